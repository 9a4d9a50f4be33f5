//! What happened to each node when. Times stay exact until a node has too many, and then the nearest are merged.

use hashbrown::{HashMap, HashSet};
use rpl_srh_mesh::journeys::Outcome;
use rpl_srh_mesh::network::NodeId;
use rpl_srh_mesh::time::{Duration, Instant};

use super::Results;

/// The marks of one lane, for all nodes together and for each. With these, 5,000 nodes take under 5 MB.
const MOST_MARKS: usize = 60_000;
const MARKS_EACH: (usize, usize) = (8, 2048);
/// And for each in a capture that is judged in stretches, so that its memory soon stops growing.
const MARKS_EACH_IN_STRETCHES: usize = 192;

/// page/model.js has them in the same order.
#[derive(Clone, Copy)]
enum Lane {
    Heard,
    Reported,
    Missing,
    Delivered,
    Unanswered,
    Lost,
}

const LANES: usize = Lane::Lost as usize + 1;

/// So many things of one lane, from the first to the last.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    pub from: Instant,
    pub to: Instant,
    pub count: u32,
}

#[derive(Clone, Default)]
pub(super) struct Marks {
    pub all: Vec<Mark>,
    /// Things that are no further apart than this share a mark.
    pub grain: Duration,
}

impl Marks {
    /// What is no later than the last is there already.
    fn add(&mut self, time: Instant, most: usize) {
        match self.all.last_mut() {
            Some(last) if time <= last.to => {}
            Some(last) if time.since(last.to) <= self.grain => (last.to, last.count) = (time, last.count + 1),
            _ => self.all.push(Mark { from: time, to: time, count: 1 }),
        }
        while self.all.len() > most {
            self.grain = (self.grain * 2).max(Duration::MILLISECOND);
            self.all.dedup_by(|later, first| {
                let is_one = later.from.since(first.to) <= self.grain;
                if is_one {
                    (first.to, first.count) = (later.to, first.count + later.count);
                }
                is_one
            });
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Timelines {
    nodes: HashMap<NodeId, [Marks; LANES]>,
    /// How many marks a lane may have. A suspect's may have the most.
    most: usize,
    most_for_suspects: usize,
    suspects: HashSet<NodeId>,
}

impl Timelines {
    /// Adds the signs of life and the reports of the capture so far.
    pub fn extend(&mut self, results: Results<'_>) {
        let (network, diagnosis, hearing) = (results.network, results.diagnosis(), results.hearing());
        let limit = if hearing.judged_until.is_some() { MARKS_EACH_IN_STRETCHES } else { MARKS_EACH.1 };
        let share = |nodes: usize| (MOST_MARKS / nodes.max(1)).clamp(MARKS_EACH.0, limit);
        self.suspects = diagnosis.incidents.iter().flat_map(|it| &it.suspects).copied().collect();
        self.most = share(network.nodes().count());
        self.most_for_suspects = share(4 * self.suspects.len()).max(self.most);
        self.nodes.retain(|node, _| !network.is_gone(*node) || self.suspects.contains(node));

        let window = results.link.window();
        for node in network.nodes() {
            let signs = network.signs(node, Instant::MIN, Instant::MAX).iter().map(|sign| (sign.time, Lane::Heard));
            let reporter = diagnosis.reporters.get(node).filter(|_| diagnosis.reporters.are_regular());
            let reports = reporter.into_iter().flat_map(|reporter| reporter.due(&hearing));
            let reports =
                reports.map(|(time, is_missing)| (time, if is_missing { Lane::Missing } else { Lane::Reported }));
            self.mark(node, signs.chain(reports).filter(|(time, _)| window.contains(time)));
        }
    }

    pub fn add_journey(&mut self, node: NodeId, time: Instant, outcome: Outcome) {
        let lane = match outcome {
            Outcome::Delivered => Lane::Delivered,
            Outcome::Lost => Lane::Lost,
            Outcome::Unanswered => Lane::Unanswered,
            Outcome::Unknown => return,
        };
        self.mark(node, [(time, lane)]);
    }

    pub fn lanes(&self, node: NodeId) -> &[Marks] {
        self.nodes.get(&node).map_or(&[], |lanes| lanes)
    }

    fn mark(&mut self, node: NodeId, things: impl IntoIterator<Item = (Instant, Lane)>) {
        let most = if self.suspects.contains(&node) { self.most_for_suspects } else { self.most };
        let lanes = self.nodes.entry(node).or_default();
        things.into_iter().for_each(|(time, lane)| lanes[lane as usize].add(time, most));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn merging_keeps_the_count_and_the_edges_of_each_long_pause() {
        let mut marks = Marks::default();
        (0..1000)
            .chain(2000..3000)
            .for_each(|minute| marks.add(Instant::default() + Duration::from_secs(minute * 60), 8));
        let minutes = marks
            .all
            .iter()
            .map(|it| [it.from, it.to].map(|time| time.since(Instant::default()) / Duration::from_secs(60)));
        assert_eq!(Vec::from_iter(minutes), [[0, 999], [2000, 2999]]);
        assert_eq!(marks.all.iter().map(|mark| mark.count).sum::<u32>(), 2000);
    }
}
