//! Every routing header of one frame, read as the plugin reads it, for a caller that has no Wireshark.
//!
//! Both take the facts from the codec's [`Summary`], and what other frames add from [`Analysis::hindsight`].

use std::net::Ipv6Addr;
use std::ops::Range;

use rpl_srh::{Context, Field, Kind, Node, Packet, Severity, Summary, Verdict};
use rpl_srh_capture::headers::{self, Located};
use rpl_srh_capture::ipv6::{DESTINATION, FIXED};
use rpl_srh_mesh::{Analysis, Frame, Hindsight, Key, Settings};

use super::findings::message;
use super::header_words::Progress;

/// What one routing header says, and what is wrong with it.
#[derive(Debug)]
pub struct HeaderReading {
    /// The IPv6 Source, unless the header came without its packet.
    pub source: Option<Ipv6Addr>,
    /// The present Destination.
    pub destination: Ipv6Addr,
    /// The header is in the quote of an ICMPv6 message.
    pub is_quoted: bool,
    /// Its fixed fields, if they are all there.
    pub fields: Option<FixedFields>,
    /// How far its packet has come.
    pub progress: Progress,
    /// The nodes of the path whose octets are there. Empty if there is no path.
    pub path: Vec<Node>,
    /// Address\[1..n\], as far as the octets go.
    pub entries: Vec<Ipv6Addr>,
    /// The node after the present Destination.
    pub next_hop: Option<Ipv6Addr>,
    /// The end of the path.
    pub final_destination: Option<Ipv6Addr>,
    /// The end of the path under the other reading, where that differs.
    pub final_alt: Option<Ipv6Addr>,
    /// What RFC 6554 section 4.2 tells the present Destination to do.
    pub verdict: Option<Verdict>,
    /// The header is on an IPv6-in-IPv6 tunnel.
    pub is_tunnel: bool,
    /// The octets above the tight encoding.
    pub wasted: Option<usize>,
    /// In the order of the plugin's tree.
    pub findings: Vec<HeaderFinding>,
}

/// The fields of RFC 6554 section 3, by their names there.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct FixedFields {
    pub next_header: u8,
    pub hdr_ext_len: u8,
    pub segments_left: u8,
    pub cmpr_i: u8,
    pub cmpr_e: u8,
    pub pad: u8,
    /// The RPLInstanceID of drafts 06 and 07.
    pub instance: Option<u8>,
}

/// One finding.
#[derive(Debug)]
pub struct HeaderFinding {
    /// Which it is.
    pub kind: Kind,
    /// The octets at fault, counted from the IPv6 header.
    pub octets: Range<usize>,
    /// The values involved, and what a router will do.
    pub message: String,
}

impl HeaderFinding {
    /// Whether it is a warning or an error.
    pub fn is_fault(&self) -> bool {
        self.kind.severity() >= Severity::Warning
    }
}

impl HeaderReading {
    /// Reads each header of a frame. An `analysis` that has had the frame adds what takes several frames.
    pub fn all_in(frame: &Frame<'_>, settings: &Settings<'_>, analysis: Option<&Analysis>) -> Vec<Self> {
        let mut readings = Vec::new();
        for located in headers::all_in(frame, settings.dialect) {
            let (packet, key) = (located.packet(), Key { frame: frame.number, ordinal: 0 });
            // Only the outermost header makes a hop, and only the outermost quoted one is what an error answers.
            let is_outermost = readings.iter().all(|outer: &Self| outer.is_quoted != located.is_quoted);
            let hindsight = analysis.filter(|_| is_outermost).map(|analysis| match located.is_quoted {
                true => analysis.hindsight_on_quote(frame.number, &packet),
                false => analysis.hindsight(key, &packet, false),
            });
            readings.push(Self::of(&located, settings, hindsight.unwrap_or_default()));
        }
        readings
    }

