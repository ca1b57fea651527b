//! A profile as text.

use std::collections::BTreeMap;
use std::time::Duration;

use super::{Profile, milliseconds, printable};

#[derive(Default)]
struct Row {
    calls: u64,
    own: Duration,
    total: Duration,
}

impl Profile {
    /// A row for each procedure and then for each interpreter, by own time.
    pub fn table(&self) -> String {
        let procedures =
            self.rows(|node| (&self.function_at(node).interp, &self.function_at(node).name));
        let interps = self.rows(|node| &self.function_at(node).interp);
        let width = interps
            .iter()
            .map(|(name, _)| printable(name).chars().count())
            .fold("interp".len(), usize::max);
        let heading = format!(
            "{:>10} {:>10} {:>6} {:>10} {:>7}",
            "calls", "own ms", "own %", "total ms", "total %"
        );
        let mut lines = vec![format!("{heading}  {:width$}  procedure", "interp")];
        lines.extend(procedures.iter().map(|((interp, name), row)| {
            format!(
                "{}  {:width$}  {}",
                self.figures(row),
                printable(interp),
                printable(name)
            )
        }));
        lines.push(format!("\n{heading}  interp"));
        lines.extend(
            interps
                .iter()
                .map(|(interp, row)| format!("{}  {}", self.figures(row), printable(interp))),
        );
        lines.join("\n")
    }

    /// Adds up the nodes that have the same key. Time inside another of them counts once in the
    /// total.
    fn rows<K: Ord>(&self, key_of: impl Fn(usize) -> K) -> Vec<(K, Row)> {
        let mut rows = BTreeMap::<K, Row>::new();
        for (index, node) in self.nodes.iter().enumerate() {
            let key = key_of(index);
            let is_outermost = self.ancestors(index).all(|outer| key_of(outer) != key);
            let row = rows.entry(key).or_default();
            row.calls += node.calls;
            row.own += node.own;
            row.total += if is_outermost {
                self.totals[index]
            } else {
                Duration::ZERO
            };
        }
        let mut rows: Vec<_> = rows.into_iter().collect();
        rows.sort_by_key(|(_, row)| std::cmp::Reverse(row.own));
        rows
    }

    fn figures(&self, &Row { calls, own, total }: &Row) -> String {
        let [own, total] = [own, total].map(|time| (milliseconds(time), 100.0 * self.share(time)));
        format!(
            "{calls:>10} {:>10.3} {:>6.1} {:>10.3} {:>7.1}",
            own.0, own.1, total.0, total.1
        )
    }
}
