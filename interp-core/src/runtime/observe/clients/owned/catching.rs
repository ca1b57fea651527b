//! Foreseeing which `catch` or `try` will stop an error.
//!
//! The answer comes from the text of the statements around the error, so it is the same whether or
//! not they were inlined. A clause that is not literal text is taken to match.

use std::ops::Range;
use std::rc::Rc;

use crate::compile::Statement;
use crate::parse::{Node, Parser};
use crate::runtime::vm::Frame;
use crate::{Code, Exception, Interp, Value};

/// What a statement is in the middle of.
#[derive(Clone, Copy)]
enum Running<'a> {
    /// The statement that starts at this offset, which is written inside it.
    Statement(usize),
    /// A script with this text, which its command has started.
    Script(&'a str),
    /// Its own command, which has raised the error.
    Command,
}

/// The frame of `target` or a descendant that will stop an error that `failed` has raised.
pub(super) fn catcher(target: &Interp, failed: &Rc<Frame>, error: &Exception) -> Option<Rc<Frame>> {
    let mut above: Option<Rc<Frame>> = None;
    for frame in failed.clone().downwards() {
        let Some(innermost) = frame.statement() else {
            continue;
        };
        let code = frame.code();
        let interp = frame.interp()?;
        let may_catch = target.contains(&interp) && interp.may_catch(error);
        let frameless = interp.frameless_scripts_above(&frame).pop();
        let mut running = match (frameless.as_ref().and_then(Value::existing_text), &above) {
            (Some(script), _) => Running::Script(script),
            (None, Some(above)) => Running::Script(above.code().source.text()),
            (None, None) => Running::Command,
        };
        for (index, statement) in code.outwards(innermost).enumerate() {
            // A deoptimized frame's own statement is run by the frame above, which has been asked.
            if index > 0 || frame.has_own_statement() {
                match verdict(code.source.text(), statement, running, error) {
                    Verdict::Caught if may_catch => return Some(frame.clone()),
                    Verdict::Background => return None,
                    Verdict::Caught | Verdict::Passed => {}
                }
            }
            running = Running::Statement(statement.text().start);
        }
        above = Some(frame);
    }
    None
}

/// What a statement does with an error.
enum Verdict {
    Passed,
    Caught,
    /// The error is in an event's callback, and goes to `bgerror`.
    Background,
}

fn verdict(text: &str, statement: &Statement, running: Running<'_>, error: &Exception) -> Verdict {
    let name = text[statement.text()].split_whitespace().next();
    match name.map(|name| name.trim_start_matches(':')) {
        Some("vwait" | "update") if matches!(running, Running::Script(_)) => Verdict::Background,
        Some(name @ ("catch" | "try")) => {
            let args = arguments(text, statement);
            let is_caught = is_in_body(text, &args, running)
                && (name == "catch" || has_handler(text, &args[1..], error));
            if is_caught {
                Verdict::Caught
            } else {
                Verdict::Passed
            }
        }
        _ => Verdict::Passed,
    }
}

/// The text of each argument that is literal.
fn arguments(text: &str, statement: &Statement) -> Vec<Option<Range<usize>>> {
    let mut parser = Parser::new(text, statement.text());
    if parser.seek_command().is_none() || parser.next_command().is_err() {
        return Vec::new();
    }
    let words = Node::first(&parser.tokens).children();
    words.skip(1).map(Node::verbatim).collect()
}

/// Whether what is running is the first argument, and not a handler or a substitution.
fn is_in_body(text: &str, args: &[Option<Range<usize>>], running: Running<'_>) -> bool {
    let Some((body, rest)) = args.split_first() else {
        return false;
    };
    match running {
        Running::Statement(at) => body.as_ref().is_some_and(|body| body.contains(&at)),
        Running::Script(script) => {
            let is_script = |word: &Range<usize>| text[word.clone()] == *script;
            body.as_ref().is_some_and(is_script) || !rest.iter().flatten().any(is_script)
        }
        Running::Command => false,
    }
}

fn has_handler(text: &str, clauses: &[Option<Range<usize>>], error: &Exception) -> bool {
    let literal = |word: &Option<Range<usize>>| Some(Value::from(&text[word.clone()?]));
    clauses
        .as_chunks()
        .0
        .iter()
        .any(
            |[keyword, selector, _, _]| match (literal(keyword), literal(selector)) {
                (Some(keyword), Some(code)) if keyword.is("on") => {
                    Code::parse(&code).is_ok_and(|code| code == Code::ERROR)
                }
                (Some(_), Some(pattern)) => error.code_begins_with(&pattern).unwrap_or(false),
                _ => true,
            },
        )
}
