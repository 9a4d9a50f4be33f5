//! A map that forgets, for what only the next frames can refer to.

use hashbrown::HashMap;

use crate::time::{Duration, Instant};

/// The most entries in one generation, for captures whose time stands still.
const MOST_RECENT: usize = 1 << 15;

/// An entry lasts at least one period, unless that brings more than [`MOST_RECENT`] others.
pub(crate) struct Recent<T> {
    /// The newer one first. Keys are hashes.
    generations: [HashMap<u64, T>; 2],
    since: Instant,
}

impl<T> Default for Recent<T> {
    fn default() -> Self {
        Self { generations: Default::default(), since: Instant::default() }
    }
}

impl<T> Recent<T> {
    pub fn insert(&mut self, period: Duration, time: Instant, key: u64, value: T) {
        if time.distance(self.since) > period || self.generations[0].len() >= MOST_RECENT {
            self.generations.swap(0, 1);
            self.generations[0].clear();
            self.since = time;
        }
        self.generations[0].insert(key, value);
    }

    pub fn get(&self, key: u64) -> Option<&T> {
        self.generations.iter().find_map(|map| map.get(&key))
    }

    pub fn get_mut(&mut self, key: u64) -> Option<&mut T> {
        self.generations.iter_mut().find_map(|map| map.get_mut(&key))
    }
}
