//! Times, in nanoseconds.

pub(crate) const MILLISECOND: u64 = 1_000_000;
pub(crate) const SECOND: u64 = 1000 * MILLISECOND;
pub(crate) const DAY: u64 = 86_400 * SECOND;

/// A frame's serial and its time. The time goes on where the capture's clock steps back.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(Rust, packed(4))]
pub(crate) struct Moment {
    pub time: i64,
    pub frame: u32,
}

impl Moment {
    /// How long after `earlier` this is, or 0 if it is before.
    pub fn since(self, earlier: Self) -> u64 {
        between(earlier.time, self.time)
    }
}

/// How long after `from` it is at `to`, or 0 if that is before.
pub(crate) fn between(from: i64, to: i64) -> u64 {
    if to > from { to.abs_diff(from) } else { 0 }
}

/// When the last of several things ended, if all have.
pub(crate) fn last_end(ends: impl Iterator<Item = Option<Moment>>) -> Option<Moment> {
    ends.collect::<Option<Vec<_>>>()?.into_iter().max_by_key(|end| end.frame)
}

/// The middle value, or the lower of the two.
pub(crate) fn median<T: Ord + Copy>(values: impl IntoIterator<Item = T>) -> Option<T> {
    let mut values = Vec::from_iter(values);
    let middle = values.len().checked_sub(1)? / 2;
    Some(*values.select_nth_unstable(middle).1)
}

/// "40 ms", "12 s", "5 min" or "3 h".
pub(crate) fn duration(nanoseconds: u64) -> String {
    match nanoseconds as f64 / 1e9 {
        seconds @ ..1.0 => format!("{:.0} ms", seconds * 1e3),
        seconds @ ..150.0 => format!("{seconds:.0} s"),
        seconds @ ..9000.0 => format!("{:.0} min", seconds / 60.0),
        seconds => format!("{:.0} h", seconds / 3600.0),
    }
}
