//! A packet's source routing header: its findings, and the route that it gives.

use rpl_srh::{Address, Context, Kind, Packet, Path, Sighting};
use rpl_srh_capture::headers;

use super::ipv6::Payload;
use super::{Frame, Settings};

pub(crate) struct RoutingHeader<'a> {
    pub packet: Packet<'a>,
    /// Bit i is set if the packet alone raises finding i.
    pub findings: u32,
    /// `None` unless the header is all there.
    pub route: Option<Route<'a>>,
}

/// Where a header leads, and how far along its packet is.
#[derive(Clone)]
pub(crate) struct Route<'a> {
    pub sighting: Sighting,
    pub path: Option<Path<'a>>,
    /// The path or, without one, the Destination and then the entries.
    pub addresses: Vec<Address>,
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
        Some(Self { packet, findings, route: Route::of(&packet) })
    }

    /// All that follows the header.
    pub fn payload(&self) -> Option<Payload<'a>> {
        Payload::after(&self.packet, self.route.as_ref()?.end())
    }
}

impl<'a> Route<'a> {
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

    pub fn is_first_hop(&self) -> bool {
        self.path.is_some_and(|path| path.current() == 0)
    }
}

/// The warnings and errors among these findings.
pub(crate) fn faults(findings: u32) -> impl Iterator<Item = Kind> {
    let is_fault = move |kind: &Kind| findings >> *kind as u8 & 1 == 1 && kind.severity() >= rpl_srh::Severity::Warning;
    Kind::ALL.iter().copied().filter(is_fault)
}
