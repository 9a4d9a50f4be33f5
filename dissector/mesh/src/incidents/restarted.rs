//! `restarted`: a node keeps restarting, or one restart does harm.

use std::collections::BTreeMap;

use super::facts::Facts;
use super::incident::Scope;
use super::loss_rates::LEAST_FAILURES;
use super::{Incident, Kind, count};
use crate::journeys::Attempt;
use crate::link::CounterReset;
use crate::network::{EventKind, NodeId};
use crate::time::{Moment, SECOND, duration, median};

/// One reboot is routine, and so is a second after an update.
const LEAST_RESTARTS: usize = 3;
/// And so is one a day.
const LONGEST_USUAL_GAP: u64 = 6 * 3600 * SECOND;
/// Nodes that all restart within this time have lost their power together, or follow a repair that was not heard.
const TOGETHER: u64 = 120 * SECOND;
/// A root's restart is the cause of the failures that begin this soon after it.
const HARM_WITHIN: u64 = 120 * SECOND;

pub(super) fn find(facts: &mut Facts<'_>) -> Vec<Incident> {
    let mut incidents: Vec<_> = facts.link.counter_resets().filter_map(|reset| replayed(facts, reset)).collect();
    for (node, restarts) in restarts(facts) {
        if incidents.iter().all(|known| known.suspects != [node]) {
            let lost_routes = || restarts.iter().find_map(|&at| lost_routes(facts, node, at));
            incidents.extend(repeated(facts, node, &restarts).or_else(lost_routes));
        }
    }
    incidents
}

/// Each node's restarts, but for those that most nodes share.
fn restarts(facts: &Facts<'_>) -> BTreeMap<NodeId, Vec<Moment>> {
    let all: Vec<_> = facts.network.events().filter(|event| event.kind == EventKind::Restarted).collect();
    let most = (facts.daos().count() / 2).max(LEAST_RESTARTS);
    let mut by_node = BTreeMap::<_, Vec<_>>::new();
    for event in &all {
        let from = all.partition_point(|other| event.at.since(other.at) > TOGETHER);
        let to = all.partition_point(|other| other.at.since(event.at) <= TOGETHER);
        let near = &all[from..to.max(from)];
        let others = near.iter().take(2 * most).filter(|other| other.node != event.node).count();
        if others < most || facts.network.is_root(event.node) {
            by_node.entry(event.node).or_default().push(event.at);
        }
    }
    by_node
}

fn repeated(facts: &Facts<'_>, node: NodeId, restarts: &[Moment]) -> Option<Incident> {
    let gap = median(restarts.windows(2).map(|pair| pair[1].since(pair[0])))?;
    if restarts.len() < LEAST_RESTARTS || gap > LONGEST_USUAL_GAP {
        return None;
    }
    let (is_root, last) = (facts.network.is_root(node), *restarts.last()?);
    let headline = format!("{} keeps restarting", facts.show(node));
    let counter = if is_root { "DODAG Version Number" } else { "DAO Sequence" };
    let detail = format!("Its {counter} started again {} times, about every {}.", restarts.len(), duration(gap));
    let is_over = !facts.may_go_on(last.time, gap);
    Some(Incident {
        scope: if is_root { Scope::Mesh(node) } else { Scope::Suspects },
        last_failure: last.frame,
        end: facts.network.signs(node, last.time, i64::MAX).first().copied().filter(|_| is_over),
        packets: restarts.len() as u64,
        ..Incident::new(Kind::Restarted, vec![node], restarts[0], headline, detail)
    })
}

/// A root after whose restart several nodes that it used to reach got nothing.
fn lost_routes(facts: &Facts<'_>, root: NodeId, restart: Moment) -> Option<Incident> {
    if !facts.network.is_root(root) {
        return None;
    }
    let is_harmed = |attempt: &Attempt| {
        let node = facts.end_of(attempt);
        let was_reached = facts.deliveries(node).first().is_some_and(|&it| facts.attempt(it).at.frame < restart.frame);
        let is_back = facts.next_delivery(node, restart).is_some_and(|at| at.frame < attempt.at.frame);
        attempt.origin == root && was_reached && !is_back && (attempt.is_remote || facts.has_failed(attempt))
    };
    let later = facts.open().filter(|(_, attempt)| attempt.at.frame > restart.frame && is_harmed(attempt));
    let members: Vec<_> = later.map(|(index, _)| index).collect();
    let is_soon = facts.attempt(*members.first()?).at.since(restart) <= HARM_WITHIN;
    let headline = format!("The root {} lost its routes in a restart", facts.show(root));
    let detail = "Its DODAG Version Number started again, and nodes that it used to reach then got nothing.".into();
    let incident = facts.incident(Kind::Restarted, vec![root], &members, [headline, detail]);
    let is_harm = is_soon && members.len() >= LEAST_FAILURES && incident.affected.len() > 1;
    is_harm.then_some(Incident { scope: Scope::Mesh(root), start: restart, ..incident })
}

/// A frame counter that went back, after which the neighbours took nothing from the node.
fn replayed(facts: &Facts<'_>, reset: &CounterReset) -> Option<Incident> {
    let node = facts.network.at(reset.station, None)?;
    let after = facts.network.activity(node)?.resets.iter().find(|it| it.untaken.first == reset.at)?;
    let parent = facts.history.parent(node, reset.at.time);
    // A root passes nothing on by radio, so only its answers show that it takes a packet.
    let would_show = parent.is_some_and(|it| facts.network.is_heard(it) && !facts.network.is_root(it))
        || facts.network.latest_dao(node).is_some_and(|dao| dao.unanswered.is_some_and(|it| it.count > 1))
        || facts.network.is_root(node) && has_no_reply(facts, node, reset.at);
    if (after.untaken.count as usize) <= LEAST_FAILURES
        || !would_show
        || facts.hearing.is_partial(facts.network.pan_of(node))
    {
        return None;
    }
    let headline = format!("{} is ignored after a restart", facts.show(node));
    let detail = format!(
        "Its frame counter went back from {} to {} under the same key, so its neighbours drop its frames as replays. \
         Nothing shows that any of its next {} got further.",
        reset.from,
        reset.to,
        count(after.untaken.count, "packet")
    );
    Some(Incident {
        scope: if facts.network.is_root(node) { Scope::Mesh(node) } else { Scope::Suspects },
        last_failure: after.untaken.last.frame,
        end: after.end,
        packets: after.untaken.count.into(),
        ..Incident::new(Kind::Restarted, vec![node], reset.at, headline, detail)
    })
}

/// Whether a root asked and got no reply at all since then.
fn has_no_reply(facts: &Facts<'_>, root: NodeId, since: Moment) -> bool {
    let later = || facts.attempts().map(|(_, it)| it).filter(|it| it.origin == root && it.at.frame > since.frame);
    later().filter(|it| it.asks).count() >= LEAST_FAILURES && later().all(|it| it.delay.is_none())
}
