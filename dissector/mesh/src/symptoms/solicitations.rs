//! Solicitations: a node keeps asking for a DODAG, and no DAO of it follows.

use super::{Symptom, What};
use crate::link::may_be_same;
use crate::network::{NodeId, Repeats};
use crate::series::Series;
use crate::time::Duration;

/// A node that joins late asks a few times while its neighbours' DIOs are far apart.
const LEAST_REQUESTS: u32 = 5;
const LEAST_DURATION: Duration = Duration::from_secs(120);

pub struct Solicitations {
    pub node: NodeId,
    pub requests: Repeats,
}

impl Solicitations {
    pub fn symptom(&self) -> Symptom {
        Symptom::over(self.node, What::Requests, self.requests.first.time, self.requests.last.time)
    }
}

pub(super) fn find(series: &Series<'_>) -> Vec<Solicitations> {
    let mut found = Vec::new();
    for (node, activity) in series.activities() {
        if let Some(requests) = activity.solicitations.filter(|&requests| is_stuck(series, node, requests)) {
            found.push(Solicitations { node, requests });
        }
    }
    found
}

fn is_stuck(series: &Series<'_>, node: NodeId, requests: Repeats) -> bool {
    let lasts = requests.last.since(requests.first);
    requests.count >= LEAST_REQUESTS
        && lasts >= LEAST_DURATION
        && series.may_go_on(requests.last.time, lasts / u64::from(requests.count - 1))
        // On another channel, or under another key, its DAO would not be heard.
        && series.listens_throughout(node, requests.first.time, lasts)
        && series.meshes().any(|mesh| mesh.is_announced && may_be_same(mesh.pan, series.pan_of(node)))
}
