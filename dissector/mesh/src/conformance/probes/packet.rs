//! From the shape of a probe to its octets.

use std::net::Ipv6Addr;

use rpl_srh::{Address, Checksum, ExactHeader, Field};
use rpl_srh_capture::ipv6::{Payload, protocol};

use super::Setup;
use crate::conformance::Rule;
use crate::conformance::marker::Marker;

const ECHO_REQUEST: u8 = 128;
const HOP_LIMIT: u8 = 64;

/// One packet, before it has a payload.
#[derive(Clone)]
pub(super) struct Shape {
    /// With none, it has no routing header.
    pub entries: Vec<Address>,
    pub segments_left: u8,
    pub cmpr_i: u8,
    pub cmpr_e: u8,
    pub pad: Option<u8>,
    pub reserved: u32,
    pub hop_limit: u8,
    /// The kinds of options header before the routing header, and after it.
    pub before: &'static [u8],
    pub after: &'static [u8],
    pub is_tunnel: bool,
    /// Octets added to the payload.
    pub filling: usize,
    /// A fixed field to overwrite, and its wrong octet.
    pub spoiled: Option<(Field, u8)>,
}

impl Setup {
    /// The most octets that an entry for the next hop can elide.
    pub(super) fn shared_octets(&self) -> u8 {
        ((self.router.to_bits() ^ self.next.to_bits()).leading_zeros() / 8).min(15) as u8
    }

    /// Made-up nodes for the rest of a route, which the router has no reason to contact.
    ///
    /// Each differs from the next hop in one octet of its interface identifier, at the place where the router does if
    /// that can be. So all nodes of a route share the same prefix, and compressing it again keeps a header's size.
    pub(super) fn strangers(&self) -> impl Iterator<Item = Address> {
        let place = usize::from(self.shared_octets().max(8));
        let taken = [self.tester, self.router, self.next].map(|address| address.octets()[place]);
        let stranger = move |octet| {
            let mut address = self.next.octets();
            address[place] = octet;
            address
        };
        (1..u8::MAX).rev().filter(move |octet| !taken.contains(octet)).map(stranger)
    }

    /// An address from the prefix for documentation (RFC 3849), in another /48 than any of the three.
    pub(super) fn off_link(&self) -> Address {
        let is_apart = |it: &Ipv6Addr| {
            [self.tester, self.router, self.next].iter().all(|known| known.segments()[..3] != it.segments()[..3])
        };
        let candidates = (0xdead..).map(|site| Ipv6Addr::new(0x2001, 0xdb8, site, 0, 0, 0, 0, 0xdead));
        candidates.into_iter().find(is_apart).unwrap_or(Ipv6Addr::UNSPECIFIED).octets()
    }
}

impl Shape {
    /// These entries, with as much elided as the router and its neighbour share.
    pub fn new(setup: &Setup, entries: Vec<Address>, segments_left: u8) -> Self {
        Self {
            entries,
            segments_left,
            cmpr_i: setup.shared_octets(),
            cmpr_e: setup.shared_octets(),
            pad: None,
            reserved: 0,
            hop_limit: HOP_LIMIT.max(segments_left.saturating_add(1)),
            before: &[],
            after: &[],
            is_tunnel: false,
            filling: 0,
            spoiled: None,
        }
    }

    /// A route of `count` entries, whose next hop is the router's neighbour.
    pub fn through(setup: &Setup, count: usize, segments_left: u8) -> Self {
        let mut entries = Vec::from_iter(setup.strangers().take(count));
        if segments_left > 0 {
            entries[count - usize::from(segments_left)] = setup.next.octets();
        }
        Self::new(setup, entries, segments_left)
    }

    pub fn eliding(self, cmpr_i: u8, cmpr_e: u8) -> Self {
        Self { cmpr_i, cmpr_e, ..self }
    }

    /// The size of its routing header, if there can be one.
    pub fn header_size(&self, setup: &Setup) -> Option<usize> {
        self.header(setup, protocol::NONE).size()
    }

    /// The whole IPv6 packet, unless it is above the MTU.
    pub fn packet(&self, setup: &Setup, rule: Rule, serial: u16) -> Option<Vec<u8>> {
        let (tester, router) = (setup.tester.octets(), setup.router.octets());
        let end = self.entries.last().filter(|_| self.segments_left > 0).unwrap_or(&router);
        let packet = |protocol, hop_limit, bytes: &[u8]| {
            Payload { source: tester, destination: router, hop_limit, protocol, bytes, len: bytes.len() }.to_packet()
        };

        // It is built from the inside out. `next_header` names what `octets` starts with.
        let mut octets = ping(&tester, end, Marker::new(rule, serial, &router), self.filling);
        let mut next_header = protocol::ICMPV6;
        if self.is_tunnel {
            (octets, next_header) = (packet(next_header, HOP_LIMIT, &octets), protocol::IPV6);
        }
        for &kind in self.after {
            (octets, next_header) = ([&padding_options(next_header), &octets[..]].concat(), kind);
        }
        if !self.entries.is_empty() {
            (octets, next_header) = ([self.header_octets(setup, next_header)?, octets].concat(), protocol::ROUTING);
        }
        for &kind in self.before.iter().rev() {
            (octets, next_header) = ([&padding_options(next_header), &octets[..]].concat(), kind);
        }
        Some(packet(next_header, self.hop_limit, &octets)).filter(|packet| packet.len() <= setup.mtu)
    }

    fn header(&self, setup: &Setup, next_header: u8) -> ExactHeader<'_> {
        let Self { segments_left, cmpr_i, cmpr_e, pad, reserved, .. } = *self;
        ExactHeader {
            dialect: setup.dialect,
            next_header,
            segments_left,
            cmpr_i,
            cmpr_e,
            pad,
            reserved,
            entries: &self.entries,
        }
    }

    fn header_octets(&self, setup: &Setup, next_header: u8) -> Option<Vec<u8>> {
        let header = self.header(setup, next_header);
        let mut octets = vec![0; header.size()?];
        header.write(&mut octets);
        if let Some((field, octet)) = self.spoiled {
            octets[field.octets().start] = octet;
        }
        Some(octets)
    }
}

/// An Echo Request. It has its marker twice, so that damage to one octet leaves a whole one.
fn ping(source: &Address, end: &Address, marker: Marker, filling: usize) -> Vec<u8> {
    const IDENTIFIER: u16 = 6554;
    let start = [[ECHO_REQUEST, 0], [0, 0], IDENTIFIER.to_be_bytes(), marker.serial.to_be_bytes()].concat();
    let mut message = [start, marker.octets(), vec![0; filling], marker.octets()].concat();
    let checksum = Checksum::new(source, protocol::ICMPV6, &message).value_for(end);
    message[2..4].copy_from_slice(&checksum.to_be_bytes());
    message
}

/// A Hop-by-Hop or Destination Options header that holds one PadN option.
fn padding_options(next_header: u8) -> [u8; 8] {
    [next_header, 0, 1, 4, 0, 0, 0, 0]
}
