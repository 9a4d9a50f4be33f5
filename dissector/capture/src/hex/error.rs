//! Why a text is no packet. No message repeats the text, which may be a key.

use std::fmt;

use super::LONGEST_TEXT;

/// Why a text cannot be read, and where.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Error {
    /// The line, from 1.
    pub line: usize,
    /// The cause.
    pub kind: ErrorKind,
}

/// The cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// The text, or what its `*` lines stand for, is longer than [`LONGEST_TEXT`].
    TooLong,
    /// No line has octets.
    NoHex,
    /// A line of a packet has something else among its octets, or in their place.
    NotHex,
    /// Half an octet.
    OddDigit,
    /// The line's offset is not the count of the octets before it.
    WrongOffset {
        /// That count.
        octets_before: usize,
    },
    /// The offsets do not say how many lines a `*` stands for.
    UnknownRepeats,
}

impl ErrorKind {
    pub(super) fn at(self, line: usize) -> Error {
        Error { line, kind: self }
    }
}

impl fmt::Display for ErrorKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooLong => write!(f, "the hex passes the limit of {} MiB", LONGEST_TEXT >> 20),
            Self::NoHex => f.write_str("no octets in hex are on this line or after it"),
            Self::NotHex => f.write_str("this line of the packet has text that is not hex"),
            Self::OddDigit => f.write_str("the number of hex digits is odd, and each octet needs two"),
            Self::WrongOffset { octets_before } => {
                write!(f, "the offset does not match the {octets_before} octets before it: is a line missing?")
            }
            Self::UnknownRepeats => f.write_str("the offsets do not say how many lines `*` stands for: dump with -v"),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: {}", self.line, self.kind)
    }
}

impl std::error::Error for Error {}
