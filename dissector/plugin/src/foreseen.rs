//! The packets that no router can have damaged: a source's new one, a repeat of a sound one, and the codec's own next
//! hop of a sound one.
//!
//! Of all that takes several frames, a summary line shows only damage. So for these packets it need not wait for the
//! analysis, which can go on in batches.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashSet};
use rpl_srh::{Action, Packet, Verdict};

/// A hash is kept for at least this many others.
const KEPT: usize = 2048;

#[derive(Default)]
pub struct Foreseen {
    /// Hashes of whole packets and of payloads. The newer generation is first.
    generations: [HashSet<u64>; 2],
    hasher: DefaultHashBuilder,
    scratch: Vec<u8>,
}

impl Foreseen {
    /// Whether the packet is surely sound. Otherwise only the analysis can tell.
    pub fn has(&self, packet: &Packet<'_>) -> bool {
        let is_new = || {
            let is_first_hop = packet.header().is_ok_and(|it| usize::from(it.segments_left()) == it.count());
            is_first_hop && !self.contains(self.hash_payload(packet))
        };
        self.contains(self.hash(packet)) || is_new()
    }

    pub fn add(&mut self, packet: &Packet<'_>, is_sound: bool) {
        if self.generations[0].len() >= KEPT {
            self.generations.swap(0, 1);
            self.generations[0].clear();
        }
        self.generations[0].insert(self.hash_payload(packet));
        if !is_sound || !self.generations[0].insert(self.hash(packet)) {
            return;
        }
        let mut destination = packet.destination;
        self.scratch.clear();
        self.scratch.extend_from_slice(packet.bytes);
        // A step looks at neither the Hop Limit nor a loop through the router.
        let may_go_on = packet.verdict() == Some(Verdict::Forward);
        if may_go_on && rpl_srh::step(&[], &mut destination, &mut self.scratch) == Ok(Action::Forward) {
            let mut next = Packet::new(packet.source, destination, packet.hop_limit.wrapping_sub(1), &self.scratch);
            next.declared_len = packet.declared_len;
            self.generations[0].insert(self.hash(&next));
        }
    }

    fn contains(&self, hash: u64) -> bool {
        self.generations.iter().any(|hashes| hashes.contains(&hash))
    }

    fn hash(&self, packet: &Packet<'_>) -> u64 {
        self.hasher.hash_one((packet.source, packet.destination, packet.hop_limit, packet.declared_len, packet.bytes))
    }

    fn hash_payload(&self, packet: &Packet<'_>) -> u64 {
        self.hasher.hash_one(packet.header().ok().and_then(|header| packet.bytes.get(header.size()..)))
    }
}
