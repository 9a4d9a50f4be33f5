//! Runs of failures at one node with no success between, and which of them share a cause.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::case::{Case, Index};
use super::odds::Odds;
use crate::journeys::{End, NodeId, SECOND};

/// Failures any closer together may be one burst of noise, or one full queue. They weigh as one.
const BURST: u64 = SECOND / 2;
/// A sniffer may miss all but one of a frame's tries, but hardly for two frames in a row.
const PASSES_THAT_END: u8 = 2;

#[derive(Clone, Copy)]
pub(super) struct Failure {
    pub trial: Index,
    pub weight: f32,
    /// The node's place on the route.
    pub place: u16,
    /// The node before it has passed something on since the failure before.
    pub parent_works: bool,
}

/// What one node was not seen to get.
pub(super) struct Streak {
    pub node: NodeId,
    pub failures: Vec<Failure>,
    /// The successes around it.
    pub after: Option<Index>,
    pub before: Option<Index>,
    /// The failures of the streaks that it accounts for.
    pub behind: Vec<Index>,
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
pub(super) fn is_significant(case: &Case<'_>, odds: &Odds, failures: impl IntoIterator<Item = Failure>) -> bool {
    let (mut count, mut weight, mut last) = (0, 0.0, None::<i64>);
    for failure in failures {
        let time = case.trial(failure.trial).at.time;
        if case.evidence.census.end.is_none() || last.is_none_or(|last| time.abs_diff(last) >= BURST) {
            (count, weight, last) = (count + 1, weight + f64::from(failure.weight), Some(time));
        }
    }
    odds.is_significant(count, weight)
}

/// The streaks that are too long for chance, and that no streak nearer the root accounts for.
pub(super) fn find(case: &Case<'_>, odds: &Odds) -> Vec<Streak> {
    let mut streaks = gather(case, odds);
    streaks.sort_by_key(|streak| (Reverse(streak.failures[0].place), streak.failures[0].trial, streak.node));

    // Deepest first, so that each streak meets those behind it.
    let (mut owners, mut kept) = (vec![None::<usize>; case.trials().len()], Vec::<Option<Streak>>::new());
    for mut streak in streaks {
        let mut deeper = BTreeMap::<_, f32>::new();
        for failure in &streak.failures {
            owners[failure.trial as usize].inspect(|&id| *deeper.entry(id).or_default() += failure.weight);
        }
        let total = weight(&streak.failures);
        let is_apart = |id: &usize| {
            kept[*id].as_ref().is_some_and(|other| outlasts(case, odds, other, &streak, total - deeper[id]))
        };
        let (apart, within): (Vec<_>, Vec<_>) = deeper.keys().copied().partition(is_apart);
        streak
            .failures
            .retain(|failure| owners[failure.trial as usize].is_none_or(|id| apart.binary_search(&id).is_err()));
        if !is_significant(case, odds, streak.failures.iter().copied()) {
            continue;
        }
        for other in within.into_iter().filter_map(|id| kept[id].take()) {
            streak.behind.extend(other.failures.iter().map(|failure| failure.trial).chain(other.behind));
        }
        streak.behind.sort_unstable();
        streak.behind.dedup();
        streak.failures.iter().for_each(|failure| owners[failure.trial as usize] = Some(kept.len()));
        kept.push(Some(streak));
    }
    kept.into_iter().flatten().collect()
}

/// Whether the deeper streak has a cause of its own: it fails while the upper one's node works.
/// `rest` is the weight of the upper one's other failures.
fn outlasts(case: &Case<'_>, odds: &Odds, deeper: &Streak, upper: &Streak, rest: f32) -> bool {
    let all = &deeper.failures;
    let earlier = &all[..all.partition_point(|failure| Some(failure.trial) < upper.after)];
    let later = &all[all.partition_point(|failure| upper.before.is_none_or(|before| failure.trial < before))..];
    2 * (earlier.len() + later.len()) > all.len()
        || weight(earlier) + weight(later) >= odds.decisive().max(rest - odds.decisive())
        || is_significant(case, odds, earlier.iter().copied())
}

pub(super) fn weight(failures: &[Failure]) -> f32 {
    failures.iter().map(|failure| failure.weight).sum()
}

fn gather(case: &Case<'_>, odds: &Odds) -> Vec<Streak> {
    let (mut states, mut streaks) = (vec![State::default(); case.evidence.node_count()], Vec::new());
    let mut close = |node: NodeId, state: &mut State, before: Option<Index>| {
        if is_significant(case, odds, state.failures.iter().copied()) {
            let failures = std::mem::take(&mut state.failures);
            streaks.push(Streak { node, failures, after: state.received, before, behind: Vec::new() });
        }
        state.failures.clear();
        state.swallowed.clear();
        (state.received, state.passes, state.ran_out) = (before, 0, false);
    };
    let mut failing = Vec::new();
    for (index, trial) in case.trials() {
        let (route, reach) = (case.route(trial), usize::from(trial.reach));
        let was_sent_on = matches!(trial.end, End::RanOut | End::Refused | End::Passed | End::Unheard | End::Astray);
        for (place, &node) in route[..reach].iter().enumerate() {
            let state = &mut states[node.index()];
            close(node, state, Some(index));
            if place + 1 < reach || was_sent_on {
                state.forwarded = Some(index);
            }
        }
        if reach == route.len() || case.is_explained(index) {
            continue;
        }

        let next = &mut states[route[reach].index()];
        if was_sent_on {
            next.acquit_router();
        }
        next.ran_out |= trial.end == End::RanOut;
        next.passes = if trial.end == End::Passed { next.passes.saturating_add(1) } else { 0 };
        let has_passed = next.ran_out && next.passes >= PASSES_THAT_END;
        if has_passed {
            close(route[reach], next, Some(index));
        }
        let (located, silent) = (odds.located(case, trial), odds.silent(case, trial));
        for (place, &node) in route.iter().enumerate().skip(reach + usize::from(has_passed)) {
            let weight = if place == reach { located.max(silent) } else { silent };
            if weight <= 0.0 {
                break;
            }
            let previous = states[node.index()].failures.last().map(|failure| failure.trial);
            let parent_works = place == 0 || states[route[place - 1].index()].forwarded > previous;
            if previous.is_none() {
                failing.push(node);
            }
            let state = &mut states[node.index()];
            if place == reach && trial.end == End::Swallowed {
                state.swallowed.push((state.failures.len(), silent as f32));
            }
            state.failures.push(Failure { trial: index, weight: weight as f32, place: place as u16, parent_works });
        }
    }
    failing.into_iter().for_each(|node| close(node, &mut states[node.index()], None));
    streaks
}
