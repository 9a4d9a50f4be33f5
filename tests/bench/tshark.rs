//! tshark with the plugin, against stock tshark.

use rpl_srh_tests::{Capture, Frame, Link, Tshark, mesh_node};
use wire::{Srh, addr};

use crate::row;

#[derive(Clone, Copy)]
struct Cost {
    /// User and system time together.
    seconds: f64,
    mebibytes: f64,
}

/// Runs both sides at once on one core, so that whatever else slows the machine slows them alike.
/// Gives the round with the median ratio.
fn compare(rounds: usize, sides: impl Fn() -> [Tshark; 2]) -> [Cost; 2] {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let cores = status.lines().find_map(|line| line.strip_prefix("Cpus_allowed_list:")).unwrap();
    let wrapper = format!("taskset --cpu-list {} time -f %U,%S,%M", cores.trim().rsplit([',', '-']).next().unwrap());
    let cost = |tshark: Tshark| {
        let (_, report) = tshark.under(&wrapper).output();
        let figures: Vec<f64> = report.trim().split(',').map(|figure| figure.parse().expect(&report)).collect();
        Cost { seconds: figures[0] + figures[1], mebibytes: figures[2] / 1024.0 }
    };
    let round =
        |_| std::thread::scope(|scope| sides().map(|side| scope.spawn(|| cost(side))).map(|side| side.join().unwrap()));
    let mut costs: Vec<_> = (0..rounds).map(round).collect();
    costs.sort_by(|a, b| (a[0].seconds / a[1].seconds).total_cmp(&(b[0].seconds / b[1].seconds)));
    costs[rounds / 2]
}

fn against_stock(capture: &Capture, rounds: usize, ours: &[&str], stock: &[&str]) -> [Cost; 2] {
    compare(rounds, || [Tshark::new(capture).args(ours), Tshark::stock(capture).args(stock)])
}

fn seconds(costs: [Cost; 2]) -> [f64; 2] {
    costs.map(|cost| cost.seconds)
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
    let summary = [("100,000", 100_000, 5), ("1,000,000", 1_000_000, 1)].map(|(size, frames, rounds)| {
        let capture = eight_hops(frames);
        jobs.map(|(job, ours, stock)| {
            let costs = against_stock(&capture, rounds, ours, stock);
            row(&format!("{size} frames, {job}"), seconds(costs), "s", "at most 1.15");
            costs[0]
        })[0]
    });

    let [idle, _] = against_stock(&eight_hops(0), 5, &[], &[]);
    let [few, many] = summary;
    row(
        "1,000,000 against 100,000 frames, time after start-up",
        seconds([many, few]).map(|s| s - idle.seconds),
        "s",
        "about 10",
    );
    row("The same, memory", [many, few].map(|cost| cost.mebibytes - idle.mebibytes), "MiB", "about 10");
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
    row("1,000 headers of 1,020 addresses, -2 -q -z expert", seconds(costs), "s", "at most 0.20");
}

pub fn other_traffic() {
    let (source, destination) = (addr("1"), addr("2"));
    let udp = |number: usize| wire::udp(&source, &destination, &number.to_be_bytes());
    let srv6 = |number| [&[17, 4, 4, 1, 1, 0, 0, 0][..], &addr("3"), &destination, &udp(number)].concat();
    let plain = capture(100_000, (0..).map(|number| wire::ipv6(&source, &destination, 64, 17, &udp(number))));
    let routed = capture(100_000, (0..).map(|number| wire::ipv6(&source, &destination, 64, 43, &srv6(number))));
    for (job, capture) in [("100,000 frames with no routing header", &plain), ("100,000 frames of SRv6", &routed)] {
        row(job, seconds(against_stock(capture, 5, &[], &[])), "s", "within noise");
    }
    // Both sides are the same here, so this ratio is the noise.
    let twice = compare(5, || [Tshark::stock(&routed), Tshark::stock(&routed)]);
    row("The same, stock against stock", seconds(twice), "s", "");
}
