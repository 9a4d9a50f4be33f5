//! A report's first lines: what the capture could hear, its meshes, and how much arrived.

use std::net::Ipv6Addr;

use rpl_srh_mesh::incident::Kind;
use rpl_srh_mesh::link::{Hopping, MOST_LINKS, MOST_PAUSES, MOST_STATIONS, Reception, may_be_same};
use rpl_srh_mesh::network::{MOST_ANNOUNCERS, MOST_EVENTS, MOST_MESHES, NodeId};
use rpl_srh_mesh::observe::ipv6::address;
use rpl_srh_mesh::observe::rpl::{MOST_PARENTS, MOST_TARGETS};
use rpl_srh_mesh::series::chance::Share;
use rpl_srh_mesh::time::{Duration, Span};

use super::numbers::{count, duration};
use super::state::State;
use super::view::{MeshView, View};
use super::{joining, naming, words};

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
    [range].into_iter().chain(doubts(view)).collect()
}

/// What the capture lacks.
pub(super) fn doubts(view: &View<'_>) -> Vec<String> {
    let sentences = [channels(view), unread(view), gaps(view), clock(view)].into_iter().flatten();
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
    Some(format!(
        "The sniffer hears {part} of {mesh}, and misses {share} of the frames. So it cannot tell when a node{place} stops."
    ))
}

/// The PAN of the largest mesh of which the sniffer hears only a sample.
pub(super) fn partly_heard<'a>(view: &'a View<'_>) -> Option<&'a Reception> {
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
    (!parts.is_empty())
        .then(|| format!("The capture has {}. A missing report or reply may be among them.", parts.join(" and ")))
}

fn gaps(view: &View<'_>) -> Option<String> {
    let is_in_window = |gap: &Span| gap.overlaps(Span::closed(view.since(), view.until()));
    let gaps: Vec<_> = view.hearing.gaps.iter().copied().filter(is_in_window).collect();
    let start = view.words.clock.show(gaps.first()?.start);
    let all = duration(gaps.iter().map(|gap| gap.length()).sum());
    let when = if gaps.len() == 1 {
        format!("from {start}")
    } else {
        format!("in {} gaps, the first from {start}", gaps.len())
    };
    Some(format!("No frame came for {all} {when}: the sniffer was off, or all of the mesh was."))
}

fn clock(view: &View<'_>) -> Option<String> {
    let frame = view.results.link.numbering().reported(view.results.link.clock_steps().next()?.frame);
    Some(format!("The capture's clock steps back in frame {frame}, so times follow the order of the frames."))
}

/// The meshes, in at most so many lines.
pub(super) fn meshes(view: &View<'_>, most: usize, line: fn(&View<'_>, &MeshView) -> String) -> Vec<String> {
    let listed = if view.meshes.len() > most { most - 1 } else { most };
    let rest = view.meshes.len().checked_sub(listed).filter(|&rest| rest > 0);
    let lines = view.meshes.iter().take(listed).map(|it| line(view, it));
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
        heard(view, Some(mesh)).filter(|_| view.meshes.len() > 1).map(|share| format!("{share} of reports heard")),
    ];
    format!(
        "Mesh of {}: {}.",
        view.words.node(view.network.main(known.root)),
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    )
}

/// The same for the page, whose tree is as deep as it was at the chosen time.
pub(super) fn mesh_without_depth(view: &View<'_>, whole: &MeshView) -> String {
    mesh(view, &MeshView { depth: 0, ..*whole })
}

/// A mesh's prefix, unless a missing 6LoWPAN context hides it.
pub(super) fn prefix(view: &View<'_>, mesh: &MeshView) -> Option<String> {
    let (_, prefix) = view.network.mesh(mesh.id).prefix.filter(|&(_, prefix)| prefix != 0)?;
    Some(format!("{}/64", Ipv6Addr::from(address(prefix, 0))))
}

/// How much arrived.
pub(super) fn traffic(view: &View<'_>) -> Vec<String> {
    let outcomes = view.outcomes();
    let packets = match outcomes.iter().sum::<u64>() {
        0 => "No packet was seen on its way down with a source route.".into(),
        all => format!("{} went down from the root: {}.", count(all, "packet"), words::outcomes(outcomes, true)),
    };
    let wave = super::waves::waves(view).pop().map(|latest| latest.sentence(view));
    reports(view).into_iter().chain([packets]).chain(wave).collect()
}

/// How many of the reports that were due are in the capture.
fn reports(view: &View<'_>) -> Option<String> {
    let reporters = &view.results.diagnosis().reporters;
    if !reporters.are_regular() || view.tally.filter.is_some() {
        return None;
    }
    let nodes = match reporters.all().len() {
        1 => "1 node reports".into(),
        nodes => format!("{nodes} nodes report"),
    };
    let heard = heard(view, None).filter(|_| view.meshes.len() <= 1);
    let heard = heard.map_or(String::new(), |share| format!(": {share} of their reports were heard"));
    Some(format!("{nodes}, about every {}{heard}.", duration(reporters.usual_period)))
}

