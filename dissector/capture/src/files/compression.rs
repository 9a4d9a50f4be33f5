//! gzip, zstd and lz4. A file may have several members, one after another.

use std::io::{self, ErrorKind, Read};

use ruzstd::decoding::{FrameDecoder, StreamingDecoder};

use super::window::Window;
use crate::array;

enum Member {
    Plain(Window),
    Gzip(flate2::bufread::GzDecoder<Window>),
    Zstd(Box<StreamingDecoder<Window, FrameDecoder>>),
    Lz4(lz4_flex::frame::FrameDecoder<Window>),
}

/// A stream's octets, decompressed if it is compressed. A cut gives `UnexpectedEof`, and damage `InvalidData`.
pub(super) struct Decompressed(Option<Member>);

impl Decompressed {
    pub fn of(stream: Box<dyn Read>) -> io::Result<Self> {
        Member::next(Window::new(stream)).map(Self)
    }
}

impl Read for Decompressed {
    fn read(&mut self, to: &mut [u8]) -> io::Result<usize> {
        loop {
            let Some(member) = &mut self.0 else { return Ok(0) };
            let read = member.read(to)?;
            if read > 0 || to.is_empty() {
                return Ok(read);
            }
            self.0 = self.0.take().map_or(Ok(None), |member| Member::next(member.into_input()))?;
        }
    }
}

impl Member {
    fn next(mut input: Window) -> io::Result<Option<Self>> {
        loop {
            return Ok(Some(match *input.fill(4)? {
                [] => return Ok(None),
                [0x1f, 0x8b, ..] => Self::Gzip(flate2::bufread::GzDecoder::new(input)),
                [0x28, 0xb5, 0x2f, 0xfd, ..] => {
                    let decoder = StreamingDecoder::new(input).map_err(|_| ErrorKind::InvalidData)?;
                    Self::Zstd(Box::new(decoder))
                }
                [0x04, 0x22, 0x4d, 0x18, ..] => Self::Lz4(lz4_flex::frame::FrameDecoder::new(input)),
                // A frame that zstd and lz4 both skip, with its size.
                [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                    let size = array(input.fill(8)?, 4).map(u32::from_le_bytes).ok_or(ErrorKind::UnexpectedEof)?;
                    io::copy(&mut (&mut input).take(8 + u64::from(size)), &mut io::sink())?;
                    continue;
                }
                _ => Self::Plain(input),
            }));
        }
    }

    fn read(&mut self, to: &mut [u8]) -> io::Result<usize> {
        let (read, input) = match self {
            Self::Plain(input) => return input.read(to),
            Self::Gzip(decoder) => (decoder.read(to), decoder.get_mut()),
            Self::Zstd(decoder) => (read_zstd(decoder, to), decoder.get_mut()),
            Self::Lz4(decoder) => (decoder.read(to), decoder.get_mut()),
        };
        // The decoders have errors of their own for input that ends too soon.
        read.or_else(|error| match error.kind() {
            _ if error.raw_os_error().is_some() => Err(error),
            ErrorKind::InvalidData | ErrorKind::InvalidInput => Err(ErrorKind::InvalidData.into()),
            _ if input.fill(1)?.is_empty() => Err(ErrorKind::UnexpectedEof.into()),
            _ => Err(ErrorKind::InvalidData.into()),
        })
    }

    fn into_input(self) -> Window {
        match self {
            Self::Plain(input) => input,
            Self::Gzip(decoder) => decoder.into_inner(),
            Self::Zstd(decoder) => decoder.into_inner(),
            Self::Lz4(decoder) => decoder.into_inner(),
        }
    }
}

/// The decoder leaves it to its caller to compare the checksum.
fn read_zstd(stream: &mut StreamingDecoder<Window, FrameDecoder>, to: &mut [u8]) -> io::Result<usize> {
    let read = stream.read(to)?;
    let is_wrong = |stored| stream.decoder.get_calculated_checksum() != Some(stored);
    match read == 0 && stream.decoder.get_checksum_from_data().is_some_and(is_wrong) {
        true => Err(ErrorKind::InvalidData.into()),
        false => Ok(read),
    }
}
