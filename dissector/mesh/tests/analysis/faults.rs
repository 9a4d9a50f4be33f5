//! Meshes that report upwards and are never pinged: each fault, and its healthy look-alike.

use fastrand::Rng;
use rpl_srh_report::Format;
use serde_json::Value;
use wire::mesh::{Fault, Heard, Mesh, Sends, Trouble, address};
use wire::rpl::{dao, dao_ack, dis, link_local, target, transit};
use wire::{Srh, ipv6};

use crate::sniffer::{Sniffer, addresses};

/// The root has children 1 and 2. Below 1 are 3 and 4, below 3 are 5 and 6, and below 5 is 7. Faults start at 600 s.
pub fn mesh() -> Mesh {
    Mesh { loss: vec![0.1; 8], ..Mesh::reporting(vec![0, 0, 0, 1, 1, 3, 3, 5]) }
}

pub fn run(mesh: &Mesh) -> Vec<Heard> {
    mesh.run(&mut Rng::with_seed(1))
}

pub fn at_host(mesh: Mesh) -> Mesh {
    Mesh { hears: Vec::new(), ..mesh }
}

/// All but `no_headers`, which a mesh has whose root sends nothing.
pub fn faults(frames: &[Heard]) -> Vec<Value> {
    let json = Sniffer::in_mesh(frames).json();
    json["incidents"].as_array().unwrap().iter().filter(|it| it["kind"] != "no_headers").cloned().collect()
}

/// The one incident, which must be of this kind and have these suspects.
#[track_caller]
pub fn only(frames: &[Heard], kind: &str, suspects: &[usize]) -> Value {
    let [incident] = faults(frames).try_into().unwrap_or_else(|all| panic!("not one {kind}: {all:#?}"));
    assert_eq!(incident["kind"], kind, "{incident}");
    assert_eq!(addresses(&incident["suspects"]), Vec::from_iter(suspects.iter().copied().map(address)), "{incident}");
    incident
}

#[track_caller]
pub fn assert_quiet(frames: &[Heard]) {
    assert_eq!(faults(frames), [Value::Null; 0]);
}

fn says(incident: &Value, words: &str) -> bool {
    incident["text"].as_str().unwrap().contains(words)
}

/// Adds a packet to a host's log.
pub fn log(frames: &mut Vec<Heard>, time: f64, packet: Vec<u8>) {
    frames.insert(frames.partition_point(|frame| frame.time < time), Heard { time, packet, ..Heard::default() });
}

fn announce(node: usize, parent: usize, sequence: u8) -> Vec<u8> {
    let options = [target(&address(node)), transit(&address(parent), 0, sequence, 255)];
    dao(&address(node), &address(0), sequence, false, &options)
}

fn is_from(frame: &Heard, node: usize) -> bool {
    frame.packet.get(16..24) == Some(&address(node)[8..])
}

#[test]
fn a_healthy_mesh_gets_a_summary() {
    let text =
        Sniffer::in_mesh(&run(&at_host(Mesh { loss: vec![0.0; 8], ..mesh() }))).report(rpl_srh_report::Format::Text);
    for words in
        ["8 nodes, 4 hops deep", "7 nodes report, about every ", ": 100% of their reports", "No other incident."]
    {
        assert!(text.contains(words), "{words} is not in {text}");
    }
}

#[test]
fn the_highest_of_the_nodes_that_fall_silent_is_unreachable() {
    let dead = mesh().troubled(3, Trouble::Dead);
    for mesh in [at_host(dead.clone()), dead.sniffed_at(0, || 0.95)] {
        let incident = only(&run(&mesh), "unreachable", &[3]);
        assert_eq!(addresses(&incident["affected"]), [5, 6, 7].map(address));
        assert!((600.0..670.0).contains(&incident["start"].as_f64().unwrap()) && incident["end"].is_null());
    }
}

