//! The folders that the application has mounted in a sandbox.

use std::io;
use std::path::PathBuf;

use super::Sandbox;
use crate::{Mount, Mounts, Result};

/// Where `source` finds plugins and installed packages.
const RESERVED: [&str; 2] = ["/plugins", "/packages"];

impl Sandbox {
    /// Gives the plugin the file commands, if it has any folder to use them in.
    pub(crate) fn mount(&self, mounts: &[Mount]) -> Result<()> {
        if mounts.is_empty() {
            return Ok(());
        }
        self.install_mounts(mounts)
    }

    /// As [`Sandbox::mount`], even for no folders.
    pub(crate) fn install_mounts(&self, mounts: &[Mount]) -> Result<()> {
        let interp = &self.interp;
        interp.enter(|| Mounts::install(interp, mounts, &self.home, &RESERVED))
    }

    /// A path that means the same from any working directory. Only a plugin with mounts has one.
    pub(super) fn without_working_directory(&self, path: &str) -> String {
        let resolved = Mounts::of(&self.interp).and_then(|mounts| mounts.resolve(path).ok());
        resolved.unwrap_or_else(|| path.into())
    }

    /// A script's bytes and its real path, if it is in a mount.
    pub(super) fn read_mounted(&self, path: &str) -> Option<io::Result<(Vec<u8>, PathBuf)>> {
        Mounts::of(&self.interp)?.read_script(path)
    }

    pub(super) fn conceal_mounts(&self, message: String) -> String {
        match Mounts::of(&self.interp) {
            Some(mounts) => mounts.conceal(message),
            None => message,
        }
    }
}
