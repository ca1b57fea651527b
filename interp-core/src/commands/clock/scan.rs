//! `clock scan`, and how the matched fields determine a time.

use std::cmp::Reverse;

use super::calendar::{self, Calendar, Date};
use super::matcher::{self, ClockField, MatchedField};
use super::options::{self, ClockOptions};
use super::zone::Zone;
use super::{failure, free_form, readings, too_large};
use crate::{Interp, Outcome, Result, Value, arith, meter};

/// 31 December 9999.
const LAST_DAY: i64 = 5_373_484;

/// The sets of fields that fix a date, each after its rank. Within a rank, the rightmost set wins.
const DATES: &[(u8, &[ClockField])] = &[
    (1, &[ClockField::JulianDay]),
    (
        2,
        &[
            ClockField::Century,
            ClockField::ShortYear,
            ClockField::Month,
            ClockField::DayOfMonth,
        ],
    ),
    (
        2,
        &[
            ClockField::Century,
            ClockField::ShortYear,
            ClockField::DayOfYear,
        ],
    ),
    (
        2,
        &[
            ClockField::IsoYear,
            ClockField::ShortIsoYear,
            ClockField::Week,
            ClockField::Weekday,
        ],
    ),
    (
        3,
        &[
            ClockField::ShortYear,
            ClockField::Month,
            ClockField::DayOfMonth,
        ],
    ),
    (3, &[ClockField::ShortYear, ClockField::DayOfYear]),
    (
        3,
        &[
            ClockField::ShortIsoYear,
            ClockField::Week,
            ClockField::Weekday,
        ],
    ),
    (4, &[ClockField::Month, ClockField::DayOfMonth]),
    (4, &[ClockField::DayOfYear]),
    (4, &[ClockField::Week, ClockField::Weekday]),
    (5, &[ClockField::DayOfMonth]),
    (6, &[ClockField::Weekday]),
];

const HOURS: &[(u8, &[ClockField])] = &[
    (1, &[ClockField::Hour]),
    (1, &[ClockField::HourOfHalf, ClockField::IsAfternoon]),
];

pub(super) fn scan(interp: &Interp, args: &[Value]) -> Outcome {
    let mut options = ClockOptions::default();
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
        .map_or_else(|| Ok(readings::now(interp).as_secs() as i64), options::time)?;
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
    if let Some(time) = fields.get(ClockField::Time) {
        return Ok(time.into());
    }
    let zone = match captures
        .iter()
        .rfind(|capture| capture.field == ClockField::Zone)
    {
        Some(MatchedField {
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

/// For each field, the position and value of the last group that set it.
struct Fields([Option<(usize, i64)>; ClockField::Zone as usize]);

impl Fields {
    fn gather(captures: &[MatchedField]) -> Result<Self> {
        let mut fields = Fields([None; _]);
        for (place, capture) in captures.iter().enumerate() {
            meter::check()?;
            let mut set = |field, number| fields.0[field as usize] = Some((place, number));
            match (capture.field, capture.number) {
                (ClockField::Zone, _) => {}
                (ClockField::JulianDay, None) => return Err(too_large()),
                (_, None) => {
                    return Err(arith::arithmetic_error("IOVERFLOW", arith::big::TOO_LARGE));
                }
                (ClockField::Year, Some(year)) => {
                    set(ClockField::Century, year / 100);
                    set(ClockField::ShortYear, year % 100);
                }
                (ClockField::IsoYear, Some(year)) => {
                    set(ClockField::IsoYear, year);
                    set(ClockField::ShortIsoYear, year % 100);
                }
                (ClockField::Weekday, Some(8..)) => {
                    return Err(failure("day of week is greater than 7", &["badDayOfWeek"]));
                }
                (ClockField::Weekday, Some(0)) => set(ClockField::Weekday, 7),
                (field, Some(number)) => set(field, number),
            }
        }
        Ok(fields)
    }

    fn get(&self, field: ClockField) -> Option<i64> {
        self.0[field as usize].map(|(_, number)| number)
    }

    /// The best of the sets that are complete, as a function that gives the fields within it.
    fn choose(&self, sets: &'static [(u8, &[ClockField])]) -> impl Fn(ClockField) -> Option<i64> {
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
        if let Some(weekday) = chosen(ClockField::Weekday) {
            let year = chosen(ClockField::IsoYear)
                .or(chosen(ClockField::ShortIsoYear).map(full_year))
                .unwrap_or(this_week.0);
            return calendar.day_in_week(
                year,
                chosen(ClockField::Week).unwrap_or(this_week.1),
                weekday,
            );
        }
        let year = match (chosen(ClockField::Century), chosen(ClockField::ShortYear)) {
            (Some(century), Some(short)) if self.get(ClockField::IsCommonEra) == Some(0) => {
                1 - (century * 100 + short)
            }
            (Some(century), Some(short)) => century * 100 + short,
            (_, short) => short.map_or(today.year, full_year),
        };
        match (
            chosen(ClockField::DayOfYear),
            chosen(ClockField::DayOfMonth),
        ) {
            (Some(day), _) => calendar.day(Date {
                year,
                month: 1,
                day,
            }),
            (_, Some(day)) => calendar.day(Date {
                year,
                month: chosen(ClockField::Month).unwrap_or(today.month),
                day,
            }),
            _ => chosen(ClockField::JulianDay).unwrap_or(base),
        }
    }

    fn second(&self) -> i64 {
        let chosen = self.choose(HOURS);
        let of_half = chosen(ClockField::HourOfHalf).zip(chosen(ClockField::IsAfternoon));
        let hour = chosen(ClockField::Hour)
            .or(of_half.map(|(hour, half)| if hour == 12 { 0 } else { hour } + 12 * half));
        let within_hour = self.get(ClockField::Minute).map_or(0, |minute| {
            minute * 60 + self.get(ClockField::Second).unwrap_or(0)
        });
        hour.map_or(0, |hour| hour * 3600 + within_hour)
    }
}
