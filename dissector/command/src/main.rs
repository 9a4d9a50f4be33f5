//! `rpl-srh`: the capture crate's frames, or tshark's, fed to the mesh crate. It holds no rule of its own.

#![forbid(unsafe_code)]

mod arguments;
mod hiding;
mod keys;
mod options;
mod output;
mod preferences;
mod progress;
mod reading;
mod remarks;
mod signals;
mod sources;
mod text_file;
mod tshark;

use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::Parser;
use rpl_srh_mesh::Verdict;

use arguments::{Arguments, Format};
use hiding::hidden_in;
use options::Options;
use output::Output;
use reading::REPORT;
use remarks::say;

const FAULT: u8 = 1;
const CANNOT_TELL: u8 = 2;

fn main() -> ExitCode {
    let arguments = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        Err(error) if error.to_string().starts_with("error: ") => {
            eprintln!("rpl-srh: {}", hidden_in(error.to_string().trim_start_matches("error: ").trim_end()));
            return CANNOT_TELL.into();
        }
        Err(help) => help.exit(),
    };
    match run(&arguments) {
        Ok(Verdict::NoIncident) => ExitCode::SUCCESS,
        Ok(Verdict::Fault | Verdict::FaultyHeader) => FAULT.into(),
        Ok(Verdict::CannotTell) => CANNOT_TELL.into(),
        Err(error) => {
            say(&hidden_in(&format!("{error:#}")));
            CANNOT_TELL.into()
        }
    }
}

fn run(arguments: &Arguments) -> Result<Verdict> {
    let mut options = Options::of(arguments)?;
    let output = Output::of(arguments.output.as_deref(), arguments)?;
    signals::handle(signals::exit)?;
    let sources = sources::of(&arguments.files)?;
    let reading = sources::read(&sources, arguments, &mut options)?;

    let mut draft = reading.analysis.draft(REPORT, arguments.format.into()).context("the report was not opened")?;
    draft.set_source(sources::names(&arguments.files));
    output.write(&reading.analysis.write(&draft, []), arguments.format == Format::Text)?;
    remarks::after(&reading, &options).iter().for_each(|remark| say(remark));
    Ok(reading.analysis.verdict())
}
