//! Random trees, each with random traffic, loss and sniffer, and one fault or none. `SEEDS` gives a range, as `0..600`.

use std::collections::BTreeMap;

use fastrand::Rng;
use rpl_srh_mesh::Outcome;
use wire::mesh::{Fault, Heard, Lack, Mesh, Sends, Trouble};

use crate::score::{is_false, names, seeds};
use crate::sniffer::Sniffer;

const TROUBLES: [Trouble; 9] = {
    use Trouble::*;
    [Dead, NotForwarding, Deaf, Restarts, Flaps, Floods, Loops, NeverJoins, Leaks]
};
const SEEDS: u64 = 600;

fn random_tree(rng: &mut Rng, reports: bool) -> Mesh {
    let (nodes, spread) = (rng.usize(3..24), rng.usize(1..10));
    let parents: Vec<_> = (0..nodes).map(|node| rng.usize(node.saturating_sub(spread)..node.max(1))).collect();
    let may_sleep = |&node: &usize| parents[node] != 0 && !parents.contains(&node);
    let has_sleepers = rng.u8(..4) == 0;
    let sleepers = (1..nodes).filter(may_sleep).filter(|_| has_sleepers && rng.bool()).collect();
    let worst_loss = rng.f64() * 0.3;
    let loss = (0..nodes).map(|_| rng.f64() * worst_loss).collect();
    if !reports {
        let sends = rng.choice([Sends::Pings, Sends::Pings, Sends::Polls, Sends::OneWay]).unwrap();
        return Mesh { sends, sleepers, loss, rounds: rng.usize(12..40), ..Mesh::new(parents) };
    }
    let sends = rng.choice([Sends::Nothing, Sends::Nothing, Sends::Polls, Sends::Pings]).unwrap();
    let periods = (0..nodes).map(|_| rng.choice([20.0, 30.0, 60.0, 60.0, 90.0]).unwrap()).collect();
    Mesh {
        sends,
        sleepers,
        loss,
        periods,
        jitter: rng.f64() * 0.5,
        rounds: rng.usize(24..40),
        ..Mesh::reporting(parents)
    }
}

fn random_fault(rng: &mut Rng, mesh: &Mesh) -> Option<Fault> {
    let kinds = if mesh.periods.is_empty() { 2 } else { TROUBLES.len() };
    let trouble = if rng.u8(..4) == 0 { Trouble::Dead } else { TROUBLES[rng.usize(..kinds)] };
    let can_have_it = |&node: &usize| match trouble {
        Trouble::NotForwarding | Trouble::Loops => mesh.parents.contains(&node),
        Trouble::Dead | Trouble::Floods | Trouble::Leaks => true,
        _ => !mesh.sleepers.contains(&node),
    };
    let node = rng.choice(Vec::from_iter((1..mesh.parents.len()).filter(can_have_it)))?;
    let from = rng.usize(mesh.rounds / 4..=mesh.rounds / 2);
    let lasts = rng.choice([mesh.rounds, mesh.rounds, mesh.rounds / 3])?;
    (rng.u8(..4) > 0).then_some(Fault { node, trouble, from, until: from + lasts })
}

fn random_mesh(rng: &mut Rng, reports: bool) -> Mesh {
    let mut mesh = random_tree(rng, reports);
    mesh.fault = random_fault(rng, &mesh);
    let (nodes, worst_hearing) = (mesh.parents.len(), 1.0 - rng.f64() * 0.6);
    let (vantage, place) = (rng.u8(..6), rng.usize(..nodes));
    let near_fault = mesh.fault.map_or(place, |fault| mesh.parents[fault.node]);
    let mut chance = || worst_hearing + rng.f64() * (1.0 - worst_hearing);
    match vantage {
        0 => Mesh { hears: Vec::new(), ..mesh },
        1 => Mesh { hears: (0..nodes).map(|_| chance()).collect(), ..mesh },
        2 => mesh.sniffed_at(0, chance),
        3 => mesh.sniffed_at(near_fault, chance),
        4 => mesh.sniffed_at(place, chance),
        // Range has no sharp edge, and radio no respect for the tree.
        _ => Mesh { hears: (0..nodes).map(|_| (2.0 * rng.f64() - 1.0).max(0.0)).collect(), ..mesh },
    }
}

/// Half of the captures are whole. The others have a neighbour's PAN in them, or lack something.
fn random_capture(rng: &mut Rng, mesh: &Mesh) -> (Vec<Heard>, Vec<Lack>) {
    let mut frames = mesh.run(rng);
    let (is_radio, length) = (!mesh.hears.is_empty(), mesh.round() * mesh.rounds as f64);
    if rng.bool() {
        return (frames, Vec::new());
    }
    if is_radio && rng.u8(..3) == 0 {
        let neighbour = Mesh { offset: 256, rounds: (length / 60.0) as usize + 1, ..Mesh::reporting(vec![0, 0, 1, 1]) };
        frames
            .extend(Mesh { sends: Sends::Pings, ..neighbour }.run(rng).into_iter().filter(|frame| frame.time < length));
        frames.sort_by(|a, b| a.time.total_cmp(&b.time));
    }
    let mut some_time = || {
        let from = rng.f64() * length;
        from..from + rng.f64() * length / 2.0
    };
    let (no_key, gap) = (Lack::Key(some_time()), Lack::Gap(some_time()));
    let channels = Lack::Channels { share: rng.choice([0.06, 0.25, 0.5, 0.75]).unwrap(), is_tsch: rng.bool() };
    let mut lacks = vec![gap, Lack::Beyond(rng.usize(40..100))];
    lacks.extend([no_key, channels].into_iter().filter(|_| is_radio));
    lacks.retain(|_| rng.u8(..3) == 0);
    lacks.iter().for_each(|lack| lack.apply(&mut frames, rng));
    (frames, lacks)
}

