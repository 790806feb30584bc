//! The registers and the conditions of x86-64, and the System V calling convention.

use iced_x86::Register;
use terrace_ir::machine::{Class, Convention, Operand, Passing, Physical, PhysicalInfo, Usage};

pub use crate::register::{read, written};

/// In the order of the hardware's numbers. `Scratch` is caller-saved: a call may change such a
/// register. `Preserved` is callee-saved: a function that uses one must restore it.
pub const REGISTERS: &[PhysicalInfo] = &{
    use Usage::*;
    const fn general(name: &'static str, usage: Usage) -> PhysicalInfo {
        PhysicalInfo::new(name, Class::Integer, usage)
    }
    const fn float(name: &'static str) -> PhysicalInfo {
        PhysicalInfo::new(name, Class::Float, Scratch)
    }
    #[rustfmt::skip]
    let table = [
        general("rax", Scratch), general("rcx", Scratch), general("rdx", Scratch),
        general("rbx", Preserved), general("rsp", Reserved), general("rbp", Preserved),
        general("rsi", Scratch), general("rdi", Scratch), general("r8", Scratch),
        general("r9", Scratch), general("r10", Scratch), general("r11", Scratch),
        general("r12", Preserved), general("r13", Preserved), general("r14", Preserved),
        general("r15", Preserved),
        float("xmm0"), float("xmm1"), float("xmm2"), float("xmm3"),
        float("xmm4"), float("xmm5"), float("xmm6"), float("xmm7"),
        float("xmm8"), float("xmm9"), float("xmm10"), float("xmm11"),
        float("xmm12"), float("xmm13"), float("xmm14"), float("xmm15"),
    ];
    table
};

pub const RAX: Physical = Physical(0);
pub const RCX: Physical = Physical(1);
pub const RDX: Physical = Physical(2);
pub const RSP: Physical = Physical(4);
pub const RSI: Physical = Physical(6);
pub const RDI: Physical = Physical(7);
const R8: Physical = Physical(8);
const R9: Physical = Physical(9);

const fn xmm(number: u8) -> Physical {
    Physical(16 + number)
}

const INTEGERS: Passing = Passing { arguments: &[RDI, RSI, RDX, RCX, R8, R9], result: RAX };
const FLOATS: Passing = Passing {
    arguments: &[xmm(0), xmm(1), xmm(2), xmm(3), xmm(4), xmm(5), xmm(6), xmm(7)],
    result: xmm(0),
};

pub const CONVENTION: Convention = Convention::new(RSP, INTEGERS, FLOATS, RAX);

/// How much of an integer register an instruction uses, by the letter that GAS has for it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Width {
    B,
    W,
    L,
    Q,
}

impl Width {
    /// iced-x86's name for this much of `register`. A floating register has only one name.
    pub fn of(self, register: Physical) -> Register {
        let number = u32::from(register.0);
        match self {
            _ if number >= 16 => Register::XMM0 + (number - 16),
            // `ah`, `ch`, `dh` and `bh` come between `bl` and `spl`.
            Self::B if number >= 4 => Register::SPL + (number - 4),
            Self::B => Register::AL + number,
            Self::W => Register::AX + number,
            Self::L => Register::EAX + number,
            Self::Q => Register::RAX + number,
        }
    }
}

/// What the flags may say of a comparison. "Below" and "above" are for unsigned numbers and floats.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Condition {
    Below,
    AboveOrEqual,
    Equal,
    NotEqual,
    BelowOrEqual,
    Above,
    Less,
    GreaterOrEqual,
    LessOrEqual,
    Greater,
}

use Condition::*;

impl Condition {
    /// Each is beside its opposite.
    pub const NAMES: &[&str] = &["b", "ae", "e", "ne", "be", "a", "l", "ge", "le", "g"];
    #[rustfmt::skip]
    pub const ALL: [Self; 10] = [
        Below, AboveOrEqual, Equal, NotEqual, BelowOrEqual, Above,
        Less, GreaterOrEqual, LessOrEqual, Greater,
    ];

    /// The condition among these operands, if there is one.
    pub fn among(operands: &[Operand]) -> Option<Self> {
        operands.iter().find_map(|operand| match *operand {
            Operand::Condition(index) => Some(Self::ALL[usize::from(index)]),
            _ => None,
        })
    }

    /// The one that holds exactly when this does not.
    pub fn opposite(self) -> Self {
        Self::ALL[self as usize ^ 1]
    }

    /// The one that means the same when the operands of the comparison trade places.
    pub fn mirrored(self) -> Self {
        match self {
            Equal | NotEqual => self,
            Below => Above,
            Above => Below,
            BelowOrEqual => AboveOrEqual,
            AboveOrEqual => BelowOrEqual,
            Less => Greater,
            Greater => Less,
            LessOrEqual => GreaterOrEqual,
            GreaterOrEqual => LessOrEqual,
        }
    }
}

impl From<Condition> for Operand {
    fn from(condition: Condition) -> Self {
        Self::Condition(condition as u8)
    }
}
