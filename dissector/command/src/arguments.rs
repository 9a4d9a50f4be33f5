//! The command line. Scripts rely on its flags, so those do not change.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::{Args, Parser, ValueEnum};
use jiff::tz::TimeZone;
use rpl_srh::Dialect;
use rpl_srh_mesh::Kind;
use rpl_srh_report::{self as report, Gate};

use crate::times;

const EXAMPLES: &str = "\
Subcommands, each with its own --help:
  decode    Show each routing header of a capture or of some hex, and what is wrong with it
  annotate  Copy a capture, with comments that show the findings in a Wireshark with no plugin
  probe     Write packets that test a router, or send them to it
  judge     Say whether each router of a capture does what RFC 6554 section 4.2 says

Examples:
  rpl-srh decode serial.log
  rpl-srh capture.pcapng
  rpl-srh --names meters.csv --node '12 Mill Lane' --tz Europe/London week.pcap
  rpl-srh --format csv --table nodes --from '2026-09-21 14:30' week.pcap
  rpl-srh --format html --output mesh.html channel-*.pcap
  tcpdump -i tun0 -U -w - | rpl-srh --follow - --page mesh.html --metrics mesh.prom
  rpl-srh --gtk 46:1D:43:5D:6F:A2:09:94:28:7B:10:86:32:FC:F6:FF wisun.pcap
  rpl-srh --keys keys.txt --format json - <wisun.pcap

Exit status:
  0  no incident
  1  a fault in the network, or a header with a warning or an error
  2  it cannot tell: an unreadable or damaged capture, no mesh in it, a missing file, or bad usage";

/// Reads the RPL Source Routing Header, and says where and why packets die in a mesh such as Wi-SUN or Contiki-NG.
#[derive(Parser)]
#[command(name = "rpl-srh", version, after_help = EXAMPLES, arg_required_else_help = true)]
pub struct Arguments {
    /// The capture, or a folder of them. Several are several sniffers, merged by time. "-" is standard input
    #[arg(value_name = "FILE", required = true)]
    pub files: Vec<PathBuf>,

    /// How to write the diagnosis
    #[arg(long, value_enum, default_value_t = Format::Text)]
    pub format: Format,

    /// Write it to this file. A failed run leaves the file as it was
    #[arg(long, value_name = "FILE")]
    pub output: Option<PathBuf>,

    /// Which table --format csv writes
    #[arg(long, value_enum, value_name = "NAME", required_if_eq("format", "csv"))]
    pub table: Option<Table>,

    /// A table of the nodes' addresses and names, as a spreadsheet saves it
    #[arg(long, value_name = "FILE")]
    pub names: Option<PathBuf>,

    /// Tell one node's story. Give its name, its address or EUI-64, or the end of one
    #[arg(long, value_name = "WHO")]
    pub node: Option<String>,

    /// The time zone: UTC, Europe/Paris or +02:00. The default is this machine's
    #[arg(long, value_name = "ZONE", value_parser = times::zone, allow_hyphen_values = true)]
    pub tz: Option<TimeZone>,

    /// Report from this time on: "2026-09-21 14:30", RFC 3339, or seconds into the capture
    #[arg(long, value_name = "TIME")]
    pub from: Option<String>,

    /// Report up to this time
    #[arg(long, value_name = "TIME")]
    pub to: Option<String>,

    /// Only incidents of these kinds give status 1
    #[arg(long, value_name = "KIND,…", value_delimiter = ',', value_parser = kind)]
    pub fail_on: Vec<Kind>,

    /// Status 1 also if any node's reports or polls arrive less often
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    pub min_delivery: Option<f64>,

    /// Read a pipe, a FIFO, a growing file or a folder of ring files for ever, and write a line for each change
    #[arg(long, conflicts_with_all = ["output", "table", "node", "from", "to", "tshark"])]
    pub follow: bool,

    /// Also write the page to this file. --follow keeps it current
    #[arg(long, value_name = "FILE")]
    pub page: Option<PathBuf>,

    /// Also write Prometheus's metrics to this file. --follow keeps it current
    #[arg(long, value_name = "FILE")]
    pub metrics: Option<PathBuf>,

