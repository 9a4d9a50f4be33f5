//! IEEE 802.15.4: the MAC header, its Information Elements, and the security of its payload.

mod edfe;
mod elements;
mod header;
mod keys;
mod mac_frame;
mod mpx;
mod neighbours;
mod security;

pub use edfe::Exchanges;
pub use elements::{Elements, MacPayload};
pub use header::{FrameControl, Header};
pub(crate) use keys::Keyring;
pub use keys::{Key, MOST_NETWORKS};
pub use mac_frame::MacFrame;
pub(crate) use mac_frame::Parts;
pub use mpx::Mpx;
pub(crate) use mpx::Transfers;
pub(crate) use neighbours::Neighbours;
pub(crate) use security::Secured;

const BROADCAST: u16 = 0xffff;

/// A link address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LinkAddress {
    /// 16 bits.
    Short(u16),
    /// An EUI-64.
    Extended(u64),
}

impl LinkAddress {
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
            DATA | header::MULTIPURPOSE => Self::Data,
            ACK => Self::Ack,
            _ => Self::Other,
        }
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
}
