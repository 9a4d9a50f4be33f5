//! Packets from their fragments (RFC 4944 section 5.3).

use std::collections::VecDeque;

use super::dispatch::Fragment;
use crate::wpan::LinkAddress;

/// The most packets that wait for fragments. Each has at most 2,047 octets, in at most 256 fragments.
const MOST_PACKETS: usize = 1024;
/// In nanoseconds. A node gives up on a packet after 60 s, and Wireshark never does. A tag takes longer than this to come round.
const LONGEST_WAIT: u64 = 600_000_000_000;

struct Partial {
    ends: [Option<LinkAddress>; 2],
    size: u16,
    tag: u16,
    latest: i64,
    /// Each fragment's offset and octets, by offset.
    fragments: Vec<(usize, Vec<u8>)>,
}

/// The packets that lack fragments, the one with the latest fragment first.
#[derive(Default)]
pub(crate) struct Reassembly(VecDeque<Partial>);

impl Reassembly {
    /// Adds a fragment, whose octets are in `packet`. If it completes the packet, that takes their place.
    pub fn add(&mut self, ends: [Option<LinkAddress>; 2], fragment: Fragment, time: i64, packet: &mut Vec<u8>) -> bool {
        let Fragment { size, tag, offset } = fragment;
        while self.0.back().is_some_and(|oldest| oldest.latest.abs_diff(time) > LONGEST_WAIT) {
            self.0.pop_back();
        }
        let place = self.0.iter().position(|it| (it.tag, it.size, it.ends) == (tag, size, ends));
        let known = place.and_then(|place| self.0.remove(place));
        let mut partial = known.unwrap_or(Partial { ends, size, tag, latest: time, fragments: Vec::new() });
        partial.latest = time;
        if let Err(place) = partial.fragments.binary_search_by_key(&offset, |&(offset, _)| offset) {
            let room = usize::from(size).saturating_sub(offset);
            partial.fragments.insert(place, (offset, packet[..packet.len().min(room)].to_vec()));
        }
        let is_complete = partial.is_complete();
        if is_complete {
            partial.write(packet);
        } else {
            self.0.truncate(MOST_PACKETS - 1);
            self.0.push_front(partial);
        }
        is_complete
    }
}

impl Partial {
    fn is_complete(&self) -> bool {
        let extend = |end: usize, (offset, octets): &(usize, Vec<u8>)| match *offset <= end {
            true => end.max(offset + octets.len()),
            false => end,
        };
        self.fragments.iter().fold(0, extend) >= self.size.into()
    }

    /// Where fragments overlap, the earlier one in the packet holds.
    fn write(&self, packet: &mut Vec<u8>) {
        packet.clear();
        for (offset, octets) in &self.fragments {
            packet.extend(packet.len().checked_sub(*offset).and_then(|known| octets.get(known..)).unwrap_or_default());
        }
    }
}
