//! `clock scan` with no format: dates as people write them.

use super::add::TimeUnit;
use super::calendar::{self, Calendar, Date};
use super::free_form_words::{self, DateToken};
use super::scan::full_year;
use super::zone::{self, Zone};
use crate::{Exception, Result, Value, meter};

const CALENDAR: Calendar = Calendar { reform: 2_361_222 };

/// A field that may appear in the text at most once.
#[derive(Default)]
struct Once<T> {
    value: Option<T>,
    is_repeated: bool,
}

impl<T> Once<T> {
    fn set(&mut self, value: T) {
        self.is_repeated |= self.value.replace(value).is_some();
    }
}

#[derive(Default)]
struct Phrases {
    year: Option<i64>,
    /// A month, and a day of it.
    date: Once<(i64, i64)>,
    second: Once<i64>,
    offset: Once<i64>,
    /// Which one, and of which day of the week.
    weekday: Once<(i64, i64)>,
    /// Which one, and of which month.
    month: Once<(i64, i64)>,
    /// Months, days and seconds to add.
    shift: Option<[i64; 3]>,
}

pub(super) fn scan(text: &str, base: i64, zone: Zone) -> Result<i64> {
    let failure = |reason: &str| {
        Exception::error(format!(
            "unable to convert date-time string \"{text}\": {reason}"
        ))
    };
    let (tokens, ranges) = free_form_words::tokens(text)?;
    let mut phrases = Phrases::default();
    let mut at = 0;
    while at < tokens.len() {
        meter::check()?;
        let is_short = ranges[at].len() <= 2;
        let rest = &tokens[at..];
        let taken = phrases
            .shift(rest)
            .or_else(|| phrases.date(rest))
            .or_else(|| phrases.other(rest, is_short));
        at += taken.ok_or_else(|| {
            failure(&format!(
                "syntax error (characters {}-{})",
                ranges[at].start,
                ranges[at].end - 1
            ))
        })?;
    }
    let repeats = [
        (phrases.date.is_repeated, "date"),
        (phrases.second.is_repeated, "time of day"),
        (phrases.offset.is_repeated, "time zone"),
        (phrases.weekday.is_repeated, "weekday"),
        (phrases.month.is_repeated, "ordinal month"),
    ];
    match repeats.into_iter().find(|&(is_repeated, _)| is_repeated) {
        Some((_, what)) => Err(failure(&format!("more than one {what} in string"))),
        None => phrases.resolve(base, zone),
    }
}

/// Each method that takes tokens reads one phrase from their start, and says how long it is.
impl Phrases {
    fn shift(&mut self, tokens: &[DateToken]) -> Option<usize> {
        use DateToken::{Ago, Next, Number, Packed, Sign, Span};
        let (count, unit, len) = match *tokens {
            [Sign(sign), Number(count) | Packed(count), Span(unit), ..] => (sign * count, unit, 3),
            [Next, Number(count), Span(unit), ..] => (count, unit, 3),
            [Number(count) | Packed(count), Span(unit), ..] => (count, unit, 2),
            [Next, Span(unit), ..] => (1, unit, 2),
            [Span(unit), ..] => (1, unit, 1),
            _ => return None,
        };
        let shift = self.shift.get_or_insert_default();
        let (total, size) = match unit {
            TimeUnit::Months(size) => (&mut shift[0], size),
            TimeUnit::Days(size) => (&mut shift[1], size),
            TimeUnit::Seconds(size) => (&mut shift[2], size),
        };
        *total = total.saturating_add(count * size);
        if tokens.get(len) != Some(&Ago) {
            return Some(len);
        }
        *shift = shift.map(i64::saturating_neg);
        Some(len + 1)
    }

    fn date(&mut self, tokens: &[DateToken]) -> Option<usize> {
        use DateToken::{Epoch, Month, Number, Other, Packed, Sign, Tee};
        let (year, month, day, len) = match *tokens {
            [
                Number(month),
                Other('/'),
                Number(day),
                Other('/'),
                Number(year),
                ..,
            ] => (Some(year), month, day, 5),
            [Number(month), Other('/'), Number(day), ..] => (None, month, day, 3),
            [
                Number(day),
                Sign(-1),
                Month(month),
                Sign(-1),
                Number(year),
                ..,
            ] => (Some(year), month, day, 5),
            [
                Number(year),
                Sign(-1),
                Number(month),
                Sign(-1),
                Number(day),
                ..,
            ] => (Some(year), month, day, 5),
            [Month(month), Number(day), Other(','), Number(year), ..] => {
                (Some(year), month, day, 4)
            }
            [Number(day), Month(month), Number(year), ..] => (Some(year), month, day, 3),
            [Month(month), Number(day), ..] | [Number(day), Month(month), ..] => {
                (None, month, day, 2)
            }
            [Packed(date), ..] => (Some(date / 10_000), date / 100 % 100, date % 100, 1),
            [Epoch, ..] => (Some(1970), 1, 1, 1),
            _ => return None,
        };
        self.year = year.or(self.year);
        self.date.set((month, day));
        let packed = |time: i64| second_of_day(time / 10_000, time / 100 % 100, time % 100, None);
        let (second, more) = match (tokens[0], &tokens[len..]) {
            (Packed(_), &[Packed(time), ..]) => (packed(time), 1),
            (Packed(_), &[Tee, Packed(time), ..]) => (packed(time), 2),
            (
                _,
                &[
                    Tee,
                    Number(hour),
                    Other(':'),
                    Number(minute),
                    Other(':'),
                    Number(second),
                    ..,
                ],
            ) => (second_of_day(hour, minute, second, None), 6),
            // Only `T` may join a date to a time. Taking nothing makes any other zone here an
            // error.
            (_, &[DateToken::Zone(_) | Tee, Number(_) | Packed(_), ..]) if year.is_some() => {
                return None;
            }
            _ => return Some(len),
        };
        self.second.set(second);
        Some(len + more)
    }

