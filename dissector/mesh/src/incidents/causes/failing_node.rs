//! `unreachable` and `not_forwarding`: who is to blame for a run of failures.

use std::collections::BTreeMap;
use std::ops::Range;

use hashbrown::HashSet;

use super::poor_link;
use crate::incidents::choice::{Cause, Reach};
use crate::incidents::{Incident, Kind};
use crate::journeys::End;
use crate::network::NodeId;
use crate::series::loss_rates::LossRates;
use crate::series::{Index, Series};
use crate::symptoms::failure_runs::{self, Failure, FailureRun, is_significant};
use crate::time::{Duration, Instant, Moment};

/// A silence stands out if it is this many times as long as the node's others.
const TIMES_LONGER: u64 = 4;

/// A run, and what the evidence says of the node and the router before it.
struct Suspicion {
    run: FailureRun,
    parent: NodeId,
    /// The parent was seen to pass packets on all the while, or is their origin.
    parent_is_clear: bool,
    /// The failures while the node gave no sign of life, if those are what counts.
    quiet: Option<Range<usize>>,
    /// What most failures have in common at this very node.
    witness: Witness,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Witness {
    /// The parent tried, and the node did not take it.
    Tried,
    /// The parent took it, and did not try.
    Swallowed,
    None,
}

pub(super) fn find(series: &Series<'_>, rates: &LossRates, runs: Vec<FailureRun>) -> Vec<Cause> {
    let mut by_parent = BTreeMap::<_, Vec<_>>::new();
    for suspicion in runs.into_iter().map(|run| Suspicion::new(series, rates, run)) {
        let key = (suspicion.parent, suspicion.parent_is_clear.then_some(suspicion.run.node));
        by_parent.entry(key).or_default().push(suspicion);
    }

    let mut causes = Vec::new();
    for ((_, alone), mut suspicions) in by_parent {
        suspicions.sort_by_key(|it| it.run.failures[0].attempt);
        while !suspicions.is_empty() {
            // Runs at the same time behind one router that passes nothing on are that router's.
            let until = suspicions[0].run.before.unwrap_or(Index::MAX);
            let together = suspicions.partition_point(|it| it.run.failures[0].attempt < until);
            let group: Vec<_> = suspicions.drain(..if alone.is_some() { 1 } else { together.max(1) }).collect();
            causes.extend(judge(series, rates, &group));
        }
    }
    causes
}

impl Suspicion {
    fn new(series: &Series<'_>, rates: &LossRates, run: FailureRun) -> Self {
        let failures = &run.failures;
        let middle = failures[failures.len() / 2];
        let here = |ends: &'static [End]| {
            let is_here = move |failure: &&Failure| {
                let attempt = series.attempt(failure.attempt);
                attempt.reach == failure.place && ends.contains(&attempt.end)
            };
            failures.iter().filter(is_here).copied()
        };
        let tried = here(&[End::RanOut, End::Refused]).count();
        let most = |ends| 2 * here(ends).count() > failures.len();
        // A sender that soon stops trying has had an acknowledgement, unless the sniffer would have heard that.
        let is_sent_in_vain = match series.network.is_heard(run.node) {
            true => most(&[End::RanOut, End::Refused, End::Unheard, End::Passed]),
            false => most(&[End::RanOut, End::Refused, End::Unheard]),
        };
        let witness = match () {
            () if tried >= 2 || is_sent_in_vain && middle.place > 0 => Witness::Tried,
            () if tried == 0 && most(&[End::Swallowed]) => Witness::Swallowed,
            () => Witness::None,
        };
        let longest_blind = failures[1..].split(|failure| failure.parent_works).map(<[_]>::len).max().unwrap_or(0);
        Self {
            parent: series.before(series.attempt(middle.attempt), middle.place.into()),
            parent_is_clear: witness == Witness::Tried || 2 * longest_blind <= failures.len(),
            quiet: quiet(series, rates, run.node, failures),
            witness,
            run,
        }
    }

    /// The node, and those after it that the failures share. A few strays may go another way.
    fn stretch(&self, series: &Series<'_>, rates: &LossRates) -> Vec<NodeId> {
        let (mut stretch, mut failures) = (vec![self.run.node], self.run.failures.clone());
        let least = failure_runs::weight(&failures) - rates.decisive();
        if self.witness == Witness::Tried {
            return stretch;
        }
        loop {
            let next = |it: &Failure| {
                series.route(series.attempt(it.attempt)).get(usize::from(it.place) + stretch.len()).copied()
            };
            let mut weights = BTreeMap::<_, f32>::new();
            failures
                .iter()
                .filter_map(|it| Some((next(it)?, it.weight)))
                .for_each(|(node, weight)| *weights.entry(node).or_default() += weight);
            let Some((node, _)) = weights.into_iter().find(|&(_, weight)| weight > least) else { break };
            failures.retain(|it| next(it) == Some(node));
            stretch.push(node);
        }
        stretch
    }
}

