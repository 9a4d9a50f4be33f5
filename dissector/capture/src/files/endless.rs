//! A source with no end, as one part after another: each writer of a FIFO, each file of a ring buffer, or a growing
//! file each time that it is replaced or truncated.

use std::cell::RefCell;
use std::fs::{self, File};
use std::io::{self, BufRead, Cursor, Read};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::growing::{Growing, PATIENCE};
use super::pcap::{self, FILE_HEADER};
use super::ring::Ring;
use super::{Error, Source, is_capture};

/// A FIFO, a file that grows, or a folder of ring-buffer files.
pub struct Endless {
    path: PathBuf,
    kind: Kind,
    parts: u64,
}

enum Kind {
    /// With the header that the file last had, if that was one of pcap.
    File(Option<Vec<u8>>),
    /// It stays open, or what one writer leaves before the last has been seen to close would be lost.
    Fifo(Option<File>),
    /// A pipe with no name that a writer could open again, or a device.
    Stream,
    Folder(Rc<RefCell<Ring>>),
}

impl Endless {
    /// What is at this path.
    pub fn at(path: &Path) -> Result<Self, Error> {
        let kind = match fs::metadata(path).map_err(|error| Error::Io { file: path.display().to_string(), error })? {
            it if it.is_dir() => Kind::Folder(Rc::new(RefCell::new(Ring::new(path)))),
            it if it.is_file() => Kind::File(None),
            _ if fs::canonicalize(path).is_ok_and(|real| !real.starts_with("/dev") || real.starts_with("/dev/shm")) => {
                Kind::Fifo(None)
            }
            _ => Kind::Stream,
        };
        Ok(Self { path: path.into(), kind, parts: 0 })
    }

    /// Waits for the next part. Gives `None` if there can be none.
    pub fn next_part(&mut self) -> Result<Option<Source>, Error> {
        self.parts += 1;
        loop {
            match self.open() {
                // It is being replaced.
                Err(error) if error.kind() == io::ErrorKind::NotFound => std::thread::sleep(PATIENCE),
                part => return part.map_err(|error| Error::Io { file: self.path.display().to_string(), error }),
            }
        }
    }

    /// What it means that a part has ended, unless that is routine.
    pub fn why_a_part_ends(&self) -> Option<&'static str> {
        match self.kind {
            Kind::File(_) => Some("was replaced or truncated, and is read from its start"),
            Kind::Fifo(_) => Some("was closed by its writer, and waits for the next"),
            Kind::Stream | Kind::Folder(_) => None,
        }
    }

    fn open(&mut self) -> io::Result<Option<Source>> {
        let path = &self.path;
        Ok(Some(match &mut self.kind {
            Kind::Stream if self.parts > 1 => return Ok(None),
            Kind::Stream => Source::pipe(path, File::open(path)?),
            Kind::Fifo(open) => Source::pipe(path, next_writer(path, open)?),
            Kind::File(header) => Source::pipe(path, with_header(Growing::open(path, || false)?, header)?),
            Kind::Folder(ring) => {
                let next = ring.borrow_mut().next()?.ok_or(io::ErrorKind::NotFound)?;
                ring.borrow_mut().take(&next);
                let ring = Rc::clone(ring);
                let has_successor = move || ring.borrow_mut().next().is_ok_and(|next| next.is_some());
                Source::pipe(&next, Growing::open(&next, has_successor)?)
            }
        }))
    }
}

/// Waits until a FIFO has something to read. With no writer, reading it gives nothing at once.
fn next_writer(path: &Path, open: &mut Option<File>) -> io::Result<impl Read + use<>> {
    loop {
        let fifo = match open.take() {
            Some(fifo) => fifo,
            None => File::open(path)?,
        };
        let mut reader = io::BufReader::new(fifo.try_clone()?);
        let has_come = !reader.fill_buf()?.is_empty();
        let is_replaced = inode(fs::metadata(path)) != inode(fifo.metadata());
        *open = (has_come || !is_replaced).then_some(fifo);
        if has_come {
            return Ok(reader);
        }
        std::thread::sleep(PATIENCE);
    }
}

/// It tells a FIFO from one that was made anew. Opening that would wait for a writer.
#[cfg(unix)]
fn inode(file: io::Result<fs::Metadata>) -> Option<u64> {
    file.ok().map(|it| std::os::unix::fs::MetadataExt::ino(&it))
}

#[cfg(not(unix))]
fn inode(_: io::Result<fs::Metadata>) -> Option<u64> {
    None
}

/// A file that is truncated under its writer goes on with no header, and after zeros unless the writer appends.
/// It gets the header that it had before.
fn with_header(file: Growing, header: &mut Option<Vec<u8>>) -> io::Result<impl Read + use<>> {
    let (mut file, mut start) = (io::BufReader::new(file), Vec::new());
    (&mut file).take(FILE_HEADER as u64).read_to_end(&mut start)?;
    if pcap::is_header(&start) {
        *header = Some(start.clone());
    } else if let Some(header) =
        header.as_ref().filter(|_| !start.is_empty() && !is_capture(Cursor::new(start.clone())))
    {
        let has_hole = start.starts_with(&[0; 8]);
        while has_hole && start.first() == Some(&0) {
            start.remove(0);
            (&mut file).take(1).read_to_end(&mut start)?;
        }
        start.splice(..0, header.iter().copied());
    }
    Ok(Cursor::new(start).chain(file))
}
