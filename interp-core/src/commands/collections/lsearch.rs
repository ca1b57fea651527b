//! `lsearch`.

use std::cmp::Ordering;

use super::ordering::{self, SortKind};
use crate::runtime::names::{Builtin, MANY, builtin};
use crate::unicode::fold_case;
use crate::value::{Buffer, Index};
use crate::{Exception, Interp, Outcome, Result, Value, arith, glob, keyword, meter, regex};

pub(super) const ROW: Builtin = builtin(
    "lsearch",
    "?-option value ...? list pattern",
    2..=MANY,
    lsearch,
);

const OPTIONS: &[&str] = &[
    "-all",
    "-ascii",
    "-bisect",
    "-decreasing",
    "-dictionary",
    "-exact",
    "-glob",
    "-increasing",
    "-index",
    "-inline",
    "-integer",
    "-nocase",
    "-not",
    "-real",
    "-regexp",
    "-sorted",
    "-start",
    "-subindices",
];

#[derive(Clone, Copy, Default, PartialEq)]
enum Style {
    Exact,
    #[default]
    Glob,
    Regexp,
    Sorted,
}

#[derive(Default)]
struct ListSearch<'a> {
    style: Style,
    kind: SortKind,
    finds_all: bool,
    bisects: bool,
    is_decreasing: bool,
    is_inline: bool,
    is_negated: bool,
    ignores_case: bool,
    gives_paths: bool,
    start: Option<&'a Value>,
    path: Buffer<Index>,
}

fn lsearch(interp: &Interp, args: &[Value]) -> Outcome {
    let (options, operands) = args.split_at(args.len() - 2);
    let search = ListSearch::parse(options)?;
    let pattern = &operands[1];
    let regexp = (search.style == Style::Regexp)
        .then(|| {
            interp.regex(
                pattern,
                regex::RegexOptions::with_nocase(search.ignores_case),
            )
        })
        .transpose()?;
    let items = operands[0].as_list()?;
    let start = search
        .start
        .map_or(Ok(0), |start| start.index_in(items.len()))?
        .max(0) as usize;
    if search.start.is_some() && start >= items.len() {
        return Ok(if search.finds_all || search.is_inline {
            Value::EMPTY
        } else {
            Value::int(-1)
        });
    }
    if let Some(regexp) = regexp {
        return search.scan(items, start, |key| regexp.is_match(&key.text()?));
    }
    if search.style == Style::Glob {
        let text = pattern.text()?;
        return match (search.ignores_case, glob::has_wildcards(&text)) {
            (true, _) => search.scan(items, start, |key| {
                glob::matches_folded(&text, &key.text()?, fold_case)
            }),
            (false, true) => search.scan(items, start, |key| glob::matches(&text, &key.text()?)),
            (false, false) => search.scan_for_text(items, start, pattern),
        };
    }
    // A malformed number is an error even when there is nothing to compare it with.
    if matches!(search.kind, SortKind::Integer | SortKind::Real) {
        search.compare(pattern, pattern)?;
    }
    if search.style == Style::Sorted && !search.finds_all && !search.is_negated {
        search.report(items, search.binary_search(items, start, pattern)?)
    } else if search.kind == SortKind::Ascii && !search.ignores_case {
        search.scan_for_text(items, start, pattern)
    } else if search.kind == SortKind::Integer {
        let wanted = pattern.as_int()?;
        search.scan(items, start, |key| Ok(key.as_int()? == wanted))
    } else {
        search.scan(items, start, |key| {
            Ok(search.compare(key, pattern)?.is_eq())
        })
    }
}

