//! RPL's control messages (RFC 6550 section 6): DIS, DIO, DAO and DAO-ACK. And its option in data packets (RFC 6553).

use std::cmp::Reverse;

use rpl_srh::{Address, Prefix};

use super::array;
use super::ipv6::{Payload, protocol};

const RPL_CONTROL: u8 = 155;
/// The most targets that are read from one DAO, and the most parents for each. Wi-SUN has up to 4 parents.
pub const MOST_TARGETS: usize = 64;
/// See [`MOST_TARGETS`].
pub const MOST_PARENTS: usize = 8;

mod option {
    pub const PAD_1: u8 = 0;
    pub const CONFIGURATION: u8 = 4;
    pub const TARGET: u8 = 5;
    pub const TRANSIT: u8 = 6;
    pub const PREFIX: u8 = 8;
}

/// A control message.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Message {
    /// A node asks for a DODAG.
    Dis,
    /// A node advertises a DODAG.
    Dio(Dio),
    /// A node announces its parents.
    Dao(Dao),
    /// The root, or in storing mode the parent, answers a DAO.
    DaoAck {
        /// The DAOSequence that it answers.
        sequence: u8,
        /// From 128 on it is a rejection.
        status: u8,
    },
}

/// A DODAG's Mode of Operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mode {
    /// Nothing is routed downward.
    Upward,
    /// The root routes downward, with the routing header.
    NonStoring,
    /// Each router has a table, and needs no header.
    Storing,
}

impl Mode {
    /// Its name in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Upward => "upward only",
            Self::NonStoring => "non-storing",
            Self::Storing => "storing",
        }
    }
}

/// A DODAG Information Object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dio {
    /// The RPLInstanceID.
    pub instance: u8,
    /// The DODAGID, which is an address of the root.
    pub root: Address,
    /// Its mode, if that is one of RFC 6550.
    pub mode: Option<Mode>,
    /// The Version Number.
    pub version: u8,
    /// The sender's Rank is not infinite, so it is in the DODAG.
    pub has_rank: bool,
    /// The sender has the root's Rank.
    pub from_root: bool,
    /// The seconds in one unit of a Path Lifetime.
    pub lifetime_unit: Option<u16>,
    /// The T flag of RFC 9035: nodes are to use the compression of RFC 8138.
    pub compresses: bool,
    /// An address in the prefix that nodes make their addresses from.
    pub prefix: Option<Address>,
}

/// A Destination Advertisement Object.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Dao {
    /// The RPLInstanceID.
    pub instance: u8,
    /// The K flag.
    pub wants_ack: bool,
    /// The DAOSequence.
    pub sequence: u8,
    /// The DODAGID, if the D flag is set.
    pub root: Option<Address>,
    /// Its targets that are single nodes, and have a parent named.
    pub targets: Vec<Target>,
    /// Those that have none, as in storing mode, unless they are withdrawn.
    pub stored: Vec<Address>,
    /// Its targets that are prefixes.
    pub prefixes: Vec<Prefix>,
    /// It has more targets or parents than were read.
    pub overflows: bool,
}

/// A node, and the parents that it announces.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Target {
    /// The node.
    pub address: Address,
    /// The most preferred first.
    pub transits: Vec<Transit>,
}

/// A Transit Information option.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Transit {
    /// The Parent Address.
    pub parent: Address,
    /// Path Control. Higher bits are preferred.
    pub control: u8,
    /// The Path Sequence.
    pub sequence: u8,
    /// The Path Lifetime. 0 is a No-Path, and 255 is for ever.
    pub lifetime: u8,
}

impl Message {
    /// The message that `packet` is, if it is one of the four and is all there.
    pub fn of(packet: &Payload<'_>) -> Option<Self> {
        let [kind, code, _, _, body @ ..] = packet.bytes else { return None };
        if packet.protocol != protocol::ICMPV6 || *kind != RPL_CONTROL {
            return None;
        }
        match code {
            0 => Some(Self::Dis),
            1 => dio(body).map(Self::Dio),
            // A DAO that is cut short may name more parents than it shows.
            2 if packet.bytes.len() == packet.len => dao(body).map(Self::Dao),
            3 => array(body, 2).map(|[sequence, status]| Self::DaoAck { sequence, status }),
            _ => None,
        }
    }
}

