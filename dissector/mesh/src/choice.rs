//! The choice: the fewest candidates that explain the symptoms. This is a set cover, solved greedily.
//!
//! A candidate explains the symptoms that it was raised for, and any other that it would produce: one of a fitting sort,
//! at a node within its reach, and while it lasts. So it can explain another candidate's symptoms, which then is not
//! needed, and it hides nothing that outlasts it.

use std::cmp::Reverse;

use hashbrown::HashMap;

use crate::causes::{Candidate, Reach};
use crate::incident::{Incident, Kind, identity};
use crate::journeys::Attempt;
use crate::network::NodeId;
use crate::series::Series;
use crate::series::chance::{LEAST_FAILURES, threshold};
use crate::symptoms::{Symptom, What};
use crate::time::Duration;

/// A cause shows a little after its first effects, and routes take a while to mend after it.
const MARGIN: Duration = Duration::from_secs(30);

pub(crate) struct Choice {
    pub chosen: Vec<Candidate>,
    /// For each of the further symptoms: whether no chosen candidate explains it.
    pub is_unexplained: Vec<bool>,
}

/// What the set cover knows of one candidate. Symptoms go by their places in one list.
struct Set {
    /// Those that it was raised for. One with none is proven, and always stands.
    own: std::ops::Range<usize>,
    /// Those and the ones that it would produce.
    explained: Vec<usize>,
    suspects: usize,
}

/// Chooses among candidates. The `further` symptoms count too, although no candidate may have been raised for them.
pub(crate) fn choose(series: &Series<'_>, candidates: Vec<Candidate>, further: &[Symptom]) -> Choice {
    let mut symptoms = further.to_vec();
    let mut sets = Vec::new();
    for candidate in &candidates {
        let own = symptoms.len()..symptoms.len() + candidate.symptoms.len();
        sets.push(Set { explained: own.clone().collect(), own, suspects: candidate.incident.suspects.len() });
        symptoms.extend(&candidate.symptoms);
    }
    add_produced(series, &candidates, &symptoms, &mut sets);

    let stands = set_cover(&sets, symptoms.len());
    let mut choice = Choice { chosen: Vec::new(), is_unexplained: vec![true; symptoms.len()] };
    for ((mut candidate, set), _) in candidates.into_iter().zip(sets).zip(stands).filter(|&(_, stands)| stands) {
        for &symptom in &set.explained {
            choice.is_unexplained[symptom] = false;
        }
        let sufferers = set.explained.iter().map(|&symptom| symptoms[symptom].subject);
        candidate.incident.affect(sufferers.filter(|&node| !series.is_root(node)));
        choice.chosen.push(candidate);
    }
    choice.is_unexplained.truncate(further.len());
    choice
}

/// For each set, whether it is needed.
fn set_cover(sets: &[Set], symptoms: usize) -> Vec<bool> {
    // Proofs come first, then what explains most, then what has the fewest suspects. Equals keep their order.
    let mut order = Vec::from_iter(0..sets.len());
    order.sort_by_key(|&it| (!sets[it].own.is_empty(), Reverse(sets[it].explained.len()), sets[it].suspects));

    // Take each one that has a symptom of its own that is not explained yet.
    let mut explainers = vec![0_u32; symptoms];
    let mut stands = vec![false; sets.len()];
    for &place in &order {
        let set = &sets[place];
        if set.own.is_empty() || set.own.clone().any(|symptom| explainers[symptom] == 0) {
            stands[place] = true;
            for &symptom in &set.explained {
                explainers[symptom] += 1;
            }
        }
    }

    // Those that were taken later may together explain all that an earlier one does. That one goes again.
    for &place in &order {
        let set = &sets[place];
        if stands[place] && !set.own.is_empty() && set.explained.iter().all(|&symptom| explainers[symptom] > 1) {
            stands[place] = false;
            for &symptom in &set.explained {
                explainers[symptom] -= 1;
            }
        }
    }
    stands
}

/// Adds to each candidate's set the symptoms that it would produce.
fn add_produced(series: &Series<'_>, candidates: &[Candidate], symptoms: &[Symptom], sets: &mut [Set]) {
    // By node: the candidates that harm just that node, and those that harm all behind it too.
    let (mut at, mut behind) = (HashMap::<_, Vec<_>>::new(), HashMap::<_, Vec<_>>::new());
    for (place, candidate) in candidates.iter().enumerate() {
        let (table, nodes) = match &candidate.reach {
            Reach::Nodes(nodes) => (&mut at, &nodes[..]),
            Reach::Behind(nodes) => (&mut behind, &nodes[..]),
            Reach::Mesh(root) => (&mut behind, std::slice::from_ref(root)),
        };
        for &node in nodes {
            table.entry(node).or_default().push(place);
        }
    }

    let reporters = series.reporters();
    let too_unlikely = threshold(reporters.usual_period, reporters.turns + series.attempts().len());
    for (place, symptom) in symptoms.iter().enumerate() {
        // The node may have changed parent as the symptom began, so both ways count.
        let ways = [symptom.onset, symptom.core.start].map(|time| series.way_up(symptom.subject, time));
        let routers = ways.into_iter().flatten().chain(series.root_near(symptom.subject));
        for &near in routers.filter_map(|router| behind.get(&router)).chain(at.get(&symptom.subject)).flatten() {
            if produces(&candidates[near], symptom, too_unlikely) {
                sets[near].explained.push(place);
            }
        }
    }
    for set in sets {
        set.explained.sort_unstable();
        set.explained.dedup();
    }
}

