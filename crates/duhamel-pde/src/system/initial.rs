//! The initial state, and a rough copy of it that tells the sizes of terms.

use std::sync::Arc;

use duhamel_linalg::{Euclidean, Space};

use crate::discretize::{Unknowns, lower};
use crate::equations::Initial;
use crate::eval::Evaluator;
use crate::expr::Expr;
use crate::grid::lattice::Lattice;
use crate::{Axis, Equations, Error, Item};

/// The most points along each axis of a [`Sketch`].
const SKETCH_POINTS: usize = 24;

/// The initial state at time `t` on the grid of `unknowns`, which covers that of the equations.
pub(super) fn state(equations: &Equations, unknowns: &Unknowns, t: f64) -> Result<Vec<f64>, Error> {
    let grid = &unknowns.grid;
    let lattice = Lattice::of_unknowns(grid, [0; 3]);
    let mut state = vec![0.0; unknowns.dim()];
    for (definition, field) in equations.fields.iter().zip(&unknowns.fields) {
        let values = match &definition.initial {
            Initial::Formula(formula) => grid.sample(formula, t)?,
            Initial::Values(values) if grid == equations.grid() => values.clone(),
            Initial::Values(values) => values.resample(equations.grid(), grid)?,
        };
        let components = state.chunks_mut(unknowns.points).skip(field.components.start);
        for (part, component) in values.into_parts().chunks(lattice.len()).zip(components) {
            lattice.gather(0, part, component);
            if !grid.team().max_norm(component).is_finite() {
                return Err(definition.fault(Item::Initial, "they are not finite at every point"));
            }
        }
    }
    Ok(state)
}

/// The initial state on a coarse grid.
pub(crate) struct Sketch {
    unknowns: Arc<Unknowns>,
    state: Vec<f64>,
}

impl Sketch {
    /// `None` if the initial values are not finite at time 0, which need not be the start.
    pub fn new(equations: &Equations, unknowns: &Unknowns) -> Option<Self> {
        let grid =
            unknowns.grid.axes().try_fold(unknowns.grid.undivided(), |grid, (direction, axis)| {
                grid.with_axis(
                    direction,
                    Axis { points: axis.points.min(SKETCH_POINTS), ..axis.clone() },
                )
            });
        let unknowns = Unknowns::new(grid.ok()?, unknowns.fields.clone());
        Some(Self { state: state(equations, &unknowns, 0.0).ok()?, unknowns: Arc::new(unknowns) })
    }

    /// The greatest modulus of an expression.
    pub fn size(&self, expr: Expr) -> f64 {
        let mut values = vec![0.0; self.unknowns.points];
        Evaluator::new(&self.unknowns, lower(&self.unknowns.grid, &[expr])).evaluate(
            0.0,
            &self.state,
            &mut values,
        );
        Euclidean.max_norm(&values)
    }
}
