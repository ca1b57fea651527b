//! Compressing and decompressing in steps, under the meter and the memory account.

use zlib_rs::{Deflate, DeflateFlush, Inflate, InflateError, InflateFlush, Status, adler32, crc32};

use super::header;
use crate::meter::{self, Charge};
use crate::value::Buffer;
use crate::{Exception, Result, Value, keyword};

/// How much goes in or out between two checks of the meter.
const STEP: usize = 16 << 10;

/// What the library allocates for one stream.
const COMPRESSOR_BYTES: usize = 400 << 10;
const DECOMPRESSOR_BYTES: usize = 48 << 10;

const WINDOW_BITS: u8 = 15;

/// What surrounds the compressed data.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Format {
    Raw,
    Zlib,
    Gzip,
}

#[derive(Clone)]
pub(super) struct CodecSettings {
    pub(super) format: Format,
    pub(super) level: Option<i32>,
    pub(super) header: Value,
    pub(super) dictionary: Value,
    /// The most that a transform reads ahead.
    pub(super) limit: usize,
}

pub(super) fn failure(message: &str, cause: &str) -> Exception {
    Exception::error(message).with_code(["TCL", "ZLIB", cause])
}

pub(super) fn parse_level(level: &Value) -> Result<i32> {
    match level.as_i32()? {
        level @ 0..=9 => Ok(level),
        _ => Err(Exception::error("level must be 0 to 9").with_code([
            "TCL",
            "VALUE",
            "COMPRESSIONLEVEL",
        ])),
    }
}

pub(super) fn parse_limit(limit: &Value) -> Result<usize> {
    match limit.as_i32()? {
        limit @ 1..=65536 => Ok(limit as usize),
        _ => Err(
            Exception::error("read ahead limit must be 1 to 65536").with_code([
                "TCL",
                "VALUE",
                "BUFFERSIZE",
            ]),
        ),
    }
}

impl CodecSettings {
    pub(super) fn new(format: Format) -> Self {
        Self {
            format,
            level: None,
            header: Value::EMPTY,
            dictionary: Value::EMPTY,
            limit: 4096,
        }
    }

    /// Reads options, of which only some are `allowed`.
    pub(super) fn parse(format: Format, options: &[Value], allowed: &[&str]) -> Result<Self> {
        let mut settings = Self::new(format);
        for pair in options.chunks(2) {
            meter::check()?;
            if allowed.is_empty() {
                return Err(Exception::error(format!(
                    "bad option \"{}\": no valid options",
                    pair[0]
                ))
                .with_code(["TCL", "LOOKUP", "INDEX", "option", &pair[0].text()?]));
            }
            let option = keyword::complete(&pair[0], "option", allowed)?;
            let missing = || {
                Exception::error(format!("value missing for {option} option"))
                    .with_code(["TCL", "ZIP", "NOVAL"])
            };
            let value = pair.get(1).ok_or_else(missing)?;
            let noted = |error: Exception| error.noting(format_args!("in {option} option"));
            match option {
                "-level" => settings.level = Some(parse_level(value).map_err(noted)?),
                "-limit" => settings.limit = parse_limit(value).map_err(noted)?,
                "-header" => {
                    settings.header = value.as_dict().map(|_| value.clone()).map_err(noted)?
                }
                _ if format == Format::Gzip => {
                    return Err(Exception::error(
                        "a compression dictionary may not be set in the gzip format",
                    )
                    .with_code(["TCL", "ZIP", "BADOPT"]));
                }
                _ => settings.dictionary = value.clone(),
            }
        }
        Ok(settings)
    }
}

/// The running checksum of the uncompressed data that the format calls for.
#[derive(Clone, Copy)]
struct Checksum(Format, u32);

impl Checksum {
    fn new(format: Format) -> Self {
        Self(format, u32::from(format != Format::Gzip))
    }

    fn add(&mut self, bytes: &[u8]) {
        self.1 = match self.0 {
            Format::Raw => self.1,
            Format::Zlib => adler32::adler32(self.1, bytes),
            Format::Gzip => crc32::crc32(self.1, bytes),
        }
    }
}

/// Runs a step of the library with `room` bytes to fill, and keeps as many as it says that it made.
fn produce<T>(
    output: &mut Buffer<u8>,
    room: usize,
    step: impl FnOnce(&mut [u8]) -> (usize, T),
) -> Result<T> {
    meter::check()?;
    let start = output.len();
    output.resize(start + room, 0)?;
    let (made, result) = step(&mut output[start..]);
    output.truncate(start + made);
    Ok(result)
}

pub(super) struct Compressor {
    deflate: Deflate,
    checksum: Checksum,
    /// The gzip header, until it has been written.
    header: Buffer<u8>,
    is_finished: bool,
    _charge: Charge,
}

impl Compressor {
    pub(super) fn new(settings: &CodecSettings) -> Result<Self> {
        let format = settings.format;
        let mut compressor = Self {
            _charge: Charge::take(COMPRESSOR_BYTES)?,
            header: if format == Format::Gzip {
                header::write(&settings.header, settings.level)?
            } else {
                Buffer::new()
            },
            deflate: Deflate::new(
                settings.level.unwrap_or(6),
                format == Format::Zlib,
                WINDOW_BITS,
            ),
            checksum: Checksum::new(format),
            is_finished: false,
        };
        if !settings.dictionary.is_empty() {
            compressor.set_dictionary(&settings.dictionary)?;
        }
        Ok(compressor)
    }

    pub(super) fn set_dictionary(&mut self, dictionary: &Value) -> Result<()> {
        let set = self.deflate.set_dictionary(&dictionary.as_bytes()?);
        set.map(drop).map_err(|_| failure("stream error", "STREAM"))
    }

