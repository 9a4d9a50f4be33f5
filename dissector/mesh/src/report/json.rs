//! `-z rpl_srh,json`: the diagnosis with nothing left out. Scripts read the members' names, so those do not change.

use std::borrow::Cow;
use std::net::Ipv6Addr;

use serde::Serialize;

use super::tally::View;
use super::words;
use crate::journeys::{Moment, NodeId};

const FORMAT: u32 = 1;

#[derive(Serialize)]
struct Report<'a> {
    format: u32,
    headers: u64,
    incidents: Vec<Incident<'a>>,
    nodes: Vec<Node>,
    limits: Vec<String>,
}

#[derive(Serialize)]
struct Incident<'a> {
    kind: Cow<'static, str>,
    suspects: Vec<Ipv6Addr>,
    affected: Vec<Ipv6Addr>,
    start: Option<f64>,
    end: Option<f64>,
    frames: Vec<u32>,
    text: String,
    packets: u64,
    filter: Option<String>,
    option: Option<&'a str>,
}

#[derive(Serialize)]
struct Node {
    address: Ipv6Addr,
    parent: Option<Ipv6Addr>,
    heard: bool,
    delivered: u64,
    lost: u64,
    unanswered: u64,
    unknown: u64,
}

pub(super) fn write(view: &View<'_>) -> String {
    let evidence = view.analysis.evidence();
    let show = |nodes: &[NodeId]| nodes.iter().map(|&node| view.show(node)).collect();
    let seconds = |at: Moment| evidence.census.end.map(|_| (at.time / 1000) as f64 / 1e6);
    let incidents = view.incidents.iter().map(|it| {
        let serials =
            it.last_success.into_iter().chain([it.start.frame, it.last_failure]).chain(it.end.map(|end| end.frame));
        let mut frames: Vec<_> =
            serials.map(|serial| evidence.numbering().reported(serial)).filter(|&frame| frame != 0).collect();
        frames.sort_unstable();
        frames.dedup();
        Incident {
            kind: it.kind.name().to_string_lossy(),
            suspects: show(&it.suspects),
            affected: show(&it.affected),
            start: seconds(it.start),
            end: it.end.and_then(seconds),
            frames,
            text: words::paragraph(evidence, it),
            packets: it.packets,
            filter: words::filter(evidence, it),
            option: it.option.as_deref(),
        }
    });
    let nodes = view.nodes.iter().map(|(id, node)| {
        let ([delivered, lost, unanswered, unknown], parent) =
            (node.outcomes, node.parent.map(|parent| view.show(parent)));
        Node { address: view.show(*id), parent, heard: view.is_heard(*id), delivered, lost, unanswered, unknown }
    });
    let (incidents, nodes, limits) = (incidents.collect(), nodes.collect(), words::limits(view));
    let report = Report { format: FORMAT, headers: view.headers, incidents, nodes, limits };
    serde_json::to_string(&report).expect("it has no map, and no value that JSON lacks") + "\n"
}
