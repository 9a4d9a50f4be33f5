//! A router's test as text, JSON and JUnit, and the words for each probe.

use std::collections::BTreeMap;
use std::net::Ipv6Addr;

use rpl_srh_mesh::conformance::probes::{LeftOut, Probe};
use rpl_srh_mesh::conformance::{Asked, Came, Damage, ErrorFlaw, Grade, Results, Rule, RuleResult, Sent};
use serde::Serialize;

use super::findings;
use super::numbers::count;
use super::text::{COLUMNS, wrap};

#[derive(Serialize)]
struct Router {
    address: Ipv6Addr,
    rules: Vec<Row>,
}

#[derive(Serialize)]
struct Row {
    rule: &'static str,
    section: &'static str,
    result: &'static str,
    frames: Vec<u32>,
    text: String,
    #[serde(skip)]
    grade: Grade,
}

/// For people: each router's failures and warnings in full, and the names of the other rules.
pub fn text(results: &Results) -> String {
    let mut lines = Vec::new();
    for Router { address, rules } in routers(results) {
        let with = |grade| Vec::from_iter(rules.iter().filter(|row| row.grade == grade));
        let [failed, warned, passed, untested] = [Grade::Fail, Grade::Warn, Grade::Pass, Grade::Untested].map(with);
        lines.extend((!lines.is_empty()).then(String::new));
        lines.push(format!(
            "{address}: {} failed, {}, {} passed, {} untested.",
            count(failed.len(), "rule"),
            count(warned.len(), "warning"),
            passed.len(),
            untested.len()
        ));
        for row in failed.iter().chain(&warned) {
            lines.push(format!("  {} {}", row.result.to_uppercase(), row.rule));
            lines.extend(wrap(&row.text, COLUMNS, "       ", "       "));
        }
        for (title, rows) in [("  Passed:   ", &passed), ("  Untested: ", &untested)] {
            if !rows.is_empty() {
                let names = Vec::from_iter(rows.iter().map(|row| row.rule)).join(", ");
                lines.extend(wrap(&names, COLUMNS, title, &" ".repeat(title.len())));
            }
        }
    }
    lines.iter().map(|line| format!("{line}\n")).collect()
}

/// For scripts.
pub fn json(results: &Results) -> String {
    serde_json::to_string_pretty(&BTreeMap::from([("routers", routers(results))])).unwrap_or_default() + "\n"
}

/// For a CI server. A warning is a failure if the gate `is_strict`, and otherwise the output of a test that passed.
pub fn junit(results: &Results, is_strict: bool) -> String {
    let is_failure = |row: &Row| row.grade == Grade::Fail || is_strict && row.grade == Grade::Warn;
    let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"RFC 6554\">\n");
    for Router { address, rules } in routers(results) {
        let (tests, failures) = (rules.len(), rules.iter().filter(|row| is_failure(row)).count());
        let skipped = rules.iter().filter(|row| row.grade == Grade::Untested).count();
        xml += &format!(
            "  <testsuite name=\"{address}\" tests=\"{tests}\" failures=\"{failures}\" errors=\"0\" skipped=\"{skipped}\">\n"
        );
        for row in &rules {
            let text = escape(&row.text);
            let body = match row.grade {
                _ if is_failure(row) => format!("<failure type=\"{}\" message=\"{text}\">{text}</failure>", row.result),
                Grade::Untested => format!("<skipped message=\"{text}\"/>"),
                _ => format!("<system-out>{}: {text}</system-out>", row.result),
            };
            xml += &format!("    <testcase classname=\"{address}\" name=\"{}\">{body}</testcase>\n", row.rule);
        }
        xml += "  </testsuite>\n";
    }
    xml + "</testsuites>\n"
}

/// What a probe sends, in a line.
pub fn probe(probe: Probe) -> String {
    let fixed = match probe {
        Probe::Ping => "A ping with no routing header. Its reply shows that the router's replies are seen",
        Probe::FirstHop => "Three addresses, of which the first is next",
        Probe::MiddleHop => "Three addresses, of which the second is next",
        Probe::LastHop => "Three addresses, of which the last is next",
        Probe::OneAddress => "One address, compressed and whole",
        Probe::MostAddresses => "As many addresses as fit, whole and compressed, at the first hop and the last",
        Probe::Cmpr(elided) => return format!("CmprI and CmprE both {elided}"),
        Probe::CmprI(elided) => return format!("CmprI {elided}, with each other CmprE"),
        Probe::Pad(octets) => return format!("Pad {octets}"),
        Probe::Reserved => "Reserved is not 0",
        Probe::ExtensionHeaders => "Behind Hop-by-Hop and Destination Options headers",
        Probe::HopLimitTwo => "The lowest Hop Limit that is forwarded",
        Probe::Deliver => "Segments Left 0, also with Hop Limit 1",
        Probe::TunnelEnd => "Segments Left 0, on a tunnel whose cargo is for the router",
        Probe::SegmentsLeft => "Segments Left above the number of addresses",
        Probe::SegmentsLeftBehindOptions => "The same behind a Hop-by-Hop header, which moves the error's pointer",
        Probe::Multicast => "A multicast next hop",
        Probe::Loop => "A route that names the router twice, with another node between",
        Probe::HopLimit => "Hop Limit 1, and 0",
        Probe::LargeError => "Hop Limit 1 in a packet of 1,280 octets, whose quote must be cut",
        Probe::OffLink => "A next hop under 2001:db8::/32 that is no neighbour",
        Probe::Overrun => "Malformed: Hdr Ext Len runs past the packet",
        Probe::TooShort => "Malformed: Hdr Ext Len and Pad leave no room for an address",
        Probe::StillForwards => "As first-hop, last of all. It shows that the router has survived",
    };
    fixed.into()
}

