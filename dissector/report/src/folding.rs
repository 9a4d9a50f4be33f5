//! Repeats of one fault, as one entry for people.

use hashbrown::HashMap;
use rpl_srh_mesh::incident::Incident;
use rpl_srh_mesh::time::{Duration, median};

use super::numbers::duration;
use super::reasons::Headline;
use super::words::Words;

/// Repeats are daily if each starts within this of the first one's time of day.
const SAME_TIME_OF_DAY: Duration = Duration::from_secs(90 * 60);
const NIGHT: [std::ops::Range<i8>; 2] = [0..6, 21..24];

/// One fault, and each time that it came, in order.
pub(super) struct Entry<'a> {
    pub times: Vec<&'a Incident>,
}

/// In the order of each fault's worst time.
pub(super) fn fold<'a>(incidents: &[&'a Incident]) -> Vec<Entry<'a>> {
    let (mut entries, mut places) = (Vec::<Entry<'a>>::new(), HashMap::new());
    for &incident in incidents {
        let place =
            *places.entry((incident.kind, incident.suspects.first(), Headline::of(incident))).or_insert(entries.len());
        if place == entries.len() {
            entries.push(Entry { times: Vec::new() });
        }
        entries[place].times.push(incident);
    }
    entries.iter_mut().for_each(|entry| entry.times.sort_by_key(|it| it.start.frame));
    entries
}

impl<'a> Entry<'a> {
    pub fn latest(&self) -> &'a Incident {
        self.times[self.times.len() - 1]
    }

    /// What happened, and when.
    pub fn headline(&self, words: &Words<'_>) -> String {
        let Some(last) = words.when(self.latest()).filter(|_| self.times.len() > 1) else {
            return words.headline(self.latest());
        };
        let lengths = self.times.iter().filter_map(|it| Some(it.end?.since(it.start)));
        let length = median(lengths).map_or(String::new(), |it| format!(", for about {}", duration(it)));
        let first = || format!("on and off since {}", words.clock.show(self.times[0].start.time));
        let pattern = self.daily(words).unwrap_or_else(first);
        let subject = words.subject_before_time(self.latest());
        let times = if self.times.len() == 2 { "twice".into() } else { format!("{} times", self.times.len()) };
        format!("{subject} {pattern}, {times}{length}. The last is {last}.")
    }

    /// "every night from about 02:10".
    fn daily(&self, words: &Words<'_>) -> Option<String> {
        let first = self.times[0].start;
        let is_daily =
            |(day, it): (u64, &&Incident)| it.start.since(first).abs_diff(Duration::DAY * day) <= SAME_TIME_OF_DAY;
        let date = words.clock.date(first.time).filter(|_| (0..).zip(&self.times).all(is_daily))?;
        let when = if NIGHT.iter().any(|hours| hours.contains(&date.hour())) { "night" } else { "day" };
        Some(format!("every {when} from about {}", date.strftime("%H:%M")))
    }
}
