//! The files on the command line, as one capture that tshark can read more than once.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use crate::wireshark::{Ending, Wireshark};

const STANDARD_INPUT: &str = "-";

pub struct Input {
    pub path: PathBuf,
    /// One of several files was cut short.
    pub ending: Ending,
}

impl Input {
    pub fn of(files: &[PathBuf], wireshark: &Wireshark<'_>) -> Result<Self> {
        if files.iter().filter(|file| file.as_os_str() == STANDARD_INPUT).count() > 1 {
            bail!("standard input can be read only once");
        }
        let temporary = |name: String| wireshark.scratch.path().join(name);
        let on_disk = |(nth, file): (usize, &PathBuf)| on_disk(file, temporary(format!("input-{nth}")));
        let mut paths = files.iter().enumerate().map(on_disk).collect::<Result<Vec<_>>>()?;
        if paths.len() == 1 {
            return Ok(Self { path: paths.remove(0), ending: Ending::Whole });
        }
        let path = temporary("merged.pcapng".into());
        let ending = wireshark.merge(&paths, &path)?;
        if ending == Ending::CutShort {
            // mergecap stops at the first cut, and would leave out the rest of the other files.
            for (nth, path) in paths.iter_mut().enumerate() {
                let whole = temporary(format!("whole-{nth}.pcapng"));
                wireshark.merge(std::slice::from_ref(path), &whole)?;
                *path = whole;
            }
            wireshark.merge(&paths, &path)?;
        }
        Ok(Self { path, ending })
    }
}

/// The file's path, which no program can take for a flag. What comes from a pipe is first copied to `copy`.
fn on_disk(file: &Path, copy: PathBuf) -> Result<PathBuf> {
    let failure = || format!("cannot read {}", file.display());
    if file.as_os_str() == STANDARD_INPUT {
        io::copy(&mut io::stdin().lock(), &mut File::create(&copy)?).context("cannot copy standard input")?;
        return Ok(copy);
    }
    let mut opened = File::open(file).with_context(failure)?;
    // A path such as /dev/stdin means another file to tshark.
    if opened.metadata()?.is_file() {
        return std::fs::canonicalize(file).with_context(failure);
    }
    io::copy(&mut opened, &mut File::create(&copy)?).with_context(failure)?;
    Ok(copy)
}

/// The files' names without their folders, which a colleague need not see.
pub fn names(files: &[PathBuf]) -> String {
    let name = |file: &PathBuf| match file.as_os_str() == STANDARD_INPUT {
        true => "standard input".into(),
        false => file.file_name().unwrap_or_default().to_string_lossy().into_owned(),
    };
    files.iter().map(name).collect::<Vec<_>>().join(", ")
}
