//! Following a real interface, through tcpdump's pipe and dumpcap's ring buffer, and what Prometheus makes of it.

use std::fs;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use rpl_srh_tests::{Following, repo, rpl_srh, run, wait_until};
use wire::mesh::{Fault, Mesh, Trouble};

use crate::Ended;
use crate::mesh::{check_namespaces, shell};

/// Reports any closer together would count as one.
const PERIOD: f64 = 2.4;
const OPENED: &str = "opened  #1  Mill \"Lane\" is unreachable";

/// Sends a root's log in real time. No stack listens on the interface, and no packet has a routing header.
fn play(interface: &str) {
    let fault = Some(Fault { node: 2, trouble: Trouble::Dead, from: 8, until: usize::MAX });
    let mesh = Mesh::reporting(vec![0, 0, 0, 1, 2, 1, 3, 3]);
    let mesh = Mesh {
        rounds: 20,
        pause: PERIOD / 7.0,
        periods: vec![PERIOD; 8],
        jitter: 0.02,
        hears: Vec::new(),
        fault,
        ..mesh
    };
    let (mut socket, start) = (pcap::Capture::from_device(interface).unwrap().open().unwrap(), Instant::now());
    for heard in mesh.run(&mut fastrand::Rng::with_seed(1)).into_iter().filter(|it| it.packet[6] != 43) {
        std::thread::sleep(Duration::from_secs_f64(heard.time).saturating_sub(start.elapsed()));
        socket.sendpacket([&[2, 0, 0, 0, 0, 1, 2, 0, 0, 0, 0, 2, 0x86, 0xdd], &heard.packet[..]].concat()).unwrap();
    }
}

#[test]
fn a_dead_router_is_told_as_it_happens() {
    check_namespaces();
    shell(
        "echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6
         ip link add live type veth peer name radio
         ip link set live up
         ip link set radio up",
    );
    let (folder, ring) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let [names, metrics, rules] = ["meters.csv", "mesh.prom", "rules.yml"].map(|name| folder.path().join(name));
    fs::write(&names, "fd00::212:4b00:60d:2,\"Mill \"\"Lane\"\"\"").unwrap();

    let mut tcpdump = Command::new("tcpdump");
    tcpdump.args(["-i", "live", "-U", "-w", "-"]).stdout(Stdio::piped()).stderr(Stdio::null());
    let mut tcpdump = Ended(tcpdump.spawn().expect("tcpdump is missing. Try `make interop`"));
    let mut dumpcap = Command::new("dumpcap");
    dumpcap.args(["-q", "-i", "live", "-b", "duration:5", "-b", "files:3", "-w"]).arg(ring.path().join("mesh.pcapng"));
    let _dumpcap = Ended(dumpcap.stderr(Stdio::null()).spawn().unwrap());
    let mut by_pipe = rpl_srh();
    by_pipe.args(["--follow", "-", "--names"]).arg(&names).arg("--metrics").arg(&metrics);
    let mut by_pipe = Following::start(by_pipe.stdin(tcpdump.0.stdout.take().unwrap()));
    let mut by_ring = Following::start(rpl_srh().arg("--follow").arg(ring.path()).arg("--names").arg(&names));
    wait_until("both capture", || {
        fs::read_to_string("/proc/net/packet").unwrap().lines().count() > 2 && fs::read_dir(&ring).unwrap().count() > 0
    });

    play("radio");
    for following in [&mut by_pipe, &mut by_ring] {
        following.line_with(OPENED);
        assert_eq!(following.stop("TERM"), 1);
        assert_eq!(following.seen.iter().filter(|line| line.contains("opened")).count(), 1);
    }
    run(Command::new("promtool").args(["check", "metrics"]).stdin(fs::File::open(&metrics).unwrap()));

    let (manual, metrics) =
        (fs::read_to_string(repo("docs/following.md")).unwrap(), fs::read_to_string(metrics).unwrap());
    let rule = manual.split("```yaml").nth(1).unwrap().split("```").next().unwrap();
    fs::write(&rules, rule).unwrap();
    assert!(run(Command::new("promtool").args(["check", "rules"]).arg(rules)).contains("2 rules found"));
    let mut used = rule.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| word.starts_with("rpl_srh_"));
    assert!(used.all(|name| metrics.lines().any(|line| line.starts_with(name))), "{metrics}");
}
