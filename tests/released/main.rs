//! Nothing that was released has gone or changed. Additions pass, and `make record-release` lists them.

mod c_header;
mod formats;

use std::collections::BTreeSet;
use std::{env, fs};

use rpl_srh::Kind;
use rpl_srh_tests::{Tshark, repo, rpl_srh, run};

const RECORD: &str = "tests/released/surface.txt";

fn read(path: &str) -> String {
    fs::read_to_string(repo(path)).unwrap()
}

fn plugin_facts() -> Vec<String> {
    let fields = Tshark::registered_fields().into_iter().map(|(name, kind)| format!("filter {name}: {kind}"));
    let preferences =
        Tshark::registered_preferences().into_iter().map(|(name, default)| format!("preference {name}: [{default}]"));
    let listing = Tshark::bare().args(["-G", "defaultprefs"]).text();
    let dialects = listing.split("#rpl_srh.dialect").next().unwrap().rsplit("# One of: ").next().unwrap();
    let dialects = dialects.lines().next().unwrap().split(", ").map(|name| format!("value of rpl_srh.dialect: {name}"));
    let findings = Kind::ALL.iter().map(|&kind| format!("finding {}: {}", kind.name().to_string_lossy(), kind as u8));
    fields.chain(preferences).chain(dialects).chain(findings).collect()
}

fn make_targets() -> Vec<String> {
    let makefile = read("Makefile");
    let targets = makefile.lines().filter_map(|line| line.strip_prefix(".PHONY: ")).flat_map(str::split_whitespace);
    targets.map(|target| format!("make {target}")).collect()
}

fn command_flags() -> Vec<String> {
    let mut facts = Vec::new();
    for command in ["rpl-srh", "rpl-srh decode", "rpl-srh annotate", "rpl-srh probe", "rpl-srh judge"] {
        let help = run(rpl_srh().args(command.split(' ').skip(1)).arg("--help"));
        let flags = help.lines().flat_map(|line| line.split_whitespace().take_while(|word| word.starts_with('-')));
        facts.extend(flags.map(|flag| format!("flag of {command}: {}", flag.trim_end_matches(','))));
    }
    facts
}

#[test]
fn all_that_was_released_is_still_there() {
    assert_eq!(usize::BITS, 64, "the layouts are recorded for 64-bit machines");
    let facts = [
        c_header::facts(&read("include/rpl_srh.h")),
        plugin_facts(),
        command_flags(),
        formats::facts(),
        make_targets(),
    ];
    let today = BTreeSet::from_iter(facts.concat());
    let record = read(RECORD);
    let gone: Vec<_> = record.lines().filter(|&fact| !today.contains(fact)).collect();
    assert!(gone.is_empty(), "users rely on these, which have gone or changed: {gone:#?}");
    if env::var_os("RECORD_RELEASE").is_some() {
        fs::write(repo(RECORD), today.into_iter().map(|fact| fact + "\n").collect::<String>()).unwrap();
    } else {
        assert!(!record.is_empty());
    }
}

#[test]
fn a_break_in_the_header_shows_and_an_addition_does_not() {
    let header = read("include/rpl_srh.h");
    let before = c_header::facts(&header);
    let breaks = |old: &str, new: &str| {
        assert!(header.contains(old), "{old}");
        let after = c_header::facts(&header.replace(old, new));
        before.iter().any(|fact| !after.contains(fact))
    };
    assert!(breaks("rpl_srh_kind_count(void);", "rpl_srh_kinds(void);"));
    assert!(breaks("size_t path_len,", "uint32_t path_len,"));
    assert!(breaks("uint32_t now_ms;", "int32_t now_ms;"));
    assert!(breaks("uint16_t hops;", "uint16_t more;\nuint16_t hops;"));
    assert!(breaks("reserved[20]", "reserved[24]"));
    assert!(breaks("RPL_SRH_ERR_LOOP = 22", "RPL_SRH_ERR_LOOP = 40"));
    assert!(!breaks("uint8_t reserved[20];", "bool more;\nuint8_t reserved[19];"));
    assert!(!breaks("size_t path_len,", "size_t nodes,"));
}
