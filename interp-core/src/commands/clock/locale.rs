//! The words, formats and calendar of a locale.

use std::cell::RefCell;

use super::calendar::Calendar;
use crate::commands::packages::call_library;
use crate::{Extension, Interp, Key, Outcome, Result, Value};

/// The defaults for anything that a locale does not define. The keys are those of Tcl's message
/// catalogues.
const ROOT: &[(&str, &str)] = &[
    ("AM", "am"),
    ("PM", "pm"),
    ("BCE", "B.C.E."),
    ("CE", "C.E."),
    ("DAYS_OF_WEEK_ABBREV", "Sun Mon Tue Wed Thu Fri Sat"),
    (
        "DAYS_OF_WEEK_FULL",
        "Sunday Monday Tuesday Wednesday Thursday Friday Saturday",
    ),
    (
        "MONTHS_ABBREV",
        "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec",
    ),
    (
        "MONTHS_FULL",
        "January February March April May June July August September October November December",
    ),
    ("DATE_FORMAT", "%m/%d/%Y"),
    ("TIME_FORMAT", "%H:%M:%S"),
    ("TIME_FORMAT_12", "%I:%M:%S %P"),
    ("TIME_FORMAT_24", "%H:%M"),
    ("TIME_FORMAT_24_SECS", "%H:%M:%S"),
    ("DATE_TIME_FORMAT", "%a %b %e %H:%M:%S %Y"),
    ("LOCALE_DATE_FORMAT", "%m/%d/%Y"),
    ("LOCALE_TIME_FORMAT", "%H:%M:%S"),
    ("LOCALE_DATE_TIME_FORMAT", "%a %b %e %H:%M:%S %Y"),
    ("LOCALE_YEAR_FORMAT", "%EC%Ey"),
];

/// The first Gregorian day in Catholic Europe, and where it came later.
const FIRST_REFORM: i64 = 2_299_161;
#[rustfmt::skip]
const REFORMS: &[(&str, i64)] = &[
    ("fr", 2_299_227), ("fr_be", 2_299_238), ("nl_be", 2_299_238), ("de_at", 2_299_527), ("hu", 2_301_004),
    ("nb", 2_342_032), ("nn", 2_342_032), ("no", 2_342_032), ("da", 2_342_032),
    ("nl", 2_342_165), ("en", 2_361_222), ("sv", 2_361_390), ("ru", 2_421_639), ("ro", 2_422_063),
    ("el", 2_423_480),
];

/// Longer names, and names with other than letters, digits and underscores, mean the root locale.
const LONGEST_NAME: usize = 64;

#[derive(Clone)]
pub(super) struct Locale {
    /// A dictionary of what differs from the root.
    entries: Value,
    pub(super) calendar: Calendar,
}

#[derive(Default)]
struct LocaleCache {
    latest: RefCell<Option<(Key, Locale)>>,
}

impl Extension for LocaleCache {
    fn new(_: &Interp) -> Self {
        Self::default()
    }
}

/// Makes the next use of a locale consult the catalogues again.
pub(super) fn forget(interp: &Interp, _: &[Value]) -> Outcome {
    interp.extension::<LocaleCache>().latest.take();
    Ok(Value::EMPTY)
}

/// Catalogues are files, so a sandbox has its nearest trusted ancestor read them.
fn read_catalogue(interp: &Interp, words: &[Value]) -> Outcome {
    match std::iter::successors(Some(interp.handle()), |interp| interp.parent())
        .find(|interp| !interp.is_safe())
    {
        Some(trusted) if interp.is_safe() => {
            // The ancestor's caches may keep the words, so it gets copies that it pays for itself.
            let copies = || {
                words
                    .iter()
                    .map(Value::deep_copy)
                    .collect::<Result<Vec<_>>>()
            };
            Ok(crate::value::exception::attempt(
                trusted.enter(|| call_library(&trusted, &copies()?)),
            )?
            .unwrap_or_default())
        }
        Some(trusted) => call_library(&trusted, words),
        None => Ok(Value::EMPTY),
    }
}

impl Locale {
    pub(super) const ROOT: Locale = Locale {
        entries: Value::EMPTY,
        calendar: Calendar {
            reform: FIRST_REFORM,
        },
    };

    pub(super) fn named(interp: &Interp, name: &Value) -> Result<Locale> {
        let is_current = ["current", "system"].iter().any(|word| name.is(word));
        let name = if is_current {
            read_catalogue(interp, &["::tcl::clock::CurrentLocale".into()])?
        } else {
            name.clone()
        };
        let key = Key::new(&name)?;
        let cache = interp.extension::<LocaleCache>();
        if let Some((_, locale)) = cache
            .latest
            .borrow()
            .as_ref()
            .filter(|(latest, _)| *latest == key)
        {
            return Ok(locale.clone());
        }
        let locale = Locale::load(interp, &name.text()?)?;
        cache.latest.replace(Some((key, locale.clone())));
        Ok(locale)
    }

    fn load(interp: &Interp, name: &str) -> Result<Locale> {
        let is_plain = name.len() <= LONGEST_NAME
            && name
                .bytes()
                .all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        if !is_plain || matches!(name, "" | "c" | "C") {
            return Ok(Locale::ROOT);
        }
        let name = name.to_ascii_lowercase();
        let lineage = || {
            name.match_indices('_')
                .map(|(at, _)| &name[..at])
                .chain([&*name])
        };
        let words: Vec<Value> = ["::tcl::clock::LocaleEntries"]
            .into_iter()
            .chain(lineage())
            .map(Value::from)
            .collect();
        let mut locale = Locale {
            entries: read_catalogue(interp, &words)?,
            ..Locale::ROOT
        };
        let stated = locale.entry("GREGORIAN_CHANGE_DATE")?;
        if !stated.is_empty() {
            locale.calendar.reform = stated.as_int()?;
        } else if let Some(known) = lineage()
            .rev()
            .find_map(|name| REFORMS.iter().find(|known| known.0 == name))
        {
            locale.calendar.reform = known.1;
        }
        Ok(locale)
    }

    /// An entry of the catalogue, or nothing.
    pub(super) fn entry(&self, key: &str) -> Outcome {
        if !self.entries.is_empty()
            && let Some(entry) = self.entries.as_dict()?.get(&key.into())
        {
            return Ok(entry.clone());
        }
        Ok(ROOT
            .iter()
            .find(|&&(known, _)| known == key)
            .map(|&(_, text)| text.into())
            .unwrap_or_default())
    }

    /// One word of an entry that is a list, if it has that many.
    pub(super) fn word(&self, key: &str, at: i64) -> Result<Option<Value>> {
        Ok(self.entry(key)?.as_list()?.get(at as usize).cloned())
    }
}