    #[command(flatten)]
    pub reader: ReaderFlags,
    /// Have this tshark read the capture
    #[arg(long, value_name = "PROGRAM")]
    pub tshark: Option<PathBuf>,
}

/// What any reading of a capture may need to be told.
#[derive(Args, Default)]
pub struct ReaderFlags {
    /// An 802.15.4 key, and the key index that frames give. Without one, each is tried. May repeat
    #[arg(long, value_name = "HEX[:INDEX]")]
    pub key: Vec<String>,

    /// A GTK or LGTK of Wi-SUN, which is hashed with the network's name
    #[arg(long, value_name = "HEX[:INDEX]")]
    pub gtk: Vec<String>,

    /// Read keys from a file, where other users cannot see them. It has one on each line, or is wsbrd's or Wireshark's own
    #[arg(long, value_name = "FILE")]
    pub keys: Option<PathBuf>,

    /// The Wi-SUN network's name, if no frame of the capture gives it
    #[arg(long, value_name = "NAME")]
    pub network_name: Option<OsString>,

    /// A preference of Wireshark. It wins over those that are found. May repeat
    #[arg(short = 'o', value_name = "NAME:VALUE")]
    pub preferences: Vec<String>,

    /// Do not search for the options that make the capture readable
    #[arg(long)]
    pub as_is: bool,
}

#[derive(Args)]
pub struct DialectFlag {
    /// The version of the specification that the network follows
    #[arg(long, value_enum, value_name = "NAME", default_value_t = DialectName::Rfc6554)]
    dialect: DialectName,
}

/// The values of the plugin's preference `rpl_srh.dialect`.
#[derive(Clone, Copy, ValueEnum)]
enum DialectName {
    Rfc6554,
    #[value(name = "draft-07")]
    Draft07,
    #[value(name = "draft-06")]
    Draft06,
    #[value(name = "draft-04")]
    Draft04,
    #[value(name = "draft-02")]
    Draft02,
}

impl DialectFlag {
    pub fn get(&self) -> Dialect {
        match self.dialect {
            DialectName::Rfc6554 => Dialect::Rfc6554,
            DialectName::Draft07 => Dialect::Draft07,
            DialectName::Draft06 => Dialect::Draft06,
            DialectName::Draft04 => Dialect::Draft04,
            DialectName::Draft02 => Dialect::Draft02,
        }
    }
}

impl Arguments {
    /// Every file that is read.
    pub fn inputs(&self) -> Vec<PathBuf> {
        self.files.iter().chain(&self.reader.keys).chain(&self.names).cloned().collect()
    }

    pub fn gate(&self) -> Gate {
        Gate { fail_on: self.fail_on.clone(), min_delivery: self.min_delivery }
    }

    pub fn format(&self) -> Result<report::Format> {
        Ok(match (self.format, self.table) {
            (Format::Csv, Some(table)) => report::Format::Csv(table.into()),
            (Format::Csv, None) | (_, Some(_)) => bail!("--format csv and --table go together"),
            (Format::Text, None) => report::Format::Text,
            (Format::Json, None) => report::Format::Json,
            (Format::Dot, None) => report::Format::Dot,
            (Format::Html, None) => report::Format::Html,
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
    Csv,
    Dot,
    Html,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Table {
    Nodes,
    Links,
    Incidents,
    Events,
    Packets,
}

impl From<Table> for report::Table {
    fn from(table: Table) -> Self {
        match table {
            Table::Nodes => Self::Nodes,
            Table::Links => Self::Links,
            Table::Incidents => Self::Incidents,
            Table::Events => Self::Events,
            Table::Packets => Self::Packets,
        }
    }
}

fn kind(text: &str) -> Result<Kind, String> {
    let name = |kind: &Kind| kind.name().to_string_lossy();
    let found = Kind::ALL.iter().copied().find(|kind| name(kind).eq_ignore_ascii_case(text.trim()));
    found.ok_or_else(|| format!("the kinds are {}", Vec::from_iter(Kind::ALL.iter().map(name)).join(", ")))
}

fn percent(text: &str) -> Result<f64, &'static str> {
    let number = text.trim().trim_end_matches('%').parse().ok();
    number.filter(|number| (0.0..=100.0).contains(number)).ok_or("it takes a number from 0 to 100")
}
