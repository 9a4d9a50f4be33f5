//! Each detector, on a fault that it must see and on a near miss that it must not. `fixture` has the tree.
//!
//! A fault from round 10 of a reporting mesh begins at about 600 s, and each node's next report is due within 70 s.

use wire::mesh::joining::{Fate, host};
use wire::mesh::{Mesh, Sends, Trouble};

use super::bursts::Traffic;
use super::circles::Ring;
use super::deafness::BeyondOneLink;
use super::failing_hops::Pattern;
use super::unanswered::Asked;
use crate::fixture::{
    ALL_BUT_ROOT, Capture, assert_within, faults, logged, only, overheard, pinged, reporting, with_fault,
};
use crate::network::Ending;
use crate::observe::joining::Step;

#[test]
fn a_healthy_mesh_has_no_symptom() {
    let busy = Mesh { sends: Sends::Pings, acknowledges_daos: true, loss: vec![0.05; 8], ..reporting(30) };
    for frames in [logged(busy.clone()), overheard(busy)] {
        let found = Capture::of(&frames).symptoms();
        let counts = [
            found.silences.len(),
            found.silent_branches.len(),
            found.silent_roots.len(),
            found.quiet_meshes.len(),
            found.losses.len(),
            found.lossy_branches.len(),
            found.failing_hops.len(),
            found.troubled_links.len(),
            found.refusals.len(),
            found.blackouts.len(),
            found.bad_spells.len(),
            found.unanswered.len(),
            found.host_silences.len(),
            found.bursts.len(),
            found.deafness.len(),
            found.restarts.repeated.len(),
            found.restarts.failures_after.len(),
            found.restarts.ignored.len(),
            found.parent_changes.len(),
            found.circling.len(),
            found.rank_errors.iter().len(),
            found.solicitations.len(),
            found.stalls.len(),
        ];
        assert_eq!(counts, [0; 23]);
    }
}

#[test]
fn twelve_missed_reports_are_a_silence_and_three_are_not() {
    let dead = |rounds| Capture::of(&logged(with_fault(reporting(30), 4, Trouble::Dead, rounds)));
    let capture = dead(10..22);
    let silence = *only(&capture.symptoms().silences);
    assert_eq!(silence.node, capture.node(4));
    assert_within(silence.due, 600.0..670.0);
    assert_within(silence.end.unwrap().time, 1320.0..1390.0);
    assert!((11..=13).contains(&silence.missed), "{}", silence.missed);

    assert!(dead(10..13).symptoms().silences.is_empty());
}

#[test]
fn silences_behind_a_dead_router_are_one_branch_with_that_router_at_its_top() {
    let capture = Capture::of(&logged(reporting(20).troubled(3, Trouble::Dead)));
    let symptoms = capture.symptoms();
    let branch = only(&symptoms.silent_branches);
    assert_eq!(capture.numbers(branch.ways.iter().map(|way| way.silence.node)), [3, 5, 6, 7]);
    assert_eq!((branch.nearest().top(), branch.fork()), (capture.node(3), None));
    assert_within(branch.nearest().silence.due, 600.0..670.0);
}

#[test]
fn silences_behind_a_living_router_fork_there() {
    let capture = Capture::of(&logged(reporting(20).troubled(3, Trouble::NotForwarding)));
    assert_eq!(only(&capture.symptoms().silent_branches).fork(), Some(capture.node(3)));
}

#[test]
fn when_all_reports_stop_the_mesh_is_quiet_and_no_branch_is_silent() {
    let capture = faults::all_reports_stop(500.0);
    let symptoms = capture.symptoms();
    let quiet = only(&symptoms.quiet_meshes);
    assert_eq!(quiet.root, capture.node(0));
    assert_eq!(capture.numbers(quiet.silences.iter().map(|silence| silence.node)), ALL_BUT_ROOT);
    assert_within(quiet.lull.last.time, 440.0..500.0);
    assert!(symptoms.silent_branches.is_empty());

    assert!(faults::all_reports_stop(1020.0).symptoms().quiet_meshes.is_empty(), "three minutes are too few");
}

