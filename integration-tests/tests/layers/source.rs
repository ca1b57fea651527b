//! Finding what a crate's source refers to.
//!
//! This reads tokens and does not resolve types. It sees `use` declarations, paths that begin with
//! `crate` or `super`, and method calls on `interp`, or on `self` inside `impl Interp`. A call
//! through a receiver of any other name goes unseen.

use std::fs;
use std::path::{Path, PathBuf};

/// A path from the crate's root, such as `["runtime", "vm", "Frame"]`.
pub type ItemPath = Vec<String>;

/// One mention of a path.
#[derive(Debug)]
pub struct Reference {
    /// The module that mentions it.
    pub from: ItemPath,
    pub to: ItemPath,
    /// The name under which a `use` declaration makes it available.
    pub imported_as: Option<String>,
    pub line: usize,
}

/// What one file refers to and defines.
#[derive(Default)]
pub struct Scan {
    pub references: Vec<Reference>,
    /// Calls of `Interp`'s methods, in which `to` is only the method, as in `enter()`.
    pub method_calls: Vec<Reference>,
    /// The methods that it adds to `Interp`, in the same form.
    pub methods: Vec<String>,
}

/// A word, `::`, or one other character.
struct Token<'a> {
    text: &'a str,
    line: usize,
}

fn is_word_char(ch: char) -> bool {
    ch.is_alphanumeric() || ch == '_'
}

/// The length of the comment, string or character literal that `text` begins with.
fn ignored_length(text: &str) -> Option<usize> {
    if text.starts_with("//") {
        return Some(text.find('\n').unwrap_or(text.len()));
    }
    if text.starts_with("/*") {
        return Some(text.find("*/")? + 2);
    }
    if let Some(raw) = ["r", "br", "cr"]
        .iter()
        .find_map(|it| text.strip_prefix(it))
    {
        let quoted = raw.trim_start_matches('#');
        let end = format!("\"{}", &raw[..raw.len() - quoted.len()]);
        let body = quoted.strip_prefix('"')?;
        return Some(text.len() - body.len() + body.find(&end)? + end.len());
    }
    let mut chars = text.char_indices();
    let (_, quote) = chars.next().filter(|(_, ch)| matches!(ch, '"' | '\''))?;
    let is_lifetime =
        quote == '\'' && !text.starts_with("'\\") && text.chars().nth(2) != Some('\'');
    if is_lifetime {
        return None;
    }
    loop {
        match chars.next()? {
            (_, '\\') => drop(chars.next()),
            (at, ch) if ch == quote => return Some(at + 1),
            _ => {}
        }
    }
}

fn tokenize(mut text: &str) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    let mut line = 1;
    while let Some(first) = text.chars().next() {
        let ignored = ignored_length(text);
        let length = match ignored {
            Some(length) => length,
            None if is_word_char(first) => text.find(|ch| !is_word_char(ch)).unwrap_or(text.len()),
            None if text.starts_with("::") => 2,
            None => first.len_utf8(),
        };
        let (piece, rest) = text.split_at(length);
        if ignored.is_none() && !first.is_whitespace() {
            tokens.push(Token { text: piece, line });
        }
        line += piece.matches('\n').count();
        text = rest;
    }
    tokens
}

struct Scanner<'a> {
    tokens: &'a [Token<'a>],
    /// The file's module, followed by the inline modules that are open.
    module: ItemPath,
    is_in_interp_impl: bool,
    found: Scan,
}

