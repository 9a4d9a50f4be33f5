//! What counts as chance. A thing that comes by chance with probability p weighs ln(1/p), and weights add up.

use crate::time::Duration;

/// The budget: a healthy node may show a symptom by chance once in so many days.
const DAYS_PER_FALSE_SYMPTOM: f64 = 10_000.0;
/// A short capture has few node-days. One in so many of those may have such a symptom.
const CAPTURES_PER_FALSE_SYMPTOM: f64 = 1000.0;
/// A failed packet says more than a missing report, because the capture shows that it was sent.
const CAPTURES_PER_FALSE_RUN: f64 = 100.0;
/// Fewer failures than this are never an incident.
pub const LEAST_FAILURES: usize = 3;
/// No radio is trusted to lose less than this, however well it did so far.
pub const LEAST_LOSS: f64 = 0.05;

/// The weight that a symptom needs in a series with one sample in each period, where all such have so many samples.
pub fn threshold(period: Duration, samples: usize) -> f64 {
    let samples_a_day = (Duration::DAY.as_f64() / period.as_f64().max(1.0)).max(1.0);
    (samples_a_day * DAYS_PER_FALSE_SYMPTOM).min(samples as f64 * CAPTURES_PER_FALSE_SYMPTOM).ln()
}

/// The weight that a run of failures needs among so many packets.
pub fn run_threshold(packets: usize) -> f64 {
    (packets as f64 * CAPTURES_PER_FALSE_RUN).ln()
}

/// The share of misses, where a prior counts as `weight` tries more.
pub fn blend(misses: u32, hits: u32, prior: f64, weight: f64) -> f64 {
    (f64::from(misses) + prior * weight) / (f64::from(misses) + f64::from(hits) + weight)
}

/// The weight of one failure, where this many like it came by chance among this many successes.
pub fn weight(strays: u32, hits: u32) -> f64 {
    -blend(strays, hits, LEAST_LOSS, 2.0).max(LEAST_LOSS).ln()
}

/// How many of some packets failed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Share {
    pub failed: usize,
    pub all: usize,
}

impl Share {
    pub fn of(failures: impl IntoIterator<Item = bool>) -> Self {
        failures
            .into_iter()
            .map(|has_failed| Self { failed: has_failed.into(), all: 1 })
            .fold(Self::default(), Self::and)
    }

    pub fn and(self, other: Self) -> Self {
        Self { failed: self.failed + other.failed, all: self.all + other.all }
    }

    pub fn without(self, part: Self) -> Self {
        Self { failed: self.failed - part.failed, all: self.all - part.all }
    }

    pub fn passed(self) -> usize {
        self.all - self.failed
    }

    pub fn ratio(self) -> f64 {
        self.failed as f64 / self.all.max(1) as f64
    }

    /// A G-test: how strongly the two speak against having one share of failures.
    pub fn contrast(self, other: Self) -> f64 {
        let both = self.and(other).ratio();
        self.log_likelihood_ratio(self.ratio(), both) + other.log_likelihood_ratio(other.ratio(), both)
    }

    /// The weight of this for one share of failures, and against another. Below 0 it speaks for the other.
    pub fn log_likelihood_ratio(self, share: f64, other: f64) -> f64 {
        let term = |count: usize, ratio: f64| if count == 0 { 0.0 } else { count as f64 * ratio.ln() };
        term(self.failed, share / other) + term(self.passed(), (1.0 - share) / (1.0 - other))
    }

    /// How strongly this speaks against the usual share. A difference that nobody would notice weighs nothing:
    /// twice as much must fail, and a fifth of what usually arrives.
    pub fn weight_against(self, usual: f64) -> f64 {
        let usual = usual.max(LEAST_LOSS);
        let is_marked = self.ratio() >= (2.0 * usual).max(usual + (1.0 - usual) / 5.0);
        if is_marked { self.log_likelihood_ratio(self.ratio(), usual) } else { 0.0 }
    }
}
