//! `unstable_route`: a node changes parent far more often than its peers, and loses packets by it.

use std::collections::BTreeMap;

use super::facts::{Facts, Index, group};
use super::incident::Scope;
use super::{Incident, Kind, count};
use crate::network::{Event, EventKind, NodeId};
use crate::time::{between, duration};

/// A healthy node may try this many parents in a row while the mesh forms, less one.
const LEAST_CHANGES: usize = 7;
/// It changes this many times as often as its peers do at the same time.
const TIMES_PEERS: usize = 4;
/// The peer that it is measured against is more restless than all but one in this many.
const ONE_IN: usize = 10;
/// A pause this many times its mean one ends a run of changes.
const TIMES_PAUSE: u64 = 3;
/// One packet may be lost at any change of parent.
const LEAST_LOST: usize = 2;
/// The most nodes that are examined. Where more are so restless, they are each other's peers.
const MOST_EXAMINED: usize = 64;

pub(super) fn find(facts: &mut Facts<'_>) -> Vec<Incident> {
    let mut changes = BTreeMap::<_, Vec<_>>::new();
    for event in facts.network.events().filter(|event| event.kind == EventKind::ChangedParent) {
        changes.entry(event.node).or_default().push(event);
    }
    let mut runs: Vec<_> = changes.values().filter_map(|all| busiest_run(all)).collect();
    runs.sort_by_key(|run| std::cmp::Reverse(run.len()));
    runs.truncate(MOST_EXAMINED);
    runs.retain(|run| run.len() >= TIMES_PEERS * peers(facts, &changes, run));
    if runs.is_empty() {
        return Vec::new();
    }
    let failed = facts.open().filter(|(_, attempt)| facts.has_failed(attempt));
    let failed = group(failed.flat_map(|(index, attempt)| facts.route(attempt).iter().map(move |&node| (node, index))));
    runs.into_iter().filter_map(|run| judge(facts, run, failed.get(&run[0].node).map_or(&[], |it| it))).collect()
}

fn busiest_run(all: &[Event]) -> Option<&[Event]> {
    let mean = all.last()?.at.since(all[0].at) / all.len() as u64;
    let runs = all.chunk_by(|a, b| b.at.since(a.at) <= mean.saturating_mul(TIMES_PAUSE));
    runs.max_by_key(|run| run.len()).filter(|run| run.len() >= LEAST_CHANGES)
}

/// How often a restless peer changed parent during this run.
fn peers(facts: &Facts<'_>, changes: &BTreeMap<NodeId, Vec<Event>>, run: &[Event]) -> usize {
    let (node, frames) = (run[0].node, run[0].at.frame..=run[run.len() - 1].at.frame);
    let mesh = facts.network.mesh_of(node);
    let during =
        |peer| changes.get(&peer).map_or(0, |all| all.iter().filter(|it| frames.contains(&{ it.at.frame })).count());
    let peers = facts.network.nodes().filter(|&peer| peer != node && facts.network.mesh_of(peer) == mesh);
    let mut counts: Vec<_> = peers.map(during).collect();
    counts.sort_unstable_by(|a, b| b.cmp(a));
    counts.get(counts.len() / ONE_IN).copied().unwrap_or(0)
}

fn judge(facts: &Facts<'_>, run: &[Event], failed: &[Index]) -> Option<Incident> {
    let (node, first, last) = (run[0].node, run[0].at, run[run.len() - 1].at);
    let is_during = |time| (first.time..=last.time).contains(&time);
    let down = failed.iter().filter(|&&index| is_during(facts.attempt(index).at.time)).count();
    let turns = facts.reporters.get(node).into_iter().flat_map(|it| it.turns());
    let up: usize = turns.filter(|(turn, _)| is_during(turn.time)).map(|(_, missed)| missed as usize).sum();
    // Where its parents fail for a known cause, it is right to look for another.
    let has_cause =
        |event: &&Event| event.parent.into_iter().chain([node]).any(|it| facts.cause_of(it, event.at.time).is_some());
    if down + up < LEAST_LOST || 2 * run.iter().filter(has_cause).count() > run.len() {
        return None;
    }
    let mut parents: Vec<_> = run.iter().filter_map(|event| event.parent).collect();
    parents.sort_unstable();
    parents.dedup();
    let lasts = between(first.time, last.time);
    let headline = format!("{} keeps changing parent", facts.show(node));
    let detail = format!(
        "It changed {} times in {}, between {}, which is far more than its peers. Meanwhile {} went missing.",
        run.len(),
        duration(lasts),
        facts.list(&parents, "and"),
        count(down + up, "packet")
    );
    Some(Incident {
        scope: Scope::Suspects,
        last_failure: last.frame,
        end: Some(last).filter(|_| !facts.may_go_on(last.time, lasts / run.len() as u64)),
        packets: (down + up) as u64,
        ..Incident::new(Kind::UnstableRoute, vec![node], first, headline, detail)
    })
}
