//! `scan`.

use super::specifier::{Cursor, Numbering, SizeModifier, format_error};
use crate::unicode::is_space;
use crate::value::Buffer;
use crate::value::number_syntax::{self, Parsed};
use crate::{Interp, Outcome, Result, Value, meter};

/// One thing that a format asks of the input.
enum Directive<'a> {
    Space,
    Literal(char),
    Convert(Conversion<'a>),
}

struct Conversion<'a> {
    kind: char,
    /// Which result it fills, unless it is suppressed.
    slot: Option<usize>,
    width: Option<usize>,
    size: SizeModifier,
    /// What stands between the brackets of a `%[`.
    set: &'a str,
}

/// Why scanning stopped early.
#[derive(PartialEq)]
enum ScanFailure {
    Mismatch,
    /// The input, or a field of fixed width, ended before it could be judged.
    Exhausted,
}

/// What was read and its length in bytes, or why nothing was.
type Scanned = Result<Result<(Value, usize), ScanFailure>>;

pub(super) fn scan(interp: &Interp, args: &[Value]) -> Outcome {
    let input = args[0].text()?;
    let template = args[1].text()?;
    let names = &args[2..];
    // Reading a character's code is by far the commonest use.
    if let (true, [] | [_], Some(ch)) = (template == "%c", names, input.chars().next()) {
        let code = Value::from(u32::from(ch));
        return if names.is_empty() {
            Ok(code)
        } else {
            assign(interp, names, &mut [Some(code)])
        };
    }
    let mut results = Buffer::new();
    results.resize(count_results(&template, names.len())?, None)?;
    let found_nothing = read_all(
        &input,
        Directives::new(&template, names.len()),
        &mut results,
    )?;
    match (found_nothing, names) {
        (true, []) => Ok(Value::EMPTY),
        (true, _) => Ok(Value::int(-1)),
        (false, []) => {
            Ok(Buffer::collect(results.drain(..).map(Option::unwrap_or_default))?.into())
        }
        (false, _) => assign(interp, names, &mut results),
    }
}

/// Sets every variable that has a result, even after one has failed, and counts them.
fn assign(interp: &Interp, names: &[Value], results: &mut [Option<Value>]) -> Outcome {
    let mut count = 0;
    let mut failure = None;
    for (name, value) in names
        .iter()
        .zip(results)
        .filter_map(|(name, value)| Some((name, value.take()?)))
    {
        meter::check()?;
        count += 1;
        match interp.set_var(name, value) {
            Err(error) if error.is_interruption() => return Err(error),
            outcome => failure = failure.or(outcome.err()),
        }
    }
    failure.map_or(Ok(Value::int(count)), Err)
}

/// Checks the whole format, and gives the number of its results.
fn count_results(template: &str, variables: usize) -> Result<usize> {
    let mut uses = Buffer::new();
    uses.resize(variables, 0u8)?;
    let mut directives = Directives::new(template, variables);
    while let Some(directive) = directives.next()? {
        if let Directive::Convert(Conversion {
            slot: Some(slot), ..
        }) = directive
        {
            uses.resize(uses.len().max(slot + 1), 0)?;
            uses[slot] = uses[slot].saturating_add(1);
        }
    }
    match uses
        .iter()
        .find(|&&count| count > 1 || count == 0 && variables > 0)
    {
        Some(0) => Err(format_error(
            "variable is not assigned by any conversion specifiers",
            "UNASSIGNED",
        )),
        Some(_) => Err(format_error(
            "variable is assigned by multiple \"%n$\" conversion specifiers",
            "POLYASSIGNED",
        )),
        None => Ok(uses.len()),
    }
}

/// Fills `results`, and tells whether the input ran out before the first conversion.
fn read_all(
    input: &str,
    mut directives: Directives<'_>,
    results: &mut [Option<Value>],
) -> Result<bool> {
    let mut rest = input;
    let mut has_converted = false;
    while let Some(directive) = directives.next()? {
        let conversion = match directive {
            Directive::Convert(conversion) => conversion,
            Directive::Space => {
                rest = rest.trim_start_matches(is_space);
                continue;
            }
            Directive::Literal(ch) => {
                let Some(after) = rest.strip_prefix(ch) else {
                    return Ok(rest.is_empty() && !has_converted);
                };
                rest = after;
                continue;
            }
        };
        if !matches!(conversion.kind, 'c' | '[' | 'n') {
            rest = rest.trim_start_matches(is_space);
        }
        let (value, len) = match conversion.read(rest, input.len() - rest.len())? {
            Ok(reading) => reading,
            Err(stop) => return Ok(stop == ScanFailure::Exhausted && !has_converted),
        };
        rest = &rest[len..];
        has_converted = true;
        if let Some(slot) = conversion.slot {
            results[slot] = Some(value);
        }
    }
    Ok(false)
}

