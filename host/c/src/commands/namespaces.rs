//! Namespaces, and call frames in them.

use std::cell::{Cell, OnceCell, RefCell};
use std::ffi::{CString, c_int};
use std::rc::Rc;

use foldhash::HashMap;
use tclave_core::embed::{DeletionWatch, NamespaceToken, OuterLevel};
use tclave_core::{Exception, Outcome, Result, Value};

use crate::ffi::{Callback, Counted, Data, OK, Out, Str, c_string};
use crate::interp::{CInterp, found, status};
use crate::object::Obj;
use crate::variables::{GLOBAL_ONLY, NAMESPACE_ONLY, error_target};

/// `Tcl_Namespace`.
#[repr(C)]
pub struct Namespace {
    name: Str,
    full_name: Str,
    data: Cell<Data>,
    delete: Cell<Option<Callback>>,
    parent: *const Namespace,
    /// Where Tcl has its hash tables. Code that searches one calls through it, and so is stopped.
    private: [extern "C" fn() -> !; 48],
    token: NamespaceToken,
    watch: OnceCell<DeletionWatch>,
    /// What the pointers above lead to.
    owned: ([CString; 2], Option<Rc<Namespace>>),
}

impl Namespace {
    fn end(&self) {
        self.delete.take().inspect(|delete| delete(self.data.get()));
    }
}

#[derive(Default)]
pub(super) struct Namespaces {
    known: RefCell<HashMap<NamespaceToken, Rc<Namespace>>>,
    next_sweep: Cell<usize>,
    frames: RefCell<Vec<OuterLevel>>,
}

impl Namespaces {
    pub(super) fn teardown(&self) {
        let all: Vec<Rc<Namespace>> = self.known.borrow().values().cloned().collect();
        all.iter().for_each(|namespace| namespace.end());
        self.known.take();
        self.frames.take();
    }

    fn get(&self, token: NamespaceToken) -> Rc<Namespace> {
        if let Some(known) = self.known.borrow().get(&token) {
            return known.clone();
        }
        let parent = token.parent().map(|parent| self.get(parent));
        let names = [token.tail(), token.name()].map(c_string);
        let namespace = Rc::new(Namespace {
            name: Str::of(&names[0]),
            full_name: Str::of(&names[1]),
            data: Cell::default(),
            delete: Cell::new(None),
            parent: parent.as_ref().map(Rc::as_ptr).unwrap_or_default(),
            private: [crate::table::missing::private_field; _],
            token: token.clone(),
            watch: OnceCell::new(),
            owned: (names, parent),
        });
        let weak = Rc::downgrade(&namespace);
        if let Ok(watch) = token.on_deletion(move || drop(weak.upgrade().inspect(|it| it.end()))) {
            namespace.watch.get_or_init(|| watch);
        }
        let mut known = self.known.borrow_mut();
        if known.len() >= self.next_sweep.get() {
            known.retain(|token, _| token.is_alive());
            self.next_sweep.set(2 * known.len() + 64);
        }
        known.insert(token, namespace.clone());
        namespace
    }
}

impl CInterp {
    fn namespace_pointer(&self, token: Option<NamespaceToken>) -> *const Namespace {
        token
            .map(|token| Rc::as_ptr(&self.commands.namespaces.get(token)))
            .unwrap_or_default()
    }

    pub(super) fn namespace_named(&self, name: &str) -> *const Namespace {
        self.namespace_pointer(self.namespace_token(name))
    }

    /// Runs `work` in a namespace, or else in the current one.
    pub(super) fn within<T>(&self, namespace: Option<&Namespace>, work: impl FnOnce() -> T) -> T {
        let outer = namespace.map(|namespace| self.enter_namespace(&namespace.token));
        let answer = work();
        outer
            .into_iter()
            .for_each(|outer| self.leave_namespace(outer));
        answer
    }

    /// A name that can only mean something in the current namespace.
    pub(crate) fn qualified(&self, name: &str) -> String {
        match self
            .namespace_token("")
            .map(|current| current.name().to_string())
        {
            Some(current) if !name.starts_with("::") => {
                format!("{}::{name}", current.trim_end_matches(':'))
            }
            _ => name.into(),
        }
    }

    /// Looks a name up from where the context and the flags say.
    pub(crate) fn look_up_from<T>(
        &self,
        context: Option<&Namespace>,
        flags: c_int,
        name: &str,
        find: impl FnOnce(&str) -> T,
    ) -> T {
        if flags & GLOBAL_ONLY != 0 {
            return self.at_global_level(|| find(name));
        }
        self.within(context, || match flags & NAMESPACE_ONLY {
            0 => find(name),
            _ => find(&self.qualified(name)),
        })
    }

    /// A subcommand of `namespace`.
    fn in_namespace(
        &self,
        namespace: Option<&Namespace>,
        subcommand: &str,
        args: &[Value],
    ) -> Outcome {
        self.within(namespace, || {
            self.builtin(&format!("::tcl::namespace::{subcommand}"), args)
        })
    }
}