#[test]
fn a_root_is_silent_after_twenty_minutes_and_not_after_three() {
    let capture = faults::root_dies();
    let symptoms = capture.symptoms();
    let silent = only(&symptoms.silent_roots);
    assert_eq!((silent.root, silent.lull.end), (capture.node(0), None));
    assert_within(silent.lull.last.time, 540.0..610.0);

    let brief = Capture::of(&overheard(with_fault(reporting(30), 0, Trouble::Dead, 10..13)));
    assert!(brief.symptoms().silent_roots.is_empty());
}

#[test]
fn a_node_that_leaks_for_two_hours_has_a_loss_and_one_that_does_for_five_minutes_has_none() {
    let leaking = |rounds| Capture::of(&logged(with_fault(reporting(240), 4, Trouble::Leaks, rounds)));
    let capture = leaking(60..180);
    let symptoms = capture.symptoms();
    let loss = only(&symptoms.losses);
    assert_eq!(loss.node, capture.node(4));
    assert_within(loss.first.time, 3600.0..3900.0);
    assert!((0.6..0.9).contains(&loss.share.ratio()), "it loses three in four, not {:?}", loss.share);
    assert!(symptoms.lossy_branches.is_empty(), "one node alone shows nothing of its link");

    assert!(leaking(60..65).symptoms().losses.is_empty());
}

#[test]
fn the_losses_below_a_weak_link_are_one_lossy_branch() {
    let capture = Capture::of(&logged(reporting(120).troubled(3, Trouble::WeakLink)));
    let symptoms = capture.symptoms();
    let branch = only(&symptoms.lossy_branches);
    assert_eq!((branch.parent, branch.top), (capture.node(1), capture.node(3)));
    assert_eq!(capture.numbers(branch.nodes.iter().copied()), [3, 5, 6, 7]);
    assert_within(branch.start.time, 3600.0..3900.0);
}

#[test]
fn pings_to_a_dead_router_fail_at_the_hop_before_it() {
    let mesh = pinged(20).troubled(3, Trouble::Dead);
    let vantages = [(overheard(mesh.clone()), Pattern::TriedAndSilent), (logged(mesh), Pattern::UnansweredAndSilent)];
    for (frames, pattern) in vantages {
        let capture = Capture::of(&frames);
        let symptoms = capture.symptoms();
        let hop = only(&symptoms.failing_hops);
        assert_eq!((hop.parent, hop.node, hop.pattern), (capture.node(1), capture.node(3), pattern));
        assert_within(only(&hop.symptoms).onset, 73.0..74.0);
    }
}

#[test]
fn two_failed_pings_are_no_failing_hop() {
    let capture = Capture::of(&overheard(with_fault(pinged(20), 4, Trouble::Dead, 10..12)));
    assert!(capture.symptoms().failing_hops.is_empty());
}

#[test]
fn a_link_that_needs_many_tries_is_troubled_and_one_that_needs_a_few_is_not() {
    let lossy = |loss| {
        let mut mesh = pinged(40);
        mesh.loss[4] = loss;
        Capture::of(&overheard(mesh))
    };
    let capture = lossy(0.7);
    let symptoms = capture.symptoms();
    let link = only(&symptoms.troubled_links);
    assert_eq!((link.from, link.to), (capture.node(1), capture.node(4)));
    assert_within(link.symptom.onset, 4.0..70.0);

    assert!(lossy(0.2).symptoms().troubled_links.is_empty());
}

#[test]
fn an_error_is_a_refusal_once_a_minute_has_passed_with_no_further_try() {
    let capture = faults::refusal(30);
    let symptoms = capture.symptoms();
    let refusal = only(&symptoms.refusals);
    assert_eq!((refusal.node, refusal.is_alive), (capture.node(4), false));
    assert!(refusal.given_up_for.is_some());
    assert_within(refusal.symptom.onset, 74.0..75.0);

    assert!(faults::refusal(17).symptoms().refusals.is_empty(), "it ends 45 s after the error");
}

#[test]
fn a_blackout_takes_all_first_hops_and_not_just_one() {
    let capture = Capture::of(&logged(pinged(30).troubled(0, Trouble::Deaf)));
    let symptoms = capture.symptoms();
    let blackout = only(&symptoms.blackouts);
    assert_eq!((blackout.root, blackout.neighbours), (capture.node(0), 2));
    assert_within(blackout.symptom.onset, 106.0..107.0);

    assert!(Capture::of(&logged(pinged(30).troubled(1, Trouble::Dead))).symptoms().blackouts.is_empty());
}

