//! The tolerance of one component, and fault tables, on published models.

use std::io::Write;
use std::path::Path;

use crate::escet::LOCK;
use crate::measure::{Bench, Measured, TOLC, agree};
use crate::table::{cost, duration, header, ratio, row};
use crate::tolerance::sizes;
use crate::{Result, Section};

pub(crate) const SECTIONS: &[(&str, Section)] = &[
    ("envelopes", envelopes),
    ("lock-faults", lock_faults),
    ("fault-tables", tables),
    ("fault-growth", grown),
];

/// A case study of *Safe environmental envelopes of discrete systems*, by the names of its authors' files.
struct Study {
    folder: &'static str,
    environment: &'static str,
    controller: &'static str,
    property: &'static str,
    assumptions: &'static [&'static str],
    /// Of the elements, in ascending order.
    sizes: &'static [u64],
}

const THERAC: Study = Study {
    folder: "therac25",
    environment: "env_safe",
    controller: "sys",
    property: "p",
    assumptions: &["envp_term"],
    sizes: &[19, 19, 20, 21],
};
const VOTING: Study = Study {
    folder: "voting",
    environment: "env",
    controller: "sys",
    property: "p_cfm",
    assumptions: &["envp_v", "envp_correct_seq_back"],
    sizes: &[12],
};
const STUDIES: [Study; 8] = [
    Study {
        folder: "running_example",
        environment: "env",
        controller: "ctrl",
        assumptions: &[],
        sizes: &[12, 12, 13],
        ..THERAC
    },
    THERAC,
    Study { controller: "sys_fixed", sizes: &[19, 21, 22, 26], ..THERAC },
    Study { controller: "sys_interlock", sizes: &[19, 21, 22, 26], ..THERAC },
    VOTING,
    Study { property: "p_all", ..VOTING },
    Study {
        folder: "oyster",
        environment: "human",
        controller: "gates",
        assumptions: &["envp_in_then_out"],
        sizes: &[4],
        ..THERAC
    },
    Study {
        folder: "pump",
        environment: "env0",
        assumptions: &["envp_req_order", "envp_line"],
        sizes: &[15],
        ..THERAC
    },
];

impl Study {
    /// Writes the model that joins its files, and gives the flags of the question.
    fn write(&self, bench: &Bench, name: &str) -> Result<String> {
        let import = |file: &str| format!("import \"fsp/cav23/{}/{file}.lts\"", self.folder);
        let mut flags = "--of E".to_owned();
        bench.write(name, |out| {
            let (environment, controller) = (import(self.environment), import(self.controller));
            writeln!(
                out,
                "system Study {{\n  component E = {environment}\n  component C = {controller}\n}}"
            )?;
            writeln!(out, "property P = {}\ncontroller f for P {{ _ => all }}", import(self.property))?;
            for (number, assumption) in self.assumptions.iter().enumerate() {
                writeln!(out, "property A{number} = {}", import(assumption))?;
                flags += &format!(" --assume A{number}");
            }
            Ok(())
        })?;
        Ok(flags)
    }
}

fn sorted_sizes(run: &Measured) -> Result<Vec<u64>> {
    let mut sizes =
        sizes(run)?.iter().map(|size| size.parse()).collect::<std::result::Result<Vec<u64>, _>>()?;
    sizes.sort_unstable();
    Ok(sizes)
}

fn envelopes(bench: &Bench) -> Result<()> {
    if !bench.has_corpus("fsp")? {
        return Ok(());
    }
    header(&["`tolerance --of E`", "elements", "time, memory"]);
    for study in &STUDIES {
        let flags = study.write(bench, "study.tol")?;
        let run = bench.tolc(&format!("tolerance study.tol {flags}"))?;
        let name = format!("{}: `{}`, `{}`", study.folder, study.controller, study.property);
        agree(&name, &sorted_sizes(&run)?[..], study.sizes)?;
        row(&[&name, &study.sizes.len().to_string(), &cost(&run)]);
    }
    THERAC.write(bench, "study.tol")?;
    let run = bench.tolc("tolerance study.tol --of E --limit 1000")?;
    agree("the elements without an assumption", sizes(&run)?.len(), 398)?;
    row(&["therac25: `sys`, `p`, with no assumption", "398", &cost(&run)]);
    Ok(())
}

