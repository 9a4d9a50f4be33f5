use std::ffi::OsStr;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::{env, fs};

use crate::{Capture, Diagnosis, make_under_test, profile, repo, run};

/// `rpl-srh`, freshly built. It finds the same Wireshark as `scripts/try`.
pub fn rpl_srh() -> Command {
    static PROGRAM: LazyLock<PathBuf> = LazyLock::new(program);
    static PATH: LazyLock<String> = LazyLock::new(|| {
        let own = env::var("PATH").unwrap();
        env::var("WIRESHARK_ROOT").map_or(own.clone(), |root| format!("{}:{own}", launchers(&root).display()))
    });
    let mut command = Command::new(&*PROGRAM);
    command.env("PATH", &*PATH).env("TZ", "UTC");
    command
}

/// Cargo builds the command for that crate's own tests, and says where it is. For other tests, and under a Cargo that
/// does not say, make builds it.
fn program() -> PathBuf {
    if let Some(built) = env::var_os("CARGO_BIN_EXE_rpl-srh") {
        return built.into();
    }
    run(&mut make_under_test("command"));
    let folder = if profile() == "test" { "debug".into() } else { profile() };
    repo("target").join(folder).join("rpl-srh")
}

/// A folder of scripts that start the programs of a Debian root from outside it, so that they see our files.
fn launchers(root: &str) -> PathBuf {
    let folder = Path::new(root).join("launchers");
    fs::create_dir_all(&folder).unwrap();
    for program in ["tshark", "mergecap"] {
        let script = format!(
            r#"#!/bin/sh
            set -- '{root}/usr/bin/{program}' "$@"
            for loader in '{root}'/lib/*/ld-linux*; do
                folder=${{loader%/*}}
                exec "$loader" --library-path "$folder:{root}/usr/lib/${{folder##*/}}" "$@"
            done"#
        );
        fs::write(folder.join(program), script).unwrap();
        fs::set_permissions(folder.join(program), PermissionsExt::from_mode(0o755)).unwrap();
    }
    folder
}

/// How a run of the command ended.
#[derive(Debug, PartialEq)]
pub struct Answer {
    /// The exit status.
    pub status: i32,
    /// Standard output.
    pub report: String,
    /// Standard error.
    pub remarks: String,
}

impl Answer {
    /// Runs a command to its end.
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [report, remarks] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { status: output.status.code().unwrap(), report, remarks }
    }

    /// Runs `rpl-srh --format json` on a capture.
    pub fn json(capture: &Capture, arguments: &[impl AsRef<OsStr>]) -> Self {
        Self::of(rpl_srh().args(["--format", "json"]).args(arguments).arg(capture.path()))
    }

    /// The report, which must be JSON.
    pub fn diagnosis(&self) -> Diagnosis {
        assert_ne!(self.report, "", "{}", self.remarks);
        Diagnosis::parse(&self.report)
    }
}
