//! As much of IPv6 (RFC 8200) as it takes to find the routing header and what follows it.

use crate::wire::buffer::put;
use crate::wire::header;
use crate::{Address, Cause, Dialect, Error};

pub(crate) const PAYLOAD_LENGTH: usize = 4;
pub(crate) const NEXT_HEADER: usize = 6;
pub(crate) const HOP_LIMIT: usize = 7;
pub(crate) const SOURCE: usize = 8;
pub(crate) const DESTINATION: usize = 24;
/// The size of the IPv6 header.
pub(crate) const FIXED: usize = 40;

/// The largest packet that is not a jumbogram.
pub(crate) const MAX_SIZE: usize = FIXED + u16::MAX as usize;
/// The Hop Limit of the packets that we originate.
pub(crate) const DEFAULT_HOP_LIMIT: u8 = 64;

/// Next Header values.
pub(crate) mod protocol {
    pub const HOP_BY_HOP: u8 = 0;
    pub const TCP: u8 = 6;
    pub const UDP: u8 = 17;
    pub const IPV6: u8 = 41;
    pub const ROUTING: u8 = 43;
    pub const FRAGMENT: u8 = 44;
    pub const AUTHENTICATION: u8 = 51;
    pub const ICMPV6: u8 = 58;
    pub const NONE: u8 = 59;
    pub const DESTINATION_OPTIONS: u8 = 60;

    /// Mobility, HIP, Shim6 and the two numbers for experiments. RFC 7045 section 4 lists them as
    /// extension headers, but each may also be an upper layer.
    pub fn may_extend(protocol: u8) -> bool {
        matches!(protocol, 135 | 139 | 140 | 253 | 254)
    }
}

/// Writes the IPv6 header of a new packet that fills `packet`.
pub(crate) fn write(packet: &mut [u8], next_header: u8, hop_limit: u8, source: &Address, destination: &Address) {
    put(packet, 0, &[0x60, 0, 0, 0, 0, 0, next_header, hop_limit]);
    put(packet, SOURCE, source);
    put(packet, DESTINATION, destination);
    set_size(packet);
}

/// Sets the Payload Length of a packet that fills `packet`.
pub(crate) fn set_size(packet: &mut [u8]) {
    put(packet, PAYLOAD_LENGTH, &(packet.len().saturating_sub(FIXED) as u16).to_be_bytes());
}

/// A view of the IPv6 header. It is an array, so the accessors cannot panic.
#[derive(Clone, Copy)]
pub(crate) struct Ipv6<'a>(&'a [u8; FIXED]);

impl<'a> Ipv6<'a> {
    #[inline]
    pub fn new(packet: &'a [u8]) -> Result<Self, Error> {
        let fixed = packet.first_chunk::<FIXED>().ok_or(Cause::Truncated.needing(FIXED))?;
        if fixed[0] >> 4 != 6 {
            return Err(Cause::NotIpv6.into());
        }
        Ok(Self(fixed))
    }

    /// The view, and the packet without any link-layer trailer. The packet must be all there.
    #[inline]
    pub fn whole(packet: &'a [u8]) -> Result<(Self, &'a [u8]), Error> {
        let ip = Self::new(packet)?;
        Ok((ip, packet.get(..ip.size()).ok_or(Cause::Truncated.needing(ip.size()))?))
    }

    /// The size of the whole packet, by its Payload Length.
    #[inline]
    pub fn size(self) -> usize {
        FIXED + usize::from(u16::from_be_bytes([self.0[PAYLOAD_LENGTH], self.0[PAYLOAD_LENGTH + 1]]))
    }

    /// The first two octets, without the Flow Label's share of them.
    pub fn version_and_traffic_class(self) -> [u8; 2] {
        [self.0[0], self.0[1] & 0xf0]
    }

    #[inline]
    pub fn hop_limit(self) -> u8 {
        self.0[HOP_LIMIT]
    }

