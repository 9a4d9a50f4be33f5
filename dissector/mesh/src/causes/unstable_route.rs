//! `unstable_route`: a node keeps changing parent, and loses packets by it.

use super::Candidate;
use crate::incident::{Incident, Reason};
use crate::series::Series;
use crate::series::chance::{LEAST_LOSS, Share};
use crate::symptoms::Symptoms;
use crate::symptoms::parent_changes::ParentChanges;

pub(super) fn restless(series: &Series<'_>, symptoms: &Symptoms) -> Vec<Candidate> {
    symptoms.parent_changes.iter().filter_map(|changes| if_harmful(series, changes)).collect()
}

fn if_harmful(series: &Series<'_>, changes: &ParentChanges) -> Option<Candidate> {
    let (node, cluster) = (changes.node, &changes.cluster);
    let (first, last) = (cluster.first, cluster.last);
    let packets = series.attempts_within(first.time, last.time).iter().filter(|it| series.route(it).contains(&node));
    let down = Share::of(packets.filter(|it| it.is_delivered() || series.has_failed(it)).map(|it| !it.is_delivered()));
    let up = series.reporter(node).map_or(Share::default(), |it| it.share_within(first.time, last.time));

    // One packet may be lost at any change of parent, and any node loses a few in a long time.
    let lost = down.failed + up.failed;
    if lost < 2 || down.ratio().max(up.ratio()) < 2.0 * series.reporters().usual_loss.max(LEAST_LOSS) {
        return None;
    }
    let parents = changes.parents.clone();
    let reason =
        Reason::UnstableRoute { node, changes: cluster.events.len(), within: last.since(first), parents, lost };
    let incident = Incident {
        last_failure: last.frame,
        end: cluster.is_over.then_some(last),
        packets: lost as u64,
        ..Incident::new(reason, vec![node], first)
    };
    Some(Candidate { span: cluster.span(), ..Candidate::new(incident, vec![changes.symptom()]) })
}
