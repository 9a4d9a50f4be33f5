//! A router of RFC 6554 section 4.2, with one bug at a time. It shares no code with the codec.

use crate::{Address, checksum, common_prefix, icmp, ipv6};

/// What a router gets wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Bug {
    NoSwap,
    /// It sets the Destination, and does not store its own address in the entry.
    HalfSwap,
    KeepsSegmentsLeft,
    KeepsHopLimit,
    LowersHopLimitTwice,
    CmprEForCmprI,
    CmprIForCmprE,
    IgnoresPad,
    /// It takes only the low three bits of Pad.
    PadBelowEight,
    LengthWrapsAt256,
    OffsetWrapsAt256,
    AtMostEightAddresses,
    RefusesReserved,
    NeedsHeaderFirst,
    RemovesSpentHeader,
    SpoilsPayload,
    WritesOwnSource,
    RefusesEverything,
    DropsSpentHeader,
    NoTunnels,
    /// It looks at the Hop Limit before Segments Left.
    ExpiresOwnPackets,
    NoSegmentsLeftCheck,
    NoMulticastCheck,
    NoLoopCheck,
    LoopCheckSkipsVisited,
    NoHopLimitCheck,
    ExpiresAtTwo,
    NoOnLinkCheck,
    PointerFromHeader,
    PointerIgnoresOptions,
    WrongErrorType,
    WrongErrorCode,
    WrongUnreachableCode,
    ErrorToNextHop,
    ShortQuote,
    UncutQuote,
    BadErrorChecksum,
}

impl Bug {
    /// Every bug.
    #[rustfmt::skip]
    pub const ALL: [Self; 37] = {
        use Bug::*;
        [
            NoSwap, HalfSwap, KeepsSegmentsLeft, KeepsHopLimit, LowersHopLimitTwice, CmprEForCmprI, CmprIForCmprE,
            IgnoresPad, PadBelowEight, LengthWrapsAt256, OffsetWrapsAt256, AtMostEightAddresses, RefusesReserved,
            NeedsHeaderFirst, RemovesSpentHeader, SpoilsPayload, WritesOwnSource, RefusesEverything, DropsSpentHeader,
            NoTunnels, ExpiresOwnPackets, NoSegmentsLeftCheck, NoMulticastCheck, NoLoopCheck, LoopCheckSkipsVisited,
            NoHopLimitCheck, ExpiresAtTwo, NoOnLinkCheck, PointerFromHeader, PointerIgnoresOptions, WrongErrorType,
            WrongErrorCode, WrongUnreachableCode, ErrorToNextHop, ShortQuote, UncutQuote, BadErrorChecksum,
        ]
    };
}

/// A router with one address and one neighbour. The three flags are choices that the RFC leaves to it.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Router {
    pub address: Address,
    pub neighbour: Address,
    pub compresses_again: bool,
    pub quotes_after_swap: bool,
    pub sends_errors: bool,
    pub bug: Option<Bug>,
}

/// A routing header, as this router reads it.
struct Header {
    /// Where it starts and ends in the packet, and where the Next Header field before it lies.
    start: usize,
    end: usize,
    named_at: usize,
    /// The octets of each entry but the last, and of the last.
    inner_len: usize,
    last_len: usize,
    count: usize,
}

impl Router {
    /// One that swaps in place, and has no bug.
    pub fn new(address: Address, neighbour: Address) -> Self {
        Self { address, neighbour, compresses_again: false, quotes_after_swap: false, sends_errors: true, bug: None }
    }

    /// What it sends when it gets this packet.
    pub fn receive(&self, packet: &[u8]) -> Option<Vec<u8>> {
        let (mut named_at, mut start) = (6, 40);
        while matches!(packet[named_at], 0 | 60) && !self.has(Bug::NeedsHeaderFirst) {
            (named_at, start) = (start, start + 8 + 8 * usize::from(packet[start + 1]));
        }
        if packet[named_at] != 43 {
            return self.deliver(packet, packet[named_at], start);
        }
        let Some(header) = self.read(packet, start, named_at) else { return self.problem(packet, start, 1) };

        let left = usize::from(packet[start + 3]);
        if self.has(Bug::RefusesEverything) || self.has(Bug::RefusesReserved) && packet[start + 6] != 0 {
            return self.problem(packet, start, 5);
        }
        if self.has(Bug::ExpiresOwnPackets) && packet[7] <= 1 {
            return self.error(packet, 3, 0, 0);
        }
        if left == 0 {
            return self.deliver(packet, packet[start], header.end).filter(|_| !self.has(Bug::DropsSpentHeader));
        }
        if left > header.count && !self.has(Bug::NoSegmentsLeftCheck) {
            return self.problem(packet, start, 3);
        }
        self.route(packet, &header, header.count.saturating_sub(left))
    }

