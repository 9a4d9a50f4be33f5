//! Following a capture that has no end: the same diagnosis, asked as time passes.
//!
//! An `Analysis` goes in after each frame. `Follower` says when to ask it, tells what has changed since the last
//! answer, and says what is old enough to forget. All of that goes by the capture's own time.

mod schedule;
#[cfg(test)]
mod tests;
mod told;

use schedule::Schedule;
use told::Told;

use crate::Analysis;
use crate::incident::Incident;
use crate::time::{Duration, Instant};

/// The series go back so many of the mesh's periods. That shows what is usual, and follows slow change.
const KEPT_PERIODS: u64 = 192;
/// But at least this long, for what is not a matter of periods, and at most this long, for the sake of memory.
const KEPT: (Duration, Duration) = (Duration::from_secs(4 * 3600), Duration::DAY);
/// A quiet mesh takes longer to show what is usual, and little room. Nothing goes before so many records have come.
const LEAST_RECORDS: usize = 4096;
/// Events are kept for this long, and a node that is silent for this long is forgotten.
const REMEMBERED: Duration = Duration::from_secs(7 * 86_400);

/// What happened to an incident.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// It is found for the first time.
    Opened,
    /// Its kind, its nodes or its times are now others.
    Updated,
    /// It is over.
    Ended,
    /// Later frames disprove it.
    Withdrawn,
}

/// What a [`Follower`] has learnt by asking.
pub struct Answer {
    /// Each change, with its incident and that incident's id.
    pub changes: Vec<(Change, u64, Incident)>,
    /// What the analysis is to forget, once the changes are told.
    pub expiry: Option<Expiry>,
}

/// How far back an analysis is to go from now on.
pub struct Expiry {
    /// For [`Analysis::retire`].
    pub kept_since: Instant,
    /// For [`Analysis::forget_all_before`].
    pub remembered_since: Instant,
}

/// Asks an [`Analysis`] whenever something may have changed.
#[derive(Default)]
pub struct Follower {
    schedule: Schedule,
    told: Told,
    /// When the series were last cut short.
    retired: Option<Instant>,
    /// The steps of the clock that have been remarked on.
    steps: usize,
}

impl Follower {
    /// The capture is read from its start again. Nothing [is told](Self::has_told) of the network yet.
    pub fn start_again(&mut self) {
        (self.schedule, self.retired) = (Schedule::default(), None);
    }

    /// Whether any line has named a node.
    pub fn has_told(&self) -> bool {
        self.told.names_nodes()
    }

    /// Whether to [`ask`](Self::ask) now. Call it after each frame.
    pub fn is_due(&mut self, analysis: &Analysis) -> bool {
        self.schedule.is_due(analysis.stages())
    }

    /// The frame that has set the clock back, if there is one that has not been given yet.
    pub fn clock_step(&mut self, analysis: &Analysis) -> Option<u32> {
        let step = analysis.stages().link.clock_steps().nth(self.steps)?;
        self.steps += 1;
        Some(step.frame)
    }

    /// What has changed since the last call. [Refresh](Analysis::refresh) the analysis first.
    pub fn ask(&mut self, analysis: &Analysis) -> Answer {
        let (stages, diagnosis) = (analysis.stages(), analysis.results().diagnosis());
        let changes = self.told.update(stages.network, diagnosis, stages.link.hearing().kept_since);

        let now = stages.link.end().unwrap_or_default();
        let kept = (diagnosis.reporters.usual_period * KEPT_PERIODS).clamp(KEPT.0, KEPT.1);
        let retired = *self.retired.get_or_insert(now);
        let has_enough = stages.journeys.records() + stages.network.records() >= LEAST_RECORDS;
        let retires = now.since(retired) >= if has_enough { kept } else { REMEMBERED } / 2;
        let since = if retires || now.since(retired) >= kept / 2 { now } else { retired };
        self.schedule = Schedule::after(stages, diagnosis, since + kept / 2);
        if !retires {
            return Answer { changes, expiry: None };
        }
        self.retired = Some(now);
        // While the sniffer is off, nothing grows old.
        let [kept_since, remembered] = [kept, REMEMBERED].map(|time| analysis.results().hearing().before(now, time));
        Answer { changes, expiry: Some(Expiry { kept_since: kept_since.min(retired), remembered_since: remembered }) }
    }
}
