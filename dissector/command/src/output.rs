//! Where the report goes.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use anstyle::{AnsiColor, Style};
use anyhow::{Context, Result, bail};
use same_file::Handle;

/// Refuses, before the work is done, a file that could not be written or is an input.
pub fn check<'a>(output: &Path, inputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<()> {
    let is_output = |input: &PathBuf| match input.as_os_str() == "-" {
        true => Handle::stdin().is_ok_and(|input| Handle::from_path(output).is_ok_and(|output| input == output)),
        false => input.is_file() && same_file::is_same_file(input, output).unwrap_or(false),
    };
    if output.is_file() && inputs.into_iter().any(is_output) {
        bail!("the output {} is one of the inputs", output.display());
    } else if output.is_dir() {
        bail!("the output {} is a folder", output.display());
    } else if !std::path::absolute(output)?.parent().is_some_and(Path::is_dir) {
        bail!("the folder of the output {} does not exist", output.display());
    }
    Ok(())
}

/// Replaces the file whole, or not at all.
pub fn to_file(output: &Path, report: &str) -> Result<()> {
    let write = || -> io::Result<()> {
        let old = output.metadata().ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return fs::write(output, report);
        }
        let target = fs::canonicalize(output).or_else(|_| std::path::absolute(output))?;
        let mut new = tempfile::Builder::new().make_in(target.with_file_name(""), |path| File::create_new(path))?;
        new.write_all(report.as_bytes())?;
        old.map_or(Ok(()), |old| new.as_file().set_permissions(old.permissions()))?;
        new.as_file().sync_all()?;
        new.persist(target)?;
        Ok(())
    };
    write().with_context(|| format!("cannot write {}", output.display()))
}

/// Text has colour on a terminal, unless `NO_COLOR` is set. A reader that has had enough is no failure.
pub fn to_standard_output(report: &str, is_text: bool) -> Result<()> {
    let written = match is_text {
        true => report.lines().try_for_each(|line| writeln!(anstream::stdout(), "{0}{line}{0:#}", style(line))),
        false => io::stdout().write_all(report.as_bytes()).and_then(|()| io::stdout().flush()),
    };
    written
        .or_else(|error| if error.kind() == ErrorKind::BrokenPipe { Ok(()) } else { Err(error) })
        .context("cannot write the report")
}

fn style(line: &str) -> Style {
    match line.split_once(". ") {
        _ if line == "No incident." => AnsiColor::Green.on_default().bold(),
        _ if line.starts_with("No incident.") => Style::new().bold(),
        Some((number, _)) if number.parse::<u32>().is_ok() => AnsiColor::Red.on_default().bold(),
        _ => Style::new(),
    }
}
