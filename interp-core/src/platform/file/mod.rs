//! What the standard library has no portable way to do with files.

mod change;
mod confined;
mod name;
mod open;
mod status;

pub(crate) use change::{copy_special_file, set_group, set_mode, set_owner, set_times, symlink};
pub(crate) use confined::{ConfinedFolder, descriptor_limit};
pub(crate) use name::{name_as_bytes, name_from_bytes};
pub use open::create_private;
pub(crate) use open::{OpenFlags, open};
pub use status::FileVersion;
pub(crate) use status::{FileKind, FileStatus, Permission, is_accessible};
