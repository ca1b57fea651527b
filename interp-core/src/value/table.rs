//! The ordered hash table behind dictionaries, arrays and namespaces.
//!
//! It differs from `indexmap` in two ways that Tcl needs: removal keeps the order and takes
//! constant time, and growth is charged before it happens. Small tables have no index at all.

use std::fmt;
use std::hash::BuildHasher;
use std::ops::Deref;
use std::sync::LazyLock;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::Value;
use crate::Result;
use crate::meter::{self, Charge};

/// Tables with at most this many places are searched in order.
const UNINDEXED: usize = 8;

/// What the index costs for each entry, at its lowest load.
const INDEX_BYTES: usize = 12;

/// Random, so that no script can choose keys that collide.
static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::default);

/// A value in the one form that its text has as a key, so that comparing and hashing cannot fail.
#[derive(Clone, Debug, Default)]
pub struct Key(Value);

impl Key {
    /// The key with the text of `value`.
    #[inline(always)]
    pub fn new(value: &Value) -> Result<Key> {
        if value.is_canonical() {
            Ok(Key(value.clone()))
        } else {
            Key::normalise(value)
        }
    }

    fn normalise(value: &Value) -> Result<Key> {
        let text = value.text()?;
        if text.len() > super::SHORT_TEXT {
            // Whatever is done with the key next may read all of it.
            meter::check()?;
        }
        Ok(Key(match value.object() {
            Some(_) => Value::inline(&text).unwrap_or_else(|| value.clone()),
            None => Value::from(&*text),
        }))
    }

    /// A short word that is not a number, for use in a `const`.
    pub(crate) const fn word(text: &str) -> Key {
        Key(Value::word(text))
    }

    /// The text.
    #[inline]
    pub fn as_text(&self) -> super::Text<'_> {
        self.0
            .text()
            .unwrap_or_else(|_| unreachable!("a key has its text"))
    }

    /// Whether the text has two colons in a row, as a qualified name does.
    #[inline]
    pub(crate) fn is_qualified(&self) -> bool {
        let has_colon = |word: u64| {
            let others = word ^ (u64::MAX / 0xff * u64::from(b':'));
            others.wrapping_sub(u64::MAX / 0xff) & !others & (u64::MAX / 0xff * 0x80) != 0
        };
        let (head, body) = self.0.bits();
        (self.0.object().is_some() || has_colon(head) || has_colon(body))
            && self
                .as_text()
                .as_bytes()
                .windows(2)
                .any(|pair| pair == b"::")
    }

    #[inline(always)]
    pub(crate) fn hash(&self) -> u64 {
        let Some(object) = self.0.object() else {
            return HASHER.hash_one(self.0.bits());
        };
        HASHER.hash_one(object.hash(|| HASHER.hash_one(object.text.get()) as u32))
    }
}

impl PartialEq for Key {
    #[inline(always)]
    fn eq(&self, other: &Key) -> bool {
        self.0.is_same(&other.0)
            || matches!((self.0.object(), other.0.object()), (Some(left), Some(right)) if left.text == right.text)
    }
}

impl Deref for Key {
    type Target = Value;

    #[inline(always)]
    fn deref(&self) -> &Value {
        &self.0
    }
}

impl std::fmt::Display for Key {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(out)
    }
}

impl From<&str> for Key {
    #[inline]
    fn from(text: &str) -> Self {
        Key(text.into())
    }
}

impl From<Key> for Value {
    #[inline]
    fn from(key: Key) -> Self {
        key.0
    }
}

impl From<&Key> for Value {
    #[inline]
    fn from(key: &Key) -> Self {
        key.0.clone()
    }
}

/// A map from text to `V` that remembers the order of insertion.
pub struct Table<V> {
    /// The entries in order. Removal leaves a gap until gaps outnumber entries.
    places: Vec<Option<(Key, V)>>,
    /// Indices into `places`. Unused until that has outgrown `UNINDEXED`.
    index: HashTable<u32>,
    len: u32,
    /// No place before this one is filled, so that a table used as a queue finds its head at once.
    start: u32,
    charge: Charge,
}

impl<V: std::fmt::Debug> std::fmt::Debug for Table<V> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_map()
            .entries(self.iter().map(|(key, value)| (&key.0, value)))
            .finish()
    }
}

impl<V> Default for Table<V> {
    fn default() -> Self {
        Self {
            places: Vec::new(),
            index: HashTable::new(),
            len: 0,
            start: 0,
            charge: Charge::default(),
        }
    }
}

impl<V> Table<V> {
    /// An empty table.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of entries.
    #[inline]
    pub fn len(&self) -> usize {
        self.len as usize
    }

    /// Whether there are no entries.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline(always)]
    fn is_indexed(&self) -> bool {
        self.places.capacity() > UNINDEXED
    }

    /// The place of `key`. Places stay the same until an entry is removed.
    #[inline(always)]
    pub(crate) fn place_of(&self, key: &Key) -> Option<usize> {
        match key.object() {
            None => self.place_of_word(key),
            Some(_) => self.place_of_text(key),
        }
    }

