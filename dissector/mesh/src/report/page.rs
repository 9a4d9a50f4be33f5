//! `-z rpl_srh,html`: one page that works offline. The verdict and the incidents are plain HTML, and its script
//! draws the rest. The template, the style and the script are in `page/`.

use askama::Template;

use super::page_data::Data;
use super::view::View;
use super::{overview, words};
use crate::incidents::{Incident, Kind, count};

const STYLE: &str = include_str!("../../page/page.css");
/// In the order that they need each other.
const SCRIPTS: [&str; 6] = [
    include_str!("../../page/model.js"),
    include_str!("../../page/dom.js"),
    include_str!("../../page/tree.js"),
    include_str!("../../page/timeline.js"),
    include_str!("../../page/node.js"),
    include_str!("../../page/main.js"),
];

const MOST_INCIDENTS: usize = 500;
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
    all_clear: Option<String>,
    cards: Vec<Card>,
    notes: Vec<String>,
    data: Data,
}

struct Card {
    kind: String,
    headline: String,
    detail: String,
    frames: String,
    /// A filter or an option, and which of the two.
    to_copy: Option<String>,
    noun: &'static str,
}

pub(super) fn write(view: &View<'_>) -> String {
    let incidents = &view.incidents[..view.incidents.len().min(MOST_INCIDENTS)];
    let (data, mut notes) = Data::of(view, incidents);
    if incidents.len() < view.incidents.len() {
        notes.push(format!(
            "Only the worst {MOST_INCIDENTS} of {} incidents are shown. The JSON lists all.",
            view.incidents.len()
        ));
    }
    notes.extend(overview::limits(view));
    let mut sentences = overview::hearing(view);
    sentences.extend(overview::meshes(view, MOST_MESH_LINES));
    sentences.extend(overview::traffic(view).into_iter().filter(|_| !view.nodes.is_empty()));
    sentences
        .extend(view.tally.filter.as_ref().map(|filter| format!("Filter: {}", words::plain(filter, LONGEST_TEXT))));
    let (verdict, mood) = verdict(view);
    let page = Page {
        source: view.terms.source.as_ref().map(|source| words::plain(source, LONGEST_TEXT)),
        verdict,
        mood,
        overview: sentences,
        all_clear: Some(overview::conclusion(view).join(" ")),
        cards: incidents.iter().map(|incident| card(view, incident)).collect(),
        notes,
        data,
    };
    page.render().expect("it has no value that cannot be written") + "\n"
}

fn verdict(view: &View<'_>) -> (String, &'static str) {
    let worst = view.incidents.iter().find(|it| !it.is_about_capture()).or(view.incidents.first());
    match worst {
        _ if view.hearing.frames.all.frames == 0 => ("The capture is empty".into(), "unsure"),
        Some(worst) if worst.kind != Kind::NoHeaders => {
            let others = view.incidents.len() - 1;
            let more = if others > 0 { format!(" ({})", count(others, "more incident")) } else { String::new() };
            let headline = worst.headline.trim_end_matches(',');
            (format!("{headline}{more}"), if worst.is_about_capture() { "unsure" } else { "fault" })
        }
        _ if view.nodes.is_empty() => ("The capture shows no mesh".into(), "unsure"),
        _ if view.nodes.len() == 1 => ("The capture shows a single node".into(), "unsure"),
        _ if overview::clears_mesh(view) => match overview::uncleared(view).len() {
            0 => ("No incident".into(), "clear"),
            nodes => (format!("No incident, but the capture shows too little of {}", count(nodes, "node")), "unsure"),
        },
        _ => ("No incident, but the capture shows too little to clear the mesh".into(), "unsure"),
    }
}

fn card(view: &View<'_>, incident: &Incident) -> Card {
    let frames: Vec<_> = view.words.frames(incident).iter().map(u32::to_string).collect();
    Card {
        kind: incident.kind.name().to_string_lossy().into_owned(),
        headline: view.words.headline(incident),
        detail: view.words.detail(incident),
        frames: frames.join(", "),
        to_copy: incident.cure.as_ref().map(ToString::to_string).or_else(|| view.words.filter(incident)),
        noun: if incident.cure.is_some() { "option" } else { "filter" },
    }
}
