//! Starting requests as tasks. The futures, the pool and the `plugin` command all come through here.

use std::cell::{Cell, RefCell};
use std::ops::Deref;
use std::rc::Rc;

use super::calls::{call_export, call_hook, check_export};
use super::{Host, HostState, LoadOptions, LoadRequest, Plugin, Replacements, Vote};
use crate::convert::{Arguments, StoredArguments};

use crate::schedule::{Submission, TaskKind, TaskQueue};
use crate::{Error, Outcome, Result, Value};

/// What became of one plugin's hook: the plugin's name, the hook's, and its outcome.
pub(crate) type HookOutcome = (String, Value, Outcome);

/// A task's handle to its host. Unlike the application's, it does not keep the host open.
pub(super) struct TaskHost {
    host: Host,
    counter: fn(&HostState) -> &Cell<usize>,
}

impl TaskHost {
    pub(super) fn new(host: &Host, counter: fn(&HostState) -> &Cell<usize>) -> Self {
        counter(&host.0).update(|count| count + 1);
        let host = host.clone();
        Self { host, counter }
    }
}

impl Deref for TaskHost {
    type Target = Host;

    fn deref(&self) -> &Host {
        &self.host
    }
}

impl Drop for TaskHost {
    fn drop(&mut self) {
        (self.counter)(&self.host.0).update(|count| count - 1);
    }
}

/// Collects the answers of several tasks in their order, and passes them on when the last is in.
struct AnswerCollector<T, F: FnOnce(Vec<T>)> {
    answers: RefCell<Vec<Option<T>>>,
    finish: Option<F>,
}

impl<T, F: FnOnce(Vec<T>)> AnswerCollector<T, F> {
    fn new(count: usize, finish: F) -> Rc<Self> {
        Rc::new(Self {
            answers: RefCell::new((0..count).map(|_| None).collect()),
            finish: Some(finish),
        })
    }
}

impl<T, F: FnOnce(Vec<T>)> Drop for AnswerCollector<T, F> {
    fn drop(&mut self) {
        if let Some(finish) = self.finish.take() {
            finish(self.answers.take().into_iter().flatten().collect());
        }
    }
}

impl Host {
    pub(crate) fn start_call(
        &self,
        plugin: &str,
        export: &Value,
        args: &(impl Arguments + ?Sized),
        submission: Submission,
        answer: impl FnOnce(Outcome) + 'static,
    ) {
        self.reload_if_due();
        match self.0.find(plugin) {
            Ok((plugin, _)) => self.start_call_of(plugin, export, args, submission, answer),
            Err(error) => answer(Err(error)),
        }
    }

    pub(super) fn start_call_of(
        &self,
        plugin: Rc<Plugin>,
        export: &Value,
        args: &(impl Arguments + ?Sized),
        submission: Submission,
        answer: impl FnOnce(Outcome) + 'static,
    ) {
        // An export that is missing now may come with a reload that is queued ahead of the call.
        let is_first = plugin.queue.len() + plugin.queue.in_progress() == 0;
        let checked = match plugin.actor().filter(|_| is_first) {
            Some(actor) => export.text().and_then(|name| check_export(&actor, &name)),
            None => Ok(()),
        };
        let args = match checked.and_then(|()| StoredArguments::new(self.interp(), export, args)) {
            Ok(args) => args,
            Err(error) => return answer(Err(error)),
        };
        let queue = plugin.queue.clone();
        let submission = submission.named(plugin.name(), export);
        let export = export.clone();
        let work = move || call_export(&plugin, &export, &args);
        let scheduler = &self.0.scheduler;
        scheduler.spawn(&queue, TaskKind::Call, submission, work, answer);
    }

