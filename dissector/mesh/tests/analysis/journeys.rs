//! The tracker, on packets from the two kinds of router that `wire` models.

use rpl_srh::Kind;
use wire::{Srh, addr, random_path};

use crate::sniffer::Sniffer;

fn hops(path: &str) -> Vec<Srh> {
    Srh::new(path).hops(Srh::swapped)
}

#[test]
fn hops_link_both_ways() {
    let sniffer = Sniffer::of(&hops("2 3 4"));
    assert_eq!(
        sniffer.each(|l| (l.journey, l.prev_hop_in.unwrap_or(0), l.next_hop_in.unwrap_or(0), l.hop_time.unwrap_or(0))),
        [(1, 0, 2, 0), (1, 1, 3, 10_000_000), (1, 2, 0, 10_000_000)]
    );
    assert_eq!(sniffer.raised(Kind::Unfinished), []);
}

#[test]
fn a_missed_hop_is_no_fault() {
    let h = hops("2 3 4 5 6");
    let sniffer = Sniffer::of([&h[1], &h[4]]);
    assert_eq!(sniffer.each(|l| (l.journey, l.prev_hop_in.unwrap_or(0), l.hops_missed)), [(1, 0, 0), (1, 1, 2)]);
    assert_eq!(sniffer.raised(Kind::BadRewrite), []);
}

#[test]
fn retransmissions_interleave_with_later_hops() {
    let h = hops("2 3 4 5");
    let sniffer = Sniffer::of([&h[0], &h[1], &h[0], &h[2], &h[1], &h[2]]);
    assert_eq!(
        sniffer.each(|l| (l.journey, l.retransmission_of.unwrap_or(0))),
        [(1, 0), (1, 0), (1, 1), (1, 0), (1, 2), (1, 4)]
    );
    let [(4, message)] = &sniffer.raised(Kind::Unfinished)[..] else { panic!("the first frame at the furthest hop") };
    assert!(message.starts_with("Not seen past fd00::4 (hop 3 of 4)") && message.contains("sniffer missed"));
    assert!(sniffer.remarks(4, false).is_empty(), "not on the first pass");
}

#[test]
fn the_same_bytes_two_seconds_later_are_a_new_journey() {
    let h = hops("2 3");
    assert_eq!(Sniffer::timed([(0.0, &h[0]), (0.9, &h[0]), (1.8, &h[0])]).journeys(), [1, 1, 1]);
    assert_eq!(Sniffer::timed([(0.0, &h[0]), (1.5, &h[1]), (2.0, &h[0]), (2.1, &h[1])]).journeys(), [1, 1, 3, 3]);
    assert_eq!(Sniffer::timed([(0.0, &h[1]), (2.0, &h[0]), (2.1, &h[1])]).journeys(), [1, 2, 2]);
    assert_eq!(Sniffer::timed([(0.0, &h[1]), (2.0, &h[1])]).journeys(), [1, 2]);
}

#[test]
fn a_hop_may_take_seconds() {
    let h = hops("2 3 4 5");
    assert_eq!(Sniffer::timed([(0.0, &h[0]), (8.0, &h[1]), (24.0, &h[3])]).journeys(), [1, 1, 1]);
    assert_eq!(Sniffer::timed([(0.0, &h[0]), (16.0, &h[1])]).journeys(), [1, 2]);
    let h = hops("2 3");
    let overlapping = Sniffer::timed([(0.0, &h[0]), (2.0, &h[0]), (3.0, &h[1]), (5.0, &h[1])]);
    assert_eq!(overlapping.raised(Kind::Unfinished), []);
}

