//! Wi-SUN nodes that join or fail to, and a backhaul that is down, from each place of capture.

use fastrand::Rng;
use rpl_srh_harness::joining::{MINUTES, Place, ROUTERS, capture, joins};
use rpl_srh_harness::{Answer, Capture, Frame, Link, rpl_srh};
use serde_json::Value;
use wire::mesh::joining::{Fate, posts};

/// The incidents in brief, and their texts.
fn faults(capture: &Capture) -> (String, String) {
    let mut diagnosis = Answer::json(capture, &[""; 0]).diagnosis();
    diagnosis.incidents.retain(|incident| incident.kind != "no_headers");
    (diagnosis.brief(), diagnosis.incidents.into_iter().map(|incident| incident.text).collect())
}

#[test]
fn each_way_of_failing_is_named_where_the_capture_shows_it_and_nowhere_else() {
    use Fate::*;
    for (fate, is_seen_at_root, blame, says) in [
        (Joins, false, "", ""),
        (WrongName, false, "not_joined [8] []", r#"name "Mill lane", and only "Mill Lane""#),
        (ParentDoesNotRelay, false, "not_joined [1] [8]", "does not relay"),
        (NoAuthenticator, true, "not_joined [0] [8]", "at authentication. The requests reach the root"),
        (NodeIsDeaf, true, "not_joined [8] []", "the node stops answering"),
        (Expired, true, "not_joined [8] []", "certificate expired"),
        (NoDhcpServer, true, "not_joined [0] [8]", "DHCPv6"),
        (NoAddress, true, "not_joined [8] []", "NoAddrsAvail"),
    ] {
        for (seed, place) in (0..12).zip([Place::RootsLog, Place::BesideRoot, Place::Everywhere].into_iter().cycle()) {
            let rng = &mut Rng::with_seed(seed);
            let (brief, text) = faults(&capture(place, &joins(&[fate, Joins, Joins], rng), rng));
            let is_seen = is_seen_at_root || place == Place::Everywhere;
            assert!(
                if is_seen { brief == blame && text.contains(says) } else { brief.is_empty() },
                "{fate:?}, {place:?}, {seed}: {brief}: {text}"
            );
        }
    }
}

#[test]
fn many_nodes_that_stop_at_one_step_are_one_incident_also_when_followed() {
    let rng = &mut Rng::with_seed(1);
    let log = capture(Place::RootsLog, &joins(&[Fate::NoDhcpServer; 4], rng), rng);
    assert_eq!(faults(&log).0, "not_joined [0] [8 9 a b]");
    let lines = Answer::of(rpl_srh().args(["--follow", "-"]).stdin(std::fs::File::open(log.path()).unwrap())).report;
    assert!(
        lines.matches("opened").count() == 1 && lines.contains("DHCPv6") && !lines.contains("withdrawn"),
        "{lines}"
    );
}

#[test]
fn frames_in_the_clear_are_enough_for_a_refusal() {
    let rng = &mut Rng::with_seed(1);
    let direct = joins(&[Fate::Expired], rng).into_iter().filter(|it| it.logged.is_none());
    let capture = Capture::write(Link::Wpan, direct.map(|it| Frame::new(it.time, it.frame)));
    assert_eq!((Answer::json(&capture, &[""; 0]).status, &*faults(&capture).0), (1, "not_joined [8] []"));
}

#[test]
fn each_join_and_the_whole_return_are_timed_as_they_were_sent() {
    let rng = &mut Rng::with_seed(1);
    let sent = joins(&[Fate::Joins; 10], rng);
    let capture = capture(Place::Everywhere, &sent, rng);
    let report: Value = serde_json::from_str(&Answer::json(&capture, &[""; 0]).report).unwrap();
    // Each node's frames start with its own solicit, and end with its DAO-ACK.
    let starts = (8..18).map(|node| sent.iter().position(|it| it.from == node).unwrap());
    let ends = starts.clone().skip(1).chain([sent.len()]).map(|next| sent[next - 1].time);
    let times: Vec<_> = starts.map(|first| sent[first].time).zip(ends).collect();
    let is_near = |value: &Value, seconds: f64| (value.as_f64().unwrap() - seconds).abs() < 0.001;
    for (node, (start, end)) in report["nodes"].as_array().unwrap()[6..].iter().zip(&times) {
        assert!(node["join"]["step"] == "routing" && is_near(&node["join"]["seconds"], end - start), "{node}");
        assert_eq!(node["join"]["steps"].as_array().unwrap().len(), 5);
    }
    assert!(report["nodes"][1]["join"].is_null());

    let first = times.iter().map(|it| it.0).fold(f64::MAX, f64::min);
    let mut back: Vec<_> = times.iter().map(|it| it.1 - first).collect();
    back.sort_by(f64::total_cmp);
    assert!(
        [("half", 4), ("most", 8), ("all", 9)]
            .iter()
            .all(|&(share, nth)| is_near(&report["waves"][0][share], back[nth])),
        "{report}"
    );
    assert!(Answer::of(rpl_srh().arg(capture.path())).report.contains("as after a power cut"));
    assert!(Answer::of(rpl_srh().args(["--node", "60d:9"]).arg(capture.path())).report.contains("It joined in"));
}

#[test]
fn a_backhaul_that_is_down_is_told_from_a_mesh_that_is() {
    for (seed, place) in (0..).zip([Place::RootsLog, Place::BesideRoot]) {
        for (down, has_errors) in
            [(600.0..1200.0, true), (600.0..1200.0, false), (900.0..9999.0, true), (900.0..9999.0, false)]
        {
            let capture =
                capture(place, &posts(&ROUTERS, MINUTES, down.clone(), has_errors), &mut Rng::with_seed(seed));
            assert_eq!(faults(&capture).0, "backhaul [0] [1 2 3]", "{place:?}, {down:?}, {has_errors}");
            let incident = Answer::json(&capture, &[""; 0]).diagnosis().incidents.remove(0);
            assert!((down.start..down.start + 60.0).contains(&incident.start.unwrap()));
            assert_eq!(
                incident.end.map(|end| (down.end..down.end + 60.0).contains(&end)),
                (down.end < 9999.0).then_some(true)
            );
        }
        let blip = capture(place, &posts(&ROUTERS, MINUTES, 600.0..700.0, false), &mut Rng::with_seed(seed));
        assert_eq!(faults(&blip).0, "");
    }
}
