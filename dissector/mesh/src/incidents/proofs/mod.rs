//! Faults that the packets themselves show. They need no statistics, and the packets that they account for count
//! towards no symptom.

mod bad_header;
mod incomplete;
mod misdirected;
pub(super) mod no_headers;
mod stale_route;
mod too_big;
pub(crate) mod unreadable;

use super::choice::{Cause, Reach};
use super::{Incident, Kind};
use crate::series::Series;
use crate::time::Instant;

pub(super) fn find(series: &mut Series<'_>, misreads_addresses: bool) -> Vec<Cause> {
    let mut proven = misdirected::find(series);
    proven.extend(bad_header::find(series, misreads_addresses));
    proven.extend(incomplete::find(series));
    proven.extend(super::causes::no_route::bare_packets(series));
    proven.extend(too_big::find(series));
    proven.extend(stale_route::find(series));
    let cause = |incident: Incident| {
        let root = incident.affected.first().and_then(|&node| series.root_of(node));
        // A node that lies too deep for a DAO-ACK does not join, and is in no route.
        let reach =
            root.filter(|_| incident.is_about_depth()).map_or(Reach::Nodes(incident.affected.clone()), Reach::Mesh);
        let loss = if incident.is_about_depth() || incident.kind == Kind::StaleRoute { 0.0 } else { 1.0 };
        // Such a limit was there before the first packet met it.
        let span = (if incident.is_about_depth() { Instant::MIN } else { incident.start.time }, incident.span().1);
        Cause { reach, loss, span, ..Cause::new(incident, Vec::new()) }
    };
    proven.into_iter().map(cause).collect()
}
