//! Finding a literal in a built text: whole, or as a template that has been filled in.

use std::collections::HashSet;
use std::ops::Range;

use super::literals::Literal;

/// About how many bytes may be compared for one text. The search cannot be interrupted, and this
/// keeps it to a few milliseconds.
const BUDGET: usize = 8 << 20;

/// What a pair, or an entry in the table that aligns lines, takes out of the budget.
const ENTRY_COST: usize = 32;

/// A template with this many bytes in common need not account for half of the built text.
const LONG_TEMPLATE: usize = 32;

/// A statement of the built text, and where a literal has it.
pub(super) struct Pair {
    pub(super) built: usize,
    pub(super) written: usize,
    /// If not, the statement may have been put into the template from another literal.
    pub(super) is_sure: bool,
}

pub(super) struct Match {
    /// The bytes that the two have in common, less those that only the literal has.
    pub(super) score: usize,
    /// Whether the literal is there unchanged.
    pub(super) is_whole: bool,
    pub(super) pairs: Vec<Pair>,
}

/// A line that has words. A backslash-newline does not end one.
struct Line<'a> {
    /// From its first character that is not white space.
    range: Range<usize>,
    words: Vec<&'a str>,
}

impl Line<'_> {
    fn weight(&self) -> usize {
        self.words.iter().map(|word| word.len()).sum()
    }

    /// The bytes of this line's words that the other has too, in the same order.
    fn shared_with(&self, other: &Line<'_>) -> usize {
        let mut rest = &other.words[..];
        let mut shared = 0;
        for word in &self.words {
            if let Some(at) = rest.iter().position(|it| it == word) {
                rest = &rest[at + 1..];
                shared += word.len();
            }
        }
        shared
    }
}

/// The runs of letters and digits, which quoting does not change.
pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    let pieces = text.split(|ch: char| !ch.is_alphanumeric());
    pieces.filter(|piece| !piece.is_empty())
}

/// Whether a word of a template's line is likely to be replaced, as `NAME`, `%s` and `@name@` are.
fn is_placeholder(word: &str, line: &str) -> bool {
    let offset = word.as_ptr().addr() - line.as_ptr().addr();
    line[..offset].ends_with(['%', '@']) || word.chars().all(char::is_uppercase)
}

fn lines(text: &str, range: Range<usize>) -> Vec<Line<'_>> {
    let mut lines = Vec::new();
    let mut start = range.start;
    let breaks = text[range.clone()].match_indices('\n');
    let ends = breaks.map(|(at, _)| range.start + at);
    let ends = ends.filter(|&end| !text[..end].ends_with('\\'));
    for end in ends.chain([range.end]) {
        let line = text[start..end].trim_ascii_start();
        lines.push(Line {
            range: end - line.len()..end,
            words: words(line).collect(),
        });
        start = end + 1;
    }
    lines.retain(|line| !line.words.is_empty());
    lines
}

/// A literal's value, in which each backslash-newline and its indentation is one space.
struct Joined {
    text: String,
    /// Where each piece starts in the text, and in the script.
    pieces: Vec<(usize, usize)>,
}

impl Joined {
    fn new(script: &str, range: Range<usize>) -> Self {
        let mut text = String::new();
        let mut pieces = Vec::new();
        let mut rest = &script[range.clone()];
        loop {
            pieces.push((text.len(), range.end - rest.len()));
            let Some((piece, after)) = rest.split_once("\\\n") else {
                text.push_str(rest);
                return Self { text, pieces };
            };
            text.extend([piece, " "]);
            rest = after.trim_start_matches([' ', '\t']);
        }
    }

    fn offset_in_script(&self, offset: usize) -> usize {
        let count = self.pieces.partition_point(|&(start, _)| start <= offset);
        let (in_text, in_script) = self.pieces[count - 1];
        in_script + offset - in_text
    }
}

/// A text in which literals are looked for.
pub(super) struct BuiltText<'a> {
    text: &'a str,
    /// The offsets of its statements, in order.
    starts: &'a [usize],
    lines: Vec<Line<'a>>,
    vocabulary: HashSet<&'a str>,
    weight: usize,
    budget: usize,
}

impl<'a> BuiltText<'a> {
    pub(super) fn new(text: &'a str, starts: &'a [usize]) -> Self {
        // A huge text is only searched for whole literals.
        let is_small = text.len() <= BUDGET / 128;
        let lines = lines(text, 0..if is_small { text.len() } else { 0 });
        Self {
            text,
            starts,
            vocabulary: lines.iter().flat_map(|it| &it.words).copied().collect(),
            weight: lines.iter().map(Line::weight).sum(),
            lines,
            budget: BUDGET,
        }
    }

    /// Takes some work out of the budget, or says that there is not enough left.
    pub(super) fn spend(&mut self, work: usize) -> bool {
        let left = self.budget.checked_sub(work);
        left.map(|left| self.budget = left).is_some()
    }

    /// How a literal of `script` accounts for some of the statements, if it does.
    pub(super) fn find(&mut self, script: &str, literal: &Literal) -> Option<Match> {
        if !self.spend(literal.text.len() + self.text.len() / 16) {
            return None;
        }
        let joined = Joined::new(script, literal.text.clone());
        if literal.is_control_body && joined.text != self.text.trim_ascii() {
            return None;
        }
        self.find_whole(&joined)
            .or_else(|| self.find_template(script, literal))
    }

