//! A smoke test of the real Wireshark window. `make test-window` runs it.

mod screen;

use rpl_srh_tests::{Capture, Tshark};
use screen::Screen;

/// Click below the packet's bytes to give the window the keys, then expand the details and copy them.
const COPY_DETAILS: &str =
    "mousemove 900 700 click 1 sleep 0.3 key ctrl+Right sleep 0.3 key ctrl+alt+shift+a sleep 0.3";

#[test]
fn a_user_reads_a_frame_opens_the_statistics_switches_profile_and_reloads() {
    let mut screen = Screen::with_wireshark("-r captures/linux-forwarding.pcap -g 30 -o rpl_srh.domain:fd00::/64");
    screen.place("linux-forwarding", 1280, 800);

    // The link forward needs the second pass, which the window always makes.
    let is_frame_30 = |details: &str| details.contains("Frame 30:") && details.contains("Next hop in frame: 31");
    let details = screen.copy_until("frame 30", COPY_DETAILS, is_frame_30);
    for line in ["hop 2 of 5, to 2001:db8::3, final 2001:db8::5", "is on the route twice", "outside the routing domain"]
    {
        assert!(details.contains(line), "{line} is not in\n{details}");
    }

    // Ours is the last item of the Statistics menu. The dialog's buttons end with Copy, Save as and Close.
    screen.input("key alt+s sleep 1 key Up sleep 0.3 key Return");
    screen.place("RPL.Source.Routes", 900, 600);
    let has_row = |report: &str, row: [&str; 2]| report.lines().any(|line| line.split_whitespace().take(2).eq(row));
    let report = screen
        .copy_until("7 journeys", "mousemove 664 576 click 1 sleep 0.3", |report| has_row(report, ["Journeys", "7"]));
    assert!(has_row(&report, ["loop", "5"]), "{report}");
    screen.input("mousemove 848 576 click 1 sleep 1");

    // The last profile in the menu has no domain. Wireshark resets a preference without calling its owner.
    screen.input("mousemove 1200 789 click 1 sleep 1 key Up sleep 0.3 key Return sleep 1");
    screen.copy_until("frame 30 with no domain", COPY_DETAILS, |details| {
        is_frame_30(details) && !details.contains("outside the routing domain")
    });

    screen.input("key ctrl+r sleep 2");
    screen.copy_until("the last frame, reloaded", &format!("key ctrl+End sleep 0.3 {COPY_DETAILS}"), |details| {
        details.contains("ICMPv6 error for frame: 37")
    });
    screen.input("key ctrl+q");
    assert!(screen.ends_cleanly());
}

#[test]
fn a_user_opens_the_diagnosis_and_finds_the_incident_in_its_frame() {
    let first_failure =
        Tshark::new(&Capture::sample("contiki-ng-mesh.pcap")).context().diagnosis().incidents[0].frames[1];
    let arguments = format!("-r captures/contiki-ng-mesh.pcap -g {first_failure} -o 6lowpan.context0:fd00::/64");
    let mut screen = Screen::with_wireshark(&arguments);
    screen.place("contiki-ng-mesh", 1280, 800);
    screen.copy_until("the incident", COPY_DETAILS, |details| {
        details.contains("[Expert Info (Warning/Sequence): fd00::212:4b00:60d:2 is unreachable")
    });

    // It is the twelfth item of the Statistics menu.
    screen.input("key alt+s sleep 1 key --delay 50 --repeat 11 Down sleep 0.3 key Return");
    screen.place("RPL.Mesh.Diagnosis", 900, 600);
    let report = screen.copy_until("367 packets", "mousemove 400 300 click 1 key ctrl+a ctrl+c sleep 0.3", |report| {
        report.contains("367 packets")
    });
    assert!(report.contains("1. fd00::212:4b00:60d:2 is unreachable"), "{report}");
    // Its buttons lie left of Close. The filter then stands in the main window's filter bar.
    screen.input("mousemove 600 576 click 1 sleep 2 key Escape sleep 1");
    screen.copy_until("the incident's filter", "mousemove 1000 67 click 1 key ctrl+a ctrl+c sleep 0.3", |filter| {
        filter.starts_with("ipv6.addr == fd00::212:4b00:60d:2 || ipv6.routing.rpl.full_address == ")
    });
    screen.input("mousemove 1100 700 click 1 key ctrl+q");
    assert!(screen.ends_cleanly());
}
