//! `rpl-srh judge`: each router's result for each rule of RFC 6554 section 4.2.

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueEnum};
use rpl_srh_capture::{Decoder, Records, Source};
use rpl_srh_mesh::Verdict;
use rpl_srh_mesh::conformance::{Grade, Judge};
use rpl_srh_report::conformance as conformance_report;

use crate::arguments::{DialectFlag, ReaderFlags};
use crate::options::Options;
use crate::output::Output;
use crate::remarks::{self, say};
use crate::signals;
use crate::sources::{self, Rereadable};

const EXAMPLES: &str = "\
Examples:
  rpl-srh judge run.pcap
  rpl-srh judge --format junit --strict run.pcap >router.xml

Exit status:
  0  no rule failed
  1  a rule failed, or got a warning under --strict
  2  nothing was tested, the capture cannot be read, or bad usage";

/// Says whether each router of a capture does what RFC 6554 section 4.2 says, from probes or from ordinary traffic
#[derive(Args)]
#[command(after_help = EXAMPLES, arg_required_else_help = true)]
pub struct Arguments {
    /// The capture. Several, as of a router's two sides, are merged by time. "-" is standard input
    #[arg(value_name = "CAPTURE", required = true)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    report: ReportFlags,
    #[command(flatten)]
    dialect: DialectFlag,
    #[command(flatten)]
    reader: ReaderFlags,
}

#[derive(Args)]
pub struct ReportFlags {
    /// How to write the results
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// A warning, such as a missing ICMPv6 error, fails too
    #[arg(long)]
    strict: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
    Junit,
}

pub fn run(arguments: &Arguments) -> Result<Verdict> {
    signals::handle(signals::exit)?;
    let mut options = Options::without_tshark(&arguments.reader, arguments.dialect.get())?;
    judge(&Rereadable::of(&arguments.files)?.sources, &mut options, &arguments.report)
}

/// Writes the results to standard output.
pub fn judge(sources: &[Source], options: &mut Options, flags: &ReportFlags) -> Result<Verdict> {
    let reading = sources::read_without_tshark(sources, options)?;
    let (mut records, mut decoder) = (Records::open(sources)?, Decoder::new(options.for_decoder()));
    let mut judge = Judge::new(options.dialect);
    while let Some(record) = records.next()? {
        judge.add(&decoder.frame(&record), &reading.analysis);
    }
    let results = judge.finish();

    let report = match flags.format {
        Format::Text => conformance_report::text(&results),
        Format::Json => conformance_report::json(&results),
        Format::Junit => conformance_report::junit(&results, flags.strict),
    };
    Output::Standard.write(&report, false)?;
    remarks::after(&reading, options).iter().for_each(|remark| say(remark));

    if results.count(Grade::Fail) > 0 || flags.strict && results.count(Grade::Warn) > 0 {
        return Ok(Verdict::Fault);
    }
    if !results.has_tested() {
        say("nothing was tested: the capture does not show both a packet to a router and what the router made of it.");
        return Ok(Verdict::CannotTell);
    }
    if !results.shows_forwarding() {
        say(
            "no router was seen to forward a packet, so forwarding is untested. The capture must show the link to the next hop.",
        );
    }
    Ok(if reading.analysis.is_all_read() { Verdict::NoIncident } else { Verdict::CannotTell })
}
