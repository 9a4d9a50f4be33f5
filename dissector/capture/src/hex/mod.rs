//! Reads packets from hex as people have it: bare, as a C array, as a tool's dump, or in a log.
//!
//! No rule here knows one tool. Each line of hex is taken to have four parts, of which only the octets must be there:
//!
//! ```text
//! [12:00:01.123] <dbg> net:   0010:    fd 00 41 42    |..AB|
//! prefix                      offset   octets         text column
//! ```
//!
//! A packet's first line sets the shape of the prefix, and the later lines repeat it. Counting confirms the offsets,
//! and the octets confirm the text column. [`read`] gives the packets, and [`first_layer`] says what each starts with.
//!
//! ```
//! use rpl_srh_capture::hex::{FirstLayer, first_layer, read};
//!
//! let dumps = read("12:00:01 rx: 3b 01 03 02 ff 60 00 00\n12:00:02 rx: 03 04 00 00 00 00 00 00")?;
//! assert_eq!(dumps[0].octets.len(), 16);
//! assert_eq!(first_layer(&dumps[0].octets, Default::default()), Ok(FirstLayer::RoutingHeader));
//! # Ok::<(), rpl_srh_capture::hex::Error>(())
//! ```

mod blocks;
mod clean;
mod error;
mod layer;
mod line;
mod offsets;
mod packets;
mod prefix;
mod tail;
mod words;

pub use error::{Error, ErrorKind};
pub use layer::{Doubt, FirstLayer, first_layer, is_routing_header};

/// The longest text that is read, in octets. It is also the most octets that a text may stand for.
pub const LONGEST_TEXT: usize = 16 << 20;

/// One packet of a text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dump {
    /// The line where it starts, from 1.
    pub line: usize,
    /// Its octets, of which there is at least one.
    pub octets: Vec<u8>,
}

/// The packets of a text, in order. There is at least one.
pub fn read(text: &str) -> Result<Vec<Dump>, Error> {
    if text.len() > LONGEST_TEXT {
        let line = 1 + memchr::memchr_iter(b'\n', &text.as_bytes()[..LONGEST_TEXT]).count();
        return Err(ErrorKind::TooLong.at(line));
    }
    let dumps = packets::of(blocks::of(text)?)?;
    if dumps.is_empty() {
        let first_with_text = text.lines().position(|line| !line.trim().is_empty());
        return Err(ErrorKind::NoHex.at(1 + first_with_text.unwrap_or(0)));
    }
    Ok(dumps)
}
