//! A folder in which a ring buffer's files come and go. They are read in the order of their first frames, each once,
//! whatever they are called or renamed to.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::{Records, Source};

/// What tells one capture from another: its first frame's time, and a hash of that frame.
type FirstFrame = (Option<i64>, u64);

pub(super) struct Ring {
    folder: PathBuf,
    /// By file: when it was last changed and how long it was, and what it then started with.
    known: HashMap<PathBuf, ((SystemTime, u64), Option<FirstFrame>)>,
    taken: HashSet<FirstFrame>,
    hasher: RandomState,
}

/// So many files that have gone are remembered. One may come back under another name, as when it is compressed.
const MOST_GONE: usize = 4096;

impl Ring {
    pub fn new(folder: &Path) -> Self {
        Self { folder: folder.into(), known: HashMap::new(), taken: HashSet::new(), hasher: RandomState::new() }
    }

    /// The oldest file that has a frame, and has not been taken.
    pub fn next(&mut self) -> io::Result<Option<PathBuf>> {
        let mut known = HashMap::new();
        for entry in fs::read_dir(&self.folder)?.flatten() {
            let path = entry.path();
            let Some(file) = fs::metadata(&path).ok().filter(fs::Metadata::is_file) else { continue };
            let state = (file.modified()?, file.len());
            let unchanged = self.known.get(&path).filter(|(before, _)| *before == state);
            let first = unchanged.map_or_else(|| self.first_frame(&path), |&(_, first)| first);
            known.insert(path, (state, first));
        }
        self.known = known;
        let files = self.known.iter().filter_map(|(path, &(_, first))| Some((first?, path)));
        if self.taken.len() > self.known.len() + MOST_GONE {
            self.taken = files.clone().map(|(first, _)| first).filter(|first| self.taken.contains(first)).collect();
        }
        let fresh = files.filter(|(first, _)| !self.taken.contains(first));
        Ok(fresh.min_by_key(|&((time, _), path)| (time, path)).map(|(_, path)| path.clone()))
    }

    /// Notes that a file which [`next`](Self::next) gave is being read.
    pub fn take(&mut self, path: &Path) {
        self.taken.extend(self.known.get(path).and_then(|&(_, first)| first));
    }

    fn first_frame(&self, path: &Path) -> Option<FirstFrame> {
        let mut records = Records::open(&Source::at(path).ok()?).ok()?;
        records.next().ok()?.map(|record| (record.time, self.hasher.hash_one(record.bytes)))
    }
}
