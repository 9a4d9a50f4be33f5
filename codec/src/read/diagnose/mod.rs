//! The findings that need one packet only, and the order in which they exclude each other.

mod addresses;
mod fields;
pub(crate) mod repeat;
mod travel;

use core::fmt;

use crate::wire::header;
use crate::wire::vector::Fit;
use crate::{Field, Finding, Header, Kind, Packet, Path, Prefix};

/// What a diagnosis knows beyond the packet.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Context<'a> {
    /// The prefixes of the routing domain. With none, no address counts as outside.
    pub domain: &'a [Prefix],
    /// 6LoWPAN carried the packet, so its addresses may depend on a context.
    pub lowpan: bool,
    /// The packet is quoted in an ICMPv6 message, so a router may have swapped it already.
    pub quoted: bool,
}

pub(crate) fn run(packet: &Packet<'_>, context: &Context<'_>, sink: &mut dyn FnMut(Finding<'_>)) {
    let report = &mut Report { packet, sink };
    let header = packet.header().ok();

    if let Some(header) = &header {
        fields::pad(header, report);
        fields::reserved(header, report);
    }
    let multicast_destination = addresses::multicast_destination(report);
    if packet.overruns() {
        return fields::overrun(report);
    }
    fields::truncated(report);
    let Ok(route) = packet.route() else { return };
    let header = route.header();
    fields::length(header, report);
    if header.fit() == Fit::TooShort {
        return;
    }

    let readings = addresses::Readings::new(route);
    if !multicast_destination {
        addresses::multicast_entry(&readings, report);
    }
    addresses::repeated(&readings, report);
    addresses::source_in_route(&readings, report);
    let Some(path) = Path::new(route) else {
        return fields::segments_left(header, report);
    };

    travel::hop_limit(&path, context, report);
    travel::ambiguous(&path, report);
    travel::checksum_wrong_hop(&path, report);
    addresses::link_local(&path, report);
    addresses::no_context(context, report);
    addresses::outside_domain(&readings, context, report);
    fields::oversize(header, report);
}

/// Where the rules send their findings.
struct Report<'a> {
    packet: &'a Packet<'a>,
    sink: &'a mut dyn FnMut(Finding<'_>),
}

impl Report<'_> {
    /// Raises a finding on anything but an entry.
    fn on_field(&mut self, kind: Kind, field: Field, message: fmt::Arguments<'_>) {
        let bytes = match field {
            Field::Header => 0..self.packet.present().len().min(self.packet.header_size().unwrap_or(header::FIXED)),
            _ => field.octets(),
        };
        (self.sink)(Finding { kind, field, bytes, message });
    }

    /// Raises a finding on Address[i], or on the Destination for 0.
    fn on_address(&mut self, kind: Kind, header: &Header<'_>, i: usize, message: fmt::Arguments<'_>) {
        match header.entry_range(i) {
            Some(bytes) => (self.sink)(Finding { kind, field: Field::Entry, bytes, message }),
            None => self.on_field(kind, Field::Destination, message),
        }
    }
}

/// Prints "Address[i]", or "the Destination" for 0.
struct Slot(usize);

impl fmt::Display for Slot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            0 => f.write_str("the Destination"),
            i => write!(f, "Address[{i}]"),
        }
    }
}
