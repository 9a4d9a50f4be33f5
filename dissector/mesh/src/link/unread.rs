//! When frames came that hold something for the mesh, and could not be read.

use crate::time::SECOND;

/// Unread frames this near to each other make one span.
const SPAN_SPACING: u64 = 5 * SECOND;
/// The most spans. At that, the older half is merged in pairs.
const MOST_SPANS: usize = 4096;

#[derive(Clone, Copy)]
struct Span {
    from: i64,
    to: i64,
    /// In this span and those before it.
    frames_so_far: u64,
}

#[derive(Default)]
pub(super) struct Unread(Vec<Span>);

impl Unread {
    pub fn add(&mut self, time: i64) {
        if self.0.len() == MOST_SPANS {
            let pairs = self.0[..MOST_SPANS / 2].chunks_exact(2).map(|pair| Span { from: pair[0].from, ..pair[1] });
            self.0.splice(..MOST_SPANS / 2, Vec::from_iter(pairs));
        }
        let frames_so_far = self.0.last().map_or(0, |last| last.frames_so_far) + 1;
        match self.0.last_mut().filter(|last| time <= last.to.saturating_add_unsigned(SPAN_SPACING)) {
            Some(last) => *last = Span { from: last.from, to: last.to.max(time), frames_so_far },
            None => self.0.push(Span { from: time, to: time, frames_so_far }),
        }
    }

    /// At least as many as came between two times.
    pub fn within(&self, from: i64, to: i64) -> u64 {
        let frames_in = |spans: usize| self.0[..spans].last().map_or(0, |span| span.frames_so_far);
        let before = self.0.partition_point(|span| span.to < from);
        frames_in(self.0.partition_point(|span| span.from <= to)).saturating_sub(frames_in(before))
    }
}
