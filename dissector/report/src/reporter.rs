//! An analysis together with the reports that are open on it. This file only hands on.

use std::ops::Deref;

use rpl_srh::Address;
use rpl_srh_capture::Flaw;
use rpl_srh_mesh::observe::ipv6::{Payload, protocol};
use rpl_srh_mesh::{Analysis, Frame, Instant, Kind, Settings, Verdict, Window};

use super::{Annotations, Counted, Draft, Format, Gate, ReportId, Reports, Row, Terms, flaws, words};

/// An [`Analysis`], and the reports that are open on it.
///
/// It answers the analysis's questions too. Changes go through it, because a report must count the frames before the
/// analysis forgets them.
#[derive(Default)]
pub struct Reporter {
    analysis: Analysis,
    reports: Reports,
}

impl Deref for Reporter {
    type Target = Analysis;

    fn deref(&self) -> &Analysis {
        &self.analysis
    }
}

/// Frames.
impl Reporter {
    /// Has the reports be about this window only. Call it before the first frame.
    pub fn set_window(&mut self, window: Window) {
        self.analysis.set_window(window);
    }

    /// Adds a frame. Frames come in order, and once.
    pub fn add(&mut self, frame: &Frame<'_>, settings: &Settings<'_>) {
        self.analysis.add(frame, settings);
    }

    /// Notes something that is wrong with one of the capture's files.
    pub fn add_flaw(&mut self, flaw: Flaw) {
        self.analysis.add_flaw(flaw);
    }

    /// Makes the next answer rest on every frame so far.
    pub fn refresh(&mut self) {
        self.analysis.refresh();
    }

    /// Another capture follows, or the same one from its start.
    pub fn start_afresh(&mut self) {
        self.analysis = Analysis::default();
        self.reports.clear();
    }

    /// The capture goes on, and its frames are numbered from 1 again. Nobody can look the earlier ones up, so once
    /// there are many, only their counts and incidents are kept.
    pub fn roll_over(&mut self) {
        self.analysis.renumber();
        if self.analysis.has_full_stretch() {
            self.retire(Instant::MAX, true);
        }
    }

    /// Has the reports take in the frames so far, and then the analysis [retire](Analysis::retire) them.
    pub(crate) fn retire(&mut self, kept_since: Instant, has_page: bool) {
        self.analysis.refresh();
        self.reports.retire(self.analysis.results(), has_page);
        self.analysis.retire(kept_since);
    }

    pub(crate) fn forget_all_before(&mut self, time: Instant) {
        self.analysis.forget_all_before(time);
    }
}

/// Sentences that need no open report.
impl Reporter {
    /// What to put in Expert Information for this frame: each incident that starts in it.
    pub fn alerts(&self, frame: u32) -> Vec<(Kind, String)> {
        words::alerts(self.analysis.results(), frame)
    }

    /// What is wrong with the capture's files, in sentences.
    pub fn flaws(&self) -> Vec<String> {
        flaws(self.analysis.stages().link.flaws())
    }
}

/// Reports. Each goes by a number that the caller chooses.
impl Reporter {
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
        self.reports.count(id, self.analysis.explainer(), header);
    }

    /// Counts each header of the frame that was added last in a report, for a caller that does not read them itself.
    pub fn count_all(&mut self, id: ReportId, frame: &Frame<'_>, settings: &Settings<'_>) {
        let is_header = |it: &Payload<'_>| it.protocol == protocol::ROUTING && it.as_header(settings.dialect).is_some();
        let key = self.analysis.explainer().latest_key();
        // Any further header is the first one's cargo.
        for (depth, _) in frame.packet.into_iter().flat_map(Payload::layers).filter(is_header).enumerate() {
            self.count(id, &Counted { key: key.filter(|_| depth == 0), ..Counted::default() });
        }
    }

    /// The rows of a tree that changed since the last call. Call it only once every frame is added.
    pub fn changed_rows(&mut self, id: ReportId) -> Vec<Row> {
        self.reports.changed_rows(id, self.analysis.results())
    }

    /// A report as it stands. It stays open, because later frames may change an outcome.
    pub fn draft(&self, id: ReportId, format: Format) -> Option<Draft> {
        self.reports.draft(id, self.analysis.results(), format)
    }

    /// Puts a draft in a user's terms. Gives a sentence if they ask for a time or a node that the capture lacks.
    pub fn set_terms(&self, draft: &mut Draft, terms: Terms) -> Result<(), String> {
        draft.set_terms(self.analysis.results(), terms)
    }

    /// The addresses that [`write`](Self::write) would give a name.
    pub fn nameable(&self, draft: &Draft) -> Vec<Address> {
        draft.nameable(self.analysis.results())
    }

    /// Writes a report.
    pub fn write(&self, draft: &Draft) -> String {
        draft.write(self.analysis.results())
    }

    /// What a report adds to a copy of its capture.
    pub fn annotations(&self, draft: &Draft) -> Annotations {
        draft.annotations(self.analysis.results())
    }

    /// What a report comes to, and the reasons for that which the report itself does not give.
    pub fn judge(&self, draft: &Draft, gate: &Gate) -> (Verdict, Vec<String>) {
        draft.judge(self.analysis.results(), gate)
    }
}
