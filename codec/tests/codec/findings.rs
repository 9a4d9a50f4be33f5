//! Each finding: a packet that raises it, and a near miss that does not.

use rpl_srh::{Context, Dialect, Field, Kind, Packet, Prefix};
use wire::{Srh, addr, addrs};

use crate::{kinds, messages, parse};

/// `hit` raises `kind` alone, with a message that has all of `says`. `miss` raises nothing.
#[track_caller]
fn check(kind: Kind, hit: &Srh, says: &[&str], miss: &Srh) {
    let found = messages(&parse(&hit.bytes()), &Context::default());
    assert_eq!(kinds(&hit.bytes()), [kind], "{found:?}");
    for words in says {
        assert!(found[0].1.contains(words), "{words:?} is not in {:?}", found[0].1);
    }
    assert_eq!(kinds(&miss.bytes()), []);
}

fn route() -> Srh {
    Srh::new("2 3 4 5")
}

#[test]
fn overrun() {
    let bare = route().carrying(59, &[]);
    check(Kind::Overrun, &bare.with(|s| s.wrong_len = Some(2)), &["24 octets", "only 16"], &bare);
}

#[test]
fn too_short() {
    let one = Srh::new("2 3").cmpr(8, 8);
    check(Kind::TooShort, &one.with(|s| s.wrong_pad = Some(1)), &["7 octets", "takes 8"], &one);
    let empty = Srh::new("2");
    check(Kind::TooShort, &empty.with(|s| s.wrong_pad = Some(1)), &["Pad is 1"], &empty);
}

#[test]
fn padding_alone_is_an_empty_route() {
    let padding = Srh::new("2 3").with(|s| (s.wrong_pad, s.segments_left) = (Some(8), 0)).carrying(59, &[]);
    assert_eq!(kinds(&padding.bytes()), []);
    assert_eq!(parse(&padding.bytes()).path().unwrap().hops(), 1);
}

#[test]
fn uneven_length() {
    let wide = route().cmpr(14, 14);
    check(Kind::UnevenLength, &wide.with(|s| s.wrong_pad = Some(1)), &["1 spare"], &wide);
}

#[test]
fn segments_left() {
    check(Kind::SegmentsLeft, &route().with(|s| s.segments_left = 4), &["is 4", "3 addresses"], &route());
}

#[test]
fn link_local() {
    check(Kind::LinkLocal, &Srh::new("fe80::2 fe80::3"), &["fe80::2"], &Srh::new("fe80::2"));
}

#[test]
fn pad() {
    let padded = |cmpr_i| {
        let mut bytes = Srh::new("2 3").cmpr(cmpr_i, 0).carrying(59, &[0; 8]).bytes();
        (bytes[41], bytes[45]) = (3, 0x80);
        kinds(&bytes)
    };
    assert_eq!(padded(0), [Kind::Pad]);
    assert_eq!(padded(1), []);
}

#[test]
fn reserved() {
    check(Kind::Reserved, &route().with(|s| s.reserved = 30), &["is 30", "RPLInstanceID"], &route());
    let high = route().with(|s| s.reserved = 0x80000).bytes();
    let [(Kind::Reserved, message)] = &messages(&parse(&high), &Context::default())[..] else { panic!() };
    assert!(message.contains("0x80000") && !message.contains("RPLInstanceID"));
}

#[test]
fn multicast() {
    check(Kind::Multicast, &Srh::new("2 ff02::1a 5"), &["Address[1]", "ff02::1a"], &Srh::new("2 fe80::1a 5"));
    check(Kind::Multicast, &Srh::new("ff03::fc ff02::1 5"), &["Destination ff03::fc"], &Srh::new("fe03::fc 5"));
}

#[test]
fn loop_at_every_hop() {
    for hop in Srh::new("2 3 4 3 5").hops(Srh::swapped) {
        check(Kind::Loop, &hop, &["fd00::3"], &Srh::new("2 3 4 103 5"));
    }
}

#[test]
fn loop_in_the_largest_header() {
    // One octet tells only 256 nodes apart, so 2,040 entries always have a loop.
    let path: Vec<_> = (0..2041).map(|i| addr(&format!("{:x}", 0x100 + i % 256))).collect();
    let bytes = Srh::along(&path).with(|s| s.segments_left = 0).carrying(59, &[]).bytes();
    assert_eq!(parse(&bytes).header().unwrap().count(), 2040);
    assert_eq!(kinds(&bytes), [Kind::Loop]);

    let mut path: Vec<_> = (0..1021).map(|i| addr(&format!("{:x}", 0x100 + i))).collect();
    let miss = Srh::along(&path).with(|s| s.segments_left = 9);
    path[1019] = path[700];
    let hit = Srh::along(&path).with(|s| s.segments_left = 9);
    check(Kind::Loop, &hit, &["Address[700] and Address[1019]"], &miss);
}

