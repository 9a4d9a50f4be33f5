//! `unreachable` and `not_forwarding`: who is to blame for a streak of failures.

use std::collections::BTreeMap;
use std::ops::Range;

use hashbrown::{HashMap, HashSet};

use super::case::{Case, Index};
use super::odds::Odds;
use super::streaks::{self, Failure, Streak, is_significant};
use super::{Incident, Kind, count, poor_link};
use crate::journeys::{End, Moment, NodeId, SECOND, Trial};

/// A silence stands out if it is this many times as long as the node's others.
const TIMES_LONGER: u64 = 4;
/// A router's error is enough once the node has then been silent this long. Wi-SUN routers send few.
const LONG_SILENCE: u64 = 60 * SECOND;

/// A streak, and what the evidence says of the node and the router before it.
struct Suspicion {
    streak: Streak,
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

pub(super) fn find(case: &mut Case<'_>) -> Vec<Incident> {
    let odds = Odds::of(case);
    let mut by_parent = BTreeMap::<_, Vec<_>>::new();
    for suspicion in streaks::find(case, &odds).into_iter().map(|streak| Suspicion::new(case, &odds, streak)) {
        let key = (suspicion.parent, suspicion.parent_is_clear.then_some(suspicion.streak.node));
        by_parent.entry(key).or_default().push(suspicion);
    }

    let mut incidents = Vec::new();
    for ((_, alone), mut suspicions) in by_parent {
        suspicions.sort_by_key(|it| it.streak.failures[0].trial);
        while !suspicions.is_empty() {
            // Streaks at the same time behind one router that passes nothing on are that router's.
            let until = suspicions[0].streak.before.unwrap_or(Index::MAX);
            let together = suspicions.partition_point(|it| it.streak.failures[0].trial < until);
            let group: Vec<_> = suspicions.drain(..if alone.is_some() { 1 } else { together.max(1) }).collect();
            incidents.extend(judge(case, &odds, &group));
        }
    }
    incidents.extend(refused_for_good(case, &incidents));
    add_silent_descendants(case, &mut incidents);
    incidents
}

impl Suspicion {
    fn new(case: &Case<'_>, odds: &Odds, streak: Streak) -> Self {
        let failures = &streak.failures;
        let middle = failures[failures.len() / 2];
        let here = |ends: &'static [End]| {
            let is_here = move |failure: &&Failure| {
                let trial = case.trial(failure.trial);
                trial.reach == failure.place && ends.contains(&trial.end)
            };
            failures.iter().filter(is_here).copied()
        };
        let tried = here(&[End::RanOut, End::Refused]).count();
        let most = |ends| 2 * here(ends).count() > failures.len();
        let witness = match () {
            () if tried >= 2 || most(&[End::RanOut, End::Refused, End::Unheard, End::Passed]) && middle.place > 0 => {
                Witness::Tried
            }
            () if tried == 0 && most(&[End::Swallowed]) => Witness::Swallowed,
            () => Witness::None,
        };
        let longest_blind = failures[1..].split(|failure| failure.parent_works).map(<[_]>::len).max().unwrap_or(0);
        Self {
            parent: case.before(case.trial(middle.trial), middle.place.into()),
            parent_is_clear: witness == Witness::Tried || 2 * longest_blind <= failures.len(),
            quiet: quiet(case, odds, streak.node, failures),
            witness,
            streak,
        }
    }

