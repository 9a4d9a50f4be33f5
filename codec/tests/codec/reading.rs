//! Fields, paths and verdicts.

use rpl_srh::{Cause, Context, Dialect, Header, Kind, Packet, Reading, Role, Verdict};
use smoltcp::wire::Ipv6RoutingHeader;
use wire::{Srh, addr, addrs, random_path};

use crate::{for_seeds, kinds, messages, parse};

fn path(bytes: &[u8]) -> Vec<wire::Address> {
    parse(bytes).path().unwrap().addresses().collect()
}

#[test]
fn smoltcp_reads_the_same_fixed_fields() {
    for_seeds(2000, |rng| {
        let mut bytes = vec![0; 2048];
        rng.fill(&mut bytes);
        bytes[2] = 3;
        let ours = Header::new(&bytes).unwrap();
        // smoltcp's view starts at the Routing Type.
        let theirs = Ipv6RoutingHeader::new_checked(&bytes[2..ours.size()]).unwrap();
        assert_eq!(
            [ours.segments_left(), ours.cmpr_i(), ours.cmpr_e(), ours.pad()],
            [theirs.segments_left(), theirs.cmpr_i(), theirs.cmpr_e(), theirs.pad()]
        );
        let stored: Vec<u8> = (1..=ours.count()).flat_map(|i| ours.entry(i).unwrap()).copied().collect();
        assert!(theirs.addresses().starts_with(&stored));
    });
}

#[test]
fn the_path_is_the_same_at_every_hop() {
    for_seeds(500, |rng| {
        let nodes = random_path(rng, 12);
        for (current, hop) in Srh::along(&nodes).hops(Srh::swapped).iter().enumerate() {
            let bytes = hop.bytes();
            assert_eq!(path(&bytes), nodes);
            assert_eq!(parse(&bytes).path().unwrap().current(), current);
            assert_eq!(kinds(&bytes), []);
        }
    });
}

#[test]
fn nodes_know_their_role_and_entry() {
    let bytes = Srh::new("2 3 4 5").swapped().bytes();
    let nodes: Vec<_> = parse(&bytes).path().unwrap().nodes().map(|node| (node.role, node.entry)).collect();
    assert_eq!(nodes, [(Role::Visited, 1), (Role::Current, 0), (Role::Next, 2), (Role::Later, 3)]);
}

#[test]
fn the_payload_chooses_between_the_readings() {
    let header = Srh::new("a01 b02 b03").cmpr(14, 15);
    let chosen = |srh: Srh| *path(&srh.bytes()).last().unwrap();
    let udp = |to| wire::udp(&addr("1"), &addr(to), b"x");
    let inner = |to| wire::ipv6(&addr("9"), &addr(to), 9, 59, &[]);
    for to in ["a03", "b03"] {
        assert_eq!(chosen(header.carrying(17, &udp(to))), addr(to));
        assert_eq!(chosen(header.carrying(41, &inner(to))), addr(to));
    }
    for unconfirmed in [header.carrying(17, &udp("7")), header.carrying(41, &inner("7")), header.carrying(59, &[])] {
        assert_eq!(chosen(unconfirmed), addr("a03"));
    }
}

#[test]
fn visited_hops_are_read_so_that_they_make_no_false_loop() {
    let last = Srh::new("a01 a02 a03 b02").cmpr(15, 14).hops(Srh::swapped).pop().unwrap().bytes();
    assert_eq!(path(&last), addrs("a01 a02 a03 b02"));
    let plain: Vec<_> = parse(&last).path_under(Reading::Destination).unwrap().addresses().collect();
    assert_eq!(plain, addrs("b01 b02 a03 b02"));
}

#[test]
fn verdicts_follow_section_4_2() {
    let route = Srh::new("2 3 4");
    for (srh, verdict) in [
        (route.clone(), Verdict::Forward),
        (route.swapped().swapped().with(|s| s.hop_limit = 0), Verdict::Deliver),
        (route.with(|s| s.segments_left = 3), Verdict::ParameterProblem),
        (route.with(|s| s.wrong_len = Some(9)), Verdict::ParameterProblem),
        (route.with(|s| s.wrong_pad = Some(9)), Verdict::ParameterProblem),
        (route.with(|s| s.hop_limit = 1), Verdict::TimeExceeded),
        (route.with(|s| s.hop_limit = 2), Verdict::Forward),
        (Srh::new("2 ff02::1 4").with(|s| s.hop_limit = 1), Verdict::Discard),
        (Srh::new("ff02::1 4"), Verdict::Discard),
        (Srh::new("2 4 ff02::1"), Verdict::Forward),
        (Srh::new("2 3 2 4 2"), Verdict::ParameterProblem),
        // The check is on the entries alone, and only where another node lies between.
        (Srh::new("2 3 2 4"), Verdict::Forward),
        (Srh::new("2 3 2 2 4"), Verdict::Forward),
    ] {
        assert_eq!(parse(&srh.bytes()).verdict(), Some(verdict), "{srh:?}");
    }
}

