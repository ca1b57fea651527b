//! Pushing and popping frames, and choosing whose variables are in use.

use std::rc::Rc;

use scopeguard::{ScopeGuard, defer};

use super::{Frame, FrameKind, NewFrame, TailCall};
use crate::cell::try_drop;
use crate::parse::{Origin, Position};
use crate::runtime::names::{Namespace, Slot, VarFlag};
use crate::runtime::{Interp, unique_number};
use crate::{Exception, Limit, Outcome, Result, Value};

impl Interp {
    /// The frame whose variables are in use.
    #[inline(always)]
    pub(crate) fn scope(&self) -> Rc<Frame> {
        self.vm
            .scope
            .get()
            .unwrap_or_else(|| unreachable!("some frame's variables are always in use"))
    }

    /// Whether the global variables are those in use.
    #[inline(always)]
    pub(in crate::runtime) fn is_at_top_level(&self) -> bool {
        self.vm.scope.address() == Rc::as_ptr(self.global_frame()).cast()
    }

    #[inline]
    pub(crate) fn current_namespace(&self) -> Rc<Namespace> {
        self.scope().namespace()
    }

    /// The frame whose variables are in use, and then those at each lower level.
    pub(crate) fn scopes(&self) -> impl Iterator<Item = Rc<Frame>> + use<> {
        std::iter::successors(Some(self.scope()), |frame| frame.caller.get())
    }

    pub(crate) fn scope_at(&self, level: i64) -> Option<Rc<Frame>> {
        if level == 0 {
            return Some(self.global_frame().clone());
        }
        self.scopes()
            .find(|frame| i64::from(frame.level.get()) <= level)
            .filter(|frame| i64::from(frame.level.get()) == level)
    }

    /// The frame at a level that is absolute if positive, and else relative.
    pub(crate) fn frame_numbered(&self, number: &Value) -> Result<Rc<Frame>> {
        let given = i64::from(number.as_i32()?);
        let level = if given > 0 {
            given
        } else {
            i64::from(self.scope().level.get()) + given
        };
        let missing = || {
            Exception::error(format!("bad level \"{number}\"")).looking_up("STACK_LEVEL", number)
        };
        self.scope_at(level)
            .filter(|_| level > 0)
            .ok_or_else(missing)
    }

    /// Runs `work` with the variables of another frame, as `uplevel` does.
    #[inline]
    pub(crate) fn in_scope<T>(&self, frame: Rc<Frame>, work: impl FnOnce() -> T) -> T {
        let resumed = self.vm.scope.replace(Some(frame));
        defer!(drop(self.vm.scope.replace(resumed)));
        work()
    }

    /// Runs `work` at a new level in a namespace. `words` are what `info level` shows for it.
    pub(crate) fn in_namespace<T>(
        &self,
        namespace: &Rc<Namespace>,
        words: &[Value],
        work: impl FnOnce() -> T,
    ) -> T {
        let frame = Frame::for_namespace(namespace);
        // SAFETY: the frame is popped before this function ends, in a panic too.
        unsafe { frame.set_words(words) };
        let entry = Rc::as_ptr(&frame);
        self.push_level(frame);
        let result = self.popping_on_panic(entry, work);
        let frame = self.pop_level();
        if frame.has_extras() {
            self.finish_extras(&frame);
        }
        result
    }

    /// Runs `work` in a frame that has been pushed. If it panics, that frame and all above it are
    /// popped.
    ///
    /// Frames point at words on the native stack, which a panic frees.
    #[inline(always)]
    pub(crate) fn popping_on_panic<T>(&self, entry: *const Frame, work: impl FnOnce() -> T) -> T {
        let guard = scopeguard::guard((), |()| self.abandon_frames(entry));
        let result = work();
        ScopeGuard::into_inner(guard);
        result
    }

    /// Pops frames down to and including `entry`, and runs no traces.
    #[cold]
    fn abandon_frames(&self, entry: *const Frame) {
        let count = self
            .family
            .frames()
            .position(|frame| Rc::as_ptr(&frame) == entry)
            .map_or(0, |at| at + 1);
        for _ in 0..count {
            let frame = self.pop();
            frame.forget_words();
            let caller = frame.caller.take();
            if frame.kind != FrameKind::Script {
                self.vm.scope.replace(caller);
            }
            if frame.kind != FrameKind::Namespace {
                self.vm.depth.update(|depth| depth - 1);
            }
        }
    }

