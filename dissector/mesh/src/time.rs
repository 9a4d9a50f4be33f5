//! Time: an instant, a duration, and a span whose end may be open.
//!
//! A capture can hold any timestamp, so all arithmetic here saturates.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, Sub};

/// A point in time, in nanoseconds since 1970.
///
/// It is aligned to 4 bytes, so that a `Moment` takes 12. Several are kept for each packet.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(Rust, packed(4))]
pub struct Instant(i64);

impl Instant {
    /// The lower bound of a search. Nothing is said to happen then.
    pub const MIN: Self = Self(i64::MIN);
    /// The upper bound of a search. For "never", use `None`.
    pub const MAX: Self = Self(i64::MAX);

    /// The instant so many nanoseconds after 1970 began.
    pub const fn from_nanos(nanos: i64) -> Self {
        Self(nanos)
    }

    /// Nanoseconds since 1970.
    pub const fn nanos(self) -> i64 {
        self.0
    }

    /// How long after `earlier` this is, or zero if it is before.
    pub fn since(self, earlier: Self) -> Duration {
        if self > earlier { self.distance(earlier) } else { Duration::ZERO }
    }

    /// How many nanoseconds after `other` this is, or before it if negative. For formats that print a signed time.
    pub fn signed_nanos_since(self, other: Self) -> i64 {
        self.0.saturating_sub(other.0)
    }

    /// How far apart the two are, whichever is first.
    pub fn distance(self, other: Self) -> Duration {
        Duration(self.0.abs_diff(other.0))
    }
}

impl Add<Duration> for Instant {
    type Output = Self;

    fn add(self, duration: Duration) -> Self {
        Self(self.0.saturating_add_unsigned(duration.0))
    }
}

impl Sub<Duration> for Instant {
    type Output = Self;

    fn sub(self, duration: Duration) -> Self {
        Self(self.0.saturating_sub_unsigned(duration.0))
    }
}

/// A length of time, in nanoseconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Duration(u64);

impl Duration {
    /// No time.
    pub const ZERO: Self = Self(0);
    /// The least time that there is.
    pub const NANOSECOND: Self = Self(1);
    /// A millisecond.
    pub const MILLISECOND: Self = Self::from_millis(1);
    /// A second.
    pub const SECOND: Self = Self::from_secs(1);
    /// 24 hours.
    pub const DAY: Self = Self::from_secs(86_400);
    /// The upper bound of a search, or no limit.
    pub const MAX: Self = Self(u64::MAX);

    /// So many nanoseconds.
    pub const fn from_nanos(nanos: u64) -> Self {
        Self(nanos)
    }

    /// So many microseconds.
    pub const fn from_micros(micros: u64) -> Self {
        Self(micros.saturating_mul(1000))
    }

    /// So many milliseconds.
    pub const fn from_millis(millis: u64) -> Self {
        Self(millis.saturating_mul(1_000_000))
    }

    /// So many seconds.
    pub const fn from_secs(seconds: u64) -> Self {
        Self(seconds.saturating_mul(1_000_000_000))
    }

    /// The number of nanoseconds.
    pub const fn nanos(self) -> u64 {
        self.0
    }

    /// The number of nanoseconds, for ratios.
    pub fn as_f64(self) -> f64 {
        self.0 as f64
    }

    /// The number of seconds.
    pub fn as_secs_f64(self) -> f64 {
        self.as_f64() / 1e9
    }

    /// How much the two differ, whichever is longer.
    pub fn abs_diff(self, other: Self) -> Self {
        Self(self.0.abs_diff(other.0))
    }
}

impl Add for Duration {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl AddAssign for Duration {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Duration {
    type Output = Self;

    /// Zero if `other` is longer.
    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl Mul<u64> for Duration {
    type Output = Self;

    fn mul(self, times: u64) -> Self {
        Self(self.0.saturating_mul(times))
    }
}

impl Div<u64> for Duration {
    type Output = Self;

    /// Rounds down. Like an integer's division, it panics if `parts` is 0.
    fn div(self, parts: u64) -> Self {
        Self(self.0 / parts)
    }
}

impl Div for Duration {
    type Output = u64;

