//! Objects as dictionaries.

use std::ffi::c_int;

use tclave_core::{Dict, Exception, Key, Outcome, Result, Table, Value};

use super::types::{DICT, LIST, Tcl_DuplicateObj};
use super::{Held, Obj, boxed_rep};
use crate::ffi::{Array, Out};
use crate::interp::{CInterp, answer, status};

/// The objects of each key and value.
#[derive(Default)]
pub(super) struct Entries(Table<[Held; 2]>);

impl Clone for Entries {
    fn clone(&self) -> Self {
        // Only a limit can fail this, and the interpreter meets that again at its next check.
        Self(self.0.try_clone().unwrap_or_default())
    }
}

impl Entries {
    pub(super) fn pairs(&self) -> impl Iterator<Item = &[Held; 2]> {
        self.0.values()
    }

    fn get(&self, key: Obj) -> Result<Option<Obj>> {
        Ok(self.0.get(&key.key()?).map(|[_, value]| **value))
    }

    fn put(&mut self, key: Obj, value: Obj) -> Result<()> {
        let name = key.key()?;
        match self.0.get_mut(&name) {
            Some([_, old]) => *old = value.hold(),
            None => drop(self.0.insert(name, [key.hold(), value.hold()])?),
        }
        Ok(())
    }
}

impl Obj {
    /// This goes through the string, so that the table holds no count of the object.
    fn key(self) -> Result<Key> {
        Key::new(&crate::ffi::text_value(self.bytes()))
    }

    pub(super) fn entries<'a>(self) -> Result<&'a mut Entries> {
        if !self.is(DICT) || self.is_lazy() {
            self.convert_to_dict()?;
        }
        // SAFETY: That is what the type stores, and it has been filled.
        Ok(unsafe { self.rep_box().unwrap_unchecked() })
    }

    fn convert_to_dict(self) -> Result<()> {
        let mut entries = Entries::default();
        let mut is_lossless = self.is(DICT);
        if self.is(LIST) && self.elements()?.len().is_multiple_of(2) {
            let (pairs, _) = self.elements()?.as_chunks();
            pairs
                .iter()
                .try_for_each(|[key, value]| entries.put(**key, **value))?;
            is_lossless = entries.0.len() == pairs.len();
        } else {
            let whole = self.value();
            let dict = whole.as_dict()?;
            // The engine's table keeps only the text of a key. A list of the same entries keeps more.
            let words = whole
                .existing_list()
                .filter(|it| it.len() == 2 * dict.len());
            for (at, (key, value)) in dict.iter().enumerate() {
                let name = match words {
                    Some(words) => Obj::of(&words[2 * at]),
                    None => crate::ffi::with_bytes(key, Obj::with_text),
                };
                entries
                    .0
                    .insert(key.clone(), [name.hold(), Obj::of(value).hold()])?;
            }
        }
        if !is_lossless {
            self.bytes();
        }
        match self.is(DICT) {
            true => self.rep[0].set(boxed_rep(entries)),
            false => self.convert(DICT, boxed_rep(entries)),
        }
        Ok(())
    }

    pub(super) fn dict_value(self) -> Outcome {
        let mut dict = Dict::new();
        for (key, [_, value]) in self.entries()?.0.iter() {
            dict.insert(key.clone(), value.share())?;
        }
        Ok(Value::exact_dict(dict))
    }

    /// Changes the dictionary that `path` leads to, after unsharing each one on the way.
    fn change_nested(
        self,
        path: &[Obj],
        creates: bool,
        change: impl FnOnce(&mut Entries) -> Result<()>,
    ) -> Result<()> {
        let mut dict = self;
        for &key in path {
            let entries = dict.entries()?;
            let inner = match entries.get(key)? {
                Some(inner) if inner.is_shared() => Tcl_DuplicateObj(inner),
                Some(inner) => inner,
                None if creates => Tcl_NewDictObj(),
                None => {
                    let name = key.value();
                    let error = Exception::error(format!("key \"{name}\" not known in dictionary"));
                    return Err(error.with_code([
                        "TCL".into(),
                        "LOOKUP".into(),
                        "DICT".into(),
                        name,
                    ]));
                }
            };
            entries.put(key, inner)?;
            dict.invalidate();
            dict = inner;
        }
        change(dict.entries()?).inspect(|()| dict.invalidate())
    }
}

