//! The grammar of file names on Unix and on Windows, as Tcl's `filename` page gives it.

use std::borrow::Cow;

use crate::platform::Family;

fn has_drive(name: &str) -> bool {
    matches!(name.as_bytes(), [letter, b':', ..] if letter.is_ascii_alphabetic())
}

/// Whether a whole name is one such as `NUL` or `com1:`.
fn is_device(name: &str) -> bool {
    let is_among =
        |names: &[&str], name: &str| names.iter().any(|it| it.eq_ignore_ascii_case(name));
    match name.strip_suffix(':').unwrap_or(name).split_at_checked(3) {
        Some((stem, "")) => is_among(&["con", "nul", "prn", "aux"], stem),
        Some((stem, number)) => {
            is_among(&["com", "lpt"], stem) && matches!(number.as_bytes(), [b'1'..=b'9'])
        }
        None => false,
    }
}

impl Family {
    /// What separates the parts of a name. The first is the one that results have.
    pub(in crate::commands::os) fn separators(self) -> &'static [char] {
        match self {
            Self::Unix => &['/'],
            Self::Windows => &['/', '\\'],
        }
    }

    /// A name's root and the rest. The root is empty, `/`, `c:`, `c:/`, `//host/share` or a device.
    pub(in crate::commands::os) fn split_root(self, name: &str) -> (Cow<'_, str>, &str) {
        let separators = self.separators();
        let rest = name.trim_start_matches(separators);
        let leading = name.len() - rest.len();
        if self == Self::Windows {
            if has_drive(name) {
                let (drive, after) = name.split_at(2);
                let rest = after.trim_start_matches(separators);
                let slash = if rest.len() < after.len() { "/" } else { "" };
                return (format!("{drive}{slash}").into(), rest);
            } else if is_device(name) {
                return (name.into(), "");
            } else if leading > 1
                && let Some((host, after)) = rest.split_once(separators)
                && let after = after.trim_start_matches(separators)
                && !after.is_empty()
            {
                let (share, rest) = after.split_once(separators).unwrap_or((after, ""));
                return (format!("//{host}/{share}").into(), rest);
            }
        }
        (if leading > 0 { "/" } else { "" }.into(), rest)
    }

    /// As `file pathtype` has it.
    pub(in crate::commands::os) fn path_type(self, name: &str) -> &'static str {
        match &*self.split_root(name).0 {
            "" if !name.starts_with('~') => "relative",
            root if self == Self::Windows && (root == "/" || self.is_drive(root)) => {
                "volumerelative"
            }
            _ => "absolute",
        }
    }

    /// Whether a name continues the one that it is joined to.
    pub(in crate::commands::os) fn is_relative(self, name: &str) -> bool {
        self.path_type(name) == "relative"
    }

    /// The root if there is one, and then the names between separators.
    pub(in crate::commands::os) fn parts(
        self,
        name: &str,
    ) -> impl DoubleEndedIterator<Item = Cow<'_, str>> {
        let (root, rest) = self.split_root(name);
        let names = rest.split(self.separators()).map(Cow::from);
        [root]
            .into_iter()
            .chain(names)
            .filter(|part| !part.is_empty())
    }

    fn is_drive(self, name: &str) -> bool {
        self == Self::Windows && name.len() == 2 && has_drive(name)
    }

    /// What goes between a name and its next part.
    pub(in crate::commands::os) fn separator_after(self, name: &str) -> &'static str {
        match name.is_empty() || name.ends_with(self.separators()) || self.is_drive(name) {
            true => "",
            false => "/",
        }
    }

    /// Whether a part would mean a home folder or a drive, if it came first.
    pub(in crate::commands::os) fn looks_like_root(self, part: &str) -> bool {
        part.starts_with('~') || (self == Self::Windows && has_drive(part))
    }

    /// A name before and from its last part.
    pub(in crate::commands::os) fn split_tail(self, name: &str) -> (&str, &str) {
        let last = match self {
            Self::Unix => memchr::memrchr(b'/', name.as_bytes()),
            Self::Windows => memchr::memrchr3(b'/', b'\\', b':', name.as_bytes()),
        };
        name.split_at(last.map_or(0, |at| at + 1))
    }

    /// A name before and from the last dot of its last part.
    pub(in crate::commands::os) fn split_extension(self, name: &str) -> (&str, &str) {
        let (folder, tail) = self.split_tail(name);
        let dot = memchr::memrchr(b'.', tail.as_bytes());
        name.split_at(dot.map_or(name.len(), |at| folder.len() + at))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_has_drives_shares_and_devices() {
        for (name, path_type, parts) in [
            (
                r"\\Host\share/file",
                "absolute",
                &["//Host/share", "file"][..],
            ),
            ("c:foo", "volumerelative", &["c:", "foo"]),
            (r"c:\/foo\", "absolute", &["c:/", "foo"]),
            (r"foo\bar", "relative", &["foo", "bar"]),
            (r"\foo", "volumerelative", &["/", "foo"]),
            (r"\\foo\", "volumerelative", &["/", "foo"]),
            ("Com1:", "absolute", &["Com1:"]),
            ("null", "relative", &["null"]),
            ("éé", "relative", &["éé"]),
        ] {
            assert_eq!(Family::Windows.path_type(name), path_type, "{name}");
            assert_eq!(Family::Windows.parts(name).collect::<Vec<_>>(), parts);
        }
    }

    #[test]
    fn unix_has_only_slashes() {
        assert_eq!(
            Family::Unix.parts(r"//c:\a/nul").collect::<Vec<_>>(),
            ["/", r"c:\a", "nul"]
        );
        assert!(Family::Unix.is_relative("c:/a"));
        assert_eq!(Family::Unix.split_extension(r"a.b\c"), ("a", r".b\c"));
        assert_eq!(Family::Windows.split_extension(r"a.b\c"), (r"a.b\c", ""));
    }
}
