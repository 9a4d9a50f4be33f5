//! The radios on the air: which frame a sequence number repeats, and which one an acknowledgement is for.

use std::collections::VecDeque;
use std::hash::{Hash, Hasher};

use hashbrown::HashMap;

use super::tries::{Repeat, Tries};
use super::{Carried, Now, Pan, may_be_same};
use crate::observe::wpan::{Link, LinkAddress};
use crate::time::{Duration, Instant, Moment, median};

/// The most link addresses that are remembered.
pub const MOST_STATIONS: usize = 1 << 16;
/// A sender retries a frame before it has sent this many others, and well before its numbers wrap.
const REMEMBERED: usize = 8;
/// Without a sequence number, the same payload is a retry only this soon.
const LATEST_UNNUMBERED_RETRY: Duration = Duration::from_secs(5);
/// An Imm-Ack follows at once. A stamp at the frame's start puts the frame's own time on the air between.
const LATEST_IMM_ACK: Duration = Duration::from_millis(25);
/// On a slow PHY it may take this long, and up to [`TIMES_USUAL`] times what the capture's others take.
const LATEST_SLOW_IMM_ACK: Duration = Duration::from_millis(400);
const TIMES_USUAL: u64 = 4;
/// An Enh-Ack has addresses, so it may follow the longest Wi-SUN frame.
const LATEST_ENH_ACK: Duration = Duration::SECOND;
/// A frame that is at most this many sequence numbers behind was overtaken in its sender's queues.
const MOST_OVERTAKING: u8 = 32;
/// A frame with this many tries and no acknowledgement is taken to have failed.
const TRIES_IN_VAIN: u8 = 3;
/// The most runs of failed frames that are kept.
const MOST_DEAF_RUNS: usize = 4096;

/// A radio. Each PAN has the same short addresses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Station {
    pub address: LinkAddress,
    pub pan: Option<u16>,
}

/// As one word, because each frame looks up several radios.
impl Hash for Station {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.identifier() ^ u64::from(self.pan.unwrap_or(0)) << 48);
    }
}

impl Station {
    pub fn new(address: LinkAddress, pan: Option<u16>) -> Self {
        Self { address, pan: pan.filter(|_| matches!(address, LinkAddress::Short(_))) }
    }

    pub fn identifier(self) -> u64 {
        self.address.identifier()
    }
}

/// One frame, however often it was tried.
#[derive(Clone, Copy)]
pub(super) struct Sent {
    /// Of its latest try.
    time: Instant,
    /// Its sequence number or, without one, a hash of its payload.
    identity: Option<u32>,
    sequence: Option<u8>,
    pub receiver: Option<Station>,
    pub carried: Carried,
    tries: Tries,
}

/// A try that asks for an acknowledgement.
#[derive(Clone, Copy)]
struct Waiting {
    at: Moment,
    sniffer: u8,
    channel: Option<u16>,
    sender: Option<Station>,
    sent: Sent,
}

/// A stretch in which a radio was not heard to take any frame, while it was sent some.
#[derive(Clone, Copy)]
pub struct DeafRun {
    pub station: Station,
    pub first: Moment,
    pub last: Moment,
    /// Its next acknowledgement.
    pub end: Option<Moment>,
    /// The frames to it whose tries went unacknowledged.
    pub refused: u32,
    /// Its own frames that it repeated although they were acknowledged.
    pub repeated: u32,
    first_sender: Station,
    pub has_several_senders: bool,
}

#[derive(Default)]
struct State {
    /// Newest first.
    sent: VecDeque<Sent>,
    pan: Option<u16>,
    /// Its frames that were heard, and those of them whose sequence number shows that the one before was not.
    heard: u32,
    after_gap: u32,
    newest: Option<u8>,
    acknowledges: bool,
    deaf: Option<DeafRun>,
}

#[derive(Default)]
pub(super) struct Stations {
    states: HashMap<Station, State>,
    /// Newest first.
    waiting: VecDeque<Waiting>,
    /// How long the latest Imm-Acks took that directly followed their frames.
    delays: VecDeque<Duration>,
    ended_deaf_runs: Vec<DeafRun>,
    pub overflows: bool,
}

