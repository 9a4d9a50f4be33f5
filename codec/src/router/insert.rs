//! Giving a packet a source route, inline or on a tunnel (RFC 6554 section 4.1).

use core::borrow::Borrow;

use crate::router::build::Plan;
use crate::router::nesting;
use crate::router::path::Upward;
use crate::wire::buffer::{open_gap, put};
use crate::wire::dialect::HopLimitRule;
use crate::wire::ipv6::{self, Ipv6, Link, protocol};
use crate::{Address, Cause, Error, Mode, Options};

/// A tunnel's own Hop Limit must be above its Segments Left.
const MOST_TUNNEL_ENTRIES: usize = u8::MAX as usize - 1;

/// What [`insert`] did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Inserted {
    /// The packet's new size.
    pub len: usize,
    /// The packet is now inside an IPv6-in-IPv6 tunnel.
    pub tunnel: bool,
    /// How many of the path's nodes it will visit: fewer than all if its Hop Limit cut the route.
    pub hops: usize,
}

/// Routes the IPv6 packet in `buffer[..len]` along `path`, in place. Send the result to `path[0]`.
///
/// `router` is this router's address, and a tunnel's Source. The packet counts as the router's own
/// if its Source is that address. Upper-layer checksums stay valid. A route of one node gets no
/// routing header.
///
/// # Errors
/// Those of [`build`](crate::build); [`Cause::NotIpv6`] or [`Cause::Truncated`] for a bad packet;
/// [`Cause::TunnelRequired`] under the inline modes; [`Cause::TooBig`]; [`Cause::HopLimit`], which
/// calls for Time Exceeded; and [`Cause::EncapsulationLimit`], which calls for Parameter Problem.
pub fn insert(
    options: &Options,
    router: &Address,
    path: &[Address],
    buffer: &mut [u8],
    len: usize,
) -> Result<Inserted, Error> {
    insert_upward(options, router, path.iter().rev(), buffer, len)
}

/// [`insert`], for a root that walks from a node up through its parents, and keeps no array.
///
/// `upward` gives the path's end first and its first hop last, without the router. It is cloned and
/// walked again for each node, so it must give the same every time. Send the result to its Destination.
///
/// # Errors
/// Those of [`insert`]. Parents that go round in a circle give [`Cause::PathTooLong`].
pub fn insert_upward(
    options: &Options,
    router: &Address,
    upward: impl Iterator<Item: Borrow<Address>> + Clone,
    buffer: &mut [u8],
    len: usize,
) -> Result<Inserted, Error> {
    let mut path = Upward::new(upward);
    let (ip, packet) = Ipv6::whole(buffer.get(..len).ok_or(Cause::BufferTooSmall.needing(len))?)?;
    let rules = options.dialect.rules();
    let own = ip.source() == router;
    let place = inline_place(ip, packet)?;
    let hop_limit = match ip.hop_limit() {
        limit if own => limit,
        0 | 1 => return Err(Cause::HopLimit.into()),
        limit => limit - 1,
    };
    let most_entries = match rules.hop_limit {
        HopLimitRule::Free => Some(usize::MAX),
        HopLimitRule::AtMost => Some(hop_limit.into()),
        HopLimitRule::Below => hop_limit.checked_sub(1).map(usize::from),
    };

    // Only a tunnel can end early, so a route that must be cut cannot go inline.
    let departs = options.mode == Mode::InlineForwarded;
    let may_inline = (own || departs || rules.forwarder_inline && options.mode == Mode::Inline)
        && path.ends_at(ip.destination())
        && (rules.hop_limit != HopLimitRule::AtMost || Some(path.len - 1) <= most_entries);
    let place = place.filter(|_| may_inline && options.mode != Mode::Tunnel);
    path.check(if place.is_some() && !departs { ip.source() } else { router })?;
    match place {
        Some(_) => {}
        None if departs || options.mode == Mode::Inline => return Err(Cause::TunnelRequired.into()),
        None => path.truncate(1 + most_entries.ok_or(Cause::HopLimit)?.min(MOST_TUNNEL_ENTRIES)),
    }
    let first_hop = path.nodes().last().ok_or(Cause::EmptyPath)?;
    let (first_hop, plan) = (first_hop.borrow(), Plan::new(options, &path)?);

    let limit = if place.is_some() { None } else { nesting::next_limit(ip, packet)? };
    let outer = if place.is_some() { 0 } else { ipv6::FIXED + limit.map_or(0, |_| nesting::SIZE) };
    let growth = outer + plan.size;
    let len = packet.len() + growth;
    if len > ipv6::MAX_SIZE || options.mtu != 0 && len > options.mtu {
        return Err(Cause::TooBig.needing(len));
    }
    let traffic_class = ip.version_and_traffic_class();
    let packet = buffer.get_mut(..len).ok_or(Cause::BufferTooSmall.needing(len))?;

    // Nothing fails from here on.
    let leads_to = |next_header| if plan.size == 0 { next_header } else { protocol::ROUTING };
    if let Some(place) = place {
        open_gap(packet, place.offset, growth);
        plan.write(place.protocol, packet.get_mut(place.offset..).unwrap_or_default());
        put(packet, place.named_at, &[leads_to(place.protocol)]);
        put(packet, ipv6::HOP_LIMIT, &[hop_limit]);
        put(packet, ipv6::DESTINATION, first_hop);
        ipv6::set_size(packet);
    } else {
        let segments_left = (path.len - 1) as u8;
        let spent = if rules.hop_limit == HopLimitRule::Free { 0 } else { segments_left };
        put(packet, ipv6::HOP_LIMIT, &[hop_limit - spent]);
        open_gap(packet, 0, growth);
        plan.write(protocol::IPV6, packet.get_mut(outer..).unwrap_or_default());
        // The options come before the routing header, so that the route's end is still the tunnel's.
        let mut next_header = leads_to(protocol::IPV6);
        if let Some(limit) = limit {
            put(packet, ipv6::FIXED, &nesting::options(next_header, limit));
            next_header = protocol::DESTINATION_OPTIONS;
        }
        let outer_limit = ipv6::DEFAULT_HOP_LIMIT.max(segments_left + 1);
        ipv6::write(packet, next_header, outer_limit, router, first_hop);
        put(packet, 0, &traffic_class);
    }
    Ok(Inserted { len, tunnel: place.is_none(), hops: path.len })
}

/// Where RFC 8200 section 4.1 puts the header: first, or after Hop-by-Hop Options. Destination
/// Options stay behind it, and so remain for the final node. `None` if there is a routing header already.
fn inline_place(ip: Ipv6<'_>, packet: &[u8]) -> Result<Option<Link>, Error> {
    let mut place = Some(ip.chain());
    ip.chain().walk(packet, |link, next| match link.protocol {
        protocol::HOP_BY_HOP if link.offset == ipv6::FIXED => place = Some(next),
        protocol::ROUTING => place = None,
        _ => {}
    })?;
    Ok(place)
}
