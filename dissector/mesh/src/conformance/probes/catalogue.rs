//! Every probe, and the shapes of its packets.

use std::net::Ipv6Addr;

use rpl_srh::Field;
use rpl_srh_capture::ipv6::protocol::{DESTINATION_OPTIONS, HOP_BY_HOP};

use super::Setup;
use super::packet::Shape;
use crate::conformance::Rule;
use crate::conformance::expected::MINIMUM_MTU;

/// All RPL nodes (RFC 6550 section 20.19).
const MULTICAST: Ipv6Addr = Ipv6Addr::new(0xff02, 0, 0, 0, 0, 0, 0, 0x1a);
/// The most that CmprI, CmprE and Pad can hold.
const MOST_IN_FOUR_BITS: u8 = 15;

/// A named group of packets that try one thing. docs/testing.md describes each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Probe {
    Ping,
    FirstHop,
    MiddleHop,
    LastHop,
    OneAddress,
    MostAddresses,
    /// CmprI and CmprE are both this.
    Cmpr(u8),
    /// CmprI is this, and CmprE each other value.
    CmprI(u8),
    Pad(u8),
    Reserved,
    ExtensionHeaders,
    HopLimitTwo,
    Deliver,
    TunnelEnd,
    SegmentsLeft,
    SegmentsLeftBehindOptions,
    Multicast,
    Loop,
    HopLimit,
    LargeError,
    OffLink,
    Overrun,
    TooShort,
    StillForwards,
}

impl Probe {
    /// In the order in which they are sent.
    pub fn all() -> Vec<Self> {
        use Probe::*;
        let mut all = vec![Ping, FirstHop, MiddleHop, LastHop, OneAddress, HopLimitTwo, Deliver, TunnelEnd];
        for of_value in [Cmpr, CmprI, Pad] {
            all.extend((0..=MOST_IN_FOUR_BITS).map(of_value));
        }
        all.extend([Reserved, ExtensionHeaders, MostAddresses, SegmentsLeft, SegmentsLeftBehindOptions, Multicast]);
        all.extend([Loop, HopLimit, LargeError, OffLink, Overrun, TooShort, StillForwards]);
        all
    }

    /// What `--only` takes.
    pub fn name(self) -> String {
        match self {
            Self::Ping => "ping".into(),
            Self::Cmpr(elided) => format!("cmpr-{elided}"),
            Self::CmprI(elided) => format!("cmpr-i-{elided}"),
            Self::Pad(octets) => format!("pad-{octets}"),
            Self::HopLimitTwo => "hop-limit-2".into(),
            Self::SegmentsLeftBehindOptions => "segments-left-behind-options".into(),
            Self::LargeError => "large-error".into(),
            Self::Overrun => "overrun".into(),
            Self::TooShort => "too-short".into(),
            Self::StillForwards => "still-forwards".into(),
            _ => self.rule().name().into(),
        }
    }

    /// Whether its header's length is malformed. Such headers have crashed real stacks.
    pub fn is_malformed(self) -> bool {
        self.rule() == Rule::BadLength
    }

    /// The rule that it tries.
    pub fn rule(self) -> Rule {
        match self {
            Self::FirstHop | Self::StillForwards => Rule::FirstHop,
            Self::MiddleHop => Rule::MiddleHop,
            Self::LastHop | Self::HopLimitTwo => Rule::LastHop,
            Self::OneAddress => Rule::OneAddress,
            Self::MostAddresses => Rule::MostAddresses,
            Self::Cmpr(_) | Self::CmprI(_) => Rule::Compression,
            Self::Pad(_) => Rule::Pad,
            Self::Reserved => Rule::Reserved,
            Self::ExtensionHeaders => Rule::ExtensionHeaders,
            Self::Ping | Self::Deliver => Rule::Deliver,
            Self::TunnelEnd => Rule::TunnelEnd,
            Self::SegmentsLeft | Self::SegmentsLeftBehindOptions => Rule::SegmentsLeft,
            Self::Multicast => Rule::Multicast,
            Self::Loop => Rule::Loop,
            Self::HopLimit | Self::LargeError => Rule::HopLimit,
            Self::OffLink => Rule::OffLink,
            Self::Overrun | Self::TooShort => Rule::BadLength,
        }
    }