impl Stations {
    /// The frame's PAN. Wi-SUN names it only in broadcasts.
    pub fn pan(&self, link: &Link) -> Option<u16> {
        let known = |address: Option<LinkAddress>| self.states.get(&Station::new(address?, None))?.pan;
        link.pan().or_else(|| known(link.source)).or_else(|| known(link.destination))
    }

    /// Adds a frame that is no acknowledgement. `content` is a hash of its payload, if it has no sequence
    /// number. Notes in `now` what it repeats and whether frames before it were missed. Gives the kind of repeat.
    pub fn add(&mut self, now: &mut Now, link: &Link, content: Option<u32>) -> Option<Repeat> {
        let mut sent = Sent {
            time: now.time,
            identity: link.sequence.map(u32::from).or(content),
            sequence: link.sequence,
            receiver: now.receiver,
            carried: Carried::Other,
            tries: Tries::first(now),
        };
        let mut repeat = None;
        let mut is_retry = false;
        if let Some(state) = now.sender.and_then(|sender| self.state(sender)) {
            state.pan = link.pan().or(state.pan);
            if let Some(earlier) = state.take_earlier(&sent) {
                now.repeats = Some(earlier.carried);
                // A number may also have come round again, which its journey tells by the payload.
                if earlier.time.distance(now.time) <= LATEST_UNNUMBERED_RETRY {
                    sent.tries = earlier.tries;
                    repeat = Some(sent.tries.again(now, earlier.time));
                    is_retry = repeat == Some(Repeat::Retransmission) && sent.tries.spaced > earlier.tries.spaced;
                }
            } else if let Some(sequence) = link.sequence {
                now.follows_gap = state.count(sequence);
            }
            state.sent.truncate(REMEMBERED - 1);
            state.sent.push_front(sent);
            if let Some(run) = state.deaf.as_mut().filter(|_| is_retry && sent.tries.needless == TRIES_IN_VAIN - 1) {
                run.repeated += 1;
            }
        }
        if is_retry && sent.tries.in_vain() == TRIES_IN_VAIN {
            self.add_refusal(now);
        }
        if link.wants_ack {
            let waiting =
                Waiting { at: now.moment(), sniffer: now.sniffer, channel: now.channel, sender: now.sender, sent };
            self.waiting.truncate(2 * REMEMBERED - 1);
            self.waiting.push_front(waiting);
        }
        repeat
    }

    /// Notes what the frame in hand carried.
    pub fn label(&mut self, now: &Now, carried: Carried) {
        if let Some(sent) = now.sender.and_then(|sender| self.states.get_mut(&sender)?.sent.front_mut()) {
            sent.carried = carried;
        }
        if let Some(waiting) = self.waiting.front_mut().filter(|waiting| waiting.at == now.moment()) {
            waiting.sent.carried = carried;
        }
    }

    /// The frame that this acknowledgement is for. A NACK shows a receiver that is alive, and takes nothing.
    pub fn acknowledge(&mut self, now: &Now, ack: &Link, is_nack: bool) -> Option<Sent> {
        let (sender, sent) = match ack.destination {
            Some(_) => self.match_enh_ack(now, ack)?,
            None => self.match_imm_ack(now, ack)?,
        };
        if is_nack {
            return Some(sent);
        }
        let frames = sender.and_then(|sender| self.states.get_mut(&sender)).into_iter().flat_map(|it| &mut it.sent);
        frames.filter(|it| it.identity == sent.identity).for_each(|it| it.tries.is_acknowledged = true);
        if let Some(state) = sent.receiver.and_then(|receiver| self.state(receiver)) {
            state.acknowledges = true;
            let ended = state.deaf.take().filter(|run| run.refused > 1);
            if let Some(run) = ended.filter(|_| self.ended_deaf_runs.len() < MOST_DEAF_RUNS) {
                self.ended_deaf_runs.push(DeafRun { end: Some(now.moment()), ..run });
            }
        }
        Some(sent)
    }

    /// The runs of the radios whose acknowledgements the sniffer hears at other times, in order.
    pub fn deaf_runs(&self) -> Vec<DeafRun> {
        let open = self.states.values().filter(|state| state.acknowledges).filter_map(|state| state.deaf);
        let mut runs: Vec<_> = self.ended_deaf_runs.iter().copied().chain(open).collect();
        runs.sort_unstable_by_key(|run| run.first.frame);
        runs
    }

