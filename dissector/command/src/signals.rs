//! Ctrl-C and its like. Under `nohup`, SIGHUP stays ignored.

use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::Result;

/// What a shell gives for a program that Ctrl-C ended.
const INTERRUPTED: i32 = 130;

type CleanUp = Vec<Box<dyn FnOnce() + Send>>;

static CLEAN_UP: Mutex<CleanUp> = Mutex::new(Vec::new());

/// Ends the command, once nothing is half done.
pub fn exit() {
    // The lock is held to the end, so that nothing starts any more.
    let mut clean_up = lock();
    clean_up.drain(..).for_each(|clean_up| clean_up());
    std::process::exit(INTERRUPTED);
}

/// Says what [`exit`] must do first.
pub fn before_exit(clean_up: impl FnOnce() + Send + 'static) {
    lock().push(Box::new(clean_up));
}

/// Has [`exit`] remove a temporary file, if that is still there.
pub fn remove_before_exit(file: &Path) {
    let file = file.to_owned();
    before_exit(move || drop(std::fs::remove_file(file)));
}

/// Runs something that a signal must not cut in half.
pub fn without_interruption<T>(body: impl FnOnce() -> T) -> T {
    let _held = lock();
    body()
}

fn lock() -> MutexGuard<'static, CleanUp> {
    CLEAN_UP.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Calls `handler` for each signal that would end the command.
#[cfg(unix)]
pub fn handle(mut handler: impl FnMut() + Send + 'static) -> Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

    // Linux says which signals are ignored. Elsewhere SIGHUP is left as it is.
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| u128::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    let ignores_hangup = mask.is_none_or(|mask| mask >> (SIGHUP - 1) & 1 == 1);
    let wanted = [SIGINT, SIGTERM].into_iter().chain((!ignores_hangup).then_some(SIGHUP));
    let mut signals = signal_hook::iterator::Signals::new(wanted)?;
    std::thread::spawn(move || signals.forever().for_each(|_| handler()));
    Ok(())
}

/// Calls `handler` for each Ctrl-C.
#[cfg(not(unix))]
pub fn handle(handler: impl FnMut() + Send + 'static) -> Result<()> {
    Ok(ctrlc::set_handler(handler)?)
}
