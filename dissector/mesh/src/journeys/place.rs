//! Which journey a frame belongs to, and where in it.

use rpl_srh::{Address, Sighting};

use super::datagram::{Datagram, Spoiled};
use super::tracker::{Hop, Journey, MOST_TWINS, Marks, Tracker};
use crate::link::Now;
use crate::network::{RouteId, Routes};
use crate::observe::Limits;
use crate::observe::header::Route;
use crate::table::Id;

/// Correct routers make at most 256 hops. The rest is room for faulty ones.
const MOST_HOPS: u16 = 512;

/// A frame, read for tracking.
pub(super) struct RoutedFrame<'a> {
    pub now: &'a Now,
    pub ordinal: u8,
    pub findings: u32,
    /// Wireshark shows no routing header here.
    pub is_hidden: bool,
    pub route: &'a Route<'a>,
}

impl<'a> RoutedFrame<'a> {
    pub fn new(now: &'a Now, route: &'a Route<'_>) -> Self {
        Self { now, ordinal: 0, findings: 0, is_hidden: false, route }
    }

    /// Whether the route's addresses are in travel order.
    pub fn has_order(&self) -> bool {
        self.route.has_path() || self.is_hidden
    }

    /// Whether this is the given route, under either reading.
    pub fn takes(&self, routes: &Routes, route: RouteId) -> bool {
        self.route.is(routes.addresses(route))
    }

    fn counters(&self) -> (u8, u8) {
        counters(self.route.sighting)
    }
}

fn counters(sighting: Sighting) -> (u8, u8) {
    (sighting.segments_left(), sighting.hop_limit())
}

pub(super) enum Place {
    /// The hop that `first` is at.
    Again { first: Id, is_new_frame: bool },
    /// A hop that was not seen before.
    Between { journey: Id, prev: Option<Id>, next: Option<Id>, route: RouteToStore, faulty: bool },
}

/// Where a new hop's route comes from.
pub(super) enum RouteToStore {
    /// A neighbouring hop has it already.
    Known(RouteId),
    /// The frame's path, under the reading that follows from the hop before.
    Checked(Vec<Address>),
    /// The frame's addresses as they read on their own.
    AsSeen,
}

/// What a router did wrong between two hops.
pub(super) enum Fault {
    /// The path differs from this position on.
    Path(usize),
    /// One of the two has no path.
    Unreadable,
    Counters,
}

/// Fits a frame to the journeys so far.
pub(super) struct Matcher<'a> {
    pub tracker: &'a Tracker,
    pub routes: &'a Routes,
    pub limits: Limits,
}

