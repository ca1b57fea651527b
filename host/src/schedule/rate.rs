//! Limits on how fast each plugin may use the processor and the log.

use std::cell::Cell;
use std::time::{Duration, Instant};

/// How long a plugin may save up its share of a core.
const CPU_BURST: Duration = Duration::from_millis(100);

/// How long a plugin may save up its share of the log.
const LOG_BURST: Duration = Duration::from_secs(4);

/// No debt is for longer than this, which no clock overflows on.
const LONGEST_DEBT: Duration = Duration::from_secs(365 * 24 * 60 * 60);

/// What each plugin of a host may use in a second.
#[derive(Clone, Copy)]
pub(crate) struct Rates {
    /// How much of the thread's time.
    pub(crate) cpu_percent: Option<f64>,
    /// Bytes of log.
    pub(crate) log: Option<usize>,
}

impl Default for Rates {
    fn default() -> Self {
        Self {
            cpu_percent: None,
            log: Some(256 << 10),
        }
    }
}

/// A token bucket, kept as the time by which all that has been used is paid for.
#[derive(Default)]
pub(super) struct Allowance(Cell<Option<Instant>>);

impl Allowance {
    /// When the bucket stops being empty. That may be past.
    pub(super) fn overdrawn_until(&self) -> Option<Instant> {
        self.0.get()
    }

    fn paid_until(&self, now: Instant, burst: Duration) -> Instant {
        let full = now.checked_sub(burst).unwrap_or(now);
        self.0.get().map_or(full, |paid| paid.max(full))
    }

    fn spend(&self, seconds: f64, now: Instant, burst: Duration) {
        let cost = Duration::try_from_secs_f64(seconds).unwrap_or(LONGEST_DEBT);
        let paid = self.paid_until(now, burst) + cost.min(LONGEST_DEBT);
        self.0.set(Some(paid));
    }

    pub(super) fn clear(&self) {
        self.0.set(None);
    }
}

impl Rates {
    pub(super) fn spend_cpu(self, allowance: &Allowance, time: Duration, start: Instant) {
        match self.cpu_percent {
            Some(share) => allowance.spend(time.as_secs_f64() * 100.0 / share, start, CPU_BURST),
            None => allowance.clear(),
        }
    }

    pub(super) fn spend_log(self, allowance: &Allowance, bytes: usize, start: Instant) {
        match self.log {
            Some(_) if bytes == 0 => {}
            Some(rate) => allowance.spend(bytes as f64 / rate as f64, start, LOG_BURST),
            None => allowance.clear(),
        }
    }

    /// How many bytes may be logged before the plugin has to wait.
    pub(super) fn log_room(self, allowance: &Allowance, now: Instant) -> Option<usize> {
        let saved = now.saturating_duration_since(allowance.paid_until(now, LOG_BURST));
        self.log
            .map(|rate| (saved.as_secs_f64() * rate as f64) as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_burst_is_free_and_what_follows_is_paid_for_at_the_rate() {
        let rates = Rates::default();
        let allowance = Allowance::default();
        let now = Instant::now() + LOG_BURST;
        assert_eq!(rates.log_room(&allowance, now), Some(1 << 20));
        rates.spend_log(&allowance, (1 << 20) + (512 << 10), now);
        assert_eq!(rates.log_room(&allowance, now), Some(0));
        let paid = now + Duration::from_secs(2);
        assert_eq!(allowance.overdrawn_until(), Some(paid));
        let later = paid + Duration::from_secs(1);
        assert_eq!(rates.log_room(&allowance, later), Some(256 << 10));
        assert_eq!(rates.log_room(&allowance, later + LOG_BURST), Some(1 << 20));
    }

    #[test]
    fn a_share_of_a_core_stretches_the_time_that_is_used() {
        let rates = Rates {
            cpu_percent: Some(25.0),
            log: None,
        };
        let allowance = Allowance::default();
        let now = Instant::now() + CPU_BURST;
        rates.spend_cpu(&allowance, Duration::from_secs(1), now);
        let paid = now - CPU_BURST + Duration::from_secs(4);
        assert_eq!(allowance.overdrawn_until(), Some(paid));
    }
}
