//! Finds what some octets start with, where no link type says.
//!
//! The octets are tried as each layer, and the best fit wins. A packet may be cut short or malformed, so a wrong
//! length only lowers its fit.

use std::cmp::Reverse;
use std::fmt;

use rpl_srh::Dialect;

use crate::array;
use crate::carrier::{Captured, Carrier, Fcs, Trailer};
use crate::ipv6::{FIXED, Payload, protocol};
use crate::link_types::content;
use crate::link_types::link_type::{ETHERNET, IPV6, WPAN, WPAN_WITH_FCS};
use crate::lowpan::Dispatch;
use crate::wpan::{MacPayload, Parts, Role};

/// The size of a routing header with no addresses.
const SHORTEST_HEADER: usize = 8;

/// What a packet starts with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FirstLayer {
    /// An IPv6 header.
    Ipv6,
    /// An Ethernet header.
    Ethernet,
    /// An IEEE 802.15.4 frame that ends in no valid FCS.
    Wpan,
    /// One that ends in this FCS.
    WpanWithFcs(Trailer),
    /// A source routing header, with no IPv6 header before it.
    RoutingHeader,
}

impl FirstLayer {
    /// Its name, for people.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ipv6 => "IPv6",
            Self::Ethernet => "Ethernet",
            Self::Wpan => "IEEE 802.15.4",
            Self::WpanWithFcs(Trailer::Crc32) => "IEEE 802.15.4 with a 32-bit FCS",
            Self::WpanWithFcs(_) => "IEEE 802.15.4 with a 16-bit FCS",
            Self::RoutingHeader => "a bare routing header",
        }
    }

    /// The link type of a capture of such packets.
    pub fn link_type(self) -> Option<u16> {
        match self {
            Self::Ipv6 => Some(IPV6),
            Self::Ethernet => Some(ETHERNET),
            Self::Wpan => Some(WPAN),
            Self::WpanWithFcs(_) => Some(WPAN_WITH_FCS),
            Self::RoutingHeader => None,
        }
    }
}

/// Why the first layer is not sure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// No layer fits.
    Unknown,
    /// These two fit equally well.
    Either(FirstLayer, FirstLayer),
    /// A layer fits once the octets of each word are reversed.
    SwappedWords {
        /// The size of a word.
        bits: usize,
    },
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unknown => {
                f.write_str("the octets do not start as IPv6, Ethernet, IEEE 802.15.4 or a routing header")
            }
            Self::Either(one, other) => write!(f, "the octets fit {} and {} equally well", one.name(), other.name()),
            Self::SwappedWords { bits } => write!(
                f,
                "the hex looks like {bits}-bit words in the machine's byte order: \
                 dump single octets, as `hexdump -C` and `od -Ax -tx1` do"
            ),
        }
    }
}

impl std::error::Error for Doubt {}

/// How well octets fit a layer, by how seldom other octets would fit as well.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    None,
    /// Nothing rules the layer out, but such packets are rare.
    Unlikely,
    /// Nothing speaks against it.
    Possible,
    /// Its header makes sense.
    Plausible,
    /// A length, or the next layer, agrees with the header.
    Confirmed,
    /// A checksum agrees, or several such things do.
    Certain,
}

/// What these octets start with.
pub fn first_layer(octets: &[u8], dialect: Dialect) -> Result<FirstLayer, Doubt> {
    let [(best, fit), (second, second_fit), ..] = ranked(octets, dialect);
    // Swapping is one more chance to fit by accident, so it must do clearly better.
    let needed = match fit {
        Fit::None | Fit::Unlikely => Some(Fit::Plausible),
        Fit::Possible => Some(Fit::Confirmed),
        Fit::Plausible | Fit::Confirmed => Some(Fit::Certain),
        Fit::Certain => None,
    };
    if let Some(needed) = needed {
        let fits = [4, 2].map(|size| (size, ranked(&swapped(octets, size), dialect)[0].1));
        if let Some((size, _)) = fits.into_iter().filter(|it| it.1 >= needed).max_by_key(|it| it.1) {
            return Err(Doubt::SwappedWords { bits: 8 * size });
        }
    }
    match fit {
        Fit::None => Err(Doubt::Unknown),
        _ if fit == second_fit => Err(Doubt::Either(best, second)),
        _ => Ok(best),
    }
}

/// Whether these octets are a bare routing header, for a caller who expects one. They are if they have its Routing
/// Type, and no other layer is confirmed.
pub fn is_routing_header(octets: &[u8], dialect: Dialect) -> bool {
    let [(best, fit), ..] = ranked(octets, dialect);
    let fits_as_well = best == FirstLayer::RoutingHeader || as_routing_header(octets, dialect) == fit;
    octets.get(2) == Some(&dialect.routing_type()) && (fits_as_well || fit <= Fit::Possible)
}

/// The layer that these octets plainly start with, in any dialect.
pub(super) fn plain_layer(octets: &[u8]) -> Option<FirstLayer> {
    let mut dialects = Dialect::ALL.iter().copied();
    let dialect = dialects.find(|dialect| octets.get(2) == Some(&dialect.routing_type())).unwrap_or_default();
    let [(best, fit), ..] = ranked(octets, dialect);
    (fit >= Fit::Plausible).then_some(best)
}

/// Whether these octets are an IPv6 packet of exactly its Payload Length.
pub(super) fn is_whole_ipv6(octets: &[u8]) -> bool {
    Payload::of(octets).is_some_and(|payload| FIXED + payload.len == octets.len() && is_usual(payload.protocol))
}

