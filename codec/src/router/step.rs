//! RFC 6554 section 4.2, on the header alone. [`decide`] follows its algorithm line by line, for
//! [`step`], [`forward`](crate::forward) and [`Packet::verdict`](crate::Packet::verdict).

use core::cell::Cell;

use crate::router::action::Refusal;
use crate::wire::address::{copy, is_among, is_multicast};
use crate::wire::buffer::cells;
use crate::wire::header;
use crate::wire::vector::{Entry, Slot, Vector};
use crate::{Action, Address, Cause, Dialect, Error};

/// Takes one hop of RFC 6554 section 4.2, for a stack that has found the header itself.
///
/// `own` is all of the router's addresses, and `destination` the packet's Destination. `header`
/// starts at the routing header, and may go on past it. Offsets and pointers count from there.
///
/// After [`Action::Forward`] the rest is the stack's: the Hop Limit, whether the new Destination is
/// on-link, and another step if it is the router's own. Nothing changes on any other result.
///
/// # Errors
/// [`Cause::Truncated`] without the first 4 octets, or [`Cause::NoHeader`] for another routing type.
#[inline]
pub fn step(own: &[Address], destination: &mut Address, header: &mut [u8]) -> Result<Action, Error> {
    let (action, hop) = plan_step(own, destination, header)?;
    if let Some(hop) = hop {
        hop.take(cells(destination), cells(header));
    }
    Ok(action)
}

/// The half of [`step`] that only reads, for the C ABI, whose arguments may share memory.
#[inline(always)]
pub fn plan_step(own: &[Address], destination: &Address, bytes: &[u8]) -> Result<(Action, Option<Hop>), Error> {
    let refuse = |refusal: Refusal| Ok((refusal.action(Dialect::Rfc6554, 0), None));
    let &[_, _, routing_type, segments_left] = bytes.first_chunk().ok_or(Cause::Truncated.needing(header::FIXED))?;
    if routing_type != Dialect::Rfc6554.routing_type() {
        return Err(Cause::NoHeader.into());
    }
    let Some(header) = header::whole(bytes) else { return refuse(Refusal::BAD_LENGTH) };
    if segments_left == 0 {
        return Ok((Action::arrival(header, 0, bytes.len()), None));
    }
    let is_mine = Some(
        #[inline(always)]
        |address: &Address| is_among(address, own),
    );
    match decide(Vector::exact(header), destination, segments_left, is_mine) {
        Ok(next) => Ok((Action::Forward, Some(Hop(next.slot)))),
        Err(refusal) => refuse(refusal),
    }
}

/// A swap that is decided on, and not yet made.
pub struct Hop(pub(crate) Slot);

impl Hop {
    /// Decrements Segments Left, and swaps the Destination with Address\[i\].
    #[inline(always)]
    pub fn take(self, destination: &[Cell<u8>], header: &[Cell<u8>]) {
        self.0.swap(header, destination);
        if let Some(segments_left) = header.get(header::SEGMENTS_LEFT) {
            segments_left.set(segments_left.get().wrapping_sub(1));
        }
    }
}

/// The entry to swap with the Destination, when Segments Left is above 0.
///
/// Without `is_mine` there is no loop check.
#[inline(always)]
pub(crate) fn decide<'a>(
    vector: Option<Vector<'a>>,
    destination: &Address,
    segments_left: u8,
    is_mine: Option<impl Fn(&Address) -> bool>,
) -> Result<Entry<'a>, Refusal> {
    let vector = vector.ok_or(Refusal::BAD_LENGTH)?;
    // Address[i] has Segments Left entries after it, once that is decremented. Above n there is no such entry.
    let slot = vector.slot(usize::from(segments_left) - 1).ok_or(Refusal::SEGMENTS_LEFT)?;
    let next = vector.entry(slot).ok_or(Refusal::BAD_LENGTH)?;
    if is_multicast(destination) || next.is_multicast() {
        return Err(Refusal::at(Cause::Multicast, 0));
    }
    if let Some(is_mine) = is_mine {
        check_loop(vector, destination, is_mine)?;
    }
    Ok(next)
}

/// Refuses the first entry that is the router's own again, after one that is not.
/// Every entry is expanded, so that no route costs much more than another of its length.
#[inline(always)]
fn check_loop(vector: Vector<'_>, destination: &Address, is_mine: impl Fn(&Address) -> bool) -> Result<(), Refusal> {
    // Places count back from the vector's end, so 0 also serves for "none yet".
    let mut left_after_mine = 0;
    // Each entry overwrites the one before it, but for the last, which may be shorter.
    let mut address = copy(destination);
    for entry in vector.entries() {
        if entry.slot.is_last() {
            address = copy(destination);
        }
        entry.splice(&mut address);
        if is_mine(&address) {
            if left_after_mine > entry.slot.left {
                return Err(Refusal::at(Cause::Loop, entry.slot.range().start));
            }
            left_after_mine = entry.slot.left - entry.slot.len;
        }
    }
    Ok(())
}
