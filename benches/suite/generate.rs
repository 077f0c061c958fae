//! Models that are too long to keep as files. The random ones are seeded.

use std::io::{Result, Write};

use fastrand::Rng;

/// `states` states with five random edges each, of which every hundredth is unsafe. Gives the size of ⌈f_inv⌉.
pub(crate) fn listed(out: &mut dyn Write, states: u64) -> Result<u64> {
    let (mut random, mut invariant) = (Rng::with_seed(1), 0);
    writeln!(out, "system Listed {{\n  states 0..{}\n  actions a, b, c, d, e\n  init 1", states - 1)?;
    for from in 0..states {
        for action in 'a'..='e' {
            let to = random.u64(0..states);
            invariant += u64::from(from % 100 != 0 && to % 100 != 0);
            writeln!(out, "  {from} -{action}-> {to}")?;
        }
    }
    writeln!(out, "}}\ninvariant Safe = state % 100 != 0")?;
    Ok(states * states * 5 - invariant * states.div_ceil(100))
}

/// A random system under a controller with random memory and choices, which is safe but not invariant. The last state
/// is unsafe, and `bold` leads there from one state in ten.
pub(crate) fn random_memory(out: &mut dyn Write, states: usize, memory: usize) -> Result<()> {
    let (mut random, last) = (Rng::with_seed(1), states - 1);
    let mut targets =
        |_| [random.usize(0..last), if random.usize(0..10) == 0 { last } else { random.usize(0..last) }];
    let edges: Vec<[usize; 2]> = (0..states).map(&mut targets).collect();
    let next: Vec<Vec<usize>> =
        (0..memory).map(|_| (0..states).map(|_| random.usize(0..memory)).collect()).collect();
    let mut choices: Vec<Vec<usize>> =
        (0..memory).map(|_| (0..states).map(|_| random.usize(0..2)).collect()).collect();
    // The unperturbed loop is a single run, which must not choose a fatal `bold`.
    let (mut state, mut cell) = (0, next[0][0]);
    for _ in 0..states * memory {
        if edges[state][choices[cell][state]] == last {
            choices[cell][state] = 0;
        }
        state = edges[state][choices[cell][state]];
        cell = next[cell][state];
    }

    writeln!(out, "system Random {{\n  states 0..{last}\n  actions calm, bold\n  init 0")?;
    for (from, [calm, bold]) in edges.iter().enumerate() {
        writeln!(out, "  {from} -calm-> {calm}; {from} -bold-> {bold}")?;
    }
    writeln!(out, "}}\ninvariant Safe = state != {last}")?;
    writeln!(out, "controller f {{\n  memory m: 0..{} = 0\n  observe m := match m {{", memory - 1)?;
    for (cell, row) in next.iter().enumerate() {
        let arms: Vec<String> =
            row.iter().enumerate().map(|(state, next)| format!("{state} => {next}")).collect();
        writeln!(out, "    {cell} => match state {{ {} }}", arms.join("; "))?;
    }
    writeln!(out, "  }}")?;
    for (cell, row) in choices.iter().enumerate() {
        let bold: Vec<String> =
            (0..states).filter(|&state| row[state] == 1).map(|state| state.to_string()).collect();
        writeln!(out, "  _ when m == {cell} and state in {{{}}} => bold", bold.join(", "))?;
    }
    writeln!(out, "  _ => calm\n}}")
}

/// `mirror.tol` with each `b[k]` declared next to its `a[k]`, which is the best order for a BDD.
pub(crate) fn paired_mirror(out: &mut dyn Write, pairs: usize) -> Result<()> {
    let each =
        |part: fn(usize) -> String, between: &str| (1..=pairs).map(part).collect::<Vec<_>>().join(between);
    let equal = each(|k| format!("a{k} == b{k}"), " and ");
    writeln!(out, "system Mirror {{\n{}", each(|k| format!("  var a{k}: 0..3; var b{k}: 0..3"), "\n"))?;
    writeln!(out, "  actions write(1..{pairs}), skew(1..{pairs})\n  init {equal}")?;
    writeln!(
        out,
        "{}",
        each(|k| format!("  on write({k}) => a{k} := (a{k} + 1) % 4, b{k} := (b{k} + 1) % 4"), "\n")
    )?;
    writeln!(out, "{}", each(|k| format!("  on skew({k}) => a{k} := 0"), "\n"))?;
    writeln!(out, "}}\ninvariant Same = {equal}")
}

