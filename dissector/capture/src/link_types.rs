//! From a record of a capture to the 802.15.4 frame or the IPv6 packet in it.

use crate::array;
use crate::carrier::{Carrier, Trailer, holds_zep};
use crate::ipv6::{FIXED, Payload, UDP_HEADER, protocol};

/// The numbers of tcpdump.org's list.
pub(crate) mod link_type {
    pub const NULL: u16 = 0;
    pub const ETHERNET: u16 = 1;
    /// What some systems write for raw IP.
    pub const OLD_RAW: u16 = 12;
    pub const OPENBSD_RAW: u16 = 14;
    pub const RAW: u16 = 101;
    pub const LOOP: u16 = 108;
    pub const COOKED: u16 = 113;
    pub const WPAN_WITH_FCS: u16 = 195;
    pub const WPAN_WITH_PHY: u16 = 215;
    pub const IPV4: u16 = 228;
    pub const IPV6: u16 = 229;
    pub const WPAN: u16 = 230;
    pub const COOKED_2: u16 = 276;
    pub const WPAN_TAP: u16 = 283;
}

mod ethertype {
    /// Linux's own number, in cooked captures.
    pub const LINUX_WPAN: u16 = 0x00f6;
    pub const IPV4: u16 = 0x0800;
    pub const BRIDGED: u16 = 0x6558;
    /// What Wireshark takes for 802.15.4 with an FCS.
    pub const WPAN: u16 = 0x809a;
    pub const IPV6: u16 = 0x86dd;
    pub const PPPOE: u16 = 0x8864;
    pub const VLAN_TAGS: [u16; 3] = [0x8100, 0x88a8, 0x9100];
}

/// In a cooked header, the hardware type of an 802.15.4 monitor interface. Unlike a node's interface, it keeps the FCS.
const WPAN_MONITOR: [u8; 2] = 805_u16.to_be_bytes();
const TI_PORT: u16 = 17760;
const VXLAN_PORT: u16 = 4789;
/// The most headers that are passed on the way.
const MOST_LAYERS: usize = 16;

/// What a record holds.
#[derive(Clone, Copy)]
pub(crate) enum Content<'a> {
    /// From the carrier's header on.
    Radio(Carrier, &'a [u8]),
    Ipv6(&'a [u8]),
}

#[derive(Clone, Copy)]
enum Layer<'a> {
    Ethernet(&'a [u8]),
    /// What follows an EtherType.
    Typed(u16, &'a [u8]),
    Ip(&'a [u8]),
    Found(Content<'a>),
}

/// Whether records of this link type are read.
pub(crate) fn is_read(link_type: u16) -> bool {
    first_layer(link_type, &[0; 32], Trailer::None).is_some()
}

/// `trailer` is what a frame ends in, where its link type has an FCS.
pub(crate) fn content(link_type: u16, record: &[u8], trailer: Trailer) -> Option<Content<'_>> {
    let mut layer = first_layer(link_type, record, trailer)?;
    for _ in 0..MOST_LAYERS {
        layer = match layer {
            Layer::Ethernet(frame) => typed(frame, 12, 14)?,
            Layer::Typed(ethertype, bytes) => after_ethertype(ethertype, bytes, trailer)?,
            Layer::Ip(packet) if packet.first()? >> 4 == 4 => after_ipv4(packet, trailer)?,
            Layer::Ip(packet) => after_ipv6(packet, trailer)?,
            Layer::Found(content) => return Some(content),
        };
    }
    None
}

fn first_layer(link_type: u16, record: &[u8], trailer: Trailer) -> Option<Layer<'_>> {
    use link_type::*;
    match link_type {
        NULL | LOOP => record.get(4..).map(Layer::Ip),
        ETHERNET => Some(Layer::Ethernet(record)),
        OLD_RAW | OPENBSD_RAW | RAW | IPV4 | IPV6 => Some(Layer::Ip(record)),
        COOKED if array(record, 2) == Some(WPAN_MONITOR) => Some(radio(Carrier::Bare(trailer), record.get(16..)?)),
        COOKED => typed(record, 14, 16),
        COOKED_2 if array(record, 8) == Some(WPAN_MONITOR) => Some(radio(Carrier::Bare(trailer), record.get(20..)?)),
        COOKED_2 => typed(record, 0, 20),
        WPAN_WITH_FCS => Some(radio(Carrier::Bare(trailer), record)),
        WPAN_WITH_PHY => Some(radio(Carrier::Phy(trailer), record)),
        WPAN => Some(radio(Carrier::Bare(Trailer::None), record)),
        WPAN_TAP => Some(radio(Carrier::Tap, record)),
        _ => None,
    }
}

fn radio(carrier: Carrier, bytes: &[u8]) -> Layer<'_> {
    Layer::Found(Content::Radio(carrier, bytes))
}

/// What follows a header of this size that has an EtherType at this offset.
fn typed(bytes: &[u8], offset: usize, size: usize) -> Option<Layer<'_>> {
    Some(Layer::Typed(u16::from_be_bytes(array(bytes, offset)?), bytes.get(size..)?))
}