#[test]
fn a_bad_spell_is_on_all_branches_and_not_below_one_link() {
    let capture = faults::interference(pinged(120), 280.0..490.0);
    let symptoms = capture.symptoms();
    let spell = only(&symptoms.bad_spells);
    assert_eq!(spell.root, capture.node(0));
    assert!(spell.load.is_none());
    assert_within(spell.symptom.onset, 280.0..290.0);

    let one_link = Capture::of(&logged(with_fault(pinged(120), 1, Trouble::WeakLink, 40..70)));
    assert!(one_link.symptoms().bad_spells.is_empty());
}

#[test]
fn daos_are_unanswered_from_when_the_root_stalls() {
    // Each node sends a DAO every 15 minutes, up to 90 s late.
    let mesh = Mesh { acknowledges_daos: true, ..reporting(60) };
    let capture = Capture::of(&logged(with_fault(mesh.clone(), 0, Trouble::Stalls, 25..60)));
    let symptoms = capture.symptoms();
    let unanswered = only(&symptoms.unanswered);
    assert_eq!((unanswered.root, unanswered.asked, unanswered.is_for_all), (capture.node(0), Asked::Daos, true));
    assert_eq!(capture.numbers(unanswered.nodes()), ALL_BUT_ROOT);
    assert_within(unanswered.runs[0].first.time, 1800.0..1900.0);

    let unasked = Mesh { acknowledges_daos: false, ..mesh };
    assert!(Capture::of(&logged(with_fault(unasked, 0, Trouble::Stalls, 25..60))).symptoms().unanswered.is_empty());
}

#[test]
fn a_host_is_silent_after_fifteen_minutes_and_not_after_three() {
    let capture = faults::host_is_down(600.0..1500.0);
    let symptoms = capture.symptoms();
    let silence = only(&symptoms.host_silences);
    assert_eq!((silence.root, silence.host.octets(), silence.packets), (capture.node(0), host(), 30));
    assert_within(silence.first.time, 607.0..608.0);
    assert_within(silence.end.unwrap().time, 1507.0..1508.0);

    assert!(faults::host_is_down(600.0..780.0).symptoms().host_silences.is_empty());
}

#[test]
fn three_reports_a_second_are_a_burst_and_a_steady_one_in_five_seconds_is_not() {
    let capture = Capture::of(&logged(with_fault(reporting(20), 7, Trouble::Floods, 5..8)));
    let burst = *only(&capture.symptoms().bursts);
    assert_eq!((burst.node, burst.traffic, burst.is_over), (capture.node(7), Traffic::Reports, true));
    assert_within(burst.first.time, 300.0..315.0);
    assert_within(burst.last.time, 480.0..490.0);

    let mut eager = reporting(20);
    eager.periods[7] = 5.0;
    assert!(Capture::of(&logged(eager)).symptoms().bursts.is_empty());
}

#[test]
fn a_node_that_sends_and_takes_nothing_is_deaf_and_a_dead_one_is_not() {
    let mesh = Mesh { sends: Sends::Pings, ..reporting(20) };
    let capture = Capture::of(&overheard(mesh.clone().troubled(4, Trouble::Deaf)));
    let symptoms = capture.symptoms();
    let deafness = only(&symptoms.deafness);
    assert_eq!((deafness.node, deafness.beyond_one_link), (capture.node(4), BeyondOneLink::RepeatsOwnFrames));
    assert_within(deafness.run.first.time, 600.0..670.0);

    assert!(Capture::of(&overheard(mesh.troubled(4, Trouble::Dead))).symptoms().deafness.is_empty());
}

#[test]
fn a_restart_every_minute_is_repeated_and_two_restarts_are_not() {
    let restarting = |rounds| Capture::of(&logged(with_fault(reporting(20), 5, Trouble::Restarts, rounds)));
    let capture = restarting(10..20);
    let symptoms = capture.symptoms();
    let repeated = only(&symptoms.restarts.repeated);
    assert_eq!(repeated.node, capture.node(5));
    assert_within(repeated.cluster.first.time, 600.0..680.0);

    assert!(restarting(10..12).symptoms().restarts.repeated.is_empty());
}

