//! Letting `load` take extensions that were built for C Tcl, as well as Tclave's own plugins.

use std::rc::Rc;

use tclave_c::{LoadError, LoadRequest};

use super::library::LibraryError;
use super::{LoadArguments, Loader, inspect, refusal};
use crate::{Interp, NativeLoader, Outcome, Value};

/// As [`allow_native_code`](crate::allow_native_code), and `load` also takes extensions for Tcl 8.6.
///
/// It needs the `c-extensions` feature. An extension is trusted, and a sandbox reaches its commands
/// only through an alias.
///
/// ```no_run
/// let tcl = tclave::Tcl::new();
/// tclave::allow_c_extensions(&tcl);
/// tcl.eval("package require sqlite3; sqlite3 db :memory:")?;
/// # Ok::<(), tclave::Error>(())
/// ```
pub fn allow_c_extensions(interp: &Interp) {
    interp.set_native_loader(Rc::new(ExtensionLoader));
    // An extension may make interpreters of its own, as one for threads does.
    tclave_c::set_interp_setup(|interp| {
        allow_c_extensions(interp);
        Ok(())
    });
}

/// Runs the handlers that extensions have set with `Tcl_CreateExitHandler`, as a process should before
/// it exits.
pub fn run_c_exit_handlers() {
    tclave_c::run_exit_handlers();
}

struct ExtensionLoader;

impl LoadArguments {
    fn request(&self) -> LoadRequest<'_> {
        LoadRequest {
            file: &self.file,
            prefix: self.name.as_deref(),
            is_global: self.switches.contains(&"-global"),
            is_lazy: self.switches.contains(&"-lazy"),
        }
    }
}

impl NativeLoader for ExtensionLoader {
    fn load(&self, interp: &Interp, args: &[Value]) -> Outcome {
        let arguments = LoadArguments::of_load(interp, args)?;
        let file = &arguments.file;
        // A bare name may be that of a static package, or of a library on the system's path.
        let is_elsewhere = file.components().count() <= 1 && !file.exists();
        if !is_elsewhere && !inspect(file).is_err_and(|fault| fault.code == "CTCL") {
            return Loader.load(interp, args);
        }
        match tclave_c::load(interp, &arguments.target, &arguments.request()) {
            Ok(()) => Ok(Value::EMPTY),
            Err(LoadError::Refused("LINK", cause))
                if is_elsewhere && cause.starts_with(&*file.to_string_lossy()) =>
            {
                Loader.load(interp, args)
            }
            Err(LoadError::Refused(code, cause)) => {
                Err(refusal("load", file, LibraryError { code, cause }))
            }
            Err(LoadError::Failed(exception)) => Err(exception),
        }
    }

    fn unload(&self, interp: &Interp, args: &[Value]) -> Outcome {
        let arguments = LoadArguments::of_unload(interp, args)?;
        let has = |switch| arguments.switches.contains(&switch);
        match tclave_c::unload(&arguments.target, &arguments.request(), has("-keeplibrary")) {
            None => Loader.unload(interp, args),
            Some(Err(error)) if !has("-nocomplain") || error.is_interruption() => Err(error),
            Some(_) => Ok(Value::EMPTY),
        }
    }

    fn loaded(&self, interp: &Interp) -> Value {
        let plugins = Loader.loaded(interp);
        Value::list(
            [
                plugins.as_list().unwrap_or_default(),
                &tclave_c::loaded(interp),
            ]
            .concat(),
        )
    }
}
