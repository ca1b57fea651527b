//! `glob`.

mod filter;
mod pattern;

use filter::{Filter, is_hidden};
use pattern::{first_braces, slashed, unquote, unquoted};

use super::file_system::{FileSystem, files_of};
use crate::glob::{has_wildcards, matches, matches_folded};
use crate::meter::Charge;
use crate::platform::Family;
use crate::value::Buffer;
use crate::value::exception::attempt;
use crate::{Exception, Interp, Outcome, Result, Value, keyword, meter};

const OPTIONS: &[&str] = &[
    "-directory",
    "-join",
    "-nocomplain",
    "-path",
    "-tails",
    "-types",
    "--",
];

struct GlobSearch<'a> {
    files: &'a dyn FileSystem,
    filter: Filter,
    /// How many bytes `-tails` takes from the start of each name.
    trimmed: usize,
    found: Buffer<Value>,
}

fn bad_combination(message: &str) -> Exception {
    Exception::error(message).with_code(["TCL", "OPERATION", "GLOB", "BADOPTIONCOMBINATION"])
}

pub(super) fn glob(interp: &Interp, mut args: &[Value]) -> Outcome {
    let files = &*files_of(interp)?;
    let mut joins = false;
    let mut complains = true;
    let mut wants_tails = false;
    let mut base = None;
    let mut search = GlobSearch {
        files,
        filter: Filter::default(),
        trimmed: 0,
        found: Buffer::new(),
    };
    while let [option, rest @ ..] = args
        && option.text()?.starts_with('-')
    {
        meter::check()?;
        let option = keyword::complete(option, "option", OPTIONS)?;
        args = rest;
        let mut value = || {
            args.split_off_first().ok_or_else(|| {
                Exception::error(format!("missing argument to \"{option}\""))
                    .with_code(["TCL", "ARGUMENT", "MISSING"])
            })
        };
        match option {
            "-join" => joins = true,
            "-nocomplain" => complains = false,
            "-tails" => wants_tails = true,
            "-types" => search.filter = Filter::parse(value()?)?,
            "--" => break,
            _ => match base.replace((option, value()?)) {
                Some((earlier, _)) if earlier == option => {
                    return Err(bad_combination(&format!(
                        "\"{option}\" may only be used once"
                    )));
                }
                Some(_) if option == "-path" => {
                    return Err(bad_combination(
                        "\"-path\" cannot be used with \"-dictionary\"",
                    ));
                }
                Some(_) => {
                    return Err(bad_combination(
                        "\"-directory\" cannot be used with \"-path\"",
                    ));
                }
                None => {}
            },
        }
    }
    if wants_tails && base.is_none() {
        return Err(bad_combination(
            "\"-tails\" must be used with either \"-directory\" or \"-path\"",
        ));
    }
    let copies = Charge::default();
    let mut patterns = args
        .iter()
        .map(|pattern| {
            meter::check()?;
            let pattern = pattern.text()?;
            copies.grow(size_of::<String>() + 2 * pattern.len())?;
            Ok(pattern.to_string())
        })
        .collect::<Result<Vec<_>>>()?;
    if joins {
        patterns = vec![patterns.join("/")];
    }
    let (folder, stem) = base.map_or(Ok(Default::default()), |(option, value)| {
        files.check_length(&value.text()?)?;
        split_base(files.family(), option, value)
    })?;
    search.trimmed = if wants_tails { folder.len() } else { 0 };
    for pattern in &patterns {
        files.check_length(pattern)?;
        search.expand(&folder, &format!("{stem}{pattern}"), base.is_some())?;
    }
    if search.found.is_empty() && complains {
        let plural = if patterns.len() == 1 { "" } else { "s" };
        return Err(Exception::error(format!(
            "no files matched glob pattern{plural} \"{}\"",
            patterns.join(" ")
        ))
        .with_code(["TCL", "OPERATION", "GLOB", "NOMATCH"]));
    }
    Ok(search.found.into())
}

/// The folder to start in, with a final slash, and a pattern for what each name must begin with.
fn split_base(family: Family, option: &str, value: &Value) -> Result<(String, String)> {
    let text = value.text()?.replace(family.separators(), "/");
    if option == "-directory" {
        let separator = family.separator_after(&text);
        return Ok((text + separator, String::new()));
    }
    let (folder, stem) = family.split_tail(&text);
    let quoted = stem.chars().flat_map(|ch| {
        "\\[]*?{}"
            .contains(ch)
            .then_some('\\')
            .into_iter()
            .chain([ch])
    });
    Ok((folder.into(), quoted.collect()))
}

