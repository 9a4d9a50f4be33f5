//! The stages together. This file only hands on.

use rpl_srh::{Address, Packet};
use rpl_srh_capture::Flaw;

use crate::incidents::{Cure, Incidents, Kind, PanContext, Verdict, unreadable};
use crate::journeys::{Explainer, Hindsight, Journeys, Key, Links, Outcome};
use crate::link::{LinkLayer, Window};
use crate::network::Network;
use crate::observe::ipv6::{Payload, protocol};
use crate::observe::{Frame, Observation, Settings};
use crate::report::{self, Annotations, Counted, Draft, Format, Gate, ReportId, Reports, Results, Row, Terms};
use crate::series::Stages;
use crate::time::Instant;

/// A capture that runs on across session resets is diagnosed in stretches of at least this many
/// records, and this many for each node, so that each node is tried often enough in one stretch.
const LEAST_STRETCH: usize = 1 << 16;
const STRETCH_PER_NODE: usize = 64;

/// Everything that is known of one capture, and the reports that are open on it.
#[derive(Default)]
pub struct Analysis {
    capture: Capture,
    reports: Reports,
}

#[derive(Default)]
struct Capture {
    link: LinkLayer,
    network: Network,
    journeys: Journeys,
    incidents: Incidents,
}

impl Capture {
    fn stages(&self) -> Stages<'_> {
        Stages { link: &self.link, network: &self.network, journeys: &self.journeys }
    }

    fn results(&self) -> Results<'_> {
        Results::new(self.stages(), &self.incidents)
    }

    fn explainer(&self) -> Explainer<'_> {
        self.stages().explainer()
    }
}

/// Frames.
impl Analysis {
    /// Has the reports be about this window only. Call it before the first frame.
    pub fn set_window(&mut self, window: Window) {
        self.capture.link.set_window(window);
    }

    /// Adds a frame. Frames come in order, and once.
    pub fn add(&mut self, frame: &Frame<'_>, settings: &Settings<'_>) {
        let Capture { link, network, journeys, incidents } = &mut self.capture;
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
        self.capture.link.add_flaw(flaw);
    }

    /// Makes the next answer rest on every frame so far.
    pub fn refresh(&mut self) {
        self.capture.incidents.refresh(self.capture.link.numbering().frames());
    }

    /// Another capture follows, or the same one from its start.
    pub fn start_afresh(&mut self) {
        self.capture = Capture::default();
        self.reports.clear();
    }

    /// The capture goes on, and its frames are numbered from 1 again. Nobody can look the earlier ones up, so once
    /// there are many, only their counts and incidents are kept.
    pub fn roll_over(&mut self) {
        self.capture.link.renumber();
        let Capture { network, journeys, .. } = &self.capture;
        if journeys.records() + network.records() < LEAST_STRETCH.max(STRETCH_PER_NODE * network.routes().nodes()) {
            return;
        }
        self.retire(Instant::MAX, true);
    }

    /// Judges the frames so far, and keeps only their counts and incidents, and each node's series from `kept_since` on.
    pub(crate) fn retire(&mut self, kept_since: Instant, has_page: bool) {
        self.refresh();
        self.reports.retire(self.capture.results(), has_page);
        let Capture { link, network, journeys, incidents } = &mut self.capture;
        incidents.retire(Stages { link, network, journeys });
        journeys.forget();
        network.forget(kept_since);
        link.forget(kept_since);
    }

    /// Forgets the events before this time, and the nodes that have not been heard since.
    pub(crate) fn forget_all_before(&mut self, time: Instant) {
        self.capture.network.forget_all_before(time);
    }

    pub(crate) fn results(&self) -> Results<'_> {
        self.capture.results()
    }

    pub(crate) fn stages(&self) -> Stages<'_> {
        self.capture.stages()
    }
}

/// What the other frames say of one.
impl Analysis {
    /// The links of a packet that is in a journey.
    pub fn links(&self, key: Key) -> Option<Links> {
        self.capture.explainer().links(key)
    }

    /// The frame that this frame's ICMPv6 error answers.
    pub fn error_for(&self, frame: u32) -> Option<u32> {
        self.capture.explainer().error_for(frame)
    }

    /// What they add to the reading of a packet's header. Whether a journey ends there is known only once the
    /// capture `is_read`.
    pub fn hindsight(&self, key: Key, packet: &Packet<'_>, is_read: bool) -> Hindsight {
        let explainer = self.capture.explainer();
        Hindsight { reading: explainer.reading(key, packet), remarks: explainer.remarks(key, packet, is_read) }
    }

    /// The same for the header that this frame's ICMPv6 error quotes: the finding, if the error is not lawful.
    pub fn hindsight_on_quote(&self, frame: u32, quote: &Packet<'_>) -> Hindsight {
        Hindsight { reading: None, remarks: Vec::from_iter(self.capture.explainer().misanswer(frame, quote)) }
    }

