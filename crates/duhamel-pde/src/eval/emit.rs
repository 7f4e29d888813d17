//! Turns the expressions of one stage into instructions.

use std::collections::HashMap;

use super::plan::Plan;
use super::program::{
    Domain, Instruction, MAX_FACTORS, MAX_OPERANDS, Operand, Stage, Target, Term,
};
use crate::Direction;
use crate::expr::{Expr, Function, Leaf, LineOp, Node};

/// Up to this exponent, repeated multiplication is as accurate as `powf`, and much faster.
const MAX_MULTIPLIED: f64 = 32.0;

pub(super) struct Emitter<'a> {
    plan: &'a Plan<'a>,
    domain: Domain,
    /// Instruction k fills register k, until the registers are renumbered for reuse.
    instructions: Vec<Instruction>,
    known: HashMap<Expr, Operand>,
}

impl<'a> Emitter<'a> {
    pub fn stage(plan: &'a Plan<'a>, domain: Domain, results: &[(Expr, Target)]) -> Stage {
        let mut emitter = Self { plan, domain, instructions: Vec::new(), known: HashMap::new() };
        let result = |(expr, target): &(Expr, Target)| match target {
            Target::Array(_) => (emitter.compute(expr), *target),
            Target::Output => (emitter.operand(expr), *target),
        };
        let results = results.iter().map(result).collect();
        reuse_registers(domain, emitter.instructions, results)
    }

    fn push(&mut self, instruction: Instruction) -> Operand {
        self.instructions.push(instruction);
        Operand::Register(self.instructions.len() - 1)
    }

    fn operand(&mut self, expr: &Expr) -> Operand {
        if let Some(&operand) = self.known.get(expr) {
            return operand;
        }
        let (lattice, domain) = (self.plan.lattice, Domain::of(expr, self.plan.lattice));
        let operand = match self.plan.operand(expr) {
            Some(Operand::Array { array, offset }) if domain != self.domain => {
                let stride = match domain {
                    Domain::Line(direction) => lattice.stride(direction),
                    _ => lattice.len(),
                };
                self.push(Instruction::Spread { array, offset, stride, len: domain.len(lattice) })
            }
            Some(operand) => operand,
            None => self.compute(expr),
        };
        self.known.insert(expr.clone(), operand);
        operand
    }

    fn compute(&mut self, expr: &Expr) -> Operand {
        let instruction = match expr.node() {
            Node::Leaf(Leaf::Time) => Instruction::Time,
            Node::Call(Function::Spread, arguments) => return self.operand(&arguments[0]),
            Node::Call(function, arguments) => {
                Instruction::Call(*function, arguments.iter().map(|a| self.operand(a)).collect())
            }
            Node::Number(value) => Instruction::Sum(*value, Vec::new()),
            Node::Sum(constant, terms) => self.sum(*constant, terms),
            Node::Product(factors) => {
                let factors = self.factors(factors);
                return self.multiply(factors);
            }
            Node::Along(direction, LineOp::Stencil { first, weights }, f) => {
                match self.neighbours(*direction, *first, weights, f).as_slice() {
                    [(1.0, shifted)] => return *shifted,
                    all => Instruction::Sum(0.0, vec![Term::Sum(1.0, all.to_vec())]),
                }
            }
            node => unreachable!("{node:?} is lowered or stored before it is compiled"),
        };
        self.push(instruction)
    }

    /// Products and stencils among the terms are fused with the sum.
    fn sum(&mut self, constant: f64, summands: &[(f64, Expr)]) -> Instruction {
        let (mut terms, mut plain) = (Vec::new(), Vec::new());
        for (weight, term) in summands {
            let is_at_hand = self.known.contains_key(term) || self.plan.operand(term).is_some();
            match term.node() {
                Node::Product(factors) if !is_at_hand => {
                    terms.push(Term::Product(*weight, self.factors(factors)));
                }
                Node::Along(direction, LineOp::Stencil { first, weights }, f) if !is_at_hand => {
                    terms.push(Term::Sum(*weight, self.neighbours(*direction, *first, weights, f)));
                }
                _ => plain.push((*weight, self.operand(term))),
            }
        }
        terms.extend(plain.chunks(MAX_OPERANDS).map(|operands| Term::Sum(1.0, operands.to_vec())));
        Instruction::Sum(constant, terms)
    }

