//! Wall time and peak memory of whole processes.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;
use wait4::Wait4;

use crate::Result;

/// A process that takes longer is stopped.
pub(crate) const PATIENCE: Duration = Duration::from_secs(40);
/// Runs are repeated until they have taken this long, within the bounds on their number.
const ENOUGH: Duration = Duration::from_secs(2);
const RUNS: (usize, usize) = (3, 31);
/// A process that takes longer is run only once.
const LONG: Duration = Duration::from_secs(5);

/// The median time and the greatest resident memory of some runs.
#[derive(Clone, Copy)]
pub(crate) struct Cost {
    pub(crate) seconds: f64,
    pub(crate) megabytes: f64,
}

pub(crate) struct Measured {
    /// None if the process was stopped, or refused the model.
    pub(crate) cost: Option<Cost>,
    pub(crate) output: String,
    /// It ended with status 1, by which tolc answers no.
    pub(crate) says_no: bool,
}

impl Measured {
    /// The codes of the errors that tolc gave.
    fn errors(&self) -> Vec<Value> {
        let json = self.json().unwrap_or_default();
        let all = json["diagnostics"].as_array().into_iter().flatten();
        all.filter(|found| found["severity"] == "error").map(|found| found["code"].clone()).collect()
    }

    /// Whether tolc ended at one of its limits.
    pub(crate) fn is_refused(&self) -> bool {
        self.errors().contains(&"limit".into())
    }

    /// Checks a count in tolc's answer, if it gave one in time.
    pub(crate) fn counts(&self, key: &str, expected: &str) -> Result<()> {
        if self.cost.is_none() {
            return Ok(());
        }
        agree(key, self.json()?[key].as_str(), Some(expected))
    }

    pub(crate) fn json(&self) -> Result<Value> {
        serde_json::from_str(&self.output)
            .map_err(|error| format!("{error} in the output {:?}", self.output).into())
    }
}

/// A temporary directory with the models, in which every process runs.
pub(crate) struct Bench(tempfile::TempDir);

impl Bench {
    pub(crate) fn new() -> Result<Bench> {
        let (bench, root) = (Bench(tempfile::tempdir()?), Path::new(env!("CARGO_MANIFEST_DIR")));
        for folder in ["examples", "benches/suite/models"] {
            copy_folder(&root.join(folder), bench.0.path())?;
        }
        Ok(bench)
    }

    /// Copies a folder of other people's models here. If they are absent, says so and gives false.
    pub(crate) fn has_corpus(&self, folder: &str) -> Result<bool> {
        let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/corpus").join(folder);
        if !source.is_dir() {
            println!("Skipped: there is no corpus at `../shared/corpus/{folder}`.");
            return Ok(false);
        }
        copy_folder(&source, &self.path(folder))?;
        Ok(true)
    }

    /// Copies a folder from under `TOLC_PLANTS` here, as `name`. If it is absent, says so and gives false.
    pub(crate) fn has_plant(&self, folder: &str, name: &str) -> Result<bool> {
        let source = std::env::var_os("TOLC_PLANTS").map(|plants| Path::new(&plants).join(folder));
        let Some(source) = source.filter(|source| source.is_dir()) else {
            println!("Skipped: `TOLC_PLANTS` names no folder with `{folder}`.");
            return Ok(false);
        };
        copy_folder(&source, &self.path(name))?;
        Ok(true)
    }

