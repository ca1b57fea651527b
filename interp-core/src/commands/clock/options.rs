//! The options of `clock add`, `clock format` and `clock scan`.

use super::failure;
use super::locale::Locale;
use super::zone::Zone;
use crate::keyword::{self, Match};
use crate::{Interp, Number, Result, Value, arith, meter};

#[derive(Default)]
pub(super) struct ClockOptions<'a> {
    pub(super) base: Option<&'a Value>,
    pub(super) format: Option<&'a Value>,
    pub(super) locale: Option<&'a Value>,
    gmt: Option<&'a Value>,
    zone: Option<&'a Value>,
}

/// The pairs of words after the first argument.
pub(super) fn pairs<'a>(args: &'a [Value], usage: &str) -> Result<&'a [[Value; 2]]> {
    match args.get(1..).map(<[_]>::as_chunks) {
        Some((pairs, [])) => Ok(pairs),
        _ => {
            let options = "?-gmt boolean? ?-locale LOCALE? ?-timezone ZONE?";
            Err(failure(
                format!("wrong # args: should be \"clock {usage} {options}\""),
                &["wrongNumArgs"],
            ))
        }
    }
}

/// Reads a time, which unlike most integers may not wrap.
pub(super) fn time(value: &Value) -> Result<i64> {
    match value.as_integer()? {
        Number::Int(time) => Ok(time),
        _ => Err(arith::arithmetic_error("IOVERFLOW", arith::big::TOO_LARGE)),
    }
}

impl<'a> ClockOptions<'a> {
    /// Takes one option among `names`. For any other, the message ends with `choices`.
    pub(super) fn take(
        &mut self,
        [name, value]: &'a [Value; 2],
        names: &[&str],
        choices: &str,
    ) -> Result<()> {
        meter::check()?;
        let name = name.text()?;
        let Match::One(at) = keyword::find(&name, names.iter().copied()) else {
            return Err(failure(
                format!("bad option \"{name}\"{choices}"),
                &["badOption", &name],
            ));
        };
        *match names[at] {
            "-base" => &mut self.base,
            "-format" => &mut self.format,
            "-gmt" => &mut self.gmt,
            "-locale" => &mut self.locale,
            _ => &mut self.zone,
        } = Some(value);
        Ok(())
    }

    pub(super) fn refuse_two_zones(&self) -> Result<()> {
        if self.gmt.is_some() && self.zone.is_some() {
            return Err(failure(
                "cannot use -gmt and -timezone in same call",
                &["gmtWithTimezone"],
            ));
        }
        Ok(())
    }

    pub(super) fn zone(&self, interp: &Interp) -> Result<Zone> {
        match (self.gmt.map(Value::as_bool).transpose()?, self.zone) {
            (Some(true), _) => Ok(Zone::GMT),
            (_, Some(name)) => Zone::named(interp, &name.text()?),
            _ => Zone::local(interp),
        }
    }

    pub(super) fn locale(&self, interp: &Interp) -> Result<Locale> {
        self.locale
            .map_or(Ok(Locale::ROOT), |name| Locale::named(interp, name))
    }
}
