//! Telling a new datagram from one that is heard again: at a retry, at a later hop, or on its way round a loop.

use std::hash::BuildHasher;

use hashbrown::DefaultHashBuilder;

use super::nodes::NodeId;
use crate::link::Now;
use crate::observe::ipv6::{Payload, UDP_CHECKSUM, UDP_HEADER, identifier, protocol};
use crate::recent::Recent;
use crate::time::{Duration, Instant, Moment};

/// The longest ring that is found.
const LONGEST_RING: usize = 6;
/// The most datagrams in loops that are kept.
const MOST_CIRCLES: usize = 4096;

/// A datagram that passed a router twice on its way up.
pub struct Circle {
    pub at: Moment,
    pub source: NodeId,
    /// The node that it is for, unless that lies outside the mesh.
    pub destination: Option<NodeId>,
    /// The routers, as far as the sniffer heard them.
    pub ring: Vec<NodeId>,
}

/// One hop of a datagram.
#[derive(Clone, Copy)]
pub(super) struct Pass {
    pub sender: Option<NodeId>,
    pub receiver: Option<NodeId>,
    pub hop_limit: u8,
}

#[derive(Clone, Copy)]
struct Known {
    time: Instant,
    first: Pass,
    /// Its latest hops, newest first.
    passes: [Option<Pass>; LONGEST_RING],
    has_circled: bool,
    is_at_root: bool,
}

/// What a frame adds to what is known of its datagram.
pub(super) struct Sighting {
    pub is_new: bool,
    /// It is heard at the root for the first time.
    pub reaches_root: bool,
}

#[derive(Default)]
pub(super) struct Datagrams {
    known: Recent<Known>,
    pub circles: Vec<Circle>,
    hasher: DefaultHashBuilder,
}

impl Datagrams {
    /// Adds a hop. `upward` is the source and destination of a datagram on its way up. A hop takes at most `longest`.
    pub fn add(
        &mut self,
        now: &Now,
        inner: &Payload<'_>,
        pass: Pass,
        upward: Option<(NodeId, Option<NodeId>)>,
        is_at_root: bool,
        longest: Duration,
    ) -> Sighting {
        let key = self.key(inner);
        let is_repeat = now.repeats.is_some() || now.is_copy;
        // The same octets, in a new frame at the place where they were first heard, were sent anew.
        let is_anew =
            |known: &Known| (known.first.sender, known.first.hop_limit) == (pass.sender, pass.hop_limit) && !is_repeat;
        let Some(known) = self.known.get_mut(key).filter(|it| it.time.distance(now.time) <= longest && !is_anew(it))
        else {
            let mut passes = [None; LONGEST_RING];
            passes[0] = Some(pass);
            let known = Known { time: now.time, first: pass, passes, has_circled: false, is_at_root };
            self.known.insert(longest, now.time, key, known);
            return Sighting { is_new: true, reaches_root: is_at_root };
        };
        known.time = now.time;
        let reaches_root = is_at_root && !std::mem::replace(&mut known.is_at_root, true);
        if known.passes[0].is_some_and(|latest| pass.hop_limit < latest.hop_limit) {
            let ring = known.ring(pass).filter(|_| !known.has_circled && self.circles.len() < MOST_CIRCLES);
            if let (Some(ring), Some((source, destination))) = (ring, upward) {
                known.has_circled = true;
                self.circles.push(Circle { at: now.moment(), source, destination, ring });
            }
            known.passes.rotate_right(1);
            known.passes[0] = Some(pass);
        }
        Sighting { is_new: false, reaches_root }
    }

    /// A UDP checksum is left out, because 6LoWPAN may elide it on some hops.
    fn key(&self, inner: &Payload<'_>) -> u64 {
        let (start, rest) = match inner.bytes.split_at_checked(UDP_HEADER) {
            Some((header, data)) if inner.protocol == protocol::UDP => (&header[..UDP_CHECKSUM], data),
            _ => (inner.bytes, &[][..]),
        };
        self.hasher.hash_one((identifier(&inner.source), identifier(&inner.destination), start, rest))
    }
}

impl Known {
    /// The routers since this hop's sender last sent the datagram, if it has before.
    fn ring(&self, pass: Pass) -> Option<Vec<NodeId>> {
        let sender = pass.sender?;
        let back = self.passes.iter().position(|earlier| earlier.is_some_and(|it| it.sender == Some(sender)))?;
        let mut ring: Vec<_> =
            self.passes[..=back].iter().flatten().flat_map(|it| [it.sender, it.receiver]).flatten().collect();
        ring.sort_unstable();
        ring.dedup();
        Some(ring)
    }
}
