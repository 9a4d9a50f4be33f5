//! The findings about a router, in ordinary traffic. The plugin, the diagnosis, `decode` and `judge` must agree.

use rpl_srh_tests::{Answer, Capture, Frame, Link, Tshark, WISUN, decode_differences, rpl_srh, rules_with};
use wire::router::{Bug, Router};
use wire::{Srh, addr};

const FINDINGS: &str = "rpl_srh.expert.not_dropped || rpl_srh.expert.wrongly_refused || rpl_srh.expert.wrong_error";

/// A packet for the router fd00::2, and what that sends for it.
fn exchange(packet: &Srh, bug: Option<Bug>) -> Vec<Frame> {
    let answer = Router { bug, ..Router::new(addr("2"), addr("3")) }.receive(&packet.bytes());
    [Frame::new(1.0, packet.bytes())].into_iter().chain(answer.map(|answer| Frame::new(1.01, answer))).collect()
}

/// Each packet, the bug that mishandles it, its finding, and the rule that it fails.
fn cases() -> Vec<(Srh, Bug, &'static str, &'static str)> {
    let sound = Srh::new("2 3 4");
    let (expired, above_n) = (sound.with(|srh| srh.hop_limit = 1), sound.with(|srh| srh.segments_left = 3));
    vec![
        (Srh::new("2 ff02::1a 4"), Bug::NoMulticastCheck, "not_dropped", "multicast"),
        (Srh::new("2 3 2 4 2"), Bug::NoLoopCheck, "not_dropped", "loop"),
        (expired.clone(), Bug::NoHopLimitCheck, "not_dropped", "hop-limit"),
        (above_n.clone(), Bug::NoSegmentsLeftCheck, "not_dropped", "segments-left"),
        (sound, Bug::RefusesEverything, "wrongly_refused", "first-hop"),
        (Srh::new("2 3").with(|srh| srh.hop_limit = 2), Bug::ExpiresAtTwo, "wrongly_refused", "one-address"),
        (above_n, Bug::PointerFromHeader, "wrong_error", "segments-left-error"),
        (expired, Bug::WrongErrorType, "wrong_error", "hop-limit-error"),
    ]
}

#[test]
fn each_finding_blames_the_router_everywhere() {
    for (packet, bug, finding, rule) in cases() {
        let capture = Capture::write(Link::Ipv6, exchange(&packet, Some(bug)));
        assert_eq!(
            Tshark::new(&capture).matching(&format!("rpl_srh.expert.{finding} && rpl_srh.faulty")),
            [2],
            "{bug:?}"
        );
        assert!(Tshark::new(&capture).text().lines().nth(1).unwrap().contains(finding), "the summary line of {bug:?}");
        assert_eq!(decode_differences(&capture, &[]), [""; 0], "{bug:?}");

        let answer = Answer::json(&capture, &[""; 0]);
        let diagnosis = answer.diagnosis();
        let incident = diagnosis.incidents.iter().find(|it| it.text.contains(finding));
        assert!(
            incident.is_some_and(|it| it.kind == "bad_header" && it.suspects == ["fd00::2"]),
            "{bug:?}: {answer:?}"
        );
        assert!(rpl_srh_tests::command_equals_plugin(&capture, &[]), "{bug:?}");

        let judged = Answer::of(rpl_srh().args(["judge", "--format", "json"]).arg(capture.path()));
        assert_eq!((judged.status, rules_with(&judged, "fail")), (1, vec![rule.to_owned()]), "{bug:?}");
    }
}

#[test]
fn a_right_router_gets_none() {
    let mut frames = Vec::new();
    for (nth, (packet, ..)) in cases().into_iter().enumerate() {
        let later = |frame: Frame| Frame { time: frame.time + 100.0 * nth as f64, ..frame };
        frames.extend(exchange(&packet, None).into_iter().map(later));
    }
    assert_eq!(Tshark::new(&Capture::write(Link::Ipv6, frames)).args(["-2"]).matching(FINDINGS), [0; 0]);
}

#[test]
fn a_roots_log_shows_a_refusal_by_its_quote() {
    let sent = Srh::new("2 3 4");
    let error = wire::error(&addr("3"), 4, 0, 43, &sent.swapped().bytes());
    for frames in [vec![Frame::new(1.0, sent.bytes()), Frame::new(1.1, error.clone())], vec![Frame::new(1.1, error)]] {
        let diagnosis = Answer::json(&Capture::write(Link::Ipv6, frames), &[""; 0]).diagnosis();
        assert!(diagnosis.brief().starts_with("bad_header [3]"), "{}", diagnosis.brief());
    }
}

#[test]
fn a_traceroute_with_one_payload_blames_no_router() {
    let with_limit = |hop_limit| Srh::new("2 3 4 5").with(|srh| srh.hop_limit = hop_limit);
    let expired_at = |router, packet: Srh| wire::error(&addr(router), 3, 0, 0, &packet.bytes());
    // The first error is late, and the first hop of the second try is missed.
    let packets = [
        with_limit(1).bytes(),
        with_limit(64).bytes(),
        expired_at("2", with_limit(1)),
        with_limit(2).swapped().bytes(),
        expired_at("3", with_limit(2).swapped().swapped()),
    ];
    let frames = (0..).zip(packets).map(|(nth, packet)| Frame::new(0.1 * f64::from(nth), packet));
    assert_eq!(Tshark::new(&Capture::write(Link::Ipv6, frames)).args(["-2"]).matching(FINDINGS), [0; 0]);
}

#[test]
fn the_real_stacks_get_none() {
    for sample in ["contiki-ng-mesh.pcap", "contiki-ng-long-chain.pcap.gz", "linux-forwarding.pcap", "cases.pcap"] {
        assert_eq!(Tshark::new(&Capture::sample(sample)).context().args(["-2"]).matching(FINDINGS), [0; 0], "{sample}");
    }
    assert_eq!(
        Tshark::new(&Capture::sample("wisun-router-dies.pcap.gz")).args(WISUN).args(["-2"]).matching(FINDINGS),
        [0; 0]
    );
}
