//! The command prefixes that a plugin has handed to the application.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt;
use std::rc::{Rc, Weak};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::thread::{self, ThreadId};

use parking_lot::Mutex;
use serde_core::{Deserialize, Deserializer, de};
use slotmap::{SlotMap, new_key_type};

use super::Sandbox;
use crate::convert::{CALLBACK, deserialize_object};
use crate::meter::Charge;
use crate::{ErrorKind, Exception, Extension, Interp, Result, Value};

/// What a plugin is charged for a callback, beyond its prefix.
const CALLBACK_OVERHEAD: usize = 160;

/// A plugin's command prefix, which the application keeps and calls later.
///
/// A service or a method takes one as a parameter. It runs at level 0 under the plugin's limits. It
/// belongs to the version that made it, and dies when that is reloaded or unloaded. The plugin is
/// charged for it until the last clone is dropped.
///
/// It can be kept on any thread. Call it on its host's thread, or else through
/// [`Pool::call_callback`](crate::Pool::call_callback).
///
/// ```
/// # let plugins = tclave::doctest::plugins();
/// use tclave::{Callback, Host};
///
/// let host = Host::new();
/// let (sender, kept) = std::sync::mpsc::channel();
/// host.service("log", move |callback: Callback| sender.send(callback));
/// host.load_all(&plugins)?;
/// # std::fs::write(plugins.join("greeter/main.tcl"), "proc greet {name} { log {string toupper} }")?;
/// # host.reload("greeter")?;
///
/// // The plugin calls `log {string toupper}`.
/// host.call::<()>("greeter", "greet", ("Ada",))?;
/// let callback = kept.recv()?;
/// assert_eq!(callback.call::<String>(("tea",))?, "TEA");
///
/// host.unload("greeter")?;
/// assert!(!callback.is_alive());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Callback(Arc<CallbackId>);

new_key_type! {
    struct CallbackKey;
}

struct CallbackId {
    table: Arc<TableId>,
    key: CallbackKey,
}

/// The part of a table that other threads can see.
struct TableId {
    /// No other table in the process has it.
    number: u64,
    plugin: String,
    thread: ThreadId,
    /// The callbacks that the application has dropped, and that are still in the table.
    dropped: Mutex<Vec<CallbackKey>>,
}

/// Made when a plugin hands over its first callback.
#[derive(Default)]
struct CallbackTable {
    owner: RefCell<Option<(Weak<Sandbox>, Arc<TableId>)>>,
    prefixes: RefCell<SlotMap<CallbackKey, (Value, Charge)>>,
}

static NEXT_TABLE: AtomicU64 = AtomicU64::new(0);

thread_local! {
    static TABLES: RefCell<BTreeMap<u64, Weak<CallbackTable>>> = const { RefCell::new(BTreeMap::new()) };
}

impl Extension for CallbackTable {
    fn new(_: &Interp) -> Self {
        Self::default()
    }

    fn teardown(&self, _: &Interp) {
        if let Some((_, id)) = self.owner.take() {
            // If the thread is ending, the map may have gone first.
            let _ = TABLES.try_with(|tables| tables.borrow_mut().remove(&id.number));
        }
    }
}

impl CallbackTable {
    fn id(self: &Rc<Self>, sandbox: &Rc<Sandbox>) -> Arc<TableId> {
        let mut owner = self.owner.borrow_mut();
        let (_, id) = owner.get_or_insert_with(|| {
            let id = TableId {
                number: NEXT_TABLE.fetch_add(1, Ordering::Relaxed),
                plugin: sandbox.name().into(),
                thread: thread::current().id(),
                dropped: Mutex::default(),
            };
            // On a thread that is ending, the callback is dead from the start.
            let _ = TABLES.try_with(|it| it.borrow_mut().insert(id.number, Rc::downgrade(self)));
            (Rc::downgrade(sandbox), Arc::new(id))
        });
        id.clone()
    }

    fn remove_dropped(&self, id: &TableId) {
        let dropped = std::mem::take(&mut *id.dropped.lock());
        for key in dropped {
            let _prefix = self.prefixes.borrow_mut().remove(key);
        }
    }
}

impl TableId {
    /// The table, if it is on this thread and still exists.
    fn table(&self) -> Option<Rc<CallbackTable>> {
        let find = TABLES.try_with(|tables| tables.borrow().get(&self.number)?.upgrade());
        find.ok().flatten()
    }
}

impl Drop for CallbackId {
    fn drop(&mut self) {
        self.table.dropped.lock().push(self.key);
        // From another thread, it is removed when the plugin makes its next callback.
        if let Some(table) = self.table.table() {
            table.remove_dropped(&self.table);
        }
    }
}

impl Sandbox {
    /// Keeps a prefix for the application, at the expense of the running interpreter.
    pub(crate) fn add_callback(self: &Rc<Self>, prefix: &Value) -> Result<Callback> {
        if prefix.as_prefix()?.is_empty() {
            let error = Exception::error("expected a command prefix but got \"\"");
            return Err(error.with_code(["TCL", "VALUE"]));
        }
        let table = self.interp.extension::<CallbackTable>();
        let id = table.id(self);
        table.remove_dropped(&id);
        let entry = (prefix.clone(), Charge::take(CALLBACK_OVERHEAD)?);
        let key = table.prefixes.borrow_mut().insert(entry);
        Ok(Callback(Arc::new(CallbackId { table: id, key })))
    }
}

impl Callback {
    /// The name of the plugin that made it.
    pub fn plugin(&self) -> &str {
        &self.0.table.plugin
    }

    /// Whether it can be called on this thread: its plugin is here, and has not been reloaded.
    pub fn is_alive(&self) -> bool {
        self.target().is_ok()
    }

    /// The thread that its plugin runs on.
    pub(crate) fn thread(&self) -> ThreadId {
        self.0.table.thread
    }

    /// Its sandbox and its prefix, which is not empty.
    pub(crate) fn target(&self) -> Result<(Rc<Sandbox>, Value)> {
        if self.thread() != thread::current().id() {
            return Err(self.misplaced("on another thread"));
        }
        let find = || {
            let table = self.0.table.table()?;
            let sandbox = table.owner.borrow().as_ref()?.0.upgrade()?;
            let prefix = table.prefixes.borrow().get(self.0.key)?.0.clone();
            (!sandbox.is_retired()).then_some((sandbox, prefix))
        };
        find().ok_or_else(|| self.dead())
    }

    pub(crate) fn dead(&self) -> Exception {
        let plugin = self.plugin();
        Exception::error(format!(
            "the callback is dead: plugin \"{plugin}\" has been reloaded or unloaded"
        ))
        .with_code(["TCLAVE", "CALLBACK", "DEAD", plugin])
        .with_kind(ErrorKind::Deleted)
    }

    pub(crate) fn misplaced(&self, place: &str) -> Exception {
        let plugin = self.plugin();
        Exception::error(format!("the callback's plugin \"{plugin}\" is {place}"))
            .with_code(["TCLAVE", "CALLBACK", "THREAD", plugin])
            .with_kind(ErrorKind::NotFound)
    }
}

impl fmt::Debug for Callback {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Callback")
            .field("plugin", &self.plugin())
            .finish_non_exhaustive()
    }
}

impl<'de> Deserialize<'de> for Callback {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let object = deserialize_object(CALLBACK, input)?;
        let callback = object.downcast_ref().cloned();
        callback.ok_or_else(|| de::Error::custom("expected a callback"))
    }
}
