//! Which journey a frame belongs to, and where in it.

use rpl_srh::{Address, Packet, Path, Sighting};

use super::routes::{RouteId, Routes};
use super::{Frame, Hop, Id, Journey, Limits, MOST_TWINS, Marks, Tracker};

/// Correct routers make at most 256 hops. The rest is room for faulty ones.
const MOST_HOPS: u16 = 512;
/// Each hop that the sniffer missed extends the time limit, up to this many hops in all.
const MOST_HOPS_TIMED: u8 = 4;

/// A frame, read for tracking.
pub(super) struct Seen<'a> {
    pub frame: Frame,
    pub sighting: Sighting,
    pub path: Option<Path<'a>>,
    /// The path or, without one, the Destination and then the entries.
    pub addresses: Vec<Address>,
}

impl<'a> Seen<'a> {
    /// `None` unless the header is all there.
    pub fn new(frame: Frame, packet: &Packet<'a>) -> Option<Self> {
        let route = packet.route().ok().filter(|route| route.header().size() <= packet.bytes.len())?;
        let (header, path) = (route.header(), packet.path_under(route.reading()).ok());
        let mut addresses = Vec::with_capacity(header.count() + 1);
        match path {
            Some(path) => addresses.extend(path.addresses()),
            None => addresses.extend(route.addresses()),
        }
        Some(Self {
            frame,
            sighting: Sighting::new(header.segments_left(), packet.hop_limit, header.cmpr_e()),
            path,
            addresses,
        })
    }

    pub fn is_first_hop(&self) -> bool {
        self.path.is_some_and(|path| path.current() == 0)
    }

    /// Whether this is the given route, under either reading.
    pub fn takes(&self, routes: &Routes, route: RouteId) -> bool {
        routes.addresses(route).eq(self.addresses.iter().copied())
            || self
                .path
                .and_then(|path| path.other())
                .is_some_and(|other| routes.addresses(route).eq(other.addresses()))
    }

    fn counters(&self) -> (u8, u8) {
        counters(self.sighting)
    }
}

fn counters(sighting: Sighting) -> (u8, u8) {
    (sighting.segments_left(), sighting.hop_limit())
}

pub(super) enum Place<'a> {
    /// A retransmission of this frame.
    Again(Id),
    /// A hop that was not seen before.
    Between { journey: Id, prev: Option<Id>, next: Option<Id>, route: RouteToStore<'a>, faulty: bool },
}

