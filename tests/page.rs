//! `-z rpl_srh,html` in real Chromium. `make test-page` runs it.

use rpl_srh_tests::{Browser, Capture, Tshark, reporting_mesh};
use serde_json::{Value, json};
use wire::mesh::address;
use wire::{addr, text};

/// Keys, as WebDriver names them.
const HOME: &str = "\u{e011}";
const END: &str = "\u{e010}";
const ENTER: &str = "\u{e007}";
const PASTE: &str = "\u{e009}v";

const DEAD_ROUTER: &str = "fd00::212:4b00:2eac:dcc0";

fn reporting() -> Tshark {
    Tshark::new(&Capture::sample("contiki-ng-reporting.pcap.gz"))
}

/// Shows a page and lets a reader use it. The console must stay empty.
fn read(page: &str, reader: impl FnOnce(&Browser)) {
    let browser = Browser::new(&[]);
    browser.show(page);
    reader(&browser);
    assert_eq!(browser.console(), [Value::Null; 0]);
}

/// The address that a node's link comes from in the drawing.
fn drawn_parent(browser: &Browser, node: &str) -> String {
    let place = &browser.attributes(&format!(r#"#trees [data-address="{node}"]"#), "data-node")[0];
    let parent = &browser.attributes(&format!(r#"#trees .edge[data-to="{place}"]"#), "data-from")[0];
    browser.attributes(&format!(r#"#trees [data-node="{parent}"]"#), "data-address").remove(0)
}

#[test]
fn the_slider_changes_a_parent() {
    // This node's DAOs, as stock tshark reads them, name the dead router and then others.
    let child = "fd00::212:4b00:9cbe:7420";
    let stock = Tshark::stock(&Capture::sample("contiki-ng-reporting.pcap.gz"));
    let parents =
        stock.filter(&format!("ipv6.src == {child} && icmpv6.code == 2")).column("icmpv6.rpl.opt.transit.parent");
    assert_ne!(parents.first(), parents.last());
    read(&reporting().page(), |browser| {
        browser.type_in("#search", "9CBE:74");
        assert_eq!(browser.attributes("#rows button", "title"), [child]);
        browser.type_in("#rows button", ENTER);
        for (key, parent) in [(HOME, parents.first()), (END, parents.last())] {
            browser.type_in("#time", key);
            assert_eq!(Some(&drawn_parent(browser, child)), parent);
            assert!(browser.text("#node").contains(parent.unwrap()));
        }
    });
}

#[test]
fn an_incident_moves_the_slider_and_marks_its_nodes() {
    let incident = reporting().diagnosis().incidents.remove(0);
    read(&reporting().page(), |browser| {
        browser.type_in("#time", HOME);
        assert_eq!(browser.attributes("#trees .item.suspect", "data-address"), [""; 0]);
        browser.click(".incident .choose");
        assert_eq!(browser.attributes("#trees .item.suspect", "data-address"), [DEAD_ROUTER]);
        let mut affected = browser.attributes("#trees .item.affected", "data-address");
        affected.sort();
        assert_eq!(affected, incident.affected);
        assert!(incident.text.contains(&format!("from {} to", browser.text("#now"))));
        assert_eq!(browser.attributes("#rows button", "title")[0], DEAD_ROUTER);
        let shapes = ["suspect", "affected", "relayed"]
            .map(|kind| browser.attributes(&format!("#trees .mark.{kind}"), "d").remove(0));
        assert!(shapes[0] != shapes[1] && shapes[1] != shapes[2] && shapes[0] != shapes[2]);
    });
}

#[test]
fn a_copied_filter_finds_the_frames_in_tshark() {
    let frames = reporting().diagnosis().incidents.remove(0).frames;
    read(&reporting().page(), |browser| {
        for button in [".incident .copy", "#node .copy"] {
            browser.click(button);
            browser.type_in("#search", PASTE);
            let filter = browser
                .run("const box = document.getElementById('search'), text = box.value; box.value = ''; return text");
            let found = reporting().matching(filter.as_str().unwrap());
            assert!(found.len() < 100 && frames.iter().all(|frame| found.contains(frame)), "{filter}");
        }
    });
}

#[test]
fn with_scripts_off_the_verdict_and_the_incidents_still_read() {
    let browser = Browser::new(&[]);
    browser.devtools("Emulation.setScriptExecutionDisabled", &json!({"value": true}));
    browser.show(&reporting().page());
    assert_eq!(browser.text("#verdict"), format!("{DEAD_ROUTER} is unreachable"));
    assert!(browser.text(".incident").contains("while others went on") && browser.text("#mesh").is_empty());
}

#[test]
fn it_follows_the_theme_and_prints() {
    read(&reporting().page(), |browser| {
        let background = |theme| {
            browser.devtools(
                "Emulation.setEmulatedMedia",
                &json!({"features": [{"name": "prefers-color-scheme", "value": theme}]}),
            );
            browser.run("return getComputedStyle(document.body).backgroundColor")
        };
        assert_ne!(background("light"), background("dark"));
        browser.devtools("Emulation.setEmulatedMedia", &json!({"media": "print"}));
        assert!(browser.text("#trees").contains("dcc0") && browser.text(".incident .copy").is_empty());
    });
}

#[test]
fn a_users_text_stays_text_and_no_key_is_in_the_page() {
    let hosts = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&hosts, b"fd12:3456::20b:57ff:feb2:3 </script><b>\"'\xff&amp;\n").unwrap();
    let option = r#"rpl_srh,html,!(frame contains "</script><b>")"#;
    let wisun = Tshark::new(&Capture::sample("wisun-router-dies.pcap.gz")).wisun();
    let page = wisun.args(["-N", "n", "-H"]).args([hosts.path()]).args(["-q", "-z", option]).text();
    assert!(!page.to_lowercase().contains("2eb03657"));
    read(&page, |browser| {
        assert!(browser.text("#node").contains("</script><b>\"'\u{fffd}&amp;"));
        assert!(browser.text("#overview").contains(r#""</script><b>")"#));
        assert_eq!(
            browser
                .run("return [document.querySelectorAll('b').length, performance.getEntriesByType('resource').length]"),
            json!([0, 0])
        );
    });
}

#[test]
fn a_capture_with_little_in_it_says_so() {
    for (capture, verdict) in [
        (Capture::of([]), "The capture is empty"),
        (Capture::sample("wisun-router-dies.pcap.gz"), "There is no key for"),
        (Capture::of([wire::rpl::dio(&addr("1"), 1)]), "The capture shows a single node"),
        (Capture::sample("epan/no_timestamps.pcapng"), ""),
    ] {
        read(&Tshark::new(&capture).page(), |browser| assert!(browser.text("#verdict").starts_with(verdict)));
    }
}

#[test]
fn among_5000_nodes_the_suspect_is_in_view_and_any_node_can_be_found() {
    let capture = reporting_mesh(5000, 400_000);
    let page = Tshark::new(&capture).page();
    assert!(page.len() <= 5_000_000 && page.contains("merges each"));
    read(&page, |browser| {
        assert_eq!(browser.attributes("#trees .item.suspect", "data-address"), [text(&address(7))]);
        let drawn = || browser.attributes("#trees .item", "class").len();
        let folded = drawn();
        assert!(folded < 80);
        browser.click("#trees [data-fold]");
        assert!(drawn() > folded);
        browser.type_in("#search", "60d:1387");
        browser.click("#rows button");
        assert_eq!(drawn_parent(browser, &text(&address(4999))), text(&address(1249)));
    });
}
