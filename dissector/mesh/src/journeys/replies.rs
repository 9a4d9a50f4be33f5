//! Which journey a reply answers, or an error that quotes no routing header.

use std::collections::VecDeque;
use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashMap};

use super::{Id, Moment, SECOND};
use crate::observe::exchange::Side;

/// The most TCP segments in flight on one connection. A mesh's window is far smaller.
const MOST_IN_FLIGHT: usize = 64;
/// In a merged capture a reply may come before its request, by the difference of the clocks.
const MOST_EARLY: u64 = SECOND;
const EARLY_REPLIES: usize = 16;
/// The most entries in one generation of a map, for captures whose time stands still.
const MOST_RECENT: usize = 1 << 15;

/// A map that forgets: an entry lasts at least one period and at most two.
struct Recent<T> {
    generations: [HashMap<u64, T>; 2],
    since: i64,
}

impl<T> Default for Recent<T> {
    fn default() -> Self {
        Self { generations: Default::default(), since: 0 }
    }
}

impl<T> Recent<T> {
    fn insert(&mut self, period: u64, time: i64, key: u64, value: T) {
        if time.abs_diff(self.since) > period || self.generations[0].len() >= MOST_RECENT {
            self.generations.swap(0, 1);
            self.generations[0].clear();
            self.since = time;
        }
        self.generations[0].insert(key, value);
    }

    fn get_mut(&mut self, key: u64) -> Option<&mut T> {
        self.generations.iter_mut().find_map(|map| map.get_mut(&key))
    }
}

#[derive(Default)]
pub(super) struct Replies {
    /// The newest journey that asks each question, and that has each core.
    journeys: Recent<Id>,
    /// By TCP connection: the sequence number after each segment.
    in_flight: Recent<Vec<(u32, Id)>>,
    /// Replies that answered nothing, newest first.
    early: VecDeque<(u64, Moment)>,
    /// The quotes of packets that no frame had.
    quoted: Recent<()>,
    hasher: DefaultHashBuilder,
}

impl Replies {
    /// Waits `period` for the reply to a journey. Gives its frame, if it has come already.
    pub fn expect(&mut self, period: u64, time: i64, request: &Side, journey: Id) -> Option<u32> {
        let mut reply = None;
        for key in request.exchanges.iter().flatten().map(|exchange| self.hasher.hash_one(exchange)) {
            if let Some(sequence) = request.sequence {
                let mut segments = self.in_flight.get_mut(key).map(std::mem::take).unwrap_or_default();
                // Only the latest copy of a segment can claim its acknowledgement.
                segments.retain(|&(other, _)| other != sequence);
                segments.drain(..segments.len().saturating_sub(MOST_IN_FLIGHT - 1));
                segments.push((sequence, journey));
                self.in_flight.insert(period, time, key, segments);
            } else {
                self.journeys.insert(period, time, key, journey);
                let is_reply = |&&(other, at): &&(u64, Moment)| other == key && time.abs_diff(at.time) <= MOST_EARLY;
                reply = reply.or(self.early.iter().find(is_reply).map(|(_, at)| at.frame));
            }
        }
        reply
    }

    /// Visits the journeys that this reply answers.
    pub fn answer(&mut self, at: Moment, reply: &Side, mut visit: impl FnMut(Id)) {
        let Some(key) = reply.exchanges[0].map(|exchange| self.hasher.hash_one(exchange)) else { return };
        if let Some(expected) = reply.sequence {
            let Some(segments) = self.in_flight.get_mut(key) else { return };
            segments.retain(|&(end, journey)| {
                let is_covered = expected.wrapping_sub(end) as i32 >= 0;
                is_covered.then(|| visit(journey)).is_none()
            });
        } else if let Some(&mut journey) = self.journeys.get_mut(key) {
            visit(journey);
        } else {
            self.early.truncate(EARLY_REPLIES - 1);
            self.early.push_front((key, at));
        }
    }

    pub fn add_core(&mut self, period: u64, time: i64, core: u64, journey: Id) {
        self.journeys.insert(period, time, core, journey);
    }

    pub fn with_core(&mut self, core: u64) -> Option<Id> {
        self.journeys.get_mut(core).copied()
    }

    /// Whether this is the first that is heard of a quote, which is heard again at each hop of its error.
    pub fn is_new_quote(&mut self, period: u64, time: i64, quote: &[u8]) -> bool {
        let key = self.hasher.hash_one(quote);
        let is_new = self.quoted.get_mut(key).is_none();
        self.quoted.insert(period, time, key, ());
        is_new
    }
}
