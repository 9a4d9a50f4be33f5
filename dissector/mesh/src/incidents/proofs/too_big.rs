//! `too_big`: only routes above some length, or packets above some size, fail.

use std::collections::BTreeMap;
use std::hash::Hash;

use hashbrown::{HashMap, HashSet};

use crate::incidents::{Incident, Kind, count};
use crate::journeys::{Attempt, End};
use crate::network::NodeId;
use crate::series::chance::{LEAST_FAILURES, price_of_run, weight};
use crate::series::{Index, Series, group};
use crate::time::Instant;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Measure {
    Hops,
    Octets,
}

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

const HOPS: &str = "hops";

impl Incident {
    /// Whether it says that nothing gets beyond some depth.
    pub(super) fn is_about_depth(&self) -> bool {
        self.kind == Kind::TooBig && self.topic == HOPS
    }
}

pub(super) fn find(series: &mut Series<'_>) -> Vec<Incident> {
    let mut incidents = refused(series);
    for measure in [Measure::Hops, Measure::Octets] {
        incidents.extend(swallowed(series, measure));
    }
    incidents.extend(unanswered_by_size(series));
    incidents.extend(unanswered_by_length(series));
    incidents
}

/// Routers that say so.
fn refused(series: &mut Series<'_>) -> Vec<Incident> {
    let mtu = |attempt: &Attempt| if let End::TooBig(mtu) = attempt.end { Some(mtu) } else { None };
    let mut groups =
        group(series.open().filter_map(|(index, attempt)| Some(((series.holder(attempt), mtu(attempt)?), index))));
    // One such error for each destination is how a source learns the MTU.
    groups.retain(|_, members| {
        let flows: HashSet<_> =
            members.iter().map(|&index| series.attempt(index)).map(|it| (it.source, series.end_of(it))).collect();
        members.len() - flows.len() + 1 >= LEAST_FAILURES.max(flows.len() + 1)
    });
    let incident = |((router, mtu), members): (_, Vec<_>)| {
        series.explain(&members, |_, _| true);
        let headline = format!("Packets above {mtu} octets stop at {}", series.show(router));
        let detail = "It answers with Packet Too Big, and the source keeps sending them.".into();
        Incident { end: None, ..series.incident(Kind::TooBig, vec![router], &members, [headline, detail]) }
    };
    groups.into_iter().map(incident).collect()
}

/// Routers that acknowledge them, and send only smaller ones on to the same next hop.
fn swallowed(series: &mut Series<'_>, measure: Measure) -> Option<Incident> {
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
    let detail = "They are acknowledged there and go no further, while smaller ones pass.";
    conclude(series, measure, routers, found.into_values().collect(), detail)
}

/// Nodes that answer only the smaller requests.
fn unanswered_by_size(series: &mut Series<'_>) -> Option<Incident> {
    let detail = "Smaller ones to the same nodes are answered. The capture does not show where the others stop.";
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
            .filter(|it| 2 * it.members.iter().filter(|index| is_answered_later(index)).count() > it.members.len()),
    );
    conclude(series, Measure::Octets, Vec::new(), found, detail)
}

/// Nodes beyond some depth that are alive, and that nothing ever reached.
fn unanswered_by_length(series: &mut Series<'_>) -> Option<Incident> {
    // A node that was heard only before it was asked may have sent no more than its DAO.
    let is_alive = |attempt: &Attempt| {
        let node = series.end_of(attempt);
        let is_heard_later = !series.network.signs(node, attempt.at.time, Instant::MAX).is_empty();
        is_heard_later || series.reporters.get(node).is_none() && series.network.latest_dao(node).is_some()
    };
    let failed = |attempt: &Attempt| {
        (series.is_silent(attempt) && series.deliveries(series.end_of(attempt)).is_empty() && is_alive(attempt))
            .then_some(())
    };
    let excess =
        excesses(series, Measure::Hops, failed, |attempt| attempt.is_delivered().then_some(())).into_values().next()?;
    let first = series.end_of(series.attempt(excess.members[0]));
    let is_alone = excess.members.iter().all(|&index| series.end_of(series.attempt(index)) == first);
    let limit = excess.limit;
    let members = series
        .open()
        .filter(|(_, attempt)| series.is_silent(attempt) && series.route(attempt).len() > limit)
        .map(|(index, _)| index)
        .collect();
    let detail = match is_alone {
        true => format!(
            "Shorter routes work. Only {} lies so deep, so it may instead ignore such requests.",
            series.show(first)
        ),
        false => "Their nodes are alive, and shorter routes work. The capture does not show where they stop.".into(),
    };
    conclude(series, Measure::Hops, Vec::new(), vec![Excess { limit, members }], &detail)
}

/// The places where the failures above the largest success are too many for chance, and smaller ones pass meanwhile.
fn excesses<K: Copy + Ord + Hash, I: IntoIterator<Item = K>>(
    series: &Series<'_>,
    measure: Measure,
    failed: impl Fn(&Attempt) -> Option<K>,
    passed: impl Fn(&Attempt) -> I,
) -> BTreeMap<K, Excess> {
    let mut failures = group(series.open().filter_map(|(index, attempt)| Some((failed(attempt)?, index))));
    failures.retain(|_, members| members.len() >= LEAST_FAILURES);
    // Both measures fill the same buffer, so only a success as large in the other one clears this one.
    let usual = |members: &[Index]| {
        let mut others: Vec<_> =
            members.iter().map(|&index| measure.other().of(series, series.attempt(index))).collect();
        *others.select_nth_unstable(members.len() / 2).1
    };
    let mut successes: HashMap<K, _> = failures
        .iter()
        .map(|(&key, members)| (key, Successes { least_other: usual(members), ..Successes::default() }))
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
        let (members, strays): (Vec<_>, Vec<_>) =
            all.into_iter().partition(|&index| measure.of(series, series.attempt(index)) > limit);
        let is_many = members.len() >= LEAST_FAILURES
            && members.len() as f64 * weight(strays.len() as u32, hits) >= price_of_run(series.attempts().len());
        (is_many && hits > 0 && last > members[0]).then_some((key, Excess { limit, members }))
    };
    failures.into_iter().filter_map(excess).collect()
}

/// One incident that explains all of them. They are lost if there are `routers` that they stop at.
fn conclude(
    series: &mut Series<'_>,
    measure: Measure,
    routers: Vec<NodeId>,
    found: Vec<Excess>,
    detail: &str,
) -> Option<Incident> {
    let limit = found.iter().map(|excess| excess.limit).min()?;
    let mut members: Vec<_> = found.into_iter().flat_map(|excess| excess.members).collect();
    members.sort_unstable();
    members.dedup();
    series.explain(&members, |_, _| !routers.is_empty());
    let what = match measure {
        Measure::Hops => format!("Routes of more than {}", count(limit, "hop")),
        Measure::Octets => format!("Packets with more than {limit} octets of payload"),
    };
    let headline = if routers.is_empty() {
        format!("{what} fail")
    } else {
        format!("{what} stop at {}", series.list(&routers, "or"))
    };
    let is_full = members.iter().any(|&index| series.attempt(index).is_full);
    let fragment =
        if is_full { " The headers fill the first 6LoWPAN fragment, and must fit in it at every hop." } else { "" };
    let incident = series.incident(Kind::TooBig, routers, &members, [headline, format!("{detail}{fragment}")]);
    let topic = if measure == Measure::Hops { HOPS } else { "octets" };
    Some(Incident { topic: topic.into(), last_success: None, end: None, ..incident })
}
