//! A built or inserted header reads back as its path, and a refusal changes nothing.

#![no_main]

use rpl_srh::Cause;
use rpl_srh_capi::*;
use rpl_srh_fuzz::{Guarded, Node, Packet, call, dialect, locate, nodes, result};

fn assert_reads_as(dialect: u8, packet: &[u8], path: &[rpl_srh_address]) {
    assert_eq!(packet[24..40], path[0].octets);
    assert_eq!(usize::from(u16::from_be_bytes([packet[4], packet[5]])), packet.len() - 40);
    for reading in (0..2).filter(|_| path.len() > 1) {
        let read = nodes(&locate(dialect, packet).unwrap(), reading);
        assert_eq!(read.iter().map(|node| node.address).collect::<Vec<_>>(), path);
    }
}

fn build(options: &rpl_srh_options, source: &rpl_srh_address, path: &[rpl_srh_address], capacity: usize) {
    let (mut buffer, mut size) = (Guarded::new(&[], capacity), 0);
    let built =
        call!(rpl_srh_build(options, source, path.as_ptr(), path.len(), 59, buffer.pointer(), capacity, &mut size));
    if built != RPL_SRH_OK {
        assert_eq!(built == result(Cause::BufferTooSmall), size > capacity);
        return buffer.assert_unchanged();
    }
    let packet = wire::ipv6(&source.octets, &path[0].octets, 64, 43, buffer.first(size));
    assert_reads_as(options.dialect, &packet, path);
}

fn insert(options: &rpl_srh_options, router: &rpl_srh_address, path: &[rpl_srh_address], bytes: &[u8], spare: usize) {
    let (mut buffer, mut len) = (Guarded::new(bytes, spare), 0);
    let (capacity, mut done) = (buffer.capacity(), rpl_srh_inserted { hops: 0, tunnel: false, reserved: [0; 13] });
    let (nodes, packet) = (path.as_ptr(), buffer.pointer());
    let inserted =
        call!(rpl_srh_insert(options, router, nodes, path.len(), packet, bytes.len(), capacity, &mut len, &mut done));
    if inserted != RPL_SRH_OK {
        assert!(done.hops == 0 && (inserted != result(Cause::BufferTooSmall) || len > capacity));
        return buffer.assert_unchanged();
    }
    assert!(options.mtu == 0 || len <= options.mtu as usize);
    let after = buffer.first(len);
    assert_reads_as(options.dialect, after, &path[..done.hops.into()]);

    // All that follows the Hop Limit is kept on a tunnel, and inline all that follows the options.
    let original = &bytes[..40 + usize::from(u16::from_be_bytes([bytes[4], bytes[5]]))];
    let kept = match (done.tunnel, bytes[6]) {
        (true, _) => 8,
        (false, 0) => 48 + 8 * usize::from(bytes[41]),
        (false, _) => 40,
    };
    assert!(after.ends_with(&original[kept..]));
    assert!(done.tunnel || usize::from(done.hops) == path.len() && bytes[24..40] == path[path.len() - 1].octets);
}

type Input = ([u8; 4], [u16; 2], [Option<Node>; 2], Packet, Vec<Node>);

libfuzzer_sys::fuzz_target!(|input: Input| {
    let ([choice, compression, mode, instance], [mtu, spare], [router, end], packet, path) = input;
    let (dialect, routing_type) = dialect(choice);
    let (compression, mode) = (compression % 3, mode % 5);
    let options = rpl_srh_options { mtu: mtu.into(), dialect, compression, mode, instance, reserved: [0; 2] };
    let bytes = packet.bytes(routing_type);

    // Unless they are given, the router is the packet's Source, and the path ends at its Destination.
    let or_at = |node: Option<Node>, at: usize| {
        let in_packet = bytes.get(at..).and_then(<[u8]>::first_chunk).copied();
        node.map(Node::address).or(in_packet).map(rpl_srh_address::from)
    };
    let router = or_at(router, 8).unwrap_or_default();
    let path: Vec<_> = path.iter().map(|node| node.address().into()).chain(or_at(end, 24)).collect();
    build(&options, &router, &path, usize::from(spare % 2100));
    insert(&options, &router, &path, &bytes, usize::from(spare % 2200));
});
