//! Bad spells: stretches of a series in which far more fails than in the rest of it.

use std::ops::Range;

/// A spell is searched for as a change from the first share of failures to the second.
const GOOD: f64 = 0.15;
const BAD: f64 = 0.6;
/// A spell is over once the successes after it weigh this much.
const RECOVERED: f64 = 8.0;
/// No radio is trusted to lose less than this.
const LEAST_SHARE: f64 = 0.05;
/// A spell has this many times the usual share of failures.
const TIMES_USUAL: f64 = 3.0;

/// How many of some packets failed.
#[derive(Clone, Copy, Default)]
pub(super) struct Share {
    pub failed: usize,
    pub all: usize,
}

impl Share {
    pub fn of(failures: impl IntoIterator<Item = bool>) -> Self {
        let add =
            |so_far: Self, has_failed| Self { failed: so_far.failed + usize::from(has_failed), all: so_far.all + 1 };
        failures.into_iter().fold(Self::default(), add)
    }

    pub fn and(self, other: Self) -> Self {
        Self { failed: self.failed + other.failed, all: self.all + other.all }
    }

    pub fn without(self, part: Self) -> Self {
        Self { failed: self.failed - part.failed, all: self.all - part.all }
    }

    pub fn ratio(self) -> f64 {
        self.failed as f64 / self.all.max(1) as f64
    }

    /// How strongly the two speak against having one share of failures.
    pub fn contrast(self, other: Self) -> f64 {
        let both = self.and(other).ratio();
        self.likelihood_over(both) + other.likelihood_over(both)
    }

    fn likelihood_over(self, share: f64) -> f64 {
        let term = |count: usize, ratio: f64| if count == 0 { 0.0 } else { count as f64 * ratio.ln() };
        term(self.failed, self.ratio() / share) + term(self.all - self.failed, (1.0 - self.ratio()) / (1.0 - share))
    }

    /// How strongly this speaks against the usual share, as the logarithm of the ratio of their likelihoods.
    pub fn weight_against(self, usual: f64) -> f64 {
        let usual = usual.max(LEAST_SHARE);
        if self.ratio() < TIMES_USUAL * usual { 0.0 } else { self.likelihood_over(usual) }
    }
}

/// The stretches that may be spells, by Page's cumulative sum. Each begins and ends with a failure.
pub(super) fn candidates(failures: &[bool]) -> Vec<Range<usize>> {
    let steps = [((1.0 - BAD) / (1.0 - GOOD)).ln(), (BAD / GOOD).ln()];
    let mut spells = Vec::new();
    let mut spell = 0..0;
    let mut sum = 0.0;
    let mut peak = 0.0;
    for (place, &has_failed) in failures.iter().enumerate() {
        sum += steps[usize::from(has_failed)];
        if sum > peak {
            peak = sum;
            spell.end = place + 1;
        } else if sum <= 0.0 || sum <= peak - RECOVERED {
            spells.extend(Some(spell).filter(|it| !it.is_empty()));
            spell = place + 1..place + 1;
            sum = 0.0;
            peak = 0.0;
        }
    }
    spells.extend(Some(spell).filter(|it| !it.is_empty()));
    spells
}
