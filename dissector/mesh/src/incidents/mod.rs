//! Stage 5: incidents. Each rule is a file, and a question put to the stages before.
//!
//! Those stages go in. `Incidents` can be asked for the `Diagnosis`, which it works out only then.

mod bad_header;
mod causes;
mod congestion;
mod cure;
mod deaf;
mod facts;
mod failure_runs;
mod flood;
mod incident;
mod incomplete;
mod loops;
mod loss_rates;
mod misdirected;
mod missed_turns;
mod no_headers;
mod no_route;
mod not_joined;
mod outage;
mod poor_link;
mod quiet_mesh;
mod refused;
mod reporters;
mod restarted;
mod root_cut_off;
mod silence;
mod spells;
mod stale_route;
mod stretches;
mod too_big;
mod unexplained;
pub(crate) mod unreadable;
mod unstable_route;

use std::cell::OnceCell;

pub use cure::Cure;
pub use incident::Kind;
pub(crate) use incident::{Incident, ShownBy, count};
pub use unreadable::PanContext;

use crate::journeys::{Attempts, Explainer, Journeys, Outcome};
use crate::link::LinkLayer;
use crate::network::Network;
use crate::table::Id;
use facts::Facts;
use reporters::Reporters;

type Rule = fn(&mut Facts<'_>) -> Vec<Incident>;

/// A rule sees only the failures that those before it left unexplained, so common and specific causes go first.
const RULES: &[Rule] = &[
    |facts| unreadable::find(Stages { link: facts.link, network: facts.network, journeys: facts.journeys }),
    misdirected::find,
    bad_header::find,
    incomplete::find,
    restarted::find,
    flood::find,
    deaf::find,
    no_route::find,
    too_big::find,
    stale_route::find,
    congestion::find,
    root_cut_off::find,
    quiet_mesh::find,
    loops::find,
    unstable_route::find,
    outage::find,
    refused::find,
    silence::find,
    not_joined::find,
    poor_link::find,
    unexplained::find,
    no_headers::find,
];

/// The most incidents that are kept from earlier stretches. The smallest go first.
const MOST_PAST: usize = 4096;
/// While a capture runs, a diagnosis stands until the frames have grown by one part in this many.
const FRESH_FOR: u32 = 16;

/// The stages before this one.
#[derive(Clone, Copy)]
pub(crate) struct Stages<'a> {
    pub link: &'a LinkLayer,
    pub network: &'a Network,
    pub journeys: &'a Journeys,
}

impl<'a> Stages<'a> {
    pub fn explainer(self) -> Explainer<'a> {
        Explainer::new(self.journeys, self.network, self.link.numbering())
    }
}

pub(crate) struct Diagnosis {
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
            () if self.incidents.iter().any(|incident| incident.kind == Kind::Unreadable) => Verdict::CannotTell,
            () if stages.link.has_damaged_file() => Verdict::CannotTell,
            () if stages.network.meshes().next().is_none() => Verdict::CannotTell,
            () => Verdict::NoIncident,
        }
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
pub(crate) struct Incidents {
    /// What the journeys that were forgotten showed.
    past: Vec<Incident>,
    had_replies: bool,
    /// How many of those had to go.
    forgotten: usize,
    diagnosis: OnceCell<Diagnosis>,
}

impl Incidents {
    pub fn diagnosis(&self, stages: Stages<'_>) -> &Diagnosis {
        self.diagnosis.get_or_init(|| {
            let hearing = stages.link.hearing();
            let attempts = Attempts::new(stages.journeys, stages.network, stages.link.numbering(), &hearing);
            let mut facts = Facts::new(stages, &hearing, &attempts);
            for rule in RULES {
                let found = rule(&mut facts);
                facts.add(found);
            }
            let found = std::mem::take(&mut facts.found);
            let mut incidents = stretches::carry_on(&facts, self.past.clone(), found);
            incidents.sort_by_key(Incident::rank);
            incidents.iter_mut().for_each(|it| it.affected.sort_by_key(|&node| stages.network.show(node)));
            let mut starts: Vec<_> = incidents.iter().enumerate().map(|(i, it)| (it.start.frame, i)).collect();
            starts.sort_unstable();
            Diagnosis {
                incidents,
                outcomes: facts.outcomes(),
                starts,
                frames: stages.link.numbering().frames(),
                has_replies: self.had_replies || facts.has_replies(),
                reporters: facts.reporters,
            }
        })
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
        self.forgotten += self.past.drain(MOST_PAST.min(self.past.len())..).count();
    }
}