#[test]
fn time_may_step_backwards() {
    let h = hops("2 3 4");
    let skewed = Sniffer::timed([(10.0, &h[0]), (9.5, &h[1]), (9.9, &h[0]), (9.6, &h[2])]);
    assert_eq!(
        skewed.each(|l| (l.journey, l.hop_time.unwrap_or(0))),
        [(1, 0), (1, -500_000_000), (1, 0), (1, 100_000_000)]
    );
    let one_file_after_another = Sniffer::timed([(6.0, &h[2]), (0.0, &h[0]), (3.0, &h[1])]);
    assert_eq!(
        one_file_after_another.each(|l| (l.journey, l.prev_hop_in.unwrap_or(0), l.next_hop_in.unwrap_or(0))),
        [(1, 3, 0), (1, 0, 3), (1, 2, 1)]
    );
    assert_eq!(Sniffer::timed([(9e9, &h[0]), (-9e9, &h[1])]).journeys(), [1, 1], "the clock was set");
    assert_eq!(Sniffer::timed([(-9e9, &h[0]), (9e9, &h[1])]).journeys(), [1, 2]);
}

#[test]
fn other_bytes_are_another_journey() {
    let long = |last| Srh::new("2 3").carrying(59, &[vec![7; 99], vec![last]].concat());
    let other_source = long(0).with(|s| s.source = addr("9"));
    assert_eq!(Sniffer::of([&long(0), &long(1), &other_source, &long(0).swapped()]).journeys(), [1, 2, 3, 1]);
}

#[test]
fn hop_by_hop_options_may_change_on_the_way() {
    let mut sniffer = Sniffer::default();
    for (rank, hop) in hops("2 3").iter().enumerate() {
        sniffer.hear(0.0, &wire::prepend(&hop.bytes(), 0, |next| vec![next, 0, 0x63, 4, 0, 0, 0, rank as u8]));
    }
    assert_eq!(sniffer.journeys(), [1, 1]);
}

#[test]
fn a_new_route_is_a_new_journey_and_no_fault() {
    let old = hops("2 3 4 9");
    for path in ["5 6 7 9", "2 6 9", "3 4 9", "9", "5 6 7 8 a 9", "2 4 3 9"] {
        let new = hops(path);
        for heard in 1..=old.len() {
            let sniffer = Sniffer::of(old[..heard].iter().chain(&new).chain(&old[heard..]));
            let second = heard as u32 + 1;
            assert_eq!(
                sniffer.journeys(),
                [vec![1; heard], vec![second; new.len()], vec![1; old.len() - heard]].concat(),
                "{path}"
            );
            assert_eq!(sniffer.frames_with(Kind::RouteChanged), [second]);
            assert_eq!(sniffer.raised(Kind::BadRewrite), []);
        }
    }
    // Also when the sniffer misses the new route's first hop.
    assert_eq!(Sniffer::of([&old[0], &hops("5 6 9")[1]]).journeys(), [1, 2]);
}

#[test]
fn a_route_change_is_named_once_on_its_journeys_first_frame() {
    let sent = |path, id: u8| Srh::new(path).data(&[id]);
    let changed = sent("2 4 9", 3);
    let sniffer = Sniffer::of([
        &sent("2 3 9", 0),
        &sent("2 8", 1),
        &sent("2 3 9", 2),
        &changed,
        &changed,
        &changed.swapped(),
        &sent("2 4 9", 4),
    ]);
    assert_eq!(
        sniffer.raised(Kind::RouteChanged),
        [(4, "The path to fd00::9 has changed since frame 3: hop 2 is fd00::4, not fd00::3".into())]
    );
}

