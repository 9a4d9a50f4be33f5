//! An analysis together with the reports that point into it, so that neither outlives the other.

use hashbrown::HashMap;

use super::{Tally, Tree};
use crate::incidents::Analysis;

/// All that the plugin remembers.
#[derive(Default)]
pub struct Session {
    /// Of the capture in hand.
    pub analysis: Analysis,
    /// The open statistics trees, each under a number that its owner chose.
    pub trees: HashMap<usize, Tree>,
    /// The same for the other reports.
    pub tallies: HashMap<usize, Tally>,
}

impl Session {
    /// Another capture follows, or the same one from its start.
    pub fn start_afresh(&mut self) {
        self.analysis = Analysis::default();
        self.trees.values_mut().for_each(|tree| *tree = Tree::default());
        self.tallies.values_mut().for_each(Tally::clear);
    }

    /// The capture goes on, and its frames are numbered from 1 again. Nobody can look the earlier ones up.
    pub fn roll_over(&mut self) {
        self.analysis.evidence_mut().renumber();
        if self.analysis.is_large() {
            self.analysis.refresh();
            self.trees.values_mut().for_each(|tree| tree.retire(&self.analysis));
            self.tallies.values_mut().for_each(|tally| tally.retire(&self.analysis));
            self.analysis.retire();
        }
    }
}
