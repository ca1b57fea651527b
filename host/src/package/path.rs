//! Paths with `/` between their parts, resolved without touching a file system.

const LONGEST_PATH: usize = 4096;

/// The absolute path that `path` leads to from `start`, by its text alone. The root is empty.
pub(crate) fn resolve_path(start: &str, path: &str) -> Option<String> {
    let mut whole = String::from(if path.starts_with('/') { "" } else { start });
    for part in (path.len() <= LONGEST_PATH).then_some(path)?.split('/') {
        match part {
            "" | "." => {}
            ".." => whole.truncate(whole.rfind('/')?),
            _ => whole.extend(["/", part]),
        }
    }
    Some(whole)
}
