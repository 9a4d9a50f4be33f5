//! The capture's time, made to run forwards, and the stretches in which no frame came.

use crate::time::{Duration, Instant, Moment, Span};

/// Merged sniffers are out of order by less. Any further back, and the clock was set.
const LEAST_STEP: Duration = Duration::from_secs(10);
/// No shorter pause is a gap.
const LEAST_GAP: Duration = Duration::from_secs(30);
/// A gap is this many times as long as the capture's usual pauses.
const TIMES_USUAL: u64 = 8;
/// The most steps, and the most long pauses, that are remembered. At that, the shorter half of the pauses goes.
pub const MOST_PAUSES: usize = 4096;
const INTERFACES: usize = 16;

#[derive(Default)]
pub(super) struct Clock {
    /// From which frame on how much is added to the stamps.
    steps: Vec<(Moment, Duration)>,
    /// The latest time, of all and by interface.
    end: Option<Instant>,
    latest: [Option<Instant>; INTERFACES],
    /// The pauses that may be gaps.
    long_pauses: Vec<Span>,
    /// How many pauses took 1 s or more, 2 s or more, 4 s or more, and so on.
    pauses: [u32; 24],
}

impl Clock {
    /// The time of a frame with this stamp.
    pub fn add(&mut self, frame: u32, interface: u32, stamp: Instant) -> Instant {
        let offset = self.steps.last().map_or(Duration::ZERO, |&(_, offset)| offset);
        let mut time = stamp + offset;
        let end = self.end.unwrap_or(time);
        let latest = &mut self.latest[interface as usize % INTERFACES];
        if latest.is_some_and(|latest| latest.since(time) > LEAST_STEP) && self.steps.len() < MOST_PAUSES {
            self.steps.push((Moment { time: end, frame }, end.since(stamp)));
            time = end;
        }
        *latest = Some(time);
        self.end = Some(end.max(time));

        let pause = time.since(end);
        if let Some(size) = (pause / Duration::SECOND).checked_ilog2() {
            self.pauses[(size as usize).min(self.pauses.len() - 1)] += 1;
        }
        if pause >= LEAST_GAP {
            if self.long_pauses.len() == MOST_PAUSES {
                self.long_pauses.sort_unstable_by_key(|pause| pause.length());
                self.long_pauses.drain(..MOST_PAUSES / 2);
                self.long_pauses.sort_unstable();
            }
            self.long_pauses.push(Span::closed(end, time));
        }
        time
    }

    /// What the capture's own clock said then.
    pub fn stamp(&self, at: Moment) -> Instant {
        let earlier = &self.steps[..self.steps.partition_point(|&(step, _)| step.frame <= at.frame)];
        at.time - earlier.last().map_or(Duration::ZERO, |&(_, offset)| offset)
    }

    /// The same for a time with no frame.
    pub fn stamp_at(&self, time: Instant) -> Instant {
        let earlier = &self.steps[..self.steps.partition_point(|&(step, _)| step.time < time)];
        time - earlier.last().map_or(Duration::ZERO, |&(_, offset)| offset)
    }

    /// When the capture's own clock first said this.
    pub fn time_of(&self, stamp: Instant) -> Instant {
        let after_step = |time: Instant, &(step, offset): &(Moment, Duration)| match time > step.time {
            true => stamp + offset,
            false => time,
        };
        self.steps.iter().fold(stamp, after_step)
    }

    pub fn end(&self) -> Option<Instant> {
        self.end
    }

    /// The frames in which the clock stepped back.
    pub fn steps(&self) -> impl ExactSizeIterator<Item = Moment> {
        self.steps.iter().map(|&(step, _)| step)
    }

    /// The pauses that are far longer than nine in ten of them, as when the sniffer was off.
    pub fn gaps(&self) -> Vec<Span> {
        let all: u32 = self.pauses.iter().sum();
        let mut shorter = 0;
        let is_usual = |count: &u32| {
            shorter += count;
            shorter >= all - all.div_ceil(10)
        };
        let usual = Duration::from_secs(2 << self.pauses.iter().position(is_usual).unwrap_or(0));
        self.long_pauses.iter().copied().filter(|pause| pause.length() / TIMES_USUAL >= usual).collect()
    }

    pub fn overflows(&self) -> bool {
        self.steps.len() == MOST_PAUSES
    }
}
