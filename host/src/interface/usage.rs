//! Parameters as Tcl's manual writes them.

use std::ops::RangeInclusive;

/// How many arguments a usage such as `line ?-level name? ?detail ...?` allows.
pub(crate) fn arg_counts(usage: &str) -> RangeInclusive<usize> {
    let mut least = 0;
    let mut most = 0_usize;
    let mut open_groups = 0_usize;
    for word in usage.split_whitespace() {
        let rest = word.trim_start_matches('?');
        let name = rest.trim_end_matches('?');
        let closed = rest.len() - name.len();
        open_groups += word.len() - rest.len();
        if open_groups == 0 && closed == 0 && name != "..." {
            least += 1;
        }
        most = most.saturating_add(if name.ends_with("...") { usize::MAX } else { 1 });
        open_groups = open_groups.saturating_sub(closed);
    }
    least..=most
}

#[test]
fn optional_words_groups_and_repeats_are_counted() {
    for (usage, counts) in [
        ("", 0..=0),
        ("a b", 2..=2),
        ("?-level name? line", 1..=3),
        ("a ?b ?c?? d", 2..=4),
        ("a ?b ...?", 1..=usize::MAX),
        ("a ...", 1..=usize::MAX),
    ] {
        assert_eq!(arg_counts(usage), counts, "{usage}");
    }
}