fn after_ethertype(ethertype: u16, bytes: &[u8], trailer: Trailer) -> Option<Layer<'_>> {
    match ethertype {
        ethertype::IPV4 | ethertype::IPV6 => Some(Layer::Ip(bytes)),
        ethertype::LINUX_WPAN => Some(radio(Carrier::Bare(Trailer::None), bytes)),
        ethertype::WPAN => Some(radio(Carrier::Bare(trailer), bytes)),
        ethertype::BRIDGED => Some(Layer::Ethernet(bytes)),
        // PPP's protocol is 0x21 for IPv4, and 0x57 for IPv6.
        ethertype::PPPOE if matches!(array(bytes, 6)?, [0, 0x21 | 0x57]) => bytes.get(8..).map(Layer::Ip),
        _ if ethertype::VLAN_TAGS.contains(&ethertype) => typed(bytes, 2, 4),
        _ => None,
    }
}

fn after_ipv4(packet: &[u8], trailer: Trailer) -> Option<Layer<'_>> {
    const FRAGMENT_OFFSET: u16 = 0x1fff;
    let [first, _, _, _, _, _, high, low, _, protocol] = array(packet, 0)?;
    let payload = packet.get(4 * usize::from(first & 15)..)?;
    match protocol {
        _ if u16::from_be_bytes([high, low]) & FRAGMENT_OFFSET != 0 => None,
        protocol::IPV6 => Some(Layer::Ip(payload)),
        _ => carried(protocol, payload, trailer),
    }
}

/// An IPv6 packet is the content itself, unless it only brings something else to the capture.
fn after_ipv6(packet: &[u8], trailer: Trailer) -> Option<Layer<'_>> {
    let payload = Payload::of(packet)?;
    let inner = carried(payload.protocol, &packet[FIXED..], trailer);
    inner.or(Some(Layer::Found(Content::Ipv6(packet))))
}

fn carried(protocol: u8, payload: &[u8], trailer: Trailer) -> Option<Layer<'_>> {
    /// GRE's checksum, key and sequence number each take 4 octets.
    const GRE_OPTIONS: u8 = 0b1011_0000;
    if protocol == protocol::GRE {
        return typed(payload, 2, 4 + 4 * (payload.first()? & GRE_OPTIONS).count_ones() as usize);
    }
    let [_, _, high, low, len_high, len_low] = array(payload, 0).filter(|_| protocol == protocol::UDP)?;
    let data = payload.get(UDP_HEADER..payload.len().min(u16::from_be_bytes([len_high, len_low]).into()))?;
    match u16::from_be_bytes([high, low]) {
        _ if holds_zep(payload) => Some(radio(Carrier::Zep(trailer), payload)),
        TI_PORT => Some(radio(Carrier::Ti, data)),
        VXLAN_PORT => data.get(8..).map(Layer::Ethernet),
        _ => None,
    }
}
