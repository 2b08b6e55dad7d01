//! Why a request was refused.

use std::fmt;

/// A refused request, which has changed nothing.
///
/// Its text names the object, the value and what is allowed.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Error(String);

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn new(object: &str, problem: impl fmt::Display) -> Self {
        Self(format!("{object}: {problem}"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for Error {}
