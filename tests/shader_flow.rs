//! Control flow, calls and variables: random programs against an interpreter, as glslang writes them and in SSA form.

use std::fmt::{self, Display, Formatter};

use crate::harness::*;

const INVOCATIONS: u32 = 40;
/// `v0` is a function's `inout` parameter, `v1` and `v2` are its locals, and `v3` is global.
const VARIABLES: u32 = 4;
/// One array that is small enough for registers, and one that is not.
const ARRAYS: [(&str, u32); 2] = [("small", 3), ("large", 21)];

#[derive(Clone, Copy)]
enum Place {
    Variable(u32),
    /// An array, and the variable that indexes it.
    Element(usize, u32),
}

enum Statement {
    /// `target = target * 3 + source + constant`, or without the old value.
    Assign {
        target: Place,
        source: Place,
        constant: u32,
        accumulates: bool,
    },
    If {
        variable: u32,
        bit: u32,
        then: Body,
        otherwise: Body,
    },
    /// Runs `variable % 3` times; the depth names the counter.
    Loop {
        variable: u32,
        depth: u32,
        body: Body,
    },
    /// Case `i` takes the value `i`, except for the default. Cases fall through unless they break.
    Switch {
        variable: u32,
        default: usize,
        cases: Vec<Body>,
    },
    Call {
        function: usize,
    },
    Break,
    Continue,
    Return,
}

struct Body(Vec<Statement>);

#[derive(Clone, Copy, Default)]
struct Context {
    depth: u32,
    functions: usize,
    can_break: bool,
    can_continue: bool,
}

fn generate(random: &mut Random, context: Context) -> Body {
    let place = |random: &mut Random| match (random.integer(0..6), random.integer(0..VARIABLES)) {
        (array @ 0..2, variable) => Place::Element(array as usize, variable),
        (_, variable) => Place::Variable(variable),
    };
    let inner = Context { depth: context.depth + 1, ..context };
    let mut statements = Vec::new();
    for _ in 0..random.integer(1..4) + if context.depth == 0 { 2 } else { 0 } {
        let variable = random.integer(0..VARIABLES);
        statements.push(match random.integer(if context.depth < 3 { 0..9 } else { 4..9 }) {
            0 | 1 => {
                let (bit, then, otherwise) = (random.integer(0..3), generate(random, inner), generate(random, inner));
                Statement::If { variable, bit, then, otherwise }
            }
            2 => {
                let body = generate(random, Context { can_break: true, can_continue: true, ..inner });
                Statement::Loop { variable, depth: context.depth, body }
            }
            3 => {
                let cases = (0..3).map(|_| generate(random, Context { can_break: true, ..inner })).collect();
                Statement::Switch { variable, default: random.integer(0..4) as usize, cases }
            }
            4 if context.functions > 0 => Statement::Call { function: context.functions - 1 },
            _ => {
                let (target, source, constant) = (place(random), place(random), random.integer(0..100));
                Statement::Assign { target, source, constant, accumulates: random.integer(0..3) > 0 }
            }
        });
    }
    match random.integer(0..12) {
        0..4 if context.can_break => statements.push(Statement::Break),
        4..6 if context.can_continue => statements.push(Statement::Continue),
        6 => statements.push(Statement::Return),
        _ => {}
    }
    Body(statements)
}

impl Display for Place {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match *self {
            Place::Variable(variable) => write!(f, "v{variable}"),
            Place::Element(array, variable) => write!(f, "{}[v{variable} % {}]", ARRAYS[array].0, ARRAYS[array].1),
        }
    }
}

impl Display for Body {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        self.0.iter().try_for_each(|statement| match statement {
            Statement::Assign { target, source, constant, accumulates: true } => {
                writeln!(f, "{target} = {target} * 3 + {source} + {constant};")
            }
            Statement::Assign { target, source, constant, .. } => writeln!(f, "{target} = {source} + {constant};"),
            Statement::If { variable, bit, then, otherwise } => {
                writeln!(f, "if ((v{variable} >> {bit} & 1) != 0) {{\n{then}}} else {{\n{otherwise}}}")
            }
            Statement::Loop { variable, depth, body } => {
                writeln!(f, "for (uint i{depth} = v{variable} % 3; i{depth} > 0; i{depth}--) {{\n{body}}}")
            }
            Statement::Switch { variable, default, cases } => {
                writeln!(f, "switch (v{variable} % 4) {{")?;
                for (value, body) in cases.iter().enumerate() {
                    if value == *default {
                        writeln!(f, "default:\n{body}")?
                    } else {
                        writeln!(f, "case {value}u:\n{body}")?
                    }
                }
                writeln!(f, "}}")
            }
            Statement::Call { function } => writeln!(f, "v2 = f{function}(v1);"),
            Statement::Break => writeln!(f, "break;"),
            Statement::Continue => writeln!(f, "continue;"),
            Statement::Return => writeln!(f, "return v1 + 7 * v2;"),
        })
    }
}

