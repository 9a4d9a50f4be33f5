//! The mesh that a report's frames reveal, which the diagnosis, the JSON and the graph all describe.

use std::borrow::Cow;
use std::net::Ipv6Addr;

use hashbrown::HashMap;
use rpl_srh::Address;

use super::{Selection, graph, json, text};
use crate::incidents::{Analysis, Incident};
use crate::journeys::{Key, NodeId, Outcome};

/// The most links that are counted. A mesh has a few for each node.
pub(super) const MOST_LINKS: usize = 1 << 18;

/// How to write a tally.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Format {
    /// For people.
    Text,
    /// The same, for a window that wraps the lines itself.
    Unwrapped,
    /// For scripts.
    Json,
    /// For Graphviz.
    Dot,
}

#[derive(Clone, Default)]
pub(super) struct Node {
    pub is_source: bool,
    /// By the latest route or DAO.
    pub parent: Option<NodeId>,
    /// The journeys to it.
    pub outcomes: [u64; Outcome::ALL.len()],
    /// The journeys that were sent to it and not seen further.
    pub stops: u64,
    /// The first and last frames whose path has it.
    frames: Option<(u32, u32)>,
}

#[derive(Clone, Default)]
pub(super) struct Link {
    /// The journeys whose path has it, and those that were seen on it.
    pub routed: u64,
    pub seen: u64,
    pub retransmissions: u64,
    pub timed: u64,
    pub nanoseconds: f64,
}

/// A report in the making.
#[derive(Clone, Default)]
pub struct Tally {
    selection: Selection,
    filter: Option<String>,
    headers: u64,
    nodes: HashMap<NodeId, Node>,
    links: HashMap<(NodeId, NodeId), Link>,
}

/// A tally as it stands now. The tally itself stays open, because later frames may change an outcome.
pub struct Draft(Tally, Format);

/// What the writers of the formats work from.
pub(super) struct View<'a> {
    pub analysis: &'a Analysis,
    pub filter: Option<&'a str>,
    pub headers: u64,
    /// In the order of their addresses.
    pub nodes: Vec<(NodeId, Node)>,
    pub links: Cow<'a, HashMap<(NodeId, NodeId), Link>>,
    pub incidents: Vec<&'a Incident>,
    pub names: &'a HashMap<Ipv6Addr, String>,
}

impl Tally {
    /// For the frames that pass this filter.
    pub fn new(filter: Option<String>) -> Self {
        Self { filter, ..Self::default() }
    }

    /// Counts a header, and its part in its journey if it has a `key`.
    pub fn add(&mut self, analysis: &Analysis, key: Option<Key>) {
        self.headers += 1;
        key.inspect(|&key| self.selection.add(analysis, key));
    }

    /// What to write now.
    pub fn draft(&self, analysis: &Analysis, format: Format) -> Draft {
        let mut tally = self.clone();
        tally.settle(analysis);
        Draft(tally, format)
    }

    /// Takes in the frames so far, which the analysis is about to retire.
    pub(super) fn retire(&mut self, analysis: &Analysis) {
        self.settle(analysis);
        self.selection = Selection::default();
    }

    /// Forgets every frame.
    pub fn clear(&mut self) {
        *self = Self::new(self.filter.take());
    }

    fn settle(&mut self, analysis: &Analysis) {
        let Self { selection, nodes, links, .. } = self;
        let mut count = |ends: (NodeId, NodeId), change: &dyn Fn(&mut Link)| {
            if ends.0 != ends.1 && (links.len() < MOST_LINKS || links.contains_key(&ends)) {
                change(links.entry(ends).or_default());
            }
        };
        selection.drain(analysis, |_, hop, journey, outcome| {
            count(hop.link, &|link| {
                link.seen += u64::from(hop.is_first_at_hop);
                link.retransmissions += u64::from(hop.is_retransmission);
                link.timed += u64::from(hop.hop_time.is_some());
                link.nanoseconds += hop.hop_time.unwrap_or(0) as f64;
            });
            let Some(outcome) = outcome else { return };
            // A packet from another node first went up to the root, by a way that its header does not give.
            count((journey.source, journey.origin), &|link| link.routed += 1);
            nodes.entry(journey.origin).or_default().is_source = true;
            nodes.entry(journey.end).or_default().outcomes[outcome as usize] += 1;
            journey.stopped_at.inspect(|&node| nodes.entry(node).or_default().stops += 1);
            let mut from = journey.origin;
            for &to in journey.path.unwrap_or_default() {
                count((from, to), &|link| link.routed += 1);
                let node = nodes.entry(to).or_default();
                node.parent = Some(std::mem::replace(&mut from, to)).filter(|&parent| parent != to).or(node.parent);
                node.frames = Some((node.frames.map_or(journey.frame, |(first, _)| first), journey.latest_frame));
            }
        });
    }

