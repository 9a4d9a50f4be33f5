//! Linux routers 2 to 18, each in a namespace, on one bridge. The test itself is node 1.

use std::process::Command;
use std::time::{Duration, Instant};

use rpl_srh_tests::run;
use wire::{Address, Srh, addr, common_prefix, text};

const LAST_NODE: u8 = 18;

/// Each node's two addresses. Within a plan, every pair of nodes shares exactly 15 or exactly 8 octets.
pub const PLANS: [fn(u8) -> Address; 2] =
    [|node| addr(&format!("2001:db8::{node:x}")), |node| addr(&format!("2001:db8:0:1:{node:02x}12:4b00:0:{node:x}"))];

pub struct Mesh(pcap::Capture<pcap::Active>);

pub fn shell(script: &str) -> String {
    run(Command::new("sh").args(["-ec", script]))
}

/// Refuses to touch the machine's own network.
pub fn check_namespaces() {
    let own = ["net", "mnt"].map(|kind| std::fs::read_link(format!("/proc/self/ns/{kind}")).ok());
    let parents = ["net", "mnt"]
        .map(|kind| std::fs::read_link(format!("/proc/{}/ns/{kind}", std::os::unix::process::parent_id())).ok());
    assert!(
        own[0] != parents[0] && own[1] != parents[1],
        "run this as root with `make interop`, which gives it namespaces of its own"
    );
}

/// Linux compresses again at each hop, and has mishandled headers whose size changes. So it gets only well-formed
/// headers that keep their size: every pair of nodes shares exactly the octets that are elided.
pub fn check_kernel_limit(packet: &[u8]) {
    let srh = Srh::parse(packet);
    let nodes = srh.path();
    let shared = |(i, a): (usize, &Address)| nodes[..i].iter().all(|b| common_prefix(&[*a, *b]) == srh.cmpr_i);
    assert!((2..=16).contains(&srh.entries.len()) && srh.cmpr_i == srh.cmpr_e && nodes.iter().enumerate().all(shared));
    assert_eq!(srh.bytes(), packet, "only well-formed headers go to the kernel");
}

impl Mesh {
    pub fn new() -> Self {
        check_namespaces();

        // Names on a private mount, so that the namespaces end with this process.
        shell(
            "mount -t tmpfs none /run
             echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6
             ip link add mesh address 02:00:00:00:00:01 type bridge
             ip link set mesh up",
        );
        // A router's errors have no rate limit, because its Redirects on this shared link would use up the allowance.
        for node in 2..=LAST_NODE {
            let mut script = format!(
                "ip netns add n{node}
                 ip link add port{node} type veth peer name eth0 address 02:00:00:00:00:{node:02x} netns n{node}
                 ip link set port{node} master mesh up
                 ip netns exec n{node} sh -ec 'cd /proc/sys/net/ipv6/conf
                     for setting in all/forwarding all/rpl_seg_enabled eth0/rpl_seg_enabled; do echo 1 >$setting; done
                     echo 0 >../icmp/ratelimit'
                 ip -n n{node} -batch - <<END\nlink set lo up\nlink set eth0 up\n"
            );
            for plan in PLANS {
                script += &format!("address add {}/64 dev eth0 nodad\n", text(&plan(node)));
                for other in (1..=LAST_NODE).filter(|&other| other != node) {
                    script +=
                        &format!("neighbour add {} lladdr 02:00:00:00:00:{other:02x} dev eth0\n", text(&plan(other)));
                }
            }
            shell(&format!("{script}route add 2001:db8:9::/64 via 2001:db8::1\nEND"));
        }
        // A port forwards only once the kernel has noticed its carrier.
        let deadline = Instant::now() + Duration::from_secs(10);
        while shell("bridge link").matches("state forwarding").count() < usize::from(LAST_NODE - 1) {
            assert!(Instant::now() < deadline, "the bridge's ports did not come up");
        }

        let capture = pcap::Capture::from_device("mesh").unwrap().promisc(true).immediate_mode(true).snaplen(2000);
        Self(capture.open().unwrap().setnonblock().unwrap())
    }

    /// Sends a packet to its Destination.
    pub fn send(&mut self, packet: &[u8]) {
        check_kernel_limit(packet);
        self.0.sendpacket([&[2, 0, 0, 0, 0, packet[39], 2, 0, 0, 0, 0, 1, 0x86, 0xdd], packet].concat()).unwrap();
    }

    /// The next IPv6 packet from a router that is `wanted`.
    #[track_caller]
    pub fn receive(&mut self, wanted: impl Fn(&[u8]) -> bool) -> Vec<u8> {
        let deadline = Instant::now() + Duration::from_secs(5);
        while Instant::now() < deadline {
            match self.0.next_packet() {
                Ok(frame)
                    if frame.len() > 54 && frame[11] != 1 && frame[12..14] == [0x86, 0xdd] && wanted(&frame[14..]) =>
                {
                    return frame[14..].to_vec();
                }
                Ok(_) => {}
                Err(_) => std::thread::sleep(Duration::from_millis(1)),
            }
        }
        panic!("the kernel sent no such packet within 5 s");
    }
}
