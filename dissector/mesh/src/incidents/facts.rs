//! What every rule works on: the attempts, and which of them an incident explains already.

use std::collections::BTreeMap;
use std::net::Ipv6Addr;

use super::{Incident, Kind};
use crate::journeys::{Attempt, End, Evidence, Moment, NodeId, Outcome};

/// An attempt's place in the capture's order.
pub(super) type Index = u32;

pub(super) struct Facts<'a> {
    pub evidence: &'a Evidence,
    attempts: Vec<Attempt>,
    explained: Vec<bool>,
    /// The attempts whose incident shows where they died.
    located: Vec<bool>,
    /// By node: the attempts that were delivered to it.
    delivered: Vec<Vec<Index>>,
}

impl<'a> Facts<'a> {
    pub fn new(evidence: &'a Evidence) -> Self {
        let (attempts, mut delivered) = (evidence.attempts(), vec![Vec::new(); evidence.node_count()]);
        for (index, attempt) in (0..).zip(&attempts).filter(|(_, attempt)| attempt.is_delivered()) {
            delivered[evidence.route(attempt.route)[usize::from(attempt.reach) - 1].index()].push(index);
        }
        Self {
            evidence,
            explained: vec![false; attempts.len()],
            located: vec![false; attempts.len()],
            attempts,
            delivered,
        }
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
        self.evidence.route(attempt.route)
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
        self.evidence.address(node)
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
        let about = Incident::of_capture(kind, frame(&first), members.len() as u64, headline, detail);
        Incident { suspects, affected, last_success, last_failure: frame(&last).frame, end, ..about }
    }

    /// What first shows that an incident of an earlier stretch is over.
    pub fn recovery(&self, incident: &Incident) -> Option<Moment> {
        let first_delivery = |&node: &NodeId| self.deliveries(node).first().map(|&index| self.attempt(index).at);
        match incident.kind {
            Kind::Unreachable => {
                let signs = self.evidence.signs(*incident.suspects.first()?, i64::MIN, i64::MAX);
                signs.iter().copied().find(|sign| sign.frame > incident.last_failure)
            }
            Kind::NotForwarding => {
                let router = incident.suspects.first()?;
                let passes =
                    |attempt: &&Attempt| self.route(attempt)[..usize::from(attempt.reach.max(1)) - 1].contains(router);
                self.attempts.iter().find(passes).map(|attempt| attempt.at)
            }
            Kind::TooBig | Kind::PoorLink => None,
            _ => incident.affected.iter().filter_map(first_delivery).min_by_key(|at| at.frame),
        }
    }

    /// By journey: its outcome, and the frame that shows it.
    pub fn outcomes(&self) -> Vec<(Outcome, u32)> {
        let mut outcomes =
            vec![(Outcome::Unknown, 0); self.attempts.iter().filter_map(|attempt| attempt.journey).count()];
        for (attempt, &is_located) in self.attempts.iter().zip(&self.located) {
            let Some(journey) = attempt.journey else { continue };
            outcomes[journey.index()] = match attempt.outcome() {
                outcome @ (Outcome::Delivered | Outcome::Lost) => (outcome, attempt.evidence),
                _ if is_located => (Outcome::Lost, attempt.evidence),
                outcome => (outcome, 0),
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
