//! Real tshark with the plugin.

mod captures;
mod carriers;
mod manual;
mod preferences;
mod routers;
mod stock;
mod tree;

use rpl_srh::Kind;
use rpl_srh_tests::Tshark;

fn name(kind: &Kind) -> &'static str {
    kind.name().to_str().unwrap()
}

/// The names of each frame's findings, with commas between them.
fn findings(tshark: Tshark) -> Vec<String> {
    let fields: Vec<_> = Kind::ALL.iter().map(|kind| format!("rpl_srh.expert.{}", name(kind))).collect();
    let rows = tshark.fields(&fields.iter().map(String::as_str).collect::<Vec<_>>());
    let raised = |row: &Vec<String>| {
        Kind::ALL
            .iter()
            .zip(row)
            .filter(|(_, cell)| !cell.is_empty())
            .map(|(kind, _)| name(kind))
            .collect::<Vec<_>>()
            .join(",")
    };
    rows.iter().map(raised).collect()
}

const WARNING_OR_WORSE: &str = "_ws.expert.severity >= Warning";
