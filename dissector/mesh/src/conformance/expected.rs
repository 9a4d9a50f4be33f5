//! What is due for one probe, and how what came differs from that. The codec plays the router.

use std::net::Ipv6Addr;

use rpl_srh::{Action, Address, Cause, Dialect, Duty, Group, Packet, Problem, Router, Sighting};
use rpl_srh_capture::ipv6::{FIXED, Payload, protocol};

use super::Rule;
use super::trial::{Asked, Damage, ErrorFlaw, Sent};

/// No ICMPv6 error is larger (RFC 4443 section 2.4).
pub(super) const MINIMUM_MTU: usize = 1280;
/// The IPv6 header and the ICMPv6 header of an error.
pub(super) const BEFORE_QUOTE: usize = FIXED + 8;

/// A probe as the router got it.
pub(super) struct Expected {
    /// The whole IPv6 packet.
    pub packet: Vec<u8>,
    dialect: Dialect,
    pub sent: Sent,
    /// To forward, to deliver or to drop. `None` where the specification leaves that open.
    pub action: Option<Asked>,
    /// The error that goes with a drop.
    pub error: Option<Asked>,
}

/// A router with one address. The probes are made so that it has no other among them.
struct Tested {
    address: Address,
    has_next_hop: bool,
}

impl Router for Tested {
    fn is_mine(&self, address: &Address) -> bool {
        *address == self.address
    }

    fn is_on_link(&self, _: &Address) -> bool {
        self.has_next_hop
    }
}

impl Expected {
    /// `None` for a packet with no routing header.
    pub fn of(packet: Vec<u8>, rule: Rule, dialect: Dialect) -> Option<Self> {
        let header = Packet::parse(&packet, dialect).ok()?;
        let header_at = packet.len().checked_sub(header.declared_len)?;
        let duty = Duty::of(&header);
        let router = Tested { address: header.destination, has_next_hop: rule != Rule::OffLink };

        let mut forwarded = packet.clone();
        let error = |problem| Asked::Error { problem, has_pointer: duty.is_some_and(|duty| duty.fixes_pointer()) };
        let (action, error) = match rpl_srh::forward(dialect, &router, &mut forwarded).ok()? {
            Action::Forward => (Some(Asked::Forward(Payload::of(&forwarded)?.destination.into())), None),
            Action::Deliver { .. } | Action::LeaveTunnel { .. } => (Some(Asked::Deliver), None),
            // Section 4.2 divides, and so overlooks octets that are left over. A router may also refuse them.
            Action::Drop { cause: Cause::BadLength, .. } => (duty?.drop_for.map(|_| Asked::Drop), None),
            Action::Drop { problem, .. } => (Some(Asked::Drop), problem.map(error)),
            // The early drafts ask for the error, and not for the drop.
            _ => (None, Some(error(Problem::NotOnLink))),
        };
        Some(Self { sent: Sent::of(&header, header_at - FIXED), packet, dialect, action, error })
    }

    /// The node that a swap leads to, if the header has one.
    pub fn next_hop(&self) -> Option<Address> {
        rpl_srh::Summary::of(&self.header()?).ok()?.next_hop
    }

    /// Whether a packet is this one after two or more correct routers, so that the first one's frame was missed.
    pub fn is_further_on(&self, later: &[u8]) -> bool {
        let hops = || {
            let (was, is) = (self.header()?, Packet::parse(later, self.dialect).ok()?);
            let path = Vec::from_iter(was.path().ok()?.addresses());
            sighting(&was)?.check_path(&path, &is.path().ok()?).ok()?;
            sighting(&was)?.hops_to(sighting(&is)?)
        };
        hops().is_some_and(|hops| hops >= 2)
    }