#[test]
fn without_daos_the_hop_limit_tells_which_is_highest() {
    let mut frames = run(&at_host(mesh().troubled(3, Trouble::Dead)));
    frames.retain(|frame| frame.packet[40..42] != [155, 2]);
    assert_eq!(addresses(&only(&frames, "unreachable", &[3])["affected"]), [5, 6, 7].map(address));
}

#[test]
fn a_router_that_has_no_habit_is_named_by_its_children() {
    let mut mesh = at_host(mesh().troubled(3, Trouble::Dead));
    mesh.periods[3] = f64::MAX;
    only(&run(&mesh), "unreachable", &[3]);
}

#[test]
fn a_router_with_no_habit_above_a_silent_node_is_named_in_the_text_too() {
    let mut mesh = at_host(mesh().troubled(5, Trouble::Dead));
    mesh.periods[5] = f64::MAX;
    let incident = only(&run(&mesh), "unreachable", &[7, 5]);
    assert!(says(&incident, &format!("may instead be {}", wire::text(&address(5)))), "{incident}");
}

#[test]
fn a_living_router_whose_children_all_fall_silent_does_not_forward() {
    only(&run(&at_host(mesh().troubled(3, Trouble::NotForwarding))), "not_forwarding", &[3]);
}

#[test]
fn three_missed_reports_are_no_incident() {
    let mut frames = run(&at_host(mesh()));
    frames.retain(|frame| !is_from(frame, 7) || frame.time < 1000.0);
    assert_quiet(&frames);
}

#[test]
fn a_silence_ends_with_the_next_report() {
    let fault = Some(Fault { node: 7, trouble: Trouble::Dead, from: 8, until: 20 });
    let incident = only(&run(&at_host(Mesh { fault, rounds: 30, ..mesh() })), "unreachable", &[7, 5]);
    assert!((1200.0..1270.0).contains(&incident["end"].as_f64().unwrap()));
}

#[test]
fn a_mesh_in_which_nobody_reports_blames_no_member() {
    let mut frames = run(&at_host(mesh()));
    frames.retain(|frame| is_from(frame, 0) || frame.time < 500.0);
    assert_eq!(addresses(&only(&frames, "unexplained", &[])["affected"]).len(), 7);
}

#[test]
fn a_node_that_takes_nothing_is_deaf() {
    let mesh = Mesh { sends: Sends::Pings, ..mesh() };
    only(&run(&mesh.clone().troubled(3, Trouble::Deaf)), "deaf", &[3]);
    only(&run(&mesh.clone().troubled(0, Trouble::Deaf).sniffed_at(0, || 1.0)), "deaf", &[0]);
    assert!(says(&only(&run(&at_host(mesh.troubled(0, Trouble::Deaf))), "deaf", &[0]), "cut off"));
}

#[test]
fn restarts_are_an_incident_only_if_they_repeat() {
    assert!(says(&only(&run(&at_host(mesh().troubled(5, Trouble::Restarts))), "restarted", &[5]), "DAO Sequence"));
    let once = run(&at_host(Mesh {
        fault: Some(Fault { node: 5, trouble: Trouble::Restarts, from: 9, until: 10 }),
        ..mesh()
    }));
    assert_quiet(&once);
    assert!(Sniffer::in_mesh(&once).json()["events"].as_array().unwrap().iter().any(|it| it["kind"] == "restarted"));
}

#[test]
fn repairs_that_start_every_dao_sequence_again_are_no_restarts() {
    let (mesh, mut frames) = (mesh(), run(&at_host(mesh())));
    for (repair, node) in (1..=4).flat_map(|repair| (1..8).map(move |node| (repair, node))) {
        log(&mut frames, 200.0 * f64::from(repair) + node as f64, announce(node, mesh.parents[node], 240));
    }
    assert_quiet(&frames);
}

#[test]
fn a_route_is_unstable_only_if_it_keeps_changing_and_loses_packets() {
    let flapping = at_host(mesh().troubled(6, Trouble::Flaps));
    only(&run(&Mesh { sends: Sends::Pings, ..flapping.clone() }), "unstable_route", &[6]);
    assert_quiet(&run(&flapping));
}