    fn time(&mut self, tokens: &[DateToken]) -> Option<usize> {
        use DateToken::{Half, Number, Other};
        let (hour, minute, second, len) = match *tokens {
            [
                Number(hour),
                Other(':'),
                Number(minute),
                Other(':'),
                Number(second),
                ..,
            ] => (hour, minute, second, 5),
            [Number(hour), Other(':'), Number(minute), ..] => (hour, minute, 0, 3),
            [Number(hour), Half(_), ..] => (hour, 0, 0, 1),
            _ => return None,
        };
        let half = if let Some(&Half(is_late)) = tokens.get(len) {
            Some(is_late)
        } else {
            None
        };
        self.second.set(second_of_day(hour, minute, second, half));
        Some(len + usize::from(half.is_some()))
    }

    /// `is_short` says whether the first token has at most two characters.
    fn other(&mut self, tokens: &[DateToken], is_short: bool) -> Option<usize> {
        use DateToken::{Month, Next, Number, Other, Sign, Summer, Tee, Weekday};
        if let Some(len) = self.time(tokens) {
            return Some(len);
        }
        let has_both = self.date.value.is_some() && self.second.value.is_some();
        let ((), len) = match *tokens {
            [Sign(sign), Number(count), Weekday(day), ..] => {
                (self.weekday.set((sign * count, day)), 3)
            }
            [Number(count), Weekday(day), ..] => (self.weekday.set((count, day)), 2),
            [Next, Weekday(day), ..] => (self.weekday.set((2, day)), 2),
            [Weekday(day), Other(','), ..] => (self.weekday.set((1, day)), 2),
            [Weekday(day), ..] => (self.weekday.set((1, day)), 1),
            [Next, Number(count), Month(month), ..] => (self.month.set((count, month)), 3),
            [Next, Month(month), ..] => (self.month.set((1, month)), 2),
            [DateToken::Zone(offset), Summer, ..] => (self.offset.set(offset + 3600), 2),
            [DateToken::Zone(offset), ..] => (self.offset.set(offset), 1),
            [Tee, ..] => (self.offset.set(zone::abbreviated("t")?), 1),
            [Sign(sign), Number(size), ..] => (
                self.offset
                    .set(sign * (size / 100 * 3600 + size % 100 * 60)),
                2,
            ),
            [Number(year), ..] if has_both && self.shift.is_none() => (self.year = Some(year), 1),
            [Number(hour), ..] if is_short => (self.second.set(second_of_day(hour, 0, 0, None)), 1),
            [Number(time), ..] => (
                self.second
                    .set(second_of_day(time / 100, time % 100, 0, None)),
                1,
            ),
            _ => return None,
        };
        Some(len)
    }

    fn resolve(self, base: i64, zone: Zone) -> Result<i64> {
        let (mut day, base_second) = calendar::split(zone.local_time(base));
        let mut date = CALENDAR.date(day);
        if let Some((month, day_of_month)) = self.date.value {
            let year = self.year.map_or(
                date.year,
                |year| if year < 100 { full_year(year) } else { year },
            );
            date = Date {
                year,
                month,
                day: day_of_month,
            };
            day = CALENDAR.day(date);
        }
        let [months, days, seconds] = self.shift.unwrap_or_default();
        let names_a_day = self
            .date
            .value
            .or(self.weekday.value)
            .or(self.month.value)
            .is_some()
            || months != 0
            || days != 0;
        let second = self
            .second
            .value
            .unwrap_or(if names_a_day { 0 } else { base_second });
        let zone = self
            .offset
            .value
            .map_or(zone, |offset| Zone::Fixed(offset, Value::EMPTY));
        let mut time = zone.time_at(day, second)?;
        for unit in [
            TimeUnit::Months(months),
            TimeUnit::Days(days),
            TimeUnit::Seconds(seconds),
        ] {
            time = unit.add(1, time, &zone, CALENDAR)?;
        }
        if let Some((count, weekday)) = self.weekday.value.filter(|_| self.date.value.is_none()) {
            let first =
                calendar::on_or_before(weekday, calendar::split(zone.local_time(time)).0 + 6);
            time = zone.time_at(first + 7 * (count - i64::from(count > 0)), second)?;
        }
        if let Some((count, month)) = self.month.value {
            let ahead = (month - date.month - 1).rem_euclid(12) + 1;
            time = TimeUnit::Months(1).add(ahead + 12 * (count - 1), time, &zone, CALENDAR)?;
        }
        Ok(time)
    }
}

/// As in tclsh, an invalid time of day gives -1.
fn second_of_day(hour: i64, minute: i64, second: i64, is_late: Option<bool>) -> i64 {
    let hour = match (hour, is_late) {
        (0..=23, None) => hour,
        (1..=12, Some(is_late)) => hour % 12 + 12 * i64::from(is_late),
        _ => return -1,
    };
    if (0..60).contains(&minute) && (0..60).contains(&second) {
        hour * 3600 + minute * 60 + second
    } else {
        -1
    }
}
