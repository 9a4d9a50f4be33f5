//! Following a capture that has no end: the same diagnosis, asked as time passes.
//!
//! An `Analysis` goes in after each frame. `Follower` says when to ask it, tells what has changed since the last
//! answer, and has it forget what is old. All of that goes by the capture's own time.

mod alarms;
mod told;

use alarms::Alarms;
use told::Told;

use crate::Analysis;
use crate::report::{self, Line, Terms};
use crate::time::{Duration, Instant};

/// The series go back so many of the mesh's periods. That shows what is usual, and follows slow change.
const KEPT_PERIODS: u64 = 192;
/// But at least this long, for what is not a matter of periods, and at most this long, for the sake of memory.
const KEPT: (Duration, Duration) = (Duration::from_secs(4 * 3600), Duration::DAY);
/// A quiet mesh takes longer to show what is usual, and little room. Nothing goes before so many records have come.
const LEAST_RECORDS: usize = 4096;
/// Events are kept for this long, and a node that is silent for this long is forgotten.
const REMEMBERED: Duration = Duration::from_secs(7 * 86_400);

/// Asks an [`Analysis`] whenever something may have changed.
pub struct Follower {
    alarms: Alarms,
    told: Told,
    has_page: bool,
    /// When the series were last cut short.
    retired: Option<Instant>,
    /// The steps of the clock that have been remarked on.
    steps: usize,
}

impl Follower {
    /// A page needs more to be kept than the other reports do.
    pub fn new(has_page: bool) -> Self {
        Self { alarms: Alarms::default(), told: Told::default(), has_page, retired: None, steps: 0 }
    }

    /// The capture is read from its start again. Nothing [is told](Self::has_told) of the network yet.
    pub fn start_again(&mut self) {
        (self.alarms, self.retired) = (Alarms::default(), None);
    }

    /// Whether any line has named a node.
    pub fn has_told(&self) -> bool {
        self.told.names_nodes()
    }

    /// Whether to [`ask`](Self::ask) now. Call it after each frame.
    pub fn is_due(&mut self, analysis: &Analysis) -> bool {
        self.alarms.is_due(analysis.stages())
    }

    /// A sentence if the frame that was added last has set the clock back.
    pub fn remark(&mut self, analysis: &Analysis) -> Option<String> {
        let step = analysis.stages().link.clock_steps().nth(self.steps)?;
        self.steps += 1;
        Some(format!("the clock steps back in frame {}, so times follow the order of the frames.", step.frame))
    }

    /// What has changed since the last call.
    pub fn ask(&mut self, analysis: &mut Analysis, terms: &Terms) -> Vec<Line> {
        analysis.refresh();
        let (stages, diagnosis) = (analysis.stages(), analysis.results().diagnosis());
        let kept_since = stages.link.hearing().kept_since;
        let lines = report::lines(analysis.results(), terms, self.told.update(stages.network, diagnosis, kept_since));

        let now = stages.link.end().unwrap_or_default();
        let kept = (diagnosis.reporters.usual_period * KEPT_PERIODS).clamp(KEPT.0, KEPT.1);
        let retired = *self.retired.get_or_insert(now);
        let has_enough = stages.journeys.records() + stages.network.records() >= LEAST_RECORDS;
        let retires = now.since(retired) >= if has_enough { kept } else { REMEMBERED } / 2;
        let since = if retires || now.since(retired) >= kept / 2 { now } else { retired };
        self.alarms.reset(stages, diagnosis, since + kept / 2);
        if retires {
            self.retired = Some(now);
            // While the sniffer is off, nothing grows old.
            let [kept_since, remembered] =
                [kept, REMEMBERED].map(|time| analysis.results().hearing().before(now, time));
            analysis.retire(kept_since.min(retired), self.has_page);
            analysis.forget_all_before(remembered);
        }
        lines
    }
}
