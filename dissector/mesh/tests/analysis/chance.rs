//! Random trees, each with a random sniffer, random loss, and one fault or none. `SEEDS` sets how many.

use fastrand::Rng;
use rpl_srh_mesh::Outcome;
use wire::mesh::{Fault, Mesh, address};

use crate::sniffer::Sniffer;

fn random_mesh(rng: &mut Rng) -> Mesh {
    let (nodes, spread, rounds) = (rng.usize(3..24), rng.usize(1..10), rng.usize(12..40));
    let mut mesh = Mesh::new((0..nodes).map(|node| rng.usize(node.saturating_sub(spread)..node.max(1))).collect());
    let (worst_loss, worst_hearing) = (rng.f64() * 0.3, 1.0 - rng.f64() * 0.6);
    mesh.loss.fill_with(|| rng.f64() * worst_loss);
    let (from, lasts) = (rng.usize(rounds / 4..=rounds / 2), rng.choice([rounds, rounds, rounds / 3]).unwrap());
    let fault = Fault { node: rng.usize(1..nodes), is_alive: rng.u8(..3) == 0, from, until: from + lasts };
    mesh = Mesh { rounds, pings: rng.u8(..3) > 0, fault: (rng.u8(..4) > 0).then_some(fault), ..mesh };

    let (vantage, place) = (rng.u8(..6), rng.usize(..nodes));
    let mut chance = || worst_hearing + rng.f64() * (1.0 - worst_hearing);
    match vantage {
        0 => Mesh { hears: Vec::new(), ..mesh },
        1 => Mesh { hears: (0..nodes).map(|_| chance()).collect(), ..mesh },
        2 => mesh.sniffed_at(0, chance),
        3 => mesh.clone().sniffed_at(mesh.parents[fault.node], chance),
        4 => mesh.sniffed_at(place, chance),
        // Range has no sharp edge, and radio no respect for the tree.
        _ => Mesh { hears: (0..nodes).map(|_| (2.0 * rng.f64() - 1.0).max(0.0)).collect(), ..mesh },
    }
}

#[test]
fn no_healthy_node_is_ever_the_only_suspect() {
    let (mut provable, mut named, mut innocent) = (0, 0, Vec::new());
    let (mut journeys, mut wrongly_delivered, mut wrongly_lost) = (0, 0, 0);
    let seeds = std::env::var("SEEDS").map_or(600, |seeds| seeds.parse().unwrap());
    for seed in 0..seeds {
        let rng = &mut Rng::with_seed(seed);
        let mesh = random_mesh(rng);
        let heard = mesh.run(rng);
        let (sniffer, culprit) = (Sniffer::in_mesh(&heard), mesh.fault.map(|fault| address(fault.node)));
        let mut incidents = sniffer.incidents();
        // A lossy link may well be poor, and a sniffer may hear nothing.
        incidents.retain(|(kind, _)| kind != "poor_link" && kind != "no_headers");
        let is_named = |suspects: &[_]| culprit.is_some_and(|culprit| suspects.contains(&culprit));
        innocent.extend(
            incidents
                .iter()
                .filter(|(_, suspects)| !is_named(suspects))
                .map(|(kind, suspects)| (seed, kind.clone(), suspects.len())),
        );

        if mesh.fault.is_some_and(|fault| !fault.is_alive && fault.until >= mesh.rounds)
            && mesh.pings
            && mesh.hears.is_empty()
        {
            provable += 1;
            named += usize::from(incidents.iter().any(|(_, suspects)| is_named(suspects)));
        }
        for (frame, outcome, _) in sniffer.outcomes() {
            let arrives = heard[frame as usize - 1].arrives;
            journeys += 1;
            wrongly_delivered += usize::from(outcome == Outcome::Delivered && !arrives);
            wrongly_lost += usize::from(outcome == Outcome::Lost && arrives);
        }
    }
    println!("{named} of {provable} named; {wrongly_lost} of {journeys} wrongly lost; healthy suspects: {innocent:?}");
    assert!(innocent.iter().all(|&(_, _, suspects)| suspects != 1), "{innocent:?}");
    assert!(100 * innocent.len() <= seeds as usize, "{innocent:?}");
    assert!(provable > 10 && 10 * named >= 9 * provable, "a dead node shows in the root's log of pings");
    assert!(wrongly_delivered == 0 && 200 * wrongly_lost <= journeys);
}