#[test]
fn each_way_of_rewriting_wrongly_names_the_router() {
    let sent = Srh::new("2 3 4 5 6").cmpr(14, 14).swapped();
    type Fault = fn(&mut Srh);
    let faults: [(&str, Fault); 13] = [
        ("hop 3 is fd00::44, not fd00::4", |s| s.destination = addr("44")),
        ("hop 1 is fd01::2, not fd00::2", |s| s.destination = addr("fd01::4")),
        ("hop 4 is fd00::55, not fd00::5", |s| s.entries[2] = addr("55")),
        ("hop 5 is fd00::66, not fd00::6", |s| s.entries[3] = addr("66")),
        ("hop 1 is fd00::22, not fd00::2", |s| s.entries[0] = addr("22")),
        // It copies the next hop into the Destination, and does not swap.
        ("hop 2 is fd00::4, not fd00::3", |s| s.entries[1] = addr("4")),
        // It drops the visited entries, or the last.
        ("hop 1 is fd00::4, not fd00::2", |s| drop(s.entries.drain(..2))),
        ("it has 4 hops, not 5", |s| (_, s.segments_left) = (s.entries.pop(), 1)),
        // It swaps but keeps Segments Left, or lowers that by two.
        ("hop 2 is fd00::4, not fd00::3", |s| s.segments_left += 1),
        ("hop 3 is fd00::5, not fd00::4", |s| s.segments_left -= 1),
        ("Segments Left went from 3 to 2 but the Hop Limit from 63 to 63", |s| s.hop_limit += 1),
        ("Segments Left went from 3 to 2 but the Hop Limit from 63 to 255", |s| s.hop_limit = 255),
        ("the header no longer gives a path", |s| s.segments_left = 9),
    ];
    let unprocessed =
        ("Segments Left went from 3 to 3 but the Hop Limit from 63 to 62", sent.with(|s| s.hop_limit -= 1));
    let twice = ("from 63 to 61", sent.swapped().with(|s| s.hop_limit -= 1));
    for (says, damaged) in
        faults.map(|(says, fault)| (says, sent.swapped().with(fault))).into_iter().chain([unprocessed, twice])
    {
        let onward = if damaged.segments_left < 5 { damaged.hops(Srh::swapped) } else { vec![damaged] };
        let sniffer = Sniffer::of([&sent].into_iter().chain(&onward));
        assert!(sniffer.journeys().iter().all(|&journey| journey == 1), "{says}");
        let [(2, message)] = &sniffer.raised(Kind::BadRewrite)[..] else {
            panic!("{says}: {:?}", sniffer.raised(Kind::BadRewrite))
        };
        assert!(message.contains(says) && message.ends_with("wrongly by fd00::3"), "{says}: {message}");
    }
}

#[test]
fn damage_shows_across_a_missed_hop() {
    let h = Srh::new("2 3 4 5").cmpr(14, 14).hops(Srh::swapped);
    for end in ["55", "705"] {
        let [(2, message)] =
            &Sniffer::of([&h[0], &h[2].with(|s| s.entries[2] = addr(end))]).raised(Kind::BadRewrite)[..]
        else {
            panic!("{end}")
        };
        assert!(message.ends_with("by fd00::2 or a later hop"));
    }
}

#[test]
fn a_faulty_router_is_named_each_time_that_the_same_bytes_pass() {
    let sent = Srh::new("2 3 4");
    let damaged = sent.swapped().with(|s| s.entries[1] = addr("44"));
    let sniffer = Sniffer::timed([(0.0, &sent), (0.1, &damaged), (2.0, &sent), (2.1, &damaged), (2.2, &damaged)]);
    assert_eq!((sniffer.journeys(), sniffer.frames_with(Kind::BadRewrite)), (vec![1, 1, 3, 3, 3], vec![2, 4, 5]));
}

#[test]
fn correct_routers_of_both_kinds_are_never_blamed() {
    for seed in 0..3000 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let path = random_path(rng, 8);
        let [earlier @ .., before, end] = &path[..] else { continue };
        // Portable, tight, or with the end elided against the hop before it, as Contiki-NG may.
        let cmpr_i = wire::common_prefix(&[earlier, &[*before]].concat());
        let sent = Srh::along(&path);
        let sent = [sent.cmpr(cmpr_i, sent.cmpr_e), sent.cmpr(cmpr_i, wire::common_prefix(&[*before, *end])), sent]
            [rng.usize(..3)]
        .clone();
        let hops = sent.hops(|hop| if rng.bool() { hop.swapped() } else { hop.recompressed() });

        // The sniffer misses some hops, and hears others twice.
        let heard: Vec<_> = hops.iter().flat_map(|hop| std::iter::repeat_n(hop, rng.usize(..3))).collect();
        let sniffer = Sniffer::of(heard);
        assert_eq!(sniffer.raised(Kind::BadRewrite), [], "seed {seed}");
        assert!(sniffer.journeys().iter().all(|&journey| journey == 1), "seed {seed}");
    }
}

