//! `string compare`, `equal` and `match`.

use std::cmp::Ordering;

use super::{abbreviates, bad_option, with_nocase};
use crate::unicode::fold_case;
use crate::{Exception, Interp, Outcome, Result, Value, glob, meter};

pub(super) const USAGE: &str = "?-nocase? ?-length int? string1 string2";

pub(super) fn compare(_: &Interp, args: &[Value]) -> Outcome {
    Ok(Value::int(order(args)? as i64))
}

pub(super) fn equal(_: &Interp, args: &[Value]) -> Outcome {
    match args {
        [left, right] => Ok(left.equals(right)?.into()),
        _ => Ok(order(args)?.is_eq().into()),
    }
}

fn order(args: &[Value]) -> Result<Ordering> {
    let (options, operands) = args.split_at(args.len() - 2);
    let mut options = options.iter();
    let mut nocase = false;
    let mut length = None;
    while let Some(option) = options.next() {
        let option = option.text()?;
        if abbreviates(&option, "-nocase") {
            nocase = true;
        } else if abbreviates(&option, "-length") {
            let count = options
                .next()
                .ok_or_else(|| Exception::wrong_args(&[], USAGE))?;
            length = usize::try_from(count.as_i32()?).ok();
        } else {
            return Err(bad_option(&option, "-nocase or -length"));
        }
    }
    let left = &operands[0];
    let right = &operands[1];
    if let (Some(left), Some(right), false, None) =
        (left.pure_bytes(), right.pure_bytes(), nocase, length)
    {
        return Ok(left.cmp(right));
    }
    let end = |value: &Value, len| length.map_or(Ok(len), |length| value.byte_offset(length));
    let left_text = left.text()?;
    let right_text = right.text()?;
    let left = &left_text[..end(left, left_text.len())?];
    let right = &right_text[..end(right, right_text.len())?];
    if nocase {
        order_folded(left, right)
    } else {
        Ok(left.cmp(right))
    }
}

fn order_folded(left: &str, right: &str) -> Result<Ordering> {
    let mut left = left.chars().map(fold_case);
    let mut right = right.chars().map(fold_case);
    loop {
        meter::check()?;
        let ours = left.next();
        let theirs = right.next();
        if ours != theirs || ours.is_none() {
            return Ok(ours.cmp(&theirs));
        }
    }
}

pub(super) fn glob_match(_: &Interp, args: &[Value]) -> Outcome {
    let (nocase, pattern, text) = with_nocase(args)?;
    let pattern = pattern.text()?;
    let text = text.text()?;
    let matches = if nocase {
        glob::matches_folded(&pattern, &text, fold_case)
    } else {
        glob::matches(&pattern, &text)
    };
    Ok(matches?.into())
}
