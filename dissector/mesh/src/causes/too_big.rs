//! `too_big`: only routes above some length, or packets above some size, fail.

use std::collections::BTreeMap;
use std::hash::Hash;

use hashbrown::{HashMap, HashSet};

use super::{Candidate, extent};
use crate::incident::reason::{Excess, Measure};
use crate::incident::{Incident, Reason};
use crate::journeys::{Attempt, End};
use crate::network::NodeId;
use crate::series::chance::{LEAST_FAILURES, run_threshold, weight};
use crate::series::{Fate, Index, Series, group};
use crate::time::{Instant, Span};

impl Measure {
    fn of(self, series: &Series<'_>, attempt: &Attempt) -> usize {
        match self {
            Self::Hops => series.route(attempt).len(),
            Self::Octets => attempt.size.into(),
        }
    }

    fn other(self) -> Self {
        if self == Self::Hops { Self::Octets } else { Self::Hops }
    }
}

/// Failures that are all above the largest success in the same place.
struct AboveLimit {
    limit: usize,
    attempts: Vec<Index>,
}

/// What passed in one place.
#[derive(Clone, Copy, Default)]
struct Successes {
    least_other: usize,
    largest: usize,
    last: Index,
    count: u32,
}

pub(super) fn prove(series: &mut Series<'_>) -> Vec<Candidate> {
    let mut candidates = refused(series);
    for measure in [Measure::Hops, Measure::Octets] {
        candidates.extend(swallowed(series, measure));
    }
    candidates.extend(unanswered_by_size(series));
    candidates.extend(unanswered_by_length(series));
    candidates
}

/// Routers that say so.
fn refused(series: &mut Series<'_>) -> Vec<Candidate> {
    let mtu = |attempt: &Attempt| if let End::TooBig(mtu) = attempt.end { Some(mtu) } else { None };
    let mut groups =
        group(series.open().filter_map(|(index, attempt)| Some(((series.holder(attempt), mtu(attempt)?), index))));
    // One such error for each destination is how a source learns the MTU.
    groups.retain(|_, attempts| {
        let flows: HashSet<_> =
            attempts.iter().map(|&index| series.attempt(index)).map(|it| (it.source, series.end_of(it))).collect();
        attempts.len() - flows.len() + 1 >= LEAST_FAILURES.max(flows.len() + 1)
    });
    let mut candidates = Vec::new();
    for ((router, mtu), attempts) in groups {
        series.explain(&attempts, Fate::Lost);
        let incident = extent::of_attempts(series, Reason::AboveMtu { router, mtu }, vec![router], &attempts);
        candidates.push(Candidate::proven(Incident { end: None, ..incident }));
    }
    candidates
}

/// Routers that acknowledge them, and send only smaller ones on to the same next hop.
fn swallowed(series: &mut Series<'_>, measure: Measure) -> Option<Candidate> {
    let link = |attempt: &Attempt, place: usize| (series.before(attempt, place), series.route(attempt)[place]);
    let failed = |attempt: &Attempt| {
        (attempt.end == End::Swallowed && series.would_hear(attempt)).then(|| link(attempt, attempt.reach.into()))
    };
    let passed = |attempt: &Attempt| {
        let was_sent_on = matches!(attempt.end, End::RanOut | End::Passed | End::Unheard | End::Astray);
        let attempt = *attempt;
        (1..usize::from(attempt.reach) + usize::from(was_sent_on)).map(move |place| link(&attempt, place))
    };
    let found = excesses(series, measure, failed, passed);
    let mut routers: Vec<_> = found.keys().map(|&(router, _)| router).collect();
    routers.dedup();
    conclude(series, measure, routers, found.into_values().collect(), Excess::Swallowed)
}

/// Nodes that answer only the smaller requests.
fn unanswered_by_size(series: &mut Series<'_>) -> Option<Candidate> {
    let search = |scope: &dyn Fn(&Attempt) -> (Option<NodeId>, u8)| {
        let failed = |attempt: &Attempt| {
            (series.is_silent(attempt) && !series.deliveries(series.end_of(attempt)).is_empty()).then(|| scope(attempt))
        };
        let passed = |attempt: &Attempt| (attempt.end == End::Replied).then(|| scope(attempt));
        excesses(series, Measure::Octets, failed, passed).into_values().collect::<Vec<_>>()
    };
    let mut found = search(&|attempt| (Some(series.end_of(attempt)), attempt.protocol));
    // Each node alone may have too few. A node that answers nothing any more is no part of this.
    let is_answered_later =
        |&index: &Index| series.deliveries(series.end_of(series.attempt(index))).last() > Some(&index);
    found.extend(
        search(&|attempt| (None, attempt.protocol))
            .into_iter()
            .filter(|it| 2 * it.attempts.iter().filter(|index| is_answered_later(index)).count() > it.attempts.len()),
    );
    conclude(series, Measure::Octets, Vec::new(), found, Excess::Unanswered)
}

