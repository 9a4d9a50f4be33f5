//! The capture crate, with a stock tshark as its oracle.

use aes::Aes128;
use aes::cipher::KeyInit;
use ccm::consts::{U4, U8, U13, U16};
use ccm::{AeadInPlace, Ccm};
use fastrand::Rng;
use rpl_srh_tests::{Answer, CONTEXT, Capture, Link, WISUN, captures_in, differences, repo};
use wire::carriers::{iphc, wpan};
use wire::{Srh, addr};

const NONE: [&str; 0] = [];

#[test]
fn every_sample_reads_as_in_tshark() {
    // That one is of 802.11, which is left to tshark.
    for path in captures_in(&repo("captures")).into_iter().filter(|path| !path.ends_with("aggregated.pcap")) {
        let options = if path.ends_with("wisun-router-dies.pcap.gz") { &WISUN[..] } else { &CONTEXT };
        assert_eq!(differences(&Capture::at(path.clone()), options), NONE, "{}", path.display());
    }
}

fn octets(rng: &mut Rng, len: usize) -> Vec<u8> {
    (0..len).map(|_| rng.u8(..)).collect()
}

/// A compressed header in any of its forms (RFC 6282 section 3.1.1), and the headers after it.
fn any_iphc(rng: &mut Rng, may_tunnel: bool) -> Vec<u8> {
    let [traffic, hop_limit, source] = [rng.u8(..4), rng.u8(..4), rng.u8(..8)];
    let destination = rng.choice([0, 1, 2, 3, 5, 6, 7, 8, 9, 10, 11, 12]).unwrap();
    let has_contexts = rng.bool();
    let mut header = vec![0x64 | traffic << 3 | hop_limit, u8::from(has_contexts) << 7 | source << 4 | destination];
    header.extend(has_contexts.then(|| rng.u8(..3) << 4 | rng.u8(..3)));
    let address = [16, 8, 2, 0, 0, 8, 2, 0, 16, 6, 4, 1, 6];
    let inline = [4, 3, 1, 0][traffic as usize] + usize::from(hop_limit == 0);
    header.extend(octets(rng, inline + address[source as usize] + address[destination as usize]));
    for _ in 0..rng.u8(..3) {
        // Destination Options with one PadN, whose trailing padding is left out.
        let len = rng.u8(2..12);
        header.extend([&[0xe7, len, 1, len - 2][..], &vec![0; len as usize - 2]].concat());
    }
    if may_tunnel && rng.bool() {
        return [header, vec![0xee], any_iphc(rng, false)].concat();
    }
    let udp = rng.u8(..8);
    header.push(0xf0 | udp);
    [header, octets(rng, [4, 3, 3, 1][udp as usize & 3] + if udp < 4 { 2 } else { 0 } + 9)].concat()
}

#[test]
fn every_form_of_compression_reads_as_in_tshark() {
    let rng = &mut Rng::with_seed(23);
    let frames = (0..3000).map(|nth| {
        let before = match nth % 4 {
            1 => [&[0xb5][..], &octets(rng, 4)].concat(),
            2 => [&[0x8f, 20][..], &octets(rng, 16), &[0x50, 1]].concat(),
            _ => Vec::new(),
        };
        wpan(&[before, any_iphc(rng, true)].concat())
    });
    let contexts = ["0:fd00::/64", "1:2001:db8:1::/48", "2:fd02::1:2:0:0/96"].map(|it| format!("6lowpan.context{it}"));
    let options: Vec<_> = contexts.iter().flat_map(|context| ["-o", context]).collect();
    assert_eq!(differences(&Capture::on(Link::Wpan, frames), &options), NONE);
}

