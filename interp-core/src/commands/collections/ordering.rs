//! What `lsort` and `lsearch` share: orders of text, and the `-index` option.

use std::cmp::Ordering;

use crate::unicode::fold_case;
use crate::value::{Buffer, Index};
use crate::{Exception, Result, Value, meter};

/// What elements are compared as.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum SortKind {
    #[default]
    Ascii,
    Dictionary,
    Integer,
    Real,
}

/// How many characters are compared between checks of the meter.
const CHECK_INTERVAL: usize = 1 << 12;

/// The length of a common prefix of both texts, which every comparison can skip.
#[inline]
fn common_prefix_len(left: &str, right: &str) -> usize {
    let pairs = left.bytes().zip(right.bytes()).take(CHECK_INTERVAL);
    left.floor_char_boundary(pairs.take_while(|(left, right)| left == right).count())
}

/// The length of a common prefix without its trailing digits, since the numbers may continue
/// differently.
fn before_digits(shared: &str) -> usize {
    shared
        .trim_end_matches(|ch: char| ch.is_ascii_digit())
        .len()
}

/// As [`common_prefix_len`] for any number of texts. It never ends in a digit.
pub(super) fn common_prefix_len_of_all<'a>(
    mut texts: impl Iterator<Item = &'a str>,
) -> Result<usize> {
    let Some(first) = texts.next() else {
        return Ok(0);
    };
    let mut shared = &first[..first.floor_char_boundary(CHECK_INTERVAL)];
    for text in texts {
        meter::check()?;
        if shared.is_empty() {
            break;
        } else if !text.starts_with(shared) {
            shared = &shared[..common_prefix_len(shared, text)];
        }
    }
    Ok(before_digits(shared))
}

pub(super) fn compare_folded(left: &str, right: &str) -> Result<Ordering> {
    let shared = common_prefix_len(left, right);
    let left = &left[shared..];
    let right = &right[shared..];
    let mut right = right.chars().map(fold_case);
    for (count, ch) in left.chars().map(fold_case).enumerate() {
        if count % CHECK_INTERVAL == CHECK_INTERVAL - 1 {
            meter::check()?;
        }
        match Some(ch).cmp(&right.next()) {
            Ordering::Equal => {}
            order => return Ok(order),
        }
    }
    Ok(None.cmp(&right.next()))
}

/// Orders words without regard to case, and runs of digits as numbers. The first difference in case
/// or in leading zeros breaks a tie.
pub(super) fn compare_as_dictionary(mut left: &str, mut right: &str) -> Result<Ordering> {
    let shared = before_digits(&left[..common_prefix_len(left, right)]);
    left = &left[shared..];
    right = &right[shared..];
    let mut tie = Ordering::Equal;
    loop {
        meter::check()?;
        let mut left_chars = left.chars();
        let mut right_chars = right.chars();
        let order = match (left_chars.next(), right_chars.next()) {
            (Some('0'..='9'), Some('0'..='9')) => {
                let left_run = take_digits(&mut left);
                let right_run = take_digits(&mut right);
                tie = tie.then(left_run.len().cmp(&right_run.len()));
                let [left_run, right_run] =
                    [left_run, right_run].map(|run| run.trim_start_matches('0'));
                (left_run.len(), left_run).cmp(&(right_run.len(), right_run))
            }
            (Some(first), Some(second)) => {
                left = left_chars.as_str();
                right = right_chars.as_str();
                if first == second {
                    continue;
                }
                if first.is_uppercase() && second.is_lowercase() {
                    tie = tie.then(Ordering::Less);
                } else if first.is_lowercase() && second.is_uppercase() {
                    tie = tie.then(Ordering::Greater);
                }
                fold_case(first).cmp(&fold_case(second))
            }
            (first, second) => return Ok(first.cmp(&second).then(tie)),
        };
        if order.is_ne() {
            return Ok(order);
        }
    }
}

fn take_digits<'a>(text: &mut &'a str) -> &'a str {
    let digits;
    (digits, *text) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    digits
}

/// The word after an option that needs one.
pub(super) fn option_value<'a>(
    word: Option<&'a Value>,
    option: &str,
    what: &str,
) -> Result<&'a Value> {
    word.ok_or_else(|| missing(format!("\"{option}\" option must be followed by {what}")))
}

pub(super) fn missing(message: impl Into<Value>) -> Exception {
    Exception::error(message).with_code(["TCL", "ARGUMENT", "MISSING"])
}

/// Reads the value of `-index`.
pub(super) fn parse_path(word: Option<&Value>) -> Result<Buffer<Index>> {
    let mut path = Buffer::new();
    for (at, word) in option_value(word, "-index", "list index")?
        .as_list()?
        .iter()
        .enumerate()
    {
        meter::check()?;
        let index = word.as_index().and_then(|index| match index {
            Index::FromStart(..0) | Index::FromEnd(1..) => Err(Exception::error(format!(
                "index \"{word}\" cannot select an element from any list"
            ))
            .with_code(["TCL", "VALUE", "INDEXOUTOFRANGE"])),
            _ => Ok(index),
        });
        path.push(
            index.map_err(|error| error.noting(format_args!("-index option item number {at}")))?,
        )?;
    }
    Ok(path)
}

/// The part of an element that it is compared by.
#[inline]
pub(super) fn select<'a>(mut element: &'a Value, path: &[Index]) -> Result<&'a Value> {
    for index in path {
        meter::check()?;
        let items = element.as_list()?;
        let at = index.resolve(items.len() as i64 - 1);
        element = usize::try_from(at)
            .ok()
            .and_then(|at| items.get(at))
            .ok_or_else(|| {
                Exception::error(format!("element {at} missing from sublist \"{element}\""))
                    .with_code(["TCL", "OPERATION", "LSORT", "INDEXFAILED"])
            })?;
    }
    Ok(element)
}
