//! RPL's control messages (RFC 6550 section 6).

use crate::{Address, icmp, ipv6};

/// A Target option for one node.
pub fn target(node: &Address) -> Vec<u8> {
    [&[5, 18, 0, 128], &node[..]].concat()
}

/// A Transit Information option.
pub fn transit(parent: &Address, control: u8, sequence: u8, lifetime: u8) -> Vec<u8> {
    [&[6, 20, 0, control, sequence, lifetime], &parent[..]].concat()
}

/// A DAO with these options, as a whole packet.
pub fn dao(node: &Address, root: &Address, sequence: u8, wants_ack: bool, options: &[Vec<u8>]) -> Vec<u8> {
    let base = u32::from_be_bytes([0, u8::from(wants_ack) << 7, 0, sequence]);
    ipv6(node, root, 64, 58, &icmp(node, root, 155, 2, base, &options.concat()))
}

/// The root's DIO, with its configuration and its /64, as a whole packet. A lifetime counts in minutes.
pub fn dio(root: &Address, mode: u8) -> Vec<u8> {
    dio_from(root, root, mode)
}

/// The same from any node of the DODAG.
pub fn dio_from(node: &Address, root: &Address, mode: u8) -> Vec<u8> {
    let rank = if node == root { 128 } else { 512 };
    let (source, all_nodes) = (link_local(node), crate::addr("ff02::1a"));
    let configuration = [4, 14, 0, 8, 12, 0, 4, 0, 0, 128, 0, 1, 0, 30, 0, 60];
    let prefix = [&[8, 30, 64, 0x40][..], &[0xff; 8], &[0; 4], &root[..8], &[0; 8]].concat();
    let body = [&[mode << 3, 240, 0, 0][..], root, &configuration, &prefix].concat();
    ipv6(&source, &all_nodes, 64, 58, &icmp(&source, &all_nodes, 155, 1, 240 << 16 | rank, &body))
}

/// A node's link-local address.
pub fn link_local(node: &Address) -> Address {
    let mut address = *node;
    address[..8].copy_from_slice(&[0xfe, 0x80, 0, 0, 0, 0, 0, 0]);
    address
}

/// A multicast DIS, as a whole packet. Its last two octets are Pad1.
pub fn dis(node: &Address) -> Vec<u8> {
    let (source, all_nodes) = (link_local(node), crate::addr("ff02::1a"));
    ipv6(&source, &all_nodes, 64, 58, &icmp(&source, &all_nodes, 155, 0, 0, &[]))
}

/// A DAO-ACK, as an ICMPv6 message.
pub fn dao_ack(root: &Address, node: &Address, sequence: u8, status: u8) -> Vec<u8> {
    icmp(root, node, 155, 3, u32::from_be_bytes([0, 0, sequence, status]), &[])
}
