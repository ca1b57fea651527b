//! Python's objects as Tcl's values, and back.

use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{
    PyBool, PyByteArray, PyBytes, PyDict, PyFloat, PyInt, PyList, PyMapping, PyString, PyTuple,
};
use tclave::meter::Buffer;
use tclave::{Dict, Exception, Key, Kind, Limit, Number, Value};

use crate::errors::{Failure, raise};

/// As deep as the engine lets lists and dictionaries cross. It also ends a list that holds itself.
const DEEPEST: u32 = 256;

fn too_deep() -> PyErr {
    PyValueError::new_err(format!("lists and dicts can nest only {DEEPEST} deep"))
}

/// A value that remembers which of Python's types it was made from.
pub(crate) fn to_tcl(object: &Bound<'_, PyAny>) -> PyResult<Value> {
    value_of(object, 0).map_err(|failure| failure.into_python(object.py()))
}

/// As [`to_tcl`]. A limit that is passed on the way stays the engine's own error.
pub(crate) fn value_of(object: &Bound<'_, PyAny>, depth: u32) -> Result<Value, Failure> {
    Ok(if let Ok(text) = object.cast::<PyString>() {
        Value::string(text.to_str()?)?
    } else if let Ok(truth) = object.cast_exact::<PyBool>() {
        Value::boolean(truth.is_true())
    } else if object.is_instance_of::<PyInt>() {
        integer(object)?
    } else if object.is_none() {
        Value::NULL
    } else if let Ok(number) = object.cast::<PyFloat>() {
        Value::double(number.value())
    } else if let Ok(bytes) = object.cast::<PyBytes>() {
        Value::exact_bytes(bytes.as_bytes())?
    } else if let Ok(bytes) = object.cast::<PyByteArray>() {
        Value::exact_bytes(&bytes.to_vec())?
    } else if depth >= DEEPEST {
        return Err(too_deep().into());
    } else if object.is_instance_of::<PyList>() || object.is_instance_of::<PyTuple>() {
        let mut items = Buffer::new();
        for item in object.try_iter()? {
            items.push(value_of(&item?, depth + 1)?)?;
        }
        Value::exact_list(items)
    } else if let Ok(mapping) = object.cast::<PyMapping>() {
        dictionary(mapping, depth + 1)?
    } else if object.hasattr("__fspath__")? {
        value_of(&object.call_method0("__fspath__")?, depth + 1)?
    } else if object.hasattr("__index__")? {
        integer(&object.call_method0("__index__")?)?
    } else {
        let name = object.get_type().name()?;
        return Err(
            PyTypeError::new_err(format!("cannot convert a '{name}' object to Tcl")).into(),
        );
    })
}

fn integer(object: &Bound<'_, PyAny>) -> Result<Value, Failure> {
    if let Ok(small) = object.extract() {
        return Ok(Value::int(small));
    }
    // Python refuses to print a long integer in decimal.
    let digits = object
        .py()
        .import("builtins")?
        .call_method1("hex", (object,))?;
    let digits = Value::copy_of(digits.extract()?)?;
    Ok(match digits.as_integer()? {
        Number::Big(big) => big.clone().into(),
        _ => digits,
    })
}

fn dictionary(mapping: &Bound<'_, PyMapping>, depth: u32) -> Result<Value, Failure> {
    let mut dict = Dict::new();
    for item in mapping.items()? {
        let key = value_of(&item.get_item(0)?, depth)?;
        let value = value_of(&item.get_item(1)?, depth)?;
        if dict.insert(Key::new(&key)?, value)?.is_some() {
            let message = format!("two keys of a dict are both \"{key}\" in Tcl");
            return Err(PyValueError::new_err(message).into());
        }
    }
    Ok(Value::exact_dict(dict))
}

/// The object that a value was made as. It may take about `room` bytes.
///
/// That matters because a list can hold the same list many times over, for nothing.
pub(crate) fn to_python<'py>(
    py: Python<'py>,
    value: &Value,
    room: usize,
) -> PyResult<Bound<'py, PyAny>> {
    ObjectBuilder { py, room }.build(value, 0)
}

/// As [`to_python`], for several values.
pub(crate) fn to_tuple<'py>(
    py: Python<'py>,
    values: &[Value],
    room: usize,
) -> PyResult<Bound<'py, PyTuple>> {
    PyTuple::new(py, ObjectBuilder { py, room }.build_all(values, 0)?)
}

struct ObjectBuilder<'py> {
    py: Python<'py>,
    room: usize,
}

impl<'py> ObjectBuilder<'py> {
    fn spend(&mut self, bytes: usize) -> PyResult<()> {
        let left = self.room.checked_sub(bytes);
        self.room = left.ok_or_else(|| raise(self.py, Exception::limit(Limit::Memory)))?;
        Ok(())
    }

    fn string(&mut self, text: &str) -> PyResult<Bound<'py, PyAny>> {
        self.spend(text.len())?;
        Ok(PyString::new(self.py, text).into_any())
    }

    fn build_all(&mut self, values: &[Value], depth: u32) -> PyResult<Vec<Bound<'py, PyAny>>> {
        self.spend(size_of_val(values))?;
        values.iter().map(|it| self.build(it, depth)).collect()
    }

    fn build(&mut self, value: &Value, depth: u32) -> PyResult<Bound<'py, PyAny>> {
        let py = self.py;
        match value.kind() {
            Kind::Null => Ok(py.None().into_bound(py)),
            Kind::Boolean(truth) => truth.into_bound_py_any(py),
            Kind::Number(Number::Int(number)) => number.into_bound_py_any(py),
            Kind::Number(Number::Double(number)) => number.into_bound_py_any(py),
            Kind::Number(Number::Big(number)) => {
                let digits = format!("{number:x}");
                self.spend(digits.len() / 2)?;
                py.get_type::<PyInt>().call1((digits, 16))
            }
            Kind::Bytes(bytes) => {
                self.spend(bytes.len())?;
                Ok(PyBytes::new(py, bytes).into_any())
            }
            Kind::List(_) | Kind::Dict(_) if depth >= DEEPEST => Err(too_deep()),
            Kind::List(items) => {
                py.check_signals()?;
                Ok(PyList::new(py, self.build_all(items, depth + 1)?)?.into_any())
            }
            Kind::Dict(entries) => {
                py.check_signals()?;
                self.spend(entries.len() * 2 * size_of::<Value>())?;
                let dict = PyDict::new(py);
                for (key, value) in entries.iter() {
                    dict.set_item(self.string(&key.as_text())?, self.build(value, depth + 1)?)?;
                }
                Ok(dict.into_any())
            }
            _ => self.string(&value.text().map_err(|error| raise(py, error))?),
        }
    }
}
