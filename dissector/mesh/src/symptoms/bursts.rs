//! Bursts: a node sends far more reports or DAOs than it used to, or than its peers do.

use std::cmp::Reverse;
use std::ops::Range;

use super::spells::cusum;
use super::{Symptom, What, overlapping};
use crate::network::{Activity, NodeId};
use crate::series::Series;
use crate::series::reports::LEAST_MISSED;
use crate::time::{Duration, Instant, Moment, median};

/// A burst is this many times as fast as the usual.
const TIMES_USUAL: u64 = 10;
/// Nodes differ, so one that was never slower must be this many times as fast as its peers.
const TIMES_PEERS: u64 = 30;
/// It is over after so many usual gaps. A fade or a restart makes one or two.
const GAPS_THAT_END: f64 = 3.5;
/// A shorter burst is one large message.
const LEAST_DURATION: Duration = Duration::from_secs(20);

/// What is sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Traffic {
    Daos,
    Reports,
}

impl Traffic {
    fn of(self, activity: &Activity) -> &[Moment] {
        match self {
            Self::Reports => &activity.reports,
            Self::Daos => &activity.daos,
        }
    }

    /// Fewer packets than this harm no mesh.
    fn least(self) -> usize {
        match self {
            Self::Reports => 50,
            Self::Daos => 15,
        }
    }

    /// Nor do ones further apart, unless they go on for several periods.
    fn harmful_gap(self) -> Duration {
        match self {
            Self::Reports => Duration::from_secs(2),
            Self::Daos => Duration::from_secs(10),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Burst {
    pub node: NodeId,
    pub traffic: Traffic,
    pub first: Moment,
    pub last: Moment,
    pub packets: usize,
    /// The mean time between them.
    pub gap: Duration,
    pub usual_gap: Duration,
    /// The node was never slower, so `usual_gap` is that of its peers.
    pub is_always_fast: bool,
    pub is_over: bool,
}

impl Burst {
    pub fn symptom(&self) -> Symptom {
        let what = if self.traffic == Traffic::Reports { What::Data } else { What::Daos };
        Symptom::over(self.node, what, self.first.time, self.last.time)
    }
}

pub(super) fn find(series: &Series<'_>) -> Vec<Burst> {
    [Traffic::Reports, Traffic::Daos].into_iter().flat_map(|traffic| of_traffic(series, traffic)).collect()
}

fn of_traffic(series: &Series<'_>, traffic: Traffic) -> Vec<Burst> {
    let Some(end) = series.end() else { return Vec::new() };
    let mut senders = Vec::new();
    for (node, activity) in series.activities() {
        let sent = traffic.of(activity);
        let period = series.reporter(node).filter(|_| traffic == Traffic::Reports).map(|it| it.habit.period);
        if !sent.is_empty() {
            senders.push((node, sent, period.unwrap_or_else(|| usual_gap(sent, series.kept_since(), end))));
        }
    }
    // The upper median, so that of two nodes the slower one sets the measure.
    let gap_of_peers = median(senders.iter().map(|&(.., gap)| Reverse(gap))).map_or(Duration::ZERO, |gap| gap.0);

    let mut bursts = Vec::new();
    for &(node, sent, own_gap) in &senders {
        let is_always_fast = own_gap * TIMES_PEERS <= gap_of_peers;
        let usual_gap = if is_always_fast { gap_of_peers } else { own_gap };
        // This cheap test spares nearly all nodes the search.
        let least = traffic.least();
        if !sent.windows(least + 1).any(|run| run[least].since(run[0]) / least as u64 <= usual_gap / 2) {
            continue;
        }
        let gaps: Vec<_> = sent.windows(2).map(|pair| series.was_on(pair[0].time, pair[1].time)).collect();
        for run in fast_runs(&gaps, usual_gap, least) {
            let (first, last, packets) = (sent[run.start], sent[run.end], run.len() + 1);
            let lasts = series.was_on(first.time, last.time);
            let gap = lasts / packets as u64;
            let is_lasting = traffic == Traffic::Reports && lasts >= usual_gap * LEAST_MISSED;
            let is_over = series.was_on(last.time, Instant::MAX) > LEAST_DURATION.max(usual_gap.min(lasts / 2) + gap);
            if lasts >= LEAST_DURATION && (gap <= traffic.harmful_gap() || is_lasting) {
                bursts.push(Burst { node, traffic, first, last, packets, gap, usual_gap, is_always_fast, is_over });
            }
        }
    }
    // What most nodes do at once has a common reason, such as a new setting or a root that has restarted.
    let mut groups = overlapping(bursts, |burst| burst.symptom().core);
    groups.retain(|group| group.len() < 2 || 2 * group.len() <= senders.len());
    groups.concat()
}

/// The median gap, weighted by time. A burst has many gaps, but they take up little time.
fn usual_gap(sent: &[Moment], start: Instant, end: Instant) -> Duration {
    let times = || sent.iter().map(|at| at.time);
    let mut gaps: Vec<_> =
        [start].into_iter().chain(times()).zip(times().chain([end])).map(|(a, b)| b.since(a)).collect();
    gaps.sort_unstable();
    let mut left = end.since(start) / 2;
    for gap in gaps {
        if gap >= left {
            return gap;
        }
        left = left - gap;
    }
    Duration::ZERO
}

/// The runs of at least so many gaps that are far shorter than the usual one.
fn fast_runs(gaps: &[Duration], usual: Duration, least: usize) -> Vec<Range<usize>> {
    let times = TIMES_USUAL as f64;
    // One gap's log-likelihood ratio for the fast rate, where both are taken as Poisson processes.
    let weight = |share_of_usual: f64| times.ln() - (times - 1.0) * share_of_usual.min(1.0);
    let weights = gaps.iter().map(|&gap| weight(gap.as_f64() / usual.as_f64().max(1.0)));
    let mut runs = cusum(weights, -GAPS_THAT_END * weight(1.0));
    for run in &mut runs {
        // A routine packet may have come just before the burst, or just after it.
        let mean = gaps[run.clone()].iter().sum::<Duration>() / run.len() as u64;
        let is_routine = |gap: &&Duration| **gap > mean * TIMES_USUAL;
        run.start += gaps[run.clone()].iter().take_while(is_routine).count();
        run.end -= gaps[run.clone()].iter().rev().take_while(is_routine).count();
    }
    let mean = |gaps: &[Duration]| gaps.iter().map(|&gap| gap.min(usual)).sum::<Duration>() / gaps.len() as u64;
    runs.retain(|run| run.len() >= least && mean(&gaps[run.clone()]) <= usual / TIMES_USUAL);
    runs
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_burst_outlasts_a_fade_and_five_times_the_usual_is_none() {
        let gaps = [&[600; 20][..], &[20; 100], &[550], &[20; 100], &[600; 20], &[120; 300]].concat();
        let gaps = Vec::from_iter(gaps.into_iter().map(Duration::from_nanos));
        assert_eq!(fast_runs(&gaps, Duration::from_nanos(600), 50), [Range { start: 20, end: 221 }]);
        assert_eq!(fast_runs(&gaps, Duration::from_nanos(600), 250), []);
    }
}
