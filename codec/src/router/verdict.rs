//! What a router would do with a packet that was only overheard.

use crate::router::action::Refusal;
use crate::router::step::decide;
use crate::wire::header;
use crate::wire::vector::Fit;
use crate::{Address, Cause, Packet, Problem};

/// What section 4.2 tells the node that a packet is addressed to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[repr(u8)]
pub enum Verdict {
    /// Go on to the next header.
    Deliver = 1,
    /// Swap, and send the packet to the next hop.
    Forward = 2,
    /// Drop the packet in silence.
    Discard = 3,
    /// Drop the packet and send Parameter Problem.
    ParameterProblem = 4,
    /// Drop the packet and send Time Exceeded.
    TimeExceeded = 5,
}

impl Packet<'_> {
    /// What section 4.2 tells the Destination to do, if that is its only address.
    /// `None` if the octets that decide it are cut off.
    pub fn verdict(&self) -> Option<Verdict> {
        let refuse = |refusal: Refusal| match refusal.problem(self.dialect, 0) {
            None => Verdict::Discard,
            Some(Problem::TimeExceeded) => Verdict::TimeExceeded,
            Some(_) => Verdict::ParameterProblem,
        };
        Some(self.decision(|address| *address == self.destination)?.unwrap_or_else(refuse))
    }

    /// Deliver, forward, or why not, for a router with these addresses. `None` if the octets that decide it are cut off.
    pub(crate) fn decision(&self, is_mine: impl Fn(&Address) -> bool) -> Option<Result<Verdict, Refusal>> {
        if self.overruns() {
            return Some(Err(Refusal::BAD_LENGTH));
        }
        let segments_left = *self.present().get(header::SEGMENTS_LEFT)?;
        if segments_left == 0 {
            return Some(Ok(Verdict::Deliver));
        }

        let header = self.header().ok()?;
        // A router that divides as section 4.2 does overlooks octets that are left over.
        let vector = (header.fit() != Fit::TooShort).then(|| header.vector());
        match decide(vector, &self.destination, segments_left, Some(is_mine)) {
            Err(refusal) if refusal.cause == Cause::BadLength && vector.is_some() => None,
            Err(refusal) => Some(Err(refusal)),
            Ok(_) if header.entry(header.count()).is_none() => None,
            Ok(_) if self.hop_limit <= 1 => Some(Err(Refusal::HOP_LIMIT)),
            Ok(_) => Some(Ok(Verdict::Forward)),
        }
    }
}
