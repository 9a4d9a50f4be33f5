//! `unexplained`: delivery to or from some nodes is clearly worse than it was, or than their peers', and no rule knows why.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::facts::Facts;
use super::spells::{self, Share};
use super::{Incident, Kind, ShownBy};
use crate::network::NodeId;
use crate::time::{Moment, SECOND};

/// The share of healthy captures that may get such an incident by chance.
const FALSE_ALARMS: f64 = 0.001;
/// A link fades for a minute or two in any mesh, and takes with it all that is sent meanwhile.
const LEAST_DURATION: u64 = 180 * SECOND;
const LEAST_FAILED: usize = 8;
/// A spell has ended once this many packets have come after it.
const LEAST_REST: usize = 5;
/// A longer run of missed turns adds no more evidence.
const MOST_MISSED: u32 = 64;

/// A report reaches the root within this time.
const LONGEST_WAY: u64 = 15 * SECOND;

/// One packet down or one turn to report, and whether it failed.
type Sample = (Moment, bool);

struct Spell {
    node: NodeId,
    /// The last success before it.
    before: Option<Moment>,
    first: Moment,
    last: Moment,
    /// The first success after it, if delivery became good again.
    end: Option<Moment>,
    share: Share,
    usual: f64,
}

pub(super) fn find(facts: &mut Facts<'_>) -> Vec<Incident> {
    let samples = samples(facts);
    let whole = Share::of(samples.values().flatten().map(|&(_, has_failed)| has_failed));
    let mut spells: Vec<_> =
        samples.iter().flat_map(|(&node, samples)| spells_of(facts, node, samples, whole)).collect();
    let mut affected = HashMap::<_, Vec<_>>::new();
    for incident in facts.found.iter().filter(|it| it.kind != Kind::PoorLink && !spells.is_empty()) {
        incident.affected.iter().for_each(|&node| affected.entry(node).or_default().push(incident.span()));
    }
    spells.retain(|spell| {
        let overlaps = |&(from, to): &(i64, i64)| from <= spell.last.time && spell.first.time <= to;
        !affected.get(&spell.node).is_some_and(|spans| spans.iter().any(overlaps))
    });
    // A node that has lost its way up may take long to find a good one.
    spells.retain(|spell| {
        let old_way = facts.history.way_up(spell.node, spell.before.unwrap_or(spell.first).time);
        let cause = old_way.filter_map(|router| facts.cause_of(router, spell.first.time)).next();
        cause.inspect(|&cause| facts.found[cause].affect([spell.node])).is_none()
    });
    spells.sort_by_key(|spell| (facts.network.mesh_of(spell.node), spell.first.frame));
    let by_mesh = spells.chunk_by(|a, b| facts.network.mesh_of(a.node) == facts.network.mesh_of(b.node));
    by_mesh.filter_map(|spells| describe(facts, spells)).collect()
}

/// By node and in order, all that no incident accounts for.
fn samples(facts: &Facts<'_>) -> BTreeMap<NodeId, Vec<Sample>> {
    let mut samples = BTreeMap::<_, Vec<_>>::new();
    for (index, attempt) in facts.attempts() {
        if attempt.is_delivered() || !facts.is_explained(index) && facts.has_failed(attempt) {
            samples.entry(facts.end_of(attempt)).or_default().push((attempt.at, !attempt.is_delivered()));
        }
    }
    // A node that never answered may just ignore such requests.
    samples.retain(|&node, _| !facts.deliveries(node).is_empty());
    for (node, reporter) in facts.reporters.all().filter(|_| facts.reporters.are_regular()) {
        let samples = samples.entry(node).or_default();
        for (turn, missed) in reporter.turns() {
            let due = |nth: u32| turn.time.saturating_add_unsigned(reporter.habit.period.saturating_mul(nth.into()));
            let missed = (1..=missed.min(MOST_MISSED)).map(due).filter(|&time| facts.cause_above(node, time).is_none());
            let is_lost = is_lost_on_way(facts, node, turn);
            if !is_lost || facts.cause_above(node, turn.time).is_none() {
                samples.push((turn, is_lost));
            }
            samples.extend(missed.map(|time| (Moment { time, ..turn }, true)));
        }
        samples.sort_by_key(|(at, _)| at.time);
    }
    for flood in facts.found.iter().filter(|it| it.kind == Kind::Flood) {
        // Its habit is that of the flood.
        samples.remove(&flood.suspects[0]);
    }
    samples
}

