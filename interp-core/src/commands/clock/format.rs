//! `clock format`.

use super::calendar::{self, Date};
use super::groups::{self, NUMERAL_LETTERS, Piece};
use super::locale::Locale;
use super::options::{self, ClockOptions};
use super::zone::Zone;
use crate::value::TextBuf;
use crate::{Interp, Outcome, Result, Value, meter};

/// A time, as it reads in some zone and locale.
struct LocalTime {
    time: i64,
    day: i64,
    second: i64,
    date: Date,
    zone: Zone,
    locale: Locale,
}

pub(super) fn format(interp: &Interp, args: &[Value]) -> Outcome {
    let mut options = ClockOptions::default();
    for pair in options::pairs(args, "format clockval ?-format string?")? {
        let names = ["-format", "-gmt", "-locale", "-timezone"];
        options.take(
            pair,
            &names,
            ": must be -format, -gmt, -locale, or -timezone",
        )?;
    }
    let time = options::time(&args[0])?;
    options.refuse_two_zones()?;
    let zone = options.zone(interp)?;
    let locale = options.locale(interp)?;
    let (day, second) = calendar::split(zone.local_time(time));
    let reading = LocalTime {
        time,
        day,
        second,
        date: locale.calendar.date(day),
        zone,
        locale,
    };
    let format = options.format.map(Value::text).transpose()?;
    let mut out = TextBuf::new();
    groups::walk(
        format.as_deref().unwrap_or("%+"),
        &reading.locale,
        &mut |piece| reading.write(&mut out, piece),
    )?;
    Ok(out.into())
}

fn write_number(out: &mut TextBuf, number: i64, width: usize, padding: char) -> Result<()> {
    let mut digits = itoa::Buffer::new();
    let digits = digits.format(number);
    (digits.len()..width).try_for_each(|_| out.push(padding))?;
    out.push_str(digits)
}

/// Years before the common era count backwards from 1.
fn year_of_era(year: i64) -> i64 {
    if year > 0 { year } else { 1 - year }
}

impl LocalTime {
    fn write(&self, out: &mut TextBuf, piece: Piece) -> Result<()> {
        if let Piece::Group(letter) = piece
            && let Some((number, width)) = self.number(letter)
        {
            return write_number(
                out,
                number,
                width,
                if "eklN".contains(letter) { ' ' } else { '0' },
            );
        }
        match self.words(piece)? {
            Some(words) => out.push_str(&words.text()?),
            None => piece.spelling().try_for_each(|ch| out.push(ch)),
        }
    }

    /// The value and the width of a numeric group.
    fn number(&self, letter: char) -> Option<(i64, usize)> {
        let weekday = calendar::weekday(self.day);
        let calendar = self.locale.calendar;
        let weeks_from =
            |days_into_week: i64| (calendar.day_of_year(self.day) + 6 - days_into_week) / 7;
        Some(match letter {
            'C' => (year_of_era(self.date.year) / 100, 2),
            'd' | 'e' => (self.date.day, 2),
            'g' => (year_of_era(calendar.week(self.day).0) % 100, 2),
            'G' => (year_of_era(calendar.week(self.day).0), 2),
            'H' | 'k' => (self.second / 3600, 2),
            'I' | 'l' => ((self.second / 3600 + 11) % 12 + 1, 2),
            'j' => (calendar.day_of_year(self.day), 3),
            'J' => (self.day, if self.day < 0 { 0 } else { 7 }),
            'm' | 'N' => (self.date.month, 2),
            'M' => (self.second / 60 % 60, 2),
            's' => (self.time, 0),
            'S' => (self.second % 60, 2),
            'u' => (weekday, 1),
            'U' => (weeks_from(weekday % 7), 2),
            'V' => (calendar.week(self.day).1, 2),
            'w' => (weekday % 7, 1),
            'W' => (weeks_from(weekday - 1), 2),
            'y' => (year_of_era(self.date.year) % 100, 2),
            'Y' => (year_of_era(self.date.year), 4),
            _ => return None,
        })
    }

    fn words(&self, piece: Piece) -> Result<Option<Value>> {
        let locale = &self.locale;
        let half_of_day = || {
            locale.entry(if self.second < calendar::DAY / 2 {
                "AM"
            } else {
                "PM"
            })
        };
        Ok(Some(match piece {
            Piece::Group('a') => {
                return locale.word("DAYS_OF_WEEK_ABBREV", calendar::weekday(self.day) % 7);
            }
            Piece::Group('A') => {
                return locale.word("DAYS_OF_WEEK_FULL", calendar::weekday(self.day) % 7);
            }
            Piece::Group('b' | 'h') => return locale.word("MONTHS_ABBREV", self.date.month - 1),
            Piece::Group('B') => return locale.word("MONTHS_FULL", self.date.month - 1),
            Piece::Group('p') => half_of_day()?.text()?.to_uppercase().into(),
            Piece::Group('P') => half_of_day()?,
            Piece::Group('z') => numeric_zone(self.zone.offset(self.time)).into(),
            Piece::Group('Z') => self.zone.abbreviation(self.time),
            Piece::Era('E') => locale.entry(if self.date.year > 0 { "CE" } else { "BCE" })?,
            Piece::Era('C') => self.era()?.0,
            Piece::Era('y') => self.numeral(self.era()?.1)?,
            Piece::Numeral(letter) if NUMERAL_LETTERS.contains(letter) => {
                return self
                    .number(letter)
                    .map(|(number, _)| self.numeral(number))
                    .transpose();
            }
            _ => return Ok(None),
        }))
    }

    fn numeral(&self, number: i64) -> Outcome {
        let word = if number < 100 {
            self.locale.word("LOCALE_NUMERALS", number)?
        } else {
            None
        };
        Ok(word.unwrap_or_else(|| format!("{number:02}").into()))
    }

    /// The name of the locale's era and the year within it. Where it has none, centuries serve.
    fn era(&self) -> Result<(Value, i64)> {
        let year = year_of_era(self.date.year);
        for era in self.locale.entry("LOCALE_ERAS")?.as_list()?.iter().rev() {
            meter::check()?;
            if let [start, name, year_zero] = era.as_list()?
                && start.as_int()? <= self.zone.local_time(self.time)
            {
                return Ok((name.clone(), year.saturating_sub(year_zero.as_int()?)));
            }
        }
        Ok((format!("{:02}", year / 100).into(), year % 100))
    }
}

fn numeric_zone(offset: i64) -> String {
    let sign = if offset < 0 { '-' } else { '+' };
    let size = offset.abs();
    let seconds = if size % 60 == 0 {
        String::new()
    } else {
        format!("{:02}", size % 60)
    };
    format!("{sign}{:02}{:02}{seconds}", size / 3600, size / 60 % 60)
}
