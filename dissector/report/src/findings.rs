//! The messages of the findings that take more than one frame. The codec words those of a single header.

use std::net::Ipv6Addr;

use rpl_srh::{Cause, Complaint, Duty};
use rpl_srh_mesh::journeys::{Detail, PathDifference, PlaceOnPath, Rewrite, Sequel};

/// A finding's message. It has no full stop at its end.
pub fn message(detail: Detail) -> String {
    match detail {
        Detail::BadRewrite { since_frame, router, is_adjacent, rewrite } => {
            let others = if is_adjacent { "" } else { " or a later hop" };
            format!("Since frame {since_frame}, {}. Rewritten wrongly by {router}{others}", what_changed(rewrite))
        }
        Detail::NotDropped { router, frame, duty } => not_dropped(router, frame, &duty),
        Detail::Misanswer { router, duty, complaint } => misanswer(router, &duty, complaint),
        Detail::RouteChanged { end, since_frame, difference } => {
            format!("The path to {end} has changed since frame {since_frame}: {}", path_difference(difference))
        }
        Detail::Unfinished { node, place, sequel } => unfinished(node, place, sequel),
    }
}

fn what_changed(rewrite: Rewrite) -> String {
    match rewrite {
        Rewrite::Field(field) => format!("the {} changed", field.name()),
        Rewrite::HeaderHidden => "the Next Header before the routing header changed, and now hides it".into(),
        Rewrite::Path(difference) => format!("the path changed: {}", path_difference(difference)),
        Rewrite::PathLost => "the header no longer gives a path".into(),
        Rewrite::ForwardedWithoutPath => "a header that gave no path was forwarded".into(),
        Rewrite::Counters { before, after } => format!(
            "Segments Left went from {} to {} but the Hop Limit from {} to {}",
            before.segments_left, after.segments_left, before.hop_limit, after.hop_limit
        ),
    }
}

fn path_difference(difference: PathDifference) -> String {
    match difference {
        PathDifference::Node { hop, old, new } => format!("hop {hop} is {new}, not {old}"),
        PathDifference::Length { old, new } => format!("it has {new} hops, not {old}"),
    }
}

fn unfinished(node: Ipv6Addr, place: Option<PlaceOnPath>, sequel: Sequel) -> String {
    let place = place.map_or(String::new(), |PlaceOnPath { hop, hops }| format!(" (hop {hop} of {hops})"));
    let sequel = match sequel {
        Sequel::Reply { frame } => format!("It arrived all the same: the reply is in frame {frame}"),
        Sequel::Error { frame } => format!("The ICMPv6 error in frame {frame} answers it"),
        Sequel::Acknowledged => "That node got it. It may have dropped it, or the sniffer missed the rest".into(),
        Sequel::Unknown => "That node may have dropped it or never got it, or the sniffer missed the rest".into(),
    };
    format!("Not seen past {node}{place}. {sequel}")
}

fn not_dropped(router: Ipv6Addr, frame: u32, duty: &Duty) -> String {
    format!("{router} sent this packet on, but section 4.2 tells it to drop that of frame {frame}: {}", reason(duty))
}

fn misanswer(router: Ipv6Addr, duty: &Duty, complaint: Complaint) -> String {
    let came = error((complaint.kind, complaint.code, complaint.pointer), true);
    match duty.error_due(complaint.header_at) {
        Some(due) => {
            let due = error(due.fields(), duty.fixes_pointer());
            format!("{router} answered with {came}. Section 4.2 asks for {due}, since {}", reason(duty))
        }
        None => format!(
            "{router} answered with {came}, but the packet is sound: Segments Left {} of {}, Hop Limit {}",
            duty.segments_left, duty.count, duty.hop_limit
        ),
    }
}

/// An ICMPv6 error, by its type, its code and its pointer.
pub(crate) fn error((kind, code, pointer): (u8, u8, u32), has_pointer: bool) -> String {
    match kind {
        1 => format!("Destination Unreachable code {code}"),
        2 => "Packet Too Big".into(),
        3 => format!("Time Exceeded code {code}"),
        4 if has_pointer => format!("Parameter Problem code {code} at octet {pointer}"),
        4 => format!("Parameter Problem code {code}"),
        _ => format!("ICMPv6 type {kind} code {code}"),
    }
}

fn reason(duty: &Duty) -> String {
    match duty.drop_for {
        Some(Cause::SegmentsLeft) => format!("Segments Left is {} and n is {}", duty.segments_left, duty.count),
        Some(Cause::HopLimit) => format!("the Hop Limit is {}", duty.hop_limit),
        Some(Cause::Multicast) => "the next hop is multicast".into(),
        Some(Cause::Loop) => "the route names it twice".into(),
        _ => "the header's length is malformed".into(),
    }
}
