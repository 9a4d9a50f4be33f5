//! The captures that are not ours to copy. `.ci/run` runs these where `../shared` exists.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use rpl_srh_capture::wpan::Key;
use rpl_srh_tests::{
    Answer, CONTEXT, Capture, Tshark, WISUN, build_plugin, captures_in, command_equals_plugin, decode_differences,
    differences, faulty_filters, make, repo, rpl_srh, run,
};
use serde_json::Value;

/// The folders of `field` whose answers are scored.
const SCORED: [&str; 7] = ["faults", "hardware", "joining", "misread", "reporting", "running", "stacks"];
/// The runs of `hours` that are compared with tshark. All of them would take longer than the rest together.
const HOURS: [&str; 2] = ["mixed-05", "mixed-06"];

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
    let folders = SCORED.map(|folder| repo("../shared/field").join(folder));
    run(Command::new(repo("../shared/field/score")).args(folders).current_dir(repo("")));
}

/// The usual site, and sites that differ from it in each way that the model has.
#[test]
fn logs_of_several_days_are_scored_right() {
    // The script runs target/release/rpl-srh.
    run(make().arg("command"));
    let sites = [
        "Site()",
        "Site(aligned=True, jitter=0.02, periods=(900,))",
        "Site(periods=(30, 1800), link_loss=(0.01, 0.04), fades_a_day=8)",
        "Site(nodes=(300, 400), periods=(900,), days=(2,), depth=9, moves_a_day=4)",
    ];
    let runs =
        format!("[(seed, site) for n, site in enumerate([{}]) for seed in range(1, 5 if n else 31)]", sites.join(", "));
    let script = format!("from score import Site, score; raise SystemExit(not score({runs}))");
    run(Command::new("python3")
        .args(["-B", "-c", &script])
        .env("PYTHONPATH", repo("../shared/days"))
        .current_dir(repo("")));
}

#[test]
fn logs_of_several_days_are_scored_right_when_they_are_followed() {
    let (mut faults, mut named, mut late, mut opened, mut withdrawn, mut node_days, mut wrong) =
        (0, 0, 0, 0, 0, 0.0, 0);
    for seed in 31..=42 {
        let log = Capture::from_bytes(b"");
        let truth = run(Command::new(repo("../shared/days/days.py")).arg(seed.to_string()).arg(log.path()));
        let truth: Value = serde_json::from_str(&truth).unwrap();
        let mut command = rpl_srh();
        command.args(["--follow", "--format=json", "-"]).stdin(std::fs::File::open(log.path()).unwrap());
        let (mut standing, mut opened_at) = (HashMap::new(), HashMap::new());
        for line in Answer::of(&mut command).report.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()) {
            let id = line["id"].as_u64().unwrap();
            opened_at.entry(id).or_insert(line["at"].as_f64().unwrap());
            standing.insert(id, line["incident"].clone());
            standing.retain(|&other, _| other != id || line["change"] != "withdrawn");
        }
        let all = truth["faults"].as_array().unwrap();
        for fault in all.iter().filter(|fault| !fault["kinds"][0].is_null()) {
            let id = standing.iter().find(|(_, incident)| names(incident, fault)).map(|(id, _)| id);
            // An outage's slack is four of its node's periods, and a minute.
            let periods = |id| (opened_at[id] - number(&fault["start"])) / (number(&fault["slack"]) - 60.0) * 4.0;
            late += usize::from(fault["what"] == "outage" && id.is_some_and(|id| periods(id) > 10.0));
            (faults, named) = (faults + 1, named + usize::from(id.is_some()));
        }
        let is_true = |it: &&Value| all.iter().any(|fault| it["suspects"].as_array().unwrap().contains(&fault["node"]));
        wrong += standing.len() - standing.values().filter(is_true).count();
        (opened, withdrawn) = (opened + opened_at.len(), withdrawn + opened_at.len() - standing.len());
        node_days += number(&truth["nodes"]) * number(&truth["days"]);
    }
    println!("{named} of {faults} named, {late} late, {wrong} false; {withdrawn} of {opened} withdrawn");
    assert!(faults > 20 && 100 * named >= 98 * faults && late == 0 && 10 * withdrawn <= opened);
    assert!(wrong as f64 <= node_days / 1000.0);
}

