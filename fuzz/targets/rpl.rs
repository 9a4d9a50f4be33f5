//! DIS, DIO, DAO, DAO-ACK and the RPL Option: what is read was in the message, and keeps to the limits.

#![no_main]

use rpl_srh_mesh::observe::ipv6::Payload;
use rpl_srh_mesh::observe::rpl::{Message, PacketOption, is_older};

libfuzzer_sys::fuzz_target!(|octets: &[u8]| {
    let [code, body @ ..] = octets else { return };
    let bytes = [&[155, code % 4, 0, 0], body].concat();
    let packet = wire::ipv6(&wire::addr("2"), &wire::addr("1"), 64, 58, &bytes);
    let payload = Payload::of(&packet).unwrap();
    let was_sent = |address: &[u8; 16]| body.windows(16).any(|window| window == address);

    if PacketOption::of(&Payload { protocol: 0, bytes: octets, ..payload }).is_some() {
        assert!(body.contains(&0x63) || body.contains(&0x23));
    }
    match Message::of(&payload) {
        Some(Message::Dio(dio)) => assert!(was_sent(&dio.root) && dio.prefix.iter().all(was_sent)),
        Some(Message::Dao(dao)) => {
            assert!(dao.root.iter().all(was_sent) && dao.targets.len() + dao.prefixes.len() <= 64);
            assert!(dao.stored.len() <= 64 && dao.stored.iter().all(was_sent));
            assert!(dao.prefixes.iter().all(|prefix| prefix.len < 128));
            for target in &dao.targets {
                assert!(was_sent(&target.address) && (1..=8).contains(&target.transits.len()));
                assert!(target.transits.iter().all(|transit| was_sent(&transit.parent)));
                assert!(target.transits.is_sorted_by(|a, b| a.control >= b.control));
                let (a, b) = (dao.sequence, target.transits[0].sequence);
                assert!(!is_older(a, b) || !is_older(b, a));
            }
            assert_eq!(Message::of(&Payload { bytes: &bytes[..bytes.len() - 1], ..payload }), None);
        }
        Some(Message::DaoAck { sequence, status }) => assert_eq!([code % 4, sequence, status], [3, body[2], body[3]]),
        Some(Message::Dis) => assert_eq!(code % 4, 0),
        None => {}
    }
});
