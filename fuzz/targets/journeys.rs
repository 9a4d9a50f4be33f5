//! The tracker's links are mutual, its reports add up, and nothing panics.

#![no_main]

use arbitrary::Arbitrary;
use rpl_srh::{Dialect, Kind};
use rpl_srh_dissector::journeys::{Frame, Limits, Tracker};
use rpl_srh_dissector::report::{Graph, Tree};
use rpl_srh_fuzz::{Packet, Routed};
use wire::Srh;

/// What the sniffer hears next. A number picks one of the packets so far.
#[derive(Arbitrary, Debug)]
enum Event {
    Send(Routed),
    Again(u8),
    Swap(u8),
    Recompress(u8),
    Damage(u8, u8, u8),
    Cut(u8, u8),
    Error(u8, u8),
    Noise(Packet),
    /// The next frame is missed.
    Miss,
    Wait(i16),
    Jump(i64),
}

/// Plays the events. Gives each frame with its octets, and whether it is an error's quote.
fn hear(events: &[Event]) -> Vec<(Frame, Vec<u8>, bool)> {
    let (mut sent, mut frames, mut time, mut missed) = (Vec::<Srh>::new(), Vec::new(), 0i64, false);
    for event in events {
        let pick = |back: &u8| sent.iter().rev().nth(usize::from(*back) % sent.len().max(1));
        let forwardable = |back| pick(back).filter(|srh| srh.segments_left > 0 && srh.hop_limit > 0);
        let cut = |back, len: &u8| pick(back).map(|srh| srh.bytes().into_iter().take(40 + usize::from(*len)).collect());
        let (mut new, mut bytes) = (None, None);
        match event {
            Event::Send(routed) => new = Some(routed.srh()),
            Event::Again(back) => bytes = pick(back).map(Srh::bytes),
            Event::Swap(back) => new = forwardable(back).map(Srh::swapped),
            Event::Recompress(back) => new = forwardable(back).map(Srh::recompressed),
            Event::Damage(back, place, octet) => {
                bytes = pick(back).map(Srh::bytes);
                bytes.iter_mut().filter_map(|bytes| bytes.get_mut(usize::from(*place))).for_each(|old| *old = *octet);
            }
            Event::Cut(back, len) | Event::Error(back, len) => bytes = cut(back, len),
            Event::Noise(packet) => bytes = Some(packet.bytes(3)),
            Event::Miss => missed = true,
            Event::Wait(milliseconds) => time = time.saturating_add(i64::from(*milliseconds) * 1_000_000),
            Event::Jump(to) => time = *to,
        }
        if let Some(bytes) = bytes.or(new.as_ref().map(Srh::bytes)).filter(|_| !std::mem::take(&mut missed)) {
            frames.push((Frame { number: frames.len() as u32 + 1, time }, bytes, matches!(event, Event::Error(..))));
        }
        sent.extend(new);
    }
    frames
}

libfuzzer_sys::fuzz_target!(|input: ([u32; 2], Vec<Event>)| {
    let [retransmission, hop] = input.0.map(|milliseconds| u64::from(milliseconds) * 1_000_000);
    let (limits, frames) = (Limits { retransmission, hop }, hear(&input.1));
    let packets = || {
        frames.iter().filter_map(|(frame, bytes, is_error)| {
            Some((*frame, rpl_srh::Packet::parse(bytes, Dialect::Rfc6554).ok()?, *is_error))
        })
    };

    let (mut tracker, mut tree, mut graph) = (Tracker::default(), Tree::default(), Graph::default());
    for (frame, packet, is_error) in packets() {
        if is_error {
            tracker.add_error(limits, frame, &packet);
        } else {
            tracker.add_hop(limits, frame, &packet);
            tracker.remarks(frame, &packet, false);
            tree.add_hop(&tracker, frame.number);
            graph.add_hop(&tracker, frame.number);
        }
    }

    let (mut journeys, mut kinds) = (0, Vec::new());
    let of = |frame| tracker.links(frame).unwrap();
    for (frame, packet, _) in packets() {
        let number = frame.number;
        assert!(tracker.error_for(number).is_none_or(|answered| answered < number && of(answered).error_in != 0));
        let Some(links) = tracker.links(number) else { continue };
        journeys += u64::from(links.journey == number);
        assert!(links.journey <= number && links.retransmission_of < number);
        assert!(links.prev_hop_in == 0 || of(links.prev_hop_in).next_hop_in == number);
        assert!(links.next_hop_in == 0 || of(links.next_hop_in).prev_hop_in == number);
        assert!(links.error_in == 0 || tracker.error_for(links.error_in) == Some(number));
        for other in [links.journey, links.prev_hop_in, links.next_hop_in, links.retransmission_of] {
            assert!(other == 0 || of(other).journey == links.journey);
        }
        for remark in tracker.remarks(frame, &packet, true) {
            assert!(remark.bytes.end <= packet.bytes.len() && remark.message.len() < 240, "{remark:?}");
            kinds.push(remark.kind);
        }
    }

    // The report counts what the frames show.
    let rows = tree.changed_rows(&tracker);
    let count = |section, item| {
        let row = rows.iter().rfind(|row| (row.section, row.node, row.item) == (section, None, item));
        row.map_or(0, |row| row.count)
    };
    let raised = |kind| kinds.iter().filter(|&&other| other == kind).count() as u64;
    assert_eq!(count(c"Journeys", None), journeys);
    assert_eq!(count(c"Journeys", Some(c"Reached the last hop")) + raised(Kind::Unfinished), journeys);
    for kind in [Kind::BadRewrite, Kind::Unfinished, Kind::RouteChanged] {
        assert_eq!(count(c"Findings", Some(kind.name())), raised(kind), "{kind:?}");
    }
    let names: Vec<_> = graph.nodes(&tracker).iter().map(wire::text).collect();
    assert!(graph.dot(&names, None).ends_with("}\n"));
});