/// Why probes were left out.
pub fn left_out(reason: LeftOut) -> String {
    match reason {
        LeftOut::Prefix(octets) => {
            format!("the router and the next hop share a prefix of only {}", count(octets, "octet"))
        }
        LeftOut::Size => "the packets would be too large".into(),
    }
}

fn routers(results: &Results) -> Vec<Router> {
    let mut routers = Vec::new();
    for (&address, tried) in &results.routers {
        routers.push(Router { address, rules: Rule::ALL.iter().map(|&rule| row(rule, tried.get(&rule))).collect() });
    }
    routers
}

fn row(rule: Rule, result: Option<&RuleResult>) -> Row {
    let grade = result.map_or(Grade::Untested, |result| result.worst.grade);
    Row {
        rule: rule.name(),
        section: rule.section(),
        result: match grade {
            Grade::Untested => "untested",
            Grade::Pass => "pass",
            Grade::Warn => "warn",
            Grade::Fail => "fail",
        },
        frames: result.map_or(Vec::new(), |result| result.frames.clone()),
        text: result.map_or("No packet in the capture tries this.".into(), |result| explain(rule, result)),
        grade,
    }
}

/// What was sent, what the RFC asks, what came, and in which frames.
fn explain(rule: Rule, result: &RuleResult) -> String {
    let trial = &result.worst;
    let frames = match trial.frames[..] {
        [first, second] => format!("frames {first} and {second}"),
        _ => format!("frame {}", trial.frames[0]),
    };
    let others = match result.trials {
        1 => String::new(),
        trials => format!(" {} of {trials} packets had this result.", result.alike),
    };
    let (sent, section, asked, came) = (sent(trial.sent), rule.section(), asked(rule, trial.asked), came(&trial.came));
    format!("It was sent {sent}. Section {section} asks it to {asked}. {came} ({frames}).{others}")
}

fn sent(sent: Sent) -> String {
    let Sent { count, hdr_ext_len, segments_left, cmpr_i, cmpr_e, pad, hop_limit, .. } = sent;
    let addresses = if count == 1 { "address" } else { "addresses" };
    let mut text = format!(
        "a header of {count} {addresses} with Segments Left {segments_left}, CmprI {cmpr_i}, CmprE {cmpr_e}, Pad {pad}, \
         Hdr Ext Len {hdr_ext_len} and Hop Limit {hop_limit}"
    );
    if sent.reserved != 0 {
        text += &format!(", with Reserved {:#x}", sent.reserved);
    }
    if sent.octets_before > 0 {
        text += &format!(", behind {} octets of options", sent.octets_before);
    }
    text
}

fn asked(rule: Rule, asked: Asked) -> String {
    let why = match rule {
        Rule::SegmentsLeft | Rule::SegmentsLeftError => ", because Segments Left is above the number of addresses",
        Rule::Multicast => ", because the next hop is multicast",
        Rule::Loop | Rule::LoopError => ", because the route names the router twice with another node between",
        Rule::HopLimit | Rule::HopLimitError => ", because the Hop Limit is used up",
        Rule::OffLink | Rule::OffLinkError => ", because the next hop is not on-link",
        Rule::BadLength => ", because its length is malformed",
        _ => "",
    };
    match asked {
        Asked::Forward(next_hop) => {
            format!("swap, lower Segments Left and the Hop Limit by one, and send the rest unchanged to {next_hop}")
        }
        Asked::Deliver => "take the packet, and go on with its next header".into(),
        Asked::Drop => format!("drop the packet{why}"),
        Asked::Error { problem, has_pointer } => {
            format!("send {} to the Source{why}", findings::error(problem.fields(), has_pointer))
        }
    }
}

fn came(came: &Came) -> String {
    match came {
        Came::Nothing => "Nothing came, though the capture shows its other packets".into(),
        Came::NothingSeen => "Nothing came, but the capture does not show that an answer would have been seen".into(),
        Came::Forwarded(to) => format!("It sent the packet on to {to}"),
        Came::Damaged(found) => format!("It sent the packet on, but {}", damage(*found)),
        Came::Reply => "It replied".into(),
        Came::Error(fields) => format!("It answered with {}", findings::error(*fields, true)),
        Came::FlawedError(flaw) => format!("It sent that error, but {} (RFC 4443 section 2)", error_flaw(*flaw)),
        Came::Finding(detail) => findings::message(*detail),
    }
}

fn damage(damage: Damage) -> String {
    match damage {
        Damage::NoHeader => "with no routing header".into(),
        Damage::Malformed => "with a malformed header".into(),
        Damage::Source(source) => format!("with the Source {source}"),
        Damage::Destination(destination) => format!("to {destination}"),
        Damage::SegmentsLeft(left) => format!("with Segments Left {left}"),
        Damage::HopLimit(limit) => format!("with Hop Limit {limit}"),
        Damage::Path(hop) => format!("with another node as hop {hop} of its path"),
        Damage::NextHeader(number) => format!("with Next Header {number}"),
        Damage::Reserved => "with other bits in Reserved".into(),
        Damage::HeadersBefore => "with other extension headers before the routing header".into(),
        Damage::Payload => "with another payload or Payload Length".into(),
    }
}

fn error_flaw(flaw: ErrorFlaw) -> String {
    match flaw {
        ErrorFlaw::Destination(to) => format!("to {to}"),
        ErrorFlaw::Checksum => "with a wrong checksum".into(),
        ErrorFlaw::TooLarge(octets) => format!("with {octets} octets, where 1,280 are the most"),
        ErrorFlaw::ShortQuote(octets) => format!("it quotes only {octets} octets, where more would fit"),
        ErrorFlaw::WrongQuote => "its quote is not the packet".into(),
    }
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
