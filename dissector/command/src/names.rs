//! `--names`: a table of addresses and names, as a spreadsheet or an editor saves it.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::path::Path;

use anyhow::{Result, bail};
use rpl_srh_report::{Identifier, Name};

use crate::remarks::say;
use crate::text_file;

/// The most rows that get a message each.
const MOST_COMPLAINTS: usize = 20;
/// The columns and the separator are chosen by so many rows, and among so many columns.
const SAMPLE_ROWS: usize = 200;
const MOST_COLUMNS: usize = 64;
/// What a header may call the column of names, the likeliest first.
const NAME_HEADERS: [&str; 6] = ["name", "nom", "label", "meter", "site", "location"];

struct Row {
    line: u64,
    cells: Vec<String>,
}

impl Row {
    fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| cell.trim())
    }
}

/// Says on standard error which rows it cannot use.
pub fn read(path: &Path) -> Result<Vec<Name>> {
    let (names, complaints) = parse(&text_file::read(path)?);
    complaints.iter().take(MOST_COMPLAINTS).for_each(|complaint| say(&format!("{}, {complaint}", path.display())));
    if complaints.len() > MOST_COMPLAINTS {
        say(&format!("{}: {} more rows are left out.", path.display(), complaints.len() - MOST_COMPLAINTS));
    }
    if names.is_empty() {
        bail!("{} has no row with an address and a name", path.display());
    }
    Ok(names)
}

/// Gives the names, and a sentence for each row that is left out. Those do not repeat a cell, which may be a key.
fn parse(text: &str) -> (Vec<Name>, Vec<String>) {
    // A quote that is never closed swallows the rows after it. Then quotes are taken as text.
    let forms = [true, false].into_iter().flat_map(|has_quotes| b",;\t| ".map(|separator| (separator, has_quotes)));
    let readable = |&(separator, has_quotes): &(u8, bool)| {
        let sample: Vec<_> = rows(text, separator, has_quotes).take(SAMPLE_ROWS).collect();
        let (address, name) = columns(&sample);
        Reverse(
            sample
                .iter()
                .filter(|row| Identifier::parse(row.cell(address)).is_some() && !row.cell(name).is_empty())
                .count(),
        )
    };
    let (separator, has_quotes) = forms.min_by_key(readable).unwrap_or((b',', true));
    let rows: Vec<_> = rows(text, separator, has_quotes).collect();
    let (address, name) = columns(&rows[..rows.len().min(SAMPLE_ROWS)]);
    let width = rows.iter().map(|row| row.cells.len()).filter(|&cells| cells > address.max(name)).min();

    let (mut names, mut complaints, mut first_rows) = (Vec::<Name>::new(), Vec::new(), HashMap::new());
    for (place, row) in rows.iter().enumerate() {
        // A name in the last column may hold the separator with no quotes around it.
        let is_last = width == Some(name + 1) && row.cells.len() > name + 1;
        let text =
            if is_last { row.cells[name..].join(&char::from(separator).to_string()) } else { row.cell(name).into() };
        let text = text.trim().trim_end_matches([char::from(separator), ' ', '\0']).to_owned();
        let problem = match Identifier::parse(row.cell(address)) {
            None if place == 0 && is_header(row.cell(address)) => continue,
            None => "it has no IPv6 address, EUI-64 or short address that can be read".into(),
            Some(_) if text.is_empty() => "it has no name".into(),
            Some(_) if text.lines().skip(1).any(starts_with_address) => "a quote is not closed".into(),
            Some(of) => match first_rows.entry(of) {
                Entry::Vacant(entry) => {
                    entry.insert((row.line, names.len()));
                    names.push(Name { of, text });
                    continue;
                }
                Entry::Occupied(first) if names[first.get().1].text == text => continue,
                Entry::Occupied(first) => format!("{of} has another name in line {}", first.get().0),
            },
        };
        complaints.push(format!("line {}: {problem}, so the row is left out.", row.line));
    }
    (names, complaints)
}

