//! The files on the command line, and who reads them: the capture crate, or else tshark.

use std::io;
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, bail};
use rpl_srh_capture::{Error, Flaw, FlawKind, Source};
use tempfile::{NamedTempFile, TempPath};

use crate::arguments::Arguments;
use crate::hiding::hidden_in;
use crate::options::Options;
use crate::reading::{Reader, Reading};
use crate::remarks::say;
use crate::{signals, tshark};

/// What stands for standard input.
pub const DASH: &str = "-";
pub const STANDARD_INPUT: &str = "standard input";

pub fn of(files: &[PathBuf]) -> Result<Vec<Source>> {
    if files.iter().filter(|file| file.as_os_str() == DASH).count() > 1 {
        bail!("standard input can be read only once");
    }
    let mut sources = Vec::new();
    for file in files {
        match file.as_os_str() == DASH {
            true => sources.push(Source::pipe(STANDARD_INPUT, std::io::stdin())),
            false => sources.extend(Source::at(file)?),
        }
    }
    Ok(sources)
}

/// Sources that can be read any number of times. What comes from a pipe waits in a temporary file.
pub struct Rereadable {
    pub sources: Vec<Source>,
    _copies: Vec<TempPath>,
}

impl Rereadable {
    pub fn of(files: &[PathBuf]) -> Result<Self> {
        let (mut sources, mut copies) = (of(files)?, Vec::new());
        for source in sources.iter_mut().filter(|source| source.file().is_none()) {
            let mut copy = NamedTempFile::with_prefix("rpl-srh-").context("cannot make a temporary file")?;
            signals::remove_before_exit(copy.path());
            source.stop_keeping();
            io::copy(&mut source.open()?, &mut copy)
                .with_context(|| format!("cannot keep a copy of {}", source.name()))?;
            *source = source.copied_to(copy.path());
            copies.push(copy.into_temp_path());
        }
        Ok(Self { sources, _copies: copies })
    }
}

/// The files' names without their folders, which a colleague need not see.
pub fn names(files: &[PathBuf]) -> String {
    let name = |file: &PathBuf| match file.as_os_str() == DASH {
        true => STANDARD_INPUT.into(),
        false => file.file_name().unwrap_or_default().to_string_lossy().into_owned(),
    };
    files.iter().map(name).collect::<Vec<_>>().join(", ")
}

pub fn read(sources: &[Source], arguments: &Arguments, options: &mut Options) -> Result<Reading> {
    let find_tshark = || tshark::find(arguments.tshark.as_deref());
    let reason = match (&arguments.tshark, &options.foreign) {
        (Some(_), _) => "--tshark is given".into(),
        (None, Some(name)) => format!("-o {name} is a preference that rpl-srh does not have"),
        (None, None) => match Reader::open(sources, options) {
            Ok(mut reader) => match reader.read_all(|| find_tshark().is_ok())? {
                Ok(reading) => return Ok(reading),
                Err(Flaw { file, kind: FlawKind::UnknownLink(link), .. }) => format!("{file} has the link type {link}"),
                Err(flaw) => format!("{} cannot be read", flaw.file),
            },
            Err(error) if matches!(error.downcast_ref(), Some(Error::UnknownFormat { .. })) => error.to_string(),
            Err(error) => return Err(error),
        },
    };
    let program = find_tshark().with_context(|| format!("{reason}, so it takes tshark"))?;
    say(&hidden_in(&format!("{reason}, so tshark reads the capture.")));
    tshark::read(&program, sources, options)
}

/// For a subcommand. A link type that the capture crate does not read is then a flaw of the capture.
pub fn read_without_tshark(sources: &[Source], options: &mut Options) -> Result<Reading> {
    let reading = Reader::open(sources, options)?.read_all(|| false)?;
    reading.map_err(|flaw| anyhow!("{} cannot be read", flaw.file))
}
