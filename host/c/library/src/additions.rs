//! What an unmodified program gains: extensions, the `plugin` command and the debugger.

use std::sync::{Mutex, Once};

use tclave::debugger::{Address, Listener};
use tclave::{Interp, Result, Value};

static LISTENER: Mutex<Option<std::sync::Arc<Listener>>> = Mutex::new(None);

pub(crate) fn prepare_root(interp: &Interp) -> Result<()> {
    tclave::allow_c_extensions(interp);
    interp.set_trusted_child_setup(offer_package);
    offer_package(interp)?;
    let_debugger_attach(interp)
}

/// A program may have a `plugin` command of its own, so Tclave's comes only when a script asks.
fn offer_package(interp: &Interp) -> Result<()> {
    const INSTALLER: &str = "::tcl::unsupported::InstallTclave";
    let version = env!("CARGO_PKG_VERSION");
    interp.create_command(INSTALLER, move |interp, _| {
        tclave::install_plugin_command(interp)?;
        interp.call_builtin(&["::package", "provide", "tclave", version].map(Value::from))
    })?;
    interp
        .call_builtin(&["::package", "ifneeded", "tclave", version, INSTALLER].map(Value::from))
        .map(drop)
}

extern "C" fn remove_socket() {
    if let Ok(mut listener) = LISTENER.try_lock() {
        // A child that has been forked must leave its parent's socket alone.
        listener.take_if(|_| OWNER.get() == Some(&std::process::id()));
    }
}

static OWNER: std::sync::OnceLock<u32> = std::sync::OnceLock::new();

fn listen() {
    // SAFETY: It has no preconditions.
    let is_privileged = unsafe { libc::getauxval(libc::AT_SECURE) } != 0;
    let Some(path) =
        std::env::var_os("TCLAVE_DEBUG").filter(|path| !path.is_empty() && !is_privileged)
    else {
        return;
    };
    match Listener::bind(Address::Socket(path.clone().into())) {
        Ok(listener) => {
            if let Ok(mut held) = LISTENER.lock() {
                *held = Some(listener.into());
            }
            OWNER.get_or_init(std::process::id);
            // SAFETY: The library is never unmapped.
            unsafe { libc::atexit(remove_socket) };
        }
        Err(error) => eprintln!(
            "tclave: no debugger can attach at \"{}\": {error}",
            path.display()
        ),
    }
}

fn let_debugger_attach(interp: &Interp) -> Result<()> {
    static BOUND: Once = Once::new();
    static AWAITED: Once = Once::new();
    BOUND.call_once(listen);
    if let Some(listener) = LISTENER.lock().ok().and_then(|held| held.clone()) {
        listener.add(interp)?;
        if std::env::var_os("TCLAVE_DEBUG_WAIT").is_some_and(|wanted| !wanted.is_empty()) {
            AWAITED.call_once(|| listener.wait_for_debugger());
        }
    }
    Ok(())
}