    /// Starts a task for each plugin that has a hook for the event.
    pub(crate) fn start_hooks(
        &self,
        event: &str,
        args: &(impl Arguments + ?Sized),
        submission: &Submission,
        answer: impl FnOnce(Vec<HookOutcome>) + 'static,
    ) {
        self.reload_if_due();
        let hook_of = |plugin: &Rc<Plugin>| plugin.hook(event).map(|hook| (plugin.clone(), hook));
        let hooks: Vec<_> = self
            .0
            .plugins
            .borrow()
            .values()
            .filter_map(hook_of)
            .collect();
        let collector = AnswerCollector::new(hooks.len(), answer);
        let mut converted = None;
        for (rank, (plugin, hook)) in hooks.into_iter().enumerate() {
            let args =
                converted.get_or_insert_with(|| StoredArguments::new(self.interp(), &hook, args));
            let args = args.clone();
            let queue = plugin.queue.clone();
            let name = plugin.name().to_owned();
            let part = submission.part().named(&name, &hook);
            let event = event.to_owned();
            let is_skipped = Rc::new(Cell::new(false));
            let skip = is_skipped.clone();
            let work = move || match call_hook(&plugin, &event, &args?) {
                Some((_, outcome)) => outcome,
                None => {
                    skip.set(true);
                    Ok(Value::EMPTY)
                }
            };
            let collector = collector.clone();
            let answer = move |outcome| {
                let entry = (!is_skipped.get()).then_some((name, hook, outcome));
                collector.answers.borrow_mut()[rank] = entry;
            };
            let scheduler = &self.0.scheduler;
            scheduler.spawn(&queue, TaskKind::Call, part, work, answer);
        }
    }

    /// Starts a task for each request. They run one after another.
    pub(crate) fn start_loads(
        &self,
        requests: Vec<impl Into<LoadRequest>>,
        options: &LoadOptions,
        submission: &Submission,
        answer: impl FnOnce(Vec<(String, Result<(), Error>)>) + 'static,
    ) {
        let scheduler = &self.0.scheduler;
        let queue = TaskQueue::new(scheduler, options.limits.wait);
        let collector = AnswerCollector::new(requests.len(), answer);
        for (rank, request) in requests.into_iter().map(Into::into).enumerate() {
            let label = request.candidate.label.clone();
            let name = request.candidate.name.clone();
            let part = submission.part().named(&name, &"load");
            let options = options.clone();
            let host = TaskHost::new(self, |state| &state.load_handles);
            let state = Rc::downgrade(&self.0);
            let work = move || host.load_request(request, &options).map(Value::from);
            let collector = collector.clone();
            let answer = move |outcome: Outcome| {
                state
                    .upgrade()
                    .inspect(|state| state.notify_registry_listener(&name));
                let loaded = outcome.map(drop).map_err(Error::from);
                collector.answers.borrow_mut()[rank] = Some((label, loaded));
            };
            scheduler.spawn(&queue, TaskKind::Load, part, work, answer);
        }
    }

    /// Starts a reload, behind the other tasks of the first of its plugins.
    pub(crate) fn start_reload(
        &self,
        wanted: Replacements,
        vote: Option<Vote>,
        submission: Submission,
        answer: impl FnOnce(Result<(), Error>) + 'static,
    ) {
        let Some(first) = wanted.first().map(|(name, _)| name.clone()) else {
            return answer(Ok(()));
        };
        let reload = move |host: &Host, _: &str| host.replace_plugins(&wanted, vote);
        let submission = submission.named(&first, &"reload");
        self.start_replacement(&first, reload, submission, answer);
    }

    /// Starts an unload, behind the plugin's other tasks.
    pub(crate) fn start_unload(
        &self,
        name: &str,
        submission: Submission,
        answer: impl FnOnce(Result<(), Error>) + 'static,
    ) {
        let submission = submission.named(name, &"unload");
        self.start_replacement(name, Self::unload_plugin, submission, answer);
    }

    /// Starts a reload or an unload, behind the plugin's other tasks.
    fn start_replacement(
        &self,
        name: &str,
        replace: impl FnOnce(&Host, &str) -> Result<()> + 'static,
        submission: Submission,
        answer: impl FnOnce(Result<(), Error>) + 'static,
    ) {
        let plugin = match self.0.find(name) {
            Ok((plugin, _)) => plugin,
            Err(error) => return answer(Err(error.into())),
        };
        let name = name.to_owned();
        let host = TaskHost::new(self, |state| &state.replacement_handles);
        let work = move || replace(&host, &name).map(Value::from);
        let answer = |outcome: Outcome| answer(outcome.map(drop).map_err(Error::from));
        let scheduler = &self.0.scheduler;
        scheduler.spawn(&plugin.queue, TaskKind::Replace, submission, work, answer);
    }

    /// Whether any task that loads a plugin has yet to end.
    pub(crate) fn is_loading(&self) -> bool {
        self.0.load_handles.get() > 0
    }

    /// Whether any task that reloads or unloads a plugin has yet to end.
    pub(crate) fn is_replacing(&self) -> bool {
        self.0.replacement_handles.get() > 0
    }
}
