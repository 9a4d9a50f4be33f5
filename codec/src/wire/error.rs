//! Why a call failed, or why a packet is dropped.

use core::ffi::CStr;
use core::fmt;

/// Why a call failed, or why a packet is dropped. The numbers are stable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[repr(u8)]
pub enum Cause {
    /// The packet's version is not 6.
    NotIpv6 = 16,
    /// The bytes end before the packet or one of its headers does. Comes with a size.
    Truncated = 17,
    /// The packet has no source routing header in this dialect.
    NoHeader = 18,
    /// Hdr Ext Len, Pad, CmprI and CmprE do not fit each other or the packet.
    BadLength = 19,
    /// Segments Left is above the number of addresses.
    SegmentsLeft = 20,
    /// The route has a multicast address.
    Multicast = 21,
    /// The route visits a node twice.
    Loop = 22,
    /// The Hop Limit is used up.
    HopLimit = 23,
    /// The next hop is not on-link.
    NotOnLink = 24,
    /// The packet's Destination is not one of the router's addresses.
    NotAddressed = 25,
    /// The path contains the packet's Source.
    SourceInRoute = 26,
    /// The path has no node.
    EmptyPath = 27,
    /// The path has over 256 nodes, or its header would pass the dialect's size limit.
    PathTooLong = 28,
    /// The header may not go inline in this packet.
    TunnelRequired = 29,
    /// The result does not fit the buffer. Comes with a size.
    BufferTooSmall = 30,
    /// The result would pass the MTU, or the largest IPv6 packet. Comes with a size.
    TooBig = 31,
    /// RFC 4443 section 2.4 forbids an ICMPv6 error in answer to this packet.
    ReplyForbidden = 32,
    /// Too many ICMPv6 errors were sent lately.
    RateLimited = 33,
    /// The packet's Tunnel Encapsulation Limit is 0 (RFC 2473 section 4.1.1). Comes with a pointer.
    EncapsulationLimit = 34,
}

impl Cause {
    /// Every cause.
    #[doc(hidden)]
    pub const ALL: &'static [Self] = &[
        Self::NotIpv6,
        Self::Truncated,
        Self::NoHeader,
        Self::BadLength,
        Self::SegmentsLeft,
        Self::Multicast,
        Self::Loop,
        Self::HopLimit,
        Self::NotOnLink,
        Self::NotAddressed,
        Self::SourceInRoute,
        Self::EmptyPath,
        Self::PathTooLong,
        Self::TunnelRequired,
        Self::BufferTooSmall,
        Self::TooBig,
        Self::ReplyForbidden,
        Self::RateLimited,
        Self::EncapsulationLimit,
    ];

    /// The cause in a few English words.
    pub fn text(self) -> &'static CStr {
        match self {
            Self::NotIpv6 => c"the packet is not IPv6",
            Self::Truncated => c"the packet is cut short",
            Self::NoHeader => c"the packet has no source routing header",
            Self::BadLength => c"the routing header's length is malformed",
            Self::SegmentsLeft => c"Segments Left is above the number of addresses",
            Self::Multicast => c"the route has a multicast address",
            Self::Loop => c"the route visits a node twice",
            Self::HopLimit => c"the Hop Limit is used up",
            Self::NotOnLink => c"the next hop is not on-link",
            Self::NotAddressed => c"the packet is not addressed to this router",
            Self::SourceInRoute => c"the path contains the packet's Source",
            Self::EmptyPath => c"the path is empty",
            Self::PathTooLong => c"the path is too long for one header",
            Self::TunnelRequired => c"the header may not go inline in this packet",
            Self::BufferTooSmall => c"the buffer is too small",
            Self::TooBig => c"the packet would pass the MTU",
            Self::ReplyForbidden => c"RFC 4443 forbids an error in answer to this packet",
            Self::RateLimited => c"too many errors were sent lately",
            Self::EncapsulationLimit => c"the packet's Tunnel Encapsulation Limit is used up",
        }
    }

    pub(crate) fn needing(self, needed: usize) -> Error {
        Error { cause: self, number: needed }
    }
}

/// A failed call. The caller's buffers are as they were.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Error {
    cause: Cause,
    /// The size or the pointer that the cause comes with, or 0.
    number: usize,
}

impl Error {
    /// What went wrong.
    pub fn cause(&self) -> Cause {
        self.cause
    }

    /// The octets that the call needed, for the causes that come with a size.
    pub fn needed(&self) -> Option<usize> {
        (self.number != 0 && self.pointer().is_none()).then_some(self.number)
    }

    /// The offset for the Parameter Problem that is due, for the causes that come with a pointer.
    pub fn pointer(&self) -> Option<u32> {
        (self.cause == Cause::EncapsulationLimit).then_some(self.number as u32)
    }

    pub(crate) fn encapsulation_limit(pointer: usize) -> Self {
        Self { cause: Cause::EncapsulationLimit, number: pointer }
    }
}

impl From<Cause> for Error {
    fn from(cause: Cause) -> Self {
        cause.needing(0)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.cause.text().to_str().unwrap_or_default())?;
        match self.needed() {
            Some(needed) => write!(f, ": {needed} octets are needed"),
            None => Ok(()),
        }
    }
}

impl core::error::Error for Error {}
