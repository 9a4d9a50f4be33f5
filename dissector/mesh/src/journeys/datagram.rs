//! What makes two frames the same datagram: the Source and all that follows the routing header.
//!
//! Routers change the rest, rightly (Hop Limit, Hop-by-Hop options, the header's size) or wrongly
//! (the route, the Destination).

use std::borrow::Cow;
use std::hash::BuildHasher;

use crate::observe::ipv6::{Payload, UDP_CHECKSUM, identifier, prefix, protocol};

/// How much payload each mark covers. 8 octets hold a UDP or ICMPv6 checksum, 24 a TCP checksum,
/// and 48 and 64 the same inside a tunnel.
const MARKED: [usize; 4] = [8, 24, 48, 64];

#[derive(Clone, Copy)]
#[repr(Rust, packed(4))]
pub(super) struct Datagram {
    /// A hash of all the payload that was captured.
    body: u64,
    /// Hashes of ever longer starts, to recognise the datagram when it is cut short.
    marks: [u32; MARKED.len()],
    source: u32,
    /// The payload's length.
    pub len: u16,
    pub next_header: u8,
    /// How many marks the capture held enough for.
    depth: u8,
    whole: bool,
}

/// A field outside the route that a router changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spoiled {
    Source,
    PayloadLength,
    NextHeader,
}

impl Spoiled {
    pub fn name(self) -> &'static str {
        match self {
            Self::Source => "Source",
            Self::PayloadLength => "Payload Length",
            Self::NextHeader => "Next Header",
        }
    }
}

impl Datagram {
    pub fn of(payload: &Payload<'_>, hasher: &impl BuildHasher) -> Self {
        let (bytes, len) = (&*restored(payload), payload.len);
        let mut datagram = Self {
            body: 0,
            marks: [0; MARKED.len()],
            source: hasher.hash_one((prefix(&payload.source), identifier(&payload.source))) as u32,
            len: len.try_into().unwrap_or(u16::MAX),
            next_header: payload.protocol,
            depth: 0,
            whole: bytes.len() == len,
        };
        let (mut hash, mut hashed) = (0, 0);
        for end in MARKED.map(|end| end.min(len)).into_iter().take_while(|&end| end <= bytes.len()) {
            hash = hasher.hash_one((hash, &bytes[hashed..end]));
            datagram.marks[usize::from(datagram.depth)] = (hash >> 32 ^ hash) as u32;
            (datagram.depth, hashed) = (datagram.depth + 1, end);
        }
        datagram.body = hasher.hash_one((hash, &bytes[hashed..]));
        datagram
    }

    pub fn key(&self) -> (u64, u32, u16, u8) {
        (self.body, self.source, self.len, self.next_header)
    }

    pub fn is_whole(&self) -> bool {
        self.whole
    }

    /// Whether anything of the payload itself is known, and not just its length.
    pub fn has_payload(&self) -> bool {
        self.depth > 0
    }

    /// Whether enough was captured to tell it from another datagram of the same source and size.
    pub fn is_distinct(&self) -> bool {
        // Checksums alone collide, where addresses and payloads both count up.
        self.whole || usize::from(self.depth) > self.checksum_mark() + 1
    }

    /// The mark that holds this protocol's checksum.
    fn checksum_mark(&self) -> usize {
        match self.next_header {
            protocol::IPV6 => 2,
            protocol::TCP => 1,
            _ => 0,
        }
    }

    /// Whether the two agree as far as both were captured.
    pub fn may_be(&self, other: &Self) -> bool {
        let deepest = usize::from(self.depth.min(other.depth)).checked_sub(1);
        (self.source, self.len, self.next_header) == (other.source, other.len, other.next_header)
            && deepest.is_none_or(|mark| self.marks[mark] == other.marks[mark])
            && ({ self.body } == { other.body } || !(self.whole && other.whole))
    }

    /// The one field in which `later` differs, if its payload still shows that it is this datagram.
    pub fn spoiled_in(&self, later: &Self) -> Option<Spoiled> {
        let mark = self.checksum_mark();
        let is_marked = |d: &Self| usize::from(d.depth) > mark && usize::from(d.len) >= MARKED[0];
        let same_start = is_marked(self) && is_marked(later) && self.marks[mark] == later.marks[mark];
        let same_body = same_start && { self.body } == { later.body };
        match (self.source == later.source, self.len == later.len, self.next_header == later.next_header) {
            (false, true, true) if same_body => Some(Spoiled::Source),
            (true, true, false) if same_body => Some(Spoiled::NextHeader),
            (true, false, true) if same_start => Some(Spoiled::PayloadLength),
            _ => None,
        }
    }
}

/// A hash of the innermost packet's start. It finds a datagram whose error quotes only a tunnel's cargo.
pub(super) fn core(innermost: &Payload<'_>, hasher: &impl BuildHasher) -> Option<u64> {
    let len = if innermost.protocol == protocol::TCP { 20 } else { 8 };
    Some(hasher.hash_one((innermost.source, innermost.protocol, restored(innermost).get(..len)?)))
}

/// The payload with its UDP checksum, where 6LoWPAN elided that on this hop.
fn restored<'a>(payload: &Payload<'a>) -> Cow<'a, [u8]> {
    let Some((udp, checksum)) = payload.innermost().and_then(|udp| Some((udp, udp.elided_checksum()?))) else {
        return payload.bytes.into();
    };
    let mut bytes = payload.bytes.to_vec();
    let start = udp.bytes.as_ptr().addr() - payload.bytes.as_ptr().addr() + UDP_CHECKSUM;
    bytes[start..start + 2].copy_from_slice(&checksum);
    bytes.into()
}
