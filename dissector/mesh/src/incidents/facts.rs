//! What every rule is given: the stages before, each packet's attempt, and what earlier rules have explained.

use std::collections::BTreeMap;
use std::net::Ipv6Addr;

use super::causes::Causes;
use super::incident::Scope;
use super::reporters::Reporters;
use super::{Incident, Kind, ShownBy, Stages};
use crate::journeys::{Attempt, Attempts, End, Journeys, Outcome};
use crate::link::{Hearing, LinkLayer};
use crate::network::{Announcement, Network, NodeId, ParentHistory};
use crate::time::{Moment, SECOND, median};

/// A reply may always take this long.
const LEAST_WAIT: u64 = 2 * SECOND;
/// And this many times as long as its node's slowest one, or as the usual one.
const TIMES_SLOWEST: u64 = 3;

/// An attempt's place in the capture's order.
pub(super) type Index = u32;

pub(super) struct Facts<'a> {
    pub link: &'a LinkLayer,
    pub hearing: &'a Hearing<'a>,
    pub network: &'a Network,
    pub journeys: &'a Journeys,
    pub reader: &'a Attempts<'a>,
    pub history: ParentHistory,
    pub reporters: Reporters,
    /// What the rules so far have found.
    pub found: Vec<Incident>,
    causes: Causes,
    attempts: Vec<Attempt>,
    explained: Vec<bool>,
    /// The attempts whose incident shows where they died.
    located: Vec<bool>,
    /// By node: the attempts that were delivered to it, and how long its slowest reply took.
    delivered: Vec<Vec<Index>>,
    slowest: Vec<Option<u64>>,
    usual_delay: u64,
}