impl<'a> Scanner<'a> {
    fn peek(&self, ahead: usize) -> &'a str {
        self.tokens.get(ahead).map_or("", |token| token.text)
    }

    fn advance(&mut self) -> &'a str {
        let text = self.peek(0);
        self.tokens = self.tokens.get(1..).unwrap_or_default();
        text
    }

    fn accept(&mut self, text: &str) -> bool {
        let is_next = self.peek(0) == text;
        if is_next {
            self.advance();
        }
        is_next
    }

    /// Reads to the end of the current block or file.
    fn block(&mut self) {
        loop {
            if matches!(self.peek(0), "crate" | "super") && self.peek(1) == "::" {
                self.path_tree(self.module.clone(), false);
                continue;
            }
            match self.advance() {
                "" | "}" => return,
                "{" => self.block(),
                "impl" if [self.peek(0), self.peek(1)] == ["Interp", "{"] => self.interp_impl(),
                "fn" if self.is_in_interp_impl && self.peek(0) != "(" => {
                    self.found.methods.push(format!("{}()", self.peek(0)))
                }
                "self" if self.is_in_interp_impl => self.method_call(),
                "interp" => self.method_call(),
                "mod" if self.peek(1) == "{" => self.inline_module(),
                "use" if self.peek(0) != "<" => self.path_tree(self.module.clone(), true),
                // `pub(in PATH)` grants access, and uses nothing.
                "(" if self.peek(0) == "in" => while !matches!(self.advance(), ")" | "") {},
                _ => {}
            }
        }
    }

    fn interp_impl(&mut self) {
        self.tokens = &self.tokens[2..];
        self.is_in_interp_impl = true;
        self.block();
        self.is_in_interp_impl = false;
    }

    /// Records the method call that follows a receiver, if one does.
    fn method_call(&mut self) {
        if self.peek(0) == "." && matches!(self.peek(2), "(" | "::") {
            self.found.method_calls.push(Reference {
                from: self.module.clone(),
                to: vec![format!("{}()", self.peek(1))],
                imported_as: None,
                line: self.tokens[1].line,
            });
        }
    }

    fn inline_module(&mut self) {
        let name = self.advance();
        let before_tests = (name == "tests").then(|| std::mem::take(&mut self.found));
        self.advance();
        self.module.push(name.into());
        self.block();
        self.module.pop();
        if let Some(found) = before_tests {
            self.found = found;
        }
    }

    /// Reads the rest of a path that continues `path`, with any groups in braces.
    fn path_tree(&mut self, mut path: ItemPath, is_import: bool) {
        let line = self.tokens.first().map_or(0, |token| token.line);
        loop {
            if self.accept("{") {
                while !self.accept("}") && !self.tokens.is_empty() {
                    self.path_tree(path.clone(), is_import);
                    self.accept(",");
                }
                return;
            }
            match self.advance() {
                "crate" => path.clear(),
                "super" => drop(path.pop()),
                "self" | "<" => {}
                name => path.push(name.into()),
            }
            if !self.accept("::") {
                break;
            }
        }
        let imported_as = match is_import {
            true if self.accept("as") => Some(self.advance().into()),
            true => path.last().cloned(),
            false => None,
        };
        self.found.references.push(Reference {
            from: self.module.clone(),
            to: path,
            imported_as,
            line,
        });
    }
}

/// Reads the text of one module, apart from its unit tests.
///
/// An import from another crate comes out as a path below `module`, so it crosses no layer.
pub fn scan(module: ItemPath, text: &str) -> Scan {
    let tokens = tokenize(text);
    let mut scanner = Scanner {
        tokens: &tokens,
        module,
        is_in_interp_impl: false,
        found: Scan::default(),
    };
    scanner.block();
    scanner.found
}

/// Each source file below `folder`, with the path of its module. Unit tests are left out.
pub fn modules(folder: &Path, parent: &[String]) -> Vec<(PathBuf, ItemPath)> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder).unwrap() {
        let file = entry.unwrap().path();
        let mut module = parent.to_vec();
        match file.file_stem().unwrap().to_str().unwrap() {
            "tests" => continue,
            "lib" | "mod" => {}
            name => module.push(name.into()),
        }
        if file.is_dir() {
            found.extend(modules(&file, &module));
        } else if file.extension().is_some_and(|extension| extension == "rs") {
            found.push((file, module));
        }
    }
    found.sort();
    found
}

#[test]
fn groups_relative_paths_and_inline_paths_are_found() {
    let text = r##"
        use crate::{a::{self, B as C}, d};
        // crate::comment
        pub(in crate::visibility) fn f<'x>() {
            g('"', "\" crate::string", r#"" crate::raw"#, super::e::F::<u8>::new());
        }
        mod inner { use super::super::G; }
        mod tests { use crate::test_only; }
    "##;
    let found: Vec<String> = scan(vec!["top".into(), "file".into()], text)
        .references
        .iter()
        .map(|it| format!("{} {}", it.line, it.to.join("::")))
        .collect();
    assert_eq!(found, ["2 a", "2 a::B", "2 d", "5 top::e::F", "7 top::G"]);
}
