//! Each packet on its way down, as the tables and a node's story need it.

use super::Series;
use crate::network::NodeId;
use crate::table::Id;
use crate::time::{Duration, Moment};

pub struct Packet {
    pub at: Moment,
    /// `None` if no frame shows it with a routing header.
    pub journey: Option<Id>,
    pub destination: NodeId,
    pub hops: usize,
    pub round_trip: Option<Duration>,
    /// For a poll whose fate the capture shows: whether it failed.
    pub has_failed: Option<bool>,
}

impl Series<'_> {
    /// In order.
    pub fn packets(&self) -> Vec<Packet> {
        let has_replies = self.has_replies();
        let packets = self.attempts().map(|(_, attempt)| {
            let has_failed = !attempt.is_delivered() && self.has_failed(attempt);
            let is_telling = has_replies && attempt.asks && (has_failed || attempt.is_delivered());
            Packet {
                at: attempt.at,
                journey: attempt.journey,
                destination: self.network.main(self.end_of(attempt)),
                hops: self.route(attempt).len(),
                round_trip: attempt.delay,
                has_failed: is_telling.then_some(has_failed),
            }
        });
        packets.collect()
    }
}
