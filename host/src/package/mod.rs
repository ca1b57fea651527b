//! A plugin before it runs: its manifest, its files, and its place in the load order.

mod archive;
mod changes;
mod files;
mod loaded;
pub(crate) mod manifest;
pub(crate) mod order;
mod pack;
mod path;
mod problem;
mod quantities;
mod snapshot;
mod stored;

pub(crate) use changes::{WatchedFiles, WatchedSnapshot};
pub(crate) use files::{PackageFiles, read_installed};
pub use loaded::Package;
pub(crate) use manifest::Manifest;
pub(crate) use path::resolve_path;
pub(crate) use problem::LineColumn;
pub use problem::Problem;
pub use quantities::{parse_duration, parse_size};
