//! An incident in words, for every report.

use super::Results;
use crate::incidents::{Incident, Kind, ShownBy, count};
use crate::journeys::Outcome;
use crate::network::NodeId;

/// Wireshark cuts a line of the tree at 239 octets, and puts words of its own before a message.
const LONGEST_ALERT: usize = 200;
/// The most nodes in one filter.
const MOST_FILTERED: usize = 4;

/// What to put in Expert Information for this frame: each incident that starts in it.
pub(crate) fn alerts(results: Results<'_>, frame: u32) -> Vec<(Kind, String)> {
    // The plugin has nothing to say of a capture that may be no mesh's, unless a report asks.
    let serial = results.link.numbering().serial(frame).filter(|_| !results.network.is_empty());
    let incidents = serial.into_iter().flat_map(|serial| results.diagnosis().starting_in(serial));
    let alert = |incident: &Incident| {
        let (headline, advice) = (headline(results, incident), advice(incident));
        let longer = [paragraph(results, incident), format!("{headline} {}{advice}", incident.detail)];
        (incident.kind, longer.into_iter().find(|text| text.len() <= LONGEST_ALERT).unwrap_or(headline + &advice))
    };
    incidents.filter(|it| it.kind != Kind::NoHeaders).map(alert).collect()
}

/// An incident in one paragraph.
pub(super) fn paragraph(results: Results<'_>, incident: &Incident) -> String {
    format!("{} {}{}", headline(results, incident), detail(incident), advice(incident))
}

fn advice(incident: &Incident) -> String {
    incident.cure.as_ref().map_or(String::new(), |option| format!(" Use: {option}"))
}

pub(super) fn since_start(results: Results<'_>, time: i64) -> String {
    format!("{:.1} s", time.saturating_sub(results.link.frames().all.first.time) as f64 / 1e9)
}

/// What happened, and when.
pub(super) fn headline(results: Results<'_>, incident: &Incident) -> String {
    if incident.is_about_capture() || results.link.stamp(incident.start).is_none() {
        return format!("{}.", incident.headline);
    }
    let end = incident.end.map_or("the end of the capture".into(), |end| since_start(results, end.time));
    format!("{} from {} to {end}.", incident.headline, since_start(results, incident.start.time))
}

/// Why we think so, how much it hits, and what to check next.
pub(super) fn detail(incident: &Incident) -> String {
    let (packets, nodes) = (count(incident.packets, "packet"), count(incident.affected.len(), "node"));
    let toll = match (incident.kind, incident.is_of_attempts, incident.affected.len()) {
        (Kind::Unreachable | Kind::NotForwarding, true, 1..) => format!("It hits {packets}, and {nodes} behind it."),
        (_, true, 0) | (Kind::NoRoute, true, _) => format!("It hits {packets}."),
        (_, true, _) => format!("It hits {packets} to {nodes}."),
        (Kind::Deaf | Kind::Restarted | Kind::UnstableRoute | Kind::Flood | Kind::Loop, false, 1..) => {
            format!("It affects {}.", count(incident.affected.len(), "other node"))
        }
        (_, false, _) => String::new(),
    };
    let sentences = [&incident.detail, &toll, incident.advice.unwrap_or(incident.kind.next_step())];
    sentences.into_iter().filter(|sentence| !sentence.is_empty()).collect::<Vec<_>>().join(" ")
}

/// The last success, the first and the last failure, and the recovery, as far as there are any.
pub(super) fn frames(results: Results<'_>, incident: &Incident) -> Vec<u32> {
    let serials = [
        incident.last_success,
        Some(incident.start.frame),
        Some(incident.last_failure),
        incident.end.map(|end| end.frame),
    ];
    let numbers = serials.into_iter().flatten().map(|serial| results.link.numbering().reported(serial));
    let mut frames: Vec<_> = numbers.filter(|&frame| frame != 0).collect();
    frames.sort_unstable();
    frames.dedup();
    frames
}

/// A display filter for the frames concerned.
pub(super) fn filter(results: Results<'_>, incident: &Incident) -> Option<String> {
    let show = |node: &NodeId| results.network.show(*node);
    let by_nodes = |nodes: &[NodeId]| {
        let frames: Vec<_> = frames(results, incident).iter().map(u32::to_string).collect();
        let frames = (!frames.is_empty()).then(|| format!("frame.number in {{{}}}", frames.join(", ")));
        let nodes = nodes.iter().take(MOST_FILTERED).map(|node| format!("ipv6.addr == {}", show(node)));
        nodes.chain(frames).collect::<Vec<_>>().join(" || ")
    };
    // Headers may name a node by another address than its main one.
    let is_renamed = |node: &NodeId| results.network.is_renamed(*node);
    Some(match &incident.shown_by {
        ShownBy::Nothing => return None,
        ShownBy::Path(node) | ShownBy::Final(node) if is_renamed(node) => by_nodes(&[*node]),
        ShownBy::Path(node) => format!("rpl_srh.path == {}", show(node)),
        ShownBy::Final(node) => format!("rpl_srh.final == {}", show(node)),
        ShownBy::Nodes(nodes) => by_nodes(nodes),
        ShownBy::Filter(filter) => filter.clone(),
    })
}

/// "10 delivered, 0 lost, 2 unanswered, 0 unknown", with or without the zeros.
pub(super) fn outcomes(counts: [u64; Outcome::ALL.len()], has_zeros: bool) -> String {
    let counted = Outcome::ALL.into_iter().zip(counts).filter(|&(_, count)| has_zeros || count > 0);
    counted
        .map(|(outcome, count)| format!("{count} {}", outcome.name().to_string_lossy()))
        .collect::<Vec<_>>()
        .join(", ")
}

/// Text from outside, cut to a length and with nothing that could steer a terminal.
pub(super) fn plain(text: &str, most: usize) -> String {
    let is_steering = |c: char| {
        c.is_control() || matches!(c, '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    text.chars().take(most).map(|c| if is_steering(c) { ' ' } else { c }).collect()
}
