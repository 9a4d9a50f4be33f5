//! Meshes that run for days with several faults, some of them each night, from each place of capture.

use std::collections::BTreeMap;

use fastrand::Rng;
use wire::mesh::{Fault, Lack, Mesh, Sends, Trouble};

use crate::score::{is_false, names, seeds};
use crate::sniffer::Sniffer;

const PLACES: [&str; 4] = ["the root's log", "wsbrd's log", "a sniffer at the root", "everywhere"];

fn healthy(rng: &mut Rng) -> Mesh {
    let (period, nodes) = if rng.bool() { (300.0, rng.usize(20..50)) } else { (900.0, rng.usize(50..200)) };
    let parents = (0..nodes).map(|node| if node <= 4 { 0 } else { rng.usize(node / 5..node / 2) }).collect();
    Mesh {
        sends: Sends::Nothing,
        loss: (0..nodes).map(|_| rng.f64() * 0.3).collect(),
        rounds: (rng.usize(2..4) as f64 * 86_400.0 / period) as usize,
        pause: period / (nodes - 1) as f64,
        periods: vec![period; nodes],
        fades_a_day: 3.0,
        acknowledges_daos: true,
        ..Mesh::new(parents)
    }
}

/// Each fault is on a branch of its own, and may overlap the others in time.
fn add_faults(rng: &mut Rng, mesh: &mut Mesh) {
    use Trouble::*;
    let day = (86_400.0 / mesh.round()) as usize;
    for branch in (1..=4).filter(|_| rng.bool()).collect::<Vec<_>>() {
        let trouble = rng.choice([Dead, Dead, NotForwarding, Restarts, Floods, WeakLink]).unwrap();
        let children = |node| mesh.parents.iter().filter(|&&parent| parent == node).count();
        let needs = if matches!(trouble, NotForwarding | WeakLink) { 2 } else { 0 };
        let fit = (5..mesh.parents.len()).filter(|&node| mesh.path(node)[0] == branch && children(node) >= needs);
        let Some(node) = rng.choice(Vec::from_iter(fit)) else { continue };
        let (from, lasts) =
            (rng.usize(24..day), if trouble == WeakLink { rng.usize(48..72) } else { rng.usize(14..40) });
        let nights = if trouble == Dead && rng.bool() { 3 } else { 1 };
        let each = (0..nights).map(|night| Fault {
            node,
            trouble,
            from: from + night * day,
            until: from + night * day + lasts,
        });
        mesh.more_faults.extend(each.filter(|fault| fault.until + 24 < mesh.rounds));
    }
    let from = mesh.rounds - 20;
    mesh.fault = (rng.u8(..4) == 0).then_some(Fault { node: 0, trouble: Stalls, from, until: from + 8 });
}

#[test]
fn faults_are_named_and_few_incidents_are_false() {
    let (mut scores, mut false_incidents, mut node_days) = (BTreeMap::<_, (usize, usize)>::new(), 0, 0.0);
    for seed in seeds(24) {
        let (rng, place) = (&mut Rng::with_seed(seed), PLACES[seed as usize % PLACES.len()]);
        let mut mesh = healthy(rng);
        add_faults(rng, &mut mesh);
        let mesh = match place {
            "the root's log" => Mesh { hears: Vec::new(), ..mesh },
            "everywhere" => mesh,
            _ => mesh.sniffed_at(0, || 0.97),
        };
        let mut heard = mesh.run(rng);
        if place == "wsbrd's log" {
            Lack::AllButReceived.apply(&mut heard, rng);
        }
        let incidents = Sniffer::in_mesh(&heard).json()["incidents"].as_array().unwrap().clone();
        // That log lacks the root's own frames.
        for fault in mesh.faults().filter(|fault| place != "wsbrd's log" || fault.trouble != Trouble::Stalls) {
            let is_named = incidents.iter().any(|incident| names(&mesh, incident, fault));
            let score = scores.entry(place).or_default();
            *score = (score.0 + usize::from(is_named), score.1 + 1);
            if !is_named {
                println!("Seed {seed}, {place}: missed {fault:?}");
            }
        }
        for incident in incidents.iter().filter(|incident| is_false(&mesh, incident)) {
            println!("Seed {seed}, {place}: false: {}", incident["text"]);
            false_incidents += 1;
        }
        node_days += mesh.parents.len() as f64 * mesh.rounds as f64 * mesh.round() / 86_400.0;
    }
    println!("Named, of all: {scores:?}. {false_incidents} false incidents in {node_days:.0} node-days");
    assert!(scores.values().all(|&(named, all)| all >= 5 && 10 * named >= 9 * all));
    assert!(f64::from(false_incidents) <= node_days / 1000.0);
}
