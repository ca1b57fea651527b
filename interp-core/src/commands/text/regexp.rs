//! `regexp` and `regsub`.

use std::ops::Range;

use crate::regex::{Groups, Regex, RegexOptions, Subject};
use crate::value::{Buffer, Index, TextBuf};
use crate::{Exception, Interp, Outcome, Result, Value, keyword, meter};

pub(super) const REGEXP_USAGE: &str = "?-option ...? exp string ?matchVar? ?subMatchVar ...?";
pub(super) const REGSUB_USAGE: &str = "?-option ...? exp string subSpec ?varName?";

const REGEXP_SWITCHES: &[&str] = &[
    "-all",
    "-about",
    "-indices",
    "-inline",
    "-expanded",
    "-line",
    "-linestop",
    "-lineanchor",
    "-nocase",
    "-start",
    "--",
];
const REGSUB_SWITCHES: &[&str] = &[
    "-all",
    "-nocase",
    "-expanded",
    "-line",
    "-linestop",
    "-lineanchor",
    "-start",
    "--",
];

#[derive(Default)]
struct Switches {
    options: RegexOptions,
    all: bool,
    about: bool,
    indices: bool,
    inline: bool,
    start: Option<Index>,
}

impl Switches {
    /// Reads the leading switches, and gives the arguments after them.
    #[inline]
    fn read<'a>(mut args: &'a [Value], names: &[&str]) -> Result<(Self, &'a [Value])> {
        let mut switches = Self::default();
        while let [word, rest @ ..] = args
            && word.text()?.starts_with('-')
        {
            meter::check()?;
            args = rest;
            let options = &mut switches.options;
            let name = match keyword::exact(word, "option", names) {
                Err(_) if is_lone_nocase(word, rest)? => "-nocase",
                name => name?,
            };
            match name {
                "-all" => switches.all = true,
                "-about" => switches.about = true,
                "-indices" => switches.indices = true,
                "-inline" => switches.inline = true,
                "-expanded" => options.expanded = true,
                "-line" => (options.line_stop, options.line_anchor) = (true, true),
                "-linestop" => options.line_stop = true,
                "-lineanchor" => options.line_anchor = true,
                "-nocase" => options.nocase = true,
                "-start" => {
                    switches.start = args.split_off_first().map(Value::as_index).transpose()?
                }
                _ => break,
            }
        }
        Ok((switches, args))
    }

    /// The character at which matching starts, which may lie past the end, and its offset.
    fn origin(&self, subject: &Value) -> Result<SearchStart> {
        let Some(start) = self.start else {
            return Ok(SearchStart::default());
        };
        let len = subject.char_count()?;
        let position = start.resolve(len as i64).max(0) as usize;
        Ok(SearchStart {
            position,
            offset: subject.byte_offset(position)?,
            is_past_end: position > len,
        })
    }
}

/// Whether a switch is an abbreviation of `-nocase` before nothing but a pattern and a string.
/// That is the one place where tclsh takes an abbreviation.
fn is_lone_nocase(word: &Value, rest: &[Value]) -> Result<bool> {
    let word = word.text()?;
    let is_last = rest.len() == 2 || rest.len() == 3 && rest[0].is("--");
    Ok(is_last && word.len() > 1 && "-nocase".starts_with(&*word))
}

#[derive(Clone, Copy, Default)]
struct SearchStart {
    position: usize,
    offset: usize,
    is_past_end: bool,
}

/// The text from `offset` on. A pattern sees nothing of what precedes it but whether a line ended
/// there.
#[inline]
fn tail(text: &str, offset: usize) -> Subject<'_> {
    let (before, text) = text.split_at(offset);
    Subject {
        text,
        begins_a_line: before.is_empty() || before.ends_with('\n'),
    }
}

/// The offset of the character after the one at `offset`, or one past the end of the text.
fn after_char(text: &str, offset: usize) -> usize {
    offset + text[offset..].chars().next().map_or(1, char::len_utf8)
}

pub(super) fn regexp(interp: &Interp, args: &[Value]) -> Outcome {
    let (switches, args) = Switches::read(args, REGEXP_SWITCHES)?;
    if args.len() < if switches.about { 1 } else { 2 } {
        return Err(Exception::wrong_args(&[], REGEXP_USAGE));
    }
    if switches.inline && args.len() != 2 {
        let error = Exception::error("regexp match variables not allowed when using -inline");
        return Err(error.with_code(["TCL", "OPERATION", "REGEXP", "MIX_VAR_INLINE"]));
    }
    let regex = interp.regex(&args[0], switches.options)?;
    match args {
        _ if switches.about => Ok(Value::list([
            regex.group_count().into(),
            Value::list(regex.properties()?),
        ])),
        [_, subject] if !switches.all && !switches.inline && switches.start.is_none() => {
            Ok(regex.is_match(&subject.text()?)?.into())
        }
        _ => report_matches(interp, &regex, &switches, &args[1], &args[2..]),
    }
}

