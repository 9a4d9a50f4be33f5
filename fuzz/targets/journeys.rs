//! The whole analysis: links are mutual, the reports add up and agree, and nothing panics.

#![no_main]

#[path = "../../dissector/mesh/tests/analysis/feed.rs"]
mod feed;

use rpl_srh::{Dialect, Kind, Packet};
use rpl_srh_fuzz::{Event, hear};
use rpl_srh_mesh::journeys::{Key, Limits};
use rpl_srh_mesh::report::{Format, Session, Tally, Tree};

libfuzzer_sys::fuzz_target!(|input: ([u32; 2], Vec<Event>)| {
    let [retransmission, hop] = input.0.map(|milliseconds| u64::from(milliseconds) * 1_000_000);
    let (limits, frames) = (Limits { retransmission, hop }, hear(&input.1));
    let key = |frame| Key { frame, ordinal: 0 };

    let (mut session, mut tree, mut tally) = (Session::default(), Tree::default(), Tally::default());
    let analysis = &mut session.analysis;
    for (frame, bytes) in &frames {
        feed::feed(analysis.evidence_mut(), limits, frame, bytes);
        let key = key(frame.number);
        if let (Ok(packet), Some(_)) = (Packet::parse(bytes, Dialect::Rfc6554), analysis.evidence().links(key)) {
            analysis.evidence().remarks(key, &packet, false);
            tree.add(analysis, Some(key), 0, 0, std::iter::empty());
            tally.add(analysis, Some(key));
        }
    }

    let (evidence, mut journeys, mut rewrites) = (analysis.evidence(), Vec::new(), 0);
    for (frame, bytes) in &frames {
        let number = frame.number;
        assert!(evidence.error_for(number).is_none_or(|answered| answered < number));
        let (Some(links), Ok(packet)) = (evidence.links(key(number)), Packet::parse(bytes, Dialect::Rfc6554)) else {
            continue;
        };
        // A hop that Wireshark shows no header in has no links of its own.
        let of = |frame| evidence.links(key(frame));
        journeys.push(links.journey);
        assert!(links.journey <= number && links.retransmission_of < number && links.copy_of < number);
        assert!(of(links.prev_hop_in).is_none_or(|before| before.next_hop_in == number));
        assert!(of(links.next_hop_in).is_none_or(|after| after.prev_hop_in == number));
        assert!(links.error_in == 0 || evidence.error_for(links.error_in) == Some(number));
        for other in [links.journey, links.prev_hop_in, links.next_hop_in, links.retransmission_of, links.copy_of] {
            assert!(of(other).is_none_or(|it| it.journey == links.journey));
            assert!(of(other).is_none() || analysis.outcome(key(other)) == analysis.outcome(key(number)));
        }
        for remark in evidence.remarks(key(number), &packet, true) {
            assert!(remark.bytes.end <= packet.bytes.len() && remark.message.len() < 240, "{remark:?}");
            rewrites += u64::from(remark.kind == Kind::BadRewrite);
        }
    }
    journeys.sort_unstable();
    journeys.dedup();

    let rows = tree.changed_rows(analysis);
    let count = |section, item| {
        let row = rows.iter().rfind(|row| (row.section, row.node, row.item) == (section, None, item));
        row.map_or(0, |row| row.count)
    };
    assert_eq!(count(c"Journeys", None), journeys.len() as u64);
    assert_eq!(count(c"Findings", Some(Kind::BadRewrite.name())), rewrites);

    let write = |format| tally.draft(analysis, format).write(analysis, []);
    let json: serde_json::Value = serde_json::from_str(&write(Format::Json)).unwrap();
    let outcomes =
        [(c"Delivered", "delivered"), (c"Lost", "lost"), (c"Unanswered", "unanswered"), (c"Unknown", "unknown")];
    for (row, member) in outcomes {
        let by_node = json["nodes"].as_array().unwrap().iter().map(|node| node[member].as_u64().unwrap());
        assert_eq!(count(c"Journeys", Some(row)), by_node.sum::<u64>());
    }
    assert!(write(Format::Dot).ends_with("}\n"));
    let text = write(Format::Text);
    assert!(text.lines().count() <= 24 && text.lines().all(|line| line.len() <= 100), "{text}");
});
