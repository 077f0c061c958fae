//! Reads the command line.

use std::ffi::OsStr;

use clap::{Command, FromArgMatches, Subcommand};

use crate::commands::Action;
use crate::settings::{Settings, limits_help};

const CLOSING: &str = "\
To begin:
  tolc new tank.tol
  tolc check tank.tol
  tolc faults tank.tol
  tolc help verify

Exit status: 0 when all holds, 1 when the model has errors or the answer is no or unsettled,
2 for bad usage or a file that cannot be read or written.

The manual is the folder docs/ of tolc's source. Begin with docs/tutorial.md.";

pub(crate) const VERSION: &str = env!("CARGO_PKG_VERSION");

/// A subcommand's own flags are only declared once it is used. If the `first` word names one, the others are left
/// out, since each would get a copy of the common flags.
fn grammar(first: Option<&OsStr>) -> Command {
    let whole = Action::augment_subcommands(Command::new("tolc"));
    let command = match first.and_then(|word| whole.find_subcommand(word)) {
        Some(only) => Command::new("tolc").subcommand(only.clone()).disable_help_subcommand(true),
        None => whole.after_help(format!("{}\n\n{CLOSING}", limits_help())),
    };
    let command = command
        .bin_name("tolc")
        .about("How wrong may a model be before its controller loses safety?")
        .version(VERSION)
        .propagate_version(true)
        .subcommand_required(true)
        .arg_required_else_help(true)
        .max_term_width(100);
    Settings::declare(command)
}

pub(crate) fn read() -> Result<(Action, Settings), clap::Error> {
    let mut matches = grammar(std::env::args_os().nth(1).as_deref()).try_get_matches()?;
    let settings = Settings::read(&matches);
    Ok((Action::from_arg_matches_mut(&mut matches)?, settings))
}

pub(crate) fn completions(shell: clap_complete::Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut grammar(None).mut_args(|flag| flag.hide(false)), "tolc", &mut script);
    String::from_utf8_lossy(&script).into_owned()
}
