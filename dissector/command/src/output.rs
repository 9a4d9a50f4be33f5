//! Where the report goes.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use anstyle::{AnsiColor, Style};
use anyhow::{Context, Result, bail};
use same_file::Handle;

use crate::arguments::Arguments;
use crate::signals;
use crate::sources::DASH;

pub enum Output {
    Standard,
    /// A device, a pipe, or a file that the shell has opened, perhaps to append to it.
    Stream(PathBuf),
    File(PathBuf),
}

impl Output {
    /// Refuses, before the work is done, a file that could not be written, or must not be.
    pub fn of(path: Option<&Path>, arguments: &Arguments) -> Result<Self> {
        let Some(path) = path.filter(|path| path.as_os_str() != DASH) else { return Ok(Self::Standard) };
        let is_same = |other: io::Result<Handle>| path.is_file() && other.ok() == Handle::from_path(path).ok();
        let is_output = |input: &PathBuf| match input.as_os_str() == DASH {
            true => is_same(Handle::stdin()),
            false => input.is_file() && is_same(Handle::from_path(input)),
        };
        if arguments.inputs().any(is_output) {
            bail!("the output {} is one of the inputs", path.display());
        } else if path.is_dir() {
            bail!("the output {} is a folder", path.display());
        } else if path.is_file() && is_binary(path) {
            bail!("the output {} is a capture, or another file that is no report, and stays as it is", path.display());
        } else if !std::path::absolute(path)?.parent().is_some_and(Path::is_dir) {
            bail!("the folder of the output {} does not exist", path.display());
        }
        let is_descriptor = ["/dev/stderr", "/dev/fd", "/proc"].iter().any(|folder| path.starts_with(folder));
        Ok(match () {
            () if path == Path::new("/dev/stdout") || is_same(Handle::stdout()) => Self::Standard,
            () if is_descriptor || path.exists() && !path.is_file() => Self::Stream(path.into()),
            () => Self::File(path.into()),
        })
    }

    pub fn write(&self, report: &str, is_text: bool) -> Result<()> {
        let append = |path| File::options().append(true).open(path)?.write_all(report.as_bytes());
        let (path, written) = match self {
            Self::Standard => return to_standard_output(report, is_text),
            Self::Stream(path) => (path, append(path)),
            Self::File(path) => (path, signals::without_interruption(|| replace(path, report))),
        };
        written.with_context(|| format!("cannot write {}", path.display()))
    }
}

/// A capture in any format, compressed or not, has a zero near its start. No report has any.
fn is_binary(path: &Path) -> bool {
    let mut start = Vec::new();
    File::open(path).and_then(|file| file.take(4096).read_to_end(&mut start)).is_ok() && start.contains(&0)
}

/// Replaces the file whole, or not at all. Its successor is never open to more users than it was.
fn replace(path: &Path, report: &str) -> io::Result<()> {
    let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let mut new = tempfile::Builder::new().make_in(target.with_file_name(""), |path| File::create_new(path))?;
    target.metadata().map_or(Ok(()), |old| new.as_file().set_permissions(old.permissions()))?;
    new.write_all(report.as_bytes())?;
    new.as_file().sync_all()?;
    new.persist(target)?;
    Ok(())
}

/// Text has colour on a terminal, unless `NO_COLOR` is set. A reader that has had enough is no failure.
fn to_standard_output(report: &str, is_text: bool) -> Result<()> {
    let written = match is_text {
        true => report.lines().try_for_each(|line| writeln!(anstream::stdout(), "{0}{line}{0:#}", style(line))),
        false => io::stdout().write_all(report.as_bytes()).and_then(|()| io::stdout().flush()),
    };
    written
        .or_else(|error| if error.kind() == ErrorKind::BrokenPipe { Ok(()) } else { Err(error) })
        .context("cannot write the report")
}

fn style(line: &str) -> Style {
    match line.split_once(". ") {
        _ if line == "No incident." => AnsiColor::Green.on_default().bold(),
        _ if line.starts_with("No incident.") => Style::new().bold(),
        Some((number, _)) if number.parse::<u32>().is_ok() => AnsiColor::Red.on_default().bold(),
        _ => Style::new(),
    }
}