struct Directives<'a> {
    cursor: Cursor<'a>,
    numbering: Numbering,
    slots: usize,
}

impl<'a> Directives<'a> {
    fn new(template: &'a str, variables: usize) -> Self {
        let slots = if variables == 0 {
            i32::MAX as usize
        } else {
            variables
        };
        Self {
            cursor: Cursor(template),
            numbering: Numbering::default(),
            slots,
        }
    }

    #[inline(always)]
    fn next(&mut self) -> Result<Option<Directive<'a>>> {
        meter::check()?;
        Ok(match self.cursor.next() {
            Some('%') if !self.cursor.eat('%') => Some(Directive::Convert(self.conversion()?)),
            Some(ch) if is_space(ch) => Some(Directive::Space),
            other => other.map(Directive::Literal),
        })
    }

    #[inline(always)]
    fn conversion(&mut self) -> Result<Conversion<'a>> {
        let mut slot = None;
        if !self.cursor.eat('*') {
            self.numbering.begin(&mut self.cursor)?;
            let shortage = "different numbers of variable names and field specifiers";
            slot = Some(self.numbering.claim(self.slots, shortage)?);
        }
        let width = self.cursor.number();
        let size = if self.cursor.eat('L') {
            SizeModifier::Long
        } else {
            self.cursor.size()
        };
        let kind = self.cursor.next().unwrap_or('\0');
        let (message, cause) = match kind {
            'c' if width.is_some() => (
                "field width may not be specified in %c conversion".into(),
                "BADWIDTH",
            ),
            'c' | 'n' | 's' | '['
                if matches!(size, SizeModifier::Long | SizeModifier::Unbounded) =>
            {
                (
                    format!("field size modifier may not be specified in %{kind} conversion"),
                    "BADSIZE",
                )
            }
            'u' if size == SizeModifier::Unbounded => {
                ("unsigned bignum scans are invalid".into(), "BADUNSIGNED")
            }
            'c' | 'n' | 's' | '[' | 'd' | 'i' | 'u' | 'o' | 'x' | 'X' | 'b' | 'f' | 'e' | 'E'
            | 'g' | 'G' => {
                let set = if kind == '[' { self.set()? } else { "" };
                return Ok(Conversion {
                    kind,
                    slot,
                    width: width.filter(|&width| width > 0),
                    size,
                    set,
                });
            }
            _ => (
                format!("bad scan conversion character \"{kind}\""),
                "BADTYPE",
            ),
        };
        Err(format_error(&message, cause))
    }

    fn set(&mut self) -> Result<&'a str> {
        let start = self.cursor.0;
        self.cursor.eat('^');
        self.cursor.eat(']');
        let (_, rest) = self
            .cursor
            .0
            .split_once(']')
            .ok_or_else(|| format_error("unmatched [ in format string", "BRACKET"))?;
        self.cursor.0 = rest;
        Ok(&start[..start.len() - rest.len() - 1])
    }
}

