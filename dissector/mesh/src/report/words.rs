//! The sentences that more than one report uses.

use std::net::Ipv6Addr;

use super::tally::{MOST_LINKS, View};
use crate::incidents::{Analysis, Incident, Kind, count};
use crate::journeys::{Evidence, MOST_ANNOUNCERS, MOST_DODAGS, MOST_STATIONS, Moment, Outcome};
use crate::observe::rpl::{MOST_PARENTS, MOST_TARGETS};

/// Wireshark cuts a line of the tree at 239 octets, and puts words of its own before a message.
const LONGEST_ALERT: usize = 200;

/// What to put in Expert Information for this frame: each incident that starts in it.
pub fn alerts(analysis: &Analysis, frame: u32) -> impl Iterator<Item = (Kind, String)> {
    let evidence = analysis.evidence();
    // The plugin has nothing to say of a capture that may be no mesh's, unless a report asks.
    let serial = evidence.numbering().serial(frame).filter(|_| evidence.node_count() > 0);
    let incidents = serial.into_iter().flat_map(|serial| analysis.diagnosis().starting_in(serial));
    incidents.filter(|it| it.kind != Kind::NoHeaders).map(|it| {
        let whole = Some(paragraph(evidence, it)).filter(|text| text.len() <= LONGEST_ALERT);
        (it.kind, whole.unwrap_or_else(|| headline(evidence, it) + &advice(it)))
    })
}

/// An incident in one paragraph.
pub(super) fn paragraph(evidence: &Evidence, incident: &Incident) -> String {
    format!("{} {}{}", headline(evidence, incident), detail(incident), advice(incident))
}

fn advice(incident: &Incident) -> String {
    incident.option.as_ref().map_or(String::new(), |option| format!(" Use: {option}"))
}

/// What happened, and when.
pub(super) fn headline(evidence: &Evidence, incident: &Incident) -> String {
    let since_start =
        |at: Moment| format!("{:.1} s", at.time.saturating_sub(evidence.census.all.first.time) as f64 / 1e9);
    if incident.is_about_capture() || evidence.census.end.is_none() {
        return format!("{}.", incident.headline);
    }
    let end = incident.end.map_or("the end of the capture".into(), since_start);
    format!("{} from {} to {end}.", incident.headline, since_start(incident.start))
}

/// Why we think so, and how much it hits.
pub(super) fn detail(incident: &Incident) -> String {
    let (packets, nodes) = (count(incident.packets, "packet"), count(incident.affected.len(), "node"));
    match (incident.kind, incident.affected.len()) {
        _ if incident.is_about_capture() => incident.detail.clone(),
        (Kind::Unreachable | Kind::NotForwarding, 1..) => {
            format!("{} It hits {packets}, and {nodes} behind it.", incident.detail)
        }
        (_, 0) | (Kind::NoRoute, _) => format!("{} It hits {packets}.", incident.detail),
        _ => format!("{} It hits {packets} to {nodes}.", incident.detail),
    }
}

/// A display filter for the frames concerned.
pub(super) fn filter(evidence: &Evidence, incident: &Incident) -> Option<String> {
    let show = |nodes: &[_]| nodes.first().map(|&node| evidence.address(node));
    let (suspect, affected): (Option<Ipv6Addr>, _) = (show(&incident.suspects), show(&incident.affected));
    Some(match incident.kind {
        Kind::BadHeader => format!("rpl_srh.expert.{}", incident.topic),
        Kind::PoorLink | Kind::StaleRoute => format!("rpl_srh.path == {}", incident.topic),
        Kind::NoRoute => format!("ipv6.addr == {}", affected?),
        Kind::Incomplete => "6lowpan.frag.tag".into(),
        Kind::TooBig | Kind::Misdirected => format!("rpl_srh.final == {}", affected?),
        _ => format!("rpl_srh.path == {}", suspect?),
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

/// Each limit that the capture went past.
pub(super) fn limits(view: &View<'_>) -> Vec<String> {
    let (evidence, forgotten) = (view.analysis.evidence(), view.analysis.forgotten);
    [
        (evidence.stations_overflow(), format!("Link addresses beyond the limit of {MOST_STATIONS} were ignored.")),
        (
            evidence.dodags.overflows,
            format!("DAOs and DIOs beyond the limit of {MOST_ANNOUNCERS} nodes or {MOST_DODAGS} DODAGs were ignored."),
        ),
        (
            evidence.dao_overflows,
            format!("A DAO was read only to the limit of {MOST_TARGETS} targets and {MOST_PARENTS} parents."),
        ),
        (view.links.len() >= MOST_LINKS, format!("Links beyond the limit of {MOST_LINKS} were not counted.")),
        (
            forgotten > 0,
            format!(
                "{} of earlier sessions went past the limit, and were dropped.",
                count(forgotten, "small incident")
            ),
        ),
    ]
    .into_iter()
    .filter_map(|(is_past, sentence)| is_past.then_some(sentence))
    .collect()
}

/// Text from outside, cut to a length and with nothing that could steer a terminal.
pub(super) fn plain(text: &str, most: usize) -> String {
    let is_steering = |c: char| {
        c.is_control() || matches!(c, '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    text.chars().take(most).map(|c| if is_steering(c) { ' ' } else { c }).collect()
}
