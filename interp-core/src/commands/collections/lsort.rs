//! `lsort`.

use std::cmp::Ordering;

use super::ordering::{self, SortKind};
use super::radix::{self, Ranked};
use super::rank;
use crate::runtime::names::{Builtin, MANY, builtin};
use crate::value::exception::attempt;
use crate::value::{Buffer, Index};
use crate::{Exception, Interp, Mode, Outcome, Result, Text, Value, keyword, meter};

pub(super) const ROW: Builtin = builtin("lsort", "?-option value ...? list", 1..=MANY, lsort);

const OPTIONS: &[&str] = &[
    "-ascii",
    "-command",
    "-decreasing",
    "-dictionary",
    "-increasing",
    "-index",
    "-indices",
    "-integer",
    "-nocase",
    "-real",
    "-stride",
    "-unique",
];

/// More texts of equal rank than this are ranked again, by what follows their common prefix.
const FEW_TIES: usize = 16;

/// How many times texts are ranked before they are compared in full.
const MOST_RANKINGS: usize = 4;

#[derive(Default)]
struct Sort<'a> {
    kind: SortKind,
    command: Option<&'a Value>,
    is_decreasing: bool,
    is_unique: bool,
    ignores_case: bool,
    gives_indices: bool,
    stride: usize,
    /// Which member of a group holds the key.
    offset: usize,
    path: Buffer<Index>,
}

fn lsort(interp: &Interp, args: &[Value]) -> Outcome {
    let mut sort = Sort::parse(&args[..args.len() - 1])?;
    let prefix = sort.command.map(Value::as_prefix).transpose()?;
    let list = &args[args.len() - 1];
    let items = list.as_list()?;
    if items.is_empty() {
        return Ok(Value::EMPTY);
    }
    sort.form_groups(items.len())?;
    match (prefix, sort.kind) {
        (Some(prefix), _) => sort.by_command(interp, prefix, items),
        (_, SortKind::Integer) => sort.by_rank(items, Value::as_int),
        (_, SortKind::Real) => sort.by_rank(items, |key| key.as_double().map(rank::real)),
        (_, SortKind::Dictionary) => {
            sort.by_text(list, rank::as_dictionary, ordering::compare_as_dictionary)
        }
        (_, SortKind::Ascii) if sort.ignores_case => {
            sort.by_text(list, rank::folded, ordering::compare_folded)
        }
        (_, SortKind::Ascii) => sort.by_text(list, rank::plain, |left, right| Ok(left.cmp(right))),
    }
}

/// Space for sort keys. The error has tclsh's wording and spelling.
fn room_for<K>(count: usize) -> Result<Buffer<K>> {
    Buffer::with_capacity(count).map_err(|mut error| {
        if !error.is_interruption() {
            error.set_value(format!(
                "no enough memory to proccess sort of {count} items"
            ));
        }
        error
    })
}

/// Sorts by rank, and says how many entries at the front are kept. `break_ties` does the same for
/// each run of equal ranks.
fn sort_ranked(
    entries: &mut [Ranked],
    break_ties: impl Fn(&mut [Ranked]) -> Result<usize>,
) -> Result<usize> {
    radix::sort(entries)?;
    let mut kept = 0;
    let mut start = 0;
    while let Some(&(rank, _)) = entries.get(start) {
        meter::check()?;
        let len = entries[start..]
            .iter()
            .take_while(|entry| entry.0 == rank)
            .count();
        let count = if len == 1 {
            1
        } else {
            break_ties(&mut entries[start..start + len])?
        };
        if kept < start {
            entries.copy_within(start..start + count, kept);
        }
        kept += count;
        start += len;
    }
    Ok(kept)
}

fn failure(message: &str, reason: &str) -> Exception {
    Exception::error(message).with_code(["TCL", "OPERATION", "LSORT", reason])
}

impl<'a> Sort<'a> {
    fn parse(options: &'a [Value]) -> Result<Self> {
        let mut sort = Sort {
            stride: 1,
            ..Sort::default()
        };
        let mut words = options.iter();
        while let Some(word) = words.next() {
            meter::check()?;
            match keyword::complete(word, "option", OPTIONS)? {
                "-ascii" => (sort.kind, sort.command) = (SortKind::Ascii, None),
                "-dictionary" => (sort.kind, sort.command) = (SortKind::Dictionary, None),
                "-integer" => (sort.kind, sort.command) = (SortKind::Integer, None),
                "-real" => (sort.kind, sort.command) = (SortKind::Real, None),
                "-command" => {
                    sort.command = Some(ordering::option_value(
                        words.next(),
                        "-command",
                        "comparison command",
                    )?);
                }
                "-decreasing" => sort.is_decreasing = true,
                "-increasing" => sort.is_decreasing = false,
                "-index" => sort.path = ordering::parse_path(words.next())?,
                "-indices" => sort.gives_indices = true,
                "-nocase" => sort.ignores_case = true,
                "-unique" => sort.is_unique = true,
                _ => match ordering::option_value(words.next(), "-stride", "stride length")?
                    .as_i32()?
                {
                    stride @ 2.. => sort.stride = stride as usize,
                    _ => return Err(failure("stride length must be at least 2", "BADSTRIDE")),
                },
            }
        }
        Ok(sort)
    }

