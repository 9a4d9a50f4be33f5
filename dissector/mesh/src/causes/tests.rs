//! Each kind of incident: a fault goes in, and one incident with its reason and its suspects must come out.
//! `fixture` has the tree.

use wire::mesh::joining::{Fate, host};
use wire::mesh::{Heard, Lack, Mesh, Sends, Trouble, address};
use wire::rpl::{dao_ack, dio};

use crate::fixture::faults::{self, announce, log, ping};
use crate::fixture::{ALL_BUT_ROOT, Capture, assert_within, logged, only, overheard, pinged, reporting, with_fault};
use crate::incident::reason::{Blockage, LinkFault, NoHeaders, Outage, StallPoint};
use crate::incident::{Incident, Kind, Reason, Unreadable};
use crate::observe::joining::Step;
use crate::symptoms::circles::Ring;

/// Asserts that an incident's reason fits a pattern.
macro_rules! assert_reason {
    ($incident:expr, $($pattern:tt)+) => {
        assert!(matches!($incident.reason, $($pattern)+), "{:?}", $incident.reason)
    };
}

/// The capture's only incident, which must be of this kind and have these suspects, in this order.
#[track_caller]
fn the_incident<'a>(capture: &'a Capture, kind: Kind, suspects: &[usize]) -> &'a Incident {
    let [incident] = capture.incidents() else { panic!("not one incident: {:?}", capture.incidents()) };
    let found: Vec<_> = incident.suspects.iter().map(|&node| capture.number(node)).collect();
    assert_eq!((incident.kind, &found[..]), (kind, suspects), "{incident:?}");
    incident
}

fn affected(capture: &Capture) -> Vec<usize> {
    capture.numbers(only(capture.incidents()).affected.iter().copied())
}

#[test]
fn a_router_whose_reports_stop_with_those_behind_it_is_unreachable() {
    let capture = Capture::of(&logged(reporting(20).troubled(3, Trouble::Dead)));
    let incident = the_incident(&capture, Kind::Unreachable, &[3]);
    assert_reason!(incident, Reason::Unreachable { node, shown_by: Outage::ReportsStopped { .. } }
        if node == capture.node(3));
    assert_eq!(affected(&capture), [5, 6, 7]);
    assert_within(incident.start.time, 600.0..670.0);
}

#[test]
fn a_router_that_its_parent_tries_in_vain_is_unreachable_until_it_is_back() {
    let capture = Capture::of(&overheard(with_fault(pinged(30), 3, Trouble::Dead, 10..20)));
    let incident = the_incident(&capture, Kind::Unreachable, &[3]);
    assert_reason!(incident, Reason::Unreachable { shown_by: Outage::TriedInVain { router }, .. }
        if router == capture.node(1));
    assert_within(incident.start.time, 73.0..74.0);
    assert_within(incident.end.unwrap().time, 143.0..144.0);
}

#[test]
fn a_node_that_is_silent_after_an_error_is_unreachable() {
    let capture = faults::refusal(30);
    let incident = only(capture.incidents());
    assert_eq!(incident.suspects[0], capture.node(4));
    assert_reason!(incident, Reason::Unreachable { shown_by: Outage::SilentAfter { errors, .. }, .. }
        if errors.router == capture.node(1) && errors.count == 1);
}

#[test]
fn a_root_that_is_no_longer_heard_is_unreachable() {
    let capture = faults::root_dies();
    assert_reason!(the_incident(&capture, Kind::Unreachable, &[0]), Reason::RootSilent { only_neighbour: None, .. });
}

#[test]
fn a_living_router_is_not_forwarding_if_reports_or_pings_stop_behind_it() {
    for (mesh, expected) in [(reporting(20), Blockage::ReportsStopped), (pinged(20), Blockage::AllChildrenFail)] {
        let capture = Capture::of(&logged(mesh.troubled(3, Trouble::NotForwarding)));
        let incident = the_incident(&capture, Kind::NotForwarding, &[3]);
        assert_reason!(incident, Reason::NotForwarding { shown_by, .. } if shown_by == expected);
        assert_eq!(affected(&capture), [5, 6, 7]);
    }
}

#[test]
fn the_link_above_a_lossy_branch_is_poor() {
    let capture = Capture::of(&logged(reporting(120).troubled(3, Trouble::WeakLink)));
    let incident = the_incident(&capture, Kind::PoorLink, &[1, 3]);
    assert_reason!(incident, Reason::PoorLink { shown_by: LinkFault::BranchLoses { nodes: 4, .. }, .. });
}

