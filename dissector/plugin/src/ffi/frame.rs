//! A frame: what the shim hands over on the first pass, and what it draws at the frame's end.

use std::ffi::c_char;
use std::ptr;

use rpl_srh::Dialect;
use rpl_srh_capi::rpl_srh_address;
use rpl_srh_mesh::observe::carrier::{Carrier, Trailer};
use rpl_srh_mesh::observe::ipv6::Payload;
use rpl_srh_mesh::observe::wpan::{Link, LinkAddress, Role, Security};
use rpl_srh_mesh::{Duration, Frame, Kind, Limits, Radio, ReadAs};

use super::session::srh_session;
use super::{contained, srh_bytes, to_c};

/// The finding that srh_hidden_damage() words.
pub const SRH_BAD_REWRITE: u8 = 17;
const _: () = assert!(SRH_BAD_REWRITE == rpl_srh::Kind::BadRewrite as u8);

/// How a record holds its 802.15.4 frame.
#[derive(Clone, Copy)]
#[repr(u8)]
#[allow(dead_code, reason = "the shim makes them")]
pub enum srh_carrier {
    Other,
    Bare,
    Phy,
    Tap,
    Zep,
}

/// What a frame ends in.
#[derive(Clone, Copy)]
#[repr(u8)]
#[allow(dead_code, reason = "the shim makes them")]
pub enum srh_trailer {
    None,
    Metadata,
    Crc16,
    Crc32,
}

/// What Wireshark took an 802.15.4 frame's payload for.
#[derive(Clone, Copy)]
#[repr(u8)]
#[allow(dead_code, reason = "the shim makes them")]
pub enum srh_read_as {
    Other,
    Rf4ce,
    Lowpan,
    Ipv6,
}

/// A link address of 0, 2 or 8 octets, and its PAN.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct srh_station {
    address: u64,
    pan: u16,
    size: u8,
    has_pan: bool,
}

/// What Wireshark read of an 802.15.4 frame.
#[repr(C)]
pub struct srh_radio {
    record: srh_bytes,
    decrypted: srh_bytes,
    decompressed: srh_bytes,
    source: srh_station,
    destination: srh_station,
    frame_counter: u32,
    carrier: srh_carrier,
    trailer: srh_trailer,
    read_as: srh_read_as,
    frame_type: u8,
    sequence: u8,
    security_level: u8,
    key_index: u8,
    has_sequence: bool,
    has_elements: bool,
    has_frame_counter: bool,
    wants_ack: bool,
    is_secured: bool,
}

/// A frame, and the preferences to read it by.
#[repr(C)]
pub struct srh_frame {
    seconds: i64,
    nanoseconds: i32,
    number: u32,
    interface: u32,
    retransmission_ms: u32,
    hop_ms: u32,
    dialect: u8,
    has_time: bool,
    is_continued: bool,
    is_cut: bool,
}

/// What follows an IPv6 header or an extension header.
#[repr(C)]
pub struct srh_payload {
    bytes: srh_bytes,
    len: usize,
    source: rpl_srh_address,
    destination: rpl_srh_address,
    hop_limit: u8,
    protocol: u8,
}

impl srh_station {
    fn address(self) -> Option<LinkAddress> {
        match self.size {
            2 => Some(LinkAddress::Short(self.address as u16)),
            8 => Some(LinkAddress::Extended(self.address)),
            _ => None,
        }
    }
}

