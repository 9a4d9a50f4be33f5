//! `widespread_loss`: links that share no node get worse together. It is a `flood` if the root's load rose then.

use std::collections::BTreeMap;

use crate::incidents::choice::Cause;
use crate::incidents::{Incident, Kind, ShownBy, unexplained};
use crate::journeys::Attempt;
use crate::network::NodeId;
use crate::series::chance::{Share, price_of_run};
use crate::series::{Index, Series, group};
use crate::symptoms::losses::Loss;
use crate::symptoms::{Symptom, What, overlapping, spells};
use crate::time::{Duration, duration};

/// The load is the cause if packets come this many times as often as otherwise, and at least this close together.
const TIMES_LOAD: u64 = 4;
const LONGEST_GAP: Duration = Duration::SECOND;
/// A branch suffers if it loses one packet in this many.
const ONE_IN: usize = 4;
/// And if that is clearly more than at other times: a sniffer hears some branches badly throughout.
const LEAST_CONTRAST: f64 = 4.0;
/// The least number of nodes that suffer, and of packets that fail.
const LEAST_NODES: usize = 3;
const LEAST_FAILED: usize = 10;

const WHY: &str = "No one node or link explains it.";

pub(super) fn find(series: &Series<'_>, losses: &[Loss]) -> Vec<Cause> {
    let mut by_root = BTreeMap::<_, Vec<_>>::new();
    losses.iter().for_each(|loss| by_root.entry(series.root_of(loss.node)).or_default().push(*loss));
    let groups = by_root.into_values().flat_map(|losses| overlapping(losses, |loss| loss.symptom().core));
    in_packets(series).into_iter().chain(groups.filter_map(|group| in_reports(series, &group))).collect()
}

/// Most of a mesh's nodes lose reports at once, on more than one branch.
fn in_reports(series: &Series<'_>, losses: &[Loss]) -> Option<Cause> {
    let root = series.root_of(losses[0].node).filter(|_| losses.len() >= LEAST_NODES)?;
    let mut hops: Vec<_> = losses.iter().filter_map(|loss| series.first_hop(loss.node, loss.first.time)).collect();
    hops.sort_unstable();
    hops.dedup();
    let incident = unexplained::describe(series, Kind::WidespreadLoss, losses, WHY)?;
    let reporters = series.reporters.all().filter(|&(node, _)| series.root_of(node) == Some(root)).count();
    let share = losses.iter().map(|loss| loss.share).reduce(Share::and)?;
    let is_limping = share.failed < share.all;
    let headline = format!("Delivery is worse all over the mesh of {}", series.show(root));
    let cause = Cause::new(Incident { headline, ..incident }, losses.iter().map(Loss::symptom).collect());
    let is_everywhere = hops.len() > 1 && reporters > 0 && 2 * cause.incident.affected.len() > reporters;
    (is_everywhere && is_limping).then(|| Cause { loss: share.ratio().sqrt(), ..cause.in_mesh(root) })
}

fn in_packets(series: &Series<'_>) -> Vec<Cause> {
    let is_telling = |&(index, attempt): &(Index, &Attempt)| {
        attempt.is_delivered() || !series.is_explained(index) && series.has_failed(attempt)
    };
    let by_root = group(series.attempts().filter(is_telling).map(|(index, attempt)| (attempt.origin, index)));
    let mut causes = Vec::new();
    for (root, all) in by_root {
        let failures: Vec<_> = all.iter().map(|&index| is_troubled(series, index)).collect();
        let whole = Share::of(failures.iter().copied());
        for range in spells::find(failures.iter().copied(), whole.ratio().min(1.0 / ONE_IN as f64)) {
            let share = Share::of(failures[range.clone()].iter().copied());
            let rest = whole.without(share);
            let is_clear =
                share.failed >= LEAST_FAILED && share.weight_against(rest.ratio()) >= price_of_run(all.len());
            if is_clear && rest.all >= LEAST_FAILED {
                causes.extend(judge(series, root, &all, &all[range], [share, rest]));
            }
        }
    }
    causes
}