    fn neighbours(
        &self,
        direction: Direction,
        first: isize,
        weights: &[f64],
        f: &Expr,
    ) -> Vec<(f64, Operand)> {
        let stride =
            if self.domain == Domain::Whole { self.plan.lattice.stride(direction) } else { 1 };
        let neighbour = |steps: isize| {
            let mut operand = self.plan.operand(f).expect("what a stencil reads is stored");
            if let Operand::Array { offset, .. } | Operand::Input { offset, .. } = &mut operand {
                *offset = offset.wrapping_add_signed(steps * stride as isize);
            }
            operand
        };
        let nonzero = weights.iter().zip(first..).filter(|(weight, _)| **weight != 0.0);
        nonzero.map(|(weight, steps)| (*weight, neighbour(steps))).collect()
    }

    /// At most [`MAX_FACTORS`] operands with the same product as the `factors`.
    fn factors(&mut self, factors: &[(Expr, f64)]) -> Vec<Operand> {
        let (mut above, mut below) = (Vec::new(), Vec::new());
        for (base, exponent) in factors {
            let operands = self.power(base, exponent.abs());
            if *exponent > 0.0 { above.extend(operands) } else { below.extend(operands) }
        }
        if below.is_empty() {
            return self.shorten(above);
        }
        let quotient = [above, below].map(|factors| self.multiply(factors));
        vec![self.push(Instruction::Divide(quotient))]
    }

    /// Operands whose product is `base` to a positive power.
    fn power(&mut self, base: &Expr, exponent: f64) -> Vec<Operand> {
        let mut square = self.operand(base);
        if exponent > MAX_MULTIPLIED || (2.0 * exponent).fract() != 0.0 {
            let exponent = self.operand(&exponent.into());
            return vec![self.push(Instruction::Call(Function::Pow, vec![square, exponent]))];
        }
        let mut factors = Vec::new();
        if exponent.fract() != 0.0 {
            factors.push(self.push(Instruction::SquareRoot(square)));
        }
        let mut count = exponent as usize;
        while count > MAX_FACTORS {
            factors.extend((count % 2 == 1).then_some(square));
            (square, count) = (self.multiply(vec![square; 2]), count / 2);
        }
        factors.extend(vec![square; count]);
        factors
    }

    fn shorten(&mut self, mut factors: Vec<Operand>) -> Vec<Operand> {
        while factors.len() > MAX_FACTORS {
            let last = factors.split_off(factors.len() - MAX_FACTORS);
            factors.push(self.multiply(last));
        }
        factors
    }

    fn multiply(&mut self, factors: Vec<Operand>) -> Operand {
        match self.shorten(factors).as_slice() {
            [] => self.operand(&1.0.into()),
            [factor] => *factor,
            all => self.push(Instruction::Sum(0.0, vec![Term::Product(1.0, all.to_vec())])),
        }
    }
}

/// Gives each instruction a register that nothing still to come will read, to keep them in cache.
fn reuse_registers(
    domain: Domain,
    mut instructions: Vec<Instruction>,
    mut results: Vec<(Operand, Target)>,
) -> Stage {
    let mut last_uses = vec![0; instructions.len()];
    let readers = instructions.iter_mut().map(Instruction::operands);
    for (reader, operands) in
        readers.chain([results.iter_mut().map(|r| &mut r.0).collect()]).enumerate()
    {
        for operand in operands {
            if let Operand::Register(value) = operand {
                last_uses[*value] = reader;
            }
        }
    }
    let (mut assigned, mut busy_until) = (Vec::new(), Vec::new());
    for (value, &last_use) in last_uses.iter().enumerate() {
        let register =
            busy_until.iter().position(|&until| until < value).unwrap_or(busy_until.len());
        busy_until.resize(busy_until.len().max(register + 1), 0);
        busy_until[register] = last_use;
        assigned.push(register);
    }
    let operands = instructions.iter_mut().flat_map(Instruction::operands);
    for operand in operands.chain(results.iter_mut().map(|(operand, _)| operand)) {
        if let Operand::Register(value) = operand {
            *value = assigned[*value];
        }
    }
    let instructions = assigned.into_iter().zip(instructions).collect();
    Stage { domain, instructions, registers: busy_until.len(), results }
}
