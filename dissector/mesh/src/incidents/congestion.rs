//! When all links fail together, no node is unreachable. It is a `flood` if the load rose, or else `unexplained`.

use super::facts::{Facts, Index, group};
use super::incident::Scope;
use super::loss_rates::threshold;
use super::spells::{self, Share};
use super::{Incident, Kind, ShownBy};
use crate::journeys::Attempt;
use crate::network::NodeId;
use crate::time::{SECOND, duration};

/// The load is the cause if packets come this many times as often as otherwise, and at least this close together.
const TIMES_LOAD: u64 = 4;
const LONGEST_GAP: u64 = SECOND;
/// A branch suffers if it loses one packet in this many.
const ONE_IN: usize = 4;
/// And if that is clearly more than at other times: a sniffer hears some branches badly throughout.
const LEAST_CONTRAST: f64 = 4.0;
/// The least number of nodes that suffer, and of packets that fail.
const LEAST_NODES: usize = 3;
const LEAST_FAILED: usize = 20;

pub(super) fn find(facts: &mut Facts<'_>) -> Vec<Incident> {
    let is_telling = |&(index, attempt): &(Index, &Attempt)| {
        attempt.is_delivered() || !facts.is_explained(index) && facts.has_failed(attempt)
    };
    let by_root = group(facts.attempts().filter(is_telling).map(|(index, attempt)| (attempt.origin, index)));
    let mut incidents = Vec::new();
    for (root, all) in by_root {
        let failures: Vec<_> = all.iter().map(|&index| !facts.attempt(index).is_delivered()).collect();
        let whole = Share::of(failures.iter().copied());
        for range in spells::candidates(&failures) {
            let share = Share::of(failures[range.clone()].iter().copied());
            let rest = whole.without(share);
            let is_clear = share.failed >= LEAST_FAILED && share.weight_against(rest.ratio()) >= threshold(facts);
            if is_clear && rest.all >= LEAST_FAILED / 2 {
                incidents.extend(judge(facts, root, &all, &all[range], [share, rest]));
            }
        }
    }
    incidents
}

fn judge(
    facts: &Facts<'_>,
    root: NodeId,
    all: &[Index],
    spell: &[Index],
    [share, rest]: [Share; 2],
) -> Option<Incident> {
    let by = |key: &dyn Fn(&Attempt) -> NodeId| group(spell.iter().map(|&index| (key(facts.attempt(index)), index)));
    let share_of = |members: &Vec<Index>| Share::of(members.iter().map(|&index| !facts.attempt(index).is_delivered()));
    let suffers = |share: &Share| ONE_IN * share.failed >= share.all;
    let nodes: Vec<_> = by(&|attempt| facts.end_of(attempt)).values().map(share_of).collect();
    let branches = by(&|attempt| facts.route(attempt)[0]);
    let branches_ever = group(all.iter().map(|&index| (facts.route(facts.attempt(index))[0], index)));
    let suffering = nodes.iter().filter(|share| suffers(share)).count();

    let lasts = |members: &[Index]| facts.attempt(members[members.len() - 1]).at.since(facts.attempt(members[0]).at);
    let gap = lasts(spell) / share.all as u64;
    let usual_gap = lasts(all).saturating_sub(lasts(spell)) / rest.all as u64;
    let is_loaded = gap <= LONGEST_GAP && gap.saturating_mul(TIMES_LOAD) <= usual_gap;
    // Behind one dead router nothing gets through, and the other branches are spared.
    let is_worse = |(hop, members): (&NodeId, &Vec<Index>)| {
        let share = share_of(members);
        suffers(&share) && share.contrast(share_of(&branches_ever[hop]).without(share)) >= LEAST_CONTRAST
    };
    let failing = branches.iter().filter(|&branch| is_worse(branch)).count();
    let limping = nodes.iter().filter(|share| suffers(share) && share.failed < share.all).count();
    let is_everywhere = 2 * failing > branches.len()
        && match is_loaded {
            true => failing > 1 || share.failed < share.all,
            false => failing > 1 && 3 * limping >= 2 * suffering,
        };
    if suffering < LEAST_NODES || 3 * suffering < 2 * nodes.len() || !is_everywhere {
        return None;
    }

    let failed: Vec<_> = spell.iter().copied().filter(|&index| !facts.attempt(index).is_delivered()).collect();
    let toll = format!(
        "{} of {} packets failed, on all branches alike, where {:.0}% do otherwise.",
        share.failed,
        share.all,
        100.0 * rest.ratio()
    );
    let (source, _) = by(&|attempt| attempt.source).into_iter().max_by_key(|(_, members)| members.len())?;
    let incident = if is_loaded {
        let headline = format!("{} sends more than the mesh carries", facts.show(source));
        let detail = format!("A packet came every {}, and not every {}. {toll}", duration(gap), duration(usual_gap));
        facts.incident(Kind::Flood, vec![source], &failed, [headline, detail])
    } else {
        let headline = format!("Delivery is worse all over the mesh of {}", facts.show(root));
        facts.incident(
            Kind::Unexplained,
            Vec::new(),
            &failed,
            [headline, format!("{toll} No one node or link explains it.")],
        )
    };
    Some(Incident {
        scope: Scope::Mesh(root),
        is_of_attempts: false,
        shown_by: ShownBy::Nodes(vec![source]),
        ..incident
    })
}
