//! Installing for the whole machine. `make test-packages` runs this as root, in a mount namespace.

use std::fs;
use std::process::Command;
use std::sync::{LazyLock, Mutex, MutexGuard};

use rpl_srh_tests::{complaint, git_clone, make, repo, run};

/// The machine, to one test at a time. What is written to its system folders vanishes with the process.
fn machine() -> MutexGuard<'static, ()> {
    static OVERLAID: LazyLock<Mutex<()>> = LazyLock::new(|| {
        let namespace = |process| fs::read_link(format!("/proc/{process}/ns/mnt")).unwrap();
        let parent = std::os::unix::process::parent_id();
        assert_ne!(namespace(std::process::id()), namespace(parent), "run this with `make test-packages`");
        let layers = repo("target/layers");
        fs::create_dir_all(&layers).unwrap();
        run(Command::new("mount").args(["-t", "tmpfs", "layers"]).arg(&layers));
        let overlay = r#"for folder in /usr /etc /var/lib/dpkg /var/log /var/cache; do
            mkdir -p "upper$folder" "work$folder"
            mount -t overlay -o "lowerdir=$folder,upperdir=upper$folder,workdir=work$folder" overlay "$folder"
        done"#;
        run(Command::new("sh").args(["-ec", overlay]).current_dir(&layers));
        Mutex::new(())
    });
    OVERLAID.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
}

/// A shell command outside the checkout, beside copies of the mesh capture and the example.
fn elsewhere(script: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    fs::copy(repo("captures/contiki-ng-mesh.pcap"), folder.path().join("mesh.pcap")).unwrap();
    fs::copy(repo("examples/walk.c"), folder.path().join("walk.c")).unwrap();
    let mut shell = Command::new("sh");
    run(shell.args(["-ec", script]).current_dir(&folder).env("HOME", folder.path()).env_remove("LD_LIBRARY_PATH"))
}

fn names_the_failed_router() -> bool {
    let report = elsewhere("tshark -r mesh.pcap -o 6lowpan.context0:fd00::/64 -q -z rpl_srh,tree || true");
    let stop = report.lines().skip_while(|line| !line.starts_with("Journeys not seen")).nth(1);
    stop.is_some_and(|line| line.split_whitespace().take(2).eq(["fd00::212:4b00:60d:2", "132"]))
}

/// Whether someone with a new home can choose the profile, and gets its colours.
fn has_the_profile() -> bool {
    let tshark = "tshark -C 'RPL SRH' -r mesh.pcap --color -T fields -e frame.coloring_rule.name || true";
    elsewhere(tshark).contains("Source route")
}

fn system_files() -> String {
    run(Command::new("find").args(["/usr/bin", "/usr/lib", "/usr/include", "/usr/share", "-iname", "*rpl?srh*"]))
}

#[test]
fn a_clone_installs_for_root_and_uninstalls() {
    let _machine = machine();
    let clone = git_clone();
    // The profile that is built soonest. The packages hold the optimised plugin.
    let make_there =
        |target| run(make().arg("-C").arg(clone.path()).args([target, "PROFILE=quick"]).env_remove("CARGO_TARGET_DIR"));

    assert!(make_there("install").contains("loads it"));
    assert!(names_the_failed_router() && has_the_profile());
    make_there("uninstall");
    assert!(!names_the_failed_router());
    assert_eq!(system_files(), "");
}

#[test]
fn the_packages_install_work_and_leave_nothing() {
    let _machine = machine();
    const DIAGNOSE: &str = "rpl-srh --format json mesh.pcap || [ $? = 1 ]";
    let before = system_files();
    run(Command::new("sh").args(["-c", "dpkg --install target/deb/*.deb"]).current_dir(repo("")));

    let depends = elsewhere("dpkg-query --show --showformat='${Depends}' wireshark-plugin-rpl-srh");
    let library = elsewhere("dpkg-query --search '*/libwireshark.so.*' | head -n 1 | cut -d: -f1");
    assert!(library.starts_with("libwireshark") && depends.contains(library.trim()), "{depends} lacks {library}");
    assert!(names_the_failed_router() && has_the_profile());
    assert!(elsewhere("cc walk.c $(pkg-config --cflags --libs rpl_srh) && ./a.out").ends_with("fd00::5 delivers\n"));

    let beside_the_plugin = elsewhere(DIAGNOSE);
    assert!(beside_the_plugin.contains("fd00::212:4b00:60d:2 is unreachable"), "{beside_the_plugin}");

    // The package's files are not make's to replace or remove.
    assert!(complaint(make().arg("install")).contains("belongs to a package"));
    run(make().arg("uninstall"));
    assert!(names_the_failed_router() && has_the_profile());

    elsewhere("dpkg --remove wireshark-plugin-rpl-srh librpl-srh-dev");
    assert!(!names_the_failed_router());
    assert_eq!(elsewhere(DIAGNOSE), beside_the_plugin);
    elsewhere("dpkg --remove rpl-srh");
    assert_eq!(system_files(), before);
}
