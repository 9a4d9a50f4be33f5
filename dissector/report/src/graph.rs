//! `-z rpl_srh,graph`: the mesh that the routes and DAOs reveal, as Graphviz DOT.

use std::cmp::Reverse;
use std::fmt::{self, Write};

use hashbrown::{HashMap, HashSet};
use rpl_srh_mesh::incident::{Incident, Kind};
use rpl_srh_mesh::network::NodeId;

use super::numbers::count;
use super::tally::Link;
use super::view::View;
use super::{overview, words};

/// Above this many nodes the view is tall, so the rows are packed and the columns spread.
const MANY_NODES: usize = 40;
/// The most links drawn beside each node's main one. They cross the tree, and dot's time for that
/// grows much faster than their number.
const MOST_SIDE_LINKS: usize = 300;
/// The most incidents in the title.
const MOST_TITLED: usize = 3;
const RED: &str = "\"#c62828\"";

pub(super) fn write(view: &View<'_>) -> String {
    let mut dot = String::new();
    draw(&mut dot, view).expect("writing to a String cannot fail");
    dot
}

fn draw(dot: &mut String, view: &View<'_>) -> fmt::Result {
    let drawn = drawn_links(view);
    let ids = identifiers(view);
    let spacing = if view.nodes.len() > MANY_NODES { "nodesep=0.1, ranksep=1.2" } else { "nodesep=0.4, ranksep=0.45" };
    writeln!(dot, "digraph rpl_srh {{")?;
    let title = label(&title(view, view.links.len() - drawn.len()));
    writeln!(dot, "  graph [rankdir=LR, {spacing}, fontname=Helvetica, fontsize=12, labelloc=t, label={title}];")?;
    writeln!(
        dot,
        "  node [shape=box, style=\"rounded,filled\", fillcolor=white, fontname=Helvetica, fontsize=11, height=0.3];"
    )?;
    writeln!(dot, "  edge [color=gray35, fontname=Helvetica, fontsize=9];")?;

    // A poor link is drawn on the link. Neither end is to blame alone.
    let (poor, others): (Vec<&Incident>, Vec<_>) = view.incidents.iter().partition(|it| it.kind == Kind::PoorLink);
    let poor: HashSet<_> = poor.iter().map(|it| (it.suspects[0], it.suspects[1])).collect();
    let suspects: HashMap<_, _> =
        others.iter().rev().flat_map(|it| it.suspects.iter().map(|&node| (node, it.kind))).collect();
    let affected: HashSet<_> = others.iter().flat_map(|it| &it.affected).collect();
    for (id, node) in &view.nodes {
        let mut lines: Vec<_> = view.words.naming.short(*id).into_iter().chain([view.show(*id).to_string()]).collect();
        let suspicion = suspects.get(id);
        lines.extend(
            (suspicion.is_some() && node.stops > 0)
                .then(|| format!("{} not seen further", count(node.stops, "packet"))),
        );
        lines.extend(suspicion.map(|kind| format!("suspect: {}", kind.name().to_string_lossy())));
        lines.extend(Some(words::outcomes(node.outcomes, false)).filter(|line| !line.is_empty()));
        let style = match () {
            () if suspicion.is_some() => &format!(", fillcolor={RED}, fontcolor=white, penwidth=2, fontsize=14"),
            () if affected.contains(id) => ", fillcolor=\"#fde6c8\"",
            () if node.is_source => ", fillcolor=\"#dbe9f6\"",
            () if !view.network.is_heard(*id) => ", color=gray60, fontcolor=gray35",
            () => "",
        };
        writeln!(dot, "  {} [label={}{style}];", ids[id], label(&lines))?;
    }
    for (place, mesh) in view.meshes.iter().enumerate().filter(|_| view.meshes.len() > 1) {
        let members = view.nodes.iter().filter(|&&(node, _)| view.network.mesh_of(node) == Some(mesh.id));
        let members: String = members.map(|(node, _)| format!("{}; ", ids[node])).collect();
        writeln!(dot, "  subgraph cluster_{place} {{ label={}; {members}}}", label(&[overview::mesh(view, mesh)]))?;
    }

    let busiest = view.links.values().map(|link| link.seen).max().unwrap_or(0).max(1);
    for (ends, link, is_main) in drawn {
        let (from, to) = (&ids[&ends.0], &ids[&ends.1]);
        let mut lines = vec![match (link.seen, link.routed) {
            (0, 0) => String::new(),
            (seen, routed) if seen < routed => format!("{seen} of {}", count(routed, "packet")),
            (seen, _) => count(seen, "packet"),
        }];
        lines.extend((link.retransmissions > 0).then(|| format!("{} retransmitted", link.retransmissions)));
        lines.extend((link.timed > 0).then(|| duration(link.nanoseconds / link.timed as f64)));
        let width = 1.0 + 3.0 * link.seen as f64 / busiest as f64;
        let style = if link.seen + link.retransmissions == 0 { ", style=dashed" } else { "" };
        let colour = match () {
            () if poor.contains(&ends) => &format!(", color={RED}, fontcolor={RED}"),
            () if !is_main => ", weight=0, color=gray70",
            () => "",
        };
        writeln!(dot, "  {from} -> {to} [label={}, penwidth={width:.1}{style}{colour}];", label(&lines))?;
    }
    writeln!(dot, "}}")
}

