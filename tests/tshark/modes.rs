//! The same answer in every mode of Wireshark.

use std::fs;

use rpl_srh_tests::{Capture, Diagnosis, OpenFolder, Tshark, sniffed};
use serde_json::{Value, json};
use wire::mesh::{Fault, Mesh, Trouble};
use wire::{Srh, addr};

use crate::findings;
use crate::reports::{count, rows, tree};

const PATH: &str = "fd00::2,fd00::3,fd00::4,fd00::5";

fn capture(name: &str) -> Capture {
    Capture::sample(&format!("epan/{name}"))
}

fn epan(name: &str) -> Tshark {
    Tshark::new(&capture(name))
}

/// Runs every report on `session_reset.pcap`, which must come out as if it were read in one piece.
fn assert_reports_are_whole(tshark: impl Fn() -> Tshark) {
    let report = |tshark: Tshark, name: &str| {
        String::from_utf8(tshark.args(["-q", "-z", &format!("rpl_srh,{name}")]).output().0).unwrap()
    };
    let rows = rows(&report(tshark(), "tree"));
    assert_eq!(
        ["Journeys", "Journeys not seen further, by last node / fd00::3"].map(|name| count(&rows, name)),
        [50, 25]
    );
    for name in ["diagnosis", "json", "graph"] {
        assert_eq!(report(tshark(), name), report(epan("session_reset.pcap"), name));
    }
}

#[test]
fn reports_go_on_across_session_resets() {
    assert_reports_are_whole(|| epan("session_reset.pcap").args(["-M", "50"]));
}

#[test]
fn reports_go_on_across_the_files_of_a_piped_live_capture() {
    let folder = OpenFolder::default();
    let ring = ["-i", "-", "-b", "packets:60", "-w", &folder.path("ring.pcapng")];
    assert_reports_are_whole(|| Tshark::bare().args(ring).piped(capture("session_reset.pcap").path()));
}

#[test]
fn a_long_capture_in_sessions_takes_bounded_memory_and_keeps_its_diagnosis() {
    let run = |rounds| {
        let fault = Some(Fault { node: 3, trouble: Trouble::Dead, from: 500, until: 900 });
        let capture = sniffed(&Mesh { rounds, fault, ..Mesh::new(vec![0, 0, 1, 2, 3]) }, usize::MAX);
        let peak = |tshark: Tshark, report| {
            let (text, stderr) = tshark.under("time -f %M").args(["-M", "20000", "-q", "-z", report]).output();
            (String::from_utf8(text).unwrap(), stderr.lines().last().unwrap().parse::<i32>().unwrap())
        };
        // Wireshark itself keeps some memory from each session.
        let ((json, ours), (_, stock)) =
            (peak(Tshark::new(&capture), "rpl_srh,json"), peak(Tshark::stock(&capture), "io,stat,0"));
        (Diagnosis::parse(&json), ours - stock)
    };
    let ((_, short), (diagnosis, long)) = (run(8_000), run(24_000));
    assert_eq!((&*diagnosis.brief(), diagnosis.outcomes().iter().sum::<u32>()), ("unreachable [3] [4]", 4 * 24_000));
    // The 160,000 further hops and their journeys would take more than 12 MiB in every run.
    // Wireshark's own peak now and then jumps by as much, so the lower of two counts.
    assert!(long < short + 8192 || run(24_000).1 < short + 8192, "{short} KiB above stock, then {long} KiB");
}

#[test]
fn a_frame_that_is_short_on_the_wire_is_an_overrun() {
    assert_eq!(findings(epan("short_on_wire.pcap")), ["overrun"]);
}

#[test]
fn only_an_icmpv6_error_is_linked_as_one() {
    assert!(epan("sampled_02.pcap").args(["-2"]).matching("rpl_srh.error_in or rpl_srh.error_for").is_empty());
    assert_eq!(
        epan("quote_tunnel_0000.pcap").args(["-2"]).fields(&["rpl_srh.error_in", "rpl_srh.error_for"]),
        [["2", ""], ["", "1"]]
    );
}