    fn has(&self, bug: Bug) -> bool {
        self.bug == Some(bug)
    }

    fn read(&self, packet: &[u8], start: usize, named_at: usize) -> Option<Header> {
        let (cmpr_i, cmpr_e) = (packet[start + 4] >> 4, packet[start + 4] & 15);
        let inner_len = usize::from(16 - if self.has(Bug::CmprEForCmprI) { cmpr_e } else { cmpr_i });
        let last_len = usize::from(16 - if self.has(Bug::CmprIForCmprE) { cmpr_i } else { cmpr_e });
        let pad = match self.bug {
            Some(Bug::IgnoresPad) => 0,
            Some(Bug::PadBelowEight) => packet[start + 5] >> 4 & 7,
            _ => packet[start + 5] >> 4,
        };
        let length = 8 * usize::from(packet[start + 1]);
        let end = Some(start + 8 + length).filter(|&end| end <= packet.len())?;
        let length = if self.has(Bug::LengthWrapsAt256) { length % 256 } else { length };
        let count = length.checked_sub(usize::from(pad) + last_len)? / inner_len + 1;
        Some(Header { start, end, named_at, inner_len, last_len, count })
    }

    /// Where the entry with this index, from 0, lies in the packet.
    fn place(&self, header: &Header, index: usize) -> std::ops::Range<usize> {
        let offset = index * header.inner_len;
        let from = header.start + 8 + if self.has(Bug::OffsetWrapsAt256) { offset % 256 } else { offset };
        from..from + if index + 1 == header.count { header.last_len } else { header.inner_len }
    }

    fn entries(&self, packet: &[u8], header: &Header) -> Vec<Address> {
        let expand = |stored: &[u8]| [&self.address[..16 - stored.len()], stored].concat().try_into().unwrap();
        (0..header.count).map(|index| expand(&packet[self.place(header, index)])).collect()
    }

    fn route(&self, packet: &[u8], header: &Header, index: usize) -> Option<Vec<u8>> {
        let entries = self.entries(packet, header);
        let next = entries[index];
        if next[0] == 0xff && !self.has(Bug::NoMulticastCheck)
            || header.count > 8 && self.has(Bug::AtMostEightAddresses)
        {
            return None;
        }
        let checked = &entries[if self.has(Bug::LoopCheckSkipsVisited) { index } else { 0 }..];
        let runs_of_own = checked.chunk_by(|a, b| a == b).filter(|run| run[0] == self.address).count();
        if runs_of_own > 1 && !self.has(Bug::NoLoopCheck) {
            return self.error(packet, 4, 0, 0);
        }

        let mut swapped = self.swap(packet, header, entries, index);
        let quote = if self.quotes_after_swap { &swapped } else { packet };
        let least = if self.has(Bug::ExpiresAtTwo) { 3 } else { 2 };
        if packet[7] < least && !self.has(Bug::NoHopLimitCheck) {
            return self.error(quote, if self.has(Bug::WrongErrorType) { 1 } else { 3 }, 0, 0);
        }
        if next != self.neighbour && next[0] != 0xff && !self.has(Bug::NoOnLinkCheck) {
            return self.error(quote, 1, if self.has(Bug::WrongUnreachableCode) { 0 } else { 7 }, 0);
        }

        let lowered_by = u8::from(!self.has(Bug::KeepsHopLimit)) + u8::from(self.has(Bug::LowersHopLimitTwice));
        swapped[7] = swapped[7].wrapping_sub(lowered_by);
        if self.has(Bug::SpoilsPayload) {
            *swapped.last_mut()? ^= 1;
        }
        if self.has(Bug::WritesOwnSource) {
            swapped[8..24].copy_from_slice(&self.address);
        }
        if self.has(Bug::RemovesSpentHeader) && index + 1 == header.count {
            swapped[header.named_at] = packet[header.start];
            return Some(replaced(&swapped, header, &[]));
        }
        Some(swapped)
    }

