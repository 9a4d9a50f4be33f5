//! `--page` and `--metrics`: reports that are written beside the main one.

use anyhow::{Result, bail};
use rpl_srh_report::{Format, Terms};

use crate::arguments::Arguments;
use crate::output::{Content, Output};
use crate::reading::Reading;

pub struct SideFiles(Vec<(Format, Output)>);

impl SideFiles {
    pub fn of(arguments: &Arguments) -> Result<Self> {
        let paths = [&arguments.page, &arguments.metrics, &arguments.output].into_iter().flatten();
        let paths: Vec<_> = paths.map(std::path::absolute).collect::<Result<_, _>>()?;
        if let Some(twice) = paths.iter().find(|path| paths.iter().filter(|other| other == path).count() > 1) {
            bail!("two reports cannot both go to {}", twice.display());
        }
        let wanted = [(Format::Html, &arguments.page), (Format::Metrics, &arguments.metrics)];
        let files = wanted.into_iter().filter(|(_, path)| path.is_some());
        files
            .map(|(format, path)| Ok((format, Output::of(path.as_deref(), &arguments.inputs(), Content::Report)?)))
            .collect::<Result<_>>()
            .map(Self)
    }

    /// Gives how it went for each. One that fails does not keep the other from being written.
    pub fn write(&self, reading: &Reading, terms: &Terms) -> Vec<Result<()>> {
        let write = |(format, output): &(Format, Output)| {
            let draft = reading.draft(*format, terms)?;
            output.write(&reading.analysis.write(&draft), false)
        };
        self.0.iter().map(write).collect()
    }
}
