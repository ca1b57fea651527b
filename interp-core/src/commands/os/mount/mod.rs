//! Mounted folders: the only files that a sandbox's `open`, `file` and `glob` can reach.

mod file;
mod folder;
mod journaled;
mod journaled_file;
mod options;
mod quota;
mod view;

use std::cell::RefCell;
use std::fmt;
use std::io::{self, Read};
use std::path::PathBuf;
use std::rc::Rc;

pub(super) use folder::virtual_name;
use folder::{MountedFolder, stored_path};
pub(super) use journaled::JournaledMounts;
pub use options::Mount;

use super::file_system::FileSystem;
use crate::meter::Charge;
use crate::platform::Errno;
use crate::platform::file::with_slashes;
use crate::{Exception, Extension, Interp, MAX_SCRIPT_BYTES, Result};

const LONGEST_PATH: usize = 4096;

/// What a sandbox with mounts is given besides the subcommands of `file`. Each reaches files only
/// through [`FileSystem`].
const COMMANDS: [&str; 5] = ["::cd", "::fconfigure", "::glob", "::open", "::pwd"];

const FILE_SUBCOMMANDS: [&str; 24] = [
    "atime",
    "attributes",
    "copy",
    "delete",
    "executable",
    "exists",
    "isdirectory",
    "isfile",
    "link",
    "lstat",
    "mkdir",
    "mtime",
    "nativename",
    "normalize",
    "owned",
    "readable",
    "readlink",
    "rename",
    "size",
    "stat",
    "tempfile",
    "type",
    "volumes",
    "writable",
];

/// An interpreter's mounted folders, and its working directory among them.
#[doc(hidden)]
#[derive(Default)]
pub struct Mounts {
    folders: RefCell<Vec<Rc<MountedFolder>>>,
    /// The first working directory, which seems to be empty.
    home: RefCell<String>,
    working_directory: RefCell<String>,
}

impl fmt::Debug for Mounts {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Mounts").finish_non_exhaustive()
    }
}

impl Extension for Mounts {
    fn new(_: &Interp) -> Self {
        Self::default()
    }
}

/// The rest of a virtual path that is `folder` or inside it. That is empty or begins with a slash.
fn path_below<'a>(path: &'a str, folder: &str) -> Option<&'a str> {
    path.strip_prefix(folder)
        .filter(|rest| rest.is_empty() || rest.starts_with('/'))
}

/// Fails unless a mount's path is in its plainest form, and apart from all those that are `taken`.
fn check_path(path: &str, taken: &[&str]) -> Result<()> {
    let is_plain = |rest: &str| rest.split('/').all(|part| !["", ".", ".."].contains(&part));
    let overlaps = |other: &&&str| {
        path_below(path, other)
            .or(path_below(other, path))
            .is_some()
    };
    let fault = if !path.strip_prefix('/').is_some_and(is_plain) {
        "it must be a path such as \"/data\"".into()
    } else if let Some(other) = taken.iter().find(overlaps) {
        format!("it overlaps \"{other}\"")
    } else {
        return Ok(());
    };
    let path = if path.is_empty() { "/" } else { path };
    let message = format!("cannot mount at \"{path}\": {fault}");
    Err(Exception::error(message).with_code(["TCLAVE", "MOUNT", path]))
}

impl Mounts {
    /// Gives a sandbox the file commands, confined to these folders.
    ///
    /// Its working directory begins as `home`. No mount may overlap a `reserved` path.
    pub fn install(interp: &Interp, mounts: &[Mount], home: &str, reserved: &[&str]) -> Result<()> {
        let mut taken = reserved.to_vec();
        let mut folders = Vec::new();
        for mount in mounts {
            check_path(&mount.path, &taken)?;
            taken.push(&mount.path);
            let context = format_args!("cannot mount \"{}\"", mount.folder.display());
            let folder = MountedFolder::new(mount).map_err(|it| Exception::posix(context, it))?;
            folders.push(Rc::new(folder));
        }
        let installed = interp.extension::<Self>();
        installed.folders.replace(folders);
        installed.home.replace(home.into());
        installed.working_directory.replace(home.into());
        COMMANDS.iter().try_for_each(|name| interp.permit(name))?;
        FILE_SUBCOMMANDS
            .iter()
            .try_for_each(|name| interp.permit(&format!("::tcl::file::{name}")))
    }

    /// An interpreter's mounts, if it has any.
    pub fn of(interp: &Interp) -> Option<Rc<Self>> {
        interp.existing_extension()
    }

    /// The absolute virtual path that a name leads to, by its text alone.
    pub fn resolve(&self, name: &str) -> Result<String> {
        self.check_length(name)?;
        let mut path = match name.starts_with('/') {
            true => String::new(),
            false => self.working_directory.borrow().trim_end_matches('/').into(),
        };
        for part in name.split('/') {
            match part {
                "" | "." => {}
                ".." => path.truncate(path.rfind('/').unwrap_or(0)),
                _ => path.extend(["/", part]),
            }
        }
        self.check_length(&path)?;
        Ok(if path.is_empty() { "/".into() } else { path })
    }

    /// The mount that an absolute virtual path is in, and the path from its root.
    fn find(&self, path: &str) -> Option<(Rc<MountedFolder>, String)> {
        self.folders.borrow().iter().find_map(|folder| {
            let rest = path_below(path, &folder.path)?;
            Some((folder.clone(), rest.strip_prefix('/').unwrap_or(".").into()))
        })
    }

    /// A script's bytes and its real path, if its absolute virtual path is in a mount.
    pub fn read_script(&self, path: &str) -> Option<io::Result<(Vec<u8>, PathBuf)>> {
        let (folder, inner) = self.find(path)?;
        let read = || {
            let inner = stored_path(&inner)?;
            let file = folder.open_to_read(&inner)?;
            let size = file.metadata()?.len();
            if size > MAX_SCRIPT_BYTES {
                return Err(Errno::EFBIG.into());
            }
            let _room = Charge::take(size as usize).map_err(|_| Errno::ENOMEM)?;
            let mut bytes = Vec::with_capacity(size as usize + 1);
            file.take(size).read_to_end(&mut bytes)?;
            Ok((bytes, with_slashes(folder.real.join(inner))))
        };
        Some(read())
    }

    /// A message in which the mounts' real paths have become virtual ones.
    pub fn conceal(&self, message: String) -> String {
        let folders = self.folders.borrow();
        folders
            .iter()
            .fold(message, |message, folder| folder.conceal(&message))
    }
}
