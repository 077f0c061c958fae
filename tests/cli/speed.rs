//! Large plants, whose answers must not depend on the method.

use serde_json::{Value, json};

use crate::process::Folder;

/// A row of valves, no two neighbours of which may be wet at once.
fn valves(count: usize) -> Folder {
    let mut text = "group def Valve(): controllable o, c; uncontrollable f, s;
  plant A: location closed: initial; marked; edge o goto open; location open: edge c goto closed; end
  plant S: location dry: initial; marked; edge f goto wet; location wet: edge s goto dry; end
  plant f needs A.open; plant s needs A.closed;
end
v0: Valve();\n"
        .to_owned();
    for at in 1..count {
        text += &format!("v{at}: Valve(); requirement not (v{}.S.wet and v{at}.S.wet);\n", at - 1);
    }
    Folder::with("row.cif", &text)
}

#[test]
fn a_valve_in_a_long_row_fares_as_one_in_a_short_row_of_listed_states() {
    let rows = |count: usize, valve: &str, engine: &str| -> Vec<Value> {
        let line = format!("faults row.cif --derive --max-order 1 --no-runs --engine {engine}");
        let table = valves(count).json(&line, 0);
        let own = table["faults"].as_array().unwrap().iter().filter(|row| row["component"] == valve);
        own.map(|row| json!([row["kind"], row["margin"], row["occurs"], row["stuck"]])).collect()
    };
    let listed = rows(5, "v2", "explicit");
    assert!(listed.iter().any(|row| row[1] == "1") && listed.iter().any(|row| row[1].is_null()));
    assert_eq!(rows(40, "v23", "symbolic"), listed);
}

#[test]
fn a_supervisor_is_checked_and_its_tolerance_counted_without_its_guards() {
    let ended = valves(40).run("check row.cif --timings").exits(0).says("`supervisor` tolerates all but");
    let guards = ended.err.lines().filter(|line| line.contains("supervisor's choices"));
    let made: usize =
        guards.map(|line| line.split_whitespace().last().unwrap().parse::<usize>().unwrap()).sum();
    // One guard shows that the loop can move at all.
    assert_eq!(made, 1);
}

#[test]
fn machines_that_only_repeat_where_the_jobs_are_cost_a_long_reach_nothing() {
    // Each job is away, or on one of the machines, which takes one job at a time.
    let (jobs, machines) = (7, 12);
    let mut text = String::new();
    for job in 0..jobs {
        let places = (0..machines).map(|at| format!("location at{at}: edge out{at} goto away;"));
        let edges = (0..machines).map(|at| format!("edge in{at} goto at{at};"));
        let events = (0..machines).map(|at| format!("controllable in{at}, out{at};"));
        text += &format!(
            "plant J{job}: {} location away: initial; marked; {} {} end\n",
            String::from_iter(events),
            String::from_iter(edges),
            String::from_iter(places)
        );
    }
    for at in 0..machines {
        let of = |event| Vec::from_iter((0..jobs).map(|job| format!("J{job}.{event}{at}"))).join(", ");
        let (free, busy) =
            (format!("edge {} goto busy;", of("in")), format!("edge {} goto free;", of("out")));
        text += &format!("plant M{at}: location free: initial; marked; {free} location busy: {busy} end\n");
    }
    // The ways to put k of the jobs on machines of their own, for each k.
    let ways = (0..jobs).scan(1_u64, |ways, k| {
        *ways = *ways * (jobs - k) / (k + 1) * (machines - k);
        Some(*ways)
    });
    let (shop, count) = (Folder::with("shop.cif", &text), 1 + ways.sum::<u64>());
    assert_eq!(shop.json("synth shop.cif --summary", 0)["reachable"], count.to_string());
    let timed = shop.run("synth shop.cif --summary --jobs 1 --timings").exits(0);
    assert!(
        timed.err.contains("without dependent variables") && !timed.err.contains("restoring"),
        "{}",
        timed.err
    );
}
