//! IEEE 802.15.4: what Wireshark read of the MAC header, and what lies after that.

mod elements;

pub use elements::Elements;

use crate::carrier::{Captured, Fcs};
use crate::lowpan::Lowpan;
use crate::{Radio, ReadAs};

const BROADCAST: u16 = 0xffff;
const MULTIPURPOSE: u8 = 5;

/// A link address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LinkAddress {
    /// 16 bits.
    Short(u16),
    /// An EUI-64.
    Extended(u64),
}

impl LinkAddress {
    /// Its size in a MAC header.
    pub fn size(self) -> usize {
        if matches!(self, Self::Short(_)) { 2 } else { 8 }
    }

    /// The interface identifier that RFC 6282 section 3.2.2 derives from it.
    pub fn identifier(self) -> u64 {
        match self {
            Self::Short(short) => 0x00ff_fe00_0000 | u64::from(short),
            Self::Extended(eui) => eui ^ 1 << 57,
        }
    }
}

/// The frame types that matter here.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    /// It may carry 6LoWPAN.
    #[default]
    Data,
    /// An Imm-Ack or an Enh-Ack.
    Ack,
    /// A beacon or a command.
    Other,
}

impl Role {
    /// The role of this Frame Type.
    pub fn of(frame_type: u8) -> Self {
        const DATA: u8 = 1;
        const ACK: u8 = 2;
        match frame_type {
            DATA | MULTIPURPOSE => Self::Data,
            ACK => Self::Ack,
            _ => Self::Other,
        }
    }
}

/// What a Frame Control field says, for a front end that has only its value.
#[derive(Clone, Copy, Debug)]
pub struct FrameControl {
    /// The frame type.
    pub role: Role,
    /// Security Enabled.
    pub is_secured: bool,
    /// Acknowledgement Request.
    pub wants_ack: bool,
    /// IE Present.
    pub has_elements: bool,
}

impl FrameControl {
    /// Reads the field. A multipurpose frame has its flags in the second octet, which the short form lacks.
    pub fn of(field: u16) -> Self {
        let frame_type = (field & 7) as u8;
        let bits = if frame_type == MULTIPURPOSE { [9, 14, 15] } else { [3, 5, 9] };
        let [is_secured, wants_ack, has_elements] = bits.map(|bit| field >> bit & 1 == 1);
        Self { role: Role::of(frame_type), is_secured, wants_ack, has_elements }
    }
}

/// The auxiliary security header.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Security {
    /// At 0 the payload is in the clear, but Wireshark still wants a key.
    pub level: u8,
    /// Which key.
    pub key_index: u8,
    /// The frame counter, unless it is suppressed.
    pub counter: Option<u32>,
}

/// A frame's MAC header.
#[derive(Clone, Copy, Debug, Default)]
pub struct Link {
    /// The frame type.
    pub role: Role,
    /// The sequence number, unless it is suppressed.
    pub sequence: Option<u8>,
    /// The sender.
    pub source: Option<LinkAddress>,
    /// The receiver.
    pub destination: Option<LinkAddress>,
    /// The Source PAN ID, if the frame has the field.
    pub source_pan: Option<u16>,
    /// The Destination PAN ID, if the frame has the field.
    pub destination_pan: Option<u16>,
    /// The sender asks for an acknowledgement.
    pub wants_ack: bool,
    /// Information Elements follow the header.
    pub has_elements: bool,
    /// Its security, if enabled.
    pub security: Option<Security>,
}

impl Link {
    /// The PAN that the frame names.
    pub fn pan(&self) -> Option<u16> {
        [self.source_pan, self.destination_pan].into_iter().flatten().find(|&pan| pan != BROADCAST)
    }

    /// The receiver, unless the frame is for all.
    pub fn receiver(&self) -> Option<LinkAddress> {
        self.destination.filter(|&address| address != LinkAddress::Short(BROADCAST))
    }

    /// What follows the header in a frame, up to the MIC.
    fn rest<'a>(&self, frame: &'a [u8]) -> Option<&'a [u8]> {
        /// The frame type of a multipurpose frame, and the flag that says that its Frame Control is one octet.
        const SHORT_MULTIPURPOSE: u8 = 0b0101;
        let control = if frame.first()? & 15 == SHORT_MULTIPURPOSE { 1 } else { 2 };
        let pans = 2 * [self.source_pan, self.destination_pan].iter().flatten().count();
        let addresses: usize = [self.source, self.destination].into_iter().flatten().map(LinkAddress::size).sum();
        let rest = frame.get(control + usize::from(self.sequence.is_some()) + pans + addresses..)?;
        let Some(security) = self.security else { return Some(rest) };
        let key_identifier = [0, 1, 5, 9][usize::from(rest.first()? >> 3 & 3)];
        let counter = if security.counter.is_some() { 4 } else { 0 };
        let mic = [0, 4, 8, 16][usize::from(security.level & 3)];
        rest.get(1 + counter + key_identifier..rest.len().checked_sub(mic)?)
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
    /// What its Information Elements say.
    pub elements: Elements,
    /// What Wireshark took its payload for.
    pub read_as: ReadAs,
    /// It is a secured data frame that no key of Wireshark's opened.
    pub is_locked: bool,
    /// Wireshark tried a key on it, rightly or not.
    pub was_decrypted: bool,
    /// The payload, without Information Elements, if it is in the clear or was decrypted.
    pub lowpan: Lowpan<'a>,
}

impl<'a> MacFrame<'a> {
    /// Reads a frame. The end of one that `is_cut` is not there.
    pub fn of(radio: &Radio<'a>, is_cut: bool) -> Self {
        let link = radio.link;
        let captured = Captured::of(radio.carrier, radio.record).map(|frame| if is_cut { frame.cut() } else { frame });
        let rest = captured.and_then(|frame| link.rest(frame.body()));
        let (elements, clear) = match rest {
            Some(rest) if link.has_elements => Elements::in_header(rest),
            rest => (Elements::default(), rest),
        };
        let payload = if link.security.is_some() { radio.decrypted } else { clear };
        let upper = if elements.go_on_in_payload { payload.and_then(Elements::skip_in_payload) } else { payload };

        // Noise does not pass for 6LoWPAN, because Wireshark stops at the MIC, and hardly ever for elements.
        let is_open = radio.read_as != ReadAs::Other
            || clear.is_some_and(<[u8]>::is_empty)
            || elements.go_on_in_payload && upper.is_some();
        let is_locked = link.security.is_some() && link.role == Role::Data && !is_open;
        Self {
            link,
            captured,
            fcs: captured.map_or(Fcs::Unknown, Captured::fcs),
            elements,
            read_as: radio.read_as,
            is_locked,
            was_decrypted: radio.decrypted.is_some(),
            lowpan: Lowpan { sent: upper.filter(|_| !is_locked).unwrap_or_default(), decompressed: radio.decompressed },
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
