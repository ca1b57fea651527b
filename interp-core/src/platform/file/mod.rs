//! What the standard library has no portable way to do with files.

mod confined;
mod open_flags;
mod status;

pub(crate) use confined::ConfinedFolder;
pub(crate) use open_flags::OpenFlags;
pub(crate) use status::{FileAttribute, FileKind, FileStatus, Permission};

pub(crate) use super::os::file::change::{
    copy_special_file, remove_file, set_group, set_length, set_mode, set_owner, set_times, symlink,
};
pub use super::os::file::name::{escape_path, replace_folder, unescape_path, with_slashes};
pub(crate) use super::os::file::name::{name_as_bytes, name_from_bytes, stored_spelling, volumes};
pub use super::os::file::open::{create_private, remove_library_copy};
pub(crate) use super::os::file::open::{descriptor_limit, open};
pub use super::os::file::status::FileVersion;
pub(crate) use super::os::file::status::{
    ATTRIBUTES, is_accessible, is_hidden, is_owned, link_status, status, status_of_open,
};

/// The absolute path with no links in it, in the form that [`with_slashes`] gives.
pub fn real_path(path: &std::path::Path) -> std::io::Result<std::path::PathBuf> {
    path.canonicalize().map(with_slashes)
}
