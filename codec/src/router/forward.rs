//! Processing a packet at a router (RFC 6554 section 4.2).

use core::mem;

use crate::router::process::{self, Refusal};
use crate::wire::address::is_multicast;
use crate::wire::header::{self, Fit, Vector};
use crate::wire::ipv6::{self, Ipv6, protocol};
use crate::wire::splice::{Splicer, swap};
use crate::{Address, Cause, Dialect, Error, Header, Problem, Verdict};

/// What [`forward`] needs to know about the router.
pub trait Router {
    /// Whether the address is assigned to any of the router's interfaces.
    fn is_mine(&self, address: &Address) -> bool;
    /// Whether the address is a neighbour's.
    fn is_on_link(&self, address: &Address) -> bool;
}

/// What to do with a packet after [`forward`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// The route ends here. Go on with the header that follows.
    Deliver {
        /// What follows the routing header.
        next_header: u8,
        /// Where that starts.
        offset: usize,
        /// Its size, to the end of the packet.
        len: usize,
    },
    /// A tunnel ends here. Treat the inner packet as if it had just arrived.
    LeaveTunnel {
        /// Where the inner packet starts.
        offset: usize,
        /// Its size.
        len: usize,
    },
    /// Send the packet to its new Destination.
    Forward,
    /// Drafts 02, 04 and 06 only: the packet's new Destination is not on-link. Send
    /// [`Problem::NotOnLink`]. Those drafts do not say that the packet must be dropped.
    OffLink,
    /// Drop the packet, which is unchanged.
    Drop {
        /// Why.
        cause: Cause,
        /// The ICMPv6 error that is due, if any.
        problem: Option<Problem>,
    },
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
    let refuse = |refusal| Ok(drop_for(refusal, dialect, offset));

    let bytes = whole.get(offset..).unwrap_or_default();
    let Some(header) = Header::new(bytes).ok().filter(|header| header.size() <= bytes.len()) else {
        return refuse(Refusal::BAD_LENGTH);
    };
    let arrived_with = header.segments_left();

    // Decide everything first, so that a dropped packet is quoted as it came. Each turn is the
    // RFC's "resubmit", and lowers Segments Left. A swap between two of our own addresses leaves
    // the loop check's answer as it was, so only the first turn asks.
    let (mut segments_left, mut hop_limit) = (arrived_with, ip.hop_limit());
    let (mut destination, mut own_address, mut next_hop) = (ip.destination(), [0; 16], [0; 16]);
    let action = loop {
        if segments_left == 0 {
            let (offset, len) = (offset + header.size(), bytes.len() - header.size());
            break match header.next_header() {
                protocol::IPV6 => Action::LeaveTunnel { offset, len },
                next_header => Action::Deliver { next_header, offset, len },
            };
        }
        if header.fit() != Fit::Exact {
            return refuse(Refusal::BAD_LENGTH);
        }
        let is_mine = (segments_left == arrived_with).then_some(|entry: &Address| router.is_mine(entry));
        if let Err(refusal) = process::step(&header, destination, segments_left, hop_limit, is_mine, &mut next_hop) {
            return refuse(refusal);
        }
        segments_left -= 1;
        hop_limit -= 1;

        if router.is_mine(&next_hop) {
            // A copy, by a function that is there already: firmware would link memcpy for `=`.
            Splicer::new(&next_hop, 0).expand(&mut own_address, &next_hop);
            destination = &own_address;
        } else if router.is_on_link(&next_hop) {
            break Action::Forward;
        } else if dialect.rules().drops_off_link {
            return Ok(Action::Drop { cause: Cause::NotOnLink, problem: Some(Problem::NotOnLink) });
        } else {
            break Action::OffLink;
        }
    };
    let vector = header.vector();
    advance(packet, offset, vector, segments_left, hop_limit);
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

/// Swaps the Destination with one entry after another, until Segments Left is `segments_left`.
#[inline(always)]
fn advance(packet: &mut [u8], offset: usize, vector: Vector, segments_left: u8, hop_limit: u8) -> Option<()> {
    let (before, header) = packet.split_at_mut_checked(offset)?;
    let ip = before.first_chunk_mut::<{ ipv6::FIXED }>()?;
    ip[ipv6::HOP_LIMIT] = hop_limit;
    let arrived_with = mem::replace(header.get_mut(header::SEGMENTS_LEFT)?, segments_left);
    for left in (segments_left..arrived_with).rev() {
        let (end, elided) = vector.slot(usize::from(vector.count) - usize::from(left))?;
        swap(ip.get_mut(ipv6::DESTINATION..)?.first_chunk_mut()?, header.get_mut(..end)?, elided);
    }
    Some(())
}

#[inline(always)]
fn drop_for(refusal: Refusal, dialect: Dialect, header_offset: usize) -> Action {
    let problem = match refusal.verdict(dialect) {
        Verdict::ParameterProblem => {
            Some(Problem::Parameter { pointer: header_offset as u32 + u32::from(refusal.field) })
        }
        Verdict::TimeExceeded => Some(Problem::TimeExceeded),
        _ => None,
    };
    Action::Drop { cause: refusal.cause, problem }
}
