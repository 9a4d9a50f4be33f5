//! The addresses in a header, and the path that they make.

use crate::wire::compression::Layout;
use crate::{Address, Compression, Header};

/// Where an entry's elided prefix comes from. Stacks disagree.
///
/// The two readings differ only when CmprI and CmprE do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(u8)]
pub enum Reading {
    /// Always from the present Destination: right for routers that compress again, such as Linux.
    #[default]
    Destination = 0,
    /// From the node that it is swapped with: right for routers that swap in place, such as Contiki-NG.
    InPlace = 1,
}

/// A node's place on the path, seen from the present hop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[repr(u8)]
pub enum Role {
    /// Before the present Destination.
    Visited = 1,
    /// The present Destination.
    Current = 2,
    /// Right after the present Destination.
    Next = 3,
    /// Further on.
    Later = 4,
}

/// The Destination and the header's entries, expanded under one reading.
#[derive(Clone, Copy, Debug)]
pub struct Route<'a> {
    header: Header<'a>,
    destination: Address,
    reading: Reading,
    inner_prefix: Address,
    last_prefix: Address,
}

impl<'a> Route<'a> {
    /// The route under [`Reading::Destination`].
    #[inline]
    pub fn new(header: Header<'a>, destination: Address) -> Self {
        let reading = Reading::Destination;
        Self { header, destination, reading, inner_prefix: destination, last_prefix: destination }
    }

    /// The same header under `reading`.
    pub fn under(&self, reading: Reading) -> Self {
        let plain = Self::new(self.header, self.destination);
        let mut route = Self { reading, ..plain };
        let n = self.header.count();
        match (reading, usize::from(self.header.segments_left())) {
            (Reading::Destination, _) => {}
            (Reading::InPlace, 0) => route.inner_prefix = plain.entry(n).unwrap_or(self.destination),
            (Reading::InPlace, left) if (2..=n).contains(&left) => {
                route.last_prefix = plain.entry(n - 1).unwrap_or(self.destination);
            }
            (Reading::InPlace, _) => {}
        }
        route
    }

    /// The route under the other reading, if that names other nodes.
    #[inline]
    pub fn other(&self) -> Option<Self> {
        let (cmpr_i, cmpr_e) = (self.header.cmpr_i(), self.header.cmpr_e());
        // An entry can differ only if it elides more than the one that it takes its prefix from.
        if if self.header.segments_left() == 0 { cmpr_i <= cmpr_e } else { cmpr_e <= cmpr_i } {
            return None;
        }
        let other = self.under(match self.reading {
            Reading::Destination => Reading::InPlace,
            Reading::InPlace => Reading::Destination,
        });
        let differs = |i| self.entry(i) != other.entry(i);
        (differs(1) || differs(self.header.count())).then_some(other)
    }

    /// The header that holds the entries.
    #[inline]
    pub fn header(&self) -> &Header<'a> {
        &self.header
    }

    /// The present Destination.
    #[inline]
    pub fn destination(&self) -> Address {
        self.destination
    }

    /// The reading in use.
    pub fn reading(&self) -> Reading {
        self.reading
    }

    /// Address\[`i`\], counting from 1, if its octets are there.
    #[inline]
    pub fn entry(&self, i: usize) -> Option<Address> {
        Some(self.header.entry_at(i)?.expand(self.prefix_of(i)))
    }

    #[inline]
    fn prefix_of(&self, i: usize) -> &Address {
        if i == self.header.count() { &self.last_prefix } else { &self.inner_prefix }
    }

    /// Address\[1..n\], as far as the octets go.
    #[inline]
    pub fn entries(&self) -> impl Iterator<Item = Address> {
        self.header.vector().entries().zip(1..).map(|(entry, i)| entry.expand(self.prefix_of(i)))
    }

    /// The Destination, and then the [`entries`](Self::entries).
    #[inline]
    pub fn addresses(&self) -> impl Iterator<Item = Address> {
        core::iter::once(self.destination).chain(self.entries())
    }

    /// The address that upper-layer checksums cover: Address\[n\], or the Destination once
    /// Segments Left is 0. `None` if there is no such entry, or it is cut off.
    pub fn final_destination(&self) -> Option<Address> {
        self.address(if self.header.segments_left() == 0 { 0 } else { self.header.count() })
    }

    /// Address[i], with the Destination as number 0.
    #[inline]
    pub(crate) fn address(&self, i: usize) -> Option<Address> {
        if i == 0 { Some(self.destination) } else { self.entry(i) }
    }

    /// The Destination and then the entries, numbered as for `address`.
    pub(crate) fn numbered(&self) -> impl Iterator<Item = (usize, Address)> {
        self.addresses().enumerate()
    }
}

/// One node on a [`Path`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Node {
    /// Its address.
    pub address: Address,
    /// Its place on the path, from 0.
    pub position: usize,
    /// The i of the Address\[i\] that holds it, or 0 for the Destination.
    pub entry: usize,
    /// Its place seen from the present hop.
    pub role: Role,
}

/// The route in travel order: the visited entries, the Destination, the remaining entries.
/// It stays the same from hop to hop.
#[derive(Clone, Copy, Debug)]
pub struct Path<'a> {
    route: Route<'a>,
    current: usize,
}

impl<'a> Path<'a> {
    /// `None` if Segments Left is above n.
    pub(crate) fn new(route: Route<'a>) -> Option<Self> {
        let current = route.header.count().checked_sub(route.header.segments_left().into())?;
        Some(Self { route, current })
    }

    /// The addresses behind this path.
    pub fn route(&self) -> &Route<'a> {
        &self.route
    }

    /// The path under the other reading, if that names other nodes.
    pub fn other(&self) -> Option<Self> {
        self.route.other().map(|route| Self { route, ..*self })
    }

    /// The number of nodes, whether or not their octets are there.
    pub fn hops(&self) -> usize {
        self.route.header.count() + 1
    }

    /// The position of the present Destination, from 0.
    pub fn current(&self) -> usize {
        self.current
    }

    /// The node at `position`, if its octets are there.
    #[inline]
    pub fn node(&self, position: usize) -> Option<Node> {
        let (entry, role) = match position.checked_sub(self.current) {
            None => (position + 1, Role::Visited),
            Some(0) => (0, Role::Current),
            Some(1) => (position, Role::Next),
            Some(_) => (position, Role::Later),
        };
        Some(Node { address: self.route.address(entry)?, position, entry, role })
    }

    /// The nodes whose octets are there.
    pub fn nodes(&self) -> impl Iterator<Item = Node> {
        (0..self.hops()).filter_map(|position| self.node(position))
    }

    /// The addresses of [`nodes`](Self::nodes).
    pub fn addresses(&self) -> impl Iterator<Item = Address> {
        self.nodes().map(|node| node.address)
    }

    /// Whether every node's octets are there.
    pub fn is_whole(&self) -> bool {
        self.route.address(self.route.header.count()).is_some()
    }

    /// The octets that the header has above the tight encoding, if the path is whole.
    pub fn wasted(&self) -> Option<usize> {
        let upward = (0..self.hops()).rev().filter_map(|position| Some(self.node(position)?.address));
        self.is_whole().then(|| self.route.header.size().saturating_sub(Layout::new(Compression::Tight, upward).size()))
    }
}
