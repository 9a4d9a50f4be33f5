//! The frames that passed a report's filter, held until their journeys' outcomes are known.

use rpl_srh_mesh::journeys::{HopFacts, JourneyFacts, Outcome};
use rpl_srh_mesh::table::Id;

use super::Results;

#[derive(Clone, Default)]
pub(super) struct Selection {
    pending: Vec<Id>,
    /// By journey.
    counted: Vec<bool>,
}

impl Selection {
    pub fn add(&mut self, hop: Option<Id>) {
        self.pending.extend(hop);
    }

    /// Visits each pending frame with its journey, and gives the outcome if that journey is new to the report.
    pub fn drain(
        &mut self,
        results: Results<'_>,
        mut visit: impl FnMut(Id, &HopFacts, &JourneyFacts<'_>, Option<Outcome>),
    ) {
        let explainer = results.stages.explainer();
        for id in std::mem::take(&mut self.pending) {
            let hop = explainer.hop_facts(id);
            let index = hop.journey.index();
            self.counted.resize(self.counted.len().max(index + 1), false);
            let is_new = !std::mem::replace(&mut self.counted[index], true);
            let outcome = || results.diagnosis().outcome(hop.journey).map_or(Outcome::Unknown, |(outcome, _)| outcome);
            visit(id, &hop, &explainer.journey_facts(hop.journey), is_new.then(outcome));
        }
    }
}
