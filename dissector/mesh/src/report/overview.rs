//! A report's first lines: what the capture could hear, its meshes, and how much arrived.

use std::net::Ipv6Addr;

use super::tally::Node;
use super::view::{MeshView, View};
use super::words;
use crate::incidents::{Kind, count};
use crate::link::{Hopping, MOST_LINKS, MOST_PAUSES, MOST_STATIONS, Reception, may_be_same};
use crate::network::{MOST_ANNOUNCERS, MOST_EVENTS, MOST_MESHES, NodeId};
use crate::observe::ipv6::address;
use crate::observe::rpl::{MOST_PARENTS, MOST_TARGETS};
use crate::time::{between, duration};

/// A node that was heard within so many of the mesh's periods may still report as the others do.
const RECENT_PERIODS: u64 = 4;

/// What the capture could hear. docs/capturing.md says what to do about each sentence.
pub(super) fn hearing(view: &View<'_>) -> Vec<String> {
    let frames = view.hearing.frames;
    let heard = view.nodes.iter().filter(|&&(node, _)| view.network.is_heard(node)).count();
    let also = match (frames.acks > 0, view.results.diagnosis().has_replies) {
        (true, true) => "acknowledgements and replies",
        (true, false) => "acknowledgements but no replies",
        (false, true) => "replies but no acknowledgements",
        (false, false) => "no acknowledgements or replies",
    };
    let range = match view.nodes.len() {
        0 => format!("{} read. None shows a node of a mesh.", count(frames.all.frames, "frame")),
        nodes if view.hearing.is_host_log() => {
            format!(
                "The capture has no radio frames, so it shows {} as a host or the root sees them.",
                count(nodes, "node")
            )
        }
        nodes => format!("The sniffer hears {heard} of {}, and it hears {also}.", count(nodes, "node")),
    };
    let sentences = [Some(range), channels(view), unread(view), gaps(view), clock(view)].into_iter().flatten();
    sentences.chain(super::flaws(view.results.link.flaws())).collect()
}

fn channels(view: &View<'_>) -> Option<String> {
    let reception = partly_heard(view)?;
    let mesh = match reception.hopping {
        Some(Hopping::Tsch) => "a hopping mesh (TSCH)",
        Some(Hopping::WiSun) => "a hopping mesh (Wi-SUN)",
        None => "a mesh that may hop",
    };
    let part = match view.hearing.channels[..] {
        [] => "part".into(),
        [channel] => format!("one channel, {channel},"),
        ref channels => format!("only {}", count(channels.len(), "channel")),
    };
    let share = reception.missed.map_or("some".into(), |missed| format!("{:.0}% or more", 100.0 * missed));
    let is_all = view.meshes.iter().all(|it| view.hearing.is_partial(view.network.mesh(it.id).pan));
    let place = reception.pan.filter(|_| !is_all).map_or(String::new(), |pan| format!(" in PAN {pan:#06x}"));
    Some(format!("It hears {part} of {mesh}, and misses {share} of the frames. So no silence{place} counts."))
}

/// The PAN of the largest mesh of which the sniffer hears only a sample.
fn partly_heard<'a>(view: &'a View<'_>) -> Option<&'a Reception> {
    let pans = view.meshes.iter().map(|mesh| view.network.mesh(mesh.id).pan);
    let mut pans = pans.chain(view.meshes.is_empty().then_some(None));
    pans.find_map(|pan| view.hearing.partial.iter().find(|it| may_be_same(it.pan, pan)))
}

fn unread(view: &View<'_>) -> Option<String> {
    let frames = view.hearing.frames;
    let locked: u64 = frames.pans.values().flat_map(|pan| pan.keys.values()).map(|key| key.locked.frames).sum();
    let parts =
        [(locked, "not decrypted"), (frames.cut.frames, "cut short")].into_iter().filter(|&(frames, _)| frames > 0);
    let parts: Vec<_> = parts.map(|(frames, why)| format!("{} {why}", count(frames, "frame"))).collect();
    (!parts.is_empty()).then(|| format!("It has {}, and no silence near them counts.", parts.join(" and ")))
}

fn gaps(view: &View<'_>) -> Option<String> {
    let gaps = &view.hearing.gaps;
    let start = words::since_start(view.results, gaps.first()?.0);
    let all = duration(gaps.iter().map(|&(from, to)| between(from, to)).sum());
    let when = if gaps.len() == 1 {
        format!("from {start}")
    } else {
        format!("in {} gaps, the first from {start}", gaps.len())
    };
    Some(format!("No frame came for {all} {when}: the sniffer was off, or all of the mesh was."))
}

fn clock(view: &View<'_>) -> Option<String> {
    let frame = view.results.link.numbering().reported(view.results.link.clock_steps().next()?.frame);
    Some(format!("Its clock steps back in frame {frame}, so times follow the order of the frames."))
}

/// The meshes, in at most so many lines.
pub(super) fn meshes(view: &View<'_>, most: usize) -> Vec<String> {
    let listed = if view.meshes.len() > most { most - 1 } else { most };
    let rest = view.meshes.len().checked_sub(listed).filter(|&rest| rest > 0);
    let lines = view.meshes.iter().take(listed).map(|it| mesh(view, it));
    lines.chain(rest.map(|rest| format!("{rest} smaller meshes: the JSON lists all."))).collect()
}

