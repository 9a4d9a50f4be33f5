use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::process::Command;

use crate::{Capture, build_plugin, repo};

/// One run of real tshark through `scripts/try`, with the plugin freshly built.
pub struct Tshark(Command);

impl Tshark {
    /// With the plugin, and no capture.
    pub fn bare() -> Self {
        build_plugin();
        let mut command = Command::new(repo("scripts/try"));
        command.arg("tshark").env("TRY_WRAPPER", "timeout 300");
        Self(command)
    }

    /// With the plugin, reading `capture`.
    pub fn new(capture: &Capture) -> Self {
        Self::bare().args([OsStr::new("-r"), capture.path().as_os_str()])
    }

    /// Without the plugin.
    pub fn stock(capture: &Capture) -> Self {
        let mut tshark = Self::new(capture);
        tshark.0.env("TRY_STOCK", "1");
        tshark
    }

    /// Each registered preference's name and default.
    pub fn registered_preferences() -> BTreeSet<(String, String)> {
        let listing = Self::bare().args(["-G", "defaultprefs"]).text();
        let settings =
            listing.lines().filter(|line| line.starts_with("#rpl_srh.")).filter_map(|line| line[1..].split_once(':'));
        settings.map(|(name, value)| (name.into(), value.trim().into())).collect()
    }

    /// Each registered field's name and type.
    pub fn registered_fields() -> BTreeSet<(String, String)> {
        let listing = Self::bare().args(["-G", "fields"]).text();
        let rows = listing.lines().map(|line| line.split('\t').collect::<Vec<_>>());
        rows.filter(|row| row[0] == "F" && row[2].starts_with("rpl_srh."))
            .map(|row| (row[2].into(), row[3].into()))
            .collect()
    }

    /// More arguments.
    pub fn args(mut self, args: impl IntoIterator<Item: AsRef<OsStr>>) -> Self {
        self.0.args(args);
        self
    }

    /// Sets a preference, written `name:value`.
    pub fn pref(self, setting: &str) -> Self {
        self.args(["-o", setting])
    }

    /// Sets the 6LoWPAN context of `contiki-ng-mesh.pcap`.
    pub fn context(self) -> Self {
        self.pref("6lowpan.context0:fd00::/64")
    }

    /// Keeps the frames that match a display filter.
    pub fn filter(self, filter: &str) -> Self {
        self.args(["-Y", filter])
    }

    /// Runs tshark under another program, such as valgrind.
    pub fn under(mut self, wrapper: &str) -> Self {
        self.0.env("TRY_WRAPPER", wrapper);
        self
    }

    /// Standard output and standard error. tshark must succeed.
    pub fn output(mut self) -> (Vec<u8>, String) {
        let output = self.0.output().unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
        assert!(output.status.success(), "{:?}: {}\n{stderr}", self.0, output.status);
        (output.stdout, stderr)
    }

    /// Standard error. tshark must fail.
    pub fn failure(mut self) -> String {
        let output = self.0.output().unwrap();
        assert!(matches!(output.status.code(), Some(1..=9)), "{:?}: {}", self.0, output.status);
        String::from_utf8_lossy(&output.stderr).into_owned()
    }

    /// Standard output. tshark must succeed, and complain of nothing.
    pub fn text(self) -> String {
        let (stdout, stderr) = self.output();
        assert_eq!(stderr, "");
        String::from_utf8_lossy(&stdout).into_owned()
    }

    /// One row per frame and one cell per field, with commas between a field's values.
    pub fn fields(self, fields: &[&str]) -> Vec<Vec<String>> {
        let text = self.args(["-T", "fields"]).args(fields.iter().flat_map(|field| ["-e", field])).text();
        text.lines().map(|line| line.split('\t').map(str::to_owned).collect()).collect()
    }

    /// One field's value in each frame.
    pub fn column(self, field: &str) -> Vec<String> {
        self.fields(&[field]).into_iter().map(|mut row| row.remove(0)).collect()
    }

    /// The numbers of the frames that match a filter, with no visible tree built.
    pub fn matching(self, filter: &str) -> Vec<u32> {
        let text = self.filter(filter).pref(r#"gui.column.format:"No.","%m""#).text();
        text.lines().map(|line| line.trim().parse().unwrap()).collect()
    }
}
