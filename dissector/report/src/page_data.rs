//! What the page's script draws. page/model.js describes each member. Nodes go by their places in `nodes`.

use std::net::Ipv6Addr;

use hashbrown::HashMap;
use rpl_srh_mesh::incident;
use rpl_srh_mesh::link::Signal;
use rpl_srh_mesh::network::{Event, EventKind, NodeId};
use rpl_srh_mesh::time::{Duration, Instant, Moment};
use serde::Serialize;

use super::numbers::{count, duration};
use super::state::State;
use super::timelines::Marks;
use super::view::View;
use super::wall_clock::zone_label;
use super::{joining, overview, story, tally, words};

/// The most events of the nodes that are in no incident, together and at least for each.
const MOST_EVENTS: usize = 30_000;
const LEAST_EVENTS_EACH: usize = 4;
const MOST_AFFECTED: usize = 50_000;
const MOST_ALIASES: usize = 6;
/// The most points of the signal's plots, for all nodes together.
const MOST_POINTS: usize = 30_000;
/// In a longer capture than this, marks are in whole seconds.
const LONG: Duration = Duration::from_secs(3600);

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Data {
    start: f64,
    length: f64,
    unit: f64,
    clock: Vec<(f64, Option<f64>, String)>,
    gaps: Vec<[f64; 2]>,
    is_live: bool,
    chosen: Option<usize>,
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
    pan: String,
    aliases: Vec<String>,
    mesh: Option<usize>,
    above: Option<usize>,
    placed: bool,
    heard: &'static str,
    span: Vec<(f64, u32)>,
    state: String,
    figures: String,
    filter: String,
    lanes: Vec<Vec<u64>>,
    grain: u64,
    signal: Vec<(u64, i16)>,
    events: Vec<(f64, u32, &'static str, Option<usize>)>,
    omitted: usize,
}

#[derive(Serialize)]
struct Incident {
    kind: String,
    card: usize,
    start: f64,
    end: Option<f64>,
    suspects: Vec<usize>,
    affected: Vec<(usize, Option<f64>)>,
}

struct Writer<'a> {
    view: &'a View<'a>,
    /// Of the marks.
    unit: Duration,
    events: HashMap<NodeId, Vec<Event>>,
    /// How many events a node keeps that is in no incident.
    most_events: usize,
    signals: HashMap<NodeId, Signal>,
}

impl Data {
    /// For these incidents, each with the place of its card. Also gives a sentence for each way in which it merges detail.
    pub fn of(view: &View<'_>, incidents: &[(usize, &incident::Incident)]) -> (Self, Vec<String>) {
        let events = events(view);
        let untroubled =
            Vec::from_iter(events.iter().filter(|(node, _)| view.incidents_of(**node).is_empty()).map(|it| it.1.len()));
        let unit = if view.until().since(view.since()) > LONG { Duration::SECOND } else { Duration::MILLISECOND };
        let writer = Writer { view, unit, most_events: fair_share(untroubled), events, signals: signals(view) };

        let mut room = MOST_AFFECTED;
        let mesh = |mesh| Mesh {
            title: overview::mesh_without_depth(view, mesh),
            root: view.place(view.network.root(mesh.id)),
        };
        let data = Self {
            start: (view.since().since(view.hearing.frames.all.first.time) / Duration::MILLISECOND) as f64 / 1e3,
            length: writer.seconds(view.until()),
            unit: unit.as_secs_f64(),
            clock: writer.clock(),
            gaps: view
                .hearing
                .gaps
                .iter()
                .map(|gap| [gap.start, gap.end_or_max()].map(|time| writer.seconds(time)))
                .collect(),
            is_live: view.terms.is_live,
            chosen: view.node.and_then(|node| view.place(node)),
            meshes: view.meshes.iter().map(mesh).collect(),
            nodes: view.nodes.iter().map(|(node, counted)| writer.node(*node, counted)).collect(),
            incidents: incidents.iter().map(|&(card, incident)| writer.incident(card, incident, &mut room)).collect(),
        };
        let thinned = data.nodes.iter().filter(|node| node.omitted > 0).count();
        let notes = [
            (
                data.nodes.iter().any(|node| node.grain > 0),
                "Where a node has many marks, the nearest are merged. Its panel says so.".into(),
            ),
            (thinned > 0, format!("For {} in no incident, only the latest events are kept.", count(thinned, "node"))),
            (room == 0, "The later incidents do not mark their affected nodes.".into()),
        ];
        (data, notes.into_iter().filter_map(|(holds, note)| holds.then_some(note)).collect())
    }
}