impl<'a> ListSearch<'a> {
    fn parse(options: &'a [Value]) -> Result<Self> {
        let mut search = ListSearch::default();
        let mut words = options.iter();
        while let Some(word) = words.next() {
            meter::check()?;
            match keyword::complete(word, "option", OPTIONS)? {
                "-all" => search.finds_all = true,
                "-ascii" => search.kind = SortKind::Ascii,
                "-bisect" => (search.style, search.bisects) = (Style::Sorted, true),
                "-decreasing" => search.is_decreasing = true,
                "-dictionary" => search.kind = SortKind::Dictionary,
                "-exact" => search.style = Style::Exact,
                "-glob" => search.style = Style::Glob,
                "-increasing" => search.is_decreasing = false,
                "-index" => search.path = ordering::parse_path(words.next())?,
                "-inline" => search.is_inline = true,
                "-integer" => search.kind = SortKind::Integer,
                "-nocase" => search.ignores_case = true,
                "-not" => search.is_negated = true,
                "-real" => search.kind = SortKind::Real,
                "-regexp" => search.style = Style::Regexp,
                "-sorted" => search.style = Style::Sorted,
                "-subindices" => search.gives_paths = true,
                _ => {
                    search.start = Some(
                        words
                            .next()
                            .ok_or_else(|| ordering::missing("missing starting index"))?,
                    )
                }
            }
        }
        let clash = if search.gives_paths && search.path.is_empty() {
            "-subindices cannot be used without -index option"
        } else if search.bisects && (search.finds_all || search.is_negated) {
            "-bisect is not compatible with -all or -not"
        } else {
            return Ok(search);
        };
        Err(Exception::error(clash).with_code(["TCL", "OPERATION", "LSEARCH", "BAD_OPTION_MIX"]))
    }

    fn compare(&self, key: &Value, pattern: &Value) -> Result<Ordering> {
        match self.kind {
            SortKind::Ascii if self.ignores_case => {
                ordering::compare_folded(&key.text()?, &pattern.text()?)
            }
            SortKind::Ascii => arith::compare_text(key, pattern),
            SortKind::Dictionary => ordering::compare_as_dictionary(&key.text()?, &pattern.text()?),
            SortKind::Integer => Ok(key.as_int()?.cmp(&pattern.as_int()?)),
            SortKind::Real => Ok(key
                .as_double()?
                .partial_cmp(&pattern.as_double()?)
                .unwrap_or(Ordering::Equal)),
        }
    }

    fn scan_for_text(&self, items: &[Value], start: usize, wanted: &Value) -> Outcome {
        if self.finds_all || self.is_negated || !self.path.is_empty() {
            return self.scan(items, start, |key| key.equals(wanted));
        }
        self.report(
            items,
            wanted
                .place_among(&items[start..])?
                .map_or(-1, |at| (start + at) as i64),
        )
    }

    #[inline]
    fn scan(
        &self,
        items: &[Value],
        start: usize,
        matches: impl Fn(&Value) -> Result<bool>,
    ) -> Outcome {
        let mut found = Buffer::new();
        for (at, item) in items.iter().enumerate().skip(start) {
            meter::check()?;
            let key = ordering::select(item, &self.path)?;
            if matches(key)? == self.is_negated {
                continue;
            }
            if !self.finds_all {
                return self.report(items, at as i64);
            }
            found.push(if self.is_inline && self.gives_paths {
                key.clone()
            } else {
                self.report(items, at as i64)?
            })?;
        }
        if self.finds_all {
            Ok(found.into())
        } else {
            self.report(items, -1)
        }
    }

    /// The first match in a sorted list or, when bisecting, the last element not after the pattern.
    fn binary_search(&self, items: &[Value], start: usize, pattern: &Value) -> Result<i64> {
        let mut below = start as i64 - 1;
        let mut above = items.len() as i64;
        let mut found = None;
        while below + 1 < above {
            let middle = (below + above) / 2;
            let order = self.compare(
                ordering::select(&items[middle as usize], &self.path)?,
                pattern,
            )?;
            if order.is_eq() {
                found = Some(middle);
            }
            let goes_up = if order.is_eq() {
                self.bisects
            } else {
                order.is_lt() != self.is_decreasing
            };
            *(if goes_up { &mut below } else { &mut above }) = middle;
        }
        Ok(found.unwrap_or(if self.bisects { below } else { -1 }))
    }

    /// The result for the element at this index, which is -1 for no match.
    fn report(&self, items: &[Value], at: i64) -> Outcome {
        if self.is_inline {
            return Ok(usize::try_from(at)
                .ok()
                .and_then(|at| items.get(at))
                .cloned()
                .unwrap_or_default());
        }
        if !self.gives_paths {
            return Ok(at.into());
        }
        // As in tclsh, `end` here stands for the length of the outer list.
        let inner = self
            .path
            .iter()
            .map(|index| index.resolve(items.len() as i64));
        Ok(Buffer::collect([at].into_iter().chain(inner).map(Value::int))?.into())
    }
}
