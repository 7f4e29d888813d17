//! The loops that run one instruction on one block. All are inlined, so as to be vectorised.

use super::program::{Instruction, Operand, Term};
use crate::expr::Function;

/// What the instructions of a stage read, other than registers.
#[derive(Clone, Copy)]
pub(super) struct Sources<'a> {
    pub time: f64,
    pub arrays: &'a [Vec<f64>],
    pub inputs: [&'a [f64]; 4],
}

impl<'a> Sources<'a> {
    /// The values of an operand that is not a register, from the first point of its domain on.
    #[inline(always)]
    pub(super) fn values(&self, operand: Operand) -> &'a [f64] {
        match operand {
            Operand::Array { array, offset } => &self.arrays[array][offset..],
            Operand::Input { role, offset } => &self.inputs[role as usize][offset..],
            Operand::Register(_) => &[],
        }
    }
}

/// The points `start..start + len` of a domain.
pub(super) struct Block<'a> {
    pub sources: &'a Sources<'a>,
    pub registers: &'a [Vec<f64>],
    pub start: usize,
    pub len: usize,
}

impl<'a> Block<'a> {
    #[inline(always)]
    pub(super) fn read(&self, operand: Operand) -> &'a [f64] {
        match operand {
            Operand::Register(register) => &self.registers[register][..self.len],
            _ => &self.sources.values(operand)[self.start..][..self.len],
        }
    }

    #[inline(always)]
    pub(super) fn execute(&self, instruction: &Instruction, out: &mut [f64]) {
        match instruction {
            Instruction::Time => out.fill(self.sources.time),
            &Instruction::Spread { array, offset, stride, len } => {
                spread(&self.sources.arrays[array][offset..][..len], stride, self.start, out);
            }
            Instruction::Sum(constant, terms) if terms.is_empty() => out.fill(*constant),
            Instruction::Sum(constant, terms) => {
                for (k, term) in terms.iter().enumerate() {
                    self.add_term(term, (k == 0).then_some(*constant), out);
                }
            }
            Instruction::Divide(operands) => self.map(operands, out, |[a, b]| a / b),
            Instruction::SquareRoot(operand) => self.map(&[*operand], out, |[a]| a.sqrt()),
            Instruction::Call(function, operands) => self.call(*function, operands, out),
        }
    }

    #[inline(always)]
    fn map<const N: usize>(
        &self,
        operands: &[Operand],
        out: &mut [f64],
        f: impl Fn([f64; N]) -> f64,
    ) {
        self.update(|k| operands[k], out, |_, values| f(values));
    }

    /// Sets each entry of `out` to `f` of itself and of the N operands.
    #[inline(always)]
    fn update<const N: usize>(
        &self,
        operand: impl Fn(usize) -> Operand,
        out: &mut [f64],
        f: impl Fn(f64, [f64; N]) -> f64,
    ) {
        let mut slices = [&[][..]; N];
        for (k, slice) in slices.iter_mut().enumerate() {
            *slice = &self.read(operand(k))[..out.len()];
        }
        // With an iterator over `out`, the bounds checks stay and force a scalar tail.
        for i in 0..out.len() {
            let mut values = [0.0; N];
            for (value, slice) in values.iter_mut().zip(slices) {
                *value = slice[i];
            }
            out[i] = f(out[i], values);
        }
    }

    /// Adds a term to `out` or, for the first term, to a `constant`.
    #[inline(always)]
    fn add_term(&self, term: &Term, constant: Option<f64>, out: &mut [f64]) {
        macro_rules! add {
            ($operand:expr, |$values:ident: $n:literal| $value:expr) => {
                match constant {
                    Some(constant) => {
                        self.update::<$n>($operand, out, |_, $values| constant + $value)
                    }
                    None => self.update::<$n>($operand, out, |sum, $values| sum + $value),
                }
            };
        }
        macro_rules! sums {
            ($scale:ident, $operands:ident, $($n:literal: $($k:literal)*;)*) => {
                match $operands.len() {
                    $($n => {
                        let w = [$operands[0].0, $($operands[$k].0),*];
                        add!(|k| $operands[k].1, |x: $n| $scale * (w[0] * x[0] $(+ w[$k] * x[$k])*))
                    })*
                    _ => unreachable!("a term has at most five operands"),
                }
            };
        }
        match *term {
            Term::Sum(c, ref operands) => {
                sums!(c, operands, 1:; 2: 1; 3: 1 2; 4: 1 2 3; 5: 1 2 3 4;)
            }
            Term::Product(c, ref factors) => match factors.len() {
                1 => add!(|k| factors[k], |x: 1| c * x[0]),
                2 => add!(|k| factors[k], |x: 2| c * (x[0] * x[1])),
                _ => add!(|k| factors[k], |x: 3| c * (x[0] * x[1] * x[2])),
            },
            Term::Scaled(c, factor, offset, ref operands) => match operands[..] {
                [(w, a)] => add!(|k| [factor, a][k], |x: 2| c * (x[0] * (offset + w * x[1]))),
                [(v, a), (w, b)] => {
                    add!(|k| [factor, a, b][k], |x: 3| c * (x[0] * (offset + (v * x[1] + w * x[2]))))
                }
                _ => unreachable!("a scaled sum has one or two operands"),
            },
            Term::Flux(c, ref operands) => {
                add!(|k| operands[k], |x: 5| c * (x[1] * (x[4] - x[3]) - x[0] * (x[3] - x[2])))
            }
        }
    }

    #[inline(always)]
    fn call(&self, function: Function, operands: &[Operand], out: &mut [f64]) {
        let operands = [operands[0], operands[1 % operands.len()], operands[2 % operands.len()]];
        macro_rules! vectorised {
            ($($name:ident)*) => {
                match function {
                    $(Function::$name => self.map(&operands, out, |x| Function::$name.value(x)),)*
                    _ => self.map(&operands, out, |x| function.value(x)),
                }
            };
        }
        vectorised!(Abs Sign Min Max Less LessOrEqual Equal Select FiniteOrZero);
    }
}

#[inline(always)]
fn spread(values: &[f64], stride: usize, mut place: usize, mut out: &mut [f64]) {
    while !out.is_empty() {
        let index = place / stride % values.len();
        let run = if stride == 1 { values.len() - index } else { stride - place % stride };
        let (piece, rest) = out.split_at_mut(run.min(out.len()));
        match stride {
            1 => piece.copy_from_slice(&values[index..][..piece.len()]),
            _ => piece.fill(values[index]),
        }
        (place, out) = (place + piece.len(), rest);
    }
}
