//! When frames came that hold something for the mesh, and could not be read.

use crate::time::{Duration, Instant};

/// Unread frames this near to each other make one burst.
const BURST_SPACING: Duration = Duration::from_secs(5);
/// The most bursts. At that, the older half is merged in pairs.
const MOST_BURSTS: usize = 4096;

#[derive(Clone, Copy)]
struct Burst {
    from: Instant,
    to: Instant,
    /// In this burst and those before it.
    frames_so_far: u64,
}

#[derive(Default)]
pub(super) struct Unread(Vec<Burst>);

impl Unread {
    pub fn add(&mut self, time: Instant) {
        if self.0.len() == MOST_BURSTS {
            let pairs = self.0[..MOST_BURSTS / 2].chunks_exact(2).map(|pair| Burst { from: pair[0].from, ..pair[1] });
            self.0.splice(..MOST_BURSTS / 2, Vec::from_iter(pairs));
        }
        let frames_so_far = self.0.last().map_or(0, |last| last.frames_so_far) + 1;
        match self.0.last_mut().filter(|last| time <= last.to + BURST_SPACING) {
            Some(last) => *last = Burst { from: last.from, to: last.to.max(time), frames_so_far },
            None => self.0.push(Burst { from: time, to: time, frames_so_far }),
        }
    }

    /// At least as many as came between two times.
    pub fn within(&self, from: Instant, to: Instant) -> u64 {
        let frames_in = |bursts: usize| self.0[..bursts].last().map_or(0, |burst| burst.frames_so_far);
        let before = self.0.partition_point(|burst| burst.to < from);
        frames_in(self.0.partition_point(|burst| burst.from <= to)).saturating_sub(frames_in(before))
    }
}
