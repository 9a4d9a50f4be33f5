//! docs/fields.md says what tshark really has.

use std::collections::BTreeSet;
use std::fs;

use rpl_srh::Kind;
use rpl_srh_tests::{Capture, Tshark, repo};

fn page(name: &str) -> String {
    fs::read_to_string(repo("docs").join(name)).unwrap()
}

/// The table rows under a heading of docs/fields.md, as cells without their backticks.
fn rows(heading: &str) -> Vec<Vec<String>> {
    let page = page("fields.md");
    let section = page.split("\n## ").find(|section| section.starts_with(heading)).unwrap();
    let cells = |row: &str| row.split(" | ").map(|cell| cell.trim_matches(['|', ' ', '`']).to_owned()).collect();
    section.lines().filter(|line| line.starts_with("| `rpl_srh.")).map(cells).collect()
}

/// Each registered field's name and type.
pub fn registered_fields() -> BTreeSet<(String, String)> {
    let listing = Tshark::bare().args(["-G", "fields"]).text();
    let rows = listing.lines().map(|line| line.split('\t').collect::<Vec<_>>());
    rows.filter(|row| row[0] == "F" && row[2].starts_with("rpl_srh."))
        .map(|row| (row[2].into(), row[3].into()))
        .collect()
}

#[test]
fn every_field_and_finding_is_listed_with_its_type() {
    let kind = |name: &str| match name {
        "IPv6 address" => "FT_IPv6",
        "frame number" => "FT_FRAMENUM",
        "number" => "FT_UINT32",
        "flag" => "FT_BOOLEAN",
        "text" => "FT_STRING",
        "time" => "FT_RELATIVE_TIME",
        other => panic!("unknown type {other}"),
    };
    let fields = rows("Fields").into_iter().map(|row| (row[0].clone(), kind(&row[1]).to_owned()));
    let findings = rows("Findings").into_iter().map(|row| (row[0].clone(), "FT_NONE".to_owned()));
    assert_eq!(fields.chain(findings).collect::<BTreeSet<_>>(), registered_fields());
}

#[test]
fn every_severity_is_right() {
    let listed: BTreeSet<_> = rows("Findings").into_iter().map(|row| (row[0].clone(), row[1].clone())).collect();
    let row = |kind: &Kind| {
        (format!("rpl_srh.expert.{}", crate::name(kind)), format!("{:?}", kind.severity()).to_lowercase())
    };
    assert_eq!(listed, Kind::ALL.iter().map(row).collect());
}

#[test]
fn every_example_filter_compiles() {
    let page = page("fields.md");
    let examples = page.split("\n## ").find(|section| section.starts_with("Filter examples")).unwrap();
    let filters: Vec<_> = examples
        .lines()
        .filter_map(|line| line.strip_prefix("| `")?.split('`').next())
        .map(|f| format!("({f})"))
        .collect();
    assert!(filters.len() >= 5);
    assert!(!Tshark::new(&Capture::sample("cases.pcap")).matching(&filters.join(" or ")).is_empty());
}

#[test]
fn every_test_that_the_conformance_page_cites_exists() {
    let page = page("conformance.md");
    let cited: Vec<_> = page
        .split('`')
        .skip(1)
        .step_by(2)
        .filter(|code| code.starts_with(char::is_lowercase))
        .filter_map(|code| code.split_once("::"))
        .collect();
    assert!(cited.len() > 30);
    for (module, test) in cited {
        let source = fs::read_to_string(repo(&format!("codec/tests/codec/{module}.rs"))).unwrap();
        assert!(source.contains(&format!("#[test]\nfn {test}()")), "{module}::{test}");
    }
}
