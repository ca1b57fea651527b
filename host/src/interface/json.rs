//! An interface as a file.

use std::collections::BTreeMap;

use serde_json::{Map, Value as Json, json};

use super::{HandleType, Interface, Signature, Signatures};
use crate::{Error, ErrorKind};

/// The format's version. New keys do not change it, since a reader ignores those it does not know.
const FORMAT: u64 = 1;

impl Interface {
    /// The text of the file that authors are given. [`Interface`] has an example.
    pub fn to_json(&self) -> String {
        let handles = self.handles.iter().map(|(name, handle)| {
            let methods = write_signatures(&handle.methods);
            (name.clone(), json!({"doc": handle.doc, "methods": methods}))
        });
        let file = json!({
            "format": FORMAT,
            "services": write_signatures(&self.services),
            "events": write_signatures(&self.events),
            "handles": handles.collect::<Map<_, _>>(),
        });
        format!("{file:#}\n")
    }

    /// Reads what [`Interface::to_json`] wrote. It refuses another version of the format.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        read_interface(text)
            .map_err(|fault| Error::new(ErrorKind::Conversion, format!("bad interface: {fault}")))
    }
}

fn write_signatures(signatures: &Signatures) -> Map<String, Json> {
    let write = |it: &Signature| json!({"parameters": it.parameters, "doc": it.doc});
    let entries = signatures.iter();
    entries
        .map(|(name, it)| (name.clone(), write(it)))
        .collect()
}

fn read_interface(text: &str) -> Result<Interface, String> {
    let file: Json = serde_json::from_str(text).map_err(|error| error.to_string())?;
    match file.get("format") {
        Some(format) if *format == FORMAT => {}
        Some(format) => {
            return Err(format!(
                "it has format {format}, and this version reads format {FORMAT}"
            ));
        }
        None => return Err("it has no \"format\"".into()),
    }
    let read_handle = |handle: &Json| {
        Ok(HandleType {
            doc: read_text(handle, "doc")?.unwrap_or_default(),
            methods: read_table(handle, "methods", read_signature)?,
        })
    };
    Ok(Interface {
        services: read_table(&file, "services", read_signature)?,
        events: read_table(&file, "events", read_signature)?,
        handles: read_table(&file, "handles", read_handle)?,
    })
}

fn read_signature(signature: &Json) -> Result<Signature, String> {
    Ok(Signature {
        parameters: read_text(signature, "parameters")?,
        doc: read_text(signature, "doc")?.unwrap_or_default(),
    })
}

fn read_text(parent: &Json, key: &str) -> Result<Option<String>, String> {
    match &parent[key] {
        Json::Null => Ok(None),
        Json::String(text) => Ok(Some(text.clone())),
        _ => Err(format!("{key:?} must be a string")),
    }
}

/// Reads an object of objects, which may be absent.
fn read_table<T>(
    parent: &Json,
    key: &str,
    read: impl Fn(&Json) -> Result<T, String>,
) -> Result<BTreeMap<String, T>, String> {
    let entries = match &parent[key] {
        Json::Null => None,
        Json::Object(entries) => Some(entries),
        _ => return Err(format!("{key:?} must be an object")),
    };
    let read_entry = |(name, entry): (&String, &Json)| match entry {
        Json::Object(_) => read(entry)
            .map(|it| (name.clone(), it))
            .map_err(|fault| format!("in {name:?}: {fault}")),
        _ => Err(format!("{name:?} must be an object")),
    };
    entries.into_iter().flatten().map(read_entry).collect()
}
