//! Compiles the C shim, and reads the version of the Wireshark headers that it was compiled with.

fn main() {
    #[cfg(feature = "shim")]
    shim::build();
}

#[cfg(feature = "shim")]
mod shim {
    use std::path::PathBuf;
    use std::process::Command;
    use std::{env, fs};

    pub fn build() {
        // Given headers may belong to another Wireshark than the installed one, so they come with
        // their own libraries or with none: on Linux the loading process supplies the symbols.
        let (cflags, libs) = match setting("WIRESHARK_CFLAGS") {
            Some(cflags) => (cflags, setting("WIRESHARK_LIBS").unwrap_or_default()),
            None => (pkg_config("--cflags"), pkg_config("--libs")),
        };

        let mut build = cc::Build::new();
        build.std("gnu11").include("../../include").warnings(true).extra_warnings(true);
        build.warnings_into_errors(setting("CI").is_some());
        for flag in cflags.split_whitespace() {
            match flag.strip_prefix("-I") {
                // Warnings in Wireshark's and GLib's headers are not ours.
                Some(folder) if !build.get_compiler().is_like_msvc() => build.flag("-isystem").flag(folder),
                _ => build.flag(flag),
            };
        }
        write_version(build.clone());
        let mut sources: Vec<_> =
            fs::read_dir("shim").expect("shim/").map(|file| file.expect("shim/").path()).collect();
        sources.retain(|path| path.extension().is_some_and(|extension| extension == "c"));
        sources.sort();
        build.files(sources).compile("rpl_srh_shim");
        println!("cargo::rerun-if-changed=shim");
        println!("cargo::rerun-if-changed=../../include");
        // Upgraded headers keep their package's old timestamps, so make names the version.
        println!("cargo::rerun-if-env-changed=WIRESHARK_VERSION");

        for flag in libs.split_whitespace() {
            if let Some(folder) = flag.strip_prefix("-L") {
                println!("cargo::rustc-link-search=native={folder}");
            } else if let Some(library) = flag.strip_prefix("-l") {
                println!("cargo::rustc-link-lib={library}");
            }
        }
    }

    /// Has the C preprocessor turn the headers' version into Rust constants.
    fn write_version(mut build: cc::Build) {
        let out = PathBuf::from(env::var_os("OUT_DIR").expect("OUT_DIR"));
        let question = out.join("ws_version.c");
        let source = "#include <ws_version.h>\nversion WIRESHARK_VERSION_MAJOR WIRESHARK_VERSION_MINOR\n";
        fs::write(&question, source).expect("OUT_DIR is writable");
        let expanded = build.file(question).expand();
        let expanded = String::from_utf8_lossy(&expanded);
        let code = expanded.lines().filter(|line| !line.starts_with('#'));
        let words: Vec<_> = code.flat_map(str::split_whitespace).collect();
        let [.., "version", major, minor] = words[..] else { panic!("ws_version.h gives no version: {expanded}") };
        let constants =
            format!("const WIRESHARK_VERSION_MAJOR: u32 = {major};\nconst WIRESHARK_VERSION_MINOR: u32 = {minor};\n");
        fs::write(out.join("ws_version.rs"), constants).expect("OUT_DIR is writable");
    }

    fn setting(name: &str) -> Option<String> {
        println!("cargo::rerun-if-env-changed={name}");
        env::var(name).ok().filter(|value| !value.is_empty())
    }

    fn pkg_config(what: &str) -> String {
        println!("cargo::rerun-if-env-changed=PKG_CONFIG_PATH");
        match Command::new("pkg-config").args([what, "wireshark"]).output() {
            Ok(output) if output.status.success() => String::from_utf8_lossy(&output.stdout).into_owned(),
            _ => panic!("pkg-config finds no Wireshark headers. Run `make setup`, or set WIRESHARK_CFLAGS"),
        }
    }
}
