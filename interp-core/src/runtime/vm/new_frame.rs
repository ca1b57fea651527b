//! The frame for a call of a procedure, from binding its arguments until it is pushed.

use std::marker::PhantomData;
use std::rc::Rc;

use super::{Frame, Unit};
use crate::runtime::names::Namespace;
use crate::{Result, Value};

/// A procedure's frame that has its arguments, and has not been pushed yet.
pub(crate) struct NewFrame<'w> {
    frame: Rc<Frame>,
    words: PhantomData<&'w [Value]>,
}

impl<'w> NewFrame<'w> {
    #[inline(always)]
    fn new(frame: Rc<Frame>, unit: &Unit, words: &'w [Value]) -> Self {
        frame.rewind(unit);
        // SAFETY: a new frame borrows its words until it is pushed, and whoever pushes it keeps
        // them.
        unsafe { frame.set_words(words) };
        Self {
            frame,
            words: PhantomData,
        }
    }

    /// Copies the words after the first `skip` into the first locals of one of `unit`'s frames.
    ///
    /// # Safety
    ///
    /// There must be `unit.arity` such words.
    #[inline(always)]
    pub(super) unsafe fn with_arguments(
        frame: Rc<Frame>,
        unit: &Unit,
        words: &'w [Value],
        skip: usize,
    ) -> Self {
        let locals = frame.locals();
        for (at, argument) in words[skip..].iter().enumerate() {
            // SAFETY: the code has a local for each parameter.
            unsafe { locals.get_unchecked(at) }.fill(argument.clone());
        }
        Self::new(frame, unit, words)
    }

    #[inline(always)]
    pub(crate) fn frame(&self) -> &Rc<Frame> {
        &self.frame
    }

    #[inline(always)]
    pub(in crate::runtime) fn into_frame(self) -> Rc<Frame> {
        self.frame
    }
}

impl Unit {
    /// A frame for a call of the unit's procedure, with the words after the first `skip` as its
    /// arguments.
    #[inline(always)]
    pub(super) fn call_frame<'w>(
        self: &Rc<Self>,
        namespace: &Rc<Namespace>,
        words: &'w [Value],
        skip: usize,
    ) -> Result<NewFrame<'w>> {
        if words[skip..].len() == self.arity
            && let Some(frame) = self.spare_frame()
        {
            frame.move_to(namespace);
            // SAFETY: the arguments have just been counted.
            return Ok(unsafe { NewFrame::with_arguments(frame, self, words, skip) });
        }
        self.any_call_frame(namespace, words, skip)
    }

    /// As [`Unit::call_frame`], also for a call that needs a new frame, defaults or `args`, or is wrong.
    #[inline(never)]
    fn any_call_frame<'w>(
        self: &Rc<Self>,
        namespace: &Rc<Namespace>,
        words: &'w [Value],
        skip: usize,
    ) -> Result<NewFrame<'w>> {
        let Some(signature) = &self.owner else {
            unreachable!("only a procedure's unit is called")
        };
        let (leading, args) = words.split_at(skip);
        if !signature.accepts(args.len()) {
            return Err(signature.usage(leading));
        }
        let frame = self.frame(namespace)?;
        signature.bind(frame.locals(), args)?;
        Ok(NewFrame::new(frame, self, words))
    }
}
