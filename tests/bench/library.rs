//! The library, against the plain code that a project would write without it.

use std::hint::black_box;
use std::process::Command;
use std::time::Instant;

use rpl_srh::{Address, Header, Route};
use rpl_srh_tests::{make, repo, run};
use smoltcp::wire::{Ipv6RoutingHeader, Ipv6RoutingRepr};
use wire::Srh;

use crate::row;

pub fn forward() {
    run(make().arg("lib"));
    let program = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    let sources = "-std=c99 -O2 -Wall -Wextra -Werror -Iinclude tests/bench/forward.c tests/bench/plain.c";
    run(Command::new("cc")
        .args(sources.split(' '))
        .args(["target/lib/librpl_srh.a", "-o"])
        .arg(&program)
        .current_dir(repo("")));
    for line in run(&mut Command::new(&program)).lines() {
        let figures: Vec<f64> = line.split(' ').map(|figure| figure.parse().unwrap()).collect();
        let job = format!("Forward, {} addresses, {} octets elided", figures[0], figures[1]);
        row(&job, [figures[2], figures[3]], "ns", "at most 1.0");
    }
}

type Reader = fn(&[u8], &Address, &mut [Address]) -> Option<usize>;

#[inline(never)]
fn ours(bytes: &[u8], destination: &Address, out: &mut [Address]) -> Option<usize> {
    let route = Route::new(Header::new(bytes).ok()?, *destination);
    Some(out.iter_mut().zip(route.entries()).map(|(slot, entry)| *slot = entry).count())
}

#[inline(never)]
fn with_smoltcp(bytes: &[u8], destination: &Address, out: &mut [Address]) -> Option<usize> {
    // smoltcp's view starts at the Routing Type.
    let header = Ipv6RoutingHeader::new_checked(bytes.get(2..8 + 8 * usize::from(*bytes.get(1)?))?).ok()?;
    let Ipv6RoutingRepr::Rpl { cmpr_i, cmpr_e, pad, addresses, .. } = Ipv6RoutingRepr::parse(&header).ok()? else {
        return None;
    };
    let (cmpr_i, cmpr_e) = (usize::from(cmpr_i), usize::from(cmpr_e));
    let n = addresses.len().checked_sub(usize::from(pad) + 16 - cmpr_e)? / (16 - cmpr_i) + 1;
    for (i, slot) in out.get_mut(..n)?.iter_mut().enumerate() {
        let elided = if i + 1 == n { cmpr_e } else { cmpr_i };
        *slot = *destination;
        slot[elided..].copy_from_slice(&addresses[i * (16 - cmpr_i)..][..16 - elided]);
    }
    Some(n)
}

fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}

pub fn read() {
    const CALLS: u32 = 256;
    for elided in [8, 15] {
        for addresses in [2, 8, 64] {
            let node = |number| std::array::from_fn(|octet| if octet < elided { 0xfd } else { number });
            let srh = Srh::along(&(0..=addresses).map(node).collect::<Vec<_>>());
            let (bytes, mut out) = (srh.header(), [[0; 16]; 64]);
            let mut time = |reader: Reader| {
                out.fill([0; 16]);
                let start = Instant::now();
                for _ in 0..CALLS {
                    black_box(reader(black_box(&bytes), black_box(&srh.destination), black_box(&mut out)));
                }
                let nanoseconds = start.elapsed().as_secs_f64() * 1e9 / f64::from(CALLS);
                assert!(out.starts_with(&srh.entries));
                nanoseconds
            };
            let (ours, theirs) = (0..2001).map(|_| (time(ours), time(with_smoltcp))).unzip();
            let job = format!("Read and expand, {addresses} addresses, {elided} octets elided");
            row(&job, [median(ours), median(theirs)], "ns", "at most 1.0");
        }
    }
}
