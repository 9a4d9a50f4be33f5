//! A running `rpl-srh --follow`, and its lines as they come.

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant};

use crate::run;

/// No test waits longer for anything.
const LONGEST_WAIT: Duration = Duration::from_secs(120);

/// It is ended on drop.
pub struct Following {
    child: Child,
    lines: Receiver<String>,
    /// The lines of standard output and standard error that have been taken.
    pub seen: Vec<String>,
}

impl Following {
    /// Starts it.
    pub fn start(command: &mut Command) -> Self {
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let (sender, lines) = mpsc::channel();
        pass_on(child.stdout.take().unwrap(), sender.clone());
        pass_on(child.stderr.take().unwrap(), sender);
        Self { child, lines, seen: Vec::new() }
    }

    /// Its standard input, if that was set to be a pipe.
    pub fn input(&mut self) -> ChildStdin {
        self.child.stdin.take().unwrap()
    }

    /// Waits for the first line that has this text, be it one that has come already.
    pub fn line_with(&mut self, text: &str) -> String {
        while !self.seen.iter().any(|line| line.contains(text)) {
            let line = self.lines.recv_timeout(LONGEST_WAIT);
            self.seen.push(line.unwrap_or_else(|_| panic!("no line has {text:?} in {:#?}", self.seen)));
        }
        self.seen.iter().find(|line| line.contains(text)).unwrap().clone()
    }

    /// Sends it a signal, takes its last lines, and gives its exit status.
    pub fn stop(&mut self, signal: &str) -> i32 {
        run(Command::new("sh").args(["-c", &format!("kill -{signal} {}", self.child.id())]));
        self.seen.extend(std::iter::from_fn(|| self.lines.recv_timeout(LONGEST_WAIT).ok()));
        self.child.wait().unwrap().code().unwrap()
    }

    /// What all its threads have used so far.
    pub fn cpu_seconds(&self) -> f64 {
        let threads = std::fs::read_dir(format!("/proc/{}/task", self.child.id())).unwrap();
        let statistics =
            threads.map(|thread| std::fs::read_to_string(thread.unwrap().path().join("schedstat")).unwrap());
        statistics.map(|it| it.split(' ').next().unwrap().parse::<f64>().unwrap() / 1e9).sum()
    }
}

impl Drop for Following {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn pass_on(stream: impl Read + Send + 'static, sender: Sender<String>) {
    std::thread::spawn(move || {
        BufReader::new(stream).lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
    });
}

/// Waits for something to hold.
pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < LONGEST_WAIT, "it never came about that {what}");
        std::thread::sleep(Duration::from_millis(50));
    }
}
