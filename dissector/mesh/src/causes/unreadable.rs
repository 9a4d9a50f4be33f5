//! `unreadable`: frames cannot be read, and which option would help.

use std::collections::BTreeMap;

use rpl_srh::Prefix;

use crate::incident::{Incident, Locked, Reason, Unreadable};
use crate::link::{Count, KeyFrames, Pan, PanFrames, Readability, may_be_same};
use crate::network::{Network, PrefixFrom};
use crate::observe::carrier::Trailer;
use crate::observe::ipv6::address;
use crate::series::Stages;

/// Beside a mesh that can be read, fewer unread frames than one in this many are no fault: some are
/// garbled, and Wireshark guesses RF4CE only until it first finds 6LoWPAN.
const UNREAD_ONE_IN: u64 = 10;
/// But this many in a row under one key index are no accident.
const LEAST_LOCKED_IN_A_ROW: u64 = 10;
/// An FCS format is named if it suits this share of the frames, in percent. Any octet has an even
/// chance of passing as a CC24xx radio's "good" bit.
const SUITS_PERCENT: u64 = 70;
/// Fewer frames than this that are cut, or have a wrong prefix beside a right one, are no fault of the capture.
const LEAST_MISREAD: u64 = 3;

/// The key indices of Wi-SUN's keys for limited function nodes.
const LGTK_INDICES: [u8; 3] = [5, 6, 7];

/// A 6LoWPAN context that one PAN needs.
#[derive(Clone, Copy, Debug)]
pub struct PanContext {
    /// The PAN ID.
    pub pan: u16,
    /// The context's number.
    pub context: u8,
    /// The prefix that RPL's messages give.
    pub prefix: Prefix,
}

/// A context that gives addresses in a PAN another prefix than its mesh's.
struct WrongContext {
    pan: Pan,
    context: u8,
    frames: Count,
    used: u64,
    advertised: Option<u64>,
    suits_another_pan: bool,
}

pub fn find(stages: Stages<'_>) -> Vec<Incident> {
    let frames = stages.link.frames();
    let mut contexts = wrong_contexts(frames, stages.network);
    contexts.sort_by_key(|wrong| wrong.context);
    contexts.dedup_by_key(|wrong| wrong.context);
    let addresses = contexts.iter().map(context_incident).chain(short_form(frames));
    let keys = keys(frames, stages.journeys.headers() > 0);
    fcs(frames).into_iter().chain(keys).chain(rf4ce(frames)).chain(cut(frames)).chain(addresses).collect()
}

pub fn contexts_by_pan(stages: Stages<'_>) -> Vec<PanContext> {
    let cure = |wrong: WrongContext| {
        let prefix = Prefix { address: address(wrong.advertised?, 0), len: 64 };
        Some(PanContext { pan: wrong.pan?, context: wrong.context, prefix })
    };
    wrong_contexts(stages.link.frames(), stages.network).into_iter().filter_map(cure).collect()
}

fn incident(frames: Count, why: Unreadable) -> Incident {
    Incident { packets: frames.frames, ..Incident::new(Reason::Unreadable(why), Vec::new(), frames.first) }
}

fn fcs(frames: &Readability) -> Option<Incident> {
    let bad = frames.bad_fcs.values().fold(Count::default(), |all, &count| all.and(count));
    if bad.frames <= frames.good_fcs {
        return None;
    }
    let suits = frames.bad_fcs.iter().find(|(_, count)| 100 * count.frames >= SUITS_PERCENT * bad.frames);
    let suits = suits.and_then(|(format, _)| *format).filter(|&format| format != Trailer::None);
    Some(incident(bad, Unreadable::BadFcs { all: frames.wpan, suits }))
}

