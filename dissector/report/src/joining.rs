//! How nodes joined: each one's steps, and those that are not through yet.

use rpl_srh_mesh::incident::Kind;
use rpl_srh_mesh::network::{Join, NodeId};
use rpl_srh_mesh::observe::joining::Step;
use rpl_srh_mesh::time::Moment;

use super::numbers::duration;
use super::view::View;

/// A node's latest join that began within the report's time, or before it.
pub(super) fn latest(view: &View<'_>, node: NodeId) -> Option<Join> {
    let until = |at: Option<Moment>| at.filter(|at| at.time <= view.until());
    let joins = view.network.joining(node)?.joins.iter().rev();
    let mut joins = joins.map(|it| Join {
        reached: it.reached.map(until),
        joined: until(it.joined),
        dao_ack: until(it.dao_ack),
        ..*it
    });
    joins.find(|join| join.start().is_some())
}

/// "It joined in 2 min, from …: discovery 27 s, authentication 13 s."
pub(super) fn sentence(view: &View<'_>, node: NodeId) -> Option<String> {
    let join = latest(view, node)?;
    let step = |(step, _): (Step, Moment)| match join.length_of(step) {
        Some(length) => format!("{} {}", step.name(), duration(length)),
        None => step.name().into(),
    };
    let (steps, start) = (Vec::from_iter(join.steps().map(step)).join(", "), view.words.clock.show(join.start()?.time));
    Some(match (join.length(), join.joined) {
        (Some(length), _) => format!("It joined in {}, from {start}: {steps}.", duration(length)),
        (None, Some(_)) => format!("It joined from {start}: {steps}."),
        (None, None) => format!("It began to join at {start}, and is seen to get as far as this: {steps}."),
    })
}

/// Whether it has begun to join, and is not seen to be through.
pub(super) fn is_joining(view: &View<'_>, node: NodeId) -> bool {
    // A member that renews its keys is still a member.
    let was_member =
        view.network.mesh_of(node).is_some() || view.network.joining(node).is_some_and(|it| it.joins.len() > 1);
    let is_renewal =
        |join: &Join| was_member && join.steps().all(|(step, _)| step == join.furthest() && step != Step::Discovery);
    latest(view, node).is_some_and(|join| join.joined.is_none() && !is_renewal(&join))
}

/// Names the nodes that are not through, and are in no incident for that.
pub(super) fn unfinished(view: &View<'_>) -> Option<String> {
    let is_told = |node| view.incidents_of(node).iter().any(|it| it.kind == Kind::NotJoined || it.end.is_none());
    let nodes: Vec<_> = view.chosen_nodes().filter(|&node| is_joining(view, node) && !is_told(node)).collect();
    let at_step = |&node: &NodeId| {
        format!("{} ({})", view.words.node(node), latest(view, node).map_or("", |it| it.furthest().name()))
    };
    (!nodes.is_empty()).then(|| {
        format!("Seen to begin joining, and not to finish: {}.", super::words::list(nodes.iter().map(at_step), "other"))
    })
}
