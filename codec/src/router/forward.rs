//! Forwarding a whole packet: around each [`step`](crate::step), what RFC 6554 section 4.2 leaves to IPv6.

use crate::router::action::Refusal;
use crate::router::step::{Hop, decide};
use crate::wire::address::{copy, is_multicast};
use crate::wire::buffer::cells;
use crate::wire::header;
use crate::wire::ipv6::{self, Ipv6, protocol};
use crate::wire::vector::Vector;
use crate::{Action, Address, Cause, Dialect, Error};

/// What [`forward`] needs to know about the router.
pub trait Router {
    /// Whether the address is assigned to any of the router's interfaces.
    fn is_mine(&self, address: &Address) -> bool;
    /// Whether the address is a neighbour's.
    fn is_on_link(&self, address: &Address) -> bool;
}

/// Processes the source routing header of a whole IPv6 packet, in place.
///
/// A next hop that is the router itself is processed at once, so one call is always enough.
///
/// # Errors
/// [`Cause::NotIpv6`], [`Cause::Truncated`], [`Cause::NotAddressed`], or [`Cause::NoHeader`], which
/// also means that another extension header must be dealt with first.
#[inline]
pub fn forward(dialect: Dialect, router: &impl Router, packet: &mut [u8]) -> Result<Action, Error> {
    let (ip, whole) = Ipv6::whole(packet)?;
    let offset = locate(ip, whole, dialect)?;
    // A route with a multicast Destination is refused below, at any router. A spent one is for members only.
    let is_spent = whole.get(offset + header::SEGMENTS_LEFT) == Some(&0);
    if (is_spent || !is_multicast(ip.destination())) && !router.is_mine(ip.destination()) {
        return Err(Cause::NotAddressed.into());
    }
    let refuse = |refusal: Refusal| Ok(refusal.action(dialect, offset));
    let Some(bytes) = whole.get(offset..).and_then(header::whole) else { return refuse(Refusal::BAD_LENGTH) };
    let segments_left = bytes.get(header::SEGMENTS_LEFT).copied().unwrap_or_default();

    // Decide everything first, so that a dropped packet is quoted as it came. Each turn is the
    // RFC's "resubmit". A swap between two of our own addresses leaves the loop check's answer as
    // it was, so only the first turn asks.
    let (vector, mut destination, mut hops) = (Vector::exact(bytes), copy(ip.destination()), 0);
    let action = loop {
        if hops == segments_left {
            break Action::arrival(bytes, offset, whole.len());
        }
        let is_mine = (hops == 0).then_some(|address: &Address| router.is_mine(address));
        match decide(vector, &destination, segments_left - hops, is_mine) {
            Ok(entry) => entry.splice(&mut destination),
            Err(refusal) => return refuse(refusal),
        };
        hops += 1;
        if ip.hop_limit() <= hops {
            return refuse(Refusal::HOP_LIMIT);
        } else if router.is_mine(&destination) {
            continue;
        } else if router.is_on_link(&destination) {
            break Action::Forward;
        } else if dialect.rules().drops_off_link {
            return refuse(Refusal::NOT_ON_LINK);
        }
        break Action::OffLink;
    };
    advance(packet, offset, hops);
    Ok(action)
}

/// The offset of the header, if only options and spent routing headers come before it.
#[inline(always)]
fn locate(ip: Ipv6<'_>, packet: &[u8], dialect: Dialect) -> Result<usize, Error> {
    let mut link = ip.chain();
    while matches!(link.protocol, protocol::HOP_BY_HOP | protocol::DESTINATION_OPTIONS | protocol::ROUTING) {
        let start = link.start(packet)?;
        if link.is_srh(packet, dialect) {
            return Ok(link.offset);
        } else if link.protocol == protocol::ROUTING && start[header::SEGMENTS_LEFT] != 0 {
            break;
        }
        link.protocol = start[header::NEXT_HEADER];
        link.offset += header::size_of(start[header::HDR_EXT_LEN]);
    }
    Err(Cause::NoHeader.into())
}

/// Makes the swaps of this many hops, and lowers the two counters.
#[inline(always)]
fn advance(packet: &mut [u8], offset: usize, hops: u8) -> Option<()> {
    let (before, header) = packet.split_at_mut_checked(offset)?;
    let ip = before.first_chunk_mut::<{ ipv6::FIXED }>()?;
    ip[ipv6::HOP_LIMIT] -= hops;
    for _ in 0..hops {
        let slot = Vector::exact(header)?.slot(usize::from(*header.get(header::SEGMENTS_LEFT)?) - 1)?;
        Hop(slot).take(cells(ip.get_mut(ipv6::DESTINATION..)?), cells(header));
    }
    Some(())
}
