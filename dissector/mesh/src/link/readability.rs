//! What kinds of frame the capture holds, and which of them could not be read.

use std::collections::BTreeMap;

use rpl_srh::Address;

use super::unread::Unread;
use super::{Now, Station};
use crate::observe::carrier::{Fcs, Trailer};
use crate::observe::ipv6::{Payload, UDP_HEADER, holds_pan, is_routable, is_short, prefix};
use crate::observe::wpan::{MacFrame, Role};
use crate::observe::{Observation, ReadAs};
use crate::time::Moment;

/// The most keys of each table here. A frame with no FCS may name any PAN.
const MOST_KINDS: usize = 64;

/// A frame's PAN, if it is known.
pub type Pan = Option<u16>;

/// Whether two may be the same PAN.
pub fn may_be_same(a: Pan, b: Pan) -> bool {
    a.is_none() || b.is_none() || a == b
}

/// How many frames are of one kind, and the first.
#[derive(Clone, Copy, Default)]
pub struct Count {
    pub frames: u64,
    pub first: Moment,
}

impl Count {
    pub fn add(&mut self, at: Moment) {
        *self = self.and(Self { frames: 1, first: at });
    }

    /// Both together.
    pub fn and(self, other: Self) -> Self {
        let is_first = other.frames == 0 || self.frames > 0 && self.first.frame <= other.first.frame;
        Self { frames: self.frames + other.frames, first: if is_first { self.first } else { other.first } }
    }
}

/// The data frames under one key index.
#[derive(Clone, Copy, Default)]
pub struct KeyFrames {
    pub locked: Count,
    pub opened: u64,
    /// The most that were locked in a row.
    pub longest_run: u64,
    run: u64,
    /// A locked one was not in the clear.
    pub is_encrypted: bool,
    /// There was a key to try on a locked one.
    pub was_tried: bool,
    /// A locked one is of TSCH, and the capture does not give its slot.
    pub lacks_asn: bool,
    pub is_wisun: bool,
}

impl KeyFrames {
    /// Both together.
    pub fn and(self, other: Self) -> Self {
        Self {
            locked: self.locked.and(other.locked),
            opened: self.opened + other.opened,
            longest_run: self.longest_run.max(other.longest_run),
            run: 0,
            is_encrypted: self.is_encrypted || other.is_encrypted,
            was_tried: self.was_tried || other.was_tried,
            lacks_asn: self.lacks_asn || other.lacks_asn,
            is_wisun: self.is_wisun || other.is_wisun,
        }
    }
}

/// The addresses in the mesh that 6LoWPAN gave one prefix, from one context.
#[derive(Clone, Copy, Default)]
pub struct PrefixFrames {
    pub count: Count,
    /// A checksum bore it out.
    pub is_verified: bool,
}

/// The frames of one PAN.
#[derive(Default)]
pub struct PanFrames {
    pub lowpan: u64,
    pub keys: BTreeMap<u8, KeyFrames>,
    /// By context and prefix.
    pub prefixes: BTreeMap<(u8, u64), PrefixFrames>,
    /// The frames with an address in the form of RFC 4944, and whether Wireshark derived one in the other form.
    pub rfc_4944: Count,
    derives_rfc_6282: bool,
    pub(super) unread: Unread,
    /// The same by sender. `None` has those that name none, and those past the limit.
    pub(super) unread_by_sender: hashbrown::HashMap<Option<Station>, Unread>,
}

/// Counts of frames.
#[derive(Default)]
pub struct Readability {
    pub all: Count,
    pub wpan: u64,
    pub acks: u64,
    pub rfc_8138: u64,
    /// Frames of 6LoWPAN that Wireshark read as RF4CE.
    pub rf4ce: Count,
    /// Frames that the capture cut before their upper layer.
    pub cut: Count,
    /// It cut some frame, be it only by the end of its payload.
    pub has_snapshot_length: bool,
    pub good_fcs: u64,
    /// The frames that Wireshark gave up on for their FCS, by the format that would have suited them.
    pub bad_fcs: BTreeMap<Option<Trailer>, Count>,
    pub pans: BTreeMap<Pan, PanFrames>,
}

impl Readability {
    pub fn lowpan(&self) -> u64 {
        self.pans.values().map(|pan| pan.lowpan).sum()
    }

    /// Counts a frame's FCS. Gives whether the frame can be believed: if no FCS verifies, its format is
    /// wrong and says nothing.
    pub(super) fn add_fcs(&mut self, at: Moment, mac: &MacFrame<'_>) -> bool {
        self.wpan += 1;
        self.good_fcs += u64::from(mac.fcs == Fcs::Good);
        let Fcs::Bad(format) = mac.fcs else { return true };
        if !mac.read_as.is_lowpan() {
            self.bad_fcs.entry(format).or_default().add(at);
        }
        mac.read_as.is_lowpan() && self.good_fcs == 0
    }

