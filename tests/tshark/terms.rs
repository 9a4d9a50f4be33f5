//! The operator's terms: clock times, names, one node, a window, the tables, and what gives status 1.

use std::collections::HashMap;
use std::net::Ipv6Addr;

use rpl_srh_tests::{
    Answer, Capture, Frame, Link, Tshark, WISUN, captures_in, faulty_filters, repo, roots_log, rpl_srh, sniffed,
};
use serde_json::Value;
use wire::mesh::{Fault, Heard, Mesh, Sends, Trouble, address};

/// `date -d '2026-09-21 00:00 CEST' +%s`, a Monday.
const MIDNIGHT: f64 = 1_789_941_600.0;
const ROUNDS_A_DAY: usize = 96;
const NAMES: &str = "Name;EUI\r\n2 Mill Lane;00-12-4B-00-06-0D-00-02\r\n4 Mill Lane;0x00124b00060d0004\r\n\
                     5 Mill Lane;fd00::212:4b00:60d:5\r\nNever fitted;00:12:4b:00:06:0d:00:99\r\n";

fn node(number: usize) -> String {
    Ipv6Addr::from(address(number)).to_string()
}

/// A root's log of three days. Node 2, with 4 behind it, is off each night from 02:00 to 05:00. Node 5 dies on
/// Wednesday at 18:00.
fn log() -> Capture {
    let night =
        |day| Fault { node: 2, trouble: Trouble::Dead, from: day * ROUNDS_A_DAY + 8, until: day * ROUNDS_A_DAY + 20 };
    let mesh = Mesh {
        rounds: 3 * ROUNDS_A_DAY,
        pause: 900.0 / 7.0,
        periods: vec![900.0; 8],
        fault: Some(Fault { node: 5, trouble: Trouble::Dead, from: 2 * ROUNDS_A_DAY + 72, until: usize::MAX }),
        more_faults: (0..3).map(night).collect(),
        ..Mesh::reporting(vec![0, 0, 0, 1, 2, 1, 3, 3])
    };
    roots_log(&mesh, MIDNIGHT)
}

fn ask_with(capture: &Capture, names: &str, flags: &[&str]) -> Answer {
    let names = Capture::from_bytes(names.as_bytes());
    Answer::of(rpl_srh().args(["--tz", "Europe/Paris", "--names"]).args([names.path(), capture.path()]).args(flags))
}

fn ask(capture: &Capture, flags: &[&str]) -> Answer {
    ask_with(capture, NAMES, flags)
}

