//! The root's view: DAOs against the routes in use.

use rpl_srh_report::Format;
use wire::rpl::{dao, dio, target, transit};
use wire::{Srh, addr, icmp, ipv6};

use crate::sniffer::{Sniffer, addresses, data};

/// A DAO of node 4 to the root, node 1, with this Path Sequence and lifetime.
fn announce(parents: &str, sequence: u8, lifetime: u8) -> Vec<u8> {
    let transits = wire::addrs(parents).into_iter().map(|parent| transit(&parent, 0x80, sequence, lifetime));
    dao(&addr("4"), &addr("1"), sequence, false, &[target(&addr("4"))].into_iter().chain(transits).collect::<Vec<_>>())
}

fn ping(path: &str, number: u32) -> [Vec<u8>; 2] {
    let (root, end) = (addr("1"), *wire::addrs(path).last().unwrap());
    let request = Srh::new(path).carrying(58, &icmp(&root, &end, 128, 0, number, b""));
    [request.bytes(), ipv6(&end, &root, 63, 58, &icmp(&end, &root, 129, 0, number, b""))]
}

/// In the root's log, node 4 answers through node 2, then sends these DAOs, and `wait` seconds later
/// no longer answers. Gives the kinds of incident.
fn after(daos: &[Vec<u8>], wait: f64) -> Vec<String> {
    let mut sniffer = Sniffer::default();
    let healthy = [dio(&addr("1"), 1), announce("2", 250, 30)].into_iter().chain((0..8).flat_map(|n| ping("2 4", n)));
    healthy.chain(daos.iter().cloned()).zip(0..).for_each(|(packet, time)| sniffer.hear(f64::from(time), &packet));
    for n in 10..20 {
        let packets = [ping("2 4", n)[0].clone()].into_iter().chain(ping("2 5", n));
        packets.for_each(|packet| sniffer.hear(20.0 + wait + f64::from(n), &packet));
    }
    sniffer.incidents().into_iter().map(|(kind, _)| kind).collect()
}

#[test]
fn a_route_is_stale_only_if_the_latest_dao_names_none_of_its_parents() {
    assert_eq!(after(&[announce("3", 251, 30)], 0.0), ["stale_route"]);
    assert_eq!(after(&[announce("3 2", 251, 30)], 0.0), ["unreachable"]);
    assert_eq!(after(&[announce("2", 251, 0)], 0.0), ["stale_route"], "a No-Path");
    assert_eq!(
        after(&[announce("3 2", 251, 30), announce("3", 252, 0)], 0.0),
        ["unreachable"],
        "a No-Path for the other"
    );
}

#[test]
fn an_overtaken_dao_does_not_count_across_the_wrap() {
    assert_eq!(after(&[announce("3", 0, 30), announce("2", 255, 30)], 0.0), ["stale_route"]);
    assert_eq!(after(&[announce("3", 255, 30), announce("2", 0, 30)], 0.0), ["unreachable"]);
}

#[test]
fn an_expired_dao_accuses_nobody_and_one_to_another_root_accuses_the_old_one() {
    assert_eq!(after(&[announce("3", 251, 1)], 120.0), ["unreachable"]);
    let elsewhere = dao(&addr("4"), &addr("9"), 1, false, &[target(&addr("4")), transit(&addr("3"), 0x80, 1, 30)]);
    assert_eq!(after(&[elsewhere], 0.0), ["stale_route"]);
}

#[test]
fn a_root_that_never_answers_daos_has_no_route_unless_its_frames_are_not_in_the_log() {
    for is_heard in [true, false] {
        let mut sniffer = Sniffer::default();
        for n in 0..5 {
            let options = [target(&addr("4")), transit(&addr("2"), 0x80, n, 30)];
            sniffer.hear(10.0 * f64::from(n), &dao(&addr("4"), &addr("1"), n, true, &options));
            ping("2 5", n.into())[usize::from(!is_heard)..]
                .iter()
                .for_each(|packet| sniffer.hear(10.0 * f64::from(n), packet));
        }
        assert_eq!(sniffer.incidents().contains(&("no_route".into(), vec![addr("1")])), is_heard);
        assert!(!is_heard || addresses(&sniffer.json()["incidents"][0]["affected"]) == [addr("4")]);
    }
}

#[test]
fn daos_give_the_shape_and_a_frame_links_to_its_nodes_latest() {
    let mut sniffer = Sniffer::default();
    let both =
        dao(&addr("2"), &addr("1"), 1, false, &[target(&addr("2")), target(&addr("3")), transit(&addr("1"), 0, 1, 30)]);
    for (time, packet) in [(0.0, both), (1.0, announce("2", 1, 30)), (2.0, announce("3", 2, 30))] {
        sniffer.hear(time, &packet);
    }
    let dot = sniffer.report(Format::Dot);
    let links: Vec<_> = dot
        .lines()
        .filter_map(|line| line.trim().split_once(" [").filter(|it| it.0.contains("->")))
        .map(|it| it.0)
        .collect();
    assert_eq!(links, [r#""fd00::1" -> "fd00::2""#, r#""fd00::2" -> "fd00::4""#]);
    assert_eq!(addresses(&sniffer.json()["nodes"][1]["addresses"]), wire::addrs("2 3"), "one node has both Targets");
    sniffer.hear(3.0, &ping("3 4", 1)[0]);
    assert_eq!(sniffer.each(|links| links.dao_in.unwrap_or(0)), [3]);
}

#[test]
fn floods_meet_their_limits_and_the_report_says_so() {
    let (mut daos, mut stations) = (Sniffer::default(), Sniffer::default());
    for n in 0..70_000 {
        let node = wire::mesh::address(n);
        daos.hear(0.0, &dao(&node, &addr("1"), 1, false, &[target(&node), transit(&addr("1"), 0, 1, 30)]));
        stations.hear_on(0.0, data(1, n, 0), &[]);
    }
    assert_eq!(daos.json()["nodes"].as_array().unwrap().len(), 65_536 + 1);
    assert!(daos.report(Format::Text).contains("beyond the limit of 65536 nodes"));
    assert_eq!(stations.json()["limits"][0], "Link addresses beyond the limit of 65536 were ignored.");
}
