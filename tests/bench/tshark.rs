//! tshark with the plugin, against stock tshark.

use std::thread;

use rpl_srh_tests::{Browser, Capture, Frame, Link, Tshark, mesh_node, repo, reporting_mesh, sniffed};
use wire::mesh::{Fault, Mesh, Trouble};
use wire::{Srh, addr};

use crate::row;

#[derive(Clone, Copy)]
pub struct Cost {
    /// User and system time together.
    pub seconds: f64,
    pub mebibytes: f64,
}

impl Cost {
    /// What `time -f` prints with this is for [`Cost::parse`].
    pub const FORMAT: &str = "%U,%S,%M";

    pub fn parse(report: &str) -> Self {
        let figures = report.lines().last().unwrap().split(',');
        let figures: Vec<f64> = figures.map(|figure| figure.parse().expect(report)).collect();
        Self { seconds: figures[0] + figures[1], mebibytes: figures[2] / 1024.0 }
    }
}

/// Runs tshark on our last core.
pub fn cost(tshark: Tshark) -> Cost {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let cores = status.lines().find_map(|line| line.strip_prefix("Cpus_allowed_list:")).unwrap();
    let core = cores.trim().rsplit([',', '-']).next().unwrap();
    let (_, report) = tshark.under(&format!("taskset --cpu-list {core} time -f {}", Cost::FORMAT)).output();
    Cost::parse(&report)
}

/// In thousands of millions. Unlike time, it leaves out what caches and branch prediction add.
fn instructions(tshark: Tshark) -> f64 {
    let (_, report) =
        tshark.under("valgrind --tool=cachegrind --cache-sim=no --cachegrind-out-file=/dev/null").output();
    let count = report.lines().find_map(|line| line.split_once("refs:")).expect(&report).1;
    count.trim().replace(',', "").parse::<f64>().unwrap() / 1e9
}

fn at_once(sides: [Tshark; 2], measure: fn(Tshark) -> f64) -> [f64; 2] {
    thread::scope(|scope| sides.map(|side| scope.spawn(move || measure(side))).map(|side| side.join().unwrap()))
}