pub extern "C" fn Tcl_CreateNamespace(
    interp: &CInterp,
    name: Str,
    data: Data,
    delete: Option<Callback>,
) -> *const Namespace {
    let name = name.text();
    let refuse = |reason: &str, code: &str| {
        let error = Exception::error(format!("can't create namespace \"{name}\": {reason}"));
        Err(error.with_code(["TCL", "OPERATION", "NAMESPACE", code]))
    };
    let created = match interp.namespace_token(&name) {
        _ if name.is_empty() => refuse("only global namespace can have empty name", "CREATEGLOBAL"),
        Some(_) => refuse("already exists", "CREATEEXISTING"),
        None => interp.create_namespace(&name),
    };
    let created = found(Some(interp), created).inspect(|token| {
        let namespace = interp.commands.namespaces.get(token.clone());
        namespace.data.set(data);
        namespace.delete.set(delete);
    });
    interp.namespace_pointer(created)
}

pub extern "C" fn Tcl_DeleteNamespace(namespace: &Namespace) {
    namespace.token.clone().delete();
}

pub extern "C" fn Tcl_GetCurrentNamespace(interp: &CInterp) -> *const Namespace {
    interp.namespace_named("")
}

pub extern "C" fn Tcl_GetGlobalNamespace(interp: &CInterp) -> *const Namespace {
    interp.namespace_named("::")
}

pub extern "C" fn Tcl_FindNamespace(
    interp: &CInterp,
    name: Str,
    context: Option<&Namespace>,
    flags: c_int,
) -> *const Namespace {
    let name = name.text();
    let find = |name: &str| {
        interp
            .namespace_token(name)
            .or_else(|| interp.namespace_token(&format!("::{name}")))
    };
    let token = interp
        .look_up_from(context, flags, &name, find)
        .ok_or_else(|| {
            Exception::error(format!("unknown namespace \"{name}\"")).with_code([
                "TCL",
                "LOOKUP",
                "NAMESPACE",
                &name,
            ])
        });
    interp.namespace_pointer(found(error_target(interp, flags), token))
}

fn with_switch(switch: &str, is_on: c_int, pattern: Str) -> Vec<Value> {
    let switch = (is_on != 0).then(|| switch.into());
    switch.into_iter().chain([pattern.value()]).collect()
}

pub extern "C" fn Tcl_Export(
    interp: &CInterp,
    namespace: Option<&Namespace>,
    pattern: Str,
    clears: c_int,
) -> c_int {
    status(
        Some(interp),
        interp
            .in_namespace(namespace, "export", &with_switch("-clear", clears, pattern))
            .map(drop),
    )
}

pub extern "C" fn Tcl_Import(
    interp: &CInterp,
    namespace: Option<&Namespace>,
    pattern: Str,
    overwrites: c_int,
) -> c_int {
    status(
        Some(interp),
        interp
            .in_namespace(
                namespace,
                "import",
                &with_switch("-force", overwrites, pattern),
            )
            .map(drop),
    )
}

pub extern "C" fn Tcl_ForgetImport(
    interp: &CInterp,
    namespace: Option<&Namespace>,
    pattern: Str,
) -> c_int {
    status(
        Some(interp),
        interp
            .in_namespace(namespace, "forget", &[pattern.value()])
            .map(drop),
    )
}

pub extern "C" fn Tcl_AppendExportList(
    interp: &CInterp,
    namespace: Option<&Namespace>,
    list: Obj,
) -> c_int {
    let append = || -> Result<()> {
        let patterns = interp.in_namespace(namespace, "export", &[])?;
        patterns
            .as_list()?
            .iter()
            .try_for_each(|pattern| list.push(Obj::of(pattern).hold()))
    };
    status(Some(interp), append())
}

pub extern "C" fn Tcl_GetNamespaceUnknownHandler(
    interp: &CInterp,
    namespace: Option<&Namespace>,
) -> Option<Obj> {
    let handler = interp.in_namespace(namespace, "unknown", &[]).ok();
    handler
        .filter(|handler| !handler.is_empty())
        .map(|handler| interp.lend(&handler))
}

pub extern "C" fn Tcl_SetNamespaceUnknownHandler(
    interp: &CInterp,
    namespace: Option<&Namespace>,
    handler: Option<Obj>,
) -> c_int {
    let handler = handler.map(Obj::keep).unwrap_or_default();
    status(
        Some(interp),
        interp
            .in_namespace(namespace, "unknown", &[handler])
            .map(drop),
    )
}

/// The first field of a `Tcl_CallFrame` is its namespace.
pub extern "C" fn Tcl_PushCallFrame(
    interp: &CInterp,
    frame: Out<*const Namespace>,
    namespace: Option<&Namespace>,
    has_locals: c_int,
) -> c_int {
    let token = namespace
        .map(|it| it.token.clone())
        .or_else(|| interp.namespace_token(""));
    let Some(token) = token.filter(|_| has_locals == 0) else {
        return interp.fail(Exception::error(
            "Tcl_PushCallFrame: Tclave has no frames for procedures written in C",
        ));
    };
    interp
        .commands
        .namespaces
        .frames
        .borrow_mut()
        .push(interp.enter_namespace(&token));
    frame.set(interp.namespace_pointer(Some(token)));
    OK
}

pub extern "C" fn Tcl_PopCallFrame(interp: &CInterp) {
    let outer = interp
        .counted()
        .commands
        .namespaces
        .frames
        .borrow_mut()
        .pop();
    outer
        .into_iter()
        .for_each(|outer| interp.leave_namespace(outer));
}
