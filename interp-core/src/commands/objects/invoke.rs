//! Calling methods.

use std::rc::Rc;

use super::chain::{Chain, ChainEntry, NO_METHOD, Purpose};
use super::method::MethodAction;
use super::object::Object;
use crate::runtime::names::PreparedCall;
use crate::runtime::vm::{
    FoundMethod, Frame, Lookup, MethodCall, MethodContext, MethodSite, Procedure, assemble,
};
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

    /// The chain and the plan for a call that begins with a method's body. The site keeps them.
    #[inline(never)]
    fn find_method(
        &self,
        interp: &Interp,
        name: &Value,
        site: &MethodSite,
    ) -> Option<Result<FoundMethod>> {
        let chain = self.object.cached_chain(name, self.purpose())?;
        let key = self.object.method_key(name, self.purpose());
        // A filter must be told when it has ended, which takes a call of its own.
        let step = chain
            .steps
            .first()
            .filter(|it| it.filter_of.is_none() && !chain.is_unknown)?;
        let Some(MethodAction::Procedure(procedure)) = &step.method.action else {
            return None;
        };
        let plan = step.method.plan(interp, procedure, &self.object);
        let context: Rc<dyn MethodContext> = chain;
        if let (Some(key), Ok(plan)) = (key, &plan) {
            site.set(key, &context, plan.clone());
        }
        Some(plan.map(|plan| (context, plan)))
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

    fn prepare_call<'w>(
        &self,
        interp: &Interp,
        words: &'w [Value],
        site: &MethodSite,
    ) -> Option<PreparedCall<'w>> {
        let object = &self.object;
        let name = words.get(1)?;
        let key = object.method_key(name, self.purpose());
        let cached = key.and_then(|key| site.get(key));
        let (context, plan) = match cached.filter(|it| it.1.holds_for(interp, &object.namespace)) {
            Some(cached) => cached,
            None => match self.find_method(interp, name, site)? {
                Ok(found) => found,
                Err(exception) => return Some(PreparedCall(Err(exception))),
            },
        };
        let frame = plan.frame(&object.namespace, words, 2);
        if let Ok(frame) = &frame {
            frame.frame().method.fill(MethodCall {
                context,
                step: 0,
                receiver: object.clone(),
            });
        }
        Some(PreparedCall(frame))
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
    #[inline(never)]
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
        let plan = self.step().method.plan(interp, procedure, &self.object)?;
        let frame = plan.frame(&self.object.namespace, words, self.skip)?;
        drop(plan);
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
    #[inline(always)]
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
