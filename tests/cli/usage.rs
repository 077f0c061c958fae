//! Arguments, exit statuses, streams and terminals.

use serde_json::json;

use crate::process::{Folder, column};

const COMMANDS: [&str; 14] = [
    "new",
    "faults",
    "tradeoff",
    "check",
    "build",
    "tolerance",
    "verify",
    "compare",
    "synth",
    "explain",
    "convert",
    "fmt",
    "lsp",
    "completions",
];

/// A name with an escape sequence, a bell and the 8-bit form of an escape.
const HOSTILE: &str = "x\u{1b}[2J\u{7}\u{9b}y";

#[test]
fn each_command_has_help_with_an_example() {
    let folder = Folder::new();
    assert_eq!(folder.run("--version").exits(0).out, format!("tolc {}\n", env!("CARGO_PKG_VERSION")));
    for command in COMMANDS {
        let help = folder.run(&format!("{command} --help")).exits(0).out;
        assert!(help.split_once("Examples:").unwrap().1.contains(&format!("tolc {command} ")), "{help}");
    }
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        folder.run(&format!("completions {shell}")).exits(0).says("nonblocking").says("max-states");
    }
}

#[test]
fn bad_usage_gives_status_2_and_one_json_document() {
    let folder = Folder::new();
    for (line, cause) in [
        ("tolerance absent.tol", "cannot read `absent.tol`"),
        ("tolerance toy.tol --lisst", "--lisst"),
        ("tolerance toy.tol --limit 0", "--limit"),
        ("tolerance toy.tol -c ff", "did you mean `f`?"),
        ("tolerance toy.tol -p Save", "did you mean `Safe`?"),
        ("tolerance toy.tol --state 9", "9"),
        ("tolerance patrol.tol -c @inv", "Published"),
        ("verify surveillance.tol -c f1 --under Jumb", "did you mean `Jump`?"),
        ("compare surveillance.tol f1 g", "`g`"),
        ("check patrol.tol -D n=3", "did you mean `N`?"),
        ("tolerance toy.tol -D N=3", "`N`"),
        ("check patrol.tol -D N", "NAME=VALUE"),
        ("synth toy.tol --name a-b", "`a-b`"),
    ] {
        assert_eq!(folder.run(line).exits(2).says(cause).out, "", "{line}");
        assert!(folder.json(line, 2)["errors"][0].as_str().unwrap().contains(cause), "{line}");
    }
}

#[test]
fn a_constant_needs_only_one_model_that_declares_it() {
    let answer = Folder::new().json("-D N=1 check toy.tol patrol.tol -D Ring=2..9", 0);
    assert_eq!(column(&answer["models"], "states"), json!(["4", "80"]));
}

#[test]
fn directories_are_read_in_order_and_a_bad_file_stops_no_other() {
    let folder = Folder::new();
    for name in ["in/z.tol", "in/b/a.tol", "in/a.tol"] {
        folder.write(name, folder.read("toy.tol"));
    }
    folder.write("in/broken.tol", "system {");
    folder.write("in/notes.txt", "no model");
    let files = column(&folder.json("check in in/a.tol", 1)["models"], "file");
    assert_eq!(files, json!(["in/a.tol", "in/b/a.tol", "in/broken.tol", "in/z.tol"]));
    folder.write("in/binary.tol", [0, 1, 2, 255, 3, 4, 5, 6, 7, 8]);
    folder.run("build absent.tol in -o out").exits(2).says("absent.tol").says("binary data");
    assert!(
        folder.read("out/z.json").contains("\"29\"") && folder.read("out/broken.json").contains("\"syntax\"")
    );
    folder.run("check out").exits(2).says("no .tol file");
}

#[test]
fn a_mistake_in_a_shared_import_is_reported_once() {
    let folder = Folder::new();
    folder.write("common.tol", "const N = )\n");
    folder.append("toy.tol", "import \"common.tol\"\n");
    folder.append("history.tol", "import \"common.tol\"\n");
    let out = folder.run("check toy.tol history.tol --format short").exits(1).out;
    assert_eq!(out.matches("common.tol:1:").count(), 1, "{out}");
}

