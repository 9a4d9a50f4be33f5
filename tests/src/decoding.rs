//! Holding `rpl-srh decode` against the plugin.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::{Answer, Capture, Tshark, rpl_srh};

/// The plugin's fields, and the members of `decode`'s JSON that hold the same.
const FIELDS: [(&str, &str); 5] = [
    ("rpl_srh.path", "path"),
    ("rpl_srh.hop", "hop"),
    ("rpl_srh.final", "final"),
    ("rpl_srh.verdict", "verdict"),
    ("rpl_srh.finding", "findings"),
];

/// A line for each frame whose headers the two read differently, when both have these options.
pub fn decode_differences(capture: &Capture, options: &[&str]) -> Vec<String> {
    let (by_plugin, by_command) = (by_plugin(capture, options), by_command(capture, options));
    let mut differences = Vec::new();
    for frame in by_plugin.keys().chain(by_command.keys().filter(|frame| !by_plugin.contains_key(frame))) {
        let [plugin, command] = [&by_plugin, &by_command].map(|frames| frames.get(frame));
        if plugin != command {
            differences.push(format!("frame {frame}: the plugin has {plugin:?}, and decode {command:?}"));
        }
    }
    differences
}

/// By frame: each field's values.
type Readings = BTreeMap<u64, [Vec<String>; FIELDS.len()]>;

fn by_plugin(capture: &Capture, options: &[&str]) -> Readings {
    let fields = [&["frame.number"], &FIELDS.map(|(field, _)| field)[..]].concat();
    let tshark = Tshark::new(capture).without_rf4ce().args(options).args(["-2", "-n"]).filter("rpl_srh");
    // Only Wireshark's second pass has this one.
    let values = |cell: &str| cell.split(',').filter(|it| !["", "unfinished"].contains(it)).map(Into::into).collect();
    let reading = |row: Vec<String>| (row[0].parse().unwrap(), std::array::from_fn(|i| values(&row[i + 1])));
    tshark.fields(&fields).into_iter().map(reading).collect()
}

fn by_command(capture: &Capture, options: &[&str]) -> Readings {
    let answer =
        Answer::of(rpl_srh().args(["decode", "--format", "json", "--as-is"]).args(options).arg(capture.path()));
    let mut readings = Readings::new();
    for line in answer.report.lines() {
        let header: Value = serde_json::from_str(line).unwrap();
        let reading = readings.entry(header["frame"].as_u64().unwrap()).or_default();
        for (values, (_, member)) in reading.iter_mut().zip(FIELDS) {
            values.extend(texts(&header[member]));
        }
    }
    readings
}

fn texts(value: &Value) -> Vec<String> {
    match value {
        Value::Null => Vec::new(),
        Value::Array(items) => items.iter().flat_map(texts).collect(),
        Value::Object(finding) => texts(&finding["name"]),
        Value::String(text) => vec![text.clone()],
        other => vec![other.to_string()],
    }
}
