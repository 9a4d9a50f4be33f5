//! `rpl-srh probe --interface`, against a router of our C library and against Linux.

use std::fs;
use std::path::Path;
use std::process::Command;

use rpl_srh_tests::{Answer, Capture, make, probes, repo, rpl_srh, rules_with, run, wait_until};

use crate::Ended;
use crate::mesh::{check_kernel_limit, check_namespaces, shell};

const NODES: [&str; 3] = ["fd00::1", "fd00::2", "fd00::3"];

/// Gives this thread, and the programs that it starts, a network of their own.
fn own_network() {
    check_namespaces();
    // SAFETY: it takes no pointer.
    assert_eq!(unsafe { libc::unshare(libc::CLONE_NEWNET) }, 0);
}

/// The nth block of shell commands in a page of the manual.
fn commands(page: &str, nth: usize) -> String {
    let page = fs::read_to_string(repo("docs").join(page)).unwrap();
    page.split("```sh\n").nth(nth + 1).unwrap().split("```").next().unwrap().to_owned()
}

fn in_folder(folder: &Path, commands: &str) -> Answer {
    let programs = Path::new(rpl_srh().get_program()).parent().unwrap().display().to_string();
    let path = format!("{programs}:{}", std::env::var("PATH").unwrap());
    Answer::of(Command::new("sh").args(["-ec", commands]).env("PATH", path).current_dir(folder))
}

#[test]
fn the_manuals_recipe_passes_our_library_behind_a_tun_device() {
    let folder = tempfile::tempdir().unwrap();
    let program = folder.path().join("tun_router");
    run(make().arg("lib"));
    let mut compile = Command::new("cc");
    compile.args(["-Wall", "-Wextra", "-Werror", "-I"]).arg(repo("include")).arg(repo("tests/interop/tun_router.c"));
    run(compile.arg(repo("target/lib/librpl_srh.a")).arg("-o").arg(&program));
    rpl_srh();

    own_network();
    // The kernel does not get these headers: it has no address here, and does not process them.
    assert_eq!(shell("cat /proc/sys/net/ipv6/conf/all/rpl_seg_enabled"), "0\n");
    let _router = Ended(Command::new(&program).arg("tun0").spawn().unwrap());
    wait_until("the router has its device", || shell("ip link").contains("tun0"));
    shell("ip link set tun0 up");

    let answer =
        in_folder(folder.path(), &commands("testing.md", 0).replace("--format", "--malformed --strict --format"));
    let junit = fs::read_to_string(folder.path().join("router.xml")).unwrap();
    assert!(
        answer.status == 0 && junit.contains(r#"tests="21" failures="0" errors="0" skipped="0""#),
        "{answer:?}\n{junit}"
    );
    let again = Answer::of(rpl_srh().args(["judge", "--format", "json"]).arg(folder.path().join("run.pcap")));
    assert_eq!(rules_with(&again, "pass").len(), 21);
}

#[test]
fn linux_does_what_the_conformance_page_says() {
    let command = commands("conformance.md", 0);
    let only = command.split_whitespace().skip_while(|&word| word != "--only").nth(1).unwrap();
    for frame in probes(NODES, &["--only", only]).0.frames().iter().filter(|frame| frame.bytes[6] == 43) {
        check_kernel_limit(&frame.bytes);
    }

    own_network();
    // The router's namespace lives as long as this process in it.
    let holder = Ended(Command::new("unshare").args(["--net", "sleep", "120"]).spawn().unwrap());
    let (id, own) = (holder.0.id(), fs::read_link("/proc/thread-self/ns/net").unwrap());
    wait_until("the namespace is there", || fs::read_link(format!("/proc/{id}/ns/net")).unwrap() != own);
    shell(&format!(
        "ip link add veth0 type veth peer name eth0 netns {id}
         ip address add fd00::1/64 dev veth0 nodad
         ip address add fd00::3/64 dev veth0 nodad
         ip link set veth0 up
         nsenter --net=/proc/{id}/ns/net sh -ec 'cd /proc/sys/net/ipv6/conf
             echo 0 >eth0/accept_dad
             for setting in all/forwarding all/rpl_seg_enabled eth0/rpl_seg_enabled; do echo 1 >$setting; done
             ip address add fd00::2/64 dev eth0 nodad
             ip link set lo up
             ip link set eth0 up'"
    ));
    wait_until("the link is up", || shell("ip link show veth0").contains("state UP"));

    let folder = tempfile::tempdir().unwrap();
    let answer = in_folder(folder.path(), &command.replace("--only", "--format json --only"));
    let passed = "first-hop middle-hop last-hop compression deliver tunnel-end segments-left hop-limit \
                  segments-left-error hop-limit-error";
    assert_eq!(rules_with(&answer, "pass").join(" "), passed, "{answer:?}");
    // A later kernel may mend this.
    assert!(rules_with(&answer, "fail").iter().all(|rule| rule == "loop"), "{answer:?}");
    println!("{}", Answer::of(rpl_srh().arg("judge").arg(folder.path().join("linux.pcap"))).report);
}

#[test]
fn with_no_answer_or_no_right_to_send_it_says_so() {
    rpl_srh();
    own_network();
    shell("ip tuntap add tun0 mode tun; ip link set tun0 up");
    let on = |interface| probes(NODES, &["--only", "first-hop", "--interface", interface]).1;
    for (answer, reason) in [(on("tun0"), "no answer at all"), (on("tun1"), "no such interface")] {
        assert!(answer.status == 2 && answer.remarks.contains(reason), "{answer:?}");
    }

    let output = Capture::from_bytes(b"");
    let mut unprivileged = Command::new("setpriv");
    unprivileged.args(["--bounding-set=-net_raw", "--inh-caps=-net_raw"]).arg(rpl_srh().get_program());
    unprivileged.args("probe --tester fd00::1 --router fd00::2 --next fd00::3 --interface tun0 --output".split(' '));
    let answer = Answer::of(unprivileged.arg(output.path()));
    assert!(answer.status == 2 && answer.remarks.contains("CAP_NET_RAW"), "{answer:?}");
}
