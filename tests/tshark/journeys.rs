//! Links between frames, in real tshark. The tracker's rules have their tests in `dissector/tests`.

use rpl_srh_tests::{Capture, Frame, Link, Tshark};
use wire::{Srh, addr};

pub fn timed(frames: impl IntoIterator<Item = (f64, Vec<u8>)>) -> Capture {
    Capture::write(Link::Ipv6, frames.into_iter().map(|(time, bytes)| Frame::new(time, bytes)))
}

fn linux() -> Tshark {
    Tshark::new(&Capture::sample("linux-forwarding.pcap"))
}

#[test]
fn the_linux_capture_has_seven_journeys_and_no_quote_is_a_hop() {
    let journeys = linux().filter("rpl_srh.journey").fields(&["frame.number", "rpl_srh.journey"]);
    let of = |first: &str| {
        journeys.iter().filter(|row| row[1] == first).map(|row| row[0].as_str()).collect::<Vec<_>>().join(" ")
    };
    let expected = ["1 3 5 7", "9 11 13 15", "17 19 21 23", "24", "26 27", "29 30 31 33 34", "36 37"];
    assert_eq!(["1", "9", "17", "24", "26", "29", "36"].map(of), expected);
    assert_eq!(journeys.len(), 22);
}

#[test]
fn errors_link_to_their_packets() {
    let pairs = |tshark: Tshark, field| tshark.filter(field).fields(&["frame.number", field]);
    assert_eq!(pairs(linux(), "rpl_srh.error_for"), [["25", "24"], ["28", "27"], ["38", "37"]]);
    assert_eq!(pairs(linux().args(["-2"]), "rpl_srh.error_in"), [["24", "25"], ["27", "28"], ["37", "38"]]);
}

#[test]
fn forward_links_and_unfinished_come_on_the_second_pass() {
    let fields = ["rpl_srh.prev_hop_in", "rpl_srh.next_hop_in", "rpl_srh.hop_time"];
    assert_eq!(linux().filter("frame.number == 3").fields(&fields), [["1", "", "0.000190000"]]);
    assert_eq!(linux().args(["-2"]).filter("frame.number == 3").fields(&fields), [["1", "5", "0.000190000"]]);
    assert_eq!(linux().matching("rpl_srh.expert.unfinished"), [0; 0]);
    assert_eq!(linux().args(["-2"]).matching("rpl_srh.expert.unfinished"), [24, 27, 37]);
}

#[test]
fn no_real_router_is_blamed() {
    assert_eq!(linux().args(["-2"]).matching("rpl_srh.expert.bad_rewrite"), [0; 0]);
    let mesh = Tshark::new(&Capture::sample("contiki-ng-mesh.pcap")).context().args(["-2"]);
    assert_eq!(mesh.matching("rpl_srh.expert.bad_rewrite || rpl_srh.expert.route_changed"), [0; 0]);
}

#[test]
fn a_journey_in_the_tree() {
    let h = Srh::new("2 3 4 5 6").hops(Srh::swapped);
    let damaged = h[3].with(|s| s.entries[3] = addr("66"));
    let packets = [&h[0], &h[2], &h[2], &damaged, &Srh::new("7 6").data(b"next")].map(Srh::bytes);
    let capture = timed(packets.into_iter().enumerate().map(|(i, bytes)| (i as f64 / 4.0, bytes)));
    let text = crate::tree::routing_headers(Tshark::new(&capture).args(["-2"]));
    let lines = text.lines().filter(|line| !line.starts_with("     ") && !line.contains("[Hops on")).map(|line| {
        line.replace("250.000000 milliseconds", "0.250000000 seconds")
            .replace("500.000000 milliseconds", "0.500000000 seconds")
    });
    insta::assert_snapshot!(lines.collect::<Vec<_>>().join("\n"));
    assert!(Tshark::new(&capture).column("_ws.col.Info")[3].starts_with("[SRH: bad_rewrite] "));
}

#[test]
fn a_header_inside_a_tunnel_is_cargo() {
    let outer = Srh::new("2 3 13").carrying(41, &Srh::new("13 14").bytes());
    let capture = timed(outer.hops(Srh::swapped).iter().map(|hop| (0.0, hop.bytes())));
    assert_eq!(Tshark::new(&capture).fields(&["rpl_srh.journey", "rpl_srh.retransmission_of"]), [["1", ""]; 3]);
}

#[test]
fn an_error_that_is_source_routed_is_a_hop_and_an_answer() {
    let lost = Srh::new("7 8").with(|s| s.source = addr("3"));
    let error = Srh::new("2 3").carrying(58, &wire::icmp(&addr("1"), &addr("3"), 1, 7, 0, &lost.bytes()));
    let capture = timed([lost.bytes(), error.bytes(), error.swapped().bytes()].map(|bytes| (0.0, bytes)));
    assert_eq!(
        Tshark::new(&capture).fields(&["rpl_srh.journey", "rpl_srh.error_for"]),
        [["1", ""], ["2", "1"], ["2", "1"]]
    );
}

#[test]
fn the_time_limits_and_tracking_are_preferences() {
    let sent = Srh::new("2 3");
    let capture = timed([(0.0, sent.bytes()), (2.0, sent.bytes()), (7.0, sent.swapped().bytes())]);
    let journeys = |setting| Tshark::new(&capture).pref(setting).column("rpl_srh.journey");
    assert_eq!(journeys("rpl_srh.track:TRUE"), ["1", "2", "2"]);
    assert_eq!(journeys("rpl_srh.retransmission_timeout:2000"), ["1", "1", "1"]);
    assert_eq!(journeys("rpl_srh.hop_timeout:4999"), ["1", "2", "3"]);
    assert_eq!(journeys("rpl_srh.track:FALSE"), ["", "", ""]);
}

#[test]
fn tracking_takes_at_most_512_octets_a_frame_and_none_when_off() {
    // The worst case: every frame is a journey of its own, by a route of its own through 500 nodes.
    let capture = |frames: u32| {
        let rng = &mut fastrand::Rng::with_seed(1);
        timed((0..frames).map(|i| {
            let path = rng
                .choose_multiple(0x100..0x100 + 500, 8)
                .iter()
                .map(|node| addr(&format!("{node:x}")))
                .collect::<Vec<_>>();
            (0.0, Srh::along(&path).carrying(59, &i.to_be_bytes()).bytes())
        }))
    };
    let (few, many) = (capture(10_000), capture(130_000));
    let per_frame = |tshark: fn(&Capture) -> Tshark| {
        let peak = |capture| {
            tshark(capture).under("time -f %M").args(["-q", "-z", "io,phs"]).output().1.trim().parse::<f64>().unwrap()
                * 1024.0
        };
        (peak(&many) - peak(&few)) / 120_000.0
    };
    let stock = per_frame(Tshark::stock);
    let (on, off) =
        (per_frame(Tshark::new) - stock, per_frame(|capture| Tshark::new(capture).pref("rpl_srh.track:FALSE")) - stock);
    println!("{on:.0} octets a frame with tracking, {off:.0} without");
    assert!((50.0..=512.0).contains(&on) && off < 16.0);
}
