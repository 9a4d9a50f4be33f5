//! Real tshark with the plugin.

mod annotate;
mod captures;
mod carriers;
mod command;
mod command_sources;
mod conduct;
mod damage;
mod decode;
mod diagnosis;
mod exports;
mod faults;
mod joining;
mod journeys;
mod manual;
mod modes;
mod preferences;
mod probes;
mod reading;
mod reports;
mod routers;
mod stock;
mod terms;
mod tree;

use rpl_srh::Kind;
use rpl_srh_tests::Tshark;

fn name(kind: &Kind) -> &'static str {
    kind.name().to_str().unwrap()
}

/// The findings that need no other frame.
fn per_packet() -> impl Iterator<Item = &'static Kind> {
    Kind::ALL.iter().filter(|kind| kind.group() != rpl_srh::Group::Sequence)
}

/// The names of those that each frame has, with commas between them.
fn findings(tshark: Tshark) -> Vec<String> {
    let fields: Vec<_> = per_packet().map(|kind| format!("rpl_srh.expert.{}", name(kind))).collect();
    let rows = tshark.fields(&fields.iter().map(String::as_str).collect::<Vec<_>>());
    let raised = |row: &Vec<String>| {
        per_packet()
            .zip(row)
            .filter(|(_, cell)| !cell.is_empty())
            .map(|(kind, _)| name(kind))
            .collect::<Vec<_>>()
            .join(",")
    };
    rows.iter().map(raised).collect()
}

const WARNING_OR_WORSE: &str = "_ws.expert.severity >= Warning";
