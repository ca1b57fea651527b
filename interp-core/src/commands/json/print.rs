//! Printing a value as JSON.

use super::{check_finite, json_error, too_deep};
use crate::meter::{self, stack};
use crate::value::TextBuf;
use crate::{DEEPEST_STRUCTURE, Exception, Interp, Kind, Number, Outcome, Result, Value, keyword};

pub(super) const USAGE: &str = "?-indent count? value";

const WIDEST_INDENT: usize = 16;

pub(super) fn print(_: &Interp, args: &[Value]) -> Outcome {
    let (indent, value) = match args {
        [value] => (None, value),
        [option, count, value] => {
            keyword::complete(option, "option", &["-indent"])?;
            let indent = usize::try_from(count.as_int()?)
                .ok()
                .filter(|&indent| indent <= WIDEST_INDENT)
                .ok_or_else(|| count.expected(&format!("an indent from 0 to {WIDEST_INDENT}")))?;
            (Some(indent), value)
        }
        _ => return Err(Exception::wrong_args(&[], USAGE)),
    };
    let mut printer = Printer {
        out: TextBuf::new(),
        indent,
    };
    printer.value(value, 0)?;
    Ok(printer.out.into())
}

struct Printer {
    out: TextBuf,
    /// The spaces for each level, if every item has a line of its own.
    indent: Option<usize>,
}

impl Printer {
    fn value(&mut self, value: &Value, depth: usize) -> Result<()> {
        meter::check()?;
        match value.kind() {
            Kind::Null => self.out.push_str("null"),
            Kind::Boolean(truth) => self.out.push_str(if truth { "true" } else { "false" }),
            Kind::Number(Number::Double(number)) => self
                .out
                .push_str(zmij::Buffer::new().format_finite(check_finite(number)?)),
            Kind::Number(_) => self.out.push_str(&value.text()?),
            Kind::Text | Kind::Bytes(_) => self.string(&value.text()?),
            Kind::List(elements) => self.items(['[', ']'], elements, depth, |printer, element| {
                printer.value(element, depth + 1)
            }),
            Kind::Dict(members) => {
                self.items(['{', '}'], members.iter(), depth, |printer, member| {
                    printer.string(&member.0.as_text())?;
                    printer.out.push_str(printer.indent.map_or(":", |_| ": "))?;
                    printer.value(member.1, depth + 1)
                })
            }
        }
    }

    fn items<T>(
        &mut self,
        [open, close]: [char; 2],
        items: impl IntoIterator<Item = T>,
        depth: usize,
        print_item: impl Fn(&mut Self, T) -> Result<()>,
    ) -> Result<()> {
        if depth >= DEEPEST_STRUCTURE as usize {
            let message = format!("cannot print as JSON: {}", too_deep());
            return Err(json_error(message, "DEPTH"));
        }
        self.out.push(open)?;
        let mut is_empty = true;
        for item in items {
            if !std::mem::take(&mut is_empty) {
                self.out.push(',')?;
            }
            self.break_line(depth + 1)?;
            stack::recurse(|| print_item(self, item))?;
        }
        if !is_empty {
            self.break_line(depth)?;
        }
        self.out.push(close)
    }

    fn break_line(&mut self, depth: usize) -> Result<()> {
        let Some(indent) = self.indent else {
            return Ok(());
        };
        self.out.push('\n')?;
        self.out.push_repeated(" ", indent * depth)
    }

    fn string(&mut self, text: &str) -> Result<()> {
        self.out.push('"')?;
        for character in text.chars() {
            meter::check()?;
            match character {
                '"' => self.out.push_str("\\\""),
                '\\' => self.out.push_str("\\\\"),
                '\u{8}' => self.out.push_str("\\b"),
                '\u{c}' => self.out.push_str("\\f"),
                '\n' => self.out.push_str("\\n"),
                '\r' => self.out.push_str("\\r"),
                '\t' => self.out.push_str("\\t"),
                ..' ' => self.out.push_str(&format!("\\u{:04x}", character as u32)),
                _ => self.out.push(character),
            }?;
        }
        self.out.push('"')
    }
}
