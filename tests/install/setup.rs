//! `scripts/setup`, on a machine that lacks mmdebstrap and has an apt of our own making.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use rpl_srh_tests::{complaint, repo, run};
use tempfile::TempDir;

const UTILITIES: &str = "awk bash cat dirname dpkg-deb env grep id install mkdir mktemp rm sleep sort tar touch";

struct Machine(TempDir);

impl Machine {
    /// `apt` is the branches of a shell's `case` on apt-get's arguments.
    fn new(apt: &str) -> Self {
        let machine = Self(tempfile::Builder::new().prefix("a space ").tempdir().unwrap());
        machine.script("scripts/setup", &fs::read_to_string(repo("scripts/setup")).unwrap());
        machine.script("bin/sudo", "#!/bin/sh\nexec \"$@\"");
        machine.script("bin/apt-get", &format!("#!/bin/sh\necho \"$*\" >>\"$HOME/calls\"\ncase $* in {apt} esac"));
        let link = format!(r#"for name in {UTILITIES}; do ln -s "$(command -v $name)" bin; done"#);
        run(Command::new("sh").args(["-ec", &link]).current_dir(&machine.0));
        machine
    }

    /// A child writes it, because a file that this process holds open cannot be run by another test's.
    fn script(&self, name: &str, text: &str) {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        run(Command::new("sh").args(["-c", r#"printf '%s\n' "$1" >"$0""#]).arg(&path).arg(text));
        fs::set_permissions(path, Permissions::from_mode(0o755)).unwrap();
    }

    fn setup(&self) -> Command {
        let mut setup = Command::new(self.0.path().join("scripts/setup"));
        setup.arg("roots").env("PATH", self.0.path().join("bin")).env("HOME", self.0.path());
        setup
    }

    /// The calls that would have changed the machine.
    fn installs(&self) -> Vec<String> {
        let calls = fs::read_to_string(self.0.path().join("calls")).unwrap();
        calls
            .lines()
            .filter(|call| call.starts_with("install") && !call.contains("--simulate"))
            .map(String::from)
            .collect()
    }
}

#[test]
fn it_waits_for_the_lock_and_forbids_removal() {
    let machine = Machine::new(
        r#"*-y*) [ -e "$HOME/freed" ] || { touch "$HOME/freed"; echo "E: Could not get lock" >&2; exit 100; } ;;"#,
    );
    assert!(run(&mut machine.setup()).contains("Waiting for another apt"));
    assert_eq!(machine.installs().iter().filter(|call| call.contains("--no-remove")).count(), 2);
}

#[test]
fn it_shows_why_apt_failed() {
    let machine = Machine::new(r#"*-y*) echo "E: The disk is full"; exit 100 ;;"#);
    assert!(complaint(&mut machine.setup()).contains("E: The disk is full"));
    assert_eq!(machine.installs().len(), 1);
}

#[test]
fn a_tool_that_would_displace_a_package_is_unpacked_privately() {
    let machine = Machine::new(
        r#"*--simulate*mmdebstrap) echo "Remv precious [2]"; echo "Inst mmdebstrap (1)" ;;
        download*) dpkg-deb --build "$HOME/package" mmdebstrap_1_all.deb ;;"#,
    );
    machine.script("package/usr/bin/mmdebstrap", "#!/bin/sh\necho \"ran with $1\"");
    machine.script("package/DEBIAN/control", "Package: mmdebstrap\nVersion: 1\nArchitecture: all");
    assert!(run(&mut machine.setup()).contains("would remove precious"));
    assert!(machine.installs().iter().all(|call| !call.contains("mmdebstrap")));
    assert_eq!(run(Command::new(machine.0.path().join("target/tools/bin/mmdebstrap")).arg("a b")), "ran with a b\n");
    assert_eq!(run(&mut machine.setup()), "");
}
