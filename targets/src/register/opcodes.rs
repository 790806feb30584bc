//! A target's opcodes, as an enum to match on and as the table that `machine` reads.

/// Makes the enum `Op` and the table `INFOS` from one list, so that they agree.
///
/// Both start with the [shared](terrace_ir::machine::OpcodeInfo::SHARED) rows: `Move`, `Arguments`,
/// `Jump`, `Return`, `TailCall` and `Stop`. `op.opcode()` and `Op::of(opcode)` go between the two.
///
/// ```
/// use terrace_targets::ir::{Primitive, Scalar, machine::OpcodeInfo};
///
/// terrace_targets::register::opcodes! {
///     Add: OpcodeInfo::new("add", "w r r").does(|p| p.apply(Primitive::Add, Scalar::I32));
/// }
///
/// assert_eq!(INFOS[Op::Add as usize].name, "add");
/// assert_eq!(Op::of(Op::Add.opcode()), Op::Add);
/// ```
#[doc(hidden)]
#[macro_export]
macro_rules! __opcodes {
    ($($(#[$doc:meta])* $op:ident: $info:expr;)*) => {
        /// An opcode. Its row in the table says what it takes and what it does.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        #[allow(missing_docs)]
        pub enum Op { Move, Arguments, Jump, Return, TailCall, Stop, $($(#[$doc])* $op),* }

        const INFOS: &[$crate::ir::machine::OpcodeInfo] = &{
            let [a, b, c, d, e, f] = $crate::ir::machine::OpcodeInfo::SHARED;
            [a, b, c, d, e, f, $($info),*]
        };

        impl Op {
            /// Its position in the table.
            pub const fn opcode(self) -> $crate::ir::machine::Opcode {
                $crate::ir::machine::Opcode(self as u16)
            }

            /// The one at a position in the table.
            pub fn of(opcode: $crate::ir::machine::Opcode) -> Self {
                const ALL: &[Op] =
                    &[Op::Move, Op::Arguments, Op::Jump, Op::Return, Op::TailCall, Op::Stop, $(Op::$op),*];
                ALL[usize::from(opcode.0)]
            }
        }

        impl From<Op> for $crate::ir::machine::Opcode {
            fn from(op: Op) -> Self {
                op.opcode()
            }
        }
    };
}
