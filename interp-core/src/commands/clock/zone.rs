//! Time zones.

use std::rc::Rc;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use smallvec::SmallVec;

use super::calendar::{DAY, EPOCH, FOUR_CENTURIES};
use super::{failure, too_large};
use crate::platform::environment;
use crate::runtime::journal::Journal;
use crate::tape::Source;
use crate::{Exception, Interp, Result, Value};

/// No zone's name or rule is longer.
const LONGEST_NAME: usize = 255;

/// No zone is further from Greenwich, in seconds. A recording could claim otherwise.
const LARGEST_OFFSET: i64 = 5 * DAY;

/// No zone has more offsets, although a recording could go on making them up.
const MOST_GUESSES: usize = 256;

/// No zone's file is larger.
const LARGEST_FILE: u64 = 1 << 20;

/// The names that scanned text may use, with minutes east of Greenwich.
#[rustfmt::skip]
const ABBREVIATIONS: &[(&str, i64)] = &[
    ("gmt", 0), ("ut", 0), ("utc", 0), ("uct", 0), ("wet", 0), ("bst", 60), ("wat", -60), ("at", -120),
    ("nft", -210), ("nst", -210), ("ndt", -150), ("ast", -240), ("adt", -180), ("est", -300),
    ("edt", -240), ("cst", -360), ("cdt", -300), ("mst", -420), ("mdt", -360), ("pst", -480),
    ("pdt", -420), ("yst", -540), ("ydt", -480), ("hst", -600), ("hdt", -540), ("cat", -600),
    ("ahst", -600), ("nt", -660), ("idlw", -720), ("cet", 60), ("cest", 120), ("met", 60), ("mewt", 60),
    ("mest", 120), ("swt", 60), ("sst", 120), ("fwt", 60), ("fst", 120), ("eet", 120), ("eest", 180),
    ("bt", 180), ("it", 210), ("zp4", 240), ("zp5", 300), ("ist", 330), ("zp6", 360), ("wast", 420),
    ("wadt", 480), ("jt", 450), ("cct", 480), ("jst", 540), ("kst", 540), ("kdt", 600), ("cast", 570),
    ("cadt", 630), ("east", 600), ("eadt", 660), ("gst", 600), ("nzt", 720), ("nzst", 720),
    ("nzdt", 780), ("idle", 720),
];

/// The seconds east of Greenwich that an abbreviation or a military letter, in lower case, stands
/// for.
pub(super) fn abbreviated(name: &str) -> Option<i64> {
    let minutes = match *name.as_bytes() {
        [letter @ b'a'..=b'i'] => 60 * i64::from(letter - b'a' + 1),
        [letter @ b'k'..=b'm'] => 60 * i64::from(letter - b'a'),
        [letter @ b'n'..=b'y'] => -60 * i64::from(letter - b'm'),
        [b'z'] => 0,
        _ => ABBREVIATIONS.iter().find(|(known, _)| *known == name)?.1,
    };
    Some(minutes * 60)
}

/// Reads a sign and then hours, minutes and seconds of two digits each, with or without colons.
pub(super) fn numeric(text: &str) -> Option<i64> {
    let mut rest = text.strip_prefix(['+', '-'])?;
    let mut seconds = 0;
    for unit in [3600, 60, 1] {
        let [tens @ b'0'..=b'9', ones @ b'0'..=b'9', ..] = *rest.as_bytes() else {
            return None;
        };
        seconds += unit * i64::from((tens - b'0') * 10 + (ones - b'0'));
        if rest.len() == 2 {
            return Some(if text.starts_with('-') {
                -seconds
            } else {
                seconds
            });
        }
        rest = rest[2..].strip_prefix(':').unwrap_or(&rest[2..]);
    }
    None
}

#[derive(Clone)]
pub(super) enum Zone {
    /// Seconds east of Greenwich, and a name.
    Fixed(i64, Value),
    Rules(TimeZone),
    /// A zone whose answers go through a journal. In a replay, the zone beneath is never asked.
    Journaled(Rc<Journal>, Box<Zone>),
}

impl Zone {
    pub(super) const GMT: Zone = Zone::Fixed(0, Value::word("GMT"));

    pub(super) fn local(interp: &Interp) -> Result<Zone> {
        Zone::named(interp, "")
    }

    /// The zone that the environment or else the system chooses.
    fn configured(interp: &Interp) -> Result<Zone> {
        let setting = ["TCL_TZ", "TZ"]
            .into_iter()
            .filter_map(environment::get)
            .find(|name| !name.is_empty());
        if let Some(zone) = setting.as_deref().and_then(Zone::in_file) {
            return Ok(zone);
        }
        match setting {
            // A sandbox shares the host's zone, but must not read a bad setting in an error
            // message.
            Some(name) if interp.is_safe() => Ok(Zone::find(&name).unwrap_or_else(Zone::system)),
            Some(name) => Zone::require(&name),
            None => Ok(Zone::system()),
        }
    }