#[test]
fn each_packet_of_an_aggregate_has_its_journey() {
    assert_eq!(count(&tree(epan("aggregated.pcap"), ""), "Journeys / Reached the last hop"), 2);
}

#[test]
fn an_elided_checksum_does_not_split_a_journey() {
    assert_eq!(epan("elided_checksum.pcap").column("rpl_srh.journey"), ["1"; 4]);
}

#[test]
fn a_field_has_the_same_bytes_with_or_without_a_visible_tree() {
    let folder = OpenFolder::default();
    let script = r#"
        local fields = {}
        for _, name in ipairs({"path", "next_hop", "final", "final_alt", "expert.loop", "expert.multicast"}) do
            table.insert(fields, Field.new("rpl_srh." .. name))
        end
        local tap = Listener.new("frame")
        function tap.packet()
            for _, field in ipairs(fields) do
                for _, it in ipairs({field()}) do print("@", it.name, it.offset, it.len) end
            end
        end"#;
    let option = format!("lua_script:{}", folder.write("places.lua", script));
    let places = |view| {
        let text = Tshark::new(&Capture::sample("cases.pcap")).args(["-X", &option, view]).text();
        text.lines().filter(|line| line.starts_with('@')).map(str::to_owned).collect::<Vec<_>>()
    };
    let quiet = places("-q");
    assert!(quiet.len() > 100 && quiet.iter().all(|place| !place.ends_with("\t0")), "{quiet:#?}");
    assert_eq!(quiet, places("-V"));
    // The @ of filters came with 4.2.
    if !Tshark::is_4_0() {
        assert_eq!(epan("plain.pcap").matching("@rpl_srh.final == 00:05"), [1, 2, 3]);
    }
}

