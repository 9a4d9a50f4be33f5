//! Real C and C++ programs against the header and the libraries.

use std::process::Command;
use std::sync::LazyLock;

use rpl_srh_tests::{repo, run};

fn compiler(cpp: bool) -> Command {
    let mut build = cc::Build::new();
    build.cargo_metadata(false).host(env!("TARGET")).target(env!("TARGET")).opt_level(1).debug(true);
    build.cpp(cpp).std(if cpp { "c++11" } else { "c99" }).warnings(true).warnings_into_errors(true).flag("-pedantic");
    build.get_compiler().to_command()
}

#[test]
fn a_program_reads_a_header_as_c99_and_as_cpp11() {
    LazyLock::force(&crate::LIB);
    let folder = tempfile::tempdir().unwrap();
    let program = folder.path().join("read");
    for (cpp, language) in [(false, "c"), (true, "c++")] {
        let mut compile = compiler(cpp);
        compile.arg("-I").arg(repo("include")).args(["-x", language]).arg(repo("tests/c_abi/read.c"));
        run(compile.args(["-x", "none"]).arg(repo("target/lib/librpl_srh.a")).arg("-o").arg(&program));
        assert_eq!(run(&mut Command::new(&program)), "hop 1 of 4\n02 03 04 03\nloop at octet 10\n");
    }
}
