//! Failing hops: runs of failures at one place in the tree, and what the capture shows of that place meanwhile.
//!
//! A run says that packets no longer get past `parent` to `node`. Three further facts tell its possible causes apart:
//! where the packets were last seen, whether the parent still passed other packets on, and whether the node gave any
//! sign of life. [`Pattern`] names each combination.

use std::collections::BTreeMap;
use std::ops::Range;

use super::Symptom;
use super::failure_runs::{self, Failure, FailureRun, is_significant};
use crate::journeys::End;
use crate::network::NodeId;
use crate::series::loss_rates::LossRates;
use crate::series::{Index, Series, group};
use crate::time::{Duration, Moment};

/// A silence stands out if it is this many times as long as the node's others.
const TIMES_LONGER: u64 = 4;

/// Runs of failures behind one router, at one time.
pub struct FailingHop {
    pub parent: NodeId,
    /// The node of the first run.
    pub node: NodeId,
    pub pattern: Pattern,
    pub last_seen: LastSeen,
    /// The parent was seen to pass packets on all the while, or is their origin.
    pub parent_forwards: bool,
    /// The parent is the packets' origin.
    pub is_first_hop: bool,
    /// The first and the last packet while the node gave no sign of life, if it has such a silence.
    pub silence: Option<(Moment, Moment)>,
    /// The node, and those after it that nearly all the packets were to pass. Nothing tells which of them failed.
    pub shared_way: Vec<NodeId>,
    /// Those of them that gave no sign of life. The others did.
    pub silent: Vec<NodeId>,
    /// The packets, in order.
    pub attempts: Vec<Index>,
    pub runs: Vec<FailureRun>,
    pub symptoms: Vec<Symptom>,
}

/// Where most of a run's packets were last seen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LastSeen {
    /// The parent tried, and the node did not take them.
    SentInVain,
    /// The parent acknowledged them, and was not heard to try.
    AtParent,
    /// Further up. Only the missing replies show that they failed.
    Elsewhere,
}

/// What the facts come to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pattern {
    /// Packets fail to several of the parent's children at once.
    SeveralChildren,
    /// The parent tries in vain, and the node is alive.
    TriedAndAlive,
    /// The parent tries in vain, and the node is silent.
    TriedAndSilent,
    /// The parent takes the packets, and is not seen to pass any on.
    Swallowed,
    /// It passes on all but those for the node, which is alive.
    SkippedAndAlive,
    /// It passes on all but those for the node, which is silent.
    SkippedAndSilent,
    /// No reply comes, and some node on the shared way is silent.
    UnansweredAndSilent,
    /// No reply comes, but reports still come up the same way.
    OnlyDownFails,
    /// No reply comes from living nodes, and the parent is not seen to pass anything on.
    UnansweredBehindParent,
    /// No reply comes from behind the node, though it is alive and its parent forwards.
    UnansweredBehindNode,
}

/// One run, with the facts about its parent.
struct Examined {
    run: FailureRun,
    parent: NodeId,
    parent_forwards: bool,
    last_seen: LastSeen,
}

pub(super) fn find(series: &Series<'_>, rates: &LossRates, runs: Vec<FailureRun>) -> Vec<FailingHop> {
    // Behind a parent that forwards, each node's runs stand alone.
    let examined = runs.into_iter().map(|run| examine(series, run));
    let by_place = group(examined.map(|it| ((it.parent, it.parent_forwards.then_some(it.run.node)), it)));

    let mut hops = Vec::new();
    for ((_, alone), mut waiting) in by_place {
        waiting.sort_by_key(|it| it.run.failures[0].attempt);
        while let Some(first) = waiting.first() {
            let until = first.run.next_success.unwrap_or(Index::MAX);
            let at_same_time = waiting.partition_point(|it| it.run.failures[0].attempt < until).max(1);
            let together = waiting.drain(..if alone.is_some() { 1 } else { at_same_time }).collect();
            hops.extend(describe(series, rates, together));
        }
    }
    hops
}

fn examine(series: &Series<'_>, run: FailureRun) -> Examined {
    let failures = &run.failures;
    let middle = failures[failures.len() / 2];
    let last_seen = last_seen(series, &run);
    // The longest series of failures during which the parent was not seen to pass anything on.
    let longest_unproven = failures[1..].split(|failure| failure.parent_works).map(<[_]>::len).max().unwrap_or(0);
    Examined {
        parent: series.before(series.attempt(middle.attempt), middle.place.into()),
        parent_forwards: last_seen == LastSeen::SentInVain || 2 * longest_unproven <= failures.len(),
        last_seen,
        run,
    }
}

fn last_seen(series: &Series<'_>, run: &FailureRun) -> LastSeen {
    let failures = &run.failures;
    let ended_here = |ends: &[End]| {
        let is_it = |failure: &&Failure| {
            let attempt = series.attempt(failure.attempt);
            attempt.reach == failure.place && ends.contains(&attempt.end)
        };
        failures.iter().filter(is_it).count()
    };
    let most_ended_here = |ends: &[End]| 2 * ended_here(ends) > failures.len();

    let given_up = ended_here(&[End::RanOut, End::Refused]);
    // A sender that soon stops trying has had an acknowledgement, unless the sniffer would have heard that.
    let was_sent_in_vain = match series.is_in_range(run.node) {
        true => most_ended_here(&[End::RanOut, End::Refused, End::Unheard, End::Passed]),
        false => most_ended_here(&[End::RanOut, End::Refused, End::Unheard]),
    };
    if given_up >= 2 || was_sent_in_vain && failures[failures.len() / 2].place > 0 {
        LastSeen::SentInVain
    } else if given_up == 0 && most_ended_here(&[End::Swallowed]) {
        LastSeen::AtParent
    } else {
        LastSeen::Elsewhere
    }
}

