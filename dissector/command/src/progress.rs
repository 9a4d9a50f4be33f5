//! A progress bar. It shows only on a terminal.

use std::path::Path;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// About what a capture file adds to each frame.
const RECORD_HEADER: u64 = 16;

pub struct Progress(Option<ProgressBar>);

impl Progress {
    /// For these files. How much a pipe or a compressed file holds is not known.
    pub fn over<'a>(files: impl IntoIterator<Item = Option<&'a Path>>) -> Self {
        let size = |file: Option<&Path>| {
            let is_compressed =
                file?.extension().is_some_and(|it| ["gz", "zst", "lz4"].iter().any(|known| it == *known));
            file?.metadata().ok().filter(|_| !is_compressed).map(|file| file.len())
        };
        let (bar, template) = match files.into_iter().map(size).sum() {
            Some(size) => (ProgressBar::new(size), "Reading {wide_bar} {percent}%"),
            None => (ProgressBar::new_spinner(), "{spinner} Reading, {bytes} so far"),
        };
        let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        Self(Some(bar.with_style(style).with_finish(ProgressFinish::AndClear)).filter(|bar| !bar.is_hidden()))
    }

    /// Counts a frame of so many octets.
    pub fn add(&self, octets: usize) {
        self.0.iter().for_each(|bar| bar.inc(octets as u64 + RECORD_HEADER));
    }

    pub fn start_again(&self) {
        self.0.iter().for_each(ProgressBar::reset);
    }
}