#[test]
fn source_in_route() {
    check(Kind::SourceInRoute, &Srh::new("2 1 5"), &["Address[1]", "fd00::1"], &Srh::new("2 101 5"));
}

#[test]
fn hop_limit() {
    let limited = |limit| route().with(|s| s.hop_limit = limit);
    check(Kind::HopLimit, &limited(3), &["expires at fd00::4 (hop 3 of 4)"], &limited(4));
    check(Kind::HopLimit, &limited(0), &["expires at fd00::2"], &Srh::new("2").with(|s| s.hop_limit = 0));
}

#[test]
fn hop_limit_in_a_quote_allows_for_an_early_swap() {
    let bytes = route().swapped().with(|s| s.hop_limit = 1).bytes();
    let mut context = Context::default();
    assert!(!messages(&parse(&bytes), &context)[0].1.contains("a hop earlier"));
    context.quoted = true;
    assert!(messages(&parse(&bytes), &context)[0].1.contains("a hop earlier"));
}

#[test]
fn ambiguous_final() {
    let hit = Srh::new("a01 b02 b03").cmpr(14, 15);
    check(Kind::AmbiguousFinal, &hit, &["nanostack) deliver to fd00::b03", "(Linux) to fd00::a03"], &hit.swapped());
    assert_eq!(kinds(&Srh::new("a01 b02 a03 a04").cmpr(14, 15).bytes()), []);
}

#[test]
fn ambiguous_visited() {
    let hops = Srh::new("a01 a02 a03 b02").cmpr(15, 14).hops(Srh::swapped);
    check(Kind::AmbiguousVisited, &hops[3], &["fd00::a01", "fd00::b01"], &hops[2]);
}

#[test]
fn checksum_wrong_hop() {
    let (source, [first, end]) = (addr("1"), addrs("2 5").try_into().unwrap());
    let ping = |to| wire::icmp(&source, to, 128, 0, 1, b"odd");
    let payloads = |to| [(17, wire::udp(&source, to, b"x")), (6, wire::tcp(&source, to)), (58, ping(to))];
    for ((protocol, wrong), (_, right)) in payloads(&first).into_iter().zip(payloads(&end)) {
        let (hit, miss) = (route().carrying(protocol, &wrong), route().carrying(protocol, &right));
        check(Kind::ChecksumWrongHop, &hit, &["hop 1, fd00::2", "fd00::5"], &miss);
        let behind = |header: Vec<u8>, kind| route().carrying(kind, &[header, wrong.clone()].concat());
        check(
            Kind::ChecksumWrongHop,
            &behind(wire::options(protocol), 60),
            &[],
            &behind(wire::fragment(protocol, 0, true), 44),
        );
        assert_eq!(kinds(hit.bytes().split_last().unwrap().1), [], "the payload is not whole");
    }
    // Wrong for every node: that is the payload's fault, and not the route's.
    assert_eq!(kinds(&route().carrying(58, &ping(&addr("9"))).bytes()), []);
}

#[test]
fn checksum_for_a_prefix_that_a_swap_replaced() {
    let sent = Srh::new("a01 b02 a09").cmpr(14, 15);
    check(Kind::ChecksumWrongHop, &sent.swapped(), &["is for fd00::a09", "fd00::b09"], &sent.recompressed());
}

#[test]
fn truncated() {
    let bytes = route().bytes();
    for len in 44..56 {
        assert_eq!(kinds(&bytes[..len]), [Kind::Truncated]);
    }
    assert_eq!(kinds(&bytes[..56]), []);
}

#[test]
fn no_context() {
    let raised = |path, lowpan| {
        let mut context = Context::default();
        context.lowpan = lowpan;
        messages(&parse(&Srh::new(path).bytes()), &context)
    };
    let [(Kind::NoContext, message)] = &raised("::212:4b00:0:2 ::212:4b00:0:3", true)[..] else { panic!() };
    assert!(message.contains("6lowpan.context0"));
    assert_eq!(raised("::212:4b00:0:2 ::212:4b00:0:3", false), []);
    assert_eq!(raised("::1:212:4b00:0:2 ::1:212:4b00:0:3", true), []);
}

