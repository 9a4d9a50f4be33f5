//! The facts in `rpl_srh.h` that compiled programs depend on, one to a line.

use std::fmt::Write;
use std::fs;
use std::process::Command;

use rpl_srh_tests::run;

/// A declaration's type, and its name. `char message[8]` gives `char [8]` and `message`.
fn split(declaration: &str) -> (String, &str) {
    let (declaration, size) = declaration.split_at(declaration.find('[').unwrap_or(declaration.len()));
    let kind = declaration.trim_end_matches(|c: char| c.is_alphanumeric() || c == '_');
    (format!("{kind}{size}").trim().to_owned(), &declaration[kind.len()..])
}

/// It relies on the way that cbindgen lays a header out. A C compiler gives the sizes and offsets.
pub fn facts(header: &str) -> Vec<String> {
    let (mut facts, mut program, mut inside) = (Vec::new(), String::new(), None);
    let mut print = |text: String, number: String| writeln!(program, r#"printf("{text} %zu\n", {number});"#).unwrap();
    let joined = header.replace(",\n         ", ", ");
    for line in joined.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")) {
        if line.starts_with(['/', '*']) {
            continue;
        } else if let Some(name) = line.strip_prefix("typedef struct ").and_then(|rest| rest.strip_suffix(" {")) {
            print(format!("struct {name}: size"), format!("sizeof({name})"));
            print(format!("struct {name}: alignment"), format!("_Alignof({name})"));
            inside = Some(name.to_owned());
        } else if line.starts_with('}') {
            inside = None;
        } else if let (Some(parent), Some(member)) = (&inside, line.strip_suffix(';')) {
            // Later releases may take members out of the reserve.
            let (kind, name) = split(member);
            if name != "reserved" {
                print(format!("member {parent}.{name}: {kind} at"), format!("offsetof({parent}, {name})"));
            }
        } else if let Some(definition) = line.strip_prefix("#define ").filter(|rest| rest.contains(' ')) {
            facts.push(format!("constant {}", definition.replace(' ', " = ")));
        } else if line.starts_with("RPL_SRH_") {
            facts.push(format!("constant {}", line.trim_end_matches(',')));
        } else if line.starts_with("typedef ") {
            facts.extend((!line.starts_with("typedef enum")).then(|| line.trim_end_matches(';').to_owned()));
        } else if let Some((function, parameters)) = line.strip_suffix(");").and_then(|rest| rest.split_once('(')) {
            let (result, name) = split(function);
            let parameters: Vec<_> = parameters.split(", ").map(|parameter| split(parameter).0).collect();
            facts.push(format!("function {name}: ({}) -> {result}", parameters.join(", ")));
        }
    }

    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.c"), format!("{header}\n#include <stdio.h>\nint main(void) {{\n{program}}}\n"))
        .unwrap();
    let layouts = run(Command::new("sh").args(["-c", "cc -std=c11 a.c && ./a.out"]).current_dir(&folder));
    facts.into_iter().chain(layouts.lines().map(str::to_owned)).collect()
}
