//! Native plugins, which this build cannot load.

use std::path::Path;

use crate::{ErrorKind, Exception, Interp, Result};

pub(crate) fn inspect(_: &Path) -> Result<(), String> {
    Err("native plugins are not supported".into())
}

pub(crate) fn load_into(_: &Interp, library: &Path, _: Option<&str>) -> Result<()> {
    inspect(library).map_err(|fault| Exception::error(fault).with_kind(ErrorKind::Native))
}
