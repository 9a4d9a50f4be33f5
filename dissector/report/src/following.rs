//! Following a capture that has no end, in lines. The mesh crate's `Follower` says when, and what has changed.

use rpl_srh_mesh::{Analysis, Follower};

use super::{Line, Reporter, Terms, changes};

/// Words the answers of a [`Follower`], and has a [`Reporter`] forget what is old.
pub struct Following {
    follower: Follower,
    has_page: bool,
}

impl Following {
    /// A page needs more to be kept than the other reports do.
    pub fn new(has_page: bool) -> Self {
        Self { follower: Follower::default(), has_page }
    }

    /// The capture is read from its start again. Nothing [is told](Self::has_told) of the network yet.
    pub fn start_again(&mut self) {
        self.follower.start_again();
    }

    /// Whether any line has named a node.
    pub fn has_told(&self) -> bool {
        self.follower.has_told()
    }

    /// Whether to [`ask`](Self::ask) now. Call it after each frame.
    pub fn is_due(&mut self, analysis: &Analysis) -> bool {
        self.follower.is_due(analysis)
    }

    /// A sentence if the frame that was added last has set the clock back.
    pub fn remark(&mut self, analysis: &Analysis) -> Option<String> {
        let frame = self.follower.clock_step(analysis)?;
        Some(format!("the clock steps back in frame {frame}, so times follow the order of the frames."))
    }

    /// What has changed since the last call.
    pub fn ask(&mut self, reporter: &mut Reporter, terms: &Terms) -> Vec<Line> {
        reporter.refresh();
        let answer = self.follower.ask(reporter);
        let lines = changes::lines(reporter.results(), terms, answer.changes);
        if let Some(expiry) = answer.expiry {
            reporter.retire(expiry.kept_since, self.has_page);
            reporter.forget_all_before(expiry.remembered_since);
        }
        lines
    }
}
