use std::path::{Path, PathBuf};

use tempfile::TempPath;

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

    /// A temporary copy of a gzipped file's contents, which libpcap can read.
    pub fn unzipped(&self) -> Self {
        Self::from_bytes(&std::process::Command::new("gzip").arg("-dc").arg(&self.path).output().unwrap().stdout)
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
        Self::save(pcap::Linktype(link as i32), frames)
    }

    /// A temporary capture of this one's link type.
    pub fn refilled(&self, frames: impl IntoIterator<Item = Frame>) -> Self {
        Self::save(pcap::Capture::from_file(&self.path).unwrap().get_datalink(), frames)
    }

    fn save(link: pcap::Linktype, frames: impl IntoIterator<Item = Frame>) -> Self {
        let path = tempfile::Builder::new().suffix(".pcap").tempfile().unwrap().into_temp_path();
        let mut file = pcap::Capture::dead(link).unwrap().savefile(&path).unwrap();
        for frame in frames {
            let micros = (frame.time * 1e6).round() as i64;
            let ts = libc::timeval { tv_sec: micros / 1_000_000, tv_usec: (micros % 1_000_000) as _ };
            let header = pcap::PacketHeader { ts, caplen: frame.bytes.len() as u32, len: frame.len as u32 };
            file.write(&pcap::Packet::new(&header, &frame.bytes));
        }
        file.flush().unwrap();
        Self { path: path.to_path_buf(), _remove_on_drop: Some(path) }
    }

    /// A temporary capture with these contents.
    pub fn from_bytes(contents: &[u8]) -> Self {
        let capture = Self::of([]);
        std::fs::write(&capture.path, contents).unwrap();
        capture
    }

    /// Where the file is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Reads the file.
    pub fn frames(&self) -> Vec<Frame> {
        let mut file = pcap::Capture::from_file(&self.path).unwrap();
        let mut frames = Vec::new();
        while let Ok(packet) = file.next_packet() {
            let time = packet.header.ts.tv_sec as f64 + packet.header.ts.tv_usec as f64 / 1e6;
            frames.push(Frame { time, bytes: packet.data.to_vec(), len: packet.header.len as usize });
        }
        frames
    }
}
