//! The present time.

use std::time::{Duration, SystemTime};

use crate::runtime::names::{Builtin, builtin};
use crate::{Interp, Outcome, Value, keyword};

pub(super) const ROWS: &[Builtin] = &[
    builtin("clicks", "?-switch?", 0..=1, clicks),
    builtin("microseconds", "", 0..=0, |_, _| {
        Ok(now().as_micros().into())
    }),
    builtin("milliseconds", "", 0..=0, |_, _| {
        Ok(now().as_millis().into())
    }),
    builtin("seconds", "", 0..=0, |_, _| Ok(now().as_secs().into())),
];

/// The time since the epoch.
pub(super) fn now() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}

fn clicks(_: &Interp, args: &[Value]) -> Outcome {
    let units = [("-milliseconds", 1000), ("-microseconds", 1)];
    let unit = args
        .first()
        .map_or(Ok(1), |word| keyword::pick(word, "option", &units))?;
    Ok((now().as_micros() / unit).into())
}