    /// Empty if the router and its neighbour share too short a prefix.
    pub(super) fn shapes(self, setup: &Setup) -> Vec<Shape> {
        let shared = setup.shared_octets();
        let (router, next) = (setup.router.octets(), setup.next.octets());
        let [first, middle, last, spent] = [3, 2, 1, 0].map(|segments_left| Shape::through(setup, 3, segments_left));
        let stranger = first.entries[1];
        let whole = |entries, segments_left| Shape::new(setup, entries, segments_left).eliding(0, 0);

        match self {
            Self::Ping => vec![Shape::new(setup, Vec::new(), 0)],
            Self::FirstHop | Self::StillForwards => vec![first],
            Self::MiddleHop => vec![middle],
            Self::LastHop => vec![last],
            Self::OneAddress => vec![Shape::through(setup, 1, 1), whole(vec![next], 1)],
            Self::MostAddresses => [0, shared].into_iter().flat_map(|elided| most_addresses(setup, elided)).collect(),
            Self::Cmpr(elided) | Self::CmprI(elided) if elided > shared => Vec::new(),
            Self::Cmpr(elided) => vec![middle.eliding(elided, elided), last.eliding(elided, elided)],
            Self::CmprI(cmpr_i) => unequal_compressions(cmpr_i, shared, &middle, &last),
            Self::Pad(pad) => padded(setup, pad),
            // Drafts 06 and 07 have the RPLInstanceID in the last octet.
            Self::Reserved => vec![Shape { reserved: 0xf_ff00, ..first }],
            Self::ExtensionHeaders => vec![
                Shape { before: &[HOP_BY_HOP], ..first.clone() },
                Shape { before: &[DESTINATION_OPTIONS], ..middle },
                Shape { before: &[HOP_BY_HOP, DESTINATION_OPTIONS], after: &[DESTINATION_OPTIONS], ..last },
            ],
            Self::HopLimitTwo => vec![Shape { hop_limit: 2, ..last }],
            Self::Deliver => vec![spent.clone(), Shape { hop_limit: 1, ..spent }],
            Self::TunnelEnd => vec![Shape { is_tunnel: true, ..spent }],
            Self::SegmentsLeft => {
                vec![Shape { segments_left: 4, ..first.clone() }, Shape { segments_left: 60, ..first }]
            }
            Self::SegmentsLeftBehindOptions => vec![Shape { segments_left: 4, before: &[HOP_BY_HOP], ..first }],
            Self::Multicast => {
                vec![whole(vec![MULTICAST.octets(), next], 2), whole(vec![stranger, MULTICAST.octets()], 1)]
            }
            // The router is in the part that is still to come, and then once in the part that was visited.
            Self::Loop => vec![
                Shape::new(setup, vec![next, router, stranger, router], 4),
                Shape::new(setup, vec![router, next, router], 2),
            ],
            Self::HopLimit => {
                vec![Shape { hop_limit: 1, ..first }, Shape { hop_limit: 1, ..last }, Shape { hop_limit: 0, ..middle }]
            }
            Self::LargeError => vec![filled(setup, Shape { hop_limit: 1, ..first })],
            Self::OffLink => vec![whole(vec![setup.off_link(), stranger], 2)],
            Self::Overrun => vec![Shape { spoiled: Some((Field::HdrExtLen, u8::MAX)), ..first }],
            Self::TooShort => vec![
                Shape { spoiled: Some((Field::HdrExtLen, 1)), ..whole(vec![next], 1) },
                Shape { spoiled: Some((Field::Pad, MOST_IN_FOUR_BITS << 4)), ..whole(vec![next], 1) },
            ],
        }
    }
}

/// One packet for each other CmprE. The next hop is by turns the last entry, and the one before it.
fn unequal_compressions(cmpr_i: u8, shared: u8, middle: &Shape, last: &Shape) -> Vec<Shape> {
    let mut shapes = Vec::new();
    for cmpr_e in (0..=shared).filter(|&cmpr_e| cmpr_e != cmpr_i) {
        let shape = if shapes.len() % 2 == 0 { last } else { middle };
        shapes.push(shape.clone().eliding(cmpr_i, cmpr_e));
    }
    shapes
}

/// A route with this Pad, and with the shortest entries that allow it. There the padding could pass for the most entries.
fn padded(setup: &Setup, pad: u8) -> Vec<Shape> {
    let shared = setup.shared_octets();
    // Section 3 allows no padding where nothing is elided.
    if shared == 0 && pad > 0 {
        return Vec::new();
    }
    for cmpr_e in (0..=shared).rev() {
        for count in 2..=9 {
            let shape = Shape { pad: Some(pad), ..Shape::through(setup, count, 1).eliding(shared, cmpr_e) };
            if shape.header_size(setup).is_some() {
                return vec![shape];
            }
        }
    }
    Vec::new()
}

/// The longest route that fits, at its first hop and at its last.
fn most_addresses(setup: &Setup, elided: u8) -> Vec<Shape> {
    let shape = |count, segments_left| Shape::through(setup, count, segments_left).eliding(elided, elided);
    let fits = |&count: &usize| shape(count, 1).packet(setup, Rule::MostAddresses, 0).is_some();
    let count = (1..=setup.strangers().count()).rev().find(fits).unwrap_or(1);
    vec![shape(count, count as u8), shape(count, 1)]
}

/// The same packet with the size of the minimum MTU, so that an error cannot quote all of it.
fn filled(setup: &Setup, shape: Shape) -> Shape {
    let size = shape.packet(setup, Rule::HopLimit, 0).map_or(0, |packet| packet.len());
    Shape { filling: MINIMUM_MTU - size, ..shape }
}
