//! The finer parts of the embedding API, for applications that put an API of their own over the
//! engine: channels, the event loop, namespaces, and the algorithms behind the built-ins.

pub use dashu_int::{IBig, UBig};

pub use crate::channel::{ChannelToken, Device, DeviceError, DeviceResult, Sides, Underside};
pub use crate::encoding::Converter;
pub use crate::parse::{Piece, PieceError, PieceKind};
pub use crate::regex::Pattern;
pub use crate::runtime::observe::{RenameListener, VarListener};
pub use crate::runtime::tasks::event::{EventWait, Events, OuterLoop, set_outer_loop};
pub use crate::runtime::vm::{DeletionWatch, NamespaceToken, OuterLevel};
pub use crate::value::WeakValue;
use crate::value::{TextBuf, escape, list_syntax};
use crate::{Result, glob, unicode};

/// Whether some text matches a pattern of `string match`.
pub fn glob_matches(pattern: &str, text: &str, ignores_case: bool) -> Result<bool> {
    if ignores_case {
        glob::matches_folded(pattern, text, unicode::fold_case)
    } else {
        glob::matches(pattern, text)
    }
}

/// Some text, quoted as an element of a list. Only in the first does a leading `#` need quoting.
pub fn quote_element(text: &str, is_first: bool) -> Result<String> {
    let mut quoted = TextBuf::new();
    list_syntax::write_element(&mut quoted, text, is_first)?;
    Ok(quoted.into_string())
}

/// The character that a leading backslash sequence stands for, and the sequence's length in bytes.
pub fn decode_backslash(text: &str) -> Option<(char, usize)> {
    text.starts_with('\\').then(|| escape::decode(text))
}

/// Whether a character is in a class of `string is`, such as `alpha`. No other class has any.
pub fn is_in_class(class: &str, ch: char) -> bool {
    match class {
        "alnum" => unicode::is_alnum(ch),
        "alpha" => unicode::is_alpha(ch),
        "control" => unicode::is_control(ch),
        "digit" => unicode::is_digit(ch),
        "graph" => unicode::is_graph(ch),
        "lower" => unicode::is_lower(ch),
        "print" => unicode::is_print(ch),
        "punct" => unicode::is_punct(ch),
        "space" => unicode::is_space(ch),
        "upper" => unicode::is_upper(ch),
        "wordchar" => unicode::is_word(ch),
        _ => false,
    }
}

/// A character as `string tolower` gives it.
pub fn to_lower(ch: char) -> char {
    unicode::fold_case(ch)
}

/// A character as `string toupper` gives it.
pub fn to_upper(ch: char) -> char {
    unicode::to_upper(ch)
}

/// A first character as `string totitle` gives it.
pub fn to_title(ch: char) -> char {
    unicode::to_title(ch)
}

/// What a package's `pkgconfig` command gives for these arguments, from a dictionary of settings.
pub fn query_package_config(settings: &crate::Value, args: &[crate::Value]) -> crate::Outcome {
    if !(1..=2).contains(&args.len()) {
        return Err(crate::Exception::wrong_args(&[], "subcommand ?arg?"));
    }
    crate::commands::packages::query_configuration(settings, args)
}
