//! The incidents that have been told, and how a new diagnosis differs from them.

use hashbrown::{HashMap, HashSet};

use super::Change;
use crate::diagnosis::Diagnosis;
use crate::incident::identity::{Identity, identities};
use crate::incident::{Incident, Kind};
use crate::network::Network;
use crate::time::{Duration, Instant};

#[derive(Default)]
pub(super) struct Told {
    /// Each as it was last told, with its id.
    incidents: Vec<(u64, Incident)>,
    ids: u64,
    names_nodes: bool,
}

impl Told {
    pub fn names_nodes(&self) -> bool {
        self.names_nodes
    }

    /// Takes a diagnosis. The incidents that ended before `kept_since` can no longer change.
    pub fn update(
        &mut self,
        network: &Network,
        diagnosis: &Diagnosis,
        kept_since: Instant,
    ) -> Vec<(Change, u64, Incident)> {
        let is_current = |it: &Incident| it.span().end_or_max() >= kept_since && it.kind != Kind::NoHeaders;
        let mut found: Vec<_> = diagnosis.incidents.iter().filter(|it| is_current(it)).collect();
        found.sort_by_key(|it| it.start.frame);
        self.incidents.retain(|(_, it)| is_current(it));
        let mut earlier = std::mem::take(&mut self.incidents).into_iter().map(Some).collect::<Vec<_>>();
        let places = pair(network, &earlier, &found);

        let mut changes = Vec::new();
        for (&new, place) in found.iter().zip(places) {
            let (id, old) = place.and_then(|place| earlier[place].take()).unzip();
            let id = id.unwrap_or(self.ids + 1);
            self.ids = self.ids.max(id);
            let steps: &[Change] = match &old {
                None if new.end.is_some() => &[Change::Opened, Change::Ended],
                None => &[Change::Opened],
                Some(old) if old.end.is_none() && new.end.is_some() => &[Change::Ended],
                Some(old) if differs(old, new, diagnosis.reporters.usual_period) => &[Change::Updated],
                Some(_) => &[],
            };
            changes.extend(steps.iter().map(|&change| (change, id, new.clone())));
            self.names_nodes |= new.nodes().next().is_some();
            self.incidents.push((id, old.filter(|_| steps.is_empty()).unwrap_or_else(|| new.clone())));
        }
        let withdrawn = earlier.into_iter().flatten().map(|(id, old)| (Change::Withdrawn, id, old));
        withdrawn.chain(changes).collect()
    }
}

/// For each incident that is found, the place of the one that it was told as.
fn pair(network: &Network, told: &[Option<(u64, Incident)>], found: &[&Incident]) -> Vec<Option<usize>> {
    // A node may have got a better address since.
    let keys = |it: &Incident| identities(it).into_iter().map(|identity| identity.in_terms_of(network));
    let mut by_key = HashMap::<Identity, Vec<(usize, &Incident)>>::new();
    for (place, (_, old)) in told.iter().enumerate().filter_map(|(place, it)| Some((place, it.as_ref()?))) {
        keys(old).for_each(|key| by_key.entry(key).or_default().push((place, old)));
    }
    let mut pairs = Vec::new();
    for (nth, new) in found.iter().enumerate() {
        let alike = keys(new).filter_map(|key| by_key.get(&key)).flatten().filter(|(_, old)| old.overlaps(new));
        let distance =
            |old: &Incident| (old.suspects.first() != new.suspects.first(), old.start.time.distance(new.start.time));
        pairs.extend(alike.map(|&(place, old)| (distance(old), nth, place)));
    }
    pairs.sort_unstable();
    let (mut places, mut is_taken) = (vec![None; found.len()], vec![false; told.len()]);
    for (_, nth, place) in pairs {
        if places[nth].is_none() && !std::mem::replace(&mut is_taken[place], true) {
            places[nth] = Some(place);
        }
    }
    places
}

/// Whether it now says something else of who or when. Further packets are no news, nor is less than a period.
fn differs(old: &Incident, new: &Incident, period: Duration) -> bool {
    let has_moved =
        old.start.time.distance(new.start.time).max(old.span().end_or_max().distance(new.span().end_or_max())) > period;
    let known: HashSet<_> = old.affected.iter().collect();
    (old.kind, &old.suspects) != (new.kind, &new.suspects)
        || has_moved
        || new.affected.iter().any(|it| !known.contains(it))
}
