//! Finding the upper layer of an IPv6 packet, through extension headers and tunnels.

use rpl_srh::{Address, Checksum, Dialect, Packet};

use crate::array;

/// Next Header values.
#[allow(missing_docs)]
pub mod protocol {
    pub const HOP_BY_HOP: u8 = 0;
    pub const TCP: u8 = 6;
    pub const UDP: u8 = 17;
    pub const IPV6: u8 = 41;
    pub const ROUTING: u8 = 43;
    pub const FRAGMENT: u8 = 44;
    pub const GRE: u8 = 47;
    pub const ICMPV6: u8 = 58;
    pub const NONE: u8 = 59;
    pub const DESTINATION_OPTIONS: u8 = 60;
    pub const MOBILITY: u8 = 135;
}

/// The size of the IPv6 header.
pub const FIXED: usize = 40;
/// Where the Destination lies in it.
pub const DESTINATION: usize = 24;
/// Wi-SUN nests two. The rest is room.
pub(crate) const MOST_TUNNELS: usize = 8;
/// The most headers of all kinds that are looked through for a routing header.
const MOST_LAYERS: usize = 32;
/// The size of the UDP header.
pub const UDP_HEADER: usize = 8;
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
        let (source, destination) = (array(packet, 8)?, array(packet, DESTINATION)?);
        let bytes = bytes.get(..len).unwrap_or(bytes);
        (version >> 4 == 6).then_some(Self { source, destination, hop_limit, protocol, bytes, len })
    }

    /// The same for a frame's outermost packet. As in Wireshark, a Payload Length beyond a frame that is whole
    /// counts only for a routing header, which may rest on it.
    pub fn in_frame(packet: &'a [u8], is_cut: bool) -> Option<Self> {
        let mut packet = Self::of(packet)?;
        let is_overlong = !is_cut && packet.bytes.len() < packet.len;
        if is_overlong && packet.layers().all(|layer| layer.protocol != protocol::ROUTING) {
            packet.len = packet.bytes.len();
        }
        Some(packet)
    }

    /// The IPv6 packet that carries this, with no Traffic Class and no Flow Label.
    pub fn to_packet(&self) -> Vec<u8> {
        let [high, low] = (self.len as u16).to_be_bytes();
        [&[0x60, 0, 0, 0, high, low, self.protocol, self.hop_limit][..], &self.source, &self.destination, self.bytes]
            .concat()
    }

    /// All that follows a routing header whose route leads to `end`.
    pub fn after(packet: &Packet<'a>, end: Address) -> Option<Self> {
        let ((bytes, len), protocol) = (packet.payload()?, *packet.bytes.first()?);
        Some(Self { source: packet.source, destination: end, hop_limit: packet.hop_limit, protocol, bytes, len })
    }

    /// The same octets as a source routing header, if their Routing Type says so.
    pub fn as_header(&self, dialect: Dialect) -> Option<Packet<'a>> {
        let mut packet = Packet::new(self.source, self.destination, self.hop_limit, self.bytes);
        packet.dialect = dialect;
        packet.declared_len = self.len;
        (self.bytes.get(2) == Some(&dialect.routing_type())).then_some(packet)
    }

    /// This, and what follows each further header, through tunnels.
    pub fn layers(self) -> impl Iterator<Item = Self> {
        let next = |layer: &Self| match layer.protocol {
            protocol::IPV6 => Self::of(layer.bytes),
            protocol::HOP_BY_HOP | protocol::ROUTING | protocol::DESTINATION_OPTIONS => {
                let [protocol, units] = array(layer.bytes, 0)?;
                let size = 8 + 8 * usize::from(units);
                Some(Self { protocol, bytes: layer.bytes.get(size..)?, len: layer.len.checked_sub(size)?, ..*layer })
            }
            _ if layer.is_upper_layer() => None,
            other => layer.upper_layer().filter(|upper| upper.protocol != other),
        };
        std::iter::successors(Some(self), next).take(MOST_LAYERS)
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

    /// The Source Port and the Destination Port of TCP or UDP.
    pub fn ports(&self) -> Option<[u16; 2]> {
        Some([array(self.bytes, 0)?, array(self.bytes, 2)?].map(u16::from_be_bytes))
    }

    /// Whether this message is all there, and its checksum bears its addresses out.
    pub fn verifies(&self) -> bool {
        let sum = || Checksum::new(&self.source, self.protocol, self.bytes).value_for(&self.destination);
        self.bytes.len() == self.len && matches!(sum(), 0 | 0xffff)
    }

    /// The checksum that this UDP datagram had, if 6LoWPAN elided it and the reader filled in 0xffff.
    pub fn elided_checksum(&self) -> Option<[u8; 2]> {
        let is_stand_in = self.protocol == protocol::UDP && array(self.bytes, UDP_CHECKSUM) == Some([0xff; 2]);
        // In one's complement 0xffff is zero, so the stand-in adds nothing to the sum.
        let sum = || Checksum::new(&self.source, self.protocol, self.bytes).value_for(&self.destination);
        (is_stand_in && self.bytes.len() == self.len).then(sum).filter(|&sum| sum != 0).map(u16::to_be_bytes)
    }
}

/// The last 64 bits, which a node's addresses share. One that is made from a short address is
/// given as in RFC 6282, without the PAN ID that RFC 4944 puts before it.
pub fn identifier(address: &Address) -> u64 {
    let identifier = u128::from_be_bytes(*address) as u64;
    if is_short(address) { identifier & 0xffff_ffff_ffff } else { identifier }
}

/// Whether the address is made from a short link address.
pub fn is_short(address: &Address) -> bool {
    address[10..14] == [0, 0xff, 0xfe, 0]
}

/// Whether the address is made from a short link address in this PAN, in the form of RFC 4944 section 6.
pub fn holds_pan(address: &Address, pan: u16) -> bool {
    let whole = u128::from_be_bytes(*address) as u64;
    is_short(address) && whole != identifier(address) && whole == with_pan(identifier(address), pan)
}

/// The interface identifier of a short link address, in that form.
pub(crate) fn with_pan(identifier: u64, pan: u16) -> u64 {
    const UNIVERSAL: u16 = 0x0200;
    u64::from(pan & !UNIVERSAL) << 48 | identifier
}

/// Whether no other device has this interface identifier. Short addresses and small numbers recur in each PAN.
pub fn is_unique(address: &Address) -> bool {
    !is_short(address) && identifier(address) > u32::MAX.into()
}

/// The first 64 bits.
pub fn prefix(address: &Address) -> u64 {
    (u128::from_be_bytes(*address) >> 64) as u64
}

/// The address of these two halves.
pub fn address(prefix: u64, identifier: u64) -> Address {
    (u128::from(prefix) << 64 | u128::from(identifier)).to_be_bytes()
}

/// The link-local address with this interface identifier.
pub fn link_local(identifier: u64) -> Address {
    address(0xfe80 << 48, identifier)
}

/// Whether the address is in fe80::/10.
pub fn is_link_local(address: &Address) -> bool {
    std::net::Ipv6Addr::from(*address).is_unicast_link_local()
}

/// Whether the address names one node, also beyond its link.
pub fn is_routable(address: &Address) -> bool {
    !is_link_local(address) && !std::net::Ipv6Addr::from(*address).is_multicast() && *address != [0; 16]
}
