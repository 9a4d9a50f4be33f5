//! Stage 5: what each node did over time, and what is usual for it.
//!
//! The stages before go in. `Series` can be asked for each node's reports, the packets to it, and its way up, and
//! whether the capture would have heard what is missing.

pub mod arrivals;
pub mod chance;
mod habit;
pub mod loss_rates;
pub mod packets;
pub mod reports;

use std::collections::BTreeMap;

pub use habit::Habit;

use crate::journeys::{Attempt, Attempts, End, Explainer, Journeys, Outcome};
use crate::link::{Hearing, LinkLayer, Quality};
use crate::network::{Announcement, Event, EventKind, Network, NodeId, ParentHistory};
use crate::time::{Duration, Instant, Moment, median};
use reports::Reporters;

/// The stages before this one.
#[derive(Clone, Copy)]
pub struct Stages<'a> {
    pub link: &'a LinkLayer,
    pub network: &'a Network,
    pub journeys: &'a Journeys,
}

impl<'a> Stages<'a> {
    pub fn explainer(self) -> Explainer<'a> {
        Explainer::new(self.journeys, self.network, self.link.numbering())
    }

    /// Each link between two radios whose nodes are known, by its sender and its receiver.
    pub fn qualities(self) -> BTreeMap<(NodeId, NodeId), Quality> {
        let mut links = BTreeMap::<_, Quality>::new();
        for (&(from, to), quality) in self.link.qualities() {
            let ends = self.network.at(from, quality.pan).zip(self.network.at(to, quality.pan));
            ends.inspect(|&ends| links.entry(ends).or_default().merge(quality));
        }
        links
    }
}

/// A reply may always take this long.
const LEAST_WAIT: Duration = Duration::from_secs(2);
/// And this many times as long as its node's slowest one, or as the usual one.
const TIMES_SLOWEST: u64 = 3;

/// An attempt's place in the capture's order.
pub type Index = u32;

pub struct Series<'a> {
    pub link: &'a LinkLayer,
    pub hearing: &'a Hearing<'a>,
    pub network: &'a Network,
    pub journeys: &'a Journeys,
    pub reader: &'a Attempts<'a>,
    pub history: ParentHistory,
    pub reporters: Reporters,
    attempts: Vec<Attempt>,
    /// The attempts that a proof accounts for.
    explained: Vec<bool>,
    /// The attempts whose incident shows where they died.
    located: Vec<bool>,
    /// By node: the attempts that were delivered to it, and how long its slowest reply took.
    delivered: Vec<Vec<Index>>,
    slowest: Vec<Option<Duration>>,
    usual_delay: Duration,
}

impl<'a> Series<'a> {
    pub fn new(
        stages: Stages<'a>,
        hearing: &'a Hearing<'a>,
        reader: &'a Attempts<'a>,
        habits: Vec<(NodeId, Habit)>,
    ) -> Self {
        let history = stages.network.parent_history();
        let Stages { link, network, journeys } = stages;
        let attempts = reader.all();
        let mut delivered = vec![Vec::new(); network.routes().nodes()];
        let mut slowest = vec![None; delivered.len()];
        for (index, attempt) in (0..).zip(&attempts).filter(|(_, attempt)| attempt.is_delivered()) {
            let node = reader.route(attempt.route)[usize::from(attempt.reach) - 1].index();
            delivered[node].push(index);
            slowest[node] = attempt.delay.max(slowest[node]);
        }
        Self {
            link,
            hearing,
            network,
            journeys,
            reader,
            reporters: Reporters::of(network, &history, hearing, habits),
            history,
            explained: vec![false; attempts.len()],
            located: vec![false; attempts.len()],
            usual_delay: median(attempts.iter().filter_map(|attempt| attempt.delay)).unwrap_or_default(),
            attempts,
            delivered,
            slowest,
        }
    }

