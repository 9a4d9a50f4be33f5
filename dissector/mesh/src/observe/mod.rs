//! Stage 1: one frame to plain facts.
//!
//! A [`Frame`] goes in, and its `Observation` can be asked for the MAC frame, the routing header and
//! the innermost packet. Nothing here remembers another frame. Any bytes may come in, so each parser
//! gives `None` for what it cannot read.

pub mod error;
pub mod exchange;
pub mod header;
pub mod joining;
pub mod rpl;
mod settings;

pub use rpl_srh_capture::{Frame, Radio, ReadAs, carrier, ipv6, lowpan, wpan};
pub use settings::{Limits, Settings};

use header::RoutingHeader;
use ipv6::Payload;
use rpl_srh_capture::array;
use wpan::MacFrame;

/// What one frame shows.
pub struct Observation<'a> {
    mac: Option<MacFrame<'a>>,
    outer: Option<Payload<'a>>,
    header: Option<RoutingHeader<'a>>,
    inner: Option<Payload<'a>>,
}

impl<'a> Observation<'a> {
    /// `room` holds the routing header if 6LoWPAN carried that without its padding.
    pub fn of(frame: &Frame<'a>, settings: &Settings<'_>, room: &'a mut Vec<u8>) -> Self {
        let mac = frame.radio.map(|radio| MacFrame::of(&radio, frame.is_cut));
        let header = RoutingHeader::of(frame, settings, room);
        let inner = match &header {
            Some(header) => header.payload().and_then(Payload::innermost),
            None => frame.packet.and_then(Payload::innermost),
        };
        // The datagram that brings a sniffer's frame to Wireshark is no traffic of the mesh.
        let inner = inner.filter(|inner| inner.is_upper_layer() && !carrier::is_zep(inner));
        Self { mac, outer: frame.packet, header, inner }
    }

    pub fn mac(&self) -> Option<&MacFrame<'a>> {
        self.mac.as_ref()
    }

    /// The outermost packet.
    pub fn outer(&self) -> Option<&Payload<'a>> {
        self.outer.as_ref()
    }

    /// The first source routing header, unless it is quoted.
    pub fn header(&self) -> Option<&RoutingHeader<'a>> {
        self.header.as_ref()
    }

    /// The TCP, UDP or ICMPv6 message in the innermost packet.
    pub fn inner(&self) -> Option<&Payload<'a>> {
        self.inner.as_ref()
    }
}
