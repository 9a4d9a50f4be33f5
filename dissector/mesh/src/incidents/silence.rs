//! `unreachable`, for a node whose reports stop while others go on. The suspect is the highest of the nodes that
//! fell silent together.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::facts::Facts;
use super::incident::Scope;
use super::missed_turns::{self, LEAST_MISSED, Silence};
use super::{Incident, Kind, count};
use crate::network::NodeId;
use crate::time::{between, duration};

/// Nodes fall silent together if their last signs are at most this many periods apart.
const TOGETHER: u64 = 3;
/// The most nodes that are placed by their Hop Limits alone.
const MOST_UNPLACED: usize = 256;

/// Who may be the cause of one silence.
struct Blame {
    silence: Silence,
    /// The node and those above it that are silent too, from the bottom up.
    silent: Vec<NodeId>,
    /// The parent of the highest, unless it is shown to forward.
    doubted: Option<NodeId>,
    is_placed: bool,
}

impl Blame {
    fn top(&self) -> NodeId {
        self.silent[self.silent.len() - 1]
    }
}

pub(super) fn find(facts: &mut Facts<'_>) -> Vec<Incident> {
    let all = missed_turns::find(facts);
    let mut silences: Vec<_> = all.values().copied().collect();
    silences.retain(|silence| match facts.cause_above(silence.node, silence.heart.0) {
        Some(cause) if explains(&facts.found[cause], silence) => {
            facts.found[cause].affect([silence.node]);
            false
        }
        _ => silence.others_go_on || silence.is_behind_only_hop(facts),
    });
    if silences.is_empty() {
        return Vec::new();
    }
    let faltering = faltering(facts);
    let mut blames: Vec<_> = silences.into_iter().map(|silence| blame(facts, &all, &faltering, silence)).collect();
    // The DAO that names its parent may be among the frames that cannot be read.
    let has_unread = |node| {
        facts.hearing.frames.has_snapshot_length
            || facts.hearing.unread(facts.network.pan_of(node), i64::MIN, i64::MAX) > 0
    };
    blames.retain(|blame| blame.is_placed || !has_unread(blame.top()));
    blames.sort_by_key(|blame| (blame.doubted.unwrap_or(blame.top()), blame.silence.last_sign.frame));
    let is_one = |a: &Blame, b: &Blame| {
        a.doubted.unwrap_or(a.top()) == b.doubted.unwrap_or(b.top()) && b.silence.due < a.silence.until
    };
    let found = blames.chunk_by(is_one).map(|group| describe(facts, group)).collect();
    join_outages(facts, found)
}

/// An outage is joined later. A node that stays silent long after another cause has ended has one of its own.
fn explains(cause: &Incident, silence: &Silence) -> bool {
    let outlasts = between(cause.span().1, silence.until) > LEAST_MISSED.saturating_mul(silence.period);
    let is_local = matches!(cause.kind, Kind::Unreachable | Kind::NotForwarding | Kind::PoorLink);
    (!is_local || matches!(cause.scope, Scope::Mesh(_))) && !outlasts
}

/// The nodes that have reported and may have stopped for a while, those nearest the root first.
fn faltering(facts: &Facts<'_>) -> Vec<NodeId> {
    let has_reported = |node| facts.network.activity(node).is_some_and(|it| it.reports_at_root > 0);
    let is_steady = |node| facts.reporters.get(node).is_some_and(|it| it.missed.iter().all(|&missed| missed < 2));
    let mut nodes: Vec<_> = facts.network.nodes().filter(|&node| has_reported(node) && !is_steady(node)).collect();
    nodes.sort_by_key(|&node| Reverse(hop_limit(facts, node)));
    nodes.truncate(MOST_UNPLACED);
    nodes
}

fn hop_limit(facts: &Facts<'_>, node: NodeId) -> u8 {
    facts.network.activity(node).map_or(0, |activity| activity.hop_limit)
}

fn blame(facts: &Facts<'_>, all: &BTreeMap<NodeId, Silence>, faltering: &[NodeId], silence: Silence) -> Blame {
    // A child that the sniffer hears itself shows nothing of its parent.
    let forwards = |node| {
        let mut children = facts.history.children(node, silence.until);
        children.any(|child| !facts.network.is_heard(child) && silence.is_broken_by(facts, child))
    };
    // A router may be back just before the capture ends, when the nodes behind it have had no time to follow.
    let is_only_just_back = |node| {
        all.get(&node).is_some_and(|it| {
            let since = facts.listened(silence.node, it.until, silence.until);
            (it.last_sign.time..it.until).contains(&silence.heart.0) && since < TOGETHER.saturating_mul(silence.period)
        })
    };
    let mut silent = vec![silence.node];
    let parent = loop {
        let top = silent[silent.len() - 1];
        let parent = facts.history.parent(top, silence.last_sign.time);
        let is_silent = |&node: &NodeId| {
            let is_heard = silence.is_broken_by(facts, node) || facts.reporters.get(node).is_none() && forwards(node);
            !facts.network.is_root(node) && (!is_heard || is_only_just_back(node)) && !silent.contains(&node)
        };
        let unplaced =
            || faltering.iter().copied().filter(|&it| may_be_above(facts, it, top, &silence)).find(is_silent);
        match parent.map_or_else(unplaced, |parent| Some(parent).filter(is_silent)) {
            Some(above) if silent.len() < rpl_srh::MAX_PATH => silent.push(above),
            _ => break parent,
        }
    };
    let top = silent[silent.len() - 1];
    let is_heard_directly =
        facts.network.activity(top).is_some_and(|it| 2 * it.reports_heard_directly > it.all_reports);
    let is_clear = |parent| if facts.network.is_root(parent) { silence.others_go_on } else { forwards(parent) };
    let doubted = parent.filter(|&parent| !is_heard_directly && !is_clear(parent));
    Blame { silence, silent, doubted, is_placed: parent.is_some() || is_heard_directly }
}