    /// With a stride, the first index chooses within the group.
    fn form_groups(&mut self, len: usize) -> Result<()> {
        if !len.is_multiple_of(self.stride) {
            return Err(failure(
                "list size must be a multiple of the stride length",
                "BADSTRIDE",
            ));
        }
        if let Some(first) = self.path.first().filter(|_| self.stride > 1) {
            let offset = usize::try_from(first.resolve(self.stride as i64 - 1)).ok();
            self.offset = offset.filter(|&offset| offset < self.stride).ok_or_else(|| {
                let message =
                    "when used with \"-stride\", the leading \"-index\" value must be within the group";
                failure(message, "BADINDEX")
            })?;
            self.path.drain(..1);
        }
        Ok(())
    }

    /// Applies `read` to each group's key and number.
    #[inline]
    fn keys<'v, K>(
        &self,
        items: &'v [Value],
        read: impl Fn(&'v Value, usize) -> Result<K>,
    ) -> Result<Buffer<K>> {
        let mut keys = room_for(items.len() / self.stride)?;
        for (number, group) in items.chunks_exact(self.stride).enumerate() {
            meter::check()?;
            keys.push(read(
                ordering::select(&group[self.offset], &self.path)?,
                number,
            )?)?;
        }
        Ok(keys)
    }

    fn by_rank(&self, items: &[Value], rank: impl Fn(&Value) -> Result<i64>) -> Outcome {
        let flip = self.flip();
        let mut entries = self.keys(items, |key, number| Ok((rank(key)? ^ flip, number)))?;
        let kept = sort_ranked(&mut entries, |equals| {
            if !self.is_unique {
                return Ok(equals.len());
            }
            equals.swap(0, equals.len() - 1);
            Ok(1)
        })?;
        self.gather(items, &entries[..kept])
    }

    fn by_text(
        &self,
        list: &Value,
        rank: impl Fn(&str) -> i64,
        compare: impl Fn(&str, &str) -> Result<Ordering>,
    ) -> Outcome {
        let items = list.as_list()?;
        let texts = if self.path.is_empty() {
            let all = list.element_texts()?;
            let mut texts = room_for(items.len() / self.stride)?;
            for index in (self.offset..items.len()).step_by(self.stride) {
                texts.push(all.get(index)?)?;
            }
            texts
        } else {
            self.keys(items, |key, _| key.text())?
        };
        let mut entries = Buffer::collect((0..texts.len()).map(|number| (0, number)))?;
        let kept = self.sort_texts(&texts, &mut entries, 0, &rank, &compare)?;
        drop(texts);
        self.gather(items, &entries[..kept])
    }

    /// Sorts entries that have tied in so many rankings, and says how many at the front are kept.
    fn sort_texts(
        &self,
        texts: &[Text<'_>],
        entries: &mut [Ranked],
        rankings: usize,
        rank: &impl Fn(&str) -> i64,
        compare: &impl Fn(&str, &str) -> Result<Ordering>,
    ) -> Result<usize> {
        if rankings == MOST_RANKINGS || rankings > 0 && entries.len() <= FEW_TIES {
            let kept = crate::sort::sort(entries, self.is_unique, |left, right| {
                Ok(self.directed(compare(&texts[left.1], &texts[right.1])?))
            })?;
            return Ok(kept.len());
        }
        let shared =
            ordering::common_prefix_len_of_all(entries.iter().map(|entry| &*texts[entry.1]))?;
        let flip = self.flip();
        for entry in entries.iter_mut() {
            meter::check()?;
            entry.0 = rank(&texts[entry.1][shared..]) ^ flip;
        }
        let len = entries.len();
        sort_ranked(entries, |tied| {
            // A ranking that has told none apart would do no better if it were repeated.
            let rankings = if tied.len() == len {
                MOST_RANKINGS
            } else {
                rankings + 1
            };
            self.sort_texts(texts, tied, rankings, rank, compare)
        })
    }

    /// The bits to invert in a rank, so that the first in the result is the least.
    fn flip(&self) -> i64 {
        -i64::from(self.is_decreasing)
    }

    fn by_command(&self, interp: &Interp, prefix: &[Value], items: &[Value]) -> Outcome {
        let mut words = Buffer::collect(prefix.iter().cloned().chain([Value::EMPTY; 2]))?;
        let mut entries = self.keys(items, |key, number| Ok((key, number)))?;
        let kept = crate::sort::sort(&mut entries, self.is_unique, |left, right| {
            words[prefix.len()] = left.0.clone();
            words[prefix.len() + 1] = right.0.clone();
            let result = interp
                .invoke(&words, Mode::Call)
                .map_err(|error| error.noting("-compare command"))?;
            let sign = attempt(result.as_i32())?.ok_or_else(|| {
                failure(
                    "-compare command returned non-integer result",
                    "COMPARISONFAILED",
                )
            })?;
            Ok(self.directed(sign.cmp(&0)))
        })?;
        self.gather(items, kept)
    }

    #[inline]
    fn directed(&self, order: Ordering) -> Ordering {
        if self.is_decreasing {
            order.reverse()
        } else {
            order
        }
    }

    fn gather<K>(&self, items: &[Value], entries: &[(K, usize)]) -> Outcome {
        if self.stride == 1 && !self.gives_indices {
            return Ok(Buffer::collect(entries.iter().map(|entry| items[entry.1].clone()))?.into());
        }
        let mut sorted = Buffer::with_capacity(entries.len() * self.stride)?;
        for (_, number) in entries {
            let start = number * self.stride;
            for (item, at) in items[start..start + self.stride].iter().zip(start..) {
                sorted.push(if self.gives_indices {
                    at.into()
                } else {
                    item.clone()
                })?;
            }
        }
        Ok(sorted.into())
    }
}
