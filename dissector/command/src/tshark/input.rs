//! The sources, as one capture that tshark can read more than once.

use std::fs::File;
use std::io;
use std::path::PathBuf;

use anyhow::{Context, Result};
use rpl_srh_capture::{Flaw, Source};

use super::programs::Wireshark;

pub struct Input {
    pub path: PathBuf,
    pub name: String,
    /// Those that merging found.
    pub flaws: Vec<Flaw>,
}

impl Input {
    pub fn of(sources: &[Source], wireshark: &Wireshark<'_>) -> Result<Self> {
        let temporary = |name: String| wireshark.scratch.path().join(name);
        let on_disk = |(nth, source): (usize, &Source)| on_disk(source, temporary(format!("input-{nth}")));
        let mut paths = sources.iter().enumerate().map(on_disk).collect::<Result<Vec<_>>>()?;
        let mut input = Self { path: temporary("merged.pcapng".into()), name: sources[0].name(), flaws: Vec::new() };
        if paths.len() == 1 {
            input.path = paths.remove(0);
        } else if wireshark.merge(&paths, &input.path)?.is_some() {
            // mergecap stops at the first flaw, and would leave out the rest of the other files.
            for (nth, (path, source)) in paths.iter_mut().zip(sources).enumerate() {
                let whole = temporary(format!("whole-{nth}.pcapng"));
                let flaw = wireshark.merge(std::slice::from_ref(path), &whole)?;
                input.flaws.extend(flaw.map(|kind| Flaw { file: source.name(), frames: None, kind }));
                *path = whole;
            }
            wireshark.merge(&paths, &input.path)?;
        }
        Ok(input)
    }
}

/// The file's path, which no program can take for a flag. What comes from a pipe is first copied to `copy`.
fn on_disk(source: &Source, copy: PathBuf) -> Result<PathBuf> {
    let mut octets = source.open()?;
    let failure = || format!("cannot read {}", source.name());
    // A path such as /dev/stdin means another file to tshark.
    if let Some(file) = source.file() {
        return std::fs::canonicalize(file).with_context(failure);
    }
    io::copy(&mut octets, &mut File::create(&copy)?).with_context(failure)?;
    Ok(copy)
}