fn unwrapped(report: &str) -> String {
    report.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn rows(answer: &Answer) -> Vec<HashMap<String, String>> {
    csv::Reader::from_reader(answer.report.as_bytes()).deserialize().map(Result::unwrap).collect()
}

#[test]
fn a_week_reads_by_name_and_clock_with_its_repeats_folded() {
    let answer = ask(&log(), &[]);
    let text = unwrapped(&answer.report);
    assert!(text.contains("1. 5 Mill Lane is unreachable since Wed 2026-09-23 18:"), "{text}");
    assert!(
        text.contains("2. 2 Mill Lane is unreachable every night from about 02:") && text.contains("3 times"),
        "{text}"
    );
    assert!(text.contains("It affects 4 Mill Lane.") && text.contains("never in the capture: Never fitted."), "{text}");
    assert!(answer.report.lines().count() <= 24 && text.contains(" CEST"));
    assert!(Answer::of(rpl_srh().env("TZ", "Asia/Tokyo").arg(log().path())).report.contains("Thu 2026-09-24 01:"));
    assert!(Answer::of(rpl_srh().args(["--tz", "-03:30"]).arg(log().path())).report.contains(" -03:30"));
}

#[test]
fn a_clock_that_was_never_set_gives_seconds() {
    let capture = sniffed(&Mesh::reporting(vec![0, 0, 0, 1, 2]).troubled(2, Trouble::Dead), usize::MAX);
    let report = ask(&capture, &[]).report;
    assert!(report.contains(" s.") && !report.contains("1970"), "{report}");
}

#[test]
fn a_nodes_story_starts_with_its_state_and_ends_with_what_to_check() {
    let log = log();
    let tuesday_night = ["--from", "2026-09-22", "--to", "2026-09-22 04:30"];
    for (who, window, status, first, last) in [
        ("5 mill lane", &[][..], 1, "5 Mill Lane has been silent since Wed 2026-09-23 17:", "antenna."),
        (
            "00:12:4B:00:06:0D:00:04",
            &tuesday_night,
            1,
            "4 Mill Lane has been cut off since Tue 2026-09-22 02:",
            "antenna.",
        ),
        ("60d:4", &[], 1, "4 Mill Lane is well", "antenna."),
        ("0012.4b00.060d.0006", &[], 0, "fd00::212:4b00:60d:6 is well", "nothing to check."),
        ("5 Mill Lane", &tuesday_night, 0, "5 Mill Lane is well", "nothing to check."),
    ] {
        let answer = ask(&log, &[&["--node", who], window].concat());
        assert!(answer.report.starts_with(first) && answer.report.trim_end().ends_with(last), "{answer:?}");
        assert_eq!(answer.status, status, "{who}");
    }
    for (who, said) in [("Never fitted", "never appears"), ("dead", "no node"), ("fd00::1", "no node")] {
        let answer = ask(&log, &["--node", who]);
        assert!(answer.status == 2 && answer.report.is_empty() && answer.remarks.contains(said), "{answer:?}");
    }
    let twins = ask_with(&log, "fd00::212:4b00:60d:2,Twin\nfd00::212:4b00:60d:3,Twin", &["--node", "twin"]);
    assert!(twins.status == 2 && twins.remarks.contains(&node(2)) && twins.remarks.contains(&node(3)));
}

#[test]
fn a_window_is_judged_by_what_came_before_it() {
    let log = log();
    let late = ask(&log, &["--from", "2026-09-23T21:00:00+02:00", "--format", "json"]);
    assert_eq!((late.status, &*late.diagnosis().brief()), (1, "unreachable [5] []"));
    assert_eq!(ask(&log, &["--from", "36000", "--to", "2026-09-21 20:00"]).status, 0);
    let never = ask(&log, &["--from", "2027-01-01"]);
    assert!(never.status == 2 && never.remarks.contains("It runs from Mon 2026-09-21"), "{never:?}");
}

#[test]
fn the_tables_count_what_the_capture_holds() {
    let (log, tuesday) = (log(), ["--from", "2026-09-22", "--to", "2026-09-23"]);
    let table = |name: &str| rows(&ask(&log, &[&["--format", "csv", "--table", name], &tuesday[..]].concat()));
    let nodes = table("nodes");
    let row = nodes.iter().find(|row| row["name"] == "4 Mill Lane").unwrap();
    let in_window = format!("udp && ipv6.src == {} && frame.time_epoch in {{1790028000..1790114400}}", node(4));
    assert_eq!(row["reports_heard"], Tshark::stock(&log).matching(&in_window).len().to_string());
    assert!(row["reports_due"].parse::<usize>().unwrap().abs_diff(ROUNDS_A_DAY) <= 1);
    assert_eq!([&row["eui64"], &row["parent"], &row["hops"]], ["00:12:4b:00:06:0d:00:04", &node(2), "2"]);
    assert_eq!((nodes.len(), &*nodes[0]["reports_due"], table("links").len()), (8, "", 7));
    let [incident] = &table("incidents")[..] else { panic!() };
    assert!(incident["start"].starts_with("2026-09-22T02:") && incident["end"].ends_with("+02:00"));
    assert_eq!([&incident["suspects"], &incident["affected"]], [&node(2), &node(4)]);
    assert!(table("events").iter().all(|event| event["time"].starts_with("2026-09-22T")));
    assert_eq!(ask(&log, &["--format", "csv"]).status, 2);
}

/// What a sniffer writes that hears node n at -50 - n dBm.
fn with_signal(heard: &Heard) -> Frame {
    let level = -50.0 - heard.link.map_or(0.0, |(from, _)| from as f32);
    let tap = [&[0, 0, 20, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0, 4, 0][..], &level.to_le_bytes(), &heard.frame()];
    Frame::new(heard.time, tap.concat())
}

#[test]
fn links_and_packets_are_those_that_tshark_lists() {
    let mesh = Mesh { loss: vec![0.0, 0.0, 0.65, 0.0], rounds: 60, ..Mesh::new(vec![0, 0, 1, 0]) };
    let capture = Capture::write(Link::WpanTap, mesh.run(&mut fastrand::Rng::with_seed(1)).iter().map(with_signal));
    let table = |name: &str| rows(&ask(&capture, &["--format", "csv", "--table", name]));
    let link = table("links").into_iter().find(|row| [&row["from"], &row["to"]] == [&node(1), &node(2)]).unwrap();
    let on_link = "wpan.src64 == 00:12:4b:00:06:0d:00:01 && wpan.dst64 == 00:12:4b:00:06:0d:00:02";
    let mut numbers = Tshark::stock(&capture).filter(on_link).column("wpan.seq_no");
    assert_eq!([&link["frames"], &link["rssi"]], [&numbers.len().to_string(), "-51.0"]);
    let frames = numbers.len();
    numbers.dedup();
    assert_eq!(link["retransmissions"], (frames - numbers.len()).to_string());
    assert!(unwrapped(&ask(&capture, &[]).report).contains("The sniffer hears 2 Mill Lane at -52 dBm."));

    let packets = table("packets");
    assert_eq!(packets.iter().filter(|row| row["destination"] == node(2) && row["hops"] == "2").count(), 60);
    let answered = packets.iter().filter(|row| !row["round_trip"].is_empty());
    assert!(answered.clone().count() > 20 && answered.clone().all(|row| row["outcome"] == "delivered"));
}

#[test]
fn only_what_is_asked_for_gives_status_1() {
    let log = log();
    let status = |flags: &[&str]| ask(&log, flags).status;
    assert_eq!(["flood,loop", "flood,unreachable", "floods"].map(|kinds| status(&["--fail-on", kinds])), [0, 1, 2]);
    // Nodes 2 and 4 are off for an eighth of the time.
    assert_eq!(["85", "90%", "101"].map(|least| status(&["--fail-on=loop", "--min-delivery", least])), [0, 1, 2]);
    assert!(ask(&log, &["--min-delivery", "90"]).remarks.contains("4 Mill Lane (87."));
    let one_way = Mesh { sends: Sends::OneWay, rounds: 3, ..Mesh::new(vec![0, 0, 1, 2]) }.sniffed_at(0, || 1.0);
    assert_eq!(ask(&sniffed(&one_way, usize::MAX), &["--min-delivery", "50"]).status, 2);
}

#[test]
fn a_name_stays_text_in_every_format() {
    let name = "=1+1 \"</script><b>\\ \u{1b}[2J";
    let (log, names) = (log(), format!("{}\t\"{}\"\nnonsense\tB", node(5), name.replace('"', "\"\"")));
    let report = |flags: &[&str]| ask_with(&log, &names, flags);
    let json: Value = serde_json::from_str(&report(&["--format=json"]).report).unwrap();
    assert_eq!(json["nodes"][5]["name"], name);
    assert!(rows(&report(&["--format=csv", "--table=nodes"]))[5]["name"].starts_with("'=1+1 \"</script>"));
    assert!(rows(&report(&["--format=csv", "--table=incidents"]))[0]["text"].starts_with("'=1+1"));
    assert!(!report(&["--format=html"]).report.contains("<b>"));
    assert!(report(&["--format=dot"]).report.contains(r#"=1+1 \"</script><b>\\ "#));
    let text = report(&[]);
    assert!(text.report.contains("=1+1") && !text.report.contains('\u{1b}') && text.remarks.contains("line 2"));
}

#[test]
fn every_filter_of_every_sample_works_in_a_stock_tshark() {
    let keys = |name: &str| if name.contains("wisun-router") { &WISUN[2..] } else { &[] };
    let check = |path: std::path::PathBuf| faulty_filters(&Capture::at(path.clone()), keys(&path.to_string_lossy()));
    assert_eq!(Vec::from_iter(captures_in(&repo("captures")).into_iter().flat_map(check)), [""; 0]);
}
