//! Outages and poor links in a simulated mesh, from each place that a sniffer may have.

use fastrand::Rng;
use rpl_srh_report::Format;
use wire::mesh::{Fault, Heard, Mesh, Sends, Trouble, address};

use crate::sniffer::{Sniffer, addresses};

/// The root has children 1 and 2. Below 1 are 3 and 4, below 3 are 5 and 6, and below 5 is 7.
fn mesh(fault: Option<(usize, Trouble)>) -> Mesh {
    let fault = fault.map(|(node, trouble)| Fault { node, trouble, from: 10, until: usize::MAX });
    Mesh { fault, ..Mesh::new(vec![0, 0, 0, 1, 1, 3, 3, 5]) }
}

fn run(mesh: &Mesh) -> Vec<Heard> {
    mesh.run(&mut Rng::with_seed(1))
}

fn vantages(mesh: Mesh) -> [Mesh; 4] {
    [
        mesh.clone().sniffed_at(0, || 0.9),
        mesh.clone().sniffed_at(1, || 0.9),
        Mesh { hears: Vec::new(), ..mesh.clone() },
        mesh,
    ]
}

#[test]
fn a_dead_router_is_one_incident_with_the_nodes_behind_it() {
    for mesh in vantages(mesh(Some((3, Trouble::Dead)))) {
        let sniffer = Sniffer::in_mesh(&run(&mesh));
        assert_eq!(sniffer.incidents(), [("unreachable".into(), vec![address(3)])], "{mesh:?}");
        let incident = &sniffer.json()["incidents"][0];
        assert_eq!(addresses(&incident["affected"]), [5, 6, 7].map(address));
        // Round 10 starts at 71 s, and node 3 has its turn 2 s later.
        assert!((73.0..74.0).contains(&incident["start"].as_f64().unwrap()) && incident["end"].is_null(), "{incident}");
    }
}

#[test]
fn a_router_that_answers_but_does_not_forward() {
    for mesh in vantages(mesh(Some((3, Trouble::NotForwarding)))) {
        assert_eq!(
            Sniffer::in_mesh(&run(&mesh)).incidents(),
            [("not_forwarding".into(), vec![address(3)])],
            "{mesh:?}"
        );
    }
}

#[test]
fn where_only_the_end_of_a_route_is_asked_the_text_names_the_routers_before_it_too() {
    let mut log = run(&Mesh { hears: Vec::new(), ..mesh(Some((3, Trouble::Dead))) });
    // Each round asks the nodes in turn, a second apart.
    log.retain(|frame| ![3, 5, 6].contains(&(frame.time as usize % 7)));
    let incident = &Sniffer::in_mesh(&log).json()["incidents"][0];
    assert_eq!(addresses(&incident["suspects"]), [7, 5, 3].map(address));
    let [five, three] = [5, 3].map(|node| wire::text(&address(node)));
    assert!(incident["text"].as_str().unwrap().contains(&format!("may instead be {five} or {three}")), "{incident}");
}

#[test]
fn an_incident_ends_when_its_node_comes_back() {
    let fault = Some(Fault { node: 3, trouble: Trouble::Dead, from: 5, until: 12 });
    for mesh in vantages(Mesh { fault, ..mesh(None) }) {
        let json = Sniffer::in_mesh(&run(&mesh)).json();
        assert!((87.0..88.0).contains(&json["incidents"][0]["end"].as_f64().unwrap()), "{json}");
    }
}

#[test]
fn a_first_hop_out_of_range_is_not_blamed_for_replies_that_nobody_heard() {
    assert_eq!(Sniffer::in_mesh(&run(&mesh(None).sniffed_at(1, || 1.0))).incidents(), []);
}

#[test]
fn a_radio_that_hears_only_its_own_links_blames_no_router() {
    for sends in [Sends::Pings, Sends::OneWay] {
        let mut heard = run(&Mesh { sends, ..mesh(None) }.sniffed_at(0, || 1.0));
        heard.retain(|frame| frame.link.is_none_or(|(from, to)| from == 0 || to == 0));
        assert_eq!(Sniffer::in_mesh(&heard).incidents(), []);
    }
}

#[test]
fn a_poor_link_names_its_two_ends() {
    let mut mesh = Mesh { loss: vec![0.02; 8], ..mesh(None) };
    assert_eq!(Sniffer::in_mesh(&run(&mesh)).incidents(), []);
    mesh.loss[3] = 0.7;
    assert_eq!(Sniffer::in_mesh(&run(&mesh)).incidents(), [("poor_link".into(), vec![address(1), address(3)])]);
}

