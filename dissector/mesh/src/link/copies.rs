//! Records that only repeat another: one packet that was captured twice, and not sent twice.

use std::collections::VecDeque;
use std::hash::BuildHasher;

use hashbrown::DefaultHashBuilder;

use crate::observe::ipv6::Payload;
use crate::observe::wpan::MacFrame;
use crate::time::{Duration, Instant};

/// A copy comes before this many other records have.
const REMEMBERED: usize = 16;
/// A host passes a packet from one interface to the next within this time. No sender repeats one so soon.
const LATEST_COPY: Duration = Duration::from_micros(500);

#[derive(Default)]
pub(super) struct Copies {
    /// The hashes and times of the latest records, newest first.
    latest: VecDeque<(u64, Instant)>,
    hasher: DefaultHashBuilder,
}

impl Copies {
    /// Whether the frame is in a ZEP datagram that a dispatcher has passed on, with the same stamp.
    pub fn has_datagram(&mut self, mac: &MacFrame<'_>) -> bool {
        let stamped = mac.captured.and_then(|frame| Some((frame.stamp?, frame.bytes)));
        stamped.is_some_and(|stamped| self.add(self.hasher.hash_one(stamped), Instant::default()))
    }

    /// Whether a host's log has this packet already, as with `tcpdump -i any` or a file that is given twice.
    pub fn has_packet(&mut self, packet: &Payload<'_>, time: Instant) -> bool {
        self.add(self.hasher.hash_one((packet.source, packet.destination, packet.hop_limit, packet.bytes)), time)
    }

    fn add(&mut self, hash: u64, time: Instant) -> bool {
        let is_copy = self.latest.iter().any(|&(other, at)| other == hash && at.distance(time) <= LATEST_COPY);
        self.latest.truncate(REMEMBERED - 1);
        self.latest.push_front((hash, time));
        is_copy
    }
}
