//! A frame's plain description: the crate's one way in.

use rpl_srh::{Dialect, Prefix};

use super::carrier::Carrier;
use super::ipv6::Payload;
use super::wpan::Link;
use crate::time::SECOND;

/// A frame, as far as Wireshark read it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Frame<'a> {
    /// From 1. A read filter or a session reset makes Wireshark use a number again.
    pub number: u32,
    /// In nanoseconds since 1970, if the capture says. It may step backwards.
    pub time: Option<i64>,
    /// The capture interface.
    pub interface: u32,
    /// It is the same frame as the one before, with a further packet, as in an A-MSDU or under ZEP.
    pub is_continued: bool,
    /// The capture has fewer of its octets than were on the wire.
    pub is_cut: bool,
    /// The IEEE 802.15.4 frame that it holds.
    pub radio: Option<Radio<'a>>,
    /// Its IPv6 packet, unless that is a quote or lacks 6LoWPAN fragments.
    pub packet: Option<Payload<'a>>,
    /// The findings of the packet's routing header, bit i for finding i, if the caller has them already.
    pub findings: Option<u32>,
}

impl Frame<'_> {
    /// Whether some header of its packet reads as a routing header, whatever its Next Header says.
    pub fn may_hide_header(&self, dialect: Dialect) -> bool {
        self.packet.is_some_and(|packet| packet.layers().any(|layer| layer.as_header(dialect).is_some()))
    }
}

/// An IEEE 802.15.4 frame, and how far Wireshark got with it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Radio<'a> {
    /// Its MAC header.
    pub link: Link,
    /// The whole record of the capture.
    pub record: &'a [u8],
    /// How the record holds the frame.
    pub carrier: Carrier,
    /// What the last key that Wireshark tried made of the payload. A wrong key makes noise.
    pub decrypted: Option<&'a [u8]>,
    /// The IPv6 packet, or its start, that 6LoWPAN decompressed from this frame.
    pub decompressed: Option<&'a [u8]>,
    /// The last protocol that Wireshark found.
    pub read_as: ReadAs,
}

/// What Wireshark took an 802.15.4 frame's payload for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ReadAs {
    /// None of the others.
    #[default]
    Other,
    /// ZigBee RF4CE.
    Rf4ce,
    /// 6LoWPAN that gave no whole packet, as in most fragments.
    Lowpan,
    /// IPv6, from this frame alone or together with earlier fragments.
    Ipv6,
}

impl ReadAs {
    pub(crate) fn is_lowpan(self) -> bool {
        matches!(self, Self::Lowpan | Self::Ipv6)
    }
}

/// The user's preferences.
#[derive(Clone, Copy, Debug, Default)]
pub struct Settings<'a> {
    /// The specification that the network follows.
    pub dialect: Dialect,
    /// The prefixes of the routing domain, for frames that come without findings.
    pub domain: &'a [Prefix],
    /// The time limits.
    pub limits: Limits,
}

/// The time limits, in nanoseconds.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// After this long, the same bytes at the same hop are a new journey, unless the link layer says otherwise.
    pub retransmission: u64,
    /// The longest that one hop, or an ICMPv6 error, may take.
    pub hop: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { retransmission: SECOND, hop: 15 * SECOND }
    }
}

impl Limits {
    /// Each hop that the sniffer missed extends the time limit, up to this many hops in all.
    const MOST_HOPS: u8 = 4;

    pub(crate) fn for_hops(self, hops: u8) -> u64 {
        self.hop.saturating_mul(hops.clamp(1, Self::MOST_HOPS).into())
    }

    /// How long a journey waits for anything more.
    pub(crate) fn longest(self) -> u64 {
        self.for_hops(Self::MOST_HOPS).max(self.retransmission)
    }
}
