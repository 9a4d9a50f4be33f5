//! A root that the sniffer no longer hears, and a mesh in which nobody reports any more.

use super::lulls::{self, Lull};
use super::silences::Silence;
use super::{Symptom, What};
use crate::network::NodeId;
use crate::series::Series;
use crate::series::pulse::Pulse;
use crate::series::reports::{LEAST_MISSED, LEAST_TURNS, Reporter};
use crate::time::{Duration, Instant, median};

/// The root's own frames stopped, while the sniffer went on hearing others.
pub struct SilentRoot {
    pub root: NodeId,
    pub lull: Lull,
    /// The reports of its mesh stopped too.
    pub is_mesh_quiet: bool,
    /// Its only neighbour, if that was not heard either.
    pub silent_neighbour: Option<NodeId>,
    /// How many of the mesh's periods it lasted.
    pub periods: u64,
    pub symptom: Symptom,
}

/// Most nodes stopped reporting at once, and none went on.
pub struct QuietMesh {
    pub root: NodeId,
    pub lull: Lull,
    pub silences: Vec<Silence>,
    pub symptom: Symptom,
}

pub(super) fn find(series: &Series<'_>, pulse: &Pulse, silences: &[Silence]) -> (Vec<SilentRoot>, Vec<QuietMesh>) {
    let (mut silent_roots, mut quiet_meshes) = (Vec::new(), Vec::new());
    for (root, moments) in pulse.by_root() {
        let in_mesh = series.reporters().all().filter(|&(node, _)| series.root_of(node) == Some(root));
        let reporters: Vec<_> = in_mesh.map(|(_, reporter)| reporter).collect();
        let Some(period) = median(reporters.iter().map(|reporter| reporter.habit.period)) else { continue };

        let mut of_mesh = lulls::find(series, root, moments, period * LEAST_MISSED);
        of_mesh.retain(|lull| is_shared_by_most(lull, &reporters));
        if series.is_in_range(root) && !series.is_host_log() {
            for lull in lulls::find(series, root, series.signs(root, Instant::MIN, Instant::MAX), period * LEAST_MISSED)
            {
                let is_mesh_quiet = of_mesh.iter().any(|it| it.last.time < lull.until() && lull.last.time < it.until());
                silent_roots.extend(silent_root(series, pulse, root, lull, is_mesh_quiet, period));
            }
        }
        quiet_meshes.extend(of_mesh.into_iter().filter_map(|lull| quiet_mesh(series, root, lull, silences)));
    }
    (silent_roots, quiet_meshes)
}

/// Whether most of these nodes missed a long run of reports in the lull. The others are stragglers.
fn is_shared_by_most(lull: &Lull, reporters: &[&Reporter]) -> bool {
    let misses = |reporter: &Reporter| {
        let before = reporter.habit.turns.partition_point(|turn| turn.time <= lull.last.time);
        before.checked_sub(1).is_some_and(|last| u64::from(reporter.missed[last]) >= LEAST_MISSED - 1)
    };
    2 * reporters.iter().filter(|reporter| misses(reporter)).count() > reporters.len()
}

fn symptom(series: &Series<'_>, root: NodeId, lull: Lull) -> Symptom {
    Symptom::over(root, What::Mesh, lull.last.time, lull.until().min(series.end().unwrap_or_default()))
}

/// The sniffer must go on hearing others: the mesh's own reports or, if those stop too, any node.
fn silent_root(
    series: &Series<'_>,
    pulse: &Pulse,
    root: NodeId,
    lull: Lull,
    is_mesh_quiet: bool,
    period: Duration,
) -> Option<SilentRoot> {
    let symptom = symptom(series, root, lull);
    let (from, to) = (symptom.core.start, lull.until());
    let is_heard = |node| series.is_alive(node, from, to);
    let neighbours: Vec<_> = series.nodes().filter(|&node| series.parent(node, lull.last.time) == Some(root)).collect();
    let hears_neighbour = neighbours.iter().copied().any(is_heard);

    let is_missed = if is_mesh_quiet {
        series.nodes().any(is_heard)
    } else {
        // A root that the sniffer hears only now and then is not missed.
        let was_busy = series.signs(root, lull.last.time - period * LEAST_MISSED, to).len() >= LEAST_MISSED as usize;
        was_busy && hears_neighbour && pulse.count(Some(root), from, to) >= LEAST_TURNS
    };
    let silent_neighbour = match neighbours[..] {
        [only] if !hears_neighbour => Some(only),
        _ => None,
    };
    let periods = to.min(series.end()?).since(lull.last.time) / period;
    is_missed.then_some(SilentRoot { root, lull, is_mesh_quiet, silent_neighbour, periods, symptom })
}

fn quiet_mesh(series: &Series<'_>, root: NodeId, lull: Lull, silences: &[Silence]) -> Option<QuietMesh> {
    let is_in_it = |it: &Silence| {
        series.root_of(it.node) == Some(root) && it.last_sign.time <= lull.last.time && lull.last.time < it.until
    };
    let silences: Vec<_> = silences.iter().copied().filter(is_in_it).collect();
    // Replies stop when the questions do, so some node must have reported of its own accord.
    let reports = |silence: &Silence| series.activity(silence.node).is_some_and(|it| !it.only_replies());
    // Behind a living root's only child, the silence is that of one branch.
    let is_one_branch = silences.iter().any(|silence| silence.is_behind_only_hop(series));
    let symptom = symptom(series, root, lull);
    (silences.iter().any(reports) && !is_one_branch).then_some(QuietMesh { root, lull, silences, symptom })
}