/// A data frame of 2015 from an EUI-64, under key index 1.
fn secured(level: u8, counter: u32, payload: &[u8]) -> Vec<u8> {
    const SOURCE: u64 = 0x0012_4b00_0000_0007;
    let header =
        [&[0x49, 0xe8, 9, 0xcd, 0xab, 2, 0][..], &SOURCE.to_le_bytes(), &[8 | level], &counter.to_le_bytes(), &[1]];
    let nonce = [&SOURCE.to_be_bytes()[..], &counter.to_be_bytes(), &[level]].concat();
    let mut frame = [&header.concat()[..], payload].concat();
    let (clear, hidden) = frame.split_at_mut(header.concat().len() + if level < 4 { payload.len() } else { 0 });
    let key = 0x2eb03657e1ecb1e32b9afe0ad643da3c_u128.to_be_bytes().into();
    let mic = match level & 3 {
        2 => Ccm::<Aes128, U8, U13>::new(&key)
            .encrypt_in_place_detached(nonce[..].into(), clear, hidden)
            .unwrap()
            .to_vec(),
        3 => Ccm::<Aes128, U16, U13>::new(&key)
            .encrypt_in_place_detached(nonce[..].into(), clear, hidden)
            .unwrap()
            .to_vec(),
        _ => Ccm::<Aes128, U4, U13>::new(&key)
            .encrypt_in_place_detached(nonce[..].into(), clear, hidden)
            .unwrap()
            .to_vec(),
    };
    [frame, if level & 3 == 0 { Vec::new() } else { mic }].concat()
}

#[test]
fn every_security_level_reads_as_in_tshark() {
    let packet = iphc(&Srh::new("2 3 4").bytes());
    let capture = Capture::on(Link::Wpan, (0..8).map(|level| secured(level, level.into(), &packet)));
    assert_eq!(differences(&capture, &WISUN), NONE);
    assert_eq!(Answer::json(&capture, &WISUN).diagnosis().headers, 8);
}

/// Wireshark does not reassemble these. The layout is that of IEEE 802.15.9 section 7.3.
#[test]
fn fragments_of_mpx_are_put_together() {
    let packet = iphc(&Srh::new("2 3 4").bytes());
    let frame = |control: u8, start: &[u8], part: &[u8]| {
        let descriptor = 0x9800 | (1 + start.len() + part.len()) as u16;
        [&[0x41, 0xaa, 1, 0xcd, 0xab, 2, 0, 1, 0, 0, 0x3f][..], &descriptor.to_le_bytes(), &[control], start, part]
            .concat()
    };
    let first = frame(0x1a, &[0, packet.len() as u8, 0, 0xed, 0xa0], &packet[..20]);
    let (middle, last) = (frame(0x1a, &[1], &packet[20..30]), frame(0x1c, &[2], &packet[30..]));
    let headers = |frames: &[&Vec<u8>]| {
        Answer::json(&Capture::on(Link::Wpan, frames.iter().map(|&it| it.clone())), &NONE).diagnosis().headers
    };
    assert_eq!((headers(&[&first, &middle, &middle, &last]), headers(&[&first, &last])), (1, 0));
}

#[test]
fn two_pans_get_a_context_each() {
    let mesh = |pan: u8, prefix: &'static str| {
        let [root, node] = [1, 2].map(|host| addr(&format!("{prefix}::ff:fe00:{host}")));
        let frame = move |lowpan: &[u8]| [&[0x41, 0x88, 0, pan, 0, 1, 0, 2, 0][..], lowpan].concat();
        // Both addresses come from the link's and from context 0.
        let report = move |nth: u8| frame(&[&[0x7a, 0x77, 17][..], &wire::udp(&node, &root, &[nth])[..]].concat());
        (0..5).map(report).chain([frame(&iphc(&wire::rpl::dio(&root, 1)))]).chain((5..10).map(report))
    };
    let answer = Answer::json(&Capture::on(Link::Wpan, mesh(1, "fd01").chain(mesh(2, "fd02"))), &NONE);
    assert!(answer.report.contains("fd01::ff:fe00:2") && answer.report.contains("fd02::ff:fe00:2"), "{answer:?}");
    assert!(answer.diagnosis().incidents.iter().all(|it| it.kind != "unreadable"), "{answer:?}");
}
