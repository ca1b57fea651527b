//! The handles that a plugin holds. Each is a command in its interpreter.

use std::any::{Any, TypeId};
use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::rc::{Rc, Weak};

use slotmap::{Key as _, KeyData, SlotMap, new_key_type};

use super::{AliasTarget, Intervention, Sandbox, revoked};
use crate::convert::{AnyHandle, HandleReceiver, Peer};
use crate::meter::Charge;
use crate::{
    CommandToken, ErrorKind, Exception, Extension, Foreign, Interp, Key, Outcome, Result, Value,
};

/// The method that every handle has, unless its type has one of that name.
const RELEASE: &str = "release";

/// What a plugin is charged for the tables' entries and the allocations behind one handle.
const HANDLE_OVERHEAD: usize = 384;

/// Gets the object, the plugin, and all the words of the call.
pub(crate) type MethodFn = dyn Fn(&dyn AnyHandle, &Rc<Sandbox>, &[Value]) -> Outcome;

/// The methods of one type of handle.
#[derive(Default)]
pub(crate) struct MethodTable(RefCell<Vec<(Key, Rc<MethodFn>)>>);

/// A host's method tables, by the type of the `Handle`.
#[derive(Default)]
pub(crate) struct HandleTypes(RefCell<HashMap<TypeId, Rc<MethodTable>>>);

impl HandleTypes {
    pub(crate) fn methods_of(&self, handle_type: TypeId) -> Rc<MethodTable> {
        self.0.borrow_mut().entry(handle_type).or_default().clone()
    }
}

impl MethodTable {
    /// Adds a method, in place of any of that name.
    pub(crate) fn insert(&self, name: Key, body: Rc<MethodFn>) {
        let mut methods = self.0.take();
        let replaced: Vec<_> = methods
            .extract_if(.., |(known, _)| *known == name)
            .collect();
        methods.push((name, body));
        self.0.replace(methods);
        drop(replaced);
    }

    #[inline]
    fn find(&self, name: &Key) -> Option<Rc<MethodFn>> {
        let methods = self.0.borrow();
        let (_, body) = methods.iter().find(|(known, _)| known == name)?;
        Some(body.clone())
    }

    #[cold]
    fn unknown(&self, name: &Key) -> Exception {
        let mut names: Vec<String> = self.0.borrow().iter().map(|it| it.0.to_string()).collect();
        names.push(RELEASE.into());
        names.sort();
        names.dedup();
        let last = names.pop().unwrap_or_default();
        let choices = match names.is_empty() {
            true => last,
            false => format!("{} or {last}", names.join(", ")),
        };
        let code = [
            "TCL".into(),
            "LOOKUP".into(),
            "METHOD".into(),
            Value::from(name),
        ];
        Exception::error(format!("unknown method \"{name}\": must be {choices}")).with_code(code)
    }
}

new_key_type! {
    struct HandleKey;
}

/// Made when a plugin gets its first handle.
struct HandleTable {
    /// Random, so that a name from another table is not taken for one of this.
    tag: u64,
    entries: RefCell<SlotMap<HandleKey, Rc<HeldHandle>>>,
    by_identity: RefCell<HashMap<usize, HandleKey>>,
    /// The lent handles, whose commands are deleted once they have expired.
    loans: RefCell<Vec<HandleKey>>,
}

struct HeldHandle {
    table: Weak<HandleTable>,
    key: HandleKey,
    name: String,
    object: Foreign<Rc<dyn AnyHandle>>,
    methods: Rc<MethodTable>,
    command: OnceCell<CommandToken>,
    _charge: Charge,
}

impl Extension for HandleTable {
    fn new(_: &Interp) -> Self {
        Self {
            tag: RandomState::new().hash_one(()),
            entries: RefCell::default(),
            by_identity: RefCell::default(),
            loans: RefCell::default(),
        }
    }
}

impl HandleTable {
    fn get(&self, key: HandleKey) -> Option<Rc<HeldHandle>> {
        self.entries.borrow().get(key).cloned()
    }

    fn find(&self, name: &str) -> Option<Rc<HeldHandle>> {
        let key = u64::from_str_radix(name.split('#').nth(1)?, 16).ok()?;
        self.get(KeyData::from_ffi(key).into())
            .filter(|held| held.name == name)
    }

    fn release_expired(&self, holder: &Sandbox) {
        for held in self
            .loans
            .take()
            .into_iter()
            .filter_map(|key| self.get(key))
        {
            match held.object.is_expired() {
                true => held.release(holder),
                false => self.loans.borrow_mut().push(held.key),
            }
        }
    }
}

