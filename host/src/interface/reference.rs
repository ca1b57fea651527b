//! An interface as text for people.

use std::fmt;

use super::{Interface, Signatures};

impl fmt::Display for Interface {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines = Vec::new();
        for (title, signatures) in [("Services", &self.services), ("Events", &self.events)] {
            if !signatures.is_empty() {
                lines.extend([String::new(), title.into()]);
                add_signatures(&mut lines, "", signatures);
            }
        }
        for (name, handle) in &self.handles {
            lines.extend([String::new(), format!("Handle {name}")]);
            lines.extend(handle.doc.lines().map(|line| format!("  {line}")));
            add_signatures(&mut lines, "$handle ", &handle.methods);
        }
        out.write_str(lines.join("\n").trim_start())
    }
}

fn add_signatures(lines: &mut Vec<String>, prefix: &str, signatures: &Signatures) {
    for (name, signature) in signatures {
        let parameters = signature.parameters.as_deref().unwrap_or("...");
        lines.push(format!("  {prefix}{name} {parameters}").trim_end().into());
        lines.extend(signature.doc.lines().map(|line| format!("      {line}")));
    }
}