/// Whether a report that was heard on its way did not reach the root, where the sniffer would have heard that.
fn is_lost_on_way(facts: &Facts<'_>, node: NodeId, turn: Moment) -> bool {
    let arrivals = facts.network.activity(node).map_or(&[][..], |activity| &activity.arrivals);
    let earlier = arrivals.partition_point(|arrival| arrival.frame < turn.frame);
    let has_arrived = arrivals.get(earlier).is_some_and(|arrival| arrival.since(turn) <= LONGEST_WAY);
    let is_first_hop =
        |&router: &NodeId| facts.history.parent(router, turn.time).is_some_and(|it| facts.network.is_root(it));
    !has_arrived
        && arrivals.len() >= LEAST_REST
        && facts.history.way_up(node, turn.time).find(is_first_hop).is_some_and(|hop| facts.network.is_heard(hop))
        && facts.hearing.would_hear(facts.network.pan_of(node), turn.time, LONGEST_WAY)
}

fn spells_of(facts: &Facts<'_>, node: NodeId, samples: &[Sample], whole: Share) -> Vec<Spell> {
    let failures: Vec<_> = samples.iter().map(|&(_, has_failed)| has_failed).collect();
    let own = Share::of(failures.iter().copied());
    let spell = |range: std::ops::Range<usize>| {
        let share = Share::of(failures[range.clone()].iter().copied());
        let (rest, peers) = (own.without(share), whole.without(own));
        // A sniffer hears some nodes worse than others. A host's log has all that arrives.
        let measure = if facts.hearing.is_host_log() { rest.and(peers) } else { rest };
        let usual = measure.ratio().max(peers.ratio());
        let (first, last) = (samples[range.start].0, samples[range.end - 1].0);
        let is_clear = share.weight_against(usual) >= (whole.all as f64 / FALSE_ALARMS).ln()
            && share.contrast(measure) >= (own.all as f64 / FALSE_ALARMS).ln();
        let before = samples[..range.start].last().map(|&(at, _)| at);
        let end = samples.get(range.end).map(|&(at, _)| at).filter(|_| samples.len() - range.end >= LEAST_REST);
        (is_clear && share.failed >= LEAST_FAILED && last.since(first) >= LEAST_DURATION).then_some(Spell {
            node,
            before,
            first,
            last,
            end,
            share,
            usual,
        })
    };
    spells::candidates(&failures).into_iter().filter_map(spell).collect()
}

/// One mesh's spells, in order, as one incident.
fn describe(facts: &Facts<'_>, spells: &[Spell]) -> Option<Incident> {
    let mut nodes: Vec<_> = spells.iter().map(|spell| spell.node).collect();
    nodes.sort_unstable();
    nodes.dedup();
    let share = spells.iter().map(|spell| spell.share).reduce(Share::and)?;
    let usual = spells.iter().map(|spell| spell.usual).sum::<f64>() / spells.len() as f64;
    let headline = format!("Delivery is worse for {}", facts.list(&nodes, "and"));
    let detail = format!(
        "{} of {} packets and reports went missing, where {:.0}% is usual. Nothing in the capture shows why.",
        share.failed,
        share.all,
        100.0 * usual
    );
    let ends: Option<Vec<_>> = spells.iter().map(|spell| spell.end).collect();
    Some(Incident {
        shown_by: ShownBy::Nodes(nodes.clone()),
        affected: nodes,
        last_failure: spells.iter().map(|spell| spell.last.frame).max()?,
        end: ends.and_then(|ends| ends.into_iter().max_by_key(|end| end.frame)),
        packets: share.failed as u64,
        ..Incident::new(Kind::Unexplained, Vec::new(), spells[0].first, headline, detail)
    })
}