#[test]
fn packets_that_a_router_keeps_returning_for_their_size_are_too_big() {
    let mut frames = logged(pinged(20));
    for nth in 0..5 {
        let (time, request) = (50.3 + 10.0 * f64::from(nth), ping(4, 9000 + nth, &[0; 1400]));
        log(&mut frames, time, request.bytes());
        log(&mut frames, time + 0.1, wire::error(&address(1), 2, 0, 1280, &request.swapped().bytes()[..1232]));
    }
    let capture = Capture::of(&frames);
    assert_reason!(the_incident(&capture, Kind::TooBig, &[1]), Reason::AboveMtu { mtu: 1280, .. });
    assert_eq!(affected(&capture), [4]);
}

#[test]
fn the_datagrams_of_a_router_that_sends_only_first_fragments_are_incomplete() {
    const MAC_HEADER: usize = 21;
    let mut capture = Capture::of(&[]);
    for nth in 0..5 {
        let (time, request) = (10.0 * f64::from(nth), ping(4, nth.into(), &[0; 100]));
        let frame = |link, packet| Heard { time, sequence: nth, link, pan: 0xabcd, packet, ..Heard::default() };
        let ack = frame(None, Vec::new()).frame();
        capture.add_radio_frame(time, &frame(Some((0, 1)), request.bytes()).frame());
        capture.add_radio_frame(time + 0.002, &ack);

        // FRAG1 (RFC 4944 section 5.3), with the datagram's size and a tag.
        let onward = request.swapped().bytes();
        let mut first_fragment = frame(Some((1, 4)), onward[..80].to_vec()).frame();
        first_fragment.splice(MAC_HEADER..MAC_HEADER, [0xc0, onward.len() as u8, 0, nth]);
        capture.add_radio_frame(time + 0.02, &first_fragment);
        capture.add_radio_frame(time + 0.022, &ack);
    }
    assert_reason!(the_incident(&capture, Kind::Incomplete, &[1]), Reason::Incomplete { .. });
    assert_eq!(affected(&capture), [4]);
}

#[test]
fn frames_to_the_link_address_of_another_child_are_misdirected() {
    // Node 4 takes nothing from 70 s on, because its frames go to node 3.
    let mut frames = overheard(pinged(20).troubled(4, Trouble::Dead));
    for frame in frames.iter_mut().filter(|frame| frame.link == Some((1, 4)) && frame.time > 70.0) {
        frame.link = Some((1, 3));
    }
    let capture = Capture::of(&frames);
    let incident = the_incident(&capture, Kind::Misdirected, &[1]);
    assert_reason!(incident, Reason::Misdirected { meant, got, .. }
        if (meant, got) == (capture.node(4), capture.node(3)));
    assert_within(incident.start.time, 74.0..75.0);
}

#[test]
fn a_hop_limit_below_the_length_of_the_route_is_a_bad_header_of_the_root() {
    let mut frames = logged(pinged(20));
    for nth in 0..3 {
        let request = ping(7, 9000 + nth, b"").with(|srh| srh.hop_limit = 2);
        log(&mut frames, 50.5 + 10.0 * f64::from(nth), request.bytes());
    }
    let capture = Capture::of(&frames);
    let incident = the_incident(&capture, Kind::BadHeader, &[0]);
    assert_reason!(incident, Reason::BadHeader { finding: rpl_srh::Kind::HopLimit, .. });
    assert_eq!(incident.packets, 3);
}

#[test]
fn a_failing_route_through_a_parent_that_the_node_has_left_is_stale() {
    // Node 4 moves from node 1 to node 2, and takes nothing from node 1 any more.
    let mut frames = logged(pinged(20).troubled(4, Trouble::Dead));
    log(&mut frames, 0.1, dio(&address(0), 1));
    log(&mut frames, 0.2, announce(4, 1, 240));
    log(&mut frames, 70.5, announce(4, 2, 241));
    let capture = Capture::of(&frames);
    let incident = the_incident(&capture, Kind::StaleRoute, &[0]);
    assert_reason!(incident, Reason::StaleRoute { node, old_parent, dao: Some(ref dao), .. }
        if (node, old_parent) == (capture.node(4), capture.node(1)) && dao.parents == [capture.node(2)]);
}

