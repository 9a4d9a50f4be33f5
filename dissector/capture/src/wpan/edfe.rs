//! Wi-SUN's extended directed frame exchange. Two radios send in turn, and each frame answers the one before.

use std::collections::VecDeque;

use super::{Link, LinkAddress};

/// The most exchanges that are under way at once, within a sniffer's range.
const MOST_EXCHANGES: usize = 32;
/// In nanoseconds. An answer comes within a few milliseconds, after a frame that may take this long.
const LATEST_ANSWER: u64 = 1_000_000_000;

struct Turn {
    time: i64,
    source: LinkAddress,
    destination: LinkAddress,
}

/// The latest frame of each exchange, newest first.
#[derive(Default)]
pub struct Exchanges(VecDeque<Turn>);

impl Exchanges {
    /// Adds a frame with a Flow Control element, and fills in the source that FAN 1.0 leaves out after the first.
    /// Gives whether it answers a frame from the other end.
    pub fn add(&mut self, link: &mut Link, time: i64) -> bool {
        let Some(destination) = link.destination else { return false };
        let other_end = |turn: &Turn| match destination {
            _ if destination == turn.source => Some(turn.destination),
            _ if destination == turn.destination => Some(turn.source),
            _ => None,
        };
        let is_its = |turn: &Turn| {
            other_end(turn).is_some_and(|other| link.source.is_none_or(|source| source == other))
                && turn.time.abs_diff(time) <= LATEST_ANSWER
        };
        let before = self.0.iter().position(is_its).and_then(|place| self.0.remove(place));
        link.source = link.source.or(before.as_ref().and_then(other_end));
        if let Some(source) = link.source {
            self.0.truncate(MOST_EXCHANGES - 1);
            self.0.push_front(Turn { time, source, destination });
        }
        before.is_some_and(|before| before.source == destination)
    }
}