/// The rows that have something in them, without comments and Excel's `sep=` line.
fn rows(text: &str, separator: u8, has_quotes: bool) -> impl Iterator<Item = Row> {
    let mut reader = csv::ReaderBuilder::new();
    reader.delimiter(separator).quoting(has_quotes).has_headers(false).flexible(true);
    let row = move |record: csv::StringRecord| {
        let position = record.position()?;
        // The reader's position is before the empty lines that it skipped.
        let skipped = text.get(position.byte() as usize..)?.bytes().take_while(|&octet| octet == b'\n').count();
        let cells = record.iter().filter(|cell| separator != b' ' || !cell.is_empty());
        Some(Row { line: position.line() + skipped as u64, cells: cells.map(Into::into).collect() })
    };
    let has_address = |row: &Row| row.cells.iter().any(|cell| Identifier::parse(cell).is_some());
    let is_remark = move |row: &Row| {
        row.cell(0).starts_with("sep=") || row.cell(0).starts_with('#') && row.cell(0) != "#" && !has_address(row)
    };
    let rows = reader.from_reader(text.as_bytes()).into_records().flatten().filter_map(row);
    rows.filter(move |row| row.cells.iter().any(|cell| !cell.trim().is_empty()) && !is_remark(row))
}

/// Which column has the addresses, and which the names.
fn columns(rows: &[Row]) -> (usize, usize) {
    let all = 0..rows.iter().map(|row| row.cells.len()).max().unwrap_or(0).min(MOST_COLUMNS);
    // A meter's number may pass for a short address, or for an EUI-64 that has lost its first zeros.
    let likeness = |cell: &str| match Identifier::parse(cell) {
        None => 0,
        Some(_) if cell.bytes().all(|digit| digit.is_ascii_digit()) => 1,
        Some(Identifier::Short(_)) => 2,
        Some(_) => 4,
    };
    let addresses = |column: usize| rows.iter().map(|row| likeness(row.cell(column))).sum::<usize>();
    let address = all.clone().min_by_key(|&column| Reverse(addresses(column))).unwrap_or(0);

    let header = rows.first().filter(|row| is_header(row.cell(address)));
    let unfitness = |&column: &usize| {
        let title = header.map_or(String::new(), |row| row.cell(column).to_lowercase());
        let is_worded = |row: &&Row| row.cell(column).contains(char::is_alphabetic);
        (
            addresses(column) > 2 * rows.len(),
            NAME_HEADERS.iter().position(|word| title.contains(word)).unwrap_or(NAME_HEADERS.len()),
            2 * rows.iter().filter(is_worded).count() <= rows.len(),
            rows.iter().all(|row| row.cell(column).is_empty()),
        )
    };
    (address, all.filter(|&column| column != address).min_by_key(unfitness).unwrap_or(address + 1))
}

/// Whether a cell of the first row is a title, and no mistyped address.
fn is_header(cell: &str) -> bool {
    Identifier::parse(cell).is_none() && !cell.contains("::") && cell.chars().filter(char::is_ascii_digit).count() <= 4
}

fn starts_with_address(line: &str) -> bool {
    line.split([',', ';', '\t', '|']).any(|cell| cell.len() > 4 && Identifier::parse(cell).is_some())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(text: &str) -> Vec<String> {
        let (names, complaints) = parse(text);
        names.iter().map(|name| format!("{}={}", name.of, name.text)).chain(complaints).collect()
    }

    #[test]
    fn each_form_of_table_reads_the_same() {
        let tables = [
            "00124b002eacdcc0,\"12 Mill Lane, flat 2\"\nfd00::3,Süd\n",
            "EUI-64,Name\n00124b002eacdcc0,12 Mill Lane, flat 2\nfd00::3,Süd",
            "sep=;\nName;Address\n12 Mill Lane, flat 2;00-12-4B-00-2E-AC-DC-C0\n;\nSüd;FD00::3\n",
            "# Our meters\n0012.4b00.2eac.dcc0\t12 Mill Lane, flat 2\n\nfd00::3\tSüd\n",
            "00:12:4b:00:2e:ac:dc:c0   12 Mill Lane, flat 2\nfd00::3 Süd\n",
            "#,Town,Label,MAC\n1001,Ely,\"12 Mill Lane, flat 2\",0x00124b002eacdcc0\n1002,Ely,Süd,fd00::3\n",
        ];
        for table in tables {
            assert_eq!(names(table), ["00:12:4b:00:2e:ac:dc:c0=12 Mill Lane, flat 2", "fd00::3=Süd"], "{table}");
        }
    }

    #[test]
    fn a_row_that_is_left_out_is_named_by_its_line() {
        let read = names("fd00::1,A\n\nfd00::zz,B\nfd00::1,C\nfd00::1,A\nfd00::2,\nfd00::4,\"D\nfd00::5,E\n");
        assert_eq!(read[..3], ["fd00::1=A", "fd00::4=\"D", "fd00::5=E"]);
        let lines: Vec<_> = read[3..].iter().map(|complaint| &complaint[..6]).collect();
        assert_eq!(lines, ["line 3", "line 4", "line 6"]);
    }
}
