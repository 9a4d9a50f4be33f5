//! Linking an ICMPv6 error to the packet that it quotes.

use rpl_srh::Packet;

use super::datagram::Datagram;
use super::place::Seen;
use super::{Frame, Id, Limits, Tracker};

/// Whether the 8 octets before a quoted packet are the header of an ICMPv6 error.
pub fn is_error(before_quote: [u8; 8]) -> bool {
    match before_quote {
        // A Redirect's option has type 4, as Parameter Problem does. It then has a length that
        // covers at least an IPv6 header, and reserved octets where the checksum would be.
        [4, 6..=255, 0, 0, ..] => false,
        [kind, ..] => (1..=4).contains(&kind),
    }
}

impl Tracker {
    /// Adds a frame whose ICMPv6 error quotes this packet, which may be cut short or swapped already.
    pub fn add_error(&mut self, limits: Limits, frame: Frame, quote: &Packet<'_>) {
        let Some(answered) = self.answered_by(limits, frame, quote) else { return };
        let hop = &mut self.hops[answered];
        if hop.error_in == 0 {
            hop.error_in = frame.number;
        }
        self.errors.push((frame.number, hop.frame));
    }

    /// The frame that an error answers.
    pub fn error_for(&self, frame: u32) -> Option<u32> {
        let after = self.errors.partition_point(|&(error, _)| error <= frame);
        self.errors[..after].last().filter(|&&(error, _)| error == frame).map(|&(_, answered)| answered)
    }

    fn answered_by(&self, limits: Limits, frame: Frame, quote: &Packet<'_>) -> Option<Id> {
        let datagram = Datagram::of(quote, &self.hasher)?;
        let seen = Seen::new(frame, quote);
        let searched = !datagram.is_whole() || self.saw_cut_frame;
        let candidates = self
            .twins(&datagram)
            .chain(searched.then(|| self.look_alikes(limits, frame, &datagram)).into_iter().flatten());

        // The same bytes may be on their way by several routes, and a short quote tells little else.
        let likeness = |latest: Id| {
            let route = self.hop(latest).route;
            match &seen {
                Some(seen) if seen.takes(&self.routes, route) => Some(2),
                Some(_) if !datagram.has_payload() => None,
                _ if self.routes.addresses(route).any(|node| node == quote.destination) => Some(1),
                _ => datagram.has_payload().then_some(0),
            }
        };
        let latest = candidates.map(|id| self.journeys[id].latest);
        let recent = latest
            .filter(|&id| self.hop(id).time.abs_diff(frame.time) <= limits.hop && self.hop(id).frame != frame.number);
        recent
            .filter_map(|id| Some((likeness(id)?, id)))
            .max_by_key(|&(likeness, id)| (likeness, id.index()))
            .map(|(_, id)| id)
    }
}
