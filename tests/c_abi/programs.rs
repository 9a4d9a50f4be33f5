//! Real C and C++ programs against the header and the libraries.

use std::process::Command;
use std::sync::LazyLock;

use rpl_srh_tests::{make, repo, run};

const WALK: &str =
    "fd00::1 sends 56 octets inline\nfd00::2 forwards\nfd00::3 forwards\nfd00::4 forwards\nfd00::5 delivers\n";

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
        assert_eq!(run(Command::new(&program).env("LD_LIBRARY_PATH", &lib)), WALK);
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

#[test]
fn cmake_finds_the_package_where_it_was_installed_or_staged() {
    LazyLock::force(&crate::LIB);
    let folder = tempfile::Builder::new().prefix("a space ").tempdir().unwrap();
    let at = |name: &str| folder.path().join(name);
    run(make().arg("install-lib").arg(format!("PREFIX={}", at("installed").display())));
    run(make().args(["install-lib", "PREFIX=/opt/mesh"]).arg(format!("DESTDIR={}", at("staged").display())));

    let lists = std::fs::read_to_string(repo("examples/CMakeLists.txt")).unwrap();
    for (prefix, library) in [("installed", "rpl_srh"), ("staged/opt/mesh", "static")] {
        let project = at(library);
        std::fs::create_dir(&project).unwrap();
        std::fs::copy(repo("examples/walk.c"), project.join("walk.c")).unwrap();
        std::fs::write(project.join("CMakeLists.txt"), lists.replace("::rpl_srh", &format!("::{library}"))).unwrap();
        let path = format!("-DCMAKE_PREFIX_PATH={}", at(prefix).display());
        run(Command::new("cmake").current_dir(&project).args(["-B", "build", &path]));
        run(Command::new("cmake").current_dir(&project).args(["--build", "build"]));
        let program = project.join("build/walk");
        assert_eq!(run(&mut Command::new(&program)), WALK);
        assert_eq!(run(Command::new("readelf").arg("-d").arg(&program)).contains("librpl_srh"), library != "static");
    }
}

#[test]
fn the_archive_defines_only_its_own_names_and_links_beside_another_rust_library() {
    LazyLock::force(&crate::LIB);
    let ours = repo("target/lib/librpl_srh.a");
    let defined = run(Command::new("nm").args(["--extern-only", "--defined-only", "--format=just-symbols"]).arg(&ours));
    assert!(defined.contains("rpl_srh_step"));
    assert_eq!(defined.lines().find(|name| !name.starts_with("rpl_srh_")), None);

    // The other library unwinds, so it needs a runtime of its own that works.
    let folder = tempfile::tempdir().unwrap();
    let (source, other, program) = ["other.rs", "libother.a", "walk"].map(|name| folder.path().join(name)).into();
    let code = r#"#[no_mangle] pub extern "C" fn other() { std::panic::catch_unwind(|| panic!()).unwrap_err(); }"#;
    std::fs::write(&source, code).unwrap();
    for lto in ["-Clto=off", "-Clto=fat"] {
        run(Command::new("rustc").args(["--crate-type=staticlib", lto]).arg(&source).arg("-o").arg(&other));
        for archives in [[&ours, &other], [&other, &ours]] {
            let mut compile = compiler(false);
            compile.arg("-I").arg(repo("include")).arg(repo("examples/walk.c")).args(archives);
            run(compile.args(["-Wl,--fatal-warnings,-u,other,-init,other", "-o"]).arg(&program));
            let output = Command::new(&program).output().unwrap();
            assert!(output.status.success() && output.stdout == WALK.as_bytes());
            assert!(String::from_utf8_lossy(&output.stderr).contains("explicit panic"));
        }
    }
}

#[test]
fn the_documented_receive_path_delivers_all_that_insert_sends() {
    LazyLock::force(&crate::LIB);
    let folder = tempfile::tempdir().unwrap();
    let docs = std::fs::read_to_string(repo("docs/c-api.md")).unwrap();
    let (_, section) = docs.split_once("## A router's receive path").unwrap();
    let snippet = section.split("```").nth(1).unwrap().strip_prefix('c').unwrap();
    std::fs::write(folder.path().join("snippet.h"), snippet).unwrap();

    let (mut compile, program) = (compiler(false), folder.path().join("receive"));
    compile.arg("-I").arg(repo("include")).arg("-I").arg(folder.path()).arg(repo("tests/c_abi/receive.c"));
    run(compile.arg(repo("target/lib/librpl_srh.a")).arg("-o").arg(&program));
    let expected = [
        "56 octets to 3\n0 octets of protocol 59\n",         // inline
        "96 octets to 3\ninner packet of 40 octets for 3\n", // a tunnel
        "0 octets of protocol 59\n",                         // to a neighbour
        "inner packet of 40 octets for 4\n",                 // a tunnel that the Hop Limit cut to one hop
        "104 octets to 1\n",                                 // Time Exceeded
    ];
    assert_eq!(run(&mut Command::new(&program)), expected.concat());
}
