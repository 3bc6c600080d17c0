//! Variables and structured control flow.

use super::{Builder, IntoVal, Op, Type, Val};

/// A mutable value. It lives until the region that declares it ends; the narrower that is, the better the code.
#[derive(Clone, Copy)]
pub struct Var<'b>(Val<'b>);

impl<'b> Var<'b> {
    pub fn ty(self) -> Type {
        self.0.ty
    }

    pub fn get(self) -> Val<'b> {
        self.0.builder.emit(Op::Get, self.0.ty, &[self.0])
    }

    pub fn set(self, value: impl IntoVal<'b>) {
        let b = self.0.builder;
        b.emit(Op::Set, Type::Void, &[self.0, value.into_val(b)]);
    }
}

/// An open block or loop.
#[derive(Clone, Copy)]
pub struct Label<'b>(Val<'b>);

impl<'b> Label<'b> {
    /// The active lanes go on after the block or loop.
    pub fn leave(self) {
        self.0.builder.emit(Op::Break, Type::Void, &[self.0]);
    }

    pub fn leave_if(self, condition: Val<'b>) {
        self.0.builder.when(condition, || self.leave());
    }
}

impl Builder {
    pub fn variable<'b>(&'b self, initial: impl IntoVal<'b>) -> Var<'b> {
        let initial = initial.into_val(self);
        Var(self.emit(Op::Variable, initial.ty, &[initial]))
    }

    pub fn begin_if<'b>(&'b self, condition: Val<'b>) {
        self.emit(Op::If, Type::Void, &[condition]);
    }

    pub fn begin_else(&self) {
        self.emit(Op::Else, Type::Void, &[]);
    }

    pub fn begin_block(&self) -> Label<'_> {
        Label(self.emit(Op::Block, Type::Void, &[]))
    }

    /// To continue a loop, leave a block that spans its body.
    pub fn begin_loop(&self) -> Label<'_> {
        Label(self.emit(Op::Loop, Type::Void, &[]))
    }

    /// Ends the innermost `if`, block or loop.
    pub fn end(&self) {
        self.emit(Op::End, Type::Void, &[]);
    }

    pub fn when<'b, R>(&'b self, condition: Val<'b>, body: impl FnOnce() -> R) -> R {
        self.begin_if(condition);
        let result = body();
        self.end();
        result
    }

    /// An `if` and `else` that yield values.
    pub fn choose<'b, const N: usize>(
        &'b self,
        condition: Val<'b>,
        types: [Type; N],
        if_true: impl FnOnce() -> [Val<'b>; N],
        if_false: impl FnOnce() -> [Val<'b>; N],
    ) -> [Val<'b>; N] {
        let results = types.map(|ty| self.variable(self.constant(ty, 0)));
        let assign = |values: [Val<'b>; N]| results.iter().zip(values).for_each(|(result, value)| result.set(value));
        self.begin_if(condition);
        assign(if_true());
        self.begin_else();
        assign(if_false());
        self.end();
        results.map(Var::get)
    }

    pub fn repeat<'b, R>(&'b self, body: impl FnOnce(Label<'b>) -> R) -> R {
        let result = body(self.begin_loop());
        self.end();
        result
    }

    /// Runs `body` for `start`, `start + step` and so on, while below `end` (signed).
    pub fn for_range<'b, R>(
        &'b self,
        start: impl IntoVal<'b>,
        end: impl IntoVal<'b>,
        step: impl IntoVal<'b>,
        body: impl FnOnce(Val<'b>) -> R,
    ) -> R {
        let counter = self.variable(start);
        self.repeat(|exit| {
            let index = counter.get();
            exit.leave_if(index.ge(end));
            let result = body(index);
            counter.set(index + step);
            result
        })
    }

    /// Suspends the routine, so that the workgroup's other subgroups catch up.
    pub fn barrier(&self) {
        self.emit(Op::Barrier, Type::Void, &[]);
    }
}
