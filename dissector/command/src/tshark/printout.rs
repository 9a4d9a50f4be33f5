//! What tshark prints of a frame: a line of columns, and then each of its data sources in hex.

use std::ops::Range;

use anyhow::{Context, Result, bail};

macro_rules! columns {
    ($($column:ident = $format:literal,)*) => {
        #[derive(Clone, Copy)]
        pub enum Column {
            $($column,)*
        }
        const FORMATS: &[&str] = &[$($format),*];
    };
}

// Each custom column costs tshark about 5% more time.
columns! {
    Time = "%t",
    Length = "%L",
    Interface = "%Cus:frame.interface_id:1:U",
    Encapsulation = "%Cus:frame.encap_type:1:U",
    Protocols = "%Cus:frame.protocols:1:U",
    FrameControl = "%Cus:wpan.fcf:1:U",
    Sequence = "%Cus:wpan.seq_no:1:U",
    Source = "%Cus:wpan.src16 or wpan.src64:1:U",
    Destination = "%Cus:wpan.dst16 or wpan.dst64:1:U",
    SourcePan = "%Cus:wpan.src_pan:1:U",
    DestinationPan = "%Cus:wpan.dst_pan:1:U",
    SecurityLevel = "%Cus:wpan.aux_sec.sec_level:1:U",
    KeyIndex = "%Cus:wpan.aux_sec.key_index:1:U",
    FrameCounter = "%Cus:wpan.aux_sec.frame_counter:1:U",
    Ipv6Sources = "%Cus:ipv6.src:0:U",
}

/// What makes tshark print so.
pub fn arguments() -> Vec<String> {
    // tshark takes an empty title for no word at all.
    let columns: Vec<_> = FORMATS.iter().map(|format| format!(r#""-","{format}""#)).collect();
    let flags = "-t e -T tabs -P --hexdump all --hexdump noascii -o".split(' ').map(String::from);
    flags.chain([format!("gui.column.format:{}", columns.join(","))]).collect()
}

/// One frame. Its buffers serve the next one too.
#[derive(Default)]
pub struct Printout {
    line: String,
    columns: Vec<Range<usize>>,
    /// Each source's name, and where its octets start.
    sources: Vec<(Range<usize>, usize)>,
    names: String,
    octets: Vec<u8>,
}

impl Printout {
    /// Whether a line begins another frame.
    pub fn is_start(line: &[u8]) -> bool {
        line.contains(&b'\t')
    }

    pub fn is_empty(&self) -> bool {
        self.columns.is_empty()
    }

    pub fn add(&mut self, line: &[u8]) -> Result<()> {
        if Self::is_start(line) {
            return self.start(std::str::from_utf8(line).context("tshark printed a column that is no text")?);
        }
        if line.ends_with(b"):") {
            let start = self.names.len();
            self.names += &String::from_utf8_lossy(line);
            self.sources.push((start..self.names.len(), self.octets.len()));
        } else if let Some(offset) = line.iter().position(|&octet| octet == b' ') {
            let digit = |digit: u8| char::from(digit).to_digit(16);
            let octet = |three: &[u8]| Some((digit(*three.first()?)? << 4 | digit(*three.get(1)?)?) as u8);
            self.octets.extend(line.get(offset + 2..).unwrap_or_default().chunks(3).map_while(octet));
        }
        Ok(())
    }

    pub fn text(&self, column: Column) -> &str {
        self.line[self.columns[column as usize].clone()].trim_ascii()
    }

    /// A column in decimal or in hex, unless it is empty.
    pub fn number<T: TryFrom<u64>>(&self, column: Column) -> Option<T> {
        let text = self.text(column);
        let number = text.strip_prefix("0x").map_or_else(|| text.parse(), |digits| u64::from_str_radix(digits, 16));
        number.ok()?.try_into().ok()
    }

    /// The record of the capture.
    pub fn record(&self) -> &[u8] {
        &self.octets[..self.sources.get(1).map_or(self.octets.len(), |&(_, start)| start)]
    }

    /// The other sources, with their names.
    pub fn sources(&self) -> impl DoubleEndedIterator<Item = (&str, &[u8])> {
        (1..self.sources.len()).map(|place| {
            let (name, start) = self.sources[place].clone();
            let end = self.sources.get(place + 1).map_or(self.octets.len(), |&(_, next)| next);
            (&self.names[name], &self.octets[start..end])
        })
    }

    fn start(&mut self, line: &str) -> Result<()> {
        self.line.replace_range(.., line);
        self.columns.clear();
        self.sources.clear();
        self.names.clear();
        self.octets.clear();
        let mut start = 0;
        for column in line.as_bytes().split(|&octet| octet == b'\t') {
            self.columns.push(start..start + column.len());
            start += column.len() + 1;
        }
        if self.columns.len() != FORMATS.len() {
            bail!("tshark printed {} columns, and not {}", self.columns.len(), FORMATS.len());
        }
        Ok(())
    }
}
