//! The packets that were sent down, in order, and what became of each.

use std::collections::BTreeMap;

use super::Series;
use crate::journeys::{Attempt, End, HeaderFault, HeardHop, Outcome};
use crate::network::NodeId;
use crate::time::{Instant, Moment};

/// An attempt's place in the capture's order.
pub type Index = u32;

/// What a proof says of the packets that it accounts for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fate {
    /// They died at a known place.
    Lost,
    /// It does not say where they ended.
    Unknown,
}

impl<'a> Series<'a> {
    pub fn attempt(&self, index: Index) -> &Attempt {
        &self.attempts[index as usize]
    }

    pub fn attempts(&self) -> impl ExactSizeIterator<Item = (Index, &Attempt)> {
        self.attempts.iter().enumerate().map(|(index, attempt)| (index as Index, attempt))
    }

    /// Those that set out from one time to another.
    pub fn attempts_within(&self, from: Instant, to: Instant) -> &[Attempt] {
        let later = &self.attempts[self.attempts.partition_point(|attempt| attempt.at.time < from)..];
        &later[..later.partition_point(|attempt| attempt.at.time <= to)]
    }

    /// Those that were not seen to arrive, and that no proof accounts for.
    pub fn open(&self) -> impl Iterator<Item = (Index, &Attempt)> {
        self.attempts().filter(|&(index, attempt)| !attempt.is_delivered() && !self.is_explained(index))
    }

    /// When an attempt set out.
    pub fn sent_at(&self, index: Index) -> Moment {
        self.attempt(index).at
    }

    /// The node that it was for.
    pub fn sent_to(&self, index: Index) -> NodeId {
        self.end_of(self.attempt(index))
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

    /// The node after that one, for a packet that did not arrive.
    pub fn next_node(&self, attempt: &Attempt) -> NodeId {
        self.route(attempt)[usize::from(attempt.reach)]
    }

    /// The hops of an attempt that the sniffer heard whole, furthest first.
    pub fn heard_hops(&self, attempt: &Attempt) -> impl Iterator<Item = HeardHop> {
        self.reader.heard_hops(attempt)
    }

    /// The Hop Limit that it set out with.
    pub fn hop_limit(&self, attempt: &Attempt) -> Option<u8> {
        self.reader.hop_limit(attempt)
    }

    /// The warnings and errors of its headers.
    pub fn header_faults(&self, attempt: &Attempt) -> Vec<HeaderFault> {
        self.reader.header_faults(attempt)
    }

    /// Those of headers that belong to no attempt, and whether their culprit is certain.
    pub fn untracked_faults(&self) -> Vec<(HeaderFault, bool)> {
        self.reader.untracked_faults()
    }

    /// The attempts that were delivered to a node.
    pub fn deliveries(&self, node: NodeId) -> &[Index] {
        &self.delivered[node.index()]
    }

    /// The first of those after this moment.
    pub fn next_delivery(&self, node: NodeId, after: Moment) -> Option<Moment> {
        let all = self.deliveries(node);
        let next = all.get(all.partition_point(|&index| self.sent_at(index).frame <= after.frame))?;
        Some(self.sent_at(*next))
    }

    pub fn has_replies(&self) -> bool {
        self.attempts.iter().any(|attempt| attempt.end == End::Replied)
    }

    /// Whether a request got no reply that the capture would have had, and nothing shows why.
    pub fn is_silent(&self, attempt: &Attempt) -> bool {
        attempt.asks && matches!(attempt.end, End::Swallowed | End::Passed | End::Unheard) && self.would_hear(attempt)
    }

    /// Whether the packet is shown lost, or lacks such a reply.
    pub fn has_failed(&self, attempt: &Attempt) -> bool {
        attempt.outcome() == Outcome::Lost || self.is_silent(attempt)
    }

    pub fn is_explained(&self, index: Index) -> bool {
        self.explained[index as usize]
    }

    /// Notes that a proof accounts for these attempts, so that they count towards no symptom.
    pub fn explain(&mut self, attempts: &[Index], fate: Fate) {
        for &index in attempts {
            self.explained[index as usize] = true;
            self.located[index as usize] |= fate == Fate::Lost;
        }
    }

    /// Notes that an incident shows where these packets died.
    pub fn locate(&mut self, lost: &[Index]) {
        for &index in lost {
            self.located[index as usize] = true;
        }
    }

    /// By journey: its outcome, and the frame that shows it.
    pub fn outcomes(&self) -> Vec<(Outcome, Option<u32>)> {
        let journeys = self.attempts.iter().filter(|attempt| attempt.journey.is_some()).count();
        let mut outcomes = vec![(Outcome::Unknown, None); journeys];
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

/// The values of each key, in order.
pub fn group<Key: Ord, Value>(keyed: impl IntoIterator<Item = (Key, Value)>) -> BTreeMap<Key, Vec<Value>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for (key, value) in keyed {
        groups.entry(key).or_default().push(value);
    }
    groups
}