#[test]
fn a_flood_has_its_start_and_its_end() {
    let fault = Some(Fault { node: 7, trouble: Trouble::Floods, from: 5, until: 8 });
    let incident = only(&run(&at_host(Mesh { fault, ..mesh() })), "flood", &[7]);
    let [start, end] = ["start", "end"].map(|member| incident[member].as_f64().unwrap());
    assert!((305.0..315.0).contains(&start) && (480.0..490.0).contains(&end), "{incident}");

    let mut eager = at_host(mesh());
    eager.periods[7] = 5.0;
    assert_quiet(&run(&eager));
}

#[test]
fn daos_are_a_flood_every_three_seconds_but_not_every_minute() {
    for (gap, is_flood) in [(3.0, true), (60.0, false)] {
        let mut frames = run(&at_host(mesh()));
        (0..18).for_each(|n| log(&mut frames, 100.0 + gap * f64::from(n), announce(6, 3, n)));
        assert_eq!(faults(&frames).iter().map(|it| &it["kind"]).collect::<Vec<_>>(), ["flood"][..is_flood.into()]);
    }
}

#[test]
fn a_loop_names_its_ring() {
    only(&run(&mesh().troubled(3, Trouble::Loops)), "loop", &[3, 5]);
}

#[test]
fn a_rank_error_is_a_loop_only_if_it_lasts() {
    for (until, kinds) in [(f64::MAX, &["loop"][..]), (700.0, &[])] {
        let mut frames = run(&at_host(mesh()));
        for frame in frames.iter_mut().filter(|it| is_from(it, 7) && (600.0..until).contains(&it.time)) {
            frame.packet = wire::prepend(&frame.packet, 0, |next| vec![next, 0, 0x63, 4, 0x40, 0, 2, 0]);
        }
        assert_eq!(faults(&frames).iter().map(|it| &it["kind"]).collect::<Vec<_>>(), kinds);
    }
}

#[test]
fn a_node_that_keeps_asking_has_not_joined_unless_it_does_at_last() {
    let [incident] = faults(&run(&mesh().troubled(7, Trouble::NeverJoins))).try_into().unwrap();
    assert_eq!(
        (&incident["kind"], addresses(&incident["suspects"])),
        (&"not_joined".into(), vec![link_local(&address(7))])
    );

    let mut frames = run(&at_host(mesh()));
    (0..10).for_each(|n| log(&mut frames, 500.0 + 60.0 * f64::from(n), dis(&address(8))));
    log(&mut frames, 1100.0, announce(8, 0, 240));
    assert_quiet(&frames);
}

#[test]
fn a_rejected_dao_gives_its_status() {
    let mut frames = run(&at_host(mesh()));
    for n in 0..4 {
        let time = 900.0 + 30.0 * f64::from(n);
        log(&mut frames, time, announce(8, 0, 240 + n));
        log(
            &mut frames,
            time + 0.1,
            ipv6(&address(0), &address(8), 64, 58, &dao_ack(&address(0), &address(8), 240 + n, 130)),
        );
    }
    let incident = only(&frames, "no_route", &[0]);
    assert!(says(&incident, "status 130") && addresses(&incident["affected"]) == [address(8)]);
}

#[test]
fn a_weak_link_is_named_from_the_roots_log_and_by_a_sniffer_that_hears_every_node() {
    let mesh = Mesh { rounds: 120, ..mesh() }.troubled(3, Trouble::WeakLink);
    only(&run(&mesh), "poor_link", &[1, 3]);
    only(&run(&at_host(mesh)), "poor_link", &[1, 3]);
}

#[test]
fn a_loss_that_no_rule_explains_is_still_said() {
    let incident = only(&run(&at_host(Mesh { rounds: 60, ..mesh() }.troubled(4, Trouble::Leaks))), "unexplained", &[]);
    assert_eq!(addresses(&incident["affected"]), [address(4)]);
}

