//! The reader of hex: the dumps of real tools, logs, mistakes, and the first layer.

mod forms;
mod layers;
mod mistakes;
mod tools;

use rpl_srh_capture::{Records, Source, hex};

/// The octets of each record of a sample capture.
fn sample(name: &str) -> Vec<Vec<u8>> {
    let path = format!("{}/../../captures/{name}", env!("CARGO_MANIFEST_DIR"));
    let mut records = Records::open(&Source::at(path.as_ref()).unwrap()).unwrap();
    std::iter::from_fn(|| records.next().unwrap().map(|record| record.bytes.to_vec())).collect()
}

/// The packets of a text that must be readable.
fn packets(text: &str) -> Vec<Vec<u8>> {
    let dumps = hex::read(text).unwrap_or_else(|error| panic!("{error}\n{text}"));
    dumps.into_iter().map(|dump| dump.octets).collect()
}
