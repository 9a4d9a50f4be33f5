//! A header together with the parts of its IPv6 packet that give it meaning.

use crate::read::diagnose::{self, repeat};
use crate::wire::checksum::Checksum;
use crate::wire::header;
use crate::wire::ipv6::{Ipv6, Link, protocol};
use crate::wire::vector::Fit;
use crate::{Address, Cause, Context, Dialect, Error, Finding, Header, Path, Reading, Route};

/// A source routing header as seen on the wire. It may be malformed or cut short: each method
/// gives what can be read, and [`diagnose`](Self::diagnose) gives the reasons.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Packet<'a> {
    /// The specification to read it by.
    pub dialect: Dialect,
    /// The IPv6 Source.
    pub source: Address,
    /// The IPv6 Destination.
    pub destination: Address,
    /// The IPv6 Hop Limit.
    pub hop_limit: u8,
    /// The octets at hand, from the routing header's first.
    pub bytes: &'a [u8],
    /// The octets from there to the end of the payload, by the IPv6 Payload Length.
    /// It is above `bytes.len()` when a capture or a quote cut the packet.
    pub declared_len: usize,
}

impl<'a> Packet<'a> {
    /// For a caller that has parsed IPv6 already. `bytes` is the routing header and all that follows.
    pub fn new(source: Address, destination: Address, hop_limit: u8, bytes: &'a [u8]) -> Self {
        Self { dialect: Dialect::default(), source, destination, hop_limit, bytes, declared_len: bytes.len() }
    }

    /// Finds the source routing header in the outermost header chain of an IPv6 packet.
    ///
    /// # Errors
    /// [`Cause::NotIpv6`], [`Cause::NoHeader`], or [`Cause::Truncated`] if the bytes end before
    /// the header's fourth octet.
    pub fn parse(packet: &'a [u8], dialect: Dialect) -> Result<Self, Error> {
        let ip = Ipv6::new(packet)?;
        let packet = packet.get(..ip.size()).unwrap_or(packet);
        let link = ip.chain().find_srh(packet, dialect)?.ok_or(Cause::NoHeader)?;
        Ok(Self {
            dialect,
            source: *ip.source(),
            destination: *ip.destination(),
            hop_limit: ip.hop_limit(),
            bytes: packet.get(link.offset..).unwrap_or_default(),
            declared_len: ip.size().saturating_sub(link.offset),
        })
    }

