//! The subcommands. Without one, the command writes the diagnosis.

use std::ffi::OsString;
use std::path::Path;

use anyhow::Result;
use clap::{Parser, Subcommand as _};
use rpl_srh_mesh::Verdict;

use crate::{annotate, decode, judge, probe};

#[derive(Parser)]
#[command(name = "rpl-srh", version, propagate_version = true, disable_help_subcommand = true)]
pub enum Subcommand {
    Decode(decode::Arguments),
    Annotate(annotate::Arguments),
    Probe(probe::Arguments),
    Judge(judge::Arguments),
}

impl Subcommand {
    /// Whether the command line starts with one. A file of the same name is a capture, as it always was.
    pub fn is_named_by(first: &OsString) -> bool {
        first.to_str().is_some_and(Self::has_subcommand) && !Path::new(first).exists()
    }

    pub fn run(&self) -> Result<Verdict> {
        match self {
            Self::Decode(arguments) => decode::run(arguments),
            Self::Annotate(arguments) => annotate::run(arguments),
            Self::Probe(arguments) => probe::run(arguments),
            Self::Judge(arguments) => judge::run(arguments),
        }
    }
}