fn title(view: &View<'_>, left_out: usize) -> Vec<String> {
    let outcomes = view.outcomes();
    let journeys = count(outcomes.iter().sum::<u64>(), "packet");
    let mut title = vec![format!("RPL source routes: {journeys} went down: {}", words::outcomes(outcomes, true))];
    title.extend(view.incidents.iter().take(MOST_TITLED).map(|it| view.words.headline(it)));
    title.extend(
        (view.incidents.len() > MOST_TITLED).then(|| count(view.incidents.len() - MOST_TITLED, "more incident")),
    );
    title.extend(view.tally.filter.as_ref().map(|filter| format!("Filter: {}", words::plain(filter, 200))));
    title.push("Red: suspect. Orange: affected. Grey outline: the sniffer does not hear it".into());
    title.push("Links: packets seen (of those routed), retransmissions, mean time since the hop before".into());
    title.extend(
        (left_out > 0).then(|| format!("{} left out. Add a filter to see them", count(left_out, "little-used link"))),
    );
    title.extend(super::flaws(view.results.link.flaws()));
    title.extend(overview::limits(view));
    title
}

type Drawn<'a> = ((NodeId, NodeId), &'a Link, bool);

/// Each node's main link, which is the one that most journeys to it take, and the busiest others.
fn drawn_links<'a>(view: &'a View<'_>) -> Vec<Drawn<'a>> {
    let addresses = |(from, to): (NodeId, NodeId)| (view.show(from), view.show(to));
    let mut links: Vec<_> = view.links.iter().map(|(&ends, link)| (addresses(ends), ends, link)).collect();
    links.sort_unstable_by_key(|&(addresses, ends, link)| (Reverse(link.routed.max(link.seen)), addresses, ends));
    let (mut has_main, mut sides) = (HashSet::new(), 0);
    let keep = |(_, ends, link): (_, (NodeId, NodeId), _)| {
        let is_main = has_main.insert(ends.1);
        sides += usize::from(!is_main);
        (is_main || sides <= MOST_SIDE_LINKS).then_some((ends, link, is_main))
    };
    let mut drawn: Vec<_> = links.into_iter().filter_map(keep).collect();
    drawn.sort_unstable_by_key(|&(ends, ..)| (addresses(ends), ends));
    drawn
}

/// Each node's quoted identifier. That is its address, with a number where another PAN has the same.
fn identifiers(view: &View<'_>) -> HashMap<NodeId, String> {
    let namesakes = view.nodes.chunk_by(|a, b| view.show(a.0) == view.show(b.0));
    let identifier = |(place, &(node, _)): (usize, &(NodeId, _))| match place {
        0 => (node, format!("\"{}\"", view.show(node))),
        _ => (node, format!("\"{} ({})\"", view.show(node), place + 1)),
    };
    namesakes.flat_map(|nodes| nodes.iter().enumerate()).map(identifier).collect()
}

fn duration(nanoseconds: f64) -> String {
    match nanoseconds {
        ..1e6 => format!("{:.2} ms", nanoseconds / 1e6),
        ..1e9 => format!("{:.1} ms", nanoseconds / 1e6),
        _ => format!("{:.1} s", nanoseconds / 1e9),
    }
}

/// A quoted label of several lines. Names come from DNS and hosts files, and must stay text.
fn label(lines: &[String]) -> String {
    let escape =
        |line: &String| words::plain(line, usize::MAX).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", lines.iter().map(escape).collect::<Vec<_>>().join("\\n"))
}