impl<'a> Facts<'a> {
    pub fn new(stages: Stages<'a>, hearing: &'a Hearing<'a>, reader: &'a Attempts<'a>) -> Self {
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
            history: network.parent_history(),
            reporters: Reporters::of(network, hearing),
            found: Vec::new(),
            causes: Causes::default(),
            explained: vec![false; attempts.len()],
            located: vec![false; attempts.len()],
            usual_delay: median(attempts.iter().filter_map(|attempt| attempt.delay)).unwrap_or(0),
            attempts,
            delivered,
            slowest,
        }
    }

    /// Takes what a rule has found, and lets it account for the failures in its scope.
    pub fn add(&mut self, found: Vec<Incident>) {
        let has_scope = found.iter().any(|incident| incident.scope != Scope::Own);
        for incident in found {
            self.causes.add(self.network, self.found.len(), &incident);
            self.found.push(incident);
        }
        if !has_scope {
            return;
        }
        let mut hit = Vec::new();
        for (index, attempt) in self.open() {
            let ahead = self.route(attempt).iter().skip(usize::from(attempt.reach).saturating_sub(1));
            let cause = ahead.copied().find_map(|node| self.cause_of(node, attempt.at.time));
            hit.extend(cause.map(|cause| (index, cause)));
        }
        for (cause, members) in group(hit.into_iter().map(|(index, cause)| (cause, index))) {
            let failed = members.iter().map(|&index| self.attempt(index)).filter(|attempt| self.has_failed(attempt));
            let nodes: Vec<_> = failed.map(|attempt| self.end_of(attempt)).collect();
            // A rule that picked its packets itself knows best whom they were for.
            if !self.found[cause].is_of_attempts || self.found[cause].scope != Scope::Suspects {
                self.found[cause].affect(nodes);
            }
            self.explain(&members, |_, _| false);
        }
    }

    /// The place in `found` of the incident that accounts for this node's trouble at this time.
    pub fn cause_of(&self, node: NodeId, time: i64) -> Option<usize> {
        self.causes.of(self.network, node, time)
    }

    /// The same for the node or any router on its way up.
    pub fn cause_above(&self, node: NodeId, time: i64) -> Option<usize> {
        self.history.way_up(node, time).find_map(|node| self.cause_of(node, time))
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

    /// For how long between two times the capture would have had what this node's mesh sent.
    pub fn listened(&self, node: NodeId, from: i64, to: i64) -> u64 {
        self.hearing.listened(self.network.pan_of(node), from, to)
    }

    /// Whether something that was last heard at this time, and was heard so often, may still be going on.
    pub fn may_go_on(&self, last: i64, usual_gap: u64) -> bool {
        /// It has stopped once it has failed to come this many times.
        const GAPS: u64 = 4;
        self.hearing.was_on(last, i64::MAX) <= usual_gap.saturating_mul(GAPS)
    }

    /// Whether the capture would have what followed from this packet: its next hop, or its reply.
    pub fn would_hear(&self, attempt: &Attempt) -> bool {
        let end = self.end_of(attempt);
        let slowest = self.slowest[end.index()];
        // Nothing says how long a leaf sleeps that has not answered yet.
        let may_sleep = slowest.is_none() && self.network.is_leaf(end) && attempt.end != End::RanOut;
        let wait = LEAST_WAIT.max(TIMES_SLOWEST.saturating_mul(slowest.unwrap_or(0).max(self.usual_delay)));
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

    /// The attempts that were not seen to arrive, and that no incident explains yet.
    pub fn open(&self) -> impl Iterator<Item = (Index, &Attempt)> {
        self.attempts().filter(|&(index, attempt)| !attempt.is_delivered() && !self.is_explained(index))
    }

    pub fn is_explained(&self, index: Index) -> bool {
        self.explained[index as usize]
    }

    /// Takes these attempts from the later rules. Those that `died` at a known place are lost.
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

    pub fn show(&self, node: NodeId) -> Ipv6Addr {
        self.network.show(node)
    }

    /// "A", "A or B", or "A, B or one of 3 more".
    pub fn list(&self, nodes: &[NodeId], conjunction: &str) -> String {
        let names: Vec<_> = nodes.iter().take(3).map(|&node| self.show(node).to_string()).collect();
        match (nodes.len(), &names[..]) {
            (2, [a, b]) => format!("{a} {conjunction} {b}"),
            (3, [a, b, c]) => format!("{a}, {b} {conjunction} {c}"),
            (all, [a, b, _]) => format!("{a}, {b} {conjunction} {} more", all - 2),
            _ => names.concat(),
        }
    }

    /// The attempts that were delivered to a node.
    pub fn deliveries(&self, node: NodeId) -> &[Index] {
        &self.delivered[node.index()]
    }

    pub fn has_replies(&self) -> bool {
        self.attempts.iter().any(|attempt| attempt.end == End::Replied)
    }

    /// An incident of these attempts, which are in order. It affects their final nodes, and lasts until one of those gets a packet.
    pub fn incident(&self, kind: Kind, suspects: Vec<NodeId>, members: &[Index], words: [String; 2]) -> Incident {
        let (first, last, [headline, detail]) = (members[0], members[members.len() - 1], words);
        let mut affected: Vec<_> = members.iter().map(|&index| self.end_of(self.attempt(index))).collect();
        affected.sort_unstable();
        affected.dedup();
        let deliveries = || affected.iter().map(|&node| self.deliveries(node));
        let before = deliveries().filter_map(|all| all[..all.partition_point(|&index| index < first)].last()).max();
        let after = deliveries().filter_map(|all| all.get(all.partition_point(|&index| index <= last))).min();
        let frame = |&index: &Index| self.attempt(index).at;
        let (last_success, end) = (before.map(|index| frame(index).frame), after.map(frame));
        affected.retain(|node| !suspects.contains(node));
        let is_on_headers = members.iter().all(|&index| self.attempt(index).is_on_a_header);
        let about = Incident::new(kind, suspects, frame(&first), headline, detail);
        Incident {
            affected,
            last_success,
            last_failure: frame(&last).frame,
            end,
            packets: members.len() as u64,
            is_of_attempts: true,
            shown_by: match about.suspects.first() {
                Some(&suspect) if is_on_headers && self.route(self.attempt(first)).contains(&suspect) => {
                    ShownBy::Path(suspect)
                }
                _ if is_on_headers => ShownBy::Final(self.end_of(self.attempt(first))),
                _ => ShownBy::Nodes(vec![self.end_of(self.attempt(first))]),
            },
            ..about
        }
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
pub(super) fn group<K: Ord>(keyed: impl Iterator<Item = (K, Index)>) -> BTreeMap<K, Vec<Index>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    keyed.for_each(|(key, index)| groups.entry(key).or_default().push(index));
    groups
}