    /// As in tclsh, the outermost script is not itself a level.
    #[inline(always)]
    pub(super) fn is_too_deep(&self) -> bool {
        self.vm.depth.get() > self.vm.recursion_limit.get()
    }

    #[inline(always)]
    pub(in crate::runtime) fn check_depth(&self) -> Result<()> {
        if self.is_too_deep() {
            return Err(Exception::limit(Limit::Stack));
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn enter_level(&self) -> Result<()> {
        self.check_depth()?;
        self.vm.depth.update(|depth| depth + 1);
        Ok(())
    }

    #[inline(always)]
    fn push_level(&self, frame: Rc<Frame>) {
        let caller = self.vm.scope.replace(Some(frame.clone()));
        // SAFETY: some frame's variables are always in use.
        let level = unsafe { caller.as_ref().unwrap_unchecked() }.level.get();
        frame.level.set(level + 1);
        frame.caller.fill(caller);
        self.push(frame);
    }

    #[inline(always)]
    fn push(&self, frame: Rc<Frame>) {
        let top = &self.family.stack.top;
        frame.below.fill(top.take());
        top.fill(Some(frame));
    }

    #[inline(always)]
    fn pop(&self) -> Rc<Frame> {
        let top = &self.family.stack.top;
        let frame = top
            .take()
            .unwrap_or_else(|| unreachable!("every pop follows a push"));
        top.fill(frame.below.take());
        frame
    }

    #[inline(always)]
    fn pop_level(&self) -> Rc<Frame> {
        let frame = self.pop();
        frame.forget_words();
        self.vm.scope.replace(frame.caller.take());
        frame
    }

    /// # Safety
    ///
    /// The words of the call must stay as they are until the frame has been popped.
    #[inline(always)]
    pub(crate) unsafe fn push_procedure(&self, call: NewFrame<'_>) -> Result<()> {
        self.enter_level()?;
        self.push_level(call.into_frame());
        Ok(())
    }

    /// As [`Interp::push_procedure`], for a caller that has checked the depth.
    ///
    /// # Safety
    ///
    /// The same.
    #[inline(always)]
    pub(super) unsafe fn push_procedure_within_depth(&self, call: NewFrame<'_>) {
        self.vm.depth.update(|depth| depth + 1);
        self.push_level(call.into_frame());
    }

    /// Pops a procedure's frame and unsets its variables. Gives the tail call that it asked for.
    #[inline(always)]
    pub(in crate::runtime) fn pop_procedure(&self) -> Option<Box<TailCall>> {
        let frame = self.pop_level();
        self.vm.depth.update(|depth| depth - 1);
        let lasting = frame.registers.lasting_temporaries();
        lasting.iter().for_each(Slot::release_object);
        for slot in frame.locals() {
            if slot.is_indirect() && slot.is_own() {
                self.dispose_of_local(&frame, slot);
            }
            slot.clear();
        }
        let tail_call = if frame.has_extras() {
            self.finish_extras(&frame)
        } else {
            None
        };
        frame.method.clear();
        frame.recycle();
        tail_call
    }

    /// The fast path of [`Interp::pop_procedure`] for `frame`, which is on top. It frees nothing and
    /// runs no trace. If that is not enough, it leaves the rest of the work to the plain path.
    #[inline(always)]
    pub(super) fn try_pop_procedure(&self, frame: &Frame) -> bool {
        // SAFETY: a procedure's frame runs code.
        let unit = unsafe { frame.running_unit() };
        let is_emptied = !frame.has_extras()
            && frame
                .registers
                .lasting_temporaries()
                .iter()
                .all(Slot::try_release)
            && frame.locals().iter().all(Slot::try_clear)
            && frame.method.try_clear();
        let top = &self.family.stack.top;
        // One count is the stack's, and the other is that of the variables in use.
        if !(is_emptied && unit.has_room_for_spare() && top.count() == 2) {
            return false;
        }
        // SAFETY: the frame is on top, and its variables are in use.
        let (frame, scope) = unsafe {
            let frame = top.take().unwrap_unchecked();
            let scope = self
                .vm
                .scope
                .replace(frame.caller.take())
                .unwrap_unchecked();
            (frame, scope)
        };
        debug_assert!(Rc::ptr_eq(&frame, &scope));
        std::mem::forget(try_drop(scope));
        top.fill(frame.below.take());
        frame.forget_words();
        self.vm.depth.update(|depth| depth - 1);
        unit.add_spare(frame);
        true
    }

    #[inline(never)]
    fn dispose_of_local(&self, frame: &Frame, slot: &Slot) {
        let var = slot
            .var()
            .filter(|var| var.is(VarFlag::Traced) || var.is(VarFlag::Array));
        let index = frame.locals().element_offset(slot).unwrap_or_default();
        if let (Some(var), Some((_, name, ()))) = (var, frame.code().body.locals.entry_from(index))
        {
            self.dispose_of(name.clone(), var);
        }
    }

    #[inline(never)]
    fn finish_extras(&self, frame: &Frame) -> Option<Box<TailCall>> {
        let extras = frame.take_extras()?;

        extras
            .variables
            .into_entries()
            .for_each(|(name, var)| self.dispose_of(name, var));
        if extras.delays_deletion {
            self.delete_namespace(&frame.namespace());
        }
        extras.tail_call.map(Box::new)
    }

    /// Runs a script's code with the variables that are in use.
    #[inline(always)]
    pub(in crate::runtime) fn run_frame(&self, frame: Rc<Frame>, scope: Rc<Frame>) -> Outcome {
        self.enter_level()?;
        let keeps_variables =
            scope.kind == FrameKind::Namespace && !frame.borrow_namespace().shares_scope();
        if frame.keeps_variables.replace(keeps_variables) && !keeps_variables {
            frame.forget_variables();
        }
        frame.caller.fill(Some(scope));
        frame.rewind(frame.unit());
        self.push(frame);
        // SAFETY: the frame has just been pushed, and is popped only below.
        let outcome = unsafe { super::execute(self) };
        let frame = self.pop();
        self.vm.depth.update(|depth| depth - 1);
        frame.caller.take();
        if !keeps_variables {
            frame.forget_variables();
        }
        let temporaries = match outcome {
            Ok(_) => frame.registers.lasting_temporaries(),
            Err(_) => frame.registers.temporaries(),
        };
        temporaries.iter().for_each(Slot::release_object);
        frame.recycle();
        outcome
    }

    /// Where the running command defines a procedure, if `body` is literal text in a file.
    pub(super) fn position_of_definition(&self, body: &Value) -> Option<Position> {
        let frame = self.family.frames().next();
        let written_here = frame.as_ref().and_then(|frame| {
            let statement = frame.statement()?;
            let text = frame.code().text_of(statement).trim_end();
            let body = body.text().ok()?;
            let before = |open: char, close: &str| {
                text.strip_suffix(close)?
                    .strip_suffix(&*body)?
                    .strip_suffix(open)
            };
            let bare = || before(' ', "").filter(|_| !body.is_empty());
            before('{', "}")
                .or_else(|| before('"', "\""))
                .or_else(bare)
                .and_then(|_| frame.position())
        });
        written_here.or_else(|| Origin::of(body).map(|origin| origin.start.clone()))
    }

    /// A global built-in's name as the running statement spells it: with or without leading colons.
    pub(crate) fn written_name(&self, name: &str) -> Value {
        let is_qualified = self.family.frames().next().is_some_and(|frame| {
            frame
                .statement()
                .is_some_and(|statement| frame.code().text_of(statement).starts_with("::"))
        });
        if is_qualified {
            format!("::{name}").into()
        } else {
            name.into()
        }
    }

    /// Invalidates all compiled code. Running frames are checked now, and other code when it next
    /// starts.
    pub(crate) fn invalidate_compiled_code(&self) {
        self.vm.epoch.set(unique_number());
        if self.vm.depth.get() > 0 && self.is_suspended() {
            self.limits.defer_invalidation();
            crate::meter::alert_this_thread();
        } else if self.vm.depth.get() > 0 {
            self.family
                .frames()
                .for_each(|frame| self.revalidate_frame(&frame));
        }
    }

    /// Deoptimizes a running frame of this interpreter if its code is no longer valid, and undoes
    /// that if it is valid again.
    pub(crate) fn revalidate_frame(&self, frame: &Frame) {
        if let Some(unit) = frame.try_unit()
            && frame
                .interp()
                .is_some_and(|interp| std::ptr::eq(&*interp, self))
        {
            let namespace = frame.namespace();
            let is_verified = unit.verify(self, &namespace);
            if !is_verified {
                self.update_marks(unit);
            }
            frame.set_deoptimized(!is_verified && !self.is_code_valid(&unit.code, &namespace));
        }
    }
}
