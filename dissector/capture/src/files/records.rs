//! The records of several sources, in the order that `mergecap` gives them.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use super::blocks::Stored;
use super::container::{Aside, Container};
use super::{Error, Flaw, Record, Source};

/// With more sources than this, a file is open only while it is read, and has no buffer until its turn comes.
const MOST_OPEN: usize = 64;
/// The most flaws that are kept until they are taken.
const MOST_FLAWS: usize = 1024;

struct Input {
    source: Source,
    /// At its next record.
    container: Option<Container>,
    /// Our number for each of its interfaces.
    interfaces: HashMap<u32, u32>,
}

/// A capture's records.
pub struct Records {
    inputs: Vec<Input>,
    /// The inputs that have a further record, by its time. One without a time goes first, and of equals the last.
    waiting: BinaryHeap<(Reverse<Option<i64>>, usize)>,
    /// The input of the record in hand.
    current: Option<usize>,
    /// The interfaces of files that have ended. The files of a ring buffer are all one sniffer.
    free_interfaces: BinaryHeap<Reverse<u32>>,
    interfaces: u32,
    number: u32,
    flaws: Vec<Flaw>,
    /// Each with its input, if they are wanted.
    asides: Option<Vec<(usize, Aside)>>,
}

impl Records {
    /// Starts to read.
    pub fn open(sources: &[Source]) -> Result<Self, Error> {
        Self::start(sources, None)
    }

    /// The same, for a caller that will [`take_asides`](Self::take_asides).
    pub(super) fn open_with_asides(sources: &[Source]) -> Result<Self, Error> {
        Self::start(sources, Some(Vec::new()))
    }

    fn start(sources: &[Source], asides: Option<Vec<(usize, Aside)>>) -> Result<Self, Error> {
        let input = |source: &Source| Input { source: source.clone(), container: None, interfaces: HashMap::new() };
        let mut records = Self {
            inputs: sources.iter().map(input).collect(),
            waiting: BinaryHeap::new(),
            current: None,
            free_interfaces: BinaryHeap::new(),
            interfaces: 0,
            number: 0,
            flaws: Vec::new(),
            asides,
        };
        for (place, source) in sources.iter().enumerate() {
            records.advance(place)?;
            if records.is_crowded() && source.file().is_some() {
                records.inputs[place].container = None;
                // They come again when the file's turn does.
                records.asides.iter_mut().for_each(|asides| asides.retain(|&(input, _)| input != place));
            }
        }
        Ok(records)
    }

    /// The next record, or `None` after the last.
    #[allow(clippy::should_implement_trait, reason = "a record borrows from its file's buffer")]
    pub fn next(&mut self) -> Result<Option<Record<'_>>, Error> {
        if let Some(place) = self.current.take() {
            self.advance(place)?;
        }
        let Some((_, place)) = self.waiting.pop() else { return Ok(None) };
        if self.inputs[place].container.is_none() {
            self.step(place)?;
        }
        self.current = Some(place);
        self.number = self.number.saturating_add(1);
        let is_alone = self.inputs.len() == 1;
        let Input { container, interfaces, source } = &mut self.inputs[place];
        let record = container.as_ref().and_then(Container::record);
        let mut record = record.ok_or_else(|| source.failure(std::io::Error::other("it changed while it was read")))?;
        let new_interface = || {
            let unused = self.free_interfaces.pop().map_or(self.interfaces, |Reverse(free)| free);
            self.interfaces = self.interfaces.max(unused + 1);
            unused
        };
        if !is_alone {
            record.interface = *interfaces.entry(record.interface).or_insert_with(new_interface);
        }
        Ok(Some(Record { number: self.number, ..record }))
    }

    /// What was found wrong with the files since the last call.
    pub fn take_flaws(&mut self) -> Vec<Flaw> {
        std::mem::take(&mut self.flaws)
    }

    /// The parts that are no records, each with its source's place, that were passed since the last call.
    pub(super) fn take_asides(&mut self) -> Vec<(usize, Aside)> {
        self.asides.as_mut().map(std::mem::take).unwrap_or_default()
    }

    /// The record that [`next`](Self::next) gave, as its own file has it, and that source's place.
    pub(super) fn current(&self) -> Option<(usize, Record<'_>, Stored<&[u8]>)> {
        let place = self.current?;
        let container = self.inputs[place].container.as_ref()?;
        Some((place, container.record()?, container.stored()))
    }

    fn is_crowded(&self) -> bool {
        self.inputs.len() > MOST_OPEN
    }

    /// Puts an input in line with its next record, or closes it.
    fn advance(&mut self, place: usize) -> Result<(), Error> {
        self.step(place)?;
        let Input { container, interfaces, .. } = &mut self.inputs[place];
        match container.as_ref().and_then(Container::record) {
            Some(record) => self.waiting.push((Reverse(record.time), place)),
            None => {
                *container = None;
                self.free_interfaces.extend(interfaces.drain().map(|(_, interface)| Reverse(interface)));
            }
        }
        Ok(())
    }

    /// Goes to an input's next record, which for one that is not open is its first.
    fn step(&mut self, place: usize) -> Result<(), Error> {
        let is_crowded = self.is_crowded();
        let Input { source, container, .. } = &mut self.inputs[place];
        let container = match container {
            Some(container) => container,
            None => {
                let stream = if is_crowded { source.open_sparingly()? } else { source.open()? };
                let opened = Container::open(stream).map_err(|error| source.failure(error))?;
                let container = container.insert(opened.ok_or_else(|| source.unknown_format())?);
                container.asides = self.asides.is_some().then(Vec::new);
                container
            }
        };
        container.advance().map_err(|error| source.failure(error))?;
        if let (Some(all), Some(new)) = (&mut self.asides, &mut container.asides) {
            all.extend(new.drain(..).map(|aside| (place, aside)));
        }
        for (frames, kind) in container.flaws.drain(..) {
            let flaw = Flaw { file: source.name(), frames: Some(frames), kind };
            if self.flaws.len() < MOST_FLAWS && !self.flaws.contains(&flaw) {
                self.flaws.push(flaw);
            }
        }
        Ok(())
    }
}
