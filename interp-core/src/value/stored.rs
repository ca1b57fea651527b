//! Values as bytes, for a recording. Each comes back as what it was made as.
//!
//! A value is a flat sequence of tokens, in which a list or a dictionary is followed by its parts.
//! Neither direction recurses, so no depth of nesting can overflow the stack.

use dashu_int::IBig;
use serde_bytes::{ByteBuf, Bytes};

use super::object::HeapObject;
use super::{Buffer, Dict, Key, Kind, Number, Value};
use crate::meter;

enum Token<'a> {
    /// The empty value of a script, which is of no kind in particular.
    Nothing,
    Null(u32),
    Boolean(bool),
    Int(i64),
    Double(f64),
    /// In two's complement, with the lowest byte first.
    Big(&'a Bytes),
    Text(&'a str),
    Bytes(&'a Bytes),
    List(usize),
    /// The number of keys and values together. No key is a list or a dictionary.
    Dict(usize),
}

enum_layout!(Token<'a> {
    0 => Nothing,
    1 => Null(value),
    2 => Boolean(value),
    3 => Int(value),
    4 => Double(value),
    5 => Big(value),
    6 => Text(value),
    7 => Bytes(value),
    8 => List(value),
    9 => Dict(value),
});

/// A value that belongs to no thread and no memory account.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct StoredValue {
    tokens: ByteBuf,
}

struct_layout!(StoredValue { tokens });

