//! What the capture could hear. Every rule asks here before it counts a silence.

use super::readability::{Pan, Readability, may_be_same};
use super::stations::Station;
use crate::time::{Duration, Instant, Span};

/// A sniffer that misses more of its best sender's frames hears too little for any silence to count.
const MOST_MISSED: f64 = 0.5;
/// TSCH ties the channel to the slot, so a sniffer that lacks one misses the same links again and again.
const MOST_MISSED_IN_TSCH: f64 = 0.1;

/// How a mesh hops between channels.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hopping {
    Tsch,
    WiSun,
}

/// How well the sniffer hears one PAN.
pub struct Reception {
    pub pan: Pan,
    pub hopping: Option<Hopping>,
    /// The share of its frames that the sniffer misses, for the busy sender that it hears best.
    pub missed: Option<f64>,
    /// The capture names channels, or has sequence numbers. So if it is whole, enough frames would show it.
    pub(super) can_tell: bool,
}

impl Reception {
    pub(super) fn is_partial(&self) -> bool {
        match (self.hopping, self.missed) {
            (Some(Hopping::Tsch), Some(missed)) => missed > MOST_MISSED_IN_TSCH,
            (Some(Hopping::Tsch), None) => self.can_tell,
            (_, missed) => missed.is_some_and(|missed| missed > MOST_MISSED),
        }
    }
}

pub struct Hearing<'a> {
    pub frames: &'a Readability,
    /// The channels that the capture names.
    pub channels: Vec<u16>,
    /// The PANs of which the sniffer hears only a sample.
    pub partial: Vec<Reception>,
    /// When the sniffer seems to have been off, in order.
    pub gaps: Vec<Span>,
    /// Since when the nodes' series are whole, and up to when earlier stretches were judged.
    pub kept_since: Instant,
    pub judged_until: Option<Instant>,
    /// The last frame's time. `None` without timestamps.
    pub end: Option<Instant>,
    /// The radios that take part in every unicast frame. The capture may be the own log of any of them.
    pub(super) in_every_frame: [Option<Station>; 2],
}

impl Hearing<'_> {
    /// The same for a mesh that reports with this period. Where its nodes all report at once, the pause after each
    /// round is no gap.
    pub fn between_turns_of(mut self, period: Option<Duration>) -> Self {
        /// So many such pauses are a routine.
        const LEAST_ROUNDS: usize = 8;
        let is_routine = |gap: &Span| period.is_some_and(|period| gap.length() <= period);
        if self.gaps.iter().filter(|gap| is_routine(gap)).count() >= LEAST_ROUNDS {
            self.gaps.retain(|gap| !is_routine(gap));
        }
        self
    }

    /// Whether the sniffer hears only a sample of what is sent around it, as on some of a hopping mesh's channels.
    pub fn is_partial(&self, pan: Pan) -> bool {
        self.partial.iter().any(|it| may_be_same(it.pan, pan))
    }

    /// Whether what was sent in a PAN within `wait` of this time would be in the capture, and readable.
    pub fn would_hear(&self, pan: Pan, from: Instant, wait: Duration) -> bool {
        let to = from + wait;
        self.end.is_some_and(|end| to <= end) && self.listened(pan, from, to) == wait && self.unread(pan, from, to) == 0
    }

    /// For how long between two times the sniffer could hear everything that a PAN sent around it.
    pub fn listened(&self, pan: Pan, from: Instant, to: Instant) -> Duration {
        if self.is_partial(pan) { Duration::ZERO } else { self.was_on(from, to) }
    }

    /// For how long between two times the sniffer was on.
    pub fn was_on(&self, from: Instant, to: Instant) -> Duration {
        let Some(to) = self.end.map(|end| end.min(to)) else { return Duration::ZERO };
        let later = &self.gaps[self.gaps.partition_point(|gap| gap.end_or_max() <= from)..];
        let within = later.iter().take_while(|gap| gap.start < to);
        to.since(from) - within.map(|gap| gap.end_or_max().min(to).since(gap.start.max(from))).sum::<Duration>()
    }

    /// When the sniffer had been on for this long since a time.
    pub fn after(&self, from: Instant, duration: Duration) -> Instant {
        let later = &self.gaps[self.gaps.partition_point(|gap| gap.end_or_max() <= from)..];
        let mut time = from + duration;
        for gap in later {
            if gap.start >= time {
                break;
            }
            time = time + gap.end_or_max().since(gap.start.max(from));
        }
        time
    }

    /// The time from which the sniffer was on for this long until another.
    pub fn before(&self, to: Instant, duration: Duration) -> Instant {
        let skip = |time: Instant, gap: &Span| match gap.end_or_max() > time {
            true => time - gap.end_or_max().min(to).since(gap.start),
            false => time,
        };
        self.gaps.iter().rev().fold(to - duration, skip)
    }

    /// At least as many frames as could not be read in a PAN between two times. Each may be the one that is missed.
    pub fn unread(&self, pan: Pan, from: Instant, to: Instant) -> u64 {
        let pans = self.frames.pans.iter().filter(|&(&other, _)| may_be_same(pan, other));
        pans.map(|(_, frames)| frames.unread.within(from, to)).sum()
    }

    /// The same, counting only the frames of the senders that pass a test, and of those that are not known.
    pub fn unread_from(&self, pan: Pan, from: Instant, to: Instant, counts: impl Fn(Station) -> bool) -> u64 {
        let all = self.unread(pan, from, to);
        let pans = self.frames.pans.iter().filter(|&(&other, _)| all > 0 && may_be_same(pan, other));
        let by_sender = pans.flat_map(|(_, frames)| &frames.unread_by_sender);
        let counted = by_sender.map(|(sender, unread)| (sender, unread.within(from, to)));
        counted
            .filter(|&(sender, frames)| frames > 0 && sender.is_none_or(&counts))
            .map(|(_, frames)| frames)
            .sum::<u64>()
            .min(all)
    }

    /// Whether the capture has what a radio in its range sends to others. A radio's own log has only its own links.
    pub fn hears_all_links_of(&self, is_sender: impl Fn(Station) -> bool) -> bool {
        self.frames.wpan > 0 && self.in_every_frame.into_iter().flatten().all(is_sender)
    }

    /// Whether the capture has no link layer, as a host's own log.
    pub fn is_host_log(&self) -> bool {
        self.frames.wpan == 0
    }
}
