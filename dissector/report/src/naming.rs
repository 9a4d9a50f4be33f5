//! The nodes' names.

use hashbrown::{HashMap, HashSet};
use rpl_srh_mesh::network::NodeId;

use super::terms::Name;
use super::who::Directory;
use super::words::plain;

/// The most characters of a name in a sentence. The tables and the JSON have all of it.
const LONGEST_NAME: usize = 64;

#[derive(Default)]
pub(super) struct Naming {
    names: HashMap<NodeId, String>,
    /// Those of the user's list that are no node's.
    pub absent: Vec<Name>,
    /// Each node that the list gives two names under different addresses, and the second.
    pub twice: Vec<(NodeId, String)>,
}

impl Naming {
    pub fn of(directory: &Directory, list: &[Name]) -> Self {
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
}

pub(super) fn short(name: &str) -> String {
    plain(name, LONGEST_NAME) + if name.chars().count() > LONGEST_NAME { "…" } else { "" }
}
