//! `unstable_route`: a node changes parent far more often than its peers, and loses packets by it.

use std::collections::BTreeMap;

use crate::incidents::choice::Cause;
use crate::incidents::{Incident, Kind, count};
use crate::network::{EventKind, NodeId};
use crate::series::Series;
use crate::series::chance::{LEAST_LOSS, Share};
use crate::symptoms::clusters::{self, Cluster};
use crate::symptoms::{Symptom, What};
use crate::time::{Moment, duration};

/// While a mesh forms, a healthy node may try each of its neighbours. So many changes go beyond that.
const LEAST_CHANGES: usize = 7;
/// It changes this many times as often as the most restless tenth of its peers do at the same time.
const TIMES_PEERS: usize = 4;
/// The most clusters that are examined. Where more nodes are so restless, they are each other's peers.
const MOST_EXAMINED: usize = 256;

type Changes = BTreeMap<NodeId, Vec<Moment>>;

pub(super) fn find(series: &Series<'_>) -> Vec<Cause> {
    let mut changes = Changes::new();
    for event in series.events(EventKind::ChangedParent) {
        changes.entry(event.node).or_default().push(event.at);
    }
    let all: usize = changes.values().map(Vec::len).sum();
    let mut found = Vec::new();
    for (&node, own) in changes.iter().filter(|(_, own)| own.len() >= LEAST_CHANGES) {
        let usual = series.usual_gap_of_peers(all - own.len());
        found.extend(clusters::find(series, own, LEAST_CHANGES, usual).into_iter().map(|cluster| (node, cluster)));
    }
    found.sort_by_key(|(_, cluster)| std::cmp::Reverse(cluster.events.len()));
    found.truncate(MOST_EXAMINED);
    found.retain(|(node, cluster)| cluster.events.len() >= TIMES_PEERS * peers(series, &changes, *node, cluster));
    found.iter().filter_map(|(node, cluster)| cause(series, *node, &changes[node], cluster)).collect()
}

/// How often a restless peer changed parent meanwhile.
fn peers(series: &Series<'_>, changes: &Changes, node: NodeId, cluster: &Cluster) -> usize {
    let before = |all: &[Moment], at: Moment| all.partition_point(|it| it.frame <= at.frame);
    let during = |peer| changes.get(&peer).map_or(0, |all| before(all, cluster.last) - before(all, cluster.first));
    let mesh = series.network.mesh_of(node);
    let peers = series.network.nodes().filter(|&peer| peer != node && series.network.mesh_of(peer) == mesh);
    let mut counts: Vec<_> = peers.map(during).collect();
    counts.sort_unstable_by(|a, b| b.cmp(a));
    counts.get(counts.len() / 10).copied().unwrap_or(0)
}

fn cause(series: &Series<'_>, node: NodeId, changes: &[Moment], cluster: &Cluster) -> Option<Cause> {
    let Cluster { first, last, .. } = *cluster;
    let packets = series.attempts_within(first.time, last.time).iter().filter(|it| series.route(it).contains(&node));
    let down = Share::of(packets.filter(|it| it.is_delivered() || series.has_failed(it)).map(|it| !it.is_delivered()));
    let up = series.reporters.get(node).map_or(Share::default(), |it| it.share_within(first.time, last.time));
    let lost = down.failed + up.failed;
    // One packet may be lost at any change of parent, and any node loses a few in a long time.
    if lost < 2 || down.ratio().max(up.ratio()) < 2.0 * series.reporters.usual_loss.max(LEAST_LOSS) {
        return None;
    }
    let mut parents: Vec<_> =
        changes[cluster.events.clone()].iter().filter_map(|at| series.history.parent(node, at.time)).collect();
    parents.sort_unstable();
    parents.dedup();
    let headline = format!("{} keeps changing parent", series.show(node));
    let detail = format!(
        "It changed {} times in {}, between {}, which is far more than other nodes do. Meanwhile {} went missing.",
        cluster.events.len(),
        duration(last.since(first)),
        series.list(&parents, "and"),
        count(lost, "packet")
    );
    let incident = Incident {
        last_failure: last.frame,
        end: cluster.is_over.then_some(last),
        packets: lost as u64,
        ..Incident::new(Kind::UnstableRoute, vec![node], first, headline, detail)
    };
    let symptom = Symptom::over(node, What::Changes, first.time, last.time);
    Some(Cause { span: cluster.span(), ..Cause::new(incident, vec![symptom]) })
}
