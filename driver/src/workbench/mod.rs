//! The tools around the compiler, one to a folder. They compile through [`crate::compile`], and know
//! nothing of the command line.

pub mod assignment;
pub mod class;
pub mod confine;
pub mod explore;
pub mod fuzz;
pub mod program;
pub mod prove;
pub mod reduce;
pub mod scaffold;
pub mod score;
pub mod suite;
