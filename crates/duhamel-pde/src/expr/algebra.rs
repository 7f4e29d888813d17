//! Sums, products and powers in canonical form.
//!
//! Numbers are multiplied into sums, but sums are never multiplied out, which could cancel digits
//! and make an expression exponentially longer.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::{Expr, Function, Node};
use crate::Field;

pub(crate) fn is_whole(exponent: f64) -> bool {
    exponent.fract() == 0.0
}

/// Sorts the `items`, adds the numbers of equal ones, and drops those whose number is zero.
fn merged(mut items: Vec<(f64, Expr)>) -> Vec<(f64, Expr)> {
    items.sort_by_key(|(_, expr)| expr.0.fingerprint);
    items.dedup_by(|next, kept| {
        let equal = next.1 == kept.1;
        if equal {
            kept.0 += next.0;
        }
        equal
    });
    items.retain(|(number, _)| *number != 0.0);
    items
}

impl Expr {
    /// The expression raised to a power.
    pub fn pow(&self, exponent: impl Into<Expr>) -> Expr {
        let exponent = exponent.into();
        match exponent.as_number() {
            Some(exponent) => Self::product_of_powers([(self.clone(), exponent)]),
            None => Function::Pow.of(vec![self.clone(), exponent]),
        }
    }

    /// `constant` + Σ c·e over the `terms` (c, e).
    pub(crate) fn weighted_sum(
        mut constant: f64,
        terms: impl IntoIterator<Item = (f64, Expr)>,
    ) -> Expr {
        let mut flat = Vec::new();
        for (weight, term) in terms {
            match term.node() {
                Node::Number(value) => constant += weight * value,
                Node::Sum(offset, inner) => {
                    constant += weight * offset;
                    flat.extend(inner.iter().map(|(c, term)| (weight * c, term.clone())));
                }
                _ => flat.push((weight, term)),
            }
        }
        let terms = merged(flat);
        match terms.as_slice() {
            [] => constant.into(),
            [(1.0, term)] if constant == 0.0 => term.clone(),
            _ => Self::new(Node::Sum(constant + 0.0, terms)),
        }
    }

    /// Π bᵖ over the `factors` (b, p).
    pub(crate) fn product_of_powers(factors: impl IntoIterator<Item = (Expr, f64)>) -> Expr {
        let (mut scale, mut flat) = (1.0, Vec::new());
        for (base, exponent) in factors {
            base.collect_factors(exponent, &mut scale, &mut flat);
        }
        let factors: Vec<_> = merged(flat).into_iter().map(|(p, base)| (base, p)).collect();
        // Merging can make an exponent whole, as in √(ab)·√(ab), and then its base comes apart.
        if factors.iter().any(|(base, exponent)| is_whole(*exponent) && base.has_factors()) {
            return Self::product_of_powers(factors.into_iter().chain([(scale.into(), 1.0)]));
        }
        let product = match factors.as_slice() {
            [] => return scale.into(),
            [(base, 1.0)] => base.clone(),
            _ => Self::new(Node::Product(factors)),
        };
        Self::weighted_sum(0.0, [(scale, product)])
    }

    fn has_factors(&self) -> bool {
        match self.node() {
            Node::Sum(constant, terms) => *constant == 0.0 && terms.len() == 1,
            node => matches!(node, Node::Product(_)),
        }
    }

    fn collect_factors(&self, exponent: f64, scale: &mut f64, flat: &mut Vec<(f64, Expr)>) {
        let mut absorb = |value: f64| {
            *scale = if exponent == -1.0 { *scale / value } else { *scale * value.powf(exponent) };
        };
        match self.node() {
            Node::Number(value) => absorb(*value),
            // (u²)^½ is not u, so only whole powers go inside.
            _ if !is_whole(exponent) || !self.has_factors() => flat.push((exponent, self.clone())),
            Node::Product(factors) => {
                flat.extend(factors.iter().map(|(base, p)| (p * exponent, base.clone())));
            }
            _ => {
                let (weight, term) = self.without_weight();
                absorb(weight);
                term.collect_factors(exponent, scale, flat);
            }
        }
    }

    /// The number c and the expression e such that this is c·e.
    pub(crate) fn without_weight(&self) -> (f64, Expr) {
        match self.node() {
            Node::Sum(0.0, terms) if terms.len() == 1 => terms[0].clone(),
            _ => (1.0, self.clone()),
        }
    }

    /// The pairs (c, e) such that this is Σ c·e.
    pub(crate) fn terms(&self) -> Vec<(f64, Expr)> {
        let (constant, mut terms) = match self.node() {
            Node::Number(value) => (*value, Vec::new()),
            Node::Sum(constant, terms) => (*constant, terms.clone()),
            _ => (0.0, vec![(1.0, self.clone())]),
        };
        terms.extend((constant != 0.0).then(|| (constant, 1.0.into())));
        terms
    }

    /// The sum of those [`terms`](Self::terms) that `keep` accepts.
    pub(crate) fn filter_terms(&self, keep: impl Fn(&Expr) -> bool) -> Expr {
        Self::weighted_sum(0.0, self.terms().into_iter().filter(|(_, term)| keep(term)))
    }
}

impl std::iter::Sum for Expr {
    fn sum<I: Iterator<Item = Expr>>(terms: I) -> Self {
        Self::weighted_sum(0.0, terms.map(|term| (1.0, term)))
    }
}

impl std::iter::Product for Expr {
    fn product<I: Iterator<Item = Expr>>(factors: I) -> Self {
        Self::product_of_powers(factors.map(|factor| (factor, 1.0)))
    }
}

fn add(a: Expr, b: Expr) -> Expr {
    Expr::weighted_sum(0.0, [(1.0, a), (1.0, b)])
}

fn sub(a: Expr, b: Expr) -> Expr {
    Expr::weighted_sum(0.0, [(1.0, a), (-1.0, b)])
}

fn mul(a: Expr, b: Expr) -> Expr {
    Expr::product_of_powers([(a, 1.0), (b, 1.0)])
}

fn div(a: Expr, b: Expr) -> Expr {
    Expr::product_of_powers([(a, 1.0), (b, -1.0)])
}

macro_rules! operators {
    ($($operand:ty),*) => {$(
        operators!(@binary $operand: Add add, Sub sub, Mul mul, Div div);

        impl Neg for $operand {
            type Output = Expr;

            fn neg(self) -> Expr {
                sub(Expr::zero(), self.into())
            }
        }
    )*};
    (@binary $operand:ty: $($operator:ident $method:ident),*) => {$(
        impl<R: Into<Expr>> $operator<R> for $operand {
            type Output = Expr;

            fn $method(self, right: R) -> Expr {
                $method(self.into(), right.into())
            }
        }

        impl $operator<$operand> for f64 {
            type Output = Expr;

            fn $method(self, right: $operand) -> Expr {
                $method(self.into(), right.into())
            }
        }
    )*};
}

operators!(Expr, &Expr, Field);
