//! Random packets, written in each form, read back equal.

use fastrand::Rng;

use crate::packets;

/// An IPv6 packet whose payload often looks like hex, or like the marks around it, when shown as text.
fn random_packet(rng: &mut Rng) -> Vec<u8> {
    let alphabet = *rng.choice(&[&b""[..], b"0123456789abcdef ", b"0 ", b"/*|<>{}.#=b'\\x1\" \0"]).unwrap();
    let len = rng.u8(..100);
    let mut packet = vec![0x60, 0, 0, 0, 0, len, 17, 64];
    packet.extend((0..32 + len).map(|_| rng.choice(alphabet).copied().unwrap_or_else(|| rng.u8(..))));
    packet
}

fn joined(octets: &[u8], mark: &str, separator: &str) -> String {
    octets.iter().map(|octet| format!("{mark}{octet:02x}")).collect::<Vec<_>>().join(separator)
}

fn grouped(octets: &[u8], size: usize, inside: &str, between: &str) -> String {
    octets.chunks(size).map(|group| joined(group, "", inside)).collect::<Vec<_>>().join(between)
}

fn text(octets: &[u8]) -> String {
    octets.iter().map(|&octet| if (b' '..=b'~').contains(&octet) { char::from(octet) } else { '.' }).collect()
}

/// Each writes up to 16 octets that lie at an offset.
const LINES: [fn(usize, &[u8]) -> String; 19] = [
    |_, octets| joined(octets, "", ""),
    |_, octets| joined(octets, "", " "),
    |_, octets| joined(octets, "", " ").to_uppercase() + " ",
    |_, octets| joined(octets, "", ":"),
    |_, octets| joined(octets, "", "-"),
    |_, octets| joined(octets, "", ",") + ",",
    |_, octets| joined(octets, "0x", " "),
    |_, octets| joined(octets, "0x", ", ").replace("0x0", "0x") + ",",
    |_, octets| format!("\"{}\" \\", joined(octets, "\\x", "")),
    |_, octets| grouped(octets, 4, "", " "),
    // xxd, od, hexdump, tcpdump and Wireshark.
    |at, octets| format!("{at:08x}: {:39}  {}", grouped(octets, 2, "", " "), text(octets)),
    |at, octets| format!("{at:06x} {:47}  >{}<", joined(octets, "", " "), text(octets)),
    |at, octets| format!("{at:08x}  {:48}  |{}|", grouped(octets, 8, " ", "  "), text(octets)),
    |at, octets| format!("\t0x{at:04x}:  {:39}  {}", grouped(octets, 2, "", " "), text(octets).replace(' ', ".")),
    |at, octets| format!("{at:04x}   {:47}   {}", joined(octets, "", " "), text(octets)),
    |at, octets| format!("{at:04} {}", joined(octets, "", " ")),
    |at, octets| format!("{at:04x} - {:47}   {}", grouped(octets, 8, " ", "-"), text(octets)),
    // Zephyr and ESP-IDF.
    |_, octets| {
        let halves: Vec<String> = octets.chunks(8).map(text).collect();
        format!("{:48} |{}", grouped(octets, 8, " ", "  "), halves.join(" "))
    },
    |at, octets| format!("{:#x}   {:48}  |{}|", 0x3ffb_42c0 + at, grouped(octets, 8, " ", "  "), text(octets)),
];

/// Each writes the prefix at a time.
const PREFIXES: [fn(u32) -> String; 11] = [
    |_| String::new(),
    |time| format!("[12:00:{:02}.{:03}] <dbg> net: ", time / 1000, time % 1000),
    |time| format!("[00:00:01.{:03},000] <dbg> net_ipv6: ", time % 1000),
    |_| "[INFO: IPv6      ] ".into(),
    |time| format!("00:01.{:03}\tID:2\t", time % 1000),
    |time| format!("{time}\tID:12\t"),
    |time| format!("Dec 25 05:04:{:02} host wsbrd[123]: ", time % 60),
    |time| format!("\x1b[0;32mI ({time}) radio: \x1b[0m"),
    |time| format!("12:00:{:02} ", time % 60),
    |time| format!("2026-12-25T05:04:20.{time:06}Z DEBUG rx "),
    |_| "> ".into(),
];

/// Each saves a text as some editor does.
const SAVED: [fn(String) -> String; 4] = [
    |text| text,
    |text| format!("\u{feff}{}", text.replace('\n', "\r\n")),
    |text| text.replace(' ', "\u{a0}"),
    |text| text.lines().map(str::trim_end).collect::<Vec<_>>().join("\n"),
];

