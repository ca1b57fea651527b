//! TIP 86: the one script that hears of every command, and the breakpoints that it is told of.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::calls::{Call, Observer};
use crate::cell::RcCell;
use crate::parse::{File, Position, Source};
use crate::runtime::Interp;
use crate::runtime::extension::Extension;
use crate::runtime::vm::{Frame, Prefix};
use crate::value::Buffer;
use crate::{Key, Outcome, Result, Table, Value};

/// The flag that marks a command as the first of a statement with a breakpoint.
const AT_BREAKPOINT: i64 = 1;

pub(crate) struct Breakpoint {
    pub(crate) line: u32,
    pub(crate) file: Key,
    /// It triggers once in this many hits, or never if this is zero.
    pub(crate) period: u32,
    hits: Cell<u32>,
}

impl Breakpoint {
    fn is_in(&self, file: &File, interp: &Interp) -> bool {
        self.period > 0
            && file
                .name_in(interp)
                .is_some_and(|name| name.equals(&self.file).unwrap_or(false))
    }
}

/// What `trace execution` has set.
struct Hook {
    target: Prefix,
    /// The deepest level that is traced. Zero means all, and a negative one none.
    level: i32,
    last_result: RefCell<Value>,
    /// The address of the frame that has reached a breakpoint, and the index of the statement.
    reached: Cell<Option<(usize, u32)>>,
}

impl Hook {
    /// Whether the command that is about to run is the first of a statement whose breakpoint has triggered.
    fn takes_breakpoint(&self, interp: &Interp) -> bool {
        let (Some((address, index)), Some(frame)) = (self.reached.get(), interp.family.top_frame())
        else {
            return false;
        };
        let is_first = Rc::as_ptr(&frame).addr() == address && frame.is_inside_statement(index);
        if is_first {
            self.reached.set(None);
        }
        is_first
    }
}

impl Observer for Hook {
    fn allows_inlining(&self) -> bool {
        self.level < 0
    }

    fn enter(&self, interp: &Interp, call: &Call<'_>) -> Result<()> {
        let is_breakpoint = self.takes_breakpoint(interp);
        if is_breakpoint && self.level < 0 {
            interp
                .extension::<LineTrace>()
                .hook
                .get()
                .inspect(|hook| interp.remove_observer(&observer(hook)));
        }
        if !is_breakpoint && self.level != 0 && i64::from(call.level) > i64::from(self.level) {
            return Ok(());
        }
        let [line, file] = interp.line_and_file(interp.family.frames());
        let scope = interp.scope();
        let procedure = scope
            .try_unit()
            .and_then(|unit| unit.owner.as_ref()?.name());
        let args = [
            line,
            file,
            call.level.into(),
            scope.level.get().into(),
            procedure.unwrap_or_else(|| scope.namespace().name.clone()),
            call.command.full_name(),
            Value::list_of(call.words)?,
            Value::int(if is_breakpoint { AT_BREAKPOINT } else { 0 }),
        ];
        interp
            .unobserved(|| self.target.call(interp, &args))
            .map(drop)
    }

    fn leave(&self, _: &Interp, _: &Call<'_>, outcome: &Outcome) -> Result<()> {
        self.last_result.replace(
            outcome
                .as_ref()
                .unwrap_or_else(|exception| exception.value())
                .clone(),
        );
        Ok(())
    }
}

fn observer(hook: &Rc<Hook>) -> Rc<dyn Observer> {
    hook.clone()
}

/// An interpreter's hook, breakpoints and files.
#[derive(Default)]
pub(crate) struct LineTrace {
    hook: RcCell<Hook>,
    pub(crate) breakpoints: RefCell<Buffer<Breakpoint>>,
    /// The names of the files that have been sourced, in order.
    pub(crate) files: RefCell<Table<()>>,
}

impl Extension for LineTrace {
    fn new(_: &Interp) -> Self {
        Self::default()
    }

    fn teardown(&self, _: &Interp) {
        self.hook.take();
    }
}

impl LineTrace {
    pub(in crate::runtime) fn is_hooked(&self) -> bool {
        !self.hook.address().is_null()
    }

    pub(crate) fn target(&self) -> Value {
        self.hook
            .get()
            .map(|hook| hook.target.script.clone())
            .unwrap_or_default()
    }

    /// The result of the last command that the hook has seen end.
    pub(crate) fn last_result(&self) -> Value {
        self.hook
            .get()
            .map(|hook| hook.last_result.borrow().clone())
            .unwrap_or_default()
    }

