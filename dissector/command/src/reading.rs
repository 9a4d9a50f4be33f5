//! Reading a capture with the capture crate, and from its start again whenever it shows an option that it needs.

use anyhow::{Context, Result, anyhow};
use rpl_srh_capture::{Decoder, Flaw, FlawKind, Frame, Record, Records, Source};
use rpl_srh_mesh::{Cure, Settings};
use rpl_srh_report::{Draft, Format, ReportId, Reporter, Terms};

use crate::options::Options;
use crate::progress::Progress;

/// The one report that the analysis keeps.
pub const REPORT: ReportId = 0;
/// The options are first searched for in this many frames, and then each time that the frames have doubled.
pub const SAMPLE: u64 = 4000;

/// What the frames so far say.
pub struct Reading {
    pub analysis: Reporter,
    pub frames: u64,
    settings: Settings<'static>,
}

impl Reading {
    pub fn new(options: &Options) -> Self {
        let mut analysis = Reporter::default();
        analysis.set_window(options.window);
        analysis.open_report(REPORT, None);
        Self { analysis, frames: 0, settings: options.settings() }
    }

    pub fn add(&mut self, frame: &Frame<'_>) {
        self.analysis.add(frame, &self.settings);
        self.analysis.count_all(REPORT, frame, &self.settings);
    }

    /// The report as it stands, in these terms.
    pub fn draft(&self, format: Format, terms: &Terms) -> Result<Draft> {
        let mut draft = self.analysis.draft(REPORT, format).context("the report was not opened")?;
        self.analysis.set_terms(&mut draft, terms.clone()).map_err(|reason| anyhow!(reason))?;
        Ok(draft)
    }

    pub fn lacks_key(&self) -> bool {
        self.analysis.cures().iter().any(|cure| matches!(cure, Cure::Key(_)))
    }
}

pub struct Reader<'a> {
    sources: Vec<Source>,
    records: Records,
    decoder: Decoder,
    /// The frames of the parts before these sources.
    earlier: u64,
    pub frames: u64,
    pub options: &'a mut Options,
}

impl<'a> Reader<'a> {
    pub fn open(sources: &[Source], options: &'a mut Options) -> Result<Self> {
        let (records, decoder) = (Records::open(sources)?, Decoder::new(options.for_decoder()));
        Ok(Self { sources: sources.into(), records, decoder, earlier: 0, frames: 0, options })
    }

    /// Goes on with the next part of a source that has no end.
    pub fn go_on(&mut self, part: Source) -> Result<()> {
        part.stop_keeping();
        (self.sources, self.earlier) = (vec![part], self.frames);
        self.records = Records::open(&self.sources)?;
        Ok(())
    }

    /// Reads to the end. It stops at a link type that it does not read, if tshark `can_help`, and gives that flaw.
    pub fn read_all(&mut self, can_help: impl Fn() -> bool) -> Result<Result<Reading, Flaw>> {
        let progress = Progress::over(self.sources.iter().map(Source::file));
        let (mut reading, mut next_search) = (Reading::new(self.options), SAMPLE);
        loop {
            let octets = self.read_frame(|frame| reading.add(frame))?;
            progress.add(octets.unwrap_or(0));
            for flaw in self.take_flaws() {
                if matches!(flaw.kind, FlawKind::UnknownLink(_)) && self.can_start_again() && can_help() {
                    return Ok(Err(flaw));
                }
                reading.analysis.add_flaw(flaw);
            }
            if octets.is_some() && self.frames < next_search {
                continue;
            } else if self.search(&reading.analysis)? {
                reading = Reading::new(self.options);
                progress.start_again();
            } else if octets.is_none() {
                return Ok(Ok(Reading { frames: self.frames, ..reading }));
            }
            next_search = SAMPLE.max(2 * self.frames);
        }
    }

    /// Hands the next frame on. Gives how many octets it has, or `None` at the end.
    pub fn read_frame(&mut self, add: impl FnOnce(&Frame<'_>)) -> Result<Option<usize>> {
        let Some(record) = self.records.next()? else { return Ok(None) };
        self.frames += 1;
        let number = self.frames.try_into().unwrap_or(u32::MAX);
        add(&self.decoder.frame(&Record { number, ..record }));
        Ok(Some(record.bytes.len()))
    }

    pub fn take_flaws(&mut self) -> Vec<Flaw> {
        self.records.take_flaws()
    }

    /// Takes the options that the frames so far ask for. Gives whether it goes back to the start for them. Where
    /// a pipe has come too far for that, they serve the later frames.
    pub fn search(&mut self, analysis: &Reporter) -> Result<bool> {
        self.options.add_network_names(self.decoder.network_names());
        if !self.options.add_cures(analysis) && !self.decoder.has_late_name() {
            return Ok(false);
        }
        self.decoder = Decoder::new(self.options.for_decoder());
        let starts_again = self.can_start_again();
        if starts_again {
            (self.records, self.frames) = (Records::open(&self.sources)?, 0);
        }
        Ok(starts_again)
    }

    /// From now on it does not go back.
    pub fn settle(&mut self) {
        self.sources.iter().for_each(Source::stop_keeping);
    }

    fn can_start_again(&self) -> bool {
        self.earlier == 0 && self.sources.iter().all(Source::can_start_again)
    }
}
