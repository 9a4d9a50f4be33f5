use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempPath;

use crate::run;

/// A capture's link type.
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub enum Link {
    Ethernet = 1,
    Cooked = 113,
    Ipv6 = 229,
    Wpan = 230,
    WpanTap = 283,
}

/// One frame of a capture.
#[derive(Clone)]
pub struct Frame {
    /// Seconds from some start.
    pub time: f64,
    /// What was captured.
    pub bytes: Vec<u8>,
    /// The length on the wire.
    pub len: usize,
}

impl Frame {
    /// A frame that was captured whole.
    pub fn new(time: f64, bytes: Vec<u8>) -> Self {
        Self { time, len: bytes.len(), bytes }
    }

    /// The frame as a snapshot length of `len` leaves it.
    pub fn cut(&self, len: usize) -> Self {
        Self { bytes: self.bytes[..len.min(self.bytes.len())].to_vec(), ..*self }
    }
}

/// A capture file: one of ours, or a temporary one.
pub struct Capture {
    path: PathBuf,
    _remove_on_drop: Option<TempPath>,
}

impl Capture {
    /// A file in `captures/`.
    pub fn sample(name: &str) -> Self {
        Self::at(crate::repo("captures").join(name))
    }

    /// A file anywhere.
    pub fn at(path: PathBuf) -> Self {
        Self { path, _remove_on_drop: None }
    }

    /// A temporary copy of a gzipped file's contents, whose frames can be read.
    pub fn unzipped(&self) -> Self {
        Self::from_bytes(&Command::new("gzip").arg("-dc").arg(&self.path).output().unwrap().stdout)
    }

    /// IPv6 packets, so far apart in time that they make no journeys together.
    pub fn of(packets: impl IntoIterator<Item = Vec<u8>>) -> Self {
        Self::on(Link::Ipv6, packets)
    }

    /// The same on another link type.
    pub fn on(link: Link, frames: impl IntoIterator<Item = Vec<u8>>) -> Self {
        Self::write(link, frames.into_iter().enumerate().map(|(i, bytes)| Frame::new(100.0 * i as f64, bytes)))
    }

    /// Writes a temporary capture.
    pub fn write(link: Link, frames: impl IntoIterator<Item = Frame>) -> Self {
        Self::save(link as i32, frames)
    }

    /// A temporary capture of this one's link type.
    pub fn refilled(&self, frames: impl IntoIterator<Item = Frame>) -> Self {
        Self::save(self.read().0, frames)
    }

    fn save(link_type: i32, frames: impl IntoIterator<Item = Frame>) -> Self {
        let (magic, version, reserved, snapshot_length) = (0xa1b2_c3d4, 2 | 4 << 16, 0, 65_535);
        let header = [magic, version, reserved, reserved, snapshot_length, link_type as u32];
        let mut contents = header.map(u32::to_le_bytes).concat();
        for frame in frames {
            let micros = (frame.time * 1e6).round() as i64;
            let [seconds, micros] = [micros / 1_000_000, micros % 1_000_000].map(|part| part as u32);
            let header = [seconds, micros, frame.bytes.len() as u32, frame.len as u32];
            contents.extend(header.map(u32::to_le_bytes).as_flattened());
            contents.extend(frame.bytes);
        }
        Self::from_bytes(&contents)
    }

    /// A temporary capture with these contents.
    pub fn from_bytes(contents: &[u8]) -> Self {
        let path = tempfile::Builder::new().suffix(".pcap").tempfile().unwrap().into_temp_path();
        fs::write(&path, contents).unwrap();
        Self { path: path.to_path_buf(), _remove_on_drop: Some(path) }
    }

    /// Where the file is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Reads the file, which must be a plain pcap.
    pub fn frames(&self) -> Vec<Frame> {
        self.read().1
    }

    /// The link type and the frames.
    fn read(&self) -> (i32, Vec<Frame>) {
        let contents = fs::read(&self.path).unwrap();
        let Ok((_, file)) = pcap_parser::parse_pcap(&contents) else { panic!("{:?} is no plain pcap", self.path) };
        let ticks_a_second = if file.header.is_nanosecond_precision() { 1e9 } else { 1e6 };
        let frames = file.blocks.iter().map(|block| Frame {
            time: f64::from(block.ts_sec) + f64::from(block.ts_usec) / ticks_a_second,
            bytes: block.data.to_vec(),
            len: block.origlen as usize,
        });
        (file.header.network.0, frames.collect())
    }
}

/// Every capture in a folder and in those below it.
pub fn captures_in(folder: &Path) -> Vec<PathBuf> {
    let listing = run(Command::new("find").arg("-H").arg(folder).args(["-type", "f", "-name", "*.pcap*"]));
    listing.lines().map(PathBuf::from).collect()
}
