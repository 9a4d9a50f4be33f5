//! What a node sends of its own accord, and the habit that this shows.

use super::routes::NodeId;
use crate::time::{Moment, SECOND, median};

/// Packets this near to each other are one turn.
const ONE_TURN: u64 = 2 * SECOND;
/// The reports that carry a habit over into the next stretch of a long capture.
const KEPT_REPORTS: usize = 8;
/// The most requests for a DODAG, rejections and counter resets that are kept for one node.
const MOST_KEPT: usize = 64;

/// Something that happened several times.
#[derive(Clone, Copy)]
pub(crate) struct Series {
    pub count: u32,
    pub first: Moment,
    pub last: Moment,
}

impl Series {
    /// The series, or a new one, with one more.
    pub fn extended(series: Option<Self>, at: Moment) -> Self {
        series.map_or(Self { count: 1, first: at, last: at }, |it| Self { count: it.count + 1, last: at, ..it })
    }
}

/// DAO-ACKs that reject a node.
#[derive(Clone, Copy)]
pub(crate) struct Rejection {
    pub series: Series,
    pub by: NodeId,
    pub status: u8,
    /// The DAO-ACK that accepted it at last.
    pub end: Option<Moment>,
}

/// What followed when a node's frame counter went back.
#[derive(Clone, Copy)]
pub(crate) struct AfterReset {
    /// The frame with the low counter, and the packets since that no neighbour was seen to take.
    pub untaken: Series,
    pub end: Option<Moment>,
}

#[derive(Default)]
pub(crate) struct Activity {
    /// The datagrams that it sent unprompted.
    pub reports: Vec<Moment>,
    /// When those were heard at the root.
    pub arrivals: Vec<Moment>,
    /// How many reports there were in all, how many were heard at the root, and how many from its own radio.
    pub all_reports: u32,
    pub reports_at_root: u32,
    pub reports_heard_directly: u32,
    /// The Hop Limit of its latest packet at the root. A higher one has come a shorter way.
    pub hop_limit: u8,
    /// Its DAOs, without their repeats.
    pub daos: Vec<Moment>,
    /// The DAO-ACKs that accepted them.
    pub accepted: u32,
    /// Its multicast DISs since it last showed itself to be in a DODAG.
    pub solicitations: Option<Series>,
    pub rejections: Vec<Rejection>,
    pub resets: Vec<AfterReset>,
    /// Its latest packets, if all of them had the Rank-Error flag.
    pub rank_errors: Option<Series>,
}

/// How often a node is heard unprompted.
pub(crate) struct Habit {
    pub period: u64,
    /// The first report of each turn.
    pub turns: Vec<Moment>,
}

impl Activity {
    /// What its reports so far suggest. It takes two turns.
    pub fn habit(&self) -> Option<Habit> {
        let mut turns = Vec::<Moment>::new();
        for &report in &self.reports {
            if turns.last().is_none_or(|&last| report.since(last) >= ONE_TURN) {
                turns.push(report);
            }
        }
        let period = median(turns.windows(2).map(|pair| pair[1].since(pair[0])))?;
        Some(Habit { period, turns })
    }

    /// Whether the capture would have its reports, whichever parent it takes.
    pub fn is_heard_anywhere(&self) -> bool {
        2 * self.reports_at_root.max(self.reports_heard_directly) > self.all_reports
    }

    pub(super) fn add_dao_ack(&mut self, at: Moment, by: NodeId, status: u8) {
        /// RFC 6550 section 6.5.1.
        const LEAST_REJECTION: u8 = 128;
        let has_room = self.rejections.len() < MOST_KEPT;
        match (self.rejections.last_mut().filter(|it| it.end.is_none()), status >= LEAST_REJECTION) {
            (Some(open), true) => open.series = Series::extended(Some(open.series), at),
            (None, true) if has_room => {
                self.rejections.push(Rejection { series: Series::extended(None, at), by, status, end: None });
            }
            (None, true) => {}
            (open, false) => {
                open.into_iter().for_each(|open| open.end = Some(at));
                self.accepted += 1;
            }
        }
    }

    pub(super) fn add_reset(&mut self, at: Moment) {
        if self.resets.len() < MOST_KEPT {
            self.resets.push(AfterReset { untaken: Series::extended(None, at), end: None });
        }
    }

    /// The latest reset, while no neighbour has been seen to take a packet since.
    pub(super) fn open_reset(&mut self) -> Option<&mut AfterReset> {
        self.resets.last_mut().filter(|reset| reset.end.is_none())
    }

    pub(super) fn forget(&mut self) {
        self.reports = self.reports.split_off(self.reports.len().saturating_sub(KEPT_REPORTS));
        self.arrivals = self.arrivals.split_off(self.arrivals.len().saturating_sub(2 * KEPT_REPORTS));
        self.daos = Vec::new();
        self.accepted = 0;
    }
}

impl Habit {
    /// How many turns pass in this time with no report. The last is not missed until it is half a period late.
    pub fn missed_in(&self, time: u64) -> u64 {
        (time.saturating_add(self.period / 2) / self.period).saturating_sub(1)
    }
}
