//! Section 4.2: processing a header.

use std::cell::Cell;

use rpl_srh::{Action, Cause, Dialect, Problem, Router, Verdict};
use wire::{Address, Srh, addr, addrs, random_path};

use crate::{for_seeds, parse};

/// A router to which every node but fd00::dead is a neighbour.
pub struct Node {
    addresses: Vec<Address>,
    questions: Cell<usize>,
}

impl Node {
    pub fn new(addresses: &[Address]) -> Self {
        Self { addresses: addresses.to_vec(), questions: Cell::new(0) }
    }
}

impl Router for Node {
    fn is_mine(&self, address: &Address) -> bool {
        self.questions.set(self.questions.get() + 1);
        self.addresses.contains(address)
    }

    fn is_on_link(&self, address: &Address) -> bool {
        *address != addr("dead")
    }
}

/// Forwards at a router with these addresses. A packet that is refused must not change.
fn forward_under(dialect: Dialect, own: &str, packet: &[u8]) -> (Result<Action, Cause>, Vec<u8>) {
    let mut after = packet.to_vec();
    let result = rpl_srh::forward(dialect, &Node::new(&addrs(own)), &mut after).map_err(|error| error.cause());
    if matches!(result, Err(_) | Ok(Action::Drop { .. })) {
        assert_eq!(after, packet);
    }
    (result, after)
}

fn forward(own: &str, srh: &Srh) -> Result<Action, Cause> {
    forward_under(Dialect::Rfc6554, own, &srh.bytes()).0
}

fn dropped(cause: Cause, problem: Option<Problem>) -> Result<Action, Cause> {
    Ok(Action::Drop { cause, problem })
}

fn pointing(cause: Cause, pointer: u32) -> Result<Action, Cause> {
    dropped(cause, Some(Problem::Parameter { pointer }))
}

#[test]
fn a_hop_is_the_swap_of_section_4_2() {
    for_seeds(1000, |rng| {
        let srh = Srh::along(&random_path(rng, 9)).cmpr(rng.u8(..16), rng.u8(..16));
        for pair in srh.hops(Srh::swapped).windows(2) {
            let (own, next) = (wire::text(&pair[0].destination), pair[1].destination);
            let (action, after) = forward_under(Dialect::Rfc6554, &own, &pair[0].bytes());
            // Eliding too much can make a loop or a multicast address. Those have their own tests.
            if !Srh::parse(&pair[0].bytes()).entries.contains(&pair[0].destination)
                && next[0] != 0xff
                && pair[0].destination[0] != 0xff
            {
                assert_eq!((action, after), (Ok(Action::Forward), pair[1].bytes()));
            }
        }
    });
}

#[test]
fn reserved_is_ignored_and_kept() {
    let srh = Srh::new("2 3").with(|s| s.reserved = 0xfffff);
    assert_eq!(forward_under(Dialect::Rfc6554, "2", &srh.bytes()), (Ok(Action::Forward), srh.swapped().bytes()));
}

#[test]
fn with_no_segments_left_the_next_header_follows() {
    let last = Srh::new("2 3").swapped();
    let delivered = Ok(Action::Deliver { next_header: 17, offset: 56, len: 12 });
    assert_eq!(forward("3", &last), delivered);
    assert_eq!(forward("3", &last.with(|s| (s.wrong_pad, s.hop_limit) = (Some(15), 0))), delivered);
    assert_eq!(
        forward_under(Dialect::Rfc6554, "3", &[last.bytes(), vec![0; 9]].concat()).0,
        delivered,
        "a link-layer trailer"
    );
}

#[test]
fn a_tunnel_ends_with_its_route() {
    let inner = wire::ipv6(&addr("9"), &addr("7"), 5, 59, &[]);
    assert_eq!(
        forward("3", &Srh::new("2 3").carrying(41, &inner).swapped()),
        Ok(Action::LeaveTunnel { offset: 56, len: 40 })
    );
}

#[test]
fn segments_left_above_n_points_at_that_field() {
    let bad = Srh::new("2 3").with(|s| s.segments_left = 2);
    assert_eq!(forward("2", &bad), pointing(Cause::SegmentsLeft, 43));
    assert_eq!(forward("2", &Srh::new("2").with(|s| s.segments_left = 1)), pointing(Cause::SegmentsLeft, 43));
    let behind_options = wire::prepend(&bad.bytes(), 0, wire::options);
    assert_eq!(forward_under(Dialect::Rfc6554, "2", &behind_options).0, pointing(Cause::SegmentsLeft, 51));
}

#[test]
fn a_malformed_length_points_at_hdr_ext_len() {
    let srh = Srh::new("2 3 4").cmpr(14, 14);
    for bad in
        [srh.with(|s| s.wrong_len = Some(9)), srh.with(|s| s.wrong_pad = Some(7)), srh.with(|s| s.wrong_pad = Some(3))]
    {
        assert_eq!(forward("2", &bad), pointing(Cause::BadLength, 41));
    }
}

#[test]
fn multicast_is_discarded_in_silence() {
    assert_eq!(forward("2", &Srh::new("2 ff02::1 3")), dropped(Cause::Multicast, None));
    assert_eq!(forward("2", &Srh::new("ff02::1 3")), dropped(Cause::Multicast, None));
}

#[test]
fn a_spent_route_to_a_group_is_not_for_a_router_outside_it() {
    let spent = Srh::new("ff02::1a 3").with(|s| s.segments_left = 0);
    for srh in [spent.carrying(41, &wire::ipv6(&addr("9"), &addr("3"), 5, 59, &[])), spent] {
        assert_eq!(forward("2", &srh), Err(Cause::NotAddressed));
    }
}

