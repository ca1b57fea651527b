//! The heap part of a value: its text and its parsed forms.
//!
//! A shared object only ever gains forms. Nothing is converted back and forth, and a borrowed form
//! stays valid whatever else reads the value. A change needs sole ownership and drops the other
//! forms.

use std::any::Any;
use std::cell::{Cell, OnceCell, RefCell};

use dashu_int::IBig;
use dashu_int::ops::BitTest;

use super::chars::CharIndex;
use super::{Dict, Value};
use crate::meter::Charge;

/// What an object costs beside its text and forms, with the counts and the allocator's rounding.
const OBJECT_BYTES: usize = size_of::<HeapObject>() + 32;

/// Stands in `HeapObject::chars` until the characters have been counted.
pub(super) const UNCOUNTED: u32 = u32::MAX;

/// Set in `HeapObject::hash` if the text was made from the first form, and not the other way round.
const IS_PRINTED: u32 = 1;

pub(super) enum Form {
    List(Vec<Value>),
    Dict(Box<Dict>),
    #[expect(
        clippy::box_collection,
        reason = "a second inline vector would make every object larger"
    )]
    Bytes(Box<Vec<u8>>),
    Int(i64),
    Double(f64),
    Big(Box<IBig>),
    Chars(Box<CharIndex>),
    /// Something that a higher layer has derived from the text, such as compiled code.
    Attachment(Box<dyn Any>),
}

impl Form {
    /// The memory that the object pays for. Dicts and attachments carry charges of their own.
    fn bytes(&self) -> usize {
        match self {
            Form::List(items) => items.capacity() * size_of::<Value>(),
            Form::Bytes(bytes) => size_of::<Vec<u8>>() + bytes.capacity(),
            Form::Big(number) => size_of::<IBig>() + number.bit_len() / 7,
            Form::Dict(_) => size_of::<Dict>(),
            Form::Chars(_) => size_of::<CharIndex>(),
            Form::Attachment(attachment) => size_of_val(&**attachment),
            Form::Int(_) | Form::Double(_) => 0,
        }
    }
}

/// A chain of forms. An object with no text is defined by the first.
#[derive(Default)]
pub(super) struct Forms {
    pub(super) first: OnceCell<Form>,
    rest: OnceCell<Box<Forms>>,
}

pub(super) struct HeapObject {
    pub(super) text: OnceCell<String>,
    pub(super) forms: Forms,
    /// The number of characters in the text, which equals its length when it is ASCII.
    pub(super) chars: Cell<u32>,
    /// The hash of the text, or zero until it is needed, with [`IS_PRINTED`] in its lowest bit.
    hash: Cell<u32>,
    pub(super) charge: Charge,
}

impl HeapObject {
    #[inline]
    pub(super) fn with_text(text: String) -> Self {
        Self::new(OBJECT_BYTES + text.capacity(), text.into(), OnceCell::new())
    }

    #[inline]
    pub(super) fn with_form(form: Form) -> Self {
        Self::new(OBJECT_BYTES + form.bytes(), OnceCell::new(), form.into())
    }

    #[inline]
    fn new(bytes: usize, text: OnceCell<String>, first: OnceCell<Form>) -> Self {
        let forms = Forms {
            first,
            rest: OnceCell::new(),
        };
        Self {
            text,
            forms,
            chars: Cell::new(UNCOUNTED),
            hash: Cell::new(0),
            charge: Charge::note(bytes),
        }
    }

    /// The first form that `select` accepts.
    #[inline(always)]
    pub(super) fn find<'a, T>(&'a self, select: impl Fn(&'a Form) -> Option<T>) -> Option<T> {
        let mut link = &self.forms;
        loop {
            if let Some(found) = select(link.first.get()?) {
                return Some(found);
            }
            link = link.rest.get()?;
        }
    }

    /// The form that defines an object with no text.
    #[inline]
    pub(super) fn pure_form(&self) -> Option<&Form> {
        if self.text.get().is_none() {
            self.forms.first.get()
        } else {
            None
        }
    }

