//! Where the report goes.

use std::fs::{self, File};
use std::io::{self, ErrorKind, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};

use anstyle::{AnsiColor, Style};
use anyhow::{Context, Result, bail};
use rpl_srh_capture::is_annotated;
use rpl_srh_mesh::conformance::probes;
use same_file::Handle;

use crate::signals;
use crate::sources::DASH;

pub enum Output {
    Standard,
    /// A device, a pipe, or a file that the shell has opened, perhaps to append to it.
    Stream(PathBuf),
    File(PathBuf),
}

/// What is to be written. It decides which older file may be replaced.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Content {
    Report,
    Annotated,
    /// Probes, with or without their answers.
    Probes,
}

impl Output {
    /// Refuses, before the work is done, a file that could not be written, or must not be.
    pub fn of(path: Option<&Path>, inputs: &[PathBuf], content: Content) -> Result<Self> {
        let Some(path) = path.filter(|path| path.as_os_str() != DASH) else {
            if content != Content::Report && io::stdout().is_terminal() {
                bail!("a capture is not written to a terminal. Give --output a file");
            }
            return Ok(Self::Standard);
        };
        let is_ours = || match content {
            Content::Report => false,
            Content::Annotated => File::open(path).is_ok_and(is_annotated),
            Content::Probes => starts_with_probes(path),
        };
        let is_same = |other: io::Result<Handle>| path.is_file() && other.ok() == Handle::from_path(path).ok();
        let is_output = |input: &PathBuf| match input.as_os_str() == DASH {
            true => is_same(Handle::stdin()),
            false => input.is_file() && is_same(Handle::from_path(input)),
        };
        if inputs.iter().any(is_output) {
            bail!("the output {} is one of the inputs", path.display());
        } else if path.is_dir() {
            bail!("the output {} is a folder", path.display());
        } else if path.is_file() && is_binary(path) && !is_ours() {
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
            Self::File(path) => {
                let write = || Successor::of(path)?.holding(report)?.replace();
                (path, signals::without_interruption(write))
            }
        };
        written.with_context(|| format!("cannot write {}", path.display()))
    }

    /// Has `fill` write a file of any length. A signal need not wait for it, and leaves no half file either.
    pub fn write_with(&self, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
        let (path, written) = match self {
            Self::Standard => return fill(&mut io::stdout().lock()).context("cannot write to standard output"),
            Self::Stream(path) => {
                let stream = File::options().append(true).open(path);
                (path, stream.map_err(Into::into).and_then(|mut stream| fill(&mut stream)))
            }
            Self::File(path) => (path, fill_and_replace(path, fill)),
        };
        written.with_context(|| format!("cannot write {}", path.display()))
    }
}

fn starts_with_probes(path: &Path) -> bool {
    start_of(path).is_ok_and(|start| probes::is_among(&start))
}

fn start_of(path: &Path) -> io::Result<Vec<u8>> {
    let mut start = Vec::new();
    File::open(path)?.take(4096).read_to_end(&mut start)?;
    Ok(start)
}

/// A capture in any format, compressed or not, has a zero near its start. No report has any.
fn is_binary(path: &Path) -> bool {
    start_of(path).is_ok_and(|start| start.contains(&0))
}

fn fill_and_replace(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let mut successor = Successor::of(path)?;
    signals::remove_before_exit(successor.new.path());
    fill(&mut successor.new)?;
    Ok(successor.replace()?)
}

/// A new file that replaces another whole, or not at all. It is never open to more users than that was.
struct Successor {
    target: PathBuf,
    new: tempfile::NamedTempFile,
}

impl Successor {
    fn of(path: &Path) -> io::Result<Self> {
        let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let new = tempfile::Builder::new().make_in(target.with_file_name(""), |path| File::create_new(path))?;
        target.metadata().map_or(Ok(()), |old| new.as_file().set_permissions(old.permissions()))?;
        Ok(Self { target, new })
    }

    fn holding(mut self, report: &str) -> io::Result<Self> {
        self.new.write_all(report.as_bytes())?;
        Ok(self)
    }

    fn replace(self) -> io::Result<()> {
        self.new.as_file().sync_all()?;
        self.new.persist(self.target)?;
        Ok(())
    }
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
