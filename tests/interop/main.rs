//! Packets that we build cross real Linux routers. `make interop` runs this as root.

mod live;
mod mesh;
mod probing;

use std::process::{Child, Command};

use mesh::{Mesh, PLANS};
use rpl_srh::{Action, Compression, Options, RateLimit, Reply};
use rpl_srh_tests::forward;
use wire::{Address, addr};

/// A process that ends with its test.
struct Ended(Child);

impl Drop for Ended {
    fn drop(&mut self) {
        let _ = Command::new("sh").args(["-c", &format!("kill {}", self.0.id())]).status();
        let _ = self.0.wait();
    }
}

/// A ping from `source` to the end of `path`, routed by the root.
fn routed_ping(
    root: &Address,
    source: &Address,
    path: &[Address],
    compression: Compression,
    id: u32,
) -> (Vec<u8>, bool) {
    let end = path.last().unwrap();
    let mut packet = wire::ipv6(source, end, 64, 58, &wire::icmp(source, end, 128, 0, id, b"rpl_srh"));
    let len = packet.len();
    packet.resize(1280, 0);
    let mut options = Options::default();
    options.compression = compression;
    let inserted = rpl_srh::insert(&options, root, path, &mut packet, len).unwrap();
    packet.truncate(inserted.len);
    (packet, inserted.tunnel)
}

/// Sends a packet and checks each hop against ours. Gives the last packet, and what we do with it.
fn follow(mesh: &mut Mesh, mut packet: Vec<u8>) -> (Action, Vec<u8>) {
    mesh.send(&packet);
    loop {
        let (action, ours) = forward(&packet);
        if action != Action::Forward {
            return (action, packet);
        }
        packet = mesh.receive(|packet| packet[6] == 43);
        assert_eq!(packet, ours, "the kernel's bytes, and ours");
    }
}

fn pings_get_their_reply(mesh: &mut Mesh) {
    let mut id = 0;
    for plan in PLANS {
        for (addresses, compression) in
            [(2, Compression::Portable), (3, Compression::Tight), (8, Compression::Portable), (16, Compression::Tight)]
        {
            let (root, path) = (plan(1), (2..=2 + addresses).map(plan).collect::<Vec<_>>());
            for (source, expect_tunnel) in [(root, false), (addr("2001:db8:9::9"), true)] {
                id += 1;
                let (packet, tunnel) = routed_ping(&root, &source, &path, compression, id);
                let (action, _) = follow(mesh, packet);
                assert_eq!((tunnel, matches!(action, Action::LeaveTunnel { .. })), (expect_tunnel, expect_tunnel));
                let reply = mesh.receive(|packet| packet[6] == 58 && packet[40] == 129);
                assert_eq!(reply[40..], wire::icmp(path.last().unwrap(), &source, 129, 0, id, b"rpl_srh"));
            }
        }
    }
}

fn errors_are_the_kernels(mesh: &mut Mesh) {
    let [root, path @ ..] = [1, 2, 3, 4].map(PLANS[0]);
    // Segments Left above n, and a Hop Limit that ends at the second router. Linux quotes the
    // latter after its swap, so only the type, the code and the pointer can agree.
    for (field, value, whole_message) in [(43, 3, true), (7, 2, false)] {
        let (mut packet, _) = routed_ping(&root, &root, &path, Compression::Portable, 99);
        packet[field] = value;
        let (Action::Drop { problem: Some(problem), .. }, mut ours) = follow(mesh, packet) else {
            panic!("not dropped")
        };
        let (len, router) = (ours.len(), ours[24..40].try_into().unwrap());
        ours.resize(len + 48, 0);
        Reply::new(problem, router, 0).write(&mut RateLimit::default(), &mut ours, len).unwrap();

        let kernels = mesh.receive(|packet| packet[6] == 58 && packet[40] < 128);
        assert_eq!((&ours[4..42], &ours[44..48]), (&kernels[4..42], &kernels[44..48]));
        assert!(!whole_message || ours[40..] == kernels[40..]);
    }
}

/// One test, because there is one network.
#[test]
fn linux_routers_agree_with_us() {
    let mut mesh = Mesh::new();
    pings_get_their_reply(&mut mesh);
    errors_are_the_kernels(&mut mesh);
}
