//! One routing header as text, as a line of JSON, and as comments on its frame.

use std::net::Ipv6Addr;

use rpl_srh::{Kind, Role, Severity};
use rpl_srh_mesh::Analysis;
use serde::Serialize;

use super::findings;
use super::header_reading::{FixedFields, HeaderFinding, HeaderReading};
use super::header_words::{self, Progress};

/// The line above a frame's headers. `origin` says what its octets were taken for, or is empty.
pub fn title(frame: u32, origin: &str, outermost: &HeaderReading) -> String {
    let mut parts = Vec::from_iter((!origin.is_empty()).then(|| origin.to_owned()));
    parts.extend(outermost.source.filter(|_| !outermost.is_quoted).map(|source| format!("from {source}")));
    if parts.is_empty() { format!("Frame {frame}:\n") } else { format!("Frame {frame}: {}\n", parts.join(", ")) }
}

/// The lines of the plugin's tree, with the fixed fields that stock Wireshark shows beside it.
pub fn text(header: &HeaderReading) -> String {
    let quoted = if header.is_quoted { "Quoted " } else { "" };
    let mut lines = vec![format!("{quoted}RPL Source Routing Header, {}", summary(header))];
    for finding in &header.findings {
        lines.push(format!("    {}", finding.message));
        lines.extend(finding.is_fault().then(|| format!("        [Severity level: {:?}]", finding.kind.severity())));
        lines.push(format!("    [Finding: {}]", name(finding)));
    }
    lines.extend(nodes(header));
    lines.extend(header.final_alt.map(|end| format!("        [Final destination on other stacks: {end}]")));
    lines.extend(verdict(header).map(|verdict| format!("    [Verdict at this hop: {verdict}]")));
    lines.extend(header.is_tunnel.then(|| "    [On a tunnel: True]".into()));
    lines.extend(header.wasted.filter(|&octets| octets > 0).map(|octets| format!("    [Wasted octets: {octets}]")));
    lines.extend(header.fields.map(fixed_fields));
    lines.join("\n") + "\n"
}

/// One line, for scripts.
pub fn json(frame: u32, header: &HeaderReading) -> String {
    let hop = match header.progress {
        Progress::Hop { hop, .. } => Some(hop),
        Progress::CutShort | Progress::NoPath => None,
    };
    let line = Line {
        frame,
        source: header.source,
        path: hop.map(|_| header.path.iter().map(|node| node.address.into()).collect()),
        hop,
        final_destination: header.final_destination,
        verdict: verdict(header),
        quoted: header.is_quoted,
        findings: header.findings.iter().map(Finding::of).collect(),
    };
    serde_json::to_string(&line).unwrap_or_default() + "\n"
}

/// The comments for its frame: each warning or error, and then the path.
///
/// Only faults start with "rpl_srh: ", so that a filter on those words finds them all.
pub fn comments(header: &HeaderReading) -> Vec<String> {
    let quoted = if header.is_quoted { "In the quote: " } else { "" };
    let faults = header.findings.iter().filter(|finding| finding.is_fault());
    let mut comments: Vec<_> =
        faults.map(|fault| format!("rpl_srh: {}: {quoted}{}", name(fault), fault.message)).collect();

    let mut nodes = Vec::new();
    for node in &header.path {
        let address = Ipv6Addr::from(node.address);
        nodes.push(if node.role == Role::Current { format!("[{address}]") } else { address.to_string() });
    }
    comments.push(match header.progress {
        Progress::Hop { hop, hops } => {
            let rest = if nodes.len() < hops { " > (cut off)" } else { "" };
            format!("rpl_srh path: {quoted}{}{rest} (hop {hop} of {hops})", nodes.join(" > "))
        }
        Progress::CutShort | Progress::NoPath => format!("rpl_srh path: {quoted}{}", summary(header)),
    });
    comments
}

/// The comment for a frame in which a router's damage hides the header.
pub fn damage_comment(analysis: &Analysis, frame: u32) -> Option<String> {
    let message = findings::message(analysis.hidden_damage(frame)?);
    Some(format!("rpl_srh: {}: {message}", Kind::BadRewrite.name().to_string_lossy()))
}

#[derive(Serialize)]
struct Line<'a> {
    frame: u32,
    source: Option<Ipv6Addr>,
    path: Option<Vec<Ipv6Addr>>,
    hop: Option<usize>,
    #[serde(rename = "final")]
    final_destination: Option<Ipv6Addr>,
    verdict: Option<&'static str>,
    quoted: bool,
    findings: Vec<Finding<'a>>,
}

#[derive(Serialize)]
struct Finding<'a> {
    name: &'static str,
    severity: &'static str,
    offset: usize,
    length: usize,
    text: &'a str,
}

impl<'a> Finding<'a> {
    fn of(finding: &'a HeaderFinding) -> Self {
        Self {
            name: name(finding),
            severity: severity(finding),
            offset: finding.octets.start,
            length: finding.octets.len(),
            text: &finding.message,
        }
    }
}

fn summary(header: &HeaderReading) -> String {
    let end = header.final_destination.map(|end| end.to_string());
    header_words::summary(header.progress, &header.destination.to_string(), end.as_deref())
}

/// The path or, where the header gives no order, the entries as they stand.
fn nodes(header: &HeaderReading) -> Vec<String> {
    let Progress::Hop { hops, .. } = header.progress else {
        return (1..).zip(&header.entries).map(|(i, entry)| format!("    Address[{i}]: {entry}")).collect();
    };
    let mut lines = vec![format!("    [Hops on the path: {hops}]")];
    for node in &header.path {
        let address = Ipv6Addr::from(node.address).to_string();
        let line = header_words::node(&address, node.entry, node.role, node.position + 1, hops);
        lines.push(format!("        [{line}]"));
    }
    lines
}

fn fixed_fields(fields: FixedFields) -> String {
    let FixedFields { next_header, hdr_ext_len, segments_left, cmpr_i, cmpr_e, pad, instance } = fields;
    let instance = instance.map_or(String::new(), |id| format!(", RPLInstanceID {id}"));
    format!(
        "    Next Header {next_header}, Hdr Ext Len {hdr_ext_len}, Segments Left {segments_left}, \
         CmprI {cmpr_i}, CmprE {cmpr_e}, Pad {pad}{instance}"
    )
}

fn verdict(header: &HeaderReading) -> Option<&'static str> {
    header_words::verdict(header.verdict?).to_str().ok()
}

fn name(finding: &HeaderFinding) -> &'static str {
    finding.kind.name().to_str().unwrap_or_default()
}

fn severity(finding: &HeaderFinding) -> &'static str {
    match finding.kind.severity() {
        Severity::Chat => "chat",
        Severity::Note => "note",
        Severity::Warning => "warning",
        Severity::Error => "error",
    }
}
