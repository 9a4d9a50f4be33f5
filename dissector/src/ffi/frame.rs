//! A frame: what the shim hands over on the first pass, and what it draws at the frame's end.

use std::ffi::c_char;
use std::ptr;

use rpl_srh::Dialect;
use rpl_srh_capi::rpl_srh_address;

use super::session::srh_session;
use super::{contained, srh_bytes, to_c};
use rpl_srh_mesh::incidents::Kind;
use rpl_srh_mesh::journeys::Limits;
use rpl_srh_mesh::observe::ipv6::Payload;
use rpl_srh_mesh::observe::wpan::{Carrier, Fcs, Link, LinkAddress, Mac, Role, Security, Trailer};
use rpl_srh_mesh::observe::{Decoded, Frame};
use rpl_srh_mesh::report::alerts;

/// The finding that srh_hidden_damage() words.
pub const SRH_BAD_REWRITE: u8 = 17;
const _: () = assert!(SRH_BAD_REWRITE == rpl_srh::Kind::BadRewrite as u8);

/// How a record holds its 802.15.4 frame.
#[derive(Clone, Copy)]
#[repr(u8)]
#[allow(dead_code, reason = "the shim makes them")]
pub enum srh_carrier {
    /// Inside another protocol, or cut short.
    Other,
    Bare,
    Phy,
    Tap,
}

/// A link address of 0, 2 or 8 octets.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct srh_station {
    address: u64,
    size: u8,
}

/// What Wireshark read of an 802.15.4 header.
#[repr(C)]
pub struct srh_link {
    record: srh_bytes,
    source: srh_station,
    destination: srh_station,
    carrier: srh_carrier,
    trailer: Trailer,
    role: Role,
    pans: u8,
    sequence: u8,
    security_level: u8,
    key_index: u8,
    has_sequence: bool,
    has_elements: bool,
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

/// How far Wireshark got with an 802.15.4 frame.
#[repr(C)]
pub struct srh_decoded {
    decrypted: srh_bytes,
    decompressed: srh_bytes,
    lowpan: bool,
    rf4ce: bool,
    ipv6: bool,
}

impl srh_station {
    fn get(self) -> Option<LinkAddress> {
        match self.size {
            2 => Some(LinkAddress::Short(self.address as u16)),
            8 => Some(LinkAddress::Extended(self.address)),
            _ => None,
        }
    }
}

impl srh_link {
    fn mac(&self) -> Option<Mac<'_>> {
        let carrier = match self.carrier {
            srh_carrier::Other => return None,
            srh_carrier::Bare => Carrier::Bare(self.trailer),
            srh_carrier::Phy => Carrier::Phy(self.trailer),
            srh_carrier::Tap => Carrier::Tap,
        };
        Mac::of(carrier, self.record.get()?)
    }

    fn header(&self) -> Link {
        Link {
            role: self.role,
            sequence: self.has_sequence.then_some(self.sequence),
            source: self.source.get(),
            destination: self.destination.get(),
            wants_ack: self.wants_ack,
            security: self.is_secured.then_some(Security { level: self.security_level, key_index: self.key_index }),
            fcs: Fcs::Unknown,
        }
    }
}

/// Starts a frame. `link` may be null.
#[unsafe(no_mangle)]
pub extern "C" fn srh_begin_frame(session: &mut srh_session, frame: &srh_frame, link: Option<&srh_link>) {
    contained(|| {
        let [retransmission, hop] = [frame.retransmission_ms, frame.hop_ms].map(|ms| u64::from(ms) * 1_000_000);
        let dialect = Dialect::ALL.get(usize::from(frame.dialect)).copied().unwrap_or_default();
        let time = frame.seconds.saturating_mul(1_000_000_000).saturating_add(frame.nanoseconds.into());
        let link = link.map(|link| Link { fcs: link.mac().map_or(Fcs::Unknown, Mac::fcs), ..link.header() });
        let frame =
            Frame { number: frame.number, time: frame.has_time.then_some(time), interface: frame.interface, link };
        session.0.analysis.evidence_mut().begin(Limits { retransmission, hop }, dialect, &frame);
    });
}

/// Adds a payload of the frame in hand that is not quoted.
#[unsafe(no_mangle)]
pub extern "C" fn srh_add_payload(session: &mut srh_session, payload: &srh_payload) {
    let &srh_payload { len, source, destination, hop_limit, protocol, .. } = payload;
    let (source, destination, bytes) = (source.octets, destination.octets, payload.bytes.get().unwrap_or_default());
    let payload = Payload { source, destination, hop_limit, protocol, bytes, len };
    contained(|| session.0.analysis.evidence_mut().add_payload(&payload));
}

/// Ends a frame that has an 802.15.4 header.
#[unsafe(no_mangle)]
pub extern "C" fn srh_end_frame(session: &mut srh_session, link: &srh_link, decoded: &srh_decoded) {
    contained(|| {
        let clear =
            || link.mac().filter(|_| !link.is_secured && !link.has_elements)?.payload(&link.header(), link.pans);
        session.0.analysis.evidence_mut().end(&Decoded {
            payload: decoded.decrypted.get().or_else(clear),
            lowpan: decoded.lowpan,
            rf4ce: decoded.rf4ce,
            ipv6: decoded.ipv6,
            decompressed: decoded.decompressed.get(),
        });
    });
}

/// The frame that this frame's ICMPv6 error answers, or 0.
#[unsafe(no_mangle)]
pub extern "C" fn srh_error_for(session: &srh_session, frame: u32) -> u32 {
    contained(|| session.0.analysis.evidence().error_for(frame)).unwrap_or(0)
}

/// For a frame whose damage hides its routing header, a message for srh_free_text(). Otherwise null.
#[unsafe(no_mangle)]
pub extern "C" fn srh_hidden_damage(session: &srh_session, frame: u32) -> *mut c_char {
    to_c(contained(|| session.0.analysis.evidence().hidden_damage(frame)))
}

/// The name of a kind of incident, with its summary. Null past the last.
#[unsafe(no_mangle)]
pub extern "C" fn srh_incident_kind(kind: usize, summary: &mut *const c_char) -> *const c_char {
    Kind::ALL.get(kind).map_or(ptr::null(), |kind| {
        *summary = kind.summary().as_ptr();
        kind.name().as_ptr()
    })
}

/// One of the incidents that start in a frame, for srh_free_text(), with its kind. Null past the last.
#[unsafe(no_mangle)]
pub extern "C" fn srh_alert(session: &srh_session, frame: u32, index: usize, kind: &mut usize) -> *mut c_char {
    to_c(contained(|| alerts(&session.0.analysis, frame).nth(index)).map(|(found, text)| {
        *kind = found as usize;
        text
    }))
}
