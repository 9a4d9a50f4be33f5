//! The two reports, made from the frames that passed a report's filter.
//!
//! A journey counts if any of its frames passed. Its outcome comes from all of them, or a filter
//! on one hop would show every journey as stopping there.

mod graph;
mod tree;

pub use graph::Graph;
pub use tree::{Row, Tree};

use crate::journeys::{HopFacts, Id, JourneyFacts, Tracker};

/// The frames that passed, held until their journeys' outcomes are known.
#[derive(Default)]
struct Selection {
    pending: Vec<Id>,
    /// By journey.
    counted: Vec<bool>,
}

impl Selection {
    fn add(&mut self, tracker: &Tracker, frame: u32) {
        self.pending.extend(tracker.find(frame));
    }

    /// Visits each pending frame with its journey, and says whether that journey is new to the report.
    fn drain(&mut self, tracker: &Tracker, mut visit: impl FnMut(Id, &HopFacts, &JourneyFacts<'_>, bool)) {
        for id in self.pending.drain(..) {
            let Some(hop) = tracker.hop_facts(id) else { continue };
            let index = hop.journey.index();
            self.counted.resize(self.counted.len().max(index + 1), false);
            let is_new = !std::mem::replace(&mut self.counted[index], true);
            visit(id, &hop, &tracker.journey_facts(hop.journey), is_new);
        }
    }
}
