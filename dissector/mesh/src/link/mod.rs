//! Stage 2: facts to transmissions, and what the capture could hear.
//!
//! Each frame's observation goes in. `LinkLayer` gives it a serial and a time, and says whether it
//! repeats or acknowledges an earlier one. Afterwards it can be asked for the capture's `Hearing`.

mod channels;
mod clock;
mod copies;
mod hearing;
mod keys;
mod numbering;
mod quality;
mod readability;
mod stations;
mod tries;
mod unread;
mod window;

use std::hash::BuildHasher;
use std::ops::RangeInclusive;

use rpl_srh_capture::Flaw;

pub use clock::MOST_PAUSES;
pub use hearing::{Hearing, Hopping, Reception};
pub use keys::{CounterReset, KeyUse};
pub use numbering::Numbering;
pub use quality::{MOST_LINKS, Quality, Signal};
pub use readability::{Count, KeyFrames, Pan, PanFrames, Readability, may_be_same};
pub use stations::{DeafRun, MOST_STATIONS, Station};
pub use tries::{Repeat, Tries};
pub use window::{When, Window};

use crate::observe::wpan::{Exchanges, Link, MacFrame, Role};
use crate::observe::{Frame, Observation};
use crate::table::Id;
use crate::time::{Duration, Instant, Moment};
use channels::Channels;
use clock::Clock;
use copies::Copies;
use keys::Keys;
use quality::Qualities;
use stations::Stations;

/// The most flaws of files that are kept.
const MOST_FLAWS: usize = 4096;

/// What a later stage made of a frame. It gets this back with the frame's retries and acknowledgement.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Carried {
    Hop(Id),
    /// A fragment, by its packet and its place there.
    Fragment(Id, u8),
    Other,
}

/// The frame in hand.
#[derive(Clone, Copy, Default)]
pub struct Now {
    pub serial: u32,
    /// 0 unless `is_timed`.
    pub time: Instant,
    pub is_timed: bool,
    pub sniffer: u8,
    pub channel: Option<u16>,
    pub pan: Pan,
    pub link: Option<Link>,
    pub sender: Option<Station>,
    /// `None` also for a broadcast.
    pub receiver: Option<Station>,
    /// It is a ZEP datagram, or a packet in a host's log, that was captured before.
    pub is_copy: bool,
    /// So far, one radio has received every unicast frame and sent none, as in wsbrd's own log.
    pub is_in_receive_log: bool,
    /// What the frame carried that its sender lately sent under the same sequence number.
    pub repeats: Option<Carried>,
    /// The sender's sequence numbers show that the sniffer missed frames just before it.
    pub follows_gap: bool,
    /// Its frame counter went back.
    pub resets_counter: bool,
    /// For an acknowledgement: what its frame carried, unless it is a NACK.
    pub acknowledges: Option<Carried>,
    /// For an acknowledgement or a NACK: the radio that sent it.
    pub acknowledger: Option<Station>,
}

impl Now {
    pub fn moment(&self) -> Moment {
        Moment { time: self.time, frame: self.serial }
    }
}

#[derive(Default)]
pub struct LinkLayer {
    now: Now,
    numbering: Numbering,
    clock: Clock,
    channels: Channels,
    stations: Stations,
    qualities: Qualities,
    window: Window,
    keys: Keys,
    frames: Readability,
    copies: Copies,
    exchanges: Exchanges,
    flaws: Vec<Flaw>,
    /// `None` until there is a unicast frame.
    in_every_frame: Option<[Option<Station>; 2]>,
    /// The radio that received each of them, and how many there were, until it is heard to send one.
    only_receiver: Option<(Option<Station>, u32)>,
    kept_since: Option<Instant>,
    judged_until: Option<Instant>,
    /// The frame in hand has a bad FCS.
    is_garbled: bool,
    hasher: hashbrown::DefaultHashBuilder,
}

impl LinkLayer {
    /// Adds a frame. Gives `None` if it cannot be believed.
    pub fn add(&mut self, frame: &Frame<'_>, seen: &Observation<'_>, is_in_mesh: bool) -> Option<Now> {
        if !frame.is_continued {
            self.begin(frame);
        }
        self.frames.has_snapshot_length |= frame.is_cut;
        match seen.mac() {
            Some(mac) if self.now.link.is_none() => self.add_radio(frame, seen, mac),
            None if frame.is_cut && is_in_mesh => self.frames.add_cut_packet(&self.now, seen),
            _ => {}
        }
        if let (Some(packet), None, true) = (&frame.packet, self.now.link, self.now.is_timed) {
            self.now.is_copy = self.copies.has_packet(packet, self.now.time);
        }
        (!self.is_garbled).then_some(self.now)
    }

