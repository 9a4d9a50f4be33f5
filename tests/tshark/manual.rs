//! The README and the docs say what tshark really has.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::Command;

use rpl_srh::Kind;
use rpl_srh_tests::{Answer, Capture, Tshark, build_plugin, make_under_test, repo, rpl_srh, run};

fn page(name: &str) -> String {
    fs::read_to_string(repo("docs").join(name)).unwrap()
}

fn section(name: &str, heading: &str) -> String {
    page(name).split("\n## ").find(|section| section.starts_with(heading)).unwrap().to_owned()
}

/// The table rows under a heading, as cells without their backticks.
fn rows_of(page: &str, heading: &str) -> Vec<Vec<String>> {
    let section = section(page, heading);
    let cells = |row: &str| row.split(" | ").map(|cell| cell.trim_matches(['|', ' ', '`']).to_owned()).collect();
    section.lines().filter(|line| line.starts_with("| `rpl_srh.")).map(cells).collect()
}

fn rows(heading: &str) -> Vec<Vec<String>> {
    rows_of("fields.md", heading)
}

#[test]
fn every_field_and_finding_is_listed_with_its_type() {
    let kind = |name: &str| match name {
        "IPv6 address" => "FT_IPv6",
        "frame number" => "FT_FRAMENUM",
        "number" => "FT_UINT32",
        "flag" => "FT_BOOLEAN",
        "text" => "FT_STRING",
        "time" => "FT_RELATIVE_TIME",
        other => panic!("unknown type {other}"),
    };
    let fields = rows("Fields").into_iter().map(|row| (row[0].clone(), kind(&row[1]).to_owned()));
    let findings = [rows("Findings"), rows_of("incidents.md", "Kinds")]
        .concat()
        .into_iter()
        .map(|row| (row[0].clone(), "FT_NONE".to_owned()));
    assert_eq!(fields.chain(findings).collect::<BTreeSet<_>>(), Tshark::registered_fields());
}

#[test]
fn every_severity_is_right() {
    let listed: BTreeSet<_> = rows("Findings").into_iter().map(|row| (row[0].clone(), row[1].clone())).collect();
    let row = |kind: &Kind| {
        (format!("rpl_srh.expert.{}", crate::name(kind)), format!("{:?}", kind.severity()).to_lowercase())
    };
    assert_eq!(listed, Kind::ALL.iter().map(row).collect());
}

#[test]
fn every_example_filter_compiles() {
    for (name, heading) in [("fields.md", "Filter examples"), ("recipes.md", "From a symptom to a filter")] {
        let examples = section(name, heading);
        let filters = examples.lines().filter_map(|line| line.strip_prefix("| `")?.split('`').next());
        let filters: Vec<_> = filters.map(|filter| format!("({filter})")).collect();
        assert!(filters.len() >= 5);
        assert!(!Tshark::new(&Capture::sample("cases.pcap")).matching(&filters.join(" or ")).is_empty());
    }
}

#[test]
fn every_flag_of_the_command_is_in_its_page() {
    let subcommands =
        [("decode", "decode.md"), ("annotate", "annotate.md"), ("probe", "testing.md"), ("judge", "testing.md")];
    for (subcommand, name) in subcommands.map(|(it, name)| (Some(it), name)).into_iter().chain([(None, "command.md")]) {
        let help = run(rpl_srh().args(subcommand).arg("--help"));
        let flags: Vec<_> = help.split_whitespace().filter(|word| word.starts_with("--")).collect();
        let flags = flags.iter().map(|flag| flag.trim_end_matches([',', ':', '.']));
        let page = page(name) + &section("command.md", "Flags");
        assert!(flags.clone().count() >= 5);
        flags.for_each(|flag| assert!(page.contains(flag), "{name}: {flag}"));
    }
}

/// The first block of code in this language.
fn code(text: &str, language: &str) -> String {
    text.split(&format!("```{language}\n")).nth(1).unwrap().split("```").next().unwrap().to_owned()
}