#[test]
fn wasted_is_measured_against_the_tight_encoding() {
    let wasted = |srh: Srh| parse(&srh.bytes()).path().unwrap().wasted();
    assert_eq!(wasted(Srh::new("2 3 4")), Some(0));
    assert_eq!(wasted(Srh::new("2")), Some(0));
    assert_eq!(wasted(Srh::new("2 3 4").cmpr(0, 0)), Some(24));
    // Tight is 1 + 1 + 16 octets, padded to 24. Portable is 48.
    assert_eq!(wasted(Srh::new("2 3 4 2001:db8::5")), Some(24));
}

#[test]
fn a_tunnel_is_seen_behind_other_headers() {
    let inner = wire::ipv6(&addr("9"), &addr("3"), 9, 59, &[]);
    let is_tunnel = |protocol, first: Vec<u8>| {
        parse(&Srh::new("2 3").carrying(protocol, &[first, inner.clone()].concat()).bytes()).is_tunnel()
    };
    assert!(is_tunnel(41, vec![]) && is_tunnel(60, wire::options(41)) && is_tunnel(44, wire::fragment(41, 8, false)));
    assert!(!is_tunnel(17, vec![]) && !is_tunnel(60, wire::options(17)));
}

#[test]
fn parse_names_what_is_wrong() {
    let cause = |bytes: &[u8]| Packet::parse(bytes, Dialect::Rfc6554).unwrap_err().cause();
    assert_eq!(cause(&[0x45; 60]), Cause::NotIpv6);
    assert_eq!(cause(&Srh::new("2 3").bytes()[..43]), Cause::Truncated);
    assert_eq!(cause(&Srh::new("2 3").with(|s| s.routing_type = 0).bytes()), Cause::NoHeader);
    assert_eq!(Header::new(&[0; 7]).unwrap_err().to_string(), "the packet is cut short: 8 octets are needed");
}

#[test]
fn every_cut_of_a_good_packet_gives_part_of_its_path_and_no_fault() {
    for_seeds(200, |rng| {
        let nodes = random_path(rng, 6);
        let hops = Srh::along(&nodes).hops(Srh::swapped);
        let hop = &hops[rng.usize(..hops.len())];
        let (bytes, end) = (hop.bytes(), 40 + hop.header().len());
        for len in 44..bytes.len() {
            let packet = parse(&bytes[..len]);
            assert_eq!(kinds(&bytes[..len]), Vec::from_iter((len < end).then_some(Kind::Truncated)));
            assert!(packet.verdict().is_none_or(|verdict| Some(verdict) == parse(&bytes).verdict()));
            assert_eq!(packet.path().is_ok(), len >= 48);
            assert!(
                packet.path().iter().flat_map(|path| path.nodes()).all(|node| node.address == nodes[node.position])
            );
        }
    });
}

#[test]
fn any_bytes_give_findings_that_are_distinct_short_and_in_bounds() {
    for_seeds(20_000, |rng| {
        // Long addresses, drawn from few values so that they repeat.
        let mut bytes: Vec<u8> =
            (0..rng.usize(..120)).map(|_| rng.choice([0x11, 0x11, 0x11, 0xff, 0xee]).unwrap()).collect();
        bytes
            .iter_mut()
            .zip([58, rng.u8(..12), 3, rng.u8(..6), rng.u8(..), rng.u8(..) & 0xf0, 0, rng.u8(..2)])
            .for_each(|(b, v)| *b = v);
        let mut packet = Packet::new([0x11; 16], [rng.choice([0x11, 0x22]).unwrap(); 16], rng.u8(..4), &bytes);
        packet.declared_len = rng.choice([bytes.len(), bytes.len(), rng.clone().usize(..200)]).unwrap();
        let mut context = Context::default();
        context.quoted = true;

        packet.diagnose(&context, |finding| assert!(finding.bytes.end <= bytes.len().max(2)));
        let found = messages(&packet, &context);
        for (i, (kind, message)) in found.iter().enumerate() {
            assert!(message.is_ascii() && message.len() < 240, "{message}");
            assert!(found[..i].iter().all(|(earlier, _)| earlier != kind));
        }
        let no_path =
            |kind: &Kind| matches!(kind, Kind::Overrun | Kind::TooShort | Kind::SegmentsLeft | Kind::Truncated);
        assert!(packet.path().is_ok() || found.iter().any(|(kind, _)| no_path(kind)), "no path, and no reason");
        assert!(packet.verdict().is_some() || found.iter().any(|(kind, _)| *kind == Kind::Truncated));
    });
}
