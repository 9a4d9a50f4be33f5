//! Each node's parents over time, for looking up.

use hashbrown::HashMap;

use super::events::Event;
use super::nodes::NodeId;
use crate::time::Instant;

#[derive(Default)]
pub struct ParentHistory {
    /// By node: each parent, and since when.
    parents: HashMap<NodeId, Vec<(Instant, NodeId)>>,
    /// By node: all that ever had it as their parent.
    children: HashMap<NodeId, Vec<NodeId>>,
}

impl ParentHistory {
    pub(super) fn of(events: impl Iterator<Item = Event>) -> Self {
        let mut history = Self::default();
        for event in events {
            let Some(parent) = event.parent.filter(|&parent| parent != event.node) else { continue };
            history.parents.entry(event.node).or_default().push((event.at.time, parent));
            history.children.entry(parent).or_default().push(event.node);
        }
        for children in history.children.values_mut() {
            children.sort_unstable();
            children.dedup();
        }
        history
    }

    /// A node's parent at this time. Its first known parent stands for the time before.
    pub fn parent(&self, node: NodeId, time: Instant) -> Option<NodeId> {
        let all = self.parents.get(&node)?;
        Some(all[all.partition_point(|&(since, _)| since <= time).saturating_sub(1)].1)
    }

    /// The node, and then its ancestors at this time.
    pub fn way_up(&self, node: NodeId, time: Instant) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(node), move |&node| self.parent(node, time)).take(rpl_srh::MAX_PATH)
    }

    /// A node's children at this time.
    pub fn children(&self, node: NodeId, time: Instant) -> impl Iterator<Item = NodeId> {
        self.children_ever(node).filter(move |&child| self.parent(child, time) == Some(node))
    }

    pub fn children_ever(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        self.children.get(&node).into_iter().flatten().copied()
    }

    /// A node, and all behind it at this time.
    pub fn branch(&self, top: NodeId, time: Instant) -> Vec<NodeId> {
        let (mut branch, mut done) = (vec![top], 0);
        while let Some(&node) = branch.get(done) {
            // Each node has one parent, so only the top can come round again.
            branch.extend(self.children(node, time).filter(|&child| child != top));
            done += 1;
        }
        branch
    }
}
