//! Evidence files.

use std::path::Path;
use std::sync::Arc;

use super::Assignments;
use crate::error::{ErrorKind, Result};
use crate::text::Source;

impl Assignments {
    /// Reads a file of assignments, written as for [`Self::parse`].
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        super::parse::assignments(&Arc::new(Source::read(path.as_ref(), ErrorKind::Query)?))
    }
}
