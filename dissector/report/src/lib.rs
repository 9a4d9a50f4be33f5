//! The diagnosis of an RPL mesh in words: text, JSON, CSV, DOT, metrics, the page and the statistics tree.
//!
//! A [`Reporter`] holds the mesh crate's analysis, and the reports that are open on it. The frames go in, and the
//! headers that pass each report's filter. It can be asked for a [`Draft`] to write, or for a tree's rows.
//! [`Following`] gives a line for each change as time passes.
//!
//! A journey counts if any of its frames passed. Its outcome comes from all of them, or a filter on one hop would show
//! every journey as stopping there.

#![forbid(unsafe_code)]

mod annotations;
mod changes;
pub mod conformance;
mod filters;
pub mod findings;
mod flaws;
mod folding;
mod following;
mod gate;
mod graph;
pub mod header;
mod header_reading;
pub mod header_words;
mod joining;
mod json;
mod metrics;
mod naming;
mod numbers;
mod overview;
mod page;
mod page_data;
mod reasons;
mod reporter;
mod selection;
mod state;
mod story;
mod tables;
mod tally;
mod terms;
mod text;
mod timelines;
mod tree;
mod view;
mod wall_clock;
mod waves;
mod who;
mod words;

use hashbrown::HashMap;
use rpl_srh::Address;
use rpl_srh_mesh::journeys::Explainer;
use rpl_srh_mesh::network::NodeId;
use rpl_srh_mesh::{Key, Results, Verdict};

pub use annotations::Annotations;
pub use changes::Line;
pub use flaws::flaws;
pub use following::Following;
pub use gate::Gate;
pub use header_reading::{FixedFields, HeaderFinding, HeaderReading};
pub use reasons::{cures, kinds};
pub use reporter::Reporter;
pub use tables::Table;
pub use terms::{Name, Terms};
pub use tree::{Row, TREE_SECTIONS};
pub use who::Identifier;

use tally::Tally;
use tree::Tree;
use view::View;

/// Any number that no other open report has.
pub type ReportId = usize;

/// How to write a report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// For people.
    Text,
    /// The same, for a window that wraps the lines itself.
    Unwrapped,
    /// For scripts.
    Json,
    /// For a spreadsheet.
    Csv(Table),
    /// For Prometheus.
    Metrics,
    /// For Graphviz.
    Dot,
    /// For a browser: one page that needs nothing else.
    Html,
    /// Each incident's display filter, one on a line.
    Filters,
}

/// One header, for a report to count. Only the tree needs more than the key.
#[derive(Clone, Copy, Debug, Default)]
pub struct Counted {
    /// Its packet, if that may be in a journey.
    pub key: Option<Key>,
    /// Bit i is set if it has finding i.
    pub findings: u32,
    /// Its octets.
    pub size: u16,
    /// Those that the tightest compression would save.
    pub wasted: u16,
}

#[derive(Default)]
pub(crate) struct Reports {
    trees: HashMap<ReportId, Tree>,
    tallies: HashMap<ReportId, Tally>,
}

impl Reports {
    pub fn open_tree(&mut self, id: ReportId) {
        self.trees.insert(id, Tree::default());
    }

    pub fn open(&mut self, id: ReportId, filter: Option<String>) {
        self.tallies.insert(id, Tally::new(filter));
    }

    pub fn close(&mut self, id: ReportId) {
        self.trees.remove(&id);
        self.tallies.remove(&id);
    }

    /// Forgets every frame.
    pub fn clear(&mut self) {
        self.trees.values_mut().for_each(|tree| *tree = Tree::default());
        self.tallies.values_mut().for_each(Tally::clear);
    }

    /// Takes in the frames so far, whose journeys are about to be forgotten.
    pub fn retire(&mut self, results: Results<'_>, has_page: bool) {
        self.tallies.values_mut().filter(|_| !has_page).for_each(|tally| tally.timelines = None);
        self.trees.values_mut().for_each(|tree| tree.retire(results));
        self.tallies.values_mut().for_each(|tally| tally.retire(results));
    }

