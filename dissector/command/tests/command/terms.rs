//! The operator's terms: clock times, names, one node, a window, and what gives status 1.

use rpl_srh_harness::mill_lane::{ask, ask_with, log, node, rows, unwrapped};
use rpl_srh_harness::{Answer, rpl_srh, sniffed};
use serde_json::Value;
use wire::mesh::{Mesh, Sends, Trouble};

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
