//! `backhaul`: packets reach the root, and a host beyond it stops answering all nodes, or the root cannot reach it.

use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv6Addr;
use std::ops::Range;

use crate::incidents::choice::{Cause, Reach};
use crate::incidents::{Incident, Kind, ShownBy, count};
use crate::network::{NodeId, Question};
use crate::series::Series;
use crate::series::chance::LEAST_FAILURES;
use crate::series::reports::LEAST_MISSED;
use crate::symptoms::{Symptom, What, unanswered};
use crate::time::Duration;

/// A host is busy or restarts for a moment. It takes so many packets in a row, over this long.
const LEAST_UNANSWERED: (usize, Duration) = (12, Duration::from_secs(60));
/// A root limits the rate of its errors. After so many packets without one, it has stopped sending them.
const WITHOUT_ERROR: usize = 16;

/// What all nodes of one root sent to one host.
struct Flow {
    root: NodeId,
    host: Ipv6Addr,
    /// In order, with their senders.
    packets: Vec<Question>,
    senders: Vec<NodeId>,
}

pub(super) fn find(series: &Series<'_>) -> Vec<Cause> {
    let causes = |flow: Flow| {
        let mut outages = by_errors(&flow);
        let is_new = |run: &Range<usize>| outages.iter().all(|known| known.end <= run.start || run.end <= known.start);
        outages.extend(Vec::from_iter(by_silence(series, &flow).into_iter().filter(is_new)));
        Vec::from_iter(outages.into_iter().map(|outage| cause(series, &flow, outage)))
    };
    flows(series).flat_map(causes).collect()
}

fn flows(series: &Series<'_>) -> impl Iterator<Item = Flow> {
    let mut flows = BTreeMap::<_, Vec<_>>::new();
    for (node, activity) in series.network.nodes().filter_map(|node| Some((node, series.network.activity(node)?))) {
        // One-way reports that never came back say nothing of the host.
        let Some(ends) = series.root_of(node).zip(activity.host).filter(|_| activity.has_heard_of_host) else {
            continue;
        };
        flows
            .entry(ends)
            .or_default()
            .extend(activity.arrivals.iter().filter(|it| it.is_for_host).map(|&packet| (packet, node)));
    }
    flows.into_iter().map(|((root, host), mut packets)| {
        packets.sort_unstable_by_key(|(packet, _)| packet.at.frame);
        let (packets, senders) = packets.into_iter().unzip();
        Flow { root, host: host.into(), packets, senders }
    })
}

impl Flow {
    fn senders(&self, run: Range<usize>) -> BTreeSet<NodeId> {
        self.senders[run].iter().copied().collect()
    }
}

fn by_errors(flow: &Flow) -> Vec<Range<usize>> {
    let errors: Vec<_> = (0..flow.packets.len()).filter(|&place| flow.packets[place].is_returned).collect();
    let is_one = |&a: &usize, &b: &usize| b - a <= WITHOUT_ERROR && !flow.packets[a..b].iter().any(|it| it.is_answered);
    let runs =
        errors.chunk_by(is_one).filter(|run| run.len() > LEAST_FAILURES).map(|run| run[0]..run[run.len() - 1] + 1);
    // One node alone may have a wrong address.
    runs.filter(|run| flow.senders(run.clone()).len() > 1 || flow.packets[..run.start].iter().any(|it| it.is_answered))
        .collect()
}

fn by_silence(series: &Series<'_>, flow: &Flow) -> Vec<Range<usize>> {
    let (usual, pan) = (unanswered::usual(&flow.packets), series.network.pan_of(flow.root));
    let is_outage = |run: &Range<usize>| {
        let (first, last) = (flow.packets[run.start].at, flow.packets[run.end - 1].at);
        let lately = &flow.packets[run.start.saturating_sub(2 * LEAST_MISSED as usize)..run.start];
        run.len() >= LEAST_UNANSWERED.0
            && last.since(first) >= LEAST_UNANSWERED.1
            && lately.iter().filter(|it| it.is_answered).count() >= LEAST_MISSED as usize
            && usual.passed() > usual.failed
            && flow.senders(run.clone()).len() > 1
            && !series.hearing.is_partial(pan)
            && series.hearing.unread(pan, first.time, last.time) == 0
    };
    unanswered::find(&flow.packets, usual, flow.packets.len()).into_iter().filter(is_outage).collect()
}

fn cause(series: &Series<'_>, flow: &Flow, run: Range<usize>) -> Cause {
    let (packets, later) = (&flow.packets[run.clone()], &flow.packets[run.end..]);
    let (first, last) = (packets[0].at, packets[packets.len() - 1].at);
    let (senders, errors) = (flow.senders(run.clone()), packets.iter().filter(|it| it.is_returned).count());
    let before = flow.packets[..run.start].iter().rfind(|it| it.is_answered);
    let end = later
        .iter()
        .find(|it| it.is_answered)
        .or(later.first().filter(|_| before.is_none() && later.len() > WITHOUT_ERROR));

    let headline = format!("The link from the root {} to the host {} is down", series.show(flow.root), flow.host);
    let seen = format!("{} from {} reached the root", count(packets.len(), "packet"), count(senders.len(), "node"));
    let is_delivering =
        series.attempts_within(first.time, last.time).iter().any(|it| it.is_delivered() && it.origin == flow.root);
    let detail = match (errors, is_delivering) {
        (1.., _) => format!(
            "{seen}, so the mesh works. The root says in {} that it cannot reach the host.",
            count(errors, "ICMPv6 error")
        ),
        (0, true) => format!(
            "{seen}, and its own packets reach the nodes, so the mesh works. The host used to answer, and answered none."
        ),
        (0, false) => {
            format!("{seen}. The host used to answer, and answered none, unless the root has lost its routes down.")
        }
    };
    let mut incident = Incident {
        topic: flow.host.to_string(),
        last_success: before.map(|it| it.at.frame),
        last_failure: last.frame,
        end: end.map(|it| it.at),
        packets: packets.len() as u64,
        shown_by: ShownBy::Host(flow.host),
        ..Incident::new(Kind::Backhaul, vec![flow.root], first, headline, detail)
    };
    incident.affect(senders);
    // The root's own word needs no choosing.
    let symptoms =
        Vec::from_iter((errors == 0).then(|| Symptom::over(flow.root, What::Unanswered, first.time, last.time)));
    Cause { reach: Reach::Nodes(incident.affected.clone()), loss: 0.0, ..Cause::new(incident, symptoms) }
}
