//! A plugin before it runs: its manifest, its files, and its place in the load order.

mod changes;
mod files;
pub(crate) mod manifest;
pub(crate) mod order;
mod path;
mod problem;

pub(crate) use changes::WatchedFiles;
pub(crate) use files::{PackageFiles, read_installed};
pub(crate) use manifest::Manifest;
pub(crate) use path::resolve_path;
pub(crate) use problem::LineColumn;
pub use problem::Problem;
