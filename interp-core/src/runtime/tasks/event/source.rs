//! Things that become readable or writable.

use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;
use std::time::{Duration, Instant};

use super::{EventLoop, POLL_PERIOD, Schedule, review_time, time_until};
use crate::platform::{Descriptor, PollRequest};
use crate::runtime::tasks::fibre::{self, Suspension};
use crate::{Exception, Result, meter, platform};

/// One side of a channel.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Direction {
    Read = 1,
    Write = 2,
}

/// A set of directions.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Directions(u8);

impl Direction {
    pub(crate) const NAMED: &[(&str, Self)] = &[("read", Self::Read), ("write", Self::Write)];

    pub(crate) fn name(self) -> &'static str {
        if self == Self::Read { "read" } else { "write" }
    }
}

impl Directions {
    pub(crate) const NONE: Self = Self(0);
    pub(crate) const READ: Self = Self(Direction::Read as u8);
    pub(crate) const WRITE: Self = Self(Direction::Write as u8);
    pub(crate) const BOTH: Self = Self(Self::READ.0 | Self::WRITE.0);

    #[inline]
    pub(crate) fn has(self, direction: Direction) -> bool {
        self.0 & direction as u8 != 0
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = Direction> {
        [Direction::Read, Direction::Write]
            .into_iter()
            .filter(move |&direction| self.has(direction))
    }

    pub(crate) fn without(self, direction: Direction) -> Self {
        Self(self.0 & !(direction as u8))
    }
}

impl FromIterator<Direction> for Directions {
    fn from_iter<T: IntoIterator<Item = Direction>>(directions: T) -> Self {
        Self(
            directions
                .into_iter()
                .fold(0, |set, direction| set | direction as u8),
        )
    }
}

/// Something that the loop watches.
pub(crate) trait EventSource {
    /// The directions that have a callback which `events` may run.
    fn interest(&self, events: &EventLoop<'_>) -> Directions;
    /// Whether it is ready whatever its descriptor says, for instance because input is buffered.
    fn is_ready(&self, direction: Direction) -> bool;
    fn descriptor(&self, direction: Direction) -> Option<Descriptor>;
    /// Runs the callbacks for these directions.
    fn notify(self: Rc<Self>, ready: Directions, events: &EventLoop<'_>) -> Result<()>;
}

enum QueuedEvent {
    Timers,
    Source(u64),
}

thread_local! {
    static WATCHED: RefCell<BTreeMap<u64, Rc<dyn EventSource>>> = const { RefCell::new(BTreeMap::new()) };
    /// All that was found ready is served before the next look, so that nothing starves.
    static FOUND: RefCell<VecDeque<QueuedEvent>> = const { RefCell::new(VecDeque::new()) };
}

/// Starts or stops watching the source that is known by `id`.
pub(crate) fn set_watched(id: u64, source: Option<Rc<dyn EventSource>>) {
    // An interpreter may be dropped while its thread ends, when there is nothing left to update.
    let _previous = WATCHED.try_with(|watched| match source {
        Some(source) => watched.borrow_mut().insert(id, source),
        None => watched.borrow_mut().remove(&id),
    });
}

/// Serves the due timers or one ready source. Tells whether there was either.
pub(super) fn serve_next(events: &EventLoop<'_>, schedule: &Schedule) -> Result<bool> {
    if serve_found(events, schedule)? {
        return Ok(true);
    }
    let ready = poll_watched(events)?;
    FOUND.with_borrow_mut(|found| {
        found.extend(schedule.has_due_timer().then_some(QueuedEvent::Timers));
        found.extend(ready.into_iter().map(QueuedEvent::Source));
    });
    serve_found(events, schedule)
}

fn serve_found(events: &EventLoop<'_>, schedule: &Schedule) -> Result<bool> {
    while let Some(event) = FOUND.with_borrow_mut(VecDeque::pop_front) {
        meter::check()?;
        match event {
            QueuedEvent::Timers if schedule.has_due_timer() => {
                return schedule.run_timers(events).map(|()| true);
            }
            QueuedEvent::Timers => {}
            QueuedEvent::Source(id) => {
                let Some(source) = WATCHED.with_borrow(|watched| watched.get(&id).cloned()) else {
                    continue;
                };
                // An earlier callback may have taken the input, and this one would then block.
                let mut ready = Directions::NONE;
                for direction in source.interest(events).iter() {
                    if source.is_ready(direction)
                        || source
                            .descriptor(direction)
                            .map_or(Ok(false), |file| is_ready(&file, direction))?
                    {
                        ready.0 |= direction as u8;
                    }
                }
                if ready != Directions::NONE {
                    return source.notify(ready, events).map(|()| true);
                }
            }
        }
    }
    Ok(false)
}

/// The watched sources that a server cares about.
#[derive(Default)]
pub(super) struct Survey {
    pub(super) ready: Vec<u64>,
    /// Those about which only the system knows.
    pub(super) unknown: Vec<(u64, Descriptor, Direction)>,
}

impl Survey {
    pub(super) fn take(events: &EventLoop<'_>) -> Self {
        let mut survey = Self::default();
        WATCHED.with_borrow(|watched| {
            for (&id, source) in watched {
                for direction in source.interest(events).iter() {
                    if source.is_ready(direction) {
                        survey.ready.push(id);
                    } else if let Some(file) = source.descriptor(direction) {
                        survey.unknown.push((id, file, direction));
                    }
                }
            }
        });
        survey
    }

    fn queries(&self) -> Vec<PollRequest<'_>> {
        self.unknown
            .iter()
            .map(|(_, file, direction)| query(file, *direction))
            .collect()
    }
}

pub(super) fn query(file: &Descriptor, direction: Direction) -> PollRequest<'_> {
    match direction {
        Direction::Read => PollRequest::read(file),
        Direction::Write => PollRequest::write(file),
    }
}

fn wait_failed(error: std::io::Error) -> Exception {
    Exception::posix("error waiting for events", error)
}

/// The sources that are ready now.
fn poll_watched(events: &EventLoop<'_>) -> Result<Vec<u64>> {
    let survey = Survey::take(events);
    let mut ready = survey.ready.clone();
    let mut files = survey.queries();
    if !files.is_empty() && platform::poll(&mut files).map_err(wait_failed)? {
        let answers = survey.unknown.iter().zip(&files);
        ready.extend(
            answers
                .filter(|(_, file)| file.is_ready())
                .map(|((id, ..), _)| id),
        );
    }
    ready.sort_unstable();
    ready.dedup();
    Ok(ready)
}

/// Whether only the system can tell when one of the loop's sources is ready.
pub(super) fn has_descriptors(events: &EventLoop<'_>) -> bool {
    !Survey::take(events).unknown.is_empty()
}

/// Sleeps at most `timeout`, until a source may be ready.
pub(super) fn await_watched(events: &EventLoop<'_>, timeout: Duration) -> Result<()> {
    let survey = Survey::take(events);
    if survey.ready.is_empty() {
        sleep(survey.queries(), timeout)
    } else {
        Ok(())
    }
}

/// Sleeps at most `timeout`, until one of `files` is ready or the limits need a review.
pub(super) fn sleep(files: Vec<PollRequest<'_>>, timeout: Duration) -> Result<()> {
    platform::sleep(&files, timeout).map_err(wait_failed)
}

/// Whether reading or writing would not block.
pub(crate) fn is_ready(file: &Descriptor, direction: Direction) -> Result<bool> {
    platform::poll(&mut [query(file, direction)]).map_err(wait_failed)
}

/// Waits until reading or writing would not block, unless a limit or a cancellation comes first.
pub(crate) fn await_ready(file: &Descriptor, direction: Direction) -> Result<()> {
    while !is_ready(file, direction)? {
        meter::admit(Duration::ZERO)?;
        if !fibre::try_suspend(Suspension::Blocked(Instant::now() + POLL_PERIOD)) {
            let timeout = time_until(review_time(meter::deadline()));
            sleep(vec![query(file, direction)], timeout)?;
        }
    }
    Ok(())
}
