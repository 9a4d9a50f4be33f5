//! What happened to each node in each slot of time. However long the capture, there are only so many slots.

use hashbrown::HashMap;

use super::Results;
use crate::journeys::Outcome;
use crate::network::NodeId;
use crate::time::{MILLISECOND, between};

/// More than the capture needs make them twice as long, so between half of these and all are in use.
const SLOTS: usize = 256;
const SHORTEST_SLOT: u64 = 5 * MILLISECOND;

/// What a slot can hold. page/model.js has the same values.
const HEARD: u8 = 1;
const DELIVERED: u8 = 2;
const LOST: u8 = 4;
const MISSING: u8 = 8;

#[derive(Clone, Default)]
pub(super) struct Timelines {
    start: i64,
    /// How often the slots have doubled.
    doublings: u32,
    nodes: HashMap<NodeId, Vec<u8>>,
}

impl Timelines {
    /// How long one slot is.
    pub fn slot(&self) -> u64 {
        SHORTEST_SLOT << self.doublings
    }

    /// Makes room for the capture so far, and adds its signs of life and missing reports.
    pub fn extend(&mut self, results: Results<'_>) {
        self.start = results.link.frames().all.first.time;
        let length = between(self.start, results.link.hearing().end.unwrap_or(self.start));
        while length / self.slot() >= SLOTS as u64 {
            self.doublings += 1;
            for slots in self.nodes.values_mut() {
                *slots = slots.chunks(2).map(|pair| pair.iter().fold(0, |all, slot| all | slot)).collect();
            }
        }
        for node in results.network.nodes() {
            results.network.signs(node, i64::MIN, i64::MAX).iter().for_each(|sign| self.mark(node, sign.time, HEARD));
        }
        let (reporters, hearing) = (&results.diagnosis().reporters, results.hearing());
        for (node, reporter) in reporters.all().filter(|_| reporters.are_regular()) {
            let period = reporter.habit.period;
            let turns_in_slot = (self.slot() / period).max(1) as usize;
            for (turn, missed) in reporter.turns() {
                for nth in (1..=u64::from(missed)).step_by(turns_in_slot) {
                    self.mark(node, hearing.after(turn.time, period.saturating_mul(nth)), MISSING);
                }
            }
        }
    }

    pub fn add_journey(&mut self, node: NodeId, time: i64, outcome: Outcome) {
        match outcome {
            Outcome::Delivered => self.mark(node, time, DELIVERED),
            Outcome::Lost => self.mark(node, time, LOST),
            Outcome::Unanswered => self.mark(node, time, MISSING),
            Outcome::Unknown => {}
        }
    }

    /// One letter for each slot, from "A" for an empty one.
    pub fn letters(&self, node: NodeId) -> String {
        self.nodes.get(&node).into_iter().flatten().map(|slot| char::from(b'A' + slot)).collect()
    }

    fn mark(&mut self, node: NodeId, time: i64, what: u8) {
        let place = (between(self.start, time) / self.slot()).min(SLOTS as u64 - 1) as usize;
        let slots = self.nodes.entry(node).or_default();
        slots.resize(slots.len().max(place + 1), 0);
        slots[place] |= what;
    }
}