    /// Links are counted only within the window, so it is set before the first frame.
    pub fn set_window(&mut self, window: Window) {
        self.window = window;
    }

    /// The times that reports are about. An open side is the least or the greatest time that there is.
    pub fn window(&self) -> RangeInclusive<Instant> {
        let time = |when| self.time_of(when);
        self.window.from.map_or(Instant::MIN, time)..=self.window.to.map_or(Instant::MAX, time)
    }

    pub fn is_windowed(&self) -> bool {
        self.window() != (Instant::MIN..=Instant::MAX)
    }

    pub fn time_of(&self, when: When) -> Instant {
        match when {
            When::Clock(stamp) => self.clock.time_of(stamp),
            When::IntoCapture(since) => self.frames.all.first.time + since,
        }
    }

    /// Each link between two radios, by its sender and its receiver.
    pub fn qualities(&self) -> impl ExactSizeIterator<Item = (&(Station, Station), &Quality)> {
        self.qualities.links.iter()
    }

    pub fn add_flaw(&mut self, flaw: Flaw) {
        self.flaws.truncate(MOST_FLAWS - 1);
        self.flaws.push(flaw);
    }

    /// What is wrong with the capture's files.
    pub fn flaws(&self) -> &[Flaw] {
        &self.flaws
    }

    pub fn has_damaged_file(&self) -> bool {
        self.flaws.iter().any(Flaw::is_damage)
    }

    /// Notes what the frame in hand carried.
    pub fn label(&mut self, carried: Carried) {
        if self.now.link.is_some_and(|link| link.role != Role::Ack) && carried != Carried::Other {
            self.stations.label(&self.now, carried);
        }
    }

    /// Wireshark numbers the frames from 1 again, and the capture goes on.
    pub fn renumber(&mut self) {
        self.numbering.reset();
    }

    /// Forgets what the frames so far carried. The nodes' series are kept from `kept_since` on.
    pub fn forget(&mut self, kept_since: Instant) {
        self.stations.forget();
        // A counter that went back may do harm for long, and still be the cause of it.
        self.keys.forget(kept_since.min(self.now.time) - Duration::DAY);
        self.judged_until = self.clock.end();
        self.kept_since = self.judged_until.map(|end| end.min(kept_since.max(self.frames.all.first.time)));
    }

