//! The diagnosis: series, symptoms, causes and the choice, run in turn on what the earlier stages have kept.
//!
//! [`Incidents`] works it out only when it is asked, and keeps the incidents of a long capture's earlier stretches.

mod past;

use std::cell::OnceCell;

use hashbrown::HashMap;

use crate::causes::{self, no_headers, unexplained, unreadable};
use crate::choice;
use crate::incident::{Incident, Kind, Reason};
use crate::journeys::{Attempts, Outcome};
use crate::network::NodeId;
use crate::series::packets::Packet;
use crate::series::reports::{Reporters, habits};
use crate::series::{Series, Stages};
use crate::symptoms::Symptoms;
use crate::symptoms::bursts::Traffic;
use crate::symptoms::losses::Loss;
use crate::symptoms::silences::Silence;
use crate::table::Id;
use crate::time::{Duration, Moment, median};

/// The most incidents that are kept from earlier stretches. The smallest go first.
const MOST_PAST: usize = 4096;
/// While a capture runs, a diagnosis stands until the frames have grown by one part in this many.
const FRESH_FOR: u32 = 16;

pub struct Diagnosis {
    /// The worst first.
    pub incidents: Vec<Incident>,
    /// By journey: its outcome, and the frame that shows it.
    outcomes: Vec<(Outcome, Option<u32>)>,
    /// Each incident's first frame, and its place in `incidents`.
    starts: Vec<(u32, usize)>,
    frames: u32,
    /// The sniffer hears replies.
    pub has_replies: bool,
    pub reporters: Reporters,
}

/// What a capture says of its network, in one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// The network has a fault.
    Fault,
    /// It has no incident, but some header has a warning or an error, as those of a traceroute do.
    FaultyHeader,
    /// Some of it cannot be read, or it shows no mesh.
    CannotTell,
    /// None of these.
    NoIncident,
}

impl Diagnosis {
    pub fn verdict(&self, stages: Stages<'_>) -> Verdict {
        match () {
            () if self.incidents.iter().any(|incident| !incident.is_about_capture()) => Verdict::Fault,
            () if stages.journeys.has_faulty_header() => Verdict::FaultyHeader,
            () if self.is_blind(stages) => Verdict::CannotTell,
            () => Verdict::NoIncident,
        }
    }

    /// Whether some of the capture cannot be read, or it shows no mesh.
    pub fn is_blind(&self, stages: Stages<'_>) -> bool {
        self.incidents.iter().any(|incident| incident.kind == Kind::Unreadable)
            || stages.link.has_damaged_file()
            || stages.network.meshes().next().is_none() && !stages.network.has_joins()
    }

    /// A journey's outcome, and the serial of the frame that shows it.
    pub fn outcome(&self, journey: Id) -> Option<(Outcome, Option<u32>)> {
        self.outcomes.get(journey.index()).copied()
    }

    /// The incidents that start in the frame with this serial.
    pub fn starting_in(&self, frame: u32) -> impl Iterator<Item = &Incident> {
        let from = &self.starts[self.starts.partition_point(|&(start, _)| start < frame)..];
        from.iter().take_while(move |&&(start, _)| start == frame).map(|&(_, index)| &self.incidents[index])
    }
}

#[derive(Default)]
pub struct Incidents {
    /// What the journeys that were forgotten showed.
    past: Vec<Incident>,
    /// The nodes that were flooding then, with their periods.
    floods: HashMap<NodeId, Duration>,
    had_replies: bool,
    /// How many of those had to go.
    forgotten: usize,
    diagnosis: OnceCell<Diagnosis>,
}