/// Whether a candidate would produce this symptom of a node within its reach.
fn produces(candidate: &Candidate, symptom: &Symptom, too_unlikely: f64) -> bool {
    let lasts_through = candidate.span.start - MARGIN <= symptom.core.start
        && symptom.core.end_or_max() <= candidate.span.end_or_max() + MARGIN;
    // What loses every second packet does not lose fifty in a row.
    let is_likely = symptom.in_a_row == 0 || symptom.in_a_row as f64 * -candidate.loss.ln() < too_unlikely;
    let is_own = match &candidate.reach {
        Reach::Behind(nodes) => nodes.contains(&symptom.subject),
        Reach::Mesh(root) => *root == symptom.subject,
        Reach::Nodes(_) => false,
    };
    lasts_through && is_likely && fits(candidate.incident.kind, symptom.what, is_own)
}

/// Whether a cause of this kind does this to its own node, or else to another within its reach.
fn fits(kind: Kind, what: What, is_own: bool) -> bool {
    use Kind::*;
    match what {
        What::Data => false,
        // The mesh itself works.
        _ if kind == Backhaul => what == What::Unanswered,
        What::Loss | What::Retries | What::Failures => true,
        // What leaves the way up whole silences nobody.
        _ if matches!(kind, StaleRoute | TooBig | Incomplete | Misdirected | BadHeader) => {
            matches!(what, What::Unanswered | What::Requests | What::Daos | What::Restarts | What::Changes)
        }
        What::Silence => !is_own || kind != NotForwarding,
        What::Mesh => kind != Unexplained,
        What::Unanswered => kind != PoorLink,
        // A node that has lost its way up may do anything to find another.
        _ if !is_own => !matches!(kind, PoorLink | Unexplained),
        What::Restarts => matches!(kind, Deaf | UnstableRoute),
        What::Deafness => kind == Restarted,
        What::Changes => matches!(kind, Deaf | Restarted | Loop),
        What::Daos | What::Requests | What::Circles => matches!(kind, Deaf | Restarted | Loop | UnstableRoute),
    }
}

/// The chosen candidates as incidents.
pub(crate) fn incidents(series: &Series<'_>, chosen: Vec<Candidate>) -> Vec<Incident> {
    let mut incidents = Vec::new();
    for mut candidate in chosen {
        candidate.incident.affect(minor_sufferers(series, &candidate));
        incidents.push(candidate.incident);
    }
    identity::merge_duplicates(&mut incidents);
    incidents
}

/// The nodes within a candidate's reach that it costs packets or reports, be those too few for a symptom.
fn minor_sufferers(series: &Series<'_>, candidate: &Candidate) -> Vec<NodeId> {
    let span = candidate.incident.span();
    let (from, to) = (span.start, span.end_or_max());
    let tops = match &candidate.reach {
        Reach::Behind(nodes) if candidate.loss > 0.0 && !candidate.incident.is_of_attempts => &nodes[..],
        Reach::Mesh(root) if candidate.loss > 0.0 => std::slice::from_ref(root),
        _ => return Vec::new(),
    };
    let passes = |it: &&Attempt| tops.contains(&it.origin) || series.route(it).iter().any(|node| tops.contains(node));
    let failed = series.attempts_within(from, to).iter().filter(passes).filter(|it| series.has_failed(it));
    let mut unreached: Vec<_> = failed.map(|attempt| series.end_of(attempt)).collect();
    unreached.sort_unstable();
    // One packet may fail before a node has found another parent.
    let mut sufferers: Vec<_> = unreached.chunk_by(PartialEq::eq).filter(|it| it.len() > 1).map(|it| it[0]).collect();

    for node in tops.iter().flat_map(|&top| series.branch(top, from)) {
        let Some(reporter) = series.reporter(node) else { continue };
        let missed = reporter.share_within(from - reporter.habit.period, to);
        if missed.failed >= LEAST_FAILURES && missed.weight_against(series.reporters().usual_loss) > 0.0 {
            sufferers.push(node);
        }
    }
    sufferers
}

#[cfg(test)]
mod tests {
    use super::*;

    fn set(own: std::ops::Range<usize>, produced: &[usize], suspects: usize) -> Set {
        Set { explained: own.clone().chain(produced.iter().copied()).collect(), own, suspects }
    }

    #[test]
    fn a_router_that_explains_its_children_stands_alone() {
        assert_eq!(set_cover(&[set(0..1, &[], 1), set(1..2, &[], 1), set(2..3, &[0, 1], 1)], 3), [false, false, true]);
    }

    #[test]
    fn of_two_that_explain_each_other_the_one_with_fewer_suspects_stands() {
        assert_eq!(set_cover(&[set(0..1, &[1], 2), set(1..2, &[0], 1)], 2), [false, true]);
        assert_eq!(set_cover(&[set(0..1, &[1], 1), set(1..2, &[0], 1)], 2), [true, false]);
    }

    #[test]
    fn a_proof_stands_although_it_explains_nothing() {
        assert_eq!(set_cover(&[set(0..1, &[], 1), set(1..1, &[], 1)], 1), [true, true]);
    }

    #[test]
    fn the_largest_goes_if_two_that_are_needed_anyway_explain_all_of_it() {
        let sets = [set(0..4, &[], 1), set(4..5, &[0, 1], 1), set(5..6, &[2, 3], 1)];
        assert_eq!(set_cover(&sets, 6), [false, true, true]);
    }

    #[test]
    fn a_router_that_does_not_forward_silences_its_children_and_not_itself() {
        assert!(fits(Kind::NotForwarding, What::Silence, false));
        assert!(!fits(Kind::NotForwarding, What::Silence, true));
        assert!(!fits(Kind::TooBig, What::Silence, false));
    }
}