    pub fn count(&mut self, id: ReportId, explainer: Explainer<'_>, header: &Counted) {
        let hop = header.key.and_then(|key| explainer.find_shown(key));
        if let Some(tally) = self.tallies.get_mut(&id) {
            tally.add(hop);
        } else if let Some(tree) = self.trees.get_mut(&id) {
            tree.add(hop, header);
        }
    }

    pub fn changed_rows(&mut self, id: ReportId, results: Results<'_>) -> Vec<Row> {
        self.trees.get_mut(&id).map_or_else(Vec::new, |tree| tree.changed_rows(results))
    }

    pub fn draft(&self, id: ReportId, results: Results<'_>, format: Format) -> Option<Draft> {
        let mut tally = self.tallies.get(&id)?.clone();
        tally.timelines.take_if(|_| format != Format::Html);
        tally.retire(results);
        Some(Draft { tally, format, terms: Terms::default(), node: None })
    }
}

/// A report that lacks only its user's terms.
pub struct Draft {
    tally: Tally,
    format: Format,
    terms: Terms,
    node: Option<NodeId>,
}

impl Draft {
    /// Gives a sentence if the terms ask for a time or a node that the capture does not have.
    pub(crate) fn set_terms(&mut self, results: Results<'_>, terms: Terms) -> Result<(), String> {
        (self.terms, self.node) = (terms, None);
        if self.terms.node.is_none() && !results.link.is_windowed() {
            return Ok(());
        }
        let view = View::new(results, self);
        overview::missed_window(&view).map_or(Ok(()), Err)?;
        let node = self.terms.node.as_deref().map(|who| story::find(&view, who)).transpose()?;
        drop(view);
        self.node = node;
        Ok(())
    }

    pub(crate) fn nameable(&self, results: Results<'_>) -> Vec<Address> {
        let nodes = match self.format {
            Format::Text | Format::Unwrapped => text::nameable(&View::new(results, self)),
            Format::Json | Format::Csv(_) | Format::Metrics | Format::Filters => Vec::new(),
            Format::Dot | Format::Html => View::new(results, self).chosen_nodes().collect(),
        };
        nodes.into_iter().map(|node| results.network.show(node).octets()).collect()
    }

    /// Takes the names that Wireshark resolves addresses to. It gives the address itself where it has none.
    pub fn add_names(&mut self, names: impl IntoIterator<Item = (Address, String)>) {
        let name = |(address, text): (Address, String)| Name { of: Identifier::Ipv6(address.into()), text };
        self.terms.names.extend(names.into_iter().map(name).filter(|name| name.text != name.of.to_string()));
    }

    pub(crate) fn write(&self, results: Results<'_>) -> String {
        let view = View::new(results, self);
        match (self.format, self.node) {
            (Format::Text, Some(node)) => story::write(&view, node, text::COLUMNS),
            (Format::Text, None) => text::write(&view, text::COLUMNS),
            (Format::Unwrapped, _) => text::write(&view, usize::MAX),
            (Format::Json, _) => json::write(&view),
            (Format::Csv(table), _) => tables::write(&view, table),
            (Format::Metrics, _) => metrics::write(&view),
            (Format::Dot, _) => graph::write(&view),
            (Format::Html, _) => page::write(&view),
            (Format::Filters, _) => {
                view.incidents.iter().filter_map(|it| Some(view.words.filter(it)? + "\n")).collect()
            }
        }
    }

    pub(crate) fn annotations(&self, results: Results<'_>) -> Annotations {
        annotations::of(&View::new(results, self))
    }

    pub(crate) fn judge(&self, results: Results<'_>, gate: &Gate) -> (Verdict, Vec<String>) {
        gate::judge(&View::new(results, self), gate)
    }
}
