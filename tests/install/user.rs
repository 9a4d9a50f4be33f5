//! Installing the plugin and its profile as an ordinary user, and the refusals that come before a build.

mod profile;

use std::collections::BTreeSet;
use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use rpl_srh_tests::{build_plugin, complaint, make, make_under_test, repo, run};
use tempfile::TempDir;

/// The installed Wireshark's major.minor, once the plugin for it is built.
static VERSION: LazyLock<String> = LazyLock::new(|| {
    build_plugin();
    run(make().arg("wireshark-version")).trim().to_owned()
});

const PROFILE_FILES: [&str; 4] = ["colorfilters", "dfilter_buttons", "preferences", "recent"];

/// A home with copies of the installer and what it installs, because under root the user is nobody, who
/// may be unable to read the checkout.
struct User(TempDir);

impl User {
    fn new() -> Self {
        let user = Self(tempfile::Builder::new().prefix("a home ").tempdir_in("/tmp").unwrap());
        fs::set_permissions(&user.0, Permissions::from_mode(0o777)).unwrap();
        fs::copy(repo("scripts/install-plugin"), user.path("install-plugin")).unwrap();
        fs::copy(repo("captures/linux-forwarding.pcap"), user.path("sample.pcap")).unwrap();
        run(Command::new("install").args(["-d", "-m", "755"]).arg(user.path("profile")));
        for file in PROFILE_FILES {
            fs::copy(repo("packaging/profile").join(file), user.path("profile").join(file)).unwrap();
        }
        user.has_plugin_for(&VERSION);
        user
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn has_plugin_for(&self, version: &str) -> PathBuf {
        fs::create_dir_all(self.path(&format!("built/{version}/epan"))).unwrap();
        let copy = self.path(&format!("built/{version}/epan/rpl_srh.so"));
        fs::copy(repo(&format!("target/plugin/{}/epan/rpl_srh.so", *VERSION)), &copy).unwrap();
        run(Command::new("chmod").args(["-R", "a+rX"]).arg(self.path("built")));
        copy
    }

    fn shell(&self, script: &str) -> Command {
        let mut command = Command::new("env");
        if run(Command::new("id").arg("-u")).trim() == "0" {
            command.args(["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"]);
        }
        command.args(["sh", "-c", script]).current_dir(&self.0).env_clear();
        command.env("PATH", std::env::var_os("PATH").unwrap()).env("HOME", self.0.path()).env("VERSION", &*VERSION);
        command.env("PROFILE", ".config/wireshark/profiles/RPL SRH");
        command
    }

    fn install(&self) -> Command {
        self.shell("./install-plugin install built/$VERSION/epan/rpl_srh.so profile 2>&1")
    }

    fn uninstall(&self) -> Command {
        self.shell("./install-plugin uninstall 2>&1")
    }

    /// The name and checksum of each file in Wireshark's configuration.
    fn configuration(&self) -> String {
        run(&mut self.shell("find .config -type f -exec cksum {} + | sort"))
    }
}

fn files_in(folder: &Path) -> String {
    run(Command::new("find").arg(folder).args(["!", "-type", "d", "-printf", "%P\n"]))
}

#[test]
fn a_users_own_tshark_has_the_plugin_until_it_is_uninstalled() {
    let user = User::new();
    let loops = || user.shell("tshark -r sample.pcap -Y rpl_srh.expert.loop -T fields -e frame.number");
    let said = run(&mut user.install());
    assert!(said.contains(&format!("tshark {} loads it", *VERSION)) && !said.contains("Warning"), "{said}");
    assert_eq!(run(&mut user.install()), said);
    assert_eq!(run(&mut loops()), "29\n30\n31\n32\n33\n34\n");

    assert!(run(&mut user.uninstall()).starts_with("Removed "));
    assert!(complaint(&mut loops()).contains("rpl_srh.expert.loop"));
    assert_eq!(run(&mut user.shell("find . -ipath '*wireshark*'")), "");
    assert!(run(&mut user.shell("./install-plugin uninstall")).contains("has put no plugin in"));
}

#[test]
fn the_profile_comes_and_goes_beside_the_users_own() {
    let user = User::new();
    let own = "mkdir -p .config/wireshark/profiles/Mine && cd .config/wireshark
        echo 'rpl_srh.track: FALSE' | tee preferences profiles/Mine/preferences";
    run(&mut user.shell(own));
    let before = user.configuration();
    let colour = "tshark -C 'RPL SRH' -r sample.pcap -Y frame.number==29 --color -T fields -e frame.coloring_rule.name";

    run(&mut user.install());
    assert_eq!(run(&mut user.shell(colour)), "Faulty header\n");
    run(&mut user.uninstall());
    assert!(complaint(&mut user.shell(colour)).contains("does not exist"));
    assert_eq!(user.configuration(), before);
}

#[test]
fn a_profile_of_that_name_is_kept_if_the_user_made_or_edited_it() {
    for change in [
        r#"rm -r "$PROFILE" && mkdir "$PROFILE" && echo '# Mine' >"$PROFILE/preferences""#,
        r#"rm -r "$PROFILE" && cp -R profile "$PROFILE""#,
        r#"echo 'rpl_srh.track: FALSE' >>"$PROFILE/preferences""#,
        r#"echo '# Keys' >"$PROFILE/ieee802154_keys""#,
        r#"rm "$PROFILE/colorfilters""#,
    ] {
        let user = User::new();
        run(&mut user.install());
        run(&mut user.shell(change));
        let before = user.configuration();
        for mut step in [user.install(), user.uninstall()] {
            assert!(run(&mut step).contains("Kept "), "{change}");
            assert_eq!(user.configuration(), before, "{change}");
        }
    }
}

#[test]
fn a_profile_that_was_only_used_is_upgraded_and_its_layout_is_kept() {
    let user = User::new();
    let files = || run(&mut user.shell(r#"ls "$PROFILE""#));
    run(&mut user.install());
    run(&mut user.shell(r#"echo 'gui.zoom_level: 2' >"$PROFILE/recent""#));

    // The next release has one file less.
    fs::remove_file(user.path("profile/colorfilters")).unwrap();
    run(&mut user.install());
    assert_eq!(files(), "dfilter_buttons\npreferences\nrecent\n");
    run(&mut user.uninstall());
    assert_eq!(files(), "recent\n");
    run(&mut user.install());
    assert_eq!(files(), "dfilter_buttons\npreferences\nrecent\n");
    assert_eq!(run(&mut user.shell(r#"cat "$PROFILE/recent""#)), "gui.zoom_level: 2\n");
}

#[test]
fn a_second_copy_is_named() {
    let user = User::new();
    run(&mut user.install());
    run(&mut user.shell("cd .local/lib/wireshark/plugins/*/epan && cp rpl_srh.so ../rpl_srh.so"));
    let said = run(&mut user.install());
    assert!(said.contains("second copy at") && said.contains(&format!("{}/rpl_srh.so", *VERSION)), "{said}");
}

#[test]
fn a_plugin_that_does_not_load_is_a_failure() {
    let user = User::new();
    fs::write(user.has_plugin_for(&VERSION), "no library").unwrap();
    assert!(complaint(&mut user.install()).contains("did not load the plugin"));

    user.has_plugin_for("9.8");
    let said = complaint(&mut user.shell("./install-plugin install built/9.8/epan/rpl_srh.so profile"));
    assert!(said.contains(&format!("built for Wireshark 9.8, but tshark is {}", *VERSION)), "{said}");
}

#[test]
fn destdir_stages_the_plugin_and_the_profile_for_the_global_folders() {
    let stage = tempfile::Builder::new().prefix("a stage ").tempdir().unwrap();
    let staged = |target| run(make_under_test(target).arg(format!("DESTDIR={}", stage.path().display())));
    let folders = run(Command::new("tshark").args(["-G", "folders"]));
    let folder = |label| folders.lines().find_map(|line| line.strip_prefix(label)).unwrap().trim();
    let mut expected = BTreeSet::from([format!("{}/epan/rpl_srh.so", folder("Global Plugins:"))]);
    for file in PROFILE_FILES.into_iter().chain([".installed", ".installed-recent"]) {
        expected.insert(format!("{}/profiles/RPL SRH/{file}", folder("Global configuration:")));
    }

    LazyLock::force(&VERSION);
    staged("install");
    assert_eq!(BTreeSet::from_iter(files_in(stage.path()).lines().map(|file| format!("/{file}"))), expected);
    staged("uninstall");
    assert_eq!(files_in(stage.path()), "");
}

#[test]
fn unusable_headers_are_refused_before_anything_is_built() {
    let folder = tempfile::tempdir().unwrap();
    let refusal = |major: u8, minor: u8| {
        let header = format!("#define WIRESHARK_VERSION_MAJOR {major}\n#define WIRESHARK_VERSION_MINOR {minor}\n");
        fs::write(folder.path().join("ws_version.h"), header).unwrap();
        let package = format!("Name: x\nDescription: x\nVersion: 1\nCflags: -I{}\n", folder.path().display());
        fs::write(folder.path().join("wireshark.pc"), package).unwrap();
        complaint(make().args(["plugin", "CARGO=echo BUILDING;"]).env("PKG_CONFIG_PATH", folder.path()))
    };
    for (said, reason) in [
        (refusal(3, 6), "Wireshark 3.6, but the plugin needs 4.0 or later".to_owned()),
        (refusal(9, 8), format!("is {} and would not load the plugin", *VERSION)),
    ] {
        assert!(said.contains(&reason) && !said.contains("BUILDING"), "{said}");
    }
}
