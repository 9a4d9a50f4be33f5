//! What `rpl-srh` finds, and with which options.

use rpl_srh_harness::{Answer, Capture, Frame, KEY, Link, NO_OPTION, cut_cases, damaged, dead_router};
use wire::Srh;
use wire::carriers::lowpan;
use wire::mesh::{Mesh, Sends, Trouble};

/// With a short Frame Control, and with a long one that asks for an acknowledgement. Wireshark reads neither's payload.
#[test]
fn multipurpose_frames_are_read() {
    let packet = lowpan(&Srh::new("2 3 4").bytes());
    let frames = [&[0xa5, 1, 2, 0, 1, 0][..], &[0xad, 0x40, 2, 2, 0, 1, 0]].map(|header| [header, &packet].concat());
    assert_eq!(Answer::json(&Capture::on(Link::Wpan, frames), NO_OPTION).diagnosis().headers, 2);
}

#[test]
fn damaged_frames_get_a_diagnosis() {
    for capture in [damaged("contiki-ng-mesh.pcap", 1, 1), damaged("cases.pcap", 50, 2), cut_cases(80)] {
        let answer = Answer::json(&capture, NO_OPTION);
        assert!(answer.diagnosis().headers > 0, "{}", answer.remarks);
    }
}

#[test]
fn it_finds_the_options_and_says_which() {
    for (file, option) in [
        ("contiki-ng-mesh.pcap", "-o 6lowpan.context0:fd00::/64"),
        ("reports/radio_metadata_for_fcs.pcap", "-o 'wpan.fcs_format:TI CC24xx metadata'"),
        ("reports/wisun_level_0.pcap", r#"-o 'uat:ieee802154_keys:"00000000000000000000000000000000","1","No hash"'"#),
    ] {
        let found = Answer::json(&Capture::sample(file), NO_OPTION);
        let asks = |answer: &Answer| answer.diagnosis().incidents.iter().any(|it| it.option.as_deref() == Some(option));
        assert!(found.remarks.contains(option) && !asks(&found), "{found:?}");
        assert!(asks(&Answer::json(&Capture::sample(file), &["--as-is"])), "{file}");
    }
}

#[test]
fn the_users_option_wins() {
    let answer = Answer::json(&Capture::sample("contiki-ng-mesh.pcap"), &["-o", "6lowpan.context0:fd77::/64"]);
    assert!(answer.report.contains("context 0 is wrong") && !answer.remarks.contains("context0"), "{answer:?}");
}

#[test]
fn a_key_file_reads_as_editors_and_wsbrd_save_it() {
    let text = format!("# Cl\u{e9} du r\u{e9}seau\r\ngtk[0] = {KEY}\r\ngtk[0].frame_counter = 5\r\n");
    let utf_16 =
        |start: &str, order: fn(u16) -> [u8; 2]| (start.to_owned() + &text).encode_utf16().flat_map(order).collect();
    let latin_1: Vec<_> = text.chars().map(|c| c as u8).collect();
    for saved in [latin_1, utf_16("\u{feff}", u16::to_be_bytes), utf_16("", u16::to_le_bytes)] {
        let keys = Capture::from_bytes(&saved);
        let answer =
            Answer::json(&Capture::sample("wisun-router-dies.pcap.gz"), &["--keys", keys.path().to_str().unwrap()]);
        assert_eq!(answer.diagnosis().brief(), "unreachable [3] [7]");
    }
}

#[test]
fn several_files_are_merged_by_time() {
    let whole = dead_router();
    let frames = whole.frames();
    let (early, late) = frames.split_at(frames.len() / 3);
    let [early, late] = [early, late].map(|part| whole.refilled(part.to_vec()));
    let merged = Answer::json(&early, &[late.path()]).diagnosis();
    assert_eq!(merged.brief(), "unreachable [2] [3]");
    assert_eq!(merged.outcomes(), Answer::json(&whole, NO_OPTION).diagnosis().outcomes());
}

#[test]
fn a_log_with_each_packet_twice_reads_as_with_each_once() {
    let polled = Mesh { hears: Vec::new(), sends: Sends::Polls, ..Mesh::reporting(vec![0, 0, 1, 2]) };
    let heard = polled.troubled(2, Trouble::Dead).run(&mut fastrand::Rng::with_seed(1));
    let log = Capture::write(Link::Ipv6, heard.into_iter().map(|it| Frame::new(it.time, it.packet)));
    let (once, twice) = (Answer::json(&log, NO_OPTION).diagnosis(), Answer::json(&log, &[log.path()]).diagnosis());
    assert!(once.outcomes()[0] > 0);
    assert_eq!((twice.brief(), twice.outcomes()), (once.brief(), once.outcomes()));
}
