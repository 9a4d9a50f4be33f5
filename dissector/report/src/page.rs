//! `-z rpl_srh,html`: one page that works offline. The verdict and the incidents are plain HTML, and its script
//! draws the rest. The template, the style and the script are in `page/`.

use askama::Template;
use rpl_srh_mesh::incident::{Incident, Kind};

use super::folding::{self, Entry};
use super::numbers::count;
use super::page_data::Data;
use super::view::View;
use super::{overview, words};

const STYLE: &str = include_str!("../page/page.css");
/// In the order that they need each other.
const SCRIPTS: [&str; 11] = [
    include_str!("../page/model.js"),
    include_str!("../page/clock.js"),
    include_str!("../page/dom.js"),
    include_str!("../page/tree.js"),
    include_str!("../page/axis.js"),
    include_str!("../page/timeline.js"),
    include_str!("../page/plots.js"),
    include_str!("../page/node.js"),
    include_str!("../page/search.js"),
    include_str!("../page/place.js"),
    include_str!("../page/main.js"),
];

/// The most faults that get a card, and the most incidents of those.
const MOST_CARDS: usize = 500;
const MOST_INCIDENTS: usize = 5000;
const MOST_MESH_LINES: usize = 4;
/// The most characters of a filter, or of the files' names.
const LONGEST_TEXT: usize = 300;

#[derive(Template)]
#[template(path = "page.html")]
struct Page {
    source: Option<String>,
    verdict: String,
    /// The verdict's class in the style.
    mood: &'static str,
    overview: Vec<String>,
    conclusion: Vec<String>,
    /// What Wireshark needs for the filters.
    options: Option<String>,
    needs_key: bool,
    cards: Vec<Card>,
    notes: Vec<String>,
    data: Data,
}

struct Card {
    kind: String,
    is_over: bool,
    headline: String,
    detail: String,
    frames: String,
    /// A filter or an option, and which of the two.
    to_copy: Option<String>,
    noun: &'static str,
}

pub(super) fn write(view: &View<'_>) -> String {
    let entries = folding::fold(&view.incidents);
    let entries = &entries[..entries.len().min(MOST_CARDS)];
    let incidents = entries.iter().enumerate().flat_map(|(card, entry)| entry.times.iter().map(move |&it| (card, it)));
    let incidents: Vec<_> = incidents.take(MOST_INCIDENTS).collect();
    let (data, mut notes) = Data::of(view, &incidents);
    if incidents.len() < view.incidents.len() {
        let (shown, all) = (incidents.len(), view.incidents.len());
        notes.push(format!("Only the worst {shown} of {all} incidents are shown. The JSON lists all."));
    }
    notes.extend(overview::limits(view));
    let mut sentences = overview::hearing(view);
    sentences.extend(overview::meshes(view, MOST_MESH_LINES, overview::mesh_without_depth));
    sentences.extend(overview::window(view));
    sentences.extend(overview::traffic(view).into_iter().filter(|_| !view.nodes.is_empty()));
    sentences
        .extend(view.tally.filter.as_ref().map(|filter| format!("Filter: {}", words::plain(filter, LONGEST_TEXT))));
    let (verdict, mood) = verdict(view, entries);
    let page = Page {
        source: view.terms.source.as_ref().map(|source| words::plain(source, LONGEST_TEXT)),
        verdict,
        mood,
        overview: sentences,
        conclusion: overview::conclusion(view),
        options: overview::bare_options(view),
        needs_key: !view.results.link.key_uses().is_empty(),
        cards: entries.iter().map(|entry| card(view, entry)).collect(),
        notes,
        data,
    };
    page.render().expect("it has no value that cannot be written") + "\n"
}

fn verdict(view: &View<'_>, entries: &[Entry<'_>]) -> (String, &'static str) {
    let faults = || entries.iter().map(Entry::latest).filter(|it| it.kind != Kind::NoHeaders);
    let lasting = faults().filter(|it| !is_over(view, it)).min_by_key(|it| it.is_about_capture());
    let with_others = |worst: &Incident| {
        let others = faults().count() - 1;
        let more = if others > 0 { format!(" ({})", count(others, "more fault")) } else { String::new() };
        format!("{}{more}", view.words.subject(worst).trim_end_matches(','))
    };
    let unsure = |text: &str| (text.to_owned(), "unsure");
    match (lasting, faults().next()) {
        _ if view.hearing.frames.all.frames == 0 => unsure("The capture is empty"),
        (Some(worst), _) => (with_others(worst), if worst.is_about_capture() { "unsure" } else { "fault" }),
        (None, Some(worst)) => (format!("Now over: {}", with_others(worst)), "over"),
        _ if view.nodes.is_empty() => unsure("The capture shows no mesh"),
        _ if view.nodes.len() == 1 => unsure("The capture shows a single node"),
        _ if view.results.link.has_damaged_file() => unsure("No incident, but a file is damaged"),
        _ if !view.results.link.flaws().is_empty() => unsure("No incident, but a file is cut short"),
        _ if !overview::clears_mesh(view) => {
            unsure("No incident, but the capture shows too little to say that all is well")
        }
        _ => match overview::uncleared(view).len() {
            0 => ("No incident".into(), "clear"),
            nodes => unsure(&format!("No incident, but the capture shows too little of {}", count(nodes, "node"))),
        },
    }
}

fn is_over(view: &View<'_>, incident: &Incident) -> bool {
    incident.span().end_or_max() <= view.until() && !incident.is_about_capture()
}

fn card(view: &View<'_>, entry: &Entry<'_>) -> Card {
    let incident = entry.latest();
    let frames: Vec<_> = view.words.frames(incident).iter().map(u32::to_string).collect();
    Card {
        kind: incident.kind.name().to_string_lossy().into_owned(),
        is_over: is_over(view, incident),
        headline: entry.headline(&view.words),
        detail: view.words.detail(incident),
        frames: frames.join(", "),
        to_copy: incident.cure().map(crate::cures::option).or_else(|| view.words.filter(incident)),
        noun: if incident.cure().is_some() { "option" } else { "filter" },
    }
}
