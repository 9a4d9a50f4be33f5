//! Building an ICMPv6 error.

use rpl_srh::{Problem, RateLimit, Reply};

use crate::boundary::{self, Array, INVALID, Output, input};
use crate::{rpl_srh_address, rpl_srh_result, run};

/// An ICMPv6 error: type 4 code 0 (Parameter Problem), type 3 code 0 (Time Exceeded), or
/// type 1 code 7 (Destination Unreachable).
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct rpl_srh_problem {
    /// For Parameter Problem, the offset in the packet of the field at fault. Otherwise 0.
    pub pointer: u32,
    /// The ICMPv6 type.
    pub icmp_type: u8,
    /// The ICMPv6 code.
    pub icmp_code: u8,
}

impl From<Problem> for rpl_srh_problem {
    #[inline]
    fn from(problem: Problem) -> Self {
        let (icmp_type, icmp_code, pointer) = problem.fields();
        Self { pointer, icmp_type, icmp_code }
    }
}

/// An ICMPv6 error to write.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct rpl_srh_reply {
    /// Which error.
    pub problem: rpl_srh_problem,
    /// This router's address, for the error's Source.
    pub router: rpl_srh_address,
    /// Your clock in milliseconds. It may start anywhere and wrap, but must not run backwards.
    pub now_ms: u32,
    /// The packet came as a link-layer multicast or broadcast, or from an anycast address.
    pub not_unicast: bool,
    /// Zero.
    pub reserved: [u8; 7],
}

/// A token bucket for ICMPv6 errors. Keep one per router. All zero is a full bucket with the defaults.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct rpl_srh_rate_limit {
    /// The errors that may go out at once. 0 stands for 10.
    pub burst: u32,
    /// The milliseconds that earn one more. 0 stands for 100.
    pub interval_ms: u32,
    /// The library's own. Start it at zero.
    pub state: [u32; 2],
}

/// Turns the packet in the first `len` octets of `packet` into the whole IPv6 packet that answers
/// it, within the rules of RFC 4443 section 2.4. That has 48 octets more, but at most 1,280.
///
/// Errors: NOT_IPV6, TRUNCATED, REPLY_FORBIDDEN, BUFFER_TOO_SMALL, RATE_LIMITED. Any other problem
/// than the three known ones, or a `len` above `capacity`, is INVALID.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rpl_srh_icmp_error(
    reply: *const rpl_srh_reply,
    limit: *mut rpl_srh_rate_limit,
    packet: *mut u8,
    len: usize,
    capacity: usize,
    new_len: *mut usize,
) -> rpl_srh_result {
    run(|| {
        // SAFETY: the crate's contract.
        let (given, bucket, new_bucket, packet, new_len) = unsafe {
            (
                input(reply)?,
                input(limit)?,
                Output::new(limit)?,
                Array::new(packet, capacity)?.borrow_mut(),
                Output::new(new_len)?,
            )
        };
        boundary::unused(&given.reserved)?;
        if len > capacity {
            return Err(INVALID);
        }
        let rpl_srh_problem { pointer, icmp_type, icmp_code } = given.problem;
        let problem = Problem::from_fields((icmp_type, icmp_code, pointer)).ok_or(INVALID)?;
        let mut reply = Reply::new(problem, given.router.octets, given.now_ms);
        reply.not_unicast = given.not_unicast;
        let mut limit = RateLimit::default();
        (limit.burst, limit.interval_ms, [limit.spent, limit.refilled_ms]) =
            (bucket.burst, bucket.interval_ms, bucket.state);

        let written = new_len.size_of(reply.write(&mut limit, packet, len))?;
        new_len.set(written);
        new_bucket.set(rpl_srh_rate_limit { state: [limit.spent, limit.refilled_ms], ..bucket });
        Ok(())
    })
}
