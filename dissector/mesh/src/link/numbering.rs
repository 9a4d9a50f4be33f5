//! Wireshark's frame numbers, and the serials that stand for them here.
//!
//! A read filter gives a dropped frame's number to the next frame, and a session reset starts again
//! from 1. A serial is never used twice.

#[derive(Default)]
pub struct Numbering {
    /// The first number and serial of each run of frames that count up together.
    runs: Vec<(u32, u32)>,
    last: (u32, u32),
    /// Some frames were in an earlier session.
    was_reset: bool,
    /// A read filter dropped some.
    pub has_gaps: bool,
}

impl Numbering {
    /// The serial of a new frame.
    pub fn add(&mut self, number: u32) -> u32 {
        let (follows, serial) = (number.wrapping_sub(1) == self.last.0, self.last.1.saturating_add(1));
        if self.runs.is_empty() || !follows {
            self.has_gaps |= !self.runs.is_empty() && number <= self.last.0;
            self.runs.truncate(self.runs.partition_point(|&(first, _)| first < number));
            self.runs.push((number, serial));
        }
        self.last = (number, serial);
        serial
    }

    pub fn reset(&mut self) {
        self.runs.clear();
        self.was_reset |= self.last.1 > 0;
    }

    /// How many frames there were.
    pub fn frames(&self) -> u32 {
        self.last.1
    }

    pub fn serial(&self, number: u32) -> Option<u32> {
        let &(first, serial) = self.runs[..self.runs.partition_point(|&(first, _)| first <= number)].last()?;
        serial.checked_add(number - first).filter(|&serial| self.number(serial) == number)
    }

    /// The frame's number, or 0 if Wireshark no longer has that frame.
    pub fn number(&self, serial: u32) -> u32 {
        let (before, after) = self.runs.split_at(self.runs.partition_point(|&(_, first)| first <= serial));
        let number = before.last().map(|&(number, first)| number.saturating_add(serial - first));
        number.filter(|&number| after.first().is_none_or(|&(next, _)| number < next)).unwrap_or(0)
    }

    /// The number for a report to print. Across session resets that is the place in the whole capture.
    pub fn reported(&self, serial: u32) -> u32 {
        if self.was_reset { serial } else { self.number(serial) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_use_of_a_number_keeps_it() {
        let mut numbering = Numbering::default();
        assert_eq!([1, 2, 2, 2, 3, 3].map(|number| numbering.add(number)), [1, 2, 3, 4, 5, 6]);
        assert_eq!([0, 1, 2, 3, 4, 5, 6].map(|serial| numbering.number(serial)), [0, 1, 0, 0, 2, 0, 3]);
        assert_eq!([1, 2, 3].map(|number| numbering.serial(number)), [1, 4, 6].map(Some));
        numbering.reset();
        assert_eq!((numbering.add(1), numbering.number(6), numbering.reported(7)), (7, 0, 7));
    }
}