    /// The message of `bad_rewrite`, for a frame whose damage hides the routing header from Wireshark.
    pub fn hidden_damage(&self, frame: u32) -> Option<String> {
        self.capture.explainer().hidden_damage(frame)
    }

    /// A packet's outcome, and the frame that shows it.
    pub fn outcome(&self, key: Key) -> Option<(Outcome, Option<u32>)> {
        let explainer = self.capture.explainer();
        let journey = explainer.hop_facts(explainer.find(key)?).journey;
        let (outcome, serial) = self.capture.results().diagnosis().outcome(journey)?;
        let frame = serial.map(|serial| self.capture.link.numbering().number(serial));
        Some((outcome, frame.filter(|&frame| frame != 0)))
    }

    /// What to put in Expert Information for this frame: each incident that starts in it.
    pub fn alerts(&self, frame: u32) -> Vec<(Kind, String)> {
        report::alerts(self.capture.results(), frame)
    }
}

/// What the frames say together.
impl Analysis {
    /// The network's state, in one word.
    pub fn verdict(&self) -> Verdict {
        self.capture.results().diagnosis().verdict(self.capture.stages())
    }

    /// Whether no file is damaged, and no frames lack their key.
    pub fn is_all_read(&self) -> bool {
        let is_locked = self.cures().iter().any(|cure| matches!(cure, Cure::Key(_)));
        !is_locked && !self.capture.link.has_damaged_file()
    }

    /// What would let more of the capture be read.
    pub fn cures(&self) -> Vec<Cure> {
        unreadable::find(self.capture.stages()).into_iter().filter_map(|incident| incident.cure).collect()
    }

    /// The same, for a reader that can give each PAN its own 6LoWPAN contexts.
    pub fn contexts_by_pan(&self) -> Vec<PanContext> {
        unreadable::contexts_by_pan(self.capture.stages())
    }

    /// What is wrong with the capture's files, in sentences.
    pub fn flaws(&self) -> Vec<String> {
        report::flaws(self.capture.link.flaws())
    }
}

/// Reports. Each goes by a number that the caller chooses.
impl Analysis {
    /// Opens a statistics tree, or empties it.
    pub fn open_tree(&mut self, id: ReportId) {
        self.reports.open_tree(id);
    }

    /// Opens any other report, or empties it. The caller counts only the headers that pass `filter`.
    pub fn open_report(&mut self, id: ReportId, filter: Option<String>) {
        self.reports.open(id, filter);
    }

    /// Closes a tree or a report.
    pub fn close(&mut self, id: ReportId) {
        self.reports.close(id);
    }

    /// Counts a header that is not quoted in a tree or a report.
    pub fn count(&mut self, id: ReportId, header: &Counted) {
        self.reports.count(id, self.capture.explainer(), header);
    }

    /// Counts each header of the frame that was added last in a report, for a caller that does not read them itself.
    pub fn count_all(&mut self, id: ReportId, frame: &Frame<'_>, settings: &Settings<'_>) {
        let is_header = |it: &Payload<'_>| it.protocol == protocol::ROUTING && it.as_header(settings.dialect).is_some();
        let key = self.capture.explainer().latest_key();
        // Any further header is the first one's cargo.
        for (depth, _) in frame.packet.into_iter().flat_map(Payload::layers).filter(is_header).enumerate() {
            self.count(id, &Counted { key: key.filter(|_| depth == 0), ..Counted::default() });
        }
    }

    /// The rows of a tree that changed since the last call. Call it only once every frame is added.
    pub fn changed_rows(&mut self, id: ReportId) -> Vec<Row> {
        self.reports.changed_rows(id, self.capture.results())
    }

    /// A report as it stands. It stays open, because later frames may change an outcome.
    pub fn draft(&self, id: ReportId, format: Format) -> Option<Draft> {
        self.reports.draft(id, self.capture.results(), format)
    }

    /// Puts a draft in a user's terms. Gives a sentence if they ask for a time or a node that the capture lacks.
    pub fn set_terms(&self, draft: &mut Draft, terms: Terms) -> Result<(), String> {
        draft.set_terms(self.capture.results(), terms)
    }

    /// The addresses that [`write`](Self::write) would give a name.
    pub fn nameable(&self, draft: &Draft) -> Vec<Address> {
        draft.nameable(self.capture.results())
    }

    /// Writes a report.
    pub fn write(&self, draft: &Draft) -> String {
        draft.write(self.capture.results())
    }

    /// What a report adds to a copy of its capture.
    pub fn annotations(&self, draft: &Draft) -> Annotations {
        draft.annotations(self.capture.results())
    }

    /// What a report comes to, and the reasons for that which the report itself does not give.
    pub fn judge(&self, draft: &Draft, gate: &Gate) -> (Verdict, Vec<String>) {
        draft.judge(self.capture.results(), gate)
    }
}
