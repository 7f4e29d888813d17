//! The operator that a symbol stands for.

use std::sync::OnceLock;

use super::{DiagonalForm, Symbol, facts};
use crate::{
    Enclosure, Operator, Revision, Scalar, Scratch, ShiftedSolver, Space, Symmetry, Transform,
};

/// The operator with a given [`Symbol`], applied and inverted through the fast [`Transform`].
///
/// It is its own [`DiagonalForm`]. A stencil that the transform diagonalises can keep one, to pass
/// on its facts.
#[derive(Clone, Debug)]
pub struct DiagonalOperator<T: Scalar> {
    transform: Transform<T>,
    symbol: Symbol<T>,
    enclosure: OnceLock<Option<Enclosure>>,
    scratch: Scratch<Vec<T>>,
}

impl<T: Scalar> DiagonalOperator<T> {
    /// The operator with this symbol.
    pub fn new(symbol: Symbol<T>) -> Self {
        Self::from_parts(Transform::new(symbol.modes()), symbol)
    }

    pub(super) fn from_parts(transform: Transform<T>, symbol: Symbol<T>) -> Self {
        Self { transform, symbol, enclosure: OnceLock::new(), scratch: Scratch::default() }
    }

    /// The transform that diagonalises it.
    pub fn transform(&self) -> &Transform<T> {
        &self.transform
    }

    /// Lets `change` alter the symbol, as for the frozen form of a new Jacobian in each step.
    pub fn update_symbol<R>(&mut self, change: impl FnOnce(&mut Symbol<T>) -> R) -> R {
        let result = change(&mut self.symbol);
        if self.symbol.modes() != self.transform.modes() {
            self.transform = Transform::new(self.symbol.modes());
        }
        self.enclosure.take();
        result
    }
}

impl<T: Scalar> DiagonalForm<T> for DiagonalOperator<T> {
    fn forward(&self, x: &[T], coefficients: &mut [T]) {
        self.transform.forward(x, coefficients);
    }

    fn inverse(&self, coefficients: &[T], x: &mut [T]) {
        self.transform.inverse(coefficients, x);
    }

    fn symbol(&self) -> &Symbol<T> {
        &self.symbol
    }
}

impl<T: Scalar> Operator<T> for DiagonalOperator<T> {
    fn dim(&self) -> usize {
        self.symbol.modes().dim()
    }

    fn apply(&self, x: &[T], y: &mut [T]) {
        self.scratch.with(|product| {
            product.resize(x.len(), T::zero());
            self.transform.forward(x, y);
            self.symbol.apply(y, product);
            self.transform.inverse(product, y);
        });
    }

    fn space(&self) -> &dyn Space<T> {
        self.symbol.modes().team()
    }

    fn symmetry(&self) -> Symmetry {
        self.enclosure().map_or(Symmetry::Unknown, Enclosure::symmetry)
    }

    fn enclosure(&self) -> Option<Enclosure> {
        let team = self.symbol.modes().team();
        *self.enclosure.get_or_init(|| team.enclose(facts::enclosure(&self.symbol)))
    }

    fn diagonal_form(&self) -> Option<&dyn DiagonalForm<T>> {
        Some(self)
    }

    fn frozen_form(&self) -> Option<&dyn DiagonalForm<T>> {
        self.symbol.modes().team().is_alone().then_some(self)
    }

    fn shifted(&self) -> Option<&dyn ShiftedSolver<T>> {
        Some(self)
    }

    fn revision(&self) -> Option<Revision> {
        Some(self.symbol.revision())
    }
}
