//! Charging an interpreter for values that its host has made for it.

use super::object::HeapObject;
use super::{Buffer, Value};
use crate::Result;

impl Value {
    /// Charges the running interpreter for the parts of the value that nothing else holds or pays
    /// for.
    ///
    /// A root interpreter keeps no account, so a sandbox could otherwise hoard its results for
    /// free.
    #[inline]
    #[doc(hidden)]
    pub fn adopt(&self) -> Result<()> {
        self.unowned_object().map_or(Ok(()), |_| self.adopt_parts())
    }

    #[inline]
    fn unowned_object(&self) -> Option<&HeapObject> {
        self.object()
            .filter(|object| !object.charge.has_payer() && self.share_count() == 1)
    }

    fn adopt_parts(&self) -> Result<()> {
        let mut next = Some(self);
        let mut pending = Buffer::new();
        while let Some(value) = next {
            value
                .object()
                .inspect(|object| object.charge.add(object.bytes()));
            let dict = value.existing_dict().inspect(|dict| dict.adopt());
            let parts = value
                .existing_list()
                .into_iter()
                .flatten()
                .chain(dict.into_iter().flat_map(|dict| dict.flat()));
            pending.extend(parts.filter(|part| part.unowned_object().is_some()))?;
            next = pending.pop();
        }
        Ok(())
    }
}
