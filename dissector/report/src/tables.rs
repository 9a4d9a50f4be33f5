//! The tables, as CSV. Scripts read the columns' names, so those do not change. An empty cell is what the capture
//! does not show.

use std::collections::BTreeMap;
use std::net::Ipv6Addr;

use hashbrown::HashMap;
use rpl_srh_mesh::link::{Quality, Station};
use rpl_srh_mesh::network::{EventKind, NodeId};
use rpl_srh_mesh::observe::ipv6::link_local;
use rpl_srh_mesh::observe::joining::Step;
use rpl_srh_mesh::time::{Duration, Moment};

use super::joining;
use super::state::State;
use super::view::View;
use super::words::plain;

/// What a table has one row for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Table {
    /// Each node.
    Nodes,
    /// Each link, in each direction.
    Links,
    /// Each incident. Repeats are not folded.
    Incidents,
    /// Each event.
    Events,
    /// Each journey.
    Packets,
}

/// A column's name, and how to fill its cell in a row.
type Column<'a, Row> = (&'static str, &'a dyn Fn(&Row) -> Option<String>);

pub(super) fn write(view: &View<'_>, table: Table) -> String {
    match table {
        Table::Nodes => nodes(view),
        Table::Links => links(view),
        Table::Incidents => incidents(view),
        Table::Events => events(view),
        Table::Packets => packets(view),
    }
}

fn csv<Row>(rows: impl IntoIterator<Item = Row>, columns: &[Column<'_, Row>]) -> String {
    const IN_MEMORY: &str = "it writes text to memory";
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(columns.iter().map(|(name, _)| name)).expect(IN_MEMORY);
    for row in rows {
        writer.write_record(columns.iter().map(|(_, cell)| cell(&row).unwrap_or_default())).expect(IN_MEMORY);
    }
    String::from_utf8(writer.into_inner().expect(IN_MEMORY)).expect(IN_MEMORY)
}

fn cell(value: impl ToString) -> Option<String> {
    Some(value.to_string())
}

/// Text that may come from a user. A spreadsheet must not take it for a formula.
fn text(text: &str) -> Option<String> {
    let text = plain(text, usize::MAX);
    Some(if text.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text })
}

fn seconds(length: Duration) -> Option<String> {
    Some(format!("{:.6}", length.as_secs_f64()))
}

fn frame(view: &View<'_>, at: Moment) -> Option<String> {
    Some(view.results.link.numbering().reported(at.frame)).filter(|&frame| frame != 0).and_then(cell)
}

fn nodes(view: &View<'_>) -> String {
    let mut counts = HashMap::<_, usize>::new();
    view.events().iter().for_each(|event| *counts.entry((event.node, event.kind as u8)).or_default() += 1);
    let events = |node: NodeId, kind: EventKind| cell(counts.get(&(node, kind as u8)).unwrap_or(&0));
    let step = |node, step| seconds(joining::latest(view, node)?.length_of(step)?);
    let (words, polls) = (&view.words, view.polls());
    csv(
        view.chosen_nodes(),
        &[
            ("address", &|&node| cell(view.show(node))),
            ("eui64", &|&node| cell(words.directory.eui64(node)?)),
            ("name", &|&node| text(words.naming.get(node)?)),
            ("parent", &|&node| cell(view.show(view.parent(node)?))),
            ("hops", &|&node| cell(view.hops(node)?)),
            ("first_heard", &|&node| words.clock.for_table(view.first_heard(node)?)),
            ("last_heard", &|&node| words.clock.for_table(view.last_heard(node)?)),
            ("reports_due", &|&node| cell(view.reports(node)?.all)),
            ("reports_heard", &|&node| cell(view.reports(node)?.passed())),
            ("parent_changes", &|&node| events(node, EventKind::ChangedParent)),
            ("restarts", &|&node| events(node, EventKind::Restarted)),
            ("polls", &|node| cell(polls.get(node)?.all)),
            ("polls_delivered", &|node| cell(polls.get(node)?.passed())),
            ("state", &|&node| cell(State::of(view, node).name())),
            ("join_step", &|&node| cell(joining::latest(view, node)?.furthest().name())),
            ("join_seconds", &|&node| seconds(joining::latest(view, node)?.length()?)),
            ("discovery_seconds", &|&node| step(node, Step::Discovery)),
            ("authentication_seconds", &|&node| step(node, Step::Authentication)),
            ("configuration_seconds", &|&node| step(node, Step::Configuration)),
            ("address_seconds", &|&node| step(node, Step::Address)),
            ("routing_seconds", &|&node| step(node, Step::Routing)),
            ("pan", &|&node| Some(format!("{:#06x}", view.network.pan_of(node)?))),
        ],
    )
}

