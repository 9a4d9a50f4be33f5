//! Host silences: packets reach the root, and a host beyond it stops answering all nodes, or the root returns them.

use std::collections::BTreeMap;
use std::net::Ipv6Addr;
use std::ops::Range;

use super::{Symptom, What, distinct, runs};
use crate::network::{NodeId, Question};
use crate::series::Series;
use crate::series::chance::LEAST_FAILURES;
use crate::series::reports::LEAST_MISSED;
use crate::time::{Duration, Moment};

/// A host is busy or restarts for a moment. It takes so many packets in a row, over this long.
const LEAST_UNANSWERED: usize = 12;
const LEAST_DURATION: Duration = Duration::from_secs(60);
/// A root limits the rate of its errors. After so many packets without one, it has stopped sending them.
const WITHOUT_ERROR: usize = 16;

pub struct HostSilence {
    pub root: NodeId,
    pub host: Ipv6Addr,
    /// The last packet that was answered.
    pub before: Option<Moment>,
    pub first: Moment,
    pub last: Moment,
    pub end: Option<Moment>,
    pub packets: usize,
    /// How many of them the root returned in an ICMPv6 error.
    pub errors: usize,
    pub senders: Vec<NodeId>,
}

impl HostSilence {
    pub fn symptom(&self) -> Symptom {
        Symptom::over(self.root, What::Unanswered, self.first.time, self.last.time)
    }
}

/// What all nodes of one root sent to one host.
struct Flow {
    root: NodeId,
    host: Ipv6Addr,
    /// In order.
    packets: Vec<Question>,
    /// By packet.
    senders: Vec<NodeId>,
}

impl Flow {
    fn senders(&self, run: &Range<usize>) -> Vec<NodeId> {
        distinct(self.senders[run.clone()].iter().copied())
    }
}

pub(super) fn find(series: &Series<'_>) -> Vec<HostSilence> {
    let mut found = Vec::new();
    for flow in flows(series) {
        let returned = returned_runs(&flow);
        let mut silent = silent_runs(series, &flow);
        silent.retain(|run| returned.iter().all(|other| other.end <= run.start || run.end <= other.start));
        found.extend(returned.into_iter().chain(silent).map(|run| describe(&flow, run)));
    }
    found
}

fn flows(series: &Series<'_>) -> impl Iterator<Item = Flow> {
    let mut flows = BTreeMap::<_, Vec<_>>::new();
    // One-way reports that never came back say nothing of the host.
    for (node, activity) in series.activities().filter(|(_, activity)| activity.has_heard_of_host) {
        let Some(ends) = series.root_of(node).zip(activity.host) else { continue };
        let for_host = activity.arrivals.iter().filter(|packet| packet.is_for_host);
        flows.entry(ends).or_default().extend(for_host.map(|&packet| (packet, node)));
    }
    flows.into_iter().map(|((root, host), mut packets)| {
        packets.sort_unstable_by_key(|(packet, _)| packet.at.frame);
        let (packets, senders) = packets.into_iter().unzip();
        Flow { root, host: host.into(), packets, senders }
    })
}

/// The runs of packets from one error to another, with no answer between.
fn returned_runs(flow: &Flow) -> Vec<Range<usize>> {
    let any_answered = |range: Range<usize>| flow.packets[range].iter().any(|packet| packet.is_answered);
    let errors: Vec<_> = (0..flow.packets.len()).filter(|&place| flow.packets[place].is_returned).collect();
    let mut runs = Vec::new();
    for errors in errors.chunk_by(|&a, &b| b - a <= WITHOUT_ERROR && !any_answered(a..b)) {
        let run = errors[0]..errors[errors.len() - 1] + 1;
        // One node alone, which was never answered, may have a wrong address.
        if errors.len() > LEAST_FAILURES && (flow.senders(&run).len() > 1 || any_answered(0..run.start)) {
            runs.push(run);
        }
    }
    runs
}

/// The runs of packets from several nodes that a host left unanswered, where it had just been answering.
fn silent_runs(series: &Series<'_>, flow: &Flow) -> Vec<Range<usize>> {
    let usual = runs::usual(&flow.packets);
    let mut runs = runs::find(&flow.packets, usual, flow.packets.len());
    runs.retain(|run| {
        let (first, last) = (flow.packets[run.start].at, flow.packets[run.end - 1].at);
        let lately = &flow.packets[run.start.saturating_sub(2 * LEAST_MISSED as usize)..run.start];
        run.len() >= LEAST_UNANSWERED
            && last.since(first) >= LEAST_DURATION
            && lately.iter().filter(|packet| packet.is_answered).count() >= LEAST_MISSED as usize
            && usual.passed() > usual.failed
            && flow.senders(run).len() > 1
            && !series.is_partly_heard(flow.root)
            && !series.has_unread(flow.root, first.time, last.time)
    });
    runs
}

fn describe(flow: &Flow, run: Range<usize>) -> HostSilence {
    let (packets, later) = (&flow.packets[run.clone()], &flow.packets[run.end..]);
    let before = flow.packets[..run.start].iter().rfind(|packet| packet.is_answered);
    // A host that never answers is back when the root no longer returns its packets.
    let errors_have_stopped = before.is_none() && later.len() > WITHOUT_ERROR;
    let end = later.iter().find(|packet| packet.is_answered).or(later.first().filter(|_| errors_have_stopped));
    HostSilence {
        root: flow.root,
        host: flow.host,
        before: before.map(|packet| packet.at),
        first: packets[0].at,
        last: packets[packets.len() - 1].at,
        end: end.map(|packet| packet.at),
        packets: packets.len(),
        errors: packets.iter().filter(|packet| packet.is_returned).count(),
        senders: flow.senders(&run),
    }
}