#[test]
fn each_form_of_line_reads_back_after_each_prefix() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..20 {
        for (write_line, write_prefix) in LINES.into_iter().flat_map(|line| PREFIXES.map(|prefix| (line, prefix))) {
            let written: Vec<Vec<u8>> = (0..rng.usize(1..4)).map(|_| random_packet(&mut rng)).collect();
            let mut time = rng.u32(900..1000);
            let mut text = String::new();
            for packet in &written {
                for (place, octets) in packet.chunks(16).enumerate() {
                    time += rng.u32(..30);
                    text += &format!("{}{}\n", write_prefix(time), write_line(16 * place, octets));
                }
                text += &match rng.u8(..3) {
                    0 => "\n".into(),
                    1 => write_prefix(time) + "\n",
                    _ => write_prefix(time) + "received 68 bytes from 00:12:4b:00:01:02:03:04\n",
                };
            }
            let text = rng.choice(SAVED).unwrap()(text);
            assert!(packets(&text) == written, "{text}");
        }
    }
}

#[test]
fn a_packet_on_one_line_reads_back() {
    let forms: [fn(&[u8]) -> String; 11] = [
        |octets| joined(octets, "", ""),
        |octets| joined(octets, "", "\t"),
        |octets| format!("12:00:01 rx len={}: {}", octets.len(), joined(octets, "", " ")),
        |octets| format!("12:00:01 rx len={} {}", octets.len(), joined(octets, "", " ")),
        |octets| format!("rx len {} {} rssi=-70", octets.len(), joined(octets, "", " ")),
        |octets| format!("rx data={} ({} bytes)", joined(octets, "", " "), octets.len()),
        |octets| format!("rx:{}", joined(octets, "", ":")),
        |octets| format!("0x{}", joined(octets, "", "")),
        |octets| format!("uint8_t packet[{}] = {{{}}};", octets.len(), joined(octets, "0x", ",")),
        |octets| format!("b'{}'", octets.escape_ascii()),
        |octets| format!("packet = bytearray(b\"{}\")", octets.escape_ascii()),
    ];
    let mut rng = Rng::with_seed(2);
    for write in forms.repeat(50) {
        let written: Vec<Vec<u8>> = (0..rng.usize(1..4)).map(|_| random_packet(&mut rng)).collect();
        let text: String = written.iter().map(|packet| write(packet) + "\n").collect();
        assert!(packets(&text) == written, "{text}");
    }
}

#[test]
fn wiresharks_arrays_read_back() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..200 {
        let written = [random_packet(&mut rng), random_packet(&mut rng)];
        let mut source = String::new();
        for packet in &written {
            source += &format!("/* Frame ({0} bytes) */\nstatic const unsigned char pkt[{0}] = {{\n", packet.len());
            for octets in packet.chunks(8) {
                source +=
                    &format!("{:47} /* {} */\n", joined(octets, "0x", ", ") + ",", text(octets).replace('*', "."));
            }
            source += "};\n";
        }
        assert!(packets(&source) == written, "{source}");
    }
}

#[test]
fn an_array_written_by_hand_may_have_comments_and_empty_lines() {
    let source = "/*\n * From 00 11 22 33 44.\n */\n\
        static uint8_t header[16] = { 0x3a, 0x1, // Next Header, 0x99\n\
        \t0x3, /* type */ 0X02,\n\n\
        \t/* CmprI 15,\n\t   CmprE 15 */\n\
        \t0xFF,0x60,0x0,0x0\n};\n\
        static uint8_t other[] = {\n0x1, 0x2 };";
    assert_eq!(packets(source), [vec![0x3a, 1, 3, 2, 0xff, 0x60, 0, 0], vec![1, 2]]);
}

#[test]
fn hex_may_be_grouped_by_field() {
    assert_eq!(packets("3a 01 03 02 ff600000 0304"), [[0x3a, 1, 3, 2, 0xff, 0x60, 0, 0, 3, 4]]);
    assert_eq!(packets("60000000 001c 2b 40"), [[0x60, 0, 0, 0, 0, 0x1c, 0x2b, 0x40]]);
    assert_eq!(packets("0000 0000 0001"), [[0, 0, 0, 0, 0, 1]]);
}

#[test]
fn hex_that_was_edited_counts_and_not_its_old_text_column() {
    assert_eq!(packets("0000  41 43 00 01   AB.."), [[0x41, 0x43, 0, 1]]);
}
