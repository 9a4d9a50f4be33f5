//! A stream's next octets, in one piece.

use std::io::{self, ErrorKind, Read};

/// How much is asked of the stream at a time.
const CHUNK: usize = 32 << 10;

pub(super) struct Window {
    stream: Box<dyn Read>,
    buffer: Vec<u8>,
    /// What was read, and not yet passed.
    start: usize,
    end: usize,
    /// So many of the octets that were passed last are kept.
    behind: usize,
}

impl Window {
    pub fn new(stream: Box<dyn Read>) -> Self {
        Self { stream, buffer: Vec::new(), start: 0, end: 0, behind: 0 }
    }

    /// At least `len` octets, unless the stream ends first. It waits for no more than those.
    pub fn fill(&mut self, len: usize) -> io::Result<&[u8]> {
        while self.end - self.start < len {
            let unused = self.start - self.behind;
            self.buffer.copy_within(unused..self.end, 0);
            (self.start, self.end) = (self.behind, self.end - unused);
            // The buffer grows with what comes, and not with what a damaged length asks for.
            if self.end == self.buffer.len() {
                self.buffer.resize(CHUNK.max(2 * self.end), 0);
            }
            match self.stream.read(&mut self.buffer[self.end..]) {
                Ok(0) => break,
                Ok(read) => self.end += read,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(self.octets())
    }

    /// All that is at hand.
    pub fn octets(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// Passes octets that are at hand.
    pub fn pass(&mut self, len: usize) {
        self.start = self.end.min(self.start + len);
        self.behind = 0;
    }

    /// The same, but it can still go back to them.
    pub fn pass_and_keep(&mut self, len: usize) {
        self.behind = len.min(self.end - self.start);
        self.start += self.behind;
    }

    /// Goes back to the first place where `len` octets pass the test, among those that were kept and the next
    /// `further`. Gives whether there is one.
    pub fn go_back_to(&mut self, len: usize, further: usize, test: fn(&[u8]) -> bool) -> bool {
        let _ = self.fill(further + len);
        let (from, to) = (self.start - self.behind + 1, self.end.min(self.start + further + len));
        let place = self.buffer.get(from..to).and_then(|octets| octets.windows(len).position(test));
        place.inspect(|place| (self.start, self.behind) = (from + place, 0)).is_some()
    }
}

impl Read for Window {
    fn read(&mut self, to: &mut [u8]) -> io::Result<usize> {
        if self.octets().is_empty() && to.len() >= CHUNK / 2 {
            return self.stream.read(to);
        }
        let len = self.fill(1)?.read(to)?;
        self.pass(len);
        Ok(len)
    }
}

impl io::BufRead for Window {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.fill(1)
    }

    fn consume(&mut self, len: usize) {
        self.pass(len);
    }
}
