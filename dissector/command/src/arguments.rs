//! The command line. Scripts rely on its flags, so those do not change.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Parser, ValueEnum};

const EXAMPLES: &str = "\
Examples:
  rpl-srh capture.pcapng
  rpl-srh --format html --output mesh.html channel-*.pcap
  rpl-srh --gtk 46:1D:43:5D:6F:A2:09:94:28:7B:10:86:32:FC:F6:FF wisun.pcap
  rpl-srh --keys keys.txt --format json - <wisun.pcap

Exit status:
  0  no incident
  1  a fault in the network, or a header with a warning or an error
  2  it cannot tell: an unreadable or damaged capture, no mesh in it, a missing file, or bad usage";

/// Says where and why packets die in an RPL mesh, such as Wi-SUN or Contiki-NG.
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

    /// Have this tshark read the capture
    #[arg(long, value_name = "PROGRAM")]
    pub tshark: Option<PathBuf>,
}

impl Arguments {
    /// Every file that is read.
    pub fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.files.iter().chain(&self.keys)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
    Dot,
    Html,
}

impl From<Format> for rpl_srh_mesh::Format {
    fn from(format: Format) -> Self {
        match format {
            Format::Text => Self::Text,
            Format::Json => Self::Json,
            Format::Dot => Self::Dot,
            Format::Html => Self::Html,
        }
    }
}
