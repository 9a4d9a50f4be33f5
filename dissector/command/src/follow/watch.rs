//! What is known of a mesh that is being followed, and all that is written about it.

use std::collections::HashSet;
use std::io::{ErrorKind, Write};
use std::time::{Duration, Instant};

use anyhow::Result;
use rpl_srh_capture::Frame;
use rpl_srh_mesh::Verdict;
use rpl_srh_report::{self as report, Following, Gate, Terms};

use crate::arguments::{Arguments, Format};
use crate::options::Options;
use crate::reading::Reading;
use crate::remarks::{self, say};
use crate::side_files::SideFiles;

/// The files are written at most once in this time, or after a change once in the shorter.
const FILES_EVERY: [Duration; 2] = [Duration::from_secs(5), Duration::from_secs(1)];
/// And they take no more than one part in this many of the time.
const FILES_SHARE: u32 = 20;
/// A source that is silent for this long is remarked on. Each time that it goes on, twice as long is allowed.
const QUIET: (Duration, Duration) = (Duration::from_secs(10), Duration::from_secs(3600));

pub struct Watch {
    pub reading: Reading,
    pub follower: Following,
    terms: Terms,
    gate: Gate,
    is_json: bool,
    files: SideFiles,
    /// When the files were last written, how long that took, and from how many frames.
    written: Option<(Instant, Duration, u64)>,
    has_news: bool,
    /// The remarks that are made only once: on options, and on each file while it cannot be written.
    said: HashSet<String>,
    failures: HashSet<String>,
    /// When the number of frames was last seen to grow, and to what.
    heard: (Instant, u64),
    patience: Duration,
    is_quiet: bool,
}

impl Watch {
    pub fn new(arguments: &Arguments, options: &Options, terms: Terms, files: SideFiles) -> Self {
        Self {
            reading: Reading::new(options),
            follower: Following::new(arguments.page.is_some()),
            terms: Terms { is_live: true, ..terms },
            gate: arguments.gate(),
            is_json: arguments.format == Format::Json,
            files,
            written: None,
            has_news: false,
            said: HashSet::new(),
            failures: HashSet::new(),
            heard: (Instant::now(), 0),
            patience: QUIET.0,
            is_quiet: false,
        }
    }

    /// Gives whether it is time to [`ask`](Self::ask).
    pub fn add(&mut self, frame: &Frame<'_>) -> bool {
        self.reading.frames += 1;
        self.reading.add(frame);
        self.follower.remark(&self.reading.analysis).inspect(|remark| say(remark));
        self.follower.is_due(&self.reading.analysis)
    }

    pub fn start_again(&mut self, options: &Options) {
        self.reading = Reading::new(options);
        self.follower.start_again();
    }

    pub fn note_options(&mut self, options: &Options) {
        self.terms.options = options.for_filters();
        let remarks = remarks::after(&self.reading, options);
        remarks.into_iter().filter(|remark| self.said.insert(remark.clone())).for_each(|remark| say(&remark));
    }

    /// Writes a line for each change. Once nobody reads those, it ends the command.
    pub fn ask(&mut self) {
        for line in self.follower.ask(&mut self.reading.analysis, &self.terms) {
            self.has_news = true;
            let mut out = std::io::stdout().lock();
            match writeln!(out, "{}", if self.is_json { line.json } else { line.text }).and_then(|()| out.flush()) {
                Err(error) if error.kind() == ErrorKind::BrokenPipe => std::process::exit(crate::FAULT.into()),
                Err(error) => say(&format!("cannot write a line: {error}")),
                Ok(()) => {}
            }
        }
    }

    /// Does what goes by the wall clock. No line depends on it.
    pub fn tick(&mut self) {
        let frames = self.reading.frames;
        if frames != self.heard.1 {
            self.heard = (Instant::now(), frames);
            if std::mem::take(&mut self.is_quiet) {
                say("frames come again.");
                self.patience = QUIET.1.min(2 * self.patience);
            }
        } else if self.heard.0.elapsed() >= self.patience && !std::mem::replace(&mut self.is_quiet, true) {
            say(&format!(
                "the source is silent: no frame has come for {} s. No node is blamed for that.",
                self.patience.as_secs()
            ));
        }
        let is_due = |(at, took, from): (Instant, Duration, u64)| {
            let is_old = from != frames || !self.failures.is_empty();
            is_old && at.elapsed() >= FILES_EVERY[usize::from(self.has_news || from == 0)].max(FILES_SHARE * took)
        };
        if self.written.is_none_or(is_due) {
            self.write_files();
        }
    }

    /// Writes what is pending.
    pub fn finish(&mut self) -> Result<Verdict> {
        self.ask();
        self.write_files();
        let draft = self.reading.draft(report::Format::Json, &self.terms)?;
        let (verdict, reasons) = self.reading.analysis.judge(&draft, &self.gate);
        reasons.iter().for_each(|reason| say(reason));
        Ok(verdict)
    }

    fn write_files(&mut self) {
        let start = Instant::now();
        self.reading.analysis.refresh();
        let errors = self.files.write(&self.reading, &self.terms).into_iter().filter_map(Result::err);
        // The cause names a temporary file, which is another each time.
        let failures: Vec<_> =
            errors.map(|error| (error.to_string(), format!("{error:#}. It is tried again later."))).collect();
        failures.iter().filter(|(what, _)| !self.failures.contains(what)).for_each(|(_, remark)| say(remark));
        self.failures = failures.into_iter().map(|(what, _)| what).collect();
        self.written = Some((Instant::now(), start.elapsed(), self.reading.frames));
        self.has_news = false;
    }
}
