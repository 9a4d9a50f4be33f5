//! `unreachable`, for a node with a habit that has missed far more turns than chance allows.

use std::collections::BTreeMap;

use hashbrown::{HashMap, HashSet};

use super::facts::Facts;
use super::incident::Scope;
use super::missed_turns::{self, LEAST_MISSED, Silence};
use super::{Incident, Kind, count};
use crate::network::NodeId;
use crate::time::{between, duration};

/// Nodes fall silent together if their last reports are at most this many periods apart.
const TOGETHER: u64 = 3;

pub(super) fn find(facts: &mut Facts<'_>) -> Vec<Incident> {
    let mut silences = missed_turns::find(facts);
    silences.retain(|&node, silence| match facts.cause_above(node, silence.middle()) {
        Some(cause) if explains(&facts.found[cause], silence) => {
            facts.found[cause].affect([node]);
            false
        }
        _ => true,
    });

    let mut groups = BTreeMap::<_, Vec<_>>::new();
    let tops = Tops::new(facts, &silences);
    for silence in silences.values() {
        groups.entry(tops.of(silence)).or_default().push(*silence);
    }
    let found: Vec<_> = groups.iter().map(|(&top, group)| describe(facts, top, group)).collect();
    join_outages(facts, found)
}

/// An outage is joined later. A node that stays silent long after another cause has ended has one of its own.
fn explains(cause: &Incident, silence: &Silence) -> bool {
    let outlasts = between(cause.span().1, silence.until) > LEAST_MISSED.saturating_mul(silence.period);
    (!is_outage(cause) || matches!(cause.scope, Scope::Mesh(_))) && !outlasts
}

fn is_outage(incident: &Incident) -> bool {
    matches!(incident.kind, Kind::Unreachable | Kind::NotForwarding)
}

/// Finds the highest of the nodes that fell silent together.
struct Tops<'a> {
    facts: &'a Facts<'a>,
    /// The silences of nodes with no known parent, those nearest the root first.
    unplaced: Vec<Silence>,
}

impl<'a> Tops<'a> {
    /// No more nodes than this are told apart by their Hop Limits alone.
    const MOST_UNPLACED: usize = 256;

    fn new(facts: &'a Facts<'a>, silences: &BTreeMap<NodeId, Silence>) -> Self {
        let mut unplaced: Vec<_> = silences.values().copied().collect();
        unplaced.sort_by_key(|silence| std::cmp::Reverse(hop_limit(facts, silence.node)));
        unplaced.truncate(Self::MOST_UNPLACED);
        Self { facts, unplaced }
    }

    fn of(&self, silence: &Silence) -> NodeId {
        let facts = self.facts;
        let time = silence.last_sign.time;
        if facts.history.parent(silence.node, time).is_none() {
            let is_above = |other: &&Silence| {
                let relay = facts.network.relay(silence.node);
                hop_limit(facts, other.node) > hop_limit(facts, silence.node)
                    && other.last_sign.time.abs_diff(time) <= TOGETHER.saturating_mul(other.period.max(silence.period))
                    && facts.root_of(other.node) == facts.root_of(silence.node)
                    && [Some(other.node), facts.network.relay(other.node), None].contains(&relay)
            };
            return self.unplaced.iter().find(is_above).map_or(silence.node, |other| other.node);
        }
        let is_silent = |&node: &NodeId| !facts.network.is_root(node) && !is_heard_through(facts, node, silence);
        facts.history.way_up(silence.node, time).skip(1).take_while(is_silent).last().unwrap_or(silence.node)
    }
}

fn hop_limit(facts: &Facts<'_>, node: NodeId) -> u8 {
    facts.network.activity(node).map_or(0, |activity| activity.hop_limit)
}

/// Whether the node was heard in the heart of another's silence.
fn is_heard_during(facts: &Facts<'_>, node: NodeId, silence: &Silence) -> bool {
    let margin = between(silence.last_sign.time, silence.until) / 8;
    let from = silence.middle().saturating_sub_unsigned(margin);
    let to = silence.end.map_or(i64::MAX, |end| end.time.saturating_sub_unsigned(2 * margin));
    !facts.network.signs(node, from, to).is_empty()
}

fn has_heard_child(facts: &Facts<'_>, node: NodeId, silence: &Silence) -> bool {
    facts.history.children(node, silence.until).any(|child| is_heard_during(facts, child, silence))
}

fn is_heard_through(facts: &Facts<'_>, node: NodeId, silence: &Silence) -> bool {
    is_heard_during(facts, node, silence)
        || facts.reporters.get(node).is_none() && has_heard_child(facts, node, silence)
}

