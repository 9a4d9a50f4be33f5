//! The link layer: which frame a sequence number repeats, and which one an acknowledgement is for.

use std::collections::VecDeque;

use hashbrown::HashMap;

use super::{Id, MILLISECOND, Now, SECOND};
use crate::observe::wpan::{Link, LinkAddress};

/// The most link addresses that are remembered.
pub(crate) const MOST_STATIONS: usize = 1 << 16;
/// A sender retries a frame before it has sent this many others, and well before its numbers wrap.
const REMEMBERED: usize = 8;
/// An Imm-Ack follows at once. A stamp at the frame's start puts the frame's own time on the air between.
const LATEST_IMM_ACK: u64 = 25 * MILLISECOND;
/// An Enh-Ack has addresses, so it may follow the longest Wi-SUN frame.
const LATEST_ENH_ACK: u64 = SECOND;

/// What a link frame carried.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Subject {
    Hop(Id),
    /// A fragment, by its train and its place there.
    Fragment(Id, u8),
    Other,
}

#[derive(Clone, Copy)]
struct Sent {
    time: i64,
    sequence: Option<u8>,
    interface: u8,
    receiver: Option<LinkAddress>,
    subject: Subject,
}

/// A sender of frames that are tracked.
#[derive(Default)]
struct Station {
    /// Newest first.
    sent: VecDeque<Sent>,
    train: Option<Id>,
}

#[derive(Default)]
pub(super) struct Radio {
    stations: HashMap<LinkAddress, Station>,
    /// The latest frames that asked for an acknowledgement, newest first.
    waiting: VecDeque<Sent>,
    pub overflows: bool,
}

impl Radio {
    /// What the sender lately sent under this frame's sequence number.
    pub fn repeated(&self, link: &Link) -> Option<Subject> {
        let is_same = |sent: &&Sent| (sent.sequence, sent.receiver) == (link.sequence, link.destination);
        link.sequence.and(self.station(link)?.sent.iter().find(is_same)).map(|sent| sent.subject)
    }

    /// The sender's latest train of fragments.
    pub fn train(&self, link: &Link) -> Option<Id> {
        self.station(link)?.train
    }

    pub fn add(&mut self, now: &Now, link: &Link, subject: Subject) {
        let (time, interface) = (now.time, now.interface);
        let sent = Sent { time, sequence: link.sequence, interface, receiver: link.destination, subject };
        if link.wants_ack {
            self.waiting.truncate(2 * REMEMBERED - 1);
            self.waiting.push_front(sent);
        }
        let Some(source) = link.source else { return };
        let (is_wanted, has_room) = (subject != Subject::Other, self.stations.len() < MOST_STATIONS);
        let station = match self.stations.get_mut(&source) {
            Some(station) => station,
            None if is_wanted && has_room => self.stations.entry(source).or_default(),
            None => return self.overflows |= is_wanted,
        };
        station.sent.retain(|old| (old.sequence, old.interface) != (sent.sequence, sent.interface));
        station.sent.truncate(REMEMBERED - 1);
        station.sent.push_front(sent);
        if let Subject::Fragment(train, _) = subject {
            station.train = station.train.max(Some(train));
        }
    }

    /// What this acknowledgement is for.
    pub fn acknowledged(&self, now: &Now, ack: &Link) -> Option<Subject> {
        let (frames, latest) = match ack.destination {
            Some(sender) => (&self.stations.get(&sender)?.sent, LATEST_ENH_ACK),
            None => (&self.waiting, LATEST_IMM_ACK),
        };
        let fits = |sent: &&Sent| {
            sent.sequence == ack.sequence
                && (ack.destination.is_some() || sent.interface == now.interface)
                && ack.source.is_none_or(|source| sent.receiver == Some(source))
                && sent.time.abs_diff(now.time) <= latest
        };
        frames.iter().find(fits).map(|sent| sent.subject)
    }

    pub fn clear(&mut self) {
        *self = Self { overflows: self.overflows, ..Self::default() };
    }

    fn station(&self, link: &Link) -> Option<&Station> {
        self.stations.get(&link.source?)
    }
}
