//! The border of the routing domain.

use rpl_srh::Crossing::{Entering, Leaving, Staying};
use rpl_srh::{Border, Cause, Crossing, Dialect, Passage};
use wire::{Srh, addr};

/// The decision, and the packet afterwards. Only stripping may change it.
fn check(dialect: Dialect, crossing: Crossing, packet: &[u8], change: impl FnOnce(&mut Border)) -> (Passage, Vec<u8>) {
    let (mut border, mut after) = (Border::default(), packet.to_vec());
    border.dialect = dialect;
    change(&mut border);
    let passage = border.check(crossing, &mut after).unwrap();
    match passage {
        Passage::Stripped { len } => after.truncate(len),
        _ => assert_eq!(after, packet),
    }
    (passage, after)
}

/// Whether the packet passes in each dialect: the RFC, then drafts 07, 06, 04 and 02.
fn passes(crossing: Crossing, srh: &Srh, change: impl Fn(&mut Border)) -> Vec<bool> {
    let in_dialect = |&dialect: &Dialect| {
        check(dialect, crossing, &srh.with(|s| s.routing_type = dialect.routing_type()).bytes(), &change).0
            != Passage::Drop
    };
    Dialect::ALL.iter().map(in_dialect).collect()
}

fn spent_type_4() -> Srh {
    Srh::new("2 3").with(|s| s.routing_type = 4).swapped()
}

#[test]
fn no_header_enters() {
    for srh in Srh::new("2 3").hops(Srh::swapped) {
        assert_eq!(passes(Entering, &srh, |b| b.generated_here = true), [false; 5]);
    }
}

#[test]
fn a_header_cannot_hide_behind_other_headers() {
    let packet = Srh::new("2 3").bytes();
    let authentication = |next| [vec![next, 2], vec![0; 14]].concat();
    for hidden in [
        wire::prepend(&packet, 60, wire::options),
        wire::prepend(&packet, 44, |next| wire::fragment(next, 0, true)),
        wire::prepend(&packet, 51, authentication),
        wire::prepend(&packet, 43, |next| vec![next, 0, 253, 1, 0, 0, 0, 0]),
    ] {
        assert_eq!(check(Dialect::Rfc6554, Entering, &hidden, |_| ()).0, Passage::Drop);
    }
    let mut cut_chain = wire::ipv6(&addr("1"), &addr("2"), 9, 44, &wire::fragment(43, 0, true));
    assert_eq!(Border::default().check(Entering, &mut cut_chain).unwrap_err().cause(), Cause::Truncated);
}

#[test]
fn nor_behind_the_rarer_extension_headers() {
    for protocol in [135, 139, 140, 253, 254] {
        let hidden = wire::prepend(&Srh::new("2 3").bytes(), protocol, wire::options);
        for crossing in [Entering, Leaving] {
            assert_eq!(check(Dialect::Rfc6554, crossing, &hidden, |_| ()).0, Passage::Drop, "{protocol}");
        }
        // A first fragment that ends within it may have the header in the second.
        let cut = [wire::fragment(protocol, 0, true), vec![43, 9, 0, 0, 0, 0, 0, 0]].concat();
        assert!(Border::default().check(Entering, &mut wire::ipv6(&addr("1"), &addr("2"), 9, 44, &cut)).is_err());
        for payload in [&b""[..], b"+ is 43, but this is too short for its length"] {
            let upper_layer = wire::ipv6(&addr("1"), &addr("2"), 9, protocol, payload);
            assert_eq!(check(Dialect::Rfc6554, Entering, &upper_layer, |_| ()).0, Passage::Pass);
        }
    }
}

#[test]
fn only_the_outermost_chain_counts() {
    let tunnelled = wire::carriers::tunnel(&Srh::new("2 3").bytes());
    for crossing in [Entering, Staying, Leaving] {
        assert_eq!(check(Dialect::Rfc6554, crossing, &tunnelled, |_| ()).0, Passage::Pass);
    }
}

#[test]
fn a_header_leaves_only_from_the_router_that_made_it() {
    assert_eq!(passes(Leaving, &Srh::new("2 3"), |_| ()), [false; 5]);
    assert_eq!(passes(Leaving, &Srh::new("2 3"), |b| b.generated_here = true), [true, true, true, false, false]);
    assert_eq!(passes(Leaving, &Srh::new("2 3").swapped(), |_| ()), [false, false, false, false, true]);
}

#[test]
fn drafts_06_and_07_keep_a_header_in_its_instance() {
    let srh = Srh::new("2 3").with(|s| s.reserved = 30);
    assert_eq!(passes(Staying, &srh, |b| b.instance = 30), [true; 5]);
    assert_eq!(passes(Staying, &srh, |b| b.instance = 31), [true, false, false, true, true]);
}

#[test]
fn every_header_of_the_chain_is_checked() {
    let in_instance = |instance| Srh::new("2 3").with(|s| s.reserved = instance);
    let chain = |instances: &[u32]| {
        let behind = |inner: Srh, &instance| in_instance(instance).carrying(43, &inner.bytes()[40..]);
        instances.iter().rev().skip(1).fold(in_instance(*instances.last().unwrap()), behind).bytes()
    };
    let decide = |crossing, instances, is_own| {
        check(Dialect::Draft07, crossing, &chain(instances), |b| (b.instance, b.generated_here) = (1, is_own)).0
    };
    assert_eq!([decide(Staying, &[1, 1, 1], false), decide(Staying, &[2, 1], true)], [Passage::Pass; 2]);
    assert_eq!([decide(Staying, &[1, 2], false), decide(Staying, &[1, 1, 2], true)], [Passage::Drop; 2]);
    assert_eq!(decide(Leaving, &[1, 1], true), Passage::Drop);
    assert_eq!(check(Dialect::Rfc6554, Leaving, &chain(&[0, 0]), |b| b.generated_here = true).0, Passage::Drop);
}

#[test]
fn draft_02_strips_a_spent_header() {
    let plain = wire::ipv6(&addr("1"), &addr("3"), 63, 17, &spent_type_4().payload);
    assert_eq!(check(Dialect::Draft02, Leaving, &spent_type_4().bytes(), |_| ()).1, plain);
    let [packet, plain] = [spent_type_4().bytes(), plain].map(|packet| wire::prepend(&packet, 0, wire::options));
    assert_eq!(check(Dialect::Draft02, Leaving, &packet, |_| ()).1, plain);
}

#[test]
fn draft_02_removes_a_tunnel_only_at_its_end() {
    let inner = wire::ipv6(&addr("9"), &addr("2001:db8::9"), 5, 59, &[1, 2, 3]);
    let packet = spent_type_4().carrying(41, &inner).bytes();
    assert_eq!(check(Dialect::Draft02, Leaving, &packet, |b| b.addressed_here = true).1, inner);
    assert_eq!(check(Dialect::Draft02, Leaving, &packet, |_| ()).1, wire::ipv6(&addr("1"), &addr("3"), 63, 41, &inner));
}

#[test]
fn draft_02_drops_what_stripping_would_not_clean() {
    let spent = spent_type_4();
    for packet in [
        spent.carrying(43, &spent.header()).bytes(),
        spent.carrying(41, &spent.bytes()).bytes(),
        wire::prepend(&spent.bytes(), 44, |next| wire::fragment(next, 0, true)),
    ] {
        assert_eq!(check(Dialect::Draft02, Leaving, &packet, |b| b.addressed_here = true).0, Passage::Drop);
    }
}
