//! How often a node reports. A fault that fills most of the capture must not become its habit.

use crate::time::{Duration, Moment, median};

/// Packets this near to each other are one turn, however short the period.
const ONE_TURN: Duration = Duration::from_secs(2);
/// A gap that is this many times the middle one belongs to a slower pace.
const TIMES_SLOWER: u64 = 5;
/// So many such gaps show that pace.
const LEAST_SLOW_GAPS: usize = 8;
/// So many turns show a habit by themselves. Fewer do where they keep the period of most other nodes.
pub(super) const LEAST_OWN_TURNS: usize = 4;

pub struct Habit {
    pub period: Duration,
    /// The first report of each turn.
    pub turns: Vec<Moment>,
}

impl Habit {
    /// What these reports suggest, or the period that is `known` from before them. It takes two turns.
    pub fn of(reports: &[Moment], known: Option<Duration>) -> Option<Self> {
        let quick = turns(reports, ONE_TURN);
        let gaps: Vec<_> = quick.windows(2).map(|pair| pair[1].since(pair[0])).collect();
        let middle = median(gaps.iter().copied())?;
        Some(match known.or_else(|| slower_pace(&gaps, middle)) {
            Some(period) => Self { period, turns: turns(&quick, period / 2) },
            None => match period_of_pairs(&gaps) {
                Some(period) => Self { period, turns: turns(&quick, period / 4 * 3) },
                None => Self { period: middle, turns: quick },
            },
        })
    }

    /// How many turns pass in this time with no report. The last is not missed until it is half a period late.
    pub fn missed_in(&self, time: Duration) -> u64 {
        ((time + self.period / 2) / self.period).saturating_sub(1)
    }
}

fn turns(reports: &[Moment], least_gap: Duration) -> Vec<Moment> {
    let mut turns = reports.to_vec();
    turns.dedup_by(|report, turn| report.since(*turn) < least_gap);
    turns
}

/// The period of a node whose quick reports are the exception, although they are the most. Either it also kept a
/// slower pace for a while, as before a flood, or it sends a few together and then rests.
fn slower_pace(gaps: &[Duration], middle: Duration) -> Option<Duration> {
    let is_slow = |gap: &Duration| *gap >= middle * TIMES_SLOWER;
    let runs = || gaps.split(|gap| !is_slow(gap));
    // What was a habit in the capture's first minutes stays one when the capture goes on.
    let opening = runs().next().filter(|run| run.len() + 1 >= LEAST_OWN_TURNS);
    let later = runs().skip(1).filter(|run| run.len() >= LEAST_SLOW_GAPS);
    median(opening.into_iter().chain(later).flatten().copied()).or_else(|| {
        let rests: Vec<_> = gaps.iter().copied().filter(is_slow).collect();
        let is_mostly_resting = rests.iter().sum::<Duration>() / 4 >= middle * gaps.len() as u64;
        median(rests.iter().copied()).filter(|_| rests.len() >= LEAST_SLOW_GAPS && is_mostly_resting)
    })
}

/// The period of a node that sends two things in each. Its gaps differ widely, and each two add up to the same.
fn period_of_pairs(gaps: &[Duration]) -> Option<Duration> {
    /// The gaps spread by at least this share of the middle one, and so many times as much as their pairs do.
    const LEAST_SPREAD: (f64, f64) = (0.4, 3.5);
    let spread = |mut values: Vec<Duration>| {
        let quartile = |nth: usize| {
            let place = nth * values.len() / 4;
            *values.select_nth_unstable(place).1
        };
        let [low, middle, high] = [1, 2, 3].map(quartile);
        (middle, (high - low).as_f64() / middle.as_f64())
    };
    let (_, of_gaps) = spread(Some(gaps.to_vec()).filter(|it| it.len() >= 2 * LEAST_SLOW_GAPS)?);
    let pairs = (of_gaps >= LEAST_SPREAD.0).then(|| spread(gaps.windows(2).map(|it| it[0] + it[1]).collect()));
    pairs.filter(|&(_, of_pairs)| LEAST_SPREAD.1 * of_pairs <= of_gaps).map(|(period, _)| period)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn period(gaps: &[&[u64]]) -> u64 {
        let times = gaps
            .concat()
            .into_iter()
            .scan(0, |time, gap| Some(*time).inspect(|_| *time += gap * Duration::SECOND.nanos()));
        let reports: Vec<_> =
            times.map(|time| Moment { time: crate::time::Instant::from_nanos(time as i64), frame: 0 }).collect();
        Habit::of(&reports, None).unwrap().period / Duration::SECOND
    }

    #[test]
    fn neither_a_flood_nor_bursts_nor_outages_become_the_habit() {
        assert_eq!(period(&[&[60; 20], &[3; 5000]]), 60);
        assert_eq!(period(&[&[60; 4], &[3; 5000]]), 60);
        assert_eq!(period(&[&[60; 20], &[420; 3], &[60; 20]]), 60);
        assert_eq!(period(&[&[20, 40, 22, 38].repeat(20)]), 60);
        assert_eq!(period(&[&[3, 3, 900].repeat(20)]), 900);
        assert_eq!(period(&[&[&[60; 1000][..], &[7200]].concat().repeat(30)]), 60);
    }
}
