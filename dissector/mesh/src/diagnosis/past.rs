//! Joining the incidents of a long capture's stretches.
//!
//! Memory is bounded, so the series are cut short now and then, and the incidents so far are kept as the past. The
//! series still reach some way back into the time that was judged already:
//!
//! ```text
//!   kept_since            halfway             judged                    now
//!       |--- too little before it ---|--- judged twice ---|---- new time ----|
//! ```
//!
//! So a finding may be an old incident seen again, its continuation, or new.

use hashbrown::HashMap;

use crate::incident::Incident;
use crate::incident::ending::{self, LEAST_QUIET};
use crate::incident::identity::identities;
use crate::series::Series;
use crate::time::Instant;

/// Joins what the series show now to the incidents of earlier stretches.
pub(super) fn carry_on(series: &Series<'_>, past: Vec<Incident>, found: Vec<Incident>) -> Vec<Incident> {
    let Some(judged) = series.judged_until() else { return found };
    let mut old = Vec::new();
    for mut incident in past {
        // Each that lasted is taken to be over at the first sign of that. If it is found again, that is undone.
        let was_open = incident.end.is_none();
        incident.end = incident.end.or_else(|| ending::of_earlier(series, &incident, judged));
        old.push(Old { incident, was_open });
    }
    join(old, found, series.kept_since(), judged)
}

struct Old {
    incident: Incident,
    /// It still lasted at the end of its stretch.
    was_open: bool,
}

impl Old {
    /// Whether a finding with the same identity belongs to it.
    fn goes_on_in(&self, new: &Incident, judged: Instant) -> bool {
        let began_in_judged_time = new.start.time <= judged;
        // An outage ends at a sign of life. Any other fault goes on if it is seen again soon.
        let is_seen_again_soon = !new.kind.is_outage() && new.start.time.distance(judged) <= LEAST_QUIET;
        self.incident.overlaps(new) || self.was_open && (began_in_judged_time || is_seen_again_soon)
    }

    fn take_in(&mut self, new: Incident, judged: Instant) {
        let both_ended_in_judged_time = !self.was_open && new.span().end_or_max() <= judged;
        if both_ended_in_judged_time {
            // The old finding had more evidence before it, and stands.
        } else if new.start.frame <= self.incident.start.frame {
            // The series still hold all of it, and now what followed too.
            self.incident = new;
        } else {
            let overlaps = new.start.time <= judged;
            self.incident.continue_with(new, overlaps);
        }
    }

    /// Whether a finding is about nothing but nodes that this was about at the time.
    fn covers(&self, new: &Incident) -> bool {
        self.incident.overlaps(new) && new.nodes().all(|node| self.incident.nodes().any(|own| own == node))
    }
}

fn join(mut old: Vec<Old>, found: Vec<Incident>, kept_since: Instant, judged: Instant) -> Vec<Incident> {
    let mut places = HashMap::<_, Vec<_>>::new();
    for (place, old) in old.iter().enumerate() {
        for identity in identities(&old.incident) {
            places.entry(identity).or_default().push(place);
        }
    }
    let halfway = Instant::from_nanos(kept_since.nanos() / 2 + judged.nanos() / 2);

    let mut fresh = Vec::new();
    for new in found {
        let alike = identities(&new).into_iter().filter_map(|identity| places.get(&identity)).flatten().copied();
        let same = alike
            .filter(|&place| old[place].goes_on_in(&new, judged))
            .max_by_key(|&place| old[place].incident.suspects.first() == new.suspects.first());
        if let Some(place) = same {
            old[place].take_in(new, judged);
            continue;
        }
        // That time was judged with more evidence than is left now.
        let is_too_old = new.span().end_or_max() < halfway;
        // An effect of an old incident looks like a fault of its own once the cause's symptoms are forgotten.
        let is_old_effect = new.start.time <= judged && old.iter().any(|old| old.covers(&new));
        if !is_too_old && !is_old_effect {
            fresh.push(new);
        }
    }
    old.into_iter().map(|old| old.incident).chain(fresh).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::incident::Reason;
    use crate::network::NodeId;
    use crate::time::Moment;

    /// An outage of one node, with ten packets.
    fn outage(node: usize, start: u64, end: Option<u64>) -> Incident {
        let node = NodeId::nth(node);
        let incident = Incident::new(Reason::Left { node }, vec![node], Moment::at_second(start));
        Incident { end: end.map(Moment::at_second), packets: 10, ..incident }
    }

    /// The start, end and packets of each, where the series go back to 1000 s and were judged until 3000 s.
    fn joined(old: Incident, new: Incident) -> Vec<(u32, Option<u32>, u64)> {
        let old = Old { was_open: old.end.is_none(), incident: old };
        let all = join(vec![old], vec![new], Moment::at_second(1000).time, Moment::at_second(3000).time);
        all.iter().map(|it| (it.start.frame, it.end.map(|end| end.frame), it.packets)).collect()
    }

    #[test]
    fn an_outage_that_is_found_again_keeps_its_start_and_gets_its_end() {
        assert_eq!(joined(outage(1, 500, None), outage(1, 1100, Some(3500))), [(500, Some(3500), 10)]);
    }

    #[test]
    fn one_that_had_ended_is_not_judged_again() {
        assert_eq!(joined(outage(1, 2100, Some(2500)), outage(1, 2200, Some(2600))), [(2100, Some(2500), 10)]);
    }

    #[test]
    fn a_second_outage_of_the_same_node_is_another_incident() {
        let both = [(500, Some(900), 10), (3200, None, 10)];
        assert_eq!(joined(outage(1, 500, Some(900)), outage(1, 3200, None)), both);
    }

    #[test]
    fn what_only_the_oldest_series_show_is_dropped() {
        assert_eq!(joined(outage(1, 500, Some(900)), outage(2, 1100, Some(1900))).len(), 1);
        assert_eq!(joined(outage(1, 500, Some(900)), outage(2, 1100, Some(2100))).len(), 2);
    }

    #[test]
    fn a_node_behind_an_old_outage_is_not_blamed_anew() {
        let mut router = outage(1, 500, None);
        router.affect([NodeId::nth(2)]);
        assert_eq!(joined(router, outage(2, 1100, None)), [(500, None, 10)]);
    }
}
