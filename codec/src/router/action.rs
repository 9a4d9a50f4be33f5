//! What becomes of a packet that a router has processed.

use crate::wire::header;
use crate::wire::ipv6::protocol;
use crate::{Cause, Dialect, Problem};

/// What to do with a packet after [`forward`](crate::forward) or [`step`](crate::step).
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

impl Action {
    /// The route ends with the header that lies from `start`, in a packet that goes on to `end`.
    #[inline(always)]
    pub(crate) fn arrival(header: &[u8], start: usize, end: usize) -> Self {
        let offset = start + header.len();
        match header.get(header::NEXT_HEADER).copied().unwrap_or_default() {
            protocol::IPV6 => Self::LeaveTunnel { offset, len: end - offset },
            next_header => Self::Deliver { next_header, offset, len: end - offset },
        }
    }
}

/// Why a router drops a packet.
#[derive(Clone, Copy)]
pub(crate) struct Refusal {
    pub cause: Cause,
    /// The offset in the header of the field at fault, for Parameter Problem.
    field: usize,
}

impl Refusal {
    pub const BAD_LENGTH: Self = Self::at(Cause::BadLength, header::HDR_EXT_LEN);
    pub const SEGMENTS_LEFT: Self = Self::at(Cause::SegmentsLeft, header::SEGMENTS_LEFT);
    pub const HOP_LIMIT: Self = Self::at(Cause::HopLimit, 0);
    pub const NOT_ON_LINK: Self = Self::at(Cause::NotOnLink, 0);

    pub const fn at(cause: Cause, field: usize) -> Self {
        Self { cause, field }
    }

    /// The ICMPv6 error that is due, for a header that lies from `start`.
    #[inline(always)]
    pub fn problem(self, dialect: Dialect, start: usize) -> Option<Problem> {
        match self.cause {
            Cause::Multicast => None,
            Cause::Loop if !dialect.rules().reports_loop => None,
            Cause::HopLimit => Some(Problem::TimeExceeded),
            Cause::NotOnLink => Some(Problem::NotOnLink),
            _ => Some(Problem::Parameter { pointer: (start + self.field) as u32 }),
        }
    }

    #[inline(always)]
    pub fn action(self, dialect: Dialect, start: usize) -> Action {
        Action::Drop { cause: self.cause, problem: self.problem(dialect, start) }
    }
}
