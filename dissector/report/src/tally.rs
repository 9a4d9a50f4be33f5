//! What a report has counted of the journeys that passed its filter, by node and by link.

use hashbrown::HashMap;
use rpl_srh_mesh::journeys::Outcome;
use rpl_srh_mesh::link::MOST_LINKS;
use rpl_srh_mesh::network::NodeId;
use rpl_srh_mesh::series::chance::Share;
use rpl_srh_mesh::table::Id;
use rpl_srh_mesh::time::Instant;

use super::Results;
use super::selection::Selection;
use super::timelines::Timelines;

#[derive(Clone, Default)]
pub(super) struct Node {
    pub is_source: bool,
    /// By the latest route or DAO.
    pub parent: Option<NodeId>,
    /// The most hops of a route to it.
    pub hops: usize,
    /// The journeys to it.
    pub outcomes: [u64; Outcome::ALL.len()],
    /// Its reports that were due, and the time of the last of those.
    pub reports: Share,
    pub reports_until: Option<Instant>,
    /// The journeys that were sent to it and not seen further.
    pub stops: u64,
    /// The first and last frames whose path has it.
    pub frames: Option<(u32, u32)>,
}

#[derive(Clone, Default)]
pub(super) struct Link {
    /// The journeys whose path has it, and those that were seen on it.
    pub routed: u64,
    pub seen: u64,
    pub retransmissions: u64,
    pub timed: u64,
    pub nanoseconds: f64,
}

#[derive(Clone, Default)]
pub(super) struct Tally {
    selection: Selection,
    pub filter: Option<String>,
    pub headers: u64,
    pub nodes: HashMap<NodeId, Node>,
    pub links: HashMap<(NodeId, NodeId), Link>,
    /// `None` once it is known that the report has no use for them.
    pub timelines: Option<Timelines>,
}

impl Tally {
    /// For the frames that pass this filter.
    pub fn new(filter: Option<String>) -> Self {
        Self { filter, timelines: Some(Timelines::default()), ..Self::default() }
    }

    /// Counts a header, and its hop if it is in a journey.
    pub fn add(&mut self, hop: Option<Id>) {
        self.headers += 1;
        self.selection.add(hop);
    }

    /// Forgets every frame.
    pub fn clear(&mut self) {
        *self = Self::new(self.filter.take());
    }

    /// Takes in the frames so far, and lets go of their journeys.
    pub fn retire(&mut self, results: Results<'_>) {
        let main = |node: NodeId| results.network.main(node);
        // An address that stood for a node in an earlier stretch may have become an alias since.
        for (alias, old) in Vec::from_iter(self.nodes.extract_if(|&node, _| main(node) != node)) {
            let node = self.nodes.entry(main(alias)).or_default();
            node.reports = node.reports.and(old.reports);
            node.reports_until = node.reports_until.max(old.reports_until);
            node.outcomes.iter_mut().zip(old.outcomes).for_each(|(all, more)| *all += more);
        }
        let is_there = |node| main(node) == node && !results.network.is_gone(node);
        self.links.retain(|&(from, to), _| is_there(from) && is_there(to));
        self.nodes.retain(|&node, _| is_there(node));

        self.add_reports(results);
        let window = results.link.window();
        let Self { selection, nodes, links, timelines, .. } = self;
        timelines.iter_mut().for_each(|timelines| timelines.extend(results));
        let mut count = |ends: (NodeId, NodeId), change: &dyn Fn(&mut Link)| {
            if ends.0 != ends.1 && (links.len() < MOST_LINKS || links.contains_key(&ends)) {
                change(links.entry(ends).or_default());
            }
        };
        selection.drain(results, |_, hop, journey, outcome| {
            if !window.contains(&journey.start.time) {
                return;
            }
            count(hop.link, &|link| {
                link.seen += u64::from(hop.is_first_at_hop);
                link.retransmissions += u64::from(hop.is_retransmission);
                link.timed += u64::from(hop.hop_time.is_some());
                link.nanoseconds += hop.hop_time.unwrap_or_default().as_f64();
            });
            let Some(outcome) = outcome else { return };
            timelines.iter_mut().for_each(|it| it.add_journey(journey.end, journey.start.time, outcome));
            let origin = results.network.main(journey.origin);
            // A packet from another node first went up to the root, by a way that its header does not give.
            if results.network.is_member(journey.source, journey.origin) {
                count((results.network.main(journey.source), origin), &|link| link.routed += 1);
            }
            nodes.entry(origin).or_default().is_source = true;
            nodes.entry(journey.end).or_default().outcomes[outcome as usize] += 1;
            journey.stopped_at.inspect(|&node| nodes.entry(node).or_default().stops += 1);
            let mut from = origin;
            for (hops, to) in (1..).zip(journey.path.unwrap_or_default().iter().map(|&id| results.network.main(id))) {
                count((from, to), &|link| link.routed += 1);
                let node = nodes.entry(to).or_default();
                node.hops = node.hops.max(hops);
                node.parent = Some(std::mem::replace(&mut from, to)).filter(|&parent| parent != to).or(node.parent);
                node.frames = Some((node.frames.map_or(journey.start.frame, |(first, _)| first), journey.latest_frame));
            }
        });
        self.selection = Selection::default();
    }

    /// Counts the reports that were due since the last time, where the capture would have had them.
    fn add_reports(&mut self, results: Results<'_>) {
        let (reporters, hearing, window) = (&results.diagnosis().reporters, results.hearing(), results.link.window());
        let is_told = |node| reporters.are_regular() && !hearing.is_partial(results.network.pan_of(node));
        for (node, reporter) in reporters.all().filter(|&(node, _)| self.filter.is_none() && is_told(node)) {
            let counted = self.nodes.get(&node).and_then(|it| it.reports_until);
            let is_new = |(time, _): &(Instant, bool)| window.contains(time) && counted.is_none_or(|it| *time > it);
            let add = |(all, _): (Share, _), (time, is_missing)| (all.and(Share::of([is_missing])), Some(time));
            if let (share, until @ Some(_)) = reporter.due(&hearing).filter(is_new).fold(Default::default(), add) {
                let node = self.nodes.entry(node).or_default();
                (node.reports, node.reports_until) = (node.reports.and(share), until);
            }
        }
    }
}
