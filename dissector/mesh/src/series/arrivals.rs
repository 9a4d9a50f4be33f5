//! Whether packets reach their nodes, and reports the root. A sniffer may hear one set out that never does.

use std::collections::BTreeMap;

use super::Series;
use super::chance::Share;
use super::reports::LEAST_MISSED;
use crate::network::NodeId;
use crate::time::{Instant, Moment};

/// One packet down or one turn to report, and whether it failed.
pub type Sample = (Moment, bool);

impl Series<'_> {
    /// The packets to each node whose fate is known, in order, without the failures that are explained.
    pub fn packets_by_node(&self) -> BTreeMap<NodeId, Vec<Sample>> {
        let mut samples = BTreeMap::<_, Vec<_>>::new();
        for (index, attempt) in self.attempts() {
            // A node that never answered may just ignore such requests.
            let has_failed = || self.has_failed(attempt) && !self.deliveries(self.end_of(attempt)).is_empty();
            if attempt.is_delivered() || !self.is_explained(index) && has_failed() {
                samples.entry(self.end_of(attempt)).or_default().push((attempt.at, !attempt.is_delivered()));
            }
        }
        samples
    }

    /// Whether a report that was heard on its way did not reach the root, where the sniffer would have heard that.
    pub fn is_lost_on_way(&self, node: NodeId, turn: Moment) -> bool {
        if self.hearing.is_host_log() {
            return false;
        }
        let longest_way = crate::Limits::default().hop;
        let arrivals = self.network.activity(node).map_or(&[][..], |activity| &activity.arrivals);
        let earlier = arrivals.partition_point(|arrival| arrival.at.frame < turn.frame);
        let has_arrived = arrivals.get(earlier).is_some_and(|arrival| arrival.at.since(turn) <= longest_way);
        !has_arrived
            && arrivals.len() >= LEAST_MISSED as usize
            && self.first_hop(node, turn.time).is_some_and(|hop| self.network.is_heard(hop))
            && self.hearing.would_hear(self.network.pan_of(node), turn.time, longest_way)
    }

    /// How many of a node's reports did not arrive from one time to another, be they heard on their way or not.
    pub fn lost_reports(&self, node: NodeId, from: Instant, to: Instant) -> Option<Share> {
        let reporter = self.reporters.get(node)?;
        let turns = &reporter.habit.turns;
        let later = &turns[turns.partition_point(|turn| turn.time < from)..];
        let lost_on_way = later.iter().take_while(|turn| turn.time < to).filter(|&&it| self.is_lost_on_way(node, it));
        let unheard = reporter.share_within(from, to);
        Some(Share { failed: unheard.failed + lost_on_way.count(), ..unheard })
    }
}
