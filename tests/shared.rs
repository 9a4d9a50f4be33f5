//! The captures that are not ours to copy. `.ci/run` runs these where `../shared` exists.

use std::collections::HashMap;
use std::path::PathBuf;
use std::process::Command;

use rpl_srh_tests::{
    Answer, CONTEXT, Capture, Tshark, WISUN, build_plugin, captures_in, command_equals_plugin, repo, run,
};

fn shared(name: &str) -> Tshark {
    Tshark::new(&Capture::at(repo("../shared").join(name)))
}

fn wisun(name: &str) -> Tshark {
    shared(&format!("wisun/{name}.gz")).wisun()
}

#[test]
fn every_mesh_with_a_known_fault_is_scored_right() {
    build_plugin();
    run(Command::new(repo("../shared/meshes/score")).current_dir(repo("")));
}

#[test]
fn every_capture_from_the_field_is_scored_right() {
    build_plugin();
    run(Command::new(repo("../shared/field/score")).current_dir(repo("")));
}

#[test]
fn a_routers_own_radio_blames_no_healthy_router_for_a_misrouted_header() {
    let own = "wpan.addr64 == 00:12:4b:00:14:f9:00:04";
    let (view, _) = wisun("misroute.air.pcap").args(["-Y", own, "-w", "-"]).output();
    let view = Capture::from_bytes(&view);
    let diagnosis = Tshark::new(&view).wisun().diagnosis();
    assert_eq!(diagnosis.brief(), "bad_header [0] [5]");
    assert!(!Tshark::new(&view).wisun().matching(diagnosis.incidents[0].filter.as_ref().unwrap()).is_empty());
}

#[test]
fn each_view_of_a_dead_router_names_it_alone() {
    for view in ["air.pcap", "br-radio.pcap", "first-hop.pcap", "wsbrd.pcapng"] {
        let diagnosis = wisun(&format!("router-dies.{view}")).diagnosis();
        assert_eq!(diagnosis.brief(), "unreachable [3] [7]", "{view}");
        assert_eq!((diagnosis.nodes.len(), diagnosis.incidents[0].end), (8, None), "{view}");
        assert_eq!(diagnosis.nodes.iter().filter(|node| node.parent.is_some()).count(), 7, "{view}");
    }
}

#[test]
fn no_path_holds_a_node_that_does_not_exist() {
    let paths = wisun("router-dies.air.pcap").filter("rpl_srh.path").column("rpl_srh.path");
    assert_eq!(paths.iter().flat_map(|path| path.split(',')).collect::<std::collections::BTreeSet<_>>().len(), 7);
}

#[test]
fn first_fragments_show_the_dead_leaf() {
    assert_eq!(wisun("leaf-dies-fragments.air.pcap").diagnosis().brief(), "unreachable [5] []");
}

#[test]
fn a_header_that_misroutes_is_the_roots() {
    let diagnosis = wisun("misroute.air.pcap").diagnosis();
    assert_eq!(
        (&*diagnosis.brief(), &*diagnosis.incidents[0].affected[0]),
        ("bad_header [0] [5]", "fd12:3456::20b:57ff:fea1:5")
    );
    let lost = r#"rpl_srh.final == fd12:3456::20b:57ff:fea1:5 && rpl_srh.outcome == "lost" && icmpv6.type == 128"#;
    assert_eq!(
        wisun("misroute.air.pcap").args(["-2"]).matching(&format!("{lost} && rpl_srh.journey == frame.number")).len(),
        18
    );
}

#[test]
fn a_stale_route_is_told_apart_from_the_dead_router_on_it() {
    assert_eq!(wisun("stale-route.air.pcap").diagnosis().brief(), "unreachable [2] [5 6 4]; stale_route [0] [5 4]");
}

#[test]
fn storing_mode_is_named() {
    let diagnosis = shared("captures/foren6-storing-mode.pcap.gz").pref("6lowpan.context0:aaaa::/64").diagnosis();
    assert!(diagnosis.brief() == "no_headers [] []" && diagnosis.incidents[0].text.contains("storing mode"));
}

/// Each capture of `field` that has options of its own, with them.
fn recorded_options() -> HashMap<PathBuf, Vec<String>> {
    #[derive(serde::Deserialize)]
    struct Case {
        capture: String,
        options: Vec<String>,
    }
    let cases = |folder| {
        let folder = repo("../shared/field").join(folder);
        let answers = std::fs::read_to_string(folder.join("answers.json")).unwrap();
        let cases: HashMap<String, Case> = serde_json::from_str(&answers).unwrap();
        cases.into_values().map(move |case| (folder.join(case.capture), case.options))
    };
    ["faults", "hardware", "misread", "reporting"].into_iter().flat_map(cases).collect()
}

#[test]
fn the_command_equals_the_plugin_on_every_capture() {
    let (recorded, mut captures) = (recorded_options(), captures_in(&repo("../shared")));
    assert!(captures.len() > 150);
    captures.retain(|path| {
        let options = match recorded.get(path) {
            Some(options) => options.iter().map(String::as_str).collect(),
            None if path.starts_with(repo("../shared/wisun")) => WISUN.to_vec(),
            None => CONTEXT.to_vec(),
        };
        !command_equals_plugin(&Capture::at(path.clone()), &options)
    });
    assert_eq!(captures, [""; 0].map(PathBuf::from));
}

fn hardware(name: &str) -> Capture {
    let is_it = |path: &PathBuf| path.file_name().unwrap().to_string_lossy().starts_with(&format!("{name}.pcap"));
    Capture::at(captures_in(&repo("../shared/field/hardware")).into_iter().find(is_it).unwrap())
}

#[test]
fn the_command_needs_only_the_gtk_for_a_wisun_join() {
    let answer = Answer::json(&hardware("wisun-join"), &["--gtk", "46:1D:43:5D:6F:A2:09:94:28:7B:10:86:32:FC:F6:FF"]);
    assert_eq!(answer.diagnosis().brief(), "poor_link [e913 e912] []");
    assert!(answer.diagnosis().nodes.iter().any(|node| node.parent.is_some()));
}

#[test]
fn the_command_blames_only_the_dead_root_on_four_channels_together() {
    let [first, others @ ..] = [15, 20, 25, 26].map(|channel| hardware(&format!("tsch-channel-{channel}")));
    let diagnosis = Answer::json(&first, &others.each_ref().map(Capture::path)).diagnosis();
    assert!(diagnosis.headers > 0);
    let [incident] = &diagnosis.incidents[..] else { panic!("{}", diagnosis.brief()) };
    assert_eq!(
        (&*incident.kind, &incident.suspects[..], incident.end),
        ("unreachable", &["fd00::a484".into()][..], None)
    );
}
