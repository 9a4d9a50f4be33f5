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
pub(super) struct Decompressed {
    member: Option<Member>,
    /// A decoder that has met a cut or damage is in no state to be read again.
    failure: Option<ErrorKind>,
}

impl Decompressed {
    pub fn of(stream: Box<dyn Read>) -> io::Result<Self> {
        Ok(Self { member: Member::next(Window::new(stream))?, failure: None })
    }
}

impl Read for Decompressed {
    fn read(&mut self, to: &mut [u8]) -> io::Result<usize> {
        if let Some(failure) = self.failure {
            return Err(failure.into());
        }
        let is_flaw = |kind: &ErrorKind| matches!(kind, ErrorKind::InvalidData | ErrorKind::UnexpectedEof);
        loop {
            let Some(member) = &mut self.member else { return Ok(0) };
            let read = member.read(to).inspect_err(|error| self.failure = Some(error.kind()).filter(is_flaw))?;
            if read > 0 || to.is_empty() {
                return Ok(read);
            }
            self.member = self.member.take().map_or(Ok(None), |member| Member::next(member.into_input()))?;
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn damaged_zstd_gives_the_same_error_however_often_it_is_read() {
        let (rng, mut damaged) = (&mut fastrand::Rng::with_seed(23), 0);
        let words = Vec::from_iter((0..2000).flat_map(|_| [rng.u8(..4); 5]));
        let whole = ruzstd::encoding::compress_to_vec(&words[..], ruzstd::encoding::CompressionLevel::Fastest);
        for _ in 0..3000 {
            let mut file = whole.clone();
            file[rng.usize(6..whole.len())] = rng.u8(..);
            let mut stream = Decompressed::of(Box::new(io::Cursor::new(file))).unwrap();
            let [first, second] = [(); 2].map(|()| stream.read_to_end(&mut Vec::new()).err().map(|it| it.kind()));
            assert_eq!(first, second);
            damaged += usize::from(first.is_some());
        }
        assert!(damaged > 2000);
    }
}
