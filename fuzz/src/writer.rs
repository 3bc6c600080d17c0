//! Writes the words of a SPIR-V module.

use spirv::Op;

#[derive(Default)]
pub struct Writer {
    /// Everything before the first function.
    head: Vec<u32>,
    functions: Vec<u32>,
    ids: u32,
}

fn append(words: &mut Vec<u32>, op: Op, operands: &[u32]) {
    words.push((operands.len() as u32 + 1) << 16 | op as u32);
    words.extend(operands);
}

pub fn string(text: &str) -> Vec<u32> {
    let mut bytes = text.as_bytes().to_vec();
    bytes.resize((text.len() + 1).next_multiple_of(4), 0);
    bytemuck::pod_collect_to_vec(&bytes)
}

impl Writer {
    pub fn id(&mut self) -> u32 {
        self.ids += 1;
        self.ids
    }

    pub fn declare(&mut self, op: Op, operands: &[u32]) {
        append(&mut self.head, op, operands);
    }

    pub fn new_type(&mut self, op: Op, operands: &[u32]) -> u32 {
        let id = self.id();
        self.declare(op, &[&[id], operands].concat());
        id
    }

    pub fn global(&mut self, op: Op, ty: u32, operands: &[u32]) -> u32 {
        let id = self.id();
        self.declare(op, &[&[ty, id], operands].concat());
        id
    }

    pub fn emit(&mut self, op: Op, operands: &[u32]) {
        append(&mut self.functions, op, operands);
    }

    pub fn value(&mut self, op: Op, ty: u32, operands: &[u32]) -> u32 {
        let id = self.id();
        self.emit(op, &[&[ty, id], operands].concat());
        id
    }

    pub fn finish(self) -> Vec<u32> {
        const VERSION_1_3: u32 = 0x1_0300;
        [&[spirv::MAGIC_NUMBER, VERSION_1_3, 0, self.ids + 1, 0][..], &self.head, &self.functions].concat()
    }
}
