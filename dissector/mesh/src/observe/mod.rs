//! One frame to plain facts: a hop, an acknowledgement, a reply, an error, a DAO.
//!
//! Nothing here remembers another frame. Any bytes may come in, so each parser gives `None` for
//! what it cannot read.

pub mod error;
pub mod exchange;
pub mod ipv6;
pub mod lowpan;
pub mod rpl;
pub mod wpan;

/// Which frame, and where and when it was captured.
#[derive(Clone, Copy, Debug, Default)]
pub struct Frame {
    /// From 1. A read filter or a session reset makes Wireshark use a number again.
    pub number: u32,
    /// In nanoseconds since 1970, if the capture says. It may step backwards.
    pub time: Option<i64>,
    /// The capture interface, which tells sniffers apart.
    pub interface: u32,
    /// Its IEEE 802.15.4 header.
    pub link: Option<wpan::Link>,
}

/// How far Wireshark got with an 802.15.4 frame.
#[derive(Clone, Copy, Debug, Default)]
pub struct Decoded<'a> {
    /// The MAC payload, if it was in the clear or has been decrypted.
    pub payload: Option<&'a [u8]>,
    /// It was read as 6LoWPAN.
    pub lowpan: bool,
    /// It was read as ZigBee RF4CE.
    pub rf4ce: bool,
    /// It was read as IPv6, alone or together with earlier fragments.
    pub ipv6: bool,
    /// The IPv6 packet, or its start, that 6LoWPAN decompressed from this frame.
    pub decompressed: Option<&'a [u8]>,
}

/// The `N` octets at `offset`.
fn array<const N: usize>(bytes: &[u8], offset: usize) -> Option<[u8; N]> {
    bytes.get(offset..)?.first_chunk().copied()
}