/// One end of a link. A radio whose packets are not read is no known node.
type End = (Ipv6Addr, Option<NodeId>);

fn links(view: &View<'_>) -> String {
    let of_node = |node: NodeId| (view.show(node), Some(node));
    let of_radio = |radio: Station, pan| match view.network.at(radio, pan) {
        Some(node) => of_node(node),
        None => (link_local(radio.identifier()).into(), None),
    };
    let mut links = BTreeMap::<(End, End), Quality>::new();
    for (&(from, to), link) in view.results.link.qualities() {
        links.entry((of_radio(from, link.pan), of_radio(to, link.pan))).or_default().merge(link);
    }
    // Without a link layer, only routing headers show a link in use.
    for (&(from, to), link) in view.links.iter() {
        let (frames, retransmissions) = (link.seen + link.retransmissions, link.retransmissions);
        links.entry((of_node(from), of_node(to))).or_insert(Quality { frames, retransmissions, ..Quality::default() });
    }
    links.retain(|(from, to), _| view.node.is_none_or(|node| [from.1, to.1].contains(&Some(node))));
    let level = |level: Option<f64>| Some(format!("{:.1}", level?));
    csv(
        links,
        &[
            ("from", &|((from, _), _)| cell(from.0)),
            ("to", &|((_, to), _)| cell(to.0)),
            ("frames", &|(_, link)| cell(link.frames).filter(|_| link.frames > 0)),
            ("retransmissions", &|(_, link)| cell(link.retransmissions).filter(|_| link.frames > 0)),
            ("rssi", &|(_, link)| level(link.rssi.mean().or(link.rsl.mean()))),
            ("lqi", &|(_, link)| level(link.lqi.get())),
            ("rsl", &|(_, link)| level(link.rsl.mean())),
            ("from_name", &|((from, _), _)| text(view.words.naming.get(from.1?)?)),
            ("to_name", &|((_, to), _)| text(view.words.naming.get(to.1?)?)),
        ],
    )
}

fn incidents(view: &View<'_>) -> String {
    let addresses =
        |nodes: &[NodeId]| Some(Vec::from_iter(nodes.iter().map(|&it| view.show(it).to_string())).join(" "));
    csv(
        view.incidents.iter().copied(),
        &[
            ("kind", &|it| cell(it.kind.name().to_string_lossy())),
            ("start", &|it| view.words.clock.for_table(it.start)),
            ("end", &|it| view.words.clock.for_table(it.end?)),
            ("suspects", &|it| addresses(&it.suspects)),
            ("affected", &|it| addresses(&it.affected)),
            ("text", &|it| text(&view.words.paragraph(it))),
            ("filter", &|it| view.words.filter(it)),
        ],
    )
}

fn events(view: &View<'_>) -> String {
    csv(
        view.events().into_iter().filter(|event| event.kind.name().is_some()),
        &[
            ("time", &|it| view.words.clock.for_table(it.at)),
            ("frame", &|it| frame(view, it.at)),
            ("kind", &|it| cell(it.kind.name()?)),
            ("node", &|it| cell(view.show(it.node))),
            ("parent", &|it| cell(view.show(it.parent?))),
            ("name", &|it| text(view.words.naming.get(it.node)?)),
        ],
    )
}

fn packets(view: &View<'_>) -> String {
    csv(
        view.packets().filter(|packet| packet.journey.is_some()),
        &[
            ("time", &|it| view.words.clock.for_table(it.at)),
            ("frame", &|it| frame(view, it.at)),
            ("destination", &|it| cell(view.show(it.destination))),
            ("hops", &|it| cell(it.hops)),
            ("outcome", &|it| cell(view.results.diagnosis().outcome(it.journey?)?.0.name().to_string_lossy())),
            ("round_trip", &|it| seconds(it.round_trip?)),
            ("name", &|it| text(view.words.naming.get(it.destination)?)),
        ],
    )
}