fn report_matches(
    interp: &Interp,
    regex: &Regex,
    switches: &Switches,
    subject: &Value,
    names: &[Value],
) -> Outcome {
    let text = subject.text()?;
    let mut origin = switches.origin(subject)?;
    let mut groups = Groups::new();
    let mut listed = Buffer::new();
    let mut count = 0;
    let is_ascii = switches.indices && subject.char_count()? == text.len();
    loop {
        let mut rest = tail(&text, origin.offset);
        rest.begins_a_line &= !origin.is_past_end;
        let Some(whole) = regex.find(rest, switches.inline || names.len() > 1, &mut groups)? else {
            break;
        };
        count += 1;
        let position = |offset: usize| {
            origin.position
                + if is_ascii {
                    offset
                } else {
                    rest.text[..offset].chars().count()
                }
        };
        let report = |group: Option<Range<usize>>| match group {
            Some(span) if switches.indices => Ok(Value::list([
                position(span.start) as i64,
                position(span.end) as i64 - 1,
            ])),
            None if switches.indices => Ok(Value::list([-1, -1])),
            Some(span) if span.len() == text.len() => Ok(subject.clone()),
            Some(span) => Value::copy_of(&rest.text[span]),
            None => Ok(Value::EMPTY),
        };
        for (number, name) in names.iter().enumerate() {
            meter::check()?;
            interp.set_var(name, report(groups.get(number).cloned().flatten())?)?;
        }
        for group in groups.iter().filter(|_| switches.inline) {
            meter::check()?;
            listed.push(report(group.clone())?)?;
        }
        let consumed = if whole.is_empty() {
            after_char(rest.text, whole.end)
        } else {
            whole.end
        };
        if !switches.all || consumed >= rest.text.len() {
            break;
        }
        meter::check()?;
        let position = if switches.indices {
            position(consumed)
        } else {
            0
        };
        origin = SearchStart {
            position,
            offset: origin.offset + consumed,
            is_past_end: false,
        };
    }
    Ok(if switches.inline {
        listed.into()
    } else {
        Value::int(count)
    })
}

pub(super) fn regsub(interp: &Interp, args: &[Value]) -> Outcome {
    let (switches, args) = Switches::read(args, REGSUB_SWITCHES)?;
    let ([pattern, subject, template] | [pattern, subject, template, _]) = args else {
        return Err(Exception::wrong_args(&[], REGSUB_USAGE));
    };
    let regex = interp.regex(pattern, switches.options)?;
    let text = subject.text()?;
    let template = template.text()?;
    let origin = switches.origin(subject)?;
    let has_backslash = template.contains('\\');
    let is_plain = !has_backslash && !template.contains('&');
    // In this one case tclsh matches before each character, but not after the last.
    let skips_end_match = pattern.is_empty() && switches.all && origin.position == 0 && is_plain;
    let mut out = TextBuf::new();
    let mut groups = Groups::new();
    let mut count = 0;
    let mut offset = origin.offset;
    let mut copied = 0;
    while !origin.is_past_end && offset + usize::from(skips_end_match) <= text.len() {
        meter::check()?;
        let rest = tail(&text, offset);
        let Some(whole) = regex.find(rest, has_backslash, &mut groups)? else {
            break;
        };
        if count == 0 {
            out.reserve(text.len() + template.len())?;
        }
        out.push_str(&text[copied..offset + whole.start])?;
        if is_plain {
            out.push_str(&template)?
        } else {
            expand(&mut out, &template, rest.text, &groups)?
        }
        count += 1;
        copied = offset + whole.end;
        offset = if whole.is_empty() {
            after_char(&text, copied)
        } else {
            copied
        };
        if !switches.all {
            break;
        }
    }
    let result = if count == 0 {
        subject.clone()
    } else {
        out.push_str(&text[copied..]).map(|()| out.into())?
    };
    match args.get(3) {
        Some(name) => interp.set_var(name, result).map(|_| Value::int(count)),
        None => Ok(result),
    }
}

/// Writes the template with `&` and `\0` to `\9` replaced by their groups.
fn expand(out: &mut TextBuf, mut template: &str, text: &str, groups: &Groups) -> Result<()> {
    let group = |number: u8| {
        groups
            .get(usize::from(number))
            .cloned()
            .flatten()
            .map_or("", |span| &text[span])
    };
    while let Some(at) = template
        .bytes()
        .position(|byte| matches!(byte, b'&' | b'\\'))
    {
        meter::check()?;
        let (replacement, len) = match template.as_bytes()[at..] {
            [b'&', ..] => (group(0), 1),
            [_, digit @ b'0'..=b'9', ..] => (group(digit - b'0'), 2),
            [_, b'&', ..] => ("&", 2),
            [_, b'\\', ..] => ("\\", 2),
            _ => ("\\", 1),
        };
        out.push_str(&template[..at])?;
        out.push_str(replacement)?;
        template = &template[at + len..];
    }
    out.push_str(template)
}
