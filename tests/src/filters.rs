//! Trying a report's filters in a stock tshark.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::{Answer, Capture, Tshark, rpl_srh};

/// The options that a text report gives for its filters.
pub fn options_in(report: &str) -> Vec<String> {
    let line = report.lines().find_map(|line| line.split_once("start Wireshark with: ")).unwrap_or_default().1;
    let words = |(place, part): (usize, &str)| match place % 2 {
        0 => part.split_whitespace().map(str::to_owned).collect(),
        _ => vec![part.to_owned()],
    };
    line.split('\'').enumerate().flat_map(words).collect()
}

/// What is wrong with the filters in the command's report. Wireshark gets only the `keys`, and what the report says.
pub fn faulty_filters(capture: &Capture, keys: &[&str]) -> Vec<String> {
    let options = options_in(&Answer::of(rpl_srh().args(keys).arg(capture.path())).report);
    let report: Value = serde_json::from_str(&Answer::json(capture, keys).report).unwrap();
    let problem = |incident: &Value| {
        let filter = incident["filter"].as_str()?;
        let tshark = Tshark::stock(capture).args(keys).args(&options).filter(filter);
        let rows = tshark.fields(&["frame.number", "wpan.dst_pan"]);
        let pans: BTreeSet<_> = rows.iter().map(|row| &*row[1]).filter(|pan| !["", "0xffff"].contains(pan)).collect();
        let is_wider = filter.starts_with("frame.number") || rows.len() > incident["frames"].as_array()?.len();
        let is_right = !rows.is_empty() && pans.len() <= 1 && (is_wider || incident["packets"].as_u64()? <= 4);
        (!is_right).then(|| format!("{filter} selects {} frames, in {pans:?}", rows.len()))
    };
    report["incidents"].as_array().unwrap().iter().filter_map(problem).collect()
}