/// Whether a packet failed, or took more than two tries on some link.
fn is_troubled(series: &Series<'_>, index: Index) -> bool {
    let attempt = series.attempt(index);
    !attempt.is_delivered()
        || !series.hearing.is_host_log() && series.reader.heard_hops(attempt).any(|hop| hop.tries > 2)
}

fn judge(
    series: &Series<'_>,
    root: NodeId,
    all: &[Index],
    spell: &[Index],
    [share, rest]: [Share; 2],
) -> Option<Cause> {
    let by = |key: &dyn Fn(&Attempt) -> NodeId| group(spell.iter().map(|&index| (key(series.attempt(index)), index)));
    let share_of = |members: &Vec<Index>| Share::of(members.iter().map(|&index| is_troubled(series, index)));
    let suffers = |share: &Share| ONE_IN * share.failed >= share.all;
    let by_node = by(&|attempt| series.end_of(attempt));
    let nodes: Vec<_> = by_node.values().map(share_of).collect();
    let branches = by(&|attempt| series.route(attempt)[0]);
    let branches_ever = group(all.iter().map(|&index| (series.route(series.attempt(index))[0], index)));
    let suffering = nodes.iter().filter(|share| suffers(share)).count();

    let lasts = |members: &[Index]| series.attempt(members[members.len() - 1]).at.since(series.attempt(members[0]).at);
    let gap = lasts(spell) / share.all as u64;
    let usual_gap = (lasts(all) - lasts(spell)) / rest.all as u64;
    let is_loaded = gap <= LONGEST_GAP && gap * TIMES_LOAD <= usual_gap;
    // Behind one dead router nothing gets through, and the other branches are spared.
    let is_worse = |(hop, members): (&NodeId, &Vec<Index>)| {
        let share = share_of(members);
        suffers(&share) && share.contrast(share_of(&branches_ever[hop]).without(share)) >= LEAST_CONTRAST
    };
    let failing = branches.iter().filter(|&branch| is_worse(branch)).count();
    let gets_some = |members: &Vec<Index>| members.iter().any(|&index| series.attempt(index).is_delivered());
    let limping = by_node.values().filter(|members| suffers(&share_of(members)) && gets_some(members)).count();
    let is_everywhere = 2 * failing > branches.len()
        && match is_loaded {
            true => failing > 1 || share.failed < share.all,
            false => failing > 1 && 2 * limping > suffering,
        };
    if suffering < LEAST_NODES || 3 * suffering < 2 * nodes.len() || !is_everywhere {
        return None;
    }

    let failed: Vec<_> = spell.iter().copied().filter(|&index| is_troubled(series, index)).collect();
    // Many tries alone lose nothing.
    failed.iter().find(|&&index| !series.attempt(index).is_delivered())?;
    let toll = format!(
        "{} of {} packets failed or took many tries, on all branches alike, where {:.0}% do otherwise.",
        share.failed,
        share.all,
        100.0 * rest.ratio()
    );
    let (source, _) = by(&|attempt| attempt.source).into_iter().max_by_key(|(_, members)| members.len())?;
    let incident = if is_loaded {
        let headline = format!("{} sends more than the mesh carries", series.show(source));
        let detail = format!("A packet came every {}, and not every {}. {toll}", duration(gap), duration(usual_gap));
        series.incident(Kind::Flood, vec![source], &failed, [headline, detail])
    } else {
        let headline = format!("Delivery is worse all over the mesh of {}", series.show(root));
        series.incident(Kind::WidespreadLoss, Vec::new(), &failed, [headline, format!("{toll} {WHY}")])
    };
    let incident = Incident { is_of_attempts: false, shown_by: ShownBy::Nodes(vec![source]), ..incident };
    let symptom = Symptom::over(root, What::Mesh, incident.start.time, series.attempt(*failed.last()?).at.time);
    // The longest routes lose the most.
    Some(Cause { loss: share.ratio().sqrt(), ..Cause::new(incident, vec![symptom]).in_mesh(root) })
}
