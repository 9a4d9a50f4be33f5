//! A frame that the sniffer heard, and the ways in which a capture loses frames.

use std::ops::Range;

use fastrand::Rng;

use super::station;
use crate::carriers;

/// The receiver of a broadcast.
pub const EVERYONE: usize = usize::MAX;

/// One frame that the sniffer heard.
#[derive(Clone, Debug, Default)]
pub struct Heard {
    /// In seconds.
    pub time: f64,
    /// The 802.15.4 sequence number.
    pub sequence: u8,
    /// The sender and the receiver. `None` in an acknowledgement, and in a host's log.
    pub link: Option<(usize, usize)>,
    /// The PAN ID.
    pub pan: u16,
    /// The IPv6 packet. Empty in an acknowledgement.
    pub packet: Vec<u8>,
    /// The truth: it is on its way down, and gets to its final node.
    pub arrives: bool,
    /// An acknowledgement has the Time Correction of TSCH.
    pub is_tsch: bool,
    /// The capture lacks the end of the packet.
    pub is_cut: bool,
    /// It is encrypted under a key that the reader lacks.
    pub is_locked: bool,
}

impl Heard {
    /// The 802.15.4 frame, without its FCS.
    pub fn frame(&self) -> Vec<u8> {
        let header = match self.link {
            None if self.is_tsch => return vec![2, 0x22, self.sequence, 2, 0x0f, 0, 0],
            None => return vec![2, 0, self.sequence],
            Some((_, EVERYONE)) => [&[0x41, 0xc8, self.sequence][..], &self.pan.to_le_bytes(), &[0xff; 2]].concat(),
            Some((_, to)) => {
                [&[0x61, 0xcc, self.sequence][..], &self.pan.to_le_bytes(), &station(to).to_le_bytes()].concat()
            }
        };
        let source = self.link.map_or(0, |(from, _)| station(from));
        [&header[..], &source.to_le_bytes(), &carriers::iphc(&self.packet)].concat()
    }
}

/// What a capture lacks.
#[derive(Clone, Debug)]
pub enum Lack {
    /// The mesh hops, and the sniffer has only some of its channels.
    Channels {
        /// The share that it has.
        share: f64,
        /// The mesh is one of TSCH, and says so.
        is_tsch: bool,
    },
    /// All of each packet beyond this many octets.
    Beyond(usize),
    /// The key, for these seconds.
    Key(Range<f64>),
    /// Every frame of these seconds.
    Gap(Range<f64>),
    /// All but what the root's radio receives, as in wsbrd's own log.
    AllButReceived,
}

impl Lack {
    /// Takes this from a capture.
    pub fn apply(&self, frames: &mut Vec<Heard>, rng: &mut Rng) {
        let mut latest = (0, false);
        frames.retain_mut(|frame| match self {
            &Self::Channels { share, is_tsch } => {
                // An acknowledgement is on its frame's channel.
                if !frame.packet.is_empty() || latest.0 != frame.sequence {
                    latest = (frame.sequence, rng.f64() < share);
                }
                frame.is_tsch = is_tsch;
                latest.1
            }
            &Self::Beyond(len) => {
                frame.is_cut |= frame.packet.len() > len;
                frame.packet.truncate(len);
                true
            }
            Self::Key(seconds) => {
                frame.is_locked |= frame.link.is_some() && seconds.contains(&frame.time);
                true
            }
            Self::Gap(seconds) => !seconds.contains(&frame.time),
            Self::AllButReceived => frame.link.is_some_and(|(from, to)| from != 0 && (to == 0 || to == EVERYONE)),
        });
    }
}
