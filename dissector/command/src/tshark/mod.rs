//! The way through tshark, for what the capture crate does not read.

mod describe;
mod input;
mod printout;
mod programs;
mod scratch;

use std::path::Path;

use anyhow::Result;
use rpl_srh_capture::wpan::MacFrame;
use rpl_srh_capture::{Flaw, Source};

pub use programs::find;

use crate::options::Options;
use crate::progress::Progress;
use crate::reading::{Reading, SAMPLE};
use input::Input;
use printout::Printout;
use programs::Wireshark;
use scratch::Scratch;

/// Reads the sources, again and again until no option is left to find.
pub fn read(tshark: &Path, sources: &[Source], options: &mut Options) -> Result<Reading> {
    let scratch = Scratch::new()?;
    let wireshark = Wireshark { tshark, scratch: &scratch };
    let input = Input::of(sources, &wireshark)?;
    let mut most = options.may_grow().then_some(SAMPLE);
    loop {
        let (mut reading, names) = read_once(&wireshark, &input, options, most)?;
        let is_sample = most.is_some_and(|most| reading.frames >= most);
        let lacked_name = options.add_network_names(&names) && reading.lacks_key();
        if options.add_cures(&reading.analysis) || lacked_name {
            continue;
        } else if is_sample {
            most = None;
            continue;
        }
        input.flaws.iter().for_each(|flaw| reading.analysis.add_flaw(flaw.clone()));
        return Ok(reading);
    }
}

/// Reads at most so many frames, with the options as they are. Also gives the names of Wi-SUN networks.
fn read_once(
    wireshark: &Wireshark<'_>,
    input: &Input,
    options: &Options,
    most: Option<u64>,
) -> Result<(Reading, Vec<Vec<u8>>)> {
    let (mut reading, mut names) = (Reading::new(options), Vec::new());
    let progress = Progress::over([Some(&*input.path)]);
    let mut feed = |printout: &Printout| {
        reading.frames += 1;
        for frame in describe::frames(printout, reading.frames as u32, options.trailer()) {
            reading.add(&frame);
            let name = frame.radio.and_then(|radio| MacFrame::of(&radio, frame.is_cut).payload.network_name);
            names
                .extend(name.map(<[u8]>::to_vec).filter(|name| names.len() < SAMPLE as usize && !names.contains(name)));
        }
        progress.add(printout.record().len());
    };

    let mut arguments = printout::arguments();
    arguments.extend(most.into_iter().flat_map(|most| ["-c".into(), most.to_string()]));
    let mut printout = Printout::default();
    let flaw = wireshark.read(&input.path, options, &arguments, |line| {
        if Printout::is_start(line) && !printout.is_empty() {
            feed(&printout);
        }
        printout.add(line)
    })?;
    if !printout.is_empty() {
        feed(&printout);
    }
    if let Some(kind) = flaw {
        reading.analysis.add_flaw(Flaw { file: input.name.clone(), frames: Some(reading.frames), kind });
    }
    Ok((reading, names))
}
