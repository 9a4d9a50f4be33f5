//! Whether reports reach the root. A sniffer may hear one set out that never does.

use super::Series;
use super::chance::Share;
use super::reports::LEAST_MISSED;
use crate::network::NodeId;
use crate::time::Moment;

impl Series<'_> {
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
    pub fn lost_reports(&self, node: NodeId, from: i64, to: i64) -> Option<Share> {
        let reporter = self.reporters.get(node)?;
        let turns = &reporter.habit.turns;
        let later = &turns[turns.partition_point(|turn| turn.time < from)..];
        let lost_on_way = later.iter().take_while(|turn| turn.time < to).filter(|&&it| self.is_lost_on_way(node, it));
        let unheard = reporter.share_within(from, to);
        Some(Share { failed: unheard.failed + lost_on_way.count(), ..unheard })
    }
}
