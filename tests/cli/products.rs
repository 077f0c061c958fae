//! Models that multiply wide variables, so that their transitions have no diagrams.

use serde_json::json;

use crate::process::{Folder, column};

const MIXER: &str = "
const P = 101
system Mixer {
  var x: 0..P - 1
  var y: 0..P - 1
  actions mix, bump
  init (1, 2)
  on mix when x < 90 => x := (x * y + 1) % P
  on mix when x >= 90 => x := x % 7
  on bump when y < 4 => y := y + 1
}
invariant Alive = x != 0 or y != 0
controller f { _ => mix, bump }
perturbation Skew { on mix when x < 90 => x := (x * y + 2) % P }
perturbation Drop { on mix when x == 22 and y == 3 => x := (x * y) % 11, y := 0 }
perturbation Same { on mix when x == 3 => x := (x * y + 1) % P }
";

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("m.tol", MIXER);
    folder
}

#[test]
fn the_answers_are_the_same_with_no_room_to_store_the_transitions() {
    let folder = folder();
    for command in
        ["check m.tol", "verify m.tol --under Drop", "verify m.tol --under Skew", "tolerance m.tol"]
    {
        let (stored, run) = (folder.run(command), folder.run(&format!("{command} --max-transitions 15000")));
        assert!(!stored.out.is_empty() && !stored.out.contains("limit"), "{}", stored.out);
        assert_eq!((run.out, run.err), (stored.out, stored.err), "{command}");
    }
}

#[test]
fn four_billion_states_are_checked_over_those_that_are_reached() {
    let folder = folder();
    let checked = folder.run("check m.tol -D P=65521").exits(0);
    checked.says("survives 2 of 3 declared faults").says("checked only in the states that it reaches");
    folder.run("faults m.tol -D P=65521").exits(0).says("fatal after 1");
    let table = folder.json("faults m.tol -D P=65521", 0);
    assert_eq!(column(&table["faults"], "tolerable"), json!([true, false, true]));
    assert_eq!(column(&table["faults"], "occurs"), json!([true, true, false]));
}

#[test]
fn a_violation_among_four_billion_states_comes_with_its_run() {
    let folder = folder();
    folder.append("m.tol", "invariant Odd = x != 22\ncontroller g for Odd { _ => mix, bump }\n");
    let text = folder.read("m.tol").replace("controller f {", "controller f for Alive {");
    folder.write("m.tol", text);
    let checked = folder.run("check m.tol -D P=65521").exits(1).says("`g` breaks `Odd` in 4 steps");
    assert!(!checked.out.contains("error[limit]"), "{}", checked.out);
}
