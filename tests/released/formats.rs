//! The names in the command's output that programs read, one to a line. They are taken from real runs, so between
//! them the captures must give each member a value and each list an item.

use std::fs::{self, File};

use rpl_srh_tests::joining::{self, Place};
use rpl_srh_tests::{Answer, Capture, KEY, dead_router, mesh_node, mill_lane, rpl_srh};
use serde_json::Value;
use wire::mesh::joining::Fate;
use wire::{addr, rpl};

pub fn facts() -> Vec<String> {
    [json_members(), csv_columns(), metrics()].concat()
}

fn wisun() -> Capture {
    Capture::sample("wisun-router-dies.pcap.gz")
}

/// Ten nodes join at about the same time.
fn wave_of_joins() -> Capture {
    let rng = &mut fastrand::Rng::with_seed(1);
    let sent = joining::joins(&[Fate::Joins; 10], rng);
    joining::capture(Place::Everywhere, &sent, rng)
}

/// A DAO with more parents than are read.
fn past_a_limit() -> Capture {
    let (root, node) = (addr("1"), addr("2"));
    let mut options = vec![rpl::target(&node)];
    options.extend((0..40).map(|parent| rpl::transit(&mesh_node(parent), 0, 0, 30)));
    Capture::of([rpl::dao(&node, &root, 0, false, &options)])
}

fn json_members() -> Vec<String> {
    let (log, without_context) = (mill_lane::log(), Capture::sample("contiki-ng-mesh.pcap"));
    let followed = |capture: &Capture| {
        let input = File::open(capture.path()).unwrap();
        Answer::of(rpl_srh().args(["--follow", "--format=json", "--as-is", "-"]).stdin(input))
    };
    let subcommand =
        |name, sample| Answer::of(rpl_srh().args([name, "--format=json"]).arg(Capture::sample(sample).path()));
    let runs = [
        ("the diagnosis", Answer::json(&wisun(), &["--key", KEY])),
        ("the diagnosis", Answer::json(&without_context, &["--as-is"])),
        ("the diagnosis", Answer::json(&wave_of_joins(), &["--as-is"])),
        ("the diagnosis", Answer::json(&past_a_limit(), &["--as-is"])),
        ("the diagnosis", mill_lane::ask(&log, &["--format=json"])),
        ("a followed line", followed(&log)),
        ("a followed line", followed(&without_context)),
        ("decode", subcommand("decode", "cases.pcap")),
        ("judge", subcommand("judge", "linux-forwarding.pcap")),
    ];
    let mut facts = Vec::new();
    for (output, answer) in runs {
        assert_ne!(answer.report, "", "{output}: {}", answer.remarks);
        for value in serde_json::Deserializer::from_str(&answer.report).into_iter() {
            facts.extend(members(&value.unwrap(), "").iter().map(|member| format!("JSON of {output}: {member}")));
        }
    }
    facts
}

/// The path and the type of each plain value, as in `.nodes[].lost: number`. A null has no type.
fn members(value: &Value, path: &str) -> Vec<String> {
    match value {
        Value::Null => Vec::new(),
        Value::Bool(_) => vec![format!("{path}: boolean")],
        Value::Number(_) => vec![format!("{path}: number")],
        Value::String(_) => vec![format!("{path}: string")],
        Value::Array(items) => items.iter().flat_map(|item| members(item, &format!("{path}[]"))).collect(),
        Value::Object(object) => object.iter().flat_map(|(name, it)| members(it, &format!("{path}.{name}"))).collect(),
    }
}

/// Each column with its place, so a new one passes only at the end.
fn csv_columns() -> Vec<String> {
    let (capture, mut facts) = (dead_router(), Vec::new());
    for table in ["nodes", "links", "incidents", "events", "packets"] {
        let answer = Answer::of(rpl_srh().args(["--format=csv", "--table", table]).arg(capture.path()));
        let heading = answer.report.lines().next().unwrap_or_else(|| panic!("{table}: {answer:?}"));
        facts.extend((1..).zip(heading.split(',')).map(|(place, name)| format!("CSV of {table}: {place:02} {name}")));
    }
    facts
}

/// Each metric's type, and each of its labels. Only a capture of the radio has PANs.
fn metrics() -> Vec<String> {
    let mut facts = Vec::new();
    for capture in [wisun(), wave_of_joins(), mill_lane::log()] {
        let file = Capture::from_bytes(b"");
        Answer::of(rpl_srh().args(["--key", KEY, "--metrics"]).args([file.path(), capture.path()]));
        for line in fs::read_to_string(file.path()).unwrap().lines() {
            if let Some(name_and_type) = line.strip_prefix("# TYPE ") {
                facts.push(format!("metric {}", name_and_type.replace(' ', ": ")));
            } else if let Some((name, labels)) = line.split_once('{') {
                let labels = labels.split(',').filter_map(|label| label.split_once('='));
                facts.extend(labels.map(|(label, _)| format!("metric {name}: label {label}")));
            }
        }
    }
    facts
}

#[test]
fn a_renamed_moved_or_retyped_member_shows_and_an_addition_does_not() {
    let members_of = |text| members(&serde_json::from_str(text).unwrap(), "");
    let before = members_of(r#"{"nodes": [{"lost": null}, {"lost": 1}]}"#);
    let breaks = |text| before.iter().any(|fact| !members_of(text).contains(fact));
    assert!(breaks(r#"{"nodes": [{"dropped": 1}]}"#));
    assert!(breaks(r#"{"nodes": {"lost": 1}}"#));
    assert!(breaks(r#"{"nodes": [{"lost": "1"}]}"#));
    assert!(!breaks(r#"{"nodes": [{"lost": 2, "more": true}]}"#));
}
