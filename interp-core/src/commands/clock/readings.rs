//! The present time.

use std::time::{Duration, SystemTime};

use crate::runtime::names::{Builtin, builtin};
use crate::tape::Source;
use crate::{Interp, Outcome, Value, keyword};

pub(super) const ROWS: &[Builtin] = &[
    builtin("clicks", "?-switch?", 0..=1, clicks),
    builtin("microseconds", "", 0..=0, |interp, _| {
        Ok(now(interp).as_micros().into())
    }),
    builtin("milliseconds", "", 0..=0, |interp, _| {
        Ok(now(interp).as_millis().into())
    }),
    builtin("seconds", "", 0..=0, |interp, _| {
        Ok(now(interp).as_secs().into())
    }),
];

/// The time since the epoch.
pub(super) fn now(interp: &Interp) -> Duration {
    let live = || SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    Duration::from_micros(interp.reading(Source::Clock, || live().as_micros() as u64))
}

fn clicks(interp: &Interp, args: &[Value]) -> Outcome {
    let units = [("-milliseconds", 1000), ("-microseconds", 1)];
    let unit = args
        .first()
        .map_or(Ok(1), |word| keyword::pick(word, "option", &units))?;
    Ok((now(interp).as_micros() / unit).into())
}
