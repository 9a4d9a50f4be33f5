//! Each kind of incident of a reporting mesh, in real tshark: in the JSON, the graph and Expert Information.

use rpl_srh_tests::{Capture, Tshark, sniffed};
use wire::mesh::{Mesh, Sends, Trouble};

/// The root has children 1 and 2. Below 1 are 3 and 4, below 3 are 5 and 6, and below 5 is 7.
fn reporting(sends: Sends) -> Mesh {
    Mesh { sends, loss: vec![0.1; 8], ..Mesh::reporting(vec![0, 0, 0, 1, 1, 3, 3, 5]) }
}

fn read(capture: &Capture) -> Tshark {
    Tshark::new(capture).without_rf4ce()
}

fn check(mesh: &Mesh, brief: &str) {
    let capture = sniffed(mesh, usize::MAX);
    let diagnosis = read(&capture).diagnosis();
    assert_eq!(diagnosis.brief(), brief);
    let incident = &diagnosis.incidents[0];
    let found = read(&capture).matching(incident.filter.as_ref().unwrap());
    assert!(incident.frames.iter().all(|frame| found.contains(frame)), "{incident:?}");
    let alerts = read(&capture).args(["-2"]).matching(&format!("rpl_srh.incident.{}", incident.kind));
    assert!(alerts.len() == 1 && incident.frames.contains(&alerts[0]), "{alerts:?} {incident:?}");
    let dot = read(&capture).args(["-q", "-z", "rpl_srh,graph"]).text();
    assert_eq!(dot.matches(&format!("suspect: {}", incident.kind)).count(), incident.suspects.len(), "{dot}");
}

/// One test for each trouble: what the root sends, the node, and the incident with its suspects and affected nodes.
macro_rules! troubles {
    ($($name:ident: $sends:ident, $node:literal $trouble:ident, $brief:literal;)*) => {$(
        #[test]
        fn $name() {
            check(&reporting(Sends::$sends).troubled($node, Trouble::$trouble), $brief);
        }
    )*};
}

troubles! {
    silence: Nothing, 7 Dead, "unreachable [7] []";
    deaf: Pings, 3 Deaf, "deaf [3] [5 6 7]";
    restarted: Nothing, 5 Restarts, "restarted [5] []";
    unstable_route: Pings, 6 Flaps, "unstable_route [6] []";
    flood: Nothing, 7 Floods, "flood [7] []";
    upward_loop: Nothing, 3 Loops, "loop [3 5] [6 7]";
    not_joined: Nothing, 7 NeverJoins, "not_joined [7] []";
}

#[test]
fn unexplained() {
    let mesh = Mesh { rounds: 60, ..reporting(Sends::Nothing) }.troubled(4, Trouble::Leaks);
    check(&mesh.sniffed_at(0, || 1.0), "unexplained [] [4]");
}

#[test]
fn a_router_of_contiki_ng_that_stops_reporting_is_named_with_no_ping() {
    let sample = || Tshark::new(&Capture::sample("contiki-ng-reporting.pcap.gz"));
    assert!(sample().matching("icmpv6.type == 128").is_empty());
    let diagnosis = sample().diagnosis();
    let [incident] = &diagnosis.incidents[..] else { panic!("{}", diagnosis.brief()) };
    assert_eq!((&*incident.kind, incident.end), ("unreachable", None));
    assert_eq!(incident.suspects, ["fd00::212:4b00:2eac:dcc0"]);
}
