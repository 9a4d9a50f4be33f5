//! `restarted`: a node keeps restarting, or one restart does harm.

use std::collections::BTreeMap;

use crate::incidents::choice::Cause;
use crate::incidents::{Incident, Kind, count};
use crate::journeys::Attempt;
use crate::link::CounterReset;
use crate::network::{EventKind, NodeId};
use crate::series::Series;
use crate::series::chance::LEAST_FAILURES;
use crate::symptoms::silences::Silence;
use crate::symptoms::{Symptom, What, clusters};
use crate::time::{Duration, Instant, Moment, duration};

/// One reboot is routine, and so is a second after an update.
const LEAST_RESTARTS: usize = 3;
/// Nodes that all restart within this time have lost their power together, or follow a repair that was not heard.
const TOGETHER: Duration = Duration::from_secs(120);
/// A root's restart is the cause of the failures that begin this soon after it.
const HARM_WITHIN: Duration = Duration::from_secs(120);

pub(super) fn find(series: &Series<'_>, silences: &[Silence], past: &[Incident]) -> Vec<Cause> {
    let mut causes: Vec<_> = series.link.counter_resets().filter_map(|reset| replayed(series, reset)).collect();
    let mut by_node = restarts(series);
    // A node that comes back from an outage has restarted, and that is part of the outage.
    let returns = silences.iter().filter_map(|it| Some((it.node, it.end?, it.period)));
    let period = |node| series.reporters.get(node).map_or(series.reporters.usual_period, |it| it.habit.period);
    let outages = past.iter().filter(|it| it.kind == Kind::Unreachable).filter_map(|it| Some((it, it.end?)));
    let earlier = outages.flat_map(|(it, end)| it.nodes().map(move |node| (node, end, period(node))));
    for (node, end, period) in returns.chain(earlier) {
        by_node.entry(node).and_modify(|restarts| restarts.retain(|at| at.time.distance(end.time) > period));
    }
    let all: usize = by_node.values().map(Vec::len).sum();
    for (node, restarts) in by_node {
        let clusters = match restarts.len() >= LEAST_RESTARTS {
            true => clusters::find(series, &restarts, LEAST_RESTARTS, series.usual_gap_of_peers(all - restarts.len())),
            false => Vec::new(),
        };
        causes.extend(clusters.iter().map(|cluster| repeated(series, node, cluster)));
        causes.extend(restarts.iter().filter_map(|&at| lost_routes(series, node, at)));
    }
    causes
}

/// Each node's restarts, but for those that most nodes share.
fn restarts(series: &Series<'_>) -> BTreeMap<NodeId, Vec<Moment>> {
    let all: Vec<_> = series.events(EventKind::Restarted).collect();
    let most = (series.daos().count() / 2).max(LEAST_RESTARTS);
    let mut by_node = BTreeMap::<_, Vec<_>>::new();
    for event in &all {
        let from = all.partition_point(|other| event.at.since(other.at) > TOGETHER);
        let to = all.partition_point(|other| other.at.since(event.at) <= TOGETHER);
        let near = &all[from..to.max(from)];
        let others = near.iter().take(2 * most).filter(|other| other.node != event.node).count();
        if others < most || series.network.is_root(event.node) {
            by_node.entry(event.node).or_default().push(event.at);
        }
    }
    by_node
}

fn repeated(series: &Series<'_>, node: NodeId, cluster: &clusters::Cluster) -> Cause {
    let (first, last, times) = (cluster.first, cluster.last, cluster.events.len());
    let headline = format!("{} keeps restarting", series.show(node));
    let counter = if series.network.is_root(node) { "DODAG Version Number" } else { "DAO Sequence" };
    let detail =
        format!("It restarted {times} times, about every {}, as its {counter} shows.", duration(cluster.mean_gap));
    let incident = Incident {
        last_failure: last.frame,
        end: series.network.signs(node, last.time, Instant::MAX).first().copied().filter(|_| cluster.is_over),
        packets: times as u64,
        ..Incident::new(Kind::Restarted, vec![node], first, headline, detail)
    };
    Cause {
        span: cluster.span(),
        ..Cause::new(incident, vec![Symptom::over(node, What::Restarts, first.time, last.time)])
    }
}

/// A root after whose restart several nodes that it used to reach got nothing.
fn lost_routes(series: &Series<'_>, root: NodeId, restart: Moment) -> Option<Cause> {
    if !series.network.is_root(root) {
        return None;
    }
    let is_harmed = |attempt: &Attempt| {
        let node = series.end_of(attempt);
        let was_reached =
            series.deliveries(node).first().is_some_and(|&it| series.attempt(it).at.frame < restart.frame);
        let is_back = series.next_delivery(node, restart).is_some_and(|at| at.frame < attempt.at.frame);
        attempt.origin == root && was_reached && !is_back && (attempt.is_remote || series.has_failed(attempt))
    };
    let later = series.open().filter(|(_, attempt)| attempt.at.frame > restart.frame && is_harmed(attempt));
    let members: Vec<_> = later.map(|(index, _)| index).collect();
    let is_soon = series.attempt(*members.first()?).at.since(restart) <= HARM_WITHIN;
    let headline = format!("The root {} lost its routes in a restart", series.show(root));
    let detail = "It started its mesh afresh, as its DODAG Version Number shows, and nodes that it used to reach then got nothing.".into();
    let incident = series.incident(Kind::Restarted, vec![root], &members, [headline, detail]);
    let is_harm = is_soon && members.len() >= LEAST_FAILURES && incident.affected.len() > 1;
    let symptom = Symptom::over(root, What::Mesh, restart.time, series.attempt(*members.last()?).at.time);
    is_harm.then(|| Cause::new(Incident { start: restart, ..incident }, vec![symptom]).in_mesh(root))
}

/// A frame counter that went back, after which the neighbours took nothing from the node.
fn replayed(series: &Series<'_>, reset: &CounterReset) -> Option<Cause> {
    let node = series.network.at(reset.station, None)?;
    let after = series.network.activity(node)?.resets.iter().find(|it| it.untaken.first == reset.at)?;
    let parent = series.history.parent(node, reset.at.time);
    // A root passes nothing on by radio, so only its answers show that it takes a packet.
    let would_show = parent.is_some_and(|it| series.network.is_heard(it) && !series.network.is_root(it))
        || series.network.activity(node)?.dao_requests.iter().rev().take_while(|it| !it.is_answered).count() > 1
        || series.network.is_root(node) && has_no_reply(series, node, reset.at);
    if (after.untaken.count as usize) <= LEAST_FAILURES
        || !would_show
        || series.hearing.is_partial(series.network.pan_of(node))
    {
        return None;
    }
    let headline = format!("{} is ignored after a restart", series.show(node));
    let detail = format!(
        "Its frame counter went back from {} to {} under the same key, so its neighbours drop its frames as replays. \
         Nothing shows that any of its next {} got further.",
        reset.from,
        reset.to,
        count(after.untaken.count, "packet")
    );
    let incident = Incident {
        last_failure: after.untaken.last.frame,
        end: after.end,
        packets: after.untaken.count.into(),
        ..Incident::new(Kind::Restarted, vec![node], reset.at, headline, detail)
    };
    Some(Cause::new(incident, Vec::new()))
}

/// Whether a root asked and got no reply at all since then.
fn has_no_reply(series: &Series<'_>, root: NodeId, since: Moment) -> bool {
    let later = || series.attempts().map(|(_, it)| it).filter(|it| it.origin == root && it.at.frame > since.frame);
    later().filter(|it| it.asks).count() >= LEAST_FAILURES && later().all(|it| it.delay.is_none())
}
