//! `Tcl_HashTable`. C's macros read its fields and call its two functions, so it is made of C's memory.
//!
//! Programs print what they have hashed in the order of a search. So the hashes, the growth and the
//! order within a bucket are chosen to give the order that Tcl gives.

use std::ffi::{c_int, c_uint};
use std::ptr;

use super::memory;
use crate::ffi::{Array, Data, Out, Str};
use crate::object::{Held, Obj};

const STRING_KEYS: c_int = 0;
const ONE_WORD_KEYS: c_int = 1;
const CUSTOM_PTR_KEYS: c_int = -1;
const RANDOMIZE_HASH: c_int = 1;
const FIRST_BUCKETS: usize = 4;

#[repr(C)]
pub struct HashTable {
    buckets: *mut *mut Entry,
    first_buckets: [*mut Entry; FIRST_BUCKETS],
    bucket_count: c_int,
    count: c_int,
    grows_at: c_int,
    shift: c_int,
    mask: c_int,
    key_kind: c_int,
    find: unsafe extern "C" fn(*mut HashTable, Data) -> *mut Entry,
    create: unsafe extern "C" fn(*mut HashTable, Data, Out<c_int>) -> *mut Entry,
    /// Tables of the standard kinds may end before this field.
    custom: *const KeyType,
}

#[repr(C)]
pub struct Entry {
    next: *mut Entry,
    table: *mut HashTable,
    hash: usize,
    value: Data,
    /// A word, or the start of a longer key.
    key: Data,
}

/// `Tcl_HashKeyType`.
#[repr(C)]
pub struct KeyType {
    version: c_int,
    flags: c_int,
    hash: Option<unsafe extern "C" fn(*mut HashTable, Data) -> c_uint>,
    compare: Option<unsafe extern "C" fn(Data, *mut Entry) -> c_int>,
    allocate: Option<unsafe extern "C" fn(*mut HashTable, Data) -> *mut Entry>,
    free: Option<unsafe extern "C" fn(*mut Entry)>,
}

#[repr(C)]
pub struct Search {
    table: *mut HashTable,
    next_bucket: c_int,
    next: *mut Entry,
}

fn hash_text(bytes: &[u8]) -> c_uint {
    bytes.iter().fold(0, |hash: c_uint, &byte| {
        hash.wrapping_mul(9)
            .wrapping_add(byte as std::ffi::c_char as c_uint)
    })
}

/// The bytes of a key that is stored in its entry: a string with its zero, or an array of `int`.
unsafe fn key_bytes<'a>(table: *mut HashTable, key: Data) -> &'a [u8] {
    let text = Str::from_pointer(key.cast());
    match (*table).key_kind {
        STRING_KEYS => text.counted(text.bytes().len() as c_int + 1),
        words => text.counted(words * size_of::<c_int>() as c_int),
    }
}

unsafe extern "C" fn hash_string(_: *mut HashTable, key: Data) -> c_uint {
    hash_text(Str::from_pointer(key.cast()).bytes())
}

unsafe extern "C" fn hash_array(table: *mut HashTable, key: Data) -> c_uint {
    let (words, _) = key_bytes(table, key).as_chunks();
    words.iter().fold(0, |sum: c_uint, word| {
        sum.wrapping_add(c_uint::from_ne_bytes(*word))
    })
}

unsafe extern "C" fn compare_stored(key: Data, entry: *mut Entry) -> c_int {
    (key_bytes((*entry).table, key) == key_bytes((*entry).table, (&raw mut (*entry).key).cast()))
        .into()
}

unsafe extern "C" fn allocate_stored(table: *mut HashTable, key: Data) -> *mut Entry {
    let bytes = key_bytes(table, key);
    let entry = memory::allocate::<Entry>(
        std::mem::offset_of!(Entry, key) + bytes.len().max(size_of::<Data>()),
    );
    Out::from_pointer((&raw mut (*entry).key).cast()).fill(bytes);
    (*entry).value = Data::default();
    entry
}

unsafe extern "C" fn allocate_word(_: *mut HashTable, key: Data) -> *mut Entry {
    let entry = memory::allocate::<Entry>(size_of::<Entry>());
    ((*entry).key, (*entry).value) = (key, Data::default());
    entry
}

fn obj_bytes<'a>(key: Data) -> &'a [u8] {
    Obj::at(key).map_or(&[], Obj::bytes)
}

