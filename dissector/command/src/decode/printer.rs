//! Writes the headers to standard output as they come, and keeps count.

use std::io::{self, BufWriter, ErrorKind, Stdout, Write};

use anyhow::{Context, Result};
use rpl_srh_report::{HeaderReading, header as header_report};

pub struct Printer {
    out: BufWriter<Stdout>,
    is_json: bool,
    pub headers: u64,
    pub has_fault: bool,
}

impl Printer {
    pub fn new(is_json: bool) -> Self {
        Self { out: BufWriter::new(io::stdout()), is_json, headers: 0, has_fault: false }
    }

    /// Prints one frame's headers. `origin` says what its octets were taken for, if that was not given.
    pub fn print(&mut self, frame: u32, origin: &str, headers: &[HeaderReading]) -> Result<()> {
        let mut text = String::new();
        for (place, header) in headers.iter().enumerate() {
            if self.is_json {
                text += &header_report::json(frame, header);
            } else {
                if place == 0 {
                    text += if self.headers > 0 { "\n" } else { "" };
                    text += &header_report::title(frame, origin, header);
                }
                text += &header_report::text(header);
            }
            self.headers += 1;
            self.has_fault |= header.is_faulty();
        }
        excuse_closed_pipe(self.out.write_all(text.as_bytes()))
    }

    /// Writes what is waiting, so that a remark on standard error comes after it.
    pub fn finish(&mut self) -> Result<()> {
        excuse_closed_pipe(self.out.flush())
    }
}

/// A reader that has had enough is no failure, and the exit status is still that of all the headers.
fn excuse_closed_pipe(written: io::Result<()>) -> Result<()> {
    match written {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write the headers"),
    }
}
