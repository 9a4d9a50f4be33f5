//! Every combination of Hdr Ext Len, CmprI, CmprE and Pad, against a count that does not divide.

use rpl_srh::{Action, Cause, Context, Dialect, Header, Kind, Packet, Router};
use wire::{Address, addr};

/// Lays the entries end to end. Gives how many fit, and the octets left over unless not even one fits.
fn lay_out(room: i32, inner: i32, last: i32) -> (usize, Option<i32>) {
    if room < last {
        return (0, (room == 0).then_some(0));
    }
    let (mut count, mut spare) = (1, room - last);
    while spare >= inner {
        (count, spare) = (count + 1, spare - inner);
    }
    (count, Some(spare))
}

struct Node(Address);

impl Router for Node {
    fn is_mine(&self, address: &Address) -> bool {
        address[15] == self.0[15]
    }

    fn is_on_link(&self, _: &Address) -> bool {
        true
    }
}

/// `packet` has the right size for its Hdr Ext Len, and only 0x11 after the fixed fields.
fn check(packet: &mut [u8], cmpr_i: u8, cmpr_e: u8, pad: u8) {
    let (inner, last) = (usize::from(16 - cmpr_i), usize::from(16 - cmpr_e));
    let (n, spare) = lay_out(packet.len() as i32 - 48 - i32::from(pad), inner as i32, last as i32);
    (packet[44], packet[45]) = (cmpr_i << 4 | cmpr_e, pad << 4);
    let header = Header::new(&packet[40..]).unwrap();
    assert_eq!((header.count(), header.entry(0), header.entry(n + 1)), (n, None, None));
    assert_eq!(header.entry_range(n), (n > 0).then(|| 8 + (n - 1) * inner..8 + (n - 1) * inner + last));

    let mut edges = vec![0, 1, n.min(255), (n + 1).min(255), 255];
    edges.dedup();
    for left in edges {
        packet[43] = left as u8;
        let expected = [
            (Kind::TooShort, spare.is_none()),
            (Kind::UnevenLength, spare > Some(0)),
            (Kind::SegmentsLeft, spare.is_some() && left > n),
            (Kind::Pad, pad > 0 && cmpr_i == 0 && cmpr_e == 0),
        ];
        // These need the fixed fields only. Cutting the rest spares a million loop checks.
        let (mut raised, start) = (Vec::new(), Packet::parse(&packet[..48], Dialect::Rfc6554).unwrap());
        start.diagnose(&Context::default(), |finding| raised.push(finding.kind));
        assert!(expected.iter().all(|(kind, holds)| raised.contains(kind) == *holds), "{:?}", &packet[40..48]);
        assert_eq!(start.path().ok().map(|path| path.hops()), (spare.is_some() && left <= n).then_some(n + 1));

        let node = Node(addr("2"));
        match rpl_srh::forward(Dialect::Rfc6554, &node, packet).unwrap() {
            Action::Deliver { .. } => assert_eq!(left, 0),
            Action::Drop { cause: Cause::BadLength, .. } => assert!(left > 0 && spare != Some(0)),
            Action::Drop { cause: Cause::SegmentsLeft, .. } => assert!(left > n && spare == Some(0)),
            action => {
                assert!(action == Action::Forward && (1..=n).contains(&left) && spare == Some(0));
                let len = if left == 1 { last } else { inner };
                let entry = &mut packet[48 + (n - left) * inner..][..len];
                assert_eq!(*entry, node.0[16 - len..]);
                entry.fill(0x11);
                assert_eq!(packet[24..40], [&node.0[..16 - len], &[0x11; 16][..len]].concat());
                packet[24..40].copy_from_slice(&node.0);
                packet[7] += 1;
            }
        }
    }
}

#[test]
fn every_combination_of_the_length_fields() {
    for len in 0..=255 {
        let header = [vec![59, len, 3, 0, 0, 0, 0, 0], vec![0x11; 8 * usize::from(len)]].concat();
        let mut packet = wire::ipv6(&addr("1"), &addr("2"), 255, 43, &header);
        for [cmpr_i, cmpr_e, pad] in (0..1u16 << 12).map(|bits| [8, 4, 0].map(|shift| (bits >> shift & 15) as u8)) {
            check(&mut packet, cmpr_i, cmpr_e, pad);
        }
        assert_eq!(packet[48..], header[8..], "a swap strayed from its entry");
    }
}
