//! The rows of `-z rpl_srh,tree`. Scripts read their names, so those do not change.

use std::collections::BTreeMap;
use std::ffi::CStr;

use rpl_srh::{Address, Group, Kind};
use rpl_srh_mesh::journeys::Outcome;
use rpl_srh_mesh::table::Id;

use super::selection::Selection;
use super::{Counted, Results};

const JOURNEYS: &CStr = c"Journeys";
const STOPS: &CStr = c"Journeys not seen further, by last node";
const DESTINATIONS: &CStr = c"By final destination";
const FINDINGS: &CStr = c"Findings";
const OCTETS: &CStr = c"Header octets used";

/// The top-level rows. The long one is last here, and also in the window, which sorts by falling name.
pub const TREE_SECTIONS: [&CStr; 5] = [JOURNEYS, STOPS, FINDINGS, OCTETS, DESTINATIONS];

const REACHED: &CStr = c"Reached the last hop";
const RETRANSMISSIONS: &CStr = c"Retransmissions";
const ROUTE_CHANGES: &CStr = c"Route changes";
const HOPS: &CStr = c"Hops per journey";
/// By outcome.
const OUTCOMES: [&CStr; Outcome::ALL.len()] = [c"Delivered", c"Lost", c"Unanswered", c"Unknown"];
const WASTED: &CStr = c"Wasted";

/// A row's place: under a section, perhaps under a node, and perhaps a named item there.
/// Parents sort before their children.
type Key = (&'static CStr, Option<Address>, Option<&'static CStr>);

/// A row that has changed.
#[derive(Debug, PartialEq, Eq)]
pub struct Row {
    /// The top-level row that this is, or is under.
    pub section: &'static CStr,
    /// The node that this is, or is under.
    pub node: Option<Address>,
    /// The item that this is.
    pub item: Option<&'static CStr>,
    /// The row's count so far.
    pub count: u64,
    /// A new value for the row's average, and how often it came.
    pub samples: Option<(u32, u64)>,
}

/// The statistics tree. Wireshark's widget cannot be redrawn at the end, so this gives changes.
#[derive(Default)]
pub(super) struct Tree {
    selection: Selection,
    counts: BTreeMap<Key, u64>,
    /// What to add to the counts, and for rows with an average, by which value.
    changes: BTreeMap<(Key, Option<u32>), u64>,
}

impl Tree {
    /// Counts a header, and its hop if it is in a journey.
    pub fn add(&mut self, hop: Option<Id>, header: &Counted) {
        let findings = Kind::ALL.iter().copied().filter(|&kind| header.findings >> kind as u8 & 1 == 1);
        let mut add = |key, amount| *self.changes.entry((key, None)).or_default() += amount;
        add((OCTETS, None, None), header.size.into());
        add((OCTETS, None, Some(WASTED)), header.wasted.into());
        // A journey's findings are counted once all its frames are known.
        findings.filter(|kind| kind.group() != Group::Sequence).flat_map(finding_rows).for_each(|key| add(key, 1));
        self.selection.add(hop);
    }

    /// Takes in the frames so far, which the analysis is about to retire.
    pub fn retire(&mut self, results: Results<'_>) {
        self.settle(results);
        self.selection = Selection::default();
    }

    fn settle(&mut self, results: Results<'_>) {
        let (explainer, network) = (results.stages.explainer(), results.network);
        let mut add = |key, value, amount: bool| *self.changes.entry((key, value)).or_default() += u64::from(amount);
        self.selection.drain(results, |id, hop, journey, outcome| {
            let (end, is_new) = (Some(network.show(journey.end).octets()), outcome.is_some());
            explainer.kinds(id).flat_map(finding_rows).for_each(|key| add(key, None, true));
            for (section, node) in [(JOURNEYS, None), (DESTINATIONS, end)] {
                if is_new || hop.is_retransmission {
                    add((section, node, Some(RETRANSMISSIONS)), None, hop.is_retransmission);
                }
                if is_new {
                    add((section, node, None), None, true);
                    add((section, node, Some(REACHED)), None, journey.stopped_at.is_none());
                    add((section, node, Some(ROUTE_CHANGES)), None, journey.route_changed);
                    for (other, name) in Outcome::ALL.into_iter().zip(OUTCOMES) {
                        add((section, node, Some(name)), None, outcome == Some(other));
                    }
                    if journey.path.is_some() {
                        add((section, node, Some(HOPS)), Some(journey.hops as u32), true);
                    }
                }
            }
            if is_new {
                add((DESTINATIONS, None, None), None, true);
                explainer
                    .misanswer_to(hop.journey)
                    .into_iter()
                    .flat_map(finding_rows)
                    .for_each(|it| add(it, None, true));
                if let Some(node) = journey.stopped_at {
                    add((STOPS, None, None), None, true);
                    add((STOPS, Some(network.show(node).octets()), None), None, true);
                }
            }
        });
    }

    /// The rows that changed since the last call. Call it only once the analysis has seen every frame.
    pub fn changed_rows(&mut self, results: Results<'_>) -> Vec<Row> {
        self.settle(results);
        let row = |((key, value), amount): ((Key, Option<u32>), u64)| {
            let count = self.counts.entry(key).or_default();
            *count += amount;
            Row { section: key.0, node: key.1, item: key.2, count: *count, samples: value.map(|value| (value, amount)) }
        };
        std::mem::take(&mut self.changes).into_iter().map(row).collect()
    }
}

fn finding_rows(kind: Kind) -> [Key; 2] {
    [(FINDINGS, None, None), (FINDINGS, None, Some(kind.name()))]
}
