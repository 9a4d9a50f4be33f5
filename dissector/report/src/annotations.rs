//! What the diagnosis adds to a copy of its capture: comments on the frames that incidents cite, and the nodes' names.

use std::collections::BTreeMap;
use std::net::Ipv6Addr;

use rpl_srh_mesh::incident::{Incident, ShownBy};

use super::naming;
use super::view::View;
use super::who::Identifier;

/// For a Wireshark that has no plugin.
#[derive(Debug, Default)]
pub struct Annotations {
    /// By the frame's number.
    pub comments: BTreeMap<u32, Vec<String>>,
    /// Every IPv6 address of each named node.
    pub names: BTreeMap<Ipv6Addr, String>,
}

pub(super) fn of(view: &View<'_>) -> Annotations {
    let mut comments = BTreeMap::<_, Vec<_>>::new();
    for incident in &view.incidents {
        let kind = incident.kind.name().to_string_lossy();
        let paragraph = view.words.paragraph(incident);
        for (frame, role) in cited_frames(view, incident) {
            comments.entry(frame).or_default().push(format!("rpl_srh: incident.{kind}: {role}. {paragraph}"));
        }
    }
    Annotations { comments, names: names(view) }
}

/// Each frame that an incident cites, and what it is to the incident. A frame with two roles gets the first.
fn cited_frames(view: &View<'_>, incident: &Incident) -> BTreeMap<u32, &'static str> {
    let mut roles =
        vec![(incident.start.frame, if incident.starts_in_silence { "Last heard" } else { "First failure" })];
    roles.extend(incident.last_success.map(|frame| (frame, "Last success")));
    roles.extend(incident.end.map(|end| (end.frame, "Over")));
    roles.push((incident.last_failure, "Last evidence"));
    if let ShownBy::Frames(frames) = &incident.shown_by {
        roles.extend(frames.iter().map(|&frame| (frame, "Evidence")));
    }

    let mut frames = BTreeMap::new();
    for (serial, role) in roles {
        frames.entry(view.results.link.numbering().reported(serial)).or_insert(role);
    }
    frames
}

fn names(view: &View<'_>) -> BTreeMap<Ipv6Addr, String> {
    let mut names = BTreeMap::new();
    for node in view.chosen_nodes() {
        let Some(name) = view.words.naming.short(node) else { continue };
        for address in view.words.directory.addresses(node) {
            if let Identifier::Ipv6(address) = address {
                names.insert(*address, name.clone());
            }
        }
    }
    // The list may also name what is no node of the mesh, such as a host.
    for name in &view.terms.names {
        if let Identifier::Ipv6(address) = name.of {
            names.entry(address).or_insert_with(|| naming::short(&name.text));
        }
    }
    names
}
