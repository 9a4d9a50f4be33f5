//! Prometheus's text format. Alerts read the metrics' names and labels, so those do not change.

use std::collections::BTreeSet;

use rpl_srh_mesh::incident::{Incident, Kind};
use rpl_srh_mesh::network::NodeId;

use super::view::View;
use super::words::plain;

pub(super) fn write(view: &View<'_>) -> String {
    // A node that is forgotten was taken away, and must not alert for ever.
    let is_there = |node: &NodeId| !view.network.is_gone(*node);
    let is_open = |it: &&Incident| it.span().end_or_max() > view.until() && it.suspects.first().is_none_or(is_there);
    let open: Vec<_> = view.incidents.iter().copied().filter(is_open).collect();
    let of_kind = |kind: Kind| format!("kind=\"{}\"", kind.name().to_string_lossy());
    let kinds = Kind::ALL.iter().filter(|&&kind| kind != Kind::NoHeaders);
    let by_kind = kinds.map(|&kind| (of_kind(kind), open.iter().filter(|it| it.kind == kind).count() as f64));
    let suspects =
        open.iter().filter_map(|it| Some(format!("{},{}", of_kind(it.kind), labels(view, *it.suspects.first()?))));
    let suspects: BTreeSet<_> = suspects.collect();

    let mut nodes: Vec<_> = view.chosen_nodes().filter(is_there).map(|node| (labels(view, node), node)).collect();
    nodes.dedup_by(|a, b| a.0 == b.0);
    let by_node = |value: &dyn Fn(NodeId) -> Option<f64>| {
        Vec::from_iter(nodes.iter().filter_map(|(labels, node)| Some((labels.clone(), value(*node)?))))
    };
    [
        gauge("incidents_open", "Incidents that last, by kind.", by_kind),
        gauge(
            "incident_suspect",
            "1 for the first suspect of each incident that lasts.",
            suspects.into_iter().map(|it| (it, 1.0)),
        ),
        gauge(
            "node_last_heard_timestamp_seconds",
            "The node's last sign of life.",
            by_node(&|node| view.words.clock.seconds(view.last_heard(node)?)),
        ),
        gauge(
            "node_reports_due",
            "Its reports that were due while the capture could have heard them.",
            by_node(&|node| Some(view.reports(node)?.all as f64)),
        ),
        gauge(
            "node_reports_heard",
            "Those of them that were heard.",
            by_node(&|node| Some(view.reports(node)?.passed() as f64)),
        ),
        gauge(
            "last_frame_timestamp_seconds",
            "The last frame's time.",
            view.words.clock.now().map(|it| (String::new(), it)),
        ),
    ]
    .concat()
}

fn labels(view: &View<'_>, node: NodeId) -> String {
    let name = plain(view.words.naming.get(node).unwrap_or(""), usize::MAX).replace('\\', "\\\\").replace('"', "\\\"");
    let pan = view.network.pan_of(node).map_or(String::new(), |pan| format!(",pan=\"{pan:#06x}\""));
    format!("address=\"{}\",name=\"{name}\"{pan}", view.show(node))
}

/// One metric, with a sample for each set of labels.
fn gauge(name: &str, help: &str, samples: impl IntoIterator<Item = (String, f64)>) -> String {
    let sample = |(labels, value): (String, f64)| match labels.is_empty() {
        true => format!("rpl_srh_{name} {value}\n"),
        false => format!("rpl_srh_{name}{{{labels}}} {value}\n"),
    };
    format!(
        "# HELP rpl_srh_{name} {help}\n# TYPE rpl_srh_{name} gauge\n{}",
        String::from_iter(samples.into_iter().map(sample))
    )
}