/// The longest run of these failures with no sign of life from the node, if it is a real silence.
fn quiet(series: &Series<'_>, rates: &LossRates, node: NodeId, failures: &[Failure]) -> Option<Range<usize>> {
    let time = |failure: &Failure| series.attempt(failure.attempt).at.time;
    let is_quiet =
        |a: &Failure, b: &Failure| series.network.signs(node, time(a), time(b) + Duration::NANOSECOND).is_empty();
    let place = |start: &mut usize, run: &[Failure]| Some(std::mem::replace(start, *start + run.len())..*start);
    let mut runs: Vec<_> = failures.chunk_by(is_quiet).scan(0, place).collect();
    runs.sort_by_key(|run| run.len());
    let longest = runs.pop()?;
    let lasts =
        |run: &Range<usize>| time(&failures[run.start]).distance(time(&failures[run.end.min(failures.len() - 1)]));
    let stands_out = runs.len() >= 2 && runs.iter().all(|run| lasts(run) * TIMES_LONGER < lasts(&longest));
    let is_real = 2 * longest.len() > failures.len() || stands_out;
    (is_real && is_significant(series, rates, failures[longest.clone()].iter().copied())).then_some(longest)
}

fn judge(series: &Series<'_>, rates: &LossRates, group: &[Suspicion]) -> Option<Cause> {
    let first = &group[0];
    let (node, parent, stretch) = (first.run.node, first.parent, first.stretch(series, rates));
    let mut members: Vec<_> = group.iter().flat_map(|it| &it.run.failures).map(|failure| failure.attempt).collect();
    members.sort_unstable();
    let is_dead = |&node: &NodeId| quiet(series, rates, node, &first.run.failures).is_some();
    let (mut dead, alive): (Vec<_>, Vec<_>) = stretch.iter().copied().partition(is_dead);
    let is_final = |node| members.iter().any(|&index| series.end_of(series.attempt(index)) == node);
    if !is_final(node) {
        dead.reverse();
    }
    let symptoms: Vec<_> = group.iter().map(|it| it.run.symptom(series)).collect();
    let doubted = (!first.parent_is_clear).then_some(parent);
    let (shown, router) = (series.show(node), series.show(parent));

    let (kind, suspects, detail) = match (first.witness, doubted) {
        _ if group.iter().any(|other| other.run.node != node) => {
            (Kind::NotForwarding, vec![parent], "It is alive, but packets fail to every node behind it.".into())
        }
        (Witness::Tried, _) if first.quiet.is_none() => {
            return Some(poor_link::losing(series, (parent, node), &members, symptoms));
        }
        (Witness::Tried, _) => {
            let has = |end| members.iter().any(|&index| series.attempt(index).end == end);
            let witness = match has(End::Refused) && !has(End::RanOut) {
                true => "reports in ICMPv6 errors that it cannot reach it",
                false => "keeps trying to reach it",
            };
            (Kind::Unreachable, vec![node], format!("{router} {witness}, and it gives no sign of life."))
        }
        (Witness::Swallowed, Some(_)) => {
            let suspects = [parent].into_iter().chain(first.quiet.is_some().then_some(node)).collect();
            (
                Kind::NotForwarding,
                suspects,
                format!("It acknowledges the packets for {shown}, and does not send them on."),
            )
        }
        (Witness::Swallowed, None) if first.quiet.is_none() => (
            Kind::NotForwarding,
            vec![parent, node],
            format!("It acknowledges the packets for {shown}, which is alive, and sends on only others."),
        ),
        (Witness::Swallowed, None) => (
            Kind::Unreachable,
            vec![node, parent],
            format!("{router} sends on other packets, but none to it, and it gives no sign of life."),
        ),
        (Witness::None, _) if !dead.is_empty() => {
            // What a living node sends has passed all the routers above it.
            let last_alive = stretch.iter().take_while(|node| !dead.contains(node)).last().copied();
            let (router, doubted) = last_alive.map_or((router, doubted), |node| (series.show(node), Some(node)));
            let suspects: Vec<_> = dead.iter().copied().chain(doubted).collect();
            let detail = match (doubted, first.run.failures[0].place) {
                _ if dead.len() > 1 => series.or_instead(&suspects),
                (Some(_), _) => {
                    format!("Its parent {router} may be the cause instead: nothing shows that it still forwards.")
                }
                (None, 0) => "It is next to the root.".into(),
                (None, _) => format!("{router}, the hop before, still forwards to others."),
            };
            (Kind::Unreachable, suspects, format!("It has stopped answering. {detail}"))
        }
        // A node that is alive and never answered may just ignore such requests.
        (Witness::None, _)
            if !members.iter().any(|&index| rates.has_answered(series.end_of(series.attempt(index)))) =>
        {
            return None;
        }
        // Where reports still come up through the router, it forwards. Only the way down fails.
        (Witness::None, _) if still_reports(series, &members) => {
            return Some(poor_link::losing(series, (parent, node), &members, symptoms));
        }
        (Witness::None, Some(_)) => {
            let suspects = [parent].into_iter().chain(alive).collect();
            (
                Kind::NotForwarding,
                suspects,
                format!("{shown}, which lies behind it, is alive but gets no reply through."),
            )
        }
        (Witness::None, None) if members.iter().all(|&index| series.end_of(series.attempt(index)) == node) => {
            return None;
        }
        (Witness::None, None) => {
            let suspects = alive.into_iter().chain((first.run.failures[0].place > 0).then_some(parent)).collect();
            (Kind::NotForwarding, suspects, "It is alive, but the replies from behind it stopped.".into())
        }
    };
    let mut incident = describe(series, group, kind, suspects, &members, detail);
    add_silent_descendants(series, &mut incident);
    let is_located = first.witness != Witness::None || incident.suspects == [parent];
    let frames = incident.start.frame..incident.end.map_or(u32::MAX, |end| end.frame);
    members.retain(|&index| {
        let attempt = series.attempt(index);
        let is_heard = match first.witness {
            Witness::Tried => matches!(attempt.end, End::Unheard | End::RanOut),
            _ => attempt.end == End::Swallowed,
        };
        is_located && is_heard && series.holder(attempt) == parent && frames.contains(&{ attempt.at.frame })
    });
    // A node that is only doubted accounts for nothing beside this.
    let reach = Reach::Behind(if kind == Kind::Unreachable { stretch } else { incident.suspects.clone() });
    Some(Cause { lost: members, reach, ..Cause::new(incident, symptoms) })
}

