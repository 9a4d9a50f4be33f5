//! Times as the clock on the wall had them.

use jiff::tz::TimeZone;
use jiff::{Timestamp, ZonedDateTime};

use rpl_srh_mesh::link::{LinkLayer, When};
use rpl_srh_mesh::time::{Duration, Instant, Moment};

/// The start of the year 2000. A clock before that was never set.
const FIRST_DATE: Instant = Instant::from_nanos(946_684_800_000_000_000);

pub(super) struct WallClock<'a> {
    link: &'a LinkLayer,
    zone: TimeZone,
}

impl<'a> WallClock<'a> {
    /// `None` is the machine's zone.
    pub fn new(link: &'a LinkLayer, zone: Option<TimeZone>) -> Self {
        Self { link, zone: zone.unwrap_or_else(|| TimeZone::try_system().unwrap_or(TimeZone::UTC)) }
    }

    /// The date and time, if the capture's clock was set then.
    pub fn date(&self, time: Instant) -> Option<ZonedDateTime> {
        self.zoned(self.link.stamp_at(time).filter(|&stamp| stamp >= FIRST_DATE)?)
    }

    /// "Tue 2026-09-22 02:10:05 CEST", or "545.5 s".
    pub fn show(&self, time: Instant) -> String {
        match self.date(time) {
            Some(date) => format!("{} {}", date.strftime("%a %F %T"), zone_label(&date)),
            None => format!("{:.1} s", time.signed_nanos_since(self.link.frames().all.first.time) as f64 / 1e9),
        }
    }

    /// "from … to …". What the two have in common is said once.
    pub fn span(&self, from: Instant, to: Instant) -> String {
        match self.date(from).zip(self.date(to)).filter(|(from, to)| from.offset() == to.offset()) {
            Some((from, to)) => {
                let end = to.strftime(if from.date() == to.date() { "%T" } else { "%a %F %T" });
                format!("from {} to {end} {}", from.strftime("%a %F %T"), zone_label(&to))
            }
            None => format!("from {} to {}", self.show(from), self.show(to)),
        }
    }

    /// Times from which the clock on the wall is set otherwise: by its zone's rules, or because the capture's was.
    pub fn changes(&self, from: Instant, to: Instant) -> Vec<Instant> {
        /// Summer time changes twice a year.
        const MOST_CHANGES: usize = 256;
        let start = self.date(from).map_or(Timestamp::UNIX_EPOCH, |date| date.timestamp());
        let stamps = self.zone.following(start).map_while(|it| i64::try_from(it.timestamp().as_nanosecond()).ok());
        let by_zone = stamps
            .map(|stamp| self.link.time_of(When::Clock(Instant::from_nanos(stamp))))
            .take(MOST_CHANGES)
            .filter(|&time| time <= to);
        by_zone.chain(self.link.clock_steps().map(|step| step.time + Duration::NANOSECOND)).collect()
    }

    /// As in RFC 3339.
    pub fn for_table(&self, at: Moment) -> Option<String> {
        Some(self.zoned(self.link.stamp(at)?)?.strftime("%FT%T%.3f%:z").to_string())
    }

    /// Since 1970.
    pub fn seconds(&self, at: Moment) -> Option<f64> {
        self.link.stamp(at).map(|stamp| (stamp.nanos() / 1000) as f64 / 1e6)
    }

    /// The same for the latest frame.
    pub fn now(&self) -> Option<f64> {
        self.seconds(Moment { time: self.link.end()?, frame: self.link.numbering().frames() })
    }

    fn zoned(&self, stamp: Instant) -> Option<ZonedDateTime> {
        Some(Timestamp::from_nanosecond(stamp.nanos().into()).ok()?.to_zoned_datetime(self.zone.clone()))
    }
}

/// "CEST", or "+02:00" where the zone has no letters.
pub(super) fn zone_label(date: &ZonedDateTime) -> String {
    let letters = date.strftime("%Z").to_string();
    if letters.starts_with(char::is_alphabetic) { letters } else { date.strftime("%:z").to_string() }
}
