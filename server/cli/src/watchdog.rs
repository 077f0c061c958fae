//! Ends the process when work passes its limit on time or memory without noticing.
//!
//! The analysis polls both limits, and ends a command in the ordinary way. For a phase that does not poll, such as a
//! read from a silent pipe, another thread steps in a moment later. To leave stdout whole, it must know how much of it
//! is sound, so stdout goes through [`Held`], which lets only whole lines and entries out.

use std::cell::Cell;
use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError, RwLock};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::json;
use tolc_analysis::Count;

use crate::output::progress;
use crate::settings::Settings;
use crate::stop::Status;

/// How long after the time limit the command may take to end by itself.
const GRACE: Duration = Duration::from_millis(500);

/// Up to this many megabytes, most of the process is the program itself, and only the analysis ends a command.
const SMALL: u64 = 48;
/// One thread cannot fill more megabytes than this in a millisecond, which says how long the watchdog may sleep.
const FASTEST_GROWTH: u64 = 8;

/// Room for deeply nested models.
const STACK: usize = 64 << 20;

/// Sound bytes are let out once there are this many, and at each flush.
const BATCH: usize = 1 << 16;

struct Pending {
    out: Option<Box<dyn Write + Send>>,
    bytes: Vec<u8>,
    /// How many of the bytes may be let out.
    sound: usize,
    /// Once a JSON document has begun, the closing brackets that it lacks after the sound bytes.
    open: Option<Vec<u8>>,
    is_json: bool,
}

static PENDING: Mutex<Pending> =
    Mutex::new(Pending { out: None, bytes: Vec::new(), sound: 0, open: None, is_json: false });

/// Held while a file is being replaced.
static SAVING: RwLock<()> = RwLock::new(());

thread_local! {
    /// Whether this thread holds `SAVING`, and so must not wait for it.
    static IS_SAVING: Cell<bool> = const { Cell::new(false) };
}

fn pending() -> MutexGuard<'static, Pending> {
    PENDING.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Pending {
    fn release(&mut self) -> io::Result<()> {
        let sound = std::mem::take(&mut self.sound);
        let bytes = self.bytes.drain(..sound);
        let Some(out) = &mut self.out else { return Ok(()) };
        out.write_all(bytes.as_slice())?;
        out.flush()
    }
}

/// Stdout, in a state in which the process can end at any moment.
pub(crate) struct Held;

impl Held {
    pub(crate) fn new(out: Box<dyn Write + Send>, is_json: bool) -> Held {
        let mut pending = pending();
        (pending.out, pending.is_json) = (Some(out), is_json);
        Held
    }
}

impl Write for Held {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut pending = pending();
        pending.bytes.extend(bytes);
        if !pending.is_json && bytes.ends_with(b"\n") {
            pending.sound = pending.bytes.len();
        }
        if pending.sound >= BATCH {
            pending.release()?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let mut pending = pending();
        if !pending.is_json {
            pending.sound = pending.bytes.len();
        }
        pending.release()
    }
}

/// Notes that the JSON so far is whole but for these closing brackets, the outermost first.
pub(crate) fn mark_sound(open: &[u8]) {
    let mut pending = pending();
    pending.sound = pending.bytes.len();
    let known = pending.open.get_or_insert_default();
    known.clear();
    known.extend(open);
}

/// Runs `work`, which the watchdog will not interrupt.
pub(crate) fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    let _saving = SAVING.read();
    IS_SAVING.set(true);
    let result = work();
    IS_SAVING.set(false);
    result
}

