//! Rules on what becomes of the packet along its path.

use super::{Context, Report};
use crate::wire::address::show;
use crate::{Field, Kind, Path, Reading};

pub(super) fn hop_limit(path: &Path<'_>, context: &Context<'_>, report: &mut Report<'_>) {
    let (hop_limit, left) = (report.packet.hop_limit, path.route().header().segments_left());
    if left == 0 || hop_limit > left {
        return;
    }
    let position = path.current() + usize::from(hop_limit.saturating_sub(1));
    let (hop, hops, needed) = (position + 1, path.hops(), u16::from(left) + 1);
    let swapped_first = context.quoted && hop_limit <= 1 && path.current() > 0;
    let doubt = if swapped_first { ". Or it expired a hop earlier, and was quoted after the swap" } else { "" };
    let mut raise = |node: core::fmt::Arguments<'_>| {
        report.on_field(
            Kind::HopLimit,
            Field::SegmentsLeft,
            format_args!("Hop Limit is {hop_limit}, but Segments Left {left} needs {needed}. It expires at {node}, which sends Time Exceeded{doubt}"),
        );
    };
    match path.node(position) {
        Some(node) => raise(format_args!("{} (hop {hop} of {hops})", show(node.address))),
        None => raise(format_args!("hop {hop} of {hops}")),
    }
}

pub(super) fn ambiguous(path: &Path<'_>, report: &mut Report<'_>) {
    let route = path.route();
    if route.other().is_none() {
        return;
    }
    let header = route.header();
    let (cmpr_i, cmpr_e, at_end) = (header.cmpr_i(), header.cmpr_e(), header.segments_left() == 0);
    let i = if at_end { 1 } else { header.count() };
    let read = |reading| route.under(reading).entry(i).map(show);
    let (Some(in_place), Some(plain)) = (read(Reading::InPlace), read(Reading::Destination)) else { return };
    if at_end {
        report.on_address(
            Kind::AmbiguousVisited,
            header,
            i,
            format_args!("CmprE {cmpr_e} < CmprI {cmpr_i}: the first hop was {in_place} if the last router swapped in place, else {plain}. Delivery is not affected"),
        );
    } else {
        report.on_address(
            Kind::AmbiguousFinal,
            header,
            i,
            format_args!("CmprE {cmpr_e} > CmprI {cmpr_i}: routers that swap in place (Contiki-NG, Wi-SUN's nanostack) deliver to {in_place}, those that compress again (Linux) to {plain}"),
        );
    }
}

pub(super) fn checksum_wrong_hop(path: &Path<'_>, report: &mut Report<'_>) {
    let route = path.route();
    let (Some(checksum), Some(end)) = (report.packet.checksum(), route.final_destination()) else { return };
    if checksum.verifies_for(&end) {
        return;
    }
    let header = route.header();
    let last = if header.segments_left() == 0 { 0 } else { header.count() };

    if let Some(node) = path.nodes().find(|node| checksum.verifies_for(&node.address)) {
        report.on_address(
            Kind::ChecksumWrongHop,
            header,
            node.entry,
            format_args!(
                "The payload's checksum was computed for hop {}, {}, not for the final destination {}, which will drop the packet",
                node.position + 1,
                show(node.address),
                show(end)
            ),
        );
    } else if let Some(meant) = path
        .addresses()
        .take(path.current())
        .filter_map(|visited| Some(header.entry_at(last)?.expand(&visited)))
        .find(|meant| checksum.verifies_for(meant))
    {
        report.on_address(
            Kind::ChecksumWrongHop,
            header,
            last,
            format_args!(
                "The payload's checksum is for {}, but a swap in place changed the last address's prefix. {} will get the packet and drop it",
                show(meant),
                show(end)
            ),
        );
    }
}