/// `null` is the end of time.
fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or(1e18)
}

/// Whether an incident has a fault's kind, node and times.
fn names(incident: &Value, fault: &Value) -> bool {
    let is_near = |time: &str, slacks: f64| {
        (number(&incident[time]) - number(&fault[time])).abs() <= slacks * number(&fault["slack"])
    };
    let suspects = incident["suspects"].as_array().unwrap();
    fault["kinds"].as_array().unwrap().contains(&incident["kind"])
        && suspects.contains(&fault["node"])
        && suspects.len() <= 2
        && is_near("start", 1.0)
        && is_near("end", 2.0)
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
fn wsbrds_own_log_shows_the_dead_router_by_its_replies_alone() {
    let without_errors = Capture::from_bytes(b"");
    let log = repo("../shared/wisun/router-dies.wsbrd.pcapng.gz");
    run(Command::new("editcap").arg(log).arg(without_errors.path()).args(["242", "353", "379", "410"]));
    let answer = Answer::json(&without_errors, &WISUN);
    assert!(answer.diagnosis().brief() == "unreachable [3] [7]" && !answer.report.contains("misses"), "{answer:?}");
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
    let cases = |folder: PathBuf| {
        let answers = std::fs::read_to_string(folder.join("answers.json")).unwrap();
        let cases: HashMap<String, Case> = serde_json::from_str(&answers).unwrap();
        cases.into_values().map(move |case| (folder.join(case.capture), case.options))
    };
    let entries = std::fs::read_dir(repo("../shared/field")).unwrap().map(|entry| entry.unwrap().path());
    entries.filter(|path| path.join("answers.json").exists()).flat_map(cases).collect()
}

/// The captures that we read otherwise than Wireshark does, and why.
const KNOWN_DIFFERENCES: [(&str, &str); 10] = [
    ("epan/aggregated.pcap", "802.11 is left to tshark"),
    ("evidence/recoverable_fragments.pcap.gz", "we do not read the fragments of RFC 8931"),
    ("hardware/tsch-crowded-channel-20.pcap.gz", "Wireshark counts a frame with a broken header as secured"),
    ("lorh/lorh_router_dies.pcap.gz", "Wireshark reads 6LoWPAN's Page 1 only under Decode As"),
    ("lorh/lorh_router_lacks_it.pcap.gz", "Wireshark reads 6LoWPAN's Page 1 only under Decode As"),
    ("lorh/openwsn-default.pcap.gz", "Wireshark reads 6LoWPAN's Page 1 only under Decode As"),
    ("sniffers/edfe.pcap.gz", "the plugin is not told the sender of a frame that leaves it out"),
    ("sniffers/linux-cooked.pcap.gz", "Wireshark takes the end of each frame for an FCS"),
    ("sniffers/rfrag-pings.pcapng.gz", "we do not read the fragments of RFC 8931"),
    ("sniffers/ti-udp.pcap.gz", "Wireshark needs TI's own plugin"),
];
const JOIN_GTK: &str = "46:1D:43:5D:6F:A2:09:94:28:7B:10:86:32:FC:F6:FF";
const GTK: &str = "000102030405060708090a0b0c0d0e0f";

/// Whether a capture is compared with tshark.
fn is_compared(path: &Path) -> bool {
    let is_in = |folder: &str| path.starts_with(repo("../shared").join(folder));
    if is_in("hours") {
        return HOURS.iter().any(|run| is_in(&format!("hours/{run}")));
    }
    // `watch` holds inputs that are made to mislead the command.
    !is_in("watch") && !KNOWN_DIFFERENCES.iter().any(|(file, _)| path.ends_with(file))
}

/// Checks each capture, with the options that it needs. Gives what the checks said.
/// `ONLY="wsbrd lorh"` picks those whose paths have one of these words.
fn for_every_capture(check: impl Fn(&Capture, &[&str]) -> Vec<String> + Sync) -> Vec<String> {
    let (recorded, mut captures) = (recorded_options(), captures_in(&repo("../shared")));
    captures.retain(|path| is_compared(path));
    assert!(captures.len() > 200);
    if let Ok(parts) = std::env::var("ONLY") {
        captures.retain(|path| parts.split(' ').any(|part| path.to_string_lossy().contains(part)));
    }
    let check_one = |path: &PathBuf| {
        let name = if path.ends_with("utf8-name.pcap.gz") { "Réseau" } else { "Wi-SUN Network" };
        let gak = Key { value: u128::from_str_radix(GTK, 16).unwrap(), index: None }.gak(name.as_bytes());
        let key = format!(r#"uat:ieee802154_keys:"{:032x}","1","No hash""#, gak.value);
        let options = match recorded.get(path) {
            Some(options) => options.iter().map(String::as_str).collect(),
            None if path.starts_with(repo("../shared/wisun")) => WISUN.to_vec(),
            None if path.starts_with(repo("../shared/sniffers")) => [&WISUN[..3], &[&key]].concat(),
            None => CONTEXT.to_vec(),
        };
        let said = check(&Capture::at(path.clone()), &options);
        said.first().map(|first| format!("{}: {first}, of {}", path.display(), said.len()))
    };
    let check_all = |paths: &[PathBuf]| Vec::from_iter(paths.iter().filter_map(check_one));
    let (first, second) = captures.split_at(captures.len() / 2);
    std::thread::scope(|scope| {
        let other = scope.spawn(|| check_all(first));
        [check_all(second), other.join().unwrap()].concat()
    })
}

#[test]
fn every_capture_reads_as_in_tshark_and_the_command_equals_the_plugin() {
    let problems = for_every_capture(|capture, options| {
        let mut problems = differences(capture, options);
        problems.extend((!command_equals_plugin(capture, options)).then(|| "the JSON differs".into()));
        if !capture.path().ends_with("epan/esp_null.pcap") && !capture.path().ends_with("epan/sampled_02.pcap") {
            problems.extend(decode_differences(capture, options));
        }
        problems
    });
    assert!(problems.is_empty(), "{problems:#?}");
}

#[test]
fn every_filter_works_in_a_stock_tshark_and_selects_its_own_mesh() {
    let problems = for_every_capture(|capture, options| {
        let keys = options.chunks(2).filter(|option| option[1].starts_with("uat:"));
        faulty_filters(capture, &keys.flatten().copied().collect::<Vec<_>>())
    });
    assert!(problems.is_empty(), "{problems:#?}");
}

#[test]
fn the_command_finds_the_same_through_tshark() {
    let reporting = Capture::at(repo("../shared/field/reporting/router-dies/beside-root.pcap.gz"));
    for capture in [hardware("wisun-join"), hardware("tsch-channel-26"), reporting] {
        let [own, theirs] = [&[][..], &["--tshark", "tshark"]]
            .map(|flags| Answer::json(&capture, &[flags, &["--gtk", JOIN_GTK]].concat()));
        assert_eq!(own.report, theirs.report, "{}", capture.path().display());
    }
}

#[test]
fn each_sniffers_file_gives_the_healthy_mesh_without_wireshark() {
    let read = |file: &str, flags: &[&str]| {
        let mut command = rpl_srh();
        command.env("PATH", "").arg("--format=json").args(flags);
        Answer::of(command.arg(repo(&format!("../shared/sniffers/{file}.pcap.gz"))))
    };
    let named = ["--gtk", GTK, "--network-name", r"Wi-SUN\x20Network"];
    for (file, flags, delivered) in [
        ("plain", &["--gtk", &format!("{GTK}:0")][..], 4),
        ("plain", &["--key", GTK], 4),
        ("edfe", &named[..2], 4),
        ("ti-udp", &named[..2], 4),
        ("linux-cooked", &named[..2], 4),
        ("linux-monitor", &named[..2], 4),
        ("utf8-name", &named, 4),
        ("tsch-tap", &named, 0),
    ] {
        let answer = read(file, flags);
        let diagnosis = answer.diagnosis();
        assert_eq!((answer.status, diagnosis.nodes.len(), diagnosis.outcomes()[0]), (0, 7, delivered), "{file}");
    }
    assert!(read("tsch-no-asn", &named).report.contains("The ASN is missing"));
    assert!(read("plain", &["--gtk", JOIN_GTK]).remarks.contains(r#"as a GTK of the network "Wi-SUN Network""#));
}

fn hardware(name: &str) -> Capture {
    let is_it = |path: &PathBuf| path.file_name().unwrap().to_string_lossy().starts_with(&format!("{name}.pcap"));
    Capture::at(captures_in(&repo("../shared/field/hardware")).into_iter().find(is_it).unwrap())
}

#[test]
fn the_command_needs_only_the_gtk_for_a_wisun_join() {
    let answer = Answer::json(&hardware("wisun-join"), &["--gtk", JOIN_GTK]);
    assert_eq!(answer.diagnosis().brief(), "poor_link [e913 e912] []");
    assert!(answer.diagnosis().nodes.iter().any(|node| node.parent.is_some()));
}

/// The first frame of each step, and the DAO-ACK, as stock tshark finds them.
#[test]
fn real_joins_are_timed_as_tshark_reads_them_and_are_no_incident() {
    let key = r#"uat:ieee802154_keys:"242f63dc22a07b4c0af4563c637a2750","1","No hash""#;
    let air = Capture::at(repo("../shared/wisun/router-dies.air.pcap.gz"));
    for (capture, options, joins) in [(hardware("wisun-join"), &["-o", key][..], 1), (air, &WISUN, 7)] {
        let report: Value = serde_json::from_str(&Answer::json(&capture, options).report).unwrap();
        let nodes = Vec::from_iter(report["nodes"].as_array().unwrap().iter().filter(|node| !node["join"].is_null()));
        assert_eq!(nodes.len(), joins);
        for node in nodes {
            let (eui, address) = (node["eui64"].as_str().unwrap(), node["address"].as_str().unwrap());
            let first = |filter: String| {
                let times = Tshark::stock(&capture).args(options).filter(&filter).column("frame.time_epoch");
                times.first().map(|time| time.parse::<f64>().unwrap())
            };
            let own = |filter: &str| first(format!("wpan.src64 == {eui} && ({filter})"));
            let start = own("wisun.uttie.type in {1, 3, 6}").unwrap();
            let is_for_it = format!("ipv6.dst == {address} || ipv6.routing.rpl.full_address == {address}");
            let ack = first(format!("icmpv6.rpl.daoack.status == 0 && ({is_for_it})")).unwrap();
            assert!((number(&node["join"]["seconds"]) - (ack - start)).abs() < 0.001, "{node}");
            let address =
                node["join"]["steps"].as_array().unwrap().iter().find(|step| step["step"] == "address").unwrap();
            let expected = own("icmpv6.type == 155 && icmpv6.code == 2").unwrap() - own("dhcpv6.msgtype == 1").unwrap();
            assert!((number(&address["seconds"]) - expected).abs() < 0.001, "{node}");
        }
    }
    let real = captures_in(&repo("../shared/wisun")).into_iter().map(Capture::at);
    for capture in real.chain(["wisun-join", "wisun-key-change"].map(hardware)) {
        for keys in [&["--gtk", JOIN_GTK][..], &WISUN] {
            assert!(!Answer::json(&capture, keys).report.contains("not_joined"), "{}", capture.path().display());
        }
    }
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
