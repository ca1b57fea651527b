//! The `-types` option of `glob`.

use std::path::Path;

use crate::commands::os::file_system::FileSystem;
use crate::platform::Family;
use crate::platform::file::{self, FileKind, FileStatus, Permission};
use crate::{Exception, Result, Value};

const KINDS: &[(&str, FileKind)] = &[
    ("b", FileKind::BlockDevice),
    ("c", FileKind::CharacterDevice),
    ("d", FileKind::Directory),
    ("f", FileKind::File),
    ("l", FileKind::Link),
    ("p", FileKind::Fifo),
    ("s", FileKind::Socket),
];

/// What `-types` asks for: any of the kinds, and all of the rest.
#[derive(Default)]
pub(super) struct Filter {
    kinds: Vec<FileKind>,
    permissions: Vec<Permission>,
    is_read_only: bool,
    pub(super) is_hidden: bool,
}

impl Filter {
    pub(super) fn parse(types: &Value) -> Result<Self> {
        let mut filter = Self::default();
        let mut mac_codes = 0;
        let bad = |message: String| Exception::error(message).with_code(["TCL", "ARGUMENT", "BAD"]);
        for word in types.as_list()? {
            crate::meter::check()?;
            match &*word.text()? {
                "r" => filter.permissions.push(Permission::Read),
                "w" => filter.permissions.push(Permission::Write),
                "x" => filter.permissions.push(Permission::Execute),
                "readonly" => filter.is_read_only = true,
                "hidden" => filter.is_hidden = true,
                // The type and creator codes of the classic Macintosh mean nothing here.
                code if code.len() == 4 || code.starts_with("macintosh type ") => mac_codes += 1,
                code if code.starts_with("macintosh creator ") => {}
                letter => match KINDS.iter().find(|(known, _)| *known == letter) {
                    Some(&(_, kind)) => filter.kinds.push(kind),
                    None => return Err(bad(format!("bad argument to \"-types\": {word}"))),
                },
            }
        }
        if mac_codes > 1 {
            return Err(bad(
                "only one MacOS type or creator argument to \"-types\" allowed".into(),
            ));
        }
        Ok(filter)
    }

    pub(super) fn accepts(&self, files: &dyn FileSystem, path: &Path) -> bool {
        let Ok(own) = files.link_status(path) else {
            return false;
        };
        let followed = if own.kind == FileKind::Link {
            files.status(path).ok()
        } else {
            None
        };
        let has_kind = |status: &FileStatus| self.kinds.contains(&status.kind);
        (self.kinds.is_empty() || has_kind(&own) || followed.as_ref().is_some_and(has_kind))
            && (self.permissions.is_empty() || files.is_accessible(path, &self.permissions))
            && (!self.is_read_only || followed.as_ref().unwrap_or(&own).is_read_only())
            && (!self.is_hidden || is_hidden(files, path))
    }
}

/// Unix hides a file by its name, and Windows by an attribute.
pub(super) fn is_hidden(files: &dyn FileSystem, path: &Path) -> bool {
    match files.family() {
        Family::Unix => Family::Unix
            .split_tail(&files.name(path))
            .1
            .starts_with('.'),
        Family::Windows => file::is_hidden(path),
    }
}
