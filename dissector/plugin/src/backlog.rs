//! Frames that wait until something asks about them.
//!
//! Wireshark runs through far more code for one frame than a processor's caches hold. Fed one frame at a time, the
//! analysis is fetched anew for each, which takes several times as long as its work. So frames are fed in batches.

use std::ops::Range;

use rpl_srh::Dialect;
use rpl_srh_mesh::observe::ipv6::Payload;
use rpl_srh_mesh::{Frame, Limits, Radio, Settings};
use rpl_srh_report::{Counted, ReportId, Reporter, findings};

/// A batch is fed once it has this many entries, or this many octets.
const MOST_ENTRIES: usize = 256;
const MOST_OCTETS: usize = 1 << 16;

#[allow(clippy::large_enum_variant, reason = "most entries are frames")]
enum Entry {
    Frame(HeldFrame),
    Count(ReportId, Counted),
}

/// A frame whose octets lie in the backlog's.
struct HeldFrame {
    frame: Frame<'static>,
    dialect: Dialect,
    limits: Limits,
    record: Range<usize>,
    decrypted: Option<Range<usize>>,
    decompressed: Option<Range<usize>>,
    packet: Range<usize>,
}

#[derive(Default)]
pub struct Backlog {
    analysis: Reporter,
    entries: Vec<Entry>,
    octets: Vec<u8>,
}

impl Backlog {
    /// The analysis, with every frame in it.
    pub fn analysis(&mut self) -> &mut Reporter {
        for entry in self.entries.drain(..) {
            // A bug costs one frame, and not the batch.
            crate::ffi::contained(|| match entry {
                Entry::Frame(held) => held.feed(&mut self.analysis, &self.octets),
                Entry::Count(report, header) => self.analysis.count(report, &header),
            });
        }
        self.octets.clear();
        &mut self.analysis
    }

    pub fn add(&mut self, frame: &Frame<'_>, dialect: Dialect, limits: Limits) {
        if self.entries.len() >= MOST_ENTRIES || self.octets.len() >= MOST_OCTETS {
            self.analysis();
        }
        let mut hold = |bytes: &[u8]| {
            self.octets.extend_from_slice(bytes);
            self.octets.len() - bytes.len()..self.octets.len()
        };
        let radio = frame.radio.unwrap_or_default();
        let held = HeldFrame {
            record: hold(radio.record),
            decrypted: radio.decrypted.map(&mut hold),
            decompressed: radio.decompressed.map(&mut hold),
            packet: hold(frame.packet.map_or(&[], |packet| packet.bytes)),
            frame: Frame {
                radio: frame.radio.map(|radio| Radio { record: &[], decrypted: None, decompressed: None, ..radio }),
                packet: frame.packet.map(|packet| Payload { bytes: &[], ..packet }),
                ..*frame
            },
            dialect,
            limits,
        };
        self.entries.push(Entry::Frame(held));
    }

    /// Counts a header in a report, after the frames so far.
    pub fn count(&mut self, report: ReportId, header: Counted) {
        if self.entries.is_empty() {
            self.analysis.count(report, &header);
        } else {
            self.entries.push(Entry::Count(report, header));
        }
    }

    /// The message of `bad_rewrite` for a frame whose damage hides its routing header. Few frames can have one.
    pub fn hidden_damage(&mut self, frame: u32) -> Option<String> {
        let is_clear = |entry: &Entry| match entry {
            Entry::Frame(held) => held.frame.number == frame && !held.frame(&self.octets).may_hide_header(held.dialect),
            Entry::Count(..) => false,
        };
        if self.entries.last().is_some_and(is_clear) {
            return None;
        }
        self.analysis().hidden_damage(frame).map(findings::message)
    }
}

impl HeldFrame {
    fn frame<'a>(&self, octets: &'a [u8]) -> Frame<'a> {
        let get = |range: &Range<usize>| &octets[range.clone()];
        Frame {
            radio: self.frame.radio.map(|radio| Radio {
                record: get(&self.record),
                decrypted: self.decrypted.as_ref().map(get),
                decompressed: self.decompressed.as_ref().map(get),
                ..radio
            }),
            packet: self.frame.packet.map(|packet| Payload { bytes: get(&self.packet), ..packet }),
            ..self.frame
        }
    }

    fn feed(&self, analysis: &mut Reporter, octets: &[u8]) {
        analysis.add(&self.frame(octets), &Settings { dialect: self.dialect, domain: &[], limits: self.limits });
    }
}
