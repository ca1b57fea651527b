//! `load` and `unload`. The engine loads no native code itself: an application that wants it
//! supplies a loader.

use std::cell::RefCell;
use std::rc::Rc;

use crate::runtime::names::{Builtin, MANY, builtin};
use crate::{Exception, Extension, Interp, Outcome, Value, contain_panic};

pub(super) const ROWS: &[Builtin] = &[
    builtin(
        "load",
        "?-global? ?-lazy? ?--? fileName ?packageName? ?interp?",
        1..=MANY,
        |interp, args| contain_panic(|| loader(interp, "load", args)?.load(interp, args)),
    )
    .trusted_only(),
    builtin(
        "unload",
        "?-switch ...? fileName ?packageName? ?interp?",
        1..=MANY,
        |interp, args| contain_panic(|| loader(interp, "unload", args)?.unload(interp, args)),
    )
    .trusted_only(),
];

pub(super) const INFO_ROWS: &[Builtin] = &[builtin("loaded", "?interp?", 0..=1, loaded)];

/// What carries out `load`, `unload` and `info loaded` for an interpreter and its descendants.
#[doc(hidden)]
pub trait NativeLoader {
    /// `load`, with its arguments.
    fn load(&self, interp: &Interp, args: &[Value]) -> Outcome;

    /// `unload`, with its arguments.
    fn unload(&self, interp: &Interp, args: &[Value]) -> Outcome;

    /// The file and package of each library in an interpreter, as a list of pairs.
    fn loaded(&self, interp: &Interp) -> Value;
}

struct InstalledLoader(RefCell<Option<Rc<dyn NativeLoader>>>);

impl Extension for InstalledLoader {
    fn new(_: &Interp) -> Self {
        Self(RefCell::new(None))
    }
}

impl Interp {
    /// Allows native code in this interpreter and its descendants.
    #[doc(hidden)]
    pub fn set_native_loader(&self, loader: Rc<dyn NativeLoader>) {
        self.extension::<InstalledLoader>().0.replace(Some(loader));
    }

    fn native_loader(&self) -> Option<Rc<dyn NativeLoader>> {
        self.lineage().find_map(|host| {
            host.existing_extension::<InstalledLoader>()?
                .0
                .borrow()
                .clone()
        })
    }
}

fn loader(interp: &Interp, verb: &str, args: &[Value]) -> crate::Result<Rc<dyn NativeLoader>> {
    interp.native_loader().ok_or_else(|| {
        Exception::error(format!(
            "couldn't {verb} file \"{}\": the application does not allow native code",
            args[0]
        ))
        .with_code(["TCL", "OPERATION", "LOAD", "DISABLED"])
    })
}

fn loaded(interp: &Interp, args: &[Value]) -> Outcome {
    let target = interp.descendant(&args.first().cloned().unwrap_or_default())?;
    let loader = target.native_loader().filter(|_| !interp.is_safe());
    loader.map_or(Ok(Value::EMPTY), |loader| {
        contain_panic(|| Ok(loader.loaded(&target)))
    })
}