    /// How many whole times `part` fits in this. Like an integer's division, it panics if `part` is zero.
    fn div(self, part: Self) -> u64 {
        self.0 / part.0
    }
}

impl Sum for Duration {
    fn sum<I: Iterator<Item = Self>>(durations: I) -> Self {
        durations.fold(Self::ZERO, Add::add)
    }
}

impl<'a> Sum<&'a Self> for Duration {
    fn sum<I: Iterator<Item = &'a Self>>(durations: I) -> Self {
        durations.copied().sum()
    }
}

/// The time from one instant to another, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Span {
    /// When it began.
    pub start: Instant,
    /// When it ended, or `None` if it goes on.
    pub end: Option<Instant>,
}

impl Span {
    /// A span that may go on.
    pub const fn new(start: Instant, end: Option<Instant>) -> Self {
        Self { start, end }
    }

    /// A span that has ended.
    pub const fn closed(start: Instant, end: Instant) -> Self {
        Self::new(start, Some(end))
    }

    /// The end, as the bound of a search.
    pub fn end_or_max(self) -> Instant {
        self.end.unwrap_or(Instant::MAX)
    }

    /// How long it took. One that goes on has lasted until [`Instant::MAX`].
    pub fn length(self) -> Duration {
        self.end_or_max().since(self.start)
    }

    /// Whether the two share an instant. Spans that only touch do.
    pub fn overlaps(self, other: Self) -> bool {
        self.start <= other.end_or_max() && other.start <= self.end_or_max()
    }

    /// Whether `time` is in the span, or at one of its ends.
    pub fn contains(self, time: Instant) -> bool {
        self.start <= time && time <= self.end_or_max()
    }
}

/// By start, and then by end. An open end comes last.
impl Ord for Span {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        let key = |span: &Self| (span.start, span.end.is_none(), span.end);
        key(self).cmp(&key(other))
    }
}

impl PartialOrd for Span {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

/// A frame's time and its serial. The time goes on where the capture's clock steps back.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Moment {
    /// When the frame was captured.
    pub time: Instant,
    /// Its serial.
    pub frame: u32,
}

impl Moment {
    /// How long after `earlier` this is, or zero if it is before.
    pub fn since(self, earlier: Self) -> Duration {
        self.time.since(earlier.time)
    }
}

/// When the last of several things ended, if all have.
pub fn last_end(ends: impl Iterator<Item = Option<Moment>>) -> Option<Moment> {
    ends.collect::<Option<Vec<_>>>()?.into_iter().max_by_key(|end| end.frame)
}

/// The middle value, or the lower of the two.
pub fn median<T: Ord + Copy>(values: impl IntoIterator<Item = T>) -> Option<T> {
    let mut values = Vec::from_iter(values);
    let middle = values.len().checked_sub(1)? / 2;
    Some(*values.select_nth_unstable(middle).1)
}

#[cfg(test)]
impl Moment {
    /// In a capture that has one frame in each second.
    pub(crate) fn at_second(second: u64) -> Self {
        Self { time: Instant::default() + Duration::from_secs(second), frame: second as u32 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(seconds: u64) -> Instant {
        Instant::default() + Duration::from_secs(seconds)
    }

    #[test]
    fn arithmetic_saturates() {
        assert_eq!(Instant::MAX + Duration::SECOND, Instant::MAX);
        assert_eq!(Instant::MIN - Duration::SECOND, Instant::MIN);
        assert_eq!(Instant::MAX.since(Instant::MIN), Duration::MAX);
        assert_eq!(at(1).since(at(3)), Duration::ZERO);
        assert_eq!(at(1).distance(at(3)), Duration::from_secs(2));
        assert_eq!(Duration::SECOND - Duration::DAY, Duration::ZERO);
        assert_eq!(Duration::MAX * 2 + Duration::SECOND, Duration::MAX);
    }

    #[test]
    fn a_span_includes_its_ends_and_an_open_one_goes_on() {
        let closed = Span::closed(at(1), at(3));
        assert_eq!([0, 1, 3, 4].map(|second| closed.contains(at(second))), [false, true, true, false]);
        assert!(closed.overlaps(Span::new(at(3), None)));
        assert!(!closed.overlaps(Span::new(at(4), None)));
        assert!(closed < Span::new(at(1), None));
    }

    #[test]
    fn a_moment_takes_twelve_bytes() {
        assert_eq!(size_of::<Moment>(), 12);
    }
}