    #[inline]
    pub fn source(self) -> &'a Address {
        self.address(SOURCE)
    }

    #[inline]
    pub fn destination(self) -> &'a Address {
        self.address(DESTINATION)
    }

    #[inline]
    fn address(self, offset: usize) -> &'a Address {
        self.0.get(offset..).and_then(<[u8]>::first_chunk).unwrap_or(&[0; 16])
    }

    /// The start of the extension header chain.
    #[inline]
    pub fn chain(self) -> Link {
        Link { protocol: self.0[NEXT_HEADER], offset: FIXED, named_at: NEXT_HEADER, fragmented: false }
    }
}

/// Skips the extension headers at the start of `bytes`, which `next_header` names. Gives the upper
/// layer's protocol and offset, or `None` if the bytes end first.
pub fn upper_layer(next_header: u8, bytes: &[u8]) -> Option<(u8, usize)> {
    let link = Link { protocol: next_header, offset: 0, named_at: 0, fragmented: false }.end(bytes).ok()?;
    Some((link.protocol, link.offset))
}

/// A place in the extension header chain.
#[derive(Clone, Copy)]
pub(crate) struct Link {
    /// What starts at `offset`.
    pub protocol: u8,
    pub offset: usize,
    /// The offset of the Next Header field that says so.
    pub named_at: usize,
    /// A Fragment header came before, so what follows is not whole.
    pub fragmented: bool,
}

impl Link {
    /// The link after this extension header, or `None` if this is no extension header.
    #[inline]
    pub fn next(self, bytes: &[u8]) -> Result<Option<Self>, Error> {
        use protocol::*;
        let fits = || self.start(bytes).is_ok_and(|&[_, len, ..]| self.offset + header::size_of(len) <= bytes.len());
        let extends = matches!(self.protocol, HOP_BY_HOP | ROUTING | FRAGMENT | AUTHENTICATION | DESTINATION_OPTIONS)
            || may_extend(self.protocol) && (self.fragmented || fits());
        if !extends {
            return Ok(None);
        }
        let &[protocol, len, high, low] = self.start(bytes)?;
        let mut next = Self { protocol, named_at: self.offset, ..self };
        next.offset += match self.protocol {
            FRAGMENT => {
                let offset_and_more = u16::from_be_bytes([high, low]) & 0xfff9;
                next.fragmented |= offset_and_more != 0;
                if offset_and_more > 1 {
                    // Only the first fragment starts with a header.
                    next.protocol = NONE;
                }
                8
            }
            AUTHENTICATION => 4 * (usize::from(len) + 2),
            _ => header::size_of(len),
        };
        Ok(Some(next))
    }

    /// The first four octets of the extension header here.
    #[inline]
    pub fn start(self, bytes: &[u8]) -> Result<&[u8; 4], Error> {
        let start = bytes.get(self.offset..).and_then(<[u8]>::first_chunk);
        start.ok_or(Cause::Truncated.needing(self.offset + header::FIXED))
    }

    /// The first source routing header from here on.
    pub fn find_srh(mut self, bytes: &[u8], dialect: Dialect) -> Result<Option<Self>, Error> {
        while let Some(next) = self.next(bytes)? {
            if self.is_srh(bytes, dialect) {
                return Ok(Some(self));
            }
            self = next;
        }
        Ok(None)
    }

    #[inline]
    pub fn is_srh(self, bytes: &[u8], dialect: Dialect) -> bool {
        self.protocol == protocol::ROUTING
            && bytes.get(self.offset + header::ROUTING_TYPE) == Some(&dialect.routing_type())
    }

    /// Calls `visit` with each whole extension header from here on, and the link after it.
    pub fn walk(mut self, bytes: &[u8], mut visit: impl FnMut(Self, Self)) -> Result<(), Error> {
        let mut may_be_payload = false;
        loop {
            may_be_payload |= protocol::may_extend(self.protocol);
            let next = match self.next(bytes) {
                Ok(Some(next)) if next.offset <= bytes.len() => next,
                Ok(Some(next)) if !may_be_payload => return Err(Cause::Truncated.needing(next.offset)),
                Err(error) if !may_be_payload => return Err(error),
                _ => return Ok(()),
            };
            visit(self, next);
            self = next;
        }
    }

    /// The upper layer: the first link from here on that is no extension header.
    pub fn end(mut self, bytes: &[u8]) -> Result<Self, Error> {
        while let Some(next) = self.next(bytes)? {
            self = next;
        }
        Ok(self)
    }
}
