//! DWARF for `-g`, as directives of the GNU assembler: the source line of each instruction, the source
//! name of each function, and how to find a function's caller.

use terrace_ir::{
    Declarations, Name, Table, id_at,
    machine::{Base, Block, BlockId, Function, Instruction, Operand},
};

use super::convention;

/// What is gathered as the functions of one program are written.
#[derive(Clone)]
pub struct Dwarf {
    declarations: Declarations,
    pointer_bytes: i32,
    /// The source name and the label of each.
    functions: Vec<(Name, Name)>,
    /// What has last been said of the present function.
    line: u32,
    frame: Unwinding,
}

/// Where the caller's frame is, at one point of a function.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Unwinding {
    /// How far the stack pointer is below its value at the call, which DWARF calls the CFA.
    depth: i32,
    /// The link register's place from there, once it has been stored.
    link: Option<i32>,
}

impl Dwarf {
    /// The library has no lines. In the program's section it would pass for the last line of that.
    pub const LIBRARY_SECTION: &str = ".section .text.runtime,\"ax\"";

    pub fn new(declarations: &Declarations, pointer_bytes: u32) -> Self {
        let (declarations, pointer_bytes) = (declarations.clone(), pointer_bytes as i32);
        Self {
            declarations,
            pointer_bytes,
            functions: Vec::new(),
            line: 0,
            frame: Unwinding::default(),
        }
    }

    /// What comes before all code.
    pub fn files(&self) -> Vec<String> {
        let names = self.file_names().zip(1..);
        names.map(|(name, number)| format!(".file {number} {}", quoted(&name))).collect()
    }

    /// What follows the label of a function.
    pub fn start(&mut self, function: &Function, label: Name) -> Vec<String> {
        self.functions.push((function.name, label));
        (self.line, self.frame) = (0, self.on_entry(function));
        [".cfi_startproc".into()].into_iter().chain(self.location(function.span.line())).collect()
    }

    /// What precedes an instruction of that function, at which the frame is as `frame` says.
    pub fn before(&mut self, function: &Function, line: u32, frame: Unwinding) -> Vec<String> {
        let (old, mut directives) = (std::mem::replace(&mut self.frame, frame), Vec::new());
        if frame.depth != old.depth {
            directives.push(format!(".cfi_def_cfa_offset {}", frame.depth));
        }
        if let Some(link) = convention(function.set).link.filter(|_| frame.link != old.link) {
            let link = function.set[link].name;
            directives.push(match frame.link {
                Some(offset) => format!(".cfi_offset {link}, {offset}"),
                None => format!(".cfi_restore {link}"),
            });
        }
        directives.extend(self.location(line));
        directives
    }

    /// What follows its last instruction.
    pub fn end(&self) -> Vec<String> {
        vec![".cfi_endproc".into(), format!(".Lend{}:", self.functions.len())]
    }

    /// The frame before each instruction. `lowering` says how far one moves the stack pointer down.
    pub fn unwindings(
        &self,
        function: &Function,
        lowering: fn(&Instruction) -> i32,
    ) -> Table<Block, Vec<Unwinding>> {
        let mut all = Table::filled(&function.blocks, Vec::new());
        let mut work: Vec<(BlockId, _)> = vec![(id_at(0), self.on_entry(function))];
        // All paths to a block agree on its frame, so the first that gets there will do.
        while let Some((id, mut frame)) = work.pop() {
            if !all[id].is_empty() {
                continue;
            }
            for instruction in &function.blocks[id].instructions {
                all[id].push(frame);
                frame.depth = frame.depth.wrapping_add(lowering(instruction));
                frame.follow_link(function, instruction);
            }
            work.extend(function.blocks[id].successors().map(|next| (next, frame)));
        }
        all
    }

    /// The sections that give each function its source name.
    pub fn sections(&self) -> Vec<String> {
        let Some(&(_, first)) = self.functions.first() else { return Vec::new() };
        let address = if self.pointer_bytes == 8 { ".quad" } else { ".long" };
        let mut lines = Vec::from_iter(HEADINGS.lines().map(String::from));
        lines.push(format!(".byte {}, 1", self.pointer_bytes));
        lines.push(format!(".asciz {}", quoted(&self.declarations.source)));
        lines.push(format!("{address} {first}, .Lend{}", self.functions.len()));
        lines.push(".long .Ldebug_line".into());
        for ((name, label), number) in self.functions.iter().zip(1..) {
            lines.push(".byte 2".into());
            lines.push(format!(".asciz {}", quoted(name)));
            lines.push(format!("{address} {label}, .Lend{number}"));
        }
        lines.extend([".byte 0", ".Ldebug_end:"].map(String::from));
        lines
    }

    fn on_entry(&self, function: &Function) -> Unwinding {
        let is_pushed = convention(function.set).link.is_none();
        Unwinding { depth: if is_pushed { self.pointer_bytes } else { 0 }, link: None }
    }

    fn location(&mut self, line: u32) -> Option<String> {
        if line == 0 || std::mem::replace(&mut self.line, line) == line {
            return None;
        }
        let (file, line) = self.declarations.locate(line);
        let number = self.file_names().position(|name| name == file)? + 1;
        Some(format!(".loc {number} {line}"))
    }

    fn file_names(&self) -> impl Iterator<Item = Name> {
        let others = self.declarations.files.iter().map(|file| file.name);
        [self.declarations.source].into_iter().chain(others)
    }
}

impl Unwinding {
    /// Notes a store of the link register to the stack, or a load of it.
    fn follow_link(&mut self, function: &Function, instruction: &Instruction) {
        let convention = convention(function.set);
        if let [Operand::Register(register), Operand::Memory(memory)] = &instruction.operands[..]
            && register.physical() == convention.link
            && matches!(memory.base, Base::Register(base) if base.physical() == Some(convention.stack_pointer))
        {
            self.link = (!register.role.is_write()).then(|| memory.offset.wrapping_sub(self.depth));
        }
    }
}

/// The two kinds of entry, with the numbers of DWARF 4, chapter 7, and the start of the entries.
///
/// 1 is a `compile_unit` (0x11) with children, and 2 a `subprogram` (0x2e). Both have a `name` (3) as a
/// string (8), and a `low_pc` (0x11) and a `high_pc` (0x12) as addresses (1). The first also has a
/// `stmt_list` (0x10): the offset (0x17) of the table that the assembler makes of each `.loc`.
const HEADINGS: &str = "\
.section .debug_line
.Ldebug_line:
.section .debug_abbrev
.Ldebug_abbrev:
.byte 1, 0x11, 1, 3, 8, 0x11, 1, 0x12, 1, 0x10, 0x17, 0, 0
.byte 2, 0x2e, 0, 3, 8, 0x11, 1, 0x12, 1, 0, 0
.byte 0
.section .debug_info
.long .Ldebug_end - .Ldebug_start
.Ldebug_start:
.short 4
.long .Ldebug_abbrev";

/// Escapes are three octal digits, because `\x` takes all the digits that follow it.
pub fn escaped(bytes: &[u8], quote: char) -> String {
    let escape = |&byte: &u8| match char::from(byte) {
        plain @ ' '..='~' if plain != quote && plain != '\\' => plain.to_string(),
        _ => format!("\\{byte:03o}"),
    };
    bytes.iter().map(escape).collect()
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", escaped(text.replace('\0', "").as_bytes(), '"'))
}
