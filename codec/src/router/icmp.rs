//! The ICMPv6 errors that a router sends, within the rules of RFC 4443 section 2.4.

use crate::wire::address::is_multicast;
use crate::wire::buffer::{open_gap, put};
use crate::wire::checksum::Checksum;
use crate::wire::ipv6::{self, Ipv6, protocol};
use crate::{Address, Cause, Error};

/// The IPv6 header, and the ICMPv6 header of an error.
const BEFORE_QUOTE: usize = ipv6::FIXED + 8;
const CHECKSUM: usize = ipv6::FIXED + 2;
const MINIMUM_MTU: usize = 1280;
const FIRST_INFORMATIONAL: u8 = 128;
const REDIRECT: u8 = 137;

/// An ICMPv6 error that is due.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Problem {
    /// Parameter Problem, code 0.
    Parameter {
        /// The offset in the packet of the field at fault.
        pointer: u32,
    },
    /// Time Exceeded, code 0.
    TimeExceeded,
    /// Destination Unreachable, code 7.
    NotOnLink,
}

impl Problem {
    /// The ICMPv6 type, the code, and the word after the checksum.
    #[inline]
    pub fn fields(self) -> (u8, u8, u32) {
        match self {
            Self::Parameter { pointer } => (4, 0, pointer),
            Self::TimeExceeded => (3, 0, 0),
            Self::NotOnLink => (1, 7, 0),
        }
    }

    /// The problem that has these [`fields`](Self::fields).
    #[doc(hidden)]
    pub fn from_fields(fields: (u8, u8, u32)) -> Option<Self> {
        [Self::Parameter { pointer: fields.2 }, Self::TimeExceeded, Self::NotOnLink]
            .into_iter()
            .find(|known| known.fields() == fields)
    }
}

/// A token bucket for ICMPv6 errors. Keep one per router, and start from the default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct RateLimit {
    /// The errors that may go out at once. 0 stands for 10.
    pub burst: u32,
    /// The milliseconds that earn one more. 0 stands for 100.
    pub interval_ms: u32,
    /// State: the tokens in use.
    #[doc(hidden)]
    pub spent: u32,
    /// State: the time up to which tokens were given back.
    #[doc(hidden)]
    pub refilled_ms: u32,
}

impl RateLimit {
    fn take(&mut self, now_ms: u32) -> Result<(), Cause> {
        // The defaults are the example that RFC 4443 gives for a small device.
        let burst = if self.burst == 0 { 10 } else { self.burst };
        let interval = if self.interval_ms == 0 { 100 } else { self.interval_ms };
        let earned = now_ms.wrapping_sub(self.refilled_ms) / interval;
        let spent = self.spent.saturating_sub(earned);
        if spent >= burst {
            return Err(Cause::RateLimited);
        }
        self.refilled_ms = if spent == 0 { now_ms } else { self.refilled_ms.wrapping_add(earned * interval) };
        self.spent = spent + 1;
        Ok(())
    }
}

/// An ICMPv6 error to write.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Reply {
    /// Which error.
    pub problem: Problem,
    /// This router's address, for the error's Source.
    pub router: Address,
    /// The caller's clock in milliseconds. It may start anywhere and wrap, but must not run backwards.
    pub now_ms: u32,
    /// The packet came as a link-layer multicast or broadcast, or from an anycast address.
    pub not_unicast: bool,
}

impl Reply {
    /// The reply to a packet that came by unicast.
    pub fn new(problem: Problem, router: Address, now_ms: u32) -> Self {
        Self { problem, router, now_ms, not_unicast: false }
    }

    /// Turns the packet in `buffer[..len]` into the whole IPv6 packet that answers it, and gives
    /// the new size: 48 octets more, but at most 1,280.
    ///
    /// # Errors
    /// [`Cause::NotIpv6`], [`Cause::Truncated`], [`Cause::ReplyForbidden`], [`Cause::BufferTooSmall`]
    /// or [`Cause::RateLimited`]. Only success uses up a token.
    pub fn write(&self, limit: &mut RateLimit, buffer: &mut [u8], len: usize) -> Result<usize, Error> {
        let packet = buffer.get(..len).ok_or(Cause::BufferTooSmall.needing(len))?;
        let ip = Ipv6::new(packet)?;
        let packet = packet.get(..ip.size()).unwrap_or(packet);
        let sender = *ip.source();
        if self.not_unicast
            || is_multicast(ip.destination())
            || is_multicast(&sender)
            || sender == [0; 16]
            || is_error_or_redirect(ip, packet)
        {
            return Err(Cause::ReplyForbidden.into());
        }
        let len = MINIMUM_MTU.min(BEFORE_QUOTE + packet.len());
        let reply = buffer.get_mut(..len).ok_or(Cause::BufferTooSmall.needing(len))?;
        limit.take(self.now_ms)?;

        open_gap(reply, 0, BEFORE_QUOTE);
        ipv6::write(reply, protocol::ICMPV6, ipv6::DEFAULT_HOP_LIMIT, &self.router, &sender);
        let (kind, code, word) = self.problem.fields();
        let [a, b, c, d] = word.to_be_bytes();
        put(reply, ipv6::FIXED, &[kind, code, 0, 0, a, b, c, d]);
        let message = reply.get(ipv6::FIXED..).unwrap_or_default();
        let checksum = Checksum::new(&self.router, protocol::ICMPV6, message).value_for(&sender);
        put(reply, CHECKSUM, &checksum.to_be_bytes());
        Ok(len)
    }
}

/// Whether the packet is an ICMPv6 error or a Redirect.
///
/// Where a broken header chain hides the upper layer, the error is sent: that is the very case
/// that Parameter Problem is for, and no error that we write has such a chain.
fn is_error_or_redirect(ip: Ipv6<'_>, packet: &[u8]) -> bool {
    let Ok(upper) = ip.chain().end(packet) else { return false };
    let kind = packet.get(upper.offset);
    upper.protocol == protocol::ICMPV6 && kind.is_some_and(|&kind| kind < FIRST_INFORMATIONAL || kind == REDIRECT)
}