#[test]
fn a_bad_length_ends_all_checks_but_three() {
    let bad = Srh::new("ff02::1 1 1").with(|s| (s.reserved, s.hop_limit, s.wrong_pad) = (1, 1, Some(1)));
    let always = [Kind::Pad, Kind::Reserved, Kind::Multicast];
    assert_eq!(kinds(&bad.with(|s| s.wrong_len = Some(99)).bytes()), [&always[..], &[Kind::Overrun]].concat());
    assert_eq!(kinds(&bad.with(|s| s.wrong_len = Some(1)).bytes()), [&always[..], &[Kind::TooShort]].concat());
}

#[test]
fn segments_left_leaves_only_the_address_checks() {
    let bad = Srh::new("2 ff02::1 1 2").with(|s| (s.segments_left, s.hop_limit) = (9, 1));
    assert_eq!(kinds(&bad.bytes()), [Kind::Multicast, Kind::Loop, Kind::SourceInRoute, Kind::SegmentsLeft]);
}

#[test]
fn a_fault_under_one_reading_only_is_not_raised() {
    // Against the Destination, the last address reads as the Source, and as the Destination itself.
    assert_eq!(kinds(&Srh::new("2 b02 b01").cmpr(14, 15).bytes()), [Kind::AmbiguousFinal]);
    assert_eq!(kinds(&Srh::new("2 b03 b02").cmpr(14, 15).bytes()), [Kind::AmbiguousFinal]);
    assert_eq!(kinds(&Srh::new("2 b03 b03 b04").cmpr(14, 15).bytes()), [Kind::Loop, Kind::AmbiguousFinal]);
}

#[test]
fn findings_sit_on_the_bytes_at_fault() {
    let place = |srh: Srh| {
        let mut places = Vec::new();
        parse(&srh.bytes()).diagnose(&Context::default(), |finding| places.push((finding.field, finding.bytes)));
        places
    };
    assert_eq!(place(Srh::new("2 3 104 3")), [(Field::Entry, 12..14)]);
    assert_eq!(place(route().with(|s| s.segments_left = 9)), [(Field::SegmentsLeft, 3..4)]);
    assert_eq!(place(route().with(|s| s.reserved = 1)), [(Field::Reserved, 5..8)]);
    assert_eq!(place(Srh::new("ff02::1 3")), [(Field::Destination, 0..0)]);
}

#[test]
fn outside_domain() {
    let raised = |path, domain: &[(&str, u8)]| {
        let domain: Vec<_> = domain.iter().map(|&(address, len)| Prefix { address: addr(address), len }).collect();
        let mut context = Context::default();
        context.domain = &domain;
        messages(&parse(&Srh::new(path).bytes()), &context)
    };
    let [(Kind::OutsideDomain, message)] = &raised("2 fd00:0:0:2::3", &[("fd00::", 63)])[..] else { panic!() };
    assert!(message.starts_with("fd00:0:0:2::3, Address[1], is outside"), "{message}");
    assert!(raised("fd01::2 3", &[("fd00::", 16)])[0].1.contains("the Destination"));
    for domain in [&[("fd00::", 62)][..], &[("fd00::2", 128), ("fd00:0:0:2::", 64)], &[("::", 0)], &[]] {
        assert_eq!(raised("2 fd00:0:0:2::3", domain), []);
    }
}

fn kinds_under(dialect: Dialect, srh: &Srh) -> Vec<Kind> {
    let bytes = srh.with(|s| s.routing_type = dialect.routing_type()).bytes();
    messages(&Packet::parse(&bytes, dialect).unwrap(), &Context::default()).into_iter().map(|(kind, _)| kind).collect()
}

#[test]
fn oversize() {
    let of_136 = Srh::new("2 3 4 5 6 7 8 9 a").cmpr(0, 0);
    let of_144 = Srh::new("2 3 4 5 6 7 8 9 a b").cmpr(0, 8);
    assert_eq!(kinds_under(Dialect::Draft02, &of_144), [Kind::Oversize]);
    assert_eq!(kinds_under(Dialect::Draft02, &of_136), []);
    assert_eq!(kinds_under(Dialect::Draft04, &of_144), []);
}

#[test]
fn only_drafts_06_and_07_have_an_instance_in_reserved() {
    for &dialect in Dialect::ALL {
        let has_instance = matches!(dialect, Dialect::Draft06 | Dialect::Draft07);
        let srh = route().with(|s| s.reserved = 30);
        assert_eq!(kinds_under(dialect, &srh).is_empty(), has_instance);
        assert_eq!(parse(&srh.bytes()).header().unwrap().instance(dialect), has_instance.then_some(30));
        assert_eq!(kinds_under(dialect, &route().with(|s| s.reserved = 0x100)), [Kind::Reserved]);
    }
}