/// What a block of shell commands prints, in the checkout, with the plugin and the command as if installed.
fn printed_by(commands: &str) -> String {
    build_plugin();
    let script = format!(r#"tshark() {{ scripts/try tshark "$@"; }}; {commands}"#);
    let folder = Path::new(rpl_srh().get_program()).parent().unwrap().to_owned();
    let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
    Answer::of(Command::new("bash").args(["-c", &script]).env("PATH", path).current_dir(repo(""))).report
}

/// Checks that each line of `shown` is among those `printed`, in order.
fn assert_shows(shown: &str, printed: &str) {
    let mut lines = printed.lines().map(str::trim);
    for line in shown.lines().map(str::trim).filter(|line| !line.is_empty() && *line != "…") {
        assert!(lines.any(|printed| printed == line), "{line} is not in\n{printed}");
    }
}

#[test]
fn tshark_and_a_pasted_log_both_give_the_readmes_first_output() {
    let readme = fs::read_to_string(repo("README.md")).unwrap();
    let commands = code(&readme, "sh");
    assert!(commands.starts_with("tshark ") && commands.contains("\nrpl-srh decode "));
    commands.lines().for_each(|command| assert_shows(&code(&readme, "text"), &printed_by(command)));
}

#[test]
fn the_recipe_for_a_script_prints_what_it_shows() {
    let recipe = section("recipes.md", "Paths and findings in a script");
    assert_eq!(printed_by(&code(&recipe, "sh")), code(&recipe, "text"));
}

#[test]
fn the_worked_example_prints_what_it_shows() {
    let example = section("architecture.md", "One dead router");
    assert_shows(&code(&example, "text"), &printed_by(&code(&example, "sh")));
}

#[test]
fn the_readmes_c_compiles() {
    let body = code(&fs::read_to_string(repo("README.md")).unwrap(), "c").replace("#include <rpl_srh.h>", "");
    let source = format!(
        "#include <rpl_srh.h>\nvoid send_on(uint8_t *, size_t);\n\
         void receive(const rpl_srh_router router, uint8_t *packet, size_t len) {{\n{body}}}\n"
    );
    let file = tempfile::Builder::new().suffix(".c").tempfile().unwrap();
    fs::write(&file, source).unwrap();
    run(Command::new("cc")
        .args(["-fsyntax-only", "-Wall", "-Wextra", "-Werror", "-I"])
        .arg(repo("include"))
        .arg(file.path()));
}

#[test]
fn every_preference_is_listed_with_its_default() {
    let listed = rows("Preferences").into_iter().map(|row| (row[0].clone(), row[1].replace("empty", "")));
    assert_eq!(listed.collect::<BTreeSet<_>>(), Tshark::registered_preferences());
}

#[test]
fn every_test_that_the_conformance_page_cites_exists() {
    let page = page("conformance.md");
    let cited: Vec<_> = page
        .split('`')
        .skip(1)
        .step_by(2)
        .filter(|code| code.starts_with(char::is_lowercase) && !code.contains('\n'))
        .filter_map(|code| code.split_once("::"))
        .collect();
    assert!(cited.len() > 30);
    for (module, test) in cited {
        let source = fs::read_to_string(repo(&format!("codec/tests/codec/{module}.rs"))).unwrap();
        assert!(source.contains(&format!("#[test]\nfn {test}()")), "{module}::{test}");
    }
}

#[test]
fn the_readme_shows_what_the_demo_prints() {
    build_plugin();
    let command = rpl_srh();
    let path = command.get_envs().find_map(|(name, value)| value.filter(|_| name == "PATH")).unwrap();
    let demo = run(make_under_test("demo").env("PATH", path));
    let readme = fs::read_to_string(repo("README.md")).unwrap();
    for block in readme.split("```text\n").skip(1) {
        assert_shows(block.split("```").next().unwrap(), &demo);
    }
    assert!(demo.contains("1. fd12:3456::20b:57ff:feb2:3 is unreachable"));
    assert!(fs::read_to_string(repo("target/mesh.html")).unwrap().contains("8 Mill Lane is unreachable"));
}
