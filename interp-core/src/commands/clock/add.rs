//! `clock add`.

use super::calendar::{self, Calendar};
use super::options::{self, ClockOptions};
use super::zone::Zone;
use super::{failure, too_large};
use crate::keyword::{self, Match};
use crate::value::Buffer;
use crate::{Interp, Number, Outcome, Result, Value, meter};

/// An amount of time. Months and days follow the calendar and the wall clock.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum TimeUnit {
    Months(i64),
    Days(i64),
    Seconds(i64),
}

pub(super) const UNITS: [(&str, TimeUnit); 7] = [
    ("years", TimeUnit::Months(12)),
    ("months", TimeUnit::Months(1)),
    ("weeks", TimeUnit::Days(7)),
    ("days", TimeUnit::Days(1)),
    ("hours", TimeUnit::Seconds(3600)),
    ("minutes", TimeUnit::Seconds(60)),
    ("seconds", TimeUnit::Seconds(1)),
];

/// More months or days than this lead outside the range of times.
const LONGEST_STEP: u64 = 1 << 48;

impl TimeUnit {
    /// The time that is `count` of these after `time`.
    pub(super) fn add(self, count: i64, time: i64, zone: &Zone, calendar: Calendar) -> Result<i64> {
        let steps = |size| {
            count
                .checked_mul(size)
                .filter(|steps| steps.unsigned_abs() < LONGEST_STEP)
                .ok_or_else(too_large)
        };
        let (day, second) = calendar::split(zone.local_time(time));
        match self {
            TimeUnit::Months(size) => {
                zone.time_at(calendar.months_after(day, steps(size)?), second)
            }
            TimeUnit::Days(size) => zone.time_at(day + steps(size)?, second),
            TimeUnit::Seconds(size) => count
                .checked_mul(size)
                .and_then(|step| time.checked_add(step))
                .ok_or_else(too_large),
        }
    }
}

pub(super) fn add(interp: &Interp, args: &[Value]) -> Outcome {
    let mut options = ClockOptions::default();
    let mut steps = Buffer::new();
    for pair in options::pairs(args, "add clockval ?number units?...")? {
        match pair[0].number()? {
            Some(Number::Int(count)) => steps.push((count, &pair[1]))?,
            _ => options.take(
                pair,
                &["-gmt", "-locale", "-timezone"],
                ", must be -gmt, -locale or -timezone",
            )?,
        }
    }
    args[0]
        .number()?
        .ok_or_else(|| args[0].expected("number"))?;
    let mut time = options::time(&args[0])?;
    let zone = options.zone(interp)?;
    let calendar = options.locale(interp)?.calendar;
    for (count, unit) in steps.iter() {
        meter::check()?;
        let unit = unit.text()?;
        let Match::One(at) = keyword::find(&unit, UNITS.iter().map(|&(name, _)| name)) else {
            let choices = "years, months, weeks, days, hours, minutes or seconds";
            return Err(failure(
                format!("unknown unit \"{unit}\", must be  {choices}"),
                &["badUnit", &unit],
            ));
        };
        time = UNITS[at].1.add(*count, time, &zone, calendar)?;
    }
    Ok(time.into())
}
