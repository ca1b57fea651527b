//! `zlib push`.

use std::cell::{RefCell, RefMut};

use zlib_rs::DeflateFlush;

use super::codec::{self, CodecSettings, Compressor, Decompressor, Format};
use crate::channel::{self, Direction, Directions, Queue, Transform};
use crate::{Exception, Interp, Outcome, Result, Value, keyword};

struct CodecStage<C> {
    state: RefCell<(C, CodecSettings)>,
}

pub(super) fn push(
    interp: &Interp,
    (format, compresses): (Format, bool),
    name: &Value,
    options: &[Value],
) -> Outcome {
    let channel = channel::find(interp, name)?;
    let push_error =
        |message: &str, cause| Err(Exception::error(message).with_code(["TCL", "ZIP", cause]));
    if compresses && !channel.mode().has(Direction::Write) {
        return push_error(
            "compression may only be applied to writable channels",
            "UNWRITABLE",
        );
    } else if !compresses && !channel.mode().has(Direction::Read) {
        return push_error(
            "decompression may only be applied to readable channels",
            "UNREADABLE",
        );
    }
    let allowed = ["-dictionary", "-header", "-level", "-limit"];
    let settings =
        CodecSettings::parse(format, options, &allowed[..if compresses { 3 } else { 4 }])?;
    if compresses {
        channel.push(
            Box::new(CodecStage {
                state: RefCell::new((Compressor::new(&settings)?, settings)),
            }),
            Directions::WRITE,
        )?;
    } else {
        channel.push(
            Box::new(CodecStage {
                state: RefCell::new((Decompressor::new(&settings)?, settings)),
            }),
            Directions::READ,
        )?;
    }
    Ok(channel.name())
}

impl<C> CodecStage<C> {
    /// A handler for the memory limit can run, and use the channel, while the state is borrowed.
    fn state(&self) -> Result<RefMut<'_, (C, CodecSettings)>> {
        self.state
            .try_borrow_mut()
            .map_err(|_| Exception::error("the transform is in use"))
    }
}

fn common_options(checksum: u32, settings: &CodecSettings) -> Vec<(&'static str, Value)> {
    let dictionary =
        (settings.format != Format::Gzip).then(|| ("-dictionary", settings.dictionary.clone()));
    [("-checksum", checksum.into())]
        .into_iter()
        .chain(dictionary)
        .collect()
}

impl Transform for CodecStage<Compressor> {
    fn encode(&self, bytes: &[u8], into: &mut Queue) -> Result<()> {
        self.state()?
            .0
            .compress(bytes, DeflateFlush::NoFlush, into.back())
    }

    fn flush(&self, into: &mut Queue) -> Result<()> {
        self.state()?
            .0
            .compress(&[], DeflateFlush::Finish, into.back())
    }

    fn options(&self) -> Result<Vec<(&'static str, Value)>> {
        let (compressor, settings) = &*self.state()?;
        Ok(common_options(compressor.checksum(), settings))
    }

    fn option_names(&self) -> &'static [&'static str] {
        &["-checksum", "-dictionary", "-flush"]
    }

    fn set_option(&self, name: &Value, value: &Value, output: &mut Queue) -> Result<bool> {
        let (compressor, settings) = &mut *self.state()?;
        if name.is("-flush") {
            let kinds = [
                ("full", DeflateFlush::FullFlush),
                ("sync", DeflateFlush::SyncFlush),
            ];
            let flush = keyword::pick(value, "flush", &kinds).map_err(|_| {
                Exception::error(format!(
                    "unknown -flush type \"{value}\": must be full or sync"
                ))
                .with_code(["TCL", "VALUE", "FLUSH"])
            })?;
            compressor.compress(&[], flush, output.back())?;
        } else if name.is("-dictionary") && settings.format != Format::Gzip {
            compressor.set_dictionary(value)?;
            settings.dictionary = value.clone();
        } else {
            return Ok(false);
        }
        Ok(true)
    }
}

impl Transform for CodecStage<Decompressor> {
    fn decode(&self, bytes: &[u8], into: &mut Queue) -> Result<usize> {
        // The input is at most a few kilobytes, so even a bomb yields only a few megabytes at once.
        let (decompressor, _) = &mut *self.state()?;
        decompressor
            .decompress(bytes, usize::MAX, into.back())
            .map_err(|error| {
                decompressor
                    .diagnosis()
                    .map_or(error, |reason| codec::failure(reason, "DATA"))
            })
    }

    fn read_limit(&self) -> Result<usize> {
        let (decompressor, settings) = &*self.state()?;
        Ok(if decompressor.is_finished() {
            0
        } else {
            settings.limit
        })
    }

    fn options(&self) -> Result<Vec<(&'static str, Value)>> {
        let (decompressor, settings) = &*self.state()?;
        let mut options = common_options(decompressor.checksum(), settings);
        options
            .extend((settings.format == Format::Gzip).then(|| ("-header", decompressor.header())));
        Ok(options)
    }

    fn option_names(&self) -> &'static [&'static str] {
        &["-checksum", "-dictionary", "-header", "-limit"]
    }

    fn set_option(&self, name: &Value, value: &Value, _: &mut Queue) -> Result<bool> {
        let (decompressor, settings) = &mut *self.state()?;
        if name.is("-limit") {
            settings.limit = codec::parse_limit(value)?;
        } else if name.is("-dictionary") && settings.format != Format::Gzip {
            decompressor.set_dictionary(value)?;
            settings.dictionary = value.clone();
        } else {
            return Ok(false);
        }
        Ok(true)
    }
}
