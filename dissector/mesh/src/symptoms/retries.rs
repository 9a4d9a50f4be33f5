//! Troubled links: a link that the sniffer hears needs far more tries than the others, or gives up on many frames.

use hashbrown::{HashMap, HashSet};

use super::failure_runs::FailureRun;
use super::{Symptom, What};
use crate::journeys::End;
use crate::network::NodeId;
use crate::series::chance::LEAST_FAILURES;
use crate::series::{Index, Series};
use crate::time::Span;

/// A link stands out if it needs this many times the tries of the usual one.
const TIMES_USUAL: f64 = 2.5;
/// And this many tries more in all, so that a few unlucky frames are not enough.
const LEAST_EXCESS: f64 = 12.0;
/// Repeats after an acknowledgement are never bad luck at the receiver, so half as many will do.
const LEAST_NEEDLESS: u32 = 6;
/// It also stands out if it loses one frame in this many.
const LOSES_ONE_IN: usize = 4;

pub struct TroubledLink {
    pub from: NodeId,
    pub to: NodeId,
    /// The packets that it lost, or else those that it had to repeat.
    pub attempts: Vec<Index>,
    /// `None` if it loses packets.
    pub retries: Option<Retries>,
    pub symptom: Symptom,
}

/// How many tries a frame takes.
#[derive(Clone, Copy, Debug)]
pub struct Retries {
    pub mean: f64,
    /// On the median link.
    pub usual: f64,
    /// Most repeats came after an acknowledgement that the sniffer heard.
    pub misses_acknowledgements: bool,
}

/// What was heard on one link.
#[derive(Default)]
struct Counts {
    frames: u32,
    tries: u32,
    needless: u32,
    retried: Vec<Index>,
    lost: Vec<Index>,
}

impl Counts {
    fn mean(&self) -> f64 {
        f64::from(self.tries) / f64::from(self.frames.max(1))
    }

    fn retries(&self, usual: f64) -> Option<Retries> {
        let mean = self.mean();
        let misses_acknowledgements = self.needless >= LEAST_NEEDLESS && 2 * self.needless > self.tries - self.frames;
        let is_many = misses_acknowledgements || (mean - usual) * f64::from(self.frames) >= LEAST_EXCESS;
        let stands_out = self.retried.len() >= LEAST_FAILURES && is_many && mean >= TIMES_USUAL * usual;
        stands_out.then_some(Retries { mean, usual, misses_acknowledgements })
    }

    fn loses_many(&self) -> bool {
        let lost = self.lost.len();
        lost >= LEAST_FAILURES && lost * LOSES_ONE_IN >= lost + self.frames as usize
    }
}

/// What these runs lost is a symptom of its own, and says nothing of the link at other times.
pub(super) fn find(series: &Series<'_>, runs: &[FailureRun]) -> Vec<TroubledLink> {
    if series.is_host_log() {
        return Vec::new();
    }
    let mut links: Vec<_> = count(series, runs).into_iter().collect();
    links.sort_unstable_by_key(|&(ends, _)| ends);
    let mut means: Vec<_> = links.iter().filter(|(_, it)| it.frames > 0).map(|(_, it)| it.mean()).collect();
    means.sort_unstable_by(f64::total_cmp);
    // With one link in earshot there is nothing to compare with, but for the ideal.
    let usual = if means.len() > 1 { means[(means.len() - 1) / 2] } else { 1.0 };

    let mut troubled = Vec::new();
    for ((from, to), counts) in links {
        // A receiver that was gone for a while has lost frames too. This one must be heard in between.
        let time = |place: usize| series.sent_at(counts.lost[place]).time;
        let (attempts, retries) = if counts.loses_many() && series.is_alive(to, time(0), time(counts.lost.len() - 1)) {
            (counts.lost, None)
        } else if let Some(retries) = counts.retries(usual) {
            (counts.retried, Some(retries))
        } else {
            continue;
        };
        troubled.push(TroubledLink { from, to, symptom: symptom(series, to, &attempts), attempts, retries });
    }
    troubled
}

/// By sender and receiver.
fn count(series: &Series<'_>, runs: &[FailureRun]) -> HashMap<(NodeId, NodeId), Counts> {
    let in_runs: HashSet<_> = runs.iter().flat_map(|run| &run.failures).map(|failure| failure.attempt).collect();
    let mut links = HashMap::<_, Counts>::new();
    for (index, attempt) in series.attempts() {
        for hop in series.heard_hops(attempt) {
            if hop.wrong_receiver.is_none() && (hop.got_through || attempt.end == End::Passed) {
                let link = links.entry(hop.link).or_default();
                link.frames += 1;
                link.tries += u32::from(hop.tries);
                link.needless += u32::from(hop.needless);
                link.retried.extend((hop.tries > 1).then_some(index));
            }
        }
        if attempt.end == End::RanOut && !series.is_explained(index) && !in_runs.contains(&index) {
            links.entry((series.holder(attempt), series.next_node(attempt))).or_default().lost.push(index);
        }
    }
    links
}

fn symptom(series: &Series<'_>, receiver: NodeId, attempts: &[Index]) -> Symptom {
    let time = |place: usize| series.sent_at(attempts[place]).time;
    let quarter = attempts.len() / 4;
    let core = Span::closed(time(quarter), time(attempts.len() - 1 - quarter));
    Symptom { subject: receiver, what: What::Retries, onset: time(0), core, in_a_row: 0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_tries_a_frame_stand_out_only_over_many_frames_and_among_good_links() {
        let link = |frames| Counts { frames, tries: 3 * frames, retried: (0..frames).collect(), ..Counts::default() };
        assert!(link(20).retries(1.1).is_some());
        assert!(link(4).retries(1.1).is_none());
        assert!(link(20).retries(2.0).is_none());
    }
}
