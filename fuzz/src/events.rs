use arbitrary::Arbitrary;
use rpl_srh_mesh::observe::ipv6::identifier;
use rpl_srh_mesh::observe::wpan::{Link, LinkAddress, Role};
use rpl_srh_mesh::{Frame, Radio};
use wire::{Address, Srh, rpl};

use crate::{Node, Packet, Routed};

/// What the sniffer hears next. The first number picks one of the packets so far.
#[derive(Arbitrary, Debug)]
#[allow(missing_docs)]
pub enum Event {
    Send(Routed),
    /// An Echo Request by the same route.
    Ping(u8),
    Reply(u8),
    Again(u8),
    Swap(u8),
    Recompress(u8),
    Damage(u8, u8, u8),
    Cut(u8, u8),
    Error(u8, u8, [u8; 2]),
    Dio(u8),
    Dao(Node, Node, [u8; 2]),
    /// A node asks for a DODAG.
    Dis(Node),
    /// The root answers a node's DAO, with this sequence number and status.
    DaoAck(Node, [u8; 2]),
    /// A node sends a datagram up, with this Hop Limit and data.
    Report(Node, [u8; 2]),
    Noise(Packet),
    /// The next frames have a link header, from this node and with this sequence number, or have none.
    Radio(Option<(Node, u8)>),
    Ack,
    Interface(u8),
    /// The next frame is missed.
    Miss,
    Wait(i32),
    Jump(Option<i64>),
}

/// Plays the events. Gives each frame with its IPv6 packet.
pub fn hear(events: &[Event]) -> Vec<(Frame<'static>, Vec<u8>)> {
    let (mut sent, mut frames, mut missed) = (Vec::<Srh>::new(), Vec::new(), false);
    let (mut frame, root) = (Frame { time: Some(0), ..Frame::default() }, Srh::new("2").source);
    let mut radio = None;
    let station = |address: &Address| LinkAddress::Extended(identifier(address) ^ 1 << 57);
    let end = |srh: &Srh| *srh.path().last().unwrap();
    for event in events {
        let pick = |back: &u8| sent.iter().rev().nth(usize::from(*back) % sent.len().max(1));
        let forwardable = |back| pick(back).filter(|srh| srh.segments_left > 0 && srh.hop_limit > 0);
        let cut = |srh: &Srh, len: &u8| srh.bytes().into_iter().take(40 + usize::from(*len)).collect::<Vec<_>>();
        let (mut new, mut bytes) = (None, None);
        match event {
            Event::Send(routed) => new = Some(routed.srh()),
            Event::Ping(back) => {
                let request = |srh: &Srh| wire::icmp(&root, &end(srh), 128, 0, sent.len() as u32, &[]);
                new = pick(back).map(|srh| srh.carrying(58, &request(srh)));
            }
            Event::Reply(back) => {
                let reply = |srh: &Srh| [&[129], srh.payload.get(1..).unwrap_or_default()].concat();
                bytes = pick(back).map(|srh| wire::ipv6(&end(srh), &root, 64, 58, &reply(srh)));
            }
            Event::Again(back) => bytes = pick(back).map(Srh::bytes),
            Event::Swap(back) => new = forwardable(back).map(Srh::swapped),
            Event::Recompress(back) => new = forwardable(back).map(Srh::recompressed),
            Event::Damage(back, place, octet) => {
                bytes = pick(back).map(Srh::bytes);
                bytes.iter_mut().filter_map(|bytes| bytes.get_mut(usize::from(*place))).for_each(|old| *old = *octet);
            }
            Event::Cut(back, len) => bytes = pick(back).map(|srh| cut(srh, len)),
            Event::Error(back, len, [kind, code]) => {
                bytes = pick(back).map(|srh| wire::error(&srh.destination, 1 + kind % 4, code % 8, 0, &cut(srh, len)));
            }
            Event::Dio(mode) => bytes = Some(rpl::dio(&root, mode % 4)),
            Event::Dao(node, parent, [sequence, lifetime]) => {
                let options = [rpl::target(&node.address()), rpl::transit(&parent.address(), 0, *sequence, *lifetime)];
                bytes = Some(rpl::dao(&node.address(), &root, *sequence, true, &options));
            }
            Event::Dis(node) => bytes = Some(rpl::dis(&node.address())),
            Event::DaoAck(node, [sequence, status]) => {
                bytes = Some(wire::ipv6(
                    &root,
                    &node.address(),
                    64,
                    58,
                    &rpl::dao_ack(&root, &node.address(), *sequence, *status),
                ));
            }
            Event::Report(node, [hop_limit, data]) => {
                bytes = Some(wire::ipv6(
                    &node.address(),
                    &root,
                    *hop_limit,
                    17,
                    &wire::udp(&node.address(), &root, &[*data]),
                ));
            }
            Event::Noise(packet) => bytes = Some(packet.bytes(3)),
            Event::Radio(sender) => {
                radio = sender.map(|(node, sequence)| {
                    let source = Some(station(&node.address()));
                    Link { source, sequence: Some(sequence), wants_ack: true, ..Link::default() }
                });
            }
            Event::Ack => bytes = Some(Vec::new()),
            Event::Interface(interface) => frame.interface = (*interface).into(),
            Event::Miss => missed = true,
            Event::Wait(milliseconds) => {
                frame.time = frame.time.map(|time| time.saturating_add(i64::from(*milliseconds % 200_000) * 1_000_000));
            }
            Event::Jump(to) => frame.time = *to,
        }
        if let Some(bytes) = bytes.or(new.as_ref().map(Srh::bytes)).filter(|_| !std::mem::take(&mut missed)) {
            frame.number += 1;
            let link = radio.map(|link| match bytes.get(24..).and_then(<[u8]>::first_chunk) {
                Some(destination) => Link { destination: Some(station(destination)), ..link },
                None => Link { role: Role::Ack, sequence: link.sequence, ..Link::default() },
            });
            frames.push((Frame { radio: link.map(|link| Radio { link, ..Radio::default() }), ..frame }, bytes));
        }
        sent.extend(new);
    }
    frames
}
