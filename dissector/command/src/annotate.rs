//! `rpl-srh annotate`: a copy of a capture that shows the findings and the diagnosis in a Wireshark with no plugin.

use std::io::BufWriter;
use std::path::PathBuf;

use anyhow::{Result, anyhow};
use clap::Args;
use jiff::tz::TimeZone;
use rpl_srh_capture::{CopyError, Decoder, Record, write_annotated};
use rpl_srh_mesh::Verdict;
use rpl_srh_report::{Format, Gate, HeaderReading, Terms, header as header_report};

use crate::arguments::{DialectFlag, ReaderFlags};
use crate::options::Options;
use crate::output::{Content, Output};
use crate::remarks::{self, say};
use crate::sources::{self, Rereadable};
use crate::{names, signals, times};

const EXAMPLES: &str = "\
Examples:
  rpl-srh annotate mesh.pcap --output notes.pcapng
  rpl-srh annotate --names meters.csv --keys keys.txt channel-*.pcap --output notes.pcapng

In Wireshark, filter on: frame.comment contains \"rpl_srh: \"

The exit status is that of the diagnosis: 0 for no incident, 1 for a fault, 2 if it cannot tell.";

/// Copies a capture, with comments that show the findings and incidents in any Wireshark, with no plugin
#[derive(Args)]
#[command(after_help = EXAMPLES, arg_required_else_help = true)]
pub struct Arguments {
    /// The capture, or a folder of them. Several are merged by time. "-" is standard input
    #[arg(value_name = "CAPTURE", required = true)]
    files: Vec<PathBuf>,
    /// The pcapng file to write. A failed run leaves the file as it was
    #[arg(long, value_name = "FILE")]
    output: PathBuf,
    /// A table of the nodes' addresses and names, for Wireshark to resolve
    #[arg(long, value_name = "FILE")]
    names: Option<PathBuf>,
    /// The time zone of the comments: UTC, Europe/Paris or +02:00. The default is this machine's
    #[arg(long, value_name = "ZONE", value_parser = times::zone, allow_hyphen_values = true)]
    tz: Option<TimeZone>,
    #[command(flatten)]
    dialect: DialectFlag,
    #[command(flatten)]
    reader: ReaderFlags,
}

pub fn run(arguments: &Arguments) -> Result<Verdict> {
    signals::handle(signals::exit)?;
    let mut options = Options::without_tshark(&arguments.reader, arguments.dialect.get())?;
    let names = arguments.names.as_deref().map(names::read).transpose()?.unwrap_or_default();
    let files = Rereadable::of(&arguments.files)?;

    // A folder stands for its captures, so the output may be none of those either.
    let mut inputs = arguments.files.clone();
    inputs.extend(files.sources.iter().filter_map(|source| source.file().map(PathBuf::from)));
    inputs.extend(arguments.names.iter().chain(&arguments.reader.keys).cloned());
    let output = Output::of(Some(&arguments.output), &inputs, Content::Annotated)?;

    let reading = sources::read_without_tshark(&files.sources, &mut options)?;
    let terms = Terms { zone: arguments.tz.clone(), names, options: options.for_filters(), ..Terms::default() };
    let draft = reading.draft(Format::Text, &terms)?;
    let analysis = &reading.analysis;
    let mut annotations = analysis.annotations(&draft);

    let mut decoder = Decoder::new(options.for_decoder());
    let comments_for = |record: &Record<'_>| {
        let frame = decoder.frame(record);
        let mut comments = annotations.comments.remove(&frame.number).unwrap_or_default();
        comments.extend(header_report::damage_comment(analysis, frame.number));
        for header in HeaderReading::all_in(&frame, &options.settings(), Some(analysis)) {
            comments.extend(header_report::comments(&header));
        }
        comments
    };
    output.write_with(|out| {
        let mut out = BufWriter::new(out);
        match write_annotated(&files.sources, &analysis.write(&draft), &annotations.names, comments_for, &mut out) {
            Ok(()) => Ok(std::io::Write::flush(&mut out)?),
            Err(CopyError::Write(error)) => Err(error.into()),
            Err(CopyError::Read(error)) => Err(anyhow!(error)),
        }
    })?;

    let (verdict, reasons) = analysis.judge(&draft, &Gate::default());
    remarks::after(&reading, &options).iter().chain(&reasons).for_each(|remark| say(remark));
    let found = match verdict {
        Verdict::Fault => "The mesh has a fault, so the exit status is 1",
        Verdict::FaultyHeader => "Some header has a warning or an error, so the exit status is 1",
        Verdict::CannotTell => "The capture does not show whether the mesh is well, so the exit status is 2",
        Verdict::NoIncident => "There is no incident",
    };
    say(&format!("wrote {} frames to {}. {found}.", reading.frames, arguments.output.display()));
    Ok(verdict)
}
