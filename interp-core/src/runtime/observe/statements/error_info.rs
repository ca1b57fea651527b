//! Keeping `errorInfo` the same when an observer has turned inlining off.
//!
//! An inlined `if` or `foreach` adds nothing to `errorInfo`. One that is called runs its body in a
//! frame of its own, and adds lines. Whether a body would have been inlined is the compiler's
//! decision, so the compiler is asked: when an error is logged, the enclosing code is compiled as
//! it would be with no observers. If that code has a statement at the failing one's position in the
//! file, the frames in between exist only for the observer, and are left out.

use std::rc::Rc;

use crate::compile::{CompileOptions, CompiledCode, Environment, Intrinsic};
use crate::parse::Source;
use crate::runtime::Interp;
use crate::runtime::names::NamespaceEnvironment;
use crate::runtime::vm::{Frame, FrameKind};
use crate::{Key, Outcome, Value};

/// A namespace as the compiler would see it if nothing were observing.
struct Unobserved<'a>(NamespaceEnvironment<'a>);

impl Environment for Unobserved<'_> {
    fn builtin(&self, name: &Key) -> Option<&'static dyn Intrinsic> {
        self.0.builtin(name)
    }

    fn subcommand(&self, name: &Key, subcommand: &Key) -> Option<&'static dyn Intrinsic> {
        self.0.subcommand(name, subcommand)
    }

    fn namespace_of(&self, row: &dyn Intrinsic) -> &'static str {
        self.0.namespace_of(row)
    }

    fn call_pure(&self, row: &dyn Intrinsic, args: &[Value]) -> Outcome {
        self.0.call_pure(row, args)
    }

    fn options(&self) -> CompileOptions {
        CompileOptions::default()
    }

    fn uninlined_lines(&self, _: &Source) -> Vec<u32> {
        Vec::new()
    }
}

/// The line, within `code`, of the statement that a frame is running, if `code` contains it.
fn line_in(code: &CompiledCode, frame: &Frame) -> Option<u32> {
    let wanted = frame.position()?;
    let mut starts = code.body.statements.iter().map(|held| held.text().start);
    let start = starts.find(|&start| {
        let position = code.source.position(start);
        position.is_some_and(|at| (at.line, at.column) == (wanted.line, wanted.column))
    })?;
    Some(code.source.line_of(start))
}

/// Whether `inner` runs a script that is written inside the statement that `outer` is running.
fn is_body_of(inner: &Frame, outer: &Frame) -> bool {
    let origin = || inner.code().source.origin.as_ref();
    inner.kind == FrameKind::Script
        && origin().is_some_and(|it| outer.statement_contains(&it.start))
}

impl Interp {
    /// If the running script has a frame only because inlining is off: the line of its current
    /// statement, within the code that it would have been inlined into.
    #[inline]
    pub(in crate::runtime) fn line_if_inlined(&self, frame: &Frame) -> Option<u32> {
        let mut observers = self.observers.statements.iter();
        if frame.kind == FrameKind::Script && observers.any(|held| held.preserves_error_info()) {
            self.find_inlined_line()
        } else {
            None
        }
    }

    #[cold]
    fn find_inlined_line(&self) -> Option<u32> {
        // Innermost first. Each is written inside the next.
        let mut nest: Vec<Rc<Frame>> = Vec::new();
        for frame in self.family.frames() {
            if nest.last().is_some_and(|inner| !is_body_of(inner, &frame)) {
                break;
            }
            nest.push(frame);
        }
        let [running, between @ .., outermost] = &nest[..] else {
            return None;
        };
        let mut code = self.compile_unobserved(outermost)?;
        for frame in between.iter().rev() {
            // A body that is never inlined, such as that of `eval`, starts new code.
            if line_in(&code, frame).is_none() {
                code = self.compile_unobserved(frame)?;
            }
        }
        line_in(&code, running)
    }

    fn compile_unobserved(&self, frame: &Frame) -> Option<CompiledCode> {
        let code = frame.code();
        let namespace = frame.namespace();
        let environment = Unobserved(NamespaceEnvironment::new(self, &namespace));
        let source = Source::new(code.source.text(), code.source.origin.clone()).ok()?;
        CompiledCode::compile(source, code.role, &[], &environment).ok()
    }
}