/// `top` and the nodes below it fell silent together. It need not have a habit itself.
fn describe(facts: &Facts<'_>, top: NodeId, group: &[Silence]) -> Incident {
    let parent_of = |node, silence: &Silence| facts.history.parent(node, silence.last_sign.time);
    let is_member: HashSet<_> = group.iter().map(|silence| silence.node).collect();
    let depth = |silence: &&Silence| {
        facts.history.way_up(silence.node, silence.last_sign.time).position(|node| node == top).unwrap_or(usize::MAX)
    };
    let first = group.iter().min_by_key(depth).unwrap_or(&group[0]);
    let is_own = first.node == top;

    // Any router between the highest node that is proven silent and the first that is heard may be the cause.
    let below_top = facts.history.way_up(first.node, first.last_sign.time).take_while(|&node| node != top);
    let mut suspects: Vec<_> = below_top.chain([top]).collect();
    let has_several_branches = group
        .iter()
        .any(|other| other.node != first.node && !is_member.contains(&parent_of(other.node, other).unwrap_or(top)));
    if has_several_branches || facts.reporters.get(top).is_some() {
        suspects.reverse();
    }
    let parent = parent_of(top, first);
    let is_clear = |&parent: &NodeId| facts.network.is_root(parent) || has_heard_child(facts, parent, first);
    let is_heard_directly =
        is_own && facts.network.activity(top).is_some_and(|it| 2 * it.reports_heard_directly > it.all_reports);
    let doubted = parent.filter(|parent| !is_heard_directly && !is_clear(parent));
    suspects.extend(doubted);

    let subject =
        if suspects[0] == first.node { "It".into() } else { format!("{}, behind it,", facts.show(first.node)) };
    let habit = format!(
        "{subject} reported every {}, and then missed {} while others went on.",
        duration(first.period),
        count(first.missed, "turn")
    );
    let others = match group.len() - 1 {
        0 => String::new(),
        more => format!(" {} behind it fell silent too.", count(more, "node")),
    };
    let doubt = match (doubted, parent) {
        (Some(parent), _) => {
            format!(" Its parent {} is alive, but nothing shows that it forwards.", facts.show(parent))
        }
        (None, None) if !is_heard_directly => " The capture does not show its parent, which may be the cause.".into(),
        _ => String::new(),
    };
    let headline = format!("{} is unreachable", facts.show(suspects[0]));
    let incident = Incident::new(Kind::Unreachable, suspects, first.last_sign, headline, habit + &others + &doubt);
    let mut incident = Incident { packets: group.iter().map(|silence| silence.missed).sum(), ..first.timing(incident) };
    incident.scope = Scope::Suspects;
    incident.affect(is_member);
    incident
}

/// Gives the incidents that no failure on the way down has shown. The others sharpen what those failures showed.
fn join_outages(facts: &mut Facts<'_>, silences: Vec<Incident>) -> Vec<Incident> {
    let mut outages = HashMap::<_, Vec<_>>::new();
    for (place, outage) in facts.found.iter().enumerate().filter(|(_, it)| is_outage(it)) {
        outage.nodes().for_each(|node| outages.entry(node).or_default().push(place));
    }
    let mut new = Vec::new();
    for mut silence in silences {
        let shares_suspect = |outage: &Incident| outage.suspects.iter().any(|node| silence.suspects.contains(node));
        // A node that an outage affected may have found another way, and have died later.
        let is_same = |&place: &usize| {
            let outage = &facts.found[place];
            outage.overlaps(&silence) && (shares_suspect(outage) || silence.start.frame <= outage.last_failure)
        };
        let places = silence.nodes().filter_map(|node| outages.get(&node)).flatten().copied().filter(is_same);
        let Some(place) = places.min_by_key(|&place| !shares_suspect(&facts.found[place])) else {
            new.push(silence);
            continue;
        };
        let outage = &mut facts.found[place];
        let shared: Vec<_> = outage.suspects.iter().copied().filter(|node| silence.suspects.contains(node)).collect();
        let is_above = silence.suspects.iter().any(|node| outage.affected.contains(node));
        if shared.first() == outage.suspects.first() && shared.len() == outage.suspects.len()
            || shared.is_empty() && is_above
        {
            outage.affect(silence.nodes());
            continue;
        }
        // The reports show more: fewer suspects, or a higher one.
        if !shared.is_empty() && shared[0] == silence.suspects[0] {
            silence.suspects = shared;
        }
        silence.packets += outage.packets;
        silence.affect(outage.affected.iter().copied());
        *outage = silence;
    }
    new
}
