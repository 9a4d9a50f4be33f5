//! What a node sends of its own accord, and which of it is answered.

use rpl_srh::Address;

use super::joins::Joining;
use super::nodes::NodeId;
use crate::time::{Duration, Instant, Moment};

/// A DAO that is sent again waits at least this long for its DAO-ACK.
const SHORTEST_DAO_RETRY: Duration = Duration::from_secs(2);
/// The reports that carry a habit over into the next stretch of a long capture.
const KEPT_REPORTS: usize = 8;
/// The most requests for a DODAG, rejections and counter resets that are kept for one node.
const MOST_KEPT: usize = 64;

/// Something that happened several times.
#[derive(Clone, Copy)]
pub struct Repeats {
    pub count: u32,
    pub first: Moment,
    pub last: Moment,
}

impl Repeats {
    /// The series, or a new one, with one more.
    pub fn extended(series: Option<Self>, at: Moment) -> Self {
        series.map_or(Self { count: 1, first: at, last: at }, |it| Self { count: it.count + 1, last: at, ..it })
    }
}

/// Something that reached the root, and may want an answer from it or through it.
#[derive(Clone, Copy)]
pub struct Question {
    pub at: Moment,
    pub is_answered: bool,
    /// It is for a host beyond the root.
    pub is_for_host: bool,
    /// The root says that it cannot pass it on.
    pub is_returned: bool,
}

impl Question {
    pub fn new(at: Moment, is_answered: bool) -> Self {
        Self { at, is_answered, is_for_host: false, is_returned: false }
    }
}

/// Whom a report was for. An answer comes from that host, and for UDP on the same ports.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Addressee {
    pub host: u64,
    /// The node's, and then the host's.
    pub ports: Option<[u16; 2]>,
}

/// DAO-ACKs that reject a node.
#[derive(Clone, Copy)]
pub struct Rejection {
    pub series: Repeats,
    pub by: NodeId,
    pub status: u8,
    /// The DAO-ACK that accepted it at last.
    pub end: Option<Moment>,
}

/// What followed when a node's frame counter went back.
#[derive(Clone, Copy)]
pub struct AfterReset {
    /// The frame with the low counter, and the packets since that no neighbour was seen to take.
    pub untaken: Repeats,
    pub end: Option<Moment>,
}

#[derive(Default)]
pub struct Activity {
    /// The datagrams that it sent unprompted.
    pub reports: Vec<Moment>,
    /// When those were heard at the root.
    pub arrivals: Vec<Question>,
    pub(super) addressee: Option<Addressee>,
    /// The host beyond the root that it reports to, and whether an answer or an error has ever come from there.
    pub host: Option<Address>,
    pub has_heard_of_host: bool,
    pub joining: Option<Box<Joining>>,
    /// How many of its reports are only replies, to requests that the capture lacks.
    pub(super) replies: u32,
    /// How many reports there were in all, how many were heard at the root, and how many from its own radio.
    pub all_reports: u32,
    pub reports_at_root: u32,
    pub reports_heard_directly: u32,
    /// The Hop Limit of its latest packet at the root. A higher one has come a shorter way.
    pub hop_limit: u8,
    /// Its DAOs, without their repeats.
    pub daos: Vec<Moment>,
    /// Those that asked the root for a DAO-ACK, with their repeats.
    pub dao_requests: Vec<Question>,
    /// Its No-Path DAOs that left it no parent.
    pub departures: Vec<Moment>,
    /// The packets for it that the root returned for want of a route, and after each run of those the next that it sent.
    pub returned: Vec<Question>,
    /// The root's Neighbor Solicitations for it since it last answered one.
    pub probes: Option<Repeats>,
    /// Its DISs, and DIOs of infinite rank, since it last showed itself to be in a DODAG.
    pub solicitations: Option<Repeats>,
    pub rejections: Vec<Rejection>,
    pub resets: Vec<AfterReset>,
    /// Its latest packets, if all of them had the Rank-Error flag.
    pub rank_errors: Option<Repeats>,
}

