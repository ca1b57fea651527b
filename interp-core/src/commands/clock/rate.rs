//! `timerate`, which runs a script for a given time.

use std::cell::Cell;
use std::time::{Duration, Instant};

use crate::runtime::names::{Builtin, MANY, builtin};
use crate::tape::Source;
use crate::{Code, Exception, Extension, Interp, Outcome, Result, Value, meter};

const USAGE: &str = "?-direct? ?-calibrate? ?-overhead double? command ?time ?max-count??";

pub(super) const ROW: Builtin = builtin("timerate", USAGE, 1..=MANY, timerate);

/// The measuring overhead of one iteration, in microseconds.
#[derive(Default)]
struct Overhead(Cell<f64>);

impl Extension for Overhead {
    fn new(_: &Interp) -> Self {
        Self::default()
    }
}

fn timerate(interp: &Interp, mut args: &[Value]) -> Outcome {
    let calibration = interp.extension::<Overhead>();
    let mut overhead = calibration.0.get();
    let mut calibrates = false;
    while let [flag, rest @ ..] = args
        && !rest.is_empty()
    {
        meter::check()?;
        let taken = match &*flag.text()? {
            // Every script is compiled, so there is no other way to run one.
            "-direct" => 0,
            "-calibrate" => {
                calibrates = true;
                0
            }
            "-overhead" => {
                overhead = rest[0].as_double()?;
                1
            }
            _ => break,
        };
        args = &rest[taken..];
    }
    let args = if args.len() > 1 && args[0].is("--") {
        &args[1..]
    } else {
        args
    };
    if !(1..=3).contains(&args.len()) {
        return Err(Exception::wrong_args(&[], USAGE));
    }
    let limit = Duration::from_millis(args.get(1).map_or(Ok(1000), Value::as_int)?.max(0) as u64);
    let most = args.get(2).map_or(Ok(i64::MAX), Value::as_int)?;
    let (count, elapsed) = measure(interp, &args[0], limit, most)?;
    if count == 0 {
        return Ok("0 \u{b5}s/# 0 # 0 #/sec 0 net-ms".into());
    }
    let iterations = count as f64;
    let net = (elapsed.as_secs_f64() * 1e6
        - if calibrates {
            0.0
        } else {
            overhead * iterations
        })
    .max(0.0);
    let each = net / iterations;
    let rate = iterations * 1e6 / net.max(1.0);
    let summary = format!(
        "{} \u{b5}s/# {count} # {} #/sec",
        format_rate(each, 6),
        format_rate(rate, 4)
    );
    if calibrates {
        calibration.0.set(each);
        return Ok(format!("{} \u{b5}s/#-overhead {summary}", Value::double(each)).into());
    }
    Ok(format!("{summary} {:.3} net-ms", net / 1000.0).into())
}

/// How often the script ran, and for how long.
fn measure(interp: &Interp, script: &Value, limit: Duration, most: i64) -> Result<(i64, Duration)> {
    let start = Instant::now();
    let elapsed = || {
        Duration::from_nanos(
            interp.reading(Source::Stopwatch, || start.elapsed().as_nanos() as u64),
        )
    };
    let mut count = 0;
    let mut next_look = 1;
    while count < most {
        meter::check()?;
        count += 1;
        match interp.run(script) {
            Err(exception) if exception.code() == Code::BREAK => break,
            Err(exception) if exception.code() != Code::CONTINUE => return Err(exception),
            _ => {}
        }
        // Reading the clock costs as much as a short script, so it is read ever more rarely.
        if count == next_look {
            if elapsed() >= limit {
                break;
            }
            next_look += 1 + count / 128;
        }
    }
    Ok((count, elapsed()))
}

/// A number with fewer decimal places the larger it is.
fn format_rate(number: f64, most_places: usize) -> String {
    format!(
        "{number:.*}",
        most_places.saturating_sub(number.max(1.0).log10() as usize)
    )
}