/// Of the meshes with one trouble, or with none.
#[derive(Debug, Default)]
struct Score {
    meshes: usize,
    /// An incident has the right kind, node and time.
    named: usize,
    /// Those with a lasting fault and a whole capture of the root's host or of every node, and how many are named.
    in_view: usize,
    named_in_view: usize,
    /// The seeds with a false incident, and with one that has a single suspect.
    wrong: Vec<u64>,
    alone: Vec<u64>,
}

/// Scores every seed, and checks the journeys' outcomes.
fn score(reports: bool) -> BTreeMap<Option<Trouble>, Score> {
    let mut scores = BTreeMap::<_, Score>::new();
    let (mut journeys, mut wrongly_delivered, mut wrongly_lost) = (0, 0, 0);
    for seed in seeds(SEEDS) {
        let rng = &mut Rng::with_seed(seed);
        let mesh = random_mesh(rng, reports);
        let (heard, lacks) = random_capture(rng, &mesh);
        let sniffer = Sniffer::in_mesh(&heard);
        if seeds(SEEDS).count() == 1 {
            println!("{mesh:.2?}\n{lacks:.1?}\n{}", sniffer.report(rpl_srh_report::Format::Text));
        }
        let trouble = mesh.fault.map(|fault| fault.trouble);
        let incidents = sniffer.json()["incidents"].as_array().unwrap().clone();
        let named = mesh.fault.is_some_and(|fault| incidents.iter().any(|it| names(&mesh, it, fault)));
        let is_in_view = lacks.is_empty()
            && mesh.hears.iter().all(|&chance| chance > 0.3)
            && mesh.fault.is_some_and(|fault| fault.until >= mesh.rounds)
            && (reports || mesh.sends != Sends::OneWay);

        let score = scores.entry(trouble).or_default();
        score.meshes += 1;
        score.named += usize::from(named);
        score.in_view += usize::from(is_in_view);
        score.named_in_view += usize::from(is_in_view && named);
        let wrong: Vec<_> = incidents.iter().filter(|it| is_false(&mesh, it)).collect();
        score.wrong.extend(wrong.first().map(|_| seed));
        score.alone.extend(wrong.iter().find(|it| it["suspects"].as_array().unwrap().len() == 1).map(|_| seed));

        for (frame, outcome, _) in sniffer.outcomes() {
            let arrives = heard[frame as usize - 1].arrives;
            journeys += 1;
            wrongly_delivered += usize::from(outcome == Outcome::Delivered && !arrives);
            wrongly_lost += usize::from(outcome == Outcome::Lost && arrives);
        }
    }
    scores.iter().for_each(|(trouble, score)| println!("{trouble:?}: {score:?}"));
    println!("Of {journeys} journeys, {wrongly_delivered} are wrongly delivered and {wrongly_lost} wrongly lost");
    assert!(2000 * wrongly_delivered <= journeys && 200 * wrongly_lost <= journeys);
    scores
}

fn assert_no_wrong_blame(scores: &BTreeMap<Option<Trouble>, Score>) {
    assert_eq!(scores[&None].wrong, [0; 0], "a healthy mesh has no incident");
    assert_eq!(
        Vec::from_iter(scores.values().flat_map(|score| &score.alone)),
        [&0; 0],
        "no healthy node is blamed alone"
    );
    assert!(100 * scores.values().map(|score| score.wrong.len()).sum::<usize>() <= seeds(SEEDS).count());
}

#[test]
fn in_a_polled_mesh_no_healthy_node_is_the_only_suspect() {
    let scores = score(false);
    assert_no_wrong_blame(&scores);
    let dead = &scores[&Some(Trouble::Dead)];
    assert!(dead.in_view > 10 && 10 * dead.named_in_view >= 9 * dead.in_view, "a dead node that is asked is named");
}

#[test]
fn in_a_reporting_mesh_no_healthy_node_is_the_only_suspect() {
    let scores = score(true);
    assert_no_wrong_blame(&scores);
    let (named, in_view) = scores.values().fold((0, 0), |all, it| (all.0 + it.named_in_view, all.1 + it.in_view));
    assert!(3 * named >= 2 * in_view, "two in three of the faults in view are named");
    assert!(TROUBLES.iter().all(|&trouble| scores[&Some(trouble)].named >= 3), "each trouble is named now and then");
    let dead = &scores[&Some(Trouble::Dead)];
    assert!(dead.in_view > 10 && 10 * dead.named_in_view >= 9 * dead.in_view, "a dead node that reported is named");
}