impl Activity {
    /// Whether it is heard only when it is asked.
    pub fn only_replies(&self) -> bool {
        2 * self.replies > self.all_reports
    }

    pub(super) fn add_dao_request(&mut self, at: Moment) {
        let is_same_try = |last: &Question| at.time.distance(last.at.time) < SHORTEST_DAO_RETRY;
        if !self.dao_requests.last().is_some_and(is_same_try) {
            self.dao_requests.push(Question::new(at, false));
        }
    }

    pub(super) fn add_solicitation(&mut self, at: Moment) {
        if self.solicitations.is_none_or(|known| at.since(known.last) >= Duration::SECOND) {
            self.solicitations = Some(Repeats::extended(self.solicitations, at));
        }
    }

    /// Notes that the root sends it something.
    pub(super) fn add_routed(&mut self, at: Moment) {
        if self.returned.last().is_some_and(|last| !last.is_answered) {
            self.returned.push(Question::new(at, true));
        }
    }

    /// Whether the capture would have its reports, whichever parent it takes.
    pub fn is_heard_anywhere(&self) -> bool {
        2 * self.reports_at_root.max(self.reports_heard_directly) > self.all_reports
    }

    pub(super) fn add_dao_ack(&mut self, at: Moment, by: NodeId, status: u8) {
        /// RFC 6550 section 6.5.1.
        const LEAST_REJECTION: u8 = 128;
        self.dao_requests.last_mut().into_iter().for_each(|latest| latest.is_answered = true);
        self.joining.iter_mut().filter(|_| status < LEAST_REJECTION).for_each(|joining| joining.add_dao_ack(at));
        let has_room = self.rejections.len() < MOST_KEPT;
        match (self.rejections.last_mut().filter(|it| it.end.is_none()), status >= LEAST_REJECTION) {
            (Some(open), true) => open.series = Repeats::extended(Some(open.series), at),
            (None, true) if has_room => {
                self.rejections.push(Rejection { series: Repeats::extended(None, at), by, status, end: None });
            }
            (None, true) => {}
            (open, false) => open.into_iter().for_each(|open| open.end = Some(at)),
        }
    }

    pub(super) fn add_reset(&mut self, at: Moment) {
        if self.resets.len() < MOST_KEPT {
            self.resets.push(AfterReset { untaken: Repeats::extended(None, at), end: None });
        }
    }

    /// The latest reset, while no neighbour has been seen to take a packet since.
    pub(super) fn open_reset(&mut self) -> Option<&mut AfterReset> {
        self.resets.last_mut().filter(|reset| reset.end.is_none())
    }

    /// Forgets what came before this time, but for the last few reports.
    pub(super) fn forget(&mut self, before: Instant) {
        forget(&mut self.reports, KEPT_REPORTS, |at| at.time < before);
        forget(&mut self.arrivals, 2 * KEPT_REPORTS, |question| question.at.time < before);
        forget(&mut self.daos, 1, |at| at.time < before);
        forget(&mut self.departures, 1, |at| at.time < before);
        forget(&mut self.dao_requests, 0, |question| question.at.time < before);
        forget(&mut self.returned, 0, |question| question.at.time < before);
        self.joining.iter_mut().for_each(|it| it.tries.retain(|it| it.end.is_none_or(|end| end.time >= before)));
        self.rejections.retain(|it| it.end.is_none_or(|end| end.time >= before));
        self.resets.retain(|it| it.end.is_none_or(|end| end.time >= before));
    }
}

/// Drops the first items as long as they are old, but keeps at least so many.
pub(super) fn forget<T>(items: &mut Vec<T>, kept: usize, is_old: impl Fn(&T) -> bool) {
    let len = items.len();
    items.drain(..items.partition_point(is_old).min(len.saturating_sub(kept)));
    items.shrink_to(len);
}
