//! Runs of failures at one node with no success between, and which of them share a cause.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::{Symptom, What};
use crate::journeys::End;
use crate::network::NodeId;
use crate::series::loss_rates::LossRates;
use crate::series::{Index, Series};
use crate::time::{Duration, Instant, Span};

/// Failures any closer together may be one burst of noise, or one full queue. They weigh as one.
const BURST: Duration = Duration::from_millis(500);
/// A sniffer may miss all but one of a frame's tries, but hardly for two frames in a row.
const PASSES_THAT_END: u8 = 2;

#[derive(Clone, Copy)]
pub struct Failure {
    pub attempt: Index,
    pub weight: f32,
    /// The node's place on the route.
    pub place: u16,
    /// The node before it has passed something on since the failure before.
    pub parent_works: bool,
}

/// What one node was not seen to get.
pub struct FailureRun {
    pub node: NodeId,
    pub failures: Vec<Failure>,
    /// The successes around it.
    pub last_success: Option<Index>,
    pub next_success: Option<Index>,
}

impl FailureRun {
    pub fn symptom(&self, series: &Series<'_>) -> Symptom {
        let time = |place: usize| series.attempt(self.failures[place].attempt).at.time;
        let (len, edge) = (self.failures.len(), self.failures.len().div_ceil(4));
        let core = Span::closed(time(edge), time(len - 1 - edge));
        Symptom { subject: self.node, what: What::Failures, onset: time(0), core, in_a_row: len as u64 }
    }
}

#[derive(Clone, Default)]
struct State {
    failures: Vec<Failure>,
    received: Option<Index>,
    forwarded: Option<Index>,
    passes: u8,
    ran_out: bool,
    /// The failures that rest on the router before it not being heard to send them on: their places
    /// in `failures`, and their weights without that.
    swallowed: Vec<(usize, f32)>,
}

impl State {
    /// The router does send this node's packets on, so the sniffer only missed those that it did not hear.
    fn acquit_router(&mut self) {
        let Some(&(from, _)) = self.swallowed.first() else { return };
        self.swallowed.drain(..).for_each(|(at, weight)| self.failures[at].weight = weight);
        let later = self.failures.split_off(from);
        self.failures.extend(later.into_iter().filter(|failure| failure.weight > 0.0));
    }
}

/// Whether these failures are too many for chance.
pub fn is_significant(series: &Series<'_>, rates: &LossRates, failures: impl IntoIterator<Item = Failure>) -> bool {
    let (mut count, mut weight, mut last) = (0, 0.0, None::<Instant>);
    for failure in failures {
        let time = series.attempt(failure.attempt).at.time;
        if series.end().is_none() || last.is_none_or(|last| time.distance(last) >= BURST) {
            (count, weight, last) = (count + 1, weight + f64::from(failure.weight), Some(time));
        }
    }
    rates.is_significant(count, weight)
}

/// The runs that are too long for chance, and that no run nearer the root accounts for.
pub fn find(series: &Series<'_>, rates: &LossRates) -> Vec<FailureRun> {
    let mut runs = gather(series, rates);
    runs.sort_by_key(|run| (Reverse(run.failures[0].place), run.failures[0].attempt, run.node));

    // Deepest first, so that each run meets those behind it.
    let (mut owners, mut kept) = (vec![None::<usize>; series.attempts().len()], Vec::<Option<FailureRun>>::new());
    for mut run in runs {
        let mut deeper = BTreeMap::<_, f32>::new();
        for failure in &run.failures {
            owners[failure.attempt as usize].inspect(|&id| *deeper.entry(id).or_default() += failure.weight);
        }
        let total = weight(&run.failures);
        let is_apart = |id: &usize| {
            kept[*id].as_ref().is_some_and(|other| outlasts(series, rates, other, &run, total - deeper[id]))
        };
        let (apart, within): (Vec<_>, Vec<_>) = deeper.keys().copied().partition(is_apart);
        run.failures
            .retain(|failure| owners[failure.attempt as usize].is_none_or(|id| apart.binary_search(&id).is_err()));
        if !is_significant(series, rates, run.failures.iter().copied()) {
            continue;
        }
        within.into_iter().for_each(|id| kept[id] = None);
        run.failures.iter().for_each(|failure| owners[failure.attempt as usize] = Some(kept.len()));
        kept.push(Some(run));
    }
    kept.into_iter().flatten().collect()
}

