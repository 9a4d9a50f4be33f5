//! What the frames between two radios show of their link: how many there were, their repeats, and their strength.

use hashbrown::HashMap;

use super::{Now, Pan, Repeat, Station};
use crate::observe::wpan::{MacFrame, Role};
use crate::time::{Duration, Instant};

/// The most links that are counted. A mesh has a few for each node.
pub const MOST_LINKS: usize = 1 << 18;
/// The most points of one link's signal over time. At that, each two become one.
const MOST_POINTS: usize = 128;

#[derive(Clone, Copy, Default)]
pub struct Mean {
    sum: f64,
    count: u32,
}

impl Mean {
    fn add(&mut self, value: Option<f32>) {
        *self = self.and(Self { sum: value.unwrap_or(0.0).into(), count: value.is_some().into() });
    }

    fn and(self, other: Self) -> Self {
        Self { sum: self.sum + other.sum, count: self.count.saturating_add(other.count) }
    }

    pub fn get(self) -> Option<f64> {
        (self.count > 0).then(|| self.sum / f64::from(self.count))
    }
}

/// A signal strength in dBm over time, in bounded room.
#[derive(Clone, Default)]
pub struct Signal {
    /// When each point starts, and its mean.
    pub points: Vec<(Instant, Mean)>,
    /// A point takes one second, doubled so often.
    doublings: u32,
}

impl Signal {
    fn add(&mut self, time: Instant, level: f32) {
        let is_within =
            |from: Instant, time: Instant, doublings: u32| time.since(from) < Duration::SECOND * (1 << doublings);
        while self.points.len() >= MOST_POINTS {
            self.doublings += 1;
            self.points.dedup_by(|later, first| {
                let is_one = is_within(first.0, later.0, self.doublings);
                first.1 = if is_one { first.1.and(later.1) } else { first.1 };
                is_one
            });
        }
        if self.points.last().is_none_or(|&(from, _)| !is_within(from, time, self.doublings)) {
            self.points.push((time, Mean::default()));
        }
        self.points.last_mut().into_iter().for_each(|(_, mean)| mean.add(Some(level)));
    }

    /// Each point's time and level, merged to at most so many.
    pub fn thinned(&self, most: usize) -> Vec<(Instant, f64)> {
        let together = self.points.len().div_ceil(most.clamp(1, MOST_POINTS)).max(1);
        let point =
            |points: &[(Instant, Mean)]| Some((points[0].0, points.iter().map(|it| it.1).reduce(Mean::and)?.get()?));
        self.points.chunks(together).filter_map(point).collect()
    }

    pub fn mean(&self) -> Option<f64> {
        self.points.iter().map(|&(_, mean)| mean).reduce(Mean::and)?.get()
    }
}

/// One link, in one direction.
#[derive(Clone, Default)]
pub struct Quality {
    pub pan: Pan,
    /// Every try of each frame, and the tries after the first.
    pub frames: u64,
    pub retransmissions: u64,
    /// How the sniffer hears the sender.
    pub rssi: Signal,
    pub lqi: Mean,
    /// How the receiver says that it hears the sender: Wi-SUN's Received Signal Level.
    pub rsl: Signal,
}

impl Quality {
    /// Takes in the same link under other link addresses.
    pub fn merge(&mut self, other: &Self) {
        self.frames += other.frames;
        self.retransmissions += other.retransmissions;
        self.lqi = self.lqi.and(other.lqi);
        for (signal, more) in [(&mut self.rssi, &other.rssi), (&mut self.rsl, &other.rsl)] {
            signal.points.extend(&more.points);
            signal.points.sort_by_key(|&(time, _)| time);
        }
    }
}

#[derive(Default)]
pub(super) struct Qualities {
    /// By sender and receiver.
    pub links: HashMap<(Station, Station), Quality>,
}

impl Qualities {
    /// Counts a frame, which may be a `repeat` of an earlier one.
    pub fn add(&mut self, now: &Now, mac: &MacFrame<'_>, repeat: Option<Repeat>) {
        let Some(receiver) = now.receiver.filter(|_| !now.is_copy && !matches!(repeat, Some(Repeat::Copy(_)))) else {
            return;
        };
        if let (Some(level), Some(sender)) = (mac.elements.signal, now.sender.or(now.acknowledger)) {
            self.link((receiver, sender), now.pan).into_iter().for_each(|back| back.rsl.add(now.time, level.into()));
        }
        let sender = now.sender.filter(|_| now.link.is_some_and(|link| link.role != Role::Ack));
        let Some(link) = sender.and_then(|sender| self.link((sender, receiver), now.pan)) else { return };
        link.frames += 1;
        link.retransmissions += u64::from(repeat == Some(Repeat::Retransmission));
        link.lqi.add(mac.captured.and_then(|frame| frame.lqi).map(f32::from));
        mac.captured.and_then(|frame| frame.rssi()).inspect(|&level| link.rssi.add(now.time, level));
    }

    fn link(&mut self, ends: (Station, Station), pan: Pan) -> Option<&mut Quality> {
        if self.links.len() >= MOST_LINKS && !self.links.contains_key(&ends) {
            return None;
        }
        let link = self.links.entry(ends).or_default();
        link.pan = pan.or(link.pan);
        Some(link)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_signal_keeps_its_mean_and_its_shape_in_bounded_room() {
        let mut signal = Signal::default();
        (0..100_000).for_each(|second| {
            signal.add(Instant::default() + Duration::from_secs(second), if second < 50_000 { -60.0 } else { -90.0 })
        });
        assert!((MOST_POINTS / 4..=MOST_POINTS).contains(&signal.points.len()));
        assert_eq!(signal.mean(), Some(-75.0));
        assert_eq!(
            [signal.points[0], signal.points[signal.points.len() - 1]].map(|it| it.1.get()),
            [Some(-60.0), Some(-90.0)]
        );
    }
}
