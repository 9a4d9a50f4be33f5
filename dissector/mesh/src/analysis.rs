//! The stages together. This file only hands on.

use rpl_srh::Packet;
use rpl_srh_capture::Flaw;

use crate::causes::unreadable::{self, PanContext};
use crate::diagnosis::{Diagnosis, Incidents, Verdict};
use crate::incident::Cure;
use crate::journeys::{Detail, Explainer, Hindsight, Journeys, Key, Links, Outcome};
use crate::link::{Hearing, LinkLayer, Window};
use crate::network::Network;
use crate::observe::{Frame, Observation, Settings};
use crate::series::{Stages, packets};
use crate::time::Instant;

/// A capture that runs on across session resets is diagnosed in stretches of at least this many
/// records, and this many for each node, so that each node is tried often enough in one stretch.
const LEAST_STRETCH: usize = 1 << 16;
const STRETCH_PER_NODE: usize = 64;

/// Everything that is known of one capture.
#[derive(Default)]
pub struct Analysis {
    link: LinkLayer,
    network: Network,
    journeys: Journeys,
    incidents: Incidents,
}

/// What the stages have found, for a report to read.
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub struct Results<'a> {
    pub link: &'a LinkLayer,
    pub network: &'a Network,
    pub stages: Stages<'a>,
    pub incidents: &'a Incidents,
}

#[allow(missing_docs)]
impl<'a> Results<'a> {
    fn new(stages: Stages<'a>, incidents: &'a Incidents) -> Self {
        Self { link: stages.link, network: stages.network, stages, incidents }
    }

    pub fn hearing(self) -> Hearing<'a> {
        self.link.hearing().between_turns_of(Some(self.diagnosis().reporters.usual_period))
    }

    pub fn diagnosis(self) -> &'a Diagnosis {
        self.incidents.diagnosis(self.stages)
    }

    pub fn packets(self) -> Vec<packets::Packet> {
        self.incidents.packets(self.stages)
    }
}

/// Frames.
impl Analysis {
    /// Has the reports be about this window only. Call it before the first frame.
    pub fn set_window(&mut self, window: Window) {
        self.link.set_window(window);
    }

    /// Adds a frame. Frames come in order, and once.
    pub fn add(&mut self, frame: &Frame<'_>, settings: &Settings<'_>) {
        let Self { link, network, journeys, incidents } = self;
        incidents.note_growth(link.numbering().frames());
        let mut room = Vec::new();
        let seen = Observation::of(frame, settings, &mut room);
        let Some(now) = link.add(frame, &seen, !network.is_empty()) else {
            seen.header().inspect(|_| journeys.add_garbled_header());
            return;
        };
        let message = network.begin(&now, &seen);
        link.label(journeys.add(network, &now, &seen, settings));
        network.end(&now, &seen, message.as_ref(), settings.limits);
    }

    /// Notes something that is wrong with one of the capture's files.
    pub fn add_flaw(&mut self, flaw: Flaw) {
        self.link.add_flaw(flaw);
    }

    /// Makes the next answer rest on every frame so far.
    pub fn refresh(&mut self) {
        self.incidents.refresh(self.link.numbering().frames());
    }

    /// The capture goes on, and its frames are numbered from 1 again.
    pub fn renumber(&mut self) {
        self.link.renumber();
    }

    /// Whether there are enough frames to [`retire`](Self::retire) them as a stretch of their own.
    pub fn has_full_stretch(&self) -> bool {
        let Self { network, journeys, .. } = self;
        journeys.records() + network.records() >= LEAST_STRETCH.max(STRETCH_PER_NODE * network.routes().nodes())
    }

    /// Judges the frames so far, and keeps only their counts and incidents, and each node's series from `kept_since` on.
    pub fn retire(&mut self, kept_since: Instant) {
        self.refresh();
        let Self { link, network, journeys, incidents } = self;
        incidents.retire(Stages { link, network, journeys });
        journeys.forget();
        network.forget(kept_since);
        link.forget(kept_since);
    }

    /// Forgets the events before this time, and the nodes that have not been heard since.
    pub fn forget_all_before(&mut self, time: Instant) {
        self.network.forget_all_before(time);
    }

    /// What the stages have found.
    pub fn results(&self) -> Results<'_> {
        Results::new(self.stages(), &self.incidents)
    }

    /// The stages that take frames in.
    pub fn stages(&self) -> Stages<'_> {
        Stages { link: &self.link, network: &self.network, journeys: &self.journeys }
    }

    /// What the journeys say of single frames.
    pub fn explainer(&self) -> Explainer<'_> {
        self.stages().explainer()
    }
}

/// What the other frames say of one.
impl Analysis {
    /// The links of a packet that is in a journey.
    pub fn links(&self, key: Key) -> Option<Links> {
        self.explainer().links(key)
    }

    /// The frame that this frame's ICMPv6 error answers.
    pub fn error_for(&self, frame: u32) -> Option<u32> {
        self.explainer().error_for(frame)
    }

    /// What they add to the reading of a packet's header. Whether a journey ends there is known only once the
    /// capture `is_read`.
    pub fn hindsight(&self, key: Key, packet: &Packet<'_>, is_read: bool) -> Hindsight {
        let explainer = self.explainer();
        Hindsight { reading: explainer.reading(key, packet), remarks: explainer.remarks(key, packet, is_read) }
    }

    /// The same for the header that this frame's ICMPv6 error quotes: the finding, if the error is not lawful.
    pub fn hindsight_on_quote(&self, frame: u32, quote: &Packet<'_>) -> Hindsight {
        Hindsight { reading: None, remarks: Vec::from_iter(self.explainer().misanswer(frame, quote)) }
    }

    /// The values of `bad_rewrite`, for a frame whose damage hides the routing header from Wireshark.
    pub fn hidden_damage(&self, frame: u32) -> Option<Detail> {
        self.explainer().hidden_damage(frame)
    }

    /// A packet's outcome, and the frame that shows it.
    pub fn outcome(&self, key: Key) -> Option<(Outcome, Option<u32>)> {
        let explainer = self.explainer();
        let journey = explainer.hop_facts(explainer.find(key)?).journey;
        let (outcome, serial) = self.results().diagnosis().outcome(journey)?;
        let frame = serial.map(|serial| self.link.numbering().number(serial));
        Some((outcome, frame.filter(|&frame| frame != 0)))
    }
}

/// What the frames say together.
impl Analysis {
    /// The network's state, in one word.
    pub fn verdict(&self) -> Verdict {
        self.results().diagnosis().verdict(self.stages())
    }

    /// Whether no file is damaged, and no frames lack their key.
    pub fn is_all_read(&self) -> bool {
        let is_locked = self.cures().iter().any(|cure| matches!(cure, Cure::Key(_)));
        !is_locked && !self.link.has_damaged_file()
    }

    /// What would let more of the capture be read.
    pub fn cures(&self) -> Vec<Cure> {
        unreadable::find(self.stages()).into_iter().filter_map(|incident| incident.cure()).collect()
    }

    /// The same, for a reader that can give each PAN its own 6LoWPAN contexts.
    pub fn contexts_by_pan(&self) -> Vec<PanContext> {
        unreadable::contexts_by_pan(self.stages())
    }
}
