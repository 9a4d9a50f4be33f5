//! Clusters: rare events, such as restarts or changes of parent, that come close together.

use std::ops::Range;

use crate::series::Series;
use crate::series::chance::threshold;
use crate::time::{Duration, Instant, Moment, Span};

/// A pause of this many times its mean one ends a cluster.
const TIMES_PAUSE: u64 = 4;

pub struct Cluster {
    /// The events' places.
    pub events: Range<usize>,
    pub first: Moment,
    pub last: Moment,
    pub mean_gap: Duration,
    /// It has been quiet since for longer than ever during it.
    pub is_over: bool,
}

impl Cluster {
    /// From its first event until the next would have come.
    pub fn span(&self) -> Span {
        Span::new(self.first.time - self.mean_gap / 2, self.is_over.then(|| self.last.time + self.mean_gap))
    }
}

/// The clusters of at least so many events, where one event in `usual` is usual.
pub fn find(series: &Series<'_>, events: &[Moment], least: usize, usual: Duration) -> Vec<Cluster> {
    let gaps: Vec<_> = events.windows(2).map(|pair| series.was_on(pair[0].time, pair[1].time)).collect();
    let cluster = |run: Range<usize>| {
        let (first, last, gaps) = (events[run.start], events[run.end], &gaps[run.clone()]);
        let mean_gap = gaps.iter().sum::<Duration>() / gaps.len() as u64;
        let longest = gaps.iter().copied().fold(mean_gap + mean_gap / 2, Duration::max);
        let is_over = series.was_on(last.time, Instant::MAX) > longest;
        Cluster { events: run.start..run.end + 1, first, last, mean_gap, is_over }
    };
    runs(&gaps, least - 1, usual).into_iter().map(cluster).collect()
}

/// Each run grows from the tightest `least` gaps that are left, and must be too tight for chance.
fn runs(gaps: &[Duration], least: usize, usual: Duration) -> Vec<Range<usize>> {
    let mut seeds: Vec<_> = gaps.windows(least).map(|seed| seed.iter().sum::<Duration>()).zip(0..).collect();
    seeds.sort_unstable();
    let (mut runs, mut is_taken) = (Vec::new(), vec![false; gaps.len()]);
    for (mut sum, start) in seeds {
        let mut run = start..start + least;
        if is_taken[run.clone()].contains(&true) {
            continue;
        }
        loop {
            let longest = (sum / run.len() as u64) * TIMES_PAUSE;
            let is_near = |&place: &usize| gaps.get(place).is_some_and(|&gap| gap <= longest && !is_taken[place]);
            let Some(next) = [run.start.wrapping_sub(1), run.end].into_iter().find(is_near) else { break };
            sum += gaps[next];
            run = run.start.min(next)..run.end.max(next + 1);
        }
        is_taken[run.start.saturating_sub(1)..gaps.len().min(run.end + 1)].fill(true);
        let times_usual = usual.as_f64() / (sum / run.len() as u64).as_f64().max(1.0);
        if run.len() as f64 * (times_usual.ln() - 1.0) >= threshold(usual.max(Duration::DAY), usize::MAX) {
            runs.push(run);
        }
    }
    runs.sort_by_key(|run| run.start);
    runs
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_cluster_is_found_apart_from_the_events_around_it() {
        let gaps = [900, 5, 8, 3, 6, 7, 1200, 700, 4, 4, 9, 5, 1000].map(|minutes| Duration::DAY * minutes / 1440);
        assert_eq!(runs(&gaps, 3, Duration::DAY), [1..6, 8..12]);
        assert_eq!(runs(&gaps, 3, Duration::DAY / 100), []);
    }
}