    /// Counts an 802.15.4 frame that can be believed.
    pub(super) fn add_radio(&mut self, now: &Now, seen: &Observation<'_>, mac: &MacFrame<'_>, is_cut: bool) {
        self.rfc_8138 += u64::from(mac.lowpan.is_rfc_8138());
        let is_mistaken = mac.read_as == ReadAs::Rf4ce && mac.lowpan.is_iphc();
        if is_mistaken {
            self.rf4ce.add(now.moment());
        }
        let is_cut = is_cut && mac.link.role == Role::Data && !shows_upper_layer(seen);
        if is_cut {
            self.cut.add(now.moment());
        }
        let Some(pan) = bounded(&mut self.pans, now.pan) else { return };
        pan.lowpan += u64::from(mac.read_as.is_lowpan());
        if is_cut || is_mistaken || mac.is_locked {
            pan.add_unread(now);
        }
        if !is_cut {
            pan.add_key(now, mac);
        }
        pan.add_addresses(now, seen, mac);
    }

    /// Counts a frame with no link layer that the capture cut, once the capture has shown a mesh.
    pub(super) fn add_cut_packet(&mut self, now: &Now, seen: &Observation<'_>) {
        if seen.outer().is_some() && !shows_upper_layer(seen) {
            self.cut.add(now.moment());
            self.pans.entry(None).or_default().add_unread(now);
        }
    }
}

impl PanFrames {
    /// Whether Wireshark reads short addresses in one form while the nodes use the other.
    pub fn mixes_short_forms(&self) -> bool {
        self.derives_rfc_6282 && self.rfc_4944.frames > 0
    }

    fn add_unread(&mut self, now: &Now) {
        let has_room = self.unread_by_sender.len() < MOST_KINDS || self.unread_by_sender.contains_key(&now.sender);
        self.unread_by_sender.entry(now.sender.filter(|_| has_room)).or_default().add(now.time);
        self.unread.add(now.time);
    }

    fn add_key(&mut self, now: &Now, mac: &MacFrame<'_>) {
        let Some(security) = mac.link.security.filter(|_| mac.link.role == Role::Data) else { return };
        let key = self.keys.entry(security.key_index).or_default();
        if mac.is_locked {
            key.locked.add(now.moment());
            key.run += 1;
            key.longest_run = key.longest_run.max(key.run);
            key.is_encrypted |= security.level > 0;
            key.was_tried |= mac.was_decrypted;
            key.lacks_asn |= mac.lacks_asn && security.level > 0;
            key.is_wisun |= mac.elements.is_wisun;
        } else if mac.read_as.is_lowpan() {
            key.opened += 1;
            key.run = 0;
        }
    }

    /// Only addresses that must lie in the mesh count: those made from a link address, and a route's Destination.
    fn add_addresses(&mut self, now: &Now, seen: &Observation<'_>, mac: &MacFrame<'_>) {
        let Some(outer) = seen.outer().copied().or_else(|| Payload::of(mac.first_fragment()?)) else { return };
        let addresses = [outer.source, outer.destination];
        let is_in_rfc_4944_form = |address: &Address| now.pan.is_some_and(|pan| holds_pan(address, pan));
        if addresses.iter().any(is_in_rfc_4944_form) {
            self.rfc_4944.add(now.moment());
        }
        let is_routed = [false, seen.header().is_some()];
        for ((address, stateful), is_routed) in addresses.iter().zip(mac.lowpan.contexts()).zip(is_routed) {
            let Some(stateful) = stateful.filter(|it| (it.is_derived || is_routed) && is_routable(address)) else {
                continue;
            };
            self.derives_rfc_6282 |= is_short(address) && !is_in_rfc_4944_form(address);
            if let Some(frames) = bounded(&mut self.prefixes, (stateful.context, prefix(address))) {
                let is_covered = |inner: &&Payload<'_>| {
                    [inner.source, inner.destination].map(|it| prefix(&it)).contains(&prefix(address))
                };
                frames.count.add(now.moment());
                frames.is_verified =
                    frames.is_verified || seen.inner().filter(is_covered).is_some_and(Payload::verifies);
            }
        }
    }
}

/// Whether enough is there to tell a request, a reply or a report.
fn shows_upper_layer(seen: &Observation<'_>) -> bool {
    seen.inner().is_some_and(|inner| inner.bytes.len() >= inner.len.min(2 * UDP_HEADER))
}

fn bounded<K: Ord, V: Default>(table: &mut BTreeMap<K, V>, key: K) -> Option<&mut V> {
    (table.len() < MOST_KINDS || table.contains_key(&key)).then(|| table.entry(key).or_default())
}