/// Thirty faults of the waterway lock: lost commands to its actuators, and false signals of its sensors.
fn lock_catalogue(out: &mut dyn Write) -> std::io::Result<()> {
    let mut faults = Vec::new();
    for gate in ["gate_D_N", "gate_D_S", "gate_U_N", "gate_U_S"] {
        faults.extend(
            ["c_open", "c_close", "c_stop"].map(|command| format!("freeze {gate}.Dir on {gate}.{command}")),
        );
        faults.push(format!("spurious {gate}.u_s1_off"));
    }
    for paddle in ["pad_N", "pad_S"] {
        faults.extend(
            ["c_open", "c_close", "c_stop"].map(|command| format!("freeze {paddle}.A on {paddle}.{command}")),
        );
        faults.push(format!("phantom {paddle}.S1.u_closed_on"));
    }
    for culvert in ["culvert_N", "culvert_S"] {
        faults.extend(
            ["c_enable", "c_disable"].map(|command| format!("freeze {culvert}.A on {culvert}.{command}")),
        );
    }
    faults.extend(["s_equal_D", "s_equal_U"].map(|sensor| format!("phantom {sensor}.u_equal_on")));
    writeln!(out, "import \"{LOCK}\"")?;
    for (number, fault) in faults.iter().enumerate() {
        writeln!(out, "perturbation F{number} = {fault}")?;
    }
    Ok(())
}

fn lock_faults(bench: &Bench) -> Result<()> {
    if !bench.has_corpus("escet")? {
        return Ok(());
    }
    bench.write("lock_faults.tol", lock_catalogue)?;
    header(&["the waterway lock", "seeing the state", "`--believing all`"]);
    for (name, command) in [
        ("`tolerance --of gate_D_N.Dir`", format!("tolerance {LOCK} --of gate_D_N.Dir")),
        ("`faults --derive --max-order 1`", format!("faults {LOCK} --derive --max-order 1")),
        ("`faults`, all cut sets of 30 faults", "faults lock_faults.tol".to_owned()),
    ] {
        let runs = [bench.tolc(&command)?, bench.tolc(&format!("{command} --believing all"))?];
        let [seeing, believing] = runs.map(|run| {
            let is_cut =
                !command.contains("--max-order") && run.json().is_ok_and(|json| json["complete"] == false);
            cost(&run) + if is_cut { ", cut short" } else { "" }
        });
        row(&[name, &seeing, &believing]);
    }
    Ok(())
}

const SINGLES: &str = "--derive --max-order 1";

/// How many times as long the earlier build took, if there is one.
fn gain(earlier: Option<&Measured>, run: &Measured) -> String {
    earlier.map(|earlier| ratio(earlier, run)).unwrap_or_default()
}

fn verdicts(run: &Measured) -> Result<Vec<serde_json::Value>> {
    let rows = run.json()?["faults"].as_array().cloned().unwrap_or_default();
    Ok(rows.iter().map(|row| serde_json::json!([row["name"], row["margin"], row["stuck"]])).collect())
}

fn tables(bench: &Bench) -> Result<()> {
    if !bench.has_corpus("escet")? {
        return Ok(());
    }
    let mut plants = vec![
        ("lock", LOCK, "--believing all"),
        ("lock", LOCK, "--believing all --no-runs"),
        ("lock", LOCK, "--deployed --no-runs"),
        ("bridge", "escet/benchmarks/bridge/requirements.cif", "--deployed --no-runs"),
    ];
    if bench.has_plant("LMoormann/Eerste-Heinenoordtunnel/Basic Model/Supervisor", "tunnel")? {
        plants.push(("basic tunnel", "tunnel/Tunnel.cif", "--deployed --no-runs"));
    }
    let earlier = bench.earlier(&format!("faults {LOCK} {SINGLES} --believing all"))?;
    let title = format!("`faults {SINGLES}`");
    header(&[&title, "faults", "time, memory", "on one core", "the earlier build's table of the lock"]);
    for (name, file, flags) in plants {
        let command = format!("faults {file} {SINGLES} {flags}");
        let (run, alone) = (bench.tolc(&command)?, bench.tolc(&format!("{command} --jobs 1"))?);
        if run.cost.is_some() && alone.cost.is_some() {
            agree("that the threads change no byte", run.output == alone.output, true)?;
        }
        let count = run.json().ok().and_then(|json| Some(json["catalogue"].as_str()?.to_owned()));
        let (name, gain) = (format!("the {name}, `{flags}`"), gain(earlier.as_ref(), &run));
        row(&[&name, &count.unwrap_or_default(), &cost(&run), &ratio(&alone, &run), &gain]);
    }
    Ok(())
}

