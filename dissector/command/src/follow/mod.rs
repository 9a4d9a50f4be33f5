//! `--follow`. One thread reads the source, and waits for it. Another goes by the wall clock, and a third by signals.
//! They share the `Watch`.

mod watch;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use anyhow::{Result, bail};
use rpl_srh_capture::{Endless, Source};
use rpl_srh_mesh::Verdict;
use rpl_srh_report::Terms;

use crate::arguments::{Arguments, Format};
use crate::hiding::hidden_in;
use crate::options::Options;
use crate::reading::{Reader, SAMPLE};
use crate::remarks::say;
use crate::side_files::SideFiles;
use crate::signals;
use crate::sources::{DASH, STANDARD_INPUT};
use watch::Watch;

/// How often the wall clock is looked at.
const TICK: Duration = Duration::from_millis(500);
/// After a signal, frames that are on their way are waited for until they pause this long, up to so many times.
const LAST_FRAMES: (Duration, u32) = (Duration::from_millis(50), 40);

#[derive(Clone)]
struct Shared(Arc<Mutex<Watch>>);

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Watch> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub fn run(arguments: &Arguments, mut options: Options, terms: Terms, files: SideFiles) -> Result<Verdict> {
    let [path] = &arguments.files[..] else { bail!("--follow reads one source. For a ring buffer, give its folder") };
    if !matches!(arguments.format, Format::Text | Format::Json) {
        bail!("--follow writes lines of text or JSON. For the page, give --page");
    } else if let Some(name) = &options.foreign {
        bail!("-o {name} is a preference that only tshark has, and --follow does not use tshark");
    }
    let mut endless = (path.as_os_str() != DASH).then(|| Endless::at(path)).transpose()?;
    let shared = Shared(Arc::new(Mutex::new(Watch::new(arguments, &options, terms, files))));
    start_threads(&shared)?;

    let first = endless.as_mut().map(Endless::next_part).transpose()?.flatten();
    let first = first.unwrap_or_else(|| Source::pipe(STANDARD_INPUT, std::io::stdin()));
    let mut reader = Reader::open(&[first], &mut options)?;
    read_part(&mut reader, &shared)?;
    while let Some(endless) = &mut endless {
        if let Some(reason) = endless.why_a_part_ends() {
            say(&format!("{} {reason}.", path.display()));
        }
        let Some(part) = endless.next_part()? else { break };
        if let Err(error) = reader.go_on(part.clone()).and_then(|()| read_part(&mut reader, &shared)) {
            say(&hidden_in(&format!("{error:#}. It is left out.")));
            part.drain();
        }
    }
    let verdict = shared.lock().finish();
    // No other thread may write after this.
    std::mem::forget(shared.lock());
    verdict
}

fn start_threads(shared: &Shared) -> Result<()> {
    let (for_clock, for_signals) = (shared.clone(), shared.clone());
    thread::spawn(move || {
        loop {
            for_clock.lock().tick();
            thread::sleep(TICK);
        }
    });
    signals::handle(move || {
        let has_paused = |_| {
            let before = for_signals.lock().reading.frames;
            thread::sleep(LAST_FRAMES.0);
            before == for_signals.lock().reading.frames
        };
        let _ = (0..LAST_FRAMES.1).any(has_paused);
        let mut watch = for_signals.lock();
        std::process::exit(crate::status(watch.finish()).into());
    })
}

fn read_part(reader: &mut Reader<'_>, shared: &Shared) -> Result<()> {
    loop {
        let mut is_due = false;
        let has_ended = reader.read_frame(|frame| is_due = shared.lock().add(frame))?.is_none();
        rpl_srh_report::flaws(&reader.take_flaws()).iter().for_each(|flaw| say(flaw));
        if !is_due && !has_ended && reader.frames != SAMPLE {
            continue;
        }
        let mut watch = shared.lock();
        if reader.search(&watch.reading.analysis)? {
            watch.start_again(reader.options);
            continue;
        }
        watch.note_options(reader.options);
        if has_ended {
            return Ok(());
        } else if is_due {
            watch.ask();
        }
        if reader.frames >= SAMPLE || watch.follower.has_told() {
            reader.settle();
        }
    }
}
