//! Restarts that are not routine: many in a row, or one after which packets fail.

use std::collections::BTreeMap;

use super::clusters::{self, Cluster};
use super::silences::Silence;
use super::{Symptom, What, distinct};
use crate::journeys::Attempt;
use crate::link::CounterReset;
use crate::network::{EventKind, NodeId, Repeats};
use crate::series::chance::LEAST_FAILURES;
use crate::series::{Index, Series};
use crate::time::{Duration, Moment};

/// One reboot is routine, and so is a second after an update.
const LEAST_RESTARTS: usize = 3;
/// Nodes that all restart within this time have lost their power together, or follow a repair that was not heard.
const TOGETHER: Duration = Duration::from_secs(120);
/// Failures follow a root's restart if they begin this soon after it.
const HARM_WITHIN: Duration = Duration::from_secs(120);

#[derive(Default)]
pub struct Restarts {
    pub repeated: Vec<Repeated>,
    pub failures_after: Vec<FailuresAfter>,
    pub ignored: Vec<Ignored>,
}

/// One node's restarts, close together.
pub struct Repeated {
    pub node: NodeId,
    pub cluster: Cluster,
    pub symptom: Symptom,
}

/// After a root's restart, several nodes that it used to reach got nothing.
pub struct FailuresAfter {
    pub root: NodeId,
    pub restart: Moment,
    pub attempts: Vec<Index>,
    pub symptom: Symptom,
}

/// A frame counter went back, and the neighbours then took nothing from its node.
pub struct Ignored {
    pub node: NodeId,
    pub reset: CounterReset,
    pub untaken: Repeats,
    pub end: Option<Moment>,
}

pub(super) fn find(series: &Series<'_>, silences: &[Silence], earlier_returns: &[(NodeId, Moment)]) -> Restarts {
    let mut by_node = unshared_restarts(series);
    // A node that comes back from an outage has restarted, and that is part of the outage.
    let returns = silences.iter().filter_map(|silence| Some((silence.node, silence.end?)));
    for (node, back) in returns.chain(earlier_returns.iter().copied()) {
        let period = series.reporter(node).map_or(series.reporters().usual_period, |it| it.habit.period);
        if let Some(restarts) = by_node.get_mut(&node) {
            restarts.retain(|at| at.time.distance(back.time) > period);
        }
    }

    let mut found = Restarts::default();
    found.ignored.extend(series.counter_resets().filter_map(|&reset| ignored(series, reset)));
    let all: usize = by_node.values().map(Vec::len).sum();
    for (node, restarts) in by_node {
        if restarts.len() >= LEAST_RESTARTS {
            let usual_gap = series.usual_gap_of_peers(all - restarts.len());
            for cluster in clusters::find(series, &restarts, LEAST_RESTARTS, usual_gap) {
                let symptom = Symptom::over(node, What::Restarts, cluster.first.time, cluster.last.time);
                found.repeated.push(Repeated { node, cluster, symptom });
            }
        }
        if series.is_root(node) {
            found.failures_after.extend(restarts.iter().filter_map(|&at| failures_after(series, node, at)));
        }
    }
    found
}

/// Each node's restarts, but for those that most nodes share.
fn unshared_restarts(series: &Series<'_>) -> BTreeMap<NodeId, Vec<Moment>> {
    let all: Vec<_> = series.events(EventKind::Restarted).collect();
    let members = series.nodes().filter(|&node| series.latest_dao(node).is_some()).count();
    let most = (members / 2).max(LEAST_RESTARTS);
    let mut by_node = BTreeMap::<_, Vec<_>>::new();
    for event in &all {
        let from = all.partition_point(|other| event.at.since(other.at) > TOGETHER);
        let to = all.partition_point(|other| other.at.since(event.at) <= TOGETHER);
        let others = all[from..to.max(from)].iter().take(2 * most).filter(|other| other.node != event.node).count();
        if others < most || series.is_root(event.node) {
            by_node.entry(event.node).or_default().push(event.at);
        }
    }
    by_node
}

fn failures_after(series: &Series<'_>, root: NodeId, restart: Moment) -> Option<FailuresAfter> {
    let is_harmed = |attempt: &Attempt| {
        let node = series.end_of(attempt);
        let was_reached = series.deliveries(node).first().is_some_and(|&it| series.sent_at(it).frame < restart.frame);
        let is_back = series.next_delivery(node, restart).is_some_and(|at| at.frame < attempt.at.frame);
        attempt.origin == root && was_reached && !is_back && (attempt.is_remote || series.has_failed(attempt))
    };
    let later = series.open().filter(|(_, attempt)| attempt.at.frame > restart.frame && is_harmed(attempt));
    let attempts: Vec<_> = later.map(|(index, _)| index).collect();

    let (first, last) = (series.sent_at(*attempts.first()?), series.sent_at(*attempts.last()?));
    let nodes = distinct(attempts.iter().map(|&index| series.sent_to(index)).filter(|&node| node != root));
    let is_harm = first.since(restart) <= HARM_WITHIN && attempts.len() >= LEAST_FAILURES && nodes.len() > 1;
    let symptom = Symptom::over(root, What::Mesh, restart.time, last.time);
    is_harm.then_some(FailuresAfter { root, restart, attempts, symptom })
}

fn ignored(series: &Series<'_>, reset: CounterReset) -> Option<Ignored> {
    let node = series.node_at(reset.station, None)?;
    let activity = series.activity(node)?;
    let after = activity.resets.iter().find(|it| it.untaken.first == reset.at)?;

    // The capture must be able to show a packet that is taken. A root passes nothing on by radio, so only its answers do.
    let parent = series.parent(node, reset.at.time);
    let would_show = parent.is_some_and(|parent| series.is_in_range(parent) && !series.is_root(parent))
        || activity.dao_requests.iter().rev().take_while(|dao| !dao.is_answered).count() > 1
        || series.is_root(node) && has_no_reply(series, node, reset.at);
    let is_ignored = after.untaken.count as usize > LEAST_FAILURES && would_show && !series.is_partly_heard(node);
    is_ignored.then_some(Ignored { node, reset, untaken: after.untaken, end: after.end })
}

/// Whether a root asked and got no reply at all since then.
fn has_no_reply(series: &Series<'_>, root: NodeId, since: Moment) -> bool {
    let later = || series.attempts().map(|(_, it)| it).filter(|it| it.origin == root && it.at.frame > since.frame);
    later().filter(|it| it.asks).count() >= LEAST_FAILURES && later().all(|it| it.delay.is_none())
}
