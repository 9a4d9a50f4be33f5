//! Keeping the header inside its routing domain (RFC 6554 sections 4.2 and 5.1).

use crate::wire::buffer::{close_gap, put};
use crate::wire::dialect::ExitRule;
use crate::wire::ipv6::{self, Ipv6, Link, protocol};
use crate::{Cause, Dialect, Error, Header};

/// How a packet moves, judged by the links that it came from and goes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Crossing {
    /// From an exterior link, wherever it is going.
    Entering = 0,
    /// Within the routing domain.
    Staying = 1,
    /// From the domain to an exterior link.
    Leaving = 2,
}

/// What becomes of a packet at the border.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Passage {
    /// Let it go on, unchanged.
    Pass,
    /// Drop it.
    Drop,
    /// Draft 02 only: its spent header or tunnel was removed. Let it go on.
    Stripped {
        /// The packet's new size.
        len: usize,
    },
}

/// A border router's knowledge of one packet. Start from the default.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Border {
    /// The specification to follow.
    pub dialect: Dialect,
    /// Drafts 06 and 07: the RPL Instance that a staying packet is to travel in next.
    pub instance: u8,
    /// This router generated the packet's header. Do not take that from the Source, which anyone can forge.
    pub generated_here: bool,
    /// The packet's Destination is this router's, so a tunnel ends here.
    pub addressed_here: bool,
}

impl Border {
    /// Decides on a whole IPv6 packet. Only its outermost header chain counts.
    ///
    /// # Errors
    /// [`Cause::NotIpv6`] or [`Cause::Truncated`]. Drop such a packet too: it may hide a header.
    pub fn check(&self, crossing: Crossing, packet: &mut [u8]) -> Result<Passage, Error> {
        let (ip, whole) = Ipv6::whole(packet)?;
        let Some(link) = ip.chain().find_srh(whole, self.dialect)? else { return Ok(Passage::Pass) };
        let header = Header::new(whole.get(link.offset..).unwrap_or_default())?;

        let may_go_on = match (crossing, self.dialect.rules().exit) {
            (Crossing::Entering, _) => return Ok(Passage::Drop),
            (Crossing::Staying, _) if !self.dialect.rules().has_instance => return Ok(Passage::Pass),
            (_, ExitRule::IfOwn) => self.generated_here || self.stays(crossing, &header),
            // Removing octets from within a fragment would break its reassembly.
            (_, ExitRule::Strip) if header.segments_left() == 0 && !link.fragmented => return self.strip(link, packet),
            _ => false,
        };
        Ok(if may_go_on && self.all_stay_after(crossing, link, whole)? { Passage::Pass } else { Passage::Drop })
    }

    fn stays(&self, crossing: Crossing, header: &Header<'_>) -> bool {
        crossing == Crossing::Staying && header.instance(self.dialect) == Some(self.instance)
    }

    /// A router generates one header, so a later one in the chain is never its own.
    fn all_stay_after(&self, crossing: Crossing, mut link: Link, packet: &[u8]) -> Result<bool, Error> {
        while let Some(later) = link.next(packet)?.ok_or(Cause::NoHeader)?.find_srh(packet, self.dialect)? {
            if !self.stays(crossing, &Header::new(packet.get(later.offset..).unwrap_or_default())?) {
                return Ok(false);
            }
            link = later;
        }
        Ok(true)
    }

    /// Removes the spent header at `link`, or its tunnel if that ends here.
    fn strip(&self, link: Link, packet: &mut [u8]) -> Result<Passage, Error> {
        let (_, whole) = Ipv6::whole(packet)?;
        let after = link.next(whole)?.ok_or(Cause::NoHeader)?;
        let rest = whole.get(after.offset..).ok_or(Cause::Truncated.needing(after.offset))?;
        if self.addressed_here && after.protocol == protocol::IPV6 {
            let (inner, inner_packet) = Ipv6::whole(rest)?;
            let len = inner_packet.len();
            if inner.chain().find_srh(inner_packet, self.dialect)?.is_some() {
                return Ok(Passage::Drop);
            }
            close_gap(packet.get_mut(..after.offset + len).unwrap_or_default(), 0, after.offset);
            return Ok(Passage::Stripped { len });
        }
        if after.find_srh(whole, self.dialect)?.is_some() {
            return Ok(Passage::Drop);
        }
        let (size, len) = (whole.len(), link.offset + rest.len());
        close_gap(packet.get_mut(..size).unwrap_or_default(), link.offset, size - len);
        let packet = packet.get_mut(..len).unwrap_or_default();
        put(packet, link.named_at, &[after.protocol]);
        ipv6::set_size(packet);
        Ok(Passage::Stripped { len })
    }
}
