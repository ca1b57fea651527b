//! From tokens to a tree.

use super::RegexOptions;
use super::fault::{Note, Notes, PatternFault};
use super::lexer::{Lexer, Opening, Preference, Quantifier, RegexToken, Syntax};
use super::set::CharSet;
use super::tree::{NodeId, NodeKind, Traits, Tree};
use crate::Result;
use crate::meter::{self, stack};
use crate::value::Buffer;

/// How deep parentheses may nest.
const MOST_NESTING: usize = 2000;

struct RegexParser<'a> {
    lexer: Lexer<'a>,
    token: RegexToken,
    tree: Tree,
    /// The body of each group that a back-reference may name: one that is closed and can match.
    bodies: Buffer<Option<NodeId>>,
    depth: usize,
    /// The depth of the innermost lookahead's body, where parentheses do not count as groups.
    lookahead: Option<usize>,
}

/// The tree, the notes, and the options as the pattern itself has changed them.
pub(super) fn parse(pattern: &str, options: RegexOptions) -> Result<(Tree, Notes, RegexOptions)> {
    let mut lexer = Lexer::new(pattern, options)?;
    let token = lexer.next()?;
    let tree = Tree::default();
    let bodies = Buffer::new();
    let mut parser = RegexParser {
        lexer,
        token,
        tree,
        bodies,
        depth: 0,
        lookahead: None,
    };
    parser.tree.root = parser.choice()?;
    parser.tree.groups = parser.lexer.groups;
    Ok((parser.tree, parser.lexer.notes, parser.lexer.options))
}

