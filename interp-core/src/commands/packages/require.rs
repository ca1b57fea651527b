//! Loading a package that meets some requirements.

use super::registry::{Candidate, PackageRegistry};
use super::version::{self, Requirements};
use crate::{Exception, Interp, Key, Outcome, Result, Value};

fn failure(reason: &str, message: String) -> Exception {
    Exception::error(message).with_code(["TCL", "PACKAGE", reason])
}

/// The version that is provided, after loading one if need be.
pub(super) fn require(interp: &Interp, name: &Key, requirements: Requirements<'_>) -> Outcome {
    let registry = interp.extension::<PackageRegistry>();
    let mut provided = obtain(interp, &registry, name, requirements)?;
    let handler = registry.search.borrow().clone();
    if provided.is_none() && !handler.is_empty() {
        search(interp, handler, name, requirements)
            .map_err(|error| error.noting("\"package unknown\" script"))?;
        provided = obtain(interp, &registry, name, requirements)?;
    }
    match provided {
        Some(version) if requirements.admit(&version)? => Ok(version),
        Some(version) => {
            let need = requirements.describe()?;
            Err(failure(
                "VERSIONCONFLICT",
                format!("version conflict for package \"{name}\": have {version}, need{need}"),
            ))
        }
        None => Err(failure(
            "UNFOUND",
            format!("can't find package {name}{}", requirements.describe()?),
        )),
    }
}

fn search(
    interp: &Interp,
    handler: Value,
    name: &Key,
    requirements: Requirements<'_>,
) -> Result<()> {
    let wanted = if requirements.0.is_empty() {
        Value::from("0-")
    } else {
        Value::list_of(requirements.0)?
    };
    let script = Value::join(&[handler, ' '.into(), Value::list([name]), ' '.into(), wanted])?;
    run(interp, &script, "")
}

/// Runs a script that must end normally or with an error.
fn run(interp: &Interp, script: &Value, context: &str) -> Result<()> {
    // Unlike `run_global`, this lets the script yield.
    match interp.in_scope(interp.global_frame().clone(), || interp.run(script)) {
        Err(other) if !other.is_error() && interp.may_catch(&other) => Err(failure(
            "BADRESULT",
            format!("{context}bad return code: {}", other.code().0),
        )),
        outcome => outcome.map(drop),
    }
}

/// The version that is already provided, or else the best candidate, after loading it.
fn obtain(
    interp: &Interp,
    registry: &PackageRegistry,
    name: &Key,
    requirements: Requirements<'_>,
) -> Result<Option<Value>> {
    if let Some(version) = registry.provided(name) {
        return Ok(Some(version));
    }
    if let Some(version) = registry.loading(name) {
        let need = requirements.describe()?;
        let message = format!(
            "circular package dependency: attempt to provide {name} {version} requires {name}{need}"
        );
        return Err(failure("CIRCULARITY", message));
    }
    let Some(candidate) = registry.best_candidate(name, requirements)? else {
        return Ok(None);
    };
    registry.set_loading(name, Some(candidate.version.clone()));
    let outcome = load(interp, registry, name, &candidate);
    registry.set_loading(name, None);
    outcome.map(Some).map_err(|error| {
        registry.withdraw(name);
        error.noting(format_args!(
            "\"package ifneeded {name} {}\" script",
            candidate.version
        ))
    })
}

fn load(interp: &Interp, registry: &PackageRegistry, name: &Key, candidate: &Candidate) -> Outcome {
    let context = format!(
        "attempt to provide package {name} {} failed: ",
        candidate.version
    );
    run(interp, &candidate.script, &context)?;
    match registry.provided(name) {
        Some(version) if version::compare(&version, &candidate.version)?.is_eq() => Ok(version),
        Some(other) => Err(failure(
            "WRONGPROVIDE",
            format!("{context}package {name} {other} provided instead"),
        )),
        None => Err(failure(
            "UNPROVIDED",
            format!("{context}no version of package {name} provided"),
        )),
    }
}
