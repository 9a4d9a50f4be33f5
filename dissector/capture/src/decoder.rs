//! From the records of a capture to frames: the link type, the MAC header, its security, and 6LoWPAN.

use crate::carrier::{Captured, Carrier, Fcs, Trailer};
use crate::files::Record;
use crate::hex::FirstLayer;
use crate::ipv6::{FIXED, Payload};
use crate::link_types::{Content, content};
use crate::lowpan::{Contexts, Decompressor, Dispatch, Reassembly, Start};
use crate::wpan::{
    Exchanges, Key, Keyring, Link, LinkAddress, MacFrame, MacPayload, Neighbours, Parts, Role, Secured, Transfers,
};
use crate::{Frame, Radio, ReadAs};

/// What a capture does not say of itself.
#[derive(Clone, Default)]
pub struct Options {
    /// What a frame ends in, where its link type has an FCS. Unless the file says, the default is a 16-bit FCS.
    pub trailer: Option<Trailer>,
    /// Frames with a bad FCS are read too.
    pub ignores_fcs: bool,
    /// A short address makes an interface identifier with the PAN ID in it, as in RFC 4944.
    pub has_rfc_4944_addresses: bool,
    /// The 6LoWPAN contexts. Router Advertisements add to them.
    pub contexts: Contexts,
    /// The keys of 802.15.4.
    pub keys: Vec<Key>,
    /// Wi-SUN's GTKs and LGTKs. Each is hashed with the name of each network.
    pub gtks: Vec<Key>,
    /// The names of Wi-SUN networks. Frames add to them.
    pub network_names: Vec<Vec<u8>>,
}

/// Reads one capture's records, in order.
pub struct Decoder {
    options: Options,
    keyring: Keyring,
    neighbours: Neighbours,
    exchanges: Exchanges,
    transfers: Transfers,
    reassembly: Reassembly,
    has_locked_frames: bool,
    has_late_name: bool,
    /// The frame in hand: its payload, if that was secured, and its packet.
    clear: Vec<u8>,
    packet: Vec<u8>,
}

/// What the decoder's buffers hold of the frame in hand.
#[derive(Default)]
struct Progress {
    opened: Option<bool>,
    read_as: ReadAs,
    has_start: bool,
}

impl Decoder {
    /// For a capture from its start.
    pub fn new(options: Options) -> Self {
        Self {
            keyring: Keyring::new(&options.keys, &options.gtks, &options.network_names),
            options,
            neighbours: Neighbours::default(),
            exchanges: Exchanges::default(),
            transfers: Transfers::default(),
            reassembly: Reassembly::default(),
            has_locked_frames: false,
            has_late_name: false,
            clear: Vec::new(),
            packet: Vec::new(),
        }
    }

    /// The names of Wi-SUN networks: those of the options, and those that frames gave.
    pub fn network_names(&self) -> &[Vec<u8>] {
        self.keyring.names()
    }

    /// Whether a network's name came only after frames that it might have opened.
    pub fn has_late_name(&self) -> bool {
        self.has_late_name
    }

    /// Describes the next record.
    pub fn frame<'a>(&'a mut self, record: &Record<'a>) -> Frame<'a> {
        let frame = Frame {
            number: record.number,
            time: record.time,
            interface: record.interface,
            is_cut: record.bytes.len() < record.len,
            ..Frame::default()
        };
        let in_file = if record.fcs_len == Some(4) { Trailer::Crc32 } else { Trailer::Crc16 };
        let trailer = self.options.trailer.unwrap_or(in_file);
        match record.link_type.and_then(|link_type| content(link_type, record.bytes, trailer)) {
            Some(Content::Radio(carrier, bytes)) => self.radio(frame, carrier, bytes, record),
            Some(Content::Ipv6(packet)) => {
                // What a snapshot length took may be only what followed the packet.
                let is_whole = Payload::of(packet).is_some_and(|it| FIXED + it.len == record.bytes.len());
                let is_cut = frame.is_cut && !is_whole;
                Frame { is_cut, packet: Payload::in_frame(packet, is_cut), ..frame }
            }
            None => frame,
        }
    }

    /// Describes octets that were pasted as hex. Gives `None` for a bare routing header, which is no frame.
    pub fn pasted_frame<'a>(&'a mut self, octets: &'a [u8], layer: FirstLayer) -> Option<Frame<'a>> {
        let fcs_len = match layer {
            FirstLayer::WpanWithFcs(trailer) => Some(trailer.len() as u8),
            _ => None,
        };
        let link_type = Some(layer.link_type()?);
        let frame = self.frame(&Record { link_type, fcs_len, bytes: octets, len: octets.len(), ..Record::default() });

        // Its later fragments may never be pasted, and the routing header is in the first.
        let first_fragment = || MacFrame::of(&frame.radio?, false).first_fragment().and_then(Payload::of);
        let packet = frame.packet.or_else(first_fragment);
        // Logs cut long packets, and nothing says how long this one was on the wire.
        let is_cut = packet.is_some_and(|packet| packet.bytes.len() < packet.len);
        Some(Frame { packet, is_cut, ..frame })
    }

