//! The global variables that an interpreter starts with. Each is made when it is first looked for.

use std::collections::HashSet;
use std::rc::Rc;

use crate::commands::{os, packages};
use crate::platform::environment;
use crate::runtime::names::{Preset, Var, VarName};
use crate::value::number_syntax::PRECISION;
use crate::{Exception, Interp, Key, Result, Value, VarEvent, VarOps};

pub(crate) const VERSION: &str = "8.6";
pub(crate) const PATCH_LEVEL: &str = "8.6.13";

pub(crate) const ALL: [Preset; 9] = [
    Preset {
        name: "auto_path",
        is_trusted_only: true,
        fill: |_, var| var.initialise(packages::default_auto_path()),
    },
    Preset {
        name: "env",
        is_trusted_only: true,
        fill: environment,
    },
    Preset {
        name: "tcl_interactive",
        is_trusted_only: false,
        fill: |_, var| var.initialise(Value::int(0)),
    },
    Preset {
        name: "tcl_library",
        is_trusted_only: true,
        fill: |_, var| var.initialise(packages::library_directory()),
    },
    Preset {
        name: "tcl_patchLevel",
        is_trusted_only: false,
        fill: |_, var| var.initialise(PATCH_LEVEL.into()),
    },
    Preset {
        name: "tcl_pkgPath",
        is_trusted_only: true,
        fill: |_, var| var.initialise(packages::package_path()),
    },
    Preset {
        name: "tcl_platform",
        is_trusted_only: false,
        fill: platform,
    },
    Preset {
        name: "tcl_precision",
        is_trusted_only: false,
        fill: |_, var| watch_precision(var),
    },
    Preset {
        name: "tcl_version",
        is_trusted_only: false,
        fill: |_, var| var.initialise(VERSION.into()),
    },
];

fn platform(interp: &Interp, var: &Rc<Var>) -> Result<()> {
    let word = Value::from(size_of::<usize>());
    let family = os::family_of(interp);
    let mut entries = vec![
        ("byteOrder", "littleEndian".into()),
        ("engine", "Tcl".into()),
        ("pathSeparator", family.path_list_separator().into()),
        ("platform", family.name().into()),
        ("pointerSize", word.clone()),
        ("threaded", Value::int(1)),
        ("wordSize", word),
    ];
    if !interp.is_safe() {
        entries.extend(os::platform());
    }
    var.become_array();
    entries
        .into_iter()
        .try_for_each(|(name, value)| var.store_element(&name.into(), value).map(drop))
}

/// Keeps `env` and the process's environment the same. Another interpreter may change that at any
/// time.
fn environment(_: &Interp, var: &Rc<Var>) -> Result<()> {
    var.become_array();
    refresh_environment(var)?;
    let array = Rc::downgrade(var);
    var.watch(
        VarOps::ARRAY | VarOps::READ | VarOps::WRITE | VarOps::UNSET,
        move |_, event| {
            let Some(array) = array.upgrade() else {
                return Ok(());
            };
            let Some(key) = event.key else {
                return if event.op == VarOps::ARRAY {
                    refresh_environment(&array)
                } else {
                    Ok(())
                };
            };
            let name = key.text()?;
            let key = Key::new(key)?;
            match event.op {
                VarOps::WRITE => environment::set(
                    &name,
                    &array.element_value(&key).unwrap_or_default().text()?,
                ),
                VarOps::UNSET => environment::remove(&name),
                _ => array.set_element_quietly(&key, environment::get(&name).map(Value::from))?,
            }
            Ok(())
        },
    );
    Ok(())
}

fn refresh_environment(var: &Var) -> Result<()> {
    let known: Vec<Key> = var
        .array()
        .iter()
        .flat_map(|array| array.elements.keys().cloned())
        .collect();
    let variables = environment::variables();
    // Where case is ignored, a script may have read a variable under other spellings.
    let listed: HashSet<&str> = variables.iter().map(|(name, _)| &**name).collect();
    for key in known.iter().filter(|key| !listed.contains(&*key.as_text())) {
        var.set_element_quietly(key, None)?;
    }
    variables.into_iter().try_for_each(|(name, value)| {
        var.set_element_quietly(&name.as_str().into(), Some(value.into()))
    })
}

/// `tcl_precision` is one setting for the whole thread, so a sandbox may only read it.
fn watch_precision(var: &Rc<Var>) -> Result<()> {
    let weak = Rc::downgrade(var);
    var.watch(
        VarOps::READ | VarOps::WRITE | VarOps::UNSET,
        move |interp, event: &VarEvent<'_>| {
            let Some(var) = weak.upgrade() else {
                return Ok(());
            };
            match event.op {
                VarOps::READ => var.initialise(PRECISION.get().into()),
                VarOps::UNSET => watch_precision(&var),
                _ if interp.is_safe() => Err(Exception::error(
                    "can't modify precision from a safe interpreter",
                )),
                _ => match interp
                    .read_var(&VarName::parse(event.name)?)
                    .and_then(|digits| digits.as_int())
                {
                    Ok(digits @ 0..=17) => {
                        PRECISION.set(digits as u8);
                        Ok(())
                    }
                    _ => Err(Exception::error("improper value for precision")),
                },
            }
        },
    );
    Ok(())
}
