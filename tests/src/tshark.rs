use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::{Answer, CONTEXT, Capture, Diagnosis, WISUN, build_plugin, repo};

/// One run of real tshark through `scripts/try`, with the plugin freshly built.
pub struct Tshark(Command);

impl Tshark {
    /// With the plugin, and no capture.
    pub fn bare() -> Self {
        Self::program("tshark")
    }

    /// The same for another of Wireshark's programs.
    pub fn program(name: &str) -> Self {
        build_plugin();
        let mut command = Command::new(repo("scripts/try"));
        command.arg(name).env("TRY_WRAPPER", "timeout 300").env("TZ", "UTC");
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

    /// Whether this is the oldest Wireshark that we support.
    pub fn is_4_0() -> bool {
        Self::bare().args(["-v"]).text().contains("(Wireshark) 4.0")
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
        self.args(CONTEXT)
    }

    /// Keeps Wireshark 4.2 and later from taking the first frames of 6LoWPAN for RF4CE.
    pub fn without_rf4ce(self) -> Self {
        self.args(["--disable-protocol", "rf4ce_nwk"])
    }

    /// Keeps the frames that match a display filter.
    pub fn filter(self, filter: &str) -> Self {
        self.args(["-Y", filter])
    }

    /// Sets the 6LoWPAN context and the key of the Wi-SUN captures.
    pub fn wisun(self) -> Self {
        self.args(WISUN)
    }

    /// Pipes a file to standard input.
    pub fn piped(mut self, file: &Path) -> Self {
        let cat = Command::new("cat").arg(file).stdout(Stdio::piped()).spawn();
        self.0.stdin(cat.unwrap().stdout.unwrap());
        self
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
        // Stock 4.0 says this of the EAP-TLS fragments in some Wi-SUN joins.
        let complaints = stderr.lines().filter(|line| !line.contains("Dissector bug, protocol TLS"));
        assert_eq!(Vec::from_iter(complaints), [""; 0]);
        String::from_utf8_lossy(&stdout).into_owned()
    }

    /// One row per frame and one cell per field, with commas between a field's values.
    pub fn fields(self, fields: &[&str]) -> Vec<Vec<String>> {
        let text = self.args(["-T", "fields"]).args(fields.iter().flat_map(|field| ["-e", field])).text();
        text.lines().map(|line| line.split('\t').map(str::to_owned).collect()).collect()
    }

    /// What `-z rpl_srh,json` says.
    pub fn diagnosis(self) -> Diagnosis {
        Diagnosis::parse(&self.args(["-q", "-z", "rpl_srh,json"]).text())
    }

    /// What `-z rpl_srh,html` writes.
    pub fn page(self) -> String {
        self.args(["-q", "-z", "rpl_srh,html"]).text()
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

/// A temporary folder that Wireshark can use, whichever user and root it runs in.
pub struct OpenFolder(tempfile::TempDir, String);

impl Default for OpenFolder {
    fn default() -> Self {
        let root = std::env::var("WIRESHARK_ROOT").unwrap_or_default();
        let folder = tempfile::tempdir_in(format!("{root}/tmp")).unwrap();
        std::fs::set_permissions(&folder, std::os::unix::fs::PermissionsExt::from_mode(0o777)).unwrap();
        let inside = folder.path().to_str().unwrap()[root.len()..].to_owned();
        Self(folder, inside)
    }
}

impl OpenFolder {
    /// Writes a file, and gives its path as Wireshark sees it.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> String {
        let path = self.0.path().join(name);
        std::fs::write(&path, contents).unwrap();
        std::fs::set_permissions(&path, std::os::unix::fs::PermissionsExt::from_mode(0o644)).unwrap();
        self.path(name)
    }

    /// A file's path as Wireshark sees it.
    pub fn path(&self, name: &str) -> String {
        format!("{}/{name}", self.1)
    }
}

/// Whether the command and the plugin write the same JSON, when tshark has these options.
pub fn command_equals_plugin(capture: &Capture, options: &[&str]) -> bool {
    let by_plugin = Tshark::new(capture).without_rf4ce().args(options).args(["-n", "-q", "-z", "rpl_srh,json"]).text();
    let by_command = Answer::json(capture, &[&["--as-is"], options].concat());
    assert_ne!(by_command.report, "", "{}: {}", capture.path().display(), by_command.remarks);
    let [by_plugin, by_command] = [by_plugin, by_command.report].map(|it| serde_json::from_str::<Value>(&it).unwrap());
    by_plugin == by_command
}
