//! The syntax of scripts and expressions.

pub(crate) mod expr;
mod expr_error;
mod landing;
mod outline;
mod script;
mod source;
mod token;

pub use landing::statement_line;
pub use outline::{Outline, SyntaxFault};
pub(crate) use script::{Parser, Substitutions, is_complete};
pub(crate) use source::{File, Origin, Position, Source};
pub(crate) use token::{Kind, Node, Token};