/// Runs both sides at once on one core, so that whatever else slows the machine slows them alike.
/// Gives the CPU seconds of the round with the median ratio.
fn compare(rounds: usize, sides: impl Fn() -> [Tshark; 2]) -> [f64; 2] {
    let mut costs: Vec<_> = (0..rounds).map(|_| at_once(sides(), |side| cost(side).seconds)).collect();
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

/// A capture in the repository or beside it, played again and again up to this many frames.
pub fn replayed(file: &str, count: usize) -> Capture {
    let sample = Capture::at(repo(file));
    let sample = if file.ends_with(".gz") { sample.unzipped() } else { sample };
    let frames = sample.frames();
    let length = frames.last().unwrap().time - frames[0].time + 100.0;
    let round =
        |round: u32| frames.iter().map(move |it| Frame { time: it.time + length * f64::from(round), ..it.clone() });
    sample.refilled((0..).flat_map(round).take(count))
}

/// The stacks' own 802.15.4 frames, with their acknowledgements and control traffic.
pub fn radio() {
    type Setting = fn(Tshark) -> Tshark;
    let samples: [(&str, &str, Setting); 2] = [
        ("Contiki-NG", "captures/contiki-ng-mesh.pcap", Tshark::context),
        ("Wi-SUN", "captures/wisun-router-dies.pcap.gz", Tshark::wisun),
    ];
    let diagnosis = ["-q", "-z", "rpl_srh,diagnosis"];
    let jobs: [(&str, &[&str], &[&str]); 3] = [
        ("summary", &[], &[]),
        ("summary and diagnosis", &diagnosis[1..], &[]),
        ("two passes, expert", &["-2", "-q", "-z", "expert"], &["-2", "-q", "-z", "expert"]),
    ];
    for (stack, file, setting) in samples {
        let capture = replayed(file, 100_000);
        for (job, ours, stock) in jobs {
            let sides = || [Tshark::new(&capture).args(ours), Tshark::stock(&capture).args(stock)].map(setting);
            row(&format!("100,000 frames of {stack}, {job}"), compare(5, sides), "s", "at most 1.25");
        }
        let sides = [Tshark::new(&capture).args(&diagnosis[1..]), Tshark::stock(&capture)].map(setting);
        row("The instructions for that summary and diagnosis", at_once(sides, instructions), "G", "");
    }
}

/// A tree of this many nodes, pinged in turn, where a router dies half way. The sniffer hears the root's neighbours.
fn failing_mesh(nodes: usize, frames: usize) -> Capture {
    // A ping and its reply, each with its acknowledgement, are heard on one hop and half heard on the next.
    let rounds = frames / nodes / 4;
    let fault = Some(Fault { node: 7, trouble: Trouble::Dead, from: rounds / 3, until: usize::MAX });
    let mesh = Mesh::new((0..nodes).map(|node| node.saturating_sub(1) / 4).collect()).sniffed_at(0, || 1.0);
    let capture = sniffed(&Mesh { rounds, fault, ..mesh }, frames);
    assert_eq!(capture.frames().len(), frames);
    capture
}

pub fn scaling() {
    scale("pinged", failing_mesh);
    scale("reporting", reporting_mesh);
    let (capture, diagnosis) = (reporting_mesh(5000, 300_000), ["-z", "rpl_srh,diagnosis"]);
    row(
        "5,000 reporting nodes, summary and diagnosis",
        against_stock(&capture, 3, &diagnosis, &[]),
        "s",
        "at most 1.25",
    );
}

/// One long run beside ten short ones, each less the cost of starting tshark.
fn scale(kind: &str, mesh: fn(usize, usize) -> Capture) {
    let diagnose = |capture: &Capture| cost(Tshark::new(capture).args(["-q", "-z", "rpl_srh,diagnosis"]));
    let [none, few, many] = [(5, 0), (500, 100_000), (5000, 1_000_000)].map(|(nodes, frames)| mesh(nodes, frames));
    let short_runs = || (0..10).map(|_| [&few, &none].map(diagnose)).collect::<Vec<_>>();
    let (long, short) = thread::scope(|scope| {
        let short = scope.spawn(short_runs);
        (diagnose(&many), short.join().unwrap())
    });
    let above_idle = |figure: fn(&Cost) -> f64| {
        let [few, idle] = [0, 1].map(|i| short.iter().map(|runs| figure(&runs[i])).sum::<f64>() / 10.0);
        [figure(&long) - idle, few - idle]
    };
    let job = format!("5,000 {kind} nodes and 1,000,000 frames against a tenth");
    row(&format!("{job}, time"), above_idle(|cost| cost.seconds), "s", "at most 11");
    row(&format!("{job}, memory"), above_idle(|cost| cost.mebibytes), "MiB", "at most 11");

    let stock = cost(Tshark::stock(&many).args(["-q", "-z", "io,stat,0"]));
    let per_frame = (long.mebibytes - stock.mebibytes) * 1024.0 * 1024.0 / 1e6;
    row("Its memory per frame above stock's, against the limit", [per_frame, 512.0], "B", "at most 1");
}

/// The page of 5,000 nodes in Chromium, beside that of 49.
pub fn page() {
    let pages = [reporting_mesh(5000, 500_000), Capture::sample("contiki-ng-reporting.pcap.gz")];
    let pages = pages.map(|capture| Tshark::new(&capture).page());
    let browser = Browser::new(&[]);
    let usable = |page: &String| {
        browser.show(page);
        browser.run("return performance.getEntriesByName('usable')[0].startTime").as_f64().unwrap() / 1e3
    };
    // The first page also starts the browser's renderer.
    usable(&pages[1]);
    row(
        "The page of 5,000 nodes until usable, against that of 49",
        pages.each_ref().map(usable),
        "s",
        "ours under 2 s",
    );
    row("Its size, against the limit", [pages[0].len() as f64 / 1e6, 5.0], "MB", "at most 1");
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
    let mixed = |number: usize| {
        let (protocol, payload) = match number % 3 {
            0 => (58, wire::icmp(&source, &destination, 128, 0, number as u32, b"ping")),
            1 => (17, udp(number)),
            _ => (6, wire::tcp(&source, &destination)),
        };
        wire::ipv6(&source, &destination, 64, protocol, &payload)
    };
    let [plain, longer] = [100_000, 500_000].map(|frames| capture(frames, (0..).map(mixed)));
    let routed = capture(100_000, (0..).map(|number| wire::ipv6(&source, &destination, 64, 43, &srv6(number))));
    for (job, capture) in [("100,000 frames of ICMPv6, UDP and TCP", &plain), ("100,000 frames of SRv6", &routed)] {
        row(job, against_stock(capture, 5, &[], &[]), "s", "at most 1.05");
    }
    let growth = [Tshark::new, Tshark::stock].map(|side| cost(side(&longer)).mebibytes - cost(side(&plain)).mebibytes);
    row("The memory for 400,000 more of ICMPv6, UDP and TCP", growth, "MiB", "1, no growth");
    // Both sides are the same here, so this ratio is the noise.
    let twice = compare(5, || [Tshark::stock(&routed), Tshark::stock(&routed)]);
    row("SRv6, stock against stock", twice, "s", "");
}
