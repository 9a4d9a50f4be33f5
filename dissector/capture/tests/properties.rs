//! Seeded properties of the reader: any octets may come in, and fragments in any order.

use std::io::Cursor;

use fastrand::Rng;
use rpl_srh_capture::wpan::Key;
use rpl_srh_capture::{Decoder, FlawKind, Options, Record, Records, Source};
use wire::Srh;
use wire::carriers::{lowpan, wpan};

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/../../captures/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// Its link type, and its octets.
type Frame = (Option<u16>, Vec<u8>);

/// Each record's link type and octets, and the flaws.
fn read(file: &[u8]) -> (Vec<Frame>, Vec<FlawKind>) {
    let Ok(mut records) = Records::open(&[Source::pipe("test", Cursor::new(file.to_vec()))]) else {
        return Default::default();
    };
    let all = std::iter::from_fn(|| records.next().unwrap().map(|it| (it.link_type, it.bytes.to_vec()))).collect();
    (all, records.take_flaws().iter().map(|flaw| flaw.kind).collect())
}

#[test]
fn a_file_that_is_cut_anywhere_gives_its_whole_frames_and_says_so() {
    let file = sample("linux-forwarding.pcap");
    let (whole, _) = read(&file);
    for len in 24..3000 {
        let (frames, flaws) = read(&file[..len]);
        let used = 24 + frames.iter().map(|(_, octets)| 16 + octets.len()).sum::<usize>();
        assert!(whole.starts_with(&frames) && len - used < 16 + whole[frames.len()].1.len(), "{len}");
        assert_eq!(flaws, Vec::from_iter((used < len).then_some(FlawKind::Cut)), "{len}");
    }
}

#[test]
fn a_compressed_file_with_a_wrong_bit_says_so() {
    let (file, rng) = (sample("wisun-router-dies.pcap.gz"), &mut Rng::with_seed(1));
    let (whole, _) = read(&file);
    for _ in 0..30 {
        let mut damaged = file.clone();
        damaged[rng.usize(200..file.len())] ^= 1 << rng.u8(..8);
        let (frames, flaws) = read(&damaged);
        assert!(frames == whole || !flaws.is_empty() || frames.is_empty());
    }
}

#[test]
fn a_damaged_frame_gives_a_packet_that_lies_within_its_length_or_none() {
    let rng = &mut Rng::with_seed(2);
    let keys = vec![Key { value: 0x2eb03657e1ecb1e32b9afe0ad643da3c, index: None }];
    for name in ["contiki-ng-mesh.pcap", "wisun-router-dies.pcap.gz", "linux-forwarding.pcap"] {
        let mut decoder = Decoder::new(Options { ignores_fcs: true, keys: keys.clone(), ..Options::default() });
        let (frames, _) = read(&sample(name));
        let mut packets = 0;
        for _ in 0..30_000 {
            let (link_type, mut bytes) = frames[rng.usize(..frames.len())].clone();
            let len = bytes.len();
            (0..rng.u8(..4)).for_each(|_| bytes[rng.usize(..len.min(48))] = rng.u8(..));
            bytes.truncate(rng.usize(..2 * len));
            let packet = decoder.frame(&Record { link_type, bytes: &bytes, len, ..Record::default() }).packet;
            assert!(packet.is_none_or(|packet| packet.bytes.len() <= packet.len));
            packets += usize::from(packet.is_some());
        }
        assert!(packets > 100, "{name}");
    }
}

#[test]
fn fragments_in_any_order_and_with_repeats_give_the_packet_when_the_last_has_come() {
    let (rng, mut decoder) = (&mut Rng::with_seed(3), Decoder::new(Options::default()));
    for tag in 0..500_u16 {
        let packet = Srh::new("2 3 4").data(&vec![tag as u8; rng.usize(100..1200)]).bytes();
        let size = 8 * rng.usize(5..12);
        let fragment = |(nth, part): (usize, &[u8])| {
            let header = |dispatch: u16| [(dispatch | packet.len() as u16).to_be_bytes(), tag.to_be_bytes()].concat();
            match nth {
                0 => wpan(&[header(0xc000), lowpan(part)].concat()),
                _ => wpan(&[&header(0xe000)[..], &[(nth * size / 8) as u8], part].concat()),
            }
        };
        let mut frames: Vec<_> = packet.chunks(size).enumerate().map(fragment).collect();
        rng.shuffle(&mut frames);
        frames.insert(1, frames[0].clone());
        for (nth, bytes) in (1..).zip(&frames) {
            let frame = decoder.frame(&Record { link_type: Some(230), bytes, len: bytes.len(), ..Record::default() });
            assert_eq!(frame.packet.map(|it| it.bytes), (nth == frames.len()).then_some(&packet[40..]));
        }
    }
}