    /// The zone in a file that `TZ` names by its full path. A script cannot name a zone in this
    /// way.
    fn in_file(setting: &str) -> Option<Zone> {
        let path = Some(setting.strip_prefix(':').unwrap_or(setting))
            .filter(|path| path.starts_with('/'))?;
        let rules = match std::fs::metadata(path) {
            Ok(status) if status.is_file() && status.len() <= LARGEST_FILE => {
                TimeZone::tzif(path, &std::fs::read(path).ok()?).ok()?
            }
            // A system that has chosen no zone has no such file, and keeps universal time.
            Err(_) if path == "/etc/localtime" => TimeZone::UTC,
            _ => return None,
        };
        Some(Zone::Rules(rules))
    }

    fn system() -> Zone {
        Zone::Rules(TimeZone::try_system().unwrap_or(TimeZone::UTC))
    }

    pub(super) fn named(interp: &Interp, name: &str) -> Result<Zone> {
        let find = || match name {
            "" | ":localtime" => Zone::configured(interp),
            _ => Zone::require(name),
        };
        let Some(journal) = interp.journal().filter(|_| name.len() <= LONGEST_NAME) else {
            return find();
        };
        let mut live = Zone::GMT;
        match journal.read(Source::Zone, name, || find().map(|it| live = it).is_ok()) {
            Some(true) => Ok(Zone::Journaled(journal.clone(), Box::new(live))),
            _ => Err(not_found(name)),
        }
    }

    fn require(name: &str) -> Result<Zone> {
        Zone::find(name).ok_or_else(|| not_found(name))
    }

    fn find(name: &str) -> Option<Zone> {
        if name.len() > LONGEST_NAME {
            return None;
        }
        if let Some(offset) = numeric(name) {
            return Some(Zone::Fixed(offset, name.into()));
        }
        match name.strip_prefix(':').unwrap_or(name) {
            "localtime" => Some(Zone::system()),
            place @ ("GMT" | "UTC") => Some(Zone::Fixed(0, place.into())),
            place => posix(name)
                .or_else(|| {
                    TimeZone::get(place)
                        .ok()
                        .filter(|zone| zone.iana_name() == Some(place))
                })
                .map(Zone::Rules),
        }
    }

    /// The seconds east of Greenwich at some time.
    pub(super) fn offset(&self, time: i64) -> i64 {
        match self {
            Zone::Fixed(offset, _) => *offset,
            Zone::Rules(rules) => rules.to_offset(timestamp(time)).seconds().into(),
            Zone::Journaled(journal, live) => {
                let offset = journal.read(Source::Zone, "", || live.offset(time));
                offset.map_or(0, |offset| offset.clamp(-LARGEST_OFFSET, LARGEST_OFFSET))
            }
        }
    }

    pub(super) fn abbreviation(&self, time: i64) -> Value {
        match self {
            Zone::Fixed(_, name) => name.clone(),
            Zone::Rules(rules) => rules.to_offset_info(timestamp(time)).abbreviation().into(),
            Zone::Journaled(journal, live) => {
                let name = journal.read(Source::Zone, "", || live.abbreviation(time).to_string());
                name.unwrap_or_default().into()
            }
        }
    }

    pub(super) fn local_time(&self, time: i64) -> i64 {
        time.saturating_add(self.offset(time))
    }

    /// The time at which the clock shows this second of this day.
    ///
    /// Each guess at the offset gives the next, until a guess repeats. Where the clock skips or
    /// repeats the second, that settles on the same side as tclsh does.
    pub(super) fn time_at(&self, day: i64, second: i64) -> Result<i64> {
        let local = (day - EPOCH)
            .checked_mul(DAY)
            .and_then(|start| start.checked_add(second))
            .ok_or_else(too_large)?;
        let mut guesses = SmallVec::<[i64; 4]>::new();
        let mut offset = self.offset(local);
        while !guesses.contains(&offset) && guesses.len() < MOST_GUESSES {
            guesses.push(offset);
            offset = self.offset(local.saturating_sub(offset));
        }
        local.checked_sub(offset).ok_or_else(too_large)
    }
}

fn not_found(name: &str) -> Exception {
    let quote = if name.starts_with(':') { "\"" } else { "" };
    failure(
        format!("time zone {quote}{name}{quote} not found"),
        &["badTimeZone", name],
    )
}

/// A time within the library's range at which the same rules hold. The calendar repeats every four
/// centuries.
fn timestamp(time: i64) -> Timestamp {
    const CYCLE: i64 = FOUR_CENTURIES * DAY;
    let time = if time > 2 * CYCLE {
        time % CYCLE + CYCLE
    } else {
        time
    };
    Timestamp::from_second(time).unwrap_or(Timestamp::MIN)
}

/// Reads a rule in the form of `TZ`. Summer time with no dates follows European, Russian or US
/// custom.
fn posix(rule: &str) -> Option<TimeZone> {
    TimeZone::posix(rule).ok().or_else(|| {
        let with = |dates: &str| TimeZone::posix(&format!("{rule},{dates}")).ok();
        let american = with("M3.2.0,M11.1.0")?;
        match american
            .to_offset(Timestamp::UNIX_EPOCH)
            .seconds()
            .div_euclid(3600)
        {
            hours @ 0..=2 => with(&format!("M3.5.0/{},M10.5.0/{}", hours + 1, hours + 2)),
            3..=12 => with("M3.5.0/2,M10.5.0/3"),
            _ => Some(american),
        }
    })
}