    pub fn stages(&self) -> Stages<'a> {
        Stages { link: self.link, network: self.network, journeys: self.journeys }
    }

    /// The root's child on a node's way up at this time.
    pub fn first_hop(&self, node: NodeId, time: Instant) -> Option<NodeId> {
        let is_first = |&router: &NodeId| self.history.parent(router, time).is_some_and(|it| self.network.is_root(it));
        self.history.way_up(node, time).find(is_first)
    }

    /// When the route of a node's last DAO before this time runs out, and its lifetime.
    pub fn route_expiry(&self, node: NodeId, time: Instant) -> Option<(Instant, Duration)> {
        let daos = &self.network.activity(node)?.daos;
        let last = daos[..daos.partition_point(|at| at.time < time)].last()?;
        let lifetime = self.network.route_lifetime(node)?;
        Some((last.time + lifetime, lifetime))
    }

    /// How long a node goes between two events of which its peers had so many. None is trusted for more than a month.
    pub fn usual_gap_of_peers(&self, events: usize) -> Duration {
        let peers = self.network.nodes().count().saturating_sub(1) as u64;
        let since = self.network.events_since().unwrap_or(self.hearing.frames.all.first.time);
        let node_time = self.hearing.was_on(since, Instant::MAX) * peers;
        node_time.nanos().checked_div(events as u64).map_or(Duration::MAX, Duration::from_nanos).min(Duration::DAY * 30)
    }

    /// The events of one kind. They go back further than the other series.
    pub fn events(&self, kind: EventKind) -> impl Iterator<Item = Event> {
        self.network.events().filter(move |event| event.kind == kind)
    }

    /// The attempts that set out from one time to another.
    pub fn attempts_within(&self, from: Instant, to: Instant) -> &[Attempt] {
        let later = &self.attempts[self.attempts.partition_point(|attempt| attempt.at.time < from)..];
        &later[..later.partition_point(|attempt| attempt.at.time <= to)]
    }

    /// Notes that an incident shows where these packets died.
    pub fn locate(&mut self, lost: &[Index]) {
        lost.iter().for_each(|&index| self.located[index as usize] = true);
    }

    /// Whether the packet is shown lost, or lacks a reply that the capture would have had.
    pub fn has_failed(&self, attempt: &Attempt) -> bool {
        attempt.outcome() == Outcome::Lost || self.is_silent(attempt)
    }

    /// The first packet that was delivered to a node after this moment.
    pub fn next_delivery(&self, node: NodeId, after: Moment) -> Option<Moment> {
        let all = self.deliveries(node);
        let next = all.get(all.partition_point(|&index| self.attempt(index).at.frame <= after.frame))?;
        Some(self.attempt(*next).at)
    }

    /// The root of the node's mesh.
    pub fn root_of(&self, node: NodeId) -> Option<NodeId> {
        self.network.mesh_of(node).map(|mesh| self.network.root(mesh))
    }

    /// The same, or for a node that has not joined the root of the only mesh that it may be asking.
    pub fn root_near(&self, node: NodeId) -> Option<NodeId> {
        let only = || self.network.only_mesh(self.network.pan_of(node), None).map(|mesh| self.network.root(mesh));
        self.root_of(node).or_else(only)
    }

    /// For how long between two times the capture would have had what this node's mesh sent.
    pub fn listened(&self, node: NodeId, from: Instant, to: Instant) -> Duration {
        self.hearing.listened(self.network.pan_of(node), from, to)
    }

    /// Whether something that was last heard at this time, and was heard so often, may still be going on.
    pub fn may_go_on(&self, last: Instant, usual_gap: Duration) -> bool {
        /// It has stopped once it has failed to come this many times.
        const GAPS: u64 = 4;
        self.hearing.was_on(last, Instant::MAX) <= usual_gap * GAPS
    }

    /// Whether the capture would have what followed from this packet: its next hop, or its reply.
    pub fn would_hear(&self, attempt: &Attempt) -> bool {
        let end = self.end_of(attempt);
        let slowest = self.slowest[end.index()];
        // Nothing says how long a leaf sleeps that has not answered yet.
        let may_sleep = slowest.is_none() && self.network.is_leaf(end) && attempt.end != End::RanOut;
        let wait = LEAST_WAIT.max(slowest.unwrap_or_default().max(self.usual_delay) * TIMES_SLOWEST);
        !may_sleep && self.hearing.would_hear(self.network.pan_of(attempt.origin), attempt.at.time, wait)
    }

    /// Whether a request got no reply that the capture would have had, and nothing shows why.
    pub fn is_silent(&self, attempt: &Attempt) -> bool {
        attempt.asks && matches!(attempt.end, End::Swallowed | End::Passed | End::Unheard) && self.would_hear(attempt)
    }

    /// Whether the capture has what a router in its range sends to others than the sniffer's own node.
    pub fn overhears(&self, router: NodeId) -> bool {
        let is_router = |station| self.network.at(station, self.network.pan_of(router)) == Some(router);
        self.network.has_frames_between_members() && self.hearing.hears_all_links_of(is_router)
    }

    /// Each node that sent a DAO, with its latest.
    pub fn daos(&self) -> impl Iterator<Item = (NodeId, &'a Announcement)> + use<'a> {
        let network = self.network;
        network.nodes().filter_map(move |node| Some((node, network.latest_dao(node)?)))
    }

    pub fn attempt(&self, index: Index) -> &Attempt {
        &self.attempts[index as usize]
    }

    pub fn attempts(&self) -> impl ExactSizeIterator<Item = (Index, &Attempt)> {
        self.attempts.iter().enumerate().map(|(index, attempt)| (index as Index, attempt))
    }

    /// The attempts that were not seen to arrive, and that no proof accounts for.
    pub fn open(&self) -> impl Iterator<Item = (Index, &Attempt)> {
        self.attempts().filter(|&(index, attempt)| !attempt.is_delivered() && !self.is_explained(index))
    }

    pub fn is_explained(&self, index: Index) -> bool {
        self.explained[index as usize]
    }

    /// Notes that a proof accounts for these attempts. Those that `died` at a known place are lost.
    pub fn explain(&mut self, members: &[Index], died: impl Fn(&Self, &Attempt) -> bool) {
        for &index in members {
            self.located[index as usize] |= died(self, self.attempt(index));
            self.explained[index as usize] = true;
        }
    }

    pub fn route(&self, attempt: &Attempt) -> &'a [NodeId] {
        self.reader.route(attempt.route)
    }

    pub fn end_of(&self, attempt: &Attempt) -> NodeId {
        self.route(attempt).last().copied().unwrap_or(attempt.origin)
    }

    /// The node before this place on the route.
    pub fn before(&self, attempt: &Attempt, place: usize) -> NodeId {
        place.checked_sub(1).map_or(attempt.origin, |before| self.route(attempt)[before])
    }

    /// The last node that is known to have had the packet.
    pub fn holder(&self, attempt: &Attempt) -> NodeId {
        self.before(attempt, attempt.reach.into())
    }

    /// The attempts that were delivered to a node.
    pub fn deliveries(&self, node: NodeId) -> &[Index] {
        &self.delivered[node.index()]
    }

    pub fn has_replies(&self) -> bool {
        self.attempts.iter().any(|attempt| attempt.end == End::Replied)
    }

    /// By journey: its outcome, and the frame that shows it.
    pub fn outcomes(&self) -> Vec<(Outcome, Option<u32>)> {
        let mut outcomes =
            vec![(Outcome::Unknown, None); self.attempts.iter().filter_map(|attempt| attempt.journey).count()];
        for (attempt, &is_located) in self.attempts.iter().zip(&self.located) {
            let Some(journey) = attempt.journey else { continue };
            outcomes[journey.index()] = match attempt.outcome() {
                outcome @ (Outcome::Delivered | Outcome::Lost) => (outcome, attempt.evidence),
                _ if is_located => (Outcome::Lost, attempt.evidence),
                outcome => (outcome, None),
            };
        }
        outcomes
    }
}

/// The attempts of each key, in order.
pub fn group<K: Ord>(keyed: impl Iterator<Item = (K, Index)>) -> BTreeMap<K, Vec<Index>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    keyed.for_each(|(key, index)| groups.entry(key).or_default().push(index));
    groups
}