/// Runs a command, while another thread watches the clock and the memory.
pub(crate) fn watch(settings: &Settings, command: impl FnOnce() -> Status) -> Status {
    let (started, limits, timeout) = (Instant::now(), settings.analysis().limits.engine, settings.timeout);
    let (_until_the_end, end) = mpsc::channel::<()>();
    let watchdog = move || {
        let mut pause = Duration::from_millis(4);
        while end.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
            let usable = limits.usable_megabytes();
            // The command goes on growing while the process ends, so it gets little time to notice by itself.
            let most = usable.saturating_add(usable / 200).max(SMALL);
            let Some(room) = most.checked_sub(limits.used_megabytes()) else {
                let help = if usable < limits.megabytes { NO_MORE } else { "raise it with `--max-memory`" };
                let message =
                    format!("this exceeds the limit of {} megabytes of memory", Count::from(usable));
                end_at_limit(&message, help);
            };
            pause = Duration::from_millis((room / FASTEST_GROWTH / limits.threads() as u64).clamp(1, 50));
            if let Some(timeout) = timeout.filter(|&timeout| started.elapsed() > timeout + GRACE) {
                let seconds = timeout.as_secs_f64();
                let message = format!(
                    "the time limit of {seconds} s ran out, so the result is partial; raise it with `--timeout`"
                );
                end_process(&format!("error: {message}"), &json!({ "errors": [message], "diagnostics": [] }));
            }
        }
    };
    if thread::Builder::new().spawn(watchdog).is_err() {
        out_of_memory();
    }
    // A thread of its own would cost a small run a tenth of its time. Only a refused stack unwinds before the command.
    let mut has_started = false;
    let start = || {
        has_started = true;
        command()
    };
    match catch_unwind(AssertUnwindSafe(|| stacker::grow(STACK, start))) {
        Ok(status) => status,
        Err(_) if has_started => Status::Unusable,
        Err(_) => out_of_memory(),
    }
}

#[expect(unsafe_code, reason = "the standard library has no exit that skips the handlers")]
unsafe extern "C" {
    /// Runs no exit handlers, which could allocate, or wait for a thread that has been refused memory.
    safe fn _exit(status: i32) -> !;
}

const NO_MORE: &str = "the system allows this process no more memory";

/// Ends the process with a `limit` diagnostic. It is for an allocator that the system has refused.
pub fn out_of_memory() -> ! {
    thread_local!(static IS_ENDING: Cell<bool> = const { Cell::new(false) });
    if IS_ENDING.replace(true) {
        // Not even the diagnostic found room.
        let _ = writeln!(io::stderr(), "error[limit]: the memory ran out\n  help: {NO_MORE}");
        _exit(Status::Fails as i32);
    }
    end_at_limit("the memory ran out", NO_MORE)
}

fn end_at_limit(message: &str, help: &str) -> ! {
    let diagnostic = json!({ "severity": "error", "code": "limit", "message": message, "help": help });
    let keys = json!({ "errors": [message], "diagnostics": [diagnostic] });
    end_process(&format!("error[limit]: {message}\n  help: {help}"), &keys)
}

/// Closes stdout with what it has, says why on stderr, and exits. A JSON document ends with the `keys`.
fn end_process(reason: &str, keys: &serde_json::Value) -> ! {
    static IS_TAKEN: AtomicBool = AtomicBool::new(false);
    if IS_TAKEN.swap(true, Ordering::Relaxed) {
        // Another thread is ending the process.
        thread::sleep(4 * GRACE);
        _exit(Status::Fails as i32);
    }
    let _saving = (!IS_SAVING.get()).then(|| SAVING.write());
    let ending = format!("\"complete\":false,{}", &keys.to_string()[1..]);
    let say_and_exit = |reason: &str| -> ! {
        let _ = writeln!(io::stderr(), "{reason}");
        _exit(Status::Fails as i32)
    };
    // The command may hold the locks that closing takes, and a reader that has stopped reading blocks it too. This
    // thread closes and the other one waits, since the command grows for as long as a new thread takes to start.
    let late_reason = reason.to_owned();
    let timer = thread::Builder::new().stack_size(1 << 16).spawn(move || {
        thread::sleep(GRACE);
        say_and_exit(&late_reason)
    });
    if timer.is_ok() {
        progress::hide();
        let mut pending = pending();
        close(&mut pending, &ending);
        std::mem::forget(pending);
    }
    say_and_exit(reason)
}

/// `keys` are those that end a JSON document, with its closing brace.
fn close(pending: &mut Pending, keys: &str) {
    pending.bytes.truncate(pending.sound);
    match pending.open.as_deref() {
        None if pending.is_json => pending.bytes.extend(format!("{{\"schema\":1,{keys}\n").bytes()),
        None | Some([]) => {}
        Some([_document, inner @ ..]) => {
            pending.bytes.extend(inner.iter().rev());
            pending.bytes.extend(format!(",\n  {keys}\n").bytes());
        }
    }
    pending.sound = pending.bytes.len();
    let _ = pending.release();
}
