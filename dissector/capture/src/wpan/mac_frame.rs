//! A frame's parts, and all that it shows below IPv6.

use super::security::mic_len;
use super::{Elements, Header, Link, MacPayload, Role};
use crate::carrier::{Captured, Fcs};
use crate::lowpan::Lowpan;
use crate::{Radio, ReadAs};

/// A frame without its FCS, taken apart.
pub(crate) struct Parts<'a> {
    pub frame: &'a [u8],
    pub header: Header,
    pub elements: Elements,
    /// What lies between the header elements and the MIC, unless those are broken.
    pub payload: Option<&'a [u8]>,
}

impl<'a> Parts<'a> {
    pub fn of(frame: &'a [u8]) -> Option<Self> {
        let header = Header::of(frame)?;
        let mic = header.link.security.map_or(0, |security| mic_len(security.level));
        let (elements, payload) = match frame.get(header.len..frame.len().saturating_sub(mic)) {
            Some(rest) if header.link.has_elements => Elements::in_header(rest),
            rest => (Elements::default(), rest),
        };
        Some(Self { frame, header, elements, payload })
    }
}

/// All that one 802.15.4 frame shows below IPv6.
#[derive(Clone, Copy, Debug)]
pub struct MacFrame<'a> {
    /// Its header.
    pub link: Link,
    /// The frame itself, if it can be found in the record.
    pub captured: Option<Captured<'a>>,
    /// What its FCS says.
    pub fcs: Fcs,
    /// What its header elements say.
    pub elements: Elements,
    /// Its payload, if that is in the clear or was decrypted.
    pub payload: MacPayload<'a>,
    /// Something follows its header elements, be it readable or not.
    pub has_payload: bool,
    /// What its payload was taken for.
    pub read_as: ReadAs,
    /// It is a secured data frame that no key opened.
    pub is_locked: bool,
    /// A key was tried on it, rightly or not.
    pub was_decrypted: bool,
    /// Its nonce has the number of its TSCH slot, which the capture does not give.
    pub lacks_asn: bool,
    /// Its 6LoWPAN.
    pub lowpan: Lowpan<'a>,
}

impl<'a> MacFrame<'a> {
    /// Reads a frame. The end of one that `is_cut` is not there.
    pub fn of(radio: &Radio<'a>, is_cut: bool) -> Self {
        let link = radio.link;
        let captured = Captured::of(radio.carrier, radio.record).map(|frame| if is_cut { frame.cut() } else { frame });
        let parts = captured.and_then(|frame| Parts::of(frame.body()));
        let (elements, as_sent) = parts.as_ref().map_or((Elements::default(), None), |it| (it.elements, it.payload));
        let clear = if link.security.is_some() { radio.decrypted } else { as_sent };
        let payload = clear.and_then(|clear| MacPayload::of(&elements, clear));

        // Wireshark keeps the MIC's verdict to itself. Noise does not pass for 6LoWPAN, because it stops there, and
        // hardly ever for elements.
        let seems_open = radio.read_as != ReadAs::Other || elements.go_on_in_payload && payload.is_some();
        let is_open = radio.opened.unwrap_or(seems_open) || as_sent.is_some_and(<[u8]>::is_empty);
        let is_locked = link.security.is_some() && link.role == Role::Data && !is_open;
        let payload = payload.filter(|_| !is_locked).unwrap_or_default();
        Self {
            link,
            captured,
            fcs: radio.fcs.or_else(|| captured.map(Captured::fcs)).unwrap_or(Fcs::Unknown),
            elements,
            payload,
            has_payload: as_sent.is_none_or(|payload| !payload.is_empty()),
            read_as: radio.read_as,
            is_locked,
            was_decrypted: radio.decrypted.is_some() || radio.opened.is_some(),
            lacks_asn: parts.is_some_and(|it| it.header.has_asn_in_nonce)
                && captured.is_some_and(|it| it.asn.is_none()),
            lowpan: Lowpan { sent: payload.upper(), decompressed: radio.decompressed },
        }
    }

    /// The start of the IPv6 packet, if the frame is a first fragment that completed nothing.
    pub fn first_fragment(&self) -> Option<&'a [u8]> {
        self.lowpan.start().filter(|_| self.read_as == ReadAs::Lowpan)
    }

    /// The radio channel, if the capture gives it.
    pub fn channel(&self) -> Option<u16> {
        self.captured?.channel
    }
}
