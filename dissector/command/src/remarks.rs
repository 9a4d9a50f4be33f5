//! What goes to standard error.

use std::io::Write;

use rpl_srh_report::cures;

use crate::keys::Keys;
use crate::options::Options;
use crate::reading::Reading;

/// Writes one line. A file's name cannot steer the terminal.
pub fn say(message: &str) {
    let _ = writeln!(std::io::stderr(), "rpl-srh: {}", message.replace(char::is_control, " "));
}

/// What the report itself does not say, or must not be missed where that goes to a file.
pub fn after(reading: &Reading, options: &Options) -> Vec<String> {
    let found: Vec<_> = options.found.iter().copied().map(cures::option).collect();
    let remarks = [
        (!found.is_empty(), format!("read with these options, which Wireshark takes too: {}", found.join(" "))),
        (options.has_contexts_by_pan, "each PAN got its own 6LoWPAN context. Wireshark has one for all.".into()),
        (reading.lacks_key(), key_advice(&options.keys)),
    ];
    let remarks = remarks.into_iter().filter_map(|(holds, remark)| holds.then_some(remark));
    reading.analysis.flaws().into_iter().chain(remarks).collect()
}

pub fn key_advice(keys: &Keys) -> String {
    let names: Vec<_> =
        keys.network_names.iter().map(|name| format!("\"{}\"", String::from_utf8_lossy(name))).collect();
    let index = if keys.has_index() { " Without :INDEX, a key is tried under every index." } else { "" };
    match (keys.is_empty(), names.is_empty()) {
        (true, _) => "give the network's key with --key, or Wi-SUN's GTK with --gtk.".into(),
        (false, true) if keys.has_gtks() => {
            "a GTK is hashed with the network's name, and no frame gives that. Give it with --network-name.".into()
        }
        (false, true) => format!("if that key is a GTK of Wi-SUN, give the network's name with --network-name.{index}"),
        (false, false) => format!(
            "each key was tried as it is, and as a GTK of the network {}. Check the key, and --network-name.{index}",
            names.join(" or ")
        ),
    }
}
