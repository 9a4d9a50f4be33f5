//! `deaf`: a node still sends, and takes nothing from anyone.

use hashbrown::{HashMap, HashSet};

use super::facts::Facts;
use super::incident::Scope;
use super::{Incident, Kind, count};
use crate::link::{DeafRun, KeyUse, may_be_same};
use crate::network::NodeId;
use crate::time::SECOND;

/// A weak link loses this many frames in a row by chance. A deaf node loses more.
const LEAST_REFUSED: u32 = 6;
/// Its own frames that it must repeat although they were acknowledged.
const LEAST_REPEATED: u32 = 3;
/// Collisions and a busy radio do not last this long.
const LEAST_DURATION: u64 = 20 * SECOND;
/// It must be heard to send this often meanwhile, and in the later half too. Otherwise it may be dead.
const LEAST_SIGNS: usize = 3;

pub(super) fn find(facts: &mut Facts<'_>) -> Vec<Incident> {
    let keys = facts.link.key_uses();
    let mut incidents = Vec::<Incident>::new();
    let mut places = HashMap::new();
    for incident in facts.link.deaf_runs().iter().filter_map(|run| judge(facts, &keys, run)) {
        let place = *places.entry(incident.suspects[0]).or_insert(incidents.len());
        match incidents.get_mut(place) {
            Some(known) => known.continue_with(incident),
            None => incidents.push(incident),
        }
    }
    incidents
}

fn judge(facts: &Facts<'_>, keys: &[KeyUse], run: &DeafRun) -> Option<Incident> {
    let node = facts.network.at(run.station, None).filter(|&it| !facts.hearing.is_partial(facts.network.pan_of(it)))?;
    let signs = facts.network.signs(node, run.first.time, run.last.time);
    let lasts = run.last.since(run.first);
    let is_sending = signs.len() >= LEAST_SIGNS && run.last.since(*signs.last()?) < lasts / 2;
    let is_explained = facts.cause_of(node, run.first.time).is_some();
    if run.refused < LEAST_REFUSED || lasts < LEAST_DURATION || !is_sending || is_explained || got_any(facts, node, run)
    {
        return None;
    }
    // One sender that fails shows no more than one poor link.
    let reason = match old_key(keys, run) {
        Some([old, new]) => {
            format!("It alone still sends under key index {old}, and the others have gone on to {new}.")
        }
        None if run.repeated >= LEAST_REPEATED => "It also repeats its own frames after they are acknowledged.".into(),
        None if run.has_several_senders => "They came from several neighbours.".into(),
        None => return None,
    };
    let headline = format!("{} is deaf", facts.show(node));
    let detail =
        format!("It still sends, but it acknowledged none of {} in a row. {reason}", count(run.refused, "frame"));
    Some(Incident {
        scope: if facts.network.is_root(node) { Scope::Mesh(node) } else { Scope::Suspects },
        last_failure: run.last.frame,
        end: run.end,
        packets: run.refused.into(),
        ..Incident::new(Kind::Deaf, vec![node], run.first, headline, detail)
    })
}

/// Whether a reply shows that the node took a packet in the run after all. The sniffer then misses its acknowledgements.
fn got_any(facts: &Facts<'_>, node: NodeId, run: &DeafRun) -> bool {
    facts.next_delivery(node, run.first).is_some_and(|at| at.frame < run.last.frame)
}

/// The key index that the radio still uses and the one that replaced it, if all other radios have changed.
fn old_key(keys: &[KeyUse], run: &DeafRun) -> Option<[u8; 2]> {
    let own = keys.iter().filter(|it| it.station == run.station).max_by_key(|it| it.last.frame)?;
    let middle = run.first.time.saturating_add_unsigned(run.last.since(run.first) / 2);
    let is_current = |it: &&KeyUse| it.station != run.station && may_be_same(it.pan, own.pan) && it.last.time > middle;
    let others: HashSet<_> = keys.iter().filter(is_current).map(|it| it.index).collect();
    let new = others.iter().min().filter(|_| !others.contains(&own.index))?;
    Some([own.index, *new])
}
