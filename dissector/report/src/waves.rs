//! How long a whole mesh took to come back, as after a power cut.

use std::collections::BTreeMap;

use rpl_srh_mesh::network::{Join, NodeId};
use rpl_srh_mesh::symptoms::overlapping;
use rpl_srh_mesh::time::{Duration, Instant, Moment, Span};

use super::numbers::{count, duration};
use super::view::View;

/// Joins with no longer a pause between them are one wave, if they are of so many nodes and of most.
const LONGEST_PAUSE: Duration = Duration::from_secs(600);
const LEAST_NODES: usize = 3;
/// A node that had an outage for longer than this before was not lost in the power cut.
const LONGEST_CUT: Duration = Duration::from_secs(3600);

/// Most of a mesh joined at one time, as after a power cut.
pub(super) struct Wave {
    pub start: Moment,
    /// Those that joined or began to, and those that were heard before and not since.
    pub nodes: usize,
    /// How long each took that is back, in order.
    lengths: Vec<Duration>,
}

impl Wave {
    /// How long it took for so many in a hundred to be back.
    pub fn time_for(&self, percent: usize) -> Option<Duration> {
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

/// What one node did from the start of a wave on.
enum Part {
    /// It joined, after this long.
    Back(Duration),
    NotBack,
    /// It went on without joining.
    WentOn,
    /// It came only later, or was gone before.
    None,
}

/// In order.
pub(super) fn waves(view: &View<'_>) -> Vec<Wave> {
    let network = view.network;
    let mut meshes = BTreeMap::<_, Vec<_>>::new();
    for node in view.nodes.iter().map(|&(node, _)| node).filter(|&node| network.has_joins() && !network.is_root(node)) {
        let mesh = network.mesh_of(node).or_else(|| network.only_mesh(network.pan_of(node), None));
        meshes.entry(mesh).or_default().push(node);
    }
    let mut waves: Vec<_> = meshes.values().flat_map(|members| of_mesh(view, members)).collect();
    waves.sort_by_key(|wave| wave.start.frame);
    waves
}

fn of_mesh(view: &View<'_>, members: &[NodeId]) -> Vec<Wave> {
    let all = members.iter().flat_map(|&node| joins(view, node)).filter_map(|join| Some((join.start()?, end(join))));
    // A node that never gets through must not tie two waves together.
    let span =
        |&(start, end): &(Moment, Option<Moment>)| Span::closed(start.time, end.unwrap_or(start).time + LONGEST_PAUSE);
    let groups =
        overlapping(all.collect(), span).into_iter().filter(|group| group.len() >= LEAST_NODES.max(members.len() / 8));
    let wave = |group: Vec<(Moment, Option<Moment>)>| {
        let (start, until) = (group[0].0, group.iter().map(|it| span(it).end_or_max()).max()?);
        let (mut wave, mut went_on) = (Wave { start, nodes: 0, lengths: Vec::new() }, 0);
        for &node in members {
            match part(view, node, start, until) {
                Part::Back(length) => wave.lengths.push(length),
                Part::NotBack => wave.nodes += 1,
                Part::WentOn => went_on += 1,
                Part::None => {}
            }
        }
        wave.lengths.sort_unstable();
        wave.nodes += wave.lengths.len();
        let is_in_window = until >= view.since() && start.time <= view.until();
        Some(wave).filter(|it| it.lengths.len() >= LEAST_NODES && it.lengths.len() > went_on && is_in_window)
    };
    groups.filter_map(wave).collect()
}

fn joins<'a>(view: &View<'a>, node: NodeId) -> &'a [Join] {
    view.network.joining(node).map_or(&[], |joining| &joining.joins)
}

fn end(join: &Join) -> Option<Moment> {
    join.dao_ack.or(join.joined)
}

/// `until` is when the last of the wave's joins is long over.
fn part(view: &View<'_>, node: NodeId, start: Moment, until: Instant) -> Part {
    let join = joins(view, node).iter().find(|join| end(join).is_none_or(|end| end.frame >= start.frame));
    let began = join.and_then(Join::start).map_or(Instant::MAX, |at| at.time);
    let was_there = view.first_heard(node).is_some_and(|at| at.time < until);
    let was_gone = view
        .incidents_of(node)
        .iter()
        .any(|it| start.time.since(it.start.time) > LONGEST_CUT && it.span().end_or_max() > start.time);
    match join.and_then(end).filter(|end| end.time <= view.until()) {
        _ if !was_there => Part::None,
        _ if began > until && !view.network.signs(node, start.time, began).is_empty() => Part::WentOn,
        Some(end) => Part::Back(end.since(start)),
        None if was_gone => Part::None,
        None => Part::NotBack,
    }
}