    #[inline(never)]
    fn place_of_text(&self, key: &Key) -> Option<usize> {
        let holds_key =
            |place: &Option<(Key, V)>| place.as_ref().is_some_and(|(held, _)| held == key);
        if !self.is_indexed() {
            return self.places.iter().position(holds_key);
        }
        self.index
            .find(key.hash(), |&at| holds_key(&self.places[at as usize]))
            .map(|&at| at as usize)
    }

    /// The first entry at or after `place`, with its own place.
    #[inline]
    pub(crate) fn entry_from(&self, place: usize) -> Option<(usize, &Key, &V)> {
        let from = place.max(self.start as usize);
        let mut rest = self.places.get(from..)?.iter().zip(from..);
        rest.find_map(|(entry, at)| entry.as_ref().map(|(key, value)| (at, key, value)))
    }

    /// The value for `key`.
    #[inline(always)]
    pub fn get(&self, key: &Key) -> Option<&V> {
        self.places[self.place_of(key)?]
            .as_ref()
            .map(|(_, value)| value)
    }

    /// As [`Table::get`], for an integer or a short word, which is equal to no key with other bits.
    #[inline(always)]
    pub(crate) fn get_word(&self, word: &Value) -> Option<&V> {
        debug_assert!(word.is_canonical());
        let place = match self.is_indexed() {
            true => self.places.get(self.indexed_place_of(word.bits())?)?,
            false => self.places.iter().find(|it| holds_bits(it, word.bits()))?,
        };
        place.as_ref().map(|(_, value)| value)
    }

    /// As [`Table::get_word`], if the table is small enough to be searched in order.
    #[inline(always)]
    pub(crate) fn scan_for_word(&self, word: &Value) -> Option<Option<&V>> {
        (!self.is_indexed()).then(|| self.get_word(word))
    }

    /// As [`Table::place_of`], for such a word.
    #[inline(always)]
    pub(crate) fn place_of_word(&self, word: &Value) -> Option<usize> {
        debug_assert!(word.is_canonical());
        match self.is_indexed() {
            true => self.indexed_place_of(word.bits()),
            false => (self.places.iter()).position(|place| holds_bits(place, word.bits())),
        }
    }

    #[inline(never)]
    fn indexed_place_of(&self, bits: (u64, u64)) -> Option<usize> {
        let places = &self.places[..];
        let holds = |at: u32| {
            places
                .get(at as usize)
                .is_some_and(|it| holds_bits(it, bits))
        };
        let found = self.index.find(HASHER.hash_one(bits), |&at| holds(at));
        found.map(|&at| at as usize)
    }

    /// The key at `place`.
    #[inline(always)]
    pub(crate) fn key_at(&self, place: usize) -> Option<&Key> {
        self.places.get(place)?.as_ref().map(|(key, _)| key)
    }

    /// The value at `place`, if that is where this very key is.
    #[inline(always)]
    pub(crate) fn get_at(&self, key: &Key, place: usize) -> Option<&V> {
        let entry = self
            .places
            .get(place)
            .filter(|it| holds_bits(it, key.bits()))?;
        entry.as_ref().map(|(_, value)| value)
    }

    /// The value for `key`, for changing.
    #[inline(always)]
    pub fn get_mut(&mut self, key: &Key) -> Option<&mut V> {
        let place = self.place_of(key)?;
        self.places[place].as_mut().map(|(_, value)| value)
    }

    /// Whether there is an entry for `key`.
    #[inline]
    pub fn contains(&self, key: &Key) -> bool {
        self.place_of(key).is_some()
    }

    /// Sets the value for `key`, and returns the old one. An existing key keeps its place.
    #[inline]
    pub fn insert(&mut self, key: Key, value: V) -> Result<Option<V>> {
        if let Some(held) = self.get_mut(&key) {
            return Ok(Some(std::mem::replace(held, value)));
        }
        self.push(key, value).map(|_| None)
    }

    /// The value for `key`, which `make` supplies if there is none.
    #[inline]
    pub fn get_or_insert_with(&mut self, key: &Key, make: impl FnOnce() -> V) -> Result<&mut V> {
        match self.place_of(key) {
            Some(place) => Ok(&mut self.places[place]
                .get_or_insert_with(|| (key.clone(), make()))
                .1),
            None => self.push(key.clone(), make()),
        }
    }

    /// Adds an entry for a key that the table does not have.
    pub(crate) fn push(&mut self, key: Key, value: V) -> Result<&mut V> {
        self.reserve(1)?;
        if self.is_indexed() {
            let places = &self.places;
            self.index
                .insert_unique(key.hash(), places.len() as u32, |&at| hash_at(places, at));
        }
        self.len += 1;
        Ok(&mut self.places.push_mut(None).insert((key, value)).1)
    }

    /// Whether one more entry would make the table grow.
    pub(crate) fn is_full(&self) -> bool {
        self.places.len() == self.places.capacity()
    }

    /// Makes room for `more` entries.
    #[inline]
    pub fn reserve(&mut self, more: usize) -> Result<()> {
        if self.places.capacity() - self.places.len() >= more {
            Ok(())
        } else {
            self.grow(more)
        }
    }

