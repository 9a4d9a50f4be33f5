//! The multiplexed data service of IEEE 802.15.9, and its fragments.

use std::collections::VecDeque;

use super::{Link, LinkAddress};
use crate::cursor::Cursor;

/// The most transfers that wait for further fragments. Each has at most 65,535 octets.
const MOST_TRANSFERS: usize = 64;

mod transfer_type {
    pub const WHOLE: u8 = 0;
    /// The Transaction ID stands for the Multiplex ID.
    pub const WHOLE_COMPRESSED: u8 = 1;
    pub const FRAGMENT: u8 = 2;
    pub const LAST_FRAGMENT: u8 = 4;
}

/// An MPX element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the fields are the standard's")]
pub enum Mpx<'a> {
    /// All of an upper layer's frame. `protocol` is the Multiplex ID.
    Whole { protocol: u16, bytes: &'a [u8] },
    /// Fragment 0.
    First { transaction: u8, protocol: u16, size: u16, bytes: &'a [u8] },
    /// Any other fragment.
    Later { transaction: u8, number: u8, bytes: &'a [u8] },
}

impl<'a> Mpx<'a> {
    /// The Multiplex ID of 6LoWPAN.
    pub const LOWPAN: u16 = 0xa0ed;
    /// The Multiplex ID of key management, which carries EAPOL.
    pub const KEY_MANAGEMENT: u16 = 1;

    pub(super) fn of(content: &'a [u8]) -> Option<Self> {
        let mut cursor = Cursor::new(content);
        let control = cursor.octet()?;
        let transaction = control >> 3;
        match control & 7 {
            transfer_type::WHOLE => {
                let protocol = u16::from_le_bytes(cursor.array()?);
                Some(Self::Whole { protocol, bytes: cursor.rest() })
            }
            transfer_type::WHOLE_COMPRESSED => Some(Self::Whole { protocol: transaction.into(), bytes: cursor.rest() }),
            transfer_type::FRAGMENT | transfer_type::LAST_FRAGMENT => match cursor.octet()? {
                0 => {
                    let size = u16::from_le_bytes(cursor.array()?);
                    let protocol = u16::from_le_bytes(cursor.array()?);
                    Some(Self::First { transaction, protocol, size, bytes: cursor.rest() })
                }
                number => Some(Self::Later { transaction, number, bytes: cursor.rest() }),
            },
            _ => None,
        }
    }
}

struct Transfer {
    ends: [Option<LinkAddress>; 2],
    transaction: u8,
    size: usize,
    latest: u8,
    bytes: Vec<u8>,
}

/// The transfers of 6LoWPAN that are under way. Fragments come in order, each perhaps more than once.
#[derive(Default)]
pub(crate) struct Transfers(VecDeque<Transfer>);

impl Transfers {
    /// Adds a fragment. Gives the 6LoWPAN frame that it completes.
    pub fn add(&mut self, link: &Link, fragment: Mpx<'_>) -> Option<Vec<u8>> {
        let ends = [link.source, link.destination];
        let place = match fragment {
            Mpx::First { transaction, protocol: Mpx::LOWPAN, size, bytes } => {
                self.0.retain(|other| (other.ends, other.transaction) != (ends, transaction));
                self.0.truncate(MOST_TRANSFERS - 1);
                self.0.push_front(Transfer { ends, transaction, size: size.into(), latest: 0, bytes: bytes.to_vec() });
                0
            }
            Mpx::Later { transaction, number, bytes } => {
                let is_next = |it: &Transfer| (it.ends, it.transaction, it.latest) == (ends, transaction, number - 1);
                let place = self.0.iter().position(is_next)?;
                self.0[place].latest = number;
                self.0[place].bytes.extend(bytes);
                place
            }
            _ => return None,
        };
        let is_complete = self.0[place].bytes.len() >= self.0[place].size;
        is_complete.then(|| self.0.remove(place))?.map(|transfer| transfer.bytes)
    }
}