/// `Tcl_DictSearch`.
#[repr(C)]
pub struct DictSearch {
    /// The entries as they were at the start, or nothing once the search is done.
    entries: Option<Box<SearchState>>,
    next: c_int,
    unused: usize,
}

struct SearchState(Vec<[Held; 2]>);

pub extern "C" fn Tcl_NewDictObj() -> Obj {
    Obj::with_rep(DICT, boxed_rep(Entries::default()))
}

pub extern "C" fn Tcl_DictObjGet(
    interp: Option<&CInterp>,
    dict: Obj,
    key: Obj,
    out: Out<Option<Obj>>,
) -> c_int {
    out.set(None);
    answer(
        interp,
        dict.entries().and_then(|entries| entries.get(key)),
        out,
    )
}

pub extern "C" fn Tcl_DictObjSize(interp: Option<&CInterp>, dict: Obj, out: Out<c_int>) -> c_int {
    answer(
        interp,
        dict.entries().map(|entries| entries.0.len() as c_int),
        out,
    )
}

pub extern "C" fn Tcl_DictObjPut(
    interp: Option<&CInterp>,
    dict: Obj,
    key: Obj,
    value: Obj,
) -> c_int {
    Tcl_DictObjPutKeyList(interp, dict, 1, Array::of(&[key]), value)
}

pub extern "C" fn Tcl_DictObjRemove(interp: Option<&CInterp>, dict: Obj, key: Obj) -> c_int {
    Tcl_DictObjRemoveKeyList(interp, dict, 1, Array::of(&[key]))
}

fn split_keys<'a>(dict: Obj, count: c_int, keys: Array<Obj>) -> Result<(&'a Obj, &'a [Obj])> {
    dict.check_unshared("a function that changes a dictionary");
    let keys = keys.first(count).split_last();
    keys.ok_or_else(|| Exception::error("the list of keys is empty"))
}

pub extern "C" fn Tcl_DictObjPutKeyList(
    interp: Option<&CInterp>,
    dict: Obj,
    count: c_int,
    keys: Array<Obj>,
    value: Obj,
) -> c_int {
    let put = split_keys(dict, count, keys).and_then(|(&last, path)| {
        dict.change_nested(path, true, |entries| entries.put(last, value))
    });
    status(interp, put)
}

pub extern "C" fn Tcl_DictObjRemoveKeyList(
    interp: Option<&CInterp>,
    dict: Obj,
    count: c_int,
    keys: Array<Obj>,
) -> c_int {
    let removed = split_keys(dict, count, keys).and_then(|(last, path)| {
        dict.change_nested(path, false, |entries| {
            last.key().map(|key| drop(entries.0.remove(&key)))
        })
    });
    status(interp, removed)
}

pub extern "C" fn Tcl_DictObjFirst(
    interp: Option<&CInterp>,
    dict: Obj,
    search: Out<DictSearch>,
    key: Out<Obj>,
    value: Out<Obj>,
    is_done: Out<c_int>,
) -> c_int {
    let begun = dict.entries().map(|entries| {
        let entries = Some(Box::new(SearchState(entries.pairs().cloned().collect())));
        let mut search = DictSearch {
            entries,
            next: 0,
            unused: 0,
        };
        Tcl_DictObjNext(&mut search, key, value, is_done);
        search
    });
    answer(interp, begun, search)
}

pub extern "C" fn Tcl_DictObjNext(
    search: &mut DictSearch,
    key: Out<Obj>,
    value: Out<Obj>,
    is_done: Out<c_int>,
) {
    let entries = search.entries.as_ref();
    match entries.and_then(|entries| entries.0.get(search.next as usize)) {
        Some([next_key, next_value]) => {
            key.set(**next_key);
            value.set(**next_value);
            search.next += 1;
        }
        None => Tcl_DictObjDone(search),
    }
    is_done.set(search.entries.is_none().into());
}

pub extern "C" fn Tcl_DictObjDone(search: &mut DictSearch) {
    search.entries = None;
}

pub use Tcl_NewDictObj as Tcl_DbNewDictObj;
