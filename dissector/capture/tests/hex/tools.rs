//! What real tools wrote. Each file in `dumps/` is named for its tool and options.

use rpl_srh::Dialect;
use rpl_srh_capture::hex::{self, Doubt};

use crate::packets;

/// The packet that they were given. It has repeated lines, text that looks like hex, and a short last line.
fn packet() -> Vec<u8> {
    let address = |last: u128| (0xfd << 120 | last).to_be_bytes();
    let ipv6 = [0x60, 0, 0, 0, 0, 91, 43, 64];
    let header = [59, 1, 3, 2, 0xff, 0x60, 0, 0, 3, 4, 0, 0, 0, 0, 0, 0];
    [&ipv6[..], &address(1), &address(2), &header, b"12 34 ab", &[0; 48], b"0123456789abcdefab1"].concat()
}

fn dump(name: &str) -> String {
    std::fs::read_to_string(format!("{}/tests/hex/dumps/{name}.txt", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[test]
fn dumps_of_a_file_read_back_alone_or_in_a_row_or_in_a_log() {
    let xxd = ["xxd", "xxd-g1-u", "xxd-g4-c32", "xxd-p", "xxd-i", "xxd-a"];
    for name in xxd.into_iter().chain(["od", "od-z", "od-octal", "od-decimal", "hexdump-C"]) {
        let text = dump(name);
        assert_eq!(packets(&text), [packet()], "{name}");
        assert_eq!(packets(&text.repeat(2)), [packet(), packet()], "{name}");
        assert_eq!(packets(&format!("$ show packet\n{text}$ \n")), [packet()], "{name}");
        let logged: String =
            (95..).zip(text.lines()).map(|(time, line)| format!("[{time:4}.5] net: {line}\n")).collect();
        assert_eq!(packets(&logged), [packet()], "{name}");
    }
}

#[test]
fn dumps_of_a_capture_read_back_without_their_summaries() {
    for (name, link_header) in [("tcpdump-x", 0), ("tcpdump-v-X", 0), ("tcpdump-e-XX", 14), ("tshark-P-x", 14)] {
        let read = packets(&dump(name));
        assert_eq!(read.len(), 2, "{name}");
        assert!(read.iter().all(|frame| frame[link_header..] == packet()), "{name}");
    }
}

#[test]
fn a_dump_starts_at_its_first_line_of_hex() {
    let lines: Vec<usize> = hex::read(&dump("tcpdump-x")).unwrap().iter().map(|dump| dump.line).collect();
    assert_eq!(lines, [2, 12]);
}

#[test]
fn words_in_the_machines_order_are_doubted() {
    for (name, bits) in [("words-hexdump", 16), ("words-od-x", 16), ("words-od-x4", 32), ("words-xxd-e", 32)] {
        let read = packets(&dump(name));
        assert_eq!(hex::first_layer(&read[0], Dialect::Rfc6554), Err(Doubt::SwappedWords { bits }), "{name}");
    }
}

#[test]
fn a_frame_and_what_wireshark_derived_from_it_are_one_packet() {
    let bare: String = packet().iter().map(|octet| format!("{octet:02x} ")).collect();
    let frame = "Frame (3 bytes):\n0000  02 00 07                                          ...\n";
    let whole = format!("{frame}Decompressed 6LoWPAN IPHC (131 bytes):\n0000  {bare}\n");
    let part = format!("{frame}Decompressed 6LoWPAN IPHC (48 bytes):\n0000  {}\n", &bare[..3 * 48]);
    assert_eq!(packets(&format!("{whole}\n{part}")), [packet(), vec![2, 0, 7]]);
    assert_eq!(packets(&whole[frame.len()..]), [packet()]);
}

#[test]
fn link_addresses_in_a_summary_are_no_octets() {
    assert_eq!(packets(&dump("tcpdump-wpan")), crate::sample("contiki-ng-mesh.pcap")[..3]);
}
