//! `-z rpl_srh,json`: the diagnosis with nothing left out. Scripts read the members' names, so those do not change.

use std::borrow::Cow;
use std::net::Ipv6Addr;

use hashbrown::HashMap;
use rpl_srh_mesh::incident;
use rpl_srh_mesh::network::NodeId;
use rpl_srh_mesh::time::{Duration, Moment};
use serde::Serialize;

use super::state::State;
use super::view::View;
use super::words::Words;
use super::{joining, overview};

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
    uncleared: Vec<Ipv6Addr>,
    absent: Vec<Absent>,
    waves: Vec<Wave>,
}

#[derive(Serialize)]
struct Absent {
    address: String,
    name: String,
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
pub(super) struct Incident {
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
    eui64: Option<String>,
    name: Option<String>,
    reports_due: Option<usize>,
    reports_heard: Option<usize>,
    state: &'static str,
    join: Option<Join>,
}

#[derive(Serialize)]
struct Join {
    step: &'static str,
    seconds: Option<f64>,
    start: Option<f64>,
    steps: Vec<Step>,
}

#[derive(Serialize)]
struct Step {
    step: &'static str,
    seconds: Option<f64>,
}

#[derive(Serialize)]
struct Wave {
    start: Option<f64>,
    nodes: usize,
    half: Option<f64>,
    most: Option<f64>,
    all: Option<f64>,
}

pub(super) fn write(view: &View<'_>) -> String {
    let report = Report {
        format: FORMAT,
        headers: view.tally.headers,
        incidents: view.incidents.iter().map(|it| Incident::of(&view.words, it)).collect(),
        nodes: nodes(view),
        limits: overview::limits(view),
        hearing: overview::hearing(view),
        meshes: meshes(view),
        events: events(view),
        waves: waves(view),
        uncleared: overview::uncleared(view).into_iter().map(|node| view.show(node)).collect(),
        absent: view
            .words
            .naming
            .absent
            .iter()
            .map(|it| Absent { address: it.of.to_string(), name: it.text.clone() })
            .collect(),
    };
    serde_json::to_string(&report).expect("it has no map, and no value that JSON lacks") + "\n"
}

/// Since 1970, by the capture's own clock.
fn seconds(view: &View<'_>, at: Option<Moment>) -> Option<f64> {
    view.words.clock.seconds(at?)
}

impl Incident {
    pub fn of(words: &Words<'_>, incident: &incident::Incident) -> Self {
        let show = |nodes: &[NodeId]| nodes.iter().map(|&node| words.results.network.show(node)).collect();
        Self {
            kind: incident.kind.name().to_string_lossy(),
            suspects: show(&incident.suspects),
            affected: show(&incident.affected),
            start: words.clock.seconds(incident.start),
            end: incident.end.and_then(|end| words.clock.seconds(end)),
            frames: words.frames(incident),
            text: words.paragraph(incident),
            packets: incident.packets,
            filter: words.filter(incident),
            option: incident.cure().map(crate::cures::option),
        }
    }
}

fn nodes(view: &View<'_>) -> Vec<Node> {
    let mut aliases = HashMap::<_, Vec<_>>::new();
    view.network.aliases().for_each(|(node, alias)| aliases.entry(node).or_default().push(alias));
    let nodes = view.nodes.iter().filter(|(id, _)| view.node.is_none_or(|it| it == *id)).map(|&(id, ref node)| {
        let [delivered, lost, unanswered, unknown] = node.outcomes;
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
            first_heard: seconds(view, view.first_heard(id)),
            last_heard: seconds(view, view.last_heard(id)),
            eui64: view.words.directory.eui64(id).map(|eui| eui.to_string()),
            name: view.words.naming.get(id).map(Into::into),
            reports_due: view.reports(id).map(|reports| reports.all),
            reports_heard: view.reports(id).map(|reports| reports.passed()),
            state: State::of(view, id).name(),
            join: join(view, id),
        }
    });
    nodes.collect()
}

/// A length of time.
fn length(length: Option<Duration>) -> Option<f64> {
    Some((length?.nanos() / 1000) as f64 / 1e6)
}

fn join(view: &View<'_>, node: NodeId) -> Option<Join> {
    let join = joining::latest(view, node)?;
    Some(Join {
        step: join.furthest().name(),
        seconds: length(join.length()),
        start: seconds(view, join.start()),
        steps: join
            .steps()
            .map(|(step, _)| Step { step: step.name(), seconds: length(join.length_of(step)) })
            .collect(),
    })
}

fn waves(view: &View<'_>) -> Vec<Wave> {
    let waves = super::waves::waves(view).into_iter().map(|wave| {
        let [half, most, all] = [50, 90, 100].map(|percent| length(wave.time_for(percent)));
        Wave { start: seconds(view, Some(wave.start)), nodes: wave.nodes, half, most, all }
    });
    waves.collect()
}

fn meshes(view: &View<'_>) -> Vec<Mesh> {
    let meshes = view.meshes.iter().map(|mesh| {
        let known = view.network.mesh(mesh.id);
        Mesh {
            root: view.show(view.network.main(known.root)),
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
