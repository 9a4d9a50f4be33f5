//! Groups the lines of a text into blocks: lines of hex that belong together.

use super::line::{self, Row, is_zero};
use super::prefix::Shape;
use super::{Error, ErrorKind, clean};

/// A line of a block.
pub struct Line {
    /// From 1.
    pub number: usize,
    pub row: Row,
    /// A `*` follows, which stands for copies of this line.
    pub is_repeated: bool,
}

/// Wireshark dumps a frame, and then what it made of the frame, each under a heading such as `Frame (68 bytes):`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Heading {
    Frame,
    /// Decrypted, decompressed or reassembled.
    Derived,
}

/// Lines of hex with one shape of prefix. They are usually one packet.
pub struct Block {
    pub prefix: Shape,
    /// There is at least one.
    pub lines: Vec<Line>,
    pub heading: Option<Heading>,
    /// The line that ended the block before, if that was other text and no sure end such as an empty line.
    pub interruption: Option<usize>,
}

impl Block {
    /// Whether its offsets start at 0.
    pub fn starts_at_zero(&self) -> bool {
        self.lines[0].row.offset.as_deref().is_some_and(is_zero)
    }

    fn first_offset(&self) -> Option<&str> {
        self.lines[0].row.offset.as_deref()
    }
}

/// The blocks of a text.
pub fn of(text: &str) -> Result<Vec<Block>, Error> {
    let mut reader = Reader::default();
    for (number, line) in (1..).zip(clean::lines(text)) {
        reader.read(number, &line).map_err(|kind| kind.at(number))?;
    }
    Ok(reader.blocks)
}

#[derive(Default)]
struct Reader {
    blocks: Vec<Block>,
    /// More lines may join the last block.
    is_open: bool,
    /// Between the braces of an array, empty lines and comments part nothing.
    is_in_braces: bool,
    is_in_comment: bool,
    /// These two are for the next block.
    heading: Option<Heading>,
    interruption: Option<usize>,
}

impl Reader {
    fn read(&mut self, number: usize, mut line: &str) -> Result<(), ErrorKind> {
        if self.is_in_comment {
            let Some((_, after)) = line.split_once("*/") else { return Ok(()) };
            (line, self.is_in_comment) = (after, false);
        }
        self.heading = heading(line).or(self.heading);
        if !self.read_later_line(number, line)? {
            self.read_first_line(number, line)?;
        }

        // The text column of a dump may have any character, so only other lines are taken for C.
        let this = self.blocks.last().and_then(|block| block.lines.last()).filter(|last| last.number == number);
        if this.is_none_or(|this| this.row.is_marked && this.row.offset.is_none()) {
            self.follow_c(line);
        }
        Ok(())
    }

    /// Adds a line to the open block, if it has that block's prefix. Gives whether the line is dealt with.
    fn read_later_line(&mut self, number: usize, line: &str) -> Result<bool, ErrorKind> {
        if line.trim().is_empty() {
            self.part();
            return Ok(true);
        }
        let Some(block) = self.blocks.last_mut().filter(|_| self.is_open) else { return Ok(false) };
        let Some(prefix_end) = block.prefix.end_in(line) else { return Ok(false) };
        if let ("*", Some(last)) = (line[prefix_end..].trim(), block.lines.last_mut()) {
            last.is_repeated = true;
            return Ok(true);
        }
        match line::later(line, prefix_end, block.first_offset().is_some()) {
            Ok(Row { offset: None, octets, .. }) if octets.is_empty() => self.part(),
            Ok(row) if row.offset.as_deref().is_some_and(is_zero) => return Ok(false),
            Ok(row) => block.lines.push(Line { number, row, is_repeated: false }),
            Err(cause) if is_damaged_line_of(block, line, prefix_end) => return Err(cause),
            Err(_) => return Ok(false),
        }
        Ok(true)
    }

    /// Starts a block, if the line has octets.
    fn read_first_line(&mut self, number: usize, line: &str) -> Result<(), ErrorKind> {
        let Some((prefix, row)) = line::first(line)? else {
            self.interrupt(number);
            return Ok(());
        };
        let line = Line { number, row, is_repeated: false };
        if let Some(block) = self.blocks.last_mut().filter(|_| self.is_open) {
            // The first line may have a label that the others lack, as in `uint8_t packet[] = {0x60,`.
            let has_offsets = block.first_offset().is_some() || line.row.offset.is_some();
            let is_second = matches!(&block.lines[..], [first] if !first.row.may_be_address);
            if is_second && !has_offsets && block.prefix.starts_with(&prefix) {
                block.prefix = prefix;
                block.lines.push(line);
                return Ok(());
            }
            self.interruption = Some(number);
        }
        let (heading, interruption) = (self.heading.take(), self.interruption.take());
        self.blocks.push(Block { prefix, lines: vec![line], heading, interruption });
        self.is_open = true;
        Ok(())
    }

    /// Other text ends a block. One with offsets stays open, since counting shows whether it goes on.
    fn interrupt(&mut self, number: usize) {
        if self.is_open && !self.blocks.last().is_some_and(Block::starts_at_zero) {
            self.is_open = false;
            self.interruption = Some(number);
        }
    }

    /// An empty line, or one with only a prefix or a comment.
    fn part(&mut self) {
        if !self.is_in_braces {
            (self.is_open, self.interruption) = (false, None);
        }
    }

    /// Keeps track of braces, and of comments that span lines.
    fn follow_c(&mut self, line: &str) {
        let is_array = line.contains("0x") || line.contains("= {");
        let mut rest = line;
        while let Some(place) = rest.find(['{', '}', '/']) {
            let mark = &rest[place..];
            rest = &mark[1..];
            if mark.starts_with("//") {
                return;
            } else if let Some(comment) = mark.strip_prefix("/*") {
                let Some((_, after)) = comment.split_once("*/") else {
                    let before = line[..line.len() - mark.len()].trim_end();
                    self.is_in_comment = before.is_empty() || before.ends_with([',', '{']);
                    return;
                };
                rest = after;
            } else if mark.starts_with('{') {
                self.is_in_braces = is_array;
            } else if mark.starts_with('}') && self.is_in_braces {
                self.is_in_braces = false;
                self.part();
            }
        }
    }
}

/// Whether a line that has a block's prefix, and cannot be read, belongs to that block.
fn is_damaged_line_of(block: &Block, line: &str, prefix_end: usize) -> bool {
    let Some(first_offset) = block.first_offset() else { return line::is_meant_as_hex(line, prefix_end) };
    let word = line[prefix_end..].split_whitespace().next().unwrap_or_default();
    let digits = word.trim_start_matches("0x").trim_end_matches(':');
    digits.len() == first_offset.len() && word.starts_with('0') && digits.bytes().all(|it| it.is_ascii_hexdigit())
}

fn heading(line: &str) -> Option<Heading> {
    let title = line.trim().trim_start_matches("/* ").trim_start_matches("// ");
    let title = title.strip_suffix(" bytes):").or(title.trim_end_matches(" */").strip_suffix(" bytes)"))?;
    let (name, _) = title.rsplit_once(" (")?;
    Some(if matches!(name, "Frame" | "Packet") { Heading::Frame } else { Heading::Derived })
}