impl Conversion<'_> {
    fn read(&self, rest: &str, offset: usize) -> Scanned {
        if self.kind == 'n' {
            return Ok(Ok((offset.into(), 0)));
        }
        let Some(first) = rest.chars().next() else {
            return Ok(Err(ScanFailure::Exhausted));
        };
        let end = self
            .width
            .and_then(|width| rest.char_indices().nth(width))
            .map_or(rest.len(), |(at, _)| at);
        let field = &rest[..end];
        match self.kind {
            'c' => Ok(Ok((u32::from(first).into(), first.len_utf8()))),
            's' => read_run(field, |ch| Ok(!is_space(ch))),
            '[' => match self.set.strip_prefix('^') {
                Some(set) => read_run(field, |ch| Ok(!set_contains(set, ch)?)),
                None => read_run(field, |ch| set_contains(self.set, ch)),
            },
            'f' | 'e' | 'E' | 'g' | 'G' => self.read_double(field),
            _ => self.read_integer(field),
        }
    }

    /// Why a field is no number, given how many of its bytes could still have begun one.
    fn failure(&self, field: &str, promising: usize) -> ScanFailure {
        if promising == self.width.unwrap_or(field.len()) {
            ScanFailure::Exhausted
        } else {
            ScanFailure::Mismatch
        }
    }

    fn read_integer(&self, field: &str) -> Scanned {
        let sign = usize::from(field.starts_with(['+', '-']));
        let is_marked = |marker: u8, radix| match field.as_bytes()[sign..] {
            [b'0', letter, digit, ..] => {
                letter | 0x20 == marker && char::from(digit).is_digit(radix)
            }
            _ => false,
        };
        let (radix, start) = match self.kind {
            'x' | 'X' | 'i' if is_marked(b'x', 16) => (16, sign + 2),
            'b' if is_marked(b'b', 2) => (2, sign + 2),
            'x' | 'X' => (16, sign),
            'b' => (2, sign),
            'o' => (8, sign),
            'i' if field[sign..].starts_with('0') => (8, sign),
            _ => (10, sign),
        };
        let end = start
            + field[start..]
                .bytes()
                .take_while(|&byte| char::from(byte).is_digit(radix))
                .count();
        if end == start {
            return Ok(Err(self.failure(field, sign)));
        }
        let digits = &field[start..end];
        let is_negative = field.starts_with('-');
        let value = if self.size == SizeModifier::Unbounded {
            let magnitude = number_syntax::parse_digits(digits, radix)?;
            Value::from(if is_negative { -magnitude } else { magnitude })
        } else {
            let number = match u64::from_str_radix(digits, radix) {
                Ok(magnitude) if is_negative => magnitude.wrapping_neg() as i64,
                Ok(magnitude) => magnitude as i64,
                Err(_) if is_negative => i64::MIN,
                Err(_) => i64::MAX,
            };
            if self.kind == 'u' {
                (number as u64).into()
            } else {
                number.into()
            }
        };
        Ok(Ok((value, end)))
    }

    fn read_double(&self, field: &str) -> Scanned {
        let sign = usize::from(field.starts_with(['+', '-']));
        let whole = sign + field[sign..].bytes().take_while(u8::is_ascii_digit).count();
        // The general reader is right about everything but whole numbers, which here are always
        // decimal.
        if (whole == sign || field[whole..].starts_with(['.', 'e', 'E']))
            && let Some((Parsed::Double(number), len)) = number_syntax::parse_prefix(field, false)?
        {
            return Ok(if number.is_nan() {
                Err(ScanFailure::Mismatch)
            } else {
                Ok((number.into(), len))
            });
        }
        if let Ok(number) = field[..whole].parse::<f64>() {
            // Adding zero drops the sign of a whole zero.
            return Ok(Ok(((number + 0.0).into(), whole)));
        }
        let shared = |word: &str| {
            word.bytes()
                .zip(field[sign..].bytes())
                .take_while(|(a, b)| a.eq_ignore_ascii_case(b))
                .count()
        };
        Ok(Err(self.failure(
            field,
            sign + shared(".").max(shared("inf")).max(shared("nan")),
        )))
    }
}

/// Reads one or more characters that `belongs` accepts.
fn read_run(field: &str, belongs: impl Fn(char) -> Result<bool>) -> Scanned {
    let mut len = 0;
    for ch in field.chars() {
        meter::check()?;
        if !belongs(ch)? {
            break;
        }
        len += ch.len_utf8();
    }
    Ok(if len == 0 {
        Err(ScanFailure::Mismatch)
    } else {
        Ok((Value::copy_of(&field[..len])?, len))
    })
}

/// Whether a set of characters and ranges holds `ch`. A dash at either end stands for itself.
fn set_contains(set: &str, ch: char) -> Result<bool> {
    let mut rest = Cursor(set);
    while let Some(first) = rest.next() {
        meter::check()?;
        let last = if rest.0.len() > 1 && rest.eat('-') {
            rest.next().unwrap_or(first)
        } else {
            first
        };
        if (first.min(last)..=first.max(last)).contains(&ch) {
            return Ok(true);
        }
    }
    Ok(false)
}
