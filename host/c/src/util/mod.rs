//! The functions that need no interpreter, or use one only for an error.

pub mod arguments;
pub mod dstring;
pub mod encoding;
pub mod files;
pub mod hash;
pub mod memory;
pub mod parse;
pub mod paths;
pub mod posix;
pub mod quoting;
pub mod regexp;
pub mod utf;
pub mod variadic;
pub mod zlib;