    pub fn hearing(&self) -> Hearing<'_> {
        // A neighbour's mesh that stays on this channel says nothing of ours.
        let named = self.frames.pans.keys().copied().filter(Option::is_some);
        let pans = named.clone().chain(named.clone().next().is_none().then_some(None));
        let channels = self.channels.heard();
        let can_tell = !channels.is_empty() || self.stations.have_sequence_numbers();
        let reception = |pan| Reception {
            pan,
            hopping: self.channels.hopping(pan),
            // A radio's own log lacks what its neighbours send to others, and misses nothing by that.
            missed: self.stations.least_missed(pan).filter(|_| !self.is_receive_log()),
            can_tell,
        };
        Hearing {
            frames: &self.frames,
            partial: pans.map(reception).filter(Reception::is_partial).collect(),
            channels,
            gaps: self.clock.gaps(),
            kept_since: self.kept_since.unwrap_or(self.frames.all.first.time),
            judged_until: self.judged_until,
            end: self.clock.end(),
            in_every_frame: self.in_every_frame.unwrap_or_default(),
        }
    }

    /// The latest time. `None` without timestamps.
    pub fn end(&self) -> Option<Instant> {
        self.clock.end()
    }

    pub fn frames(&self) -> &Readability {
        &self.frames
    }

    pub fn numbering(&self) -> &Numbering {
        &self.numbering
    }

    /// What the capture's own clock said then, if it has one.
    pub fn stamp(&self, at: Moment) -> Option<Instant> {
        self.clock.end().map(|_| self.clock.stamp(at))
    }

    /// The same for a time with no frame.
    pub fn stamp_at(&self, time: Instant) -> Option<Instant> {
        self.clock.end().map(|_| self.clock.stamp_at(time))
    }

    /// The frames in which the capture's clock stepped back.
    pub fn clock_steps(&self) -> impl ExactSizeIterator<Item = Moment> {
        self.clock.steps()
    }

    pub fn deaf_runs(&self) -> Vec<DeafRun> {
        self.stations.deaf_runs()
    }

    pub fn key_uses(&self) -> Vec<KeyUse> {
        self.keys.uses()
    }

    /// The frame counters that went back, where no new key explains it.
    pub fn counter_resets(&self) -> impl Iterator<Item = &CounterReset> {
        self.keys.lone_resets()
    }

    pub fn stations_overflow(&self) -> bool {
        self.stations.overflows
    }

    pub fn pauses_overflow(&self) -> bool {
        self.clock.overflows()
    }

    fn begin(&mut self, frame: &Frame<'_>) {
        let serial = self.numbering.add(frame.number);
        let time = frame.time.map(|stamp| self.clock.add(serial, frame.interface, Instant::from_nanos(stamp)));
        let sniffer = frame.interface as u8;
        self.now = Now { serial, time: time.unwrap_or_default(), is_timed: time.is_some(), sniffer, ..Now::default() };
        self.is_garbled = false;
        self.frames.all.add(self.now.moment());
    }

    fn add_radio(&mut self, frame: &Frame<'_>, seen: &Observation<'_>, mac: &MacFrame<'_>) {
        self.now.link = Some(mac.link);
        self.is_garbled = !self.frames.add_fcs(self.now.moment(), mac);
        if self.is_garbled {
            return;
        }
        let is_in_window = self.window().contains(&self.now.time);
        let now = &mut self.now;
        now.is_copy = self.copies.has_datagram(mac);
        let link = &mut { mac.link };
        let is_answer = mac.elements.has_flow_control && self.exchanges.add(link, now.time.nanos());
        if mac.elements.has_flow_control {
            // In an extended exchange, a frame that carries something wants an answer. An empty answer is only that.
            link.wants_ack = mac.has_payload;
            link.role = if is_answer && !mac.has_payload { Role::Ack } else { link.role };
            now.link = Some(*link);
        }
        now.channel = mac.channel();
        now.sniffer = self.channels.add(frame.interface, now.channel);
        now.pan = self.stations.pan(link);
        self.channels.add_elements(now.pan, mac.elements);
        now.sender = link.source.map(|address| Station::new(address, now.pan));
        now.receiver = link.receiver().map(|address| Station::new(address, now.pan));
        self.frames.add_radio(now, seen, mac, frame.is_cut);

        if link.role == Role::Ack || is_answer {
            self.frames.acks += 1;
            let sent = self.stations.acknowledge(now, link, mac.elements.is_nack);
            now.acknowledges = sent.map(|sent| sent.carried).filter(|_| !mac.elements.is_nack);
            now.acknowledger = sent.and_then(|sent| sent.receiver);
        }
        let payload = Some(mac.lowpan.sent).filter(|payload| link.sequence.is_none() && !payload.is_empty());
        let content = payload.map(|payload| self.hasher.hash_one(payload) as u32);
        let repeat = if link.role == Role::Ack { None } else { self.stations.add(now, link, content) };
        if is_in_window {
            self.qualities.add(now, mac, repeat);
        }
        if link.role == Role::Ack {
            return;
        }
        if let (Some(sender), Some(security), true) = (now.sender, link.security, mac.read_as.is_lowpan()) {
            now.resets_counter = self.keys.add(sender, now.pan, security, now.moment());
        }
        if let ends @ [Some(_), Some(_)] = [now.sender, now.receiver] {
            let so_far = self.in_every_frame.unwrap_or(ends);
            self.in_every_frame = Some(so_far.map(|station| station.filter(|_| ends.contains(&station))));
            let (receiver, frames) = self.only_receiver.unwrap_or((now.receiver, 0));
            self.only_receiver = Some((receiver.filter(|_| receiver == now.receiver), frames.saturating_add(1)));
        }
        if let Some((receiver, _)) = self.only_receiver.as_mut().filter(|(receiver, _)| *receiver == now.sender) {
            *receiver = None;
        }
        self.now.is_in_receive_log = self.is_receive_log();
    }

    /// Whether the capture is the log of a radio that leaves its own frames out.
    pub fn is_receive_log(&self) -> bool {
        /// Fewer frames to one radio may be chance.
        const LEAST_FRAMES: u32 = 16;
        self.only_receiver.is_some_and(|(receiver, frames)| receiver.is_some() && frames >= LEAST_FRAMES)
    }
}