#[test]
fn our_layer_can_be_picked_by_name() {
    assert!(epan("plain.pcap").args(["-O", "rpl_srh"]).text().contains("[Final destination: fd00::5]"));
    assert!(epan("plain.pcap").args(["-T", "json", "-J", "rpl_srh"]).text().contains(r#""rpl_srh.final": "fd00::5""#));
}

#[test]
fn the_header_is_read_however_stock_is_reached() {
    let folder = OpenFolder::default();
    let script = r#"
        local table = DissectorTable.get("ip.proto")
        local before, chained = table:get_dissector(43), Proto("chained", "Calls the dissector that it displaced")
        function chained.dissector(...) return before:call(...) end
        table:add(43, chained)"#;
    let chain = format!("lua_script:{}", folder.write("chain.lua", script));
    for way in [["-X", &chain], ["-d", "ip.proto==43,ipv6.routing"]] {
        assert_eq!(
            epan("plain.pcap").args(way).fields(&["rpl_srh.path", "rpl_srh.journey"]),
            [[PATH, "1"]; 4],
            "{way:?}"
        );
        let cases = || Tshark::new(&Capture::sample("cases.pcap")).filter("frame.number != 24 && frame.number != 32");
        assert_eq!(findings(cases().args(way)), findings(cases()), "{way:?}");
    }
    assert_eq!(findings(epan("esp_null.pcap").pref("esp.enable_null_encryption_decode_heuristic:TRUE")), ["loop"]);
}

#[test]
fn the_info_column_has_no_stray_comma_and_follows_the_users_severities() {
    assert_eq!(epan("info_column.pcap").column("_ws.col.Info"), ["[SRH: hop_limit] Application Data"; 2]);
    let info = |name, setting: &str| {
        epan(name).args(["-2"]).pref(&format!("uat:expert_severity:{setting}")).column("_ws.col.Info").remove(0)
    };
    assert_eq!(info("info_column.pcap", r#""rpl_srh.expert.hop_limit","Note""#), "Application Data");
    assert_eq!(
        info("info_column.pcap", r#""rpl_srh.expert.unfinished","Error""#),
        "[SRH: hop_limit, unfinished] Application Data"
    );
}

#[test]
fn without_timestamps_nothing_rests_on_time() {
    let rows =
        epan("no_timestamps.pcapng").fields(&["rpl_srh.journey", "rpl_srh.hop_time", "rpl_srh.retransmission_of"]);
    assert_eq!(rows, ["1", "5", "9"].map(|journey| [[journey, "", ""]; 4]).concat());
    assert!(!epan("no_timestamps.pcapng").args(["-q", "-z", "rpl_srh,graph"]).text().contains(" ms"));
}

#[test]
fn a_frame_that_the_read_filter_drops_is_in_no_report() {
    let filtered = || epan("read_filter.pcap").args(["-2", "-R", "ipv6.dst == fd00::22"]);
    assert_eq!(count(&tree(filtered(), ""), "Journeys not seen further, by last node"), 0);
    assert!(filtered().diagnosis().nodes.is_empty());
}

#[test]
fn sharkd_has_the_tree_takes_preferences_and_changes_file() {
    let folder = OpenFolder::default();
    let file = |name| json!({"file": folder.write(name, fs::read(capture(name).path()).unwrap())});
    let (tap, outside) = (json!({"tap0": "stat:rpl_srh"}), json!({"frame": 1, "proto": true}));
    let calls = [
        ("load", file("session_reset.pcap")),
        ("tap", tap.clone()),
        ("frame", outside.clone()),
        ("setconf", json!({"name": "rpl_srh.domain", "value": "2001:db8::/32"})),
        ("frame", outside),
        ("load", file("plain.pcap")),
        ("tap", tap),
    ];
    let line = |((method, params), id): ((&str, Value), u32)| {
        format!("{}\n", json!({"jsonrpc": "2.0", "id": id, "method": method, "params": params}))
    };
    let requests = tempfile::NamedTempFile::new().unwrap();
    fs::write(&requests, calls.into_iter().zip(1..).map(line).collect::<String>()).unwrap();

    let answers = String::from_utf8(Tshark::program("sharkd").args(["-"]).piped(requests.path()).output().0).unwrap();
    let answers: Vec<_> = answers.lines().filter(|line| line.starts_with('{')).collect();
    let journeys =
        |answer: &str| serde_json::from_str::<Value>(answer).unwrap()["result"]["taps"][0]["stats"][0]["count"].clone();
    assert_eq!([journeys(answers[1]), journeys(answers[6])], [50, 1], "{answers:#?}");
    assert_eq!([answers[2], answers[4]].map(|frame| frame.contains("outside the routing domain")), [false, true]);
}

#[test]
fn trying_the_plugin_keeps_wiresharks_own() {
    let plugins = Tshark::bare().args(["-G", "plugins"]).text();
    assert!(plugins.contains("rpl_srh.so") && plugins.contains("stats_tree.so"), "{plugins}");
}

#[test]
fn a_summary_line_names_the_same_damage_with_and_without_a_tree() {
    let hops = Srh::new("2 3 4 5").hops(Srh::swapped);
    let stuck = hops[1].with(|srh| srh.segments_left += 1);
    let bent = hops[2].with(|srh| srh.entries[2] = addr("9"));
    let frames = [
        &hops[0],
        &stuck,
        &stuck,
        &hops[0].data(b"more"),
        &hops[1].data(b"more"),
        &bent.carrying(17, &hops[0].data(b"more").payload),
    ];
    let made = crate::journeys::timed((0..).zip(frames).map(|(n, hop)| (f64::from(n) / 10.0, hop.bytes())));
    for capture in [
        made,
        Capture::sample("reports/payload_length_after_resize.pcap"),
        Capture::sample("reports/next_header_zeroed.pcap"),
    ] {
        let read = || Tshark::new(&capture).without_rf4ce().pref("6lowpan.context0:2001:db8::/64");
        assert_eq!(read().text(), read().filter("frame").text());
        assert!(read().text().to_lowercase().contains("rewrit"));
    }
}
