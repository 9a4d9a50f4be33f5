//! Real browsers, headless, driven over loopback.

mod chromium;
mod firefox;

use std::path::Path;

use serde_json::{Value, json};

use chromium::Chromium;
use firefox::Firefox;

/// The member of a WebDriver element that holds its identifier.
const ELEMENT: &str = "element-6066-11e4-a52e-4f735466cecf";

enum Driver {
    Chromium(Chromium),
    Firefox(Firefox),
}

/// One browser, with a laptop's window. It ends on drop.
pub struct Browser {
    driver: Driver,
    folder: tempfile::TempDir,
}

impl Browser {
    /// Starts Chromium, with these further flags.
    pub fn new(flags: &[&str]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self { driver: Driver::Chromium(Chromium::start(folder.path(), flags)), folder }
    }

    /// Starts Firefox.
    pub fn firefox() -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self { driver: Driver::Firefox(Firefox::start(folder.path())), folder }
    }

    /// Opens a page, as a file.
    pub fn show(&self, page: &str) {
        let path = self.folder.path().join("page.html");
        std::fs::write(&path, page).unwrap();
        self.open(&path);
    }

    /// Opens a file.
    pub fn open(&self, path: &Path) {
        self.send("/url", "Navigate", &json!({"url": format!("file://{}", path.display())}));
        // Firefox has no log of errors for its driver.
        self.run("addEventListener('error', event => document.body.dataset.error = event.message)");
    }

    /// Runs a script's body, and gives what it returns.
    pub fn run(&self, script: &str) -> Value {
        self.send("/execute/sync", "ExecuteScript", &json!({"script": script, "args": []}))
    }

    /// Sends a command of Chromium's own debugging protocol.
    pub fn devtools(&self, command: &str, parameters: &Value) -> Value {
        self.send("/goog/cdp/execute", "none in Firefox", &json!({"cmd": command, "params": parameters}))
    }

    /// Clicks the first element that a CSS selector finds.
    pub fn click(&self, selector: &str) {
        let id = self.find(selector);
        self.send(&format!("/element/{id}/click"), "ElementClick", &json!({"id": id}));
    }

    /// Gives it the focus, and types.
    pub fn type_in(&self, selector: &str, keys: &str) {
        let id = self.find(selector);
        self.send(&format!("/element/{id}/value"), "ElementSendKeys", &json!({"id": id, "text": keys}));
    }

    /// Its text, as far as a reader sees it.
    pub fn text(&self, selector: &str) -> String {
        let id = self.find(selector);
        let text = match &self.driver {
            Driver::Chromium(chromium) => chromium.get(&format!("/element/{id}/text")),
            Driver::Firefox(firefox) => firefox.send("GetElementText", &json!({"id": id})),
        };
        text.as_str().unwrap().to_owned()
    }

    /// One attribute of each element that a CSS selector finds.
    pub fn attributes(&self, selector: &str, name: &str) -> Vec<String> {
        let script =
            format!("return [...document.querySelectorAll({})].map(it => it.getAttribute('{name}'))", json!(selector));
        serde_json::from_value(self.run(&script)).unwrap()
    }

    /// The errors of the page's script so far.
    pub fn console(&self) -> Vec<Value> {
        let errors = match &self.driver {
            Driver::Chromium(chromium) => chromium.post("/se/log", &json!({"type": "browser"})),
            Driver::Firefox(_) => self.run(
                "const started = performance.getEntriesByName('usable').length > 0;
                 return [document.body.dataset.error, started ? undefined : 'It did not start'].filter(Boolean)",
            ),
        };
        serde_json::from_value(errors).unwrap()
    }

    fn find(&self, selector: &str) -> String {
        let element = self.send("/element", "FindElement", &json!({"using": "css selector", "value": selector}));
        element[ELEMENT].as_str().unwrap().to_owned()
    }

    /// A command, by its path in WebDriver and by its name in Marionette.
    fn send(&self, path: &str, name: &str, body: &Value) -> Value {
        match &self.driver {
            Driver::Chromium(chromium) => chromium.post(path, body),
            Driver::Firefox(firefox) => firefox.send(name, body),
        }
    }
}
