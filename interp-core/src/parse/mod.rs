//! The syntax of scripts and expressions.

mod breakpoint_line;
mod built;
mod comments;
mod decode;
pub(crate) mod expr;
mod expr_error;
mod outline;
mod pieces;
mod script;
mod source;
mod token;

pub(crate) use breakpoint_line::{statement_line, statement_lines};
pub(crate) use built::{BuildSite, BuiltPositions, Clues};
pub use decode::{MAX_SCRIPT_BYTES, decode_script, decode_script_with, decode_text, encoding_name};
pub(crate) use decode::{decode_script_as, refuse_if_oversized};
pub use outline::{CallContext, Outline, OutlineCall, OutlineWord, SyntaxFault, WordPart};
pub use pieces::{Piece, PieceError, PieceKind};
pub(crate) use script::{Parser, Substitutions, is_complete};
pub(crate) use source::{File, Origin, Position, Source};
pub(crate) use token::{Node, Token, TokenKind};
