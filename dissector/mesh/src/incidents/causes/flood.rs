//! `flood`: a node sends far more reports or DAOs than it used to, or than its peers do.

use std::cmp::Reverse;

use crate::incidents::choice::{Cause, Reach};
use crate::incidents::{Incident, Kind, count};
use crate::network::{Activity, NodeId};
use crate::series::Series;
use crate::series::reports::LEAST_MISSED;
use crate::symptoms::{Symptom, What, bursts, overlapping};
use crate::time::{Duration, Instant, Moment, duration, median};

/// Nodes differ, so one that was never slower must be this many times as fast as its peers.
const TIMES_PEERS: u64 = 30;
/// Packets this close together fill the queues of a whole mesh.
const CROWDING_GAP: Duration = Duration::from_millis(200);
/// A shorter burst is one large message.
const LEAST_DURATION: Duration = Duration::from_secs(20);

struct Traffic {
    noun: &'static str,
    what: What,
    of: fn(&Activity) -> &[Moment],
    /// Fewer packets than this harm no mesh. Nor do ones further apart, unless they go on for several periods.
    least: usize,
    harmful_gap: Duration,
}

const REPORTS: Traffic =
    Traffic { noun: "packet", what: What::Data, of: |it| &it.reports, least: 50, harmful_gap: Duration::from_secs(2) };
const DAOS: Traffic =
    Traffic { noun: "DAO", what: What::Daos, of: |it| &it.daos, least: 15, harmful_gap: Duration::from_secs(10) };

pub(super) fn find(series: &Series<'_>) -> Vec<Cause> {
    [REPORTS, DAOS].iter().flat_map(|traffic| floods(series, traffic)).collect()
}

fn floods(series: &Series<'_>, traffic: &Traffic) -> Vec<Cause> {
    let Some(end) = series.hearing.end else { return Vec::new() };
    let sent = |node| Some((node, (traffic.of)(series.network.activity(node)?))).filter(|it| !it.1.is_empty());
    let senders: Vec<_> = series.network.nodes().filter_map(sent).collect();
    let own_gap = |&(node, sent): &(NodeId, &[Moment])| {
        let period = series.reporters.get(node).filter(|_| traffic.what == What::Data).map(|it| it.habit.period);
        period.unwrap_or_else(|| usual_gap(sent, series.hearing.kept_since, end))
    };
    let own: Vec<_> = senders.iter().map(own_gap).collect();
    // The upper middle, so that of two nodes the slower one sets the measure.
    let peers = median(own.iter().copied().map(Reverse)).map_or(Duration::ZERO, |gap| gap.0);
    let mut causes = Vec::new();
    for (&(node, sent), own) in senders.iter().zip(own).filter(|((_, sent), _)| sent.len() > traffic.least) {
        let is_always_fast = own * TIMES_PEERS <= peers;
        let (usual, who) = if is_always_fast { (peers, "other nodes send") } else { (own, "it otherwise sends") };
        let is_quick = |run: &[Moment]| run[traffic.least].since(run[0]) / traffic.least as u64 <= usual / 2;
        if !sent.windows(traffic.least + 1).any(is_quick) {
            continue;
        }
        let gaps: Vec<_> = sent.windows(2).map(|pair| series.hearing.was_on(pair[0].time, pair[1].time)).collect();
        let bursts = bursts::find(&gaps, usual, traffic.least).into_iter().map(|burst| &sent[burst.start..=burst.end]);
        causes.extend(bursts.filter_map(|burst| cause(series, traffic, node, burst, usual, who)));
    }
    // What most nodes do at once has a common reason, such as a new setting or a root that has restarted.
    let mut groups = overlapping(causes, |cause| cause.symptoms[0].core);
    groups.retain(|group| group.len() < 2 || 2 * group.len() <= senders.len());
    groups.into_iter().flatten().collect()
}

/// The gap that the node is in at a usual moment. A burst has many gaps, but they take up little time.
fn usual_gap(sent: &[Moment], start: Instant, end: Instant) -> Duration {
    let times = || sent.iter().map(|at| at.time);
    let gaps = [start].into_iter().chain(times()).zip(times().chain([end]));
    let mut gaps: Vec<_> = gaps.map(|(from, to)| to.since(from)).collect();
    gaps.sort_unstable();
    let mut left = end.since(start) / 2;
    let reaches_half = |gap: &Duration| {
        left = left - *gap;
        left == Duration::ZERO
    };
    gaps.into_iter().find(reaches_half).unwrap_or_default()
}

fn cause(
    series: &Series<'_>,
    traffic: &Traffic,
    node: NodeId,
    burst: &[Moment],
    usual: Duration,
    who: &str,
) -> Option<Cause> {
    let (first, last) = (*burst.first()?, *burst.last()?);
    let lasts = series.hearing.was_on(first.time, last.time);
    let gap = lasts / burst.len() as u64;
    let is_lasting = traffic.what == What::Data && lasts >= usual * LEAST_MISSED;
    if lasts < LEAST_DURATION || gap > traffic.harmful_gap && !is_lasting {
        return None;
    }
    let headline = format!("{} floods the mesh", series.show(node));
    let (sent, usual_text) = (count(burst.len(), traffic.noun), duration(usual));
    let detail = format!("It sent {sent}, one every {}, where {who} one every {usual_text}.", duration(gap));
    let is_over = series.hearing.was_on(last.time, Instant::MAX) > LEAST_DURATION.max(usual.min(lasts / 2) + gap);
    let incident = Incident {
        topic: traffic.noun.into(),
        last_failure: last.frame,
        end: is_over.then_some(last),
        packets: burst.len() as u64,
        usual_period: (traffic.what == What::Data).then_some(usual),
        ..Incident::new(Kind::Flood, vec![node], first, headline, detail)
    };
    let cause = Cause::new(incident, vec![Symptom::over(node, traffic.what, first.time, last.time)]);
    Some(match series.root_of(node).filter(|_| gap <= CROWDING_GAP) {
        // Even a crowded mesh lets something through.
        Some(root) => Cause { loss: 0.7, ..cause.in_mesh(root) },
        None => Cause { reach: Reach::Nodes(vec![node]), loss: 0.0, ..cause },
    })
}
