//! Reading a manifest's text, and collecting all its problems.

use std::ops::Range;

use semver::{Version, VersionReq};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{Manifest, ManifestEntries, SettingDefault, units};
use crate::package::{LineColumn, Problem, resolve_path};
use crate::suggest;

const KEYS: [&str; 17] = [
    "name",
    "version",
    "description",
    "authors",
    "license",
    "homepage",
    "main",
    "encoding",
    "native",
    "exports",
    "hooks",
    "needs",
    "uses",
    "concurrent",
    "shared",
    "config",
    "limits",
];
const LIMITS: [&str; 4] = ["memory", "time", "commands", "wait"];

/// The keys that no setting may be named after.
const MISPLACED: [&str; 6] = ["exports", "hooks", "needs", "uses", "concurrent", "shared"];

/// Problems beyond this number are not reported.
const MOST_PROBLEMS: usize = 100;

type TomlItem<'a> = Spanned<DeValue<'a>>;

struct ManifestReader<'a> {
    text: &'a str,
    line_starts: Vec<usize>,
    faults: Vec<(LineColumn, String)>,
}

pub(super) fn fill(manifest: &mut Manifest, text: &str) {
    let line_starts = [0]
        .into_iter()
        .chain(text.match_indices('\n').map(|(at, _)| at + 1))
        .collect();
    let mut reader = ManifestReader {
        text,
        line_starts,
        faults: Vec::new(),
    };
    match DeTable::parse(text) {
        Ok(table) => reader.document(manifest, table.get_ref()),
        Err(error) => reader.fault(
            error.span().unwrap_or_default(),
            format!("bad TOML: {}", error.message()),
        ),
    }
    reader.faults.sort_by_key(|(position, _)| *position);
    let problems: Vec<Problem> = reader
        .faults
        .into_iter()
        .map(|(at, fault)| manifest.problem(at, fault))
        .collect();
    manifest.problems = problems;
}

/// The text of a manifest that is not valid UTF-8, if all the bytes at fault are in its comments.
pub(super) fn decode_ignoring_comments(bytes: &[u8]) -> Option<String> {
    fn is_intact(value: &DeValue<'_>) -> bool {
        let is_whole = |text: &str| !text.contains(char::REPLACEMENT_CHARACTER);
        match value {
            DeValue::String(text) => is_whole(text),
            DeValue::Array(items) => items.iter().all(|item| is_intact(item.get_ref())),
            DeValue::Table(table) => table
                .iter()
                .all(|(key, item)| is_whole(key.get_ref()) && is_intact(item.get_ref())),
            _ => true,
        }
    }
    let text =
        crate::decode_text(String::from_utf8_lossy(bytes).as_bytes(), super::FILE_NAME).ok()?;
    let is_sound = is_intact(&DeValue::Table(DeTable::parse(&text).ok()?.into_inner()));
    is_sound.then_some(text)
}

/// A plugin's name becomes a namespace in others, and a folder in its own virtual paths.
pub(crate) fn plugin_name(text: &str) -> Result<String, String> {
    let is_inner = |ch: char| ch.is_alphanumeric() || matches!(ch, '_' | '-' | '.');
    match text.starts_with(|first: char| first.is_alphanumeric() || first == '_')
        && text.chars().all(is_inner)
    {
        true if text.len() > 100 => Err("a name may have at most 100 bytes".into()),
        true => Ok(text.into()),
        false => Err(format!(
            "expected letters and digits, with \"_\", \"-\" or \".\" between, but got \"{text}\""
        )),
    }
}

fn word(text: &str) -> Result<String, String> {
    if text.is_empty() {
        Err("expected a name but got an empty string".into())
    } else {
        Ok(text.into())
    }
}

fn any_text(text: &str) -> Result<String, String> {
    Ok(text.into())
}

fn encoding(text: &str) -> Result<&'static str, String> {
    crate::encoding_name(text)
        .ok_or_else(|| format!("expected an encoding such as \"cp1252\" but got \"{text}\""))
}

/// Numbers that are left out are zero, so `1.0` is `1.0.0`.
fn version(text: &str) -> Result<Version, String> {
    let (numbers, suffix) = text.split_at(text.find(['-', '+']).unwrap_or(text.len()));
    let padding = ".0".repeat(2usize.saturating_sub(numbers.matches('.').count()));
    Version::parse(&format!("{numbers}{padding}{suffix}"))
        .map_err(|_| format!("expected a version such as \"1.0.0\" but got \"{text}\""))
}

