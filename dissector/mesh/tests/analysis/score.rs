//! Judging a diagnosis against the faults that a simulated mesh had.

use serde_json::Value;
use wire::mesh::{Fault, Mesh, Trouble, address};
use wire::rpl::link_local;

use crate::sniffer::addresses;

/// The seeds that `SEEDS` gives, as `0..600`, or else so many.
pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    let Ok(text) = std::env::var("SEEDS") else { return 0..usual };
    let (from, to) = text.split_once("..").expect("SEEDS is a range");
    from.parse().unwrap()..to.parse().unwrap()
}

/// The kind of incident that names a trouble.
fn kind(trouble: Trouble) -> &'static str {
    match trouble {
        Trouble::Dead => "unreachable",
        Trouble::NotForwarding => "not_forwarding",
        Trouble::Deaf => "deaf",
        Trouble::Restarts => "restarted",
        Trouble::Flaps => "unstable_route",
        Trouble::Floods => "flood",
        Trouble::Loops => "loop",
        Trouble::NeverJoins => "not_joined",
        Trouble::Leaks => "unexplained",
        Trouble::WeakLink => "poor_link",
        Trouble::Stalls => "no_route",
    }
}

/// The fault's start and end in seconds, and by how much an incident may miss them.
fn times(mesh: &Mesh, fault: Fault) -> [f64; 3] {
    let period = mesh.periods.iter().copied().fold(mesh.round(), f64::max);
    // What is a matter of rates takes more to show.
    let periods = if matches!(fault.trouble, Trouble::WeakLink | Trouble::Leaks) { 24.0 } else { 5.0 };
    [fault.from as f64 * mesh.round(), fault.until as f64 * mesh.round(), periods * period]
}

fn has_node(nodes: &Value, fault: Fault) -> bool {
    [address(fault.node), link_local(&address(fault.node))].iter().any(|it| addresses(nodes).contains(it))
}

/// Whether the incident has the fault's kind, its node among at most two suspects, and its start and end.
pub fn names(mesh: &Mesh, incident: &Value, fault: Fault) -> bool {
    let ([start, end, slack], length) = (times(mesh, fault), mesh.round() * mesh.rounds as f64);
    let nodes = &incident[if fault.trouble == Trouble::Leaks { "affected" } else { "suspects" }];
    let until = incident["end"].as_f64().unwrap_or(length);
    incident["kind"] == kind(fault.trouble)
        && has_node(nodes, fault)
        && addresses(&incident["suspects"]).len() <= 2
        && (incident["start"].as_f64().unwrap() - start).abs() <= slack
        && (until - end.min(length)).abs() <= 2.0 * slack
}

/// Whether the incident is about the network, and no fault makes it true: it blames only nodes that were healthy then,
/// or blames nobody while all were.
pub fn is_false(mesh: &Mesh, incident: &Value) -> bool {
    let makes_true = |fault: Fault| {
        let [start, end, slack] = times(mesh, fault);
        let is_then = incident["start"].as_f64().unwrap() <= end + slack
            && incident["end"].as_f64().is_none_or(|it| it >= start - slack);
        (is_then || fault.trouble == Trouble::NeverJoins)
            && (has_node(&incident["suspects"], fault) || incident["suspects"][0].is_null())
    };
    !["unreadable", "no_headers"].iter().any(|kind| incident["kind"] == *kind) && !mesh.faults().any(makes_true)
}
