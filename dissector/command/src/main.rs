//! `rpl-srh`: the mesh crate, fed by a stock tshark. It holds no rule of its own.

#![forbid(unsafe_code)]

mod arguments;
mod describe;
mod input;
mod keys;
mod options;
mod output;
mod printout;
mod reading;
mod scratch;
mod wireshark;

use std::io::Write;
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::Parser;
use rpl_srh_mesh::{Cure, Verdict};

use arguments::{Arguments, Format};
use input::Input;
use keys::Keys;
use options::Options;
use reading::{REPORT, Reader, Reading};
use scratch::Scratch;
use wireshark::{Ending, Wireshark};

const FAULT: u8 = 1;
const CANNOT_TELL: u8 = 2;

fn main() -> ExitCode {
    let arguments = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        Err(error) if error.to_string().starts_with("error: ") => {
            say(&keys::hidden_in(error.to_string().trim_start_matches("error: ").trim_end()));
            return CANNOT_TELL.into();
        }
        Err(help) => help.exit(),
    };
    match run(&arguments) {
        Ok(Verdict::NoIncident) => ExitCode::SUCCESS,
        Ok(Verdict::Fault | Verdict::FaultyHeader) => FAULT.into(),
        Ok(Verdict::CannotTell) => CANNOT_TELL.into(),
        Err(error) => {
            say(&keys::hidden_in(&format!("{error:#}").replace(char::is_control, " ")));
            CANNOT_TELL.into()
        }
    }
}

fn run(arguments: &Arguments) -> Result<Verdict> {
    let keys = Keys::of(arguments)?;
    let options = Options::new(&arguments.preferences, &keys.plain)?;
    let output = arguments.output.as_deref().filter(|path| path.as_os_str() != "-");
    output.map_or(Ok(()), |output| output::check(output, arguments.files.iter().chain(&arguments.keys)))?;
    let scratch = Scratch::new()?;
    let wireshark = Wireshark::find(arguments.tshark.as_deref(), &scratch)?;
    let input = Input::of(&arguments.files, &wireshark)?;

    let mut reader = Reader { wireshark: &wireshark, capture: &input.path, options };
    if !keys.gtks.is_empty() {
        // The network's name is in no frame that Wireshark gives up on.
        if !arguments.as_is && arguments.network_name.is_none() {
            reader.search_start()?;
        }
        reader.add_gtks(&keys.gtks, arguments.network_name.as_deref())?;
    }
    let mut reading = if arguments.as_is { reader.read(None)? } else { reader.read_searching()? };
    if input.ending == Ending::CutShort {
        reading.ending = Ending::CutShort;
    }

    let mut draft = reading.analysis.draft(REPORT, arguments.format.into()).context("the report was not opened")?;
    draft.set_source(input::names(&arguments.files));
    let report = reading.analysis.write(&draft, []);
    match output {
        Some(output) => scratch.without_interruption(|| output::to_file(output, &report))?,
        None => output::to_standard_output(&report, arguments.format == Format::Text)?,
    }
    remarks(&reading, &reader.options, &keys).iter().for_each(|remark| say(remark));
    Ok(reading.analysis.verdict())
}

/// What the report itself does not say.
fn remarks(reading: &Reading, options: &Options, keys: &Keys) -> Vec<String> {
    let found: Vec<_> = options.found.iter().map(Cure::to_string).collect();
    let lacks_key = reading.analysis.cures().iter().any(|cure| matches!(cure, Cure::Key(_)));
    [
        (
            reading.ending == Ending::CutShort,
            format!("the capture is cut short. This is the diagnosis of its {} whole frames.", reading.frames),
        ),
        (!found.is_empty(), format!("read with these options, which Wireshark takes too: {}", found.join(" "))),
        (lacks_key && keys.is_empty(), "give the network's key with --key, or Wi-SUN's GTK with --gtk.".into()),
        (lacks_key && !keys.plain.is_empty(), "if that key is a GTK of Wi-SUN, give it with --gtk.".into()),
        (
            reading.analysis.verdict() == Verdict::FaultyHeader,
            "some header has a warning or an error, so the exit status is 1.".into(),
        ),
    ]
    .into_iter()
    .filter_map(|(holds, remark)| holds.then_some(remark))
    .collect()
}

fn say(message: &str) {
    let _ = writeln!(std::io::stderr(), "rpl-srh: {message}");
}