    /// The header.
    ///
    /// # Errors
    /// [`Cause::Truncated`] without the 8 fixed octets.
    pub fn header(&self) -> Result<Header<'a>, Error> {
        Header::new(self.present())
    }

    /// The addresses, under the reading that the packet itself supports.
    ///
    /// That is [`Reading::InPlace`] if it alone gives the final address that the payload's checksum
    /// or the tunnel's inner Destination confirms, or alone gives visited hops with no loop.
    ///
    /// # Errors
    /// As for [`header`](Self::header).
    pub fn route(&self) -> Result<Route<'a>, Error> {
        let plain = Route::new(self.header()?, self.destination);
        let Some(in_place) = plain.other().filter(|_| !self.overruns()) else { return Ok(plain) };
        let supported = |route: &Route<'_>| match plain.header().segments_left() {
            0 => repeat::find(route).is_none(),
            _ => route.final_destination().is_some_and(|end| self.confirms(&end)),
        };
        Ok(if !supported(&plain) && supported(&in_place) { in_place } else { plain })
    }

    /// The [`route`](Self::route) in travel order.
    ///
    /// # Errors
    /// [`Cause::Truncated`], [`Cause::BadLength`] or [`Cause::SegmentsLeft`] if there is no such order.
    pub fn path(&self) -> Result<Path<'a>, Error> {
        self.path_of(self.route()?)
    }

    /// The path under a given reading.
    ///
    /// # Errors
    /// As for [`path`](Self::path).
    pub fn path_under(&self, reading: Reading) -> Result<Path<'a>, Error> {
        self.path_of(Route::new(self.header()?, self.destination).under(reading))
    }

    /// Whether the header is on an IPv6-in-IPv6 tunnel.
    pub fn is_tunnel(&self) -> bool {
        let Some(mut link) = self.after_header() else { return false };
        // A later fragment has no headers of its own, but its Fragment header still names them.
        while let Ok(Some(next)) = link.next(self.present()) {
            link = next;
        }
        self.present().get(link.named_at) == Some(&protocol::IPV6)
    }

    /// The octets at hand after the header, and how many the packet has there.
    /// `None` if the header's length is cut off or runs past the packet.
    pub fn payload(&self) -> Option<(&'a [u8], usize)> {
        let size = self.header_size()?;
        Some((self.present().get(size..).unwrap_or_default(), self.declared_len.checked_sub(size)?))
    }

    /// Calls `report` once for each kind of finding that holds for this packet.
    pub fn diagnose(&self, context: &Context<'_>, mut report: impl FnMut(Finding<'_>)) {
        diagnose::run(self, context, &mut report);
    }

    /// `bytes`, without any link-layer trailer.
    pub(crate) fn present(&self) -> &'a [u8] {
        self.bytes.get(..self.declared_len).unwrap_or(self.bytes)
    }

    pub(crate) fn header_size(&self) -> Option<usize> {
        self.present().get(header::HDR_EXT_LEN).copied().map(header::size_of)
    }

    pub(crate) fn overruns(&self) -> bool {
        self.header_size().unwrap_or(header::FIXED) > self.declared_len
    }

    /// The payload's checksum, if a whole payload with one follows.
    pub(crate) fn checksum(&self) -> Option<Checksum> {
        let (protocol, payload) = self.upper_layer().filter(|_| self.bytes.len() >= self.declared_len)?;
        Checksum::of_received(&self.source, protocol, payload)
    }

    /// Whether the payload says that `end` is its final destination.
    #[doc(hidden)]
    pub fn confirms(&self, end: &Address) -> bool {
        match self.after_header().and_then(|link| link.end(self.present()).ok()) {
            Some(link) if link.protocol == protocol::IPV6 => {
                let inner = self.present().get(link.offset..).unwrap_or_default();
                Ipv6::new(inner).is_ok_and(|inner| inner.destination() == end)
            }
            _ => self.checksum().is_some_and(|checksum| checksum.verifies_for(end)),
        }
    }

    fn path_of(&self, route: Route<'a>) -> Result<Path<'a>, Error> {
        if self.overruns() || route.header().fit() == Fit::TooShort {
            return Err(Cause::BadLength.into());
        }
        Ok(Path::new(route).ok_or(Cause::SegmentsLeft)?)
    }

    fn after_header(&self) -> Option<Link> {
        let protocol = *self.present().get(header::NEXT_HEADER)?;
        Some(Link { protocol, offset: self.header_size()?, named_at: header::NEXT_HEADER, fragmented: false })
    }

    fn upper_layer(&self) -> Option<(u8, &'a [u8])> {
        let link = self.after_header()?.end(self.present()).ok().filter(|link| !link.fragmented)?;
        Some((link.protocol, self.present().get(link.offset..)?))
    }
}

/// The destination that an IPv6 packet's upper-layer checksum covers (RFC 8200 section 8.1):
/// the end of its source route, or its Destination if it has none left.
///
/// # Errors
/// [`Cause::NotIpv6`], [`Cause::Truncated`], [`Cause::BadLength`] or [`Cause::SegmentsLeft`].
pub fn final_destination(dialect: Dialect, packet: &[u8]) -> Result<Address, Error> {
    match Packet::parse(packet, dialect) {
        Err(error) if error.cause() == Cause::NoHeader => Ok(*Ipv6::new(packet)?.destination()),
        packet => Ok(packet?.path_under(Reading::Destination)?.route().final_destination().ok_or(Cause::Truncated)?),
    }
}
