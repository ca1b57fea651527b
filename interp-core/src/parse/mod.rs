//! The syntax of scripts and expressions.

mod comments;
pub(crate) mod expr;
mod expr_error;
mod landing;
mod outline;
mod script;
mod source;
mod token;

pub(crate) use comments::first_in_code;
pub use landing::statement_line;
pub use outline::{Outline, SyntaxFault};
pub(crate) use script::{Parser, Substitutions, is_complete};
pub(crate) use source::{File, Origin, Position, Source};
pub(crate) use token::{Kind, Node, Token};