    /// The share of its frames that the sniffer misses, for the busy sender in this PAN that it hears best.
    pub fn least_missed(&self, pan: Pan) -> Option<f64> {
        /// Fewer frames than this give no share.
        const LEAST_FRAMES: u32 = 16;
        let in_pan = self.states.values().filter(|state| may_be_same(state.pan, pan));
        let busiest = in_pan.clone().map(|state| state.heard).max()?;
        let busy = in_pan.filter(|state| state.heard >= LEAST_FRAMES.max(busiest / 4));
        busy.map(|state| f64::from(state.after_gap) / f64::from(state.heard)).min_by(f64::total_cmp)
    }

    pub fn have_sequence_numbers(&self) -> bool {
        self.states.values().any(|state| state.heard > 0)
    }

    /// Forgets what the frames carried.
    pub fn forget(&mut self) {
        self.states.values_mut().for_each(|state| state.sent.clear());
        self.waiting.clear();
        self.ended_deaf_runs.clear();
    }

    fn state(&mut self, station: Station) -> Option<&mut State> {
        if self.states.len() >= MOST_STATIONS && !self.states.contains_key(&station) {
            self.overflows = true;
            return None;
        }
        Some(self.states.entry(station).or_default())
    }

    fn add_refusal(&mut self, now: &Now) {
        let (Some(sender), Some(station)) = (now.sender, now.receiver) else { return };
        let Some(state) = self.state(station) else { return };
        let run = state.deaf.get_or_insert(DeafRun {
            station,
            first: now.moment(),
            last: now.moment(),
            end: None,
            refused: 0,
            repeated: 0,
            first_sender: sender,
            has_several_senders: false,
        });
        run.last = now.moment();
        run.refused += 1;
        run.has_several_senders |= sender != run.first_sender;
    }

    fn match_enh_ack(&self, now: &Now, ack: &Link) -> Option<(Option<Station>, Sent)> {
        let fits = |sent: &&Sent| {
            sent.sequence == ack.sequence
                && now.sender.is_none_or(|source| sent.receiver == Some(source))
                && sent.time.distance(now.time) <= LATEST_ENH_ACK
        };
        Some((now.receiver, *self.states.get(&now.receiver?)?.sent.iter().find(fits)?))
    }

    fn match_imm_ack(&mut self, now: &Now, ack: &Link) -> Option<(Option<Station>, Sent)> {
        let same_radio = self.waiting.iter().filter(|it| (it.sniffer, it.channel) == (now.sniffer, now.channel));
        let (others_since, &waiting) = same_radio.enumerate().find(|(_, it)| it.sent.sequence == ack.sequence)?;
        let delay = waiting.at.time.distance(now.time);
        let follows_directly = others_since == 0 && delay <= LATEST_SLOW_IMM_ACK;
        let usual = || median(self.delays.iter().copied());
        let is_in_time =
            delay <= LATEST_IMM_ACK || follows_directly && usual().is_none_or(|it| delay / TIMES_USUAL <= it);
        if follows_directly {
            self.delays.truncate(2 * REMEMBERED - 1);
            self.delays.push_front(delay);
        }
        is_in_time.then_some((waiting.sender, waiting.sent))
    }
}

impl State {
    /// Removes the frame that this one repeats.
    fn take_earlier(&mut self, sent: &Sent) -> Option<Sent> {
        let is_same = |earlier: &Sent| {
            (earlier.identity, earlier.receiver) == (sent.identity, sent.receiver)
                && (sent.sequence.is_some() || earlier.time.distance(sent.time) <= LATEST_UNNUMBERED_RETRY)
        };
        self.sent.remove(sent.identity.and(self.sent.iter().position(is_same))?)
    }

    /// Counts a new sequence number. Gives whether any was skipped.
    fn count(&mut self, sequence: u8) -> bool {
        let skipped = self.newest.map_or(0, |newest| sequence.wrapping_sub(newest).wrapping_sub(1));
        self.heard += 1;
        if skipped > u8::MAX - MOST_OVERTAKING {
            self.after_gap = self.after_gap.saturating_sub(1);
            return false;
        }
        self.newest = Some(sequence);
        self.after_gap += u32::from(skipped > 0);
        skipped > 0
    }
}