impl Incidents {
    pub fn diagnosis(&self, stages: Stages<'_>) -> &Diagnosis {
        let diagnose = |mut series: Series<'_>| {
            let found = find(stages, &mut series, &self.past);
            let mut incidents = past::carry_on(&series, self.past.clone(), found);
            incidents.sort_by_key(Incident::rank);
            incidents.iter_mut().for_each(|it| it.affected.sort_by_key(|&node| stages.network.show(node)));
            let mut starts: Vec<_> = incidents.iter().enumerate().map(|(i, it)| (it.start.frame, i)).collect();
            starts.sort_unstable();
            Diagnosis {
                incidents,
                outcomes: series.outcomes(),
                starts,
                frames: stages.link.numbering().frames(),
                has_replies: self.had_replies || series.has_replies() || stages.network.has_only_replies(),
                reporters: series.into_reporters(),
            }
        };
        self.diagnosis.get_or_init(|| self.with_series(stages, diagnose))
    }

    /// Each packet on its way down. Few reports need these, so the diagnosis does not keep them.
    pub fn packets(&self, stages: Stages<'_>) -> Vec<Packet> {
        self.with_series(stages, |series| series.packets())
    }

    pub(crate) fn with_series<T>(&self, stages: Stages<'_>, ask: impl FnOnce(Series<'_>) -> T) -> T {
        let habits = habits(stages.network, |node| self.period_before_flood(node));
        let period = median(habits.iter().map(|(_, habit)| habit.period));
        let hearing = stages.link.hearing().between_turns_of(period);
        let attempts = Attempts::new(stages.journeys, stages.network, stages.link.numbering(), &hearing);
        ask(Series::new(stages, &hearing, &attempts, habits))
    }

    /// A flood may outlast the reports that show its node's habit.
    fn period_before_flood(&self, node: NodeId) -> Option<Duration> {
        self.floods.get(&node).copied()
    }

    /// How many incidents of earlier stretches went past the limit.
    pub fn forgotten(&self) -> usize {
        self.forgotten
    }

    /// Drops a diagnosis that rests on far fewer frames than these.
    pub fn note_growth(&mut self, frames: u32) {
        if self.diagnosis.get().is_some_and(|diagnosis| frames - diagnosis.frames > frames / FRESH_FOR) {
            self.diagnosis.take();
        }
    }

    /// Drops a diagnosis that rests on any fewer frames than these.
    pub fn refresh(&mut self, frames: u32) {
        if self.diagnosis.get().is_some_and(|diagnosis| diagnosis.frames != frames) {
            self.diagnosis.take();
        }
    }

    /// Keeps the incidents so far, whose journeys are about to be forgotten.
    pub fn retire(&mut self, stages: Stages<'_>) {
        self.had_replies = self.diagnosis(stages).has_replies;
        self.past = self.diagnosis.take().map_or_else(Vec::new, |diagnosis| diagnosis.incidents);
        self.past.retain(|incident| !incident.is_about_capture());
        self.floods.clear();
        for incident in self.past.iter().filter(|incident| incident.end.is_none()) {
            match incident.reason {
                Reason::Flood(burst) if burst.traffic == Traffic::Reports => {
                    self.floods.insert(burst.node, burst.usual_gap);
                }
                _ => {}
            }
        }
        self.forgotten += self.past.drain(MOST_PAST.min(self.past.len())..).count();
    }
}

/// The incidents that the series show.
fn find(stages: Stages<'_>, series: &mut Series<'_>, past: &[Incident]) -> Vec<Incident> {
    // Proofs come first, so that the packets that they account for count towards no symptom.
    let mut incidents = unreadable::find(stages);
    let is_about_addresses = |it: &Incident| matches!(it.reason, Reason::Unreadable(why) if why.is_about_addresses());
    let mut candidates = causes::proofs(series, incidents.iter().any(is_about_addresses));

    let symptoms = Symptoms::of(series, &returns(past));
    candidates.extend(causes::candidates(series, &symptoms));

    // Losses and silences count in the choice even where no candidate was raised for them.
    let mut further: Vec<_> = symptoms.losses.iter().map(Loss::symptom).collect();
    further.extend(symptoms.silences.iter().map(Silence::symptom));
    let choice = choice::choose(series, candidates, &further);
    for candidate in &choice.chosen {
        series.locate(&candidate.lost);
    }
    incidents.extend(choice::incidents(series, choice.chosen));

    let left =
        symptoms.losses.into_iter().zip(choice.is_unexplained).filter_map(|(loss, is_left)| is_left.then_some(loss));
    incidents.extend(unexplained::left_over(series, left, &incidents));
    if incidents.is_empty() && !stages.network.has_joins() {
        incidents.extend(no_headers::find(series));
    }
    incidents
}

/// When nodes came back from these incidents' outages.
fn returns(past: &[Incident]) -> Vec<(NodeId, Moment)> {
    let mut returns = Vec::new();
    for outage in past.iter().filter(|incident| incident.kind == Kind::Unreachable) {
        if let Some(end) = outage.end {
            returns.extend(outage.nodes().map(|node| (node, end)));
        }
    }
    returns
}
