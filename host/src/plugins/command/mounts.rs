//! The value of `plugin load -mount`.

use super::options::quantity;
use crate::package::manifest::units;
use crate::{Exception, Mount, Result, Value, pick_keyword};

#[derive(Default)]
struct Quota {
    bytes: Option<u64>,
    files: Option<u64>,
    channels: Option<u64>,
}

type QuotaSetter = fn(&mut Quota, &Value) -> Result<()>;

const QUOTAS: &[(&str, QuotaSetter)] = &[
    ("bytes", |quota, value| {
        quantity(value, units::size).map(|bytes| quota.bytes = Some(bytes as u64))
    }),
    ("channels", |quota, value| {
        quantity(value, units::count).map(|count| quota.channels = Some(count))
    }),
    ("files", |quota, value| {
        quantity(value, units::count).map(|count| quota.files = Some(count))
    }),
];

fn bad_mount(message: &str) -> Exception {
    Exception::error(message).with_code(["TCL", "VALUE", "MOUNT"])
}

/// Reads a size, or a dictionary of quotas.
fn read_quota(value: &Value) -> Result<Quota> {
    let mut quota = Quota::default();
    if !value.text()?.trim_start().starts_with(char::is_alphabetic) {
        quota.bytes = Some(quantity(value, units::size)? as u64);
        return Ok(quota);
    }
    for (name, amount) in value.as_dict()?.iter() {
        pick_keyword(name, "quota", QUOTAS)?(&mut quota, amount)?;
    }
    Ok(quota)
}

/// Reads `{VIRTUAL REAL ?QUOTA?}`.
pub(super) fn read_mount(value: &Value) -> Result<Mount> {
    let (path, folder, quota) = match value.as_list()? {
        [path, folder] => (path, folder, Quota::default()),
        [path, folder, quota] => (path, folder, read_quota(quota)?),
        _ => return Err(bad_mount("bad mount: should be \"virtual real ?quota?\"")),
    };
    let path = path.text()?;
    let folder = folder.text()?;
    let mut mount = match (quota.bytes, quota.files) {
        (Some(bytes), None) => Mount::writable(&path, &*folder, bytes),
        (Some(bytes), Some(files)) => Mount::writable(&path, &*folder, bytes).files(files),
        (None, None) => Mount::read_only(&path, &*folder),
        (None, Some(_)) => return Err(bad_mount("a quota of files needs a quota of bytes")),
    };
    if let Some(count) = quota.channels {
        mount = mount.channels(count.try_into().unwrap_or(usize::MAX));
    }
    Ok(mount)
}
