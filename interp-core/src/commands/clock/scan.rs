//! `clock scan`, and how the fields of a format come to a time.

use std::cmp::Reverse;

use super::calendar::{self, Calendar, Date};
use super::matcher::{self, Capture, Field};
use super::options::{self, Options};
use super::zone::Zone;
use super::{failure, free_form, readings, too_large};
use crate::{Interp, Outcome, Result, Value, arith, meter};

/// 31 December 9999.
const LAST_DAY: i64 = 5_373_484;

/// The sets of fields that fix a date, each after its rank. Within a rank, the rightmost set wins.
const DATES: &[(u8, &[Field])] = &[
    (1, &[Field::JulianDay]),
    (
        2,
        &[
            Field::Century,
            Field::ShortYear,
            Field::Month,
            Field::DayOfMonth,
        ],
    ),
    (2, &[Field::Century, Field::ShortYear, Field::DayOfYear]),
    (
        2,
        &[
            Field::IsoYear,
            Field::ShortIsoYear,
            Field::Week,
            Field::Weekday,
        ],
    ),
    (3, &[Field::ShortYear, Field::Month, Field::DayOfMonth]),
    (3, &[Field::ShortYear, Field::DayOfYear]),
    (3, &[Field::ShortIsoYear, Field::Week, Field::Weekday]),
    (4, &[Field::Month, Field::DayOfMonth]),
    (4, &[Field::DayOfYear]),
    (4, &[Field::Week, Field::Weekday]),
    (5, &[Field::DayOfMonth]),
    (6, &[Field::Weekday]),
];

const HOURS: &[(u8, &[Field])] = &[
    (1, &[Field::Hour]),
    (1, &[Field::HourOfHalf, Field::IsAfternoon]),
];

pub(super) fn scan(interp: &Interp, args: &[Value]) -> Outcome {
    let mut options = Options::default();
    for pair in options::pairs(args, "scan string ?-base seconds? ?-format string?")? {
        let names = ["-base", "-format", "-gmt", "-locale", "-timezone"];
        options.take(
            pair,
            &names,
            ", must be -base, -format, -gmt, -locale or -timezone",
        )?;
    }
    options.refuse_two_zones()?;
    let base = options
        .base
        .map_or(Ok(readings::now().as_secs() as i64), options::time)?;
    let text = args[0].text()?;
    let zone = options.zone(interp)?;
    let Some(format) = options.format else {
        if options.locale.is_some() {
            return Err(failure(
                "legacy [clock scan] does not support -locale",
                &["flagWithLegacyFormat"],
            ));
        }
        return free_form::scan(&text, base, zone).map(Value::int);
    };
    let locale = options.locale(interp)?;
    let captures = matcher::captures(&text, &format.text()?, &locale)?.ok_or_else(|| {
        failure(
            "input string does not match supplied format",
            &["badInputString"],
        )
    })?;
    let fields = Fields::gather(&captures)?;
    if let Some(time) = fields.get(Field::Time) {
        return Ok(time.into());
    }
    let zone = match captures
        .iter()
        .rfind(|capture| capture.field == Field::Zone)
    {
        Some(Capture {
            number: Some(offset),
            ..
        }) => Zone::Fixed(*offset, Value::EMPTY),
        Some(capture) => Zone::named(interp, &text[capture.range.clone()])?,
        None => zone,
    };
    let day = fields.day(locale.calendar, calendar::split(zone.local_time(base)).0);
    if day > LAST_DAY {
        return Err(too_large());
    }
    zone.time_at(day, fields.second()).map(Value::int)
}

/// The year from 1938 to 2037 that ends in these two digits.
pub(super) fn full_year(short: i64) -> i64 {
    short + if short < 38 { 2000 } else { 1900 }
}

/// For each field, the place of its last group and what that said.
struct Fields([Option<(usize, i64)>; Field::Zone as usize]);

