//! What the Wireshark profile shows. With `WIRESHARK_ROOT`, these tests run on that Wireshark.

use std::fs;

use rpl_srh_tests::{Capture, Tshark, repo};

/// The findings of `cases.tsv` that are neither a warning nor an error.
const NOTES: [&str; 2] = ["ambiguous_visited", "truncated"];

/// A row of `captures/cases.tsv`.
struct Case {
    frame: u32,
    finding: String,
    final_destination: String,
}

impl Case {
    fn is_faulty(&self) -> bool {
        !self.finding.is_empty() && !NOTES.contains(&&*self.finding)
    }
}

fn cases() -> Vec<Case> {
    let mut cases = Vec::new();
    for line in fs::read_to_string(repo("captures/cases.tsv")).unwrap().lines().skip(1) {
        let cells = Vec::from_iter(line.split('\t'));
        let frame = cells[0].parse().unwrap();
        cases.push(Case { frame, finding: cells[2].into(), final_destination: cells[3].into() });
    }
    cases
}

fn frames_where(test: impl Fn(&Case) -> bool) -> Vec<u32> {
    cases().into_iter().filter(test).map(|case| case.frame).collect()
}

/// The window always makes two passes.
fn with_profile(sample: &str) -> Tshark {
    Tshark::new(&Capture::sample(sample)).args(["-C", "RPL SRH", "-2"])
}

/// The filter of the button with this label.
fn button(label: &str) -> String {
    let buttons = fs::read_to_string(repo("packaging/profile/dfilter_buttons")).unwrap();
    let line = buttons.lines().find(|line| line.starts_with(&format!(r#""TRUE","{label}","#))).unwrap();
    line.split('"').nth(5).unwrap().replace(r"\x22", "\"")
}

#[test]
fn the_columns_give_hop_final_and_finding() {
    let text = with_profile("cases.pcap").args(["-T", "tabs"]).text();
    let rows = Vec::from_iter(text.lines().map(|line| Vec::from_iter(line.split('\t').map(str::trim))));
    // tshark puts an arrow between Source and Destination, in a cell of its own.
    let (hop, final_destination, finding) = (5, 6, 7);

    assert_eq!(rows.len(), cases().len());
    for (row, case) in rows.iter().zip(cases()) {
        assert_eq!(row[final_destination], case.final_destination, "{row:?}");
        assert!(row[finding].contains(&case.finding), "{row:?}");
    }
    // The first three frames are one route of four hops, with Segments Left 3, 2 and 0.
    assert_eq!([rows[0][hop], rows[1][hop], rows[2][hop]], ["1", "2", "4"]);
}

#[test]
fn faulty_headers_have_a_colour_of_their_own() {
    let rules = with_profile("cases.pcap").args(["--color"]).column("frame.coloring_rule.name");
    let expected = cases().into_iter().map(|case| if case.is_faulty() { "Faulty header" } else { "Source route" });
    assert_eq!(rules, Vec::from_iter(expected));
}

#[test]
fn each_rule_colours_frames_of_the_samples() {
    let mut used = Vec::new();
    for tshark in [with_profile("linux-forwarding.pcap"), with_profile("contiki-ng-mesh.pcap").context()] {
        used.extend(tshark.args(["--color"]).column("frame.coloring_rule.name"));
    }
    let rules = fs::read_to_string(repo("packaging/profile/colorfilters")).unwrap();
    for rule in rules.lines().filter(|line| !line.starts_with('#')) {
        let name = rule.split('@').nth(1).unwrap();
        assert!(used.iter().any(|it| it == name), "{name} colours nothing");
    }
}

#[test]
fn each_button_selects_its_frames() {
    let lengths = ["overrun", "too_short", "uneven_length", "segments_left"];
    for (label, expected) in [
        ("SRH", frames_where(|_| true)),
        ("Faulty", frames_where(Case::is_faulty)),
        ("Loop", frames_where(|case| case.finding == "loop")),
        ("Multicast", frames_where(|case| case.finding == "multicast")),
        ("Bad length", frames_where(|case| lengths.contains(&&*case.finding))),
    ] {
        assert_eq!(with_profile("cases.pcap").matching(&button(label)), expected, "{label}");
    }

    // In this mesh a router dies, and each lost packet was routed through it.
    let paths = with_profile("contiki-ng-mesh.pcap").context().filter(&button("Lost")).column("rpl_srh.path");
    assert!(!paths.is_empty() && paths.iter().all(|path| path.contains("fd00::212:4b00:60d:2")), "{paths:?}");
}
