//! What every rule works on: the trials, and which of them an incident explains already.

use std::collections::BTreeMap;
use std::net::Ipv6Addr;

use super::{Incident, Kind};
use crate::journeys::{End, Evidence, Moment, NodeId, Outcome, Trial};

/// A trial's place in the capture's order.
pub(super) type Index = u32;

pub(super) struct Case<'a> {
    pub evidence: &'a Evidence,
    trials: Vec<Trial>,
    explained: Vec<bool>,
    /// The trials whose incident shows where they died.
    located: Vec<bool>,
    /// By node: the trials that were delivered to it.
    delivered: Vec<Vec<Index>>,
}

impl<'a> Case<'a> {
    pub fn new(evidence: &'a Evidence) -> Self {
        let (trials, mut delivered) = (evidence.trials(), vec![Vec::new(); evidence.node_count()]);
        for (index, trial) in (0..).zip(&trials).filter(|(_, trial)| trial.is_delivered()) {
            delivered[evidence.route(trial.route)[usize::from(trial.reach) - 1].index()].push(index);
        }
        Self { evidence, explained: vec![false; trials.len()], located: vec![false; trials.len()], trials, delivered }
    }

    pub fn trial(&self, index: Index) -> &Trial {
        &self.trials[index as usize]
    }

    pub fn trials(&self) -> impl ExactSizeIterator<Item = (Index, &Trial)> {
        self.trials.iter().enumerate().map(|(index, trial)| (index as Index, trial))
    }

    /// The trials that were not seen to arrive, and that no incident explains yet.
    pub fn open(&self) -> impl Iterator<Item = (Index, &Trial)> {
        self.trials().filter(|&(index, trial)| !trial.is_delivered() && !self.is_explained(index))
    }

    pub fn is_explained(&self, index: Index) -> bool {
        self.explained[index as usize]
    }

    /// Takes these trials from the later rules. Those that `died` at a known place are lost.
    pub fn explain(&mut self, members: &[Index], died: impl Fn(&Self, &Trial) -> bool) {
        for &index in members {
            self.located[index as usize] |= died(self, self.trial(index));
            self.explained[index as usize] = true;
        }
    }

    pub fn route(&self, trial: &Trial) -> &'a [NodeId] {
        self.evidence.route(trial.route)
    }

    pub fn end_of(&self, trial: &Trial) -> NodeId {
        self.route(trial).last().copied().unwrap_or(trial.origin)
    }

    /// The node before this place on the route.
    pub fn before(&self, trial: &Trial, place: usize) -> NodeId {
        place.checked_sub(1).map_or(trial.origin, |before| self.route(trial)[before])
    }

    /// The last node that is known to have had the packet.
    pub fn holder(&self, trial: &Trial) -> NodeId {
        self.before(trial, trial.reach.into())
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

    /// The trials that were delivered to a node.
    pub fn deliveries(&self, node: NodeId) -> &[Index] {
        &self.delivered[node.index()]
    }

    pub fn has_replies(&self) -> bool {
        self.trials.iter().any(|trial| trial.end == End::Replied)
    }

    /// An incident of these trials, which are in order. It affects their final nodes, and lasts until one of those gets a packet.
    pub fn incident(&self, kind: Kind, suspects: Vec<NodeId>, members: &[Index], words: [String; 2]) -> Incident {
        let (first, last, [headline, detail]) = (members[0], members[members.len() - 1], words);
        let mut affected: Vec<_> = members.iter().map(|&index| self.end_of(self.trial(index))).collect();
        affected.sort_unstable();
        affected.dedup();
        let deliveries = || affected.iter().map(|&node| self.deliveries(node));
        let before = deliveries().filter_map(|all| all[..all.partition_point(|&index| index < first)].last()).max();
        let after = deliveries().filter_map(|all| all.get(all.partition_point(|&index| index <= last))).min();
        let frame = |&index: &Index| self.trial(index).at;
        let (last_success, end) = (before.map(|index| frame(index).frame), after.map(frame));
        affected.retain(|node| !suspects.contains(node));
        let about = Incident::of_capture(kind, frame(&first), members.len() as u64, headline, detail);
        Incident { suspects, affected, last_success, last_failure: frame(&last).frame, end, ..about }
    }

    /// What first shows that an incident of an earlier stretch is over.
    pub fn recovery(&self, incident: &Incident) -> Option<Moment> {
        let first_delivery = |&node: &NodeId| self.deliveries(node).first().map(|&index| self.trial(index).at);
        match incident.kind {
            Kind::Unreachable => {
                let signs = self.evidence.signs(*incident.suspects.first()?, i64::MIN, i64::MAX);
                signs.iter().copied().find(|sign| sign.frame > incident.last_failure)
            }
            Kind::NotForwarding => {
                let router = incident.suspects.first()?;
                let passes = |trial: &&Trial| self.route(trial)[..usize::from(trial.reach.max(1)) - 1].contains(router);
                self.trials.iter().find(passes).map(|trial| trial.at)
            }
            Kind::TooBig | Kind::PoorLink => None,
            _ => incident.affected.iter().filter_map(first_delivery).min_by_key(|at| at.frame),
        }
    }

    /// By journey: its outcome, and the frame that shows it.
    pub fn outcomes(&self) -> Vec<(Outcome, u32)> {
        let mut outcomes = vec![(Outcome::Unknown, 0); self.trials.iter().filter_map(|trial| trial.journey).count()];
        for (trial, &is_located) in self.trials.iter().zip(&self.located) {
            let Some(journey) = trial.journey else { continue };
            outcomes[journey.index()] = match trial.outcome() {
                outcome @ (Outcome::Delivered | Outcome::Lost) => (outcome, trial.evidence),
                _ if is_located => (Outcome::Lost, trial.evidence),
                outcome => (outcome, 0),
            };
        }
        outcomes
    }
}

/// The trials of each key, in order.
pub(super) fn group<K: Ord>(keyed: impl Iterator<Item = (K, Index)>) -> BTreeMap<K, Vec<Index>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    keyed.for_each(|(key, index)| groups.entry(key).or_default().push(index));
    groups
}
