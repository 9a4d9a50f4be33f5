//! The codec through its public API. Packets come from `wire`, which shares no code with it.

mod border;
mod duty;
mod findings;
mod forward;
mod generate;
mod icmp;
mod lengths;
mod reading;
mod step;

use rpl_srh::{Context, Dialect, Kind, Packet};

fn parse(bytes: &[u8]) -> Packet<'_> {
    Packet::parse(bytes, Dialect::Rfc6554).unwrap()
}

fn messages(packet: &Packet<'_>, context: &Context) -> Vec<(Kind, String)> {
    let mut found = Vec::new();
    packet.diagnose(context, |finding| found.push((finding.kind, finding.message.to_string())));
    found
}

fn kinds(bytes: &[u8]) -> Vec<Kind> {
    messages(&parse(bytes), &Context::default()).into_iter().map(|(kind, _)| kind).collect()
}

/// Runs `check` on `count` seeds, and names the one that fails.
fn for_seeds(count: u64, check: impl Fn(&mut fastrand::Rng) + std::panic::RefUnwindSafe) {
    for seed in 0..count {
        let passed = std::panic::catch_unwind(|| check(&mut fastrand::Rng::with_seed(seed))).is_ok();
        assert!(passed, "failed with seed {seed}");
    }
}