    /// Reads a header that came without its IPv6 packet, so with no Source and no Hop Limit to check.
    pub fn bare(header: &[u8], destination: Ipv6Addr, settings: &Settings<'_>) -> Self {
        let located = Located::bare(header, destination.octets(), settings.dialect);
        let mut reading = Self::of(&located, settings, Hindsight::default());
        let rests_on_ipv6 = |kind| matches!(kind, Kind::SourceInRoute | Kind::HopLimit | Kind::ChecksumWrongHop);
        reading.findings.retain(|finding| !rests_on_ipv6(finding.kind));
        Self { source: None, ..reading }
    }

    /// Whether one of its findings is a warning or an error.
    pub fn is_faulty(&self) -> bool {
        self.findings.iter().any(HeaderFinding::is_fault)
    }

    fn of(located: &Located<'_>, settings: &Settings<'_>, hindsight: Hindsight) -> Self {
        let packet = located.packet();
        let settled = hindsight.reading;
        let mut reading = Self {
            source: Some(packet.source.into()),
            destination: packet.destination.into(),
            is_quoted: located.is_quoted,
            fields: None,
            progress: Progress::CutShort,
            path: Vec::new(),
            entries: Vec::new(),
            next_hop: None,
            final_destination: None,
            final_alt: None,
            verdict: None,
            is_tunnel: false,
            wasted: None,
            findings: findings(located, settings, hindsight),
        };
        let Ok(summary) = Summary::of(&packet) else { return reading };
        reading.fields = Some(fixed_fields(&packet, &summary));
        reading.progress = Progress::NoPath;
        reading.entries = summary.route.entries().map(Ipv6Addr::from).collect();
        reading.verdict = packet.verdict();
        reading.is_tunnel = packet.is_tunnel();

        let Some(path) = summary.path else { return reading };
        reading.progress = Progress::Hop { hop: path.current() + 1, hops: path.hops() };
        reading.path = settled.and_then(|it| packet.path_under(it).ok()).unwrap_or(path).nodes().collect();
        reading.next_hop = summary.next_hop.map(Ipv6Addr::from);
        reading.final_destination = summary.final_destination.map(Ipv6Addr::from);
        reading.final_alt = summary.final_alt.map(Ipv6Addr::from);
        reading.wasted = path.wasted();
        reading
    }
}

fn fixed_fields(packet: &Packet<'_>, summary: &Summary<'_>) -> FixedFields {
    let header = summary.route.header();
    FixedFields {
        next_header: header.next_header(),
        hdr_ext_len: header.hdr_ext_len(),
        segments_left: header.segments_left(),
        cmpr_i: header.cmpr_i(),
        cmpr_e: header.cmpr_e(),
        pad: header.pad(),
        instance: header.instance(packet.dialect),
    }
}

fn findings(located: &Located<'_>, settings: &Settings<'_>, hindsight: Hindsight) -> Vec<HeaderFinding> {
    let packet = located.packet();
    // `bytes` counts from the routing header, and a finding's octets from the IPv6 header.
    let place = |offset: usize| located.offset + offset.min(packet.bytes.len());
    let finding = |kind, field, bytes: Range<usize>, message| {
        let octets = match field {
            Field::Destination => DESTINATION..FIXED,
            _ => place(bytes.start)..place(bytes.end),
        };
        HeaderFinding { kind, octets, message }
    };

    let mut findings = Vec::new();
    if let Some(unpadded) = &located.unpadded {
        findings.push(finding(Kind::Unpadded, Field::Header, unpadded.filler.clone(), unpadded.message()));
    }

    let mut context = Context::default();
    context.domain = settings.domain;
    context.lowpan = located.is_lowpan;
    context.quoted = located.is_quoted;
    packet.diagnose(&context, |found| {
        findings.push(finding(found.kind, found.field, found.bytes, found.message.to_string()));
    });

    findings.retain(|found| hindsight.withdraws() != Some(found.kind));
    for remark in hindsight.remarks {
        findings.push(finding(remark.kind, remark.field, remark.bytes, message(remark.detail)));
    }
    findings
}
