//! A line for each change to an incident, for a person and for a script.

use rpl_srh_mesh::Change;
use rpl_srh_mesh::incident::Incident;
use serde::Serialize;

use super::words::Words;
use super::{Results, Terms, json};

/// One change. Neither form has a line break.
#[derive(Clone, Debug)]
pub struct Line {
    /// For people.
    pub text: String,
    /// For scripts.
    pub json: String,
}

#[derive(Serialize)]
struct Object {
    change: &'static str,
    id: u64,
    at: Option<f64>,
    incident: json::Incident,
}

/// For these changes, each with its incident's id.
pub(crate) fn lines(results: Results<'_>, terms: &Terms, changes: Vec<(Change, u64, Incident)>) -> Vec<Line> {
    if changes.is_empty() {
        return Vec::new();
    }
    let words = Words::new(results, terms, results.network.nodes());
    let now = results.link.end();
    let line = |(change, id, incident): (Change, u64, Incident)| {
        let what = match change {
            Change::Opened => format!("opened  #{id}  {}", words.paragraph(&incident)),
            Change::Updated => format!("updated  #{id}  {}", words.paragraph(&incident)),
            Change::Ended => format!("ended  #{id}  {}", words.headline(&incident)),
            Change::Withdrawn => format!("withdrawn  #{id}  Later frames disprove this: {}", words.headline(&incident)),
        };
        let object =
            Object { change: name(change), id, at: words.clock.now(), incident: json::Incident::of(&words, &incident) };
        Line {
            text: now.map_or(String::new(), |now| words.clock.show(now) + "  ") + &what,
            json: serde_json::to_string(&object).expect("it has no map, and no value that JSON lacks"),
        }
    };
    changes.into_iter().map(line).collect()
}

/// The value of the JSON member `change`.
fn name(change: Change) -> &'static str {
    match change {
        Change::Opened => "opened",
        Change::Updated => "updated",
        Change::Ended => "ended",
        Change::Withdrawn => "withdrawn",
    }
}
