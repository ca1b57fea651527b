//! Calling methods.

use std::rc::Rc;

use super::chain::{Chain, ChainEntry, NO_METHOD, Purpose};
use super::method::MethodAction;
use super::object::Object;
use crate::runtime::names::PreparedCall;
use crate::runtime::vm::{Frame, Lookup, MethodCall, MethodContext, Procedure, assemble};
use crate::value::exception::abridged;
use crate::{Exception, Handler, Interp, Key, Outcome, Value};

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
        let frame = procedure.ready_frame(interp, &object.namespace, words, 2)?;
        let frame = frame.and_then(|frame| {
            let linked = step.method.link_variables(frame.frame(), object);
            linked.map(|()| frame)
        });
        let call = Invocation {
            object: object.clone(),
            chain,
            index: 0,
            skip: 2,
        };
        Some(PreparedCall(frame.inspect(|it| call.attach_to(it.frame()))))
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
    pub(super) fn run(&self, interp: &Interp, words: &[Value]) -> Outcome {
        let step = self.step();
        let is_filtering = &self.object.is_filtering;
        let was_filtering =
            is_filtering.replace(step.filter_of.is_some() || self.chain.is_unfiltered);
        let outcome = match &step.method.action {
            Some(MethodAction::Procedure(procedure)) => self.run_body(interp, procedure, words),
            Some(MethodAction::Native(native)) => interp.forward(|| native(interp, self, words)),
            Some(MethodAction::Forward(prefix)) => self.forward(interp, prefix, words),
            None => Ok(Value::EMPTY),
        };
        is_filtering.set(was_filtering);
        outcome
    }

    #[inline(always)]
    fn run_body(&self, interp: &Interp, procedure: &Procedure, words: &[Value]) -> Outcome {
        let frame = procedure.frame(interp, &self.object.namespace, words, self.skip)?;
        self.step()
            .method
            .link_variables(frame.frame(), &self.object)?;
        self.at(self.index, self.skip).attach_to(frame.frame());
        interp.run_procedure(frame)
    }

    #[inline(never)]
    fn forward(&self, interp: &Interp, prefix: &Value, words: &[Value]) -> Outcome {
        let prefix = prefix.as_list()?;
        let (leading, args) = words.split_at(self.skip);
        let full = assemble(&[prefix, args])?;
        let outcome = interp.forward(|| interp.call(&full, Lookup::from(&self.object.namespace)));
        outcome.map_err(|exception| exception.forwarded(leading, prefix.len()))
    }

    /// Makes a new frame this method's.
    #[inline(always)]
    pub(super) fn attach_to(self, frame: &Frame) {
        frame.method.fill(MethodCall {
            context: self.chain,
            step: self.index,
            receiver: self.object,
        });
    }

    /// The step that a frame is running.
    #[inline]
    pub(super) fn of(frame: &Frame) -> Option<Self> {
        let call = frame.method.get_as()?;
        Some(Self {
            object: call.receiver,
            chain: call.context,
            index: call.step,
            skip: 0,
        })
    }

    /// The error for a native method's wrong number of arguments.
    pub(super) fn wrong_args(&self, words: &[Value], usage: &str) -> Exception {
        Exception::wrong_words(&words[..self.skip], usage)
    }
}

impl MethodContext for Chain {
    fn declared(&self, step: usize) -> Vec<Key> {
        self.steps[step].method.declared().collect()
    }

    fn describe(&self, step: usize) -> Option<String> {
        let method = &self.steps[step].method;
        let what = match self.purpose {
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

    fn details(&self, step: usize) -> Vec<(&'static str, Value)> {
        let step = &self.steps[step];
        vec![
            ("method", self.name_of(step)),
            (step.method.side.noun(), step.method.declarer_name()),
        ]
    }
}
