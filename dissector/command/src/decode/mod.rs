//! `rpl-srh decode`: each routing header of a capture or of some hex, as the plugin's tree shows it.

mod input;
mod printer;

use std::ffi::OsString;
use std::net::Ipv6Addr;

use anyhow::{Context, Result, bail};
use clap::{Args, ValueEnum};
use rpl_srh_capture::hex::{self, Dump, FirstLayer};
use rpl_srh_capture::{Decoder, Records, Source};
use rpl_srh_mesh::Verdict;
use rpl_srh_report::HeaderReading;

use crate::arguments::{DialectFlag, ReaderFlags};
use crate::options::Options;
use crate::remarks::{self, say};
use crate::{signals, sources};
use input::Input;
use printer::Printer;

pub use input::looks_like_hex;

const EXAMPLES: &str = "\
Examples:
  rpl-srh decode 6000000000102b40fd00…
  rpl-srh decode serial.log
  xxd packet.bin | rpl-srh decode -
  rpl-srh decode --destination fd00::2 3b010302ff600000 0304000000000000
  rpl-srh decode --format json --keys keys.txt wisun.pcap

Exit status:
  0  every header is sound
  1  a header has a warning or an error
  2  it cannot tell: no header, input that cannot be read for sure, or bad usage";

/// Shows each source routing header of a capture or of some hex, and what is wrong with it
#[derive(Args)]
#[command(after_help = EXAMPLES, arg_required_else_help = true)]
pub struct Arguments {
    /// Octets in hex, a file of them as a dump or a log has them, or a capture. "-" is standard input
    #[arg(value_name = "HEX|FILE", required = true)]
    inputs: Vec<OsString>,
    /// How to write each header. JSON takes one line
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// The IPv6 Destination, for hex that starts at the routing header
    #[arg(long, value_name = "ADDRESS")]
    destination: Option<Ipv6Addr>,
    #[command(flatten)]
    dialect: DialectFlag,
    #[command(flatten)]
    reader: ReaderFlags,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Text,
    Json,
}

pub fn run(arguments: &Arguments) -> Result<Verdict> {
    signals::handle(signals::exit)?;
    let mut options = Options::without_tshark(&arguments.reader, arguments.dialect.get())?;
    let mut printer = Printer::new(arguments.format == Format::Json);
    let is_all_read = match Input::of(&arguments.inputs, options.dialect)? {
        Input::Hex(dumps) => show_dumps(&dumps, arguments.destination, &options, &mut printer)?,
        Input::Capture(_) if arguments.destination.is_some() => {
            bail!("--destination is for hex that starts at a routing header. A capture has its own")
        }
        Input::Capture(files) => show_capture(&files.sources, &mut options, &mut printer)?,
    };
    printer.finish()?;

    if printer.headers == 0 {
        say("no source routing header was found.");
    }
    Ok(match printer.has_fault {
        true => Verdict::FaultyHeader,
        false if printer.headers == 0 || !is_all_read => Verdict::CannotTell,
        false => Verdict::NoIncident,
    })
}

/// Reads the capture twice: first for its options and its journeys, as Wireshark does, and then to show it.
/// Gives whether all of it could be read.
fn show_capture(sources: &[Source], options: &mut Options, printer: &mut Printer) -> Result<bool> {
    let reading = sources::read_without_tshark(sources, options)?;
    let (mut records, mut decoder) = (Records::open(sources)?, Decoder::new(options.for_decoder()));
    while let Some(record) = records.next()? {
        let frame = decoder.frame(&record);
        let headers = HeaderReading::all_in(&frame, &options.settings(), Some(&reading.analysis));
        printer.print(frame.number, "", &headers)?;
    }
    printer.finish()?;
    remarks::after(&reading, options).iter().for_each(|remark| say(remark));
    Ok(reading.analysis.is_all_read())
}

/// Hex has no times, so each packet is read by itself. Gives whether each could be read.
fn show_dumps(dumps: &[Dump], destination: Option<Ipv6Addr>, options: &Options, printer: &mut Printer) -> Result<bool> {
    let mut decoder = Decoder::new(options.for_decoder());
    let mut is_all_read = true;
    for (number, dump) in (1..).zip(dumps) {
        match read_dump(dump, destination, options, &mut decoder) {
            Ok((layer, headers)) => {
                let origin = format!("{} octets of {}", dump.octets.len(), layer.name());
                if headers.is_empty() {
                    printer.finish()?;
                    say(&format!("line {}: {origin}, with no source routing header.", dump.line));
                }
                printer.print(number, &origin, &headers)?;
            }
            Err(error) => {
                printer.finish()?;
                say(&format!("line {}: {error:#}.", dump.line));
                is_all_read = false;
            }
        }
    }
    Ok(is_all_read)
}

fn read_dump(
    dump: &Dump,
    destination: Option<Ipv6Addr>,
    options: &Options,
    decoder: &mut Decoder,
) -> Result<(FirstLayer, Vec<HeaderReading>)> {
    let layer = match hex::first_layer(&dump.octets, options.dialect) {
        // The flag says what the octets alone leave in doubt.
        Err(_) if destination.is_some() && hex::is_routing_header(&dump.octets, options.dialect) => {
            FirstLayer::RoutingHeader
        }
        layer => layer?,
    };
    let Some(frame) = decoder.pasted_frame(&dump.octets, layer) else {
        let destination = destination.context(
            "this is a routing header with no IPv6 header. Its addresses take their prefix from the packet's \
             Destination, so give that with --destination",
        )?;
        return Ok((layer, vec![HeaderReading::bare(&dump.octets, destination, &options.settings())]));
    };
    if frame.is_locked() {
        bail!("this 802.15.4 frame is encrypted: {}", remarks::key_advice(&options.keys).trim_end_matches('.'));
    }
    Ok((layer, HeaderReading::all_in(&frame, &options.settings(), None)))
}
