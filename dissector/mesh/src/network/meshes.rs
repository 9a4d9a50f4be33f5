//! The meshes of a capture. Each is one root in one PAN.

use super::routes::AddressId;
use crate::link::{Pan, may_be_same};
use crate::observe::ipv6::prefix;
use crate::observe::rpl::{Dio, Mode, is_initial, is_older};
use crate::time::Moment;

/// The most meshes that are told apart.
pub const MOST_MESHES: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct MeshId(u8);

/// What gives a mesh's prefix, from the least certain to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum PrefixFrom {
    /// It may rest on a wrong 6LoWPAN context.
    Route,
    Dodagid,
    Dao,
    Dio,
}

pub struct Mesh {
    pub root: AddressId,
    pub pan: Pan,
    /// Its /64.
    pub prefix: Option<(PrefixFrom, u64)>,
    pub mode: Option<Mode>,
    /// A DIO or a DAO names its root. Otherwise that is only where routes start.
    pub is_announced: bool,
    /// Its DIOs ask for the compression of RFC 8138.
    pub compresses: bool,
    pub(super) lifetime_unit: Option<u16>,
    version: Option<u8>,
    /// The Version Number and the prefix of the root's own latest DIO.
    advertised: Option<(u8, u64)>,
    /// When that prefix last changed.
    pub new_prefix: Option<Moment>,
    /// When its DODAG Version Number last rose.
    pub(super) repaired: Option<Moment>,
}

#[derive(Default)]
pub(super) struct Meshes {
    meshes: Vec<Mesh>,
    pub overflows: bool,
}

impl Meshes {
    pub fn all(&self) -> impl Iterator<Item = (MeshId, &Mesh)> {
        (0..).map(MeshId).zip(&self.meshes)
    }

    pub fn get(&self, mesh: MeshId) -> &Mesh {
        &self.meshes[usize::from(mesh.0)]
    }

    pub fn get_mut(&mut self, mesh: MeshId) -> &mut Mesh {
        &mut self.meshes[usize::from(mesh.0)]
    }

    /// The first mesh in this PAN whose root passes the test.
    pub fn find(&self, pan: Pan, is_root: impl Fn(AddressId) -> bool) -> Option<MeshId> {
        self.all().find(|(_, mesh)| may_be_same(mesh.pan, pan) && is_root(mesh.root)).map(|(id, _)| id)
    }

    pub fn add(&mut self, root: AddressId) -> Option<MeshId> {
        self.overflows |= self.meshes.len() == MOST_MESHES;
        (self.meshes.len() < MOST_MESHES).then(|| {
            self.meshes.push(Mesh {
                root,
                pan: None,
                prefix: None,
                mode: None,
                is_announced: false,
                compresses: false,
                lifetime_unit: None,
                version: None,
                advertised: None,
                new_prefix: None,
                repaired: None,
            });
            MeshId(self.meshes.len() as u8 - 1)
        })
    }
}

impl Mesh {
    pub(super) fn add_prefix(&mut self, from: PrefixFrom, prefix: u64) {
        if self.prefix.is_none_or(|(known, _)| known < from) {
            self.prefix = Some((from, prefix));
        }
    }

    /// Gives whether the root's Version Number has started again.
    pub(super) fn add_dio(&mut self, dio: &Dio, at: Moment) -> bool {
        self.is_announced = true;
        self.mode = dio.mode.or(self.mode);
        self.compresses |= dio.compresses;
        self.lifetime_unit = dio.lifetime_unit.or(self.lifetime_unit);
        self.add_prefix(PrefixFrom::Dodagid, prefix(&dio.root));
        dio.prefix.inspect(|address| self.add_prefix(PrefixFrom::Dio, prefix(address)));

        let known = *self.version.get_or_insert(dio.version);
        // The mesh may go on at a later version than its root, so the root is held to its own.
        let own = (dio.version, prefix(&dio.prefix.unwrap_or(dio.root)));
        let before = dio.from_root.then(|| self.advertised.replace(own).unwrap_or((known, own.1)));
        let starts_again =
            before.is_some_and(|(version, _)| is_initial(dio.version) && (version < 128 || dio.version < version));
        if before.is_some_and(|(_, prefix)| prefix != own.1) {
            self.new_prefix = Some(at);
        }
        if starts_again || is_older(known, dio.version) {
            self.version = Some(dio.version);
            self.repaired = Some(at);
        }
        starts_again
    }
}
