//! `unreadable`: frames cannot be read, and which option would help.

use std::collections::BTreeMap;
use std::net::Ipv6Addr;

use rpl_srh::Prefix;

use crate::incidents::{Cure, Incident, Kind, count};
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

const FCS_FORMAT: &str = "wpan.fcs_format";
const ADDRESSES: &str = "addresses";

impl Incident {
    /// Whether it says that Wireshark gives the mesh's addresses wrongly.
    pub fn is_about_addresses(&self) -> bool {
        self.kind == Kind::Unreadable && self.topic == ADDRESSES
    }
}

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

pub(crate) fn find(stages: Stages<'_>) -> Vec<Incident> {
    let frames = stages.link.frames();
    let mut contexts = wrong_contexts(frames, stages.network);
    contexts.sort_by_key(|wrong| wrong.context);
    contexts.dedup_by_key(|wrong| wrong.context);
    let addresses = contexts.iter().map(context_incident).chain(short_form(frames));
    let addresses = addresses.map(|incident| Incident { topic: ADDRESSES.into(), ..incident });
    let keys = keys(frames, stages.journeys.headers() > 0);
    fcs(frames).into_iter().chain(keys).chain(rf4ce(frames)).chain(cut(frames)).chain(addresses).collect()
}

pub(crate) fn contexts_by_pan(stages: Stages<'_>) -> Vec<PanContext> {
    let cure = |wrong: WrongContext| {
        let prefix = Prefix { address: address(wrong.advertised?, 0), len: 64 };
        Some(PanContext { pan: wrong.pan?, context: wrong.context, prefix })
    };
    wrong_contexts(stages.link.frames(), stages.network).into_iter().filter_map(cure).collect()
}

fn incident(frames: Count, headline: String, detail: &str, cure: Option<Cure>) -> Incident {
    let incident = Incident::new(Kind::Unreadable, Vec::new(), frames.first, headline, detail.into());
    Incident { packets: frames.frames, cure, ..incident }
}

fn fcs(frames: &Readability) -> Option<Incident> {
    let bad = frames.bad_fcs.values().fold(Count::default(), |all, &count| all.and(count));
    if bad.frames <= frames.good_fcs {
        return None;
    }
    let suits = frames.bad_fcs.iter().find(|(_, count)| 100 * count.frames >= SUITS_PERCENT * bad.frames);
    let (detail, cure) = match suits.and_then(|(format, _)| *format) {
        Some(Trailer::Metadata) => {
            ("The sniffer wrote the signal strength in its place.", Cure::set(FCS_FORMAT, "TI CC24xx metadata"))
        }
        Some(Trailer::Crc32) => ("They end in a 32-bit FCS.", Cure::set(FCS_FORMAT, "ITU-T CRC-32")),
        Some(Trailer::Crc16) => ("They end in a 16-bit FCS.", Cure::set(FCS_FORMAT, "ITU-T CRC-16")),
        _ => (
            "No value of wpan.fcs_format suits them, so have them read regardless.",
            Cure::set("wpan.802154_fcs_ok", "FALSE"),
        ),
    };
    let headline = format!("{} of {} are not read, because the FCS is bad", bad.frames, count(frames.wpan, "frame"));
    Some(incident(bad, headline, detail, Some(cure)))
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
        let which = format!("{} with key index {index}", count(key.locked.frames, "frame"));
        if key.lacks_asn {
            let detail = "TSCH encrypts each frame with the number of its slot, so no key alone opens it. \
                          Use a sniffer that writes the ASN in a TAP header.";
            return incident(key.locked, format!("The ASN is missing from {which}"), detail, None);
        }
        let is_lgtk = key.is_wisun && LGTK_INDICES.contains(&index);
        let headline = match (is_lgtk && key.opened == 0, key.was_tried) {
            (true, _) => format!("The LGTK is missing for {which}"),
            (false, true) => format!("The key does not decrypt {which}"),
            (false, false) => format!("There is no key for {which}"),
        };
        let (detail, cure) = match (key.is_encrypted, key.opened > 0) {
            (false, _) => {
                ("They are in the clear, at security level 0, so any key with that index will do.", Cure::AnyKey(index))
            }
            (true, true) => {
                ("It decrypts others, so the network had a second key under that index. Give both.", Cure::Key(index))
            }
            (true, false) if is_lgtk => (
                "Wi-SUN's battery nodes have keys of their own. wsbrd lists them as lgtk[0] to lgtk[2].",
                Cure::Key(index),
            ),
            (true, false) => (
                "Give the network's key as 32 hex digits. The command takes it with --key, or Wi-SUN's GTK with --gtk. \
             Wireshark takes Wi-SUN's GAK and not the GTK: \
                 the first 16 octets of SHA-256 over the network name and then the GTK.",
                Cure::Key(index),
            ),
        };
        incident(key.locked, headline, detail, Some(cure))
    })
}

fn rf4ce(frames: &Readability) -> Option<Incident> {
    (frames.rf4ce.frames * UNREAD_ONE_IN > frames.lowpan()).then(|| {
        let headline = format!("Wireshark reads {} of 6LoWPAN as RF4CE", count(frames.rf4ce.frames, "frame"));
        let detail = "The two look alike, and it tries RF4CE first.";
        incident(frames.rf4ce, headline, detail, Some(Cure::Disable("rf4ce_nwk")))
    })
}

fn cut(frames: &Readability) -> Option<Incident> {
    (frames.cut.frames >= LEAST_MISREAD && frames.cut.frames * UNREAD_ONE_IN > frames.all.frames - frames.acks).then(
        || {
            let headline = format!("The capture cut {} short", count(frames.cut.frames, "frame"));
            let detail = "Their requests, replies and reports are missing. Capture again with no snapshot length.";
            incident(frames.cut, headline, detail, None)
        },
    )
}

fn short_form(frames: &Readability) -> Option<Incident> {
    let pan = frames.pans.values().find(|pan| pan.mixes_short_forms())?;
    let headline = "The mesh makes addresses from short addresses as in RFC 4944".into();
    let detail = "Its nodes put the PAN ID in them, and Wireshark does not. So addresses differ from hop to hop, and checksums fail.";
    Some(incident(pan.rfc_4944, headline, detail, Some(Cure::set("6lowpan.rfc4944_short_address_format", "TRUE"))))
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
    let show = |prefix| format!("{}/64", Ipv6Addr::from(address(prefix, 0)));
    let right = advertised.map_or("PREFIX/64".into(), show);
    let cure = advertised.map_or(Cure::Context(context), |_| Cure::set(&format!("6lowpan.context{context}"), &right));
    if let Some(pan) = pan.filter(|_| suits_another_pan) {
        let headline = format!("Two PANs use 6LoWPAN context {context} for different prefixes");
        let detail = format!(
            "Wireshark has one value for both, and gives PAN {pan:#06x} {} where it has {right}. To read that PAN, set the context to its prefix.",
            show(used)
        );
        return incident(frames, headline, &detail, None);
    }
    let (state, detail) = match (used, advertised) {
        (0, Some(_)) => ("not set", "Addresses lack their first 64 bits, and checksums fail. RPL's messages give the prefix.".into()),
        (0, None) => (
            "not set",
            "Addresses lack their first 64 bits, and checksums fail. No DIO or DAO gives the prefix: ask the border router.".into(),
        ),
        _ => ("wrong", format!("It gives addresses in {}, but the mesh has {right}.", show(used))),
    };
    incident(frames, format!("6LoWPAN context {context} is {state}"), &detail, Some(cure))
}