/// `None` if the runs show nothing wrong after all.
fn describe(series: &Series<'_>, rates: &LossRates, together: Vec<Examined>) -> Option<FailingHop> {
    let first = &together[0];
    let (node, failures) = (first.run.node, &first.run.failures);
    let shared_way = shared_way(series, rates, first);
    let silent = shared_way.iter().copied().filter(|&it| longest_silence(series, rates, it, failures).is_some());
    let sent_at = |place: usize| series.sent_at(failures[place].attempt);
    let mut attempts: Vec<_> = together.iter().flat_map(|it| &it.run.failures).map(|it| it.attempt).collect();
    attempts.sort_unstable();

    let mut hop = FailingHop {
        parent: first.parent,
        node,
        pattern: Pattern::SeveralChildren,
        last_seen: first.last_seen,
        parent_forwards: first.parent_forwards,
        is_first_hop: failures[0].place == 0,
        silence: longest_silence(series, rates, node, failures).map(|run| (sent_at(run.start), sent_at(run.end - 1))),
        silent: silent.collect(),
        shared_way,
        attempts,
        symptoms: together.iter().map(|it| it.run.symptom(series)).collect(),
        runs: together.into_iter().map(|it| it.run).collect(),
    };
    if hop.runs.iter().all(|run| run.node == node) {
        hop.pattern = pattern_at_one_node(series, rates, &hop)?;
    }
    Some(hop)
}

fn pattern_at_one_node(series: &Series<'_>, rates: &LossRates, hop: &FailingHop) -> Option<Pattern> {
    let is_silent = hop.silence.is_some();
    let receivers = || hop.attempts.iter().map(|&index| series.sent_to(index));
    Some(match hop.last_seen {
        LastSeen::SentInVain if is_silent => Pattern::TriedAndSilent,
        LastSeen::SentInVain => Pattern::TriedAndAlive,

        LastSeen::AtParent if !hop.parent_forwards => Pattern::Swallowed,
        LastSeen::AtParent if is_silent => Pattern::SkippedAndSilent,
        LastSeen::AtParent => Pattern::SkippedAndAlive,

        LastSeen::Elsewhere if !hop.silent.is_empty() => Pattern::UnansweredAndSilent,
        // Nodes that are alive and have never answered may just ignore such requests.
        LastSeen::Elsewhere if !receivers().any(|node| rates.has_answered(node)) => return None,
        LastSeen::Elsewhere if most_still_report(series, &hop.attempts) => Pattern::OnlyDownFails,
        LastSeen::Elsewhere if !hop.parent_forwards => Pattern::UnansweredBehindParent,
        // So may a node that is alive, and is the only one that does not answer.
        LastSeen::Elsewhere if receivers().all(|node| node == hop.node) => return None,
        LastSeen::Elsewhere => Pattern::UnansweredBehindNode,
    })
}

/// The run's node, and the nodes after it that all but a few of its packets were to pass.
fn shared_way(series: &Series<'_>, rates: &LossRates, examined: &Examined) -> Vec<NodeId> {
    let mut way = vec![examined.run.node];
    if examined.last_seen == LastSeen::SentInVain {
        return way;
    }
    let mut failures = examined.run.failures.clone();
    let nearly_all = failure_runs::weight(&failures) - rates.decisive();
    loop {
        let steps = way.len();
        let next = |it: &Failure| series.route(series.attempt(it.attempt)).get(usize::from(it.place) + steps).copied();
        let mut weights = BTreeMap::<_, f32>::new();
        for failure in &failures {
            if let Some(node) = next(failure) {
                *weights.entry(node).or_default() += failure.weight;
            }
        }
        let Some((node, _)) = weights.into_iter().find(|&(_, weight)| weight > nearly_all) else { return way };
        failures.retain(|failure| next(failure) == Some(node));
        way.push(node);
    }
}

/// The longest series of these failures with no sign of life from the node between them, if that is a real silence:
/// it has most of the failures or is far longer than the others, and is by itself too long for chance.
fn longest_silence(series: &Series<'_>, rates: &LossRates, node: NodeId, failures: &[Failure]) -> Option<Range<usize>> {
    let time = |failure: &Failure| series.sent_at(failure.attempt).time;
    let mut silences = Vec::new();
    let mut start = 0;
    for silence in failures.chunk_by(|a, b| !series.is_alive(node, time(a), time(b) + Duration::NANOSECOND)) {
        silences.push(start..start + silence.len());
        start += silence.len();
    }
    silences.sort_by_key(|silence| silence.len());
    let longest = silences.pop()?;

    let lasts = |it: &Range<usize>| time(&failures[it.start]).distance(time(&failures[it.end.min(failures.len() - 1)]));
    let stands_out = silences.len() >= 2 && silences.iter().all(|other| lasts(other) * TIMES_LONGER < lasts(&longest));
    let is_real = 2 * longest.len() > failures.len() || stands_out;
    (is_real && is_significant(series, rates, failures[longest.clone()].iter().copied())).then_some(longest)
}

/// Whether most of the nodes that these packets were for were heard, through their routers, to report meanwhile.
fn most_still_report(series: &Series<'_>, attempts: &[Index]) -> bool {
    let [from, to] = [attempts[0], attempts[attempts.len() - 1]].map(|index| series.sent_at(index).time);
    let reports =
        |node| series.reporter(node).is_some() && !series.is_in_range(node) && series.is_alive(node, from, to);
    2 * attempts.iter().filter(|&&index| reports(series.sent_to(index))).count() > attempts.len()
}
