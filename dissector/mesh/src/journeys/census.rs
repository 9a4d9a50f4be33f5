//! What kinds of frame the capture holds, for saying why it shows nothing.

use std::collections::BTreeMap;

use super::Moment;
use crate::observe::Decoded;
use crate::observe::wpan::{Fcs, Link, Role, Security, Trailer};

/// The most prefixes of Destinations that are told apart.
const MOST_PREFIXES: usize = 16;

/// How many frames are of one kind, and the first.
#[derive(Clone, Copy, Default)]
pub(crate) struct Count {
    pub frames: u64,
    pub first: Moment,
}

impl Count {
    pub(super) fn add(&mut self, at: Moment) {
        if self.frames == 0 {
            self.first = at;
        }
        self.frames += 1;
    }
}

#[derive(Default)]
pub(crate) struct Census {
    pub all: Count,
    /// The latest time of any frame.
    pub end: Option<i64>,
    pub wpan: u64,
    pub lowpan: u64,
    pub acks: u64,
    pub rpl: u64,
    /// Frames from one node to another, neither of them a root. A root's own radio hears none.
    pub overheard: u64,
    /// Frames with the header: whole, in a first fragment or in a quote.
    pub headers: u64,
    pub rfc_8138: u64,
    /// Frames of 6LoWPAN that Wireshark read as RF4CE.
    pub rf4ce: Count,
    pub good_fcs: u64,
    /// The frames that Wireshark gave up on for their FCS, by the format that would have suited them.
    pub bad_fcs: BTreeMap<Option<Trailer>, Count>,
    /// By key index: the data frames that were not decrypted, and whether one of them was encrypted at all.
    pub locked: BTreeMap<u8, (Count, bool)>,
    pub unlocked: BTreeMap<u8, u64>,
    /// The prefixes that 6LoWPAN gave the headers' Destinations, and whether a checksum bore one out.
    pub prefixes: BTreeMap<u64, (Count, bool)>,
}

impl Census {
    /// Whether a frame can be believed. If no FCS verifies, its format is wrong and says nothing.
    pub(super) fn trusts(&self, link: &Link, is_decoded: bool) -> bool {
        !matches!(link.fcs, Fcs::Bad(_)) || is_decoded && self.good_fcs == 0
    }

    pub(super) fn add_link(&mut self, at: Moment, link: &Link, decoded: &Decoded<'_>) {
        self.wpan += 1;
        self.good_fcs += u64::from(link.fcs == Fcs::Good);
        self.lowpan += u64::from(decoded.lowpan);
        match (link.fcs, link.role, link.security) {
            (Fcs::Bad(format), ..) if !decoded.lowpan => return self.bad_fcs.entry(format).or_default().add(at),
            (_, Role::Ack, _) => self.acks += 1,
            (_, Role::Data, Some(Security { key_index, .. })) if decoded.lowpan || decoded.payload.is_some() => {
                *self.unlocked.entry(key_index).or_default() += 1;
            }
            (_, Role::Data, Some(Security { level, key_index })) => {
                let (count, is_encrypted) = self.locked.entry(key_index).or_default();
                count.add(at);
                *is_encrypted |= level > 0;
            }
            _ => {}
        }
        if decoded.is_mistaken_for_rf4ce() {
            self.rf4ce.add(at);
        }
        self.rfc_8138 += u64::from(decoded.is_rfc_8138());
    }

    pub(super) fn add_prefix(&mut self, at: Moment, prefix: u64, verifies: impl FnOnce() -> bool) {
        if self.prefixes.len() < MOST_PREFIXES || self.prefixes.contains_key(&prefix) {
            let (count, is_verified) = self.prefixes.entry(prefix).or_default();
            count.add(at);
            *is_verified = *is_verified || verifies();
        }
    }
}
