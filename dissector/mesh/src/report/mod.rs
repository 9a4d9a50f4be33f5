//! Stage 8: text, JSON, DOT, the page and the statistics tree.
//!
//! The headers that pass each report's filter go in. `Reports` can be asked for a `Draft` to write, or for a tree's
//! rows. A journey counts if any of its frames passed. Its outcome comes from all of them, or a filter on one hop
//! would show every journey as stopping there.

mod flaws;
mod graph;
mod json;
mod overview;
mod page;
mod page_data;
mod selection;
mod tally;
mod text;
mod timelines;
mod tree;
mod view;
mod words;

use hashbrown::HashMap;
use rpl_srh::Address;

pub(crate) use flaws::flaws;
pub use tree::{Row, TREE_SECTIONS};
pub(crate) use words::alerts;

use crate::incidents::{Diagnosis, Incidents};
use crate::journeys::{Explainer, Key};
use crate::link::{Hearing, LinkLayer};
use crate::network::Network;
use crate::series::Stages;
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

/// The stages before this one.
#[derive(Clone, Copy)]
pub(crate) struct Results<'a> {
    link: &'a LinkLayer,
    network: &'a Network,
    stages: Stages<'a>,
    incidents: &'a Incidents,
}

impl<'a> Results<'a> {
    pub fn new(stages: Stages<'a>, incidents: &'a Incidents) -> Self {
        Self { link: stages.link, network: stages.network, stages, incidents }
    }

    pub fn hearing(self) -> Hearing<'a> {
        self.link.hearing().between_turns_of(Some(self.diagnosis().reporters.usual_period))
    }

    pub fn diagnosis(self) -> &'a Diagnosis {
        self.incidents.diagnosis(self.stages)
    }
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
    pub fn retire(&mut self, results: Results<'_>) {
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
        Some(Draft { tally, format, source: None })
    }
}

/// A report that lacks only its nodes' names.
pub struct Draft {
    tally: Tally,
    format: Format,
    source: Option<String>,
}

impl Draft {
    /// Says which files the capture came from, for the page's first line.
    pub fn set_source(&mut self, source: String) {
        self.source = Some(source);
    }

    pub(crate) fn nameable(&self, results: Results<'_>) -> Vec<Address> {
        let view = || View::new(results, &self.tally, HashMap::new());
        let nodes = match self.format {
            Format::Text | Format::Unwrapped => text::nameable(&view()),
            Format::Json | Format::Filters => Vec::new(),
            Format::Dot | Format::Html => view().nodes.iter().map(|&(node, _)| node).collect(),
        };
        nodes.into_iter().map(|node| results.network.show(node).octets()).collect()
    }

    pub(crate) fn write(&self, results: Results<'_>, names: impl IntoIterator<Item = (Address, String)>) -> String {
        let view =
            View::new(results, &self.tally, names.into_iter().map(|(address, name)| (address.into(), name)).collect());
        match self.format {
            Format::Text => text::write(&view, text::COLUMNS),
            Format::Unwrapped => text::write(&view, usize::MAX),
            Format::Json => json::write(&view),
            Format::Dot => graph::write(&view),
            Format::Html => page::write(&view, self.source.as_deref()),
            Format::Filters => {
                view.incidents.iter().filter_map(|it| words::filter(results, it)).map(|it| it + "\n").collect()
            }
        }
    }
}