/// Each layer with its fit, the best first.
fn ranked(octets: &[u8], dialect: Dialect) -> [(FirstLayer, Fit); 4] {
    let mut fits = [
        (FirstLayer::Ipv6, as_ipv6(octets, dialect)),
        (FirstLayer::Ethernet, as_ethernet(octets)),
        as_wpan(octets),
        (FirstLayer::RoutingHeader, as_routing_header(octets, dialect)),
    ];
    fits.sort_by_key(|&(_, fit)| Reverse(fit));
    fits
}

fn swapped(octets: &[u8], word_size: usize) -> Vec<u8> {
    octets.chunks(word_size).flat_map(|word| word.iter().rev()).copied().collect()
}

/// Whether this Next Header is one that RPL networks carry.
fn is_usual(next_header: u8) -> bool {
    use protocol::*;
    const ESP: u8 = 50;
    const AH: u8 = 51;
    [HOP_BY_HOP, TCP, UDP, IPV6, ROUTING, FRAGMENT, GRE, ESP, AH, ICMPV6, NONE, DESTINATION_OPTIONS, MOBILITY]
        .contains(&next_header)
}

fn as_ipv6(octets: &[u8], dialect: Dialect) -> Fit {
    let Some([first @ 0x60..=0x6f, _, _, _, _, _, next_header]) = array(octets, 0) else { return Fit::None };
    // The Payload Length may be wrong, so the headers are followed through all octets at hand.
    let rest = octets.get(FIXED..).unwrap_or_default();
    let payload = Payload::of(octets);
    let mut layers = payload.into_iter().flat_map(|it| Payload { bytes: rest, len: rest.len(), ..it }.layers());
    let has_route = layers.any(|layer| layer.protocol == protocol::ROUTING && layer.as_header(dialect).is_some());
    let has_its_length = payload.is_some_and(|payload| payload.len == rest.len());
    match (has_route, has_its_length, is_usual(next_header)) {
        (true, true, _) => Fit::Certain,
        (true, false, _) | (false, true, true) => Fit::Confirmed,
        // With any other Traffic Class, the first octet may as well start an 802.15.4 data frame.
        (false, false, true) if first == 0x60 && payload.is_some() => Fit::Plausible,
        (false, true, false) | (false, false, true) => Fit::Possible,
        (false, false, false) => Fit::None,
    }
}

fn as_ethernet(octets: &[u8]) -> Fit {
    if content(ETHERNET, octets, Trailer::None).is_some() {
        return Fit::Certain;
    }
    // The EtherTypes of IPv6, IPv4 and ARP, each with the first octet of its header.
    match array(octets, 12) {
        Some([0x86, 0xdd, 0x60..=0x6f] | [0x08, 0x00, 0x45..=0x4f]) => Fit::Confirmed,
        Some([0x08, 0x06, 0x00]) => Fit::Plausible,
        _ => Fit::None,
    }
}

fn as_wpan(octets: &[u8]) -> (FirstLayer, Fit) {
    for trailer in [Trailer::Crc32, Trailer::Crc16] {
        let Some(frame) = Captured::of(Carrier::Bare(trailer), octets) else { continue };
        if as_mac_frame(frame.body()) > Fit::None && frame.fcs() == Fcs::Good {
            return (FirstLayer::WpanWithFcs(trailer), Fit::Certain);
        }
    }
    (FirstLayer::Wpan, as_mac_frame(octets))
}

/// For a frame with no FCS.
fn as_mac_frame(frame: &[u8]) -> Fit {
    let Some(parts) = Parts::of(frame) else { return Fit::None };
    let link = parts.header.link;
    if link.role == Role::Ack && parts.header.len == frame.len() {
        return Fit::Plausible;
    }
    let is_beacon = link.role == Role::Other && !parts.header.is_command;
    if link.source.is_none() && (is_beacon || link.destination.is_none()) {
        return Fit::None;
    }
    if parts.elements.is_wisun {
        return Fit::Confirmed;
    }
    let has_both_ends = link.source.is_some() && link.destination.is_some();
    let payload = parts.payload.and_then(|bytes| MacPayload::of(&parts.elements, bytes));
    let has_lowpan = link.security.is_none() && payload.is_some_and(|it| Dispatch::of(it.upper()).is_some());
    match link.role {
        Role::Data if has_both_ends && has_lowpan => Fit::Confirmed,
        Role::Data if has_both_ends && link.security.is_some() && parts.payload.is_some() => Fit::Plausible,
        _ if parts.elements.is_tsch => Fit::Plausible,
        _ if link.source.is_none() => Fit::Unlikely,
        _ => Fit::Possible,
    }
}

fn as_routing_header(octets: &[u8], dialect: Dialect) -> Fit {
    let Some([next_header, hdr_ext_len, routing_type, _, _, _, reserved, _]) = array(octets, 0) else {
        return Fit::None;
    };
    if routing_type != dialect.routing_type() {
        return Fit::None;
    }
    let size = SHORTEST_HEADER + 8 * usize::from(hdr_ext_len);
    match is_usual(next_header) {
        true if size <= octets.len() && reserved == 0 => Fit::Confirmed,
        true if size <= octets.len() => Fit::Plausible,
        true => Fit::Possible,
        false if size == octets.len() => Fit::Possible,
        false => Fit::None,
    }
}