/// Whether a node is nearer the root than one with no known parent, in the same branch, and was last heard with it.
fn may_be_above(facts: &Facts<'_>, other: NodeId, node: NodeId, silence: &Silence) -> bool {
    let is_together = || {
        let period = facts
            .reporters
            .get(other)
            .map_or(facts.reporters.usual_period.saturating_mul(TOGETHER), |it| it.habit.period);
        let last = facts.network.signs(other, i64::MIN, silence.heart.0).last();
        last.is_some_and(|it| {
            it.time.abs_diff(silence.last_sign.time) <= TOGETHER.saturating_mul(period.max(silence.period))
        })
    };
    hop_limit(facts, other) > hop_limit(facts, node)
        && facts.root_of(other) == facts.root_of(node)
        && [Some(other), facts.network.relay(other), None].contains(&facts.network.relay(node))
        && is_together()
}

fn describe(facts: &Facts<'_>, group: &[Blame]) -> Incident {
    let first = group.iter().min_by_key(|blame| blame.silent.len()).unwrap_or(&group[0]);
    let (silence, top) = (&first.silence, first.top());
    let is_spread = group.iter().any(|blame| blame.top() != top);
    let (kind, suspects, headline) = match first.doubted.filter(|_| is_spread) {
        Some(parent) => (Kind::NotForwarding, vec![parent], format!("{} does not forward", facts.show(parent))),
        None => {
            // Any of the silent routers above the highest node that is proven silent may be the cause.
            let mut suspects: Vec<_> =
                first.silent.iter().copied().filter(|it| group.iter().all(|blame| blame.silent.contains(it))).collect();
            if suspects.first() != Some(&silence.node) || facts.reporters.get(top).is_some() {
                suspects.reverse();
            }
            let headline = format!("{} is unreachable", facts.show(suspects[0]));
            (Kind::Unreachable, suspects.into_iter().chain(first.doubted).collect(), headline)
        }
    };

    let subject =
        if suspects[0] == silence.node { "It".into() } else { format!("{}, behind it,", facts.show(silence.node)) };
    let (period, missed) = (duration(silence.period), count(silence.missed, "turn"));
    let others = if silence.others_go_on { " while others went on" } else { "" };
    let mut detail = format!("{subject} reported every {period}, and then missed {missed}{others}.");
    if group.len() > 1 {
        detail += &format!(" {} further out fell silent with it.", count(group.len() - 1, "node"));
    }
    detail += &match first.doubted {
        Some(_) if is_spread => " The router itself is alive, and none of its children is heard through it.".into(),
        Some(root) if facts.network.is_root(root) => {
            " It is the root's only first hop, so the root may be deaf instead.".into()
        }
        Some(parent) => format!(" Nothing shows that the parent, {}, still forwards.", facts.show(parent)),
        None if !first.is_placed => " The capture does not show its parent, which may be the cause.".into(),
        None => String::new(),
    };
    let mut incident = Incident {
        scope: Scope::Suspects,
        packets: group.iter().map(|blame| blame.silence.missed).sum(),
        ..silence.timing(Incident::new(kind, suspects, silence.last_sign, headline, detail))
    };
    incident.affect(group.iter().flat_map(|blame| blame.silent.iter().copied()));
    incident
}

/// Gives the incidents that no failure on the way down has shown. The others sharpen what those failures showed.
fn join_outages(facts: &mut Facts<'_>, silences: Vec<Incident>) -> Vec<Incident> {
    let mut outages = HashMap::<_, Vec<_>>::new();
    for (place, outage) in facts.found.iter().enumerate() {
        if matches!(outage.kind, Kind::Unreachable | Kind::NotForwarding) {
            outage.nodes().for_each(|node| outages.entry(node).or_default().push(place));
        }
    }
    let mut new = Vec::new();
    for silence in silences {
        let shares_suspect = |outage: &Incident| outage.suspects.iter().any(|node| silence.suspects.contains(node));
        // A node that an outage affected may have found another way, and have died later.
        let is_same = |&place: &usize| {
            let outage = &facts.found[place];
            outage.overlaps(&silence) && (shares_suspect(outage) || silence.start.frame <= outage.last_failure)
        };
        let places = silence.nodes().filter_map(|node| outages.get(&node)).flatten().copied().filter(is_same);
        match places.min_by_key(|&place| !shares_suspect(&facts.found[place])) {
            Some(place) => sharpen(&mut facts.found[place], silence),
            None => new.push(silence),
        }
    }
    new
}

/// Reports show more than failures on the way down if they leave fewer suspects, or point higher up.
fn sharpen(outage: &mut Incident, mut silence: Incident) {
    let is_narrower = silence.suspects.len() < outage.suspects.len()
        && silence.suspects.iter().all(|it| outage.suspects.contains(it));
    let is_higher = outage.suspects.iter().all(|it| silence.affected.contains(it));
    if is_narrower || is_higher {
        silence.packets += outage.packets;
        silence.affect(outage.affected.iter().copied());
        *outage = silence;
    } else {
        let fell_silent = silence.suspects[..1].iter().filter(|_| silence.kind == Kind::Unreachable);
        outage.affect(fell_silent.chain(&silence.affected).copied());
    }
}
