//! `-z rpl_srh,html` in real Chromium and Firefox. `make test-page` runs it.

use std::net::Ipv6Addr;

use rpl_srh_tests::{Answer, Browser, Capture, Tshark, reporting_mesh, roots_log, rpl_srh, wait_until};
use serde_json::{Value, json};
use wire::mesh::{Fault, Mesh, Trouble, address};
use wire::{addr, text};

/// Keys, as WebDriver names them.
const HOME: &str = "\u{e011}";
const ENTER: &str = "\u{e007}";
const PASTE: &str = "\u{e009}v";

const DEAD_ROUTER: &str = "fd00::212:4b00:2eac:dcc0";

fn reporting() -> Tshark {
    Tshark::new(&Capture::sample("contiki-ng-reporting.pcap.gz"))
}

/// Shows a page in each browser, and lets a reader use it. The console must stay empty.
fn read(page: &str, reader: impl Fn(&Browser)) {
    for start in [|| Browser::new(&[]), Browser::firefox] {
        let browser = start();
        browser.show(page);
        reader(&browser);
        assert_eq!(browser.console(), [Value::Null; 0]);
    }
}

/// To so many seconds after the page's start.
fn move_slider(browser: &Browser, time: f64) {
    browser.run(&format!(
        "const slider = document.getElementById('time');
         slider.value = Math.min({time:e}, slider.max);
         slider.dispatchEvent(new Event('input'))"
    ));
}

