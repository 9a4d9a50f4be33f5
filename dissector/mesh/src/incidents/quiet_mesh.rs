//! Nobody in a mesh reports any more. That is `unreachable` for a root that is silent too, or else `unexplained`.

use std::collections::BTreeMap;

use super::facts::Facts;
use super::incident::Scope;
use super::missed_turns::{self, LEAST_MISSED, Silence};
use super::{Incident, Kind, ShownBy};
use crate::network::NodeId;

/// With no other node to compare with, only so many earlier reports show what the sniffer hears.
const LEAST_TURNS: usize = 12;

pub(super) fn find(facts: &mut Facts<'_>) -> Vec<Incident> {
    let mut quiet = BTreeMap::<_, Vec<_>>::new();
    for silence in missed_turns::find(facts).into_values() {
        if !silence.others_go_on
            && !silence.is_behind_only_hop(facts)
            && facts.cause_above(silence.node, silence.heart.0).is_none()
        {
            quiet.entry(facts.root_of(silence.node)).or_default().push(silence);
        }
    }
    // A node with a short period is overdue before the others have had a turn.
    quiet.retain(|&root, group| {
        2 * group.len() > facts.reporters.all().filter(|it| facts.root_of(it.0) == root).count()
    });
    quiet.retain(|_, group| {
        group.iter().filter_map(|it| facts.reporters.get(it.node)).map(|it| it.habit.turns.len()).sum::<usize>()
            >= LEAST_TURNS
    });
    quiet.into_iter().filter_map(|(root, group)| describe(facts, root, &group)).collect()
}

fn describe(facts: &Facts<'_>, root: Option<NodeId>, group: &[Silence]) -> Option<Incident> {
    let root = root?;
    let last = group.iter().max_by_key(|silence| silence.last_sign.frame)?;
    let nodes: Vec<_> = group.iter().map(|silence| silence.node).collect();
    let stopped = match nodes[..] {
        [node] => format!("{}, the only node that reports, has stopped", facts.show(node)),
        _ => format!("{} nodes have stopped reporting, and no other goes on", nodes.len()),
    };
    let incident = silent_root(facts, root, group, last, &stopped).unwrap_or_else(|| {
        let headline = format!("The mesh of {} is quiet", facts.show(root));
        let detail =
            format!("{stopped}, so nothing points to one node. Suspect the root's radio and its first hops first.");
        last.timing(Incident::new(Kind::Unexplained, Vec::new(), last.last_sign, headline, detail))
    });
    Some(Incident {
        scope: Scope::Mesh(root),
        affected: nodes,
        shown_by: ShownBy::Nodes(vec![root]),
        packets: group.iter().map(|silence| silence.missed).sum(),
        ..incident
    })
}

/// The incident for a root that the sniffer used to hear and no longer does, while it hears others.
fn silent_root(facts: &Facts<'_>, root: NodeId, group: &[Silence], last: &Silence, stopped: &str) -> Option<Incident> {
    let is_silent = facts.network.signs(root, last.due, last.heart.1).is_empty() && !facts.hearing.is_host_log();
    let earlier = facts.network.signs(root, i64::MIN, last.due);
    let was_heard = earlier.len() >= LEAST_MISSED as usize && facts.network.is_heard(root);
    let hears_others = || facts.network.nodes().any(|node| last.is_broken_by(facts, node));
    if !(is_silent && was_heard && hears_others()) {
        return None;
    }
    // A few nodes may go on trying for long after their root has gone.
    let mut stops: Vec<_> = group.iter().map(|silence| silence.last_sign).collect();
    stops.sort_by_key(|sign| sign.frame);
    let start = std::cmp::max_by_key(stops[stops.len() / 2], *earlier.last()?, |sign| sign.frame);

    let headline = format!("The root {} is silent, and its mesh with it,", facts.show(root));
    let mut detail = format!("{stopped}. The sniffer no longer hears the root either, and still hears other frames.");
    let mut suspects = vec![root];
    // A root that only answers is silent too when its only first hop is.
    match Vec::from_iter(facts.history.children(root, start.time))[..] {
        [hop] if !last.is_broken_by(facts, hop) => {
            suspects.push(hop);
            detail += &format!(" Its only first hop, {}, may have failed instead.", facts.show(hop));
        }
        _ => {}
    }
    Some(Incident {
        starts_in_silence: true,
        end: facts.network.signs(root, last.due, i64::MAX).first().copied(),
        ..Incident::new(Kind::Unreachable, suspects, start, headline, detail)
    })
}