/// One incident for each key index. A PAN of which nothing is read, beside one that is, is a neighbour's.
fn keys(frames: &Readability, has_headers: bool) -> impl Iterator<Item = Incident> {
    let lowpan = frames.lowpan();
    let mut by_index = BTreeMap::<u8, KeyFrames>::new();
    for (pan, frames) in &frames.pans {
        let is_neighbour = has_headers && pan.is_some() && frames.lowpan == 0;
        for (&index, key) in frames.keys.iter().filter(|_| !is_neighbour) {
            by_index.entry(index).and_modify(|all| *all = all.and(*key)).or_insert(*key);
        }
    }
    let is_fault = move |(_, key): &(u8, KeyFrames)| {
        let is_many = key.locked.frames * UNREAD_ONE_IN >= lowpan || !has_headers && key.opened == 0;
        key.locked.frames > 0 && is_many || key.longest_run >= LEAST_LOCKED_IN_A_ROW
    };
    by_index.into_iter().filter(is_fault).map(|(index, key)| {
        let locked = Locked {
            index,
            is_encrypted: key.is_encrypted,
            was_tried: key.was_tried,
            opens_others: key.opened > 0,
            is_lgtk: key.is_wisun && LGTK_INDICES.contains(&index),
        };
        incident(key.locked, if key.lacks_asn { Unreadable::NoAsn { index } } else { Unreadable::Locked(locked) })
    })
}

fn rf4ce(frames: &Readability) -> Option<Incident> {
    (frames.rf4ce.frames * UNREAD_ONE_IN > frames.lowpan()).then(|| incident(frames.rf4ce, Unreadable::Rf4ce))
}

fn cut(frames: &Readability) -> Option<Incident> {
    let is_many =
        frames.cut.frames >= LEAST_MISREAD && frames.cut.frames * UNREAD_ONE_IN > frames.all.frames - frames.acks;
    is_many.then(|| incident(frames.cut, Unreadable::Cut))
}

fn short_form(frames: &Readability) -> Option<Incident> {
    let pan = frames.pans.values().find(|pan| pan.mixes_short_forms())?;
    Some(incident(pan.rfc_4944, Unreadable::Rfc4944Addresses))
}

fn wrong_contexts(frames: &Readability, network: &Network) -> Vec<WrongContext> {
    let mut wrong = Vec::new();
    for (&pan, in_pan) in &frames.pans {
        let advertised = advertised(network, pan);
        for (&(context, used), seen) in &in_pan.prefixes {
            let is_right = |pan: Pan, frames: &PanFrames| {
                let seen = frames.prefixes.get(&(context, used));
                seen.is_some_and(|seen| seen.is_verified || used != 0 && self::advertised(network, pan).contains(&used))
            };
            let is_garbled = seen.count.frames < LEAST_MISREAD && in_pan.prefixes.len() > 1;
            if is_right(pan, in_pan) || is_garbled || used != 0 && advertised.is_empty() {
                continue;
            }
            let suits_another_pan =
                frames.pans.iter().any(|(&other, frames)| !may_be_same(pan, other) && is_right(other, frames));
            let advertised = advertised.first().copied();
            wrong.push(WrongContext { pan, context, frames: seen.count, used, advertised, suits_another_pan });
        }
    }
    wrong
}

/// The prefixes that DIOs and DAOs give for the meshes that may be in a PAN.
fn advertised(network: &Network, pan: Pan) -> Vec<u64> {
    let prefixes = network.meshes().filter(|(_, mesh)| may_be_same(mesh.pan, pan)).filter_map(|(_, mesh)| mesh.prefix);
    prefixes.filter(|&(from, _)| from > PrefixFrom::Route).map(|(_, prefix)| prefix).collect()
}

fn context_incident(wrong: &WrongContext) -> Incident {
    let &WrongContext { pan, context, frames, used, advertised, suits_another_pan } = wrong;
    match pan.filter(|_| suits_another_pan) {
        Some(pan) => incident(frames, Unreadable::SharedContext { context, pan, used, advertised }),
        None => incident(frames, Unreadable::WrongContext { context, used, advertised }),
    }
}
