//! The journey tracker.

use rpl_srh_capi::{rpl_srh_finding, rpl_srh_packet};

use super::contained;
use crate::journeys::{self, Frame, Limits, Links, Tracker};

/// All journeys of one capture.
#[derive(Default)]
pub struct srh_tracker(pub(super) Tracker);

/// A frame, and the time limits to track it by.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct srh_frame {
    seconds: i64,
    nanoseconds: i32,
    number: u32,
    retransmission_ms: u32,
    hop_ms: u32,
    /// This is not the first pass.
    visited: bool,
}

impl srh_frame {
    fn frame(self) -> Frame {
        Frame {
            number: self.number,
            time: self.seconds.saturating_mul(1_000_000_000).saturating_add(self.nanoseconds.into()),
        }
    }

    fn limits(self) -> Limits {
        let [retransmission, hop] = [self.retransmission_ms, self.hop_ms].map(|ms| u64::from(ms) * 1_000_000);
        Limits { retransmission, hop }
    }
}

/// An empty tracker.
#[unsafe(no_mangle)]
pub extern "C" fn srh_tracker_new() -> Box<srh_tracker> {
    Box::default()
}

/// Frees a tracker. It may be null.
#[unsafe(no_mangle)]
pub extern "C" fn srh_tracker_free(_tracker: Option<Box<srh_tracker>>) {}

/// Tracks a frame's outermost header, and gives its links. Adds the journey's findings to the
/// `*count` that are in `findings` already, which has room for every kind.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn srh_track_hop(
    tracker: &mut srh_tracker,
    frame: &srh_frame,
    packet: &rpl_srh_packet,
    findings: *mut rpl_srh_finding,
    count: &mut usize,
) -> Links {
    contained(|| {
        // SAFETY: the shim's packet points at bytes that it holds for the whole frame.
        let Ok(packet) = (unsafe { rpl_srh_packet::view(packet) }) else { return Links::default() };
        if !frame.visited {
            tracker.0.add_hop(frame.limits(), frame.frame(), &packet);
        }
        for remark in tracker.0.remarks(frame.frame(), &packet, frame.visited) {
            let finding =
                rpl_srh_finding::new(remark.kind, remark.field, remark.bytes, format_args!("{}", remark.message));
            // SAFETY: each kind comes at most once, and the array has a slot for each.
            unsafe { findings.add(*count).write(finding) };
            *count += 1;
        }
        tracker.0.links(frame.number).unwrap_or_default()
    })
}

/// Tracks a quoted header, given the 8 octets before its packet as a big-endian number. Gives the frame that it answers, or 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn srh_track_quote(
    tracker: &mut srh_tracker,
    frame: &srh_frame,
    packet: &rpl_srh_packet,
    before: u64,
) -> u32 {
    contained(|| {
        // SAFETY: the shim's packet points at bytes that it holds for the whole frame.
        let packet =
            unsafe { rpl_srh_packet::view(packet) }.ok().filter(|_| journeys::is_error(before.to_be_bytes()))?;
        if !frame.visited {
            tracker.0.add_error(frame.limits(), frame.frame(), &packet);
        }
        tracker.0.error_for(frame.number)
    })
    .unwrap_or(0)
}
