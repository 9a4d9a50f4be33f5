//! `not_joined`: a node keeps asking for a DODAG, and no DAO of it follows.

use crate::incidents::choice::Cause;
use crate::incidents::{Incident, Kind, count};
use crate::link::may_be_same;
use crate::network::{NodeId, Repeats};
use crate::series::Series;
use crate::symptoms::{Symptom, What};
use crate::time::{Duration, Instant, duration};

/// A node that joins late asks a few times while its neighbours' DIOs are far apart.
const LEAST_REQUESTS: u32 = 5;
const LEAST_DURATION: Duration = Duration::from_secs(120);

pub(super) fn find(series: &Series<'_>) -> Vec<Cause> {
    let asking = |node| Some((node, series.network.activity(node)?.solicitations?));
    let stuck = series.network.nodes().filter_map(asking).filter(|&(node, it)| is_stuck(series, node, it));
    stuck.map(|(node, requests)| cause(series, node, requests)).collect()
}

fn is_stuck(series: &Series<'_>, node: NodeId, requests: Repeats) -> bool {
    let lasts = requests.last.since(requests.first);
    let pan = series.network.pan_of(node);
    requests.count >= LEAST_REQUESTS
        && lasts >= LEAST_DURATION
        && series.may_go_on(requests.last.time, lasts / u64::from(requests.count - 1))
        // On another channel, or under another key, its DAO would not be heard.
        && series.hearing.would_hear(pan, requests.first.time, lasts)
        && series.network.meshes().any(|(_, mesh)| mesh.is_announced && may_be_same(mesh.pan, pan))
}

fn cause(series: &Series<'_>, node: NodeId, requests: Repeats) -> Cause {
    let verb = if series.network.mesh_of(node).is_some() {
        "has left the mesh, and does not join again"
    } else {
        "does not join"
    };
    let headline = format!("{} {verb}", series.show(node));
    let step = if series.network.joining(node).is_some_and(|it| it.open().is_some()) {
        "Joining stops at routing. "
    } else {
        ""
    };
    let detail = format!(
        "{step}It asked for a parent, or said that it has none, {} in {}. So it can send, and may not hear the answers.",
        count(requests.count, "time"),
        duration(requests.last.since(requests.first))
    );
    let incident = Incident {
        last_failure: requests.last.frame,
        packets: requests.count.into(),
        ..Incident::new(Kind::NotJoined, vec![node], requests.first, headline, detail)
    };
    // It may have been out since its last report.
    let reports = series.network.activity(node).map_or(&[][..], |activity| &activity.reports);
    let since = reports.last().map_or(requests.first.time, |last| last.time.min(requests.first.time));
    let symptom = Symptom::over(node, What::Requests, requests.first.time, requests.last.time);
    Cause { span: (since, Instant::MAX), ..Cause::new(incident, vec![symptom]) }
}
