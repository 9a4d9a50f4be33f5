//! Bad spells: parts of a series in which far more fails than in the rest of it.

use std::ops::Range;

use crate::series::chance::LEAST_LOSS;

/// A spell is searched for as the loss of this share of what usually arrives.
const FURTHER_LOSS: f64 = 0.4;
/// A spell is over once what follows it speaks this strongly against it.
const RECOVERED: f64 = 14.0;

/// The parts that may be spells, where `usual` is the share that fails otherwise. Each begins and ends with a failure.
pub fn find(failures: impl IntoIterator<Item = bool>, usual: f64) -> Vec<Range<usize>> {
    let good = usual.clamp(LEAST_LOSS, 1.0 - LEAST_LOSS);
    let bad = good + (1.0 - good) * FURTHER_LOSS;
    let steps = [(1.0 - FURTHER_LOSS).ln(), (bad / good).ln()];
    cusum(failures.into_iter().map(|has_failed| steps[usize::from(has_failed)]), RECOVERED)
}

/// Page's CUSUM: the parts over which the sum of these weights rises, until it has fallen back by `fall`.
pub(super) fn cusum(weights: impl Iterator<Item = f64>, fall: f64) -> Vec<Range<usize>> {
    let (mut rises, mut rise) = (Vec::new(), 0..0);
    let (mut sum, mut peak) = (0.0, 0.0);
    for (place, weight) in weights.enumerate() {
        sum += weight;
        if sum > peak {
            peak = sum;
            rise.end = place + 1;
        } else if sum <= 0.0 || sum <= peak - fall {
            rises.extend(Some(rise).filter(|it| !it.is_empty()));
            rise = place + 1..place + 1;
            (sum, peak) = (0.0, 0.0);
        }
    }
    rises.extend(Some(rise).filter(|it| !it.is_empty()));
    rises
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_spells_are_found_with_their_edges_and_a_few_successes_split_neither() {
        let fails = |place: usize| (100..200).contains(&place) && place % 20 < 10 || (400..421).contains(&place);
        assert_eq!(find((0..600).map(fails), 0.02), [100..190, 400..421]);
    }
}
