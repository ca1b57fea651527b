//! Keeping `errorInfo` the same under `trace execution`.
//!
//! The hook must see `if` and `foreach` called, and a command that is called adds itself to
//! `errorInfo`. So an error asks the code that would have run without the hook whether its
//! statement would have been inlined, and if so passes through those commands in silence.

use std::rc::Rc;

use super::LineTrace;
use crate::Key;
use crate::compile::{CompileOptions, CompiledCode, Environment, Intrinsic};
use crate::parse::Source;
use crate::runtime::Interp;
use crate::runtime::names::NamespaceEnvironment;
use crate::runtime::vm::{Frame, FrameKind};

struct Untraced<'a>(NamespaceEnvironment<'a>);

impl Environment for Untraced<'_> {
    fn builtin(&self, name: &Key) -> Option<&'static dyn Intrinsic> {
        self.0.builtin(name)
    }

    fn subcommand(&self, name: &Key, subcommand: &Key) -> Option<&'static dyn Intrinsic> {
        self.0.subcommand(name, subcommand)
    }

    fn home_of(&self, row: &dyn Intrinsic) -> &'static str {
        self.0.home_of(row)
    }

    fn demands(&self) -> CompileOptions {
        CompileOptions::default()
    }

    fn breakpoints(&self, _: &Source) -> Vec<u32> {
        Vec::new()
    }
}

/// The line, within `code`, of the statement that a frame is running, if `code` has that statement.
fn line_in(code: &CompiledCode, frame: &Frame) -> Option<u32> {
    let wanted = frame.position()?;
    let text = frame.code().text_of(frame.statement()?);
    let mut candidates = code
        .body
        .statements
        .iter()
        .filter(|statement| statement.text().len() >= text.len());
    // Joining continuation lines shortens a text and shifts its columns, but keeps its first word.
    let found = candidates.find(|statement| {
        code.source
            .position(statement.text().start)
            .is_some_and(|at| at.line == wanted.line)
            && (code.text_of(statement) == text
                || code.text_of(statement).contains("\\\n")
                    && code.text_of(statement).split_whitespace().next()
                        == text.split_whitespace().next())
    })?;
    Some(code.source.line_of(found.text().start))
}

impl Interp {
    fn untraced_code(&self, frame: &Frame) -> Option<CompiledCode> {
        let code = frame.code();
        let namespace = frame.namespace();
        let source = Source::new(code.source.text(), code.source.origin.clone()).ok()?;
        CompiledCode::compile(
            source,
            code.role,
            &[],
            &Untraced(NamespaceEnvironment {
                interp: self,
                namespace: &namespace,
            }),
        )
        .ok()
    }

    /// If only the hook has given the running script a frame: its statement's line in the code around it.
    #[inline]
    pub(crate) fn line_if_inlined(&self, frame: &Frame) -> Option<u32> {
        let is_hooked = frame.kind == FrameKind::Script
            && self
                .existing_extension::<LineTrace>()
                .is_some_and(|trace| trace.is_hooked());
        if is_hooked {
            self.find_inlined_line()
        } else {
            None
        }
    }

    #[cold]
    fn find_inlined_line(&self) -> Option<u32> {
        let mut nest: Vec<Rc<Frame>> = Vec::new();
        for frame in self.family.frames() {
            let is_around = |inner: &Rc<Frame>| {
                let origin = inner
                    .code()
                    .source
                    .origin
                    .as_ref()
                    .filter(|_| inner.kind == FrameKind::Script);
                origin.is_some_and(|origin| frame.spells_out(&origin.start))
            };
            if !nest.last().is_none_or(is_around) {
                break;
            }
            nest.push(frame);
        }
        let (outermost, inner) = nest.split_last().filter(|(_, inner)| !inner.is_empty())?;
        let mut code = self.untraced_code(outermost)?;
        for frame in inner[1..].iter().rev() {
            if line_in(&code, frame).is_none() {
                code = self.untraced_code(frame)?;
            }
        }
        line_in(&code, &inner[0])
    }
}
