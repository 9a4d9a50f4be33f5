//! What the page's script draws. page/model.js describes each member. Nodes go by their places in `nodes`.

use std::net::Ipv6Addr;

use hashbrown::HashMap;
use serde::Serialize;

use super::view::View;
use super::{overview, tally, words};
use crate::incidents::{self, count};
use crate::network::{Event, NodeId};
use crate::observe::wpan::LinkAddress;
use crate::time::{MILLISECOND, Moment, between, duration};

/// With these, 5,000 nodes take under 5 MB. Each node has an equal share of the events.
const MOST_EVENTS: usize = 30_000;
const LEAST_EVENTS_EACH: usize = 4;
const MOST_AFFECTED: usize = 50_000;
const MOST_ALIASES: usize = 3;
const LONGEST_NAME: usize = 32;

#[derive(Serialize)]
pub(super) struct Data {
    start: Option<f64>,
    length: f64,
    slot: f64,
    meshes: Vec<Mesh>,
    nodes: Vec<Node>,
    incidents: Vec<Incident>,
}

#[derive(Serialize)]
struct Mesh {
    root: Option<usize>,
    title: String,
}

#[derive(Serialize)]
struct Node {
    address: Ipv6Addr,
    name: Option<String>,
    aliases: Vec<String>,
    mesh: Option<usize>,
    above: Option<usize>,
    placed: bool,
    heard: &'static str,
    span: Vec<(f64, u32)>,
    figures: String,
    slots: String,
    events: Vec<(f64, u32, &'static str, Option<usize>)>,
}

#[derive(Serialize)]
struct Incident {
    kind: String,
    start: f64,
    end: Option<f64>,
    suspects: Vec<usize>,
    affected: Vec<usize>,
}

struct Writer<'a> {
    view: &'a View<'a>,
    places: HashMap<NodeId, usize>,
    aliases: HashMap<NodeId, Vec<String>>,
    events: HashMap<NodeId, Vec<Event>>,
}

impl Data {
    /// Also gives a sentence for each way in which it merges detail.
    pub fn of(view: &View<'_>, incidents: &[&incidents::Incident]) -> (Self, Vec<String>) {
        let places = view.nodes.iter().enumerate().map(|(place, &(node, _))| (node, place)).collect();
        let mut writer = Writer { view, places, aliases: aliases(view), events: HashMap::new() };
        view.network.events().for_each(|event| writer.events.entry(event.node).or_default().push(event));

        let slot = view.tally.timelines.as_ref().map_or(0, |timelines| timelines.slot());
        let mut notes = Vec::from_iter(
            view.hearing.end.map(|_| format!("A timeline merges each {} into one mark.", duration(slot))),
        );
        let share = (MOST_EVENTS / view.nodes.len().max(1)).max(LEAST_EVENTS_EACH);
        let thinned =
            writer.events.values_mut().filter(|events| events.len() > share).map(|events| thin(events, share)).count();
        notes.extend(
            (thinned > 0).then(|| format!("For {}, only {share} events each are kept.", count(thinned, "node"))),
        );
        let crowded = writer.aliases.values().any(|aliases| aliases.len() > MOST_ALIASES);
        notes.extend(crowded.then(|| format!("A node shows at most {MOST_ALIASES} further addresses.")));
        let affected: usize = incidents.iter().map(|incident| incident.affected.len()).sum();
        notes
            .extend((affected > MOST_AFFECTED).then(|| "The later incidents do not mark their affected nodes.".into()));

        let first = view.hearing.frames.all.first;
        let mut room = MOST_AFFECTED;
        let mesh = |mesh| Mesh { title: overview::mesh(view, mesh), root: writer.place(view.network.root(mesh.id)) };
        let data = Self {
            start: view.results.link.stamp(first).map(|time| (time / MILLISECOND as i64) as f64 / 1e3),
            length: writer.seconds(view.hearing.end.unwrap_or(first.time)),
            slot: slot as f64 / 1e9,
            meshes: view.meshes.iter().map(mesh).collect(),
            nodes: view.nodes.iter().map(|(node, counted)| writer.node(*node, counted)).collect(),
            incidents: incidents.iter().map(|incident| writer.incident(incident, &mut room)).collect(),
        };
        (data, notes)
    }
}

