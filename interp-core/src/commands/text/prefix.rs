//! `tcl::prefix`.

use crate::runtime::names::{Builtin, MANY, builtin};
use crate::value::{Buffer, TextBuf};
use crate::{Exception, Interp, Mode, Outcome, Result, Value, keyword, meter};

pub(super) const ROWS: &[Builtin] = &[
    builtin("all", "table string", 2..=2, |_, args| {
        Ok(completions(&args[0], &args[1].text()?)?.into())
    }),
    builtin("longest", "table string", 2..=2, longest),
    builtin("match", "?options? table string", 2..=MANY, choose),
];

/// The entries of `table` that begin with `prefix`.
fn completions(table: &Value, prefix: &str) -> Result<Buffer<Value>> {
    let mut found = Buffer::new();
    for entry in table.as_list()? {
        meter::check()?;
        if entry.text()?.starts_with(prefix) {
            found.push(entry.clone())?;
        }
    }
    Ok(found)
}

fn longest(_: &Interp, args: &[Value]) -> Outcome {
    let found = completions(&args[0], &args[1].text()?)?;
    let Some(first) = found.first() else {
        return Ok(Value::EMPTY);
    };
    let first = first.text()?;
    let mut shared = &*first;
    for entry in &found[1..] {
        meter::check()?;
        let len = shared
            .bytes()
            .zip(entry.text()?.bytes())
            .take_while(|(ours, theirs)| ours == theirs)
            .count();
        shared = &shared[..shared.floor_char_boundary(len)];
    }
    Value::copy_of(shared)
}

fn choose(interp: &Interp, args: &[Value]) -> Outcome {
    let (options, operands) = args.split_at(args.len() - 2);
    let mut options = options.iter();
    let mut is_exact = false;
    let mut noun = "option".into();
    let mut on_error = None;
    while let Some(option) = options.next() {
        let option = keyword::complete(option, "option", &["-error", "-exact", "-message"])?;
        let mut operand = || {
            let missing = || Exception::error(format!("missing value for {option}"));
            options
                .next()
                .ok_or_else(|| missing().with_code(["TCL", "OPERATION", "NOARG"]))
        };
        match option {
            "-exact" => is_exact = true,
            "-message" => noun = operand()?.clone(),
            _ => on_error = Some(return_options(operand()?)?),
        }
    }
    let table = &operands[0];
    let word = &operands[1];
    let found = completions(table, &word.text()?)?;
    for entry in found.iter() {
        meter::check()?;
        if entry.equals(word)? || found.len() == 1 && !is_exact && !word.is_empty() {
            return Ok(entry.clone());
        }
    }
    let fault = if found.len() > 1 && !is_exact {
        "ambiguous"
    } else {
        "bad"
    };
    let message = no_match_message(fault, &noun, word, table.as_list()?)?;
    let code = Value::list([
        "TCL".into(),
        "LOOKUP".into(),
        "INDEX".into(),
        noun,
        word.clone(),
    ]);
    match on_error {
        None => Err(Exception::error(message).with_code(code.as_list()?)),
        Some([]) => Ok(Value::EMPTY),
        Some(options) => {
            let mut words = Buffer::collect(["::return".into()])?;
            words.extend_from_slice(options)?;
            words.extend(["-code".into(), "error".into(), message])?;
            interp.invoke(&words, Mode::Invoke)
        }
    }
}

fn return_options(options: &Value) -> Result<&[Value]> {
    let options = options.as_list()?;
    if options.len() % 2 == 1 {
        let error = Exception::error("error options must have an even number of elements");
        return Err(error.with_code(["TCL", "VALUE", "DICTIONARY"]));
    }
    Ok(options)
}

/// The message that [`keyword`] gives, built under the memory account since a script chose the
/// table.
fn no_match_message(fault: &str, noun: &Value, word: &Value, table: &[Value]) -> Outcome {
    let mut out = TextBuf::new();
    [fault, " ", &noun.text()?, " \"", &word.text()?, "\": "]
        .into_iter()
        .try_for_each(|part| out.push_str(part))?;
    let entries = || table.iter().filter(|entry| !entry.is_empty());
    let count = entries().count();
    out.push_str(if count == 0 {
        "no valid options"
    } else {
        "must be "
    })?;
    for (at, entry) in entries().enumerate() {
        meter::check()?;
        out.push_str(match at {
            0 => "",
            1 if count == 2 => " or ",
            _ if at + 1 == count => ", or ",
            _ => ", ",
        })?;
        out.push_str(&entry.text()?)?;
    }
    Ok(out.into())
}
