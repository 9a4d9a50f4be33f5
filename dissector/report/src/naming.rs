//! The nodes' names, and putting them in place of addresses.

use std::net::Ipv6Addr;

use hashbrown::{HashMap, HashSet};
use rpl_srh_mesh::network::{MeshId, Network, NodeId};

use super::terms::Name;
use super::who::Directory;
use super::words::plain;

/// The most characters of a name in a sentence. The tables and the JSON have all of it.
const LONGEST_NAME: usize = 64;

#[derive(Default)]
pub(super) struct Naming {
    names: HashMap<NodeId, String>,
    /// The named nodes by address, each with its mesh if another node has the same address.
    by_address: HashMap<Ipv6Addr, Vec<(NodeId, Option<MeshId>)>>,
    /// Those of the user's list that are no node's.
    pub absent: Vec<Name>,
    /// Each node that the list gives two names under different addresses, and the second.
    pub twice: Vec<(NodeId, String)>,
}

impl Naming {
    pub fn of(network: &Network, directory: &Directory, list: &[Name]) -> Self {
        let mut naming = Self::default();
        for name in list {
            naming.absent.extend(directory.nodes(name.of).is_empty().then(|| name.clone()));
            for &node in directory.nodes(name.of) {
                if *naming.names.entry(node).or_insert_with(|| name.text.clone()) != name.text {
                    naming.twice.push((node, name.text.clone()));
                }
            }
        }
        // A list may give one node by several addresses, of which the capture has only some.
        let present: HashSet<_> = naming.names.values().cloned().collect();
        naming.absent.retain(|name| !present.contains(&name.text));
        for &node in naming.names.keys() {
            let address = network.show(node);
            let is_shared = directory.nodes(super::Identifier::Ipv6(address)).len() > 1;
            naming.by_address.entry(address).or_default().push((node, network.mesh_of(node).filter(|_| is_shared)));
        }
        naming
    }

    /// All of it, as it was given.
    pub fn get(&self, node: NodeId) -> Option<&str> {
        self.names.get(&node).map(String::as_str)
    }

    /// As it is safe to print.
    pub fn short(&self, node: NodeId) -> Option<String> {
        self.get(node).map(short)
    }

    /// Our own text about this mesh, with names for addresses.
    pub fn apply(&self, text: &str, mesh: Option<MeshId>) -> String {
        let is_in_address = |c: char| c.is_ascii_hexdigit() || c == ':';
        let name = |word: &str| {
            let namesakes = self.by_address.get(&word.parse::<Ipv6Addr>().ok()?)?;
            self.short(namesakes.iter().find(|(_, only_in)| only_in.is_none() || *only_in == mesh)?.0)
        };
        let named = |piece: &str| {
            let word = piece.trim_end_matches(|c| !is_in_address(c));
            // A colon may also follow an address.
            let found = [word, word.trim_end_matches(':')].into_iter().find_map(|word| Some((word, name(word)?)));
            found.map_or_else(|| piece.to_owned(), |(word, name)| name + &piece[word.len()..])
        };
        if self.names.is_empty() {
            text.into()
        } else {
            text.split_inclusive(|c| !is_in_address(c)).map(named).collect()
        }
    }
}

pub(super) fn short(name: &str) -> String {
    plain(name, LONGEST_NAME) + if name.chars().count() > LONGEST_NAME { "…" } else { "" }
}