/// Nodes beyond some depth that are alive, and that nothing ever reached.
fn unanswered_by_length(series: &mut Series<'_>) -> Option<Candidate> {
    // A node that was heard only before it was asked may have sent no more than its DAO.
    let is_alive = |attempt: &Attempt| {
        let node = series.end_of(attempt);
        let is_heard_later = series.is_alive(node, attempt.at.time, Instant::MAX);
        is_heard_later || series.reporter(node).is_none() && series.latest_dao(node).is_some()
    };
    let failed = |attempt: &Attempt| {
        (series.is_silent(attempt) && series.deliveries(series.end_of(attempt)).is_empty() && is_alive(attempt))
            .then_some(())
    };
    let excess =
        excesses(series, Measure::Hops, failed, |attempt| attempt.is_delivered().then_some(())).into_values().next()?;
    let first = series.end_of(series.attempt(excess.attempts[0]));
    let is_alone = excess.attempts.iter().all(|&index| series.end_of(series.attempt(index)) == first);
    let limit = excess.limit;
    let attempts = series
        .open()
        .filter(|(_, attempt)| series.is_silent(attempt) && series.route(attempt).len() > limit)
        .map(|(index, _)| index)
        .collect();
    conclude(
        series,
        Measure::Hops,
        Vec::new(),
        vec![AboveLimit { limit, attempts }],
        Excess::NeverAnswered { only_node: is_alone.then_some(first) },
    )
}

/// The places where the failures above the largest success are too many for chance, and smaller ones pass meanwhile.
fn excesses<K: Copy + Ord + Hash, I: IntoIterator<Item = K>>(
    series: &Series<'_>,
    measure: Measure,
    failed: impl Fn(&Attempt) -> Option<K>,
    passed: impl Fn(&Attempt) -> I,
) -> BTreeMap<K, AboveLimit> {
    let mut failures = group(series.open().filter_map(|(index, attempt)| Some((failed(attempt)?, index))));
    failures.retain(|_, attempts| attempts.len() >= LEAST_FAILURES);
    // Both measures fill the same buffer, so only a success as large in the other one clears this one.
    let usual = |attempts: &[Index]| {
        let mut others: Vec<_> =
            attempts.iter().map(|&index| measure.other().of(series, series.attempt(index))).collect();
        *others.select_nth_unstable(attempts.len() / 2).1
    };
    let mut successes: HashMap<K, _> = failures
        .iter()
        .map(|(&key, attempts)| (key, Successes { least_other: usual(attempts), ..Successes::default() }))
        .collect();
    for (index, attempt) in series.attempts().filter(|_| !failures.is_empty()) {
        for key in passed(attempt) {
            if let Some(it) = successes.get_mut(&key).filter(|it| measure.other().of(series, attempt) >= it.least_other)
            {
                (it.largest, it.last, it.count) = (it.largest.max(measure.of(series, attempt)), index, it.count + 1);
            }
        }
    }
    let excess = |(key, all): (K, Vec<Index>)| {
        let Successes { largest: limit, last, count: hits, .. } = successes[&key];
        let (attempts, strays): (Vec<_>, Vec<_>) =
            all.into_iter().partition(|&index| measure.of(series, series.attempt(index)) > limit);
        let is_many = attempts.len() >= LEAST_FAILURES
            && attempts.len() as f64 * weight(strays.len() as u32, hits) >= run_threshold(series.attempts().len());
        (is_many && hits > 0 && last > attempts[0]).then_some((key, AboveLimit { limit, attempts }))
    };
    failures.into_iter().filter_map(excess).collect()
}

/// One incident that explains all of them. They are lost if there are `routers` that they stop at.
fn conclude(
    series: &mut Series<'_>,
    measure: Measure,
    routers: Vec<NodeId>,
    found: Vec<AboveLimit>,
    shown_by: Excess,
) -> Option<Candidate> {
    let limit = found.iter().map(|excess| excess.limit).min()?;
    let mut attempts: Vec<_> = found.into_iter().flat_map(|excess| excess.attempts).collect();
    attempts.sort_unstable();
    attempts.dedup();
    series.explain(&attempts, if routers.is_empty() { Fate::Unknown } else { Fate::Lost });

    let fills_fragment = attempts.iter().any(|&index| series.attempt(index).is_full);
    let reason = Reason::AboveLimit { measure, limit, routers: routers.clone(), shown_by, fills_fragment };
    let incident =
        Incident { last_success: None, end: None, ..extent::of_attempts(series, reason, routers, &attempts) };
    let root = incident.affected.first().and_then(|&node| series.root_of(node));
    let candidate = Candidate::proven(incident);
    if measure == Measure::Octets {
        return Some(candidate);
    }
    // A limit on depth was there before the first packet met it. It may hit any node of the mesh: one that lies too
    // deep for a DAO-ACK does not join, and so is in no route.
    let candidate = Candidate { span: Span::new(Instant::MIN, None), loss: 0.0, ..candidate };
    Some(if let Some(root) = root { candidate.in_mesh(root) } else { candidate })
}
