//! The whole analysis: links are mutual, the reports add up and agree, and nothing panics.

#![no_main]

#[path = "../../dissector/mesh/tests/analysis/feed.rs"]
mod feed;

use rpl_srh::{Dialect, Kind, Packet};
use rpl_srh_fuzz::{Event, hear};
use rpl_srh_mesh::{Duration, Key, Limits, Settings};
use rpl_srh_report::{Counted, Format, Reporter, Table, findings};

const TREE: usize = 0;
const REPORT: usize = 1;

libfuzzer_sys::fuzz_target!(|input: ([u32; 2], Vec<Event>)| {
    let [retransmission, hop] = input.0.map(|milliseconds| Duration::from_millis(milliseconds.into()));
    let (limits, frames) = (Limits { retransmission, hop }, hear(&input.1));
    let key = |frame| Key { frame, ordinal: 0 };

    let mut analysis = Reporter::default();
    analysis.open_tree(TREE);
    analysis.open_report(REPORT, None);
    for (frame, bytes) in &frames {
        analysis.add(&feed::describe(*frame, bytes), &Settings { limits, ..Settings::default() });
        let key = key(frame.number);
        if let (Ok(packet), Some(_)) = (Packet::parse(bytes, Dialect::Rfc6554), analysis.links(key)) {
            analysis.hindsight(key, &packet, false);
            for report in [TREE, REPORT] {
                analysis.count(report, &Counted { key: Some(key), ..Counted::default() });
            }
        }
    }

    let (mut journeys, mut rewrites) = (Vec::new(), 0);
    for (frame, bytes) in &frames {
        let number = frame.number;
        assert!(analysis.error_for(number).is_none_or(|answered| answered < number));
        let (Some(links), Ok(packet)) = (analysis.links(key(number)), Packet::parse(bytes, Dialect::Rfc6554)) else {
            continue;
        };
        // A hop that Wireshark shows no header in has no links of its own.
        let of = |frame: Option<u32>| analysis.links(key(frame?));
        journeys.push(links.journey);
        assert!(links.journey <= number && links.retransmission_of < Some(number) && links.copy_of < Some(number));
        assert!(of(links.prev_hop_in).is_none_or(|before| before.next_hop_in == Some(number)));
        assert!(of(links.next_hop_in).is_none_or(|after| after.prev_hop_in == Some(number)));
        assert!(links.error_in.is_none_or(|error| analysis.error_for(error) == Some(number)));
        for other in [Some(links.journey), links.prev_hop_in, links.next_hop_in, links.retransmission_of, links.copy_of]
        {
            assert!(of(other).is_none_or(|it| it.journey == links.journey));
            assert!(
                of(other).is_none() || other.and_then(|it| analysis.outcome(key(it))) == analysis.outcome(key(number))
            );
        }
        for remark in analysis.hindsight(key(number), &packet, true).remarks {
            assert!(
                remark.bytes.end <= packet.bytes.len() && findings::message(remark.detail).len() < 240,
                "{remark:?}"
            );
            rewrites += u64::from(remark.kind == Kind::BadRewrite);
        }
    }
    journeys.sort_unstable();
    journeys.dedup();

    let rows = analysis.changed_rows(TREE);
    let count = |section, item| {
        let row = rows.iter().rfind(|row| (row.section, row.node, row.item) == (section, None, item));
        row.map_or(0, |row| row.count)
    };
    assert_eq!(count(c"Journeys", None), journeys.len() as u64);
    assert_eq!(count(c"Findings", Some(Kind::BadRewrite.name())), rewrites);

    let write = |format| analysis.write(&analysis.draft(REPORT, format).unwrap());
    let json: serde_json::Value = serde_json::from_str(&write(Format::Json)).unwrap();
    let outcomes =
        [(c"Delivered", "delivered"), (c"Lost", "lost"), (c"Unanswered", "unanswered"), (c"Unknown", "unknown")];
    for (row, member) in outcomes {
        let by_node = json["nodes"].as_array().unwrap().iter().map(|node| node[member].as_u64().unwrap());
        assert_eq!(count(c"Journeys", Some(row)), by_node.sum::<u64>());
    }
    assert!(write(Format::Dot).ends_with("}\n"));
    assert!(write(Format::Html).ends_with("</html>\n") && write(Format::Metrics).starts_with("# HELP"));
    let nodes = write(Format::Csv(Table::Nodes)).lines().count();
    assert_eq!(nodes, json["nodes"].as_array().unwrap().len() + 1);
    let packets = write(Format::Csv(Table::Packets)).lines().count();
    assert!(packets > journeys.len() && write(Format::Csv(Table::Links)).starts_with("from,to"));
    let text = write(Format::Text);
    assert!(
        text.lines().count() <= 24 && text.lines().all(|line| line.len() <= 100 || line.contains("Filter: ")),
        "{text}"
    );
});