/// A part of a value that has yet to be stored.
enum Part<'a> {
    Value(&'a Value),
    Key(&'a Key),
}

/// A list or a dictionary whose parts are still being read.
struct Unfinished {
    is_dict: bool,
    len: usize,
    parts: Buffer<Value>,
}

impl StoredValue {
    /// Stores a value, unless that takes more than `most` bytes.
    pub(crate) fn new(value: &Value, most: usize) -> Option<Self> {
        Self::default().extended(vec![Part::Value(value)], most)
    }

    /// As [`StoredValue::new`], for the list of these words.
    pub(crate) fn list(words: &[Value], most: usize) -> Option<Self> {
        let head = Self::default().with(&Token::List(words.len()), most)?;
        head.extended(words.iter().rev().map(Part::Value).collect(), most)
    }

    fn with(self, token: &Token<'_>, most: usize) -> Option<Self> {
        let payload = match token {
            Token::Text(text) => text.len(),
            Token::Big(bytes) | Token::Bytes(bytes) => bytes.len(),
            Token::List(len) | Token::Dict(len) => *len,
            _ => 0,
        };
        if self.tokens.len() + payload > most {
            return None;
        }
        let tokens = postcard::to_extend(token, self.tokens.into_vec())
            .ok()?
            .into();
        Some(Self { tokens })
    }

    /// Adds these parts, the last one first.
    fn extended(mut self, mut pending: Vec<Part<'_>>, most: usize) -> Option<Self> {
        while let Some(part) = pending.pop() {
            let value = match part {
                Part::Key(key) if matches!(key.kind(), Kind::List(_) | Kind::Dict(_)) => {
                    self = self.with(&Token::Text(&key.as_text()), most)?;
                    continue;
                }
                Part::Key(key) => key,
                Part::Value(value) => value,
            };
            self = match value.kind() {
                Kind::Null => self.with(&Token::Null(value.null_depth().unwrap_or(0)), most),
                Kind::Boolean(truth) => self.with(&Token::Boolean(truth), most),
                Kind::Number(Number::Int(number)) => self.with(&Token::Int(number), most),
                Kind::Number(Number::Double(number)) => self.with(&Token::Double(number), most),
                Kind::Number(Number::Big(number)) => {
                    self.with(&Token::Big(Bytes::new(&number.to_le_bytes())), most)
                }
                Kind::Text if value.is_nothing() => self.with(&Token::Nothing, most),
                Kind::Text => {
                    let text = meter::uninterrupted(|| value.text()).ok()?;
                    self.with(&Token::Text(&text), most)
                }
                Kind::Bytes(bytes) => self.with(&Token::Bytes(Bytes::new(bytes)), most),
                Kind::List(items) => {
                    pending.extend(items.iter().rev().map(Part::Value));
                    self.with(&Token::List(items.len()), most)
                }
                Kind::Dict(dict) => {
                    let first = pending.len();
                    for (key, item) in dict.iter() {
                        pending.extend([Part::Key(key), Part::Value(item)]);
                    }
                    pending[first..].reverse();
                    self.with(&Token::Dict(2 * dict.len()), most)
                }
            }?;
        }
        Some(self)
    }

    /// Makes the value again, on the running interpreter's account, even if that has been stopped.
    ///
    /// Gives nothing if the bytes are malformed, or the value would take over about `most` bytes.
    pub fn restore(&self, most: usize) -> Option<Value> {
        meter::uninterrupted(|| self.read(most))
    }

    fn read(&self, mut room: usize) -> Option<Value> {
        let mut rest = &self.tokens[..];
        let mut unfinished: Vec<Unfinished> = Vec::new();
        loop {
            let (token, after) = postcard::take_from_bytes(rest).ok()?;
            let length = rest.len() - after.len();
            rest = after;
            let header = match token {
                Token::List(1..) | Token::Dict(1..) => size_of::<HeapObject>(),
                _ => 0,
            };
            room = room.checked_sub(size_of::<Value>() + header + length)?;
            let mut value = match token {
                Token::Nothing => Value::EMPTY,
                Token::Null(depth) => Value::null_at_depth(depth),
                Token::Boolean(truth) => Value::boolean(truth),
                Token::Int(number) => Value::int(number),
                Token::Double(number) => Value::double(number),
                Token::Big(bytes) => IBig::from_le_bytes(bytes).into(),
                Token::Text(text) => Value::string(text).ok()?,
                Token::Bytes(bytes) => Value::exact_bytes(bytes).ok()?,
                Token::List(0) => Value::exact_list(Buffer::new()),
                Token::Dict(0) => Value::exact_dict(Dict::new()),
                Token::List(len) | Token::Dict(len) => {
                    if unfinished.last().is_some_and(Unfinished::awaits_key) {
                        return None;
                    }
                    unfinished.push(Unfinished {
                        is_dict: matches!(token, Token::Dict(_)),
                        len,
                        parts: Buffer::new(),
                    });
                    continue;
                }
            };
            loop {
                let Some(outer) = unfinished.last_mut() else {
                    return rest.is_empty().then_some(value);
                };
                outer.parts.push(value).ok()?;
                match unfinished.pop_if(|outer| outer.parts.len() == outer.len) {
                    Some(whole) => value = whole.finish()?,
                    None => break,
                }
            }
        }
    }
}

impl Unfinished {
    fn awaits_key(&self) -> bool {
        self.is_dict && self.parts.len().is_multiple_of(2)
    }

    fn finish(self) -> Option<Value> {
        if !self.is_dict {
            return Some(self.parts.into());
        }
        let (pairs, []) = self.parts.as_chunks() else {
            return None;
        };
        let mut dict = Dict::new();
        for [key, item] in pairs {
            dict.insert(Key::new(key).ok()?, item.clone()).ok()?;
        }
        Some(dict.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nesting_of_any_depth_is_stored_and_restored() {
        let deep = (0..100_000).fold(Value::int(7), |inner, _| Value::list([inner]));
        let stored = StoredValue::new(&deep, usize::MAX).unwrap();
        let restored = stored.restore(usize::MAX).unwrap();
        assert_eq!(StoredValue::new(&restored, usize::MAX), Some(stored));
    }

    #[test]
    fn a_value_that_shares_its_way_to_a_vast_size_is_refused() {
        let vast = (0..60).fold(Value::int(7), |half, _| Value::list([half.clone(), half]));
        assert_eq!(StoredValue::new(&vast, 1 << 16), None);
    }

    #[test]
    fn a_length_that_no_parts_follow_allocates_nothing() {
        let tokens = postcard::to_allocvec(&Token::List(usize::MAX))
            .unwrap()
            .into();
        let claim = StoredValue { tokens };
        assert!(claim.restore(usize::MAX).is_none());
    }
}
