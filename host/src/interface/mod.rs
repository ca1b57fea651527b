//! What an application tells the authors of its plugins: its services, events and handle types.

mod json;
mod reference;
mod usage;

use std::collections::BTreeMap;

pub(crate) use usage::arg_counts;

/// A description of an application's services, events and handle types.
///
/// The application writes it to a file. With that, `tclave check --interface` finds wrong calls,
/// and `tclave reference` prints it for people, as [`Display`](std::fmt::Display) does.
///
/// Parameters are written as in Tcl's manual: `line ?level? ?detail ...?`.
///
/// ```
/// use tclave::{Host, Interface};
///
/// let host = Host::new();
/// host.service("log", |line: String| println!("{line}"));
/// let interface = host
///     .interface()
///     .service("log", "line", "Writes a line to the log.")
///     .event("checkout", "order", "A customer is about to pay.")
///     .handle("Order", "What a customer is buying.")
///     .method("Order", "discount", "rate", "Lowers every price.");
/// assert_eq!(Interface::from_json(&interface.to_json())?, interface);
/// # Ok::<(), tclave::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Interface {
    pub(crate) services: Signatures,
    pub(crate) events: Signatures,
    handles: BTreeMap<String, HandleType>,
}

type Signatures = BTreeMap<String, Signature>;

/// A service, an event or a method.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Signature {
    /// `None` if the application has not said.
    pub(crate) parameters: Option<String>,
    pub(crate) doc: String,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct HandleType {
    doc: String,
    methods: Signatures,
}

fn describe(signatures: &mut Signatures, name: &str, parameters: &str, doc: &str) {
    let parameters = Some(parameters.into());
    let doc = doc.into();
    signatures.insert(name.into(), Signature { parameters, doc });
}

impl Interface {
    /// An interface with nothing in it. [`Host::interface`](crate::Host::interface) gives one with
    /// a host's services.
    pub fn new() -> Self {
        Self::default()
    }

    /// Describes a service, in place of any description of that name.
    pub fn service(mut self, name: &str, parameters: &str, doc: &str) -> Self {
        describe(&mut self.services, name, parameters, doc);
        self
    }

    /// Describes an event, and the arguments that its hooks get.
    pub fn event(mut self, name: &str, parameters: &str, doc: &str) -> Self {
        describe(&mut self.events, name, parameters, doc);
        self
    }

    /// Describes a type of handle.
    pub fn handle(mut self, name: &str, doc: &str) -> Self {
        self.handles.entry(name.into()).or_default().doc = doc.into();
        self
    }

    /// Describes a method of a type of handle.
    pub fn method(mut self, handle: &str, name: &str, parameters: &str, doc: &str) -> Self {
        let handle = self.handles.entry(handle.into()).or_default();
        describe(&mut handle.methods, name, parameters, doc);
        self
    }
}