impl Matcher<'_> {
    /// The frame's place in the first of the journeys that it fits, newest first. Failing that, its place as a
    /// faulty hop, but only where no innocent explanation is in sight.
    pub(super) fn place(
        &self,
        seen: &RoutedFrame<'_>,
        datagram: &Datagram,
        candidates: impl Iterator<Item = Id>,
    ) -> Option<Place> {
        let longest = self.limits.longest();
        let is_live = |&id: &Id| self.tracker.idle(id, seen.now.time) <= longest;
        let (mut blame, mut route_is_known, mut live) = (None, false, 0);
        for id in candidates.take_while(is_live) {
            let journey = &self.tracker.journeys[id];
            let place = self.place_in(seen, id, journey);
            if let Some(Place::Again { .. } | Place::Between { faulty: false, .. }) = place {
                return place;
            }
            // Packets that were cut short may only look alike.
            let place = place.filter(|_| datagram.is_distinct() && journey.datagram.is_distinct());
            // The newest journey that was sent by this very route is the only one to blame.
            if !route_is_known && seen.takes(self.routes, self.tracker.hops[journey.first].route) {
                (blame, route_is_known) = (place, true);
            } else if !route_is_known && blame.is_none() {
                blame = place;
            }
            live += 1;
        }
        // With the search cut short, the frame's own journey may be among those not tried.
        blame.filter(|_| route_is_known || live < MOST_TWINS)
    }

    fn place_in(&self, seen: &RoutedFrame<'_>, id: Id, journey: &Journey) -> Option<Place> {
        let now = seen.now.time;
        let since_latest = |hop: &Hop| now.distance(self.tracker.hops[hop.latest].at.time);
        if journey.is_bare && !seen.is_hidden {
            return None;
        }

        if let Some((first, hop)) =
            self.tracker.hops_of(journey).find(|(_, hop)| counters(hop.sighting) == seen.counters())
        {
            // A router that got the frame twice may forward it twice.
            let latest = |hop: &Hop| self.tracker.hops[hop.latest].at.frame;
            let was_fed_again = hop.prev.is_some_and(|prev| latest(&self.tracker.hops[prev]) > latest(hop));
            let is_new_frame = seen.now.link.is_some_and(|link| link.sequence.is_some() && link.source.is_some());
            let is_soon = seen.now.is_timed && since_latest(hop) <= self.limits.retransmission;
            let again = (is_soon || was_fed_again && is_new_frame) && self.same_route(hop, seen);
            return again.then_some(Place::Again { first, is_new_frame });
        }
        if journey.length >= MOST_HOPS || journey.is_bare {
            return None;
        }

        // Either counter tells that a router came between, because a faulty one may spoil the other.
        let (left, limit) = seen.counters();
        let is_earlier = |hop: &Hop| left < hop.sighting.segments_left() || limit < hop.sighting.hop_limit();
        let prev = self.tracker.hops_of(journey).find(|(_, hop)| is_earlier(hop));
        let next = self.tracker.hops_of(journey).take_while(|(_, hop)| !is_earlier(hop)).last();

        // A hop may come after a later one if it is a retransmission whose original was missed,
        // or if the capture is merged. Any later than that, and the source has sent again.
        if next.is_some_and(|(_, next)| now.since(next.at.time) > self.limits.retransmission) {
            return None;
        }
        let (route, faulty) = match (prev, next) {
            (Some((_, prev)), _) => {
                let (route, fault) = self.follow(prev, seen);
                let hops = prev.sighting.hops_to(seen.route.sighting).filter(|_| fault.is_none());
                let excused =
                    fault.as_ref().is_some_and(|fault| next.is_some() || self.is_new_route(journey, prev, seen, fault));
                if excused || since_latest(prev) > self.limits.for_hops(hops.unwrap_or(1)) {
                    return None;
                }
                (route, fault.is_some())
            }
            (None, next) => {
                let (_, next) = next?;
                let in_time =
                    now.distance(next.at.time) <= self.limits.for_hops(seen.route.sighting.hops_to(next.sighting)?);
                if !in_time || !self.same_route(next, seen) {
                    return None;
                }
                (RouteToStore::Known(next.route), false)
            }
        };
        Some(Place::Between { journey: id, prev: prev.map(|(id, _)| id), next: next.map(|(id, _)| id), route, faulty })
    }

    /// The hop that this frame repeats, given the one that its sender sent under the same sequence number.
    pub(super) fn retry_of(&self, sent: Id, seen: &RoutedFrame<'_>, datagram: &Datagram) -> Option<Place> {
        let (first, hop) = (self.tracker.first_at(sent), &self.tracker.hops[sent]);
        let known = &self.tracker.journeys[hop.journey].datagram;
        let is_same = known.may_be(datagram) || hop.spoiled.is_some() && known.spoiled_in(datagram) == hop.spoiled;
        (is_same && counters(hop.sighting) == seen.counters() && self.same_route(hop, seen))
            .then_some(Place::Again { first, is_new_frame: false })
    }

    /// The frame's place in a journey by the same route whose datagram differs in one field outside the route.
    pub(super) fn place_spoiled(&self, seen: &RoutedFrame<'_>, datagram: &Datagram) -> Option<(Place, Spoiled)> {
        self.tracker.bound_for(self.limits, seen.now.time, self.routes.find(seen.route.addresses.last()?)).find_map(
            |id| {
                let journey = &self.tracker.journeys[id];
                let spoiled = journey.datagram.spoiled_in(datagram)?;
                match self.place_in(seen, id, journey)? {
                    Place::Between { journey, prev: Some(prev), next: None, route, faulty: false } => {
                        let faulty = self.tracker.hops[prev].spoiled != Some(spoiled);
                        Some((Place::Between { journey, prev: Some(prev), next: None, route, faulty }, spoiled))
                    }
                    place @ Place::Again { first, .. } if self.tracker.hops[first].spoiled == Some(spoiled) => {
                        Some((place, spoiled))
                    }
                    _ => None,
                }
            },
        )
    }

    /// Checks a later hop by the codec's rules.
    pub(super) fn follow(&self, prev: &Hop, seen: &RoutedFrame<'_>) -> (RouteToStore, Option<Fault>) {
        let counters = prev.sighting.hops_to(seen.route.sighting).is_none().then_some(Fault::Counters);
        if self.same_route(prev, seen) {
            return (RouteToStore::Known(prev.route), counters);
        }
        let old_path: Vec<_> = self.routes.addresses(prev.route).collect();
        match seen.route.check_against(prev.sighting, &old_path).filter(|_| !prev.marks.has(Marks::NO_PATH)) {
            Some(Ok(path)) => (RouteToStore::Checked(path), counters),
            Some(Err(position)) => (RouteToStore::AsSeen, Some(Fault::Path(position))),
            None => (RouteToStore::AsSeen, Some(Fault::Unreadable)),
        }
    }

    fn same_route(&self, hop: &Hop, seen: &RoutedFrame<'_>) -> bool {
        hop.marks.has(Marks::NO_PATH) != seen.has_order() && seen.takes(self.routes, hop.route)
    }

    /// Whether a changed path is better explained by the source sending the same bytes another way.
    fn is_new_route(&self, journey: &Journey, prev: &Hop, seen: &RoutedFrame<'_>, fault: &Fault) -> bool {
        let (Some(destination), Fault::Path(_) | Fault::Unreadable) = (seen.route.destination(), fault) else {
            return false;
        };
        if journey.reached_end {
            return true;
        }
        let old: Vec<_> = self.routes.addresses(prev.route).collect();
        let was_at = prev.position();
        if seen.route.is_first_hop() {
            let went_on = old[was_at + 1..].contains(&destination);
            !went_on || seen.route.sighting.hop_limit() >= self.tracker.hops[journey.first].sighting.hop_limit()
        } else {
            // The new route's first hop was missed: it leads to the same node, but neither through
            // the old router nor to where that would have sent it.
            old.last() == seen.route.addresses.last()
                && !seen.route.addresses.contains(&old[was_at])
                && old.get(was_at + 1) != Some(&destination)
        }
    }
}
