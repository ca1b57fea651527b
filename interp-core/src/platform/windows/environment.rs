//! The environment that the process has inherited, and the rules for its names.

/// What two names have in common if they mean the same variable.
pub(in crate::platform) fn key(name: &str) -> String {
    name.to_uppercase()
}

/// The name under which scripts find a variable listed. Tcl has two of them in capitals.
pub(in crate::platform) fn spelling(name: &str) -> String {
    let key = key(name);
    match &*key {
        "PATH" | "COMSPEC" => key,
        _ => name.into(),
    }
}

/// Whether a variable can have this value, and still exist.
pub(in crate::platform) fn can_hold(value: &str) -> bool {
    !value.is_empty()
}

/// `HOME` is the user's profile unless it has been set, since `~` depends on it.
pub(in crate::platform) fn get(name: &str) -> Option<String> {
    let profile = || std::env::home_dir().filter(|_| key(name) == "HOME");
    let value = std::env::var_os(name).or_else(|| profile().map(Into::into))?;
    Some(value.to_string_lossy().into_owned())
}

pub(in crate::platform) fn inherited() -> impl Iterator<Item = (String, String)> {
    let names = std::env::vars_os().map(|(name, _)| spelling(&name.to_string_lossy()));
    let home = std::env::var_os("HOME").is_none().then(|| "HOME".into());
    // Names such as `=C:` hold each drive's working directory.
    names
        .chain(home)
        .filter(|name| !name.starts_with('='))
        .filter_map(|name| get(&name).map(|value| (name, value)))
}
