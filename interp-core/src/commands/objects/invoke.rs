//! Calling methods.

use std::rc::Rc;

use super::chain::{Chain, ChainEntry, NO_METHOD, Purpose};
use super::method::MethodAction;
use super::object::Object;
use crate::runtime::names::PreparedCall;
use crate::runtime::vm::{Frame, Lookup, MethodContext, assemble};
use crate::value::exception::abridged;
use crate::{Exception, Handler, Interp, Key, Outcome, Result, Value};

/// An object's command, or its `my`.
pub(super) struct Receiver {
    pub(super) object: Rc<Object>,
    pub(super) is_public: bool,
}

impl Receiver {
    /// The class under which a profile lists the methods that are called through this command.
    #[inline]
    fn listing_class(&self) -> Option<Rc<Object>> {
        let object = &self.object;
        if object.as_class.get().is_some() {
            Some(object.clone())
        } else {
            object.class.borrow().clone()
        }
    }

    fn purpose(&self) -> Purpose {
        if self.is_public {
            Purpose::Public
        } else {
            Purpose::Private
        }
    }
}

impl Handler for Receiver {
    fn call(&self, interp: &Interp, words: &[Value]) -> Outcome {
        self.object.receive(interp, words, self.purpose())
    }

    fn prepare_call<'w>(&self, interp: &Interp, words: &'w [Value]) -> Option<PreparedCall<'w>> {
        let object = &self.object;
        let chain = object.cached_chain(&Key::new(words.get(1)?).ok()?, self.purpose())?;
        // A filter must be told when it has ended, which takes a call of its own.
        let step = chain
            .steps
            .first()
            .filter(|step| step.filter_of.is_none() && !chain.is_unknown)?;
        let Some(MethodAction::Procedure(procedure)) = &step.method.action else {
            return None;
        };
        let parameters = procedure.signature.parameters.len();
        Some(PreparedCall(
            procedure
                .ready_frame(interp, &object.namespace, words, 2)?
                .and_then(|frame| {
                    Rc::new(Invocation {
                        object: object.clone(),
                        chain,
                        index: 0,
                        skip: 2,
                    })
                    .set_up(frame.frame(), parameters)?;
                    Ok(frame)
                }),
        ))
    }

    fn kind(&self) -> &'static str {
        "object"
    }

    fn class_identity(&self) -> Option<std::rc::Weak<dyn std::any::Any>> {
        Some(Rc::<Object>::downgrade(&self.listing_class()?))
    }

    fn class_name(&self) -> Option<Value> {
        self.listing_class().map(|class| class.name())
    }

    fn deleted(&self, interp: &Interp) {
        if self.is_public {
            self.object.destroy_object(interp);
        }
    }
}

impl Object {
    /// Calls the method that `words[1]` names.
    #[inline]
    pub(super) fn receive(
        self: &Rc<Self>,
        interp: &Interp,
        words: &[Value],
        purpose: Purpose,
    ) -> Outcome {
        let chain = self.chain(&words.get(1).map_or(Ok(NO_METHOD), Key::new)?, purpose)?;
        if chain.steps.is_empty() {
            let Some(name) = words.get(1) else {
                return Err(Exception::wrong_words(words, "method ?arg ...?"));
            };
            let message = format!(
                "impossible to invoke method \"{name}\": no defined method or unknown method"
            );
            return Err(Exception::error(message).looking_up("METHOD", name));
        }
        let skip = if chain.is_unknown { 1 } else { 2 };
        Invocation {
            object: self.clone(),
            chain,
            index: 0,
            skip,
        }
        .run(interp, words)
    }
}

/// One step of a chain, as it runs.
pub(super) struct Invocation {
    pub(super) object: Rc<Object>,
    pub(super) chain: Rc<Chain>,
    pub(super) index: usize,
    /// How many words come before the arguments.
    pub(super) skip: usize,
}

impl Invocation {
    pub(super) fn step(&self) -> &ChainEntry {
        &self.chain.steps[self.index]
    }

    /// The same call, at a later step.
    pub(super) fn at(&self, index: usize, skip: usize) -> Self {
        Self {
            object: self.object.clone(),
            chain: self.chain.clone(),
            index,
            skip,
        }
    }

    /// Runs the step. The outcome may stand for a tail call.
    #[inline]
    pub(super) fn run(self, interp: &Interp, words: &[Value]) -> Outcome {
        let this = Rc::new(self);
        let object = &this.object;
        let step = this.step();
        let was_filtering = object
            .is_filtering
            .replace(step.filter_of.is_some() || this.chain.is_unfiltered);
        let outcome = match &step.method.action {
            Some(MethodAction::Procedure(procedure)) => {
                procedure.call_with(interp, &object.namespace, words, this.skip, |frame| {
                    this.clone()
                        .set_up(frame, procedure.signature.parameters.len())
                })
            }
            Some(MethodAction::Native(native)) => interp.forward(|| native(interp, &this, words)),
            Some(MethodAction::Forward(prefix)) => this.forward(interp, prefix, words),
            None => Ok(Value::EMPTY),
        };
        object.is_filtering.set(was_filtering);
        outcome
    }

    fn forward(&self, interp: &Interp, prefix: &Value, words: &[Value]) -> Outcome {
        let prefix = prefix.as_list()?;
        let (leading, args) = words.split_at(self.skip);
        let full = assemble(&[prefix, args])?;
        let outcome = interp.forward(|| interp.call(&full, Lookup::from(&self.object.namespace)));
        outcome.map_err(|exception| exception.forwarded(leading, prefix.len()))
    }

    /// Makes a procedure's frame this method's.
    #[inline(always)]
    fn set_up(self: Rc<Self>, frame: &Frame, parameters: usize) -> Result<()> {
        if frame.locals().len() > parameters {
            let method = &self.step().method;
            method.link_variables(frame, parameters, &self.object.namespace)?;
        }
        frame.set_context(self);
        Ok(())
    }

    /// The error for a native method's wrong number of arguments.
    pub(super) fn wrong_args(&self, words: &[Value], usage: &str) -> Exception {
        Exception::wrong_words(&words[..self.skip], usage)
    }
}

impl MethodContext for Invocation {
    fn declared(&self) -> Vec<Key> {
        let method = &self.step().method;
        method
            .declarer
            .upgrade()
            .into_iter()
            .flat_map(|declarer| declarer.definitions(method.side).variables.get())
            .collect()
    }

    fn describe(&self) -> Option<String> {
        let method = &self.step().method;
        let what = match self.chain.purpose {
            Purpose::Constructor => "constructor".into(),
            Purpose::Destructor => "destructor".into(),
            _ => format!("method \"{}\"", abridged(&method.name().to_string(), 60)),
        };
        Some(format!(
            "{} \"{}\" {what}",
            method.side.noun(),
            abridged(&method.declarer_name().to_string(), 60)
        ))
    }

    fn details(&self) -> Vec<(&'static str, Value)> {
        let step = self.step();
        vec![
            ("method", self.chain.name_of(step)),
            (step.method.side.noun(), step.method.declarer_name()),
        ]
    }
}
