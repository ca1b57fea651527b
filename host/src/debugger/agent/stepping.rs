//! When a step has ended.

use std::collections::BTreeSet;

use tclave_core::probe::{Activation, Event, Place};

use super::StopReport;
use super::inspect::BacktraceLine;
use crate::Value;

/// The files whose code reports every statement, and so runs slowly.
#[derive(Clone, Default, PartialEq)]
pub(super) enum Coverage {
    #[default]
    Nothing,
    Files(BTreeSet<String>),
    Everything,
}

impl Coverage {
    pub(super) fn includes(&self, file: &Value) -> bool {
        match self {
            Self::Nothing => false,
            Self::Files(files) => files.contains(&file.to_string()),
            Self::Everything => true,
        }
    }
}

pub(super) struct Step {
    reason: &'static str,
    /// The runs that it may end in, with the bodies that are written in their statements. None
    /// means any.
    bounds: Vec<Activation>,
    /// Where it began. The rest of that line is passed over.
    start: Option<(Activation, Place)>,
    /// Whether it passes over earlier lines too, and so over the rest of a loop.
    only_forwards: bool,
    /// The run that has to end first.
    finishing: Option<Activation>,
    result: Option<Value>,
}

impl Step {
    /// To the next statement that runs.
    pub(super) fn anywhere(reason: &'static str) -> Self {
        Self {
            reason,
            bounds: Vec::new(),
            start: None,
            only_forwards: false,
            finishing: None,
            result: None,
        }
    }

    /// A `step`, `next`, `until` or `finish` from the first of these levels.
    pub(super) fn new(kind: &str, levels: &[BacktraceLine]) -> Option<Self> {
        let (level, outer) = levels.split_first()?;
        let runs = |levels: &[BacktraceLine]| {
            levels
                .iter()
                .flat_map(|level| &level.runs)
                .map(Activation::followed)
                .collect()
        };
        let start = level
            .runs
            .iter()
            .find_map(|run| Some((run.followed(), run.place()?)));
        let step = Self {
            start,
            ..Self::anywhere("step")
        };
        match kind {
            "step" => Some(step),
            "next" | "until" => Some(Self {
                bounds: runs(levels),
                only_forwards: kind == "until",
                ..step
            }),
            "finish" => Some(Self {
                bounds: runs(outer),
                start: None,
                finishing: level.runs.last().cloned(),
                ..step
            }),
            _ => None,
        }
    }

    /// Where the step can end. That is in no other file if the outermost run lasts as long as the
    /// program.
    pub(super) fn coverage(&self, has_main_script: bool) -> Coverage {
        if self.bounds.is_empty() || !has_main_script {
            return Coverage::Everything;
        }
        let places = self
            .bounds
            .iter()
            .chain(&self.finishing)
            .filter_map(Activation::place);
        Coverage::Files(places.map(|place| place.file.to_string()).collect())
    }

    /// Takes note of an event, and gives a report if the step ends there.
    pub(super) fn advance(&mut self, frame: &Activation, event: Event<'_>) -> Option<StopReport> {
        match (event, &self.finishing) {
            (Event::Returning(result), Some(run)) if run.is(frame) => {
                self.result = Some(result.clone())
            }
            (_, Some(run)) if run.is_live() => {}
            (Event::Statement { .. }, _) | (Event::Resumed, Some(_)) if self.ends_in(frame) => {
                let result = self.result.take().map(|result| ("result", result));
                return Some(
                    std::iter::once(("reason", self.reason.into()))
                        .chain(result)
                        .collect(),
                );
            }
            _ => {}
        }
        None
    }

    fn ends_in(&self, frame: &Activation) -> bool {
        let mut live = self.bounds.iter().filter(|run| run.is_live()).peekable();
        // Once the application has control again, its next call is as good as the caller.
        let is_in_bounds =
            live.peek().is_none() || live.any(|run| frame.is(run) || frame.is_part_of(run));
        is_in_bounds
            && frame
                .place()
                .is_some_and(|place| !self.passes_over(frame, &place))
    }

    fn passes_over(&self, frame: &Activation, place: &Place) -> bool {
        self.start.as_ref().is_some_and(|(run, start)| {
            frame.shares_scope(run)
                && place.file.is_same(&start.file)
                && (place.line == start.line && place.column > start.column
                    || self.only_forwards && place.line <= start.line)
        })
    }
}
