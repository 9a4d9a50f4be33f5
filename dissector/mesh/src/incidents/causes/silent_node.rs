//! `unreachable`, for a node whose reports stop while others go on. The suspect is the highest of the nodes that
//! fell silent together. Where several fall silent below one that lives, that one is `not_forwarding`.

use std::cmp::Reverse;

use super::silent_root::Life;
use crate::incidents::choice::{Cause, Reach};
use crate::incidents::{Incident, Kind, count};
use crate::network::NodeId;
use crate::series::Series;
use crate::symptoms::silences::{Silence, TOGETHER};
use crate::time::{Instant, Moment, duration, median};

/// The most nodes that are placed by their Hop Limits alone.
const MOST_UNPLACED: usize = 256;

/// Who may be the cause of one silence.
struct Blame {
    silence: Silence,
    /// Other nodes of its mesh reported or answered meanwhile.
    others_go_on: bool,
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

    fn highest_suspect(&self) -> NodeId {
        self.doubted.unwrap_or(self.top())
    }
}

pub(super) fn find(series: &Series<'_>, life: &Life, silences: &[Silence]) -> Vec<Cause> {
    let faltering = if silences.is_empty() { Vec::new() } else { faltering(series) };
    let blame = |silence: &Silence| {
        // Replies stop when the questions do, so then the others must go on all the while.
        let only_replies = series.network.activity(silence.node).is_some_and(|activity| activity.only_replies());
        let least = if only_replies { silence.missed as usize } else { 1 };
        let others_go_on = life.within(series.root_of(silence.node), silence.middle).len() >= least;
        if only_replies && !others_go_on {
            return None;
        }
        (others_go_on || is_behind_only_hop(series, silence)).then(|| blame(series, &faltering, *silence, others_go_on))
    };
    let mut blames: Vec<_> = silences.iter().filter_map(blame).collect();
    // The DAO that names its parent may be among the frames that cannot be read.
    let has_unread = |node| {
        series.hearing.frames.has_snapshot_length
            || series.hearing.unread(series.network.pan_of(node), Instant::MIN, Instant::MAX) > 0
    };
    blames.retain(|blame| blame.is_placed || !has_unread(blame.top()));
    blames.sort_by_key(|blame| (blame.highest_suspect(), blame.silence.due));
    let is_one = |a: &Blame, b: &Blame| {
        let together = a.silence.period.max(b.silence.period) * TOGETHER;
        a.highest_suspect() == b.highest_suspect() && a.silence.due.distance(b.silence.due) <= together
    };
    blames.chunk_by(is_one).map(|group| cause(series, group)).collect()
}

/// Whether the silent node's root is still heard, and has just one child that is known.
pub(super) fn is_behind_only_hop(series: &Series<'_>, silence: &Silence) -> bool {
    let time = silence.last_sign.time;
    let has_one_child = |root| series.history.children(root, time).take(2).count() == 1;
    let root = series.history.way_up(silence.node, time).last().filter(|&top| series.network.is_root(top));
    root.is_some_and(|root| has_one_child(root) && silence.is_broken_by(series, root))
}

/// The nodes that have reported and may have stopped for a while, those nearest the root first.
fn faltering(series: &Series<'_>) -> Vec<NodeId> {
    let has_reported = |node| series.network.activity(node).is_some_and(|it| it.reports_at_root > 0);
    let is_steady = |node| series.reporters.get(node).is_some_and(|it| it.missed.iter().all(|&missed| missed < 2));
    let mut nodes: Vec<_> = series.network.nodes().filter(|&node| has_reported(node) && !is_steady(node)).collect();
    nodes.sort_by_key(|&node| Reverse(hop_limit(series, node)));
    nodes.truncate(MOST_UNPLACED);
    nodes
}

fn hop_limit(series: &Series<'_>, node: NodeId) -> u8 {
    series.network.activity(node).map_or(0, |activity| activity.hop_limit)
}

fn blame(series: &Series<'_>, faltering: &[NodeId], silence: Silence, others_go_on: bool) -> Blame {
    // A router may be back just before the capture ends, when the nodes behind it have had no time to follow.
    let lately = silence.until - silence.period * TOGETHER;
    let speaks = |node| {
        let is_reporter = series.reporters.get(node).is_some();
        let until =
            if is_reporter && lately > silence.middle.0 { silence.middle.1.min(lately) } else { silence.middle.1 };
        !series.network.signs(node, silence.middle.0, until).is_empty()
    };
    // A child that the sniffer hears itself shows nothing of its parent.
    let forwards = |node| {
        let is_through = |child: NodeId| {
            let last = series.network.signs(child, silence.middle.0, silence.middle.1).last();
            !series.network.is_heard(child)
                && last.is_some_and(|at| series.history.parent(child, at.time) == Some(node))
        };
        series.history.children_ever(node).any(is_through)
    };
    let mut silent = vec![silence.node];
    let parent = loop {
        let top = silent[silent.len() - 1];
        let parent = series.history.parent(top, silence.last_sign.time);
        let is_silent = |&node: &NodeId| {
            let is_heard = speaks(node) || forwards(node);
            !series.network.is_root(node) && !is_heard && !silent.contains(&node)
        };
        let unplaced =
            || faltering.iter().copied().filter(|&it| may_be_above(series, it, top, &silence)).find(is_silent);
        match parent.map_or_else(unplaced, |parent| Some(parent).filter(is_silent)) {
            Some(above) if silent.len() < rpl_srh::MAX_PATH => silent.push(above),
            _ => break parent,
        }
    };
    let top = silent[silent.len() - 1];
    let is_heard_directly =
        series.network.activity(top).is_some_and(|it| 2 * it.reports_heard_directly > it.all_reports);
    let is_clear = |parent| if series.network.is_root(parent) { others_go_on } else { forwards(parent) };
    let doubted = parent.filter(|&parent| !is_heard_directly && !is_clear(parent));
    Blame { silence, others_go_on, silent, doubted, is_placed: parent.is_some() || is_heard_directly }
}

