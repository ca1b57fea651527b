//! Version numbers, and requirements on them.

use std::cmp::Ordering;

use crate::value::TextBuf;
use crate::{Exception, Result, Value, meter};

/// One field of a version. Numbers may be of any length, so they are compared by length and digits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum VersionField<'a> {
    Alpha,
    Beta,
    Number(usize, &'a str),
}

const ZERO: VersionField<'static> = VersionField::Number(0, "");

fn fields(version: &str) -> impl Iterator<Item = VersionField<'_>> {
    version.split_inclusive(['.', 'a', 'b']).flat_map(|piece| {
        let digits = piece
            .trim_end_matches(['.', 'a', 'b'])
            .trim_start_matches('0');
        let stage = match piece.as_bytes().last() {
            Some(b'a') => Some(VersionField::Alpha),
            Some(b'b') => Some(VersionField::Beta),
            _ => None,
        };
        [VersionField::Number(digits.len(), digits)]
            .into_iter()
            .chain(stage)
    })
}

/// The fields of a bound, which comes before every pre-release of its version.
fn bound(version: &str) -> impl Iterator<Item = VersionField<'_>> {
    fields(version).chain([VersionField::Alpha])
}

fn order<'a>(
    mut left: impl Iterator<Item = VersionField<'a>>,
    mut right: impl Iterator<Item = VersionField<'a>>,
) -> Result<Ordering> {
    loop {
        meter::check()?;
        match (left.next(), right.next()) {
            (None, None) => return Ok(Ordering::Equal),
            (left, right) => match left.unwrap_or(ZERO).cmp(&right.unwrap_or(ZERO)) {
                Ordering::Equal => {}
                order => return Ok(order),
            },
        }
    }
}

pub(super) fn check(version: &str) -> Result<()> {
    let mut has_numbers = true;
    for piece in version.split(['.', 'a', 'b']) {
        meter::check()?;
        has_numbers &= !piece.is_empty() && piece.bytes().all(|byte| byte.is_ascii_digit());
    }
    if has_numbers && version.matches(['a', 'b']).nth(1).is_none() {
        return Ok(());
    }
    Err(
        Exception::error(format!("expected version number but got \"{version}\""))
            .with_code(["TCL", "VALUE", "VERSION"]),
    )
}

pub(super) fn compare(left: &Value, right: &Value) -> Result<Ordering> {
    order(fields(&left.text()?), fields(&right.text()?))
}

pub(super) fn is_stable(version: &Value) -> Result<bool> {
    Ok(!version.text()?.contains(['a', 'b']))
}

/// Requirements of the forms `min`, `min-` and `min-max`. A version must meet one, if there are
/// any.
#[derive(Clone, Copy)]
pub(super) struct Requirements<'a>(pub(super) &'a [Value]);

impl<'a> Requirements<'a> {
    pub(super) fn parse(words: &'a [Value]) -> Result<Self> {
        for word in words {
            let text = word.text()?;
            let (least, most) = text.split_once('-').unwrap_or((&text, ""));
            if most.contains('-') {
                return Err(Exception::error(format!(
                    "expected versionMin-versionMax but got \"{text}\""
                ))
                .with_code(["TCL", "VALUE", "VERSIONRANGE"]));
            }
            check(least)?;
            if !most.is_empty() {
                check(most)?;
            }
        }
        Ok(Self(words))
    }

    pub(super) fn admit(self, version: &Value) -> Result<bool> {
        let version = version.text()?;
        for requirement in self.0 {
            if meets(&version, &requirement.text()?)? {
                return Ok(true);
            }
        }
        Ok(self.0.is_empty())
    }

    /// The requirements as messages show them, each after a space.
    pub(super) fn describe(self) -> Result<String> {
        let mut out = TextBuf::new();
        for requirement in self.0 {
            let text = requirement.text()?;
            let exact = text
                .split_once('-')
                .filter(|(least, most)| least == most)
                .map(|(least, _)| least);
            out.push_str(if exact.is_some() { " exactly " } else { " " })?;
            out.push_str(exact.unwrap_or(&text))?;
        }
        Ok(out.into_string())
    }
}

fn meets(version: &str, requirement: &str) -> Result<bool> {
    let reaches = |limit| order(fields(version), bound(limit)).map(Ordering::is_ge);
    Ok(match requirement.split_once('-') {
        None => reaches(requirement)? && fields(version).next() == fields(requirement).next(),
        Some((least, "")) => reaches(least)?,
        Some((least, most)) if order(fields(least), fields(most))?.is_eq() => {
            order(fields(version), fields(least))?.is_eq()
        }
        Some((least, most)) => reaches(least)? && !reaches(most)?,
    })
}
