//! A path to build from, and what RFC 6554 section 3 forbids in it.

use core::borrow::Borrow;

use crate::wire::address::is_multicast;
use crate::{Address, Cause, MAX_PATH};

/// A path, read from its end back to its first hop, as often as needed and without a copy.
pub(crate) struct Upward<I> {
    nodes: I,
    /// At most one above [`MAX_PATH`], so parents that go round in a circle end too.
    pub len: usize,
}

impl<I: Iterator<Item: Borrow<Address>> + Clone> Upward<I> {
    pub fn new(nodes: I) -> Self {
        Self { len: nodes.clone().take(MAX_PATH + 1).count(), nodes }
    }

    pub fn nodes(&self) -> impl Iterator<Item = I::Item> {
        self.nodes.clone().take(self.len)
    }

    pub fn ends_at(&self, address: &Address) -> bool {
        self.nodes().next().is_some_and(|end| end.borrow() == address)
    }

    /// Keeps the first `len` hops.
    pub fn truncate(&mut self, len: usize) {
        while self.len > len {
            self.nodes.next();
            self.len -= 1;
        }
    }

    /// The MUSTs of section 3. Of several faults it names the one nearest to the first hop.
    pub fn check(&self, source: &Address) -> Result<(), Cause> {
        let mut result = match self.len {
            0 => return Err(Cause::EmptyPath),
            1..=MAX_PATH => Ok(()),
            _ => return Err(Cause::PathTooLong),
        };
        // Pairwise, because sorting needs stack that firmware lacks. MAX_PATH bounds the work.
        for (later, node) in self.nodes().enumerate() {
            let node = node.borrow();
            if is_multicast(node) {
                result = Err(Cause::Multicast);
            } else if node == source {
                result = Err(Cause::SourceInRoute);
            } else if self.nodes.clone().take(later).any(|other| other.borrow() == node) {
                result = Err(Cause::Loop);
            }
        }
        result
    }
}
