//! What the capture could hear. Not hearing something proves nothing, unless these say that it would have been heard.

use super::Series;
use crate::journeys::{Attempt, End};
use crate::link::Readability;
use crate::network::NodeId;
use crate::time::{Duration, Instant};

/// A reply may always take this long.
const LEAST_WAIT: Duration = Duration::from_secs(2);
/// And this many times as long as its node's slowest one, or as the usual one.
const TIMES_SLOWEST: u64 = 3;
/// Something regular has stopped once it has failed to come this many times.
const GAPS_THAT_END: u64 = 4;

impl Series<'_> {
    /// The time of the last frame, if frames have times.
    pub fn end(&self) -> Option<Instant> {
        self.hearing.end
    }

    /// In a long capture, which is diagnosed in stretches: how far back the series go.
    pub fn kept_since(&self) -> Instant {
        self.hearing.kept_since
    }

    /// And up to when an earlier diagnosis has judged it.
    pub fn judged_until(&self) -> Option<Instant> {
        self.hearing.judged_until
    }

    /// How many frames there are, and how many could be read.
    pub fn frames(&self) -> &Readability {
        self.hearing.frames
    }

    /// The number that Wireshark gives the frame with this serial.
    pub fn frame_number(&self, serial: u32) -> u32 {
        self.link.numbering().reported(serial)
    }

    /// Whether any frame has a routing header, be it in a quote or a first fragment.
    pub fn has_headers(&self) -> bool {
        self.journeys.headers() > 0
    }

    pub fn has_rpl_messages(&self) -> bool {
        self.network.has_rpl_messages()
    }

    /// Whether the capture is of a host's interface, and not of a radio. It then has all that the host got.
    pub fn is_host_log(&self) -> bool {
        self.hearing.is_host_log()
    }

    /// Whether it has only what one radio received, and nothing that it sent.
    pub fn is_receive_log(&self) -> bool {
        self.link.is_receive_log()
    }

    /// Whether the capture has frames from the node's own radio.
    pub fn is_in_range(&self, node: NodeId) -> bool {
        self.network.is_heard(node)
    }

    /// Whether the sniffer hears only some channels of the node's mesh.
    pub fn is_partly_heard(&self, node: NodeId) -> bool {
        self.hearing.is_partial(self.pan_of(node))
    }

    /// For how long between two times the sniffer was running.
    pub fn was_on(&self, from: Instant, to: Instant) -> Duration {
        self.hearing.was_on(from, to)
    }

    /// The time at which it has run for so long since `from`.
    pub fn time_after(&self, from: Instant, running: Duration) -> Instant {
        self.hearing.after(from, running)
    }

    /// For how long between two times the capture would have had what this node's mesh sent.
    pub fn listened(&self, node: NodeId, from: Instant, to: Instant) -> Duration {
        self.hearing.listened(self.pan_of(node), from, to)
    }

    /// Whether it would have had that for all of this while.
    pub fn listens_throughout(&self, node: NodeId, from: Instant, wait: Duration) -> bool {
        self.hearing.would_hear(self.pan_of(node), from, wait)
    }

    /// Whether any frame of the node's mesh could not be read between two times. What is missing may be in that one.
    pub fn has_unread(&self, node: NodeId, from: Instant, to: Instant) -> bool {
        self.hearing.unread(self.pan_of(node), from, to) > 0
    }

    /// Whether something that was last heard at this time, and was heard so often, may still be going on.
    pub fn may_go_on(&self, last: Instant, usual_gap: Duration) -> bool {
        self.was_on(last, Instant::MAX) <= usual_gap * GAPS_THAT_END
    }

    /// Whether the capture would have what followed from this packet: its next hop, or its reply.
    pub fn would_hear(&self, attempt: &Attempt) -> bool {
        let end = self.end_of(attempt);
        let slowest = self.slowest[end.index()];
        // Nothing says how long a leaf sleeps that has not answered yet.
        let may_sleep = slowest.is_none() && self.is_leaf(end) && attempt.end != End::RanOut;
        let wait = LEAST_WAIT.max(slowest.unwrap_or(Duration::ZERO).max(self.usual_delay) * TIMES_SLOWEST);
        !may_sleep && self.listens_throughout(attempt.origin, attempt.at.time, wait)
    }

    /// Whether the capture has a router's frames to any receiver, and not only those to the sniffer's own node.
    /// `near` is a node of the same PAN.
    pub fn hears_all_links_of(&self, router: NodeId, near: NodeId) -> bool {
        self.hearing.hears_all_links_of(|station| self.node_at(station, self.pan_of(near)) == Some(router))
    }

    /// Whether it would have heard a router in its range send a packet on.
    pub fn overhears(&self, router: NodeId) -> bool {
        self.network.has_frames_between_members() && self.hears_all_links_of(router, router)
    }
}