/// Each option's type and data. A last one that runs past the end gives `None`.
fn options(mut bytes: &[u8]) -> impl Iterator<Item = Option<(u8, &[u8])>> {
    std::iter::from_fn(move || {
        let (option, rest) = match bytes {
            [] => return None,
            [option::PAD_1, rest @ ..] => (Some((option::PAD_1, &[][..])), rest),
            [kind, len, rest @ ..] if rest.len() >= usize::from(*len) => {
                let (data, rest) = rest.split_at(usize::from(*len));
                (Some((*kind, data)), rest)
            }
            _ => (None, &[][..]),
        };
        bytes = rest;
        Some(option)
    })
}

fn dio(body: &[u8]) -> Option<Dio> {
    let ([instance, version, high, low, flags], root) = (array(body, 0)?, array(body, 8)?);
    let mode = match flags >> 3 & 7 {
        0 => Some(Mode::Upward),
        1 => Some(Mode::NonStoring),
        2 | 3 => Some(Mode::Storing),
        _ => None,
    };
    let mut dio = Dio {
        instance,
        root,
        mode,
        version,
        has_rank: [high, low] != [0xff; 2],
        from_root: false,
        lifetime_unit: None,
        compresses: false,
        prefix: None,
    };
    for option in options(&body[24..]).flatten() {
        match option {
            (option::CONFIGURATION, &[flags, _, _, _, _, _, step_high, step_low, _, _, _, _, unit_high, unit_low]) => {
                // Section 17: the root's Rank is MinHopRankIncrease.
                dio.from_root = [high, low] == [step_high, step_low];
                dio.lifetime_unit = Some(u16::from_be_bytes([unit_high, unit_low]));
                dio.compresses = flags & 0x20 != 0;
            }
            (option::PREFIX, data) => dio.prefix = dio.prefix.or(array(data, 14)),
            _ => {}
        }
    }
    Some(dio)
}

fn dao(body: &[u8]) -> Option<Dao> {
    let [instance, flags, _, sequence] = array(body, 0)?;
    let root = if flags & 0x40 != 0 { Some(array(body, 4)?) } else { None };
    let mut dao = Dao { instance, wants_ack: flags & 0x80 != 0, sequence, root, ..Dao::default() };

    // Section 9.4: a run of Transit options holds for the run of Targets before it.
    let mut group = 0;
    let mut in_transits = false;
    for option in options(&body[if root.is_some() { 20 } else { 4 }..]) {
        match option? {
            (option::TARGET, data) => {
                if std::mem::take(&mut in_transits) {
                    group = dao.targets.len();
                }
                dao.add_target(data);
            }
            (option::TRANSIT, data) => {
                dao.add_transit(group, data, !in_transits);
                in_transits = true;
            }
            _ => {}
        }
    }
    dao.targets.retain(|target| !target.transits.is_empty());
    dao.targets.iter_mut().for_each(|target| target.transits.sort_by_key(|transit| Reverse(transit.control)));
    Some(dao)
}

impl Dao {
    fn add_target(&mut self, data: &[u8]) {
        let [_, len @ ..=128, stored @ ..] = data else { return };
        let Some(stored) = stored.get(..usize::from(*len).div_ceil(8)) else { return };
        let mut address = [0; 16];
        address[..stored.len()].copy_from_slice(stored);
        if self.targets.len() + self.prefixes.len() == MOST_TARGETS {
            self.overflows = true;
        } else if *len == 128 {
            self.targets.push(Target { address, transits: Vec::new() });
        } else {
            self.prefixes.push(Prefix { address, len: *len });
        }
    }

