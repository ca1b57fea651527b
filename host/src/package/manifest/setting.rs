//! The default of one setting in a manifest's `[config]`.

use toml::Spanned;
use toml::de::DeValue;

use crate::{Dict, Key, Outcome, Result, Value};

/// A TOML value. Unlike a [`Value`], any thread can read it.
#[derive(Clone)]
pub(crate) enum SettingDefault {
    Text(String),
    Integer(i64),
    Float(f64),
    Boolean(bool),
    List(Vec<SettingDefault>),
    Table(Vec<(String, SettingDefault)>),
}

impl SettingDefault {
    /// Converts an item of the manifest whose text is `source`. A date is the text that was written.
    pub(super) fn read(item: &Spanned<DeValue<'_>>, source: &str) -> Result<Self, String> {
        let written = source.get(item.span()).unwrap_or_default();
        let out_of_range = || format!("the number {written} is out of range");
        Ok(match item.get_ref() {
            DeValue::String(text) => Self::Text(text.to_string()),
            DeValue::Datetime(_) => Self::Text(written.into()),
            DeValue::Boolean(value) => Self::Boolean(*value),
            DeValue::Integer(number) => {
                let number = i64::from_str_radix(number.as_str(), number.radix());
                Self::Integer(number.map_err(|_| out_of_range())?)
            }
            DeValue::Float(number) => {
                let number = number.as_str().parse().ok();
                let is_valid = |it: &f64| it.is_finite() || written.ends_with("inf");
                Self::Float(number.filter(is_valid).ok_or_else(out_of_range)?)
            }
            DeValue::Array(items) => {
                let items = items.iter().map(|item| Self::read(item, source));
                Self::List(items.collect::<Result<_, _>>()?)
            }
            DeValue::Table(table) => {
                let mut entries: Vec<_> = table.iter().collect();
                entries.sort_by_key(|(key, _)| key.span().start);
                let entries = entries
                    .into_iter()
                    .map(|(key, item)| Ok((key.get_ref().to_string(), Self::read(item, source)?)));
                Self::Table(entries.collect::<Result<_, String>>()?)
            }
        })
    }

    /// A new value, which the running interpreter pays for.
    pub(crate) fn to_value(&self) -> Outcome {
        crate::meter::check()?;
        Ok(match self {
            Self::Text(text) => Value::copy_of(text)?,
            Self::Integer(number) => Value::int(*number),
            Self::Float(number) => (*number).into(),
            Self::Boolean(value) => crate::convert::to_value(value)?,
            Self::List(items) => {
                let items = items.iter().map(Self::to_value);
                Value::list(items.collect::<Result<Vec<_>>>()?)
            }
            Self::Table(entries) => {
                let mut dict = Dict::new();
                for (key, setting) in entries {
                    dict.insert(Key::from(&**key), setting.to_value()?)?;
                }
                dict.into()
            }
        })
    }
}
