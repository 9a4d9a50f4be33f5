//! The link layers and wrappers that can carry an IPv6 packet.

use crate::{addr, ipv6, udp};

/// Ethernet.
pub fn ethernet(packet: &[u8]) -> Vec<u8> {
    [&[2, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 1, 0x86, 0xdd], packet].concat()
}

/// Ethernet with a VLAN tag, and a trailer after the packet.
pub fn vlan(packet: &[u8]) -> Vec<u8> {
    [&[2, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 1, 0x81, 0, 0, 5, 0x86, 0xdd], packet, &[0; 6]].concat()
}

/// Linux's cooked capture.
pub fn cooked(packet: &[u8]) -> Vec<u8> {
    [&[0, 0, 0, 1, 0, 6, 2, 0, 0, 0, 0, 1, 0, 0, 0x86, 0xdd], packet].concat()
}

/// An IEEE 802.15.4 data frame without its FCS.
pub fn wpan(lowpan: &[u8]) -> Vec<u8> {
    [&[0x41, 0x88, 1, 0xcd, 0xab, 2, 0, 1, 0], lowpan].concat()
}

/// 6LoWPAN with the IPv6 header left whole (RFC 4944).
pub fn lowpan(packet: &[u8]) -> Vec<u8> {
    [&[0x41], packet].concat()
}

/// 6LoWPAN with IPHC (RFC 6282), and the routing header inline.
pub fn iphc(packet: &[u8]) -> Vec<u8> {
    [&[0x78, 0], &packet[6..]].concat()
}

/// 6LoWPAN with IPHC, and NHC for the routing header, which must come first and be whole.
pub fn nhc(packet: &[u8]) -> Vec<u8> {
    let after_len = u8::try_from(6 + 8 * usize::from(packet[41])).unwrap();
    [&[0x7c, 0], &packet[7..40], &[0xe2, packet[40], after_len], &packet[42..]].concat()
}

/// The packet as two 6LoWPAN fragments, split inside the routing header.
pub fn lowpan_fragments(packet: &[u8], tag: u8) -> [Vec<u8>; 2] {
    let [high, low] = (packet.len() as u16).to_be_bytes();
    [
        [&[0xc0 | high, low, 0, tag], &iphc(&packet[..48])[..]].concat(),
        [&[0xe0 | high, low, 0, tag, 6], &packet[48..]].concat(),
    ]
}

/// A frame from [`wpan`] as a sniffer sends it: in ZEP version 2, over UDP and IPv6.
pub fn zep(frame: &[u8]) -> Vec<u8> {
    let mut header = [0; 32];
    header[..5].copy_from_slice(b"EX\x02\x01\x0b");
    header[31] = u8::try_from(frame.len() + 2).unwrap();
    // In LQI mode the FCS's place holds the signal strength and an "FCS was good" bit.
    let (from, to) = (addr("2001:db8::a"), addr("2001:db8::b"));
    let mut datagram = udp(&from, &to, &[&header, frame, &[0, 0x80]].concat());
    datagram[..4].copy_from_slice(&[0x45, 0x5a, 0x45, 0x5a]);
    datagram[6..8].fill(0);
    let sum = crate::checksum(&from, &to, 17, &datagram);
    datagram[6..8].copy_from_slice(&sum.to_be_bytes());
    ipv6(&from, &to, 64, 17, &datagram)
}

/// A plain IPv6-in-IPv6 tunnel.
pub fn tunnel(packet: &[u8]) -> Vec<u8> {
    ipv6(&addr("2001:db8::a"), &addr("2001:db8::b"), 64, 41, packet)
}