unsafe extern "C" fn hash_obj(_: *mut HashTable, key: Data) -> c_uint {
    hash_text(obj_bytes(key))
}

unsafe extern "C" fn compare_obj(key: Data, entry: *mut Entry) -> c_int {
    (obj_bytes(key) == obj_bytes((*entry).key)).into()
}

unsafe extern "C" fn allocate_obj(table: *mut HashTable, key: Data) -> *mut Entry {
    Obj::at(key).map(|key| key.hold().into_obj());
    allocate_word(table, key)
}

unsafe extern "C" fn free_obj(entry: *mut Entry) {
    drop(Obj::at((*entry).key).map(Held::adopt));
    memory::Tcl_Free(entry.cast());
}

const WORDS: KeyType = KeyType {
    version: 1,
    flags: 0,
    hash: None,
    compare: None,
    allocate: None,
    free: None,
};
const STRINGS: KeyType = KeyType {
    hash: Some(hash_string),
    compare: Some(compare_stored),
    allocate: Some(allocate_stored),
    ..WORDS
};
const ARRAYS: KeyType = KeyType {
    flags: RANDOMIZE_HASH,
    hash: Some(hash_array),
    ..STRINGS
};
static OBJECTS: KeyType = KeyType {
    hash: Some(hash_obj),
    compare: Some(compare_obj),
    allocate: Some(allocate_obj),
    free: Some(free_obj),
    ..WORDS
};

unsafe fn key_type<'a>(table: *mut HashTable) -> &'a KeyType {
    match (*table).key_kind {
        STRING_KEYS => &STRINGS,
        ONE_WORD_KEYS => &WORDS,
        2.. => &ARRAYS,
        _ => &*(*table).custom,
    }
}

unsafe fn bucket(table: *mut HashTable, hash: usize) -> *mut *mut Entry {
    let kind = key_type(table);
    let is_mixed = kind.hash.is_none() || kind.flags & RANDOMIZE_HASH != 0;
    let spread = if is_mixed {
        hash.wrapping_mul(1_103_515_245) >> (*table).shift
    } else {
        hash
    };
    (*table).buckets.add(spread & (*table).mask as usize)
}

unsafe fn link(entry: *mut Entry) {
    (*entry).next = bucket((*entry).table, (*entry).hash).replace(entry);
}

/// The entries of a bucket. Each may be unlinked or freed once it has been given.
unsafe fn chain(mut next: *mut Entry) -> impl Iterator<Item = *mut Entry> {
    std::iter::from_fn(move || {
        let following = next.as_ref()?.next;
        Some(std::mem::replace(&mut next, following))
    })
}

unsafe fn bucket_heads<'a>(table: *mut HashTable) -> &'a [*mut Entry] {
    Array::from_pointer((*table).buckets).first((*table).bucket_count)
}

unsafe fn free_buckets(table: *mut HashTable, buckets: *mut *mut Entry) {
    if buckets != (&raw mut (*table).first_buckets).cast() {
        memory::Tcl_Free(buckets.cast());
    }
}

unsafe fn grow(table: *mut HashTable) {
    let (old, heads) = ((*table).buckets, bucket_heads(table));
    (*table).buckets = memory::copy_array(&vec![ptr::null_mut(); 4 * heads.len()]);
    (*table).bucket_count *= 4;
    (*table).grows_at = (*table).grows_at.saturating_mul(4);
    (*table).shift -= 2;
    (*table).mask = (*table).bucket_count - 1;
    heads
        .iter()
        .flat_map(|&head| chain(head))
        .for_each(|entry| link(entry));
    free_buckets(table, old);
}

unsafe fn look_up(table: *mut HashTable, key: Data) -> (usize, Option<*mut Entry>) {
    let kind = key_type(table);
    let hash = kind
        .hash
        .map_or(key.addr() as c_uint, |hash| hash(table, key)) as usize;
    let has_key = |entry: *mut Entry| {
        kind.compare
            .map_or_else(|| (*entry).key == key, |compare| compare(key, entry) != 0)
    };
    (
        hash,
        chain(*bucket(table, hash)).find(|&entry| (*entry).hash == hash && has_key(entry)),
    )
}

unsafe fn free_entry(entry: *mut Entry) {
    match key_type((*entry).table).free {
        Some(free) => free(entry),
        None => memory::Tcl_Free(entry.cast()),
    }
}

