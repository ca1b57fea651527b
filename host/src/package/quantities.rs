//! Sizes and durations, for an application that takes its limits from people too.

use std::time::Duration;

use super::manifest::units;
use crate::{Error, ErrorKind};

/// Reads a number of bytes as a manifest spells it.
///
/// ```
/// assert_eq!(tclave::parse_size("16MiB"), Ok(16 << 20));
/// ```
pub fn parse_size(text: &str) -> Result<usize, Error> {
    units::size(text).map_err(|message| Error::new(ErrorKind::Conversion, message))
}

/// Reads a duration as a manifest spells it.
///
/// ```
/// assert_eq!(tclave::parse_duration("1.5 s"), Ok(std::time::Duration::from_millis(1500)));
/// ```
pub fn parse_duration(text: &str) -> Result<Duration, Error> {
    units::duration(text).map_err(|message| Error::new(ErrorKind::Conversion, message))
}
