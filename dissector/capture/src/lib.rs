//! Reads captures of IEEE 802.15.4 and IPv6: files in, frames out. It needs no Wireshark.
//!
//! A [`Source`] is a file or a pipe. [`Records`] reads sources, and merges them by time. A [`Decoder`] makes a
//! [`Frame`] of each record: it decrypts, decompresses and reassembles. Any octets may come in, so each parser gives
//! `None` for what it cannot read.
//!
//! ```
//! use rpl_srh_capture::{Decoder, Options, Records, Source};
//!
//! let sources = Source::at("../../captures/contiki-ng-mesh.pcap".as_ref())?;
//! let mut records = Records::open(&sources)?;
//! let mut decoder = Decoder::new(Options::default());
//! let mut packets = 0;
//! while let Some(record) = records.next()? {
//!     packets += usize::from(decoder.frame(&record).packet.is_some());
//! }
//! assert!(packets > 0);
//! # Ok::<(), rpl_srh_capture::Error>(())
//! ```

#![forbid(unsafe_code)]

pub mod carrier;
mod cursor;
mod decoder;
mod files;
mod frame;
pub mod headers;
pub mod hex;
pub mod ipv6;
mod link_types;
pub mod lowpan;
pub mod wpan;

pub use decoder::{Decoder, Options};
pub use files::{CopyError, Endless, Error, Flaw, FlawKind, Record, Records, Source};
pub use files::{is_annotated, is_capture, pcap_of_ipv6, write_annotated};
pub use frame::{Frame, Radio, ReadAs};

/// The `N` octets at `offset`.
pub fn array<const N: usize>(bytes: &[u8], offset: usize) -> Option<[u8; N]> {
    bytes.get(offset..)?.first_chunk().copied()
}
