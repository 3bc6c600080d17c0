//! The code for the shaders in `shaders/snapshots`, so that a change to its quality shows in a diff.
//!
//! `UPDATE_EXPECT=1 cargo test -p smalti-compiler --test snapshots` rewrites the files.

use std::path::Path;
use std::sync::Arc;

use smalti_compiler::ir::Memory;
use smalti_compiler::spirv::{
    Buffer, BuiltIn, Descriptor, ExecutionModel, ImageOperation, InterpolateAt, Interpolation, Module, Resources,
    Shader, Slot, Stage,
};
use smalti_compiler::{Backend, CompileError, Definition, Lanes, Options, Ptr, Type, Val, field, listing, load};

#[derive(Clone, Copy)]
#[repr(C)]
struct Arguments {
    buffers: *const [Range; 4],
    rows: *mut Lanes,
    workgroup_memory: *mut u8,
    first_invocation: u32,
}

#[repr(C)]
struct Range {
    start: *mut u8,
    size: u32,
}

/// The least that a driver could do.
#[derive(Clone, Copy)]
struct Driver<'b>(Ptr<'b, Arguments>);

impl<'b> Driver<'b> {
    fn range(self, index: u32, memory: Memory) -> Buffer<'b> {
        let range = load!(self.0, buffers).index(index);
        Buffer { base: load!(range, start).address(), size: load!(range, size), memory }
    }
}

impl<'b> Stage<'b> for Driver<'b> {
    fn input(&mut self, slot: Slot, _: Interpolation, _: InterpolateAt<'b>) -> Val<'b> {
        let b = self.0.builder();
        match slot {
            Slot::Location { location, component, .. } => {
                load!(self.0, rows).element(4 * location + component).load_lanes(Type::F32)
            }
            Slot::BuiltIn { name: BuiltIn::LocalInvocationIndex | BuiltIn::GlobalInvocationId, element: 0 } => {
                field!(self.0, first_invocation).load() + b.lane_index()
            }
            Slot::BuiltIn { .. } => b.int(0),
        }
    }

    fn workgroup_memory(&mut self) -> Option<Val<'b>> {
        Some(load!(self.0, workgroup_memory).address())
    }
}

impl<'b> Resources<'b> for Driver<'b> {
    fn push_constants(&mut self) -> Buffer<'b> {
        Buffer { size: self.0.builder().int(256), ..self.range(3, Memory::Fixed) }
    }

    fn buffer(&mut self, descriptor: Descriptor<'b>) -> Buffer<'b> {
        self.range(
            descriptor.binding.binding,
            if descriptor.binding.set == 1 { Memory::Fixed } else { Memory::Mutable },
        )
    }

    fn image(&mut self, _: &ImageOperation<'b>) -> [Val<'b>; 4] {
        unimplemented!("no snapshot has an image")
    }
}

fn define(path: &Path, model: ExecutionModel) -> Definition<Arguments> {
    let module = Module::parse(&bytemuck::pod_collect_to_vec(&std::fs::read(path).unwrap())).unwrap();
    let shader = Shader::new(Arc::new(module), model, "main", &[]).unwrap();
    Definition::new("snapshot", |b, arguments| {
        let outputs = shader.emit(b, &mut Driver(arguments), &mut Driver(arguments), None).unwrap();
        for (row, (_, value)) in outputs.into_iter().enumerate() {
            load!(arguments, rows).element(32 + row).address().at(0).store_lanes(value);
        }
    })
}

#[test]
fn the_code_is_as_recorded() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut count = 0;
    for path in std::fs::read_dir(root.join("../shaders/snapshots")).unwrap().map(|file| file.unwrap().path()) {
        let file = path.file_name().unwrap().to_str().unwrap();
        let (name, model) = match file.split_once('.').unwrap() {
            (name, "comp.spv") => (name, ExecutionModel::GLCompute),
            (name, "vert.spv") => (name, ExecutionModel::Vertex),
            (name, "frag.spv") => (name, ExecutionModel::Fragment),
            _ => continue,
        };
        let definition = define(&path, model);
        for backend in Backend::ALL {
            let kind = if backend == Backend::Portable { "ir" } else { backend.name() };
            match listing(definition.program(), &Options { checks_allocation: true, ..Options::new(backend) }) {
                Err(CompileError::Unavailable(_)) => {}
                text => expect_test::expect_file![root.join(format!("tests/snapshots/{name}.{kind}"))]
                    .assert_eq(&text.unwrap()),
            }
        }
        count += 1;
    }
    assert!(count >= 12);
}
