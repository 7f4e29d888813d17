//! The steps of a transform, worked out on first use.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use super::lanes::Precision;
use super::line::Line;
use super::pass::{Pass, Workspace};
use super::single::Single;
use super::{Basis, Modes};
use crate::{Scalar, Scratch};

/// Hides the bounds that the kernels need, and that [`Scalar`] does not have.
pub(super) trait Planned<R>: Send + Sync {
    fn modes(&self) -> &Modes;
    /// Transforms `input`, or else `output` itself, into `output`.
    fn run(&self, way: Way, input: Option<&[R]>, output: &mut [R]);
}

/// The kind of data, and the direction.
#[derive(Clone, Copy)]
pub(super) struct Way {
    pub is_complex: bool,
    pub is_inverse: bool,
}

impl Way {
    /// The real numbers at a point.
    pub(super) fn reals(self) -> usize {
        1 + usize::from(self.is_complex)
    }
}

pub(super) type SharedPlan<T> = Arc<dyn Planned<<T as Scalar>::Real>>;

pub(super) fn plan<T: Scalar<Real: Precision>>(modes: &Modes) -> SharedPlan<T> {
    Arc::new(Plan { modes: modes.clone(), fields: Default::default(), scratch: Scratch::default() })
}

struct Plan<R> {
    modes: Modes,
    /// For real data, and for complex data.
    fields: [OnceLock<Vec<Field<R>>>; 2],
    scratch: Scratch<Workspace<R>>,
}

enum Field<R> {
    Single(Single),
    /// From the last axis to the first, so that only the pass along rows, which streams, meets cold
    /// memory. Hartley's transform is symmetric, so its passes work in reverse too.
    Passes(Vec<Pass<R>>),
}

impl<R: Precision> Plan<R> {
    fn plan_fields(&self, is_complex: bool) -> Vec<Field<R>> {
        let (modes, mut lines) = (&self.modes, HashMap::new());
        let plan_field = |field: usize| {
            let axes = modes.shape().iter().copied().zip(modes.bases(field).iter().copied());
            let mut passes = Vec::new();
            for (axis, (n, basis)) in axes.enumerate() {
                if n == 1 || basis == Basis::Identity {
                    continue;
                }
                if n == modes.points() {
                    return Field::Single(Single::new(n, basis, is_complex));
                }
                let line = lines.entry((n, basis)).or_insert_with(|| Arc::new(Line::new(n, basis)));
                passes.push(Pass::new(modes, field, axis, is_complex, Arc::clone(line)));
            }
            passes.reverse();
            Field::Passes(passes)
        };
        (0..modes.fields()).map(plan_field).collect()
    }
}

impl<R: Precision> Planned<R> for Plan<R> {
    fn modes(&self) -> &Modes {
        &self.modes
    }

    fn run(&self, Way { is_complex, is_inverse }: Way, input: Option<&[R]>, output: &mut [R]) {
        let fields =
            self.fields[usize::from(is_complex)].get_or_init(|| self.plan_fields(is_complex));
        let size = output.len() / fields.len();
        for (index, (field, output)) in fields.iter().zip(output.chunks_mut(size)).enumerate() {
            let mut input = input.map(|input| &input[index * size..][..size]);
            match field {
                Field::Single(line) => {
                    self.scratch.with(|work| line.run(is_inverse, input, output, work));
                }
                Field::Passes(passes) => {
                    for pass in passes {
                        pass.run(is_inverse, input.take(), output, &self.scratch);
                    }
                    input.into_iter().for_each(|untouched| output.copy_from_slice(untouched));
                }
            }
        }
    }
}