/// `machines` machines with a buffer between each two, declared in the order of the line or in a random one.
pub(crate) fn chain(out: &mut dyn Write, machines: usize, is_shuffled: bool) -> Result<()> {
    let mut components = Vec::new();
    for k in 1..=machines {
        components.push(format!(
            "M{k} {{ states idle, busy; actions s{k}, f{k}; init idle; idle -s{k}-> busy; busy -f{k}-> idle }}"
        ));
        let next = k + 1;
        if k < machines {
            let edges = format!("e -f{k}-> full; full -f{k}-> over; full -s{next}-> e");
            components
                .push(format!("B{k} {{ states e, full, over; actions f{k}, s{next}; init e; {edges} }}"));
        }
    }
    if is_shuffled {
        Rng::with_seed(1).shuffle(&mut components);
    }
    let each = |part: fn(usize) -> String, between| (1..machines).map(part).collect::<Vec<_>>().join(between);
    writeln!(out, "system Line {{\n  component {}\n}}", components.join("\n  component "))?;
    writeln!(out, "invariant Safe = {}", each(|k| format!("B{k} != over"), " and "))?;
    let (starts, finishes) = (each(|k| format!("s{k} if B{k} == e"), ", "), each(|k| format!("f{k}"), ", "));
    writeln!(out, "controller f {{ _ => {starts}, s{machines}, {finishes}, f{machines} }}")
}

/// Components that pass one token round.
pub(crate) fn ring(out: &mut dyn Write, components: usize) -> Result<()> {
    writeln!(out, "system Ring {{")?;
    for k in 0..components {
        let (next, initial) = ((k + 1) % components, if k == 0 { "q" } else { "p" });
        let edges = format!("p -t{k}-> q; q -t{next}-> p");
        writeln!(out, "  component C{k} {{ states p, q; actions t{k}, t{next}; init {initial}; {edges} }}")?;
    }
    writeln!(out, "}}\ninvariant Safe = not (C0 == q and C1 == q)\ncontroller f {{ _ => all }}")
}

/// Tanks that share one limit on their total content.
pub(crate) fn tanks(out: &mut dyn Write, count: usize) -> Result<()> {
    for at in 0..count {
        writeln!(
            out,
            "plant T{at}: controllable fill; uncontrollable drain; disc int[0..7] level = 0; \
             location: initial; marked level = 0; edge fill when level < 7 do level := level + 1; \
             edge drain when level > 0 do level := level - 1; end"
        )?;
    }
    let levels = Vec::from_iter((0..count).map(|at| format!("T{at}.level")));
    writeln!(out, "requirement {} <= {};", levels.join(" + "), 2 * count)
}

/// Jobs that each visit the machines in an order of their own. Each machine says again what its job says.
pub(crate) fn shop(out: &mut dyn Write, jobs: usize, machines: usize) -> Result<()> {
    let mut visits = vec![Vec::new(); machines];
    for job in 0..jobs {
        writeln!(out, "plant J{job}: controllable leave;")?;
        for stop in 0..machines {
            writeln!(out, "  controllable enter{stop}; uncontrollable done{stop};")?;
        }
        writeln!(out, "  location away: initial; marked; edge enter0 goto at0;")?;
        for stop in 0..machines {
            let (onward, next) = match stop + 1 {
                next if next < machines => (format!("enter{next}"), format!("at{next}")),
                _ => ("leave".to_owned(), "away".to_owned()),
            };
            writeln!(out, "  location at{stop}: edge done{stop} goto ready{stop};")?;
            writeln!(out, "  location ready{stop}: edge {onward} goto {next};")?;
            let events = [format!("enter{stop}"), format!("done{stop}"), onward];
            visits[(job + stop * (job + 1)) % machines].push(events.map(|event| format!("J{job}.{event}")));
        }
        writeln!(out, "end")?;
    }
    for (machine, visits) in visits.iter().enumerate() {
        let [enter, done, onward] =
            [0, 1, 2].map(|phase| Vec::from_iter(visits.iter().map(|events| &events[phase][..])).join(", "));
        writeln!(
            out,
            "plant M{machine}: location free: initial; marked; edge {enter} goto busy; \
             location busy: edge {done} goto full; location full: edge {onward} goto free; end"
        )?;
    }
    Ok(())
}
