//! Losses: for a while, far more of a node's reports and of the packets to it go missing than is usual.

use std::collections::BTreeMap;
use std::ops::Range;

use super::silences::Silence;
use super::{Symptom, What, spells};
use crate::network::NodeId;
use crate::series::Series;
use crate::series::arrivals::Sample;
use crate::series::chance::{Share, threshold};
use crate::series::reports::{LEAST_MISSED, Reporter};
use crate::time::{Duration, Instant, Moment, Span};

/// A link fades for a minute or two in any mesh, and takes with it all that is sent meanwhile.
pub const LONGEST_FADE: Duration = Duration::from_secs(180);
/// What loses more is cut off, and no longer just lossy.
pub const MOST_LOSS: f64 = 0.9;
const LEAST_FAILED: usize = 8;
/// A longer run of missed turns adds no more evidence.
const MOST_MISSED: u32 = 64;

#[derive(Clone, Copy)]
pub struct Loss {
    pub node: NodeId,
    /// The last success before it.
    pub before: Option<Moment>,
    pub first: Moment,
    pub last: Moment,
    /// The first success after it, if delivery became good again.
    pub end: Option<Moment>,
    pub share: Share,
    pub usual: f64,
}

impl Loss {
    pub fn span(&self) -> Span {
        Span::closed(self.first.time, self.last.time)
    }

    pub fn middle(&self) -> Instant {
        self.first.time + self.last.since(self.first) / 2
    }

    /// A node that has lost its way up may take long to find a good one, so its cause need last only half way.
    pub fn symptom(&self) -> Symptom {
        let whole = Symptom::over(self.node, What::Loss, self.first.time, self.last.time);
        Symptom {
            onset: self.before.unwrap_or(self.first).time,
            core: Span::closed(whole.core.start, self.middle()),
            ..whole
        }
    }
}

/// Every node's losses, apart from these silences.
pub fn find(series: &Series<'_>, silences: &[Silence]) -> Vec<Loss> {
    let mut samples = series.packets_by_node();
    let mut silent = BTreeMap::<_, Vec<_>>::new();
    silences.iter().for_each(|it| silent.entry(it.node).or_default().push(it.last_sign.time..it.until));
    for (node, reporter) in series.reporters().all().filter(|_| series.reporters().are_regular()) {
        let samples = samples.entry(node).or_default();
        add_turns(series, node, reporter, samples);
        silent.get(&node).inspect(|spans| samples.retain(|(at, _)| !spans.iter().any(|it| it.contains(&at.time))));
    }
    let whole = Share::of(samples.values().flatten().map(|&(_, has_failed)| has_failed));
    samples.iter().flat_map(|(&node, samples)| of_node(series, node, samples, whole)).collect()
}

fn add_turns(series: &Series<'_>, node: NodeId, reporter: &Reporter, samples: &mut Vec<Sample>) {
    let has_packets = !samples.is_empty();
    for (turn, missed) in reporter.turns() {
        let due = |nth: u32| series.time_after(turn.time, reporter.habit.period * nth.into());
        samples.push((turn, series.is_lost_on_way(node, turn)));
        samples.extend((1..=missed.min(MOST_MISSED)).map(|nth| (Moment { time: due(nth), ..turn }, true)));
    }
    if has_packets {
        samples.sort_by_key(|(at, _)| at.time);
    }
}

fn of_node(series: &Series<'_>, node: NodeId, samples: &[Sample], whole: Share) -> Vec<Loss> {
    let failures = |range: Range<usize>| samples[range].iter().map(|&(_, has_failed)| has_failed);
    let own = Share::of(failures(0..samples.len()));
    let peers = whole.without(own);
    let mut spells = spells::find(failures(0..samples.len()), own.ratio().min(2.0 * peers.ratio()));
    spells.retain(|spell| Share::of(failures(spell.clone())).failed >= LEAST_FAILED);
    let loss = |range: Range<usize>| {
        let share = Share::of(failures(range.clone()));
        let rest = own.without(share);
        // A sniffer hears some nodes worse than others. A host's log has all that arrives.
        let measure = if series.is_host_log() { rest.and(peers) } else { rest };
        let usual = measure.ratio().max(peers.ratio()).max(rest.ratio().min(2.0 * peers.ratio()));
        let (first, last) = (samples[range.start].0, samples[range.end - 1].0);
        let period = samples[samples.len() - 1].0.time.since(samples[0].0.time) / own.all as u64;
        let is_clear = share.weight_against(usual) >= threshold(period, whole.all)
            && share.contrast(measure) >= threshold(period, own.all)
            && last.since(first) >= LONGEST_FADE
            && !is_slower_pace(&samples[range.clone()]);
        let has_ended = samples.len() - range.end >= ((LEAST_MISSED as f64 / share.ratio()) as usize).min(share.all);
        let end = samples.get(range.end).map(|&(at, _)| at).filter(|_| has_ended);
        let before = samples[..range.start].last().map(|&(at, _)| at);
        is_clear.then_some(Loss { node, before, first, last, end, share, usual })
    };
    spells.into_iter().filter_map(loss).collect()
}

/// Whether nearly each report that comes is followed by as many that do not. The node was set to a longer period.
fn is_slower_pace(samples: &[Sample]) -> bool {
    let runs: Vec<_> = samples.split(|&(_, has_failed)| !has_failed).map(<[_]>::len).collect();
    let usual = crate::time::median(runs.iter().copied()).unwrap_or(0);
    usual > 0 && runs.len() >= LEAST_FAILED && 5 * runs.iter().filter(|&&run| run == usual).count() >= 4 * runs.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_third_report_is_a_longer_period_and_a_third_of_them_is_not() {
        let is_slower =
            |pattern: &str| is_slower_pace(&Vec::from_iter(pattern.chars().map(|it| (Moment::default(), it == '-'))));
        assert!(is_slower(&"--+".repeat(20)));
        assert!(!is_slower(&"-+---++-----+--+".repeat(5)));
    }
}