/// Where a new hop's route comes from.
pub(super) enum RouteToStore<'a> {
    /// A neighbouring hop has it already.
    Known(RouteId),
    /// The frame's path, under the reading that follows from the hop before.
    Checked(Path<'a>),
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

impl Tracker {
    /// The frame's place in the first of the journeys that it fits. Failing that, its place as a
    /// faulty hop, but only where no innocent explanation is in sight.
    pub(super) fn place<'a>(
        &self,
        limits: Limits,
        seen: &Seen<'a>,
        candidates: impl Iterator<Item = Id>,
    ) -> Option<Place<'a>> {
        let longest = limits.hop.saturating_mul(MOST_HOPS_TIMED.into()).max(limits.retransmission);
        let is_live = |&id: &Id| self.hop(self.journeys[id].latest).time.abs_diff(seen.frame.time) <= longest;
        let (mut blame, mut route_is_known, mut live) = (None, false, 0);
        for id in candidates.filter(is_live) {
            let journey = &self.journeys[id];
            let place = self.place_in(limits, seen, id, journey);
            if let Some(Place::Again(_) | Place::Between { faulty: false, .. }) = place {
                return place;
            }
            // The newest journey that was sent by this very route is the only one to blame.
            if !route_is_known && seen.takes(&self.routes, self.hop(journey.first).route) {
                (blame, route_is_known) = (place, true);
            } else if !route_is_known && blame.is_none() {
                blame = place;
            }
            live += 1;
        }
        // With the search cut short, the frame's own journey may be among those not tried.
        blame.filter(|_| route_is_known || live < MOST_TWINS)
    }

    fn place_in<'a>(&self, limits: Limits, seen: &Seen<'a>, id: Id, journey: &Journey) -> Option<Place<'a>> {
        let since = |hop: &Hop| seen.frame.time.saturating_sub(hop.time);
        let since_latest = |hop: &Hop| since(self.hop(hop.latest)).unsigned_abs();
        let allowed = |hops: u8| limits.hop.saturating_mul(hops.clamp(1, MOST_HOPS_TIMED).into());

        if let Some((first, hop)) = self.hops_of(journey).find(|(_, hop)| counters(hop.sighting) == seen.counters()) {
            let again = since_latest(hop) <= limits.retransmission && self.same_route(hop, seen);
            return again.then_some(Place::Again(first));
        }
        if journey.length >= MOST_HOPS {
            return None;
        }

        // Either counter tells that a router came between, because a faulty one may spoil the other.
        let (left, limit) = seen.counters();
        let is_earlier = |hop: &Hop| left < hop.sighting.segments_left() || limit < hop.sighting.hop_limit();
        let prev = self.hops_of(journey).find(|(_, hop)| is_earlier(hop));
        let next = self.hops_of(journey).take_while(|(_, hop)| !is_earlier(hop)).last();

        // A hop may come after a later one if it is a retransmission whose original was missed,
        // or if the capture is merged. Any later than that, and the source has sent again.
        if next.is_some_and(|(_, next)| since(next) > 0 && since(next).unsigned_abs() > limits.retransmission) {
            return None;
        }
        let (route, faulty) = match (prev, next) {
            (Some((_, prev)), _) => {
                let (route, fault) = self.follow(prev, seen);
                let hops = prev.sighting.hops_to(seen.sighting).filter(|_| fault.is_none());
                let excused =
                    fault.as_ref().is_some_and(|fault| next.is_some() || self.is_new_route(journey, prev, seen, fault));
                if excused || since_latest(prev) > allowed(hops.unwrap_or(1)) {
                    return None;
                }
                (route, fault.is_some())
            }
            (None, next) => {
                let (_, next) = next?;
                let in_time = since(next).unsigned_abs() <= allowed(seen.sighting.hops_to(next.sighting)?);
                if !in_time || !self.same_route(next, seen) {
                    return None;
                }
                (RouteToStore::Known(next.route), false)
            }
        };
        Some(Place::Between { journey: id, prev: prev.map(|(id, _)| id), next: next.map(|(id, _)| id), route, faulty })
    }

    /// Checks a later hop by the codec's rules.
    pub(super) fn follow<'a>(&self, prev: &Hop, seen: &Seen<'a>) -> (RouteToStore<'a>, Option<Fault>) {
        let counters = prev.sighting.hops_to(seen.sighting).is_none().then_some(Fault::Counters);
        if self.same_route(prev, seen) {
            return (RouteToStore::Known(prev.route), counters);
        }
        match seen.path.filter(|_| !prev.marks.has(Marks::NO_PATH)) {
            Some(path) => match prev.sighting.check_path(&self.routes.addresses(prev.route).collect::<Vec<_>>(), &path)
            {
                Ok(path) => (RouteToStore::Checked(path), counters),
                Err(position) => (RouteToStore::AsSeen, Some(Fault::Path(position))),
            },
            None => (RouteToStore::AsSeen, Some(Fault::Unreadable)),
        }
    }

    fn same_route(&self, hop: &Hop, seen: &Seen<'_>) -> bool {
        hop.marks.has(Marks::NO_PATH) == seen.path.is_none() && seen.takes(&self.routes, hop.route)
    }

    /// Whether a changed path is better explained by the source sending the same bytes another way.
    fn is_new_route(&self, journey: &Journey, prev: &Hop, seen: &Seen<'_>, fault: &Fault) -> bool {
        let (Some(path), Fault::Path(_) | Fault::Unreadable) = (seen.path, fault) else { return false };
        if journey.reached_end {
            return true;
        }
        let old: Vec<_> = self.routes.addresses(prev.route).collect();
        let (was_at, destination) = (self.position(prev), path.route().destination());
        if seen.is_first_hop() {
            let went_on = old[was_at + 1..].contains(&destination);
            !went_on || seen.sighting.hop_limit() >= self.hop(journey.first).sighting.hop_limit()
        } else {
            // The new route's first hop was missed: it leads to the same node, but neither through
            // the old router nor to where that would have sent it.
            old.last() == seen.addresses.last()
                && !seen.addresses.contains(&old[was_at])
                && old.get(was_at + 1) != Some(&destination)
        }
    }
}
