//! The virtual machines. Each has its instruction set, its file format, a verifier and an
//! interpreter, and knows nothing of the back end that compiles for it.

pub mod mima;
pub mod toi;
pub mod yaoocai;
