//! ICMPv6 errors (RFC 4443), and the packets that they quote.

use rpl_srh::{Address, Complaint, Dialect, Packet};

use super::array;
use super::ipv6::{FIXED, Payload, protocol};

/// Why a node dropped a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// Destination Unreachable code 7, or code 3 as Linux sends: it could not reach the next hop.
    NextHop,
    /// Destination Unreachable code 0: it has no route.
    NoRoute,
    /// Destination Unreachable code 4: the packet arrived, and nothing listens for it.
    Port,
    /// Packet Too Big, with the MTU.
    TooBig(u16),
    /// Any other.
    Other,
}

/// An ICMPv6 error.
#[derive(Clone, Copy, Debug)]
pub struct Error<'a> {
    /// The node that dropped the packet.
    pub sender: Address,
    /// Why.
    pub reason: Reason,
    /// Its type, its code, and the word after its checksum.
    pub fields: (u8, u8, u32),
    /// The start of that packet.
    pub quote: &'a [u8],
}

impl<'a> Error<'a> {
    /// The error that `packet` is, if it is one.
    pub fn of(packet: &Payload<'a>) -> Option<Self> {
        let [kind, code, _, _, word @ ..] =
            array::<8>(packet.bytes, 0).filter(|_| packet.protocol == protocol::ICMPV6)?;
        let reason = match (kind, code) {
            (1, 0) => Reason::NoRoute,
            (1, 3 | 7) => Reason::NextHop,
            (1, 4) => Reason::Port,
            (2, _) => Reason::TooBig(u32::from_be_bytes(word).try_into().unwrap_or(u16::MAX)),
            (1..=4, _) => Reason::Other,
            _ => return None,
        };
        Some(Self {
            sender: packet.source,
            reason,
            fields: (kind, code, u32::from_be_bytes(word)),
            quote: &packet.bytes[8..],
        })
    }

    /// The same, as the codec judges it. `header` is the quote's.
    pub fn complaint(&self, header: &Packet<'_>) -> Complaint {
        let (kind, code, pointer) = self.fields;
        let packet_size = Payload::of(self.quote).map_or(0, |packet| FIXED + packet.len);
        Complaint { kind, code, pointer, header_at: packet_size.saturating_sub(header.declared_len) as u32 }
    }

    /// The quote's routing header. A router may have taken it out, or quoted only a tunnel's cargo.
    pub fn header(&self, dialect: Dialect) -> Option<Packet<'a>> {
        Packet::parse(self.quote, dialect).ok()
    }
}
