//! Real C and C++ programs against the header and the libraries.

use std::process::Command;
use std::sync::LazyLock;

use rpl_srh_tests::{make, repo, run};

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

#[test]
fn the_example_builds_against_the_installed_library_and_runs_under_sanitizers() {
    LazyLock::force(&crate::LIB);
    let folder = tempfile::tempdir().unwrap();
    let (prefix, program) = (folder.path().join("prefix"), folder.path().join("walk"));
    let (source, lib) = (folder.path().join("walk.c"), prefix.join("lib"));
    std::fs::copy(repo("examples/walk.c"), &source).unwrap();
    run(make().arg("install-lib").arg(format!("PREFIX={}", prefix.display())));

    let check = |pkg_config: &[&str], needs_shared: bool| {
        let flags = run(Command::new("pkg-config").env("PKG_CONFIG_PATH", lib.join("pkgconfig")).args(pkg_config));
        let mut compile = compiler(false);
        compile.current_dir(&folder).args(["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]);
        run(compile.arg(&source).args(flags.split_whitespace()).arg("-o").arg(&program));
        assert_eq!(run(Command::new("readelf").arg("-d").arg(&program)).contains("[librpl_srh.so.0]"), needs_shared);
        let expected =
            "fd00::1 sends 56 octets inline\nfd00::2 forwards\nfd00::3 forwards\nfd00::4 forwards\nfd00::5 delivers\n";
        assert_eq!(run(Command::new(&program).env("LD_LIBRARY_PATH", &lib)), expected);
    };
    check(&["--cflags", "--libs", "rpl_srh"], true);
    std::fs::remove_file(lib.join("librpl_srh.so")).unwrap();
    check(&["--cflags", "--libs", "--static", "rpl_srh"], false);

    run(make().arg("uninstall-lib").arg(format!("PREFIX={}", prefix.display())));
    assert_eq!(run(Command::new("find").arg(&prefix).args(["!", "-type", "d"])), "");
}

#[test]
fn install_lib_honours_destdir() {
    LazyLock::force(&crate::LIB);
    let folder = tempfile::Builder::new().prefix("a space ").tempdir().unwrap();
    run(make().args(["install-lib", "PREFIX=/opt/mesh"]).arg(format!("DESTDIR={}", folder.path().display())));
    let mut pkg_config = Command::new("pkg-config");
    pkg_config
        .env("PKG_CONFIG_PATH", folder.path().join("opt/mesh/lib/pkgconfig"))
        .args(["--cflags", "--libs", "rpl_srh"]);
    assert_eq!(run(&mut pkg_config).trim(), "-I/opt/mesh/include -L/opt/mesh/lib -lrpl_srh");
}
