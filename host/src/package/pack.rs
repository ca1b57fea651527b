//! Writing a package as a zip.

use std::io::{Cursor, Write};

use zip::result::ZipResult;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, DateTime, ZipWriter};

use super::{Package, stored};
use crate::{Error, Exception};

impl Package {
    /// A zip that [`Package::from_zip`] can read. The same files always give the same bytes.
    ///
    /// It leaves out hidden files, what file managers add, the folder `tests`, and the plugin's own
    /// earlier zips. A native plugin cannot be packed.
    ///
    /// ```
    /// # let plugins = tclave::doctest::plugins();
    /// use tclave::Package;
    ///
    /// let zip = Package::from_folder(plugins.join("counter"))?.to_zip()?;
    /// assert_eq!(Package::from_zip(zip)?.name(), "counter");
    /// # Ok::<(), tclave::Error>(())
    /// ```
    pub fn to_zip(&self) -> Result<Vec<u8>, Error> {
        let manifest = &self.manifest;
        let Some(files) = manifest.files.in_memory() else {
            let problem = manifest.problem(None, "a native plugin cannot be packed");
            return Err(problem.invalid().into());
        };
        let shipped = files.paths().filter(|path| self.is_shipped(path));
        write_zip(shipped.filter_map(|path| Some((path, files.get(path)?))))
            .map_err(|error| Exception::error(format!("couldn't write the zip: {error}")).into())
    }

    fn is_shipped(&self, path: &str) -> bool {
        let is_hidden = path.split('/').any(|part| part.starts_with('.'));
        let version = path
            .strip_prefix(self.name())
            .and_then(|rest| rest.strip_prefix('-')?.strip_suffix(".zip"));
        let is_own_zip = version.is_some_and(|it| semver::Version::parse(it).is_ok());
        !(is_hidden || is_own_zip || stored::is_clutter(path) || path.starts_with("tests/"))
    }
}

fn write_zip<'a>(files: impl Iterator<Item = (&'a str, &'a [u8])>) -> ZipResult<Vec<u8>> {
    let options = SimpleFileOptions::default()
        .compression_method(CompressionMethod::Deflated)
        .last_modified_time(DateTime::default())
        .unix_permissions(0o644);
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (path, bytes) in files {
        zip.start_file(path, options)?;
        zip.write_all(bytes)?;
    }
    Ok(zip.finish()?.into_inner())
}
