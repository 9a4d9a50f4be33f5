//! Silent branches: nodes that fell silent together while their mesh went on, and how far up the silence reaches.
//!
//! From each silent node this follows the parents upwards for as long as they are silent too. Silences that lead to the
//! same place, at about the same time, are one branch.

use std::cmp::Reverse;

use super::Symptom;
use super::silences::{Silence, TOGETHER};
use crate::network::NodeId;
use crate::series::Series;
use crate::series::pulse::Pulse;
use crate::time::Instant;

/// The most nodes that are placed by their Hop Limits alone.
const MOST_UNPLACED: usize = 256;

/// One node's silence, and the routers on its way up that share it.
pub struct SilentWay {
    pub silence: Silence,
    /// Other nodes of its mesh reported or answered meanwhile.
    pub others_go_on: bool,
    /// The node and those above it that are silent too, from the bottom up.
    pub silent: Vec<NodeId>,
    /// The parent of the highest, unless something shows that it still forwards.
    pub unproven_parent: Option<NodeId>,
    /// The capture shows where the highest hangs in the tree.
    pub is_placed: bool,
}

impl SilentWay {
    /// The highest silent node.
    pub fn top(&self) -> NodeId {
        self.silent[self.silent.len() - 1]
    }

    /// The highest node that is not shown to work.
    fn highest_unproven(&self) -> NodeId {
        self.unproven_parent.unwrap_or(self.top())
    }
}

/// Silences that lead up to one node.
pub struct SilentBranch {
    /// In the order in which they began.
    pub ways: Vec<SilentWay>,
}

impl SilentBranch {
    /// The one that starts nearest the top, and of those the one that lasts longest.
    pub fn nearest(&self) -> &SilentWay {
        let nearest = self.ways.iter().min_by_key(|way| (way.silent.len(), Reverse(way.silence.until)));
        nearest.unwrap_or(&self.ways[0])
    }

    /// The living router, if the silence covers several of its children. Otherwise it has one silent node at its top.
    pub fn fork(&self) -> Option<NodeId> {
        let nearest = self.nearest();
        nearest.unproven_parent.filter(|_| self.ways.iter().any(|way| way.top() != nearest.top()))
    }

    pub fn symptoms(&self) -> Vec<Symptom> {
        self.ways.iter().map(|way| way.silence.symptom()).collect()
    }
}

pub(super) fn find(series: &Series<'_>, pulse: &Pulse, silences: &[Silence]) -> Vec<SilentBranch> {
    let faltering = if silences.is_empty() { Vec::new() } else { faltering(series) };
    let mut ways = Vec::new();
    for &silence in silences {
        // Replies stop when the questions do. So for a node that only replies, the others must go on all the while.
        let only_replies = series.activity(silence.node).is_some_and(|activity| activity.only_replies());
        let least = if only_replies { silence.missed as usize } else { 1 };
        let root = series.root_of(silence.node);
        let others_go_on = pulse.count(root, silence.middle.start, silence.middle.end_or_max()) >= least;
        let stands_alone = others_go_on || !only_replies && silence.is_behind_only_hop(series);
        if !stands_alone {
            continue;
        }

        let way = follow_up(series, &faltering, silence, others_go_on);
        // The DAO that names its parent may be among the frames that cannot be read.
        let may_have_unread_parent =
            || series.frames().has_snapshot_length || series.has_unread(way.top(), Instant::MIN, Instant::MAX);
        if way.is_placed || !may_have_unread_parent() {
            ways.push(way);
        }
    }

    ways.sort_by_key(|way| (way.highest_unproven(), way.silence.due));
    let mut branches = Vec::<SilentBranch>::new();
    for way in ways {
        match branches.last_mut().filter(|branch| branch.ways.last().is_some_and(|last| are_together(last, &way))) {
            Some(branch) => branch.ways.push(way),
            None => branches.push(SilentBranch { ways: vec![way] }),
        }
    }
    branches
}

fn are_together(a: &SilentWay, b: &SilentWay) -> bool {
    let slack = a.silence.period.max(b.silence.period) * TOGETHER;
    a.highest_unproven() == b.highest_unproven() && a.silence.due.distance(b.silence.due) <= slack
}

