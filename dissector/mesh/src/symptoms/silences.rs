//! Silences: a node with a habit misses far more turns in a row than chance allows, and gives no other sign of life.

use hashbrown::HashMap;

use super::{Symptom, What};
use crate::network::NodeId;
use crate::series::Series;
use crate::series::chance::threshold;
use crate::series::reports::{LEAST_MISSED, Reporter};
use crate::time::{Duration, Instant, Moment, Span};

/// Losses come in bursts, so a miss is taken to follow a miss at least this often.
const LEAST_CHANCE: f64 = 0.1;
/// The mesh's loss counts as the turns in which it would miss one, within these bounds. In a lossy mesh nodes differ more.
const PRIOR_TURNS: (f64, f64) = (12.0, 40.0);
/// Nodes with one fate fall silent, and come back, within so many periods of each other.
pub const TOGETHER: u64 = 3;

/// A time with no sign of life from a node.
#[derive(Clone, Copy)]
pub struct Silence {
    pub node: NodeId,
    pub last_sign: Moment,
    /// When its first missing report was due.
    pub due: Instant,
    /// Its next sign of life, and that time or the capture's end.
    pub end: Option<Moment>,
    pub until: Instant,
    /// Its times without its edges, where a node with the same fate may still or again be heard.
    pub middle: Span,
    pub missed: u64,
    pub period: Duration,
    /// Its weight, as a share of what a symptom needs.
    strength: f64,
}

impl Silence {
    /// Whether its root is still heard, and has just one child that is known. All that go on may then be behind that one.
    pub fn is_behind_only_hop(&self, series: &Series<'_>) -> bool {
        let time = self.last_sign.time;
        let Some(root) = series.way_up(self.node, time).last().filter(|&top| series.is_root(top)) else { return false };
        series.children(root, time).take(2).count() == 1
            && series.is_alive(root, self.middle.start, self.middle.end_or_max())
    }

    pub fn symptom(&self) -> Symptom {
        let from = (self.due + self.period * TOGETHER).min(self.until);
        let to = (self.until - self.period * LEAST_MISSED).max(from);
        let onset = self.last_sign.time;
        Symptom { subject: self.node, what: What::Silence, onset, core: Span::closed(from, to), in_a_row: self.missed }
    }
}

/// Every node's silences.
pub fn find(series: &Series<'_>) -> Vec<Silence> {
    let of_node = |(node, reporter)| Some((node, of_node(series, node, reporter))).filter(|it| !it.1.is_empty());
    let by_node: HashMap<_, _> = series.reporters().all().filter_map(of_node).collect();
    // A router and its child that fall silent together bear each other out.
    let partner = |silence: &Silence| {
        let parents = by_node.get(&series.parent(silence.node, silence.last_sign.time)?)?;
        let is_during = |it: &&Silence| it.last_sign.time < silence.middle.start && silence.middle.start < it.until;
        parents.iter().find(is_during).filter(|it| it.strength.min(silence.strength) >= 0.5).copied()
    };
    let proven = |silence: &Silence| {
        let partner = partner(silence);
        [Some(*silence).filter(|it| it.strength >= 1.0 || partner.is_some()), partner]
    };
    let mut silences: Vec<_> = by_node.values().flatten().flat_map(proven).flatten().collect();
    silences.sort_by_key(|silence| (silence.last_sign.frame, silence.node));
    silences.dedup_by_key(|silence| (silence.last_sign.frame, silence.node));
    silences
}

fn of_node(series: &Series<'_>, node: NodeId, reporter: &Reporter) -> Vec<Silence> {
    let (habit, reporters) = (&reporter.habit, series.reporters());
    let (period, usual_loss) = match reporters.irregularity() {
        Some(off_beat) => (habit.period.max(reporters.usual_period), reporters.usual_loss.max(off_beat)),
        None => (habit.period, reporters.usual_loss),
    };
    let mut strays = None;
    let silence = |(place, (turn, in_a_row)): (usize, (Moment, u32))| {
        let (last_sign, end) = longest_gap(series, node, turn, habit.turns.get(place + 1).copied())?;
        let until = end.map(|end| end.time).or(series.end())?;
        let listened = series.listened(node, last_sign.time, until);
        let missed = habit.missed_in(listened).min(in_a_row.into());
        let usual =
            Usual { missed: *strays.get_or_insert_with(|| reporter.strays()), kept: habit.turns.len(), usual_loss };
        // A few quick datagrams are no habit, so it also takes two of the mesh's usual periods.
        let is_long = missed >= LEAST_MISSED && listened / 2 >= reporters.usual_period;
        let edge = |eighths: u64| (listened / 8 * eighths).min(period * (TOGETHER + LEAST_MISSED));
        let after = |time: Duration| series.time_after(last_sign.time, time);
        is_long.then(|| Silence {
            node,
            last_sign,
            due: (turn.time + habit.period).max(last_sign.time),
            end,
            until,
            middle: Span::new(after(edge(3)), end.map(|_| after(listened - edge(2)))),
            missed,
            period: habit.period,
            strength: usual.weight(missed.min(listened / period)) / threshold(period, reporters.turns),
        })
    };
    reporter
        .turns()
        .enumerate()
        .filter(|(_, (_, missed))| u64::from(*missed) >= LEAST_MISSED)
        .filter_map(silence)
        .collect()
}

/// How a node, and its mesh, do at other times.
struct Usual {
    missed: u32,
    kept: usize,
    usual_loss: f64,
}

impl Usual {
    /// The weight of so many turns missed in a row. Each miss makes the next more likely, because few turns say little
    /// of a node's loss.
    fn weight(&self, in_a_row: u64) -> f64 {
        /// Further missed turns are not weighed.
        const MOST_WEIGHED: u64 = 1000;
        let prior = self.usual_loss.recip().clamp(PRIOR_TURNS.0, PRIOR_TURNS.1);
        let missed = f64::from(self.missed) + prior * self.usual_loss;
        let all = f64::from(self.missed) + self.kept as f64 + prior;
        let chance = |so_far: f64| ((missed + so_far) / (all + so_far)).max(LEAST_CHANCE).max(self.usual_loss);
        (0..in_a_row.min(MOST_WEIGHED)).map(|so_far| -chance(so_far as f64).ln()).sum()
    }
}

/// The signs of life around the longest time without one, between two reports.
fn longest_gap(
    series: &Series<'_>,
    node: NodeId,
    turn: Moment,
    next: Option<Moment>,
) -> Option<(Moment, Option<Moment>)> {
    let signs = series.signs(node, turn.time, next.map_or(Instant::MAX, |next| next.time));
    let gaps = [turn].into_iter().chain(signs.iter().copied()).zip(signs.iter().copied().map(Some).chain([next]));
    gaps.max_by_key(|(from, to)| to.map(|to| to.time).or(series.end()).unwrap_or_default().since(from.time))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lossy_node_must_miss_more_and_a_long_capture_asks_for_no_more() {
        let needs = |missed, kept| {
            let usual = Usual { missed, kept, usual_loss: 0.02 };
            (1..).find(|&in_a_row| usual.weight(in_a_row) >= threshold(Duration::from_secs(60), 100 * kept)).unwrap()
        };
        assert_eq!([needs(20, 1000), needs(2000, 100_000)], [8, 8]);
        assert!(needs(500, 1000) > 12);
    }
}
