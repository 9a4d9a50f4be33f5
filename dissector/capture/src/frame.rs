//! A frame's plain description. Our own reader, tshark and the plugin all give this.

use rpl_srh::Dialect;

use crate::carrier::{Carrier, Fcs};
use crate::ipv6::Payload;
use crate::wpan::{Link, MacFrame};

/// A frame, as far as it was read.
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
    /// Whether it is a secured 802.15.4 data frame that no key opened.
    pub fn is_locked(&self) -> bool {
        self.radio.is_some_and(|radio| MacFrame::of(&radio, self.is_cut).is_locked)
    }

    /// Whether some header of its packet reads as a routing header, whatever its Next Header says.
    pub fn may_hide_header(&self, dialect: Dialect) -> bool {
        self.packet.is_some_and(|packet| packet.layers().any(|layer| layer.as_header(dialect).is_some()))
    }
}

/// An IEEE 802.15.4 frame, and how far its reader got with it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Radio<'a> {
    /// Its MAC header.
    pub link: Link,
    /// The record of the capture, or its end from the carrier on.
    pub record: &'a [u8],
    /// How the record holds the frame.
    pub carrier: Carrier,
    /// What its FCS says, if the reader has checked that.
    pub fcs: Option<Fcs>,
    /// What the last key that was tried made of the payload. In Wireshark a wrong key makes noise.
    pub decrypted: Option<&'a [u8]>,
    /// Whether a key opened it, if any was tried and the reader says.
    pub opened: Option<bool>,
    /// The IPv6 packet, or its start, that 6LoWPAN decompressed from this frame.
    pub decompressed: Option<&'a [u8]>,
    /// The last protocol that was found.
    pub read_as: ReadAs,
}

/// What an 802.15.4 frame's payload was taken for.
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
    /// Whether it was read as 6LoWPAN.
    pub fn is_lowpan(self) -> bool {
        matches!(self, Self::Lowpan | Self::Ipv6)
    }
}
