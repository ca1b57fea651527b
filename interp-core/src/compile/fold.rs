//! Constant folding: calling pure built-ins on literal words while compiling.
//!
//! The command stays a statement, and its built-in is recorded like any that is inlined. So
//! redefining or tracing that built-in invalidates the code, and the constant with it.

use super::{Compiler, Intrinsic, Purity};
use crate::parse::Node;
use crate::value::Buffer;
use crate::value::exception::attempt;
use crate::{Result, Value};

/// Bounds for [`Purity::PureWhenSmall`]. The command may never be reached, so it must cost little.
const MOST_BYTES: usize = 100;
const MOST_DIGITS: usize = 2;

impl Compiler<'_> {
    /// The result of a built-in, if it is known now. An error is left to be raised at run time.
    pub(super) fn fold(&self, row: &dyn Intrinsic, words: &[Node<'_>]) -> Result<Option<Value>> {
        // A constant list is evaluated as a script once any user of the code has printed it. Counts
        // must not depend on that.
        let is_counted = self.options.counting || self.options.stepping;
        if row.purity() == Purity::Impure
            || is_counted
            || words.is_empty()
            || !words.iter().all(|word| word.is_literal())
        {
            return Ok(None);
        }
        let mut args = Buffer::with_capacity(words.len())?;
        for &word in words {
            let Some(value) = self.literal(word)? else {
                return Ok(None);
            };
            args.push(value)?;
        }
        if row.purity() == Purity::PureWhenSmall && !are_small(&args)? {
            return Ok(None);
        }
        attempt(self.environment.call_pure(row, &args))
    }
}

/// Whether the arguments are short, and neither are nor contain a large number.
fn are_small(args: &[Value]) -> Result<bool> {
    let mut bytes = 0;
    for arg in args {
        let text = arg.text()?;
        bytes += text.len() + 1;
        if bytes > MOST_BYTES {
            return Ok(false);
        }
        let mut numbers = text.split(|ch: char| !ch.is_ascii_digit());
        let is_large = numbers.any(|digits| digits.len() > MOST_DIGITS)
            || text.len() > MOST_DIGITS && arg.number()?.is_some();
        if is_large {
            return Ok(false);
        }
    }
    Ok(true)
}