/// Keeps the first, the last, and others evenly between them.
fn thin(events: &mut Vec<Event>, kept: usize) {
    *events = (0..kept).map(|nth| events[nth * (events.len() - 1) / (kept - 1)]).collect();
}

fn aliases(view: &View<'_>) -> HashMap<NodeId, Vec<String>> {
    let show = |address| match address {
        LinkAddress::Short(short) => format!("{short:#06x}"),
        LinkAddress::Extended(eui) => eui.to_be_bytes().map(|octet| format!("{octet:02x}")).join(":"),
    };
    let mut radios: Vec<_> = view.network.link_addresses().map(|(node, address)| (node, show(address))).collect();
    radios.sort_unstable();
    let mut aliases = HashMap::<_, Vec<_>>::new();
    for (node, alias) in view.network.aliases().map(|(node, alias)| (node, alias.to_string())).chain(radios) {
        aliases.entry(node).or_default().push(alias);
    }
    aliases
}

impl Writer<'_> {
    fn place(&self, node: NodeId) -> Option<usize> {
        self.places.get(&self.view.network.main(node)).copied()
    }

    /// Since the capture's start.
    fn seconds(&self, time: i64) -> f64 {
        (between(self.view.hearing.frames.all.first.time, time) / MILLISECOND) as f64 / 1e3
    }

    fn moment(&self, at: Moment) -> (f64, u32) {
        (self.seconds(at.time), self.view.results.link.numbering().reported(at.frame))
    }

    fn node(&self, node: NodeId, counted: &tally::Node) -> Node {
        let (view, network) = (self.view, self.view.network);
        let span = network.node(node).into_iter().flat_map(|known| [known.first_heard, known.last_heard]).flatten();
        let span: Vec<_> = span.map(|at| self.moment(at)).collect();
        let event = |event: &Event| {
            let (time, frame) = self.moment(event.at);
            (time, frame, event.kind.name().unwrap_or(""), event.parent.and_then(|parent| self.place(parent)))
        };
        Node {
            address: view.show(node),
            name: view.words.naming.get(node).map(|name| words::plain(name, LONGEST_NAME)),
            aliases: self.aliases.get(&node).into_iter().flatten().take(MOST_ALIASES).cloned().collect(),
            mesh: view.mesh_of(node),
            above: counted.parent.or(network.relay(node)).and_then(|above| self.place(above)),
            placed: counted.parent.is_some(),
            heard: match () {
                () if network.is_heard(node) => "direct",
                () if span.is_empty() => "unheard",
                () => "relayed",
            },
            span,
            figures: self.figures(node, counted),
            slots: view.tally.timelines.as_ref().map_or(String::new(), |timelines| timelines.letters(node)),
            events: self.events.get(&node).into_iter().flatten().map(event).collect(),
        }
    }

    fn figures(&self, node: NodeId, counted: &tally::Node) -> String {
        let journeys = Some(words::outcomes(counted.outcomes, false)).filter(|text| !text.is_empty());
        let reporters = &self.view.results.diagnosis().reporters;
        let reports = reporters.get(node).filter(|_| reporters.are_regular()).map(|it| {
            format!(
                "Reports every {}: {} heard, {} missed",
                duration(it.habit.period),
                it.habit.turns.len(),
                it.all_missed()
            )
        });
        Vec::from_iter(journeys.map(|text| format!("Packets to it: {text}")).into_iter().chain(reports)).join("\n")
    }

    fn incident(&self, incident: &incidents::Incident, room: &mut usize) -> Incident {
        let places = |nodes: &[NodeId]| nodes.iter().filter_map(|&node| self.place(node)).collect();
        let affected = &incident.affected[..incident.affected.len().min(*room)];
        *room -= affected.len();
        Incident {
            kind: incident.kind.name().to_string_lossy().into_owned(),
            start: self.seconds(incident.start.time),
            end: incident.end.map(|end| self.seconds(end.time)),
            suspects: places(&incident.suspects),
            affected: places(affected),
        }
    }
}
