//! Every key and value of stock's JSON and PDML is still in its place, but for the differences in docs/fields.md.

use std::collections::BTreeMap;
use std::fs;

use rpl_srh_tests::{Capture, Tshark, repo};
use serde_json::Value;

/// How often each value lies at each path.
type Leaves = BTreeMap<(String, String), usize>;

fn samples() -> Vec<Capture> {
    let files = ["captures", "captures/reports", "captures/epan"]
        .into_iter()
        .flat_map(|folder| fs::read_dir(repo(folder)).unwrap());
    files
        .map(|file| file.unwrap().path())
        .filter(|path| path.to_string_lossy().contains(".pcap"))
        .map(Capture::at)
        .collect()
}

fn json_leaves(value: &Value, path: &str, leaves: &mut Leaves) {
    match value {
        Value::Object(members) => {
            members.iter().for_each(|(key, value)| json_leaves(value, &format!("{path}/{key}"), leaves))
        }
        Value::Array(items) => items.iter().for_each(|item| json_leaves(item, path, leaves)),
        leaf => *leaves.entry((path.into(), leaf.to_string())).or_default() += 1,
    }
}

fn pdml_leaves(node: roxmltree::Node<'_, '_>, path: &str, leaves: &mut Leaves) {
    for child in node.children().filter(|child| child.is_element()) {
        let name = child.attribute("name").unwrap_or_default();
        let mut values =
            ["show", "value", "pos", "size", "hide", "showname"].map(|key| child.attribute(key).unwrap_or_default());
        if name == "ipv6.routing" {
            // We add to this line.
            values[5] = values[5].split(',').next().unwrap();
        }
        let path = format!("{path}/{name}");
        *leaves.entry((path.clone(), values.join("|"))).or_default() += 1;
        pdml_leaves(child, &path, leaves);
    }
}

fn frames(tshark: Tshark, format: &str) -> Vec<Leaves> {
    let leaves = |fill: &dyn Fn(&mut Leaves)| {
        let mut leaves = Leaves::new();
        fill(&mut leaves);
        leaves
    };
    let tshark = tshark.wisun().args(["-c", "400", "-T", format]);
    if format == "json" {
        let packets: Vec<Value> = serde_json::from_str(&tshark.args(["--no-duplicate-keys"]).text()).unwrap();
        return packets
            .iter()
            .map(|packet| leaves(&|into| json_leaves(&packet["_source"]["layers"], "", into)))
            .collect();
    }
    let text = tshark.text();
    let document = roxmltree::Document::parse(&text).unwrap();
    document
        .root_element()
        .children()
        .filter(|node| node.is_element())
        .map(|packet| leaves(&|into| pdml_leaves(packet, "", into)))
        .collect()
}

fn is_listed_difference(path: &str, ours: &Leaves) -> bool {
    let has = |name: &str| ours.keys().any(|(path, _)| path.ends_with(name));
    let after_header = !path.contains("/ipv6.routing") && (path.contains("checksum") || path.contains("_ws.expert"));
    let is_stocks_expert = path.contains("/ipv6.routing") && (path.contains("_ws.expert") || path.ends_with("_tree"));
    let has_other_final =
        ["ambiguous_final", "unpadded", "uneven_length", "too_short", "segments_left"].into_iter().any(has);
    let is_in_quote = path.starts_with("/icmpv6/") && has("rpl_srh.final");
    is_stocks_expert
        || after_header && (has_other_final || is_in_quote)
        || path.starts_with("/icmpv6/") && path.ends_with(".stream")
        || (path.starts_with("/_ws.malformed") || ["/frame/frame.protocols", "/ipv6"].contains(&path))
            && ["overrun", "truncated", "too_short"].into_iter().any(has)
}

fn compare(format: &str) {
    let (mut compared, mut lost) = (0, BTreeMap::new());
    for capture in samples() {
        let [ours, stock] = [Tshark::new(&capture), Tshark::stock(&capture)].map(|tshark| frames(tshark, format));
        assert_eq!(ours.len(), stock.len());
        for ((ours, stock), frame) in ours.iter().zip(&stock).zip(1..) {
            let is_kept = |(leaf, count): &(&(String, String), &usize)| {
                ours.get(leaf) >= Some(count) || is_listed_difference(&leaf.0, ours)
            };
            for ((path, value), _) in stock.iter().filter(|leaf| !is_kept(leaf)) {
                lost.entry((capture.path().to_owned(), path.clone())).or_insert(format!("frame {frame}: {value}"));
            }
            compared += stock.keys().filter(|(path, _)| path.ends_with("rpl.full_address")).count();
        }
    }
    assert!(lost.is_empty() && compared > 2000, "{lost:#?}");
}

#[test]
fn json() {
    compare("json");
}

#[test]
fn pdml() {
    compare("pdml");
}