impl Fields {
    fn gather(captures: &[Capture]) -> Result<Self> {
        let mut fields = Fields([None; _]);
        for (place, capture) in captures.iter().enumerate() {
            meter::check()?;
            let mut set = |field, number| fields.0[field as usize] = Some((place, number));
            match (capture.field, capture.number) {
                (Field::Zone, _) => {}
                (Field::JulianDay, None) => return Err(too_large()),
                (_, None) => {
                    return Err(arith::arithmetic_error("IOVERFLOW", arith::big::TOO_LARGE));
                }
                (Field::Year, Some(year)) => {
                    set(Field::Century, year / 100);
                    set(Field::ShortYear, year % 100);
                }
                (Field::IsoYear, Some(year)) => {
                    set(Field::IsoYear, year);
                    set(Field::ShortIsoYear, year % 100);
                }
                (Field::Weekday, Some(8..)) => {
                    return Err(failure("day of week is greater than 7", &["badDayOfWeek"]));
                }
                (Field::Weekday, Some(0)) => set(Field::Weekday, 7),
                (field, Some(number)) => set(field, number),
            }
        }
        Ok(fields)
    }

    fn get(&self, field: Field) -> Option<i64> {
        self.0[field as usize].map(|(_, number)| number)
    }

    /// The best of the sets that are complete, as a function that gives the fields within it.
    fn choose(&self, sets: &'static [(u8, &[Field])]) -> impl Fn(Field) -> Option<i64> {
        let complete = sets
            .iter()
            .filter(|(_, set)| set.iter().all(|&field| self.get(field).is_some()));
        let best = complete.max_by_key(|(rank, set)| {
            let mut places = [None; 4];
            places
                .iter_mut()
                .zip(*set)
                .for_each(|(place, &field)| *place = self.0[field as usize].map(|(at, _)| at));
            places.sort_by_key(|&place| Reverse(place));
            (Reverse(rank), places)
        });
        move |field| {
            self.get(field)
                .filter(|_| best.is_some_and(|(_, set)| set.contains(&field)))
        }
    }

    fn day(&self, calendar: Calendar, base: i64) -> i64 {
        let chosen = self.choose(DATES);
        let today = calendar.date(base);
        let this_week = calendar.week(base);
        if let Some(weekday) = chosen(Field::Weekday) {
            let year = chosen(Field::IsoYear)
                .or(chosen(Field::ShortIsoYear).map(full_year))
                .unwrap_or(this_week.0);
            return calendar.day_in_week(year, chosen(Field::Week).unwrap_or(this_week.1), weekday);
        }
        let year = match (chosen(Field::Century), chosen(Field::ShortYear)) {
            (Some(century), Some(short)) if self.get(Field::IsCommonEra) == Some(0) => {
                1 - (century * 100 + short)
            }
            (Some(century), Some(short)) => century * 100 + short,
            (_, short) => short.map_or(today.year, full_year),
        };
        match (chosen(Field::DayOfYear), chosen(Field::DayOfMonth)) {
            (Some(day), _) => calendar.day(Date {
                year,
                month: 1,
                day,
            }),
            (_, Some(day)) => calendar.day(Date {
                year,
                month: chosen(Field::Month).unwrap_or(today.month),
                day,
            }),
            _ => chosen(Field::JulianDay).unwrap_or(base),
        }
    }

    fn second(&self) -> i64 {
        let chosen = self.choose(HOURS);
        let of_half = chosen(Field::HourOfHalf).zip(chosen(Field::IsAfternoon));
        let hour = chosen(Field::Hour)
            .or(of_half.map(|(hour, half)| if hour == 12 { 0 } else { hour } + 12 * half));
        let within_hour = self.get(Field::Minute).map_or(0, |minute| {
            minute * 60 + self.get(Field::Second).unwrap_or(0)
        });
        hour.map_or(0, |hour| hour * 3600 + within_hour)
    }
}
