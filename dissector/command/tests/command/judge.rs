//! `rpl-srh probe` and `rpl-srh judge`, against a router that shares no code with them.

use rpl_srh_harness::{Answer, Capture, Frame, Link, WISUN, probes, rpl_srh, rules_with};
use wire::addr;
use wire::router::{Bug, Router};

const NEAR: [&str; 3] = ["fd00::1", "fd00::2", "fd00::3"];
/// Addresses as real nodes have them, and ones that share nothing.
const FAR: [[&str; 3]; 2] =
    [["fd00::1", "fd00::212:4b00:60d:2", "fd00::a0b:57ff:feb2:3"], ["fd00::1", "fd00::2", "2001:db8::3"]];
const NONE: [&str; 0] = [];

fn router([_, address, neighbour]: [&str; 3]) -> Router {
    Router::new(addr(address), addr(neighbour))
}

/// Each probe, and a millisecond later what the router sends for it, if the capture `hears` that.
fn exchange(probes: &Capture, router: Router, hears: impl Fn(&[u8]) -> bool) -> Capture {
    let mut frames = Vec::new();
    for probe in probes.frames() {
        let answer = router.receive(&probe.bytes).filter(|answer| hears(answer));
        let answer = answer.map(|answer| Frame::new(probe.time + 0.001, answer));
        frames.extend([probe].into_iter().chain(answer));
    }
    Capture::write(Link::Ipv6, frames)
}

fn judge(capture: &Capture, flags: &[&str]) -> Answer {
    Answer::of(rpl_srh().args(["judge", "--format", "json"]).args(flags).arg(capture.path()))
}

#[test]
fn each_right_router_passes_every_rule() {
    for nodes in [NEAR, FAR[0], FAR[1]] {
        let (probes, _) = probes(nodes, &["--malformed"]);
        for (compresses_again, quotes_after_swap) in [(false, false), (false, true), (true, false), (true, true)] {
            let router = Router { compresses_again, quotes_after_swap, ..router(nodes) };
            let answer = judge(&exchange(&probes, router, |_| true), &["--strict"]);
            assert_eq!((answer.status, rules_with(&answer, "pass").len()), (0, 21), "{router:?}: {}", answer.report);
        }
    }
}

/// A rule that the bug must fail.
fn rule_of(bug: Bug) -> &'static str {
    use Bug::*;
    match bug {
        NoSwap | HalfSwap | KeepsSegmentsLeft | KeepsHopLimit | LowersHopLimitTwice => "first-hop",
        SpoilsPayload | WritesOwnSource | RefusesEverything => "middle-hop",
        RemovesSpentHeader | ExpiresAtTwo => "last-hop",
        CmprEForCmprI | CmprIForCmprE => "compression",
        IgnoresPad | PadBelowEight => "pad",
        LengthWrapsAt256 | OffsetWrapsAt256 | AtMostEightAddresses => "most-addresses",
        RefusesReserved => "reserved",
        NeedsHeaderFirst => "extension-headers",
        DropsSpentHeader | ExpiresOwnPackets => "deliver",
        NoTunnels => "tunnel-end",
        NoSegmentsLeftCheck => "segments-left",
        NoMulticastCheck => "multicast",
        NoLoopCheck | LoopCheckSkipsVisited => "loop",
        NoHopLimitCheck => "hop-limit",
        NoOnLinkCheck => "off-link",
        PointerFromHeader | PointerIgnoresOptions | WrongErrorCode | ShortQuote => "segments-left-error",
        WrongErrorType | ErrorToNextHop | UncutQuote | BadErrorChecksum => "hop-limit-error",
        WrongUnreachableCode => "off-link-error",
    }
}

#[test]
fn each_bug_fails_its_rule() {
    for nodes in [NEAR, FAR[0]] {
        let (probes, _) = probes(nodes, &[]);
        for bug in Bug::ALL {
            let answer = judge(&exchange(&probes, Router { bug: Some(bug), ..router(nodes) }, |_| true), &[]);
            let failed = rules_with(&answer, "fail");
            assert!(
                answer.status == 1 && failed.contains(&rule_of(bug).into()),
                "{bug:?} for {nodes:?} fails {failed:?}"
            );
        }
    }
}

#[test]
fn a_missing_error_is_a_warning_and_fails_only_a_strict_gate() {
    let capture = exchange(&probes(NEAR, &[]).0, Router { sends_errors: false, ..router(NEAR) }, |_| true);
    let answer = judge(&capture, &[]);
    assert_eq!(rules_with(&answer, "warn"), ["segments-left-error", "loop-error", "hop-limit-error", "off-link-error"]);
    assert_eq!([answer.status, judge(&capture, &["--strict"]).status], [0, 1]);
}