    /// Adds a Transit option to the targets from `group` on.
    fn add_transit(&mut self, group: usize, data: &[u8], is_first: bool) {
        let Some([_, control, sequence, lifetime]) = array(data, 0) else { return };
        for target in &mut self.targets[group..] {
            match array(data, 4) {
                None if lifetime > 0 && is_first => self.stored.push(target.address),
                None => {}
                Some(_) if target.transits.len() == MOST_PARENTS => self.overflows = true,
                Some(parent) => target.transits.push(Transit { parent, control, sequence, lifetime }),
            }
        }
    }
}

/// The flags of the RPL Option in a packet's Hop-by-Hop header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PacketOption {
    /// The packet is on its way down.
    pub is_down: bool,
    /// A router found that the Ranks do not fit the packet's direction.
    pub has_rank_error: bool,
}

impl PacketOption {
    /// The option of a packet that starts with a Hop-by-Hop header.
    pub fn of(packet: &Payload<'_>) -> Option<Self> {
        /// By RFC 6553 and by RFC 9008.
        const TYPES: [u8; 2] = [0x63, 0x23];
        let [_, units] = array(packet.bytes, 0).filter(|_| packet.protocol == protocol::HOP_BY_HOP)?;
        let all = packet.bytes.get(2..8 + 8 * usize::from(units))?;
        let flags = options(all).flatten().find(|(kind, _)| TYPES.contains(kind))?.1.first()?;
        Some(Self { is_down: flags & 0x80 != 0, has_rank_error: flags & 0x40 != 0 })
    }
}

/// Whether a sequence counter has a value that it takes soon after a start: 240 by section 7.2, and the next few.
pub fn is_initial(counter: u8) -> bool {
    (240..244).contains(&counter)
}

/// Whether sequence counter `a` is behind `b`, by section 7.2. Counters that are too far apart are not.
pub fn is_older(a: u8, b: u8) -> bool {
    const WINDOW: u8 = 16;
    match (a < 128, b < 128) {
        (false, true) => b.wrapping_sub(a) <= WINDOW,
        (true, false) => a.wrapping_sub(b) > WINDOW,
        (true, true) => (1..=WINDOW).contains(&(b.wrapping_sub(a) & 127)),
        (false, false) => a < b && b - a <= WINDOW,
    }
}

#[cfg(test)]
mod tests {
    use wire::addr;
    use wire::rpl::{target, transit};

    use super::*;

    fn read(options: &[Vec<u8>]) -> Option<Vec<(Address, Vec<Address>)>> {
        let dao = dao(&[&[0, 0x80, 0, 7], &options.concat()[..]].concat())?;
        Some(dao.targets.iter().map(|t| (t.address, t.transits.iter().map(|t| t.parent).collect())).collect())
    }

    #[test]
    fn transits_hold_for_the_targets_before_them() {
        let [a, b, c, p, q] = ["a", "b", "c", "2", "3"].map(addr);
        let options = [target(&a), vec![0], target(&b), transit(&p, 0x40, 1, 9), transit(&q, 0x80, 1, 9), target(&c)];
        assert_eq!(read(&options).unwrap(), [(a, vec![q, p]), (b, vec![q, p])]);
        assert_eq!(read(&[&options[..], &[transit(&p, 0, 1, 9)]].concat()).unwrap()[2], (c, vec![p]));
    }

    #[test]
    fn storing_mode_and_broken_options_name_no_parent() {
        assert_eq!(read(&[target(&addr("a")), vec![6, 4, 0, 0, 1, 9]]), Some(vec![]));
        assert_eq!(read(&[target(&addr("a")), transit(&addr("2"), 0, 1, 9), vec![6, 20, 0]]), None);
    }

    #[test]
    fn counters_wrap_as_in_the_rfcs_examples() {
        // Section 7.2: 240 is greater than 5, and 250 is less.
        assert!(is_older(5, 240) && !is_older(240, 5) && is_older(250, 5) && !is_older(5, 250));
        assert!(is_older(127, 0) && !is_older(0, 127) && is_older(240, 241) && !is_older(7, 7));
        assert!(!is_older(10, 60) && !is_older(60, 10));
    }
}
