//! Arguments that are converted now, for a task that will enter its plugin later.
//!
//! A handle's name depends on who receives it, so until then a placeholder stands for it.

use std::cell::RefCell;
use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::rc::Rc;

use super::Arguments;
use super::handle::AnyHandle;
use super::peer::HandleReceiver;
use crate::meter::{self, Buffer};
use crate::{Dict, Foreign, Interp, Key, Kind, Outcome, Result, Value, contain_panic};

#[derive(Clone)]
pub(crate) struct StoredArguments {
    list: Value,
    /// None if there are no handles.
    placeholders: Option<Rc<Placeholders>>,
}

#[derive(Default)]
struct Placeholders(RefCell<HashMap<String, Foreign<Rc<dyn AnyHandle>>>>);

impl HandleReceiver for Placeholders {
    fn receive_handle(&self, handle: Rc<dyn AnyHandle>) -> Outcome {
        let mut handles = self.0.borrow_mut();
        // It is random, so that no text among the arguments can be taken for it.
        let random = RandomState::new().hash_one(());
        let placeholder = format!("handle#{}#{random:016x}", handles.len());
        handles.insert(placeholder.clone(), Foreign::new(handle));
        Ok(placeholder.into())
    }
}

impl Placeholders {
    /// The value with each placeholder's handle given to `receiver`.
    fn fill(&self, value: &Value, receiver: &dyn HandleReceiver) -> Outcome {
        meter::check()?;
        let fill = |part: &Value| meter::with_callback_stack(|| self.fill(part, receiver));
        match value.kind() {
            Kind::List(items) => {
                let mut filled = Buffer::with_capacity(items.len())?;
                items.iter().try_for_each(|item| filled.push(fill(item)?))?;
                Ok(Value::exact_list(filled))
            }
            Kind::Dict(dict) => {
                let mut filled = Dict::new();
                for (key, item) in dict.iter() {
                    filled.insert(Key::new(&fill(key)?)?, fill(item)?)?;
                }
                Ok(Value::exact_dict(filled))
            }
            Kind::Text => {
                let handle = self.0.borrow().get(&*value.text()?).map(|it| Rc::clone(it));
                handle.map_or_else(|| Ok(value.clone()), |it| receiver.receive_handle(it))
            }
            _ => Ok(value.clone()),
        }
    }
}

impl StoredArguments {
    /// Converts the arguments for `command` at the expense of `interp`.
    pub(crate) fn new(
        interp: &Interp,
        command: &Value,
        args: &(impl Arguments + ?Sized),
    ) -> Result<Self> {
        let placeholders = Placeholders::default();
        let to_list = |words: &[Value]| Value::list_of(&words[1..]);
        let convert = || args.with_words_for(Some(&placeholders), command, to_list);
        let list = interp.enter(|| contain_panic(convert))?;
        let has_handles = !placeholders.0.borrow().is_empty();
        let placeholders = has_handles.then(|| Rc::new(placeholders));
        Ok(Self { list, placeholders })
    }
}

impl Arguments for StoredArguments {
    fn with_words_for(
        &self,
        receiver: Option<&dyn HandleReceiver>,
        command: &Value,
        call: impl FnOnce(&[Value]) -> Outcome,
    ) -> Outcome {
        let list = match self.placeholders.as_ref().zip(receiver) {
            Some((placeholders, receiver)) => &placeholders.fill(&self.list, receiver)?,
            None => &self.list,
        };
        list.as_list()?.with_words(command, call)
    }
}
