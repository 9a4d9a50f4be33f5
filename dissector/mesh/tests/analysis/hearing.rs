//! What a capture could not hear is said in its first lines, and is never a node's fault.

use fastrand::Rng;
use rpl_srh_mesh::Outcome;
use rpl_srh_report::Format;
use wire::mesh::{Heard, Lack, Mesh, Sends, Trouble, address};
use wire::{Srh, icmp};

use crate::faults::{assert_quiet, at_host, faults, log, mesh, only, run};
use crate::sniffer::{Sniffer, addresses};

fn pinged() -> Mesh {
    Mesh { sends: Sends::Pings, ..mesh() }
}

fn lacking(mesh: &Mesh, lack: Lack) -> Vec<Heard> {
    let mut frames = run(mesh);
    lack.apply(&mut frames, &mut Rng::with_seed(1));
    frames
}

#[track_caller]
fn assert_says(frames: &[Heard], words: &str) {
    let text = Sniffer::in_mesh(frames).report(Format::Unwrapped);
    assert!(text.contains(words), "{text}");
}

fn count(frames: &[Heard], outcome: Outcome) -> usize {
    Sniffer::in_mesh(frames).outcomes().iter().filter(|it| it.1 == outcome).count()
}

#[test]
fn one_channel_of_four_blames_nobody_even_beside_a_neighbour_that_does_not_hop() {
    let mut frames = lacking(&pinged(), Lack::Channels { share: 0.25, is_tsch: true });
    assert_quiet(&frames);
    assert_says(&frames, "of a hopping mesh (TSCH)");
    assert_eq!(count(&frames, Outcome::Lost), 0);

    frames.extend(run(&Mesh { offset: 256, ..pinged().troubled(3, Trouble::Dead) }));
    frames.sort_by(|a, b| a.time.total_cmp(&b.time));
    only(&frames, "unreachable", &[256 + 3]);
    assert_says(&frames, "cannot tell when a node in PAN 0xabcd stops");
}

#[test]
fn a_missing_key_and_a_snapshot_length_are_unreadable() {
    let locked = only(&lacking(&pinged(), Lack::Key(400.0..1000.0)), "unreadable", &[]);
    assert!(locked["option"].as_str().unwrap().contains("ieee802154_keys"));
    assert_says(&lacking(&pinged(), Lack::Beyond(60)), "cut short");
    assert!(faults(&lacking(&pinged(), Lack::Beyond(60))).iter().all(|it| it["kind"] == "unreadable"));
}

#[test]
fn a_sniffer_that_was_off_shows_no_silence() {
    let frames = lacking(&pinged(), Lack::Gap(300.0..1000.0));
    assert_quiet(&frames);
    assert_says(&frames, "the sniffer was off");
}

#[test]
fn a_clock_that_steps_back_changes_nothing_else() {
    let mut frames = run(&pinged().troubled(3, Trouble::Dead));
    frames.iter_mut().for_each(|frame| frame.time += if frame.time < 300.0 { 3600.0 } else { 0.0 });
    only(&frames, "unreachable", &[3]);
    assert_says(&frames, "clock steps back");
}

#[test]
fn plain_udp_is_answered_and_one_way_udp_is_not() {
    let mesh = at_host(Mesh { loss: vec![0.0; 8], ..mesh() });
    assert_eq!(count(&run(&Mesh { sends: Sends::Polls, ..mesh.clone() }), Outcome::Delivered), 20 * 7);
    assert_eq!(count(&run(&Mesh { sends: Sends::OneWay, ..mesh }), Outcome::Unknown), 20 * 7);
}

#[test]
fn a_sleeping_leaf_is_no_fault_and_a_dead_one_is_not_its_parents() {
    for sends in [Sends::Pings, Sends::Polls] {
        let mesh = Mesh { sends, sleepers: vec![6, 7], ..mesh() };
        assert_quiet(&run(&mesh));
        assert_eq!(count(&run(&mesh), Outcome::Lost), 0);
        assert_eq!(addresses(&faults(&run(&mesh.troubled(7, Trouble::Dead)))[0]["suspects"])[0], address(7));
    }
}

