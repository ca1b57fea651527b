//! The options of `fconfigure`.

use std::rc::Rc;

use super::{Buffering, Channel, Direction, Directions, Translation};
use crate::encoding::{Decoder, Encoder, Encoding};
use crate::keyword::{self, Match};
use crate::platform::Family;
use crate::{Exception, Outcome, Result, Value};

#[derive(Clone, Copy)]
enum Setting {
    Blocking,
    Buffering,
    BufferSize,
    Encoding,
    EofChar,
    Translation,
}

const SETTINGS: [(&str, Setting); 6] = [
    ("-blocking", Setting::Blocking),
    ("-buffering", Setting::Buffering),
    ("-buffersize", Setting::BufferSize),
    ("-encoding", Setting::Encoding),
    ("-eofchar", Setting::EofChar),
    ("-translation", Setting::Translation),
];

const BUFFERINGS: [(&str, Buffering); 3] = [
    ("full", Buffering::Full),
    ("line", Buffering::Line),
    ("none", Buffering::None),
];

const TRANSLATIONS: [(&str, Translation); 6] = [
    ("auto", Translation::Auto),
    ("lf", Translation::Lf),
    ("cr", Translation::Cr),
    ("crlf", Translation::CrLf),
    ("binary", Translation::Lf),
    ("platform", Translation::Lf),
];

const LARGEST_BUFFER: i32 = 1 << 20;

fn meaning<T: Copy>(word: &Value, table: &[(&str, T)]) -> Result<Option<T>> {
    Ok(
        match keyword::find(&word.text()?, table.iter().map(|(name, _)| *name)) {
            Match::One(at) => Some(table[at].1),
            _ => None,
        },
    )
}

fn name_of<T: PartialEq>(wanted: T, table: &[(&str, T)]) -> Value {
    table
        .iter()
        .find(|(_, meaning)| *meaning == wanted)
        .map_or(Value::EMPTY, |(name, _)| (*name).into())
}

fn bad_value(option: &str, rule: &str) -> Exception {
    Exception::error(format!("bad value for {option}: {rule}"))
}

impl Channel {
    /// All options, as alternating names and values.
    pub(crate) fn options(&self) -> Outcome {
        let mut options = Vec::new();
        for (name, setting) in SETTINGS {
            let value = match (setting, &*self.setting(setting)) {
                (_, [only]) => only.clone(),
                (_, sides) => Value::list(sides),
            };
            options.extend([name.into(), value]);
        }
        options.extend(self.driver().options()?);
        Ok(options.into())
    }

    pub(crate) fn option(&self, name: &Value) -> Outcome {
        match meaning(name, &SETTINGS)? {
            Some(setting) => Ok(Value::list(self.setting(setting))),
            None => self
                .driver()
                .option(name)?
                .ok_or_else(|| self.unknown_option(name)),
        }
    }

    /// One value, or one for each open side.
    fn setting(&self, setting: Setting) -> Vec<Value> {
        let input = self.input.borrow();
        let output = self.output.borrow();
        let sides = |read: Value, write: Value| match self.mode() {
            Directions::BOTH => vec![read, write],
            Directions::WRITE => vec![write],
            _ => vec![read],
        };
        let eof_char = |byte: Option<u8>| byte.map_or(Value::EMPTY, |byte| char::from(byte).into());
        match setting {
            Setting::Blocking => vec![self.is_blocking.get().into()],
            Setting::Buffering => vec![name_of(self.buffering.get(), &BUFFERINGS)],
            Setting::BufferSize => vec![self.buffer_size.get().into()],
            Setting::Encoding => vec![self.encoding.get().map_or("binary", Encoding::name).into()],
            Setting::EofChar => sides(eof_char(input.eof_char), eof_char(output.eof_char)),
            Setting::Translation => sides(
                name_of(input.translation, &TRANSLATIONS),
                name_of(output.translation, &TRANSLATIONS),
            ),
        }
    }

