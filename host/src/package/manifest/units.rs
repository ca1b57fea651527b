//! Durations, sizes and counts as people write them.

use std::time::Duration;

/// The number that a text begins with, and the rest in lower case.
fn quantity(text: &str) -> Option<(f64, String)> {
    let text = text.trim();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let number: f64 = number.trim().replace('_', "").parse().ok()?;
    (number > 0.0 && number.is_finite()).then(|| (number, unit.to_lowercase()))
}

pub(crate) fn duration(text: &str) -> Result<Duration, String> {
    let parsed = quantity(text).and_then(|(number, unit)| {
        let nanoseconds = match &*unit {
            "ns" => 1.0,
            "us" | "µs" | "μs" | "microsecond" | "microseconds" => 1e3,
            "ms" | "msec" | "millis" | "millisecond" | "milliseconds" => 1e6,
            "s" | "sec" | "secs" | "second" | "seconds" => 1e9,
            "m" | "min" | "mins" | "minute" | "minutes" => 60e9,
            "h" | "hr" | "hour" | "hours" => 3600e9,
            _ => return None,
        };
        Some(Duration::from_nanos((number * nanoseconds).round() as u64))
    });
    parsed.filter(|time| !time.is_zero()).ok_or_else(|| {
        format!("expected a positive duration such as \"250ms\" or \"1.5 s\" but got \"{text}\"")
    })
}

pub(crate) fn size(text: &str) -> Result<usize, String> {
    let parsed = quantity(text).and_then(|(number, unit)| {
        let bytes = match &*unit {
            "" | "b" | "byte" | "bytes" => 1,
            "kb" => 1_000,
            "mb" => 1_000_000,
            "gb" => 1_000_000_000,
            "tb" => 1_000_000_000_000,
            "k" | "ki" | "kib" => 1 << 10,
            "m" | "mi" | "mib" => 1 << 20,
            "g" | "gi" | "gib" => 1 << 30,
            "t" | "ti" | "tib" => 1_u64 << 40,
            _ => return None,
        };
        Some((number * bytes as f64).round() as usize)
    });
    parsed.filter(|&bytes| bytes > 0).ok_or_else(|| {
        format!("expected a positive size such as \"16MiB\" or \"500 kB\" but got \"{text}\"")
    })
}

pub(crate) fn count(text: &str) -> Result<u64, String> {
    let parsed = text.trim().replace('_', "").parse().ok();
    parsed
        .filter(|&count| count > 0)
        .ok_or_else(|| format!("expected a positive integer but got \"{text}\""))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_usual_spellings_are_understood() {
        for (text, millis) in [
            ("250ms", 250),
            ("1.5 s", 1500),
            (" 2 Seconds ", 2000),
            ("1min", 60_000),
        ] {
            assert_eq!(duration(text), Ok(Duration::from_millis(millis)), "{text}");
        }
        for (text, bytes) in [
            ("16MB", 16_000_000),
            ("16 MiB", 16 << 20),
            ("0.5k", 512),
            ("4_096", 4096),
        ] {
            assert_eq!(size(text), Ok(bytes), "{text}");
        }
    }

    #[test]
    fn nonsense_is_refused() {
        for text in [
            "",
            "ms",
            "-1s",
            "0s",
            "0",
            "nan",
            "inf s",
            "1 fortnight",
            "1.2.3s",
            "1e3s",
        ] {
            assert!(
                duration(text).is_err() && size(text).is_err() && count(text).is_err(),
                "{text}"
            );
        }
        assert!(duration("100").is_err());
    }
}