    /// The first thing that is wrong with the packet that the router sent on to `next_hop`.
    ///
    /// Swapping in place and compressing again are both right, so it compares what the headers say, and not their octets.
    pub fn damage_in(&self, forwarded: &[u8], next_hop: Ipv6Addr) -> Option<Damage> {
        let was = self.header()?;
        let Ok(is) = Packet::parse(forwarded, self.dialect) else { return Some(Damage::NoHeader) };
        let (old, Ok(new)) = (was.header().ok()?, is.header()) else { return Some(Damage::Malformed) };

        if is.destination != next_hop.octets() {
            return Some(Damage::Destination(is.destination.into()));
        }
        if new.segments_left() != old.segments_left() - 1 {
            return Some(Damage::SegmentsLeft(new.segments_left()));
        }
        if is.hop_limit != was.hop_limit - 1 {
            return Some(Damage::HopLimit(is.hop_limit));
        }
        if is.source != was.source {
            return Some(Damage::Source(is.source.into()));
        }
        if new.next_header() != old.next_header() {
            return Some(Damage::NextHeader(new.next_header()));
        }

        let mut is_malformed = false;
        is.diagnose(&Default::default(), |finding| is_malformed |= finding.kind.group() == Group::Malformed);
        let (false, Ok(new_path)) = (is_malformed, is.path()) else { return Some(Damage::Malformed) };
        let old_path = Vec::from_iter(was.path().ok()?.addresses());
        if let Err(position) = sighting(&was)?.check_path(&old_path, &new_path) {
            return Some(Damage::Path(position + 1));
        }

        // A router that writes the header anew is its sender, and so zeroes Reserved.
        let is_reserved_kept = [0, old.reserved(self.dialect)].contains(&new.reserved(self.dialect));
        if !is_reserved_kept || new.instance(self.dialect) != old.instance(self.dialect) {
            return Some(Damage::Reserved);
        }
        if options_before(forwarded) != options_before(&self.packet) {
            return Some(Damage::HeadersBefore);
        }
        (is.payload() != was.payload()).then_some(Damage::Payload)
    }

    /// The first thing that is wrong with an ICMPv6 error that answers this packet, apart from its fields.
    pub fn flaw_in(&self, error: &Payload<'_>) -> Option<ErrorFlaw> {
        let was = self.header()?;
        let quote = error.bytes.get(BEFORE_QUOTE - FIXED..)?;
        if error.destination != was.source {
            return Some(ErrorFlaw::Destination(error.destination.into()));
        }
        if FIXED + error.len > MINIMUM_MTU {
            return Some(ErrorFlaw::TooLarge(FIXED + error.len));
        }
        if error.bytes.len() < error.len {
            // The capture has cut it.
            return None;
        }
        if !error.verifies() {
            return Some(ErrorFlaw::Checksum);
        }

        // The router may have swapped, and compressed again, before it found the fault.
        let Some(quoted) = Payload::of(quote).filter(|quoted| quoted.source == was.source) else {
            return Some(if quote.len() < FIXED { ErrorFlaw::ShortQuote(quote.len()) } else { ErrorFlaw::WrongQuote });
        };
        if quote.len() < (FIXED + quoted.len).min(MINIMUM_MTU - BEFORE_QUOTE) {
            return Some(ErrorFlaw::ShortQuote(quote.len()));
        }
        let is_this_packet = || {
            let is = Packet::parse(quote, self.dialect).ok()?;
            let ((whole, len), (start, quoted_len)) = (was.payload()?, is.payload()?);
            let has_destination = is.destination == was.destination || Some(is.destination) == self.next_hop();
            Some(has_destination && len == quoted_len && whole.starts_with(start))
        };
        (is_this_packet() != Some(true)).then_some(ErrorFlaw::WrongQuote)
    }

    fn header(&self) -> Option<Packet<'_>> {
        Packet::parse(&self.packet, self.dialect).ok()
    }
}

fn sighting(packet: &Packet<'_>) -> Option<Sighting> {
    let header = packet.header().ok()?;
    Some(Sighting::new(header.segments_left(), packet.hop_limit, header.cmpr_e()))
}

/// The kinds of extension header before the routing header. A router may add RPL's option in a Hop-by-Hop header of
/// its own, and may change that header, so it is left out.
fn options_before(packet: &[u8]) -> Vec<u8> {
    let kinds = Payload::of(packet).into_iter().flat_map(Payload::layers).map(|layer| layer.protocol);
    kinds.take_while(|&kind| kind != protocol::ROUTING).filter(|&kind| kind != protocol::HOP_BY_HOP).collect()
}