impl HeldHandle {
    /// Deletes the command, whatever it is called now. That can fire the plugin's traces.
    fn release(&self, holder: &Sandbox) {
        holder.record_command(Intervention::Remove, format_args!("::{}", self.name));
        self.command.get().inspect(|command| command.delete());
    }

    fn leave_table(&self) {
        if let Some(table) = self.table.upgrade()
            && let Some(_entry) = { table.entries.borrow_mut().remove(self.key) }
        {
            table
                .by_identity
                .borrow_mut()
                .remove(&self.object.identity());
        }
    }
}

impl AliasTarget for Rc<HeldHandle> {
    #[inline]
    fn call(&self, caller: Rc<Sandbox>, words: &[Value]) -> Outcome {
        let [_, method, args @ ..] = words else {
            return Err(Exception::wrong_args(&[], "method ?arg ...?"));
        };
        let name = Key::new(method)?;
        match self.methods.find(&name) {
            Some(body) => body(&**self.object, &caller, words),
            None if !method.is(RELEASE) => Err(self.methods.unknown(&name)),
            None if !args.is_empty() => Err(Exception::wrong_args(&words[1..2], "")),
            None => {
                self.release(&caller);
                Ok(Value::EMPTY)
            }
        }
    }

    fn deleted(&self) {
        self.leave_table();
    }
}

impl Sandbox {
    /// Gives the plugin a command for an object, unless it has one, and returns its name.
    ///
    /// This can fire the plugin's traces, so it needs a budget.
    pub(crate) fn add_handle(
        self: &Rc<Self>,
        object: Rc<dyn AnyHandle>,
        methods: Rc<MethodTable>,
    ) -> Outcome {
        let object = Foreign::new(object);
        let table = self.interp.extension::<HandleTable>();
        table.release_expired(self);
        let known = table.by_identity.borrow().get(&object.identity()).copied();
        if let Some(held) = known.and_then(|key| table.get(key)) {
            return Value::copy_of(&held.name);
        }
        let charge = Charge::take(object.size().saturating_add(HANDLE_OVERHEAD))?;
        let mut entries = table.entries.borrow_mut();
        let key = entries.insert_with_key(|key| {
            let number = key.data().as_ffi();
            Rc::new(HeldHandle {
                table: Rc::downgrade(&table),
                key,
                name: format!("{}#{number:x}#{:016x}", object.type_name(), table.tag),
                object,
                methods,
                command: OnceCell::new(),
                _charge: charge,
            })
        });
        let held = entries[key].clone();
        drop(entries);
        let full_name = format!("::{}", held.name);
        let command = self
            .alias(&full_name, held.clone())
            .and_then(|()| self.interp.command_token(&full_name))
            .inspect_err(|_| held.leave_table())?;
        held.command.get_or_init(|| command);
        table
            .by_identity
            .borrow_mut()
            .insert(held.object.identity(), key);
        if held.object.is_lent() {
            table.loans.borrow_mut().push(key);
        }
        Value::copy_of(&held.name)
    }

    fn held_handle(&self, name: &Value) -> Result<Rc<HeldHandle>> {
        let text = name.text()?;
        let table = self.interp.existing_extension::<HandleTable>();
        let held = table.and_then(|table| table.find(text.strip_prefix("::").unwrap_or(&text)));
        held.filter(|held| !held.object.is_expired())
            .ok_or_else(|| {
                Exception::error(format!(
                    "plugin \"{}\" has no handle \"{name:.60}\"",
                    self.name()
                ))
                .with_code(["TCLAVE", "LOOKUP", "HANDLE"])
                .with_kind(ErrorKind::NotFound)
            })
    }

    /// Takes a handle from the plugin. Like [`Sandbox::add_handle`], it needs a budget.
    pub(crate) fn release_handle(&self, name: &Value) -> Result<()> {
        self.held_handle(name).map(|held| held.release(self))
    }
}

impl HandleReceiver for Rc<Sandbox> {
    fn receive_handle(&self, handle: Rc<dyn AnyHandle>) -> Outcome {
        let host = self.host.upgrade();
        let host = host.ok_or_else(|| revoked(&handle.type_name().into()))?;
        let methods = host
            .handle_types
            .methods_of((&*handle as &dyn Any).type_id());
        self.add_handle(handle, methods)
    }
}

impl Peer for Rc<Sandbox> {
    fn find_handle(&self, name: &Value) -> Result<Rc<dyn AnyHandle>> {
        self.held_handle(name).map(|held| Rc::clone(&held.object))
    }

    fn keep_callback(&self, prefix: &Value) -> Result<Rc<dyn Any>> {
        Ok(Rc::new(self.add_callback(prefix)?))
    }
}