    /// The same question, put to the earlier build that `TOLC_BASELINE` names, if it names one.
    pub(crate) fn earlier(&self, arguments: &str) -> Result<Option<Measured>> {
        let Some(program) = std::env::var_os("TOLC_BASELINE") else { return Ok(None) };
        self.measure(Path::new(&program), &as_json(arguments)).map(Some)
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Streams a model to a file. A child's peak memory starts from this process's, which must therefore stay small.
    pub(crate) fn write(
        &self,
        name: &str,
        model: impl FnOnce(&mut dyn Write) -> std::io::Result<()>,
    ) -> Result<()> {
        let mut file = BufWriter::new(File::create(self.path(name))?);
        model(&mut file)?;
        Ok(file.flush()?)
    }

    /// One run. Any exit status but 0 is an error, unless it is tolc's for a no or for a limit.
    pub(crate) fn once(&self, program: &Path, arguments: &str) -> Result<Measured> {
        let (stdout, stderr) = (self.path("stdout"), self.path("stderr"));
        let mut command = Command::new(program);
        command.args(arguments.split_whitespace()).current_dir(self.0.path()).stdin(Stdio::null());
        command.stdout(File::create(&stdout)?).stderr(File::create(&stderr)?);
        // Where Linux allows, this forgets the peak memory of this process, which the child would start from.
        let _ = fs::write("/proc/self/clear_refs", "5");
        let start = Instant::now();
        let mut child = command.spawn()?;
        let end = loop {
            if let Some(end) = child.try_wait4()? {
                break end;
            } else if start.elapsed() > PATIENCE {
                child.kill()?;
                child.wait()?;
                return Ok(Measured { cost: None, output: String::new(), says_no: false });
            }
            std::thread::sleep(start.elapsed() / 200);
        };
        let cost = Cost { seconds: start.elapsed().as_secs_f64(), megabytes: end.rusage.maxrss as f64 / 1e6 };
        let is_tolc = program == Path::new(TOLC)
            || std::env::var_os("TOLC_BASELINE").is_some_and(|earlier| earlier == program);
        let says_no = is_tolc && end.status.code() == Some(1);
        let mut run = Measured { cost: Some(cost), output: fs::read_to_string(stdout)?, says_no };
        if !end.status.success() && run.is_refused() {
            run.cost = None;
        } else if !end.status.success() && !says_no {
            let (program, status, output) = (program.display(), end.status, run.output);
            return Err(format!(
                "`{program} {arguments}` ended with {status}: {output}{}",
                fs::read_to_string(stderr)?
            )
            .into());
        }
        Ok(run)
    }

    pub(crate) fn measure(&self, program: &Path, arguments: &str) -> Result<Measured> {
        let (start, mut times, mut megabytes) = (Instant::now(), Vec::new(), 0.0_f64);
        loop {
            let run = self.once(program, arguments)?;
            let Some(cost) = run.cost else { return Ok(run) };
            times.push(cost.seconds);
            megabytes = megabytes.max(cost.megabytes);
            if times.len() >= RUNS.1
                || times[0] > LONG.as_secs_f64()
                || (times.len() >= RUNS.0 && times.len() % 2 == 1 && start.elapsed() > ENOUGH)
            {
                times.sort_by(f64::total_cmp);
                return Ok(Measured {
                    cost: Some(Cost { seconds: times[times.len() / 2], megabytes }),
                    ..run
                });
            }
        }
    }

    /// A question whose answer may be yes or no.
    pub(crate) fn ask(&self, arguments: &str) -> Result<Measured> {
        let run = self.measure(Path::new(TOLC), &as_json(arguments))?;
        if run.says_no && run.cost.is_some() {
            agree(&format!("the errors of `tolc {arguments}`"), run.errors(), Vec::new())?;
        }
        Ok(run)
    }

    /// A question whose answer is yes.
    pub(crate) fn tolc(&self, arguments: &str) -> Result<Measured> {
        let run = self.ask(arguments)?;
        if run.says_no && run.cost.is_some() {
            return Err(format!("`tolc {arguments}` answered no: {:.2000}", run.output).into());
        }
        Ok(run)
    }

    pub(crate) fn baseline(&self, arguments: &str) -> Result<Measured> {
        self.measure(&std::env::current_exe()?, arguments)
    }
}

/// The arguments, asking for JSON unless they name a format.
fn as_json(arguments: &str) -> String {
    if arguments.contains("--format") { arguments.to_owned() } else { format!("{arguments} --format json") }
}

/// The copies can be written to, whatever the originals allow.
pub(crate) fn copy_folder(from: &Path, to: &Path) -> Result<()> {
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        if entry.path().is_dir() {
            copy_folder(&entry.path(), &to.join(entry.file_name()))?;
        } else {
            fs::write(to.join(entry.file_name()), fs::read(entry.path())?)?;
        }
    }
    Ok(())
}

pub(crate) const TOLC: &str = env!("CARGO_BIN_EXE_tolc");

/// A benchmark of a wrong answer is worth nothing.
pub(crate) fn agree<T: PartialEq + std::fmt::Debug>(what: &str, found: T, expected: T) -> Result<()> {
    if found == expected {
        Ok(())
    } else {
        Err(format!("{what}: found {found:?}, expected {expected:?}").into())
    }
}
