//! Trains of 6LoWPAN fragments. The first holds the routing header, so it shows that a hop was tried
//! even if Wireshark never gets the whole packet.

use rpl_srh::Packet;

use super::datagram::Datagram;
use super::place::Seen;
use super::radio::Subject;
use super::routes::{NodeId, RouteId};
use super::tracker::Marks;
use super::tries::{Repeat, Tries};
use super::{Evidence, Id, Moment, Now};
use crate::observe::Decoded;
use crate::observe::ipv6::Payload;
use crate::observe::wpan::{Link, LinkAddress};

/// Fragments are cut at multiples of 8 octets. With no more than that after the header, one more hop will not fit.
const LEAST_ROOM: usize = 8;

/// The fragments of one datagram on one link.
pub(super) struct Train {
    pub start: Moment,
    pub datagram: Datagram,
    pub route: RouteId,
    pub origin: NodeId,
    /// Its receiver's place on the route.
    pub position: u16,
    /// The journey that brought the datagram to its sender.
    pub journey: Option<Id>,
    pub receiver: Option<LinkAddress>,
    /// The headers leave the first fragment no room for data.
    pub is_full: bool,
    pub is_complete: bool,
    /// The sender's next frame was no fragment of it, and the sniffer missed none in between.
    pub is_cut_short: bool,
    pub was_acknowledged: bool,
    pub latest: Fragment,
    /// The most tries of an earlier fragment that went unacknowledged.
    pub in_vain: u8,
    pub has_gap: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Fragment {
    /// Of its latest try.
    pub at: Moment,
    pub place: u8,
    sequence: Option<u8>,
    pub tries: Tries,
}

impl Fragment {
    pub fn new(now: &Now, place: u8) -> Self {
        Self { at: now.moment(), place, sequence: now.link.and_then(|link| link.sequence), tries: Tries::first(now) }
    }
}

impl Train {
    /// Takes the sender's next fragment, and gives its place.
    pub fn extend(&mut self, now: &Now) -> u8 {
        self.has_gap |= !self.is_followed_by(now);
        (self.in_vain, self.is_cut_short) = (self.most_in_vain(), false);
        self.latest = Fragment::new(now, self.latest.place.saturating_add(1));
        self.latest.place
    }

    /// Notes that the sender went on to something else.
    pub fn interrupt(&mut self, now: &Now) {
        self.is_cut_short |= !self.has_gap && self.is_followed_by(now);
    }

    pub fn again(&mut self, now: &Now, place: u8) {
        if place == self.latest.place && self.latest.tries.again(now, self.latest.at.time) == Repeat::Retransmission {
            self.latest.at = now.moment();
        }
    }

    pub fn acknowledge(&mut self, place: u8) {
        self.was_acknowledged = true;
        self.latest.tries.is_acknowledged |= place == self.latest.place;
    }

    /// The most tries of any fragment that went unacknowledged.
    pub fn most_in_vain(&self) -> u8 {
        self.in_vain.max(self.latest.tries.in_vain())
    }

    fn is_followed_by(&self, now: &Now) -> bool {
        self.latest.sequence.is_some_and(|last| now.link.and_then(|link| link.sequence) == Some(last.wrapping_add(1)))
    }
}

impl Evidence {
    /// Adds a data frame that made no hop. Gives what it carried.
    pub(super) fn add_fragment(&mut self, link: &Link, decoded: &Decoded<'_>) -> Subject {
        let (now, is_fragment) = (self.now, decoded.lowpan && !decoded.ipv6);
        match self.radio.repeated(link).filter(|_| is_fragment) {
            // The last fragment again, which no longer completes anything.
            Some(Subject::Hop(id)) => {
                let first = self.tracker.first_at(id);
                let hop = &mut self.tracker.hops[first];
                if hop.at.time.abs_diff(now.time) <= self.limits.longest() {
                    hop.tries.again(&now, hop.at.time);
                    return Subject::Hop(id);
                }
            }
            Some(subject @ Subject::Fragment(id, place)) => {
                let train = &mut self.trains[id];
                if train.latest.at.time.abs_diff(now.time) <= self.limits.longest() {
                    train.again(&now, place);
                    return subject;
                }
            }
            Some(Subject::Other) => return Subject::Other,
            None => {}
        }

        let (first, open) = (decoded.first_fragment(), self.open_train(link));
        match open {
            Some(id) if is_fragment && first.is_none() && self.trains[id].receiver == link.destination => {
                return Subject::Fragment(id, self.trains[id].extend(&now));
            }
            Some(id) => self.trains[id].interrupt(&now),
            None => {}
        }
        let packet = first.and_then(|bytes| Packet::parse(bytes, self.dialect).ok());
        packet.and_then(|packet| self.start_train(link, &packet)).map_or(Subject::Other, |id| Subject::Fragment(id, 0))
    }

    /// Notes that this new hop is the last fragment of its sender's train, if it is.
    pub(super) fn complete_train(&mut self, hop: Id, datagram: &Datagram) {
        let Some(link) = self.now.link else { return };
        let Some(train) = self.open_train(&link).map(|id| &mut self.trains[id]) else { return };
        if train.receiver != link.destination || !train.datagram.may_be(datagram) {
            return train.interrupt(&self.now);
        }
        train.is_complete = true;
        let first = self.tracker.first_at(hop);
        let hop = &mut self.tracker.hops[first];
        (hop.in_vain, hop.marks) = (train.most_in_vain(), hop.marks.with(Marks::FULL, train.is_full));
    }

    fn open_train(&self, link: &Link) -> Option<Id> {
        let is_open =
            |train: &Train| !train.is_complete && train.latest.at.time.abs_diff(self.now.time) <= self.limits.hop;
        self.radio.train(link).filter(|&id| is_open(&self.trains[id]))
    }

    fn start_train(&mut self, link: &Link, packet: &Packet<'_>) -> Option<Id> {
        self.census.headers += 1;
        let seen = Seen::new(self.now, packet).filter(|_| self.tracker.routes.has_room())?;
        let (position, end) = (seen.path?.current(), *seen.addresses.last()?);
        let payload = Payload::after(packet, end)?;
        let (tracker, id) = (&self.tracker, self.trains.next_id());
        let datagram = Datagram::of(&payload, &tracker.hasher);
        let journey = tracker.bound_for(self.limits, self.now.time, tracker.routes.find(&end)).find(|&id| {
            let journey = &tracker.journeys[id];
            journey.datagram.may_be(&datagram)
                && tracker.position(&tracker.hops[journey.furthest]) < position
                && seen.takes(&tracker.routes, journey.route)
        });
        let (route, origin) = match journey {
            Some(journey) => {
                let journey = &mut self.tracker.journeys[journey];
                journey.train = Some(id);
                (journey.route, journey.origin)
            }
            None => {
                let route = self.store_route(&seen);
                (route, self.origin(&seen, route, &packet.source))
            }
        };
        self.trains.push(Train {
            start: self.now.moment(),
            datagram,
            route,
            origin,
            position: position as u16,
            journey,
            receiver: link.destination,
            is_full: payload.bytes.len() <= LEAST_ROOM,
            is_complete: false,
            is_cut_short: false,
            was_acknowledged: false,
            latest: Fragment::new(&self.now, 0),
            in_vain: 0,
            has_gap: false,
        });
        Some(id)
    }
}
