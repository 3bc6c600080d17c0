//! Products of vectors and matrices, and the geometric functions.

use ::spirv::{GlslStd450Op as Glsl, Op};

use super::arithmetic;
use crate::spirv::error::{Result, fail};
use crate::spirv::instruction::Instruction;
use crate::spirv::number::{Float, Wordwise};
use crate::spirv::translate::values::{Values, Vector, component};
use crate::spirv::types::Shape;

/// Components in column order. A vector is one column.
struct Matrix<'b> {
    rows: usize,
    components: Vector<Float<'b>>,
}

impl<'b> Matrix<'b> {
    fn from_fn(columns: usize, rows: usize, at: impl Fn(usize, usize) -> Float<'b>) -> Self {
        Self { rows, components: (0..columns * rows).map(|index| at(index / rows, index % rows)).collect() }
    }

    fn columns(&self) -> usize {
        self.components.len() / self.rows
    }

    fn at(&self, column: usize, row: usize) -> Float<'b> {
        self.components[column * self.rows + row]
    }

    fn transposed(&self) -> Self {
        Self::from_fn(self.rows, self.columns(), |column, row| self.at(row, column))
    }

    fn cofactor(&self, column: usize, row: usize) -> Float<'b> {
        let skip = |index: usize, gap: usize| index + usize::from(index >= gap);
        let minor =
            Self::from_fn(self.rows - 1, self.rows - 1, |c, r| self.at(skip(c, column), skip(r, row))).determinant();
        if (column + row).is_multiple_of(2) { minor } else { -minor }
    }

    fn determinant(&self) -> Float<'b> {
        match self.rows {
            1 => self.at(0, 0),
            // Not fused, so that a singular matrix gives zero.
            2 => self.at(0, 0) * self.at(1, 1) - self.at(1, 0) * self.at(0, 1),
            rows => sum_of_products(rows, false, |row| (self.at(0, row), self.cofactor(0, row))),
        }
    }
}

fn sum_of_products<'b>(terms: usize, is_precise: bool, factors: impl Fn(usize) -> (Float<'b>, Float<'b>)) -> Float<'b> {
    let (a, b) = factors(0);
    (1..terms).map(factors).fold(a * b, |sum, (a, b)| if is_precise { sum + a * b } else { a.mul_add(b, sum) })
}

fn dot<'b>(a: &[Float<'b>], b: &[Float<'b>]) -> Float<'b> {
    sum_of_products(a.len(), false, |index| (a[index], component(b, index)))
}

fn length<'b>(x: &[Float<'b>]) -> Float<'b> {
    if let [scalar] = x { scalar.abs() } else { dot(x, x).sqrt() }
}

fn matrix<'b>(values: &mut Values<'_, 'b>, id: u32) -> Result<Matrix<'b>> {
    let (value, components) = (values.value(id)?, values.vector(id)?);
    let rows = match values.types[value.ty].shape {
        Shape::Matrix { column, .. } => values.types.length(column) as usize,
        _ => components.len(),
    };
    Ok(Matrix { rows, components })
}

pub fn linear_algebra<'b>(values: &mut Values<'_, 'b>, instruction: Instruction) -> Result {
    let mut left = matrix(values, instruction.operand(2)?)?;
    if matches!(instruction.op, Op::Transpose | Op::Dot | Op::VectorTimesMatrix) {
        left = left.transposed();
    }
    if instruction.op == Op::Transpose {
        return values.define_vector(instruction, &left.components);
    }
    let mut right = matrix(values, instruction.operand(3)?)?;
    if instruction.op == Op::OuterProduct {
        right = right.transposed();
    }
    if left.columns() != right.rows {
        fail!(OperandSizes);
    }
    let is_precise = arithmetic::is_precise(values.cx, instruction);
    let product = Matrix::from_fn(right.columns(), left.rows, |column, row| {
        sum_of_products(right.rows, is_precise, |term| (left.at(term, row), right.at(column, term)))
    });
    values.define_vector(instruction, &product.components)
}

pub fn determinant_or_inverse<'b>(values: &mut Values<'_, 'b>, function: Glsl, instruction: Instruction) -> Result {
    let matrix = matrix(values, instruction.operand(2)?)?;
    if matrix.rows != matrix.columns() || matrix.rows == 1 {
        fail!(Needs("a square matrix"));
    }
    let determinant = matrix.determinant();
    if function == Glsl::Determinant {
        return values.define_vector(instruction, &[determinant]);
    }
    let scale = determinant.recip();
    let inverse = Matrix::from_fn(matrix.rows, matrix.rows, |column, row| matrix.cofactor(row, column) * scale);
    values.define_vector(instruction, &inverse.components)
}

pub fn geometry<'b>(values: &mut Values<'_, 'b>, function: Glsl, instruction: Instruction) -> Result {
    let mut argument = |index: usize| values.vector::<Float>(instruction.operand(2 + index)?);
    let x = argument(0)?;
    let each = |f: &dyn Fn(usize) -> Float<'b>| (0..x.len()).map(f).collect::<Vector<_>>();
    let result = match function {
        Glsl::Length => Vector::from_slice(&[length(&x)]),
        Glsl::Distance => {
            let y = argument(1)?;
            Vector::from_slice(&[length(&each(&|i| x[i] - component(&y, i)))])
        }
        Glsl::Normalize => {
            let scale = dot(&x, &x).sqrt().recip();
            each(&|i| x[i] * scale)
        }
        Glsl::Cross => {
            let y = argument(1)?;
            let term = |i: usize, j: usize| component(&x, i % 3) * component(&y, j % 3);
            each(&|i| term(i + 1, i + 2) - term(i + 2, i + 1))
        }
        Glsl::FaceForward => {
            let facing = dot(&argument(2)?, &argument(1)?);
            let is_facing = facing.lt(facing.like(0.0));
            each(&|i| x[i].when(is_facing, -x[i]))
        }
        Glsl::Reflect => {
            let normal = argument(1)?;
            let scale = dot(&normal, &x) * x[0].like(-2.0);
            each(&|i| component(&normal, i).mul_add(scale, x[i]))
        }
        _ => {
            let (normal, eta) = (argument(1)?, argument(2)?[0]);
            let (cosine, zero, one) = (dot(&normal, &x), x[0].like(0.0), x[0].like(1.0));
            let k = one - eta * eta * (one - cosine * cosine);
            let (scale, is_reflected) = (eta.mul_add(cosine, k.sqrt()), k.lt(zero));
            each(&|i| zero.when(is_reflected, eta * x[i] - scale * component(&normal, i)))
        }
    };
    values.define_vector(instruction, &result)
}
