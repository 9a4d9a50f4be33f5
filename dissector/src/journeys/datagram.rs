//! What makes two frames the same datagram: the Source and all that follows the routing header.
//!
//! Routers change the rest, rightly (Hop Limit, Hop-by-Hop options, the header's size) or wrongly
//! (the route, the Destination).

use std::hash::BuildHasher;

use rpl_srh::Packet;

/// How much payload each mark covers. 8 octets hold a UDP or ICMPv6 checksum, 24 a TCP checksum,
/// and 48 and 64 the same inside a tunnel.
const MARKED: [usize; 5] = [0, 8, 24, 48, 64];

#[derive(Clone, Copy)]
#[repr(C, packed(4))]
pub(super) struct Datagram {
    /// A hash of all that was captured.
    key: u64,
    /// Hashes of ever longer starts, to recognise the datagram when it is cut short.
    marks: [u32; MARKED.len()],
    /// How many of them the capture held enough for.
    depth: u8,
    whole: bool,
}

impl Datagram {
    pub fn of(packet: &Packet<'_>, hasher: &impl BuildHasher) -> Option<Self> {
        let (payload, len) = packet.payload()?;
        let mut hash = hasher.hash_one((packet.source, packet.bytes.first()?, len));
        let mut datagram = Self { key: 0, marks: [0; MARKED.len()], depth: 0, whole: payload.len() == len };
        let mut hashed = 0;
        for end in MARKED.map(|end| end.min(len)).into_iter().take_while(|&end| end <= payload.len()) {
            hash = hasher.hash_one((hash, &payload[hashed..end]));
            datagram.marks[usize::from(datagram.depth)] = (hash >> 32 ^ hash) as u32;
            (datagram.depth, hashed) = (datagram.depth + 1, end);
        }
        datagram.key = hasher.hash_one((hash, &payload[hashed..]));
        Some(datagram)
    }

    pub fn key(&self) -> u64 {
        self.key
    }

    pub fn is_whole(&self) -> bool {
        self.whole
    }

    /// Whether anything of the payload itself is known, and not just its length.
    pub fn has_payload(&self) -> bool {
        self.depth > 1
    }

    /// Whether the two agree as far as both were captured.
    pub fn may_be(&self, other: &Self) -> bool {
        let deepest = usize::from(self.depth.min(other.depth)) - 1;
        self.marks[deepest] == other.marks[deepest] && (self.key() == other.key() || !(self.whole && other.whole))
    }
}
