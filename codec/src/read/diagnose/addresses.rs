//! Rules on which addresses a header may hold.

use super::{Context, Report, Slot, repeat};
use crate::wire::address::{is_multicast, show};
use crate::{Field, Kind, Path, Route};

/// The readings that a fault must show under before it is reported.
pub(super) struct Readings<'a> {
    shown: Route<'a>,
    other: Option<Route<'a>>,
    /// The visited hops may take their prefix from an entry that is cut off.
    unknown: bool,
}

impl<'a> Readings<'a> {
    pub fn new(shown: Route<'a>) -> Self {
        let header = shown.header();
        let unknown =
            header.segments_left() == 0 && header.cmpr_e() < header.cmpr_i() && shown.address(header.count()).is_none();
        Self { shown, other: shown.other(), unknown }
    }

    /// What `find` gives for the shown reading, if it gives something for both.
    fn agreed<T>(&self, find: impl Fn(&Route<'a>) -> Option<T>) -> Option<T> {
        find(&self.shown).filter(|_| !self.unknown && self.other.as_ref().is_none_or(|other| find(other).is_some()))
    }
}

pub(super) fn multicast_destination(report: &mut Report<'_>) -> bool {
    let destination = report.packet.destination;
    if is_multicast(&destination) {
        report.on_field(
            Kind::Multicast,
            Field::Destination,
            format_args!("The Destination {} is multicast, which a source route forbids. Routers discard the packet rather than forward it", show(destination)),
        );
    }
    is_multicast(&destination)
}

pub(super) fn multicast_entry(readings: &Readings<'_>, report: &mut Report<'_>) {
    if let Some((i, entry)) = readings.agreed(|route| route.numbered().find(|(_, entry)| is_multicast(entry))) {
        report.on_address(
            Kind::Multicast,
            readings.shown.header(),
            i,
            format_args!("Address[{i}], {}, is multicast, which a source route forbids. The hop before it is to discard the packet", show(entry)),
        );
    }
}

pub(super) fn repeated(readings: &Readings<'_>, report: &mut Report<'_>) {
    if let Some(repeat) = readings.agreed(repeat::find) {
        report.on_address(
            Kind::Loop,
            readings.shown.header(),
            repeat.again,
            format_args!(
                "{} is on the route twice, as {} and {}. It drops the packet if its loop check sees both, else the packet goes round",
                show(repeat.address),
                Slot(repeat.first),
                Slot(repeat.again)
            ),
        );
    }
}

pub(super) fn source_in_route(readings: &Readings<'_>, report: &mut Report<'_>) {
    let source = report.packet.source;
    if let Some((i, _)) = readings.agreed(|route| route.numbered().skip(1).find(|(_, entry)| *entry == source)) {
        report.on_address(
            Kind::SourceInRoute,
            readings.shown.header(),
            i,
            format_args!("Address[{i}] is the Source, {}, which a source route forbids. Routers send the packet back through its sender", show(source)),
        );
    }
}

pub(super) fn link_local(path: &Path<'_>, report: &mut Report<'_>) {
    let (destination, hops) = (show(report.packet.destination), path.hops());
    if hops > 1 && destination.is_unicast_link_local() {
        report.on_field(
            Kind::LinkLocal,
            Field::Destination,
            format_args!(
                "The Destination {destination} is link-local, on a route of {hops} hops. Entries take their prefix from it, \
                 and most routers refuse to forward to or from such an address"
            ),
        );
    }
}

pub(super) fn no_context(context: &Context<'_>, report: &mut Report<'_>) {
    let destination = report.packet.destination;
    if context.lowpan && destination.starts_with(&[0; 8]) {
        report.on_field(
            Kind::NoContext,
            Field::Destination,
            format_args!(
                "The Destination {} lacks its prefix, which routers know. Set the preference 6lowpan.context0 (or the context in use), \
                 as in -o 6lowpan.context0:fd00::/64",
                show(destination)
            ),
        );
    }
}

pub(super) fn outside_domain(readings: &Readings<'_>, context: &Context<'_>, report: &mut Report<'_>) {
    if context.domain.is_empty() {
        return;
    }
    let outside = |address: &_| !context.domain.iter().any(|prefix| prefix.contains(address));
    if let Some((i, address)) = readings.agreed(|route| route.numbered().find(|(_, address)| outside(address))) {
        report.on_address(
            Kind::OutsideDomain,
            readings.shown.header(),
            i,
            format_args!(
                "{}, {}, is outside the routing domain. A border router drops a packet that crosses with this header",
                show(address),
                Slot(i)
            ),
        );
    }
}