    /// The node, and those after it that the failures share. A few strays may go another way.
    fn stretch(&self, case: &Case<'_>, odds: &Odds) -> Vec<NodeId> {
        let (mut stretch, mut failures) = (vec![self.streak.node], self.streak.failures.clone());
        let least = streaks::weight(&failures) - odds.decisive();
        if self.witness == Witness::Tried {
            return stretch;
        }
        loop {
            let next =
                |it: &Failure| case.route(case.trial(it.trial)).get(usize::from(it.place) + stretch.len()).copied();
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
fn quiet(case: &Case<'_>, odds: &Odds, node: NodeId, failures: &[Failure]) -> Option<Range<usize>> {
    let time = |failure: &Failure| case.trial(failure.trial).at.time;
    let is_quiet = |a: &Failure, b: &Failure| case.evidence.signs(node, time(a), time(b).saturating_add(1)).is_empty();
    let place = |start: &mut usize, run: &[Failure]| Some(std::mem::replace(start, *start + run.len())..*start);
    let mut runs: Vec<_> = failures.chunk_by(is_quiet).scan(0, place).collect();
    runs.sort_by_key(|run| run.len());
    let longest = runs.pop()?;
    let lasts =
        |run: &Range<usize>| time(&failures[run.start]).abs_diff(time(&failures[run.end.min(failures.len() - 1)]));
    let stands_out =
        runs.len() >= 2 && runs.iter().all(|run| lasts(run).saturating_mul(TIMES_LONGER) < lasts(&longest));
    let is_real = 2 * longest.len() > failures.len() || stands_out;
    (is_real && is_significant(case, odds, failures[longest.clone()].iter().copied())).then_some(longest)
}

fn judge(case: &mut Case<'_>, odds: &Odds, group: &[Suspicion]) -> Option<Incident> {
    let first = &group[0];
    let (node, parent, stretch) = (first.streak.node, first.parent, first.stretch(case, odds));
    let mut members: Vec<_> = group.iter().flat_map(|it| &it.streak.failures).map(|failure| failure.trial).collect();
    members.sort_unstable();
    let is_dead = |&node: &NodeId| quiet(case, odds, node, &first.streak.failures).is_some();
    let (mut dead, alive): (Vec<_>, Vec<_>) = stretch.iter().copied().partition(is_dead);
    let is_final = |node| members.iter().any(|&index| case.end_of(case.trial(index)) == node);
    if !is_final(node) {
        dead.reverse();
    }
    let doubted = (!first.parent_is_clear).then_some(parent);
    let (shown, router) = (case.show(node), case.show(parent));

    let (kind, suspects, detail) = match (first.witness, doubted) {
        _ if group.iter().any(|other| other.streak.node != node) => (
            Kind::NotForwarding,
            vec![parent],
            "It is alive, but all that should pass it fails, whichever way it goes on.".into(),
        ),
        (Witness::Tried, _) if first.quiet.is_none() => {
            case.explain(&members, |_, _| false);
            return Some(poor_link::losing(case, (parent, node), &members));
        }
        (Witness::Tried, _) => {
            let has = |end| members.iter().any(|&index| case.trial(index).end == end);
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
            let detail = match (doubted, first.streak.failures[0].place) {
                (Some(_), _) => {
                    format!("Its parent {router} may be the cause instead: nothing shows that it still forwards.")
                }
                (None, 0) => "It is the first hop.".into(),
                (None, _) => format!("{router}, the hop before, still forwards to others."),
            };
            (
                Kind::Unreachable,
                dead.into_iter().chain(alive).chain(doubted).collect(),
                format!("The replies stopped. {detail}"),
            )
        }
        // A node that is alive and never answered may just ignore such requests.
        (Witness::None, _) if !members.iter().any(|&index| odds.has_answered(case.end_of(case.trial(index)))) => {
            return None;
        }
        (Witness::None, Some(_)) => {
            let suspects = [parent].into_iter().chain(alive).collect();
            (
                Kind::NotForwarding,
                suspects,
                format!("{shown}, which lies behind it, is alive but gets no reply through."),
            )
        }
        (Witness::None, None) if members.iter().all(|&index| case.end_of(case.trial(index)) == node) => return None,
        (Witness::None, None) => {
            let suspects = alive.into_iter().chain((first.streak.failures[0].place > 0).then_some(parent)).collect();
            (Kind::NotForwarding, suspects, "It is alive, but the replies from behind it stopped.".into())
        }
    };
    let incident = describe(case, group, kind, suspects, &members, detail);
    let is_located = first.witness != Witness::None || incident.suspects == [parent];
    let (start, end) = (incident.start.frame, incident.end.map_or(u32::MAX, |end| end.frame));
    case.explain(&members, |case, trial| {
        let is_heard =
            if first.witness == Witness::Tried { trial.end == End::Unheard } else { trial.end == End::Swallowed };
        is_located && is_heard && case.holder(trial) == parent && (start..end).contains(&{ trial.at.frame })
    });
    group.iter().for_each(|it| case.explain(&it.streak.behind, |_, _| false));
    Some(incident)
}

fn describe(
    case: &Case<'_>,
    group: &[Suspicion],
    kind: Kind,
    suspects: Vec<NodeId>,
    members: &[Index],
    detail: String,
) -> Incident {
    let (first, at) = (&group[0], |index: Index| case.trial(index).at);
    let onward = |failure: &Failure| &case.route(case.trial(failure.trial))[failure.place.into()..];
    let behind: HashSet<_> = group.iter().flat_map(|it| &it.streak.failures).flat_map(onward).copied().collect();
    let mut affected: Vec<_> = behind.into_iter().filter(|node| !suspects.contains(node)).collect();
    affected.sort_unstable();

    let (mut start, mut end) = (at(members[0]), first.streak.before.map(at));
    if let Some(quiet) = first.quiet.clone().filter(|_| kind == Kind::Unreachable) {
        let [from, to] = [quiet.start, quiet.end - 1].map(|index| at(first.streak.failures[index].trial));
        let sign = case.evidence.signs(first.streak.node, to.time, i64::MAX).first().copied();
        (start, end) = (from, sign.into_iter().chain(end).min_by_key(|at: &Moment| at.frame));
    } else if kind == Kind::NotForwarding {
        // It has not ended because others found a way around the router.
        let passes = |&index: &Index| case.route(case.trial(index)).contains(&suspects[0]);
        end = group.iter().filter_map(|it| it.streak.before).filter(passes).min().map(at);
    }
    let headline = match kind {
        Kind::Unreachable => format!("{} is unreachable", case.show(suspects[0])),
        _ => format!("{} does not forward", case.show(suspects[0])),
    };
    let last_success = group
        .iter()
        .filter_map(|it| it.streak.after)
        .max()
        .map(|index| at(index).frame)
        .filter(|&frame| frame < start.frame);
    Incident { affected, last_success, start, end, ..case.incident(kind, suspects, members, [headline, detail]) }
}

/// The nodes that a router could not reach, and that were never heard of again.
fn refused_for_good(case: &Case<'_>, known: &[Incident]) -> Vec<Incident> {
    let named: HashSet<_> = known.iter().flat_map(|it| it.suspects.iter().chain(&it.affected)).collect();
    let next = |trial: &Trial| case.route(trial)[usize::from(trial.reach)];
    let refused = case.open().filter(|(_, trial)| trial.end == End::Refused && !named.contains(&next(trial)));
    let incident = |(node, members): (NodeId, Vec<Index>)| {
        let signs = case.evidence.signs(node, i64::MIN, i64::MAX);
        let last = signs.last()?.time;
        let members: Vec<_> = members.into_iter().filter(|&index| case.trial(index).at.time > last).collect();
        let first = case.trial(*members.first()?);
        let silence = case.evidence.census.end?.abs_diff(first.at.time);
        let usual = signs.first()?.time.abs_diff(last) / (signs.len() as u64 - 1).max(1);
        (signs.len() >= 3 && silence >= LONG_SILENCE.max(usual.saturating_mul(TIMES_LONGER))).then(|| {
            let headline = format!("{} is unreachable", case.show(node));
            let errors = count(members.len(), "ICMPv6 error");
            let detail =
                format!("{} says so in {errors}, and it has been silent since.", case.show(case.holder(first)));
            Incident { end: None, ..case.incident(Kind::Unreachable, vec![node], &members, [headline, detail]) }
        })
    };
    super::case::group(refused.map(|(index, trial)| (next(trial), index))).into_iter().filter_map(incident).collect()
}

/// Adds the nodes whose DAOs put them behind a suspect, and that fell silent with it.
fn add_silent_descendants(case: &Case<'_>, incidents: &mut [Incident]) {
    let mut children = HashMap::<_, Vec<_>>::new();
    for (node, known) in case.evidence.dodags.all().into_iter().filter(|_| !incidents.is_empty()) {
        known.parents.first().inspect(|&&parent| children.entry(parent).or_default().push(node));
    }
    for incident in incidents.iter_mut().filter(|incident| incident.kind == Kind::Unreachable) {
        let (mut pending, mut met) = (vec![incident.suspects[0]], HashSet::new());
        let (after, before) = (incident.start.time, incident.end.map_or(i64::MAX, |end| end.time));
        while let Some(node) = pending.pop() {
            let is_silent =
                |&&child: &&NodeId| case.evidence.signs(child, after, before).is_empty() && met.insert(child);
            pending.extend(children.get(&node).into_iter().flatten().filter(is_silent));
        }
        incident.affect(met);
    }
}
