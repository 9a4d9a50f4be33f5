//! `too_big`: only routes above some length, or packets above some size, fail.

use std::collections::BTreeMap;
use std::hash::Hash;

use hashbrown::HashMap;

use super::case::{Case, Index, group};
use super::odds::{LEAST_FAILURES, is_late, is_silent, threshold, weight};
use super::{Incident, Kind, count};
use crate::journeys::{End, NodeId, Trial};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Measure {
    Hops,
    Octets,
}

impl Measure {
    fn of(self, case: &Case<'_>, trial: &Trial) -> usize {
        match self {
            Self::Hops => case.route(trial).len(),
            Self::Octets => trial.size.into(),
        }
    }

    fn other(self) -> Self {
        if self == Self::Hops { Self::Octets } else { Self::Hops }
    }
}

/// Failures that are all above the largest success in the same place.
struct Excess {
    limit: usize,
    members: Vec<Index>,
}

/// What passed in one place.
#[derive(Clone, Copy, Default)]
struct Successes {
    least_other: usize,
    largest: usize,
    last: Index,
    count: u32,
}

pub(super) fn find(case: &mut Case<'_>) -> Vec<Incident> {
    let mut incidents = refused(case);
    for measure in [Measure::Hops, Measure::Octets] {
        incidents.extend(swallowed(case, measure));
    }
    incidents.extend(unanswered_by_size(case));
    incidents.extend(unanswered_by_length(case));
    incidents
}

/// Routers that say so.
fn refused(case: &mut Case<'_>) -> Vec<Incident> {
    let mtu = |trial: &Trial| if let End::TooBig(mtu) = trial.end { Some(mtu) } else { None };
    let mut groups = group(case.open().filter_map(|(index, trial)| Some(((case.holder(trial), mtu(trial)?), index))));
    // One such error is how a source learns the MTU.
    groups.retain(|_, members| members.len() >= LEAST_FAILURES);
    let incident = |((router, mtu), members): (_, Vec<_>)| {
        case.explain(&members, |_, _| true);
        let headline = format!("Packets above {mtu} octets stop at {}", case.show(router));
        let detail = "It answers with Packet Too Big, and the source keeps sending them.".into();
        Incident { end: None, ..case.incident(Kind::TooBig, vec![router], &members, [headline, detail]) }
    };
    groups.into_iter().map(incident).collect()
}

/// Routers that acknowledge them, and send only smaller ones on to the same next hop.
fn swallowed(case: &mut Case<'_>, measure: Measure) -> Option<Incident> {
    let link = |trial: &Trial, place: usize| (case.before(trial, place), case.route(trial)[place]);
    let failed =
        |trial: &Trial| (trial.end == End::Swallowed && !is_late(case, trial)).then(|| link(trial, trial.reach.into()));
    let passed = |trial: &Trial| {
        let was_sent_on = matches!(trial.end, End::RanOut | End::Passed | End::Unheard | End::Astray);
        let trial = *trial;
        (1..usize::from(trial.reach) + usize::from(was_sent_on)).map(move |place| link(&trial, place))
    };
    let found = excesses(case, measure, failed, passed);
    let mut routers: Vec<_> = found.keys().map(|&(router, _)| router).collect();
    routers.dedup();
    let detail = "They are acknowledged there and go no further, while smaller ones pass.";
    conclude(case, measure, routers, found.into_values().collect(), detail)
}

/// Nodes that answer only the smaller requests.
fn unanswered_by_size(case: &mut Case<'_>) -> Option<Incident> {
    let detail = "Smaller ones to the same nodes are answered. The capture does not show where the others stop.";
    let search = |scope: &dyn Fn(&Trial) -> (Option<NodeId>, u8)| {
        let failed = |trial: &Trial| {
            (is_silent(case, trial) && !case.deliveries(case.end_of(trial)).is_empty()).then(|| scope(trial))
        };
        let passed = |trial: &Trial| (trial.end == End::Replied).then(|| scope(trial));
        excesses(case, Measure::Octets, failed, passed).into_values().collect::<Vec<_>>()
    };
    let mut found = search(&|trial| (Some(case.end_of(trial)), trial.protocol));
    // Each node alone may have too few. A node that answers nothing any more is no part of this.
    let is_answered_later = |&index: &Index| case.deliveries(case.end_of(case.trial(index))).last() > Some(&index);
    found.extend(
        search(&|trial| (None, trial.protocol))
            .into_iter()
            .filter(|it| 2 * it.members.iter().filter(|index| is_answered_later(index)).count() > it.members.len()),
    );
    conclude(case, Measure::Octets, Vec::new(), found, detail)
}

