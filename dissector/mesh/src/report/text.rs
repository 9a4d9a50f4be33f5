//! `-z rpl_srh,diagnosis`: what the capture can see, the worst incidents, and a count of the rest.

use std::collections::BTreeMap;

use super::view::View;
use super::{overview, words};
use crate::incidents::{Incident, count};
use crate::network::NodeId;

/// One screen.
const LINES: usize = 24;
pub(super) const COLUMNS: usize = 100;
/// Each incident takes at least three lines, so no more can be shown.
const MOST_SHOWN: usize = LINES / 3;
const MOST_MESHES: usize = 4;
const MOST_NAMED: usize = 3;
const LONGEST_NAME: usize = 40;

pub(super) fn nameable(view: &View<'_>) -> Vec<NodeId> {
    view.incidents.iter().take(MOST_SHOWN).flat_map(|it| named_in(it)).collect()
}

fn named_in(incident: &Incident) -> impl Iterator<Item = NodeId> {
    incident.suspects.iter().take(MOST_NAMED).chain(incident.affected.iter().take(MOST_NAMED)).copied()
}

pub(super) fn write(view: &View<'_>, columns: usize) -> String {
    let mut lines: Vec<_> = first_lines(view).iter().flat_map(|sentence| wrap(sentence, columns, "", "")).collect();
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
    if let Some(all_clear) = overview::all_clear(view) {
        lines.extend([String::new(), all_clear]);
    } else if !rest.is_empty() {
        let mut kinds = BTreeMap::<_, usize>::new();
        rest.iter().for_each(|it| *kinds.entry(it.kind.name().to_string_lossy()).or_default() += 1);
        let kinds: Vec<_> = kinds.iter().map(|(kind, count)| format!("{count} {kind}")).collect();
        let sentence = format!("{}: {}. The JSON lists all.", count(rest.len(), "more incident"), kinds.join(", "));
        lines.extend([String::new()].into_iter().chain(wrap(&sentence, columns, "", "")));
    }
    lines.join("\n") + "\n"
}

fn first_lines(view: &View<'_>) -> Vec<String> {
    let mut lines = overview::hearing(view);
    lines.extend(overview::meshes(view, MOST_MESHES));
    lines.extend(overview::traffic(view));
    lines.extend(view.tally.filter.as_ref().map(|filter| format!("Filter: {}", words::plain(filter, COLUMNS - 8))));
    lines.extend(overview::limits(view));
    lines
}

fn incident(view: &View<'_>, columns: usize, number: usize, incident: &Incident) -> Vec<String> {
    let results = view.results;
    let mut lines = wrap(&words::headline(results, incident), columns, &format!("{number}. "), "   ");
    let mut add = |sentence: String| lines.extend(wrap(&sentence, columns, "   ", "   "));
    add(words::detail(incident));

    let name = |node| Some(format!("{} is {}", view.show(node), words::plain(view.name(node)?, LONGEST_NAME)));
    let names = named_in(incident).filter_map(name);
    let names: Vec<_> = names.take(MOST_NAMED).collect();
    if !names.is_empty() {
        add(format!("Names: {}.", names.join("; ")));
    }
    let frame = |label, serial| {
        Some(results.link.numbering().reported(serial))
            .filter(|&frame| frame != 0)
            .map(|frame| format!("{label}: frame {frame}."))
    };
    let success = incident.last_success.and_then(|serial| frame("Last success", serial));
    let frames = success
        .into_iter()
        .chain(frame(if incident.starts_in_silence { "Last heard" } else { "First failure" }, incident.start.frame))
        .collect::<Vec<_>>()
        .join(" ");

    // What is meant to be copied is never wrapped.
    match (&incident.cure, words::filter(results, incident)) {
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