/// The share of the reports that were heard, in one mesh or in all.
fn heard(view: &View<'_>, mesh: Option<&MeshView>) -> Option<String> {
    let is_in = |node| mesh.is_none_or(|mesh| view.network.mesh_of(node) == Some(mesh.id));
    let all = view.nodes.iter().filter(|(node, _)| is_in(*node)).map(|(_, node)| node.reports).reduce(Share::and)?;
    Some(format!("{}%", (100 * all.passed() as u64).checked_div(all.all as u64)?))
}

/// Which times the report is about, if not all.
pub(super) fn window(view: &View<'_>) -> Option<String> {
    view.is_windowed().then(|| format!("This is about the time {}.", view.words.clock.span(view.since(), view.until())))
}

/// Why there is nothing to report on, if the window and the capture have no time in common.
pub(super) fn missed_window(view: &View<'_>) -> Option<String> {
    let whole = view.words.clock.span(view.hearing.frames.all.first.time, view.hearing.end?);
    (view.is_windowed() && view.since() > view.until())
        .then(|| format!("the capture has none of that time. It runs {whole}"))
}

/// What Wireshark needs for the report's filters to work. It is meant to be copied.
pub(super) fn options(view: &View<'_>) -> Option<String> {
    let has_filter = view.node.is_some() || view.incidents.iter().any(|it| view.words.filter(it).is_some());
    Some(format!("For the filters, start Wireshark with: {}", bare_options(view).filter(|_| has_filter)?))
}

pub(super) fn bare_options(view: &View<'_>) -> Option<String> {
    Some(words::plain(&view.terms.options.join(" "), usize::MAX)).filter(|options| !options.is_empty())
}

/// What follows the incidents: that there is none, and which nodes the capture says too little of.
pub(super) fn conclusion(view: &View<'_>) -> Vec<String> {
    let unseen = Vec::from_iter(uncleared(view).into_iter().filter(|&node| !joining::is_joining(view, node)));
    let unseen = (!unseen.is_empty()).then(|| {
        let they = if unseen.len() == 1 { "it is" } else { "they are" };
        format!("little is seen of {} to say that {they} well.", view.words.nodes(&unseen))
    });
    let first = match (all_clear(view), unseen) {
        (Some(clear), Some(unseen)) => Some(format!("{clear} But too {unseen}")),
        (clear, unseen) => clear.or(unseen.map(|unseen| format!("Too {unseen}"))),
    };
    let absent = &view.words.naming.absent;
    let names = words::list(absent.iter().map(|name| naming::short(&name.text)), "other");
    let absent = (!absent.is_empty()).then(|| format!("In the list of names, and never in the capture: {names}."));
    first.into_iter().chain(joining::unfinished(view)).chain(absent).collect()
}

/// What to say where there is no incident, or only that a mesh which reports has no routing header.
fn all_clear(view: &View<'_>) -> Option<String> {
    let has_reports = view.results.diagnosis().reporters.are_regular();
    let other = match view.incidents[..] {
        [] => "",
        [only] if only.kind == Kind::NoHeaders && has_reports => " other",
        _ => return None,
    };
    let caveat = match () {
        () if view.results.link.has_damaged_file() => " But a file is damaged, so frames may be missing.",
        () if partly_heard(view).is_some() => " But the sniffer hears too little to say that the mesh is well.",
        () if !clears_mesh(view) => " But no packet is seen to arrive, so the mesh may still have a fault.",
        () if !view.has_delivery => " Nothing shows whether packets from the root reach the nodes.",
        () => "",
    };
    Some(format!("No{other} incident.{caveat}"))
}

/// In a mesh that is seen at work, the nodes that are in no incident and whose failure would not show.
pub(super) fn uncleared(view: &View<'_>) -> Vec<NodeId> {
    let reporters = &view.results.diagnosis().reporters;
    let is_uncleared = |&node: &NodeId| {
        let is_delivered_to = view.place(node).is_some_and(|place| view.nodes[place].1.outcomes[0] > 0);
        let is_polled = is_delivered_to && reporters.get(node).is_none();
        !is_polled && view.incidents_of(node).is_empty() && matches!(State::of(view, node), State::Unknown)
    };
    let can_tell = reporters.are_regular() && view.tally.filter.is_none() && clears_mesh(view);
    view.chosen_nodes().filter(|&node| can_tell || joining::is_joining(view, node)).filter(is_uncleared).collect()
}

/// Whether the capture shows the mesh at work, so that a fault would have shown.
pub(super) fn clears_mesh(view: &View<'_>) -> bool {
    let is_whole = partly_heard(view).is_none() && !view.results.link.has_damaged_file();
    let has_reports = view.results.diagnosis().reporters.are_regular()
        && view.hearing.was_on(view.since(), view.until()) > Duration::ZERO;
    is_whole && (has_reports || view.has_delivery)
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
