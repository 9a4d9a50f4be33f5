//! The messages of the findings about a router's conduct.

use std::net::Ipv6Addr;

use rpl_srh::{Cause, Complaint, Duty};

pub fn not_dropped(router: Ipv6Addr, frame: u32, duty: &Duty) -> String {
    format!("{router} sent this packet on, but section 4.2 tells it to drop that of frame {frame}: {}", reason(duty))
}

pub fn misanswer(router: Ipv6Addr, duty: &Duty, complaint: Complaint) -> String {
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
pub fn error((kind, code, pointer): (u8, u8, u32), has_pointer: bool) -> String {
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
