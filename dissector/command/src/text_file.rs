//! A small text file, in the encoding that an editor or a spreadsheet gave it.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, bail};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

const LONGEST_MEGABYTES: u64 = 64;

/// The file's text, with `\n` at the end of each line.
pub fn read(path: &Path) -> Result<String> {
    let mut octets = Vec::new();
    let longest = LONGEST_MEGABYTES << 20;
    let read = File::open(path).and_then(|file| file.take(longest + 1).read_to_end(&mut octets));
    if read.with_context(|| format!("cannot read {}", path.display()))? as u64 > longest {
        bail!("{} is longer than the limit of {LONGEST_MEGABYTES} MB", path.display());
    }
    Ok(decode(&octets))
}

/// The same for a file's octets.
pub fn decode(octets: &[u8]) -> String {
    // A byte-order mark overrides the guess.
    let (text, ..) = guess(octets).decode(octets);
    text.replace("\r\n", "\n").replace('\r', "\n").replace('\u{feff}', "")
}

/// Text has a zero only in UTF-16, where that is the upper half of a digit or a Latin letter.
fn guess(octets: &[u8]) -> &'static Encoding {
    let zeros = |first: usize| octets.iter().skip(first).step_by(2).filter(|&&octet| octet == 0).count();
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > even && 8 * odd > octets.len() => UTF_16LE,
        (even, _) if 8 * even > octets.len() => UTF_16BE,
        _ if std::str::from_utf8(octets).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}
