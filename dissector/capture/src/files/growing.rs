//! A file that is still being written. Reading it waits for more, until the file is replaced or truncated.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::time::Duration;

use same_file::Handle;

/// How long to wait before looking for more.
pub(super) const PATIENCE: Duration = Duration::from_millis(200);
/// So many of the last octets show whether the file is still the one that was read.
const MARK: usize = 64;

pub(super) struct Growing {
    path: PathBuf,
    file: Handle,
    offset: u64,
    /// The octets just before the offset.
    mark: Vec<u8>,
    /// Whether its writer has gone on to another file.
    is_finished: Box<dyn FnMut() -> bool>,
}

impl Growing {
    pub fn open(path: &Path, is_finished: impl FnMut() -> bool + 'static) -> io::Result<Self> {
        let file = Handle::from_file(File::open(path)?)?;
        Ok(Self { path: path.into(), file, offset: 0, mark: Vec::new(), is_finished: Box::new(is_finished) })
    }

    /// What has come since the last call. `None` if the file was truncated, even if it has grown again.
    fn more(&mut self, to: &mut [u8]) -> io::Result<Option<usize>> {
        let mut file = self.file.as_file();
        let mut mark = Vec::new();
        file.seek(SeekFrom::Start(self.offset - self.mark.len() as u64))?;
        file.take(self.mark.len() as u64).read_to_end(&mut mark)?;
        if mark != self.mark {
            return Ok(None);
        }
        let len = file.read(to)?;
        self.offset += len as u64;
        self.mark.extend(&to[len.saturating_sub(MARK)..len]);
        self.mark.drain(..self.mark.len().saturating_sub(MARK));
        Ok(Some(len))
    }

    fn is_replaced(&self) -> bool {
        Handle::from_path(&self.path).is_ok_and(|now| now != self.file)
    }
}

impl Read for Growing {
    fn read(&mut self, to: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.more(to)? {
                // Its writer may have added a last piece meanwhile.
                Some(0) if self.is_replaced() || (self.is_finished)() => return Ok(self.more(to)?.unwrap_or(0)),
                Some(0) if !to.is_empty() => std::thread::sleep(PATIENCE),
                len => return Ok(len.unwrap_or(0)),
            }
        }
    }
}
