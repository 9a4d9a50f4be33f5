//! Firefox, driven through Marionette, which is built into it. Debian has no geckodriver.

use std::cell::RefCell;
use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde_json::{Value, json};

use crate::wait_until;

/// It chooses a free port, and no name resolves, so it asks nothing of the network.
const PREFERENCES: &str = "user_pref(\"marionette.port\", 0);\nuser_pref(\"network.dns.disabled\", true);\n";

pub(super) struct Firefox {
    child: Child,
    stream: RefCell<BufReader<TcpStream>>,
}

impl Firefox {
    pub fn start(folder: &Path) -> Self {
        fs::write(folder.join("user.js"), PREFERENCES).unwrap();
        let mut command = Command::new("firefox-esr");
        command.args(["--headless", "--marionette", "--no-remote", "--profile"]).arg(folder).env("HOME", folder);
        command.env("MOZ_HEADLESS_WIDTH", "1366").env("MOZ_HEADLESS_HEIGHT", "900").env("TMPDIR", folder);
        let child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn();
        let child = child.expect("firefox-esr is missing. Try `scripts/setup page`");
        let port = || fs::read_to_string(folder.join("MarionetteActivePort")).ok()?.trim().parse::<u16>().ok();
        wait_until("Firefox listens", || port().is_some());
        let stream = TcpStream::connect(("127.0.0.1", port().unwrap())).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(180))).unwrap();
        let firefox = Self { child, stream: RefCell::new(BufReader::new(stream)) };
        firefox.receive();
        firefox.send("NewSession", &json!({}));
        firefox
    }

    /// A command is a list of 0, a number, its name and its parameters. Its answer has the error and the result there.
    pub fn send(&self, name: &str, parameters: &Value) -> Value {
        self.write(&format!("WebDriver:{name}"), parameters).unwrap();
        let mut answer = self.receive();
        assert!(answer[2].is_null(), "{name}: {}", answer[2]);
        answer[3]["value"].take()
    }

    fn write(&self, name: &str, parameters: &Value) -> std::io::Result<()> {
        let message = json!([0, 1, name, parameters]).to_string();
        self.stream.borrow_mut().get_mut().write_all(format!("{}:{message}", message.len()).as_bytes())
    }

    /// Each message has its length and a colon before it.
    fn receive(&self) -> Value {
        let (mut stream, mut len) = (self.stream.borrow_mut(), Vec::new());
        stream.read_until(b':', &mut len).unwrap();
        let len = String::from_utf8(len).unwrap().trim_end_matches(':').parse().unwrap();
        serde_json::from_reader((&mut *stream).take(len)).unwrap()
    }
}

impl Drop for Firefox {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
