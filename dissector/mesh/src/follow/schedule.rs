//! When to ask for the next diagnosis.
//!
//! One takes as long as the series are. To keep the work per frame bounded, the next is due only when the new frames are
//! as many as the old ones. It comes sooner if an early sign shows, and at once if a node is newly overdue.

use hashbrown::HashMap;

use crate::diagnosis::Diagnosis;
use crate::series::Stages;
use crate::symptoms::early_signs::{Baseline, Trouble};
use crate::symptoms::silences::TOGETHER;
use crate::time::{Duration, Instant};

/// The early signs are checked so many times in a period, or so often if the nodes have none.
const CHECKS_PER_PERIOD: u64 = 4;
const CHECK_EVERY: Duration = Duration::from_secs(5);
/// After an early sign, the new frames need be only one part in this many of the old ones.
const SOONER_BY: u32 = 12;
/// No fewer frames are worth a diagnosis.
const LEAST_FRAMES: u32 = 16;

#[derive(Default)]
pub(super) struct Schedule {
    baseline: Baseline,
    /// How many frames the last diagnosis rests on.
    old_frames: u32,
    next_check: Instant,
    /// Ask by then, whatever happens.
    deadline: Option<Instant>,
    has_early_sign: bool,
}

impl Schedule {
    /// The schedule that follows a diagnosis. The next is due by `deadline` at the latest.
    pub fn after(stages: Stages<'_>, diagnosis: &Diagnosis, mut deadline: Instant) -> Self {
        let (network, now) = (stages.network, stages.link.end().unwrap_or_default());
        let mut troubles = HashMap::new();
        for incident in diagnosis.incidents.iter().filter(|incident| incident.end.is_none()) {
            let is_outage = incident.kind.is_outage() || incident.starts_in_silence;
            let trouble = if is_outage { Trouble::Outage } else { Trouble::Other };
            for node in incident.nodes() {
                let worst = troubles.entry(network.main(node)).or_insert(trouble);
                *worst = trouble.max(*worst);
            }
            // A sign of life marks the end of an outage. The others are asked about when they have lasted twice as long.
            if !is_outage && !incident.is_about_capture() {
                let lasted = now.since(incident.start.time).max(diagnosis.reporters.usual_period * TOGETHER);
                deadline = deadline.min(now + lasted.max(CHECK_EVERY * CHECKS_PER_PERIOD));
            }
        }
        let kept_since = stages.link.hearing().kept_since;
        let first_kept = network.nodes().filter_map(|node| network.signs(node, kept_since, Instant::MAX).first());
        Self {
            baseline: Baseline::of(stages, &diagnosis.reporters, &troubles),
            old_frames: stages.link.numbering().frames() - first_kept.map(|at| at.frame).min().unwrap_or(0),
            next_check: now,
            deadline: stages.link.end().map(|_| deadline),
            has_early_sign: false,
        }
    }

    /// Call it after each frame.
    pub fn is_due(&mut self, stages: Stages<'_>) -> bool {
        let now = stages.link.end().unwrap_or_default();
        let new_frames = stages.link.numbering().frames() - self.baseline.taken.frame;
        if now >= self.next_check {
            let period = self.baseline.usual_period;
            self.next_check = now + if period > Duration::ZERO { period / CHECKS_PER_PERIOD } else { CHECK_EVERY };

            let silences = self.baseline.silences(stages, now);
            if silences.has_new {
                return true;
            }
            if silences.has_ended {
                // The nodes behind the one that is back follow a little later. Waiting for them saves a diagnosis.
                self.deadline = self.deadline.min(Some(now + period * (TOGETHER + 1)));
            }
            // The other signs cost more to check, and change nothing until there are frames enough to act on them.
            let could_act = new_frames >= self.old_frames / SOONER_BY;
            self.has_early_sign =
                self.has_early_sign || silences.has_grown || could_act && self.baseline.has_changed(stages, now);
        }
        let enough_frames = if self.has_early_sign { self.old_frames / SOONER_BY } else { self.old_frames };
        new_frames >= enough_frames.max(LEAST_FRAMES) || self.deadline.is_some_and(|deadline| now >= deadline)
    }
}