/// One mesh in a line.
pub(super) fn mesh(view: &View<'_>, mesh: &MeshView) -> String {
    let known = view.network.mesh(mesh.id);
    let parts = [
        Some(count(mesh.nodes, "node")),
        (mesh.depth > 0).then(|| format!("{} deep", count(mesh.depth, "hop"))),
        known.pan.map(|pan| format!("PAN {pan:#06x}")),
        known.mode.map(|mode| mode.name().into()),
    ];
    format!("Mesh of {}: {}.", view.show(known.root), parts.into_iter().flatten().collect::<Vec<_>>().join(", "))
}

/// A mesh's prefix, unless a missing 6LoWPAN context hides it.
pub(super) fn prefix(view: &View<'_>, mesh: &MeshView) -> Option<String> {
    let (_, prefix) = view.network.mesh(mesh.id).prefix.filter(|&(_, prefix)| prefix != 0)?;
    Some(format!("{}/64", Ipv6Addr::from(address(prefix, 0))))
}

/// How much arrived.
pub(super) fn traffic(view: &View<'_>) -> Vec<String> {
    let outcomes = view.outcomes();
    let journeys = format!("{}: {}.", count(outcomes.iter().sum::<u64>(), "journey"), words::outcomes(outcomes, true));
    [journeys].into_iter().chain(reports(view)).collect()
}

/// How many of the reports that were due are in the capture.
fn reports(view: &View<'_>) -> Option<String> {
    let reporters = &view.results.diagnosis().reporters;
    if !reporters.are_regular() || view.tally.filter.is_some() {
        return None;
    }
    let missed: u64 = reporters.all().map(|(_, reporter)| reporter.all_missed()).sum();
    let nodes = match reporters.all().len() {
        1 => "1 node reports".into(),
        nodes => format!("{nodes} nodes report"),
    };
    let share = 100 * reporters.turns as u64 / (reporters.turns as u64 + missed);
    let heard =
        if partly_heard(view).is_some() { String::new() } else { format!(": {share}% of their reports were heard") };
    Some(format!("{nodes}, about every {}{heard}.", duration(reporters.usual_period)))
}

/// What to say where there is no incident, or only that a mesh which reports has no routing header.
pub(super) fn all_clear(view: &View<'_>) -> Option<String> {
    let has_reports = view.results.diagnosis().reporters.are_regular();
    let other = match view.incidents[..] {
        [] => "",
        [only] if only.kind == Kind::NoHeaders && has_reports => " other",
        _ => return None,
    };
    let [delivered, ..] = view.outcomes();
    let caveat = match unjudged(view) {
        _ if view.results.link.has_damaged_file() => " But a file is damaged, so frames may be missing.".into(),
        _ if partly_heard(view).is_some() => " But the sniffer hears too little to clear the mesh.".into(),
        _ if !clears_mesh(view) => " But nothing shows a packet arrive, so this does not clear the mesh.".into(),
        0 if delivered == 0 => " Nothing shows whether packets get down.".into(),
        0 => String::new(),
        nodes => format!(" But that does not clear {}, with no regular report and no delivery.", count(nodes, "node")),
    };
    Some(format!("No{other} incident.{caveat}"))
}

/// In a mesh that reports, the nodes that are long silent and were never seen at work. Their failure would not show.
pub(super) fn unjudged(view: &View<'_>) -> usize {
    let reporters = &view.results.diagnosis().reporters;
    let lately = reporters.usual_period.saturating_mul(RECENT_PERIODS);
    let lately = view.hearing.end.unwrap_or(0).saturating_sub_unsigned(lately);
    let is_judged = |&&(node, ref tally): &&(NodeId, Node)| {
        let [delivered, ..] = tally.outcomes;
        let is_heard_lately = !view.network.signs(node, lately, i64::MAX).is_empty();
        delivered > 0 || reporters.get(node).is_some() || view.network.is_root(node) || is_heard_lately
    };
    if reporters.are_regular() { view.nodes.iter().filter(|node| !is_judged(node)).count() } else { 0 }
}

/// Whether the capture shows the mesh at work, so that a fault would have shown.
pub(super) fn clears_mesh(view: &View<'_>) -> bool {
    let [delivered, ..] = view.outcomes();
    let is_whole = partly_heard(view).is_none() && !view.results.link.has_damaged_file();
    is_whole && (delivered > 0 || view.results.diagnosis().reporters.are_regular())
}

/// Each limit that the capture went past.
pub(super) fn limits(view: &View<'_>) -> Vec<String> {
    let (link, overflows, forgotten) =
        (view.results.link, view.network.overflows(), view.results.incidents.forgotten());
    [
        (link.stations_overflow(), format!("Link addresses beyond the limit of {MOST_STATIONS} were ignored.")),
        (link.pauses_overflow(), format!("Steps of the clock beyond the limit of {MOST_PAUSES} were ignored.")),
        (overflows.nodes, format!("DAOs, DIOs and reports beyond the limit of {MOST_ANNOUNCERS} nodes were ignored.")),
        (overflows.meshes, format!("Meshes beyond the limit of {MOST_MESHES} were ignored.")),
        (
            overflows.dao_options,
            format!("A DAO was read only to the limit of {MOST_TARGETS} targets and {MOST_PARENTS} parents."),
        ),
        (
            overflows.events > 0,
            format!(
                "The first {} made room for later ones, at the limit of {MOST_EVENTS}.",
                count(overflows.events, "event")
            ),
        ),
        (
            view.links.len().max(link.qualities().len()) >= MOST_LINKS,
            format!("Links beyond the limit of {MOST_LINKS} were not counted."),
        ),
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
