//! When a frame's tries count as having run out, in this capture.

use super::Journeys;
use super::tracker::Marks;
use crate::network::{Network, NodeId};

/// The tries after which a frame counts as lost, where the sniffer hears the receiver's acknowledgements.
/// It is the default of IEEE 802.15.4: three retries.
const TRIES_HEARD: u8 = 4;
/// The same where it does not, so that the last try may have got through.
const TRIES_UNHEARD: u8 = 6;
/// Where frames usually take several tries, it takes this many times as many.
const TIMES_USUAL: f64 = 3.0;

pub(super) struct RetryLimits {
    /// By address: the sniffer heard one of its node's acknowledgements.
    acknowledges: Vec<bool>,
    /// By address: the frames to its node that were acknowledged, and those whose sender stopped early with no
    /// acknowledgement heard.
    acknowledged: Vec<u32>,
    passed: Vec<u32>,
    heard: u8,
    unheard: u8,
}

impl RetryLimits {
    pub fn of(journeys: &Journeys, network: &Network) -> Self {
        let mut acknowledges = vec![false; network.routes().nodes()];
        let mut in_vain = [0u32; 256];
        let mut frames = 0.0;
        let mut tries = 0.0;
        for (_, hop) in
            journeys.tracker.hops.iter().filter(|(_, hop)| !hop.marks.has(Marks::REPEAT | Marks::MISDIRECTED))
        {
            acknowledges[network.main(hop.destination).index()] |= hop.tries.is_acknowledged;
            in_vain[usize::from(hop.tries.in_vain())] += 1;
            if hop.tries.is_acknowledged || hop.next.is_some() {
                frames += 1.0;
                tries += f64::from(hop.tries.spaced - hop.tries.needless);
            }
        }
        for (_, packet) in journeys.fragments.packets.iter() {
            acknowledges[network.main(packet.destination).index()] |= packet.was_acknowledged;
        }
        // Frames pile up at the MAC's limit. Reaching it is a loss, also where it is low.
        let most = in_vain.iter().rposition(|&frames| frames > 0).unwrap_or(0);
        let is_limit = most >= TRIES_HEARD.into() && in_vain[most] >= 3 && in_vain[most] > in_vain[most - 1];
        let limit = if is_limit { most as u8 } else { u8::MAX };
        let usual = (TIMES_USUAL * tries / f64::max(frames, 1.0)) as u8;
        let [heard, unheard] = [TRIES_HEARD, TRIES_UNHEARD].map(|least| least.max(usual).min(limit));
        let mut acknowledged = vec![0; acknowledges.len()];
        let mut passed = acknowledged.clone();
        for (_, hop) in journeys.tracker.hops.iter().filter(|(_, hop)| !hop.marks.has(Marks::REPEAT)) {
            let node = network.main(hop.destination).index();
            acknowledged[node] += u32::from(hop.tries.is_acknowledged);
            passed[node] += u32::from((1..heard).contains(&hop.tries.in_vain()));
        }
        Self { acknowledges, acknowledged, passed, heard, unheard }
    }

    /// Whether frames get through to this node more often than the sniffer hears it say so.
    pub fn misses_acks_of(&self, receiver: NodeId) -> bool {
        self.passed[receiver.index()] > self.acknowledged[receiver.index()]
    }

    pub fn ran_out(&self, receiver: NodeId, in_vain: u8) -> bool {
        in_vain >= if self.acknowledges[receiver.index()] { self.heard } else { self.unheard }
    }
}
