//! What is wrong with the capture's files, in words.

use rpl_srh_capture::{Flaw, FlawKind};

use super::numbers::count;
use super::words::plain;

/// The most that get a sentence each.
const MOST_TOLD: usize = 3;
const LONGEST_NAME: usize = 255;

/// What is wrong with files, in sentences. Damage comes before cuts.
pub fn flaws(flaws: &[Flaw]) -> Vec<String> {
    let mut flaws = Vec::from_iter(flaws);
    flaws.sort_by_key(|flaw| !flaw.is_damage());
    let rest = flaws.len().checked_sub(MOST_TOLD).filter(|&rest| rest > 0);
    let rest = rest.map(|rest| format!("The files are cut short or damaged in {}.", count(rest, "more place")));
    flaws.into_iter().take(MOST_TOLD).map(flaw).chain(rest).collect()
}

/// One flaw in a sentence.
fn flaw(flaw: &Flaw) -> String {
    let file = plain(&flaw.file, LONGEST_NAME);
    let after = flaw.frames.map_or(String::new(), |frames| format!(" after {}", count(frames, "frame")));
    match flaw.kind {
        FlawKind::Cut => format!("{file} is cut short{after}, in the middle of a frame."),
        FlawKind::Damaged => format!("{file} is damaged{after}. Frames from there on are missing."),
        FlawKind::Joined => format!(
            "{file} is damaged{after}: another capture starts there, as after cat. It was read too, but Wireshark stops there."
        ),
        FlawKind::UnknownLink(link_type) => {
            format!("{file} has frames of link type {link_type}, which were not read. tshark may read them.")
        }
    }
}