#[test]
fn a_root_that_rejects_daos_has_no_route() {
    let mut frames = logged(reporting(20));
    for nth in 0..4 {
        let (time, rejection) = (900.0 + 30.0 * f64::from(nth), dao_ack(&address(0), &address(8), 240 + nth, 130));
        log(&mut frames, time, announce(8, 0, 240 + nth));
        log(&mut frames, time + 0.1, wire::ipv6(&address(0), &address(8), 64, 58, &rejection));
    }
    let capture = Capture::of(&frames);
    let incident = the_incident(&capture, Kind::NoRoute, &[0]);
    assert_reason!(incident, Reason::DaosRejected { is_root: true, daos: 4, status: 130, .. });
    assert_eq!(affected(&capture), [8]);
}

#[test]
fn a_root_that_stops_answering_daos_has_no_route() {
    let mesh = Mesh { acknowledges_daos: true, ..reporting(60) };
    let capture = Capture::of(&logged(with_fault(mesh, 0, Trouble::Stalls, 25..60)));
    assert_reason!(the_incident(&capture, Kind::NoRoute, &[0]), Reason::Unanswered { is_whole_mesh: true, .. });
    assert_eq!(affected(&capture), ALL_BUT_ROOT);
}

#[test]
fn a_short_snapshot_length_makes_a_capture_unreadable() {
    let mut frames = overheard(pinged(20));
    Lack::Beyond(42).apply(&mut frames, &mut fastrand::Rng::with_seed(1));
    let capture = Capture::of(&frames);
    assert_reason!(the_incident(&capture, Kind::Unreadable, &[]), Reason::Unreadable(Unreadable::Cut));
}

#[test]
fn a_capture_with_no_headers_says_why() {
    let dio_with_mode = |mode| vec![Heard { packet: dio(&address(0), mode), ..Heard::default() }];
    for (frames, expected) in [
        (Vec::new(), NoHeaders::EmptyCapture),
        (logged(reporting(20)), NoHeaders::NothingSentDown),
        // The Modes of Operation of RFC 6550 section 6.3.1.
        (dio_with_mode(0), NoHeaders::NoDownwardRoutes),
        (dio_with_mode(2), NoHeaders::StoringMode),
    ] {
        let capture = Capture::of(&frames);
        assert_reason!(the_incident(&capture, Kind::NoHeaders, &[]), Reason::NoHeaders(why) if why == expected);
    }
}

#[test]
fn a_router_that_sends_and_takes_nothing_is_deaf() {
    let mesh = Mesh { sends: Sends::Pings, ..reporting(20) };
    let capture = Capture::of(&overheard(mesh.troubled(3, Trouble::Deaf)));
    assert_reason!(the_incident(&capture, Kind::Deaf, &[3]), Reason::Deaf { node, .. } if node == capture.node(3));
}

#[test]
fn a_root_whose_neighbours_all_fail_at_once_is_deaf() {
    let capture = Capture::of(&logged(pinged(30).troubled(0, Trouble::Deaf)));
    assert_reason!(the_incident(&capture, Kind::Deaf, &[0]), Reason::RootCutOff { neighbours: 2, .. });
}

#[test]
fn a_node_whose_dao_sequence_keeps_starting_again_has_restarted() {
    let capture = Capture::of(&logged(reporting(20).troubled(5, Trouble::Restarts)));
    let incident = the_incident(&capture, Kind::Restarted, &[5]);
    assert_reason!(incident, Reason::KeepsRestarting { is_root: false, mean_gap, .. }
        if (54.0..66.0).contains(&mean_gap.as_secs_f64()));
}

#[test]
fn a_root_whose_packets_fail_after_its_restart_has_lost_its_routes() {
    let capture = faults::root_restarts(with_fault(pinged(30), 0, Trouble::Deaf, 10..30));
    let incident = the_incident(&capture, Kind::Restarted, &[0]);
    assert_reason!(incident, Reason::RoutesLost { questions: None, .. });
    assert_within(incident.start.time, 70.4..70.6);
}

#[test]
fn a_node_whose_frames_pass_for_replays_has_restarted() {
    let capture = faults::counter_reset(true);
    assert_reason!(the_incident(&capture, Kind::Restarted, &[4]), Reason::Replayed { from, to, .. } if to < from);
}

#[test]
fn changes_of_parent_are_an_unstable_route_only_if_they_lose_packets() {
    let flapping = reporting(20).troubled(6, Trouble::Flaps);
    let capture = Capture::of(&logged(Mesh { sends: Sends::Pings, ..flapping.clone() }));
    assert_reason!(the_incident(&capture, Kind::UnstableRoute, &[6]), Reason::UnstableRoute { changes: 10, .. });

    // Its reports get through by either parent.
    assert!(Capture::of(&logged(flapping)).incidents().iter().all(Incident::is_about_capture));
}

