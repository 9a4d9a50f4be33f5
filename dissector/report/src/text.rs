//! `-z rpl_srh,diagnosis`: what the capture can see, the worst faults in full, and the rest in a line each.

use std::collections::BTreeMap;

use rpl_srh_mesh::incident::Incident;
use rpl_srh_mesh::network::NodeId;

use super::folding::{self, Entry};
use super::numbers::count;
use super::view::View;
use super::words::MOST_NAMED;
use super::{overview, words};

/// One screen.
const LINES: usize = 24;
pub(super) const COLUMNS: usize = 100;
const MOST_MESHES: usize = 4;

pub(super) fn nameable(view: &View<'_>) -> Vec<NodeId> {
    let named = |it: &Incident| Vec::from_iter(it.suspects.iter().chain(it.affected.iter().take(MOST_NAMED)).copied());
    folding::fold(&view.incidents).iter().take(LINES).flat_map(|entry| named(entry.latest())).collect()
}

pub(super) fn write(view: &View<'_>, columns: usize) -> String {
    let wrapped = |sentences: Vec<String>| Vec::from_iter(sentences.iter().flat_map(|it| wrap(it, columns, "", "")));
    let mut first = wrapped(first_lines(view));
    first.extend(overview::options(view));
    let mut last = wrapped(overview::conclusion(view));
    last.splice(..0, (!last.is_empty()).then(String::new));

    let entries = folding::fold(&view.incidents);
    let room = LINES.saturating_sub(first.len() + last.len());
    // Every fault gets a line before a second one gets its reasons. The worst always gets those.
    let shapes =
        (1..=entries.len().min(LINES)).rev().flat_map(|shown| (1..=shown).rev().map(move |full| (full, shown)));
    let mut shapes = shapes.filter(|&(full, shown)| 3 * full + shown <= LINES && (full == 1 || shown == entries.len()));
    let fitting =
        shapes.find_map(|(full, shown)| Some(list(view, columns, &entries, full, shown)).filter(|it| it.len() <= room));
    let middle = fitting.unwrap_or_else(|| list(view, columns, &entries, 1, entries.len().min(1)));
    [first, middle, last].concat().join("\n") + "\n"
}

fn first_lines(view: &View<'_>) -> Vec<String> {
    let mut lines = overview::hearing(view);
    lines.extend(overview::meshes(view, MOST_MESHES, overview::mesh));
    lines.extend(overview::traffic(view));
    lines.extend(overview::window(view));
    lines.extend(view.tally.filter.as_ref().map(|filter| format!("Filter: {}", words::plain(filter, COLUMNS - 8))));
    lines.extend(overview::limits(view));
    lines
}

/// So many entries in full, the next ones up to `shown` by their headlines, and a count of the rest.
fn list(view: &View<'_>, columns: usize, entries: &[Entry<'_>], full: usize, shown: usize) -> Vec<String> {
    let mut lines = Vec::new();
    for (number, next) in (1..).zip(&entries[..shown]) {
        lines.extend((number <= full + 1).then(String::new));
        lines.extend(match number <= full {
            true => entry(view, columns, number, next, &view.words.detail(next.latest())),
            false => wrap(&next.headline(&view.words), columns, &format!("{number}. "), "   "),
        });
    }
    lines.extend(rest(&entries[shown..], columns));
    lines
}

/// A count of these entries' incidents.
pub(super) fn rest(entries: &[Entry<'_>], columns: usize) -> Vec<String> {
    let mut kinds = BTreeMap::<_, usize>::new();
    entries
        .iter()
        .for_each(|it| *kinds.entry(it.latest().kind.name().to_string_lossy()).or_default() += it.times.len());
    let all = count(kinds.values().sum::<usize>(), "more incident");
    let kinds: Vec<_> = kinds.iter().map(|(kind, count)| format!("{count} {kind}")).collect();
    let sentence = format!("{all}: {}. The JSON lists all.", kinds.join(", "));
    if entries.is_empty() { Vec::new() } else { [vec![String::new()], wrap(&sentence, columns, "", "")].concat() }
}

/// An entry in full, with this detail.
pub(super) fn entry(view: &View<'_>, columns: usize, number: usize, entry: &Entry<'_>, detail: &str) -> Vec<String> {
    let (words, incident) = (&view.words, entry.latest());
    let mut lines = wrap(&entry.headline(words), columns, &format!("{number}. "), "   ");
    lines.extend(wrap(detail, columns, "   ", "   "));
    let frame = |label, serial| {
        let frame = view.results.link.numbering().reported(serial);
        (frame != 0).then(|| format!("{label}: frame {frame}."))
    };
    let success = incident.last_success.and_then(|serial| frame("Last success", serial));
    let first = frame(if incident.starts_in_silence { "Last heard" } else { "First failure" }, incident.start.frame);
    let frames = Vec::from_iter(success.into_iter().chain(first)).join(" ");

    // What is meant to be copied is never wrapped.
    match (incident.cure().map(crate::cures::option), words.filter(incident)) {
        (Some(option), _) => lines.push(format!("   Use: {option}")),
        (None, Some(filter)) if frames.len() + filter.len() + 12 <= COLUMNS => {
            lines.push(format!("   {frames} Filter: {filter}"))
        }
        (None, Some(filter)) => lines.extend([format!("   {frames}"), format!("   Filter: {filter}")]),
        (None, None) => lines.extend((!incident.is_about_capture()).then(|| format!("   {frames}"))),
    }
    lines
}

pub(super) fn wrap(text: &str, columns: usize, first: &str, later: &str) -> Vec<String> {
    let options = textwrap::Options::new(columns).initial_indent(first).subsequent_indent(later);
    let options = options.word_splitter(textwrap::WordSplitter::NoHyphenation);
    textwrap::wrap(text, options).into_iter().map(Into::into).collect()
}