    fn radio<'a>(&'a mut self, frame: Frame<'a>, carrier: Carrier, bytes: &'a [u8], record: &Record<'_>) -> Frame<'a> {
        let Some(whole) = Captured::of(carrier, bytes) else { return frame };
        let captured = if frame.is_cut { whole.cut() } else { whole };
        let Some(mut parts) = Parts::of(captured.body()) else {
            // Noise that is no header still has a bad FCS, which counts.
            let link = Link { role: Role::Other, ..Link::default() };
            return Frame { radio: Some(Radio { link, record: bytes, carrier, ..Radio::default() }), ..frame };
        };
        let link = parts.header.link;
        let fcs = captured.fcs();
        let is_believed = self.options.ignores_fcs || !matches!(fcs, Fcs::Bad(_));
        let missing = record.len.saturating_sub(record.bytes.len() + whole.trailer.len());
        let time = frame.time.unwrap_or(0);
        let progress =
            if is_believed { self.read(&mut parts, captured.asn, time, missing) } else { Progress::default() };
        let radio = Radio {
            link,
            record: bytes,
            carrier,
            fcs: Some(fcs),
            decrypted: Some(&self.clear[..]).filter(|_| progress.opened == Some(true)),
            opened: progress.opened,
            decompressed: Some(&self.packet[..]).filter(|_| progress.has_start),
            read_as: progress.read_as,
        };
        let packet = (progress.read_as == ReadAs::Ipv6).then(|| Payload::in_frame(&self.packet, frame.is_cut));
        Frame { radio: Some(radio), packet: packet.flatten(), ..frame }
    }

    /// Reads a frame's payload, of which the capture lacks the last `missing` octets.
    fn read(&mut self, parts: &mut Parts<'_>, asn: Option<u64>, time: i64, missing: usize) -> Progress {
        self.neighbours.add(parts);
        if parts.elements.has_flow_control {
            self.exchanges.add(&mut parts.header.link, time);
        }
        let link = parts.header.link;
        if link.role != Role::Data {
            return Progress::default();
        }
        let mut clear = std::mem::take(&mut self.clear);
        let opened = link.security.and_then(|_| self.open(parts, asn, &mut clear));
        let bytes =
            if link.security.is_some() { Some(&clear[..]).filter(|_| opened == Some(true)) } else { parts.payload };
        self.has_locked_frames |= bytes.is_none();
        let payload = bytes.and_then(|bytes| MacPayload::of(&parts.elements, bytes));
        let progress = payload.and_then(|payload| self.payload(&link, payload, time, missing)).unwrap_or_default();
        self.clear = clear;
        Progress { opened, ..progress }
    }

    fn open(&mut self, parts: &Parts<'_>, asn: Option<u64>, clear: &mut Vec<u8>) -> Option<bool> {
        let secured = Secured::of(parts, self.neighbours.extended(&parts.header.link), asn)?;
        let makes_sense = |clear: &[u8]| {
            let payload = MacPayload::of(&parts.elements, clear);
            payload.is_some_and(|it| parts.elements.go_on_in_payload || Dispatch::of(it.upper()).is_some())
        };
        self.keyring.open(&secured, makes_sense, clear)
    }

    fn payload(&mut self, link: &Link, payload: MacPayload<'_>, time: i64, missing: usize) -> Option<Progress> {
        if let Some(name) = payload.network_name {
            self.has_late_name |= self.keyring.add_name(name) && self.has_locked_frames;
        }
        let reassembled = payload.mpx.and_then(|fragment| self.transfers.add(link, fragment));
        let dispatch = Dispatch::of(reassembled.as_deref().unwrap_or(payload.upper()))?;
        let partly = Progress { read_as: ReadAs::Lowpan, ..Progress::default() };
        Some(self.lowpan(link, &dispatch, time, missing).unwrap_or(partly))
    }

    fn lowpan(&mut self, link: &Link, dispatch: &Dispatch<'_>, time: i64, missing: usize) -> Option<Progress> {
        let pan = self.neighbours.pan(link);
        let ends = dispatch.ends.map_or([link.source, link.destination], |ends| ends.map(Some));
        match dispatch.start {
            Start::Uncompressed(octets) | Start::Middle(octets) => octets.clone_into(&mut self.packet),
            Start::Compressed(header) => {
                let identifiers = ends.map(|address| self.identifier(address, pan));
                let size = |written| dispatch.fragment.map_or(written + missing, |fragment| fragment.size.into());
                let decompressor = Decompressor { contexts: &self.options.contexts, pan, identifiers };
                decompressor.decompress(header, size, &mut self.packet)?;
            }
            Start::Unknown => return None,
        }
        let is_whole = dispatch.fragment.is_none_or(|it| self.reassembly.add(ends, it, time, &mut self.packet));
        if !is_whole {
            let has_start = matches!(dispatch.start, Start::Compressed(_));
            return Some(Progress { read_as: ReadAs::Lowpan, has_start, opened: None });
        }
        Payload::of(&self.packet).inspect(|packet| self.options.contexts.learn(pan, packet));
        Some(Progress { read_as: ReadAs::Ipv6, ..Progress::default() })
    }

    fn identifier(&self, address: Option<LinkAddress>, pan: Option<u16>) -> u64 {
        match (address, pan.filter(|_| self.options.has_rfc_4944_addresses)) {
            (Some(short @ LinkAddress::Short(_)), Some(pan)) => crate::ipv6::with_pan(short.identifier(), pan),
            (address, _) => address.map_or(0, LinkAddress::identifier),
        }
    }
}
