//! Telling a retransmission from a second sniffer's copy, and counting the tries of one link frame.

use super::Now;
use crate::time::{Duration, Instant};

/// No radio sends a frame with this header and gives up on its acknowledgement any sooner.
const QUICKEST_RETRY: Duration = Duration::from_micros(1500);
/// A duty-cycled MAC repeats a frame back to back until the receiver wakes. A retry backs off first.
const QUICKEST_BACKOFF: Duration = Duration::from_millis(4);
/// Two sniffers' clocks may be off by a second.
const MOST_SKEW: Duration = Duration::from_millis(1500);
/// The sniffers that are told apart for one frame. On any further one it is a copy.
const MOST_SNIFFERS: usize = 3;

#[derive(Clone, Copy, Default)]
pub struct Tries {
    /// Each sniffer, and how often it heard the frame.
    heard: [(u8, u8); MOST_SNIFFERS],
    /// The tries that came after a back-off, and the first.
    pub spaced: u8,
    /// The tries that came after an acknowledgement.
    pub needless: u8,
    pub wants_ack: bool,
    pub is_acknowledged: bool,
}

/// What a link frame is when it is heard again.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Repeat {
    Retransmission,
    /// A copy of the try that lies this many before the latest.
    Copy(u8),
}

impl Tries {
    pub fn first(now: &Now) -> Self {
        let mut tries = Self { spaced: 1, wants_ack: now.link.is_some_and(|link| link.wants_ack), ..Self::default() };
        tries.heard[0] = (now.sniffer, 1);
        tries
    }

    /// Starts the count for a new link frame with the same datagram. The receiver still has the earlier one.
    pub fn start_again(&mut self, now: &Now) {
        *self = Self { is_acknowledged: self.is_acknowledged, ..Self::first(now) };
    }

    /// Counts the frame again. Its latest try was at `latest`.
    pub fn again(&mut self, now: &Now, latest: Instant) -> Repeat {
        if now.is_copy {
            return Repeat::Copy(0);
        }
        let (gap, most) = (now.time.distance(latest), self.heard.iter().map(|&(_, count)| count).max().unwrap_or(0));
        let Some(slot) = self.heard.iter_mut().find(|(sniffer, count)| *sniffer == now.sniffer || *count == 0) else {
            return Repeat::Copy(0);
        };
        if slot.1 < most && gap <= MOST_SKEW {
            *slot = (now.sniffer, slot.1 + 1);
            return Repeat::Copy(most - slot.1);
        }
        if now.is_timed && now.link.is_some() && gap < QUICKEST_RETRY {
            return Repeat::Copy(0);
        }
        *slot = (now.sniffer, most.saturating_add(1));
        if gap >= QUICKEST_BACKOFF || !now.is_timed {
            self.spaced = self.spaced.saturating_add(1);
            self.needless = self.needless.saturating_add(self.is_acknowledged.into());
        }
        Repeat::Retransmission
    }

    /// The tries that asked for an acknowledgement, if none was heard.
    pub fn in_vain(&self) -> u8 {
        if self.wants_ack && !self.is_acknowledged { self.spaced } else { 0 }
    }
}
