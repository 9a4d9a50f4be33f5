//! The upper-layer checksum (RFC 8200 section 8.1), which covers the final destination.

use crate::Address;
use crate::wire::ipv6::protocol;

/// A checksum over everything but the destination, so that many destinations can be tried.
#[derive(Clone, Copy)]
pub struct Checksum(u64);

impl Checksum {
    /// Sums the pseudo-header, without its destination, and the payload.
    pub fn new(source: &Address, protocol: u8, payload: &[u8]) -> Self {
        Self(sum(source) + u64::from(protocol) + payload.len() as u64 + sum(payload))
    }

    /// The checksum of a whole UDP, TCP or ICMPv6 payload, if that is one and it carries one.
    pub fn of_received(source: &Address, protocol: u8, payload: &[u8]) -> Option<Self> {
        let covered = match (protocol, payload) {
            (protocol::UDP, [_, _, _, _, _, _, 0, 0, ..]) => return None,
            (protocol::UDP, &[_, _, _, _, high, low, _, _, ..]) => {
                payload.get(..usize::from(u16::from_be_bytes([high, low]))).filter(|udp| udp.len() >= 8)?
            }
            (protocol::TCP, _) if payload.len() >= 20 => payload,
            (protocol::ICMPV6, _) if payload.len() >= 4 => payload,
            _ => return None,
        };
        Some(Self::new(source, protocol, covered))
    }

    /// What the checksum field must hold for `destination`, given that it was summed as zero.
    pub fn value_for(self, destination: &Address) -> u16 {
        let mut total = self.0 + sum(destination);
        while total > 0xffff {
            total = (total & 0xffff) + (total >> 16);
        }
        !(total as u16)
    }

    /// Whether the checksum that was summed is right for `destination`.
    pub fn verifies_for(self, destination: &Address) -> bool {
        self.value_for(destination) == 0
    }
}

fn sum(mut bytes: &[u8]) -> u64 {
    let mut total = 0;
    while let Some((word, rest)) = bytes.split_first_chunk() {
        total += u64::from(u16::from_be_bytes(*word));
        bytes = rest;
    }
    total + bytes.first().map_or(0, |&odd| u64::from(odd) << 8)
}
