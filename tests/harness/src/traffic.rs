use wire::mesh::{Fault, Mesh, Trouble};
use wire::{Address, Srh, addr};

use crate::{Capture, Frame, Link};

/// The address of a node in a generated mesh. The root is node 0.
pub fn mesh_node(number: usize) -> Address {
    addr(&format!("fd00::{:x}:4b00:60d:{number:x}", 0x200 + 0x100 * (number % 7)))
}

/// A root sends to each node of a random tree in turn. Now and then a node changes parent, and the
/// sniffer misses a frame. Node 3 fails half way.
pub fn mesh_traffic(nodes: usize, journeys: usize) -> Capture {
    let rng = &mut fastrand::Rng::with_seed(1);
    let mut parents: Vec<_> = (0..nodes).map(|node| rng.usize(node / 4..=node / 2)).collect();
    let mut frames = Vec::new();
    for journey in 0..journeys {
        let end = 1 + journey % (nodes - 1);
        if rng.u8(..50) == 0 {
            parents[end] = rng.usize(end / 4..=end / 2);
        }
        let mut path: Vec<_> = std::iter::successors(Some(end), |&node| Some(parents[node]).filter(|&up| up != 0))
            .map(mesh_node)
            .collect();
        path.reverse();
        let sent = Srh::along(&path).with(|s| s.source = mesh_node(0)).data(&journey.to_be_bytes());
        for (i, hop) in sent.hops(Srh::swapped).iter().enumerate() {
            if rng.u8(..100) != 0 {
                frames.push(Frame::new(journey as f64 + i as f64 / 50.0, hop.bytes()));
            }
            if hop.destination == mesh_node(3) && 2 * journey > journeys {
                break;
            }
        }
    }
    Capture::write(Link::Ipv6, frames)
}

/// What a simulated mesh's 802.15.4 sniffer writes, up to this many frames.
pub fn sniffed(mesh: &Mesh, frames: usize) -> Capture {
    let heard = mesh.run(&mut fastrand::Rng::with_seed(1));
    Capture::write(Link::Wpan, heard.iter().take(frames).map(|heard| Frame::new(heard.time, heard.frame())))
}

/// A tree whose nodes report every 15 minutes, and where node 7 dies early. The sniffer hears the root's neighbours.
pub fn reporting_mesh(nodes: usize, frames: usize) -> Capture {
    let (rounds, period) = (frames / nodes / 2, 900.0);
    let mesh = Mesh::reporting((0..nodes).map(|node| node.saturating_sub(1) / 4).collect()).sniffed_at(0, || 1.0);
    let fault = Some(Fault { node: 7, trouble: Trouble::Dead, from: rounds / 8, until: usize::MAX });
    let pause = period / (nodes - 1) as f64;
    let capture = sniffed(&Mesh { rounds, fault, pause, periods: vec![period; nodes], ..mesh }, frames);
    assert_eq!(capture.frames().len(), frames);
    capture
}

/// What a simulated mesh's root logs, by a clock that starts at this second.
pub fn roots_log(mesh: &Mesh, start: f64) -> Capture {
    let heard = Mesh { hears: Vec::new(), ..mesh.clone() }.run(&mut fastrand::Rng::with_seed(1));
    Capture::write(Link::Ipv6, heard.into_iter().map(|it| Frame::new(start + it.time, it.packet)))
}

/// A chain of three nodes below the root, where node 2 dies.
pub fn dead_router() -> Capture {
    sniffed(&Mesh::new(vec![0, 0, 1, 2]).troubled(2, Trouble::Dead), usize::MAX)
}
