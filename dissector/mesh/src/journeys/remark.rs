//! The findings that take more than one frame, as values. Frames go by the numbers that a user sees.

use std::net::Ipv6Addr;
use std::ops::Range;

use rpl_srh::{Complaint, Duty, Field, Kind};

use super::datagram::Spoiled;

/// A finding that takes more than one frame.
#[derive(Debug)]
pub struct Remark {
    /// Which finding it is.
    pub kind: Kind,
    /// What it sits on.
    pub field: Field,
    /// Where that lies in the routing header.
    pub bytes: Range<usize>,
    /// The values involved.
    pub detail: Detail,
}

/// What the other frames add to the reading of one header.
#[derive(Debug, Default)]
pub struct Hindsight {
    /// Where a spent header has two readings: the one that the journey's earlier hop settles.
    pub reading: Option<rpl_srh::Reading>,
    /// Further findings.
    pub remarks: Vec<Remark>,
}

impl Hindsight {
    /// The header's own finding that no longer holds.
    pub fn withdraws(&self) -> Option<Kind> {
        self.reading.map(|_| Kind::AmbiguousVisited)
    }
}

/// The values of a [`Remark`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// A router changed the packet wrongly.
    BadRewrite {
        /// The frame at the nearest earlier hop that was seen, and the router that it went to.
        since_frame: u32,
        router: Ipv6Addr,
        /// No hop was missed in between, so no later router can have done it.
        is_adjacent: bool,
        rewrite: Rewrite,
    },
    /// A router sent on the packet that it got in this frame, though its duty was to drop it.
    NotDropped { router: Ipv6Addr, frame: u32, duty: Duty },
    /// A router's ICMPv6 error is not the one that is due, or none is due.
    Misanswer { router: Ipv6Addr, duty: Duty, complaint: Complaint },
    /// The path to a node is not the one that the packet of an earlier frame took.
    RouteChanged { end: Ipv6Addr, since_frame: u32, difference: PathDifference },
    /// The packet was last seen on its way to this node. A header that gives no path gives it no place.
    Unfinished { node: Ipv6Addr, place: Option<PlaceOnPath>, sequel: Sequel },
}

/// What a router changed that it should not have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rewrite {
    /// A field outside the routing header.
    Field(Spoiled),
    /// The Next Header before the routing header, so that Wireshark no longer finds that.
    HeaderHidden,
    /// The nodes that the header names.
    Path(PathDifference),
    /// The header gave a path, and now gives none.
    PathLost,
    /// The header gave no path, and was sent on all the same.
    ForwardedWithoutPath,
    /// The two counters did not fall by the same amount.
    Counters { before: Counters, after: Counters },
}

/// The two fields that each router lowers by one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Counters {
    pub segments_left: u8,
    pub hop_limit: u8,
}

/// The first way in which a path differs from an earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PathDifference {
    /// It has another node at this hop, counting from 1.
    Node { hop: usize, old: Ipv6Addr, new: Ipv6Addr },
    /// It has another number of hops.
    Length { old: usize, new: usize },
}

/// A hop, counting from 1, of a path of so many.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PlaceOnPath {
    pub hop: usize,
    pub hops: usize,
}

/// What else is known of a packet that was not seen to reach its last hop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sequel {
    /// A reply shows that it arrived.
    Reply { frame: u32 },
    /// An ICMPv6 error answers it.
    Error { frame: u32 },
    /// The last node that it was sent to acknowledged it.
    Acknowledged,
    /// Nothing more.
    Unknown,
}
