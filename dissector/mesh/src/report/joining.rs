//! How nodes joined: each one's steps, those that are not through yet, and how long a whole mesh took to come back.

use hashbrown::HashMap;

use super::view::View;
use crate::incidents::{Kind, count};
use crate::network::{Join, NodeId};
use crate::observe::joining::Step;
use crate::symptoms::overlapping;
use crate::time::{Moment, SECOND, between, duration};

/// Joins with no longer a pause between them are one wave, if they are of so many nodes and of most.
const LONGEST_PAUSE: u64 = 600 * SECOND;
const LEAST_NODES: usize = 3;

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

impl Join {
    pub(super) fn furthest(&self) -> Step {
        self.steps().next_back().map_or(Step::Discovery, |(step, _)| step)
    }

    /// From its first frame to its DAO-ACK.
    pub(super) fn length(&self) -> Option<u64> {
        Some(self.dao_ack?.since(self.start()?))
    }

    /// From a step's first message to that of the next. Where that is not seen, to its own last message.
    pub(super) fn length_of(&self, step: Step) -> Option<u64> {
        let (start, next) =
            (self.reached[step as usize]?, self.reached.get(step as usize + 1).unwrap_or(&self.dao_ack));
        let own_end = Some(self.left[step as usize]).filter(|_| step < self.furthest());
        Some(between(start.time, next.map(|at| at.time).or(own_end)?))
    }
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

/// Most of a mesh joined at one time, as after a power cut.
pub(super) struct Wave {
    pub start: Moment,
    /// Those that joined or began to, and those that were heard just before and not since.
    pub nodes: usize,
    /// How long each took that is back, in order.
    lengths: Vec<u64>,
}

impl Wave {
    /// How long it took for so many in a hundred to be back.
    pub fn time_for(&self, percent: usize) -> Option<u64> {
        self.lengths.get((self.nodes * percent).div_ceil(100) - 1).copied()
    }

    pub fn sentence(&self, view: &View<'_>) -> String {
        let parts = [(50, "half"), (90, "90%"), (100, "all")].into_iter();
        let parts =
            parts.filter_map(|(percent, word)| Some(format!("{word} within {}", duration(self.time_for(percent)?))));
        let missing =
            Some(self.nodes - self.lengths.len()).filter(|&missing| missing > 0).map(|it| format!("{it} not yet"));
        let (start, nodes) = (view.words.clock.show(self.start.time), count(self.nodes, "node"));
        format!(
            "From {start}, {nodes} came to join, as after a power cut: {}.",
            Vec::from_iter(parts.chain(missing)).join(", ")
        )
    }
}

/// In order.
pub(super) fn waves(view: &View<'_>) -> Vec<Wave> {
    let members = || view.nodes.iter().map(|&(node, _)| node).filter(|&node| !view.network.is_root(node));
    let of_node = |node| {
        view.network
            .joining(node)
            .into_iter()
            .flat_map(|it| &it.joins)
            .filter_map(move |it| Some((node, it.start()?, it.dao_ack.or(it.joined))))
    };
    let mut by_mesh = std::collections::BTreeMap::<_, Vec<_>>::new();
    let mesh_of = |node| view.network.mesh_of(node).or_else(|| view.network.only_mesh(view.network.pan_of(node), None));
    members().for_each(|node| by_mesh.entry(mesh_of(node)).or_default().extend(of_node(node)));
    // A node that never gets through must not tie two waves together.
    let span = |&(_, start, end): &(NodeId, Moment, Option<Moment>)| {
        (start.time, end.unwrap_or(start).time.saturating_add_unsigned(LONGEST_PAUSE))
    };
    let wave = |(mesh, joins): (_, Vec<(NodeId, Moment, Option<Moment>)>)| {
        let (start, until) = (joins[0].1, joins.iter().map(|it| span(it).1).max()?);
        // Each node's first join counts.
        let ends: HashMap<_, _> =
            joins.iter().rev().map(|&(node, _, end)| (node, end.filter(|end| end.time <= view.until()))).collect();
        let was_there = |&node: &NodeId| {
            mesh_of(node) == mesh
                && !ends.contains_key(&node)
                && view.first_heard(node).is_some_and(|at| at.time < until)
        };
        let (went_on, gone): (Vec<_>, Vec<_>) =
            members().filter(was_there).partition(|&node| !view.network.signs(node, start.time, until).is_empty());
        let is_in_outage = |node: &&NodeId| {
            view.incidents_of(**node)
                .iter()
                .any(|it| between(it.start.time, start.time) > 6 * LONGEST_PAUSE && it.span().1 > start.time)
        };
        let mut lengths: Vec<_> = ends.values().flatten().map(|end| end.since(start)).collect();
        lengths.sort_unstable();
        let is_wave = lengths.len() >= LEAST_NODES
            && ends.len() > went_on.len()
            && until >= view.since()
            && start.time <= view.until();
        is_wave.then(|| Wave { start, nodes: ends.len() + gone.iter().filter(|it| !is_in_outage(it)).count(), lengths })
    };
    let groups =
        by_mesh.into_iter().flat_map(|(mesh, joins)| overlapping(joins, span).into_iter().map(move |it| (mesh, it)));
    let mut waves: Vec<_> = groups.filter_map(wave).collect();
    waves.sort_by_key(|wave| wave.start.frame);
    waves
}
