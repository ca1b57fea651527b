//! The inlined `finally` clauses of a frame, as an unwinding that nothing may catch meets them.

use super::Frame;
use crate::Interp;

impl Frame {
    /// Whether the instruction that is running belongs to an inlined `finally` clause.
    pub(in crate::runtime) fn is_in_finally_clause(&self) -> bool {
        self.try_unit().is_some_and(|unit| {
            let pc = self.pc().saturating_sub(1);
            let clauses = &unit.code.body.finally_clauses;
            clauses.iter().any(|clause| clause.ops.contains(&pc))
        })
    }

    /// Runs the `finally` clauses around the instruction at `pc`, innermost first.
    ///
    /// They are evaluated from their text, so that none can jump back into the frame's code.
    #[cold]
    pub(super) fn clean_up(&self, interp: &Interp, pc: u32) {
        let code = self.code();
        for clause in code.body.finally_clauses.iter() {
            if clause.protected.contains(&pc)
                && interp.may_clean_up()
                && let Ok(script) =
                    crate::meter::uninterrupted(|| code.source.located(clause.text.clone()))
            {
                // The exception that is unwinding the frame stands, whatever the clause does.
                let _ = interp.run_finally_clause(&script);
            }
        }
    }
}
