//! Forwarding a packet.

use core::ffi::c_void;
use core::mem::offset_of;

use rpl_srh::{Action, Address, Cause, Problem, Router};

use crate::boundary::{self, Array, INVALID, NULL, Output, input};
use crate::{Failure, rpl_srh_address, rpl_srh_problem, rpl_srh_result, run};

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

/// What to do with a packet after rpl_srh_forward() or rpl_srh_step().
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

/// An outcome with its small members in one word, which takes firmware less code to write.
#[repr(C)]
struct Packed {
    problem: rpl_srh_problem,
    offset: u32,
    len: u32,
    last: [u32; 2],
}

const _: () = assert!(
    size_of::<Packed>() == size_of::<rpl_srh_outcome>()
        && offset_of!(Packed, last) == offset_of!(rpl_srh_outcome, action)
);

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
            unsafe { (input(router)?, Array::new(packet, len)?.borrow_mut(), Output::new(outcome.cast())?) };
        if router.reserved != 0 {
            return Err(INVALID);
        }
        let callbacks = Callbacks {
            is_mine: router.is_mine.ok_or(NULL)?,
            is_on_link: router.is_on_link.ok_or(NULL)?,
            context: router.context,
        };

        report(rpl_srh::forward(boundary::dialect(router.dialect)?, &callbacks, packet)?, out)
    })
}

/// Takes one hop of RFC 6554 section 4.2 on the header alone, for a stack that has found it: the
/// exact length, Segments Left, multicast, the loop check against `own`, and the swap.
///
/// `own` is all of the router's assigned unicast addresses, and `destination` the packet's
/// Destination. `len` may go on past the header. The outcome's offset and pointer count from the
/// header's start. The action is never OFF_LINK.
///
/// After FORWARD the rest is the stack's: the Hop Limit, whether the new Destination is on-link,
/// and another step if it is the router's own. No other action changes anything.
///
/// Errors: TRUNCATED without the first 4 octets; NO_HEADER for a routing type other than 3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rpl_srh_step(
    own: *const rpl_srh_address,
    own_count: usize,
    destination: *mut rpl_srh_address,
    header: *mut u8,
    len: usize,
    outcome: *mut rpl_srh_outcome,
) -> rpl_srh_result {
    run(|| {
        // SAFETY: the crate's contract. An rpl_srh_address is an Address and nothing more.
        let (own, destination, header, out) = unsafe {
            (
                Array::new(own.cast::<Address>(), own_count)?.borrow(),
                Array::new(destination.cast::<u8>(), size_of::<Address>())?,
                Array::new(header, len)?,
                Output::new(outcome.cast())?,
            )
        };
        let header = header.apart_from(own)?;
        let (action, hop) =
            rpl_srh::plan_step(own, destination.borrow().first_chunk().ok_or(INVALID)?, header.borrow())?;
        if let Some(hop) = hop {
            hop.take(destination.cells(), header.cells());
        }
        report(action, out)
    })
}

#[inline(always)]
fn report(action: Action, out: Output<Packed>) -> Result<(), Failure> {
    use rpl_srh_action::*;
    let word = |action: rpl_srh_action, cause, next_header| u32::from_ne_bytes([action as u8, cause, next_header, 0]);
    let (word, problem, offset, len) = match action {
        Action::Deliver { next_header, offset, len } => (word(Deliver, 0, next_header), None, offset, len),
        Action::LeaveTunnel { offset, len } => (word(LeaveTunnel, 0, 0), None, offset, len),
        Action::Forward => (word(Forward, 0, 0), None, 0, 0),
        Action::OffLink => (word(OffLink, Cause::NotOnLink as u8, 0), Some(Problem::NotOnLink), 0, 0),
        Action::Drop { cause, problem } => (word(Drop, cause as u8, 0), problem, 0, 0),
        _ => return Err(INVALID),
    };
    let (problem, offset, len) = (problem.map(Into::into).unwrap_or_default(), offset as u32, len as u32);
    out.set(Packed { problem, offset, len, last: [word, 0] });
    Ok(())
}