    pub(super) fn checksum(&self) -> u32 {
        self.checksum.1
    }

    pub(super) fn is_finished(&self) -> bool {
        self.is_finished
    }

    /// Takes all of the input, and appends what is ready.
    pub(super) fn compress(
        &mut self,
        mut input: &[u8],
        flush: DeflateFlush,
        output: &mut Buffer<u8>,
    ) -> Result<()> {
        if self.is_finished {
            return Err(Exception::error("already past compressed stream end")
                .with_code(["TCL", "ZIP", "CLOSED"]));
        }
        output.extend_from_slice(&std::mem::take(&mut self.header))?;
        loop {
            let (piece, flush) = if input.len() > STEP {
                (&input[..STEP], DeflateFlush::NoFlush)
            } else {
                (input, flush)
            };
            let read = self.deflate.total_in();
            let written = self.deflate.total_out();
            let room = piece.len() + 1024;
            let status = produce(output, room, |room| {
                let status = self.deflate.compress(piece, room, flush);
                ((self.deflate.total_out() - written) as usize, status)
            })?;
            let (used, rest) = input.split_at((self.deflate.total_in() - read) as usize);
            self.checksum.add(used);
            input = rest;
            match status.map_err(|_| failure("stream error", "STREAM"))? {
                Status::StreamEnd => return self.finish(output),
                _ if input.is_empty() && self.deflate.total_out() - written < room as u64 => {
                    return Ok(());
                }
                _ => {}
            }
        }
    }

    fn finish(&mut self, output: &mut Buffer<u8>) -> Result<()> {
        self.is_finished = true;
        if self.checksum.0 == Format::Gzip {
            output.extend(
                [self.checksum(), self.deflate.total_in() as u32]
                    .into_iter()
                    .flat_map(u32::to_le_bytes),
            )?;
        }
        Ok(())
    }
}

pub(super) struct Decompressor {
    inflate: Inflate,
    checksum: Checksum,
    dictionary: Value,
    /// The start of the input, which holds the gzip header.
    start: Buffer<u8>,
    is_finished: bool,
    _charge: Charge,
}

impl Decompressor {
    pub(super) fn new(settings: &CodecSettings) -> Result<Self> {
        let format = settings.format;
        let mut decompressor = Self {
            _charge: Charge::take(DECOMPRESSOR_BYTES)?,
            inflate: Inflate::new(
                format != Format::Raw,
                WINDOW_BITS + if format == Format::Gzip { 16 } else { 0 },
            ),
            checksum: Checksum::new(format),
            dictionary: Value::EMPTY,
            start: Buffer::new(),
            is_finished: false,
        };
        decompressor.set_dictionary(&settings.dictionary)?;
        Ok(decompressor)
    }

    /// Raw data needs its dictionary at once. The zlib format says when it does.
    pub(super) fn set_dictionary(&mut self, dictionary: &Value) -> Result<()> {
        self.dictionary = dictionary.clone();
        if self.checksum.0 == Format::Raw && !dictionary.is_empty() {
            self.load_dictionary()
        } else {
            Ok(())
        }
    }

    fn load_dictionary(&mut self) -> Result<()> {
        let set = self.inflate.set_dictionary(&self.dictionary.as_bytes()?);
        set.map(drop).map_err(|_| failure("data error", "DATA"))
    }

    pub(super) fn checksum(&self) -> u32 {
        self.checksum.1
    }

    pub(super) fn is_finished(&self) -> bool {
        self.is_finished
    }

    /// What exactly was wrong with the data, after a failure.
    pub(super) fn diagnosis(&self) -> Option<&'static str> {
        self.inflate.error_message()
    }

    /// The gzip header as a dictionary, which is empty until all of it has been seen.
    pub(super) fn header(&self) -> Value {
        header::read(&self.start).unwrap_or_default()
    }

    /// Appends at most `wanted` bytes, and returns how much of the input that took.
    pub(super) fn decompress(
        &mut self,
        input: &[u8],
        mut wanted: usize,
        output: &mut Buffer<u8>,
    ) -> Result<usize> {
        let mut used = 0;
        while wanted > 0 && !self.is_finished {
            let piece = &input[used..input.len().min(used + STEP)];
            let read = self.inflate.total_in();
            let written = self.inflate.total_out();
            let start = output.len();
            let status = produce(
                output,
                wanted.min(STEP).min(256 + 4 * piece.len() + start),
                |room| {
                    let status = self.inflate.decompress(piece, room, InflateFlush::NoFlush);
                    (
                        self.inflate.total_out().saturating_sub(written) as usize,
                        status,
                    )
                },
            )?;
            let taken = &piece[..self.inflate.total_in().saturating_sub(read) as usize];
            if self.checksum.0 == Format::Gzip && written == 0 && self.start.len() < header::LONGEST
            {
                self.start.extend_from_slice(taken)?;
            }
            self.checksum.add(&output[start..]);
            used += taken.len();
            wanted -= output.len() - start;
            match status {
                Ok(Status::StreamEnd) => self.is_finished = true,
                Ok(_) if taken.is_empty() && output.len() == start => break,
                Ok(_) => {}
                Err(InflateError::NeedDict { dict_id }) if self.dictionary.is_empty() => {
                    return Err(Exception::error("need dictionary").with_code([
                        "TCL",
                        "ZLIB",
                        "NEED_DICT",
                        &dict_id.to_string(),
                    ]));
                }
                Err(InflateError::NeedDict { .. }) => self.load_dictionary()?,
                Err(_) => return Err(failure("data error", "DATA")),
            }
        }
        Ok(used)
    }
}
