//! Native plugins: shared libraries that are written to the ABI of `tclave-plugin`.

mod api;
#[cfg(all(unix, feature = "c-extensions"))]
pub(crate) mod extensions;
mod library;

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use api::LibraryInstance;
pub(crate) use library::inspect;
use library::{LibraryError, NativeLibrary};

use crate::{
    ErrorKind, Exception, Extension, Interp, NativeLoader, Outcome, Result, Value, pick_keyword,
};

/// Lets `load` and `unload` work in an interpreter and its trusted descendants.
///
/// Native code is trusted: it runs with all the rights of the process, and can crash it.
/// [`LoadOptions::native`](crate::LoadOptions::native) is the same permission for manifests.
///
/// ```
/// let tcl = tclave::Tcl::new();
/// tclave::allow_native_code(&tcl);
/// assert_eq!(tcl.eval("load ./missing.so").unwrap_err().kind(), tclave::ErrorKind::Native);
/// ```
pub fn allow_native_code(interp: &Interp) {
    interp.set_native_loader(Rc::new(Loader));
}

/// The libraries in one interpreter, each with the path of its file.
struct LoadedLibraries(RefCell<Vec<(PathBuf, Rc<LibraryInstance>)>>);

impl Extension for LoadedLibraries {
    fn new(_: &Interp) -> Self {
        Self(RefCell::default())
    }
}

fn refusal(verb: &str, file: &Path, LibraryError { code, cause }: LibraryError) -> Exception {
    Exception::error(format!(
        "couldn't {verb} file \"{}\": {cause}",
        file.display()
    ))
    .with_code(["TCLAVE", "NATIVE", code])
    .with_kind(ErrorKind::Native)
}

fn identity(file: &Path) -> PathBuf {
    tclave_core::platform::file::real_path(file)
        .or_else(|_| std::path::absolute(file))
        .unwrap_or_else(|_| file.into())
}

/// Loads a library into an interpreter that does not have it yet. It must be called `name`, if that
/// is given.
pub(crate) fn load_into(interp: &Interp, file: &Path, name: Option<&str>) -> Result<()> {
    let loaded = interp.extension::<LoadedLibraries>();
    let path = identity(file);
    if loaded.0.borrow().iter().any(|(held, _)| *held == path) {
        return Ok(());
    }
    let library = NativeLibrary::open(&path).map_err(|fault| refusal("load", file, fault))?;
    if let Some(name) = name.filter(|name| !name.eq_ignore_ascii_case(&library.name)) {
        let cause = format!("it holds the plugin \"{}\", not \"{name}\"", library.name);
        return Err(refusal(
            "load",
            file,
            LibraryError {
                code: "NAME",
                cause,
            },
        ));
    }
    let instance = interp.enter(|| LibraryInstance::start(interp, library))?;
    loaded.0.borrow_mut().push((path, instance));
    Ok(())
}

struct Loader;

/// `?-switch ...? fileName ?packageName? ?interp?`.
struct LoadArguments {
    switches: Vec<&'static str>,
    file: PathBuf,
    name: Option<String>,
    target: Rc<Interp>,
}

impl LoadArguments {
    fn of_load(interp: &Interp, args: &[Value]) -> Result<Self> {
        let usage = "?-global? ?-lazy? ?--? fileName ?packageName? ?interp?";
        Self::parse(interp, args, ["-global", "-lazy", "--"], usage)
    }

    fn of_unload(interp: &Interp, args: &[Value]) -> Result<Self> {
        let usage = "?-switch ...? fileName ?packageName? ?interp?";
        Self::parse(interp, args, ["-nocomplain", "-keeplibrary", "--"], usage)
    }

    fn parse(
        interp: &Interp,
        mut args: &[Value],
        known: [&'static str; 3],
        usage: &str,
    ) -> Result<Self> {
        let mut switches = Vec::new();
        while let [first, rest @ ..] = args
            && !rest.is_empty()
            && switches.last() != Some(&"--")
            && first.text()?.starts_with('-')
        {
            switches.push(pick_keyword(
                first,
                "option",
                &known.map(|switch| (switch, switch)),
            )?);
            args = rest;
        }
        if args.len() > 3 {
            return Err(Exception::wrong_args(&[], usage));
        }
        let word = |at: usize| args.get(at).cloned().unwrap_or_default();
        let name = Some(word(1).to_string()).filter(|name| !name.is_empty());
        Ok(Self {
            switches,
            file: word(0).to_string().into(),
            name,
            target: interp.descendant(&word(2))?,
        })
    }
}

impl NativeLoader for Loader {
    fn load(&self, interp: &Interp, args: &[Value]) -> Outcome {
        let LoadArguments {
            file, name, target, ..
        } = LoadArguments::of_load(interp, args)?;
        load_into(&target, &file, name.as_deref()).map(Value::from)
    }

    fn unload(&self, interp: &Interp, args: &[Value]) -> Outcome {
        let request = LoadArguments::of_unload(interp, args)?;
        let loaded = request.target.extension::<LoadedLibraries>();
        let path = identity(&request.file);
        let found = loaded
            .0
            .borrow_mut()
            .extract_if(.., |(held, _)| *held == path)
            .next();
        match found {
            Some((_, instance)) => request.target.enter(|| {
                instance.delete_commands();
                Ok(Value::EMPTY)
            }),
            None if request.switches.contains(&"-nocomplain") => Ok(Value::EMPTY),
            None => {
                let cause = "it has not been loaded in this interpreter".into();
                Err(refusal(
                    "unload",
                    &request.file,
                    LibraryError {
                        code: "NEVERLOADED",
                        cause,
                    },
                ))
            }
        }
    }

    fn loaded(&self, interp: &Interp) -> Value {
        let pair = |(file, instance): &(PathBuf, Rc<LibraryInstance>)| {
            Value::list([&file.display().to_string(), &instance.library.name])
        };
        interp
            .existing_extension::<LoadedLibraries>()
            .map(|it| Value::list(it.0.borrow().iter().map(pair)))
            .unwrap_or_default()
    }
}
