//! Dates in the Julian and Gregorian calendars. Days are Julian Day Numbers, and 1 BCE is year 0.

pub(super) const DAY: i64 = 86_400;

/// The day on which the epoch falls.
pub(super) const EPOCH: i64 = 2_440_588;

/// The days on which 1 March of year 0 fell. Years counted from March end with their leap day.
const GREGORIAN_ORIGIN: i64 = 1_721_120;
const JULIAN_ORIGIN: i64 = 1_721_118;

const FOUR_YEARS: i64 = 1461;
pub(super) const FOUR_CENTURIES: i64 = 146_097;

/// The Julian calendar until some day, and the Gregorian from then on.
#[derive(Clone, Copy)]
pub(super) struct Calendar {
    pub(super) reform: i64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Date {
    pub(super) year: i64,
    pub(super) month: i64,
    pub(super) day: i64,
}

/// The day and the second within it, of a local time.
pub(super) fn split(local: i64) -> (i64, i64) {
    (local.div_euclid(DAY) + EPOCH, local.rem_euclid(DAY))
}

/// From 1 for Monday to 7 for Sunday.
pub(super) fn weekday(day: i64) -> i64 {
    day.rem_euclid(7) + 1
}

/// The latest day up to `day` that is this day of the week. Sunday may be 0 or 7.
pub(super) fn on_or_before(wanted: i64, day: i64) -> i64 {
    day - (weekday(day) - wanted).rem_euclid(7)
}

impl Calendar {
    pub(super) fn date(self, day: i64) -> Date {
        let (century, days) = if day >= self.reform {
            let quarters = 4 * (day - GREGORIAN_ORIGIN) + 3;
            (
                quarters.div_euclid(FOUR_CENTURIES),
                quarters.rem_euclid(FOUR_CENTURIES) / 4,
            )
        } else {
            (0, day - JULIAN_ORIGIN)
        };
        let year = 100 * century + (4 * days + 3).div_euclid(FOUR_YEARS);
        let since_march = (4 * days + 3).rem_euclid(FOUR_YEARS) / 4;
        let months = (5 * since_march + 2) / 153;
        Date {
            year: year + months / 10,
            month: (months + 2) % 12 + 1,
            day: since_march - (153 * months + 2) / 5 + 1,
        }
    }

    /// The day of a date. A month or day out of range carries over.
    pub(super) fn day(self, date: Date) -> i64 {
        let months = date.year * 12 + date.month - 3;
        let year = months.div_euclid(12);
        let days =
            365 * year + year.div_euclid(4) + (153 * months.rem_euclid(12) + 2) / 5 + date.day - 1;
        let gregorian = GREGORIAN_ORIGIN + days - year.div_euclid(100) + year.div_euclid(400);
        if gregorian >= self.reform {
            gregorian
        } else {
            JULIAN_ORIGIN + days
        }
    }

    /// The place of a day in its year, counting any days that the reform left out.
    pub(super) fn day_of_year(self, day: i64) -> i64 {
        let unreformed = Calendar {
            reform: if day >= self.reform {
                i64::MIN
            } else {
                i64::MAX
            },
        };
        day - unreformed.day(Date {
            year: self.date(day).year,
            month: 1,
            day: 0,
        })
    }

    /// The ISO 8601 year and week of a day.
    pub(super) fn week(self, day: i64) -> (i64, i64) {
        let latest = self.date(day - 3).year + 1;
        let year = latest - i64::from(day < self.day_in_week(latest, 1, 1));
        (year, (day - self.day_in_week(year, 1, 1)).div_euclid(7) + 1)
    }

    pub(super) fn day_in_week(self, year: i64, week: i64, weekday: i64) -> i64 {
        on_or_before(
            1,
            self.day(Date {
                year,
                month: 1,
                day: 4,
            }),
        ) + 7 * (week - 1)
            + weekday
            - 1
    }

    /// The same day of a later month, or the last day of that month if it is too short.
    pub(super) fn months_after(self, day: i64, months: i64) -> i64 {
        let date = self.date(day);
        let month = date.month + months;
        self.day(Date { month, ..date }).min(
            self.day(Date {
                month: month + 1,
                day: 1,
                ..date
            }) - 1,
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BRITISH: Calendar = Calendar { reform: 2_361_222 };

    #[test]
    fn every_day_comes_back_from_its_date() {
        for day in (-800_000..3_000_000).step_by(13) {
            assert_eq!(BRITISH.day(BRITISH.date(day)), day);
        }
    }

    #[test]
    fn the_reform_leaves_out_days() {
        assert_eq!(
            BRITISH.date(BRITISH.reform - 1),
            Date {
                year: 1752,
                month: 9,
                day: 2
            }
        );
        assert_eq!(
            BRITISH.date(BRITISH.reform),
            Date {
                year: 1752,
                month: 9,
                day: 14
            }
        );
    }
}
