//! `-z rpl_srh,json`: the diagnosis with nothing left out. Scripts read the members' names, so those do not change.

use std::borrow::Cow;
use std::net::Ipv6Addr;

use hashbrown::HashMap;
use serde::Serialize;

use super::view::View;
use super::{overview, words};
use crate::network::NodeId;
use crate::time::Moment;

const FORMAT: u32 = 1;

#[derive(Serialize)]
struct Report {
    format: u32,
    headers: u64,
    incidents: Vec<Incident>,
    nodes: Vec<Node>,
    limits: Vec<String>,
    hearing: Vec<String>,
    meshes: Vec<Mesh>,
    events: Vec<Event>,
}

#[derive(Serialize)]
struct Mesh {
    root: Ipv6Addr,
    pan: Option<u16>,
    prefix: Option<String>,
    mode: Option<&'static str>,
    nodes: usize,
}

#[derive(Serialize)]
struct Event {
    time: Option<f64>,
    frame: Option<u32>,
    kind: &'static str,
    node: Ipv6Addr,
    parent: Option<Ipv6Addr>,
}

#[derive(Serialize)]
struct Incident {
    kind: Cow<'static, str>,
    suspects: Vec<Ipv6Addr>,
    affected: Vec<Ipv6Addr>,
    start: Option<f64>,
    end: Option<f64>,
    frames: Vec<u32>,
    text: String,
    packets: u64,
    filter: Option<String>,
    option: Option<String>,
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
    mesh: Option<usize>,
    addresses: Vec<Ipv6Addr>,
    first_heard: Option<f64>,
    last_heard: Option<f64>,
}

pub(super) fn write(view: &View<'_>) -> String {
    let report = Report {
        format: FORMAT,
        headers: view.tally.headers,
        incidents: incidents(view),
        nodes: nodes(view),
        limits: overview::limits(view),
        hearing: overview::hearing(view),
        meshes: meshes(view),
        events: events(view),
    };
    serde_json::to_string(&report).expect("it has no map, and no value that JSON lacks") + "\n"
}

/// Since 1970, by the capture's own clock.
fn seconds(view: &View<'_>, at: Option<Moment>) -> Option<f64> {
    view.results.link.stamp(at?).map(|time| (time / 1000) as f64 / 1e6)
}

fn incidents(view: &View<'_>) -> Vec<Incident> {
    let show = |nodes: &[NodeId]| nodes.iter().map(|&node| view.show(node)).collect();
    let incidents = view.incidents.iter().map(|&it| Incident {
        kind: it.kind.name().to_string_lossy(),
        suspects: show(&it.suspects),
        affected: show(&it.affected),
        start: seconds(view, Some(it.start)),
        end: seconds(view, it.end),
        frames: words::frames(view.results, it),
        text: words::paragraph(view.results, it),
        packets: it.packets,
        filter: words::filter(view.results, it),
        option: it.cure.as_ref().map(ToString::to_string),
    });
    incidents.collect()
}

fn nodes(view: &View<'_>) -> Vec<Node> {
    let mut aliases = HashMap::<_, Vec<_>>::new();
    view.network.aliases().for_each(|(node, alias)| aliases.entry(node).or_default().push(alias));
    let nodes = view.nodes.iter().map(|&(id, ref node)| {
        let [delivered, lost, unanswered, unknown] = node.outcomes;
        let known = view.network.node(id);
        Node {
            address: view.show(id),
            parent: node.parent.map(|parent| view.show(parent)),
            heard: view.network.is_heard(id),
            delivered,
            lost,
            unanswered,
            unknown,
            mesh: view.mesh_of(id),
            addresses: [view.show(id)].into_iter().chain(aliases.remove(&id).unwrap_or_default()).collect(),
            first_heard: seconds(view, known.and_then(|known| known.first_heard)),
            last_heard: seconds(view, known.and_then(|known| known.last_heard)),
        }
    });
    nodes.collect()
}

fn meshes(view: &View<'_>) -> Vec<Mesh> {
    let meshes = view.meshes.iter().map(|mesh| {
        let known = view.network.mesh(mesh.id);
        Mesh {
            root: view.show(known.root),
            pan: known.pan,
            prefix: overview::prefix(view, mesh),
            mode: known.mode.map(|mode| mode.name()),
            nodes: mesh.nodes,
        }
    });
    meshes.collect()
}

fn events(view: &View<'_>) -> Vec<Event> {
    let events = view.events().into_iter().filter_map(|event| {
        Some(Event {
            time: seconds(view, Some(event.at)),
            frame: Some(view.results.link.numbering().reported(event.at.frame)).filter(|&frame| frame != 0),
            kind: event.kind.name()?,
            node: view.show(event.node),
            parent: event.parent.map(|parent| view.show(parent)),
        })
    });
    events.collect()
}
