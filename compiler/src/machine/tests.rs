//! The allocator on CPUs that do not exist, and the checker on allocations that are wrong.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const NEXT: Flow = Flow::Next(Clobbers::None);
const CLASSES: [Class; 3] = [Class::General, Class::Vector, Class::Mask];

/// `count` registers of each class, the general ones with a scratch register.
fn register_file(count: u32, callee_saved: u64) -> RegisterFile {
    let class = |first: u32, scratch, spill_bytes| RegisterClass {
        allocatable: ((1 << count) - 1) << first,
        scratch,
        spill_bytes,
    };
    RegisterFile { classes: [class(2, 1, 8), class(20, 0, 16), class(40, 0, 8)], callee_saved, frame: 1 }
}

struct Generator {
    machine: Machine,
    choices: std::vec::IntoIter<u8>,
    /// The values that dominate the position.
    values: Vec<VReg>,
}

impl Generator {
    fn below(&mut self, limit: usize) -> usize {
        usize::from(self.choices.next().unwrap_or(0)) % limit
    }

    fn value(&mut self, class: Class) -> VReg {
        let fits: Vec<_> =
            self.values.iter().copied().filter(|&vreg| self.machine.classes[vreg as usize] == class).collect();
        fits[fits.len() - 1 - self.below(fits.len())]
    }

    fn control(&mut self, flow: Flow) {
        self.machine.insts.push(Inst::new(0, flow, NO_VREG));
    }

    fn instruction(&mut self) {
        let class = CLASSES[self.below(3)];
        let mut inst = Inst::new(0, NEXT, self.machine.new_vreg(class, None));
        let kind = self.below(4);
        (usize::from(kind < 2)..3).for_each(|slot| inst.set_use(slot, self.value(class)));
        inst.set_use(4, self.value(Class::General));
        inst.from_memory = (self.below(2) as u8) << 2;
        inst.orders =
            [None, Some(&[[0, 1, 2], [0, 2, 1]][..]), None, Some(&[[2, 0, 1], [0, 2, 1], [1, 0, 2]][..])][kind];
        self.machine.insts.push(inst);
        self.values.push(inst.def);
    }

    fn edge(&mut self, flow: fn(u32) -> Flow, label: u32, classes: &[Class], banned: &[VReg]) {
        let known = self.values.clone();
        self.values.retain(|vreg| !banned.contains(vreg));
        let inputs: Vec<_> = classes.iter().map(|&class| self.value(class)).collect();
        self.values = known;
        let edge = self.machine.new_edge(label, inputs);
        self.control(flow(edge));
    }

    fn region(&mut self, depth: usize) {
        for _ in 0..self.below(12) {
            let classes: Vec<_> = (0..self.below(8)).map(|_| CLASSES[self.below(3)]).collect();
            let (kind, known) = (self.below(if depth < 4 { 12 } else { 10 }), self.values.len());
            if kind < 10 {
                match kind {
                    9 => self.control(Flow::Next([Clobbers::CallerSaved, Clobbers::All][classes.len() % 2])),
                    _ => self.instruction(),
                }
                continue;
            }
            let phis: Vec<_> = classes.iter().map(|&class| self.machine.new_vreg(class, None)).collect();
            let label = self.machine.new_label(phis.clone(), kind == 11);
            if kind == 11 {
                let exit = self.machine.new_label([], false);
                self.edge(Flow::Jump, label, &classes, &[]);
                self.control(Flow::Label(label));
                self.values.extend(&phis);
                self.region(depth + 1);
                self.edge(Flow::Branch, exit, &[], &[]);
                self.edge(Flow::Jump, label, &classes, &phis);
                self.control(Flow::Label(exit));
            } else {
                self.edge(Flow::Branch, label, &classes, &[]);
                self.region(depth + 1);
                self.edge(Flow::Jump, label, &classes, &[]);
                self.control(Flow::Label(label));
                self.values.truncate(known);
                self.values.extend(&phis);
            }
        }
    }
}

fn random_machine(choices: Vec<u8>) -> Machine {
    let mut generator =
        Generator { machine: Machine::with_capacity(0), choices: choices.into_iter(), values: Vec::new() };
    generator.values = CLASSES.map(|class| generator.machine.new_constant(class, &[0; 16])).into();
    while generator.choices.len() > 0 {
        generator.region(0);
    }
    generator.control(Flow::Return);
    generator.machine
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_register_file_serves(choices in prop::collection::vec(any::<u8>(), 0..2000), count in 5..16_u32, callee_saved: u64) {
        let (machine, file) = (random_machine(choices), register_file(count, callee_saved));
        prop_assert_eq!(check(&machine, &file, &allocate(&machine, &file, 64)), Ok(()));
    }
}

#[test]
fn the_checker_sees_each_damage() {
    let machine = random_machine((0..1500_u32).map(|index| (index.wrapping_mul(0x9e37_79b9) >> 13) as u8).collect());
    let file = register_file(5, 0);
    let verdict = |damage: &dyn Fn(&mut Allocation)| {
        let mut allocation = allocate(&machine, &file, 64);
        damage(&mut allocation);
        check(&machine, &file, &allocation)
    };
    assert_eq!(verdict(&|_| {}), Ok(()));
    let last = machine.insts.iter().rposition(|inst| inst.def != NO_VREG).unwrap();
    assert_eq!(verdict(&|allocation| allocation.assignments[last].uses[4] = 0).unwrap_err().position, last);
    assert!(verdict(&|allocation| allocation.edges.fill(0..0)).is_err(), "no moves on edges");
    assert!(verdict(&|allocation| allocation.assignments.iter_mut().for_each(|each| each.reloads_end = 0)).is_err());
    let overlap = |allocation: &mut Allocation| {
        for home in allocation.homes.iter_mut().flatten() {
            if let Home::Frame(offset) = home {
                *offset /= 2;
            }
        }
    };
    assert!(verdict(&overlap).is_err(), "spill slots that overlap");
}
