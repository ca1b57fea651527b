//! Long work that cannot check the meter, such as multiplying two vast numbers.

use std::sync::Mutex;
use std::thread;
use std::time::Duration;

use super::halt::Halt;
use super::{pin, supervisor};

/// Work that is expected to take less than this is done in place. Estimates are generous.
const LONGEST_IN_PLACE: Duration = Duration::from_millis(10);

/// Does `work`, unless its `estimate` would end well after the deadline.
///
/// A task cannot give way inside it, so a task has another thread do it, and waits.
pub(crate) fn offload<T: Send>(
    estimate: Duration,
    work: impl FnOnce() -> T + Send,
) -> Result<T, Halt> {
    supervisor::review(estimate)?;
    let is_worth_it = estimate >= LONGEST_IN_PLACE && !pin::is_pinned();
    let Some(supervisor) = supervisor::supervisor().filter(|_| is_worth_it) else {
        return Ok(work());
    };
    let work = Mutex::new(Some(work));
    let run = || work.lock().ok()?.take().map(|work| work());
    let result = thread::scope(
        |scope| match thread::Builder::new().spawn_scoped(scope, run) {
            Ok(helper) => {
                while !helper.is_finished() && supervisor.yield_to_neighbours() {}
                helper
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            }
            Err(_) => run(),
        },
    );
    supervisor::review(Duration::ZERO)?;
    Ok(result.unwrap_or_else(|| unreachable!("the work is run exactly once")))
}
