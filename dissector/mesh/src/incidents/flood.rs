//! `flood`: a node sends far more reports or DAOs than it used to, or than its peers do.

use super::facts::Facts;
use super::incident::Scope;
use super::{Incident, Kind, ShownBy, count};
use crate::network::{Activity, NodeId};
use crate::time::{Moment, SECOND, between, duration, median};

/// A flood is this many times as fast as the node's own habit.
const TIMES_HABIT: u64 = 10;
/// Nodes differ, so one that was never slower must be this many times as fast as its peers.
const TIMES_PEERS: u64 = 30;
/// Packets this close together fill the queues of a whole mesh.
const CROWDING_GAP: u64 = SECOND / 5;
/// A shorter burst is one large message.
const LEAST_DURATION: u64 = 20 * SECOND;

struct Traffic {
    noun: &'static str,
    of: fn(&Activity) -> &[Moment],
    /// Fewer packets than this, or ones that are further apart on average, harm no mesh.
    least: usize,
    longest_gap: u64,
}

const REPORTS: Traffic = Traffic { noun: "datagram", of: |it| &it.reports, least: 50, longest_gap: 2 * SECOND };
const DAOS: Traffic = Traffic { noun: "DAO", of: |it| &it.daos, least: 15, longest_gap: 10 * SECOND };

pub(super) fn find(facts: &mut Facts<'_>) -> Vec<Incident> {
    // A node is right to repeat a DAO that is rejected, or that gets no answer.
    let is_retrying = |node| {
        facts.network.latest_dao(node).is_some_and(|dao| dao.unanswered.is_some_and(|it| it.count > 1))
            || facts.network.activity(node).is_some_and(|it| !it.rejections.is_empty())
    };
    let storms = floods(facts, &DAOS).into_iter().filter(|it| !is_retrying(it.suspects[0]));
    floods(facts, &REPORTS).into_iter().chain(storms).collect()
}

fn floods(facts: &Facts<'_>, traffic: &Traffic) -> Vec<Incident> {
    let Some(end) = facts.hearing.end else { return Vec::new() };
    let start = facts.hearing.stretch_start;
    let sent = |node| Some((node, (traffic.of)(facts.network.activity(node)?))).filter(|it| !it.1.is_empty());
    let senders: Vec<_> = facts.network.nodes().filter_map(sent).collect();
    let usual: Vec<_> = senders.iter().map(|&(_, sent)| usual_gap(sent, start, end)).collect();
    // The upper middle, so that of two nodes the slower one sets the measure.
    let peers = median(usual.iter().map(|&gap| std::cmp::Reverse(gap))).map_or(0, |gap| gap.0);
    let flood = |(&(node, sent), own): (&(NodeId, &[Moment]), u64)| {
        let is_always_fast = own.saturating_mul(TIMES_PEERS) <= peers;
        let usual = if is_always_fast { peers } else { own.min(peers) };
        let runs = sent.chunk_by(|a, b| b.since(*a) <= usual / TIMES_HABIT);
        let runs: Vec<_> = runs.filter(|run| is_flood(traffic, run)).collect();
        let measure = if is_always_fast || peers < own { "its peers send" } else { "it otherwise sends" };
        describe(facts, traffic, node, &runs, format!("{measure} one in {} or more", duration(usual)))
    };
    senders.iter().zip(usual).filter_map(flood).collect()
}

/// The gap that the node is in at a usual moment. A burst has many gaps, but they take up little time.
fn usual_gap(sent: &[Moment], start: i64, end: i64) -> u64 {
    let times = || sent.iter().map(|at| at.time);
    let gaps = [start].into_iter().chain(times()).zip(times().chain([end]));
    let mut gaps: Vec<_> = gaps.map(|(from, to)| between(from, to)).collect();
    gaps.sort_unstable();
    let mut left = between(start, end) / 2;
    let reaches_half = |gap: &u64| {
        left = left.saturating_sub(*gap);
        left == 0
    };
    gaps.into_iter().find(reaches_half).unwrap_or(0)
}

fn lasts(run: &[Moment]) -> u64 {
    run[run.len() - 1].since(run[0])
}

fn is_flood(traffic: &Traffic, run: &[Moment]) -> bool {
    run.len() >= traffic.least && lasts(run) >= LEAST_DURATION && lasts(run) / run.len() as u64 <= traffic.longest_gap
}

fn describe(facts: &Facts<'_>, traffic: &Traffic, node: NodeId, runs: &[&[Moment]], usual: String) -> Option<Incident> {
    let packets: usize = runs.iter().map(|run| run.len()).sum();
    let gap = runs.iter().map(|run| lasts(run)).sum::<u64>().checked_div(packets as u64)?;
    // A routine packet may have come just before the flood, or just after it.
    let is_close = |pair: &&[Moment]| pair[1].since(pair[0]) <= gap.saturating_mul(TIMES_HABIT);
    let first = runs.first()?.windows(2).find(is_close)?[0];
    let last = runs.last()?.windows(2).rev().find(is_close)?[1];
    let headline = format!("{} floods the mesh", facts.show(node));
    let detail = format!("It sent {}, one in {}, where {usual}.", count(packets, traffic.noun), duration(gap));
    let root = facts.root_of(node).filter(|_| gap <= CROWDING_GAP);
    Some(Incident {
        scope: root.map_or(Scope::Own, Scope::Mesh),
        topic: traffic.noun.into(),
        last_failure: last.frame,
        end: Some(last).filter(|_| !facts.may_go_on(last.time, gap.max(LEAST_DURATION / 4))),
        packets: packets as u64,
        shown_by: ShownBy::Nodes(vec![node]),
        ..Incident::new(Kind::Flood, vec![node], first, headline, detail)
    })
}
