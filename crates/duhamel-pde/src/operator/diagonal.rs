//! The diagonal form of a sum of terms with constant coefficients.

use duhamel_linalg::{DiagonalForm, DiagonalOperator, Scratch, Symbol};

use crate::grid::LineMatrix;

/// A change of one component to its eigenvectors along one direction, and back.
#[derive(Clone)]
pub(super) struct Change {
    pub component: usize,
    pub forward: LineMatrix,
    pub inverse: LineMatrix,
}

/// Fast transforms along some axes, and dense eigenvectors along the others.
#[derive(Clone)]
pub(crate) struct Diagonal {
    /// The operator as it is after the changes.
    inner: DiagonalOperator<f64>,
    changes: Vec<Change>,
    scratch: Scratch<[Vec<f64>; 2]>,
}

impl Diagonal {
    pub(super) fn new(symbol: Symbol<f64>, changes: Vec<Change>) -> Self {
        Self { inner: DiagonalOperator::new(symbol), changes, scratch: Scratch::default() }
    }

    /// The operator, if fast transforms alone diagonalise it. Only then are its facts those of its symbol.
    pub(crate) fn fast(&self) -> Option<&DiagonalOperator<f64>> {
        self.changes.is_empty().then_some(&self.inner)
    }

    pub(crate) fn form(&self) -> &dyn DiagonalForm<f64> {
        self.fast().map_or(self, |fast| fast)
    }

    fn change(&self, x: &mut [f64], spare: &mut Vec<f64>, matrix: fn(&Change) -> &LineMatrix) {
        let points = self.symbol().modes().points();
        for change in &self.changes {
            let component = &mut x[change.component * points..][..points];
            component.clone_into(spare);
            matrix(change).apply(spare, component);
        }
    }
}

impl DiagonalForm<f64> for Diagonal {
    fn forward(&self, x: &[f64], coefficients: &mut [f64]) {
        self.scratch.with(|[changed, spare]| {
            x.clone_into(changed);
            self.change(changed, spare, |change| &change.forward);
            self.inner.forward(changed, coefficients);
        });
    }

    fn inverse(&self, coefficients: &[f64], x: &mut [f64]) {
        self.inner.inverse(coefficients, x);
        self.scratch.with(|[_, spare]| self.change(x, spare, |change| &change.inverse));
    }

    fn symbol(&self) -> &Symbol<f64> {
        self.inner.symbol()
    }
}