#[test]
fn the_same_bytes_to_many_nodes_at_once_blame_nobody() {
    let sent: Vec<_> = (0..100).map(|i| Srh::new(&format!("2 3 {:x}", 0x100 + i)).carrying(59, b"to all")).collect();
    let onward: Vec<_> = sent.iter().map(Srh::swapped).collect();
    assert_eq!(Sniffer::of(sent.iter().chain(&onward)).raised(Kind::BadRewrite), []);
}

#[test]
fn a_snapshot_length_does_not_split_a_journey() {
    let mut sniffer = Sniffer::default();
    for hop in Srh::new("2 3 4").cmpr(0, 0).data(&[7; 60]).hops(Srh::recompressed) {
        sniffer.hear(0.0, &hop.bytes()[..100]);
    }
    assert_eq!(sniffer.journeys(), [1, 1, 1]);
}

#[test]
fn an_error_links_to_the_last_frame_that_carried_its_packet() {
    let h = Srh::new("2 3 4").data(&[7; 99]).hops(Srh::swapped);
    let decoy = Srh::new("2 3 4").data(&[8; 99]);
    for quote in [&h[1], &h[2]].map(Srh::bytes) {
        for len in [quote.len(), quote.len() - 1, 80, 64] {
            let mut sniffer = Sniffer::of([&h[0], &h[1], &h[1], &decoy]);
            assert_eq!(sniffer.hear_error(3.0, &quote[..len]), Some(3));
            assert_eq!(sniffer.hear_error(3.1, &quote[..len]), Some(3), "the error's own next hop");
            assert_eq!(sniffer.each(|l| l.error_in.unwrap_or(0)), [0, 0, 5, 0], "and a quote is no hop");
        }
    }
}

#[test]
fn a_quote_without_payload_links_by_its_route() {
    let h = hops("2 3 4");
    let mut sniffer = Sniffer::of([&h[0], &h[1], &Srh::new("5 6 7")]);
    for len in [56, 49, 44] {
        assert_eq!(sniffer.hear_error(1.0, &h[1].bytes()[..len]), Some(2));
    }
    assert_eq!(sniffer.hear_error(1.0, &Srh::new("2 3 9").bytes()[..56]), None);
}

#[test]
fn an_error_for_an_unseen_or_old_packet_links_to_nothing() {
    let sent = Srh::new("2 3");
    let mut sniffer = Sniffer::of([&sent]);
    assert_eq!(sniffer.hear_error(1.0, &sent.data(b"else").bytes()), None);
    assert_eq!(sniffer.hear_error(16.0, &sent.bytes()), None);
}

#[test]
fn a_redirect_is_no_error() {
    let sent = Srh::new("2 3");
    let mut sniffer = Sniffer::of([&sent]);
    sniffer.hear(0.1, &wire::redirect(&addr("2"), &sent.bytes()));
    assert_eq!((sniffer.analysis.error_for(2), sniffer.hear_error(0.2, &sent.bytes())), (None, Some(1)));
}

#[test]
fn one_datagram_a_hundred_thousand_times() {
    let sent = Srh::new("2 3 4");
    for (gap, journeys) in [(0.001, 1), (2.0, 100_000)] {
        let mut seen = Sniffer::timed((0..100_000).map(|i| (f64::from(i) * gap, &sent))).journeys();
        seen.dedup();
        assert_eq!(seen.len(), journeys);
    }
}
