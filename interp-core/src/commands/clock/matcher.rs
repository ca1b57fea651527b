//! Matching text against a format, for `clock scan`.

use std::collections::HashSet;
use std::ops::Range;

use smallvec::SmallVec;

use super::groups::{self, NUMERAL_LETTERS, Piece};
use super::locale::Locale;
use super::zone;
use crate::meter::{self, Charge};
use crate::unicode::fold_case;
use crate::value::Buffer;
use crate::{Result, Value};

/// The field that a format group sets.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ClockField {
    Nothing,
    Time,
    JulianDay,
    IsCommonEra,
    Century,
    ShortYear,
    Year,
    ShortIsoYear,
    IsoYear,
    Month,
    Week,
    DayOfYear,
    DayOfMonth,
    Weekday,
    Hour,
    HourOfHalf,
    IsAfternoon,
    Minute,
    Second,
    Zone,
}

/// What a group matched. The number is `None` if it does not fit.
pub(super) struct MatchedField {
    pub(super) field: ClockField,
    pub(super) number: Option<i64>,
    pub(super) range: Range<usize>,
}

enum FieldShape {
    Char(char),
    /// At least this much white space.
    Space(usize),
    /// Between this many and that many digits, after any white space.
    Digits(usize, usize),
    SignedDigits,
    /// One of some words, with their meanings.
    Word(Buffer<(Value, i64)>),
    /// As `Word`, or any beginning that has only one meaning.
    Abbreviation(Buffer<(Value, i64)>),
    Zone,
}

/// The possible matches of a shape at the start of some text, as lengths and values, shortest
/// first.
type Candidates = SmallVec<[(usize, Option<i64>); 4]>;

/// The most digits of a number, or letters of a word, that backtracking considers.
const LONGEST: usize = 64;

/// The captures, from left to right, if all of the text matches.
pub(super) fn captures(
    text: &str,
    format: &str,
    locale: &Locale,
) -> Result<Option<Buffer<MatchedField>>> {
    let mut items = Buffer::collect([(ClockField::Nothing, FieldShape::Space(0))])?;
    groups::walk(format, locale, &mut |piece| match (piece, items.last()) {
        (Piece::Literal(ch), Some((_, FieldShape::Space(1)))) if ch.is_whitespace() => Ok(()),
        (Piece::Literal(ch), _) if ch.is_whitespace() => {
            items.push((ClockField::Nothing, FieldShape::Space(1)))
        }
        _ => match item(piece, locale)? {
            Some(item) => items.push(item),
            None => items.extend(
                piece
                    .spelling()
                    .map(|ch| (ClockField::Nothing, FieldShape::Char(ch))),
            ),
        },
    })?;
    items.push((ClockField::Nothing, FieldShape::Space(0)))?;
    search(text, &items)
}

/// Tries the longest candidate first, and never the same item twice at the same place.
fn search(text: &str, items: &[(ClockField, FieldShape)]) -> Result<Option<Buffer<MatchedField>>> {
    let mut choice_points: Buffer<(usize, Candidates)> = Buffer::with_capacity(items.len())?;
    let mut dead_ends = HashSet::new();
    let charge = Charge::default();
    let mut at = 0;
    while choice_points.len() < items.len() || at < text.len() {
        meter::check()?;
        let next = items
            .get(choice_points.len())
            .filter(|_| !dead_ends.contains(&(choice_points.len(), at)));
        let candidates = next.map_or(Ok(Candidates::new()), |(_, shape)| {
            shape.candidates(&text[at..])
        })?;
        choice_points.push((at, candidates))?;
        at = loop {
            let Some((start, candidates)) = choice_points.last() else {
                return Ok(None);
            };
            if let Some((len, _)) = candidates.last() {
                break start + len;
            }
            charge.grow(3 * size_of::<(usize, usize)>())?;
            dead_ends.insert((choice_points.len() - 1, *start));
            choice_points.pop();
            choice_points
                .last_mut()
                .map(|(_, candidates)| candidates.pop());
        };
    }
    let captures =
        items
            .iter()
            .zip(choice_points.iter())
            .filter_map(|(&(field, _), (start, candidates))| {
                candidates.last().map(|&(len, number)| MatchedField {
                    field,
                    number,
                    range: *start..start + len,
                })
            });
    Buffer::collect(captures.filter(|capture| capture.field != ClockField::Nothing)).map(Some)
}

