//! Reading a capture with the capture crate, and from its start again whenever it shows an option that it needs.

use anyhow::Result;
use rpl_srh_capture::{Decoder, Flaw, FlawKind, Frame, Records, Source};
use rpl_srh_mesh::{Analysis, Cure, ReportId, Settings};

use crate::options::Options;
use crate::progress::Progress;

/// The one report that the analysis keeps.
pub const REPORT: ReportId = 0;
/// The options are first searched for in this many frames, and then each time that the frames have doubled.
pub const SAMPLE: u64 = 4000;

/// What the frames so far say.
pub struct Reading {
    pub analysis: Analysis,
    pub frames: u64,
}

impl Reading {
    pub fn new(options: &Options) -> Self {
        let mut analysis = Analysis::default();
        analysis.set_window(options.window);
        analysis.open_report(REPORT, None);
        Self { analysis, frames: 0 }
    }

    pub fn add(&mut self, frame: &Frame<'_>) {
        self.analysis.add(frame, &Settings::default());
        self.analysis.count_all(REPORT, frame, &Settings::default());
    }

    pub fn lacks_key(&self) -> bool {
        self.analysis.cures().iter().any(|cure| matches!(cure, Cure::Key(_)))
    }
}

pub struct Reader<'a> {
    sources: &'a [Source],
    records: Records,
    decoder: Decoder,
    pub options: &'a mut Options,
    pub reading: Reading,
}

impl<'a> Reader<'a> {
    pub fn open(sources: &'a [Source], options: &'a mut Options) -> Result<Self> {
        let (records, decoder) = (Records::open(sources)?, Decoder::new(options.for_decoder()));
        Ok(Self { sources, records, decoder, reading: Reading::new(options), options })
    }

    /// Reads to the end. It stops at a link type that it does not read, if tshark `can_help`, and gives that flaw.
    pub fn read_all(&mut self, can_help: impl Fn() -> bool) -> Result<Option<Flaw>> {
        let progress = Progress::over(self.sources.iter().map(Source::file));
        let mut next_search = SAMPLE;
        loop {
            let octets = self.read_frame()?;
            progress.add(octets.unwrap_or(0));
            for flaw in self.take_flaws() {
                if matches!(flaw.kind, FlawKind::UnknownLink(_)) && self.can_start_again() && can_help() {
                    return Ok(Some(flaw));
                }
                self.reading.analysis.add_flaw(flaw);
            }
            if octets.is_some() && self.reading.frames < next_search {
                continue;
            } else if self.search()? {
                progress.start_again();
            } else if octets.is_none() {
                return Ok(None);
            }
            next_search = SAMPLE.max(2 * self.reading.frames);
        }
    }

    /// Gives how many octets the next frame has, or `None` at the end.
    pub fn read_frame(&mut self) -> Result<Option<usize>> {
        let Some(record) = self.records.next()? else { return Ok(None) };
        self.reading.frames += 1;
        self.reading.add(&self.decoder.frame(&record));
        Ok(Some(record.bytes.len()))
    }

    pub fn take_flaws(&mut self) -> Vec<Flaw> {
        self.records.take_flaws()
    }

    /// Takes the options that the frames so far ask for. Gives whether it goes back to the start for them. Where
    /// a pipe has come too far for that, they serve the later frames.
    pub fn search(&mut self) -> Result<bool> {
        self.options.add_network_names(self.decoder.network_names());
        if !self.options.add_cures(&self.reading.analysis) && !self.decoder.has_late_name() {
            return Ok(false);
        }
        self.decoder = Decoder::new(self.options.for_decoder());
        if self.can_start_again() {
            self.records = Records::open(self.sources)?;
            self.reading = Reading::new(self.options);
        }
        Ok(self.reading.frames == 0)
    }

    fn can_start_again(&self) -> bool {
        self.sources.iter().all(Source::can_start_again)
    }
}