/// Nodes beyond some depth that are alive, and that nothing ever reached.
fn unanswered_by_length(case: &mut Case<'_>) -> Option<Incident> {
    let is_alive = |trial: &Trial| !case.evidence.signs(case.end_of(trial), trial.at.time, i64::MAX).is_empty();
    let failed = |trial: &Trial| {
        (is_silent(case, trial) && case.deliveries(case.end_of(trial)).is_empty() && is_alive(trial)).then_some(())
    };
    let excess =
        excesses(case, Measure::Hops, failed, |trial| trial.is_delivered().then_some(())).into_values().next()?;
    // One node that never answers may just ignore such requests.
    let first = case.end_of(case.trial(excess.members[0]));
    excess.members.iter().find(|&&index| case.end_of(case.trial(index)) != first)?;
    let limit = excess.limit;
    let members = case
        .open()
        .filter(|(_, trial)| is_silent(case, trial) && case.route(trial).len() > limit)
        .map(|(index, _)| index)
        .collect();
    let detail = "Their nodes are alive, and shorter routes work. The capture does not show where they stop.";
    conclude(case, Measure::Hops, Vec::new(), vec![Excess { limit, members }], detail)
}

/// The places where the failures above the largest success are too many for chance, and smaller ones pass meanwhile.
fn excesses<K: Copy + Ord + Hash, I: IntoIterator<Item = K>>(
    case: &Case<'_>,
    measure: Measure,
    failed: impl Fn(&Trial) -> Option<K>,
    passed: impl Fn(&Trial) -> I,
) -> BTreeMap<K, Excess> {
    let mut failures = group(case.open().filter_map(|(index, trial)| Some((failed(trial)?, index))));
    failures.retain(|_, members| members.len() >= LEAST_FAILURES);
    // Both measures fill the same buffer, so only a success as large in the other one clears this one.
    let usual = |members: &[Index]| {
        let mut others: Vec<_> = members.iter().map(|&index| measure.other().of(case, case.trial(index))).collect();
        *others.select_nth_unstable(members.len() / 2).1
    };
    let mut successes: HashMap<K, _> = failures
        .iter()
        .map(|(&key, members)| (key, Successes { least_other: usual(members), ..Successes::default() }))
        .collect();
    for (index, trial) in case.trials().filter(|_| !failures.is_empty()) {
        for key in passed(trial) {
            if let Some(it) = successes.get_mut(&key).filter(|it| measure.other().of(case, trial) >= it.least_other) {
                (it.largest, it.last, it.count) = (it.largest.max(measure.of(case, trial)), index, it.count + 1);
            }
        }
    }
    let excess = |(key, all): (K, Vec<Index>)| {
        let Successes { largest: limit, last, count: hits, .. } = successes[&key];
        let (members, strays): (Vec<_>, Vec<_>) =
            all.into_iter().partition(|&index| measure.of(case, case.trial(index)) > limit);
        let is_many = members.len() >= LEAST_FAILURES
            && members.len() as f64 * weight(strays.len() as u32, hits) >= threshold(case);
        (is_many && hits > 0 && last > members[0]).then_some((key, Excess { limit, members }))
    };
    failures.into_iter().filter_map(excess).collect()
}

/// One incident that explains all of them. They are lost if there are `routers` that they stop at.
fn conclude(
    case: &mut Case<'_>,
    measure: Measure,
    routers: Vec<NodeId>,
    found: Vec<Excess>,
    detail: &str,
) -> Option<Incident> {
    let limit = found.iter().map(|excess| excess.limit).min()?;
    let mut members: Vec<_> = found.into_iter().flat_map(|excess| excess.members).collect();
    members.sort_unstable();
    members.dedup();
    case.explain(&members, |_, _| !routers.is_empty());
    let what = match measure {
        Measure::Hops => format!("Routes of more than {}", count(limit, "hop")),
        Measure::Octets => format!("Packets with more than {limit} octets of payload"),
    };
    let headline = if routers.is_empty() {
        format!("{what} fail")
    } else {
        format!("{what} stop at {}", case.list(&routers, "or"))
    };
    let is_full = members.iter().any(|&index| case.trial(index).is_full);
    let fragment =
        if is_full { " The headers fill the first 6LoWPAN fragment, and must fit in it at every hop." } else { "" };
    let incident = case.incident(Kind::TooBig, routers, &members, [headline, format!("{detail}{fragment}")]);
    let topic = if measure == Measure::Hops { "hops" } else { "octets" };
    Some(Incident { topic: topic.into(), last_success: None, end: None, ..incident })
}
