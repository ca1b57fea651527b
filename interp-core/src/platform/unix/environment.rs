//! The environment that the process has inherited, and the rules for its names.

/// What two names have in common if they mean the same variable.
pub(in crate::platform) fn key(name: &str) -> String {
    name.into()
}

/// The name under which scripts find a variable listed.
pub(in crate::platform) fn spelling(name: &str) -> String {
    name.into()
}

/// Whether a variable can have this value, and still exist.
pub(in crate::platform) fn can_hold(_: &str) -> bool {
    true
}

pub(in crate::platform) fn get(name: &str) -> Option<String> {
    Some(std::env::var_os(name)?.to_string_lossy().into_owned())
}

pub(in crate::platform) fn inherited() -> impl Iterator<Item = (String, String)> {
    let text = |word: std::ffi::OsString| word.to_string_lossy().into_owned();
    std::env::vars_os().map(move |(name, value)| (text(name), text(value)))
}
