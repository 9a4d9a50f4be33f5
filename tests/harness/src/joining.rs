//! Captures of Wi-SUN nodes that join a healthy mesh, or fail to.

use fastrand::Rng;
use wire::mesh::Mesh;
use wire::mesh::joining::{Fate, Joiner, Sent};

use crate::{Capture, Frame, Link};

/// How long each capture lasts.
pub const MINUTES: usize = 30;
/// The root's children. The nodes from 8 on join through the first.
pub const ROUTERS: [usize; 3] = [1, 2, 3];

/// Where the capture is taken.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Place {
    RootsLog,
    BesideRoot,
    Everywhere,
}

/// A healthy mesh, with these frames among its own.
pub fn capture(place: Place, sent: &[Sent], rng: &mut Rng) -> Capture {
    let mesh = Mesh { rounds: MINUTES, ..Mesh::reporting(vec![0, 0, 0, 0, 1, 2]) };
    let mut frames: Vec<_> = match place {
        Place::RootsLog => {
            let own = Mesh { hears: Vec::new(), ..mesh }.run(rng).into_iter().map(|it| Frame::new(it.time, it.packet));
            own.chain(sent.iter().filter_map(|it| Some(Frame::new(it.time, it.logged.clone()?)))).collect()
        }
        _ => {
            let mesh = if place == Place::BesideRoot { mesh.sniffed_at(0, || 1.0) } else { mesh };
            let heard = sent.iter().filter(|it| place == Place::Everywhere || it.from <= ROUTERS.len());
            let own = mesh.run(rng).into_iter().map(|it| Frame::new(it.time, it.frame()));
            own.chain(heard.map(|it| Frame::new(it.time, it.frame.clone()))).collect()
        }
    };
    frames.sort_by(|a, b| a.time.total_cmp(&b.time));
    Capture::write(if place == Place::RootsLog { Link::Ipv6 } else { Link::Wpan }, frames)
}

/// What is sent when nodes try to join, one for each fate.
pub fn joins(fates: &[Fate], rng: &mut Rng) -> Vec<Sent> {
    let mut sent = Vec::new();
    for (node, &fate) in (8..).zip(fates) {
        Joiner { node, parent: ROUTERS[0], time: 120.0 + 200.0 * rng.f64(), sent: &mut sent }.run(
            fate,
            60.0 * MINUTES as f64,
            rng,
        );
    }
    sent
}