impl RegexParser<'_> {
    fn advance(&mut self) -> Result<RegexToken> {
        Ok(std::mem::replace(&mut self.token, self.lexer.next()?))
    }

    fn choice(&mut self) -> Result<NodeId> {
        let first = self.branch()?;
        if !matches!(self.token, RegexToken::Bar) {
            return Ok(first);
        }
        let mut branches = Buffer::collect([first])?;
        while matches!(self.token, RegexToken::Bar) {
            self.advance()?;
            branches.push(self.branch()?)?;
        }
        let longest = Traits::preferring(Some(Preference::Longest));
        let traits = branches.iter().fold(longest, |traits, &branch| {
            traits.then(self.tree[branch].traits)
        });
        self.tree.add(NodeKind::Choice(branches), traits)
    }

    fn is_at_branch_end(&self) -> bool {
        matches!(self.token, RegexToken::End | RegexToken::Bar)
            || matches!(self.token, RegexToken::Close) && self.depth > 0
    }

    /// Plain neighbours that agree in preference act as one. Every other piece is a part of its
    /// own.
    fn branch(&mut self) -> Result<NodeId> {
        if self.is_at_branch_end() {
            self.lexer.notes.add(Note::Unspecified);
        }
        let mut parts = Buffer::new();
        let mut run = Buffer::new();
        let mut run_traits = Traits::default();
        while !self.is_at_branch_end() {
            let Some(piece) = self.piece()? else { continue };
            let joined = run_traits.then(self.tree[piece].traits);
            if joined.is_plain() {
                run.push(piece)?;
                run_traits = joined;
                continue;
            }
            if !run.is_empty() {
                parts.push(self.run(std::mem::take(&mut run), std::mem::take(&mut run_traits))?)?;
            }
            parts.push(piece)?;
        }
        let mut rest = match run.is_empty().then(|| parts.pop()) {
            Some(Some(last)) => last,
            _ => self.run(run, run_traits)?,
        };
        while let Some(part) = parts.pop() {
            meter::check()?;
            let traits = self.tree[part].traits.then(self.tree[rest].traits);
            // `{1,1}?` lends its preference to the branch, but the atom still chooses its own
            // share.
            let chooser = match self.tree[part].kind {
                NodeKind::Repeat {
                    body,
                    min: 1,
                    max: Some(1),
                } => body,
                _ => part,
            };
            rest = self.tree.add(NodeKind::Pair(chooser, rest), traits)?;
        }
        Ok(rest)
    }

    fn run(&mut self, items: Buffer<NodeId>, traits: Traits) -> Result<NodeId> {
        if let [only] = *items {
            Ok(only)
        } else {
            self.tree.add(NodeKind::Run(items), traits)
        }
    }

    /// A constraint, or an atom and its quantifier. An atom that is repeated no times gives
    /// nothing.
    fn piece(&mut self) -> Result<Option<NodeId>> {
        match self.token {
            RegexToken::Quantifier(_) | RegexToken::Brace => {
                return Err(PatternFault::QUANTIFIER.into());
            }
            RegexToken::Close if self.lexer.syntax != Syntax::Extended => {
                return Err(PatternFault::PARENTHESES.into());
            }
            RegexToken::Open(Opening::Capturing) if self.lookahead != Some(self.depth) => {
                self.lexer.groups += 1
            }
            RegexToken::Backref(number) => return self.backref(number),
            _ => {}
        }
        let number = self.lexer.groups;
        let mut is_group = false;
        let atom = match self.advance()? {
            RegexToken::Constraint(constraint) => {
                return self
                    .tree
                    .add(NodeKind::Constraint(constraint), Traits::default())
                    .map(Some);
            }
            RegexToken::Open(Opening::Lookahead { is_positive }) => {
                let outer = self.lookahead.replace(self.depth + 1);
                let body = self.parenthesised()?;
                self.lookahead = outer;
                return self
                    .tree
                    .add(NodeKind::Lookahead { body, is_positive }, Traits::default())
                    .map(Some);
            }
            RegexToken::Open(Opening::Capturing) if self.lookahead != Some(self.depth) => {
                is_group = true;
                self.group(number)?
            }
            RegexToken::Open(_) => self.parenthesised()?,
            RegexToken::Set(set) => self.set(set)?,
            RegexToken::Char(code) => self.character(code)?,
            _ => {
                self.lexer.notes.add(Note::LoneParenthesis);
                self.character(')'.into())?
            }
        };
        let quantifier = self.quantifier()?;
        if quantifier.max != Some(0) {
            return self.repeat(atom, quantifier).map(Some);
        }
        if is_group {
            self.bodies[number] = None;
        }
        Ok(None)
    }

    fn parenthesised(&mut self) -> Result<NodeId> {
        self.depth += 1;
        if self.depth > MOST_NESTING {
            return Err(PatternFault::TOO_BIG.into());
        }
        let body = stack::recurse(|| self.choice())?;
        self.depth -= 1;
        match self.advance()? {
            RegexToken::Close => Ok(body),
            _ => Err(PatternFault::PARENTHESES.into()),
        }
    }

    fn group(&mut self, number: usize) -> Result<NodeId> {
        self.bodies.resize(number + 1, None)?;
        let body = self.parenthesised()?;
        self.bodies[number] = Some(body);
        let mut traits = self.tree[body].traits;
        traits.has_groups = true;
        self.tree.add(NodeKind::Group { number, body }, traits)
    }

    fn backref(&mut self, number: usize) -> Result<Option<NodeId>> {
        let body = self
            .bodies
            .get(number)
            .copied()
            .flatten()
            .filter(|_| self.lookahead.is_none());
        let body = body.ok_or(PatternFault::BACKREF)?;
        self.advance()?;
        let Quantifier {
            min,
            max,
            preference,
        } = self.quantifier()?;
        if max == Some(0) {
            return Ok(None);
        }
        let stand_in = self
            .tree
            .add(NodeKind::Repeat { body, min, max }, Traits::default())?;
        let mut traits = Traits::preferring(preference);
        traits.has_backrefs = true;
        self.tree
            .add(
                NodeKind::Backref {
                    number,
                    min,
                    max,
                    stand_in,
                },
                traits,
            )
            .map(Some)
    }

    fn character(&mut self, code: u32) -> Result<NodeId> {
        if !self.lexer.options.nocase || u8::try_from(code).is_ok_and(|byte| byte < b'A') {
            return self.tree.add(NodeKind::Char(code), Traits::default());
        }
        let mut set = CharSet::default();
        set.add_range(code, code, true)?;
        self.set(set)
    }

    fn set(&mut self, set: CharSet) -> Result<NodeId> {
        self.tree.sets.push(set)?;
        self.tree.add(
            NodeKind::Set(self.tree.sets.len() as u32 - 1),
            Traits::default(),
        )
    }

    fn quantifier(&mut self) -> Result<Quantifier> {
        let quantifier = match self.token {
            RegexToken::Quantifier(quantifier) => quantifier,
            RegexToken::Brace => self.lexer.bound()?,
            _ => return Ok(Quantifier::ONCE),
        };
        self.advance()?;
        Ok(quantifier)
    }

    fn repeat(
        &mut self,
        body: NodeId,
        Quantifier {
            min,
            max,
            preference,
        }: Quantifier,
    ) -> Result<NodeId> {
        if (min, max, preference) == (1, Some(1), None) {
            return Ok(body);
        }
        let traits = Traits::preferring(preference).then(self.tree[body].traits);
        if min == 0 || max == Some(1) || !traits.has_groups || traits.has_backrefs {
            return self.tree.add(NodeKind::Repeat { body, min, max }, traits);
        }
        // Only the last iteration is captured, and the earlier ones choose their spans first.
        let earlier = NodeKind::Repeat {
            body,
            min: min - 1,
            max: max.map(|max| max - 1),
        };
        let earlier = self
            .tree
            .add(earlier, Traits::preferring(traits.preference))?;
        self.tree.add(NodeKind::Pair(earlier, body), traits)
    }
}
