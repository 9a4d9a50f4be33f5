//! What `decode` was given: hex on its command line, text with hex in it, or captures.

use std::ffi::OsString;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use rpl_srh::Dialect;
use rpl_srh_capture::hex::{self, Dump};
use rpl_srh_capture::{Source, is_capture};

use crate::sources::{DASH, Rereadable};
use crate::text_file;

/// Fewer octets than a routing header's fixed fields are a word that happens to be hex, such as "cafe".
const LEAST_OCTETS: usize = 8;

pub enum Input {
    Hex(Vec<Dump>),
    Capture(Rereadable),
}

impl Input {
    pub fn of(arguments: &[OsString], dialect: Dialect) -> Result<Self> {
        let is_source = |argument: &OsString| argument == DASH || Path::new(argument).exists();
        if !arguments.iter().any(is_source) {
            return on_command_line(arguments, dialect).map(Self::Hex);
        }
        let files = Rereadable::of(&Vec::from_iter(arguments.iter().map(PathBuf::from)))?;
        match &files.sources[..] {
            [source] if !is_capture(source.open()?) => in_file(source).map(Self::Hex),
            _ => Ok(Self::Capture(files)),
        }
    }
}

/// Whether the files that the diagnosis was given are really hex, or one text file of packets in hex.
pub fn looks_like_hex(files: &[PathBuf]) -> bool {
    let arguments = Vec::from_iter(files.iter().map(|file| file.as_os_str().to_owned()));
    match files {
        [file] if file.is_file() => {
            let is_packet = |dump: &Dump| hex::first_layer(&dump.octets, Dialect::default()).is_ok();
            let dumps = || in_file(Source::at(file).ok()?.first()?).ok();
            !File::open(file).is_ok_and(is_capture) && dumps().is_some_and(|dumps| dumps.iter().any(is_packet))
        }
        _ => !files.iter().any(|file| file.exists()) && on_command_line(&arguments, Dialect::default()).is_ok(),
    }
}

/// The shell has split the hex at its spaces, unless each argument is a packet by itself.
fn on_command_line(arguments: &[OsString], dialect: Dialect) -> Result<Vec<Dump>> {
    let words: Vec<_> = arguments.iter().map(|argument| argument.to_string_lossy()).collect();
    let alone = |word: &str| {
        let dump = hex::read(word).ok()?.pop()?;
        hex::first_layer(&dump.octets, dialect).is_ok().then_some(dump)
    };
    if let Some(dumps) = words.iter().map(|word| alone(word)).collect::<Option<Vec<_>>>().filter(|it| it.len() > 1) {
        return Ok(dumps);
    }
    let is_file_name = |word: &str| !word.contains(char::is_whitespace) && word.contains(['.', '/']);
    match (hex::read(&words.join(" ")), &words[..]) {
        (_, [word]) if is_file_name(word) => bail!("cannot read {word}: there is no such file"),
        (Ok(dumps), _) if dumps.iter().any(|dump| dump.octets.len() >= LEAST_OCTETS) => Ok(dumps),
        (Ok(_), _) => bail!("the argument is no file, and as hex it has too few octets for a routing header"),
        (Err(error), _) => bail!("the argument is no file, and no packet in hex: {error}"),
    }
}

fn in_file(source: &Source) -> Result<Vec<Dump>> {
    let name = source.name();
    let mut octets = Vec::new();
    let read = source.open()?.take(hex::LONGEST_TEXT as u64 + 1).read_to_end(&mut octets);
    if read.with_context(|| format!("cannot read {name}"))? > hex::LONGEST_TEXT {
        bail!("{name} is no capture, and is longer than the limit of {} MiB for hex", hex::LONGEST_TEXT >> 20);
    }
    hex::read(&text_file::decode(&octets)).with_context(|| format!("{name} is no capture, and no packet in hex"))
}