fn item(piece: Piece, locale: &Locale) -> Result<Option<(ClockField, FieldShape)>> {
    let listed = |keys: &[&str], first: i64| {
        let mut words = Buffer::new();
        keys.iter().try_for_each(|key| {
            words.extend(locale.entry(key)?.as_list()?.iter().cloned().zip(first..))
        })?;
        Result::<_>::Ok(words)
    };
    let numerals = || {
        let words = listed(&["LOCALE_NUMERALS"], 0)?;
        Result::<_>::Ok(if words.is_empty() {
            FieldShape::Digits(2, 2)
        } else {
            FieldShape::Word(words)
        })
    };
    Ok(Some(match piece {
        Piece::Group('a' | 'A') => (
            ClockField::Weekday,
            FieldShape::Abbreviation(listed(&["DAYS_OF_WEEK_ABBREV", "DAYS_OF_WEEK_FULL"], 0)?),
        ),
        Piece::Group('b' | 'B' | 'h') => (
            ClockField::Month,
            FieldShape::Abbreviation(listed(&["MONTHS_ABBREV", "MONTHS_FULL"], 1)?),
        ),
        Piece::Group('p' | 'P') => {
            let words = [(locale.entry("AM")?, 0), (locale.entry("PM")?, 1)];
            (
                ClockField::IsAfternoon,
                FieldShape::Abbreviation(Buffer::collect(words)?),
            )
        }
        Piece::Group('s') => (ClockField::Time, FieldShape::SignedDigits),
        Piece::Group('z' | 'Z') => (ClockField::Zone, FieldShape::Zone),
        Piece::Group(letter) => return Ok(numeric(letter)),
        Piece::Era('C') => {
            let mut names = Buffer::new();
            for era in locale.entry("LOCALE_ERAS")?.as_list()? {
                names.extend(era.as_list()?.get(1).map(|name| (name.clone(), 0)))?;
            }
            (
                ClockField::Nothing,
                if names.is_empty() {
                    FieldShape::Digits(1, 2)
                } else {
                    FieldShape::Abbreviation(names)
                },
            )
        }
        Piece::Era('E') => {
            let common = [("b.c.e.", 0), ("b.c.", 0), ("c.e.", 1), ("a.d.", 1)]
                .map(|(word, era)| (word.into(), era));
            let words = [(locale.entry("BCE")?, 0), (locale.entry("CE")?, 1)]
                .into_iter()
                .chain(common);
            (
                ClockField::IsCommonEra,
                FieldShape::Abbreviation(Buffer::collect(words)?),
            )
        }
        Piece::Era('y') => (ClockField::Nothing, numerals()?),
        Piece::Numeral(letter) if NUMERAL_LETTERS.contains(letter) => (
            numeric(letter).map_or(ClockField::Nothing, |(field, _)| field),
            numerals()?,
        ),
        _ => return Ok(None),
    }))
}

fn numeric(letter: char) -> Option<(ClockField, FieldShape)> {
    let (field, least, most) = match letter {
        'C' => (ClockField::Century, 1, 2),
        'd' | 'e' => (ClockField::DayOfMonth, 1, 2),
        'g' => (ClockField::ShortIsoYear, 2, 2),
        'G' => (ClockField::IsoYear, 4, 4),
        'H' | 'k' => (ClockField::Hour, 1, 2),
        'I' | 'l' => (ClockField::HourOfHalf, 1, 2),
        'j' => (ClockField::DayOfYear, 1, 3),
        'J' => (ClockField::JulianDay, 1, LONGEST),
        'm' | 'N' => (ClockField::Month, 1, 2),
        'M' => (ClockField::Minute, 1, 2),
        'S' => (ClockField::Second, 1, 2),
        'u' | 'w' => (ClockField::Weekday, 1, 1),
        'U' | 'W' => (ClockField::Nothing, 1, 2),
        'V' => (ClockField::Week, 1, 2),
        'y' => (ClockField::ShortYear, 1, 2),
        'Y' => (ClockField::Year, 4, 4),
        _ => return None,
    };
    Some((field, FieldShape::Digits(least, most)))
}