/// Whether a node is nearer the root than one with no known parent, in the same branch, and was last heard with it.
fn may_be_above(series: &Series<'_>, other: NodeId, node: NodeId, silence: &Silence) -> bool {
    let is_together = || {
        let unknown = series.reporters.usual_period * TOGETHER;
        let period = series.reporters.get(other).map_or(unknown, |it| it.habit.period).max(silence.period);
        let last = series.network.signs(other, Instant::MIN, silence.middle.0).last();
        last.is_some_and(|it| it.time.distance(silence.last_sign.time) <= period * TOGETHER)
    };
    hop_limit(series, other) > hop_limit(series, node)
        && series.root_of(other) == series.root_of(node)
        && [Some(other), series.network.relay(other), None].contains(&series.network.relay(node))
        && is_together()
}

fn cause(series: &Series<'_>, group: &[Blame]) -> Cause {
    let first = group.iter().min_by_key(|it| (it.silent.len(), Reverse(it.silence.until))).unwrap_or(&group[0]);
    let is_spread = group.iter().any(|blame| blame.top() != first.top());
    let (mut incident, tops) = match first.doubted.filter(|_| is_spread) {
        Some(router) => (does_not_forward(series, router, group), vec![router]),
        None => (is_unreachable(series, first, group), vec![first.top()]),
    };
    incident.starts_in_silence = true;
    incident.packets = group.iter().map(|blame| blame.silence.missed).sum();
    incident.affect(group.iter().flat_map(|blame| blame.silent.iter().copied()));
    let symptoms = group.iter().map(|blame| blame.silence.symptom()).collect();
    // It may have failed at any time after its last sign.
    let span = (first.silence.last_sign.time.min(incident.start.time), incident.span().1);
    Cause { reach: Reach::Behind(tops), span, ..Cause::new(incident, symptoms) }
}

fn start(silence: &Silence) -> Moment {
    Moment { time: silence.due, ..silence.last_sign }
}

/// It lasts while its middle child is silent. Some may find another parent.
fn does_not_forward(series: &Series<'_>, router: NodeId, group: &[Blame]) -> Incident {
    let nearest = group.iter().map(|blame| blame.silent.len()).min();
    let children: Vec<_> = group.iter().filter(|it| Some(it.silent.len()) == nearest).map(|it| it.silence).collect();
    let by_end = children.iter().enumerate().map(|(place, it)| Reverse((it.end.is_none(), it.until, place)));
    let middle = median(by_end).map_or(0, |Reverse((.., place))| place);
    let headline = format!("{} does not forward", series.show(router));
    let detail = "It is alive, but the reports of the nodes behind it stopped together.".into();
    let start = start(&children[(children.len() - 1) / 2]);
    Incident { end: children[middle].end, ..Incident::new(Kind::NotForwarding, vec![router], start, headline, detail) }
}

fn is_unreachable(series: &Series<'_>, first: &Blame, group: &[Blame]) -> Incident {
    let silence = &first.silence;
    // Any of the silent routers above the highest node that is proven silent may be the cause.
    let is_shared = |node: &NodeId| group.iter().all(|blame| blame.silent.contains(node));
    let mut suspects: Vec<_> = first.silent.iter().copied().filter(is_shared).collect();
    if suspects.first() != Some(&silence.node) || series.reporters.get(first.top()).is_some() {
        suspects.reverse();
    }
    let is_near = |at: &&Moment| at.time.distance(silence.last_sign.time) <= silence.period;
    let departures = series.network.activity(suspects[0]).map_or(&[][..], |activity| &activity.departures);
    if departures.iter().any(|at| is_near(&at)) {
        let headline = format!("{} has left the mesh", series.show(suspects[0]));
        let detail = "It gave up its route itself (with a No-Path DAO), and then stopped reporting.".into();
        let incident = Incident::new(Kind::Unreachable, vec![suspects[0]], start(silence), headline, detail);
        return Incident {
            end: silence.end,
            advice: Some("Check its log, and whether it joined another mesh."),
            ..incident
        };
    }

    let headline = format!("{} is unreachable", series.show(suspects[0]));
    let subject =
        if suspects[0] == silence.node { "It".into() } else { format!("{}, behind it,", series.show(silence.node)) };
    let others = if first.others_go_on { ", while other nodes went on reporting" } else { "" };
    let (period, missed) = (duration(silence.period), count(silence.missed, "report"));
    let mut detail = format!("{subject} reported every {period}, and then missed {missed} in a row{others}.");
    let has_silent_routers_above = suspects.len() > 1 && suspects[0] != first.top();
    suspects.extend(first.doubted);
    detail += &match first.doubted {
        _ if has_silent_routers_above => format!(" {}", series.or_instead(&suspects)),
        Some(root) if series.network.is_root(root) => {
            " It is the root's only neighbour, so the root's receiver may have failed instead.".into()
        }
        Some(parent) => format!(
            " Its parent {} may be the cause instead: nothing shows that it still forwards.",
            series.show(parent)
        ),
        None if !first.is_placed => " The capture does not show its parent, which may be the cause.".into(),
        None => String::new(),
    };
    Incident { end: silence.end, ..Incident::new(Kind::Unreachable, suspects, start(silence), headline, detail) }
}
