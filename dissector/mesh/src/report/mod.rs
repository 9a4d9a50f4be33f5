//! Incidents to text, JSON, DOT and the statistics tree, for the frames that passed a report's filter.
//!
//! A journey counts if any of its frames passed. Its outcome comes from all of them, or a filter
//! on one hop would show every journey as stopping there.

mod graph;
mod json;
mod session;
mod tally;
mod text;
mod tree;
mod words;

pub use session::Session;
pub use tally::{Draft, Format, Tally};
pub use tree::{Row, Tree};
pub use words::alerts;

use crate::incidents::Analysis;
use crate::journeys::{HopFacts, Id, JourneyFacts, Key, Outcome};

/// The frames that passed, held until their journeys' outcomes are known.
#[derive(Clone, Default)]
struct Selection {
    pending: Vec<Id>,
    /// By journey.
    counted: Vec<bool>,
}

impl Selection {
    fn add(&mut self, analysis: &Analysis, key: Key) {
        self.pending.extend(analysis.evidence().find(key));
    }

    /// Visits each pending frame with its journey, and gives the outcome if that journey is new to the report.
    fn drain(&mut self, analysis: &Analysis, mut visit: impl FnMut(Id, &HopFacts, &JourneyFacts<'_>, Option<Outcome>)) {
        let evidence = analysis.evidence();
        for id in std::mem::take(&mut self.pending) {
            let hop = evidence.hop_facts(id);
            let index = hop.journey.index();
            self.counted.resize(self.counted.len().max(index + 1), false);
            let is_new = !std::mem::replace(&mut self.counted[index], true);
            visit(
                id,
                &hop,
                &evidence.journey_facts(hop.journey),
                is_new.then(|| analysis.diagnosis().outcome(hop.journey)),
            );
        }
    }
}