impl FieldShape {
    fn candidates(&self, text: &str) -> Result<Candidates> {
        let spaces = text.len() - text.trim_start().len();
        let run = |from: usize, most, accepts: fn(&u8) -> bool| {
            text.as_bytes()[from..]
                .iter()
                .take(most)
                .take_while(|byte| accepts(byte))
                .count()
        };
        let digits = |sign: usize, least, most| {
            let ends = (least..=run(spaces + sign, most, u8::is_ascii_digit))
                .map(|count| spaces + sign + count);
            ends.map(|end| (end, text[spaces..end].parse().ok()))
                .collect()
        };
        Ok(match self {
            FieldShape::Char(wanted) => {
                let first = text
                    .chars()
                    .next()
                    .filter(|&ch| fold_case(ch) == fold_case(*wanted));
                first.map(|ch| (ch.len_utf8(), None)).into_iter().collect()
            }
            FieldShape::Space(least) => {
                let lens = [text.ceil_char_boundary(*least), spaces];
                lens.into_iter()
                    .filter(|len| (*least..=spaces).contains(len))
                    .map(|len| (len, None))
                    .collect()
            }
            FieldShape::Digits(least, most) => digits(0, *least, *most),
            FieldShape::SignedDigits => digits(
                usize::from(text[spaces..].starts_with(['+', '-'])),
                1,
                LONGEST,
            ),
            FieldShape::Word(words) => words_at(text, words, false)?,
            FieldShape::Abbreviation(words) => words_at(text, words, true)?,
            FieldShape::Zone if text.starts_with(['+', '-']) => (3..=9)
                .filter_map(|len| Some((len, Some(zone::numeric(text.get(..len)?)?))))
                .collect(),
            FieldShape::Zone => (1..=run(0, 4, u8::is_ascii_alphanumeric))
                .map(|len| (len, zone::abbreviated(&text[..len].to_ascii_lowercase())))
                .collect(),
        })
    }
}

fn words_at(text: &str, words: &[(Value, i64)], may_abbreviate: bool) -> Result<Candidates> {
    // For each word that shares a beginning with the text: its length, whether that is all, and the
    // meaning.
    let mut starts = Buffer::new();
    for (word, meaning) in words {
        meter::check()?;
        let word = word.text()?;
        let shared = text
            .chars()
            .zip(word.chars())
            .take(LONGEST)
            .take_while(|&(left, right)| fold_case(left) == fold_case(right));
        let (len, word_len) = shared.fold((0, 0), |lens, (left, right)| {
            (lens.0 + left.len_utf8(), lens.1 + right.len_utf8())
        });
        if len > 0 {
            starts.push((len, word_len == word.len(), *meaning))?;
        }
    }
    let longest = starts.iter().map(|start| start.0).max().unwrap_or(0);
    let meaning_at = |len: usize| {
        let whole = starts
            .iter()
            .find(|start| start.0 == len && start.1)
            .map(|start| start.2);
        let mut meanings = starts
            .iter()
            .filter(|start| may_abbreviate && start.0 >= len)
            .map(|start| start.2);
        whole.or_else(|| {
            meanings
                .next()
                .filter(|&first| meanings.all(|other| other == first))
        })
    };
    Ok((1..=longest)
        .filter(|&len| text.is_char_boundary(len))
        .filter_map(|len| Some((len, Some(meaning_at(len)?))))
        .collect())
}
