//! Near matches for mistyped names.

/// No name worth suggesting is longer, and comparing takes quadratic time.
const LONGEST: usize = 100;

/// `; did you mean "NAME"?` for the closest candidate, or nothing if none is close.
pub(crate) fn hint<S: AsRef<str>>(word: &str, candidates: impl IntoIterator<Item = S>) -> String {
    if word.len() > LONGEST {
        return String::new();
    }
    let folded = word.to_lowercase();
    let most = (word.chars().count() / 3).max(1);
    let near = candidates
        .into_iter()
        .filter(|name| name.as_ref().len() <= LONGEST && name.as_ref() != word)
        .map(|name| {
            (
                strsim::osa_distance(&folded, &name.as_ref().to_lowercase()),
                name,
            )
        })
        .filter(|(distance, _)| *distance <= most)
        .min_by_key(|(distance, _)| *distance);
    near.map(|(_, name)| format!("; did you mean \"{}\"?", name.as_ref()))
        .unwrap_or_default()
}
