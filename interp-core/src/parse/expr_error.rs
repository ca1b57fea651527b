//! The wording of syntax errors in expressions.

use std::ops::Range;

use crate::{ErrorKind, Exception};

/// Text of this many bytes or more is cut short in a message.
const QUOTED: usize = 25;
const KEPT: usize = QUOTED - "...".len();

pub(super) enum ExprFault {
    BadCharacter,
    PartOperator,
    Bareword,
    Empty,
    EmptyParentheses,
    UnopenedParenthesis,
    UnclosedParenthesis,
    MissingOperand,
    MissingOperator,
    MissingColon,
    MissingArgument,
    MissingFirstArgument,
    StrayColon,
    StrayComma,
    /// A substitution is malformed, with this message.
    Word(String),
}

fn head(text: &str) -> String {
    if text.len() < QUOTED {
        text.into()
    } else {
        format!("{}...", &text[..text.floor_char_boundary(KEPT)])
    }
}

fn tail(text: &str) -> String {
    if text.len() < QUOTED {
        text.into()
    } else {
        format!("...{}", &text[text.ceil_char_boundary(text.len() - KEPT)..])
    }
}

/// The error for a fault at `span`, in the expression that fills `whole`.
pub(super) fn describe(
    fault: ExprFault,
    text: &str,
    whole: Range<usize>,
    mut span: Range<usize>,
) -> Exception {
    let culprit = head(&text[span.clone()]);
    let mut advice = String::new();
    let (message, code): (String, &[&str]) = match fault {
        ExprFault::BadCharacter => (format!("invalid character \"{culprit}\""), &["BADCHAR"]),
        ExprFault::PartOperator => (format!("incomplete operator \"{culprit}\""), &["PARTOP"]),
        ExprFault::Bareword => {
            let (hint, code) = bad_number_hint(&text[span.clone()]);
            advice = format!(
                ";\nshould be \"${culprit}\" or \"{{{culprit}}}\" or \"{culprit}(...)\" or ...{hint}"
            );
            (format!("invalid bareword \"{culprit}\""), code)
        }
        ExprFault::Empty => ("empty expression".into(), &["EMPTY"]),
        ExprFault::EmptyParentheses => ("empty subexpression at _@_".into(), &["EMPTY"]),
        ExprFault::UnopenedParenthesis => ("unbalanced close paren".into(), &["UNBALANCED"]),
        ExprFault::UnclosedParenthesis => ("unbalanced open paren".into(), &["UNBALANCED"]),
        ExprFault::MissingOperand => ("missing operand at _@_".into(), &["MISSING"]),
        ExprFault::MissingOperator => ("missing operator at _@_".into(), &["MISSING"]),
        ExprFault::MissingColon => ("missing operator \":\" at _@_".into(), &["MISSING"]),
        ExprFault::MissingArgument => ("missing function argument at _@_".into(), &["MISSING"]),
        ExprFault::MissingFirstArgument => {
            ("missing function argument at _@_".into(), &["UNBALANCED"])
        }
        ExprFault::StrayColon => (
            "unexpected operator \":\" without preceding \"?\"".into(),
            &["SURPRISE"],
        ),
        ExprFault::StrayComma => (
            "unexpected \",\" outside function argument list".into(),
            &["SURPRISE"],
        ),
        ExprFault::Word(message) => (message, &["UNBALANCED"]),
    };
    let middle = if message.ends_with(" at _@_") {
        span.end = span.start;
        "_@_"
    } else {
        &culprit
    };
    let before = tail(&text[whole.start..span.start]);
    let after = head(&text[span.end..whole.end]);
    Exception::error(format!(
        "{message}\nin expression \"{before}{middle}{after}\"{advice}"
    ))
    .with_code(["TCL", "PARSE", "EXPR"].iter().chain(code).copied())
    .with_kind(ErrorKind::Syntax)
    .noting(format_args!(
        "parsing expression \"{}\"",
        head(&text[whole])
    ))
}

/// Advice for a bareword that starts as a binary or octal number and then has a wrong digit.
fn bad_number_hint(word: &str) -> (&'static str, &'static [&'static str]) {
    let stops_at_digit = |digits: &str, radix| {
        let rest = digits.trim_start_matches(|ch: char| ch.is_digit(radix));
        rest.len() == digits.len() || rest.starts_with(|ch: char| ch.is_ascii_digit())
    };
    match word.as_bytes() {
        [b'0', b'b', ..] if stops_at_digit(&word[2..], 2) => {
            (" (invalid binary number?)", &["BADNUMBER", "BINARY"])
        }
        [b'0', b'o' | b'0'..=b'9', ..] if stops_at_digit(word[1..].trim_start_matches('o'), 8) => {
            (" (invalid octal number?)", &["BADNUMBER", "OCTAL"])
        }
        _ => ("", &["BAREWORD"]),
    }
}