#[test]
fn a_sniffer_in_the_middle_of_one_way_traffic_calls_nothing_lost_that_arrived() {
    let mesh = Mesh { sends: Sends::OneWay, loss: vec![0.2; 8], rounds: 100, ..Mesh::new(mesh().parents) };
    let frames = run(&mesh.sniffed_at(3, || 0.7));
    let is_wrong = |it: &&(u32, Outcome, u32)| it.1 == Outcome::Lost && frames[it.0 as usize - 1].arrives;
    assert_eq!(Sniffer::in_mesh(&frames).outcomes().iter().filter(is_wrong).count(), 0);
}

fn ping(node: usize, number: u32, data: &[u8]) -> Srh {
    let path = Vec::from_iter(mesh().path(node).into_iter().map(address));
    let request = icmp(&address(0), &address(node), 128, 0, number, data);
    Srh::along(&path).with(|srh| srh.source = address(0)).carrying(58, &request)
}

fn is_for(frame: &Heard, node: usize) -> bool {
    frame.packet[6] == 43 && Srh::parse(&frame.packet).path().last() == Some(&address(node))
}

#[test]
fn a_route_that_is_too_deep_ever_to_be_answered_is_too_big() {
    let mut frames = run(&at_host(pinged()));
    frames.retain(|frame| frame.packet[8..24] != address(7) || frame.packet[40] != 129);
    assert!(only(&frames, "too_big", &[])["text"].as_str().unwrap().contains("more than 3 hops"));
}

#[test]
fn one_error_counts_if_the_root_then_gives_the_branch_up() {
    let mut frames = run(&at_host(Mesh { rounds: 60, ..Mesh::new(mesh().parents) }.troubled(7, Trouble::Dead)));
    frames.retain(|frame| frame.time < 210.0 || !is_for(frame, 7));
    let last = ping(7, 9000, b"");
    log(&mut frames, 216.5, last.bytes());
    log(&mut frames, 216.6, wire::error(&address(5), 1, 7, 0, &last.hops(Srh::swapped)[3].bytes()));
    assert!(only(&frames, "unreachable", &[7, 5])["text"].as_str().unwrap().contains("sent nothing"));

    Lack::Gap(220.0..410.0).apply(&mut frames, &mut Rng::with_seed(1));
    assert_quiet(&frames);
}

#[test]
fn one_packet_too_big_for_each_node_is_path_mtu_discovery() {
    for (tries, kinds) in [(1, &[][..]), (3, &["too_big"])] {
        let mut frames = run(&at_host(pinged()));
        for (n, node) in (0..).zip([4, 5, 6, 7].repeat(tries)) {
            let (time, large) = (100.0 + 20.0 * f64::from(n), ping(node, 9000 + n, &[0; 600]).bytes());
            log(&mut frames, time, large.clone());
            log(&mut frames, time + 0.1, wire::error(&address(1), 2, 0, 500, &large));
        }
        assert_eq!(faults(&frames).iter().map(|it| &it["kind"]).collect::<Vec<_>>(), kinds);
    }
}

#[test]
fn an_outage_does_not_end_because_a_leaf_is_reached_another_way() {
    let pings = |parents: Vec<usize>| at_host(Mesh { rounds: 60, ..Mesh::new(parents) });
    let mut frames = run(&pings(vec![0, 0, 1, 2, 1, 4]).troubled(2, Trouble::Dead));
    frames.retain(|frame| frame.time < 250.0);
    frames.extend(run(&pings(vec![0, 0, 1, 4, 1, 4])).into_iter().filter(|frame| frame.time >= 250.0));
    frames.retain(|frame| [3, 5].iter().any(|&leaf| is_for(frame, leaf) || frame.packet[8..24] == address(leaf)));
    let [incident] = faults(&frames).try_into().unwrap();
    assert!(addresses(&incident["suspects"]).contains(&address(2)) && incident["end"].is_null(), "{incident}");
}

#[test]
fn a_routers_own_log_shows_nothing_of_its_neighbours_other_links() {
    let mut frames = run(&Mesh { sends: Sends::OneWay, ..Mesh::new(mesh().parents) });
    frames.retain(|frame| frame.link.is_none_or(|(from, to)| from == 1 || to == 1));
    assert_quiet(&frames);
}
