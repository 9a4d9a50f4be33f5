//! Forwarding a packet.

use core::ffi::c_void;

use rpl_srh::{Action, Address, Cause, Problem, Router};

use crate::boundary::{self, Array, INVALID, NULL, Output, input};
use crate::{rpl_srh_address, rpl_srh_problem, rpl_srh_result, run};

/// A question about one address. It must return, and must not touch the packet.
pub type rpl_srh_predicate =
    Option<unsafe extern "C" fn(context: *mut c_void, address: *const rpl_srh_address) -> bool>;

/// What rpl_srh_forward() needs to know about the router.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct rpl_srh_router {
    /// Whether the address is assigned to any of the router's interfaces.
    pub is_mine: rpl_srh_predicate,
    /// Whether the address is a neighbour's.
    pub is_on_link: rpl_srh_predicate,
    /// Passed to both. Optional.
    pub context: *mut c_void,
    /// Zero.
    pub reserved: u32,
    /// An rpl_srh_dialect.
    pub dialect: u8,
}

/// What to do with a packet after rpl_srh_forward().
#[repr(u8)]
pub enum rpl_srh_action {
    /// The route ends here. Go on with `next_header`, at `offset`.
    Deliver = 1,
    /// A tunnel ends here. Treat the packet at `offset` as if it had just arrived.
    LeaveTunnel = 2,
    /// Send the packet to its new Destination.
    Forward = 3,
    /// Drafts 02, 04 and 06 only: the packet's new Destination is not on-link. Send `problem`.
    /// Those drafts do not say that the packet must be dropped.
    OffLink = 4,
    /// Drop the packet, which is unchanged, and send `problem` if there is one.
    Drop = 5,
}

/// The decision on one packet. A member that the action does not use is zero.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct rpl_srh_outcome {
    /// The ICMPv6 error that is due, unless its `icmp_type` is 0.
    pub problem: rpl_srh_problem,
    /// Where the next header or the inner packet starts.
    pub offset: u32,
    /// How many octets there are from there.
    pub len: u32,
    /// An rpl_srh_action.
    pub action: u8,
    /// With DROP and OFF_LINK, the rpl_srh_err that says why.
    pub cause: u8,
    /// With DELIVER, what follows the routing header.
    pub next_header: u8,
    /// For later releases.
    pub reserved: [u8; 5],
}

type Predicate = unsafe extern "C" fn(*mut c_void, *const rpl_srh_address) -> bool;

struct Callbacks {
    is_mine: Predicate,
    is_on_link: Predicate,
    context: *mut c_void,
}

impl Callbacks {
    #[inline(always)]
    fn ask(&self, question: Predicate, address: &Address) -> bool {
        // SAFETY: the caller gave us the function and its context. An rpl_srh_address is an Address.
        unsafe { question(self.context, address.as_ptr().cast()) }
    }
}

impl Router for Callbacks {
    #[inline(always)]
    fn is_mine(&self, address: &Address) -> bool {
        self.ask(self.is_mine, address)
    }

    #[inline(always)]
    fn is_on_link(&self, address: &Address) -> bool {
        self.ask(self.is_on_link, address)
    }
}

/// Processes the source routing header of a whole IPv6 packet, in place (RFC 6554 section 4.2).
/// A decision to drop is a success. A next hop that is the router itself is processed at once,
/// so one call is always enough.
///
/// Errors: NOT_IPV6, TRUNCATED, NOT_ADDRESSED; and NO_HEADER, which also means that another
/// extension header must be dealt with first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rpl_srh_forward(
    router: *const rpl_srh_router,
    packet: *mut u8,
    len: usize,
    outcome: *mut rpl_srh_outcome,
) -> rpl_srh_result {
    run(|| {
        // SAFETY: the crate's contract.
        let (router, packet, out) =
            unsafe { (input(router)?, Array::new(packet, len)?.borrow_mut(), Output::new(outcome)?) };
        boundary::unused(&[router.reserved])?;
        let callbacks = Callbacks {
            is_mine: router.is_mine.ok_or(NULL)?,
            is_on_link: router.is_on_link.ok_or(NULL)?,
            context: router.context,
        };

        let mut outcome = rpl_srh_outcome::default();
        outcome.action = match rpl_srh::forward(boundary::dialect(router.dialect)?, &callbacks, packet)? {
            Action::Deliver { next_header, offset, len } => {
                (outcome.next_header, outcome.offset, outcome.len) = (next_header, offset as u32, len as u32);
                rpl_srh_action::Deliver
            }
            Action::LeaveTunnel { offset, len } => {
                (outcome.offset, outcome.len) = (offset as u32, len as u32);
                rpl_srh_action::LeaveTunnel
            }
            Action::Forward => rpl_srh_action::Forward,
            Action::OffLink => {
                (outcome.cause, outcome.problem) = (Cause::NotOnLink as u8, Problem::NotOnLink.into());
                rpl_srh_action::OffLink
            }
            Action::Drop { cause, problem } => {
                (outcome.cause, outcome.problem) = (cause as u8, problem.map(Into::into).unwrap_or_default());
                rpl_srh_action::Drop
            }
            _ => return Err(INVALID),
        } as u8;
        out.set(outcome);
        Ok(())
    })
}