#[test]
fn when_all_links_fail_under_load_no_node_is_unreachable() {
    let mut frames = run(&at_host(Mesh { sends: Sends::Pings, ..mesh() }));
    frames.retain(|frame| !(600.0..630.0).contains(&frame.time) || is_from(frame, 0));
    for n in 0..100 {
        let path = Vec::from_iter(mesh().path(1 + n % 7).into_iter().map(address));
        let ping = wire::icmp(&address(0), &path[path.len() - 1], 128, 0, 9000 + n as u32, b"");
        let packet = Srh::along(&path).with(|srh| srh.source = address(0)).carrying(58, &ping);
        log(&mut frames, 600.0 + 0.3 * n as f64, packet.bytes());
    }
    assert!(says(&only(&frames, "flood", &[0]), "more than the mesh carries"));
}

#[test]
fn a_root_is_silent_from_its_last_frame_although_a_node_goes_on_trying() {
    let mut frames = run(&mesh());
    frames.retain(|frame| frame.time < 600.0 || frame.time < 800.0 && frame.link == Some((7, 5)));
    frames.extend(run(&Mesh { offset: 256, ..Mesh::reporting(vec![0, 0, 1]) }));
    frames.sort_by(|a, b| a.time.total_cmp(&b.time));
    let incident = only(&frames, "unreachable", &[0]);
    assert!((570.0..600.0).contains(&incident["start"].as_f64().unwrap()) && incident["end"].is_null(), "{incident}");
}

#[test]
fn a_node_that_a_dead_router_cut_off_is_not_blamed_when_its_parent_moves() {
    let pinged = Mesh { sends: Sends::Pings, periods: Vec::new(), rounds: 40, ..mesh() };
    let mut frames = run(&at_host(pinged).troubled(3, Trouble::Dead));
    let end = frames.last().unwrap().time;
    log(&mut frames, 1.0, wire::rpl::dio(&address(0), 1));
    (0..8).for_each(|n| log(&mut frames, end - 10.0 + 40.0 * f64::from(n), dis(&address(7))));
    log(&mut frames, end + 100.0, announce(5, 4, 250));
    assert!(addresses(&only(&frames, "unreachable", &[3])["affected"]).contains(&address(7)));
}

#[test]
fn two_reports_are_a_habit_where_they_keep_the_period_of_the_others() {
    let fault = Some(Fault { node: 3, trouble: Trouble::Dead, from: 2, until: usize::MAX });
    only(&run(&at_host(Mesh { fault, loss: vec![0.0; 8], ..mesh() })), "unreachable", &[3]);
}

#[test]
fn no_incident_names_the_nodes_that_were_hardly_heard() {
    let fault = Some(Fault { node: 5, trouble: Trouble::Dead, from: 1, until: usize::MAX });
    let report = Sniffer::in_mesh(&run(&at_host(Mesh { fault, loss: vec![0.0; 8], ..mesh() }))).report(Format::Text);
    assert!(report.contains("of fd00::212:4b00:60d:5 and fd00::212:4b00:60d:7 to say that they are well"), "{report}");
}

#[test]
fn a_router_that_is_back_at_the_very_end_still_accounts_for_the_nodes_behind_it() {
    let mut frames = run(&at_host(mesh().troubled(3, Trouble::Dead)));
    let end = frames.last().unwrap().time;
    log(&mut frames, end, announce(3, 1, 250));
    only(&frames, "unreachable", &[3]);
}

#[test]
fn a_silent_root_shares_the_blame_with_its_only_first_hop() {
    let mut frames = run(&Mesh::reporting(vec![0, 0, 1, 1, 2]).sniffed_at(0, || 1.0).troubled(1, Trouble::Dead));
    frames.retain(|frame| frame.time < 600.0);
    frames.extend(run(&Mesh { offset: 256, ..Mesh::reporting(vec![0, 0, 1]) }));
    frames.sort_by(|a, b| a.time.total_cmp(&b.time));
    only(&frames, "unreachable", &[0, 1]);
}
