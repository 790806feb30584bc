//! The lowest layer: reading and writing files, and what is said to the user.

pub mod cache;
pub mod colour;
pub mod csv;
pub mod difference;
pub mod digest;
pub mod files;
pub mod report;
pub mod stdout;
pub mod veil;
