//! Counts and lengths of time, in words.

use rpl_srh_mesh::Duration;

/// "1 node" or "2 nodes".
pub(crate) fn count(count: impl TryInto<u64>, noun: &str) -> String {
    let count = count.try_into().unwrap_or(u64::MAX);
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// "40 ms", "12 s", "5 min" or "3 h".
pub(crate) fn duration(length: Duration) -> String {
    match length.as_secs_f64() {
        seconds @ ..1.0 => format!("{:.0} ms", seconds * 1e3),
        seconds @ ..150.0 => format!("{seconds:.0} s"),
        seconds @ ..9000.0 => format!("{:.0} min", seconds / 60.0),
        seconds => format!("{:.0} h", seconds / 3600.0),
    }
}
