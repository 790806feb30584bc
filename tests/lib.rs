//! What the harnesses in this folder share.

use std::sync::LazyLock;

use terrace::passes::Registry;

/// Everything that comes with Terrace.
pub static REGISTRY: LazyLock<Registry> = LazyLock::new(terrace::registry);

/// A failure whose message keeps its line breaks when a harness prints it.
pub struct Failure(pub String);

impl std::fmt::Debug for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::fmt::Display for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Failure {}
