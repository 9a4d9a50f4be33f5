//! Which key each radio sends under, and its frame counter.

use hashbrown::{HashMap, HashSet};

use super::stations::{MOST_STATIONS, Station};
use crate::observe::wpan::Security;
use crate::time::{Duration, Instant, Moment};

/// A counter that falls by less is a frame out of order.
const LEAST_FALL: u32 = 64;
/// Counters that start again this near to each other do so for a new key.
const NEW_KEY_SPREADS_IN: Duration = Duration::from_secs(1800);
const MOST_RESETS: usize = 4096;

/// A radio's use of one key.
#[derive(Clone, Copy)]
pub struct KeyUse {
    pub station: Station,
    pub pan: Option<u16>,
    pub index: u8,
    pub first: Moment,
    pub last: Moment,
    counter: u32,
}

/// A frame counter that went back under the same key index.
#[derive(Clone, Copy)]
pub struct CounterReset {
    pub station: Station,
    pub at: Moment,
    pub from: u32,
    pub to: u32,
}

#[derive(Default)]
pub(super) struct Keys {
    uses: HashMap<(Station, u8), KeyUse>,
    resets: Vec<CounterReset>,
}

impl Keys {
    /// Adds a frame whose MIC was good. Gives whether its counter went back.
    pub fn add(&mut self, station: Station, pan: Option<u16>, security: Security, at: Moment) -> bool {
        if self.uses.len() >= MOST_STATIONS && !self.uses.contains_key(&(station, security.key_index)) {
            return false;
        }
        let counter = security.counter.unwrap_or(0);
        let new = KeyUse { station, pan, index: security.key_index, first: at, last: at, counter };
        let known = self.uses.entry((station, security.key_index)).or_insert(new);
        let went_back = security.counter.is_some() && counter.saturating_add(LEAST_FALL) < known.counter;
        if went_back {
            if self.resets.len() < MOST_RESETS {
                self.resets.push(CounterReset { station, at, from: known.counter, to: counter });
            }
            known.counter = counter;
        }
        known.counter = known.counter.max(counter);
        known.last = at;
        known.pan = pan.or(known.pan);
        went_back
    }

    pub fn forget(&mut self, before: Instant) {
        self.resets.retain(|reset| reset.at.time >= before);
    }

    /// In the order of their first frames.
    pub fn uses(&self) -> Vec<KeyUse> {
        let mut uses: Vec<_> = self.uses.values().copied().collect();
        uses.sort_unstable_by_key(|it| it.first.frame);
        uses
    }

    /// The resets that no new key explains. With a new key, most radios' counters start again at about one time.
    pub fn lone_resets(&self) -> impl Iterator<Item = &CounterReset> {
        let radios = self.uses.keys().map(|&(station, _)| station).collect::<HashSet<_>>().len();
        let is_shared = move |reset: &CounterReset| {
            let near = self.resets.iter().filter(|other| other.at.time.distance(reset.at.time) <= NEW_KEY_SPREADS_IN);
            let sharers = near.map(|other| other.station).collect::<HashSet<_>>().len();
            sharers > 1 && 2 * sharers > radios
        };
        self.resets.iter().filter(move |reset| !is_shared(reset))
    }
}
