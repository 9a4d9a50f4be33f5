//! Real Chromium, driven through ChromeDriver on loopback.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use serde_json::{Value, json};

/// The member of a WebDriver element that holds its identifier.
const ELEMENT: &str = "element-6066-11e4-a52e-4f735466cecf";

/// One headless browser, with a laptop's window. It ends on drop.
pub struct Browser {
    driver: Child,
    agent: ureq::Agent,
    /// The address of its session.
    session: String,
    folder: tempfile::TempDir,
}

impl Browser {
    /// Starts it, with these further flags of Chromium's.
    pub fn new(flags: &[&str]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut command = Command::new("chromedriver");
        command.arg("--port=0").env("TMPDIR", folder.path()).env("HOME", folder.path()).stdout(Stdio::piped());
        let mut driver = command.spawn().expect("chromedriver is missing. Try `scripts/setup page`");
        let mut lines = BufReader::new(driver.stdout.take().unwrap()).lines().map_while(Result::ok);
        let port =
            lines.find_map(|line| Some(line.split_once("successfully on port ")?.1.trim_end_matches('.').to_owned()));
        std::thread::spawn(move || lines.count());

        let settings = ureq::Agent::config_builder().proxy(None).http_status_as_error(false);
        let agent = settings.timeout_global(Some(std::time::Duration::from_secs(180))).build().into();
        let session = format!("http://127.0.0.1:{}/session", port.expect("chromedriver did not start"));
        let mut browser = Self { driver, agent, session, folder };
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

    /// Opens a page, as a file.
    pub fn show(&self, page: &str) {
        let path = self.folder.path().join("page.html");
        std::fs::write(&path, page).unwrap();
        self.post("/url", &json!({"url": format!("file://{}", path.display())}));
    }

    /// Runs a script's body, and gives what it returns.
    pub fn run(&self, script: &str) -> Value {
        self.post("/execute/sync", &json!({"script": script, "args": []}))
    }

    /// Sends a command of Chromium's own debugging protocol.
    pub fn devtools(&self, command: &str, parameters: &Value) -> Value {
        self.post("/goog/cdp/execute", &json!({"cmd": command, "params": parameters}))
    }

    /// Clicks the first element that a CSS selector finds.
    pub fn click(&self, selector: &str) {
        self.post(&format!("/element/{}/click", self.find(selector)), &json!({}));
    }

    /// Gives it the focus, and types.
    pub fn type_in(&self, selector: &str, keys: &str) {
        self.post(&format!("/element/{}/value", self.find(selector)), &json!({"text": keys}));
    }

    /// Its text, as far as a reader sees it.
    pub fn text(&self, selector: &str) -> String {
        let url = format!("{}/element/{}/text", self.session, self.find(selector));
        Self::value(self.agent.get(url).call()).as_str().unwrap().to_owned()
    }

    /// One attribute of each element that a CSS selector finds.
    pub fn attributes(&self, selector: &str, name: &str) -> Vec<String> {
        let script =
            format!("return [...document.querySelectorAll({})].map(it => it.getAttribute('{name}'))", json!(selector));
        serde_json::from_value(self.run(&script)).unwrap()
    }

    /// All that the console has got since the last call.
    pub fn console(&self) -> Vec<Value> {
        serde_json::from_value(self.post("/se/log", &json!({"type": "browser"}))).unwrap()
    }

    fn find(&self, selector: &str) -> String {
        self.post("/element", &json!({"using": "css selector", "value": selector}))[ELEMENT]
            .as_str()
            .unwrap()
            .to_owned()
    }

    fn post(&self, path: &str, body: &Value) -> Value {
        Self::value(self.agent.post(format!("{}{path}", self.session)).send(body.to_string()))
    }

    fn value(response: Result<ureq::http::Response<ureq::Body>, ureq::Error>) -> Value {
        let mut response = response.unwrap();
        let text = response.body_mut().read_to_string().unwrap();
        assert!(response.status().is_success(), "{text}");
        serde_json::from_str::<Value>(&text).unwrap()["value"].take()
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        let _ = self.agent.delete(&self.session).call();
        let _ = self.driver.kill();
        let _ = self.driver.wait();
    }
}
