//! A root that is no longer heard is `unreachable`. A mesh in which nobody reports, for no such reason, is `unexplained`.

use std::collections::BTreeMap;

use crate::incidents::choice::Cause;
use crate::incidents::{Incident, Kind, ShownBy, count};
use crate::network::NodeId;
use crate::series::Series;
use crate::series::reports::{LEAST_MISSED, LEAST_TURNS};
use crate::symptoms::lulls::{self, Lull};
use crate::symptoms::silences::Silence;
use crate::symptoms::{Symptom, What};
use crate::time::{Duration, Instant, Moment};

/// Each mesh's reports and deliveries, by its root and in order.
pub(super) struct Life(BTreeMap<Option<NodeId>, Vec<Moment>>);

impl Life {
    pub fn of(series: &Series<'_>, silences: &[Silence]) -> Self {
        let mut life = BTreeMap::<_, Vec<_>>::new();
        // In a host's log a mesh is quiet only if some node is.
        if series.hearing.is_host_log() && silences.is_empty() {
            return Self(life);
        }
        for (node, reporter) in series.reporters.all() {
            life.entry(series.root_of(node)).or_default().extend(&reporter.habit.turns);
        }
        for (_, attempt) in series.attempts().filter(|(_, attempt)| attempt.is_delivered()) {
            life.entry(series.root_of(attempt.origin)).or_default().push(attempt.at);
        }
        life.values_mut().for_each(|moments| moments.sort_unstable_by_key(|at| at.time));
        Self(life)
    }

    /// What this root's mesh did between two times.
    pub fn within(&self, root: Option<NodeId>, (from, to): (Instant, Instant)) -> &[Moment] {
        let all = self.0.get(&root).map_or(&[][..], |all| all);
        let later = &all[all.partition_point(|at| at.time < from)..];
        &later[..later.partition_point(|at| at.time < to)]
    }
}

pub(super) fn find(series: &Series<'_>, life: &Life, silences: &[Silence]) -> Vec<Cause> {
    let mut causes = Vec::new();
    for (root, moments) in life.0.iter().filter_map(|(&root, moments)| Some((root?, moments))) {
        let reporters = Vec::from_iter(series.reporters.all().filter(|&(node, _)| series.root_of(node) == Some(root)));
        let Some(period) = crate::time::median(reporters.iter().map(|(_, it)| it.habit.period)) else { continue };
        let (pan, least) = (series.network.pan_of(root), period * LEAST_MISSED);
        // Where most have stopped, those that are left are the stragglers.
        let is_shared = |lull: &Lull| {
            let misses = |&&(_, reporter): &&(NodeId, &crate::series::reports::Reporter)| {
                let before = reporter.habit.turns.partition_point(|turn| turn.time <= lull.last.time);
                before.checked_sub(1).is_some_and(|last| u64::from(reporter.missed[last]) >= LEAST_MISSED - 1)
            };
            2 * reporters.iter().filter(misses).count() > reporters.len()
        };
        let quiet: Vec<_> = lulls::find(series.hearing, pan, moments, least).into_iter().filter(is_shared).collect();
        let is_heard = series.network.is_heard(root) && !series.hearing.is_host_log();
        let signs = if is_heard { series.network.signs(root, Instant::MIN, Instant::MAX) } else { &[] };
        for lull in lulls::find(series.hearing, pan, signs, least) {
            let is_quiet = quiet.iter().any(|it| it.last.time < lull.until() && lull.last.time < it.until());
            causes.extend(root_is_off(series, life, root, lull, is_quiet, period));
        }
        causes.extend(quiet.into_iter().filter_map(|lull| mesh_is_quiet(series, root, lull, silences)));
    }
    causes
}

fn symptom(series: &Series<'_>, root: NodeId, lull: Lull) -> Symptom {
    Symptom::over(root, What::Mesh, lull.last.time, lull.until().min(series.hearing.end.unwrap_or_default()))
}

/// The sniffer must go on hearing others: the mesh's own reports or, if those stop too, any frame.
fn root_is_off(
    series: &Series<'_>,
    life: &Life,
    root: NodeId,
    lull: Lull,
    is_quiet: bool,
    period: Duration,
) -> Option<Cause> {
    let middle = symptom(series, root, lull).core;
    let is_heard = |node| !series.network.signs(node, middle.0, lull.until()).is_empty();
    let is_first_hop = |&node: &NodeId| series.history.parent(node, lull.last.time) == Some(root);
    let hops: Vec<_> = series.network.nodes().filter(is_first_hop).collect();
    let goes_on =
        life.within(Some(root), (middle.0, lull.until())).len() >= LEAST_TURNS && hops.iter().copied().any(is_heard);
    // A root that the sniffer hears only now and then is not missed.
    let recently = lull.last.time - period * LEAST_MISSED;
    let was_busy = series.network.signs(root, recently, lull.until()).len() >= LEAST_MISSED as usize;
    let (headline, mut detail) = match is_quiet {
        true if series.network.nodes().any(is_heard) => (
            format!("The root {} is silent, and its mesh with it,", series.show(root)),
            "No node reports any more. The sniffer no longer hears the root either, and still hears other frames."
                .to_owned(),
        ),
        false if goes_on && was_busy => (
            format!("The root {} is silent", series.show(root)),
            "The sniffer no longer hears it, and still hears the nodes around it.".to_owned(),
        ),
        _ => return None,
    };
    let mut suspects = vec![root];
    // A root that only answers is silent too when its only first hop is.
    if let (&[hop], false) = (&hops[..], hops.iter().copied().any(is_heard)) {
        suspects.push(hop);
        detail += &format!(" Its only neighbour, {}, may have failed instead.", series.show(hop));
    }
    let incident = Incident {
        starts_in_silence: true,
        end: lull.end,
        shown_by: ShownBy::Nodes(vec![root]),
        packets: lull.until().min(series.hearing.end?).since(lull.last.time) / period,
        ..Incident::new(Kind::Unreachable, suspects, lull.last, headline, detail)
    };
    Some(Cause::new(incident, vec![symptom(series, root, lull)]).in_mesh(root))
}

fn mesh_is_quiet(series: &Series<'_>, root: NodeId, lull: Lull, silences: &[Silence]) -> Option<Cause> {
    let is_in_it = |it: &&Silence| {
        series.root_of(it.node) == Some(root) && it.last_sign.time <= lull.last.time && lull.last.time < it.until
    };
    let silent: Vec<_> = silences.iter().filter(is_in_it).collect();
    // Replies stop when the questions do.
    let reports = |it: &&Silence| series.network.activity(it.node).is_some_and(|it| !it.only_replies());
    if !silent.iter().any(reports) || silent.iter().any(|it| super::silent_node::is_behind_only_hop(series, it)) {
        return None;
    }
    let stopped = match silent[..] {
        [only] => format!("{} has stopped reporting", series.show(only.node)),
        _ => format!("{} have stopped reporting", count(silent.len(), "node")),
    };
    let headline = format!("The mesh of {} is quiet", series.show(root));
    let detail = format!("{stopped}, and no other node reports either, so nothing points to one of them.");
    let mut incident = Incident {
        starts_in_silence: true,
        end: lull.end,
        shown_by: ShownBy::Nodes(vec![root]),
        packets: silent.iter().map(|silence| silence.missed).sum(),
        advice: Some("Check the root's radio and its nearest nodes first."),
        ..Incident::new(Kind::Unexplained, Vec::new(), lull.last, headline, detail)
    };
    incident.affect(silent.iter().map(|silence| silence.node));
    Some(Cause::new(incident, vec![symptom(series, root, lull)]).in_mesh(root))
}
