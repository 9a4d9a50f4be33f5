//! Our router side against what real routers did in the sample captures.

use std::collections::HashSet;

use rpl_srh::{Action, Options};
use rpl_srh_tests::{Capture, Tshark, forward};
use wire::Srh;

/// The mesh's source-routed packets, decompressed and reassembled by stock tshark.
fn contiki_packets() -> Vec<Vec<u8>> {
    let mesh = Capture::sample("contiki-ng-mesh.pcap");
    let (exported, _) = Tshark::stock(&mesh).context().args(["-U", "IP", "-Q", "-F", "pcap", "-w", "-"]).output();
    let frames = Capture::from_bytes(&exported).frames();
    let packets: Vec<_> = frames.into_iter().map(|frame| frame.bytes).filter(|packet| packet[6] == 43).collect();
    assert_eq!(packets.len(), 1103);
    packets
}

#[test]
fn forwarding_gives_contikis_next_hop() {
    let packets = contiki_packets();
    let forwarded: HashSet<_> = packets
        .iter()
        .map(|packet| forward(packet))
        .filter(|(action, _)| *action == Action::Forward)
        .map(|(_, next)| next)
        .collect();
    let later_hops: Vec<_> =
        packets.iter().filter(|packet| usize::from(packet[43]) < Srh::parse(packet).entries.len()).collect();
    assert!(later_hops.len() > 291);
    assert!(later_hops.iter().all(|packet| forwarded.contains(*packet)));
}

#[test]
fn building_gives_contikis_header() {
    let first_hops = contiki_packets().into_iter().map(|packet| (Srh::parse(&packet), packet));
    let first_hops: Vec<_> = first_hops
        .filter(|(srh, _)| srh.segments_left > 0 && srh.entries.len() == usize::from(srh.segments_left))
        .collect();
    assert!(first_hops.len() > 250);
    for (srh, packet) in first_hops {
        let mut header = [0xa5; 64];
        let size = rpl_srh::build(&Options::default(), &srh.source, &srh.path(), srh.next_header, &mut header).unwrap();
        assert_eq!(header[..size], packet[40..packet.len() - srh.payload.len()]);
    }
}

#[test]
fn forwarding_gives_linuxs_next_hop() {
    let frames = Capture::sample("linux-forwarding.pcap").frames();
    let packet = |number: usize| &frames[number - 1].bytes[14..];
    for (from, to) in [
        (1, 3),
        (3, 5),
        (5, 7),
        (9, 11),
        (13, 15),
        (17, 19),
        (21, 23),
        (26, 27),
        (29, 30),
        (30, 31),
        (31, 33),
        (33, 34),
    ] {
        assert_eq!(forward(packet(from)), (Action::Forward, packet(to).to_vec()), "frame {from}");
    }
}
