//! Who is who: meshes, addresses and events.

use rpl_srh_mesh::observe::wpan::{Link, LinkAddress};
use rpl_srh_report::Format;
use serde_json::json;
use wire::mesh::{Mesh, Sends, Trouble, address};
use wire::rpl::{dao, link_local, target, transit};
use wire::{addr, text};

use crate::faults::{at_host, log, mesh, only, run};
use crate::sniffer::{Sniffer, ack, addresses, data};

#[test]
fn two_pans_with_one_prefix_are_two_meshes() {
    let ours = Mesh { sends: Sends::Pings, ..mesh() };
    let mut frames = run(&ours.troubled(3, Trouble::Dead));
    frames.extend(run(&Mesh { offset: 256, ..Mesh::reporting(vec![0, 0, 1]) }));
    frames.sort_by(|a, b| a.time.total_cmp(&b.time));
    only(&frames, "unreachable", &[3]);
    let sniffer = Sniffer::in_mesh(&frames);
    let mesh = |root, pan, nodes| json!({"root": text(&address(root)), "pan": pan, "prefix": "fd00::/64", "mode": "non-storing", "nodes": nodes});
    assert_eq!(sniffer.json()["meshes"], json!([mesh(0, 0xabcd, 8), mesh(256, 0xabcd + 256, 3)]));
    assert_eq!(sniffer.report(Format::Dot).matches("subgraph cluster_").count(), 2);
}

#[test]
fn a_node_has_all_its_addresses() {
    let mut frames = run(&at_host(mesh()));
    let options = [target(&address(1)), target(&addr("2001:db8::5")), transit(&address(0), 0, 245, 255)];
    log(&mut frames, 500.0, dao(&address(1), &address(0), 245, false, &options));
    let json = Sniffer::in_mesh(&frames).json();
    assert_eq!(json["nodes"].as_array().unwrap().len(), 8);
    let mut all = addresses(&json["nodes"][1]["addresses"]);
    all.sort_unstable();
    all.retain(|&it| it != link_local(&address(1)));
    assert_eq!(all, [addr("2001:db8::5"), address(1)]);
}

#[test]
fn parents_follow_the_path_sequence_and_not_the_order_of_arrival() {
    let mut frames = run(&at_host(Mesh { rounds: 10, ..mesh() }));
    for (time, parent, sequence) in [(500.0, 2, 242), (501.0, 1, 241)] {
        let options = [target(&address(6)), transit(&address(parent), 0, sequence, 255)];
        log(&mut frames, time, dao(&address(6), &address(0), sequence, false, &options));
    }
    let json = Sniffer::in_mesh(&frames).json();
    let changes = json["events"].as_array().unwrap().iter().filter(|event| event["kind"] == "changed_parent");
    let changes: Vec<_> = changes.map(|event| json!([event["time"], event["node"], event["parent"]])).collect();
    assert_eq!(changes, [json!([500.0, text(&address(6)), text(&address(2))])]);
}

/// The run is repeated because each has hash tables in another order.
#[test]
fn an_imm_ack_is_from_the_node_in_its_frames_pan() {
    for _ in 0..16 {
        let mut sniffer = Sniffer::default();
        for (pan, prefix) in [(1, "2001:db8:a"), (2, "2001:db8:b")] {
            let [root, node] = [1, 2].map(|short| addr(&format!("{prefix}::ff:fe00:{short}")));
            let [destination, source] = [1, 2].map(|short| Some(LinkAddress::Short(short)));
            let link = Link { source, destination, destination_pan: Some(pan), ..data(pan as u8, 0, 0).unwrap() };
            let options = [target(&node), transit(&root, 0, 241, 255)];
            sniffer.hear_on(pan.into(), Some(link), &dao(&node, &root, 241, false, &options));
            sniffer.hear_on(f64::from(pan) + 0.001, ack(pan as u8), &[]);
        }
        let json = sniffer.json();
        let roots = json["nodes"].as_array().unwrap().iter().filter(|node| node["parent"].is_null());
        let heard: Vec<_> = roots.map(|root| json!([root["address"], root["last_heard"]])).collect();
        assert_eq!(heard, [json!(["2001:db8:a::ff:fe00:1", 1.001]), json!(["2001:db8:b::ff:fe00:1", 2.001])]);
    }
}
