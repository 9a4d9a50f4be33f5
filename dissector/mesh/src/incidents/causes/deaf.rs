//! `deaf`: a node still sends, and takes nothing from anyone.

use hashbrown::HashSet;

use crate::incidents::choice::Cause;
use crate::incidents::{Incident, Kind, count};
use crate::link::{DeafRun, KeyUse, may_be_same};
use crate::network::NodeId;
use crate::series::Series;
use crate::symptoms::{Symptom, What};
use crate::time::Duration;

/// A weak link loses this many frames in a row by chance. A deaf node loses more.
const LEAST_REFUSED: u32 = 6;
/// Its own frames that it must repeat although they were acknowledged.
const LEAST_REPEATED: u32 = 3;
/// Collisions and a busy radio do not last this long.
const LEAST_DURATION: Duration = Duration::from_secs(20);
/// It must be heard to send this often meanwhile, and in the later half too. Otherwise it may be dead.
const LEAST_SIGNS: usize = 3;

pub(super) fn find(series: &Series<'_>) -> Vec<Cause> {
    let keys = series.link.key_uses();
    series.link.deaf_runs().iter().filter_map(|run| judge(series, &keys, run)).collect()
}

fn judge(series: &Series<'_>, keys: &[KeyUse], run: &DeafRun) -> Option<Cause> {
    let node =
        series.network.at(run.station, None).filter(|&it| !series.hearing.is_partial(series.network.pan_of(it)))?;
    let signs = series.network.signs(node, run.first.time, run.last.time);
    let lasts = run.last.since(run.first);
    let is_sending = signs.len() >= LEAST_SIGNS && run.last.since(*signs.last()?) < lasts / 2;
    if run.refused < LEAST_REFUSED || lasts < LEAST_DURATION || !is_sending || got_any(series, node, run) {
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
    let headline = format!("{} is deaf", series.show(node));
    let detail =
        format!("It still sends, but it acknowledged none of {} in a row. {reason}", count(run.refused, "frame"));
    let incident = Incident {
        last_failure: run.last.frame,
        end: run.end,
        packets: run.refused.into(),
        ..Incident::new(Kind::Deaf, vec![node], run.first, headline, detail)
    };
    Some(Cause::new(incident, vec![Symptom::over(node, What::Deafness, run.first.time, run.last.time)]))
}

/// Whether a reply shows that the node took a packet in the run after all. The sniffer then misses its acknowledgements.
fn got_any(series: &Series<'_>, node: NodeId, run: &DeafRun) -> bool {
    series.next_delivery(node, run.first).is_some_and(|at| at.frame < run.last.frame)
}

/// The key index that the radio still uses and the one that replaced it, if all other radios have changed.
fn old_key(keys: &[KeyUse], run: &DeafRun) -> Option<[u8; 2]> {
    let own = keys.iter().filter(|it| it.station == run.station).max_by_key(|it| it.last.frame)?;
    let middle = run.first.time + run.last.since(run.first) / 2;
    let is_current = |it: &&KeyUse| it.station != run.station && may_be_same(it.pan, own.pan) && it.last.time > middle;
    let others: HashSet<_> = keys.iter().filter(is_current).map(|it| it.index).collect();
    let new = others.iter().min().filter(|_| !others.contains(&own.index))?;
    Some([own.index, *new])
}
