//! What routers did against section 4.2: packets that they should have dropped, and errors that they should not have sent.
//!
//! The codec's [`Duty`] says what is lawful. This file finds which router did what, to which packet.

use hashbrown::HashMap;
use rpl_srh::{Address, Cause, Complaint, Duty, Kind, Packet};

use super::hops::Follower;
use super::tracker::{Hop, Marks, Tracker};
use crate::network::AddressId;
use crate::observe::error::Error;
use crate::observe::header::faults;
use crate::observe::ipv6::identifier;
use crate::table::Id;
use crate::time::Moment;

const UNREACHABLE: u8 = 1;

/// An ICMPv6 error that no lawful reading explains.
#[derive(Clone, Copy)]
pub(super) struct Misanswer {
    pub at: Moment,
    /// `wrongly_refused` or `wrong_error`.
    pub kind: Kind,
    pub router: AddressId,
    pub duty: Duty,
    pub complaint: Complaint,
    /// It answers no journey, and is the first frame that carries this error.
    pub stands_alone: bool,
}

#[derive(Default)]
pub(super) struct Conduct {
    /// By hop, for the few whose headers have a fault. Any other is to be forwarded or delivered.
    duties: HashMap<Id, Duty>,
    /// In the order of their frames. An error on its way up is in several.
    pub misanswers: Vec<Misanswer>,
    /// By journey: the first that answers it.
    of_journey: HashMap<Id, usize>,
}

impl Conduct {
    pub fn add_hop(&mut self, hop: Id, packet: &Packet<'_>, findings: u32) {
        if findings != 0 && faults(findings).next().is_some() {
            self.duties.extend(Duty::of(packet).map(|duty| (hop, duty)));
        }
    }

    /// Why the router of `before` had to drop the packet that it sent on as `hop`, if it had to.
    pub fn not_dropped(&self, tracker: &Tracker, before: Id, hop: &Hop) -> Option<Duty> {
        let received = &tracker.hops[before];
        if received.findings == 0 || !received.is_next_to(hop) || received.marks.has(Marks::MISDIRECTED) {
            return None;
        }
        // The router said that it dropped the packet, and this frame does not follow from that one. Its source has
        // sent the same payload again.
        if received.error_in.is_some() && hop.marks.has(Marks::BAD_REWRITE) {
            return None;
        }
        self.duties.get(&before).copied().filter(|duty| duty.drop_for.is_some())
    }

    /// The one in the frame with this serial.
    pub fn in_frame(&self, serial: u32) -> Option<&Misanswer> {
        let place = self.misanswers.partition_point(|it| it.at.frame < serial);
        self.misanswers.get(place).filter(|it| it.at.frame == serial)
    }

    pub fn of_journey(&self, journey: Id) -> Option<&Misanswer> {
        self.of_journey.get(&journey).map(|&place| &self.misanswers[place])
    }
}

/// Judges an error whose quote has a routing header. `journey` is the one that it answers, if that was seen.
pub(super) fn add_error(follower: &mut Follower<'_>, error: &Error<'_>, quote: &Packet<'_>, journey: Option<Id>) {
    // A router may refuse a header that 6LoWPAN carried without its padding, which the codec does not see.
    let tracker = &follower.journeys.tracker;
    let is_unpadded = |(_, hop): (Id, &Hop)| hop.findings >> Kind::Unpadded as u8 & 1 == 1;
    if journey.is_some_and(|journey| tracker.hops_of(&tracker.journeys[journey]).any(is_unpadded)) {
        return;
    }
    let seen = journey.and_then(|journey| hop_into_sender(follower, error, quote, journey));
    let Some((router, duty)) = seen.or_else(|| by_quote_alone(follower, error, quote)) else { return };
    let complaint = error.complaint(quote);
    let Some(kind) = duty.fault_in(complaint) else { return };

    // Such an error stands for a packet that was lost on its route, and is counted as that.
    if journey.is_none() && complaint.kind == UNREACHABLE {
        return;
    }
    let (journeys, now) = (&mut *follower.journeys, follower.now);
    let stands_alone = journey.is_none() && journeys.replies.is_new_quote(follower.limits.hop, now.time, error.quote);
    let conduct = &mut journeys.conduct;
    if let Some(journey) = journey {
        conduct.of_journey.entry(journey).or_insert(conduct.misanswers.len());
    }
    let router = follower.network.number(&router);
    conduct.misanswers.push(Misanswer { at: now.moment(), kind, router, duty, complaint, stands_alone });
}

/// The error's sender and its duty, by the frame that brought it the packet.
fn hop_into_sender(
    follower: &Follower<'_>,
    error: &Error<'_>,
    quote: &Packet<'_>,
    journey: Id,
) -> Option<(Address, Duty)> {
    let (tracker, routes) = (&follower.journeys.tracker, follower.network.routes());
    let quoted_left = quote.header().ok()?.segments_left();
    for (id, hop) in tracker.hops_of(&tracker.journeys[journey]) {
        let router = routes.address(hop.destination);
        // A router may lower the Hop Limit before it quotes. Any other value is that of another try with the same payload.
        let is_this_try = matches!(hop.sighting.hop_limit().checked_sub(quote.hop_limit), Some(0 | 1));
        // It may also answer from an address that no route has. Then the quote must show this very hop.
        let is_quoted = (router, hop.sighting.segments_left(), hop.sighting.hop_limit())
            == (quote.destination, quoted_left, quote.hop_limit);
        let is_routers = is_quoted || is_this_try && is_sender(follower, error, &router);
        if !is_routers || hop.marks.has(Marks::MISDIRECTED | Marks::HIDDEN) {
            continue;
        }
        let duty = match follower.journeys.conduct.duties.get(&id) {
            Some(&duty) => duty,
            None => Duty::of_sound(hop.sighting, (routes.get(hop.route).len() - 1) as u16, quote)?,
        };
        return Some((router, duty));
    }
    None
}

/// The same where that frame was not heard, as in a root's log. The quote must show the packet as its sender got it.
fn by_quote_alone(follower: &Follower<'_>, error: &Error<'_>, quote: &Packet<'_>) -> Option<(Address, Duty)> {
    let duty = Duty::of(quote).filter(|_| is_sender(follower, error, &quote.destination))?;
    // A router that lowers Segments Left before it looks at the Hop Limit quotes a route that seems to end with it.
    let may_have_expired =
        duty.drop_for != Some(Cause::SegmentsLeft) && quote.hop_limit <= 1 && duty.segments_left == 0;
    (!may_have_expired).then_some((quote.destination, duty))
}

fn is_sender(follower: &Follower<'_>, error: &Error<'_>, router: &Address) -> bool {
    let node = |address| follower.network.node_with(address);
    identifier(router) == identifier(&error.sender) || node(router).is_some() && node(router) == node(&error.sender)
}
