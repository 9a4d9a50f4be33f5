//! `rpl-srh probe`: the packets that test a router, written to a file or sent to it.

#[cfg(target_os = "linux")]
mod live;
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
mod sockets;

use std::io::Cursor;
use std::net::Ipv6Addr;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use clap::Args;
use rpl_srh_capture::{Source, pcap_of_ipv6};
use rpl_srh_mesh::Verdict;
use rpl_srh_mesh::conformance::probes::{Probe, Run, Setup};
use rpl_srh_report::conformance as conformance_report;

use crate::arguments::{DialectFlag, ReaderFlags};
use crate::judge::{self, ReportFlags};
use crate::options::Options;
use crate::output::{Content, Output};
use crate::remarks::say;
use crate::signals;

const EXAMPLES: &str = "\
Examples:
  rpl-srh probe --list
  rpl-srh probe --tester fd00::1 --router fd00::2 --next fd00::3 --output probes.pcap
  rpl-srh probe --tester fd00::1 --router fd00::2 --next fd00::3 --interface tun0 --output run.pcap --format junit

With --interface, the results and the exit status are those of `rpl-srh judge`.";

/// Writes packets that test a router against RFC 6554 section 4.2, or sends them to it and judges its answers
#[derive(Args)]
#[command(after_help = EXAMPLES, arg_required_else_help = true)]
pub struct Arguments {
    /// The Source of the packets, to which the router sends its errors
    #[arg(long, value_name = "ADDRESS", required_unless_present = "list")]
    tester: Option<Ipv6Addr>,
    /// The router under test
    #[arg(long, value_name = "ADDRESS", required_unless_present = "list")]
    router: Option<Ipv6Addr>,
    /// A neighbour of the router. The more of its address it shares with the router, the more compressions are tried
    #[arg(long, value_name = "ADDRESS", required_unless_present = "list")]
    next: Option<Ipv6Addr>,
    /// The pcap of raw IPv6 to write
    #[arg(long, value_name = "FILE", required_unless_present = "list")]
    output: Option<PathBuf>,
    /// Name the probes, and do nothing else
    #[arg(long)]
    list: bool,
    /// Only these probes
    #[arg(long, value_name = "NAME,…", value_delimiter = ',', value_parser = probe)]
    only: Vec<Probe>,
    /// The largest packet
    #[arg(long, value_name = "OCTETS", default_value_t = 1280, value_parser = clap::value_parser!(u16).range(80..))]
    mtu: u16,
    /// Also headers whose lengths are malformed. They have crashed real stacks
    #[arg(long)]
    malformed: bool,
    /// Send the packets to the router on this interface, record both directions, and judge them. Linux only
    #[arg(long, value_name = "NAME")]
    interface: Option<String>,
    #[command(flatten)]
    report: ReportFlags,
    #[command(flatten)]
    dialect: DialectFlag,
}

pub fn run(arguments: &Arguments) -> Result<Verdict> {
    signals::handle(signals::exit)?;
    let probes = chosen(arguments)?;
    if arguments.list {
        let lines = probes.iter().map(|&it| format!("{:<30}{}\n", it.name(), conformance_report::probe(it)));
        Output::Standard.write(&String::from_iter(lines), false)?;
        return Ok(Verdict::NoIncident);
    }

    let setup = setup(arguments)?;
    let output = Output::of(arguments.output.as_deref(), &[], Content::Probes)?;
    let run = Run::of(&setup, &probes);
    name_those_left_out(&run);
    let Some((duration, _)) = run.packets.last() else { bail!("every probe is left out") };
    let (packets, seconds) = (run.packets.len(), duration.as_secs() + 1);
    let save = |pcap: &[u8]| output.write_with(|out| Ok(out.write_all(pcap)?));

    let Some(interface) = &arguments.interface else {
        save(&pcap_of_ipv6(&run.packets))?;
        say(&format!(
            "wrote {packets} packets, which take {seconds} s to send. Record the answers, and give both to `rpl-srh judge`."
        ));
        return Ok(Verdict::NoIncident);
    };
    if matches!(output, Output::Standard) {
        bail!("with --interface the results go to standard output, so --output needs a file");
    }
    let recording = exchange(interface, &setup, &run)?;
    let pcap = pcap_of_ipv6(&recording.packets);
    save(&pcap)?;
    if !recording.has_answer {
        bail!(
            "no answer at all came from {} on {interface}. Check that it runs there, and can reach {} and {} on this link",
            setup.router,
            setup.tester,
            setup.next
        );
    }
    let mut options = Options::without_tshark(&ReaderFlags::default(), setup.dialect)?;
    judge::judge(&[Source::pipe(interface, Cursor::new(pcap))], &mut options, &arguments.report)
}

/// What passed on an interface during a run.
#[derive(Default)]
struct Recording {
    /// Each packet, with its time since 1970.
    packets: Vec<(std::time::Duration, Vec<u8>)>,
    /// Some packet that came in has a probe in it.
    has_answer: bool,
}

#[cfg(target_os = "linux")]
use live::exchange;

#[cfg(not(target_os = "linux"))]
fn exchange(_: &str, _: &Setup, _: &Run) -> Result<Recording> {
    bail!("--interface works only on Linux. Elsewhere, send the file that --output writes with another tool")
}

fn probe(name: &str) -> Result<Probe, &'static str> {
    let found = Probe::all().into_iter().find(|probe| probe.name().eq_ignore_ascii_case(name.trim()));
    found.ok_or("there is no such probe. --list names them")
}

fn chosen(arguments: &Arguments) -> Result<Vec<Probe>> {
    if let Some(probe) = arguments.only.iter().find(|probe| probe.is_malformed() && !arguments.malformed) {
        bail!("the probe {} has a malformed length, which may crash the router, so it needs --malformed", probe.name());
    }
    let mut probes = Probe::all();
    probes.retain(|probe| arguments.only.is_empty() || arguments.only.contains(probe));
    probes.retain(|probe| arguments.malformed || !probe.is_malformed());
    Ok(probes)
}

fn setup(arguments: &Arguments) -> Result<Setup> {
    let node = |flag: &str, address: Option<Ipv6Addr>| {
        let address = address.with_context(|| format!("{flag} is missing"))?;
        if address.is_multicast() || address.is_unspecified() || address.is_loopback() {
            bail!("{flag} must be the unicast address of one node");
        }
        Ok(address)
    };
    let tester = node("--tester", arguments.tester)?;
    let router = node("--router", arguments.router)?;
    let next = node("--next", arguments.next)?;
    if tester == router || router == next || next == tester {
        bail!(
            "--tester, --router and --next must be three addresses. One machine may have both the first and the last"
        );
    }
    Ok(Setup { tester, router, next, mtu: arguments.mtu.into(), dialect: arguments.dialect.get() })
}

/// One line for each reason.
fn name_those_left_out(run: &Run) {
    let mut rest = run.left_out.clone();
    while let Some(&(_, reason)) = rest.first() {
        let names = Vec::from_iter(rest.iter().filter(|it| it.1 == reason).map(|(probe, _)| probe.name()));
        say(&format!("left out, because {}: {}.", conformance_report::left_out(reason), names.join(", ")));
        rest.retain(|it| it.1 != reason);
    }
}