#[test]
fn a_burst_of_reports_is_a_flood() {
    let capture = Capture::of(&logged(with_fault(reporting(20), 7, Trouble::Floods, 5..8)));
    let incident = the_incident(&capture, Kind::Flood, &[7]);
    assert_reason!(incident, Reason::Flood(burst) if burst.node == capture.node(7));
    assert_within(incident.end.unwrap().time, 480.0..490.0);
}

#[test]
fn failures_on_all_branches_under_load_are_a_flood_of_their_source() {
    let capture = faults::overload();
    assert_reason!(the_incident(&capture, Kind::Flood, &[0]), Reason::Overload { .. });
}

#[test]
fn two_routers_that_take_each_other_as_parent_are_a_loop() {
    let capture = Capture::of(&overheard(reporting(20).troubled(3, Trouble::Loops)));
    assert_reason!(the_incident(&capture, Kind::Loop, &[3, 5]), Reason::Circling { ring: Ring::Steady, .. });
}

#[test]
fn lasting_rank_errors_are_a_loop_at_their_source_or_its_parent() {
    let capture = faults::rank_errors(600.0..1200.0);
    assert_reason!(the_incident(&capture, Kind::Loop, &[7, 5]), Reason::RankErrors { .. });
}

#[test]
fn a_node_that_keeps_asking_for_a_dodag_has_not_joined() {
    let capture = Capture::of(&overheard(reporting(20).troubled(7, Trouble::NeverJoins)));
    let incident = the_incident(&capture, Kind::NotJoined, &[7]);
    assert_reason!(incident, Reason::Solicits { was_member: false, times: 10, .. });
}

#[test]
fn a_root_that_answers_no_eapol_is_to_blame_for_a_node_that_has_not_joined() {
    let capture = faults::join(Fate::NoAuthenticator);
    let incident = the_incident(&capture, Kind::NotJoined, &[0]);
    assert_reason!(incident, Reason::JoinStalls { step: Step::Authentication, at: StallPoint::RootIsMute(_), .. });
    assert_eq!(affected(&capture), [8]);
}

#[test]
fn the_losses_of_one_leaf_are_unexplained() {
    let capture = faults::lossy_leaf();
    assert_reason!(the_incident(&capture, Kind::Unexplained, &[]), Reason::Losses { .. });
    assert_eq!(affected(&capture), [4]);
}

#[test]
fn a_mesh_in_which_nobody_reports_is_unexplained() {
    let capture = faults::all_reports_stop(500.0);
    assert_reason!(the_incident(&capture, Kind::Unexplained, &[]), Reason::QuietMesh { .. });
    assert_eq!(affected(&capture), ALL_BUT_ROOT);
}

#[test]
fn reports_that_go_missing_on_all_branches_are_a_widespread_loss() {
    let capture = faults::interference(reporting(300), 6000.0..12_000.0);
    let incident = the_incident(&capture, Kind::WidespreadLoss, &[]);
    assert_reason!(incident, Reason::WidespreadLosses { root, share, .. }
        if root == capture.node(0) && (0.4..0.6).contains(&share.ratio()));
    assert_eq!(affected(&capture), ALL_BUT_ROOT);
    assert_within(incident.start.time, 5990.0..6300.0);
    assert_within(incident.end.unwrap().time, 11_700.0..12_100.0);
}

#[test]
fn pings_that_fail_on_all_branches_under_the_usual_load_are_a_widespread_loss() {
    let capture = faults::interference(pinged(120), 280.0..490.0);
    let incident = the_incident(&capture, Kind::WidespreadLoss, &[]);
    assert_reason!(incident, Reason::WidespreadFailures { root, toll }
        if root == capture.node(0) && (0.4..0.6).contains(&toll.share.ratio()) && toll.usual.ratio() < 0.01);
    assert_eq!(affected(&capture), ALL_BUT_ROOT);
    assert_within(incident.start.time, 280.0..290.0);
}

#[test]
fn a_host_that_stops_answering_all_nodes_is_a_fault_of_the_backhaul() {
    let capture = faults::host_is_down(600.0..1500.0);
    let incident = the_incident(&capture, Kind::Backhaul, &[0]);
    assert_reason!(incident, Reason::Backhaul { host: silent, packets: 30, senders: 2, errors: 0, .. }
        if silent.octets() == host());
    assert_eq!(affected(&capture), [1, 2]);
}
