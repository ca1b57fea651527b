//! An owner's trace on statements: its breakpoints and steps, and the errors that they raise.

use std::cell::RefCell;
use std::fmt;
use std::rc::{Rc, Weak};

use scopeguard::defer;

use super::stack::ReportedStatement;
use super::{FrameId, OwnedCallback, OwnedTrace, Place, Watcher, catching};
use crate::compile::{Role, Statement};
use crate::parse::{File, Position};
use crate::runtime::observe::statements::{Event, Interest, StatementObserver};
use crate::runtime::vm::{Frame, Unit};
use crate::{ErrorKind, Exception, Foreign, Interp, Result, Value, contain_panic, glob};

/// Something that can happen at a statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StatementOp {
    /// It is about to run.
    Enter,
    /// A command in its brackets has given a result.
    Resume,
    /// It ends its procedure or script with a result.
    Return,
    /// It has raised an error. That is reported once, however far the error goes.
    Error,
}

/// Which statements a trace is for. A statement must pass every test that has been set.
///
/// Code with no such statement runs as if there were no trace.
#[derive(Clone, Debug, Default)]
pub struct StatementFilter {
    files: Option<Vec<String>>,
    lines: Option<Vec<u32>>,
    procedures: Option<Vec<String>>,
    frames: Option<Vec<FrameId>>,
    level: Option<u32>,
}

impl StatementFilter {
    /// Every statement.
    pub fn new() -> Self {
        Self::default()
    }

    /// Those in a file whose name matches one of these patterns, as in `string match`.
    #[must_use]
    pub fn files(mut self, patterns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.files = Some(patterns.into_iter().map(Into::into).collect());
        self
    }

    /// Those that start on one of these lines.
    #[must_use]
    pub fn lines(mut self, lines: impl IntoIterator<Item = u32>) -> Self {
        self.lines
            .insert(lines.into_iter().collect())
            .sort_unstable();
        self
    }

    /// The first of each procedure whose full name, or method whose class and name, matches one of
    /// these patterns.
    #[must_use]
    pub fn procedures(mut self, patterns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.procedures = Some(patterns.into_iter().map(Into::into).collect());
        self
    }

    /// Those of these frames, and of the bodies that are written in them. Once all the frames have
    /// ended, any statement passes.
    #[must_use]
    pub fn frames(mut self, frames: impl IntoIterator<Item = FrameId>) -> Self {
        self.frames = Some(frames.into_iter().collect());
        self
    }

    /// Those that run at this `info level` or a lower one.
    #[must_use]
    pub fn level(mut self, most: u32) -> Self {
        self.level = Some(most);
        self
    }

    fn accepts_procedure(&self, unit: &Unit) -> bool {
        let name = || unit.owner.as_ref()?.name();
        let patterns = self.procedures.as_ref();
        patterns.is_none_or(|it| name().is_some_and(|name| matches_any(it, &name)))
    }

    fn accepts_frame(&self, frame: &Rc<Frame>) -> bool {
        let is_listed = |frames: &Vec<FrameId>| {
            let mut outwards = frame.clone().outwards();
            outwards.any(|it| frames.contains(&FrameId(it))) || !frames.iter().any(FrameId::is_live)
        };
        self.level.is_none_or(|most| frame.scope().level() <= most)
            && self.frames.as_ref().is_none_or(is_listed)
    }
}

/// Those of `lines`, which are in order, on which a statement of the unit starts.
fn lines_in(unit: &Unit, lines: &[u32]) -> Vec<u32> {
    let starts = unit.code.body.statements.iter().map(|it| it.text().start);
    starts
        .filter_map(|start| Some(unit.code.source.debug_position(start)?.line))
        .filter(|line| lines.binary_search(line).is_ok())
        .collect()
}

/// A match that a limit cuts short counts as one, so that nothing is missed.
fn matches_any(patterns: &[String], name: &Value) -> bool {
    let matches = |pattern: &String| glob::matches(pattern, &name.text()?);
    patterns.iter().any(|it| matches(it).unwrap_or(true))
}

/// What a trace on statements is told.
pub struct StatementEvent<'a> {
    owner: &'a Interp,
    target: &'a Interp,
    interp: &'a Interp,
    frame: &'a Rc<Frame>,
    position: Option<Position>,
    event: Event<'a>,
}

impl fmt::Debug for StatementEvent<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("StatementEvent")
            .field("op", &self.op())
            .field("place", &self.place())
            .finish_non_exhaustive()
    }
}

/// Whether an error is only the way in which code is being ended, as by `exit`.
fn is_ending(error: &Exception) -> bool {
    error.0.is_final || matches!(error.kind(), ErrorKind::Exit(_) | ErrorKind::Cancelled)
}

fn op_of(event: Event<'_>) -> StatementOp {
    match event {
        Event::Statement { .. } => StatementOp::Enter,
        Event::Resumed => StatementOp::Resume,
        Event::Returning(_) => StatementOp::Return,
        Event::Failed(_) => StatementOp::Error,
    }
}

