//! Nobody in a mesh reports any more. That is `unreachable` for a root that is silent too, or else `unexplained`.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::facts::Facts;
use super::incident::Scope;
use super::missed_turns::{self, LEAST_MISSED, Silence};
use super::{Incident, Kind, ShownBy};
use crate::network::NodeId;
use crate::time::between;

pub(super) fn find(facts: &mut Facts<'_>) -> Vec<Incident> {
    let silences = missed_turns::find(facts);
    let mut reports = HashMap::<_, Vec<_>>::new();
    for (node, reporter) in facts.reporters.all().filter(|_| !silences.is_empty()) {
        reports.entry(facts.root_of(node)).or_default().extend(reporter.habit.turns.iter().map(|turn| turn.time));
    }
    reports.values_mut().for_each(|times| times.sort_unstable());
    let deliveries = facts.attempts().filter(|(_, attempt)| !silences.is_empty() && attempt.is_delivered());
    let mut answers = HashMap::<_, Vec<_>>::new();
    deliveries.for_each(|(_, attempt)| answers.entry(facts.root_of(attempt.origin)).or_default().push(attempt.at.time));

    let mut quiet = BTreeMap::<_, Vec<_>>::new();
    for silence in silences.into_values() {
        let (root, from) = (facts.root_of(silence.node), silence.middle());
        let to = from.saturating_add_unsigned(between(from, silence.until) / 2);
        let has_any =
            |times: &Vec<i64>| times.get(times.partition_point(|&time| time < from)).is_some_and(|&time| time < to);
        let others_go_on = [&reports, &answers].iter().any(|all| all.get(&root).is_some_and(has_any));
        if !others_go_on && facts.cause_above(silence.node, from).is_none() {
            quiet.entry(root).or_default().push(silence);
        }
    }
    quiet.into_iter().filter_map(|(root, group)| describe(facts, root, &group)).collect()
}

fn describe(facts: &Facts<'_>, root: Option<NodeId>, group: &[Silence]) -> Option<Incident> {
    let root = root?;
    let last = group.iter().max_by_key(|silence| silence.last_sign.frame)?;
    let nodes: Vec<_> = group.iter().map(|silence| silence.node).collect();
    let stopped = match nodes[..] {
        [node] => format!("{}, the only node that reports, has stopped", facts.show(node)),
        _ => format!("All {} nodes that report have stopped", nodes.len()),
    };
    let is_root_silent =
        facts.network.signs(root, last.middle(), last.until.saturating_sub_unsigned(last.period)).is_empty();
    let is_root_regular = facts.network.signs(root, i64::MIN, last.due).len() >= LEAST_MISSED as usize;
    let incident = if is_root_silent && is_root_regular && facts.network.is_heard(root) {
        let headline = format!("The root {} is silent, and its mesh with it,", facts.show(root));
        let detail = format!("{stopped}, and the sniffer no longer hears the root, while it still hears other frames.");
        Incident::new(Kind::Unreachable, vec![root], last.last_sign, headline, detail)
    } else {
        let headline = format!("The mesh of {} is quiet", facts.show(root));
        let detail =
            format!("{stopped}, so nothing points to one node. Suspect the root's radio and its first hops first.");
        Incident::new(Kind::Unexplained, Vec::new(), last.last_sign, headline, detail)
    };
    Some(Incident {
        scope: Scope::Mesh(root),
        affected: nodes,
        shown_by: ShownBy::Nodes(vec![root]),
        packets: group.iter().map(|silence| silence.missed).sum(),
        ..last.timing(incident)
    })
}
