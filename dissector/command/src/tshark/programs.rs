//! Finding Wireshark's programs, and running them apart from the user's own settings.

use std::env;
use std::ffi::OsStr;
use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, bail};
use rpl_srh_capture::FlawKind;

use super::scratch::Scratch;
use crate::keys;
use crate::options::Options;

const HOW_TO_GET: &str = "tshark is not installed, or not where it usually is. It comes with Wireshark: get that from \
    https://www.wireshark.org/download.html, or with `apt install tshark` or `brew install wireshark`. Or give it with --tshark";

const MACOS_FOLDERS: [&str; 3] = ["/Applications/Wireshark.app/Contents/MacOS", "/opt/homebrew/bin", "/usr/local/bin"];
const WINDOWS_PROGRAM_FOLDERS: [&str; 3] = ["ProgramFiles", "ProgramW6432", "ProgramFiles(x86)"];

pub struct Wireshark<'a> {
    pub tshark: &'a Path,
    pub scratch: &'a Scratch,
}

/// The tshark that is given, or else the usual one.
pub fn find(given: Option<&Path>) -> Result<PathBuf> {
    let tshark = match given {
        Some(path) if path.is_file() => Some(std::path::absolute(path)?),
        Some(path) => {
            in_folders("tshark", [path.into()]).or_else(|| in_folders(&path.to_string_lossy(), usual_folders()))
        }
        None => in_folders("tshark", usual_folders()),
    };
    let elsewhere = |path: &Path| format!("there is no tshark at {}. It comes with Wireshark", path.display());
    tshark.with_context(|| given.map_or(HOW_TO_GET.into(), elsewhere))
}

impl Wireshark<'_> {
    /// Runs tshark on a capture, and passes each line that it prints to `take`. Gives the flaw that stopped it.
    pub fn read(
        &self,
        capture: &Path,
        options: &Options,
        arguments: &[impl AsRef<OsStr>],
        mut take: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<Option<FlawKind>> {
        let mut command = self.command(self.tshark)?;
        command.arg("-n").arg("-r").arg(capture).args(options.for_tshark()).args(arguments);
        // Keys go in a file that only we can read, and not on tshark's command line. It has read them before it prints.
        let mut key_file =
            tempfile::Builder::new().prefix("ieee802154_keys").rand_bytes(0).tempfile_in(self.settings())?;
        key_file.write_all(keys::table(&options.keys_for_tshark()).as_bytes())?;
        let mut key_file = Some(key_file.into_temp_path());

        let mut output = BufReader::with_capacity(1 << 16, self.scratch.start(&mut command)?);
        let mut line = Vec::new();
        while output.read_until(b'\n', &mut line)? > 0 {
            drop(key_file.take());
            let end = line.iter().rposition(|octet| !b"\r\n".contains(octet)).map_or(0, |last| last + 1);
            take(&line[..end])?;
            line.clear();
        }
        self.ending()
    }

    /// Merges captures by time. Each keeps interfaces of its own.
    pub fn merge(&self, captures: &[PathBuf], merged: &Path) -> Result<Option<FlawKind>> {
        let beside = [self.tshark.into(), fs::canonicalize(self.tshark)?].map(|tshark| tshark.with_file_name(""));
        let mergecap = in_folders("mergecap", beside.into_iter().chain(usual_folders()));
        let mut command =
            self.command(&mergecap.context("several files need Wireshark's mergecap, which is not beside tshark")?)?;
        command.args(["-I", "none", "-F", "pcapng", "-w"]).arg(merged).args(captures);
        std::io::copy(&mut self.scratch.start(&mut command)?, &mut std::io::sink())?;
        self.ending()
    }

    fn settings(&self) -> PathBuf {
        self.scratch.path().join("settings")
    }

    /// A program with no profile, no translation and not our plugin.
    fn command(&self, program: &Path) -> Result<Command> {
        fs::create_dir_all(self.settings())?;
        fs::write(self.settings().join("disabled_protos"), "rpl_srh\n")?;
        let mut command = Command::new(program);
        command.env("WIRESHARK_CONFIG_DIR", self.settings()).env("LC_ALL", "C").env_remove("LANGUAGE");
        Ok(command)
    }

    fn ending(&self) -> Result<Option<FlawKind>> {
        let (status, complaint) = self.scratch.finish()?;
        match complaint {
            // A later mergecap says so, and still succeeds.
            _ if complaint.contains("cut short") => Ok(Some(FlawKind::Cut)),
            _ if complaint.contains("damaged or corrupt") => Ok(Some(FlawKind::Damaged)),
            _ if status.success() => Ok(None),
            _ if complaint.contains("hexdump") => bail!("this tshark is too old: it must be 4.0 or later"),
            _ if complaint.is_empty() => bail!("{} failed: {status}", self.tshark.display()),
            _ => bail!("{complaint}"),
        }
    }
}

fn usual_folders() -> Vec<PathBuf> {
    let path = env::var_os("PATH").unwrap_or_default();
    let windows =
        WINDOWS_PROGRAM_FOLDERS.into_iter().filter_map(env::var_os).map(|it| Path::new(&it).join("Wireshark"));
    let macos = MACOS_FOLDERS.into_iter().filter(|_| cfg!(target_os = "macos")).map(PathBuf::from);
    env::split_paths(&path).filter(|folder| !folder.as_os_str().is_empty()).chain(windows).chain(macos).collect()
}

fn in_folders(name: &str, folders: impl IntoIterator<Item = PathBuf>) -> Option<PathBuf> {
    let file = format!("{name}{}", env::consts::EXE_SUFFIX);
    folders.into_iter().map(|folder| folder.join(&file)).find(|path| path.is_file())
}
