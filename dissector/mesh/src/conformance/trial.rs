//! One packet that a router got: what was sent, what the specification asks, and what came.

use std::net::Ipv6Addr;

use rpl_srh::{Packet, Problem};

use crate::journeys::Detail;

/// How a router did, from the least telling to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grade {
    /// The capture does not show what it did.
    Untested,
    /// It did as it must.
    Pass,
    /// It left out, or changed, what it should send.
    Warn,
    /// It broke the rule.
    Fail,
}

/// One packet, graded under one rule.
#[derive(Clone, Debug)]
pub struct Trial {
    /// How the router did.
    pub grade: Grade,
    /// The packet.
    pub sent: Sent,
    /// What it had to do.
    pub asked: Asked,
    /// What it did.
    pub came: Came,
    /// The packet's frame, and that of the answer.
    pub frames: Vec<u32>,
}

/// A packet's fields, by their names in RFC 6554.
#[derive(Clone, Copy, Debug, Default)]
#[allow(missing_docs)]
pub struct Sent {
    /// n.
    pub count: usize,
    pub hdr_ext_len: u8,
    pub segments_left: u8,
    pub cmpr_i: u8,
    pub cmpr_e: u8,
    pub pad: u8,
    pub reserved: u32,
    pub hop_limit: u8,
    /// The octets of other extension headers before it.
    pub octets_before: usize,
}

impl Sent {
    pub(super) fn of(packet: &Packet<'_>, octets_before: usize) -> Self {
        let Ok(header) = packet.header() else { return Self::default() };
        Self {
            count: header.count(),
            hdr_ext_len: header.hdr_ext_len(),
            segments_left: header.segments_left(),
            cmpr_i: header.cmpr_i(),
            cmpr_e: header.cmpr_e(),
            pad: header.pad(),
            reserved: header.reserved(packet.dialect),
            hop_limit: packet.hop_limit,
            octets_before,
        }
    }
}

/// What the specification asks for a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Asked {
    /// Swap, lower both counters, and send it to this node.
    Forward(Ipv6Addr),
    /// Go on with the next header.
    Deliver,
    /// Do not send it on.
    Drop,
    /// Send this error to its Source.
    Error {
        /// Its type, code and pointer.
        problem: Problem,
        /// Whether the pointer is fixed, or left open.
        has_pointer: bool,
    },
}

/// What a router did.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Came {
    /// Nothing, though the capture would have shown it.
    Nothing,
    /// Nothing, and the capture might not have shown it.
    NothingSeen,
    /// It sent the packet on, to this node.
    Forwarded(Ipv6Addr),
    /// It sent the packet on, and changed it wrongly.
    Damaged(Damage),
    /// It answered the payload.
    Reply,
    /// It sent an ICMPv6 error with this type, code and pointer.
    Error((u8, u8, u32)),
    /// It sent the right error, badly made.
    FlawedError(ErrorFlaw),
    /// What a finding on the later frame says.
    Finding(Detail),
}

/// What is wrong with a packet that was sent on. Each has the value that came.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Damage {
    NoHeader,
    Malformed,
    Source(Ipv6Addr),
    Destination(Ipv6Addr),
    SegmentsLeft(u8),
    HopLimit(u8),
    /// The path differs at this hop, from 1.
    Path(usize),
    NextHeader(u8),
    Reserved,
    HeadersBefore,
    Payload,
}

/// What is wrong with an ICMPv6 error, by RFC 4443.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorFlaw {
    /// It went here, and not to the packet's Source.
    Destination(Ipv6Addr),
    /// Its checksum does not verify.
    Checksum,
    /// It has this many octets, above the minimum MTU.
    TooLarge(usize),
    /// It quotes only this many octets, though more would fit.
    ShortQuote(usize),
    /// Its quote is not the packet.
    WrongQuote,
}