#[test]
fn silence_fails_nothing_where_the_answer_would_not_have_been_seen() {
    let (probes, _) = probes(NEAR, &[]);
    let unanswered = judge(&probes, &[]);
    assert!(unanswered.status == 2 && unanswered.remarks.contains("nothing was tested"), "{unanswered:?}");

    let is_for_tester = |packet: &[u8]| packet[24..40] == addr(NEAR[0]);
    let near_side = judge(&exchange(&probes, router(NEAR), is_for_tester), &["--strict"]);
    assert!(near_side.status == 0 && near_side.remarks.contains("forwarding is untested"), "{near_side:?}");
    assert!(["first-hop", "multicast"].iter().all(|&rule| rules_with(&near_side, "untested").contains(&rule.into())));

    let far_side = judge(&exchange(&probes, router(NEAR), |packet| !is_for_tester(packet)), &[]);
    assert_eq!(rules_with(&far_side, "fail"), NONE);
}

#[test]
fn each_dialect_has_its_own_answers() {
    let forwards_off_link = Router { bug: Some(Bug::NoOnLinkCheck), ..router(NEAR) };
    for (dialect, failed) in [("draft-07", &["off-link"][..]), ("draft-06", &[]), ("draft-02", &[])] {
        let flags = ["--dialect", dialect];
        let answer = judge(&exchange(&probes(NEAR, &flags).0, forwards_off_link, |_| true), &flags);
        assert_eq!(rules_with(&answer, "fail"), failed, "{dialect}");
        assert_eq!(rules_with(&answer, "pass").contains(&"loop-error".into()), dialect != "draft-02");
    }
}

#[test]
fn a_failure_says_what_was_sent_asked_and_seen_in_each_format() {
    let (probes, _) = probes(NEAR, &["--only", "first-hop,hop-limit"]);
    let capture = exchange(&probes, Router { bug: Some(Bug::NoHopLimitCheck), ..router(NEAR) }, |_| true);
    let report = |format| Answer::of(rpl_srh().args(["judge", "--format", format]).arg(capture.path())).report;

    let text = report("text").split_whitespace().collect::<Vec<_>>().join(" ");
    for part in ["FAIL hop-limit", "Hop Limit 1.", "Section 4.2 asks it to drop", "on to fd00::3 (frames 3 and 4)"] {
        assert!(text.contains(part), "{part} is not in {text}");
    }
    let junit = report("junit");
    let junit = roxmltree::Document::parse(&junit).unwrap();
    let failures = junit.descendants().filter(|node| node.has_tag_name("failure"));
    assert_eq!(Vec::from_iter(failures.map(|node| node.parent().unwrap().attribute("name").unwrap())), ["hop-limit"]);
}

#[test]
fn what_the_addresses_or_the_mtu_rule_out_is_named() {
    let (capture, answer) = probes(FAR[0], &["--mtu", "200"]);
    assert!(
        answer.remarks.contains("8 octets: cmpr-9, ") && answer.remarks.contains("too large: large-error"),
        "{answer:?}"
    );
    assert!(capture.frames().iter().all(|frame| frame.len <= 200));
    for flags in [&["--only", "overrun"][..], &["--only", "nothing"], &["--only", "cmpr-12"]] {
        assert_eq!(probes(FAR[0], flags).1.status, 2, "{flags:?}");
    }
}

#[test]
fn every_probe_and_rule_is_in_the_manual() {
    let page = std::fs::read_to_string(rpl_srh_harness::repo("docs/testing.md")).unwrap();
    let list = Answer::of(rpl_srh().args(["probe", "--list", "--malformed"])).report;
    let rules = rules_with(&judge(&probes(NEAR, &[]).0, &[]), "untested");
    assert_eq!(rules.len(), 21);
    for name in list.lines().map(|line| line.split(' ').next().unwrap()).chain(rules.iter().map(String::as_str)) {
        let family = name.trim_end_matches(|c: char| c.is_ascii_digit());
        assert!(page.contains(&format!("`{name}`")) || page.contains(&format!("`{family}0`")), "{name}");
    }
}

#[test]
fn real_stacks_pass_by_their_ordinary_traffic() {
    for (sample, flags, rule) in [
        ("contiki-ng-mesh.pcap", &[][..], "middle-hop"),
        ("wisun-router-dies.pcap.gz", &WISUN[..], "tunnel-end"),
        ("linux-forwarding.pcap", &[], "segments-left-error"),
    ] {
        let answer = judge(&Capture::sample(sample), flags);
        assert!(answer.status == 0 && rules_with(&answer, "pass").contains(&rule.into()), "{sample}: {answer:?}");
    }
}