impl srh_radio {
    fn get(&self) -> Radio<'_> {
        let trailer = [Trailer::None, Trailer::Metadata, Trailer::Crc16, Trailer::Crc32][self.trailer as usize];
        let counter = self.has_frame_counter.then_some(self.frame_counter);
        let security = Security { level: self.security_level, key_index: self.key_index, counter };
        Radio {
            link: Link {
                role: Role::of(self.frame_type),
                sequence: self.has_sequence.then_some(self.sequence),
                source: self.source.address(),
                destination: self.destination.address(),
                source_pan: self.source.has_pan.then_some(self.source.pan),
                destination_pan: self.destination.has_pan.then_some(self.destination.pan),
                wants_ack: self.wants_ack,
                has_elements: self.has_elements,
                security: self.is_secured.then_some(security),
            },
            record: self.record.get().unwrap_or_default(),
            carrier: match self.carrier {
                srh_carrier::Other => Carrier::Other,
                srh_carrier::Bare => Carrier::Bare(trailer),
                srh_carrier::Phy => Carrier::Phy(trailer),
                srh_carrier::Tap => Carrier::Tap,
                srh_carrier::Zep => Carrier::Zep(trailer),
            },
            fcs: None,
            decrypted: self.decrypted.get(),
            opened: None,
            decompressed: self.decompressed.get(),
            read_as: [ReadAs::Other, ReadAs::Rf4ce, ReadAs::Lowpan, ReadAs::Ipv6][self.read_as as usize],
        }
    }
}

impl srh_payload {
    fn get(&self) -> Payload<'_> {
        Payload {
            source: self.source.octets,
            destination: self.destination.octets,
            hop_limit: self.hop_limit,
            protocol: self.protocol,
            bytes: self.bytes.get().unwrap_or_default(),
            len: self.len,
        }
    }
}

/// Adds a frame. `radio`, `packet` and the `findings` of its routing header may each be null.
#[unsafe(no_mangle)]
pub extern "C" fn srh_add_frame(
    session: &mut srh_session,
    frame: &srh_frame,
    radio: Option<&srh_radio>,
    packet: Option<&srh_payload>,
    findings: Option<&u32>,
) {
    contained(|| {
        let [retransmission, hop] = [frame.retransmission_ms, frame.hop_ms].map(|ms| u64::from(ms) * 1_000_000);
        let dialect = Dialect::ALL.get(usize::from(frame.dialect)).copied().unwrap_or_default();
        let time = frame.seconds.saturating_mul(1_000_000_000).saturating_add(frame.nanoseconds.into());
        let frame = Frame {
            number: frame.number,
            time: frame.has_time.then_some(time),
            interface: frame.interface,
            is_continued: frame.is_continued,
            is_cut: frame.is_cut,
            radio: radio.map(srh_radio::get),
            packet: packet.map(srh_payload::get),
            findings: findings.copied(),
        };
        let [retransmission, hop] = [retransmission, hop].map(Duration::from_nanos);
        session.backlog.add(&frame, dialect, Limits { retransmission, hop });
    });
}

/// The frame that this frame's ICMPv6 error answers, or 0.
#[unsafe(no_mangle)]
pub extern "C" fn srh_error_for(session: &mut srh_session, frame: u32) -> u32 {
    contained(|| session.backlog.analysis().error_for(frame)).unwrap_or(0)
}

/// For a frame whose damage hides its routing header, a message for srh_free_text(). Otherwise null.
#[unsafe(no_mangle)]
pub extern "C" fn srh_hidden_damage(session: &mut srh_session, frame: u32) -> *mut c_char {
    to_c(contained(|| session.backlog.hidden_damage(frame)))
}

/// The name of a kind of incident, with its summary. Null past the last.
#[unsafe(no_mangle)]
pub extern "C" fn srh_incident_kind(kind: usize, summary: &mut *const c_char) -> *const c_char {
    Kind::ALL.get(kind).map_or(ptr::null(), |kind| {
        *summary = rpl_srh_report::kinds::summary(*kind).as_ptr();
        kind.name().as_ptr()
    })
}

/// One of the incidents that start in a frame, for srh_free_text(), with its kind. Null past the last.
#[unsafe(no_mangle)]
pub extern "C" fn srh_alert(session: &mut srh_session, frame: u32, index: usize, kind: &mut usize) -> *mut c_char {
    to_c(contained(|| session.backlog.analysis().alerts(frame).into_iter().nth(index)).map(|(found, text)| {
        *kind = found as usize;
        text
    }))
}