#[test]
fn columns_count_characters_in_every_format() {
    let folder = Folder::new();
    for padding in [0, 500] {
        folder.write("m.tol", format!("// é\r\nconst Größe = {}nope\r\n", " ".repeat(padding)));
        let place = format!("m.tol:2:{}", 15 + padding);
        folder.run("check m.tol --format short").exits(1).says(&format!("{place}: error[unknown-name]: "));
        folder.run("check m.tol").exits(1).says(&format!("{place} ]"));
        assert_eq!(folder.json("check m.tol", 1)["diagnostics"][0]["column"], 15 + padding);
    }
}

#[test]
fn a_dash_reads_stdin() {
    let folder = Folder::new();
    assert_eq!(
        folder.pipe("toy.tol", "tolerance - --format json").exits(0).json()["tolerance"][0]["size"],
        "29"
    );
    folder.write("m.tol", "const N = )");
    folder.pipe("m.tol", "check -").exits(1).says("<stdin>:1:");
}

#[test]
fn control_characters_never_come_out_raw() {
    let folder = Folder::new();
    folder.write("m.fsm", format!("2\n\nok\t0\t1\n{HOSTILE}\tok\tuc\to\n\n{HOSTILE}\t0\t0\n"));
    let model =
        "system S = import \"m.fsm\"\ninvariant I = state == ok\nperturbation D { on _ => state := any }\n";
    folder.write("m.tol", model);
    folder.write("bad.tol", format!("const N = \"{HOSTILE}\" + 1 // {HOSTILE}\n"));
    let unknown = format!("tolerance m.tol -c {HOSTILE}");
    let lines = [
        "check .",
        "tolerance m.tol -c @inv --list",
        "explain m.tol -c @inv",
        "compare m.tol @inv @empty",
        "synth m.tol",
        &unknown,
    ];
    for line in lines {
        for format in ["text", "short", "json"] {
            let ended = folder.run(&format!("{line} --format {format}"));
            assert!(
                !(ended.out + &ended.err).contains(|c: char| c.is_control() && c != '\n'),
                "{line} {format}"
            );
        }
    }
    assert_eq!(
        folder.json("tolerance m.tol -c @inv --list", 0)["tolerance"][0]["excluded"],
        json!([["ok", HOSTILE, HOSTILE]])
    );
}

#[cfg(unix)]
#[test]
fn a_list_streams_and_ends_quietly_on_a_closed_pipe() {
    let folder = Folder::new();
    for format in ["text", "json"] {
        let list = format!("$TOLC tolerance patrol.tol -D N=12 -c @inv -p Safe --list --format {format}");
        let ended = folder.shell(&format!("set -o pipefail; ulimit -t 120; {list} | head -n 50")).exits(0);
        assert_eq!((ended.out.lines().count(), ended.err.as_str()), (50, ""));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_behind_stdout_is_an_error() {
    Folder::new().shell("$TOLC tolerance toy.tol >/dev/full").exits(2).says("cannot write the output");
}

#[cfg(target_os = "linux")]
#[test]
fn colour_is_for_terminals_that_want_it() {
    let folder = Folder::new();
    folder.write("m.tol", "const N = )");
    let is_coloured = |script: &str| folder.shell(script).says("syntax").out.contains('\u{1b}');
    assert!(!is_coloured("$TOLC check m.tol"));
    if folder.shell("command -v script").status != Some(0) {
        return crate::process::skip("no `script` to make a terminal").unwrap_or_default();
    }
    assert!(is_coloured("TERM=xterm script -qc '$TOLC check m.tol' /dev/null"));
    assert!(!is_coloured("TERM=xterm NO_COLOR=1 script -qc '$TOLC check m.tol' /dev/null"));
}

#[test]
fn the_version_is_the_same_however_it_is_asked_for() {
    let folder = Folder::new();
    let version = folder.run("--version").exits(0).out;
    assert_eq!(version, format!("tolc {}\n", env!("CARGO_PKG_VERSION")));
    assert_eq!(folder.run("-V").exits(0).out, version);
}
