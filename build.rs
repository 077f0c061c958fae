//! Links the binary so that it starts quickly on Linux, where loading it is half of a small run.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

/// The libraries that the standard library asks for, and the archives that hold the same code.
const SHARED: [&str; 7] = ["gcc_s", "util", "rt", "pthread", "m", "dl", "c"];
const ARCHIVES: [&str; 8] = ["gcc_eh", "gcc", "util", "rt", "pthread", "m", "dl", "c"];
/// The functions that a small run calls. `scripts/list-start-symbols` writes it.
const START_SYMBOLS: &str = "link/start-symbols.txt";

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed={START_SYMBOLS}");
    println!("cargo::rerun-if-env-changed=TOLC_PLAIN_LINK");
    if !is_usual_linux_build() || env::var_os("TOLC_PLAIN_LINK").is_some() {
        return Ok(());
    }
    // At a fixed address there are no tables of pointers to copy and patch.
    println!("cargo::rustc-link-arg-bins=-no-pie");
    let folder = PathBuf::from(setting("OUT_DIR"));
    if let Some(archives) = ARCHIVES.into_iter().map(archive).collect::<Option<Vec<String>>>() {
        link_statically(&folder, &archives)?;
    }
    if setting("PROFILE") == "release" && setting("CARGO_CFG_TARGET_ARCH") == "x86_64" {
        gather_start(&folder)?;
    }
    Ok(())
}

/// Whether this is for glibc on this machine, and nobody has asked for another way of linking.
fn is_usual_linux_build() -> bool {
    let flags = setting("CARGO_ENCODED_RUSTFLAGS");
    setting("TARGET").ends_with("-linux-gnu")
        && setting("TARGET") == setting("HOST")
        && setting("RUSTC_LINKER").is_empty()
        && !["link", "sanitizer", "crt-static"].iter().any(|word| flags.contains(word))
}

fn setting(name: &str) -> String {
    env::var(name).unwrap_or_default()
}

/// The path of a static library, if the system has it.
fn archive(name: &str) -> Option<String> {
    let question = format!("-print-file-name=lib{name}.a");
    let answer = String::from_utf8(Command::new("cc").arg(question).output().ok()?.stdout).ok()?;
    answer.starts_with('/').then(|| format!("\"{}\"", answer.trim_end()))
}

/// Puts a linker script that names the archives ahead of each shared library. The compiler's own switch for this,
/// `crt-static`, cannot be set by a package, so `cargo install` would go without.
fn link_statically(folder: &Path, archives: &[String]) -> io::Result<()> {
    for name in SHARED {
        fs::write(folder.join(format!("lib{name}.a")), format!("GROUP({})\n", archives.join(" ")))?;
    }
    println!("cargo::rustc-link-arg-bins=-L{}", folder.display());
    println!("cargo::rustc-link-arg-bins=-static");
    Ok(())
}

/// Lays the functions of a small run side by side, so that it maps few pages. A name that is gone matches nothing.
fn gather_start(folder: &Path) -> io::Result<()> {
    let symbols = fs::read_to_string(START_SYMBOLS)?;
    let sections: String = symbols.lines().map(|symbol| format!(".text.{symbol}*\n")).collect();
    let script = folder.join("start.ld");
    fs::write(&script, format!("SECTIONS {{ .text.start : {{ *(\n{sections}) }} }} INSERT BEFORE .text;\n"))?;
    println!("cargo::rustc-link-arg-bins=-T{}", script.display());
    Ok(())
}
