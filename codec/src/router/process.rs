//! The decisions of RFC 6554 section 4.2, apart from any change to the packet.

use crate::wire::address::is_multicast;
use crate::wire::header::{self, Fit};
use crate::{Address, Cause, Dialect, Header, Packet};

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
        if self.overruns() {
            return Some(Refusal::BAD_LENGTH.verdict(self.dialect));
        }
        let segments_left = *self.present().get(header::SEGMENTS_LEFT)?;
        if segments_left == 0 {
            return Some(Verdict::Deliver);
        }
        let (header, here) = (self.header().ok()?, &self.destination);
        let is_mine = |entry: &Address| entry == here;
        let all_there = header.entry(header.count()).is_some();
        match step(&header, here, segments_left, self.hop_limit, Some(is_mine), &mut [0; 16]) {
            Ok(_) => all_there.then_some(Verdict::Forward),
            Err(Refusal { cause: Cause::Truncated | Cause::HopLimit, .. }) if !all_there => None,
            Err(refusal) => Some(refusal.verdict(self.dialect)),
        }
    }
}

/// Why a router drops a packet.
#[derive(Clone, Copy)]
pub(crate) struct Refusal {
    pub cause: Cause,
    /// The offset in the header of the field at fault, for Parameter Problem.
    pub field: u16,
}

impl Refusal {
    pub const BAD_LENGTH: Self = Self { cause: Cause::BadLength, field: header::HDR_EXT_LEN as u16 };

    pub fn new(cause: Cause) -> Self {
        Self { cause, field: 0 }
    }

    #[inline(always)]
    pub fn verdict(self, dialect: Dialect) -> Verdict {
        match self.cause {
            Cause::Multicast => Verdict::Discard,
            Cause::Loop if !dialect.rules().reports_loop => Verdict::Discard,
            Cause::HopLimit => Verdict::TimeExceeded,
            _ => Verdict::ParameterProblem,
        }
    }
}

/// One pass through section 4.2 with Segments Left above 0, up to the swap. Sets `next_hop`.
///
/// Without `is_mine` there is no loop check.
#[inline(always)]
pub(crate) fn step(
    header: &Header<'_>,
    destination: &Address,
    segments_left: u8,
    hop_limit: u8,
    is_mine: Option<impl Fn(&Address) -> bool>,
    next_hop: &mut Address,
) -> Result<(), Refusal> {
    if header.fit() == Fit::TooShort {
        return Err(Refusal::BAD_LENGTH);
    }
    let n = header.count();
    if usize::from(segments_left) > n {
        return Err(Refusal { cause: Cause::SegmentsLeft, field: header::SEGMENTS_LEFT as u16 });
    }
    let i = n + 1 - usize::from(segments_left);
    if !header.expand_into(next_hop, i, destination) {
        return Err(Refusal::new(Cause::Truncated));
    }
    if is_multicast(next_hop) || is_multicast(destination) {
        return Err(Refusal::new(Cause::Multicast));
    }
    if let Some(offset) = is_mine.and_then(|is_mine| find_loop(header, destination, is_mine)) {
        return Err(Refusal { cause: Cause::Loop, field: offset as u16 });
    }
    if hop_limit <= 1 {
        return Err(Refusal::new(Cause::HopLimit));
    }
    Ok(())
}

/// The offset of the first entry that is the router's own again, after one that is not.
#[inline(always)]
fn find_loop(header: &Header<'_>, destination: &Address, is_mine: impl Fn(&Address) -> bool) -> Option<usize> {
    let mut last_mine_ends = 0;
    header.find_entry(destination, |entry, place| {
        if !is_mine(entry) {
            return None;
        }
        let separated = last_mine_ends != 0 && last_mine_ends != place.start;
        last_mine_ends = place.end;
        separated.then_some(place.start)
    })
}
