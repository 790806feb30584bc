//! Writes `machine` as assembly text, with the source lines as comments.
//!
//! In textbooks: code emission (Appel, ch. 12).

use terrace_ir::machine::Machine;
use terrace_passes::{Context, Error, Info, Pass, Result, Setting};

use super::{
    assembly::{Assembly, Sizes, Streams},
    opcodes::Mips,
};
use crate::register::{emit::write, properties::FRAMED};

pub const STACK_SIZE: Setting =
    Setting::new("stack-size", "BYTES", "The stack that MIPS code may use [default: 4000000]");
pub const HEAP_SIZE: Setting = Setting::new(
    "heap-size",
    "BYTES",
    "The heap that MIPS code may use [default: 3500000, or 100000000 in `run` on SPIM]",
);
pub const QTSPIM: Setting =
    Setting::flag("qtspim", "Make MIPS code show its runtime errors in QtSpim's window too");

pub struct Emit;

impl Pass for Emit {
    type Input = Machine;
    type Output = Assembly;
    const INFO: Info = Info::new("emit-mips", "Writes assembly for SPIM and MARS")
        .textbook("code emission", "Appel, ch. 12")
        .needs(&[FRAMED])
        .example(
            "// options: --target mips
             fn half(f64) -> f64 {
             b0:
               f0 = l-d 0.5
               f0 = mul-d f12, f0
               return f0
             }",
        );

    fn run(&self, program: Machine, context: &Context) -> Result<Assembly> {
        let text = write::<Mips>(&program, false, context)?;
        let sizes = Sizes {
            stack: size(context, &STACK_SIZE, Sizes::LARGEST_STACK)?,
            heap: size(context, &HEAP_SIZE, Sizes::LARGEST_HEAP)?,
        };
        let streams = context.setting(&QTSPIM).map_or(Streams::Plain, |_| Streams::InWindow);
        let source = program.declarations.source;
        Ok(Assembly { text, sizes, streams, source })
    }
}

fn size(context: &Context, setting: &Setting, largest: u32) -> Result<Option<u32>> {
    let Some(text) = context.setting(setting) else { return Ok(None) };
    let (name, smallest) = (setting.name, Sizes::SMALLEST);
    match text.parse() {
        Ok(bytes) if (smallest..=largest).contains(&bytes) => Ok(Some(bytes)),
        _ => Err(Error::Usage(format!(
            "`--{name}` takes a number of bytes from {smallest} to {largest}, not `{text}`"
        ))),
    }
}