enum Exit {
    Break,
    Continue,
    Return,
}

struct Machine<'p> {
    functions: &'p [Body],
    variables: [u32; VARIABLES as usize],
    arrays: [Vec<u32>; 2],
}

impl Machine<'_> {
    fn at(&mut self, place: Place) -> &mut u32 {
        match place {
            Place::Variable(variable) => &mut self.variables[variable as usize],
            Place::Element(array, variable) => {
                &mut self.arrays[array][(self.variables[variable as usize] % ARRAYS[array].1) as usize]
            }
        }
    }

    /// Returns the parameter's final value and the result.
    fn call(&mut self, function: usize, argument: u32) -> (u32, u32) {
        let [saved @ .., global] = self.variables;
        self.variables = [argument, argument / 2, 5, global];
        _ = self.run(&self.functions[function]);
        let [parameter, first, second, _] = self.variables;
        self.variables[..3].copy_from_slice(&saved);
        (parameter, first.wrapping_add(second.wrapping_mul(7)))
    }

    fn run(&mut self, body: &Body) -> Result<(), Exit> {
        body.0.iter().try_for_each(|statement| self.step(statement))
    }

    fn step(&mut self, statement: &Statement) -> Result<(), Exit> {
        let ends_break = |outcome| if matches!(outcome, Err(Exit::Break)) { Ok(()) } else { outcome };
        match *statement {
            Statement::Assign { target, source, constant, accumulates } => {
                let old = self.at(target).wrapping_mul(3 * u32::from(accumulates));
                *self.at(target) = old.wrapping_add(*self.at(source)).wrapping_add(constant);
                Ok(())
            }
            Statement::If { variable, bit, ref then, ref otherwise } => {
                self.run(if self.variables[variable as usize] >> bit & 1 != 0 { then } else { otherwise })
            }
            Statement::Loop { variable, ref body, .. } => {
                ends_break((0..self.variables[variable as usize] % 3).try_for_each(|_| match self.run(body) {
                    Err(Exit::Continue) => Ok(()),
                    outcome => outcome,
                }))
            }
            Statement::Switch { variable, default, ref cases } => {
                let value = self.variables[variable as usize] as usize % 4;
                let first = if value < cases.len() { value } else { default };
                ends_break(cases[first..].iter().try_for_each(|body| self.run(body)))
            }
            Statement::Call { function } => {
                (self.variables[1], self.variables[2]) = self.call(function, self.variables[1]);
                Ok(())
            }
            Statement::Break => Err(Exit::Break),
            Statement::Continue => Err(Exit::Continue),
            Statement::Return => Err(Exit::Return),
        }
    }
}

fn source(functions: &[Body]) -> String {
    let function = |(index, body)| {
        format!("uint f{index}(inout uint v0) {{\nuint v1 = v0 / 2, v2 = 5;\n{body}return v1 + 7 * v2;\n}}\n")
    };
    format!(
        "layout(local_size_x = {INVOCATIONS}) in;
        layout(binding = 0) buffer Data {{ uint data[]; }};
        uint v3, small[3], large[21];
        {}
        void main() {{
            uint me = gl_LocalInvocationIndex, hash = me;
            v3 = 11;
            small = uint[](0, 1, 2);
            for (uint i = 0; i < 21; i++) large[i] = i;
            uint result = f{}(hash);
            hash += 3 * result + 5 * v3;
            for (uint i = 0; i < 3; i++) hash = hash * 31 + small[i];
            for (uint i = 0; i < 21; i++) hash = hash * 31 + large[i];
            data[me] = hash;
        }}",
        functions.iter().enumerate().map(function).collect::<String>(),
        functions.len() - 1,
    )
}

fn expected(functions: &[Body], invocation: u32) -> u32 {
    let mut machine =
        Machine { functions, variables: [0, 0, 0, 11], arrays: ARRAYS.map(|(_, length)| (0..length).collect()) };
    let (parameter, result) = machine.call(functions.len() - 1, invocation);
    let hash = parameter.wrapping_add(result.wrapping_mul(3)).wrapping_add(machine.variables[3].wrapping_mul(5));
    machine.arrays.iter().flatten().fold(hash, |hash, &element| hash.wrapping_mul(31).wrapping_add(element))
}

#[test]
fn random_programs_do_what_an_interpreter_does() {
    let gpu = gpu();
    for seed in 0..40 {
        let mut random = Random::new(seed);
        let functions: Vec<_> =
            (0..2).map(|functions| generate(&mut random, Context { functions, ..Context::default() })).collect();
        let wanted: Vec<_> = (0..INVOCATIONS).map(|invocation| expected(&functions, invocation)).collect();
        let source = source(&functions);
        let plain = compute(&source);
        for (form, code) in [("optimised", optimize(&plain)), ("plain", plain)] {
            assert_eq!(run_over(&gpu, &code, &[0_u32; INVOCATIONS as usize]), wanted, "seed {seed}, {form}:\n{source}");
        }
    }
}
