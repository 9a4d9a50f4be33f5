//! A capture in the making, and the answers that the plugin gives for it.

use rpl_srh::{Dialect, Kind, Packet};
use rpl_srh_mesh::observe::carrier::{Carrier, Trailer};
use rpl_srh_mesh::observe::wpan::{Link, LinkAddress, Role, Security};
use rpl_srh_mesh::{Frame, Key, Links, Outcome, Radio, Remark, Settings};
use rpl_srh_report::{Format, Reporter, findings};
use serde_json::Value;
use wire::Srh;
use wire::mesh::{EVERYONE, Heard, station};

/// Frames are numbered from 1, and times are in seconds.
pub struct Sniffer {
    pub analysis: Reporter,
    pub interface: u32,
    frames: Vec<Vec<u8>>,
}

impl Default for Sniffer {
    fn default() -> Self {
        let mut analysis = Reporter::default();
        analysis.open_report(0, None);
        Self { analysis, interface: 0, frames: Vec::new() }
    }
}

fn key(frame: u32) -> Key {
    Key { frame, ordinal: 0 }
}

/// A data frame's header, between two nodes of a [`wire::mesh`].
pub fn data(sequence: u8, from: usize, to: usize) -> Option<Link> {
    let [source, destination] = [from, to].map(|node| Some(LinkAddress::Extended(station(node))));
    Some(Link { sequence: Some(sequence), source, destination, wants_ack: true, ..Link::default() })
}

/// A broadcast's header.
pub fn broadcast(sequence: u8, from: usize) -> Option<Link> {
    Some(Link { destination: Some(LinkAddress::Short(0xffff)), wants_ack: false, ..data(sequence, from, 0)? })
}

/// An Imm-Ack's header.
pub fn ack(sequence: u8) -> Option<Link> {
    Some(Link { role: Role::Ack, sequence: Some(sequence), ..Link::default() })
}

