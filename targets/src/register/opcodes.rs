//! A target's opcodes, as an enum to match on and as the table that `machine` reads.

/// Makes the enum `Op` and the table `INFOS` from one list, so that they stay in step.
macro_rules! opcodes {
    ($($(#[$doc:meta])* $op:ident: $info:expr;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Op { $($(#[$doc])* $op),* }
        const INFOS: &[terrace_ir::machine::OpcodeInfo] = &[$($info),*];

        impl Op {
            pub const fn opcode(self) -> terrace_ir::machine::Opcode {
                terrace_ir::machine::Opcode(self as u16)
            }

            pub fn of(opcode: terrace_ir::machine::Opcode) -> Self {
                const ALL: &[Op] = &[$(Op::$op),*];
                ALL[usize::from(opcode.0)]
            }
        }

        impl From<Op> for terrace_ir::machine::Opcode {
            fn from(op: Op) -> Self {
                op.opcode()
            }
        }
    };
}

pub(crate) use opcodes;
