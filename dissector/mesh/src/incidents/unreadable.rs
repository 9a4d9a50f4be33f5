//! `unreadable`: frames cannot be read, and which option would help.

use std::net::Ipv6Addr;

use super::facts::Facts;
use super::{Incident, Kind, count};
use crate::journeys::{Census, Count, Evidence};
use crate::observe::ipv6::{address, prefix};
use crate::observe::wpan::Trailer;

/// Beside a mesh that can be read, fewer unread frames than one in this many are no fault: encrypted
/// ones are a neighbour's, and Wireshark guesses RF4CE only until it first finds 6LoWPAN.
const UNREAD_ONE_IN: u64 = 10;
/// An FCS format is named if it suits this share of the frames, in percent. Any octet has an even
/// chance of passing as a CC24xx radio's "good" bit.
const SUITS_PERCENT: u64 = 70;

const CONTEXT: &str = "context";

impl Incident {
    /// Whether it says that the 6LoWPAN context is missing or wrong.
    pub fn is_about_context(&self) -> bool {
        self.kind == Kind::Unreadable && self.topic == CONTEXT
    }
}

pub(super) fn find(facts: &mut Facts<'_>) -> Vec<Incident> {
    let census = &facts.evidence.census;
    let context = context(facts.evidence).map(|incident| Incident { topic: CONTEXT.into(), ..incident });
    fcs(census).into_iter().chain(keys(census)).chain(rf4ce(census)).chain(context).collect()
}

fn incident(frames: Count, headline: String, detail: &str, option: String) -> Incident {
    let incident = Incident::of_capture(Kind::Unreadable, frames.first, frames.frames, headline, detail.into());
    Incident { option: Some(option), ..incident }
}

fn fcs(census: &Census) -> Option<Incident> {
    let frames = census.bad_fcs.values().map(|count| count.frames).sum::<u64>();
    let first = census.bad_fcs.values().map(|count| count.first).min_by_key(|at| at.frame)?;
    if frames <= census.good_fcs {
        return None;
    }
    let suits = census.bad_fcs.iter().find(|(_, count)| 100 * count.frames >= SUITS_PERCENT * frames);
    let (detail, option) = match suits.and_then(|(format, _)| *format) {
        Some(Trailer::Metadata) => {
            ("The sniffer wrote the signal strength in its place.", "'wpan.fcs_format:TI CC24xx metadata'")
        }
        Some(Trailer::Crc32) => ("They end in a 32-bit FCS.", "'wpan.fcs_format:ITU-T CRC-32'"),
        Some(Trailer::Crc16) => ("They end in a 16-bit FCS.", "'wpan.fcs_format:ITU-T CRC-16'"),
        _ => (
            "No value of wpan.fcs_format suits them, so have Wireshark read them regardless.",
            "wpan.802154_fcs_ok:FALSE",
        ),
    };
    let headline =
        format!("Wireshark does not read {} of {}, because the FCS is bad", frames, count(census.wpan, "frame"));
    Some(incident(Count { frames, first }, headline, detail, format!("-o {option}")))
}

fn keys(census: &Census) -> impl Iterator<Item = Incident> {
    census.locked.iter().filter_map(|(index, &(locked, is_encrypted))| {
        let is_many = census.headers == 0 || locked.frames * UNREAD_ONE_IN >= census.lowpan;
        (is_many && locked.frames > census.unlocked.get(index).copied().unwrap_or(0)).then(|| {
            let headline = format!("Wireshark has no key for {} with key index {index}", count(locked.frames, "frame"));
            let (detail, key) = match is_encrypted {
                true => (
                    "Give the network's key as 32 hex digits. For Wi-SUN that is the GAK and not the GTK: \
                          the first 16 octets of SHA-256 over the network name and then the GTK.",
                    "KEY".into(),
                ),
                false => {
                    ("They are in the clear, at security level 0, so any key with that index will do.", "0".repeat(32))
                }
            };
            incident(locked, headline, detail, format!(r#"-o 'uat:ieee802154_keys:"{key}","{index}","No hash"'"#))
        })
    })
}

fn rf4ce(census: &Census) -> Option<Incident> {
    (census.rf4ce.frames * UNREAD_ONE_IN > census.lowpan).then(|| {
        let headline = format!("Wireshark reads {} of 6LoWPAN as RF4CE", count(census.rf4ce.frames, "frame"));
        let detail = "The two look alike, and it tries RF4CE first.";
        incident(census.rf4ce, headline, detail, "--disable-protocol rf4ce_nwk".into())
    })
}

/// The Destinations of a source route lie in the mesh, so they should have its prefix.
fn context(evidence: &Evidence) -> Option<Incident> {
    let (seen, dios) = (&evidence.census.prefixes, evidence.dodags.dios());
    let advertised: Vec<_> = dios.iter().map(|dio| prefix(&dio.prefix.unwrap_or(dio.root))).collect();
    let show = |prefix| format!("{}/64", Ipv6Addr::from(address(prefix, 0)));
    let option =
        format!("-o 6lowpan.context0:{}", advertised.first().map_or("PREFIX/64".into(), |&prefix| show(prefix)));
    let source = if advertised.is_empty() {
        "No DIO gives the mesh's prefix: ask the border router."
    } else {
        "The DIOs give the prefix."
    };
    if let Some(&(frames, _)) = seen.get(&0).filter(|(_, is_verified)| !is_verified) {
        let detail = format!("Addresses lack their first 64 bits, and checksums fail. {source}");
        return Some(incident(frames, "The 6LoWPAN context is not set".into(), &detail, option));
    }
    let is_right = seen.iter().any(|(prefix, (_, is_verified))| *is_verified || advertised.contains(prefix));
    let (&used, &(frames, _)) = seen.iter().max_by_key(|(_, (count, _))| count.frames).filter(|_| !is_right)?;
    let detail =
        format!("It gives addresses in {}, but the DIOs advertise {}.", show(used), show(*advertised.first()?));
    Some(incident(frames, "The 6LoWPAN context is wrong".into(), &detail, option))
}
