//! What a module's debug instructions say about its source. It is looked up only for messages.

use ::spirv::Op;

use super::instruction::Instruction;
use super::module::{Mark, Module};

/// A version follows. Later ones only add instructions and operands.
const DEBUG_INFO_SET: &[u8] = b"NonSemantic.Shader.DebugInfo.";
const DEBUG_SOURCE: u32 = 35;
const DEBUG_SOURCE_CONTINUED: u32 = 102;
const DEBUG_LINE: u32 = 103;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceLine {
    /// Compilers that read their standard input give no name.
    pub file: Option<String>,
    pub number: u32,
    /// Present if the module holds its source.
    pub text: Option<String>,
}

fn text_of(instruction: Instruction, index: usize) -> Option<String> {
    instruction.string(index).ok().map(|(bytes, _)| String::from_utf8_lossy(&bytes).into_owned())
}

impl Module {
    fn globals(&self) -> impl Iterator<Item = Instruction<'_>> {
        self.instructions().take_while(|instruction| instruction.op != Op::Function)
    }

    /// The text of an `OpString`.
    pub(super) fn string(&self, id: u32) -> Option<String> {
        text_of(self.globals().find(|one| one.op == Op::String && one.operands.first() == Some(&id))?, 1)
    }

    fn plain_constant(&self, id: u32) -> Option<u32> {
        self.globals().find(|one| one.op == Op::Constant && one.operands.get(1) == Some(&id))?.operand(2).ok()
    }

    fn debug_info_set(&self) -> Option<u32> {
        let is_set = |one: &Instruction| one.string(1).is_ok_and(|(name, _)| name.starts_with(DEBUG_INFO_SET));
        let import = self.globals().filter(|one| one.op == Op::ExtInstImport).find(is_set)?;
        import.operand(0).ok().filter(|&id| self.is(id, Mark::NonSemanticSet))
    }

    /// The last line that its function names before the instruction at `position`.
    pub(super) fn source_line(&self, position: u32) -> Option<SourceLine> {
        let set = self.debug_info_set();
        let mut last = None;
        for instruction in self.instructions().take_while(|instruction| instruction.position <= position) {
            match (instruction.op, instruction.operands) {
                (Op::Line, _) => last = Some(instruction),
                (Op::ExtInst, &[_, _, own, DEBUG_LINE, ..]) if Some(own) == set => last = Some(instruction),
                (Op::FunctionEnd, _) => last = None,
                _ => {}
            }
        }
        let (file, number, source) = match (last?.op, last?.operands) {
            (Op::Line, &[file, number, ..]) => (file, number, self.plain_source(file)),
            (Op::ExtInst, &[_, _, set, _, source, number, ..]) => {
                let (file, text) = self.non_semantic_source(set, source)?;
                (file, self.plain_constant(number)?, text)
            }
            _ => return None,
        };
        let text = numbered_line(&source, number).map(|text| text.trim().to_owned());
        Some(SourceLine { file: self.file_name(file), number, text })
    }

    fn file_name(&self, id: u32) -> Option<String> {
        self.string(id).filter(|name| !name.trim().is_empty())
    }

    /// The name of the first source file.
    pub(super) fn source_file(&self) -> Option<String> {
        let set = self.debug_info_set();
        self.file_name(self.globals().find_map(|one| match (one.op, one.operands) {
            (Op::Source, &[_, _, file, ..]) => Some(file),
            (Op::ExtInst, &[_, _, own, DEBUG_SOURCE, file, ..]) if Some(own) == set => Some(file),
            _ => None,
        })?)
    }

    fn plain_source(&self, file: u32) -> String {
        let mut rest = self.globals().skip_while(|one| one.op != Op::Source || one.operands.get(2) != Some(&file));
        let first = rest.next().and_then(|source| text_of(source, 3));
        let continued = rest.take_while(|one| one.op == Op::SourceContinued).filter_map(|one| text_of(one, 0));
        first.into_iter().chain(continued).collect()
    }

    /// The id of the file's name, and its text.
    fn non_semantic_source(&self, set: u32, id: u32) -> Option<(u32, String)> {
        let own = self.globals().filter(|one| one.op == Op::ExtInst && one.operands.get(2) == Some(&set));
        let mut rest = own.skip_while(|one| one.operands[1] != id);
        let source = rest.next()?;
        let continued = rest.map_while(|one| match *one.operands {
            [_, _, _, DEBUG_SOURCE_CONTINUED, text] => Some(text),
            _ => None,
        });
        let parts = source.operand(5).into_iter().chain(continued);
        Some((source.operand(4).ok()?, parts.filter_map(|part| self.string(part)).collect()))
    }
}

/// The last line with this number, as `#line` directives count. Compilers put their own lines before a `#line 1`.
fn numbered_line(source: &str, wanted: u32) -> Option<&str> {
    let (mut next, mut found) = (1, None);
    for line in source.lines() {
        let directive = line.trim_start().strip_prefix("#line ").and_then(|rest| rest.split_whitespace().next());
        match directive.and_then(|number| number.parse::<u32>().ok()) {
            Some(number) => next = number,
            None => (found, next) = (if next == wanted { Some(line) } else { found }, next.saturating_add(1)),
        }
    }
    found
}