/// By node. Of those before the report's time, the last that gives a parent stands for all.
fn events(view: &View<'_>) -> HashMap<NodeId, Vec<Event>> {
    let mut events = HashMap::<_, Vec<_>>::new();
    for event in view.network.events().filter(|event| event.at.time <= view.until()) {
        let own = events.entry(event.node).or_default();
        match (event.at.time >= *view.results.link.window().start(), event.parent) {
            (true, _) => own.push(event),
            (false, Some(_)) => *own = vec![Event { kind: EventKind::FirstParent, ..event }],
            (false, None) => {}
        }
    }
    events
}

/// The most that each may keep, where those with fewer leave their room to the others.
fn fair_share(mut counts: Vec<usize>) -> usize {
    counts.sort_unstable();
    let mut room = MOST_EVENTS;
    for (place, &count) in counts.iter().enumerate() {
        let share = room / (counts.len() - place);
        if count > share {
            return share.max(LEAST_EVENTS_EACH);
        }
        room -= count;
    }
    usize::MAX
}

/// By node: how its neighbours say that they hear it, or else how the sniffer does.
fn signals(view: &View<'_>) -> HashMap<NodeId, Signal> {
    let mut by_sender = HashMap::<_, rpl_srh_mesh::link::Quality>::new();
    view.results
        .stages
        .qualities()
        .iter()
        .for_each(|(&(from, _), link)| by_sender.entry(from).or_default().merge(link));
    by_sender.into_iter().map(|(node, it)| (node, if it.rsl.points.is_empty() { it.rssi } else { it.rsl })).collect()
}

