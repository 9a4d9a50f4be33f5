//! Failures of the packets that a root sends, all over its mesh: none gets to a first hop, or many fail on every branch.

use super::{Symptom, What, spells};
use crate::journeys::{Attempt, End};
use crate::network::NodeId;
use crate::series::chance::{LEAST_FAILURES, Share, run_threshold};
use crate::series::{Index, Series, group};
use crate::time::{Duration, Instant};

/// A burst of interference is over sooner than a blackout.
const LEAST_DURATION: Duration = Duration::from_secs(20);
/// The least number of packets that fail, and of nodes that suffer.
const LEAST_FAILED: usize = 10;
pub const LEAST_NODES: usize = 3;
/// A root is loaded if packets come this many times as often as otherwise, and at least this close together.
const TIMES_LOAD: u64 = 4;
const LONGEST_GAP: Duration = Duration::SECOND;
/// A branch suffers if it loses one packet in this many.
const ONE_IN: usize = 4;
/// And if that is clearly more than at other times: a sniffer hears some branches badly throughout.
const LEAST_CONTRAST: f64 = 4.0;

/// A time in which nothing gets through to any of a root's neighbours, and no report comes from them.
pub struct Blackout {
    pub root: NodeId,
    pub attempts: Vec<Index>,
    pub neighbours: usize,
    pub symptom: Symptom,
}

/// A time in which packets fail or take many tries on most branches.
pub struct BadSpell {
    pub root: NodeId,
    /// Those packets.
    pub attempts: Vec<Index>,
    /// Their share in the spell, and outside it.
    pub share: Share,
    pub usual: Share,
    /// Where most of the spell's packets came from.
    pub source: NodeId,
    pub load: Option<Load>,
    pub symptom: Symptom,
}

/// The time between packets, where that is far shorter than otherwise.
#[derive(Clone, Copy, Debug)]
pub struct Load {
    pub gap: Duration,
    pub usual_gap: Duration,
}

pub(super) fn blackouts(series: &Series<'_>) -> Vec<Blackout> {
    let mut telling = Vec::new();
    for (index, attempt) in series.attempts() {
        let fails = || attempt.end == End::RanOut || series.is_host_log() && series.is_silent(attempt);
        if attempt.reach > 0 || !series.is_explained(index) && fails() {
            telling.push((attempt.origin, index));
        }
    }
    let mut blackouts = Vec::new();
    for (root, all) in group(telling) {
        // The first run has no success before it, so nothing shows that the first hops ever worked.
        for run in all.split(|&index| series.attempt(index).reach > 0).skip(1) {
            blackouts.extend(blackout(series, root, run));
        }
    }
    blackouts
}

fn first_hop(series: &Series<'_>, index: Index) -> NodeId {
    series.route(series.attempt(index))[0]
}

fn blackout(series: &Series<'_>, root: NodeId, run: &[Index]) -> Option<Blackout> {
    let (first, last) = (series.sent_at(*run.first()?), series.sent_at(*run.last()?));
    if run.len() < LEAST_FAILED || last.since(first) < LEAST_DURATION {
        return None;
    }
    let mut neighbours = group(run.iter().map(|&index| (first_hop(series, index), index)));
    neighbours.retain(|&hop, failed| failed.len() >= LEAST_FAILURES && series.is_alive(hop, Instant::MIN, first.time));

    // The run may have begun by chance, a little before the fault. So only its second half counts here.
    let middle = first.time + last.since(first) / 2;
    let reports_to_root = |node| {
        series.root_of(node) == Some(root)
            && series.activity(node).is_some_and(|it| 2 * it.reports_at_root > it.all_reports)
            && series.is_alive(node, middle, last.time)
            && !series.is_in_range(node)
    };
    if neighbours.len() < 2 || series.reporters().all().any(|(node, _)| reports_to_root(node)) {
        return None;
    }
    let symptom = Symptom::over(root, What::Mesh, first.time, last.time);
    Some(Blackout { root, attempts: run.to_vec(), neighbours: neighbours.len(), symptom })
}

