//! The interpreter that an application has given to a debugger, which names it as it would a child.

use std::cell::OnceCell;
use std::rc::Rc;

use crate::{Extension, Interp, Value};

#[derive(Default)]
struct GivenTarget(OnceCell<(Value, Rc<Interp>)>);

impl Extension for GivenTarget {
    fn new(_: &Interp) -> Self {
        Self::default()
    }
}

impl Interp {
    /// Makes `name` the path of `target` in this interpreter, which is not its ancestor.
    pub(crate) fn receive_target(&self, name: Value, target: &Interp) {
        let given = self.extension::<GivenTarget>();
        given.0.get_or_init(|| (name, target.handle()));
    }

    /// The name and the interpreter that this one has been given, while that exists.
    pub(super) fn given_target(&self) -> Option<(Value, Rc<Interp>)> {
        let given = self.existing_extension::<GivenTarget>()?;
        given.0.get().filter(|(_, it)| !it.is_deleted()).cloned()
    }
}