    fn grow(&mut self, more: usize) -> Result<()> {
        let before = self.places.capacity();
        crate::value::reserve_in(&mut self.places, &self.charge, more)?;
        if self.is_indexed() {
            self.charge
                .add((self.places.capacity() - before) * INDEX_BYTES);
            // Left to grow by itself, the index would visit the entries in random order.
            if self.index.capacity() < self.places.capacity() {
                self.reindex(self.places.capacity());
            }
        }
        Ok(())
    }

    fn reindex(&mut self, room: usize) {
        let places = &self.places;
        self.index = HashTable::with_capacity(room);
        for at in (0..places.len() as u32).filter(|&at| places[at as usize].is_some()) {
            self.index
                .insert_unique(hash_at(places, at), at, |&at| hash_at(places, at));
        }
    }

    /// Removes the entry for `key`, and returns its value.
    pub fn remove(&mut self, key: &Key) -> Option<V> {
        let place = self.place_of(key)?;
        if let Ok(entry) = self
            .index
            .find_entry(key.hash(), |&at| at as usize == place)
        {
            entry.remove();
        }
        let (_, value) = self.places[place].take()?;
        self.len -= 1;
        while self.places.last().is_some_and(Option::is_none) {
            self.places.pop();
        }
        self.start = self.entry_from(0).map_or(0, |(first, ..)| first as u32);
        if self.places.len() > 2 * self.len() + 2 {
            self.retain(|_, _| true);
        }
        Some(value)
    }

    /// Removes the entries that are no longer needed. Unless that frees half the room, the table
    /// grows as well, so that a full table is not swept at every insertion.
    pub(crate) fn sweep(&mut self, is_waste: impl Fn(&V) -> bool) -> Result<()> {
        self.retain(|_, value| !is_waste(value));
        self.reserve(self.len().max(1))
    }

    /// Keeps the entries that `keep` accepts.
    pub fn retain(&mut self, mut keep: impl FnMut(&Key, &mut V) -> bool) {
        self.places
            .retain_mut(|place| place.as_mut().is_some_and(|(key, value)| keep(key, value)));
        self.len = self.places.len() as u32;
        self.start = 0;
        if self.is_indexed() {
            self.reindex(self.len());
        }
    }

    /// The entries, in order.
    #[inline]
    pub fn iter(&self) -> Iter<'_, V> {
        Iter {
            places: self.places[self.start as usize..].iter(),
            left: self.len(),
        }
    }

    /// The keys, in order.
    pub fn keys(&self) -> impl ExactSizeIterator<Item = &Key> {
        self.iter().map(|(key, _)| key)
    }

    /// The values, in order.
    pub fn values(&self) -> impl ExactSizeIterator<Item = &V> {
        self.iter().map(|(_, value)| value)
    }

    /// Takes the table apart, in order.
    pub fn into_entries(self) -> impl Iterator<Item = (Key, V)> {
        self.places.into_iter().flatten()
    }

    /// Charges the running interpreter for a table that nobody pays for.
    pub(super) fn adopt(&self) {
        if !self.charge.has_payer() {
            self.charge
                .add(self.places.capacity() * (size_of::<Option<(Key, V)>>() + INDEX_BYTES));
        }
    }

    /// A copy, charged before it is made.
    pub fn try_clone(&self) -> Result<Self>
    where
        V: Clone,
    {
        let capacity = if self.is_indexed() {
            self.places.len().max(UNINDEXED) + 1
        } else {
            self.places.capacity()
        };
        let charge = Charge::take(capacity * (size_of::<Option<(Key, V)>>() + INDEX_BYTES))?;
        let mut places = Vec::with_capacity(capacity);
        places.extend_from_slice(&self.places);
        Ok(Self {
            places,
            index: self.index.clone(),
            len: self.len,
            start: self.start,
            charge,
        })
    }
}

#[inline(always)]
fn holds_bits<V>(place: &Option<(Key, V)>, bits: (u64, u64)) -> bool {
    place.as_ref().map_or(0, |(key, _)| key.bits().0) == bits.0
        && place
            .as_ref()
            .is_some_and(|(key, _)| key.bits().1 == bits.1)
}

#[inline]
fn hash_at<V>(places: &[Option<(Key, V)>], at: u32) -> u64 {
    places[at as usize]
        .as_ref()
        .map_or(0, |(key, _)| key.hash())
}

/// The entries of a [`Table`], in order.
pub struct Iter<'a, V> {
    places: std::slice::Iter<'a, Option<(Key, V)>>,
    left: usize,
}

impl<V> fmt::Debug for Iter<'_, V> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Iter")
            .field("left", &self.left)
            .finish_non_exhaustive()
    }
}

impl<'a, V> Iterator for Iter<'a, V> {
    type Item = (&'a Key, &'a V);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let (key, value) = self.places.find_map(Option::as_ref)?;
        self.left -= 1;
        Some((key, value))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl<V> ExactSizeIterator for Iter<'_, V> {}
