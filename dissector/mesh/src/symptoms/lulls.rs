//! Lulls: something that used to be heard all the time, such as a whole mesh or its root, is not heard for long.

use crate::network::NodeId;
use crate::series::Series;
use crate::series::reports::LEAST_TURNS;
use crate::time::{Duration, Instant, Moment};

/// A lull is this many times as long as any earlier pause that was none. Trickle's pauses double.
const TIMES_LONGEST: u64 = 3;

#[derive(Clone, Copy)]
pub struct Lull {
    pub last: Moment,
    pub end: Option<Moment>,
}

impl Lull {
    pub fn until(&self) -> Instant {
        self.end.map_or(Instant::MAX, |end| end.time)
    }
}

/// The lulls among the moments at which something was heard in a root's mesh. None is shorter than `least`.
pub fn find(series: &Series<'_>, root: NodeId, heard: &[Moment], least: Duration) -> Vec<Lull> {
    let lull = |place: usize| Lull { last: heard[place], end: heard.get(place + 1).copied() };
    let pause = |lull: Lull| match series.listened(root, lull.last.time, lull.until()) {
        long if long >= least && series.has_unread(root, lull.last.time, lull.until()) => Duration::ZERO,
        pause => pause,
    };
    places((0..heard.len()).map(lull).map(pause), least).into_iter().map(lull).collect()
}

fn places(pauses: impl Iterator<Item = Duration>, least: Duration) -> Vec<usize> {
    let (mut lulls, mut longest) = (Vec::new(), Duration::ZERO);
    for (place, pause) in pauses.enumerate() {
        if place + 1 >= LEAST_TURNS && pause >= least.max(longest * TIMES_LONGEST) {
            lulls.push(place);
        } else {
            longest = longest.max(pause);
        }
    }
    lulls
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_lull_hides_no_later_one_and_pauses_that_double_are_none() {
        assert_eq!(
            places(
                [&[5; 20][..], &[900, 5, 400]].concat().into_iter().map(Duration::from_nanos),
                Duration::from_nanos(300)
            ),
            [20, 22]
        );
        assert_eq!(
            places((0..20).map(|doublings| 1 << doublings).map(Duration::from_nanos), Duration::from_nanos(300)),
            [0; 0]
        );
    }
}
