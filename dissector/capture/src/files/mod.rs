//! Files and pipes to records: pcap and pcapng, plain or compressed, merged by time.
//!
//! Nothing is copied to disk, and a file takes one buffer while its records are being read.

mod annotated;
mod blocks;
mod compression;
mod container;
mod endless;
mod growing;
mod pcap;
mod pcapng;
mod records;
mod ring;
mod source;
mod window;

use std::{fmt, io};

pub use annotated::{CopyError, is_annotated, write_annotated};
pub use container::is_capture;
pub use endless::Endless;
pub use pcap::pcap_of_ipv6;
pub use records::Records;
pub use source::Source;

/// One record of a capture.
#[derive(Clone, Copy, Debug, Default)]
pub struct Record<'a> {
    /// From 1, as Wireshark counts. For several files, as it counts in what `mergecap` makes of them.
    pub number: u32,
    /// In nanoseconds since 1970, if the capture says.
    pub time: Option<i64>,
    /// Each interface that is in use has a number of its own.
    pub interface: u32,
    /// `None` for a record that is no packet, such as a custom block.
    pub link_type: Option<u16>,
    /// The octets of its FCS, if the file says.
    pub fcs_len: Option<u8>,
    /// What was captured.
    pub bytes: &'a [u8],
    /// How many octets the packet had.
    pub len: usize,
}

/// Why a source cannot be read at all.
#[derive(Debug)]
pub enum Error {
    /// The system refused.
    Io {
        /// The file, as it was given.
        file: String,
        /// Why.
        error: io::Error,
    },
    /// It is neither pcap nor pcapng.
    UnknownFormat {
        /// The file, as it was given.
        file: String,
    },
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Io { file, error } => write!(f, "cannot read {file}: {error}"),
            Self::UnknownFormat { file } => write!(f, "{file} isn't a capture file in pcap or pcapng format"),
        }
    }
}

impl std::error::Error for Error {}

/// Something wrong with a file that was read all the same.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Flaw {
    /// The file's name, without its folder.
    pub file: String,
    /// How many of its frames came before, if that is known.
    pub frames: Option<u64>,
    /// What is wrong.
    pub kind: FlawKind,
}

/// What can be wrong with a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FlawKind {
    /// It ends in the middle of a frame.
    Cut,
    /// What follows makes no sense, and is left out up to the next file header, if there is one.
    Damaged,
    /// The header of another file follows, as after `cat`. Its frames are read too.
    Joined,
    /// It has frames of this link type, which is not read.
    UnknownLink(u16),
}

impl Flaw {
    /// Whether the file is wrong in its middle. A cut loses only the last frame.
    pub fn is_damage(&self) -> bool {
        self.kind != FlawKind::Cut
    }
}
