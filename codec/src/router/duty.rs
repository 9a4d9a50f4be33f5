//! Holding what a router did against section 4.2, for an observer who knows only one of its addresses.
//!
//! The router is at fault only where no lawful reading explains what it did. It may have further addresses, it may
//! check more than section 4.2 asks, and where a packet has several faults it may name any of them.

use crate::wire::header;
use crate::{Address, Cause, Context, Kind, Packet, Problem, Sighting};

const UNREACHABLE: u8 = 1;
const TIME_EXCEEDED: u8 = 3;
const PARAMETER_PROBLEM: u8 = 4;
/// The codes of Destination Unreachable with which a filter may refuse any packet (RFC 4443 section 3.1).
const FILTERED: [u8; 3] = [1, 5, 6];
/// The code of Parameter Problem for a Next Header that is not known.
const UNKNOWN_NEXT_HEADER: u8 = 1;
/// A loop takes two of the router's own entries, and another between them.
const LEAST_IN_LOOP: u16 = 3;

/// An ICMPv6 error that answers a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Complaint {
    /// Its type.
    pub kind: u8,
    /// Its code.
    pub code: u8,
    /// The word after its checksum, which in a Parameter Problem is the pointer.
    pub pointer: u32,
    /// Where the routing header starts in the packet.
    pub header_at: u32,
}

/// What section 4.2 asks of the router that a packet is addressed to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Duty {
    /// Why the router must drop the packet, whichever further addresses it has.
    pub drop_for: Option<Cause>,
    /// The packet's Segments Left.
    pub segments_left: u8,
    /// Its Hop Limit.
    pub hop_limit: u8,
    /// n, the number of its entries.
    pub count: u16,
    /// The error that is due, with a pointer that counts from the routing header.
    problem: Option<Problem>,
    size: usize,
    is_tunnel: bool,
    /// It breaks a rule that section 4.2 leaves unchecked or unanswered, and a careful router may say so.
    has_further_fault: bool,
}

impl Duty {
    /// `None` if the octets that decide it are cut off.
    pub fn of(packet: &Packet<'_>) -> Option<Self> {
        let here = packet.destination;
        let mut refusal = packet.decision(|address| *address == here)?.err();
        if refusal.is_some_and(|refusal| refusal.cause == Cause::Loop) {
            // It is no loop if all that lies between the two entries is the router's own too.
            refusal = packet.decision(|address| may_be_one_node(address, &here))?.err();
        }

        let mut has_further_fault = false;
        packet.diagnose(&Context::default(), |finding| has_further_fault |= excuses_refusal(finding.kind));
        let header = packet.header().ok()?;
        Some(Self {
            drop_for: refusal.map(|refusal| refusal.cause),
            segments_left: header.segments_left(),
            hop_limit: packet.hop_limit,
            count: header.count() as u16,
            problem: refusal.and_then(|refusal| refusal.problem(packet.dialect, 0)),
            size: header.size(),
            is_tunnel: packet.is_tunnel(),
            has_further_fault,
        })
    }

    /// For a packet with `count` entries that was seen to have no fault, and of which only a `quote` is at hand.
    pub fn of_sound(seen: Sighting, count: u16, quote: &Packet<'_>) -> Option<Self> {
        Some(Self {
            drop_for: None,
            segments_left: seen.segments_left(),
            hop_limit: seen.hop_limit(),
            count,
            problem: None,
            size: quote.header_size()?,
            is_tunnel: quote.is_tunnel(),
            has_further_fault: false,
        })
    }

    /// The error that the specification fixes, for a routing header that starts at this offset of the packet.
    pub fn error_due(&self, header_at: u32) -> Option<Problem> {
        match self.problem? {
            _ if self.drop_for == Some(Cause::BadLength) => None,
            Problem::Parameter { pointer } => Some(Problem::Parameter { pointer: header_at + pointer }),
            other => Some(other),
        }
    }

    /// Whether the pointer of that error is fixed too. For a loop, section 4.2 does not say where it points.
    pub fn fixes_pointer(&self) -> bool {
        self.drop_for == Some(Cause::SegmentsLeft)
    }

    /// [`Kind::WronglyRefused`] or [`Kind::WrongError`], unless the router may answer the packet so.
    pub fn fault_in(&self, complaint: Complaint) -> Option<Kind> {
        let is_lawful = match complaint.kind {
            TIME_EXCEEDED => self.allows_time_exceeded(complaint.code),
            PARAMETER_PROBLEM => self.allows_parameter_problem(complaint),
            UNREACHABLE => self.allows_unreachable(complaint),
            _ => true,
        };
        match self.drop_for {
            _ if is_lawful => None,
            None => Some(Kind::WronglyRefused),
            Some(_) => self.error_due(0).map(|_| Kind::WrongError),
        }
    }

    fn allows_time_exceeded(&self, code: u8) -> bool {
        match code {
            // Each next hop that is the router's own costs one of the Hop Limit. A tunnel's cargo has its own.
            0 if self.segments_left == 0 => self.is_tunnel,
            0 => self.hop_limit <= self.segments_left,
            // Only a final destination reassembles, and so can run out of time for it.
            _ => self.drop_for.is_none(),
        }
    }

    fn allows_parameter_problem(&self, complaint: Complaint) -> bool {
        let in_header = complaint.pointer.checked_sub(complaint.header_at).map(|offset| offset as usize);
        let in_header = in_header.filter(|&offset| offset < self.size);
        match (complaint.code, in_header) {
            (0, _) if self.has_further_fault => true,
            (0, Some(header::SEGMENTS_LEFT)) if self.fixes_pointer() => true,
            (0, _) if self.fixes_pointer() => false,
            // A pointer at one of the fixed fields blames that field. Any other may mean a loop through further addresses.
            (0, Some(header::HDR_EXT_LEN..header::FIXED)) => false,
            (0, _) if self.segments_left > 0 && self.count >= LEAST_IN_LOOP => true,
            (UNKNOWN_NEXT_HEADER, Some(header::NEXT_HEADER)) => self.drop_for.is_none(),
            // It is about another header, which the router came to first or which follows.
            (0, None) => self.drop_for.is_none(),
            (_, in_header) => in_header.is_none() && !self.fixes_pointer(),
        }
    }

    fn allows_unreachable(&self, complaint: Complaint) -> bool {
        // Nobody but the router knows its neighbours. With Segments Left above n there is no next hop to miss.
        let is_off_link = (complaint.kind, complaint.code, 0) == Problem::NotOnLink.fields() && !self.fixes_pointer();
        self.drop_for.is_none() || is_off_link || FILTERED.contains(&complaint.code)
    }
}

fn excuses_refusal(kind: Kind) -> bool {
    use Kind::*;
    matches!(
        kind,
        Overrun | TooShort | UnevenLength | Pad | Multicast | Loop | SourceInRoute | Oversize | LinkLocal | Truncated
    )
}

/// Whether one node may have both addresses. Within one /64 it has at most one that is made from its EUI-64, and one
/// from a short address (RFC 6282 section 3.2.2).
fn may_be_one_node(a: &Address, b: &Address) -> bool {
    let [a, b] = [a, b].map(|address| u128::from_be_bytes(*address));
    let is_short = |address: u128| (address >> 16) as u32 == 0x00ff_fe00;
    a == b || a >> 64 != b >> 64 || is_short(a) != is_short(b)
}