    pub(crate) fn set_option(self: &Rc<Self>, name: &Value, value: &Value) -> Result<()> {
        if self.busy.get() != Directions::NONE {
            return Err(Exception::error(
                "unable to set channel options: background copy in progress",
            ));
        }
        match meaning(name, &SETTINGS)? {
            Some(Setting::Blocking) => {
                self.set_blocking(value.as_bool()?)
                    .map_err(|fault| fault.during("error setting blocking mode"))?;
                self.update_interest();
            }
            Some(Setting::Buffering) => self
                .buffering
                .set(meaning(value, &BUFFERINGS)?.ok_or_else(|| {
                    bad_value("-buffering", "must be one of full, line, or none")
                })?),
            Some(Setting::BufferSize) => self
                .buffer_size
                .set(value.as_i32()?.clamp(1, LARGEST_BUFFER) as usize),
            Some(Setting::Encoding) if value.is_empty() || value.is("binary") => {
                self.set_encoding(None)?
            }
            Some(Setting::Encoding) => self.set_encoding(Some(Encoding::named(value)?))?,
            Some(Setting::EofChar) => self.set_eof_chars(value.as_list()?)?,
            Some(Setting::Translation) => self.set_translations(value.as_list()?)?,
            None if self.driver().set_option(name, value)? => {}
            None => return Err(self.unknown_option(name)),
        }
        Ok(())
    }

    /// Makes the channel pass bytes unchanged.
    pub(crate) fn make_binary(&self) -> Result<()> {
        self.set_translations(&["binary".into()])
    }

    fn default_line_ending(&self) -> Translation {
        match self.base_driver().writes_crlf() {
            true => Translation::CrLf,
            false => Translation::Lf,
        }
    }

    /// Gives a new channel the settings that depend on its driver.
    pub(super) fn apply_defaults(&self) {
        self.output.borrow_mut().translation = self.default_line_ending();
        let eof_char = self.driver().eof_char();
        self.input.borrow_mut().eof_char = eof_char.filter(|_| self.mode().has(Direction::Read));
    }

    pub(super) fn set_encoding(&self, encoding: Option<Encoding>) -> Result<()> {
        let input = &mut *self.input.borrow_mut();
        let output = &mut *self.output.borrow_mut();
        output.encoder.finish(output.bytes.back())?;
        self.encoding.set(encoding);
        output.encoder = Encoder::new(encoding.unwrap_or(Encoding::LATIN1));
        // Binary input is only ever decoded when it is copied to a channel that has an encoding.
        input.decoder = Decoder::new(encoding.unwrap_or(Encoding::UTF8));
        input.is_blocked = false;
        Ok(())
    }

    fn set_eof_chars(&self, chars: &[Value]) -> Result<()> {
        if chars.len() > 2 {
            return Err(bad_value(
                "-eofchar",
                "should be a list of zero, one, or two elements",
            ));
        }
        let parse =
            |word: Option<&Value>| match word.map(|word| word.char_at(0)).transpose()?.flatten() {
                None => Ok(None),
                Some(ch @ '\x01'..='\x7f') => Ok(Some(ch as u8)),
                Some(_) => Err(bad_value("-eofchar", "must be non-NUL ASCII character")),
            };
        let read = parse(chars.first())?;
        let write = parse(chars.last())?;
        self.output.borrow_mut().eof_char = write;
        let mut input = self.input.borrow_mut();
        input.eof_char = read.filter(|_| self.mode().has(Direction::Read));
        input.forget_end();
        Ok(())
    }

    fn set_translations(&self, names: &[Value]) -> Result<()> {
        let ([read, write] | [read @ write]) = names else {
            return Err(bad_value(
                "-translation",
                "must be a one or two element list",
            ));
        };
        for (direction, name) in [(Direction::Read, read), (Direction::Write, write)] {
            if !self.mode().has(direction) || name.is_empty() {
                continue;
            }
            let Some(&(name, translation)) = TRANSLATIONS.iter().find(|(known, _)| name.is(known))
            else {
                return Err(bad_value(
                    "-translation",
                    "must be one of auto, binary, cr, lf, crlf, or platform",
                ));
            };
            let is_binary = name == "binary";
            if is_binary {
                self.set_encoding(None)?;
            }
            if direction == Direction::Read {
                let mut input = self.input.borrow_mut();
                input.eof_char.take_if(|_| is_binary);
                input.translation = translation;
                input.is_blocked = false;
            } else {
                let mut output = self.output.borrow_mut();
                output.eof_char.take_if(|_| is_binary);
                output.translation = match translation {
                    Translation::Auto => self.default_line_ending(),
                    _ if name == "platform" && Family::NATIVE == Family::Windows => {
                        self.default_line_ending()
                    }
                    _ => translation,
                };
            }
        }
        Ok(())
    }

    fn unknown_option(&self, name: &Value) -> Exception {
        let names: Vec<&str> = SETTINGS
            .iter()
            .map(|(name, _)| *name)
            .chain(self.driver().option_names())
            .collect();
        Exception::error(format!(
            "bad option \"{name}\": should be one of {}",
            keyword::alternatives(&names)
        ))
    }
}
