//! The capture's time, made to run forwards, and the stretches in which no frame came.

use crate::time::{Moment, SECOND, between};

/// Merged sniffers are out of order by less. Any further back, and the clock was set.
const LEAST_STEP: u64 = 10 * SECOND;
/// No shorter pause is a gap.
const LEAST_GAP: u64 = 30 * SECOND;
/// A gap is this many times as long as the capture's usual pauses.
const TIMES_USUAL: u64 = 8;
/// The most steps, and the most long pauses, that are remembered. At that, the shorter half of the pauses goes.
pub(crate) const MOST_PAUSES: usize = 4096;
const INTERFACES: usize = 16;

#[derive(Default)]
pub(super) struct Clock {
    /// From which frame on how much is added to the stamps.
    steps: Vec<(Moment, i64)>,
    /// The latest time, of all and by interface.
    end: Option<i64>,
    latest: [Option<i64>; INTERFACES],
    /// The pauses that may be gaps.
    long_pauses: Vec<(i64, i64)>,
    /// How many pauses took 1 s or more, 2 s or more, 4 s or more, and so on.
    pauses: [u32; 24],
}

impl Clock {
    /// The time of a frame with this stamp.
    pub fn add(&mut self, frame: u32, interface: u32, stamp: i64) -> i64 {
        let offset = self.steps.last().map_or(0, |&(_, offset)| offset);
        let mut time = stamp.saturating_add(offset);
        let end = self.end.unwrap_or(time);
        let latest = &mut self.latest[interface as usize % INTERFACES];
        if latest.is_some_and(|latest| between(time, latest) > LEAST_STEP) && self.steps.len() < MOST_PAUSES {
            self.steps.push((Moment { time: end, frame }, end.saturating_sub(stamp)));
            time = end;
        }
        *latest = Some(time);
        self.end = Some(end.max(time));

        let pause = between(end, time);
        if let Some(size) = (pause / SECOND).checked_ilog2() {
            self.pauses[(size as usize).min(self.pauses.len() - 1)] += 1;
        }
        if pause >= LEAST_GAP {
            if self.long_pauses.len() == MOST_PAUSES {
                self.long_pauses.sort_unstable_by_key(|&(from, to)| between(from, to));
                self.long_pauses.drain(..MOST_PAUSES / 2);
                self.long_pauses.sort_unstable();
            }
            self.long_pauses.push((end, time));
        }
        time
    }

    /// What the capture's own clock said then.
    pub fn stamp(&self, at: Moment) -> i64 {
        let earlier = &self.steps[..self.steps.partition_point(|&(step, _)| step.frame <= at.frame)];
        at.time.saturating_sub(earlier.last().map_or(0, |&(_, offset)| offset))
    }

    /// The same for a time with no frame.
    pub fn stamp_at(&self, time: i64) -> i64 {
        let earlier = &self.steps[..self.steps.partition_point(|&(step, _)| step.time < time)];
        time.saturating_sub(earlier.last().map_or(0, |&(_, offset)| offset))
    }

    /// When the capture's own clock first said this.
    pub fn time_of(&self, stamp: i64) -> i64 {
        let after_step = |time: i64, &(step, offset): &(Moment, i64)| match time > step.time {
            true => stamp.saturating_add(offset),
            false => time,
        };
        self.steps.iter().fold(stamp, after_step)
    }

    pub fn end(&self) -> Option<i64> {
        self.end
    }

    /// The frames in which the clock stepped back.
    pub fn steps(&self) -> impl ExactSizeIterator<Item = Moment> {
        self.steps.iter().map(|&(step, _)| step)
    }

    /// The pauses that are far longer than nine in ten of them, as when the sniffer was off.
    pub fn gaps(&self) -> Vec<(i64, i64)> {
        let all: u32 = self.pauses.iter().sum();
        let mut shorter = 0;
        let is_usual = |count: &u32| {
            shorter += count;
            shorter >= all - all.div_ceil(10)
        };
        let usual = (2 * SECOND) << self.pauses.iter().position(is_usual).unwrap_or(0);
        self.long_pauses.iter().copied().filter(|&(from, to)| between(from, to) / TIMES_USUAL >= usual).collect()
    }

    pub fn overflows(&self) -> bool {
        self.steps.len() == MOST_PAUSES
    }
}
