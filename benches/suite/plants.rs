//! Models of many components, wide conditions or much memory, and the start of the process.

use std::path::Path;

use crate::measure::{Bench, TOLC, agree};
use crate::table::{beside_earlier, commands, cost, growth, header, row};
use crate::tolerance::sizes;
use crate::{Result, Section, generate};

pub(crate) const SECTIONS: &[(&str, Section)] = &[
    ("start", start),
    ("plants", plants),
    ("growth", grown),
    ("growth-cliffs", cliffs),
    ("products", products),
    ("liveness-transient", transient),
];

fn start(bench: &Bench) -> Result<()> {
    header(&["command", "time, memory"]);
    row(&["an empty process", &cost(&bench.measure(Path::new("true"), "")?)]);
    row(&["`--version`", &cost(&bench.measure(Path::new(TOLC), "--version")?)]);
    let command = "tolerance patrol.tol -c @inv -p Safe";
    row(&[&format!("`{command}`, 640 states"), &cost(&bench.tolc(command)?)]);
    Ok(())
}

fn plants(bench: &Bench) -> Result<()> {
    bench.write("chain.tol", |out| generate::chain(out, 150, false))?;
    bench.write("shuffled_chain.tol", |out| generate::chain(out, 150, true))?;
    bench.write("ring.tol", |out| generate::ring(out, 300))?;
    commands(
        bench,
        &[
            "check chain.tol",
            "check shuffled_chain.tol",
            "check ring.tol",
            "tolerance wide_guard.tol -c @inv",
            "check cells.tol -D N=100",
            "check line.tol -D N=100",
            "explain line.tol -D N=30",
            "explain reactor.tol",
            "check grid_counter.tol",
        ],
    )?;
    for command in [
        "verify grid_counter.tol --under Slip -D N=1000",
        "verify tangle_58.tol -c f --under D",
        "verify tangle_82.tol -c f --under D",
    ] {
        row(&[&format!("`{command}`"), &cost(&bench.ask(command)?)]);
    }
    let run = bench.tolc("tolerance parity.tol")?;
    if run.cost.is_some() {
        agree("the elements", (sizes(&run)?.len(), run.json()?["complete"].as_bool()), (1, Some(true)))?;
    }
    row(&["`tolerance parity.tol`, all of Δ", &cost(&run)]);
    Ok(())
}

fn grown(bench: &Bench) -> Result<()> {
    header(&["`check`", "time, memory", "beside the row above"]);
    for (model, counts) in [("chain", [15, 150, 1500]), ("line", [10, 100, 1000])] {
        let mut smaller = None;
        for machines in counts {
            let run = if model == "chain" {
                bench.write("chain.tol", |out| generate::chain(out, machines, false))?;
                bench.tolc("check chain.tol")?
            } else {
                bench.tolc(&format!("check line.tol -D N={machines}"))?
            };
            let grown = smaller.map_or(String::new(), |smaller| growth(&smaller, &run));
            row(&[&format!("the {model}, {machines} machines"), &cost(&run), &grown]);
            smaller = Some(run);
        }
    }
    Ok(())
}

/// Small models on which a wrong choice of method costs seconds.
fn cliffs(bench: &Bench) -> Result<()> {
    bench.write("ring.tol", |out| {
        generate::ring(out, 300).and_then(|()| writeln!(out, "perturbation Jump = vary C7"))
    })?;
    bench.write("tanks.cif", |out| generate::tanks(out, 100))?;
    bench.write("shop.cif", |out| generate::shop(out, 5, 11))?;
    beside_earlier(
        bench,
        &[
            "check requests.tol -D N=7",
            "check requests.tol -D N=30",
            "verify ring.tol --under Jump --format text",
            "verify ring.tol --under Jump",
            "synth tanks.cif --summary",
            "check tanks.cif",
            "synth long_counter.cif --summary",
            "synth shop.cif --summary",
        ],
    )
}

fn products(bench: &Bench) -> Result<()> {
    commands(
        bench,
        &[
            "verify mixer.tol --under Fault -D P=5801",
            "verify mixer.tol --under Fault -D P=8191",
            "check mixer.tol -D P=8191",
            "verify narrow_mixer.tol --under Fault",
            "check narrow_mixer.tol",
        ],
    )
}

fn transient(bench: &Bench) -> Result<()> {
    commands(bench, &["tolerance patrol_live.tol -D N=30 -c roaming --transient"])
}
