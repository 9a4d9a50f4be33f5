//! Deafness: a node goes on sending, and acknowledges none of the frames that it is sent.

use hashbrown::HashSet;

use super::{Symptom, What};
use crate::link::{DeafRun, KeyUse, may_be_same};
use crate::network::NodeId;
use crate::series::Series;
use crate::time::Duration;

/// A weak link loses this many frames in a row by chance. A deaf node loses more.
const LEAST_REFUSED: u32 = 6;
/// Its own frames that it must repeat although they were acknowledged.
const LEAST_REPEATED: u32 = 3;
/// Collisions and a busy radio do not last this long.
const LEAST_DURATION: Duration = Duration::from_secs(20);
/// It must be heard to send this often meanwhile, and in the later half too. Otherwise it may be dead.
const LEAST_SIGNS: usize = 3;

pub struct Deafness {
    pub node: NodeId,
    pub run: DeafRun,
    pub beyond_one_link: BeyondOneLink,
}

/// What shows that more than one link fails. One sender that gets no acknowledgement shows no more than that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BeyondOneLink {
    /// It still sends under a key index that all others have left.
    OldKey {
        old: u8,
        new: u8,
    },
    /// It repeats its own frames after they are acknowledged.
    RepeatsOwnFrames,
    SeveralSenders,
}

impl Deafness {
    pub fn symptom(&self) -> Symptom {
        Symptom::over(self.node, What::Deafness, self.run.first.time, self.run.last.time)
    }
}

pub(super) fn find(series: &Series<'_>) -> Vec<Deafness> {
    let keys = series.key_uses();
    series.deaf_runs().into_iter().filter_map(|run| examine(series, &keys, run)).collect()
}

fn examine(series: &Series<'_>, keys: &[KeyUse], run: DeafRun) -> Option<Deafness> {
    let node = series.node_at(run.station, None).filter(|&node| !series.is_partly_heard(node))?;
    let signs = series.signs(node, run.first.time, run.last.time);
    let lasts = run.last.since(run.first);
    let is_sending = signs.len() >= LEAST_SIGNS && run.last.since(*signs.last()?) < lasts / 2;
    // A reply shows that it took a packet after all. The sniffer then only misses its acknowledgements.
    let took_any = series.next_delivery(node, run.first).is_some_and(|at| at.frame < run.last.frame);
    if run.refused < LEAST_REFUSED || lasts < LEAST_DURATION || !is_sending || took_any {
        return None;
    }
    let beyond_one_link = match old_key(keys, &run) {
        Some(old_key) => old_key,
        None if run.repeated >= LEAST_REPEATED => BeyondOneLink::RepeatsOwnFrames,
        None if run.has_several_senders => BeyondOneLink::SeveralSenders,
        None => return None,
    };
    Some(Deafness { node, run, beyond_one_link })
}

fn old_key(keys: &[KeyUse], run: &DeafRun) -> Option<BeyondOneLink> {
    let own = keys.iter().filter(|it| it.station == run.station).max_by_key(|it| it.last.frame)?;
    let middle = run.first.time + run.last.since(run.first) / 2;
    let is_current = |it: &&KeyUse| it.station != run.station && may_be_same(it.pan, own.pan) && it.last.time > middle;
    let others: HashSet<_> = keys.iter().filter(is_current).map(|it| it.index).collect();
    let new = *others.iter().min()?;
    (!others.contains(&own.index)).then_some(BeyondOneLink::OldKey { old: own.index, new })
}