pub(super) fn bad_spells(series: &Series<'_>) -> Vec<BadSpell> {
    let is_telling = |&(index, attempt): &(Index, &Attempt)| {
        attempt.is_delivered() || !series.is_explained(index) && series.has_failed(attempt)
    };
    let mut found = Vec::new();
    for (root, all) in group(series.attempts().filter(is_telling).map(|(index, attempt)| (attempt.origin, index))) {
        let troubles: Vec<_> = all.iter().map(|&index| is_troubled(series, index)).collect();
        let whole = Share::of(troubles.iter().copied());
        for range in spells::find(troubles.iter().copied(), whole.ratio().min(1.0 / ONE_IN as f64)) {
            let share = Share::of(troubles[range.clone()].iter().copied());
            let usual = whole.without(share);
            let is_clear = share.weight_against(usual.ratio()) >= run_threshold(all.len());
            if is_clear && share.failed >= LEAST_FAILED && usual.all >= LEAST_FAILED {
                found.extend(bad_spell(series, root, &all, &all[range], usual));
            }
        }
    }
    found
}

/// Whether a packet failed, or took more than two tries on some link.
fn is_troubled(series: &Series<'_>, index: Index) -> bool {
    let attempt = series.attempt(index);
    !attempt.is_delivered() || !series.is_host_log() && series.heard_hops(attempt).any(|hop| hop.tries > 2)
}

fn troubled_share(series: &Series<'_>, attempts: &[Index]) -> Share {
    Share::of(attempts.iter().map(|&index| is_troubled(series, index)))
}

fn suffers(share: Share) -> bool {
    ONE_IN * share.failed >= share.all
}

/// `None` unless the spell is all over the mesh. Behind one dead router nothing gets through, and other branches are spared.
fn bad_spell(series: &Series<'_>, root: NodeId, all: &[Index], spell: &[Index], usual: Share) -> Option<BadSpell> {
    let share = troubled_share(series, spell);
    let is_delivered = |&index: &Index| series.attempt(index).is_delivered();

    // Most nodes must suffer.
    let by_node = group(spell.iter().map(|&index| (series.sent_to(index), index)));
    let suffering: Vec<_> = by_node.values().filter(|attempts| suffers(troubled_share(series, attempts))).collect();
    if suffering.len() < LEAST_NODES || 3 * suffering.len() < 2 * by_node.len() {
        return None;
    }

    // And most branches must be worse than at other times.
    let branches = group(spell.iter().map(|&index| (first_hop(series, index), index)));
    let branches_ever = group(all.iter().map(|&index| (first_hop(series, index), index)));
    let mut worse = 0;
    for (hop, attempts) in &branches {
        let during = troubled_share(series, attempts);
        let otherwise = troubled_share(series, &branches_ever[hop]).without(during);
        worse += usize::from(suffers(during) && during.contrast(otherwise) >= LEAST_CONTRAST);
    }
    let load = load(series, all, spell);
    let get_some = suffering.iter().filter(|attempts| attempts.iter().any(is_delivered)).count();
    let is_no_outage = match load {
        Some(_) => worse > 1 || share.failed < share.all,
        None => worse > 1 && 2 * get_some > suffering.len(),
    };
    if 2 * worse <= branches.len() || !is_no_outage {
        return None;
    }

    // Many tries alone lose nothing.
    let attempts: Vec<_> = spell.iter().copied().filter(|&index| is_troubled(series, index)).collect();
    if attempts.iter().all(is_delivered) {
        return None;
    }
    let by_source = group(spell.iter().map(|&index| (series.attempt(index).source, index)));
    let (source, _) = by_source.into_iter().max_by_key(|(_, attempts)| attempts.len())?;
    let (first, last) = (series.sent_at(*attempts.first()?), series.sent_at(*attempts.last()?));
    let symptom = Symptom::over(root, What::Mesh, first.time, last.time);
    Some(BadSpell { root, attempts, share, usual, source, load, symptom })
}

fn load(series: &Series<'_>, all: &[Index], spell: &[Index]) -> Option<Load> {
    let lasts = |attempts: &[Index]| series.sent_at(attempts[attempts.len() - 1]).since(series.sent_at(attempts[0]));
    let gap = lasts(spell) / spell.len() as u64;
    let usual_gap = (lasts(all) - lasts(spell)) / (all.len() - spell.len()) as u64;
    (gap <= LONGEST_GAP && gap * TIMES_LOAD <= usual_gap).then_some(Load { gap, usual_gap })
}
