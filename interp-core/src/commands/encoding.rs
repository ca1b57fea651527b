//! `encoding`.

use std::cell::RefCell;

use crate::encoding::Encoding;
use crate::runtime::names::{Group, builtin, ensemble};
use crate::tape::Source;
use crate::value::exception::attempt;
use crate::{Exception, Extension, Interp, Outcome, Result, Value};

pub(super) const GROUPS: &[Group] = &[
    Group {
        namespace: "::",
        rows: &[ensemble("encoding", "::tcl::encoding").trusted_only()],
    },
    Group {
        namespace: "::tcl::encoding",
        rows: &[
            builtin("convertfrom", "?encoding? data", 1..=2, convert_from),
            builtin("convertto", "?encoding? data", 1..=2, convert_to),
            builtin("dirs", "?dirList?", 0..=1, dirs).trusted_only(),
            builtin("names", "", 0..=0, |_, _| {
                Ok(Value::list(Encoding::names()))
            }),
            builtin("system", "?encoding?", 0..=1, system),
        ],
    },
];

/// Kept for scripts that set it. Every encoding is built in, so nothing searches it.
#[derive(Default)]
struct SearchPath(RefCell<Value>);

impl Extension for SearchPath {
    fn new(_: &Interp) -> Self {
        Self::default()
    }
}

/// The system's encoding, which in a replay is that of the recorded system.
fn system_encoding(interp: &Interp) -> Result<Encoding> {
    if interp.journal().is_none() {
        return Ok(Encoding::system());
    }
    let name = interp.reading(Source::System, || Encoding::system().name().to_owned());
    Encoding::named(&name.into())
}

fn encoding_and_data<'a>(interp: &Interp, args: &'a [Value]) -> Result<(Encoding, &'a Value)> {
    match args {
        [name, data] => Ok((Encoding::named(name)?, data)),
        _ => Ok((system_encoding(interp)?, &args[0])),
    }
}

fn convert_from(interp: &Interp, args: &[Value]) -> Outcome {
    let (encoding, data) = encoding_and_data(interp, args)?;
    Ok(encoding.decode(&data.as_bytes()?)?.into())
}

fn convert_to(interp: &Interp, args: &[Value]) -> Outcome {
    let (encoding, data) = encoding_and_data(interp, args)?;
    Ok(encoding.encode(&data.text()?)?.into())
}

fn dirs(interp: &Interp, args: &[Value]) -> Outcome {
    let path = interp.extension::<SearchPath>();
    if let [folders] = args {
        attempt(folders.as_list())?.ok_or_else(|| {
            Exception::error(format!("expected directory list but got \"{folders}\"")).with_code([
                "TCL",
                "OPERATION",
                "ENCODING",
                "BADPATH",
            ])
        })?;
        path.0.replace(folders.clone());
    }
    Ok(path.0.borrow().clone())
}

fn system(interp: &Interp, args: &[Value]) -> Outcome {
    match args {
        [] => return Ok(system_encoding(interp)?.name().into()),
        _ if interp.is_safe() => {
            return Err(
                Exception::error("a safe interpreter cannot change the system encoding")
                    .with_code(["TCL", "SAFE", "ENCODING"]),
            );
        }
        [name] if name.is_empty() => Encoding::LATIN1.make_system(),
        _ => Encoding::named(&args[0])?.make_system(),
    }
    Ok(Value::EMPTY)
}
