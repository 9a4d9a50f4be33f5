//! A private X display with Wireshark on it, driven by xdotool and read through the clipboard.

use std::io::{BufRead, BufReader};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use rpl_srh_tests::{build_plugin, repo};

/// A process group of our own, ended on drop.
struct Group(Child);

impl Group {
    fn start(command: &mut Command) -> Self {
        Self(command.process_group(0).spawn().unwrap_or_else(|error| panic!("{command:?}: {error}")))
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        if let Ok(None) = self.0.try_wait() {
            let _ = Command::new("sh").args(["-c", &format!("kill -TERM -{}", self.0.id())]).status();
            let _ = self.0.wait();
        }
    }
}

pub struct Screen {
    wireshark: Group,
    _server: Group,
    display: String,
}

impl Screen {
    pub fn with_wireshark(arguments: &str) -> Self {
        build_plugin();
        let mut xvfb = Command::new("Xvfb");
        xvfb.args("-displayfd 1 -noreset -nolisten tcp -screen 0 1280x800x24".split(' '));
        let mut server = Group::start(xvfb.stdout(Stdio::piped()));
        let number = BufReader::new(server.0.stdout.take().unwrap()).lines().next().expect("Xvfb did not start");
        let display = format!(":{}", number.unwrap());

        let mut wireshark = Command::new(repo("scripts/try"));
        wireshark.arg("wireshark").args(arguments.split(' ')).current_dir(repo(""));
        wireshark.env("DISPLAY", &display).env("QT_QPA_PLATFORM", "xcb").env("LC_ALL", "C.UTF-8");
        Self { wireshark: Group::start(&mut wireshark), _server: server, display }
    }

    /// Runs xdotool with these words.
    pub fn input(&self, words: &str) {
        self.tool("xdotool", words);
    }

    /// Waits for the window with this in its title, and puts it on top at the screen's corner.
    pub fn place(&mut self, title: &str, width: u32, height: u32) {
        let search = format!("search --onlyvisible --name {title}");
        let window = self.wait(title, |screen| screen.tool("xdotool", &search), |found| !found.is_empty());
        let window = window.lines().next().unwrap();
        self.input(&format!("windowmove {window} 0 0 windowsize {window} {width} {height} windowraise {window}"));
    }

    /// Repeats the input that copies something until the clipboard passes the test.
    pub fn copy_until(&mut self, what: &str, input: &str, test: impl Fn(&str) -> bool) -> String {
        let copy = |screen: &Self| {
            screen.input(input);
            screen.tool("timeout", "5 xclip -out -selection clipboard")
        };
        self.wait(what, copy, test)
    }

    /// Waits for Wireshark to end by itself, and tells whether it did so cleanly.
    pub fn ends_cleanly(mut self) -> bool {
        let status = (0..600).find_map(|_| {
            sleep(Duration::from_millis(100));
            self.wireshark.0.try_wait().unwrap()
        });
        status.is_some_and(|status| status.success())
    }

    fn wait(&mut self, what: &str, look: impl Fn(&Self) -> String, test: impl Fn(&str) -> bool) -> String {
        let deadline = Instant::now() + Duration::from_secs(60);
        loop {
            sleep(Duration::from_millis(300));
            let seen = look(self);
            if test(&seen) {
                return seen;
            }
            assert_eq!(self.wireshark.0.try_wait().unwrap(), None, "Wireshark ended before showing {what}");
            assert!(Instant::now() < deadline, "Wireshark never showed {what}. The last look gave:\n{seen}");
        }
    }

    fn tool(&self, name: &str, words: &str) -> String {
        let output = Command::new(name).args(words.split(' ')).env("DISPLAY", &self.display).output().unwrap();
        String::from_utf8_lossy(&output.stdout).into_owned()
    }
}