/// Whether the deeper run has a cause of its own: it fails while the upper one's node works.
/// `rest` is the weight of the upper one's other failures.
fn outlasts(series: &Series<'_>, rates: &LossRates, deeper: &FailureRun, upper: &FailureRun, rest: f32) -> bool {
    let all = &deeper.failures;
    let earlier = &all[..all.partition_point(|failure| Some(failure.attempt) < upper.last_success)];
    let later = &all[all.partition_point(|failure| upper.next_success.is_none_or(|next| failure.attempt < next))..];
    2 * (earlier.len() + later.len()) > all.len()
        || weight(earlier) + weight(later) >= rates.decisive().max(rest - rates.decisive())
        || is_significant(series, rates, earlier.iter().copied())
}

pub fn weight(failures: &[Failure]) -> f32 {
    failures.iter().map(|failure| failure.weight).sum()
}

/// Walks through all packets in order, and keeps each node's open run. A packet that gets to a node closes its run. One
/// that does not is a failure for the first node that did not get it, and for all after that one on its route.
fn gather(series: &Series<'_>, rates: &LossRates) -> Vec<FailureRun> {
    let (mut states, mut runs) = (vec![State::default(); series.table_len()], Vec::new());
    let mut close = |node: NodeId, state: &mut State, next_success: Option<Index>| {
        if is_significant(series, rates, state.failures.iter().copied()) {
            let failures = std::mem::take(&mut state.failures);
            runs.push(FailureRun { node, failures, last_success: state.received, next_success });
        }
        state.failures.clear();
        state.swallowed.clear();
        (state.received, state.passes, state.ran_out) = (next_success, 0, false);
    };
    let mut failing = Vec::new();
    for (index, attempt) in series.attempts() {
        let (route, reach) = (series.route(attempt), usize::from(attempt.reach));
        let was_sent_on = matches!(attempt.end, End::RanOut | End::Refused | End::Passed | End::Unheard | End::Astray);
        for (place, &node) in route[..reach].iter().enumerate() {
            let state = &mut states[node.index()];
            close(node, state, Some(index));
            if place + 1 < reach || was_sent_on {
                state.forwarded = Some(index);
            }
        }
        if reach == route.len() || series.is_explained(index) {
            continue;
        }

        let next = &mut states[route[reach].index()];
        if was_sent_on {
            next.acquit_router();
        }
        next.ran_out |= attempt.end == End::RanOut;
        next.passes = if attempt.end == End::Passed { next.passes.saturating_add(1) } else { 0 };
        let has_passed = next.ran_out && next.passes >= PASSES_THAT_END;
        if has_passed {
            close(route[reach], next, Some(index));
        }
        let (located, silent) = (rates.located(series, attempt), rates.silent(series, attempt));
        for (place, &node) in route.iter().enumerate().skip(reach + usize::from(has_passed)) {
            let weight = if place == reach { located.max(silent) } else { silent };
            if weight <= 0.0 {
                break;
            }
            let previous = states[node.index()].failures.last().map(|failure| failure.attempt);
            let parent_works = place == 0 || states[route[place - 1].index()].forwarded > previous;
            if previous.is_none() {
                failing.push(node);
            }
            let state = &mut states[node.index()];
            if place == reach && attempt.end == End::Swallowed {
                state.swallowed.push((state.failures.len(), silent as f32));
            }
            state.failures.push(Failure { attempt: index, weight: weight as f32, place: place as u16, parent_works });
        }
    }
    failing.into_iter().for_each(|node| close(node, &mut states[node.index()], None));
    runs
}