impl Writer<'_> {
    /// Since the start of the report's time.
    fn seconds(&self, time: Instant) -> f64 {
        (time.since(self.view.since()) / Duration::MILLISECOND) as f64 / 1e3
    }

    fn units(&self, time: Instant) -> u64 {
        time.since(self.view.since()) / self.unit
    }

    fn moment(&self, at: Moment) -> (f64, u32) {
        let frame = self.view.results.link.numbering().reported(at.frame);
        (self.seconds(at.time), if at.time < *self.view.results.link.window().start() { 0 } else { frame })
    }

    /// From when on what to add to a time for the clock on the wall, and that clock's zone.
    fn clock(&self) -> Vec<(f64, Option<f64>, String)> {
        let (view, clock) = (self.view, &self.view.words.clock);
        let mut changes = clock.changes(view.since(), view.until());
        changes.extend(view.hearing.gaps.iter().filter_map(|gap| gap.end).chain([view.since()]));
        changes.retain(|time| (view.since()..=view.until()).contains(time));
        changes.sort_unstable();
        let part = |time: Instant| {
            let date = clock.date(time);
            let offset = date.as_ref().map(|date| {
                let wall = date.timestamp().as_nanosecond()
                    + i128::from(date.offset().seconds()) * i128::from(Duration::SECOND.nanos());
                ((wall - i128::from(time.since(view.since()).nanos())) / 1000) as f64 / 1e6
            });
            (self.seconds(time), offset, date.as_ref().map_or(String::new(), zone_label))
        };
        let mut parts: Vec<_> = changes.into_iter().map(part).collect();
        parts.dedup_by(|later, first| (later.1, &later.2) == (first.1, &first.2));
        parts
    }

    fn node(&self, node: NodeId, counted: &tally::Node) -> Node {
        let (view, network) = (self.view, self.view.network);
        let span: Vec<_> =
            [view.first_heard(node), view.last_heard(node)].into_iter().flatten().map(|at| self.moment(at)).collect();
        let event = |event: &Event| {
            let (time, frame) = self.moment(event.at);
            (time, frame, event.kind.name().unwrap_or(""), event.parent.and_then(|parent| view.place(parent)))
        };
        let events = self.events.get(&node).map_or(&[][..], Vec::as_slice);
        let omitted =
            if view.incidents_of(node).is_empty() { events.len().saturating_sub(self.most_events) } else { 0 };
        let lanes = view.tally.timelines.as_ref().map_or(&[][..], |timelines| timelines.lanes(node));
        Node {
            address: view.show(node),
            name: view.words.naming.short(node),
            pan: view.words.in_pan(node),
            aliases: view
                .words
                .directory
                .addresses(node)
                .iter()
                .skip(1)
                .take(MOST_ALIASES)
                .map(ToString::to_string)
                .collect(),
            mesh: view.mesh_of(node),
            above: view.parent(node).or(network.relay(node)).and_then(|above| view.place(above)),
            placed: counted.parent.is_some(),
            heard: match () {
                () if network.is_heard(node) => "direct",
                () if span.is_empty() => "unheard",
                () => "relayed",
            },
            span,
            state: State::of(view, node).sentence(view, node),
            figures: self.figures(node, counted),
            filter: view.words.node_filter(node),
            lanes: lanes.iter().map(|marks| self.lane(marks)).collect(),
            grain: lanes.iter().map(|marks| marks.grain.nanos().div_ceil(Duration::SECOND.nanos())).max().unwrap_or(0),
            signal: self.signal(node),
            events: events[omitted..].iter().map(event).collect(),
            omitted,
        }
    }

    /// For each mark: the pause before it, its length and its count.
    fn lane(&self, marks: &Marks) -> Vec<u64> {
        let mut before = 0;
        let mut numbers = Vec::new();
        for mark in &marks.all {
            let (from, to) = (self.units(mark.from), self.units(mark.to));
            numbers.extend([from - before, to - from, mark.count.into()]);
            before = to;
        }
        numbers
    }

    fn signal(&self, node: NodeId) -> Vec<(u64, i16)> {
        let Some(signal) = self.signals.get(&node) else { return Vec::new() };
        let levels = signal.thinned(MOST_POINTS / self.signals.len());
        levels.into_iter().map(|(time, level)| (self.units(time), level.round() as i16)).collect()
    }

    fn figures(&self, node: NodeId, counted: &tally::Node) -> String {
        let packets = Some(words::outcomes(counted.outcomes, false)).filter(|text| !text.is_empty());
        let period = self.view.results.diagnosis().reporters.get(node).map(|it| duration(it.habit.period));
        let reports = self
            .view
            .reports(node)
            .zip(period)
            .map(|(all, period)| format!("Reports every {period}. {}", story::share(all, "heard")));
        Vec::from_iter(
            joining::sentence(self.view, node)
                .into_iter()
                .chain(reports)
                .chain(packets.map(|text| format!("Packets down to it: {text}."))),
        )
        .join("\n")
    }

    fn incident(&self, card: usize, incident: &incident::Incident, room: &mut usize) -> Incident {
        let affected = &incident.affected[..incident.affected.len().min(*room)];
        *room -= affected.len();
        let until = |node| self.way_round(incident, node).map(|at| self.seconds(at.time));
        Incident {
            kind: incident.kind.name().to_string_lossy().into_owned(),
            card,
            start: self.seconds(incident.start.time),
            end: incident.end.filter(|end| end.time <= self.view.until()).map(|end| self.seconds(end.time)),
            suspects: incident.suspects.iter().filter_map(|&node| self.view.place(node)).collect(),
            affected: affected.iter().filter_map(|&node| Some((self.view.place(node)?, until(node)))).collect(),
        }
    }

    /// When a node that an outage had silenced found another way, if it did.
    fn way_round(&self, incident: &incident::Incident, node: NodeId) -> Option<Moment> {
        let reporter = self.view.results.diagnosis().reporters.get(node)?;
        let (from, to) = (incident.start.time, incident.span().end_or_max());
        let sign = self.view.network.signs(node, from, to).first()?;
        let is_outage = incident.starts_in_silence && incident.kind.is_outage();
        let share = reporter.share_within(sign.time, to);
        Some(*sign).filter(|_| is_outage && share.passed() > share.failed)
    }
}
