//! A capture's evidence together with its diagnosis, which is worked out when something asks for it.

use std::cell::OnceCell;
use std::cmp::Reverse;

use hashbrown::HashMap;

use super::facts::Facts;
use super::{Incident, Kind, RULES};
use crate::journeys::{Evidence, Id, Key, Outcome};

/// A capture that runs on across session resets is diagnosed in stretches of at least this many
/// records, and this many for each node, so that each node is tried often enough in one stretch.
const LEAST_STRETCH: usize = 1 << 16;
const STRETCH_PER_NODE: usize = 64;
/// The most incidents that are kept from earlier stretches. The smallest go first.
const MOST_PAST: usize = 4096;
/// While a capture runs, a diagnosis stands until the frames have grown by one part in this many.
const FRESH_FOR: u32 = 16;

pub(crate) struct Diagnosis {
    /// The worst first.
    pub incidents: Vec<Incident>,
    /// By journey: its outcome, and the frame that shows it.
    outcomes: Vec<(Outcome, u32)>,
    /// Each incident's first frame, and its place in `incidents`.
    starts: Vec<(u32, usize)>,
    frames: u32,
    /// The sniffer hears replies.
    pub has_replies: bool,
}

impl Diagnosis {
    pub fn outcome(&self, journey: Id) -> Outcome {
        self.outcomes.get(journey.index()).map_or(Outcome::Unknown, |&(outcome, _)| outcome)
    }

    /// The incidents that start in the frame with this serial.
    pub fn starting_in(&self, frame: u32) -> impl Iterator<Item = &Incident> {
        let from = &self.starts[self.starts.partition_point(|&(start, _)| start < frame)..];
        from.iter().take_while(move |&&(start, _)| start == frame).map(|&(_, index)| &self.incidents[index])
    }
}

/// Everything that the plugin knows of one capture.
#[derive(Default)]
pub struct Analysis {
    evidence: Evidence,
    /// What the journeys that were forgotten showed.
    past: Vec<Incident>,
    had_replies: bool,
    /// How many of those had to go.
    pub(crate) forgotten: usize,
    diagnosis: OnceCell<Diagnosis>,
}

impl Analysis {
    /// For looking frames up.
    pub fn evidence(&self) -> &Evidence {
        &self.evidence
    }

    /// For adding frames.
    pub fn evidence_mut(&mut self) -> &mut Evidence {
        self.forget_diagnosis(FRESH_FOR);
        &mut self.evidence
    }

    /// Makes the next answer rest on every frame so far.
    pub fn refresh(&mut self) {
        self.forget_diagnosis(u32::MAX);
    }

    /// A packet's outcome, and the frame that shows it or 0.
    pub fn outcome(&self, key: Key) -> Option<(Outcome, u32)> {
        let journey = self.evidence.hop_facts(self.evidence.find(key)?).journey;
        let &(outcome, frame) = self.diagnosis().outcomes.get(journey.index())?;
        Some((outcome, self.evidence.numbering().number(frame)))
    }

    /// Whether it is time to [`retire`](Self::retire).
    pub(crate) fn is_large(&self) -> bool {
        self.evidence.records() >= LEAST_STRETCH.max(STRETCH_PER_NODE * self.evidence.node_count())
    }

    /// Frees the journeys, and keeps their incidents. Reports must have settled their frames first.
    pub(crate) fn retire(&mut self) {
        self.refresh();
        self.had_replies = self.diagnosis().has_replies;
        self.past = self.diagnosis.take().map_or_else(Vec::new, |diagnosis| diagnosis.incidents);
        self.past.retain(|incident| !incident.is_about_capture());
        self.forgotten += self.past.drain(MOST_PAST.min(self.past.len())..).count();
        self.evidence.forget_journeys();
    }

    pub(crate) fn diagnosis(&self) -> &Diagnosis {
        self.diagnosis.get_or_init(|| {
            let mut facts = Facts::new(&self.evidence);
            let found = RULES.iter().flat_map(|rule| rule(&mut facts)).collect();
            let mut incidents = carry_on(&facts, self.past.clone(), found);
            incidents.sort_by_key(|it| {
                (!it.is_about_capture(), it.kind == Kind::PoorLink, Reverse(it.packets), it.start.frame)
            });
            let mut starts: Vec<_> = incidents.iter().enumerate().map(|(i, it)| (it.start.frame, i)).collect();
            starts.sort_unstable();
            let (frames, has_replies) = (self.evidence.numbering().frames(), self.had_replies || facts.has_replies());
            Diagnosis { incidents, outcomes: facts.outcomes(), starts, frames, has_replies }
        })
    }

    fn forget_diagnosis(&mut self, fresh_for: u32) {
        let frames = self.evidence.numbering().frames();
        if self.diagnosis.get().is_some_and(|diagnosis| frames - diagnosis.frames > frames / fresh_for) {
            self.diagnosis.take();
        }
    }
}

/// Joins the incidents of this stretch to those of earlier ones that had not ended.
fn carry_on(facts: &Facts<'_>, mut past: Vec<Incident>, found: Vec<Incident>) -> Vec<Incident> {
    let identity = |it: &Incident| {
        let kind = if it.kind == Kind::NotForwarding { Kind::Unreachable } else { it.kind };
        let suspects = it.suspects.iter().copied().map(Some).chain(it.suspects.is_empty().then_some(None));
        suspects
            .take(if kind == Kind::Unreachable { usize::MAX } else { 1 })
            .map(|node| (kind, it.topic.clone(), node))
            .collect::<Vec<_>>()
    };
    let mut open = HashMap::new();
    for (index, old) in past.iter_mut().enumerate().filter(|(_, old)| old.end.is_none()) {
        old.end = facts.recovery(old);
        open.extend(identity(old).into_iter().map(|key| (key, index)));
    }
    for new in found {
        let goes_on = |&index: &usize| past[index].end.is_none_or(|end| end.frame > new.start.frame);
        let Some(index) = identity(&new).iter().filter_map(|key| open.get(key).copied()).find(goes_on) else {
            past.push(new);
            continue;
        };
        let old = &mut past[index];
        (old.end, old.last_failure, old.packets) = (new.end, new.last_failure, old.packets + new.packets);
        old.affect(new.affected);
    }
    past
}
