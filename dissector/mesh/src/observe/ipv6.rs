//! Finding the upper layer of an IPv6 packet, through extension headers and tunnels.

use rpl_srh::{Address, Checksum, Packet};

use super::array;

/// Next Header values.
#[allow(missing_docs)]
pub mod protocol {
    pub const TCP: u8 = 6;
    pub const UDP: u8 = 17;
    pub const IPV6: u8 = 41;
    pub const ICMPV6: u8 = 58;
}

/// The size of the IPv6 header.
pub const FIXED: usize = 40;
/// Wi-SUN nests two. The rest is room.
const MOST_TUNNELS: usize = 8;
/// Where the checksum lies in a UDP header.
pub const UDP_CHECKSUM: usize = 6;

/// What an IPv6 packet carries.
#[derive(Clone, Copy, Debug)]
pub struct Payload<'a> {
    /// The Source.
    pub source: Address,
    /// The final destination.
    pub destination: Address,
    /// The Hop Limit.
    pub hop_limit: u8,
    /// What `bytes` starts with.
    pub protocol: u8,
    /// The octets at hand.
    pub bytes: &'a [u8],
    /// How many the packet has.
    pub len: usize,
}

impl<'a> Payload<'a> {
    /// All that follows the IPv6 header of a packet, which may be cut short.
    pub fn of(packet: &'a [u8]) -> Option<Self> {
        let [version, _, _, _, high, low, protocol, hop_limit] = array(packet, 0)?;
        let (len, bytes) = (usize::from(u16::from_be_bytes([high, low])), packet.get(FIXED..)?);
        let (source, destination) = (array(packet, 8)?, array(packet, 24)?);
        let bytes = bytes.get(..len).unwrap_or(bytes);
        (version >> 4 == 6).then_some(Self { source, destination, hop_limit, protocol, bytes, len })
    }

    /// All that follows a routing header whose route leads to `end`.
    pub fn after(packet: &Packet<'a>, end: Address) -> Option<Self> {
        let ((bytes, len), protocol) = (packet.payload()?, *packet.bytes.first()?);
        Some(Self { source: packet.source, destination: end, hop_limit: packet.hop_limit, protocol, bytes, len })
    }

    /// What follows the extension headers.
    pub fn upper_layer(self) -> Option<Self> {
        let (protocol, offset) = rpl_srh::upper_layer(self.protocol, self.bytes)?;
        Some(Self { protocol, bytes: self.bytes.get(offset..)?, len: self.len.checked_sub(offset)?, ..self })
    }

    /// Whether this is TCP, UDP or ICMPv6.
    pub fn is_upper_layer(&self) -> bool {
        matches!(self.protocol, protocol::TCP | protocol::UDP | protocol::ICMPV6)
    }

    /// The upper layer of the innermost packet.
    pub fn innermost(mut self) -> Option<Self> {
        for _ in 0..MOST_TUNNELS {
            self = self.upper_layer()?;
            if self.protocol != protocol::IPV6 {
                return Some(self);
            }
            self = Self::of(self.bytes)?;
        }
        None
    }

    /// The checksum that this UDP datagram had, if 6LoWPAN elided it and Wireshark filled in 0xffff.
    pub fn elided_checksum(&self) -> Option<[u8; 2]> {
        let is_stand_in = self.protocol == protocol::UDP && array(self.bytes, UDP_CHECKSUM) == Some([0xff; 2]);
        // In one's complement 0xffff is zero, so the stand-in adds nothing to the sum.
        let sum = || Checksum::new(&self.source, self.protocol, self.bytes).value_for(&self.destination);
        (is_stand_in && self.bytes.len() == self.len).then(sum).filter(|&sum| sum != 0).map(u16::to_be_bytes)
    }
}

/// The last 64 bits, which a node's link-local and global addresses share.
pub fn identifier(address: &Address) -> u64 {
    u128::from_be_bytes(*address) as u64
}

/// The first 64 bits.
pub fn prefix(address: &Address) -> u64 {
    (u128::from_be_bytes(*address) >> 64) as u64
}

/// The address of these two halves.
pub fn address(prefix: u64, identifier: u64) -> Address {
    (u128::from(prefix) << 64 | u128::from(identifier)).to_be_bytes()
}

/// Whether the address is in fe80::/10.
pub fn is_link_local(address: &Address) -> bool {
    std::net::Ipv6Addr::from(*address).is_unicast_link_local()
}

/// Whether the address names one node, also beyond its link.
pub fn is_routable(address: &Address) -> bool {
    !is_link_local(address) && !std::net::Ipv6Addr::from(*address).is_multicast() && *address != [0; 16]
}