    fn statements_in(&self, range: Range<usize>) -> &'a [usize] {
        let index_of = |offset| self.starts.partition_point(|&start| start < offset);
        &self.starts[index_of(range.start)..index_of(range.end)]
    }

    /// Whether a range is whole commands, as far as the characters around it show.
    fn is_delimited(&self, range: Range<usize>) -> bool {
        let before = self.text[..range.start].trim_end_matches([' ', '\t']);
        let after = self.text[range.end..].trim_start_matches([' ', '\t']);
        (before.is_empty() || before.ends_with(['\n', ';', '{', '"']))
            && (after.is_empty() || after.starts_with(['\n', ';', '}', '"']))
    }

    fn find_whole(&mut self, literal: &Joined) -> Option<Match> {
        let mut pairs = Vec::new();
        for start in memchr::memmem::find_iter(self.text.as_bytes(), &literal.text) {
            let range = start..start + literal.text.len();
            let statements = self.statements_in(range.clone());
            if !self.spend(range.len() + (statements.len() + 1) * ENTRY_COST) {
                break;
            }
            if self.is_delimited(range) {
                pairs.extend(statements.iter().map(|&built| Pair {
                    built,
                    written: literal.offset_in_script(built - start),
                    is_sure: true,
                }));
            }
        }
        (!pairs.is_empty()).then_some(Match {
            score: literal.text.len(),
            is_whole: true,
            pairs,
        })
    }

    /// Whether a template has enough of the text's words to be worth aligning, and if so pays for it.
    fn begin_alignment(&mut self, template: &[Line<'_>]) -> bool {
        let words = template.iter().flat_map(|line| &line.words);
        let unknown = words.filter(|word| !self.vocabulary.contains(**word));
        let weight: usize = template.iter().map(Line::weight).sum();
        if weight == 0 || 3 * unknown.map(|word| word.len()).sum::<usize>() > weight {
            return false;
        }
        let count = |lines: &[Line<'_>]| lines.iter().map(|it| it.words.len()).sum::<usize>();
        let comparisons = count(template).saturating_mul(count(&self.lines));
        let entries = template.len().saturating_mul(self.lines.len()) + self.starts.len();
        self.spend(comparisons.saturating_add(entries.saturating_mul(ENTRY_COST)))
    }

    fn find_template(&mut self, script: &str, literal: &Literal) -> Option<Match> {
        // Filling in a template seldom shortens it by much.
        if literal.text.len() > 2 * self.text.len() + LONG_TEMPLATE || self.lines.is_empty() {
            return None;
        }
        let mut template = lines(script, literal.text.clone());
        let mut has_placeholders = false;
        for line in &mut template {
            let text = &script[line.range.clone()];
            let count = line.words.len();
            line.words.retain(|word| !is_placeholder(word, text));
            has_placeholders |= line.words.len() < count;
        }
        if !self.begin_alignment(&template) {
            return None;
        }
        let (shared, aligned) = align(&template, &self.lines);
        let missing = template.iter().map(Line::weight).sum::<usize>() - shared;
        let is_filled_in =
            missing == 0 && has_placeholders && (literal.is_template || template.len() > 1);
        let is_substantial = is_filled_in || shared >= LONG_TEMPLATE || 2 * shared >= self.weight;
        if shared < 2 * missing || !is_substantial {
            return None;
        }
        let mut pairs = Vec::new();
        for (written, built, is_alike) in with_gaps_filled(&aligned, template.len()) {
            let Some(Line { range, .. }) = self.lines.get(built) else {
                continue;
            };
            let statements = self.statements_in(range.clone());
            pairs.extend(statements.iter().map(|&built| Pair {
                built,
                written: template[written].range.start,
                is_sure: is_alike && built == range.start,
            }));
        }
        (!pairs.is_empty()).then_some(Match {
            score: shared - missing,
            is_whole: false,
            pairs,
        })
    }
}

/// Pairs lines off in order, as `diff` does, so that they share the most. It gives the bytes shared,
/// and the indices of each pair.
fn align(template: &[Line<'_>], built: &[Line<'_>]) -> (usize, Vec<(usize, usize)>) {
    // `best[i][j]` is the most that the lines from `i` on share with those from `j` on.
    let mut best = vec![vec![0; built.len() + 1]; template.len() + 1];
    for (i, line) in template.iter().enumerate().rev() {
        for (j, other) in built.iter().enumerate().rev() {
            let paired = line.shared_with(other) + best[i + 1][j + 1];
            best[i][j] = paired.max(best[i + 1][j]).max(best[i][j + 1]);
        }
    }
    let mut pairs = Vec::new();
    let mut j = 0;
    for (i, line) in template.iter().enumerate() {
        if best[i][j] == best[i + 1][j] {
            continue;
        }
        let is_partner =
            |&k: &usize| line.shared_with(&built[k]) + best[i + 1][k + 1] == best[i][j];
        if let Some(partner) = (j..built.len()).find(is_partner) {
            pairs.push((i, partner));
            j = partner + 1;
        }
    }
    (best[0][0], pairs)
}

/// Adds the lines that are nothing but placeholders, each of which follows its predecessor. A pair's
/// third part is whether its lines are alike.
fn with_gaps_filled(aligned: &[(usize, usize)], count: usize) -> Vec<(usize, usize, bool)> {
    let mut pairs = Vec::new();
    for (index, &(written, built)) in aligned.iter().enumerate() {
        let next = aligned.get(index + 1).copied();
        let (written_end, built_end) = next.unwrap_or((count, usize::MAX));
        let run = (written..written_end).zip(built..built_end);
        pairs.extend(run.map(|(i, j)| (i, j, i == written)));
    }
    pairs
}
