//! Chromium, driven through ChromeDriver on loopback.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use serde_json::{Value, json};

pub(super) struct Chromium {
    driver: Child,
    agent: ureq::Agent,
    /// The address of its session.
    session: String,
}

impl Chromium {
    pub fn start(folder: &Path, flags: &[&str]) -> Self {
        let mut command = Command::new("chromedriver");
        command.arg("--port=0").env("TMPDIR", folder).env("HOME", folder).stdout(Stdio::piped());
        let mut driver = command.spawn().expect("chromedriver is missing. Try `scripts/setup page`");
        let mut lines = BufReader::new(driver.stdout.take().unwrap()).lines().map_while(Result::ok);
        let port =
            lines.find_map(|line| Some(line.split_once("successfully on port ")?.1.trim_end_matches('.').to_owned()));
        std::thread::spawn(move || lines.count());

        let settings = ureq::Agent::config_builder().proxy(None).http_status_as_error(false);
        let agent = settings.timeout_global(Some(std::time::Duration::from_secs(180))).build().into();
        let session = format!("http://127.0.0.1:{}/session", port.expect("chromedriver did not start"));
        let mut browser = Self { driver, agent, session };
        // Chromium's sandbox does not run under root. No name resolves, so it asks nothing of the network.
        let usual = [
            "--headless",
            "--no-sandbox",
            "--disable-dev-shm-usage",
            "--window-size=1366,900",
            "--host-resolver-rules=MAP * ~NOTFOUND",
        ];
        let arguments = [&usual, flags].concat();
        let wanted = json!({"goog:chromeOptions": {"args": arguments}, "goog:loggingPrefs": {"browser": "ALL"}});
        let id = browser.post("", &json!({"capabilities": {"alwaysMatch": wanted}}))["sessionId"].clone();
        browser.session += &format!("/{}", id.as_str().unwrap());
        browser
    }

    pub fn get(&self, path: &str) -> Value {
        Self::value(self.agent.get(format!("{}{path}", self.session)).call())
    }

    pub fn post(&self, path: &str, body: &Value) -> Value {
        Self::value(self.agent.post(format!("{}{path}", self.session)).send(body.to_string()))
    }

    fn value(response: Result<ureq::http::Response<ureq::Body>, ureq::Error>) -> Value {
        let mut response = response.unwrap();
        let text = response.body_mut().read_to_string().unwrap();
        assert!(response.status().is_success(), "{text}");
        serde_json::from_str::<Value>(&text).unwrap()["value"].take()
    }
}

impl Drop for Chromium {
    fn drop(&mut self) {
        let _ = self.agent.delete(&self.session).call();
        let _ = self.driver.kill();
        let _ = self.driver.wait();
    }
}
