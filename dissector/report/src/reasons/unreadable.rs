//! Why frames cannot be read, in words.

use rpl_srh_mesh::incident::{Locked, Unreadable};
use rpl_srh_mesh::observe::carrier::Trailer;

use super::cures::prefix;
use crate::numbers::count;

pub(super) fn headline(why: Unreadable, frames: u64) -> String {
    let these = count(frames, "frame");
    match why {
        Unreadable::BadFcs { all, .. } => {
            format!("{frames} of {} are not read, because the FCS is bad", count(all, "frame"))
        }
        Unreadable::NoAsn { index } => format!("The ASN is missing from {these} with key index {index}"),
        Unreadable::Locked(Locked { index, is_lgtk: true, opens_others: false, .. }) => {
            format!("The LGTK is missing for {these} with key index {index}")
        }
        Unreadable::Locked(Locked { index, was_tried: true, .. }) => {
            format!("The key does not decrypt {these} with key index {index}")
        }
        Unreadable::Locked(Locked { index, .. }) => format!("There is no key for {these} with key index {index}"),
        Unreadable::Rf4ce => format!("Wireshark reads {these} of 6LoWPAN as RF4CE"),
        Unreadable::Cut => format!("The capture cut {these} short"),
        Unreadable::Rfc4944Addresses => "The mesh makes addresses from short addresses as in RFC 4944".into(),
        Unreadable::WrongContext { context, used: 0, .. } => format!("6LoWPAN context {context} is not set"),
        Unreadable::WrongContext { context, .. } => format!("6LoWPAN context {context} is wrong"),
        Unreadable::SharedContext { context, .. } => {
            format!("Two PANs use 6LoWPAN context {context} for different prefixes")
        }
    }
}

pub(super) fn evidence(why: Unreadable) -> String {
    let text = match why {
        Unreadable::BadFcs { suits: Some(Trailer::Metadata), .. } => {
            "The sniffer wrote the signal strength in its place."
        }
        Unreadable::BadFcs { suits: Some(Trailer::Crc32), .. } => "They end in a 32-bit FCS.",
        Unreadable::BadFcs { suits: Some(Trailer::Crc16), .. } => "They end in a 16-bit FCS.",
        Unreadable::BadFcs { .. } => "No value of wpan.fcs_format suits them, so have them read regardless.",
        Unreadable::NoAsn { .. } => {
            "TSCH encrypts each frame with the number of its slot, so no key alone opens it. Use a sniffer that writes \
             the ASN in a TAP header."
        }
        Unreadable::Locked(Locked { is_encrypted: false, .. }) => {
            "They are in the clear, at security level 0, so any key with that index will do."
        }
        Unreadable::Locked(Locked { opens_others: true, .. }) => {
            "It decrypts others, so the network had a second key under that index. Give both."
        }
        Unreadable::Locked(Locked { is_lgtk: true, .. }) => {
            "Wi-SUN's battery nodes have keys of their own. wsbrd lists them as lgtk[0] to lgtk[2]."
        }
        Unreadable::Locked(_) => {
            "Give the network's key as 32 hex digits. The command takes it with --key, or Wi-SUN's GTK with --gtk. \
             Wireshark takes Wi-SUN's GAK and not the GTK: the first 16 octets of SHA-256 over the network name and \
             then the GTK."
        }
        Unreadable::Rf4ce => "The two look alike, and it tries RF4CE first.",
        Unreadable::Cut => "Their requests, replies and reports are missing. Capture again with no snapshot length.",
        Unreadable::Rfc4944Addresses => {
            "Its nodes put the PAN ID in them, and Wireshark does not. So addresses differ from hop to hop, and \
             checksums fail."
        }
        Unreadable::WrongContext { used: 0, advertised: Some(_), .. } => {
            "Addresses lack their first 64 bits, and checksums fail. RPL's messages give the prefix."
        }
        Unreadable::WrongContext { used: 0, advertised: None, .. } => {
            "Addresses lack their first 64 bits, and checksums fail. No DIO or DAO gives the prefix: ask the border \
             router."
        }
        Unreadable::WrongContext { used, advertised, .. } => {
            return format!("It gives addresses in {}, but the mesh has {}.", prefix(Some(used)), prefix(advertised));
        }
        Unreadable::SharedContext { pan, used, advertised, .. } => {
            return format!(
                "Wireshark has one value for both, and gives PAN {pan:#06x} {} where it has {}. To read that PAN, set \
                 the context to its prefix.",
                prefix(Some(used)),
                prefix(advertised)
            );
        }
    };
    text.into()
}
