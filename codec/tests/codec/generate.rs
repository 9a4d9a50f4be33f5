//! Sections 3 and 4.1: building a header, and giving it to a packet.

use rpl_srh::{Action, Cause, Compression, Dialect, Error, Inserted, Kind, Mode, Options};
use wire::{Address, Srh, addr, addrs, common_prefix, random_path};

use crate::forward::Node;
use crate::{for_seeds, kinds};

fn options(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

fn under(dialect: Dialect) -> Options {
    options(|o| o.dialect = dialect)
}

/// Builds into a dirty buffer, and checks that nothing else in it changes.
fn build(options: &Options, path: &[Address]) -> Result<Vec<u8>, Error> {
    let mut buffer = [0xa5; 2100];
    let result = rpl_srh::build(options, &addr("1"), path, 17, &mut buffer);
    assert!(buffer[result.unwrap_or(0)..].iter().all(|&octet| octet == 0xa5));
    Ok(buffer[..result?].to_vec())
}

/// Inserts as router fd00::1, in a dirty buffer with `room` octets to spare.
fn insert_with_room(
    options: &Options,
    path: &[Address],
    packet: &[u8],
    room: usize,
) -> Result<(Vec<u8>, Inserted), Error> {
    let before = [packet, &vec![0xa5; room]].concat();
    let mut buffer = before.clone();
    let result = rpl_srh::insert(options, &addr("1"), path, &mut buffer, packet.len());
    let written = result.map_or(0, |inserted| inserted.len);
    assert_eq!(buffer[written..], before[written..]);
    Ok((buffer[..written].to_vec(), result?))
}

fn insert(options: &Options, path: &str, packet: &[u8]) -> Result<(Vec<u8>, Inserted), Cause> {
    insert_with_room(options, &addrs(path), packet, 2100).map_err(|error| error.cause())
}

fn datagram(source: &str, destination: &str, hop_limit: u8) -> Vec<u8> {
    let (source, destination) = (addr(source), addr(destination));
    wire::ipv6(&source, &destination, hop_limit, 17, &wire::udp(&source, &destination, b"data"))
}

fn numbered(count: usize) -> Vec<Address> {
    (0..count).map(|i| addr(&format!("{:x}", 0x100 + i))).collect()
}

#[test]
fn the_octets_of_a_header() {
    assert_eq!(
        build(&Options::default(), &addrs("2 3 104")).unwrap(),
        [17, 1, 3, 2, 0xee, 0x40, 0, 0, 0, 3, 1, 4, 0, 0, 0, 0]
    );
    let tight = options(|o| o.compression = Compression::Tight);
    assert_eq!(build(&tight, &addrs("2 3 104")).unwrap(), [17, 1, 3, 2, 0xfe, 0x50, 0, 0, 3, 1, 4, 0, 0, 0, 0, 0]);
    assert_eq!(build(&tight, &addrs("2")).unwrap(), []);
}

#[test]
fn without_compression_there_is_no_padding() {
    assert_eq!(build(&Options::default(), &addrs("2 2001:db8::3 4")).unwrap()[..8], [17, 4, 3, 2, 0, 0, 0, 0]);
}

#[test]
fn both_compressions_follow_their_definitions() {
    for_seeds(1000, |rng| {
        let path = random_path(rng, 10);
        let [earlier @ .., end] = &path[..] else { unreachable!() };
        let Some(shortest_match) = earlier.iter().map(|node| common_prefix(&[*node, *end])).min() else { return };
        assert_eq!(build(&Options::default(), &path).unwrap(), Srh::along(&path).header());
        let tight = Srh::along(&path).cmpr(common_prefix(earlier), shortest_match);
        assert_eq!(build(&options(|o| o.compression = Compression::Tight), &path).unwrap(), tight.header());
    });
}

#[test]
fn a_path_that_breaks_a_must_is_refused() {
    for (path, cause) in [
        ("", Cause::EmptyPath),
        ("2 3 2", Cause::Loop),
        ("2 3 3", Cause::Loop),
        ("1 3", Cause::SourceInRoute),
        ("2 1 3", Cause::SourceInRoute),
        ("ff02::1 3", Cause::Multicast),
        ("2 ff02::1 3", Cause::Multicast),
    ] {
        assert_eq!(build(&Options::default(), &addrs(path)).unwrap_err().cause(), cause, "{path}");
        for source in ["1", "9"] {
            assert_eq!(insert(&Options::default(), path, &datagram(source, "3", 64)), Err(cause), "{path}");
        }
    }
}

#[test]
fn size_limits() {
    let size =
        |dialect, path: &[Address]| build(&under(dialect), path).map(|header| header.len()).map_err(|e| e.cause());
    let uncompressed = |entries| [&[addr("2001:db8::2")], &numbered(entries)[..]].concat();
    assert_eq!(size(Dialect::Rfc6554, &numbered(256)), Ok(264));
    assert_eq!(size(Dialect::Rfc6554, &numbered(257)), Err(Cause::PathTooLong));
    assert_eq!(size(Dialect::Rfc6554, &uncompressed(127)), Ok(2040));
    assert_eq!(size(Dialect::Rfc6554, &uncompressed(128)), Err(Cause::PathTooLong));
    assert_eq!(size(Dialect::Draft02, &uncompressed(8)), Ok(136));
    assert_eq!(size(Dialect::Draft02, &uncompressed(9)), Err(Cause::PathTooLong));
    assert_eq!(size(Dialect::Draft04, &uncompressed(9)), Ok(152));
}

#[test]
fn each_dialect_writes_its_type_and_instance() {
    let fields = |&dialect| {
        let header = build(&options(|o| (o.dialect, o.instance) = (dialect, 30)), &addrs("2 3")).unwrap();
        (header[2], header[7])
    };
    assert_eq!(Dialect::ALL.iter().map(fields).collect::<Vec<_>>(), [(3, 0), (3, 30), (3, 30), (3, 0), (4, 0)]);
}

#[test]
fn an_own_packet_with_a_whole_route_gets_the_header_inline() {
    let (packet, inserted) = insert(&Options::default(), "2 3 4", &datagram("1", "4", 64)).unwrap();
    assert_eq!((packet, inserted.tunnel, inserted.hops), (Srh::new("2 3 4").bytes(), false, 3));
}

#[test]
fn any_other_packet_is_tunnelled() {
    for (source, destination, inner_limit) in [("2001:db8::9", "4", 61), ("1", "2001:db8::9", 62), ("1", "ff05::1", 62)]
    {
        let (packet, inserted) = insert(&Options::default(), "2 3 4", &datagram(source, destination, 64)).unwrap();
        assert_eq!(packet, Srh::new("2 3 4").carrying(41, &datagram(source, destination, inner_limit)).bytes());
        assert!(inserted.tunnel);
        let inline = options(|o| o.mode = Mode::Inline);
        assert_eq!(insert(&inline, "2 3 4", &datagram(source, destination, 64)), Err(Cause::TunnelRequired));
    }
    assert!(insert(&options(|o| o.mode = Mode::Tunnel), "2 3 4", &datagram("1", "4", 64)).unwrap().1.tunnel);
}

#[test]
fn only_draft_02_lets_a_forwarder_insert_inline() {
    let packet = datagram("9", "3", 64);
    for &dialect in Dialect::ALL {
        let result = insert(&options(|o| (o.dialect, o.mode) = (dialect, Mode::Inline)), "2 3", &packet);
        let expected =
            Srh::new("2 3").with(|s| (s.source, s.hop_limit, s.routing_type) = (addr("9"), 63, 4)).data(b"data");
        assert_eq!(
            result.map(|(packet, _)| packet),
            if dialect == Dialect::Draft02 { Ok(expected.bytes()) } else { Err(Cause::TunnelRequired) }
        );
        assert!(insert(&under(dialect), "2 3", &packet).unwrap().1.tunnel);
    }
}

#[test]
fn a_root_without_tunnels_may_depart_from_the_rfc() {
    let departing = options(|o| o.mode = Mode::InlineForwarded);
    for source in ["2001:db8::9", "2"] {
        let packet = datagram(source, "4", 64);
        let expected =
            Srh::new("2 3 4").carrying(17, &packet[40..]).with(|s| (s.source, s.hop_limit) = (addr(source), 63));
        assert_eq!(insert(&departing, "2 3 4", &packet).unwrap().0, expected.bytes());
    }
    let refusal = |path, hop_limit| insert(&departing, path, &datagram("9", "4", hop_limit)).unwrap_err();
    assert_eq!(refusal("2 3", 64), Cause::TunnelRequired);
    assert_eq!(refusal("2 1 4", 64), Cause::SourceInRoute);
    assert_eq!(refusal("2 3 4", 1), Cause::HopLimit);
}

#[test]
fn the_header_goes_after_hop_by_hop_and_before_all_else() {
    let tail = wire::prepend(
        &wire::prepend(&datagram("1", "3", 64), 44, |next| wire::fragment(next, 0, true)),
        60,
        wire::options,
    );
    let expected = Srh::new("2 3").carrying(60, &tail[40..]).bytes();
    assert_eq!(insert(&Options::default(), "2 3", &tail).unwrap().0, expected);
    let with_options = wire::prepend(&tail, 0, wire::options);
    assert_eq!(
        insert(&Options::default(), "2 3", &with_options).unwrap().0,
        wire::prepend(&expected, 0, wire::options)
    );
}

#[test]
fn a_packet_with_a_routing_header_is_tunnelled() {
    let routed = Srh::new("2 3").bytes();
    for packet in [wire::prepend(&routed, 140, wire::options), routed] {
        assert!(insert(&Options::default(), "7 2", &packet).unwrap().1.tunnel);
    }
}

#[test]
fn an_experimental_payload_need_not_parse_as_headers() {
    for payload in [&[][..], &[0; 20], &[0, 0, 0, 0, 0, 0, 0, 0, 0, 9, 0, 0]] {
        let packet = wire::ipv6(&addr("1"), &addr("3"), 64, 253, payload);
        assert_eq!(
            insert(&Options::default(), "2 3", &packet).unwrap().0,
            Srh::new("2 3").carrying(253, payload).bytes()
        );
    }
}

#[test]
fn a_neighbour_needs_no_header() {
    assert_eq!(insert(&Options::default(), "2", &datagram("1", "2", 64)).unwrap().0, datagram("1", "2", 64));
    let tunnelled = wire::ipv6(&addr("1"), &addr("2"), 64, 41, &datagram("9", "2", 63));
    assert_eq!(insert(&Options::default(), "2", &datagram("9", "2", 64)).unwrap().0, tunnelled);
}

#[test]
fn the_hop_limit_cuts_a_tunnel_short() {
    // The hops that remain, and the inner Hop Limit, when a router forwards along four nodes.
    let outcome = |dialect, hop_limit| {
        let (packet, inserted) = insert(&under(dialect), "2 3 4 5", &datagram("9", "5", hop_limit))?;
        Ok((inserted.hops, packet[packet.len() - 52 + 7]))
    };
    for (hop_limit, rfc, drafts_06_07, drafts_02_04) in [
        (6, Ok((4, 2)), Ok((4, 2)), Ok((4, 5))),
        (5, Ok((4, 1)), Ok((4, 1)), Ok((4, 4))),
        (4, Ok((3, 1)), Ok((4, 0)), Ok((4, 3))),
        (2, Ok((1, 1)), Ok((2, 0)), Ok((4, 1))),
        (1, Err(Cause::HopLimit), Err(Cause::HopLimit), Err(Cause::HopLimit)),
    ] {
        let outcomes: Vec<_> = Dialect::ALL.iter().map(|&dialect| outcome(dialect, hop_limit)).collect();
        assert_eq!(outcomes, [rfc, drafts_06_07, drafts_06_07, drafts_02_04, drafts_02_04], "Hop Limit {hop_limit}");
    }
}

#[test]
fn drafts_06_and_07_bound_an_inline_route_too() {
    let inserted = |dialect, hop_limit| {
        insert(&under(dialect), "2 3 4 5", &datagram("1", "5", hop_limit)).map(|(_, i)| (i.tunnel, i.hops))
    };
    assert_eq!(inserted(Dialect::Rfc6554, 2), Ok((false, 4)));
    for dialect in [Dialect::Draft06, Dialect::Draft07] {
        assert_eq!([inserted(dialect, 3), inserted(dialect, 2)], [Ok((false, 4)), Ok((true, 3))]);
    }
}

#[test]
fn a_tunnel_has_the_hop_limit_to_reach_its_end_and_keeps_the_traffic_class() {
    let mut packet = datagram("9", "5", 255);
    packet[..4].copy_from_slice(&[0x6b, 0x81, 0x23, 0x45]);
    let (tunnelled, _) = insert_with_room(&Options::default(), &numbered(101), &packet, 200).unwrap();
    assert_eq!((&tunnelled[..4], tunnelled[7]), (&[0x6b, 0x80, 0, 0][..], 101));
}

#[test]
fn a_tunnel_is_cut_to_the_nodes_that_it_can_reach() {
    let path = numbered(256);
    for dialect in [Dialect::Rfc6554, Dialect::Draft07, Dialect::Draft06, Dialect::Draft04] {
        let (mut packet, inserted) = insert_with_room(&under(dialect), &path, &datagram("1", "5", 255), 400).unwrap();
        let mut hop = |node: &Address| rpl_srh::forward(dialect, &Node::new(&[*node]), &mut packet).unwrap();
        assert_eq!(inserted.hops, 255);
        assert!(path[..254].iter().all(|node| hop(node) == Action::Forward));
        assert!(matches!(hop(&path[254]), Action::LeaveTunnel { .. }), "{dialect:?}");
    }
}

/// A forwarded packet with these Destination Options.
fn with_options(options: [u8; 6]) -> Vec<u8> {
    wire::prepend(&datagram("9", "3", 64), 60, |next_header| [&[next_header, 0], &options[..]].concat())
}

#[test]
fn an_encapsulation_limit_of_zero_forbids_a_tunnel() {
    let refusal = |packet: &[u8]| {
        let error = insert_with_room(&Options::default(), &addrs("2 3"), packet, 100).err()?;
        Some((error.cause(), error.pointer(), error.needed()))
    };
    let at = |pointer| Some((Cause::EncapsulationLimit, Some(pointer), None));
    let first = with_options([4, 1, 0, 1, 1, 0]);
    assert_eq!(refusal(&first), at(44));
    assert_eq!(refusal(&with_options([0, 1, 0, 4, 1, 0])), at(47));
    assert_eq!(refusal(&wire::prepend(&first, 60, wire::options)), at(52));
    // The same octets as another option's data, and in a packet that is nested already.
    assert_eq!(refusal(&with_options([0x1e, 4, 4, 1, 0, 0])), None);
    assert_eq!(refusal(&wire::ipv6(&addr("9"), &addr("3"), 64, 41, &first)), None);

    let own = wire::prepend(&datagram("1", "3", 64), 60, |next_header| vec![next_header, 0, 4, 1, 0, 1, 1, 0]);
    assert!(!insert(&Options::default(), "2 3", &own).unwrap().1.tunnel);
}

#[test]
fn a_tunnel_carries_the_encapsulation_limit_less_one() {
    let packet = with_options([4, 1, 1, 1, 1, 0]);
    let (mut sent, _) = insert(&Options::default(), "2 3", &packet).unwrap();
    assert_eq!((sent[6], &sent[40..48]), (60, &[43, 0, 4, 1, 0, 1, 1, 0][..]));
    assert_eq!(insert(&Options::default(), "2 3", &sent).unwrap_err(), Cause::EncapsulationLimit);
    let mut at = |node| rpl_srh::forward(Dialect::Rfc6554, &Node::new(&addrs(node)), &mut sent).unwrap();
    assert_eq!([at("2"), at("3")], [Action::Forward, Action::LeaveTunnel { offset: 64, len: packet.len() }]);

    let (one_hop, _) = insert(&Options::default(), "3", &packet).unwrap();
    assert_eq!((one_hop[6], &one_hop[40..48]), (60, &[41, 0, 4, 1, 0, 1, 1, 0][..]));
}

#[test]
fn a_result_that_does_not_fit_gives_its_size() {
    let packet = datagram("1", "3", 64);
    let attempt = |mtu, room, packet: &[u8]| {
        insert_with_room(&options(|o| o.mtu = mtu), &addrs("2 3"), packet, room)
            .map(|(_, i)| i.len)
            .map_err(|e| (e.cause(), e.needed()))
    };
    assert_eq!(attempt(68, 16, &packet), Ok(68));
    assert_eq!(attempt(67, 16, &packet), Err((Cause::TooBig, Some(68))));
    assert_eq!(attempt(0, 15, &packet), Err((Cause::BufferTooSmall, Some(68))));
    assert_eq!(attempt(0, 99, &packet[..51]), Err((Cause::Truncated, Some(52))));
    let huge = wire::ipv6(&addr("1"), &addr("3"), 64, 59, &[0; 65520]);
    assert_eq!(attempt(0, 99, &huge), Err((Cause::TooBig, Some(65576))));
    let short = rpl_srh::build(&Options::default(), &addr("1"), &addrs("2 3"), 17, &mut [0; 15]);
    assert_eq!(short.unwrap_err().needed(), Some(16));
}

#[test]
fn the_final_destination_is_the_same_at_every_hop() {
    for hop in Srh::new("2 3 4").hops(Srh::swapped).iter().map(Srh::bytes).chain([datagram("1", "4", 64)]) {
        assert_eq!(rpl_srh::final_destination(Dialect::Rfc6554, &hop), Ok(addr("4")));
    }
    let bad = Srh::new("2 3").with(|s| s.segments_left = 2).bytes();
    assert_eq!(rpl_srh::final_destination(Dialect::Rfc6554, &bad).unwrap_err().cause(), Cause::SegmentsLeft);
}

#[test]
fn any_path_is_visited_exactly_by_either_kind_of_router() {
    for_seeds(3000, |rng| {
        let path = random_path(rng, 20);
        let compression = rng.choice([Compression::Portable, Compression::Tight]).unwrap();
        let original = datagram(rng.choice(["1", "9"]).unwrap(), &wire::text(path.last().unwrap()), 64);
        let (mut packet, inserted) =
            insert_with_room(&options(|o| o.compression = compression), &path, &original, 400).unwrap();
        if path.len() == 1 {
            return assert_eq!(packet[24..40], path[0]);
        }

        let recompress = rng.bool();
        for (position, node) in path.iter().enumerate() {
            assert_eq!(packet[24..40], *node);
            let (found, at_end) = (kinds(&packet), position + 1 == path.len());
            if compression == Compression::Portable && !recompress {
                assert_eq!(found, []);
            }
            assert!(
                found
                    .iter()
                    .all(|kind| matches!(kind, Kind::AmbiguousVisited) || recompress && *kind == Kind::AmbiguousFinal),
                "{found:?}"
            );

            if recompress && !at_end {
                packet = Srh::parse(&packet).recompressed().bytes();
                continue;
            }
            match rpl_srh::forward(Dialect::Rfc6554, &Node::new(&[*node]), &mut packet).unwrap() {
                Action::Forward => assert!(!at_end),
                Action::Deliver { next_header: 17, offset, .. } => {
                    assert!(at_end && !inserted.tunnel && packet[offset..] == original[40..])
                }
                Action::LeaveTunnel { offset, .. } => {
                    assert!(at_end && inserted.tunnel && packet[offset + 8..] == original[8..])
                }
                other => panic!("{other:?}"),
            }
        }
    });
}
