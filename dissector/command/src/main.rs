//! `rpl-srh`: the capture crate's frames, or tshark's, fed to the mesh crate. It holds no rule of its own.

// Only the system calls of `probe --interface` need it.
#![deny(unsafe_code)]

mod annotate;
mod arguments;
mod decode;
mod follow;
mod hiding;
mod judge;
mod keys;
mod names;
mod options;
mod output;
mod preferences;
mod probe;
mod progress;
mod reading;
mod remarks;
mod side_files;
mod signals;
mod sources;
mod subcommands;
mod text_file;
mod times;
mod tshark;

use std::process::ExitCode;

use anyhow::{Context, Result, bail};
use clap::Parser;
use rpl_srh_mesh::Verdict;
use rpl_srh_report::Terms;

use arguments::{Arguments, Format};
use hiding::hidden_in;
use options::Options;
use output::{Content, Output};
use reading::REPORT;
use remarks::say;
use side_files::SideFiles;
use subcommands::Subcommand;

const FAULT: u8 = 1;
const CANNOT_TELL: u8 = 2;

fn main() -> ExitCode {
    let verdict = match std::env::args_os().nth(1) {
        Some(first) if Subcommand::is_named_by(&first) => Subcommand::try_parse().map(|it| it.run()),
        _ => Arguments::try_parse().map(|arguments| run(&arguments)),
    };
    match verdict {
        Ok(verdict) => status(verdict).into(),
        Err(error) if error.to_string().starts_with("error: ") => {
            eprintln!("rpl-srh: {}", hidden_in(error.to_string().trim_start_matches("error: ").trim_end()));
            CANNOT_TELL.into()
        }
        Err(help) => help.exit(),
    }
}

fn status(verdict: Result<Verdict>) -> u8 {
    match verdict {
        Ok(Verdict::NoIncident) => 0,
        Ok(Verdict::Fault | Verdict::FaultyHeader) => FAULT,
        Ok(Verdict::CannotTell) => CANNOT_TELL,
        Err(error) => {
            say(&hidden_in(&format!("{error:#}")));
            CANNOT_TELL
        }
    }
}

fn run(arguments: &Arguments) -> Result<Verdict> {
    let format = arguments.format()?;
    if decode::looks_like_hex(&arguments.files) {
        bail!("that is hex, and no capture file. To read a packet in hex, use: rpl-srh decode HEX|FILE");
    }
    let mut options = Options::of(&arguments.reader)?;
    options.window = times::window(arguments)?;
    let output = Output::of(arguments.output.as_deref(), &arguments.inputs(), Content::Report)?;
    let terms = terms(arguments)?;
    let side_files = SideFiles::of(arguments)?;
    if arguments.follow {
        return follow::run(arguments, options, terms, side_files);
    }
    signals::handle(signals::exit)?;
    let sources = sources::of(&arguments.files)?;
    let reading = sources::read(&sources, arguments, &mut options)?;

    let analysis = &reading.analysis;
    let terms = Terms { options: options.for_filters(), ..terms };
    let mut draft = analysis.draft(REPORT, format).context("the report was not opened")?;
    if let Err(reason) = analysis.set_terms(&mut draft, terms.clone()) {
        remarks::after(&reading, &options).iter().chain([&hidden_who(&reason, arguments)]).for_each(|it| say(it));
        return Ok(Verdict::CannotTell);
    }
    output.write(&analysis.write(&draft), arguments.format == Format::Text)?;
    side_files.write(&reading, &terms).into_iter().collect::<Result<()>>()?;
    let (verdict, reasons) = analysis.judge(&draft, &arguments.gate());
    remarks::after(&reading, &options).iter().chain(&reasons).for_each(|remark| say(remark));
    if verdict == Verdict::FaultyHeader {
        say("some header has a warning or an error, so the exit status is 1.");
    }
    Ok(verdict)
}

fn terms(arguments: &Arguments) -> Result<Terms> {
    Ok(Terms {
        zone: arguments.tz.clone(),
        names: arguments.names.as_deref().map(names::read).transpose()?.unwrap_or_default(),
        node: arguments.node.clone(),
        source: Some(sources::names(&arguments.files)),
        ..Terms::default()
    })
}

/// A message that repeats what `--node` was given, which may be a key in the wrong place.
fn hidden_who(message: &str, arguments: &Arguments) -> String {
    let who = arguments.node.as_deref().filter(|who| rpl_srh_report::Identifier::parse(who).is_none());
    who.map_or(message.into(), |who| message.replace(who, &hidden_in(who)))
}
