//! A file's bytes, unpacked and seen through a sliding window, so that memory follows the largest record.

use std::io::{self, Read};

use encoding_rs::Decoder;
use flate2::read::MultiGzDecoder;

use super::{FileError, limits};
use crate::text::decode;

const CHUNK: usize = 256 << 10;

type Stream<'r> = Box<dyn Read + Send + 'r>;

enum Source<'r> {
    Plain(Stream<'r>),
    Gzip(Box<MultiGzDecoder<Counted<'r>>>),
}

struct Counted<'r> {
    stream: Stream<'r>,
    bytes: u64,
}

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.stream.read(buffer).inspect(|&count| self.bytes += count as u64)
    }
}

/// Runs of zero bytes. A crash or an unfinished copy leaves them where records should be.
#[derive(Default)]
struct Zeros {
    /// The run that reaches the last byte read.
    latest: usize,
    longest: usize,
}

impl Zeros {
    /// MARC from tape is padded to blocks of this size, or of a part of it.
    const BLOCK: usize = 2048;
    const SMALLEST_BLOCK: u64 = 128;
    const MOST_STRAY: usize = 16;

    fn scan(&mut self, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            let start = memchr::memchr(0, bytes).unwrap_or(bytes.len());
            let length = bytes[start..].iter().take_while(|&&byte| byte == 0).count();
            self.latest = length + if start == 0 { self.latest } else { 0 };
            self.longest = self.longest.max(self.latest);
            bytes = &bytes[start + length..];
        }
    }

    fn is_gap(&self, file_length: u64) -> bool {
        let is_padded = file_length.is_multiple_of(Self::SMALLEST_BLOCK);
        self.longest >= Self::BLOCK || self.latest > Self::MOST_STRAY && !is_padded
    }
}

pub struct Input<'r> {
    source: Source<'r>,
    /// Present while UTF-16 is being turned into UTF-8.
    utf16: Option<Decoder>,
    buffer: Vec<u8>,
    start: usize,
    line: usize,
    bytes_read: u64,
    zeros: Zeros,
    ended: bool,
    /// Held back until the bytes that came before it have been used.
    failure: Option<FileError>,
}

impl<'r> Input<'r> {
    /// Sees through gzip, UTF-16 and byte-order marks, and reads the first stretch.
    pub fn open(mut stream: impl Read + Send + 'r) -> Result<Self, FileError> {
        let mut magic = Vec::new();
        stream.by_ref().take(2).read_to_end(&mut magic).map_err(FileError::Io)?;
        let is_gzip = magic == [0x1F, 0x8B];
        let stream: Stream = Box::new(io::Cursor::new(magic).chain(stream));
        let source = if is_gzip {
            Source::Gzip(Box::new(MultiGzDecoder::new(Counted { stream, bytes: 0 })))
        } else {
            Source::Plain(stream)
        };
        let mut input = Self {
            source,
            utf16: None,
            buffer: Vec::new(),
            start: 0,
            line: 1,
            bytes_read: 0,
            zeros: Zeros::default(),
            ended: false,
            failure: None,
        };
        input.grow()?;
        input.utf16 = decode::utf16(&input.buffer).map(|encoding| encoding.new_decoder_with_bom_removal());
        input.transcode_from(0);
        while input.bytes().starts_with("\u{feff}".as_bytes()) {
            input.consume(3);
        }
        Ok(input)
    }

    /// What has been read and not yet consumed.
    pub fn bytes(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    /// Whether [`bytes`](Self::bytes) reaches the end of the file.
    pub fn is_whole(&self) -> bool {
        self.ended
    }

    /// The line on which [`bytes`](Self::bytes) starts.
    pub fn line(&self) -> usize {
        self.line
    }

    pub fn consume(&mut self, count: usize) {
        self.line += memchr::memchr_iter(b'\n', &self.bytes()[..count]).count();
        self.start += count;
    }

    /// Reads on. The window at least doubles, so scanning it again after each call stays linear.
    pub fn grow(&mut self) -> Result<(), FileError> {
        if let Some(failure) = self.failure.take() {
            self.ended = true;
            return Err(failure);
        }
        self.buffer.drain(..std::mem::take(&mut self.start));
        let held = self.buffer.len();
        let wanted = held.max(CHUNK);
        self.buffer.reserve(wanted);
        let result = match &mut self.source {
            Source::Plain(stream) => {
                stream.take(wanted as u64).read_to_end(&mut self.buffer).map_err(FileError::Io)
            }
            Source::Gzip(gzip) => {
                gzip.take(wanted as u64).read_to_end(&mut self.buffer).map_err(FileError::Gzip)
            }
        };
        self.bytes_read += (self.buffer.len() - held) as u64;
        self.zeros.scan(&self.buffer[held..]);
        let result = result.and_then(|count| match count < wanted && self.zeros.is_gap(self.bytes_read) {
            true => Err(FileError::Zeros),
            false => Ok(count),
        });
        match result {
            Ok(count) => self.ended = count < wanted,
            Err(failure) if self.buffer.len() == held => return Err(failure),
            Err(failure) => self.failure = Some(failure),
        }
        if let Source::Gzip(gzip) = &self.source
            && self.bytes_read > limits::INFLATED_FREELY.max(gzip.get_ref().bytes * limits::INFLATION)
        {
            return Err(FileError::Inflated);
        }
        self.transcode_from(held);
        Ok(())
    }

    fn transcode_from(&mut self, start: usize) {
        let Some(decoder) = &mut self.utf16 else { return };
        let wide = self.buffer.split_off(start);
        // Two bytes become three at most; the decoder may still hold half a character.
        let mut text = String::with_capacity(wide.len() * 2 + 16);
        let _ = decoder.decode_to_string(&wide, &mut text, self.ended);
        self.buffer.extend_from_slice(text.as_bytes());
    }
}
