//! `-z rpl_srh,graph`: the mesh that the routes reveal, as Graphviz DOT.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt::{self, Write};
use std::net::Ipv6Addr;

use hashbrown::{HashMap, HashSet};
use rpl_srh::Address;

use super::Selection;
use crate::journeys::Tracker;

/// Above this many nodes the picture is tall, so the rows are packed and the columns spread.
const MANY_NODES: usize = 40;
/// The most links drawn beside each node's main one. They cross the tree, and dot's time for that
/// grows much faster than their number.
const MOST_SIDE_LINKS: usize = 300;

#[derive(Default)]
struct Node {
    is_source: bool,
    stops: u64,
}

#[derive(Default)]
struct Link {
    /// The journeys whose path has it, and those that were seen on it.
    routed: u64,
    seen: u64,
    retransmissions: u64,
    timed: u64,
    nanoseconds: f64,
}

/// The graph report.
#[derive(Default)]
pub struct Graph {
    selection: Selection,
    nodes: BTreeMap<Address, Node>,
    links: HashMap<(Address, Address), Link>,
    journeys: u64,
}

impl Graph {
    /// Counts a frame's part in its journey.
    pub fn add_hop(&mut self, tracker: &Tracker, frame: u32) {
        self.selection.add(tracker, frame);
    }

    /// Takes in the frames so far, and lists the nodes. Call it once the tracker has seen every frame.
    pub fn nodes(&mut self, tracker: &Tracker) -> Vec<Address> {
        let Self { selection, nodes, links, journeys } = self;
        selection.drain(tracker, |_, hop, journey, is_new| {
            let link = links.entry((tracker.address(hop.link.0), tracker.address(hop.link.1))).or_default();
            link.seen += u64::from(!hop.is_retransmission);
            link.retransmissions += u64::from(hop.is_retransmission);
            link.timed += u64::from(hop.hop_time.is_some());
            link.nanoseconds += hop.hop_time.unwrap_or(0) as f64;
            if !is_new {
                return;
            }
            *journeys += 1;
            let mut from = tracker.address(journey.source);
            nodes.entry(from).or_default().is_source = true;
            for to in journey.path.unwrap_or_default().iter().map(|&node| tracker.address(node)) {
                links.entry((std::mem::replace(&mut from, to), to)).or_default().routed += 1;
            }
            if let Some(node) = journey.stopped_at {
                nodes.entry(tracker.address(node)).or_default().stops += 1;
            }
        });
        for address in links.keys().flat_map(|&(from, to)| [from, to]) {
            nodes.entry(address).or_default();
        }
        nodes.keys().copied().collect()
    }

    /// The DOT text. `names` has Wireshark's name for each of the [`nodes`](Self::nodes).
    pub fn dot(&self, names: &[String], filter: Option<&str>) -> String {
        let mut dot = String::new();
        self.write(&mut dot, names, filter).expect("writing to a String cannot fail");
        dot
    }

    fn write(&self, dot: &mut String, names: &[String], filter: Option<&str>) -> fmt::Result {
        let stops: u64 = self.nodes.values().map(|node| node.stops).sum();
        let mut title =
            vec![format!("RPL source routes: {}, {stops} not seen to their last hop", count(self.journeys, "journey"))];
        let worst = self.nodes.iter().filter(|(_, node)| node.stops > 0).max_by_key(|(_, node)| node.stops);
        title
            .extend(worst.map(|(&address, node)| format!("Most stop at {} ({})", Ipv6Addr::from(address), node.stops)));
        title.extend(filter.map(|filter| format!("Filter: {}", filter.chars().take(200).collect::<String>())));
        title.push("Links: journeys seen (of those routed), retransmissions, mean time since the hop before".into());
        let drawn = self.drawn_links();
        let left_out = self.links.len() - drawn.len();
        title.extend(
            (left_out > 0)
                .then(|| format!("{} left out. Add a filter to see them", count(left_out as u64, "little-used link"))),
        );

        let spacing =
            if self.nodes.len() > MANY_NODES { "nodesep=0.1, ranksep=1.2" } else { "nodesep=0.4, ranksep=0.45" };
        writeln!(dot, "digraph rpl_srh {{")?;
        writeln!(
            dot,
            "  graph [rankdir=LR, {spacing}, fontname=Helvetica, fontsize=12, labelloc=t, label={}];",
            label(&title)
        )?;
        writeln!(
            dot,
            "  node [shape=box, style=\"rounded,filled\", fillcolor=white, fontname=Helvetica, fontsize=11, height=0.3];"
        )?;
        writeln!(dot, "  edge [color=gray35, fontname=Helvetica, fontsize=9];")?;

        // A lossy sniffer leaves a few stops everywhere. They must not hide the node that matters.
        let most_stops = worst.map_or(0, |(_, node)| node.stops);
        for ((&address, node), name) in self.nodes.iter().zip(names) {
            let address = Ipv6Addr::from(address).to_string();
            let mut lines = vec![name.clone(), address.clone()];
            lines.dedup();
            lines.extend((node.stops > 0).then(|| format!("{} not seen further", count(node.stops, "journey"))));
            let style = match node.stops {
                0 if node.is_source => ", fillcolor=\"#dbe9f6\"",
                0 => "",
                stops if 4 * stops < most_stops => ", fillcolor=\"#fde6c8\"",
                _ => ", fillcolor=\"#c62828\", fontcolor=white, penwidth=2, fontsize=14",
            };
            writeln!(dot, "  \"{address}\" [label={}{style}];", label(&lines))?;
        }

        let busiest = self.links.values().map(|link| link.seen).max().unwrap_or(0).max(1);
        for ((from, to), (link, is_main)) in drawn {
            let mut lines = vec![if link.seen < link.routed {
                format!("{} of {}", link.seen, count(link.routed, "journey"))
            } else {
                count(link.seen, "journey")
            }];
            lines.extend((link.retransmissions > 0).then(|| format!("{} retransmitted", link.retransmissions)));
            lines.extend((link.timed > 0).then(|| duration(link.nanoseconds / link.timed as f64)));
            let width = 1.0 + 3.0 * link.seen as f64 / busiest as f64;
            let style = if link.seen + link.retransmissions == 0 { ", style=dashed" } else { "" };
            let side = if is_main { "" } else { ", weight=0, color=gray70" };
            let (from, to) = (Ipv6Addr::from(from), Ipv6Addr::from(to));
            writeln!(dot, "  \"{from}\" -> \"{to}\" [label={}, penwidth={width:.1}{style}{side}];", label(&lines))?;
        }
        writeln!(dot, "}}")
    }

    /// Each node's main link, which is the one that most journeys to it take, and the busiest others.
    fn drawn_links(&self) -> BTreeMap<(Address, Address), (&Link, bool)> {
        let mut links: Vec<_> = self.links.iter().collect();
        links.sort_unstable_by_key(|&(ends, link)| (Reverse(link.routed.max(link.seen)), ends));
        let (mut has_main, mut sides) = (HashSet::new(), 0);
        let keep = |(&ends, link): (&(Address, Address), _)| {
            let is_main = has_main.insert(ends.1);
            sides += usize::from(!is_main);
            (is_main || sides <= MOST_SIDE_LINKS).then_some((ends, (link, is_main)))
        };
        links.into_iter().filter_map(keep).collect()
    }
}

fn count(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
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
    let escape = |line: &String| {
        line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace(char::is_control, " ")
    };
    format!("\"{}\"", lines.iter().map(escape).collect::<Vec<_>>().join("\\n"))
}