impl Sniffer {
    pub fn timed<'a>(frames: impl IntoIterator<Item = (f64, &'a Srh)>) -> Self {
        let mut sniffer = Self::default();
        frames.into_iter().for_each(|(time, srh)| sniffer.hear(time, &srh.bytes()));
        sniffer
    }

    /// Frames 10 ms apart.
    pub fn of<'a>(frames: impl IntoIterator<Item = &'a Srh>) -> Self {
        Self::timed(frames.into_iter().enumerate().map(|(i, srh)| (i as f64 / 100.0, srh)))
    }

    pub fn in_mesh(frames: &[Heard]) -> Self {
        let mut sniffer = Self::default();
        frames.iter().for_each(|heard| sniffer.overhear(heard));
        sniffer
    }

    pub fn overhear(&mut self, heard: &Heard) {
        let link = match heard.link {
            Some((from, EVERYONE)) => broadcast(heard.sequence, from),
            Some((from, to)) => data(heard.sequence, from, to),
            None => ack(heard.sequence).filter(|_| heard.packet.is_empty()),
        };
        let has_elements = heard.is_tsch && heard.link.is_none();
        let record = if has_elements { heard.frame() } else { Vec::new() };
        let radio = link.map(|link| {
            let destination_pan = heard.link.map(|_| heard.pan);
            let security = heard.is_locked.then_some(Security { level: 5, key_index: 1, counter: None });
            let carrier = if has_elements { Carrier::Bare(Trailer::None) } else { Carrier::Other };
            Radio {
                link: Link { destination_pan, has_elements, security, ..link },
                record: &record,
                carrier,
                ..Radio::default()
            }
        });
        let packet = if heard.is_locked { &[] } else { &heard.packet[..] };
        self.hear_frame(heard.time, Frame { radio, is_cut: heard.is_cut, ..Frame::default() }, packet);
    }

    pub fn hear(&mut self, time: f64, bytes: &[u8]) {
        self.hear_on(time, None, bytes);
    }

    pub fn hear_on(&mut self, time: f64, link: Option<Link>, bytes: &[u8]) {
        self.hear_frame(
            time,
            Frame { radio: link.map(|link| Radio { link, ..Radio::default() }), ..Frame::default() },
            bytes,
        );
    }

    /// Takes the radio and the cut from `frame`.
    pub fn hear_frame(&mut self, time: f64, frame: Frame<'_>, bytes: &[u8]) {
        self.frames.push(bytes.to_vec());
        let (number, time) = (self.frames.len() as u32, Some((time * 1e9).round() as i64));
        let frame = crate::feed::describe(Frame { number, time, interface: self.interface, ..frame }, bytes);
        self.analysis.add(&frame, &Settings::default());
        self.analysis.count_all(0, &frame, &Settings::default());
    }

    /// Gives the frame that an error with this quote answers.
    pub fn hear_error(&mut self, time: f64, quote: &[u8]) -> Option<u32> {
        self.hear(time, &wire::error(&wire::addr("3"), 3, 0, 0, quote));
        self.analysis.error_for(self.frames.len() as u32)
    }

    /// As tshark's `-M` does.
    pub fn reset_session(&mut self) {
        self.frames.clear();
        self.analysis.roll_over();
    }

    pub fn links(&self, frame: u32) -> Option<Links> {
        self.analysis.links(key(frame))
    }

    /// A field of each frame that is in a journey.
    pub fn each<T>(&self, field: impl Fn(Links) -> T) -> Vec<T> {
        (1..=self.frames.len() as u32).filter_map(|frame| self.links(frame)).map(field).collect()
    }

    pub fn journeys(&self) -> Vec<u32> {
        self.each(|links| links.journey)
    }

    /// Each journey's first frame, its outcome, and the evidence for that or 0.
    pub fn outcomes(&self) -> Vec<(u32, Outcome, u32)> {
        let firsts =
            (1..=self.frames.len() as u32).filter(|&frame| self.links(frame).is_some_and(|it| it.journey == frame));
        firsts
            .map(|frame| (frame, self.analysis.outcome(key(frame)).unwrap()))
            .map(|(frame, (outcome, by))| (frame, outcome, by.unwrap_or(0)))
            .collect()
    }

    pub fn remarks(&self, frame: u32, is_read: bool) -> Vec<Remark> {
        let packet = Packet::parse(&self.frames[frame as usize - 1], Dialect::Rfc6554);
        packet.map_or(Vec::new(), |packet| self.analysis.hindsight(key(frame), &packet, is_read).remarks)
    }

    /// The frames with this finding on the second pass, and its messages.
    pub fn raised(&self, kind: Kind) -> Vec<(u32, String)> {
        let remarks = (1..=self.frames.len() as u32)
            .flat_map(|frame| self.remarks(frame, true).into_iter().map(move |it| (frame, it)));
        remarks
            .filter(|(_, remark)| remark.kind == kind)
            .map(|(frame, remark)| (frame, findings::message(remark.detail)))
            .collect()
    }

    pub fn frames_with(&self, kind: Kind) -> Vec<u32> {
        self.raised(kind).into_iter().map(|(frame, _)| frame).collect()
    }

    pub fn report(&self, format: Format) -> String {
        self.analysis.write(&self.analysis.draft(0, format).unwrap())
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.report(Format::Json)).unwrap()
    }

    /// Each incident's kind and suspects.
    pub fn incidents(&self) -> Vec<(String, Vec<wire::Address>)> {
        let incident = |it: &Value| (it["kind"].as_str().unwrap().to_owned(), addresses(&it["suspects"]));
        self.json()["incidents"].as_array().unwrap().iter().map(incident).collect()
    }
}

pub fn addresses(list: &Value) -> Vec<wire::Address> {
    list.as_array().unwrap().iter().map(|node| wire::addr(node.as_str().unwrap())).collect()
}
