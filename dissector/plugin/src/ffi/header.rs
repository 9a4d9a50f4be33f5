//! A routing header: what the frame around it and the other frames add to the codec's reading.

use std::ffi::c_char;
use std::{ptr, slice};

use rpl_srh::{Field, Kind, Severity};
use rpl_srh_capi::{rpl_srh_finding, rpl_srh_packet};

use super::session::srh_session;
use super::{contained, srh_bytes};
use rpl_srh_mesh::observe::lowpan::Unpadded;
use rpl_srh_mesh::{Hindsight, Key, Links, Remark};
use rpl_srh_report::findings;

/// A header's findings. The array has room for every kind, and each comes at most once.
#[repr(C)]
pub struct srh_findings {
    items: *mut rpl_srh_finding,
    count: usize,
}

impl srh_findings {
    fn all(&mut self) -> &mut [rpl_srh_finding] {
        // SAFETY: the shim's array is never null, and holds `count` findings.
        unsafe { slice::from_raw_parts_mut(self.items, self.count) }
    }

    fn push(&mut self, finding: rpl_srh_finding) {
        assert!(self.count < Kind::ALL.len());
        // SAFETY: the array has a slot for each kind.
        unsafe { self.items.add(self.count).write(finding) };
        self.count += 1;
    }

    fn push_all(&mut self, remarks: Vec<Remark>) {
        for Remark { kind, field, bytes, detail } in remarks {
            let message = findings::message(detail);
            self.push(rpl_srh_finding::new(kind, field, bytes, format_args!("{message}")));
        }
    }

    fn remove(&mut self, kind: Kind) {
        if let Some(at) = self.all().iter().position(|finding| finding.kind == kind as u8) {
            self.all()[at..].rotate_left(1);
            self.count -= 1;
        }
    }
}

/// One packet: its frame's number, and how many packets with the header came before it in that frame.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct srh_key {
    frame: u32,
    ordinal: u8,
}

impl From<srh_key> for Key {
    fn from(srh_key { frame, ordinal }: srh_key) -> Self {
        Self { frame, ordinal }
    }
}

/// How a frame relates to others. A frame number of 0 means that there is no such link.
#[derive(Default)]
#[repr(C)]
pub struct srh_links {
    /// Nanoseconds since `prev_hop_in`, if `is_timed`.
    hop_time: i64,
    journey: u32,
    prev_hop_in: u32,
    next_hop_in: u32,
    retransmission_of: u32,
    copy_of: u32,
    ack_in: u32,
    error_in: u32,
    dao_in: u32,
    hops_missed: u8,
    is_timed: bool,
}

impl From<Links> for srh_links {
    fn from(links: Links) -> Self {
        Self {
            hop_time: links.hop_time.unwrap_or(0),
            journey: links.journey,
            prev_hop_in: links.prev_hop_in.unwrap_or(0),
            next_hop_in: links.next_hop_in.unwrap_or(0),
            retransmission_of: links.retransmission_of.unwrap_or(0),
            copy_of: links.copy_of.unwrap_or(0),
            ack_in: links.ack_in.unwrap_or(0),
            error_in: links.error_in.unwrap_or(0),
            dao_in: links.dao_in.unwrap_or(0),
            hops_missed: links.hops_missed,
            is_timed: links.hop_time.is_some(),
        }
    }
}

/// What the other frames say of a header.
#[derive(Default)]
#[repr(C)]
pub struct srh_tracked {
    links: srh_links,
    /// The reading that its journey settles, if `has_reading`.
    reading: u8,
    has_reading: bool,
}

/// Bit i is set if finding i is there.
#[unsafe(no_mangle)]
pub extern "C" fn srh_finding_bits(findings: &mut srh_findings) -> u32 {
    findings.all().iter().map(|finding| 1 << finding.kind).sum()
}

/// Whether 6LoWPAN carried the header without its padding. If so, writes the finding, and the octets
/// to read in place of the packet's. `copy` has room for as many.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn srh_unpad(
    packet: &rpl_srh_packet,
    compressed: srh_bytes,
    copy: *mut u8,
    findings: &mut srh_findings,
) -> bool {
    contained(|| {
        // SAFETY: the shim's packet points at bytes that it holds for the whole frame.
        let unpadded = Unpadded::of(&unsafe { rpl_srh_packet::view(packet) }.ok()?, compressed.get()?)?;
        // SAFETY: `bytes` is as long as the packet, and so is the shim's fresh allocation.
        unsafe { ptr::copy_nonoverlapping(unpadded.bytes.as_ptr(), copy, unpadded.bytes.len()) };
        let (bytes, message) = (unpadded.filler.clone(), unpadded.message());
        findings.push(rpl_srh_finding::new(Kind::Unpadded, Field::Header, bytes, format_args!("{message}")));
        Some(())
    })
    .is_some()
}

/// Looks up a header that is neither quoted nor cargo, and brings its findings up to date. With
/// `wants_only_damage` it may leave out all but errors.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn srh_track_header(
    session: &mut srh_session,
    key: srh_key,
    packet: &rpl_srh_packet,
    is_first_pass: bool,
    wants_only_damage: bool,
    findings: &mut srh_findings,
) -> srh_tracked {
    contained(|| {
        // SAFETY: the shim's packet points at bytes that it holds for the whole frame.
        let Ok(packet) = (unsafe { rpl_srh_packet::view(packet) }) else { return srh_tracked::default() };
        if wants_only_damage && session.foreseen.has(&packet) {
            session.foreseen.add(&packet, true);
            return srh_tracked::default();
        }
        let (analysis, key) = (session.backlog.analysis(), key.into());
        let hindsight = analysis.hindsight(key, &packet, !is_first_pass);
        if let Some(kind) = hindsight.withdraws() {
            findings.remove(kind);
        }
        let Hindsight { reading, remarks } = hindsight;
        if wants_only_damage {
            session.foreseen.add(&packet, remarks.iter().all(|remark| remark.kind.severity() < Severity::Warning));
        }
        findings.push_all(remarks);
        srh_tracked {
            links: analysis.links(key).unwrap_or_default().into(),
            reading: reading.map_or(0, |reading| reading as u8),
            has_reading: reading.is_some(),
        }
    })
}

/// Adds the finding for the header that an ICMPv6 error quotes, if the error is not lawful.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn srh_track_quote(
    session: &mut srh_session,
    frame: u32,
    packet: &rpl_srh_packet,
    findings: &mut srh_findings,
) {
    contained(|| {
        // SAFETY: the shim's packet points at bytes that it holds for the whole frame.
        let Ok(packet) = (unsafe { rpl_srh_packet::view(packet) }) else { return };
        findings.push_all(session.backlog.analysis().hindsight_on_quote(frame, &packet).remarks);
    });
}

/// The outcome of a header's journey as static text, with the frame that shows it or 0. Null if it is in none.
#[unsafe(no_mangle)]
pub extern "C" fn srh_outcome(session: &mut srh_session, key: srh_key, evidence_in: &mut u32) -> *const c_char {
    contained(|| session.backlog.analysis().outcome(key.into())).map_or(ptr::null(), |(outcome, frame)| {
        *evidence_in = frame.unwrap_or(0);
        outcome.name().as_ptr()
    })
}
