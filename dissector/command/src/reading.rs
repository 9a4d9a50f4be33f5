//! Reading a capture: once, or again and again until no option is left to find.

use std::path::Path;

use anyhow::{Result, bail};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use rpl_srh_mesh::{Analysis, ReportId, Settings};

use crate::keys::Key;
use crate::options::Options;
use crate::printout::{self, Printout};
use crate::wireshark::{Ending, Wireshark};

/// The one report that the analysis keeps.
pub const REPORT: ReportId = 0;
/// The options are first searched for in this many frames.
const SAMPLE: u64 = 4000;
/// The most Wi-SUN networks whose names a GTK is tried with.
const MOST_NETWORKS: usize = 8;
/// About what a capture file adds to each frame.
const RECORD_HEADER: u64 = 24;

pub struct Reading {
    pub analysis: Analysis,
    pub ending: Ending,
    pub frames: u64,
}

pub struct Reader<'a> {
    pub wireshark: &'a Wireshark<'a>,
    pub capture: &'a Path,
    pub options: Options,
}

impl Reader<'_> {
    /// Reads it all. Each cure can uncover the need for another, and none is tried twice.
    pub fn read_searching(&mut self) -> Result<Reading> {
        let sample = self.search(Some(SAMPLE))?;
        if sample.frames < SAMPLE { Ok(sample) } else { self.search(None) }
    }

    /// Finds what its first frames need.
    pub fn search_start(&mut self) -> Result<()> {
        self.search(Some(SAMPLE)).map(drop)
    }

    /// Reads it, or at most so many frames, with the options as they are.
    pub fn read(&self, most: Option<u64>) -> Result<Reading> {
        let mut reading = Reading { analysis: Analysis::default(), ending: Ending::Whole, frames: 0 };
        reading.analysis.open_report(REPORT, None);
        let (progress, trailer) = (self.progress(most), self.options.trailer());
        let mut feed = |printout: &Printout| {
            reading.frames += 1;
            for frame in crate::describe::frames(printout, reading.frames as u32, trailer) {
                reading.analysis.add(&frame, &Settings::default());
                reading.analysis.count_all(REPORT, &frame, &Settings::default());
            }
            progress.inc(printout.record().len() as u64 + RECORD_HEADER);
        };

        let mut arguments = printout::arguments();
        arguments.extend(most.into_iter().flat_map(|most| ["-c".into(), most.to_string()]));
        let mut printout = Printout::default();
        let ending = self.wireshark.read(self.capture, &self.options, &arguments, |line| {
            if Printout::is_start(line) && !printout.is_empty() {
                feed(&printout);
            }
            printout.add(line).map(|()| true)
        })?;
        if !printout.is_empty() {
            feed(&printout);
        }
        Ok(Reading { ending, ..reading })
    }

    /// Adds the keys that these GTKs give, in the named network or else in each that the capture names.
    pub fn add_gtks(&mut self, gtks: &[Key], network_name: Option<&str>) -> Result<()> {
        let names = network_name.map_or_else(|| self.network_names(), |name| Ok(vec![name.into()]))?;
        if names.is_empty() {
            bail!("a GTK is hashed with the network's name, and no frame gives that. Give it with --network-name");
        }
        self.options.keys.extend(names.iter().flat_map(|name| gtks.iter().map(|gtk| gtk.gak(name))));
        Ok(())
    }

    fn search(&mut self, most: Option<u64>) -> Result<Reading> {
        loop {
            let reading = self.read(most)?;
            let taken = reading.analysis.cures().into_iter().filter(|cure| self.options.add(cure.clone())).count();
            if taken == 0 {
                return Ok(reading);
            }
        }
    }

    /// The first name, and any other soon after it. They are sent in the clear.
    fn network_names(&self) -> Result<Vec<String>> {
        let (mut names, mut frames_since) = (Vec::new(), 0);
        self.wireshark.read(self.capture, &self.options, &["-T", "fields", "-e", "wisun.netnameie.name"], |line| {
            let name = String::from_utf8_lossy(line).into_owned();
            if !name.is_empty() && !names.contains(&name) {
                names.push(name);
            }
            frames_since += u64::from(!names.is_empty());
            Ok(frames_since < SAMPLE && names.len() < MOST_NETWORKS)
        })?;
        Ok(names)
    }

    /// It shows only on a terminal. How much a compressed file holds is not known.
    fn progress(&self, most: Option<u64>) -> ProgressBar {
        let is_compressed =
            self.capture.extension().is_some_and(|it| ["gz", "zst", "lz4"].iter().any(|known| it == *known));
        let size = self.capture.metadata().ok().filter(|_| !is_compressed).map(|file| file.len());
        let (bar, template) = match (most, size) {
            (Some(_), _) => (ProgressBar::new_spinner(), "{spinner} Finding the options"),
            (None, Some(size)) => (ProgressBar::new(size), "Reading {wide_bar} {percent}%"),
            (None, None) => (ProgressBar::new_spinner(), "{spinner} Reading, {bytes} so far"),
        };
        let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        bar.with_style(style).with_finish(ProgressFinish::AndClear)
    }
}