impl StatementEvent<'_> {
    /// What is happening.
    pub fn op(&self) -> StatementOp {
        op_of(self.event)
    }

    /// The interpreter that the statement runs in.
    pub fn interp(&self) -> &Interp {
        self.interp
    }

    /// Where the statement starts, unless its script was built at run time.
    pub fn place(&self) -> Option<Place> {
        Place::as_known_to(self.owner, self.position.clone()?)
    }

    /// Whether the statement is the first of a procedure, and is about to run.
    pub fn is_entry(&self) -> bool {
        matches!(self.event, Event::Statement { is_entry: true })
    }

    /// For [`StatementOp::Return`], the run that is ending and its result.
    pub fn result(&self) -> Option<(FrameId, &Value)> {
        match self.event {
            Event::Returning(result) => Some((FrameId(self.frame.clone()), result)),
            _ => None,
        }
    }

    /// For [`StatementOp::Error`], the error.
    pub fn error(&self) -> Option<&Exception> {
        match self.event {
            Event::Failed(error) => Some(error),
            _ => None,
        }
    }

    /// The watched run whose `catch` or `try` will stop the error, as far as their text tells.
    pub fn catcher(&self) -> Option<FrameId> {
        let catcher = catching::catcher(self.target, self.frame, self.error()?)?;
        catcher.outwards().last().map(FrameId)
    }
}

type Callback = dyn Fn(&Interp, &StatementEvent<'_>) -> Result<()>;

struct StatementTrace {
    target: Weak<Interp>,
    filter: StatementFilter,
    ops: Vec<StatementOp>,
    /// The file that was last tested, and whether it passed.
    last_file: RefCell<Option<(Rc<File>, bool)>>,
    owned: OwnedCallback,
    callback: Box<Callback>,
}

impl StatementTrace {
    fn accepts_file(&self, file: Option<&Rc<File>>) -> bool {
        let (Some(patterns), Some(file)) = (&self.filter.files, file) else {
            return self.filter.files.is_none();
        };
        if let Some((last, has_passed)) = &*self.last_file.borrow()
            && Rc::ptr_eq(last, file)
        {
            return *has_passed;
        }
        let name = self.owned.owner().and_then(|owner| file.name_in(&owner));
        let passes = name.is_some_and(|name| matches_any(patterns, name));
        self.last_file.replace(Some((file.clone(), passes)));
        passes
    }

    fn accepts_position(&self, position: Option<&Position>) -> bool {
        let has_line =
            |lines: &Vec<u32>| position.is_some_and(|at| lines.binary_search(&at.line).is_ok());
        self.filter.lines.as_ref().is_none_or(has_line)
            && self.accepts_file(position.map(|at| &at.file))
    }
}

impl StatementObserver for StatementTrace {
    fn interest(&self, unit: &Unit) -> Interest {
        if !self.accepts_file(unit.code.source.debug_file()) || !self.filter.accepts_procedure(unit)
        {
            return Interest::default();
        }
        let wants = |op| self.ops.contains(&op);
        let mut interest = Interest {
            results: wants(StatementOp::Resume) || wants(StatementOp::Return),
            ..Interest::default()
        };
        match (&self.filter.procedures, &self.filter.lines) {
            _ if !wants(StatementOp::Enter) => {}
            (Some(_), _) => interest.entry = matches!(unit.code.role, Role::Procedure(_)),
            (None, Some(lines)) => interest.lines = lines_in(unit, lines),
            (None, None) => interest.all = true,
        }
        interest
    }

    fn notice(
        &self,
        interp: &Interp,
        frame: &Rc<Frame>,
        statement: Option<&Statement>,
        event: Event<'_>,
    ) -> Result<()> {
        let is_past_entry = matches!(event, Event::Statement { is_entry: false });
        if !self.ops.contains(&op_of(event))
            || matches!(event, Event::Failed(error) if is_ending(error))
            || self.owned.is_running()
            || self.filter.procedures.is_some() && is_past_entry
            || !self.filter.accepts_frame(frame)
            || !self.filter.accepts_procedure(frame.unit())
        {
            return Ok(());
        }
        let statement = statement.or_else(|| frame.statement());
        let position = statement.and_then(|it| frame.code().source.debug_position(it.text().start));
        let target = self.target.upgrade();
        let Some(target) = target.filter(|_| self.accepts_position(position.as_ref())) else {
            return Ok(());
        };
        self.owned.run(|owner| {
            let reported = owner.extension::<ReportedStatement>();
            let outer = reported
                .0
                .replace(statement.map(|it| (frame.clone(), it.clone())));
            defer!(drop(reported.0.replace(outer)));
            let event = StatementEvent {
                owner,
                target: &target,
                interp,
                frame,
                position,
                event,
            };
            (self.callback)(owner, &event)
        })
    }

    fn is_external(&self) -> bool {
        self.owned.is_trusted()
    }

    fn is_inherited(&self) -> bool {
        true
    }
}

impl Watcher {
    /// Calls `callback`, with the owner, when one of `ops` happens at a statement of the target or of
    /// a descendant, present or future.
    ///
    /// The callback's error takes the place of a statement that is about to run. Code is compiled as
    /// it would be with no trace, so results and `errorInfo` stay the same.
    pub fn trace_statements(
        &self,
        filter: StatementFilter,
        ops: &[StatementOp],
        callback: impl Fn(&Interp, &StatementEvent<'_>) -> Result<()> + 'static,
    ) -> OwnedTrace {
        let callback = Foreign::new(callback);
        self.trace_statements_for_script(filter, ops, move |owner, event| {
            contain_panic(|| callback(owner, event))
        })
    }

    /// As [`Watcher::trace_statements`], for a callback that is not the application's code.
    pub(crate) fn trace_statements_for_script(
        &self,
        filter: StatementFilter,
        ops: &[StatementOp],
        callback: impl Fn(&Interp, &StatementEvent<'_>) -> Result<()> + 'static,
    ) -> OwnedTrace {
        self.observe_subtree(Rc::new(StatementTrace {
            target: self.target.this.clone(),
            filter,
            ops: ops.into(),
            last_file: RefCell::default(),
            owned: self.callback(),
            callback: Box::new(callback),
        }))
    }
}