    fn swap(&self, packet: &[u8], header: &Header, mut entries: Vec<Address>, index: usize) -> Vec<u8> {
        let (mut swapped, next, place) = (packet.to_vec(), entries[index], self.place(header, index));
        swapped[header.start + 3] -= u8::from(!self.has(Bug::KeepsSegmentsLeft));
        if self.has(Bug::NoSwap) {
            return swapped;
        }
        swapped[24..40].copy_from_slice(&next);
        if !self.has(Bug::HalfSwap) {
            swapped[place.clone()].copy_from_slice(&self.address[16 - place.len()..]);
        }
        if !self.compresses_again {
            return swapped;
        }

        entries[index] = self.address;
        let (last, inner) = entries.split_last().unwrap();
        let (cmpr_i, cmpr_e) = (common_prefix(&[&[next], inner].concat()), common_prefix(&[next, *last]));
        let mut octets = [&swapped[header.start..header.start + 4], &[cmpr_i << 4 | cmpr_e, 0, 0, 0]].concat();
        inner.iter().for_each(|entry| octets.extend(&entry[cmpr_i.into()..]));
        octets.extend(&last[cmpr_e.into()..]);
        let pad = octets.len().next_multiple_of(8) - octets.len();
        octets.resize(octets.len() + pad, 0);
        (octets[1], octets[5]) = ((octets.len() / 8 - 1) as u8, (pad as u8) << 4);
        replaced(&swapped, header, &octets)
    }

    /// Answers a ping, also one in a tunnel.
    fn deliver(&self, packet: &[u8], protocol: u8, start: usize) -> Option<Vec<u8>> {
        let (source, message) = (packet[8..24].try_into().unwrap(), &packet[start..]);
        match (protocol, message) {
            (41, inner) if !self.has(Bug::NoTunnels) => self.receive(inner),
            (58, [128, _, _, _, a, b, c, d, data @ ..]) if checksum(&source, &self.address, 58, message) == 0 => {
                let reply = icmp(&self.address, &source, 129, 0, u32::from_be_bytes([*a, *b, *c, *d]), data);
                Some(ipv6(&self.address, &source, 64, 58, &reply))
            }
            _ => None,
        }
    }

    /// A Parameter Problem for this field of the header that lies from `start`.
    fn problem(&self, packet: &[u8], start: usize, field: usize) -> Option<Vec<u8>> {
        let start = match self.bug {
            Some(Bug::PointerFromHeader) => 0,
            Some(Bug::PointerIgnoresOptions) => 40,
            _ => start,
        };
        self.error(packet, 4, u8::from(self.has(Bug::WrongErrorCode)), (start + field) as u32)
    }

    fn error(&self, packet: &[u8], kind: u8, code: u8, pointer: u32) -> Option<Vec<u8>> {
        let to = if self.has(Bug::ErrorToNextHop) { self.neighbour } else { packet[8..24].try_into().unwrap() };
        let most = match self.bug {
            Some(Bug::ShortQuote) => 48,
            Some(Bug::UncutQuote) => usize::MAX,
            _ => 1280 - 48,
        };
        let mut message = icmp(&self.address, &to, kind, code, pointer, &packet[..packet.len().min(most)]);
        message[2] ^= u8::from(self.has(Bug::BadErrorChecksum));
        self.sends_errors.then(|| ipv6(&self.address, &to, 64, 58, &message))
    }
}

/// The packet with other octets in place of its routing header.
fn replaced(packet: &[u8], header: &Header, octets: &[u8]) -> Vec<u8> {
    let mut packet = [&packet[..header.start], octets, &packet[header.end..]].concat();
    let length = (packet.len() - 40) as u16;
    packet[4..6].copy_from_slice(&length.to_be_bytes());
    packet
}
