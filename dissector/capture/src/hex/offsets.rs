//! Checks the offsets of a block by counting its octets, and writes out the lines that a `*` stands for.

use super::blocks::Line;
use super::line::is_zero;
use super::{Error, ErrorKind};

/// The digits of an offset of `od`, the one tool that counts in octal. Were octal tried for others, the jump from
/// `0000` to `0020` would pass for 16 octets, and hide a missing line.
const OD_DIGITS: usize = 7;
/// A first offset from here on is an address in memory. A lower one shows that the first lines are missing.
const LOWEST_ADDRESS: u64 = 0x1_0000;

/// The octets of lines whose offsets start at 0. There may be `room` of them at most.
pub fn counted(lines: &[Line], room: usize) -> Result<Vec<u8>, Error> {
    let is_od = lines[0].row.offset.as_ref().is_some_and(|digits| digits.len() == OD_DIGITS);
    let bases: &[u32] = if is_od { &[16, 10, 8] } else { &[16, 10] };
    let mut found: Option<Vec<usize>> = None;
    let mut latest_error = ErrorKind::UnknownRepeats.at(0);
    for &base in bases {
        match (copies(lines, base, room), &found) {
            (Ok(copies), None) => found = Some(copies),
            (Ok(copies), Some(others)) if is_od && copies != *others => {
                return Err(ErrorKind::UnknownRepeats.at(lines[0].number + 1));
            }
            // The base that holds for longest is the true one.
            (Err(error), _) if error.line > latest_error.line => latest_error = error,
            _ => {}
        }
    }
    let mut octets = Vec::new();
    for (line, copies) in lines.iter().zip(found.ok_or(latest_error)?) {
        octets.extend(line.row.octets.repeat(copies));
    }
    Ok(octets)
}

/// How often each line's octets occur, if the offsets count in this base.
fn copies(lines: &[Line], base: u32, room: usize) -> Result<Vec<usize>, Error> {
    let mut all = Vec::with_capacity(lines.len());
    let mut count = 0;
    for (place, line) in lines.iter().enumerate() {
        let width = line.row.octets.len();
        let Some(next) = lines.get(place + 1) else {
            if line.is_repeated {
                return Err(ErrorKind::UnknownRepeats.at(line.number + 1));
            }
            all.push(1);
            break;
        };
        let wrong = ErrorKind::WrongOffset { octets_before: count + width }.at(next.number);
        let offset = value(next, base).and_then(|offset| usize::try_from(offset).ok()).ok_or(wrong)?;
        let step = offset.checked_sub(count).ok_or(wrong)?;
        // A dump in words fills up its last one, and its last offset has the true length.
        let is_last = next.row.octets.is_empty();
        let is_filled_up = is_last && step < width && width - step < 4 && width % 2 == 0 && has_filling(line, step);
        if line.is_repeated && width > 0 && step > width && step % width == 0 {
            if offset > room {
                return Err(ErrorKind::TooLong.at(next.number));
            }
            all.push(step / width);
        } else if !line.is_repeated && (step == width || is_filled_up) {
            all.push(1);
        } else {
            return Err(wrong);
        }
        count = offset;
    }
    Ok(all)
}

/// Whether the line's last word has enough zeros to have been filled up from `len` octets.
fn has_filling(line: &Line, len: usize) -> bool {
    let octets = &line.row.octets;
    octets.iter().rev().take(4).filter(|&&octet| octet == 0).count() >= octets.len() - len
}

/// Checks lines whose first number is not 0. If the second line counts on from it, the numbers are addresses, and all
/// must count on or start again. Otherwise they are a part of the prefix, such as a time.
///
/// Gives the places of the lines that start again at the first address.
pub fn restarts(lines: &[Line]) -> Result<Vec<usize>, Error> {
    let counts_on = |line: &Line, next: &Line| {
        let expected = value(line, 16).and_then(|address| address.checked_add(line.row.octets.len() as u64));
        expected.is_some() && expected == value(next, 16)
    };
    if let Some(line) = lines.iter().find(|line| line.is_repeated) {
        return Err(ErrorKind::UnknownRepeats.at(line.number + 1));
    }
    let mut restarts = Vec::new();
    let [first, second, ..] = lines else { return Ok(restarts) };
    if !counts_on(first, second) || first.row.offset.as_deref().is_none_or(is_zero) {
        return Ok(restarts);
    }
    if value(first, 16) < Some(LOWEST_ADDRESS) {
        return Err(ErrorKind::WrongOffset { octets_before: 0 }.at(first.number));
    }
    let mut octets_before = 0;
    for place in 1..lines.len() {
        octets_before += lines[place - 1].row.octets.len();
        if lines[place].row.offset == first.row.offset {
            restarts.push(place);
            octets_before = 0;
        } else if !counts_on(&lines[place - 1], &lines[place]) {
            return Err(ErrorKind::WrongOffset { octets_before }.at(lines[place].number));
        }
    }
    Ok(restarts)
}

fn value(line: &Line, base: u32) -> Option<u64> {
    u64::from_str_radix(line.row.offset.as_deref()?, base).ok()
}
