//! Bursts: a node sends far more often than is usual.

use std::ops::Range;

use super::spells::rises;
use crate::time::Duration;

/// A burst is this many times as fast as the usual.
pub(crate) const TIMES_USUAL: u64 = 10;
/// It is over after so many usual gaps. A fade or a restart makes one or two.
const GAPS_THAT_END: f64 = 3.5;

/// The runs of at least so many gaps that are far shorter than the usual one.
pub(crate) fn find(gaps: &[Duration], usual: Duration, least: usize) -> Vec<Range<usize>> {
    let times = TIMES_USUAL as f64;
    // What a gap says for the fast rate, where both are taken as Poisson's.
    let weight = |share_of_usual: f64| times.ln() - (times - 1.0) * share_of_usual.min(1.0);
    let weights = gaps.iter().map(|&gap| weight(gap.as_f64() / usual.as_f64().max(1.0)));
    let mut bursts = rises(weights, -GAPS_THAT_END * weight(1.0));
    for burst in &mut bursts {
        // A routine packet may have come just before the burst, or just after it.
        let mean = gaps[burst.clone()].iter().sum::<Duration>() / burst.len() as u64;
        let is_routine = |gap: &&Duration| **gap > mean * TIMES_USUAL;
        burst.start += gaps[burst.clone()].iter().take_while(is_routine).count();
        burst.end -= gaps[burst.clone()].iter().rev().take_while(is_routine).count();
    }
    let is_fast = |gaps: &[Duration]| {
        gaps.iter().map(|&gap| gap.min(usual)).sum::<Duration>() / gaps.len() as u64 <= usual / TIMES_USUAL
    };
    bursts.retain(|burst| burst.len() >= least && is_fast(&gaps[burst.clone()]));
    bursts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_burst_outlasts_a_fade_and_five_times_the_usual_is_none() {
        let gaps = [&[600; 20][..], &[20; 100], &[550], &[20; 100], &[600; 20], &[120; 300]].concat();
        let gaps = Vec::from_iter(gaps.into_iter().map(Duration::from_nanos));
        assert_eq!(find(&gaps, Duration::from_nanos(600), 50), [Range { start: 20, end: 221 }]);
        assert_eq!(find(&gaps, Duration::from_nanos(600), 250), []);
    }
}
