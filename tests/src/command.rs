use std::ffi::OsStr;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::{env, fs};

use serde_json::Value;

use crate::{Capture, Diagnosis, Tshark, make, repo, run};

/// `rpl-srh`, freshly built. It finds the same Wireshark as [`Tshark`].
pub fn rpl_srh() -> Command {
    static PATH: LazyLock<String> = LazyLock::new(|| {
        run(make().arg("command"));
        let own = env::var("PATH").unwrap();
        env::var("WIRESHARK_ROOT").map_or(own.clone(), |root| format!("{}:{own}", launchers(&root).display()))
    });
    let mut command = Command::new(repo("target/release/rpl-srh"));
    command.env("PATH", &*PATH).env("TZ", "UTC");
    command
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

/// Every capture in a folder and in those below it.
pub fn captures_in(folder: &Path) -> Vec<PathBuf> {
    let listing = run(Command::new("find").arg("-H").arg(folder).args(["-type", "f", "-name", "*.pcap*"]));
    listing.lines().map(PathBuf::from).collect()
}

/// Whether the command and the plugin write the same JSON, when tshark has these options.
pub fn command_equals_plugin(capture: &Capture, options: &[&str]) -> bool {
    let by_plugin = Tshark::new(capture).without_rf4ce().args(options).args(["-n", "-q", "-z", "rpl_srh,json"]).text();
    let by_command = Answer::json(capture, &[&["--as-is"], options].concat());
    assert_ne!(by_command.report, "", "{}: {}", capture.path().display(), by_command.remarks);
    let [by_plugin, by_command] = [by_plugin, by_command.report].map(|it| serde_json::from_str::<Value>(&it).unwrap());
    by_plugin == by_command
}
