//! Where a capture comes from. A source can be read from its start again, so that what its first frames teach
//! serves those frames too.

use std::cell::RefCell;
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::{Error, is_capture};

/// A pipe can be read again until this much of it has come. That much is kept in memory.
const LONGEST_REPLAY: usize = 8 << 20;

/// A file or a pipe.
#[derive(Clone)]
pub struct Source {
    /// As it was given.
    given: PathBuf,
    /// Where its octets are, unless it is a pipe.
    path: PathBuf,
    pipe: Option<Rc<RefCell<Pipe>>>,
}

struct Pipe {
    stream: Box<dyn Read>,
    /// All that has come, unless that is too much.
    kept: Option<Vec<u8>>,
    most_kept: usize,
}

impl Source {
    /// What a path stands for: a file, a pipe, or the captures in a folder, in the order of their names.
    pub fn at(path: &Path) -> Result<Vec<Self>, Error> {
        let failure = |error| Error::Io { file: path.display().to_string(), error };
        let kind = fs::metadata(path).map_err(failure)?;
        if kind.is_file() {
            return Ok(vec![Self::of_file(path.into())]);
        } else if !kind.is_dir() {
            return Ok(vec![Self::pipe(path, File::open(path).map_err(failure)?)]);
        }
        let mut files = Vec::new();
        for entry in fs::read_dir(path).map_err(failure)? {
            let file = entry.map_err(failure)?.path();
            // One that cannot be opened may be a capture, and gets its own error.
            if file.is_file() && File::open(&file).map_or(true, is_capture) {
                files.push(file);
            }
        }
        if files.is_empty() {
            return Err(failure(io::Error::other("the folder holds no pcap or pcapng file")));
        }
        files.sort_unstable();
        Ok(files.into_iter().map(Self::of_file).collect())
    }

    /// A file that holds a copy of what this source gave, under this source's name.
    pub fn copied_to(&self, copy: &Path) -> Self {
        Self { given: self.given.clone(), path: copy.into(), pipe: None }
    }

    /// A stream that cannot seek, under this name.
    pub fn pipe(name: impl Into<PathBuf>, stream: impl Read + 'static) -> Self {
        let pipe = Pipe { stream: Box::new(stream), kept: Some(Vec::new()), most_kept: LONGEST_REPLAY };
        Self { given: name.into(), path: PathBuf::new(), pipe: Some(Rc::new(RefCell::new(pipe))) }
    }

    /// Its name without its folder, which a colleague need not see.
    pub fn name(&self) -> String {
        self.given.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// Its path, if it is a file.
    pub fn file(&self) -> Option<&Path> {
        self.pipe.is_none().then_some(&self.path)
    }

    /// Whether [`open`](Self::open) would still work.
    pub fn can_start_again(&self) -> bool {
        self.pipe.as_ref().is_none_or(|pipe| pipe.borrow().kept.is_some() && pipe.borrow().most_kept > 0)
    }

    /// Says that it will not be read a second time, so that a pipe's octets need not be kept.
    pub fn stop_keeping(&self) {
        self.pipe.iter().for_each(|pipe| pipe.borrow_mut().most_kept = 0);
    }

    /// Passes what is left of a pipe.
    pub fn drain(&self) {
        self.pipe.iter().for_each(|pipe| drop(io::copy(&mut pipe.borrow_mut().stream, &mut io::sink())));
    }

    /// Its octets, from the start.
    pub fn open(&self) -> Result<Box<dyn Read>, Error> {
        match &self.pipe {
            None => Ok(Box::new(File::open(&self.path).map_err(|error| self.failure(error))?)),
            Some(pipe) if pipe.borrow().kept.is_some() => Ok(Box::new(Replay { pipe: Rc::clone(pipe), offset: 0 })),
            Some(_) => Err(self.failure(io::Error::other("a pipe can be read only once"))),
        }
    }

    /// The same, without keeping a file open. A process may have only so many.
    pub(super) fn open_sparingly(&self) -> Result<Box<dyn Read>, Error> {
        self.file().map_or_else(|| self.open(), |path| Ok(Box::new(Reopened { path: path.into(), offset: 0 })))
    }

    fn of_file(path: PathBuf) -> Self {
        Self { given: path.clone(), path, pipe: None }
    }

    pub(super) fn failure(&self, error: io::Error) -> Error {
        Error::Io { file: self.given.display().to_string(), error }
    }

    pub(super) fn unknown_format(&self) -> Error {
        Error::UnknownFormat { file: self.given.display().to_string() }
    }
}

struct Replay {
    pipe: Rc<RefCell<Pipe>>,
    offset: usize,
}

impl Read for Replay {
    fn read(&mut self, to: &mut [u8]) -> io::Result<usize> {
        let Pipe { stream, kept, most_kept } = &mut *self.pipe.borrow_mut();
        let Some(octets) = kept else { return stream.read(to) };
        let mut len = (&octets[self.offset..]).read(to)?;
        if len == 0 {
            len = stream.read(to)?;
            octets.extend(&to[..len]);
            kept.take_if(|octets| octets.len() > *most_kept);
        }
        self.offset += len;
        Ok(len)
    }
}

struct Reopened {
    path: PathBuf,
    offset: u64,
}

impl Read for Reopened {
    fn read(&mut self, to: &mut [u8]) -> io::Result<usize> {
        let mut file = File::open(&self.path)?;
        file.seek(SeekFrom::Start(self.offset))?;
        let len = file.read(to)?;
        self.offset += len as u64;
        Ok(len)
    }
}