pub unsafe extern "C" fn Tcl_FindHashEntry(table: *mut HashTable, key: Data) -> *mut Entry {
    look_up(table, key).1.unwrap_or_default()
}

pub unsafe extern "C" fn Tcl_CreateHashEntry(
    table: *mut HashTable,
    key: Data,
    is_new: Out<c_int>,
) -> *mut Entry {
    let (hash, found) = look_up(table, key);
    is_new.set(found.is_none().into());
    found.unwrap_or_else(|| {
        let entry = key_type(table).allocate.unwrap_or(allocate_word)(table, key);
        ((*entry).table, (*entry).hash) = (table, hash);
        link(entry);
        (*table).count += 1;
        if (*table).count >= (*table).grows_at && (*table).shift >= 2 {
            grow(table);
        }
        entry
    })
}

pub unsafe extern "C" fn Tcl_DeleteHashEntry(entry: *mut Entry) {
    let mut place = bucket((*entry).table, (*entry).hash);
    while *place != entry {
        place = &raw mut (**place).next;
    }
    *place = (*entry).next;
    (*(*entry).table).count -= 1;
    free_entry(entry);
}

pub unsafe extern "C" fn Tcl_InitHashTable(table: *mut HashTable, key_kind: c_int) {
    (*table).first_buckets = [ptr::null_mut(); _];
    (*table).buckets = (&raw mut (*table).first_buckets).cast();
    ((*table).bucket_count, (*table).mask) = (FIRST_BUCKETS as c_int, FIRST_BUCKETS as c_int - 1);
    ((*table).count, (*table).grows_at) = (0, 3 * FIRST_BUCKETS as c_int);
    ((*table).shift, (*table).key_kind) = (28, key_kind);
    (&raw mut (*table).find).write(Tcl_FindHashEntry);
    (&raw mut (*table).create).write(Tcl_CreateHashEntry);
}

pub unsafe extern "C" fn Tcl_InitCustomHashTable(
    table: *mut HashTable,
    key_kind: c_int,
    custom: *const KeyType,
) {
    Tcl_InitHashTable(table, key_kind);
    (*table).custom = custom;
}

pub unsafe extern "C" fn Tcl_InitObjHashTable(table: *mut HashTable) {
    Tcl_InitCustomHashTable(table, CUSTOM_PTR_KEYS, &raw const OBJECTS);
}

pub unsafe extern "C" fn Tcl_DeleteHashTable(table: *mut HashTable) {
    bucket_heads(table)
        .iter()
        .flat_map(|&head| chain(head))
        .for_each(|entry| free_entry(entry));
    free_buckets(table, (*table).buckets);
    Tcl_InitHashTable(table, (*table).key_kind);
}

pub unsafe extern "C" fn Tcl_FirstHashEntry(
    table: *mut HashTable,
    search: *mut Search,
) -> *mut Entry {
    search.write(Search {
        table,
        next_bucket: 0,
        next: ptr::null_mut(),
    });
    Tcl_NextHashEntry(&mut *search)
}

pub unsafe extern "C" fn Tcl_NextHashEntry(search: &mut Search) -> *mut Entry {
    while search.next.is_null() {
        let Some(&head) = bucket_heads(search.table).get(search.next_bucket as usize) else {
            return ptr::null_mut();
        };
        (search.next, search.next_bucket) = (head, search.next_bucket + 1);
    }
    let following = (*search.next).next;
    std::mem::replace(&mut search.next, following)
}

pub unsafe extern "C" fn Tcl_HashStats(table: *mut HashTable) -> *mut u8 {
    let lengths: Vec<usize> = bucket_heads(table)
        .iter()
        .map(|&head| chain(head).count())
        .collect();
    let mut lines = vec![format!(
        "{} entries in table, {} buckets",
        (*table).count,
        lengths.len()
    )];
    for size in 0..=10 {
        let count = lengths
            .iter()
            .filter(|&&length| length.min(10) == size)
            .count();
        let more = if size == 10 { " or more" } else { "" };
        lines.push(format!(
            "number of buckets with {size}{more} entries: {count}"
        ));
    }
    let steps: usize = lengths.iter().map(|length| length * (length + 1) / 2).sum();
    lines.push(format!(
        "average search distance for entry: {:.1}",
        steps as f64 / f64::from((*table).count.max(1))
    ));
    memory::copy_string(lines.join("\n").as_bytes())
}
