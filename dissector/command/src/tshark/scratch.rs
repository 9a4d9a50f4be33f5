//! What must not outlive the command, however it ends: its private temporary folder, and the program that it runs.

use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, ExitStatus, Stdio};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result};

use crate::signals;

struct Owned {
    folder: Option<tempfile::TempDir>,
    child: Option<Child>,
}

pub struct Scratch {
    owned: Arc<Mutex<Owned>>,
    path: PathBuf,
}

impl Owned {
    fn stop_child(&mut self) {
        if let Some(mut child) = self.child.take() {
            let _ = child.kill();
            let _ = child.wait();
        }
    }

    fn clean_up(&mut self) {
        self.stop_child();
        self.folder = None;
    }
}

impl Scratch {
    pub fn new() -> Result<Self> {
        let mut folder = tempfile::Builder::new();
        #[cfg(unix)]
        folder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
        let folder = folder.prefix("rpl-srh-").tempdir().context("cannot make a temporary folder")?;
        let path = folder.path().to_owned();
        let owned = Arc::new(Mutex::new(Owned { folder: Some(folder), child: None }));
        let shared = Arc::clone(&owned);
        signals::before_exit(move || {
            let mut owned = shared.lock().unwrap_or_else(PoisonError::into_inner);
            owned.clean_up();
            // It stays locked, so that nothing starts any more.
            std::mem::forget(owned);
        });
        Ok(Self { owned, path })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Starts a program in place of any other. Gives its output.
    pub fn start(&self, command: &mut Command) -> Result<ChildStdout> {
        let mut owned = self.owned();
        owned.stop_child();
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(std::fs::File::create(self.complaints())?);
        let child =
            command.spawn().with_context(|| format!("cannot run {}", Path::new(command.get_program()).display()))?;
        owned.child.insert(child).stdout.take().context("the program has no output")
    }

    /// Waits for the program, whose output has ended. Gives what it complained of.
    pub fn finish(&self) -> Result<(ExitStatus, String)> {
        let status = self.owned().child.take().context("no program runs")?.wait()?;
        let complaints = String::from_utf8_lossy(&std::fs::read(self.complaints())?).into_owned();
        let lines =
            complaints.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with("Running as user"));
        Ok((status, lines.collect::<Vec<_>>().join(" ")))
    }

    fn complaints(&self) -> PathBuf {
        self.path.join("complaints")
    }

    fn owned(&self) -> MutexGuard<'_, Owned> {
        self.owned.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        self.owned().clean_up();
    }
}