/// Follows a silent node's way up, to the first router that is not silent.
fn follow_up(series: &Series<'_>, faltering: &[NodeId], silence: Silence, others_go_on: bool) -> SilentWay {
    let mut silent = vec![silence.node];
    let parent = loop {
        let top = silent[silent.len() - 1];
        let parent = series.parent(top, silence.last_sign.time);
        let is_silent = |&node: &NodeId| {
            let is_heard = speaks(series, node, &silence) || forwards(series, node, &silence);
            !series.is_root(node) && !is_heard && !silent.contains(&node)
        };
        let above = match parent {
            Some(parent) => Some(parent).filter(is_silent),
            // No DAO names its parent, so the Hop Limits must tell.
            None => {
                faltering.iter().copied().filter(|&other| may_be_above(series, other, top, &silence)).find(is_silent)
            }
        };
        match above {
            Some(above) if silent.len() < rpl_srh::MAX_PATH => silent.push(above),
            _ => break parent,
        }
    };

    // If the sniffer hears the node's own radio, the silence is not its parent's doing.
    let top = series.activity(silent[silent.len() - 1]);
    let is_heard_directly = top.is_some_and(|it| 2 * it.reports_heard_directly > it.all_reports);
    let is_proven = |parent| if series.is_root(parent) { others_go_on } else { forwards(series, parent, &silence) };
    let unproven_parent = parent.filter(|&parent| !is_heard_directly && !is_proven(parent));
    SilentWay { silence, others_go_on, silent, unproven_parent, is_placed: parent.is_some() || is_heard_directly }
}

/// Whether a router was itself heard in the middle of this silence.
fn speaks(series: &Series<'_>, router: NodeId, silence: &Silence) -> bool {
    let (from, mut to) = (silence.middle.start, silence.middle.end_or_max());
    // A router may be back just before the capture ends, when the nodes behind it have had no time to follow.
    let lately = silence.until - silence.period * TOGETHER;
    if series.reporter(router).is_some() && lately > from {
        to = to.min(lately);
    }
    series.is_alive(router, from, to)
}

/// Whether one of its children was heard through it then. One that the sniffer hears itself shows nothing.
fn forwards(series: &Series<'_>, router: NodeId, silence: &Silence) -> bool {
    let is_through = |child: NodeId| {
        let last = series.signs(child, silence.middle.start, silence.middle.end_or_max()).last();
        !series.is_in_range(child) && last.is_some_and(|at| series.parent(child, at.time) == Some(router))
    };
    series.children_ever(router).any(is_through)
}

/// The nodes that have reported and may have stopped for a while, those nearest the root first.
fn faltering(series: &Series<'_>) -> Vec<NodeId> {
    let has_reported = |node| series.activity(node).is_some_and(|it| it.reports_at_root > 0);
    let is_steady = |node| series.reporter(node).is_some_and(|it| it.missed.iter().all(|&missed| missed < 2));
    let mut nodes: Vec<_> = series.nodes().filter(|&node| has_reported(node) && !is_steady(node)).collect();
    nodes.sort_by_key(|&node| Reverse(hop_limit(series, node)));
    nodes.truncate(MOST_UNPLACED);
    nodes
}

/// The Hop Limit with which a node's reports arrive. It is higher for nodes nearer the root.
fn hop_limit(series: &Series<'_>, node: NodeId) -> u8 {
    series.activity(node).map_or(0, |activity| activity.hop_limit)
}

/// Whether a node is nearer the root than one with no known parent, in the same branch, and was last heard with it.
fn may_be_above(series: &Series<'_>, other: NodeId, node: NodeId, silence: &Silence) -> bool {
    let is_nearer = hop_limit(series, other) > hop_limit(series, node) && series.root_of(other) == series.root_of(node);
    if !is_nearer || ![Some(other), series.relay(other), None].contains(&series.relay(node)) {
        return false;
    }
    let unknown = series.reporters().usual_period * TOGETHER;
    let period = series.reporter(other).map_or(unknown, |it| it.habit.period).max(silence.period);
    let last = series.signs(other, Instant::MIN, silence.middle.start).last();
    last.is_some_and(|last| last.time.distance(silence.last_sign.time) <= period * TOGETHER)
}