#[test]
fn the_loop_check_covers_all_of_the_routers_addresses() {
    assert_eq!(forward("2 a b", &Srh::new("2 3 a 4 b")), pointing(Cause::Loop, 51));
    assert_eq!(forward("2 a", &Srh::new("2 3 a 4 b")), Ok(Action::Forward));
    assert_eq!(forward("2 a b", &Srh::new("2 3 a b 4")), Ok(Action::Forward));
}

#[test]
fn draft_02_discards_a_loop_in_silence() {
    let looped = |routing_type| Srh::new("2 3 2 4 2").with(|s| s.routing_type = routing_type).bytes();
    assert_eq!(forward_under(Dialect::Draft02, "2", &looped(4)).0, dropped(Cause::Loop, None));
    assert_eq!(forward_under(Dialect::Draft04, "2", &looped(3)).0, pointing(Cause::Loop, 51));
    assert_eq!(forward_under(Dialect::Draft02, "2", &looped(3)).0, Err(Cause::NoHeader));
}

#[test]
fn a_spent_hop_limit_is_time_exceeded() {
    let limited = |limit| forward("2", &Srh::new("2 3").with(|s| s.hop_limit = limit));
    let exceeded = dropped(Cause::HopLimit, Some(Problem::TimeExceeded));
    assert_eq!([limited(0), limited(1), limited(2)], [exceeded, exceeded, Ok(Action::Forward)]);
}

#[test]
fn a_next_hop_that_is_not_on_link() {
    for path in ["2 dead 4", "2 dead"] {
        for &dialect in Dialect::ALL {
            let srh = Srh::new(path).with(|s| s.routing_type = dialect.routing_type());
            let expected = match dialect {
                Dialect::Rfc6554 | Dialect::Draft07 => {
                    (dropped(Cause::NotOnLink, Some(Problem::NotOnLink)), srh.bytes())
                }
                _ => (Ok(Action::OffLink), srh.swapped().bytes()),
            };
            assert_eq!(forward_under(dialect, "2", &srh.bytes()), expected);
        }
    }
}

#[test]
fn a_next_hop_that_is_the_router_itself_is_processed_at_once() {
    let srh = Srh::new("2 a b 3");
    assert_eq!(
        forward_under(Dialect::Rfc6554, "2 a b", &srh.bytes()),
        (Ok(Action::Forward), srh.hops(Srh::swapped)[3].bytes())
    );
    assert!(matches!(forward("2 a b 3", &srh), Ok(Action::Deliver { .. })));
    // Refused after two swaps that it must not keep.
    assert_eq!(forward("2 a b", &srh.with(|s| s.hop_limit = 3)), dropped(Cause::HopLimit, Some(Problem::TimeExceeded)));
}

#[test]
fn a_route_of_nothing_but_the_router_takes_linear_work() {
    let node = Node::new(&[addr("2")]);
    let mut packet = Srh::along(&[addr("2"); 2041]).with(|s| (s.segments_left, s.hop_limit) = (254, 255)).bytes();
    assert!(matches!(rpl_srh::forward(Dialect::Rfc6554, &node, &mut packet), Ok(Action::Deliver { .. })));
    assert!(node.questions.get() <= 1 + 2040 + 254);
}

#[test]
fn a_packet_that_is_not_for_this_function() {
    let good = Srh::new("2 3").bytes();
    let behind = |protocol, header: &dyn Fn(u8) -> Vec<u8>| {
        forward_under(Dialect::Rfc6554, "2", &wire::prepend(&good, protocol, header)).0
    };
    assert_eq!(behind(43, &|next| vec![next, 0, 253, 0, 0, 0, 0, 0]), Ok(Action::Forward));
    assert_eq!(behind(43, &|next| vec![next, 0, 253, 1, 0, 0, 0, 0]), Err(Cause::NoHeader));
    assert_eq!(behind(44, &|next| wire::fragment(next, 0, true)), Err(Cause::NoHeader));
    assert_eq!(forward_under(Dialect::Rfc6554, "3", &good).0, Err(Cause::NotAddressed));
    assert_eq!(forward_under(Dialect::Rfc6554, "2", &[0x45; 60]).0, Err(Cause::NotIpv6));
    for len in 0..good.len() {
        assert_eq!(forward_under(Dialect::Rfc6554, "2", &good[..len]).0, Err(Cause::Truncated));
    }
}

#[test]
fn the_verdict_in_wireshark_is_what_the_router_does() {
    for_seeds(20_000, |rng| {
        let mut header = vec![
            59,
            rng.u8(..3),
            3,
            rng.u8(..5),
            rng.choice([0xff, 0xff, 0xf0, 0x0f]).unwrap(),
            rng.u8(..) & 0xf0,
            0,
            0,
        ];
        header.extend((0..16).map(|_| rng.choice([2, 3, 3, 0xff]).unwrap()));
        let packet = wire::ipv6(&addr("1"), &addr("2"), rng.u8(..3), 43, &header);
        let next_is_itself = parse(&packet)
            .path()
            .is_ok_and(|path| path.node(path.current() + 1).is_some_and(|n| n.address == addr("2")));
        if next_is_itself || crate::kinds(&packet).contains(&rpl_srh::Kind::UnevenLength) {
            return;
        }
        let done = match forward_under(Dialect::Rfc6554, "2", &packet).0.unwrap() {
            Action::Deliver { .. } => Verdict::Deliver,
            Action::Forward => Verdict::Forward,
            Action::Drop { problem: None, .. } => Verdict::Discard,
            Action::Drop { problem: Some(Problem::TimeExceeded), .. } => Verdict::TimeExceeded,
            _ => Verdict::ParameterProblem,
        };
        assert_eq!(parse(&packet).verdict(), Some(done));
    });
}