    fn view<'a>(&'a self, analysis: &'a Analysis, names: &'a HashMap<Ipv6Addr, String>) -> View<'a> {
        let evidence = analysis.evidence();
        let (mut nodes, mut links) = (self.nodes.clone(), Cow::Borrowed(&self.links));
        let is_whole = self.filter.is_none() && !evidence.numbering().has_gaps;
        let is_touched = |incident: &&Incident| {
            let frames =
                incident.suspects.iter().chain(&incident.affected).filter_map(|node| self.nodes.get(node)?.frames);
            frames.into_iter().any(|(first, last)| first <= incident.last_failure && last >= incident.start.frame)
        };
        let all = analysis.diagnosis().incidents.iter();
        let incidents: Vec<_> = all.filter(|it| is_whole || it.is_about_capture() || is_touched(it)).collect();

        // DAOs hold whole addresses, so under a wrong 6LoWPAN context they would name every node again.
        let is_misread = incidents.iter().any(|it| it.is_about_context());
        for (node, known) in evidence.dodags.all().into_iter().filter(|_| is_whole && !is_misread) {
            nodes.entry(known.root).or_default().is_source = true;
            let entry = nodes.entry(node).or_default();
            if let (None, Some(&parent)) = (entry.parent, known.parents.first().filter(|&&parent| parent != node)) {
                entry.parent = Some(parent);
                links.to_mut().entry((parent, node)).or_default();
            }
        }
        for (from, to) in evidence.quoted_links().filter(|&(from, to)| is_whole && from != to) {
            nodes.entry(to).or_default().parent.get_or_insert(from);
            links.to_mut().entry((from, to)).or_default();
        }
        let named = incidents.iter().flat_map(|it| it.suspects.iter().chain(&it.affected).copied());
        for node in links.keys().flat_map(|&(from, to)| [from, to]).chain(named) {
            nodes.entry(node).or_default();
        }
        let mut nodes: Vec<_> = nodes.into_iter().collect();
        nodes.sort_unstable_by_key(|&(node, _)| evidence.address(node));
        View { analysis, filter: self.filter.as_deref(), headers: self.headers, nodes, links, incidents, names }
    }
}

impl Draft {
    /// The addresses that [`write`](Self::write) would give a name.
    pub fn named(&self, analysis: &Analysis) -> Vec<Address> {
        let names = HashMap::new();
        let view = || self.0.view(analysis, &names);
        let nodes = match self.1 {
            Format::Text | Format::Unwrapped => text::named(&view()),
            Format::Json => Vec::new(),
            Format::Dot => view().nodes.iter().map(|&(node, _)| node).collect(),
        };
        nodes.into_iter().map(|node| analysis.evidence().address(node).octets()).collect()
    }

    /// The report.
    pub fn write(&self, analysis: &Analysis, names: impl IntoIterator<Item = (Address, String)>) -> String {
        let names = names.into_iter().map(|(address, name)| (address.into(), name)).collect();
        let view = self.0.view(analysis, &names);
        match self.1 {
            Format::Text => text::write(&view, text::COLUMNS),
            Format::Unwrapped => text::write(&view, usize::MAX),
            Format::Json => json::write(&view),
            Format::Dot => graph::write(&view),
        }
    }
}

impl View<'_> {
    pub fn show(&self, node: NodeId) -> Ipv6Addr {
        self.analysis.evidence().address(node)
    }

    pub fn is_heard(&self, node: NodeId) -> bool {
        self.analysis.evidence().is_heard(node)
    }

    /// The journeys with each outcome.
    pub fn outcomes(&self) -> [u64; Outcome::ALL.len()] {
        std::array::from_fn(|outcome| self.nodes.iter().map(|(_, node)| node.outcomes[outcome]).sum())
    }
}
