//! `-z rpl_srh,diagnosis`: what the capture can see, the worst incidents, and a count of the rest.

use std::collections::BTreeMap;

use super::tally::View;
use super::words;
use crate::incidents::{Incident, count};
use crate::journeys::NodeId;

/// One screen.
const LINES: usize = 24;
pub(super) const COLUMNS: usize = 100;
/// Each incident takes at least three lines, so no more can be shown.
const MOST_SHOWN: usize = LINES / 3;
const MOST_NAMED: usize = 3;
const LONGEST_NAME: usize = 40;

pub(super) fn named(view: &View<'_>) -> Vec<NodeId> {
    view.incidents.iter().take(MOST_SHOWN).flat_map(|it| nameable(it)).collect()
}

fn nameable(incident: &Incident) -> impl Iterator<Item = NodeId> {
    incident.suspects.iter().take(MOST_NAMED).chain(incident.affected.iter().take(MOST_NAMED)).copied()
}

pub(super) fn write(view: &View<'_>, columns: usize) -> String {
    let mut lines: Vec<_> = overview(view).iter().flat_map(|sentence| wrap(sentence, columns, "", "")).collect();
    let mut rest = &view.incidents[..];
    while let [next, others @ ..] = rest {
        let block = incident(view, columns, view.incidents.len() - others.len(), next);
        let is_first = rest.len() == view.incidents.len();
        // The count of the rest takes up to three lines.
        if !is_first && lines.len() + 1 + block.len() + if others.is_empty() { 0 } else { 3 } > LINES {
            break;
        }
        lines.extend([String::new()].into_iter().chain(block));
        rest = others;
    }
    if view.incidents.is_empty() {
        let [delivered, ..] = view.outcomes();
        let caveat =
            if delivered == 0 { " But nothing shows a packet arrive, so this does not clear the mesh." } else { "" };
        lines.extend([String::new(), format!("No incident.{caveat}")]);
    } else if !rest.is_empty() {
        let mut kinds = BTreeMap::<_, usize>::new();
        rest.iter().for_each(|it| *kinds.entry(it.kind.name().to_string_lossy()).or_default() += 1);
        let kinds: Vec<_> = kinds.iter().map(|(kind, count)| format!("{count} {kind}")).collect();
        let sentence =
            format!("{}: {}. -z rpl_srh,json lists all.", count(rest.len(), "more incident"), kinds.join(", "));
        lines.extend([String::new()].into_iter().chain(wrap(&sentence, columns, "", "")));
    }
    lines.join("\n") + "\n"
}

fn overview(view: &View<'_>) -> Vec<String> {
    let (census, outcomes) = (&view.analysis.evidence().census, view.outcomes());
    let heard = view.nodes.iter().filter(|&&(node, _)| view.is_heard(node)).count();
    let also = match (census.acks > 0, view.analysis.diagnosis().has_replies) {
        (true, true) => "and it hears acknowledgements and replies",
        (true, false) => "and it hears acknowledgements but no replies",
        (false, true) => "and it hears replies but no acknowledgements",
        (false, false) => "and it hears no acknowledgements or replies",
    };
    let sight = match view.nodes.len() {
        0 => format!("{} read. None shows a node of a mesh.", count(census.all.frames, "frame")),
        nodes => format!("The sniffer hears {heard} of {}, {also}.", count(nodes, "node")),
    };
    let journeys = format!("{}: {}.", count(outcomes.iter().sum::<u64>(), "journey"), words::outcomes(outcomes, true));
    let filter = view.filter.map(|filter| format!("Filter: {}", words::plain(filter, COLUMNS - 8)));
    [sight, journeys].into_iter().chain(filter).chain(words::limits(view)).collect()
}

fn incident(view: &View<'_>, columns: usize, number: usize, incident: &Incident) -> Vec<String> {
    let evidence = view.analysis.evidence();
    let mut lines = wrap(&words::headline(evidence, incident), columns, &format!("{number}. "), "   ");
    let mut add = |sentence: String| lines.extend(wrap(&sentence, columns, "   ", "   "));
    add(words::detail(incident));

    let name = |address: std::net::Ipv6Addr| {
        view.names.get(&address).filter(|name| **name != address.to_string()).map(|name| (address, name))
    };
    let names = nameable(incident)
        .filter_map(|node| name(view.show(node)))
        .map(|(address, name)| format!("{address} is {}", words::plain(name, LONGEST_NAME)));
    let names: Vec<_> = names.take(MOST_NAMED).collect();
    if !names.is_empty() {
        add(format!("Names: {}.", names.join("; ")));
    }
    let frame = |label, serial| {
        Some(evidence.numbering().reported(serial))
            .filter(|&frame| frame != 0)
            .map(|frame| format!("{label}: frame {frame}."))
    };
    let success = incident.last_success.and_then(|serial| frame("Last success", serial));
    let frames = success.into_iter().chain(frame("First failure", incident.start.frame)).collect::<Vec<_>>().join(" ");

    // What is meant to be copied is never wrapped.
    match (&incident.option, words::filter(evidence, incident)) {
        (Some(option), _) => lines.push(format!("   Use: {option}")),
        (None, Some(filter)) if frames.len() + filter.len() + 12 <= COLUMNS => {
            lines.push(format!("   {frames} Filter: {filter}"))
        }
        (None, Some(filter)) => lines.extend([format!("   {frames}"), format!("   Filter: {filter}")]),
        (None, None) => lines.extend((!incident.is_about_capture()).then(|| format!("   {frames}"))),
    }
    lines
}

fn wrap(text: &str, columns: usize, first: &str, later: &str) -> Vec<String> {
    let options = textwrap::Options::new(columns).initial_indent(first).subsequent_indent(later);
    let options = options.word_splitter(textwrap::WordSplitter::NoHyphenation);
    textwrap::wrap(text, options).into_iter().map(Into::into).collect()
}
