//! The time zone and the times on the command line.

use anyhow::{Context, Result, bail};
use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::{Offset, TimeZone};
use rpl_srh_mesh::{Duration, Instant, When, Window};

use crate::arguments::Arguments;

pub fn zone(text: &str) -> Result<TimeZone, &'static str> {
    let offset = || {
        let text = text.strip_prefix("UTC").unwrap_or(text);
        let sign = [("+", 1), ("-", -1)].into_iter().find(|(sign, _)| text.starts_with(sign))?.1;
        let (hours, minutes) = match text[1..].split_once(':') {
            Some(both) => both,
            None if text.len() == "+0200".len() => text[1..].split_at_checked(2)?,
            None => (&text[1..], "0"),
        };
        let (hours, minutes) = (hours.parse::<u8>().ok()?, minutes.parse::<u8>().ok().filter(|&it| it < 60)?);
        Offset::from_seconds(sign * (3600 * i32::from(hours) + 60 * i32::from(minutes))).ok()
    };
    offset()
        .map(TimeZone::fixed)
        .or_else(|| TimeZone::get(text).ok())
        .ok_or("a zone is like UTC, Europe/Paris or +02:00")
}

pub fn window(arguments: &Arguments) -> Result<Window> {
    let zone = || arguments.tz.clone().unwrap_or_else(TimeZone::system);
    let read = |flag: &str, text: &Option<String>| {
        let problem =
            || format!("{flag} takes a time like \"2026-09-21 14:30\", RFC 3339, or seconds into the capture");
        text.as_deref().map(|text| when(text.trim(), &zone()).with_context(problem)).transpose()
    };
    let window = Window { from: read("--from", &arguments.from)?, to: read("--to", &arguments.to)? };
    match (window.from, window.to) {
        (Some(When::Clock(from)), Some(When::Clock(to))) if from > to => bail!("--from is later than --to"),
        (Some(When::IntoCapture(from)), Some(When::IntoCapture(to))) if from > to => {
            bail!("--from is later than --to")
        }
        _ => Ok(window),
    }
}

fn when(text: &str, zone: &TimeZone) -> Option<When> {
    if let Ok(seconds) = text.trim_end_matches(['s', ' ']).parse::<f64>() {
        return (seconds.is_finite() && seconds >= 0.0)
            .then_some(When::IntoCapture(Duration::from_nanos((seconds * 1e9) as u64)));
    }
    // A time may be copied from a report, with its weekday and its zone's letters.
    let is_word = |word: &&str| word.chars().all(char::is_alphabetic);
    let bare = Vec::from_iter(text.split_whitespace().filter(|word| !is_word(word))).join(" ");
    let letters = text.split_whitespace().skip(1).last().filter(is_word);
    let local = || {
        let zone = if letters == Some("UTC") { &TimeZone::UTC } else { zone };
        let times = zone.to_ambiguous_zoned_datetime(bare.parse::<DateTime>().ok()?);
        let mut both = [times.clone().compatible(), times.clone().earlier(), times.later()].into_iter().flatten();
        both.find(|time| letters.is_none_or(|it| time.strftime("%Z").to_string() == it)).map(|time| time.timestamp())
    };
    let stamp = bare.replace(" +", "+").replace(" -", "-").parse::<Timestamp>().ok().or_else(local)?;
    Some(When::Clock(Instant::from_nanos(stamp.as_nanosecond().clamp(i64::MIN.into(), i64::MAX.into()) as i64)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_is_read_in_the_zone_unless_it_names_its_own() {
        // `date -d '2026-09-21 14:30 CEST' +%s`
        let expected = Some(When::Clock(Instant::from_nanos(1_789_993_800_000_000_000)));
        let texts = "2026-09-21 14:30, 2026-09-21T14:30:00, 2026-09-21T12:30:00Z, 2026-09-21 07:30:00-05:00, \
                     Mon 2026-09-21 14:30:00 CEST, 2026-09-21 12:30 UTC, Mon 2026-09-21 15:30:00 +03:00";
        for text in texts.split(", ") {
            assert_eq!(when(text, &zone("Europe/Paris").unwrap()), expected, "{text}");
        }
        for text in ["+02:00", "+0200", "+2", "UTC+2"] {
            assert_eq!(when("2026-09-21 14:30", &zone(text).unwrap()), expected, "{text}");
        }
        assert_eq!(when("90.5", &TimeZone::UTC), Some(When::IntoCapture(Duration::from_millis(90_500))));
        for text in ["Tuesday", "-5", "nan", "2026-13-01", "2026-09-21 14:30 EST", "2026-09-21 02:30 pm"] {
            assert_eq!(when(text, &TimeZone::UTC), None, "{text}");
        }
    }
}