    /// The form that the object was made as, unless it was made as text.
    #[inline]
    pub(super) fn original_form(&self) -> Option<&Form> {
        if self.hash.get() & IS_PRINTED != 0 {
            self.forms.first.get()
        } else {
            self.pure_form()
        }
    }

    pub(super) fn note_printed(&self) {
        self.hash.set(IS_PRINTED);
    }

    /// Forgets what was known of text that is being changed.
    pub(super) fn note_edited(&mut self) {
        self.hash.set(0);
    }

    /// The hash of the text, which `compute` gives the first time.
    #[inline(always)]
    pub(super) fn hash(&self, compute: impl FnOnce() -> u32) -> u32 {
        if self.hash.get() <= IS_PRINTED {
            self.hash
                .update(|flag| (compute() | 2) & !IS_PRINTED | flag);
        }
        self.hash.get() | IS_PRINTED
    }

    pub(super) fn add(&self, form: Form) -> &Form {
        let mut link = &self.forms;
        let mut bytes = form.bytes();
        while link.first.get().is_some() {
            link = link.rest.get_or_init(|| {
                bytes += size_of::<Forms>();
                Box::default()
            });
        }
        self.charge.add(bytes);
        link.first.get_or_init(|| form)
    }

    /// Whether the object is nothing but its first form, and so ready to be changed in place.
    #[inline(always)]
    pub(super) fn is_bare(&self) -> bool {
        self.text.get().is_none() && self.forms.rest.get().is_none()
    }

    /// The memory that the object holds, apart from other values and a dictionary's table.
    pub(super) fn bytes(&self) -> usize {
        let links = std::iter::successors(Some(&self.forms), |link| {
            link.rest.get().map(|rest| &**rest)
        });
        let forms: usize = links
            .filter_map(|link| link.first.get())
            .map(Form::bytes)
            .sum();
        OBJECT_BYTES + self.text.get().map_or(0, String::capacity) + forms
    }

    /// Whether any form follows the first.
    #[inline(always)]
    pub(super) fn has_several_forms(&self) -> bool {
        self.forms.rest.get().is_some()
    }

    /// Drops every form, and returns the first that `keep` accepts.
    pub(super) fn take_form(&mut self, keep: impl Fn(&Form) -> bool) -> Option<Form> {
        let mut kept = None;
        let mut next = Some(std::mem::take(&mut self.forms));
        while let Some(Forms { first, rest }) = next {
            if let Some(form) = first.into_inner() {
                self.charge.shrink(form.bytes());
                kept = kept.or(keep(&form).then_some(form));
            }
            next = rest
                .into_inner()
                .map(|rest| *rest)
                .inspect(|_| self.charge.shrink(size_of::<Forms>()));
        }
        kept
    }
}

/// How deep dropping may recurse before it queues the rest.
const DROP_DEPTH: u32 = 24;

thread_local! {
    static DROPPING: Cell<u32> = const { Cell::new(0) };
    static HAS_BACKLOG: Cell<bool> = const { Cell::new(false) };
    static BACKLOG: RefCell<Vec<Forms>> = const { RefCell::new(Vec::new()) };
}

impl Drop for HeapObject {
    #[inline]
    fn drop(&mut self) {
        if self.forms.first.get().is_some() {
            drop_forms(std::mem::take(&mut self.forms));
        }
    }
}

/// Drops forms, which may hold values nested to any depth, on a bounded stack.
fn drop_forms(forms: Forms) {
    let depth = DROPPING.get();
    if depth >= DROP_DEPTH {
        HAS_BACKLOG.set(true);
        // While the thread exits there is no queue. Leaking then is better than recursing.
        let mut forms = std::mem::ManuallyDrop::new(forms);
        let _ = BACKLOG.try_with(|backlog| backlog.borrow_mut().push(std::mem::take(&mut *forms)));
        return;
    }
    DROPPING.set(depth + 1);
    drop(forms);
    if depth == 0 && HAS_BACKLOG.get() {
        while let Ok(Some(forms)) = BACKLOG.try_with(|backlog| backlog.borrow_mut().pop()) {
            drop(forms);
        }
        HAS_BACKLOG.set(false);
    }
    DROPPING.set(depth);
}
