//! The spans of the `tracing` feature.

use std::sync::{Arc, Mutex};

use tclave::Host;
use tclave::doctest::block_on;
use tracing::field::Field;
use tracing::span::{Attributes, Id, Record};
use tracing::{Event, Metadata, Subscriber};

use crate::fixture::{patient, plugin};

#[derive(Default)]
struct Log {
    spans: Vec<String>,
    entered: Vec<usize>,
    /// For each event, the spans that it happened in.
    events: Vec<String>,
}

#[derive(Clone, Default)]
struct Recorder(Arc<Mutex<Log>>);

impl Subscriber for Recorder {
    fn enabled(&self, _: &Metadata<'_>) -> bool {
        true
    }

    fn new_span(&self, span: &Attributes<'_>) -> Id {
        let mut text = span.metadata().name().to_owned();
        span.record(&mut |_: &Field, value: &dyn std::fmt::Debug| text += &format!(" {value:?}"));
        let mut log = self.0.lock().unwrap();
        log.spans.push(text.replace('"', ""));
        Id::from_u64(log.spans.len() as u64)
    }

    fn record(&self, _: &Id, _: &Record<'_>) {}

    fn record_follows_from(&self, _: &Id, _: &Id) {}

    fn event(&self, _: &Event<'_>) {
        let mut log = self.0.lock().unwrap();
        let path: Vec<&str> = log.entered.iter().map(|&it| &*log.spans[it - 1]).collect();
        let path = path.join(" > ");
        log.events.push(path);
    }

    fn enter(&self, span: &Id) {
        self.0
            .lock()
            .unwrap()
            .entered
            .push(span.into_u64() as usize);
    }

    fn exit(&self, _: &Id) {
        self.0.lock().unwrap().entered.pop();
    }
}

#[test]
fn a_service_runs_inside_the_spans_of_its_call_and_of_no_other_task() {
    let recorder = Recorder::default();
    let _default = tracing::subscriber::set_default(recorder.clone());
    let host = Host::new();
    host.service("now", || tracing::info!("now"));
    host.async_service("later", || async { tracing::info!("later") });
    let folder = tempfile::tempdir().unwrap();
    for name in ["a", "b"] {
        let path = plugin(&folder, name, "needs = ['now', 'later']", "now");
        host.load_with(path, &patient()).unwrap();
    }
    host.call::<()>("a", "run", ("now",)).unwrap();
    let waiting = host.call_async::<()>("a", "run", ("vwait forever",));
    block_on(host.call_async::<()>("b", "run", ("after 1; later; after 0 now",))).unwrap();
    drop(waiting);
    while host.tick().is_some() {}
    block_on(host.reload_async("b")).unwrap();
    let log = recorder.0.lock().unwrap();
    let expected = [
        "task a load > service a now",
        "task b load > service b now",
        "task a run > service a now",
        "task b run > service b later",
        "task b event > service b now",
        "task b reload > service b now",
    ];
    assert_eq!(log.events, expected);
    assert!(log.entered.is_empty());
}