/// The CIF text of the member at one place of a row or a ring of so many.
type Member = fn(usize, usize) -> String;

fn philosopher(at: usize, count: usize) -> String {
    let left = (at + count - 1) % count;
    format!(
        "plant P{at}: controllable l, r, d; location n: initial; marked; edge l goto L; edge r goto R; \
         location L: edge r goto B; location R: edge l goto B; location B: edge d goto n; end
         plant F{at}: location a: initial; marked; edge P{at}.l, P{left}.r goto t; \
         location t: edge P{at}.d, P{left}.d goto a; end"
    )
}

fn machine(at: usize, _: usize) -> String {
    let buffer = at.checked_sub(1).map(|before| {
        format!(
            "requirement B{before}: disc int[0..2] x = 0; location: initial; marked x = 0; \
             edge M{before}.f when x < 2 do x := x + 1; edge M{at}.s when x > 0 do x := x - 1; end"
        )
    });
    format!(
        "plant M{at}: controllable s; uncontrollable f; location I: initial; marked; edge s goto W; \
         location W: edge f goto I; end {}",
        buffer.unwrap_or_default()
    )
}

fn station(at: usize, count: usize) -> String {
    let (next, start) = ((at + 1) % count, "initial; marked;");
    let (empty, ready) = if at.is_multiple_of(3) { ("", start) } else { (start, "") };
    format!(
        "controllable p{at}; plant N{at}: uncontrollable d; location e: {empty} edge p{at} goto w; \
         location w: edge d goto r; location r: {ready} edge p{next} goto e; end
         requirement not (N{at}.w and N{next}.w);"
    )
}

fn valve(at: usize, _: usize) -> String {
    let apart = at.checked_sub(1).map(|before| format!("requirement not (v{before}.S.wet and v{at}.S.wet);"));
    format!(
        "group v{at}: controllable o, c; uncontrollable f, s;
         plant A: location closed: initial; marked; edge o goto open; location open: edge c goto closed; end
         plant S: location dry: initial; marked; edge f goto wet; location wet: edge s goto dry; end
         plant f needs A.open; plant s needs A.closed; end {}",
        apart.unwrap_or_default()
    )
}

fn grown(bench: &Bench) -> Result<()> {
    let plants: [(&str, Member, usize); 4] = [
        ("philosophers", philosopher, 50),
        ("machines", machine, 80),
        ("stations", station, 60),
        ("valves", valve, 200),
    ];
    let command = format!("faults grown.cif {SINGLES}");
    header(&[
        &format!("`faults {SINGLES} --no-runs`"),
        "time, memory",
        "÷ half as many",
        "twice as many ÷ it",
        "with runs",
        "the earlier build ÷ with runs",
    ]);
    let write = |member: Member, count| {
        bench.write("grown.cif", |out| (0..count).try_for_each(|at| writeln!(out, "{}", member(at, count))))
    };
    let measure =
        |member, count| write(member, count).and_then(|()| bench.tolc(&format!("{command} --no-runs")));
    // The earlier build comes last. Reading its runs makes this process large, and so the peak memory of later children.
    let mut runs = Vec::new();
    for (_, member, count) in plants {
        runs.push((measure(member, count / 2)?, measure(member, count)?, measure(member, 2 * count)?));
    }
    for ((name, member, count), (half, run, double)) in plants.into_iter().zip(runs) {
        write(member, count)?;
        let (with_runs, earlier) = (bench.tolc(&command)?, bench.earlier(&command)?);
        let alone = bench.once(Path::new(TOLC), &format!("{command} --jobs 1 --format json"))?;
        if with_runs.cost.is_some() && alone.cost.is_some() {
            agree("that the threads change no byte", with_runs.output == alone.output, true)?;
        }
        if let Some(earlier) = earlier.as_ref().filter(|earlier| earlier.cost.is_some() && run.cost.is_some())
        {
            agree("that the verdicts are the earlier build's", verdicts(&run)? == verdicts(earlier)?, true)?;
        }
        row(&[
            &format!("{count} {name}"),
            &cost(&run),
            &ratio(&run, &half),
            &ratio(&double, &run),
            &with_runs.cost.map_or(String::new(), |cost| duration(cost.seconds)),
            &gain(earlier.as_ref(), &with_runs),
        ]);
    }
    Ok(())
}