fn requirement(text: &str) -> Result<VersionReq, String> {
    VersionReq::parse(text)
        .map_err(|_| format!("expected a requirement such as \"^1.2\" but got \"{text}\""))
}

fn inner_path(text: &str) -> Result<String, String> {
    let path = resolve_path("", text).filter(|path| !text.starts_with('/') && !path.is_empty());
    path.map(|path| path[1..].into())
        .ok_or_else(|| format!("expected a file inside the plugin's folder but got \"{text}\""))
}

impl ManifestReader<'_> {
    fn position(&self, offset: usize) -> LineColumn {
        let line = self.line_starts.partition_point(|&start| start <= offset);
        let before = self.text.get(self.line_starts[line - 1]..offset)?;
        // Counting characters in one vast line for each of its names would be quadratic.
        let column = if before.len() > 1000 {
            before.len()
        } else {
            before.chars().count()
        };
        Some((line as u32, column as u32 + 1))
    }

    fn fault(&mut self, span: Range<usize>, message: String) {
        if self.faults.len() < MOST_PROBLEMS {
            self.faults.push((self.position(span.start), message));
        }
    }

    fn mismatch<T>(&mut self, key: &str, item: &TomlItem<'_>, wanted: &str) -> Option<T> {
        let found = item.get_ref().type_str();
        self.fault(
            item.span(),
            format!("bad \"{key}\": expected {wanted} but got a value of type {found}"),
        );
        None
    }

    fn unknown(&mut self, key: &str, span: Range<usize>, known: &[&str]) {
        let mut hint = suggest::hint(key, known);
        if LIMITS.contains(&key) {
            hint = "; it belongs under [limits]".into();
        } else if KEYS.contains(&key) {
            hint = "; it belongs above the first [table]".into();
        } else if hint.is_empty() {
            hint = format!("; the keys are {}", known.join(", "));
        }
        self.fault(span, format!("unknown key \"{key}\"{hint}"));
    }

    fn string<T>(
        &mut self,
        key: &str,
        item: &TomlItem<'_>,
        parse: fn(&str) -> Result<T, String>,
    ) -> Option<T> {
        let Some(text) = item.get_ref().as_str() else {
            return self.mismatch(key, item, "a string");
        };
        parse(text)
            .map_err(|fault| self.fault(item.span(), format!("bad \"{key}\": {fault}")))
            .ok()
    }

    fn boolean(&mut self, key: &str, item: &TomlItem<'_>) -> Option<bool> {
        let value = item.get_ref().as_bool();
        value.or_else(|| self.mismatch(key, item, "true or false"))
    }

    fn quantity<T>(
        &mut self,
        key: &str,
        item: &TomlItem<'_>,
        parse: fn(&str) -> Result<T, String>,
    ) -> Option<T> {
        let text = match item.get_ref() {
            DeValue::Integer(number) => i128::from_str_radix(number.as_str(), number.radix())
                .map_or_else(|_| number.as_str().into(), |number| number.to_string()),
            DeValue::Float(number) => number
                .as_str()
                .parse()
                .map_or(String::new(), |real: f64| real.to_string()),
            _ => return self.string(key, item, parse),
        };
        parse(&text)
            .map_err(|fault| self.fault(item.span(), format!("bad \"{key}\": {fault}")))
            .ok()
    }

    fn list(&mut self, key: &str, item: &TomlItem<'_>) -> ManifestEntries {
        let items = item
            .get_ref()
            .as_array()
            .or_else(|| self.mismatch(key, item, "an array of names"));
        let entry = |item: &TomlItem<'_>| {
            Some((
                self.string(key, item, word)?,
                (self.position(item.span().start), ()),
            ))
        };
        items
            .into_iter()
            .flat_map(|items| items.iter())
            .filter_map(entry)
            .collect()
    }

    fn table<T>(
        &mut self,
        key: &str,
        item: &TomlItem<'_>,
        parse: fn(&str) -> Result<T, String>,
    ) -> ManifestEntries<T> {
        let table = item
            .get_ref()
            .as_table()
            .or_else(|| self.mismatch(key, item, "a table"));
        let mut names = ManifestEntries::default();
        for (name, item) in table.into_iter().flatten() {
            let position = self.position(name.span().start);
            let name = name.get_ref();
            let value = self.string(&format!("{key}.{name}"), item, parse);
            names.extend(value.map(|value| (name.to_string(), (position, value))));
        }
        names.sort_by(|_, (left, _), _, (right, _)| left.cmp(right));
        names
    }

    fn document(&mut self, manifest: &mut Manifest, table: &DeTable<'_>) {
        for (spanned, item) in table {
            match &**spanned.get_ref() {
                key @ "name" => self
                    .string(key, item, plugin_name)
                    .into_iter()
                    .for_each(|name| manifest.name = name),
                key @ "version" => self
                    .string(key, item, version)
                    .into_iter()
                    .for_each(|it| manifest.version = it),
                key @ "main" => self
                    .string(key, item, inner_path)
                    .into_iter()
                    .for_each(|main| manifest.main = main),
                key @ "description" => {
                    manifest.metadata.description = self.string(key, item, any_text)
                }
                key @ "authors" => {
                    manifest.metadata.authors = self.list(key, item).into_keys().collect()
                }
                key @ "license" => manifest.metadata.license = self.string(key, item, any_text),
                key @ "homepage" => manifest.metadata.homepage = self.string(key, item, any_text),
                key @ "encoding" => manifest.encoding = self.string(key, item, encoding),
                "native" if table.contains_key("main") => {
                    self.fault(
                        spanned.span(),
                        "a plugin has either \"main\" or \"native\", not both".into(),
                    );
                }
                key @ "native" => manifest.native = self.string(key, item, word),
                key @ "exports" => manifest.exports = self.list(key, item),
                key @ "needs" => manifest.needs = self.list(key, item),
                key @ "hooks" => manifest.hooks = self.table(key, item, word),
                key @ "uses" => manifest.uses = self.table(key, item, requirement),
                key @ "concurrent" => {
                    manifest.is_concurrent = self.boolean(key, item).unwrap_or(false)
                }
                key @ "shared" => manifest.is_shared = self.boolean(key, item).unwrap_or(true),
                "config" => manifest.config = self.config(item),
                "limits" => self.limits(manifest, item),
                key => self.unknown(key, spanned.span(), &KEYS),
            }
        }
        for key in ["name", "version"]
            .into_iter()
            .filter(|&key| !table.contains_key(key))
        {
            self.faults.push((None, format!("missing key \"{key}\"")));
        }
    }

    fn config(&mut self, item: &TomlItem<'_>) -> ManifestEntries<SettingDefault> {
        let table = item
            .get_ref()
            .as_table()
            .or_else(|| self.mismatch("config", item, "a table"));
        let mut settings = ManifestEntries::default();
        for (key, item) in table.into_iter().flatten() {
            let name = key.get_ref();
            // A key that was meant for the top would otherwise become a setting, and do nothing.
            if MISPLACED.contains(&&**name) {
                self.fault(
                    key.span(),
                    format!("\"{name}\" cannot be a setting; it belongs above the first [table]"),
                );
            }
            match SettingDefault::read(item, self.text) {
                Ok(setting) => {
                    settings.insert(name.to_string(), (self.position(key.span().start), setting));
                }
                Err(fault) => self.fault(item.span(), format!("bad \"config.{name}\": {fault}")),
            }
        }
        settings.sort_by(|_, (left, _), _, (right, _)| left.cmp(right));
        settings
    }

    fn limits(&mut self, manifest: &mut Manifest, item: &TomlItem<'_>) {
        let table = item
            .get_ref()
            .as_table()
            .or_else(|| self.mismatch("limits", item, "a table"));
        for (key, item) in table.into_iter().flatten() {
            match &**key.get_ref() {
                "memory" => manifest.memory = self.quantity("limits.memory", item, units::size),
                "time" => manifest.time = self.quantity("limits.time", item, units::duration),
                "commands" => {
                    manifest.commands = self.quantity("limits.commands", item, units::count)
                }
                "wait" => manifest.wait = self.quantity("limits.wait", item, units::duration),
                other => self.unknown(other, key.span(), &LIMITS),
            }
        }
    }
}