#[test]
fn a_link_that_is_weak_for_a_while_is_one_incident_and_no_row_of_outages() {
    let weak = |node| {
        let fault = Some(Fault { node, trouble: Trouble::WeakLink, from: 100, until: 200 });
        Mesh { rounds: 400, fault, ..mesh(None) }
    };
    let others = [([0, 1], weak(1)), ([1, 4], weak(4))];
    for (ends, mesh) in vantages(weak(3)).map(|mesh| ([1, 3], mesh)).into_iter().chain(others) {
        let sniffer = Sniffer::in_mesh(&run(&mesh));
        assert_eq!(sniffer.incidents(), [("poor_link".into(), ends.map(address).into())], "{mesh:?}");
        // A round takes 7 s.
        let end = sniffer.json()["incidents"][0]["end"].as_f64().unwrap();
        assert!((1370.0..1430.0).contains(&end), "{end}");
    }
}

#[test]
fn a_router_that_is_off_several_times_is_no_poor_link_and_leaves_nothing_unexplained() {
    let outages = [100, 130, 160].map(|from| Fault { node: 3, trouble: Trouble::Dead, from, until: from + 20 });
    for mesh in vantages(Mesh { rounds: 400, more_faults: outages.into(), ..mesh(None) }) {
        let outage = ("unreachable".to_string(), vec![address(3)]);
        let incidents = Sniffer::in_mesh(&run(&mesh)).incidents();
        // Another radio's Imm-Ack with the same number may pass for a sign of life, and split an outage.
        assert!(incidents.len() >= 3 && incidents.iter().all(|it| *it == outage), "{mesh:?}: {incidents:?}");
    }
}

#[test]
fn a_long_capture_in_sessions_gives_the_same_diagnosis() {
    let fault = Some(Fault { node: 3, trouble: Trouble::Dead, from: 1000, until: 7000 });
    let heard = run(&Mesh { rounds: 8000, fault, ..mesh(None) });
    let mut sniffer = Sniffer::default();
    for session in heard.chunks(5000) {
        sniffer.reset_session();
        session.iter().for_each(|frame| sniffer.overhear(frame));
    }
    let [cut, whole] = [sniffer, Sniffer::in_mesh(&heard)].map(|sniffer| sniffer.json());
    assert_eq!(cut["incidents"].as_array().unwrap().len(), 1);
    for member in ["kind", "suspects", "affected", "start", "end"] {
        assert_eq!(cut["incidents"][0][member], whole["incidents"][0][member], "{member}");
    }
    for (cut, whole) in cut["nodes"].as_array().unwrap().iter().zip(whole["nodes"].as_array().unwrap()) {
        let differs = |outcome| cut[outcome].as_u64().unwrap().abs_diff(whole[outcome].as_u64().unwrap());
        assert!(
            differs("delivered") + differs("lost") <= 4,
            "only the journeys that a reset cut may differ: {cut} {whole}"
        );
    }
}

#[test]
fn many_incidents_among_5000_nodes_fit_one_screen() {
    let mut heard = run(&Mesh { rounds: 8, ..Mesh::new((0..5000).map(|node| node / 8).collect()) });
    // From half way, every fourth leaf is asked in vain.
    let is_dead = |node: usize| node > 1000 && node % 4 == 0;
    heard.retain(|frame| {
        !frame.packet.is_empty()
            && (frame.time < 15_000.0
                || frame.packet[8..24] == address(0)
                || !is_dead(u16::from_be_bytes([frame.packet[22], frame.packet[23]]).into()))
    });
    heard.retain(|frame| frame.link.is_some_and(|(from, to)| from == 0 || to == 0));
    heard.iter_mut().for_each(|frame| frame.link = None);
    heard.extend(
        heard
            .clone()
            .into_iter()
            .filter(|frame| frame.time >= 20_000.0)
            .map(|frame| Heard { time: frame.time + 20_000.0, ..frame }),
    );
    let sniffer = Sniffer::in_mesh(&heard);
    let (text, incidents) = (sniffer.report(Format::Text), sniffer.incidents());
    assert_eq!(incidents.len(), (0..5000).filter(|&node| is_dead(node)).count());
    assert!(
        text.lines().count() <= 24 && text.lines().all(|line| line.len() <= 100 || line.contains("Filter: ")),
        "{text}"
    );
    assert!(text.contains("more incidents: "), "{text}");
}