fn search(browser: &Browser, text: &str) {
    browser.run("document.getElementById('search').value = ''");
    browser.type_in("#search", text);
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
        browser.type_in("#time", HOME);
        assert!(!browser.attributes("#trees [data-address]", "data-address").contains(&child.into()));
        for (time, parent) in [(400.0, parents.first()), (f64::MAX, parents.last())] {
            move_slider(browser, time);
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
        assert!(incident.text.contains(&format!("since {}.", browser.text("#now"))));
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
        for button in ["#node .copy", ".incident .copy"] {
            browser.click(button);
            browser.type_in("#search", PASTE);
            let filter = browser
                .run("const box = document.getElementById('search'), text = box.value; box.value = ''; return text");
            let found =
                Tshark::stock(&Capture::sample("contiki-ng-reporting.pcap.gz")).matching(filter.as_str().unwrap());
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
    assert!(browser.text(".incident").contains("while other nodes went on") && browser.text("#mesh").is_empty());
}

#[test]
fn it_follows_the_theme() {
    let browser = Browser::new(&[]);
    browser.show(&reporting().page());
    let background = |theme| {
        browser.devtools(
            "Emulation.setEmulatedMedia",
            &json!({"features": [{"name": "prefers-color-scheme", "value": theme}]}),
        );
        browser.run("return getComputedStyle(document.body).backgroundColor")
    };
    assert_ne!(background("light"), background("dark"));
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
    assert!(page.len() <= 5_000_000 && page.contains("the nearest are merged"), "{}", page.len());
    read(&page, |browser| {
        assert_eq!(browser.attributes("#trees .item.suspect", "data-address"), [text(&address(7))]);
        let drawn = || browser.attributes("#trees .item", "class").len();
        let folded = drawn();
        assert!(folded < 80);
        browser.type_in("#trees [data-fold]", ENTER);
        assert!(drawn() > folded);
        browser.type_in("#search", "60d:1387");
        move_slider(browser, f64::MAX);
        assert_eq!(drawn_parent(browser, &text(&address(4999))), text(&address(1249)));
    });
}

/// `date -d '2026-10-22 00:00 CEST' +%s`. Summer time ends on the Sunday after.
const THURSDAY: f64 = 1_792_620_000.0;
const NAMES: &str = "fd00::212:4b00:60d:2,2 Mill Lane at the old water tower\nfd00::212:4b00:60d:4,4 Mill Lane\n\
                     fd00::212:4b00:60d:6,14 Mill Lane\n";

/// A week of 45 nodes. Node 2 is off each night, node 30 keeps changing parent for a while, and node 3 dies on day 5.
fn week() -> Capture {
    let night = |day: usize| Fault { node: 2, trouble: Trouble::Dead, from: 96 * day + 8, until: 96 * day + 24 };
    let others = [
        Fault { node: 3, trouble: Trouble::Dead, from: 96 * 5, until: usize::MAX },
        Fault { node: 30, trouble: Trouble::Flaps, from: 150, until: 152 },
    ];
    let mesh = Mesh {
        rounds: 7 * 96,
        pause: 900.0 / 44.0,
        periods: vec![900.0; 45],
        more_faults: (1..7).map(night).chain(others).collect(),
        ..Mesh::reporting((0..45_usize).map(|node| node.saturating_sub(1) / 3).collect())
    };
    roots_log(&mesh, THURSDAY)
}

fn report(capture: &Capture, flags: &[&str]) -> String {
    let names = Capture::from_bytes(NAMES.as_bytes());
    Answer::of(rpl_srh().args(["--tz", "Europe/Paris", "--names"]).args([names.path(), capture.path()]).args(flags))
        .report
}

fn strings(value: &Value) -> Vec<&str> {
    value.as_array().unwrap().iter().map(|it| it.as_str().unwrap()).collect()
}

#[test]
fn the_states_and_histories_of_a_week_are_those_of_the_json() {
    let log = week();
    let (json, start) =
        (serde_json::from_str::<Value>(&report(&log, &["--format=json"])).unwrap(), log.frames()[0].time);
    let incidents = json["incidents"].as_array().unwrap();
    assert!(incidents.len() >= 7);
    read(&report(&log, &["--format=html"]), |browser| {
        for time in incidents.iter().flat_map(|it| [-60.0, 60.0].map(|by| it["start"].as_f64().unwrap() + by)) {
            move_slider(browser, time - start);
            let lasts =
                |it: &&Value| it["start"].as_f64().unwrap() <= time && it["end"].as_f64().is_none_or(|end| time <= end);
            let mut expected: Vec<_> = incidents.iter().filter(lasts).map(|it| strings(&it["suspects"])[0]).collect();
            let mut drawn = browser.attributes("#trees .item.suspect", "data-address");
            expected.sort_unstable();
            drawn.sort_unstable();
            assert_eq!(drawn, expected, "at {time}");
        }
        for node in [2, 8, 30].map(|number| Ipv6Addr::from(address(number)).to_string()) {
            search(browser, &node);
            let panel = browser.run("return document.getElementById('node').textContent");
            let events = json["events"].as_array().unwrap().iter().filter(|it| it["node"] == *node);
            assert!(
                events.map(|it| format!("in frame {}", it["frame"])).all(|it| panel.as_str().unwrap().contains(&it)),
                "{panel}"
            );
            let is_in = |it: &&Value| ["suspects", "affected"].iter().any(|role| strings(&it[role]).contains(&&*node));
            assert_eq!(
                browser.attributes("#rows .row:first-child .band", "x").len(),
                incidents.iter().filter(is_in).count()
            );
        }
        browser.click(".incident.over .choose");
        assert!(
            browser.text(".incident.over .more").contains("Each time")
                && browser.attributes("[data-incident]", "data-key").len() == 6
        );
    });
}

#[test]
fn a_meter_is_found_in_each_spelling_and_its_minute_can_be_read() {
    read(&report(&week(), &["--format=html"]), |browser| {
        assert_eq!(browser.run("return document.querySelector('input, button, [tabindex]').id"), "search");
        for spelling in [
            "00:12:4B:00:06:0D:00:04",
            "0x00124b00060d0004",
            "0012.4b00.060d.0004",
            "fe80::212:4b00:60d:4",
            "4 mill lane",
        ] {
            search(browser, spelling);
            assert!(browser.text("#state").starts_with("4 Mill Lane is well"), "{spelling}");
        }
        assert!(
            browser.text("#found").contains("14 Mill Lane")
                && browser.attributes("#node .plot", "aria-label").len() == 2
        );
        search(browser, "nobody");
        assert!(browser.text("#found").contains("No node") && !browser.text("#node").contains("Mill Lane"));

        browser.click(".incident .choose");
        assert!(browser.text("#now").starts_with("Mon 2026-10-26 23:") && browser.text("#now").ends_with(" CET"));
        assert!(browser.text("#when").contains("CEST to Wed 2026-10-28"));
        (0..7).for_each(|_| browser.click("#zoom-in"));
        assert_eq!(browser.run("const it = document.getElementById('time'); return Math.round(it.max - it.min)"), 60);
        assert!(browser.text("#axis").starts_with("23:"));
    });
}

#[test]
fn on_a_phone_and_on_paper_no_label_is_cut_or_printed_over() {
    const OVERLAPS: &str = "
        const boxes = [...document.querySelectorAll('#axis text')].map(it => it.getBoundingClientRect());
        const cut = [...document.querySelectorAll('#rows button')].filter(it => it.scrollWidth > it.clientWidth);
        return [boxes.length > 1, boxes.some((it, n) => n > 0 && it.left < boxes[n - 1].right), cut.length,
                document.documentElement.scrollWidth > innerWidth]";
    let browser = Browser::new(&[]);
    let phone = json!({"width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": true});
    browser.devtools("Emulation.setDeviceMetricsOverride", &phone);
    browser.show(&report(&week(), &["--format=html"]));
    assert_eq!(browser.run(OVERLAPS), json!([true, false, 0, false]));
    assert!(
        browser.run("return document.getElementById('search').getBoundingClientRect().bottom").as_f64().unwrap()
            < 350.0
    );
    browser.click(".incident.over .choose");
    let is_in_view = "const it = document.querySelector('#trees .current .mark').getBoundingClientRect();
                      return it.left >= 0 && it.right <= innerWidth && it.top >= 0 && it.bottom <= innerHeight";
    assert!(browser.run(is_in_view) == true && browser.text("#trees").contains("2 Mill Lane at the old water tower"));
    assert!(browser.text("#listed").starts_with("Only 40 of 45"));

    browser.devtools(
        "Emulation.setDeviceMetricsOverride",
        &json!({"width": 720, "height": 1000, "deviceScaleFactor": 1, "mobile": false}),
    );
    browser.devtools("Emulation.setEmulatedMedia", &json!({"media": "print"}));
    wait_until("all rows are listed", || browser.text("#listed") == "45 nodes.");
    assert_eq!(browser.run(OVERLAPS), json!([true, false, 0, false]));
    assert!(browser.text(".incident .copy").is_empty());
}

#[test]
fn an_open_page_picks_up_the_new_file_and_keeps_the_readers_place() {
    let (log, page) = (week(), tempfile::Builder::new().suffix(".html").tempfile().unwrap());
    let early = log.refilled(log.frames().into_iter().filter(|frame| frame.time < THURSDAY + 3.0 * 86_400.0));
    let write = |log: &Capture| {
        let mut command = rpl_srh();
        Answer::of(
            command.args(["--follow", "-", "--page"]).arg(page.path()).stdin(std::fs::File::open(log.path()).unwrap()),
        )
    };
    for start in [|| Browser::new(&[]), Browser::firefox] {
        write(&early);
        let browser = start();
        browser.open(page.path());
        search(&browser, "60d:8");
        move_slider(&browser, 100_000.0);
        browser.click("#zoom-in");
        let place = || ["#now", "#range", "#node h2"].map(|selector| browser.text(selector));
        let before = place();
        assert!(browser.text("#verdict").starts_with("Now over"));
        write(&log);
        wait_until("it is loaded again", || {
            browser.run("return document.title").as_str().is_some_and(|it| it.contains("60d:3 is"))
        });
        assert_eq!(place(), before);
    }
}

#[test]
fn what_the_capture_lacks_and_what_wireshark_needs_are_on_the_page() {
    let whole = std::fs::read(roots_log(&Mesh::reporting(vec![0, 0, 0, 1]), THURSDAY).path()).unwrap();
    let cut = report(&Capture::from_bytes(&whole[..whole.len() - 5]), &["--format=html"]);
    assert!(cut.contains(r#"class="unsure">No incident, but a file is cut short"#));
    let wisun = Capture::sample("wisun-router-dies.pcap.gz");
    assert!(report(&wisun, &["--format=html"]).contains("--gtk"));
    let mesh = Capture::sample("contiki-ng-mesh.pcap");
    read(&report(&mesh, &["--format=html"]), |browser| {
        let options = browser.text("#options code");
        for filter in [".incident code", "#node code"].map(|selector| browser.text(selector)) {
            assert!(Tshark::stock(&mesh).args(options.split(' ')).matching(&filter).len() > 100, "{filter}");
        }
    });
}
