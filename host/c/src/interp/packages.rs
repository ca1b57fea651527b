//! Providing and requiring packages.

use std::cell::RefCell;
use std::ffi::c_int;

use foldhash::HashMap;
use tclave_core::{Dict, Exception, Value};

use super::{CInterp, status};
use crate::ffi::{Array, Data, ERROR, Out, Str, intern};
use crate::object::Obj;
use crate::table::{STUBS, TOMMATH_STUBS};

#[derive(Default)]
pub(super) struct Packages {
    /// What each package that C has provided offers to those that require it: its stubs table.
    data: RefCell<HashMap<String, Data>>,
    pub(super) libraries: RefCell<Vec<&'static super::load::Library>>,
}

impl CInterp {
    fn package_data(&self, name: &str) -> tclave_core::Result<Data> {
        Ok(match name {
            "Tcl" => std::ptr::from_ref(&STUBS).cast_mut().cast(),
            "tcl::tommath" => std::ptr::from_ref(&TOMMATH_STUBS).cast_mut().cast(),
            "TclOO" => {
                let error = Exception::error(
                    "the extension needs the C tables of TclOO, which Tclave does not have",
                );
                return Err(error.with_code(["TCLAVE", "NATIVE", "PRIVATE"]));
            }
            _ => self
                .packages
                .data
                .borrow()
                .get(name)
                .copied()
                .unwrap_or_default(),
        })
    }

    /// `package require` or `package present`.
    fn request(
        &self,
        verb: &str,
        name: Str,
        is_exact: bool,
        versions: &[Value],
        data: Out<Data>,
    ) -> Option<Value> {
        let name = name.text();
        let exact = (is_exact && !versions.is_empty()).then(|| "-exact".into());
        let head = [verb.into()]
            .into_iter()
            .chain(exact)
            .chain([Value::from(&*name)]);
        let args: Vec<Value> = head.chain(versions.iter().cloned()).collect();
        self.compute(|| {
            if name == "tcl::tommath" {
                self.builtin("::package", &["provide", &name, "8.6.13"].map(Value::from))?;
            }
            let version = self.builtin("::package", &args)?;
            if data.is_wanted() {
                data.set(self.package_data(&name)?);
            }
            Ok(version)
        })
    }

    fn request_one(
        &self,
        verb: &str,
        name: Str,
        version: Str,
        is_exact: c_int,
        data: Out<Data>,
    ) -> Str {
        let version = version.given().map(Str::value);
        let found = self.request(verb, name, is_exact != 0, version.as_slice(), data);
        found.map_or(Str::NULL, |version| {
            crate::api::Tcl_ResetResult(self);
            intern(&version.to_string())
        })
    }
}

pub extern "C" fn Tcl_PkgProvideEx(interp: &CInterp, name: Str, version: Str, data: Data) -> c_int {
    let provided = interp.builtin(
        "::package",
        &["provide".into(), name.value(), version.value()],
    );
    if provided.is_ok() && !data.is_null() {
        interp
            .packages
            .data
            .borrow_mut()
            .insert(name.text().into(), data);
    }
    status(Some(interp), provided.map(drop))
}

pub extern "C" fn Tcl_PkgProvide(interp: &CInterp, name: Str, version: Str) -> c_int {
    Tcl_PkgProvideEx(interp, name, version, Data::default())
}

pub extern "C" fn Tcl_PkgRequireEx(
    interp: &CInterp,
    name: Str,
    version: Str,
    is_exact: c_int,
    data: Out<Data>,
) -> Str {
    interp.request_one("require", name, version, is_exact, data)
}

pub extern "C" fn Tcl_PkgRequire(
    interp: &CInterp,
    name: Str,
    version: Str,
    is_exact: c_int,
) -> Str {
    interp.request_one("require", name, version, is_exact, Out::NULL)
}

pub extern "C" fn Tcl_PkgPresentEx(
    interp: &CInterp,
    name: Str,
    version: Str,
    is_exact: c_int,
    data: Out<Data>,
) -> Str {
    interp.request_one("present", name, version, is_exact, data)
}

pub extern "C" fn Tcl_PkgPresent(
    interp: &CInterp,
    name: Str,
    version: Str,
    is_exact: c_int,
) -> Str {
    interp.request_one("present", name, version, is_exact, Out::NULL)
}

pub extern "C" fn Tcl_PkgRequireProc(
    interp: &CInterp,
    name: Str,
    count: c_int,
    versions: Array<Obj>,
    data: Out<Data>,
) -> c_int {
    let versions: Vec<Value> = versions.first(count).iter().map(|it| it.value()).collect();
    let found = interp.request("require", name, false, &versions, data);
    found.map_or(ERROR, |version| interp.set_outcome(Ok(version)))
}

/// `Tcl_InitStubs` in a program that is linked to the library. An exact `8.6` admits any patch level.
pub extern "C" fn Tcl_PkgInitStubsCheck(interp: &CInterp, version: Str, is_exact: c_int) -> Str {
    let is_exact = is_exact != 0 && version.bytes() != b"8.6";
    Tcl_PkgPresent(interp, Str::of(c"Tcl"), version, is_exact.into())
}

/// `Tcl_Config`.
#[repr(C)]
pub struct Config {
    key: Str,
    value: Str,
}

pub extern "C" fn Tcl_RegisterConfig(
    interp: &CInterp,
    package: Str,
    config: Array<Config>,
    encoding: Str,
) {
    let register = || {
        let mut converter =
            tclave_core::embed::Converter::new(encoding.given().map(Str::text).as_deref())?;
        let mut settings = Dict::new();
        for entry in config.until(|entry| entry.key.bytes().is_empty()) {
            let (value, _) = converter.decode(entry.value.bytes(), true)?;
            settings.insert((*entry.key.text()).into(), value.into())?;
        }
        let settings = Value::from(settings);
        let name = format!("::{}::pkgconfig", package.text());
        interp.create_command(&name, move |_, args| {
            tclave_core::embed::query_package_config(&settings, args)
        })
    };
    status(Some(interp), register());
}
