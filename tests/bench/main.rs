//! `make bench`: each job beside its yardstick, in one run. Arguments pick sections by name.

mod command;
mod library;
mod tshark;

/// Prints one comparison. Both figures are in `unit`, and less is better.
fn row(job: &str, [ours, theirs]: [f64; 2], unit: &str, target: &str) {
    println!("| {job:<58} | {ours:>8.2} {unit:<3} | {theirs:>8.2} {unit:<3} | {:>5.2} | {target:<14} |", ours / theirs);
}

fn main() {
    let sections: [(&str, fn()); 10] = [
        ("radio", tshark::radio),
        ("routes", tshark::routes),
        ("scale", tshark::scaling),
        ("command", command::against_tshark),
        ("follow", command::following),
        ("page", tshark::page),
        ("long", tshark::long_headers),
        ("other", tshark::other_traffic),
        ("forward", library::forward),
        ("read", library::read),
    ];
    let wanted: Vec<_> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let names = sections.map(|(name, _)| name);
    assert!(wanted.iter().all(|name| names.contains(&name.as_str())), "the sections are {names:?}");

    println!("| {:<58} | {:>12} | {:>12} | Ratio | {:<14} |", "Job", "Ours", "Yardstick", "Target");
    for (name, section) in sections {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            section();
        }
    }
}
