//! tshark with the plugin, against stock tshark.

use std::thread;

use rpl_srh_tests::{Capture, Frame, Link, Tshark, mesh_node};
use wire::{Srh, addr};

use crate::row;

#[derive(Clone, Copy)]
struct Cost {
    /// User and system time together.
    seconds: f64,
    mebibytes: f64,
}

/// Runs tshark on our last core.
fn cost(tshark: Tshark) -> Cost {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let cores = status.lines().find_map(|line| line.strip_prefix("Cpus_allowed_list:")).unwrap();
    let core = cores.trim().rsplit([',', '-']).next().unwrap();
    let (_, report) = tshark.under(&format!("taskset --cpu-list {core} time -f %U,%S,%M")).output();
    let figures: Vec<f64> = report.trim().split(',').map(|figure| figure.parse().expect(&report)).collect();
    Cost { seconds: figures[0] + figures[1], mebibytes: figures[2] / 1024.0 }
}

/// Runs both sides at once on one core, so that whatever else slows the machine slows them alike.
/// Gives the CPU seconds of the round with the median ratio.
fn compare(rounds: usize, sides: impl Fn() -> [Tshark; 2]) -> [f64; 2] {
    let round = |_| {
        thread::scope(|scope| sides().map(|side| scope.spawn(|| cost(side).seconds)).map(|side| side.join().unwrap()))
    };
    let mut costs: Vec<_> = (0..rounds).map(round).collect();
    costs.sort_by(|a, b| (a[0] / a[1]).total_cmp(&(b[0] / b[1])));
    costs[rounds / 2]
}

fn against_stock(capture: &Capture, rounds: usize, ours: &[&str], stock: &[&str]) -> [f64; 2] {
    compare(rounds, || [Tshark::new(capture).args(ours), Tshark::stock(capture).args(stock)])
}

fn capture(frames: usize, packets: impl Iterator<Item = Vec<u8>>) -> Capture {
    Capture::write(Link::Ipv6, packets.take(frames).enumerate().map(|(i, bytes)| Frame::new(i as f64 / 100.0, bytes)))
}

/// UDP datagrams to 500 nodes in turn, each seen at all 8 of its hops.
fn eight_hops(frames: usize) -> Capture {
    let journey = |number: usize| {
        let end = number % 500;
        let path: Vec<_> = (0..8).map(|hop| mesh_node(1 + 500 * hop + (end >> (7 - hop)))).collect();
        Srh::along(&path).data(&number.to_be_bytes()).hops(Srh::swapped)
    };
    capture(frames, (0..).flat_map(journey).map(|hop| hop.bytes()))
}

pub fn routes() {
    let node = wire::text(&mesh_node(4000));
    let (by_stock, by_ours) = (format!("ipv6.routing.rpl.full_address=={node}"), format!("rpl_srh.path=={node}"));
    let jobs: [(&str, &[&str], &[&str]); 4] = [
        ("summary", &[], &[]),
        ("filter on UDP", &["-Y", "udp.port==1"], &["-Y", "udp.port==1"]),
        ("filter on stock's address field", &["-Y", &by_stock], &["-Y", &by_stock]),
        ("filter on rpl_srh.path", &["-Y", &by_ours], &["-Y", &by_stock]),
    ];
    for (size, frames, rounds) in [("100,000", 100_000, 5), ("1,000,000", 1_000_000, 1)] {
        let capture = eight_hops(frames);
        for (job, ours, stock) in jobs {
            row(&format!("{size} frames, {job}"), against_stock(&capture, rounds, ours, stock), "s", "at most 1.15");
        }
    }
}

/// One long run beside ten short ones, each less the cost of starting tshark.
pub fn scaling() {
    let [none, few, many] = [0, 100_000, 1_000_000].map(eight_hops);
    let short_runs = || (0..10).map(|_| [&few, &none].map(|capture| cost(Tshark::new(capture)))).collect::<Vec<_>>();
    let (long, short) = thread::scope(|scope| {
        let short = scope.spawn(short_runs);
        (cost(Tshark::new(&many)), short.join().unwrap())
    });
    let above_idle = |figure: fn(&Cost) -> f64| {
        let [few, idle] = [0, 1].map(|i| short.iter().map(|runs| figure(&runs[i])).sum::<f64>() / 10.0);
        [figure(&long) - idle, few - idle]
    };
    row("1,000,000 frames against 100,000, time", above_idle(|cost| cost.seconds), "s", "about 10");
    row("1,000,000 frames against 100,000, memory", above_idle(|cost| cost.mebibytes), "MiB", "about 10");
}

pub fn long_headers() {
    let rng = &mut fastrand::Rng::with_seed(1);
    let mut path: Vec<_> = (0..1021).map(|node| addr(&format!("{:x}", 0x100 + node))).collect();
    let packet = |number: usize| {
        rng.shuffle(&mut path);
        Srh::along(&path).data(&number.to_be_bytes()).with(|srh| srh.segments_left = 1 + (number % 60) as u8).bytes()
    };
    let ours = ["-2", "-q", "-z", "expert"];
    let stock = [&ours[..], &["-o", "ipv6.perform_strict_rpl_srh_rfc_checking:TRUE"]].concat();
    let costs = against_stock(&capture(1000, (0..).map(packet)), 3, &ours, &stock);
    row("1,000 headers of 1,020 addresses, -2 -q -z expert", costs, "s", "at most 0.20");
}

pub fn other_traffic() {
    let (source, destination) = (addr("1"), addr("2"));
    let udp = |number: usize| wire::udp(&source, &destination, &number.to_be_bytes());
    let srv6 = |number| [&[17, 4, 4, 1, 1, 0, 0, 0][..], &addr("3"), &destination, &udp(number)].concat();
    let plain = capture(100_000, (0..).map(|number| wire::ipv6(&source, &destination, 64, 17, &udp(number))));
    let routed = capture(100_000, (0..).map(|number| wire::ipv6(&source, &destination, 64, 43, &srv6(number))));
    for (job, capture) in [("100,000 frames with no routing header", &plain), ("100,000 frames of SRv6", &routed)] {
        row(job, against_stock(capture, 5, &[], &[]), "s", "within noise");
    }
    // Both sides are the same here, so this ratio is the noise.
    let twice = compare(5, || [Tshark::stock(&routed), Tshark::stock(&routed)]);
    row("The same, stock against stock", twice, "s", "");
}