impl GlobSearch<'_> {
    /// Searches for each choice that the braces in a pattern offer.
    fn expand(&mut self, folder: &str, pattern: &str, is_relative: bool) -> Result<()> {
        meter::check()?;
        let marks = first_braces(pattern)?;
        let _held = Charge::take(pattern.len() + size_of_val(&*marks))?;
        if let [open, .., close] = marks[..] {
            return marks.windows(2).try_for_each(|ends| {
                let choice = [
                    &pattern[..open],
                    &pattern[ends[0] + 1..ends[1]],
                    &pattern[close + 1..],
                ]
                .concat();
                meter::stack::recurse(|| self.expand(folder, &choice, is_relative))
            });
        }
        let family = self.files.family();
        let pattern = slashed(family, pattern);
        let (root, rest) = match is_relative {
            true => Default::default(),
            false => family.split_root(&pattern),
        };
        let rest = if root.is_empty() { &*pattern } else { rest };
        let mut parts: Vec<&str> = rest.split('/').filter(|part| !part.is_empty()).collect();
        let start = if is_relative {
            folder.to_owned()
        } else if pattern.starts_with('~') {
            let home = unquote(parts.remove(0));
            let home = self
                .files
                .expand_tilde(&home)?
                .replace(family.separators(), "/");
            format!("{}/", home.trim_end_matches('/'))
        } else {
            format!("{root}{}", family.separator_after(&root))
        };
        if parts.is_empty() {
            let name = match start.trim_end_matches('/') {
                "" if start.is_empty() => ".",
                trimmed if !trimmed.is_empty() && !pattern.ends_with('/') && !is_relative => {
                    trimmed
                }
                _ => &start,
            };
            return self.add_if_accepted(name, false);
        }
        self.walk(&start, &parts, pattern.ends_with('/'))
    }

    /// Matches `parts` below a folder, whose name is empty or ends in a slash.
    fn walk(&mut self, folder: &str, parts: &[&str], wants_folder: bool) -> Result<()> {
        let Some((part, rest)) = parts.split_first() else {
            return Ok(());
        };
        let _held = Charge::take(2 * folder.len())?;
        for entry in self.entries(folder, part, rest.is_empty())?.iter() {
            meter::check()?;
            let entry = &*entry.text()?;
            let tilde_prefix = if folder.is_empty() && entry.starts_with('~') {
                "./"
            } else {
                ""
            };
            let name = format!("{tilde_prefix}{folder}{entry}");
            if rest.is_empty() {
                self.add_if_accepted(&name, wants_folder)?;
            } else {
                meter::stack::recurse(|| self.walk(&format!("{name}/"), rest, wants_folder))?;
            }
        }
        Ok(())
    }

    /// The names in a folder that one part of a pattern may stand for.
    fn entries(&self, folder: &str, part: &str, is_last: bool) -> Result<Buffer<Value>> {
        if !has_wildcards(part) || !unquoted(part).any(|(_, ch)| "*?[".contains(ch)) {
            return Buffer::collect([unquote(part).into()]);
        }
        let path = self
            .files
            .path(&if folder.is_empty() { "." } else { folder }.into())?;
        let listing = match self.files.list(&path) {
            Ok(listing) => listing,
            Err(error) if error.kind() == std::io::ErrorKind::PermissionDenied => {
                let folder = folder.trim_end_matches('/');
                return Err(Exception::posix(
                    format_args!("couldn't read directory \"{folder}\""),
                    error,
                ));
            }
            Err(_) => return Ok(Buffer::new()),
        };
        let family = self.files.family();
        let has_dot = part.starts_with('.') || part.starts_with("\\.");
        let wants_hidden = is_last && self.filter.is_hidden;
        let mut entries = Buffer::<Value>::new();
        for entry in [".".into(), "..".into()]
            .into_iter()
            .chain(listing.flatten())
        {
            meter::check()?;
            let name = self.files.name(entry.as_ref());
            let is_wanted = match family {
                Family::Unix => {
                    name.starts_with('.') == (has_dot || wants_hidden) && matches(part, &name)?
                }
                Family::Windows => {
                    (has_dot || !matches!(&*name, "." | ".."))
                        && matches_folded(part, &name, crate::unicode::fold_case)?
                        && is_hidden(self.files, &path.join(&entry)) == wants_hidden
                }
            };
            if is_wanted {
                entries.push(name.into())?;
            }
        }
        Ok(entries)
    }

    fn add_if_accepted(&mut self, name: &str, wants_folder: bool) -> Result<()> {
        let Some(path) = attempt(self.files.path(&name.into()))? else {
            return Ok(());
        };
        if !self.filter.accepts(self.files, &path) || (wants_folder && !self.files.is_folder(&path))
        {
            return Ok(());
        }
        let shown = name.get(self.trimmed..).unwrap_or_default();
        let tilde_prefix = if self.trimmed > 0 && shown.starts_with('~') {
            "./"
        } else {
            ""
        };
        let shown = if shown.is_empty() { "." } else { shown };
        self.found.push(
            format!(
                "{tilde_prefix}{shown}{}",
                if wants_folder { "/" } else { "" }
            )
            .into(),
        )
    }
}
