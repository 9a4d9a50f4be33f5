//! The generated headers are current. `make headers` runs these tests to rewrite them.

use std::{env, fs};

use rpl_srh_tests::repo;

fn check(header: &str, config: &str, sources: &[&str]) {
    let builder = cbindgen::Builder::new().with_config(cbindgen::Config::from_file(repo(config)).unwrap());
    let mut generated = Vec::new();
    sources
        .iter()
        .fold(builder, |builder, source| builder.with_src(repo(source)))
        .generate()
        .unwrap()
        .write(&mut generated);
    // rustdoc needs the brackets of Address[i] escaped, and C does not.
    let generated = String::from_utf8(generated).unwrap().replace("\\[", "[").replace("\\]", "]");

    if env::var_os("WRITE_HEADERS").is_some() {
        fs::write(repo(header), &generated).unwrap();
    }
    assert!(fs::read_to_string(repo(header)).unwrap() == generated, "{header} is stale: run `make headers`");
}

#[test]
fn the_public_header_is_current() {
    // The codec's files are here for their enums, which C shares with Rust.
    let codec = [
        "wire/error",
        "wire/dialect",
        "read/route",
        "router/verdict",
        "read/finding",
        "wire/compression",
        "router/build",
        "router/border",
    ]
    .map(|name| format!("codec/src/{name}.rs"));
    let sources: Vec<_> = codec.iter().map(String::as_str).chain(["codec/capi/src/lib.rs"]).collect();
    check("include/rpl_srh.h", "codec/capi/cbindgen.toml", &sources);
}

#[test]
fn the_shims_header_is_current() {
    check("dissector/plugin/shim/rust.h", "dissector/plugin/cbindgen.toml", &["dissector/plugin/src/ffi/mod.rs"]);
}
