//! A packet's source routing header: its findings, and the route that it gives.
//!
//! The later stages get a [`Route`], which does not say in which form the packet carried it. The rules for reading a
//! header are the codec's.

use std::ops::Range;

use rpl_srh::{Address, Context, Dialect, Kind, Packet, Path, Sighting};
use rpl_srh_capture::headers;

use super::error::Error;
use super::ipv6::Payload;
use super::{Frame, Settings};

pub struct RoutingHeader<'a> {
    packet: Packet<'a>,
    /// Bit i is set if the packet alone raises finding i. Only a frame's own whole header is judged.
    pub findings: u32,
    /// `None` unless the header is all there.
    pub route: Option<Route<'a>>,
}

/// Where a header leads, and how far along its packet is.
#[derive(Clone)]
pub struct Route<'a> {
    pub sighting: Sighting,
    /// The path or, without one, the Destination and then the entries.
    pub addresses: Vec<Address>,
    path: Option<Path<'a>>,
}

impl<'a> RoutingHeader<'a> {
    pub(super) fn of(frame: &Frame<'a>, settings: &Settings<'_>, room: &'a mut Vec<u8>) -> Option<Self> {
        let (mut packet, unpadded) = headers::outermost(frame, settings.dialect)?;
        let mut findings = 0;
        if let Some(unpadded) = unpadded {
            *room = unpadded.bytes;
            packet.bytes = room;
            findings = 1 << Kind::Unpadded as u8;
        }
        let findings = frame.findings.unwrap_or_else(|| {
            let mut context = Context::default();
            context.domain = settings.domain;
            context.lowpan = frame.radio.is_some_and(|radio| radio.read_as.is_lowpan());
            packet.diagnose(&context, |finding| findings |= 1 << finding.kind as u8);
            findings
        });
        Some(Self { findings, ..Self::unjudged(packet) })
    }

    /// The header in the start of a packet, as its first 6LoWPAN fragment gives it.
    pub fn in_first_fragment(fragment: &'a [u8], dialect: Dialect) -> Option<Self> {
        Packet::parse(fragment, dialect).ok().map(Self::unjudged)
    }

    /// The header in the packet that an ICMPv6 error quotes.
    pub fn quoted_by(error: &Error<'a>, dialect: Dialect) -> Option<Self> {
        error.header(dialect).map(Self::unjudged)
    }

    /// A header that the Next Header before it names as something else.
    pub fn disguised_as(layer: &Payload<'a>, dialect: Dialect) -> Option<Self> {
        layer.as_header(dialect).map(Self::unjudged)
    }

    fn unjudged(packet: Packet<'a>) -> Self {
        Self { packet, findings: 0, route: Route::of(&packet) }
    }

    /// The Source of the packet that carries it.
    pub fn source(&self) -> Address {
        self.packet.source
    }

    /// That packet's Hop Limit.
    pub fn hop_limit(&self) -> u8 {
        self.packet.hop_limit
    }

    /// All that follows the header.
    pub fn payload(&self) -> Option<Payload<'a>> {
        self.payload_to(self.route.as_ref()?.end())
    }

    /// The same, taken to be for this address. It needs no route.
    pub fn payload_to(&self, end: Address) -> Option<Payload<'a>> {
        Payload::after(&self.packet, end)
    }

    /// The end that the payload confirms, where swaps in place have given the last entry another node's prefix.
    pub fn meant_end(&self) -> Option<Address> {
        let (packet, route) = (&self.packet, self.route.as_ref()?);
        let (header, (end, earlier)) = (packet.header().ok()?, route.addresses.split_last()?);
        let elided = usize::from(header.cmpr_e());
        if !route.has_path() || header.cmpr_e() <= header.cmpr_i() || packet.confirms(end) {
            return None;
        }
        let with_prefix = |node: &Address| std::array::from_fn(|i| if i < elided { node[i] } else { end[i] });
        earlier.iter().take(rpl_srh::MAX_PATH).map(with_prefix).find(|meant| packet.confirms(meant))
    }

    /// The codec's view, only for what is about RFC 6554's header as such, like the duties of section 4.2.
    pub fn as_rfc_6554(&self) -> &Packet<'a> {
        &self.packet
    }
}

impl<'a> Route<'a> {
    /// The route in an RFC 6554 header, if that is all there.
    pub fn of(packet: &Packet<'a>) -> Option<Self> {
        let route = packet.route().ok().filter(|route| route.header().size() <= packet.bytes.len())?;
        let header = route.header();
        let path = packet.path_under(route.reading()).ok();
        let mut addresses = Vec::with_capacity(header.count() + 1);
        match path {
            Some(path) => addresses.extend(path.addresses()),
            None => addresses.extend(route.addresses()),
        }
        let sighting = Sighting::new(header.segments_left(), packet.hop_limit, header.cmpr_e());
        (!addresses.is_empty()).then_some(Self { sighting, path, addresses })
    }

    /// The last hop of these addresses, taken with no header.
    pub fn bare(hop_limit: u8, addresses: Vec<Address>) -> Self {
        Self { sighting: Sighting::new(0, hop_limit, 0), path: None, addresses }
    }

    pub fn end(&self) -> Address {
        self.addresses[self.addresses.len() - 1]
    }

    /// Whether a header gives the addresses in travel order.
    pub fn has_path(&self) -> bool {
        self.path.is_some()
    }

    /// The place on the path of the node that the packet is being sent to.
    pub fn position(&self) -> Option<usize> {
        self.path.map(|path| path.current())
    }

    /// The address of that node.
    pub fn destination(&self) -> Option<Address> {
        self.path.map(|path| path.route().destination())
    }

    pub fn is_first_hop(&self) -> bool {
        self.position() == Some(0)
    }

    /// The other path that the header may mean, where its elided octets can be filled in two ways.
    pub fn other_reading(&self) -> Option<Vec<Address>> {
        Some(self.path?.other()?.addresses().collect())
    }

    /// Whether these are its addresses, under either reading.
    pub fn is(&self, addresses: impl Iterator<Item = Address> + Clone) -> bool {
        if addresses.clone().eq(self.addresses.iter().copied()) {
            return true;
        }
        self.path.and_then(|path| path.other()).is_some_and(|other| addresses.eq(other.addresses()))
    }

    /// Checks that this is still the path that the packet had at an earlier sighting, if it has a path at all.
    ///
    /// Gives its addresses under the reading that makes it so, or the position of the first node that differs.
    pub fn check_against(&self, earlier: Sighting, old_path: &[Address]) -> Option<Result<Vec<Address>, usize>> {
        let checked = earlier.check_path(old_path, self.path.as_ref()?);
        Some(checked.map(|path| path.addresses().collect()))
    }

    /// The octets of the header that name the node at this position, or the last node for a position beyond it.
    pub fn octets_of(&self, position: usize) -> Option<Range<usize>> {
        let path = self.path?;
        let node = path.node(position.min(path.hops() - 1))?;
        path.route().header().entry_range(node.entry)
    }
}

/// The warnings and errors among these findings.
pub fn faults(findings: u32) -> impl Iterator<Item = Kind> {
    let is_fault = move |kind: &Kind| findings >> *kind as u8 & 1 == 1 && kind.severity() >= rpl_srh::Severity::Warning;
    Kind::ALL.iter().copied().filter(is_fault)
}
