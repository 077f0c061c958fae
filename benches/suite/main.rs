//! Times the release binary as a whole process, beside its peers, and prints the tables of `docs/performance.md`.
//!
//! `cargo bench --bench suite` runs every section, and `cargo bench --bench suite -- spin` those whose name has `spin`.
//! A section that finds a wrong answer says so, and the run fails once the others are done.

mod baselines;
mod compile;
mod compositional;
mod escet;
mod faudes;
mod faults;
mod generate;
mod measure;
mod observation;
mod plants;
mod shuffle;
mod spin;
mod table;
mod tolerance;

use std::error::Error;
use std::process::Command;

use measure::Bench;

type Result<T> = std::result::Result<T, Box<dyn Error>>;
type Section = fn(&Bench) -> Result<()>;

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    // A baseline is a process of its own, so that it is measured as tolc is.
    let size = match arguments[..] {
        ["--paper", drones] => Some(vec![baselines::paper(drones.parse()?)]),
        ["--brute-force"] => Some(baselines::brute_force()),
        _ => None,
    };
    if let Some(sizes) = size {
        println!("{}", serde_json::json!(sizes.iter().map(u64::to_string).collect::<Vec<_>>()));
        return Ok(());
    }
    // `cargo test --all-targets` runs this too, on an unoptimised binary.
    if !arguments.contains(&"--bench") {
        return Ok(());
    }

    let mut sections = [
        tolerance::SECTIONS,
        plants::SECTIONS,
        spin::SECTIONS,
        faudes::SECTIONS,
        escet::SECTIONS,
        compositional::SECTIONS,
        faults::SECTIONS,
        observation::SECTIONS,
        compile::SECTIONS,
    ]
    .concat();
    if let ["--bench", "--section", wanted] = arguments[..] {
        return sections
            .iter()
            .filter(|section| section.0 == wanted)
            .try_for_each(|(_, run)| run(&Bench::new()?));
    }
    let names = sections.iter().map(|section| section.0).collect::<Vec<_>>().join(", ");
    let filters: Vec<&str> = arguments.into_iter().filter(|argument| !argument.starts_with('-')).collect();
    sections.retain(|(name, _)| filters.is_empty() || filters.iter().any(|filter| name.contains(filter)));
    if sections.is_empty() {
        return Err(format!("no section matches; they are {names}").into());
    }
    let mut failed = Vec::new();
    for (name, _) in sections {
        println!("### {name}\n");
        // A child's peak memory starts at its parent's, so no section may inherit what an earlier one has read.
        if !Command::new(std::env::current_exe()?).args(["--bench", "--section", name]).status()?.success() {
            failed.push(name);
        }
        println!();
    }
    if failed.is_empty() { Ok(()) } else { Err(format!("failed: {}", failed.join(", ")).into()) }
}