#[test]
fn one_restart_of_a_root_counts_only_if_its_packets_then_fail() {
    let capture = faults::root_restarts(with_fault(pinged(30), 0, Trouble::Deaf, 10..30));
    let symptoms = capture.symptoms();
    let failures = only(&symptoms.restarts.failures_after);
    assert_eq!(failures.root, capture.node(0));
    assert_within(failures.restart.time, 70.4..70.6);

    assert!(faults::root_restarts(pinged(30)).symptoms().restarts.failures_after.is_empty());
}

#[test]
fn a_frame_counter_that_goes_back_counts_only_if_the_node_is_then_ignored() {
    let capture = faults::counter_reset(true);
    let symptoms = capture.symptoms();
    let ignored = only(&symptoms.restarts.ignored);
    assert_eq!((ignored.node, ignored.end), (capture.node(4), None));
    assert_within(ignored.reset.at.time, 600.0..670.0);

    assert!(faults::counter_reset(false).symptoms().restarts.ignored.is_empty());
}

#[test]
fn ten_changes_of_parent_are_restless_and_four_are_not() {
    let flapping = |rounds| Capture::of(&logged(with_fault(reporting(20), 6, Trouble::Flaps, rounds)));
    let capture = flapping(10..20);
    let symptoms = capture.symptoms();
    let changes = only(&symptoms.parent_changes);
    assert_eq!((changes.node, changes.cluster.events.len()), (capture.node(6), 10));
    assert_eq!(capture.numbers(changes.parents.iter().copied()), [0, 3]);
    assert_within(changes.cluster.first.time, 600.0..620.0);

    assert!(flapping(10..14).symptoms().parent_changes.is_empty());
}

#[test]
fn packets_circle_between_a_router_and_the_child_that_it_takes_as_its_parent() {
    let capture = Capture::of(&overheard(reporting(20).troubled(3, Trouble::Loops)));
    let symptoms = capture.symptoms();
    let circling = only(&symptoms.circling);
    assert_eq!(capture.numbers(circling.routers.iter().copied()), [3, 5]);
    assert_eq!((circling.ring, circling.end), (Ring::Steady, None));
    assert_within(circling.first.time, 600.0..670.0);
}

#[test]
fn two_packets_that_circle_are_a_passing_loop() {
    // Only node 7 reports from behind the loop.
    let mut mesh = with_fault(reporting(20), 5, Trouble::Loops, 10..12);
    mesh.periods[5] = f64::MAX;
    let capture = Capture::of(&overheard(mesh));
    assert!(capture.with_series(|series| !series.circles().is_empty()));
    assert!(capture.symptoms().circling.is_empty());
}

#[test]
fn rank_errors_count_after_ten_minutes_and_not_after_two() {
    let capture = faults::rank_errors(600.0..1200.0);
    let errors = capture.symptoms().rank_errors.unwrap();
    assert_eq!((errors.highest, errors.sources), (capture.node(7), vec![capture.node(7)]));
    assert_within(errors.of_highest.first.time, 600.0..670.0);

    assert!(faults::rank_errors(1080.0..1200.0).symptoms().rank_errors.is_none());
}

#[test]
fn ten_requests_for_a_dodag_are_a_symptom_and_three_are_not() {
    let asking = |rounds| Capture::of(&overheard(with_fault(reporting(20), 7, Trouble::NeverJoins, rounds)));
    let capture = asking(10..20);
    let symptoms = capture.symptoms();
    let solicitations = only(&symptoms.solicitations);
    assert_eq!((solicitations.node, solicitations.requests.count), (capture.node(7), 10));
    assert_within(solicitations.requests.first.time, 600.0..620.0);

    assert!(asking(17..20).symptoms().solicitations.is_empty());
}

#[test]
fn a_join_stalls_at_the_step_that_the_root_does_not_answer() {
    let capture = faults::join(Fate::NoAuthenticator);
    let symptoms = capture.symptoms();
    let stall = only(&symptoms.stalls);
    assert_eq!((stall.node, stall.tries.step), (capture.node(8), Step::Authentication));
    assert_eq!(stall.ending, Ending::ReachedRoot(capture.node(0)));
    assert_within(stall.tries.first.time, 300.0..301.0);

    assert!(faults::join(Fate::Joins).symptoms().stalls.is_empty());
}