/// Whether most of the nodes that these packets were for were heard to report all the while.
fn still_reports(series: &Series<'_>, members: &[Index]) -> bool {
    let [from, to] = [members[0], members[members.len() - 1]].map(|index| series.attempt(index).at.time);
    let reports = |&&index: &&Index| {
        let node = series.end_of(series.attempt(index));
        let is_relayed = series.reporters.get(node).is_some() && !series.network.is_heard(node);
        is_relayed && !series.network.signs(node, from, to).is_empty()
    };
    2 * members.iter().filter(reports).count() > members.len()
}

fn describe(
    series: &Series<'_>,
    group: &[Suspicion],
    kind: Kind,
    suspects: Vec<NodeId>,
    members: &[Index],
    detail: String,
) -> Incident {
    let (first, at) = (&group[0], |index: Index| series.attempt(index).at);
    let onward = |failure: &Failure| &series.route(series.attempt(failure.attempt))[failure.place.into()..];
    let behind: HashSet<_> = group.iter().flat_map(|it| &it.run.failures).flat_map(onward).copied().collect();
    let mut affected: Vec<_> = behind.into_iter().filter(|node| !suspects.contains(node)).collect();
    affected.sort_unstable();

    // It has not ended because others found a way around the suspect.
    let passes = |&index: &Index| series.route(series.attempt(index)).contains(&suspects[0]);
    let mut end = group.iter().filter_map(|it| it.run.before).filter(passes).min().map(at);
    let mut start = at(members[0]);
    if let Some(quiet) = first.quiet.clone().filter(|_| kind == Kind::Unreachable) {
        let [from, to] = [quiet.start, quiet.end - 1].map(|index| at(first.run.failures[index].attempt));
        let sign = series.network.signs(suspects[0], to.time, Instant::MAX).first().copied();
        start = from;
        end = sign.into_iter().chain(end).min_by_key(|at: &Moment| at.frame);
    }
    if kind == Kind::Unreachable {
        end = end.and_then(|end| first_sign_of_all(series, &suspects, start, end));
    }
    let headline = match kind {
        Kind::Unreachable => format!("{} is unreachable", series.show(suspects[0])),
        _ => format!("{} does not forward", series.show(suspects[0])),
    };
    let last_success = group
        .iter()
        .filter_map(|it| it.run.after)
        .max()
        .map(|index| at(index).frame)
        .filter(|&frame| frame < start.frame);
    let incident = series.incident(kind, suspects, members, [headline, detail]);
    Incident { affected, last_success, start, end, ..incident }
}

/// When the last of the suspects that fell silent is back. One that comes back by another way ends nothing.
fn first_sign_of_all(series: &Series<'_>, suspects: &[NodeId], start: Moment, end: Moment) -> Option<Moment> {
    let is_back = |&node: &NodeId| {
        let is_routed_through = |&index: &Index| series.route(series.attempt(index)).contains(&node);
        let first = series.deliveries(suspects[0]).iter().find(|&&index| series.attempt(index).at.frame >= end.frame);
        !series.network.signs(node, start.time, Instant::MAX).is_empty() || first.is_none_or(is_routed_through)
    };
    suspects.iter().all(is_back).then_some(end)
}

/// Adds the nodes that lie behind an unreachable one, and fell silent with it.
pub(super) fn add_silent_descendants(series: &Series<'_>, incident: &mut Incident) {
    if incident.kind == Kind::Unreachable {
        let (from, to) = incident.span();
        let is_silent = |&node: &NodeId| series.network.signs(node, from, to).is_empty();
        incident.affect(series.history.branch(incident.suspects[0], from).into_iter().filter(is_silent));
    }
}