    /// Replaces the hook. An empty target removes it.
    pub(crate) fn set_hook(&self, interp: &Interp, target: &Value, level: i32) -> Result<()> {
        let last_result = RefCell::new(self.last_result());
        let hook = Hook {
            target: Prefix::new(target)?,
            level,
            last_result,
            reached: Cell::new(None),
        };
        let hook = (!target.is_empty()).then(|| Rc::new(hook));
        self.hook
            .replace(hook.clone())
            .inspect(|old| interp.remove_observer(&observer(old)));
        // A hook for breakpoints alone only observes while one has been reached.
        hook.filter(|hook| hook.level >= 0)
            .inspect(|hook| interp.add_observer(observer(hook)));
        interp.invalidate_compiled_code();
        Ok(())
    }

    /// Sets a breakpoint's period, or with none deletes it.
    pub(crate) fn set_breakpoint(&self, line: u32, file: Key, period: Option<u32>) -> Result<()> {
        let mut breakpoints = self.breakpoints.take();
        let is_meant = |held: &Breakpoint| held.line == line && held.file == file;
        let changed = match (breakpoints.iter().position(is_meant), period) {
            (Some(at), Some(period)) => {
                breakpoints[at] = Breakpoint {
                    line,
                    file,
                    period,
                    hits: Cell::new(0),
                };
                Ok(())
            }
            (None, Some(period)) => breakpoints.push(Breakpoint {
                line,
                file,
                period,
                hits: Cell::new(0),
            }),
            (_, None) => {
                breakpoints.retain(|held| !is_meant(held));
                Ok(())
            }
        };
        self.breakpoints.replace(breakpoints);
        changed
    }
}

impl Interp {
    pub(in crate::runtime) fn note_file(&self, file: &File) -> Result<()> {
        let name = Key::new(&file.shown)?;
        let trace = self.extension::<LineTrace>();
        let mut files = trace.files.take();
        let noted = files.insert(name, ());
        trace.files.replace(files);
        noted.map(drop)
    }

    /// The lines of a source whose statements must announce themselves. In order.
    pub(in crate::runtime) fn breakpoints_in(&self, source: &Source) -> Vec<u32> {
        let Some(start) = source.origin.as_ref().map(|origin| &origin.start) else {
            return Vec::new();
        };
        let Some(trace) = self
            .existing_extension::<LineTrace>()
            .filter(|trace| trace.is_hooked())
        else {
            return Vec::new();
        };
        let span = start.line
            ..=source
                .position(source.text().len())
                .map_or(start.line, |end| end.line);
        let breakpoints = trace.breakpoints.borrow();
        let inside = breakpoints
            .iter()
            .filter(|held| span.contains(&held.line) && held.is_in(&start.file, self));
        let mut lines: Vec<u32> = inside.map(|held| held.line).collect();
        lines.sort_unstable();
        lines
    }

    /// Counts a hit and, if the breakpoint triggers, has the hook told of the statement's first command.
    pub(crate) fn reach_breakpoint(&self, frame: &Frame, statement: u32) {
        let trace = self.extension::<LineTrace>();
        let code = frame.code();
        let position = code
            .source
            .position(code.body.statements[statement as usize].text().start);
        let (Some(hook), Some(Position { file, line, .. })) = (trace.hook.get(), position) else {
            return;
        };
        if self.observers.is_blind() {
            return;
        }
        let triggers = trace.breakpoints.borrow().iter().any(|held| {
            held.line == line && held.is_in(&file, self) && {
                held.hits.update(|hits| (hits + 1) % held.period);
                held.hits.get() == 0
            }
        });
        hook.reached
            .set(triggers.then(|| (std::ptr::from_ref(frame).addr(), statement)));
        if triggers && !self.observers.has(&observer(&hook)) {
            self.add_observer(observer(&hook));
        }
    }

    /// The line and file of the first of these frames that has them. Both are empty if this
    /// interpreter may not know.
    pub(crate) fn line_and_file(&self, frames: impl Iterator<Item = Rc<Frame>>) -> [Value; 2] {
        let is_open = |frame: &Rc<Frame>| {
            !self.is_safe() || frame.interp().is_some_and(|it| self.path_to(&it).is_some())
        };
        let position = frames
            .take_while(is_open)
            .find_map(|frame| frame.position());
        position
            .and_then(|at| Some([at.line.into(), at.file.name_in(self)?.clone()]))
            .unwrap_or_default()
    }
}

impl File {
    /// What an interpreter calls the file, unless it is a sandbox that must not learn of it.
    pub(crate) fn name_in(&self, interp: &Interp) -> Option<&Value> {
        if interp.is_safe() {
            self.is_public.then_some(&self.shown)
        } else {
            Some(&self.real)
        }
    }
}
