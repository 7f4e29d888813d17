//! Fast Fourier, cosine and sine transforms.

mod line;
mod modes;

use std::fmt;
use std::sync::Arc;

use self::line::Line;
pub use self::modes::{Basis, Modes};
use crate::scalar::precompiled;
use crate::{Scalar, Scratch};

/// An orthonormal transform from values on a grid to as many coefficients. It is cheap to clone.
///
/// Real data has real coefficients. Where the complex transform gives X(m) and its conjugate
/// X(−m), they are Re X(m) − Im X(m) and Re X(m) + Im X(m), as in Hartley's transform. A
/// [`Symbol`](crate::Symbol) acts on either kind in the same way.
///
/// ```
/// use duhamel_linalg::{Basis, Modes, Transform};
///
/// let transform = Transform::<f64>::new(&Modes::new(&[2, 2], &[Basis::Fourier, Basis::Cosine])?);
/// let mut coefficients = [0.0; 4];
/// transform.forward(&[1.0; 4], &mut coefficients);
/// assert!((coefficients[0] - 2.0).abs() < 1e-15 && coefficients[1].abs() < 1e-15);
/// # Ok::<(), duhamel_linalg::Error>(())
/// ```
#[derive(Clone)]
pub struct Transform<T: Scalar>(Arc<Plan<T::Real>>);

struct Plan<R> {
    modes: Modes,
    /// For each field, one for each axis.
    lines: Vec<Line>,
    scratch: Scratch<Vec<crate::C64>>,
    precision: std::marker::PhantomData<R>,
}

impl<T: Scalar> Transform<T> {
    /// The transform to these modes.
    pub fn new(modes: &Modes) -> Self {
        let axes = (0..modes.fields()).flat_map(|f| modes.shape().iter().zip(modes.bases(f)));
        let lines = axes.map(|(&n, &basis)| Line::new(n, basis)).collect();
        let (scratch, precision) = Default::default();
        Self(Arc::new(Plan { modes: modes.clone(), lines, scratch, precision }))
    }

    /// The modes that the coefficients belong to.
    pub fn modes(&self) -> &Modes {
        &self.0.modes
    }

    /// Sets `coefficients` to those of `x`. This panics unless both have the length [`Modes::dim`].
    pub fn forward(&self, x: &[T], coefficients: &mut [T]) {
        self.run(false, x, coefficients);
    }

    /// Sets `x` to the values that have these `coefficients`. It panics as `forward` does.
    pub fn inverse(&self, coefficients: &[T], x: &mut [T]) {
        self.run(true, coefficients, x);
    }

    /// The transform of complex data, which shares this one's tables.
    pub(crate) fn complex(&self) -> Transform<T::Complex> {
        Transform(Arc::clone(&self.0))
    }

    fn run(&self, inverse: bool, input: &[T], output: &mut [T]) {
        assert_eq!(input.len(), self.modes().dim(), "the input does not fit the transform");
        output.copy_from_slice(input);
        precompiled!(run::<T> as fn(&Transform<T>, bool, &mut [T]))(self, inverse, output);
    }
}

fn run<T: Scalar>(transform: &Transform<T>, inverse: bool, data: &mut [T]) {
    let Plan { modes, lines, scratch, .. } = &*transform.0;
    let shape = modes.shape();
    for (field, data) in data.chunks_mut(modes.points()).enumerate() {
        for (axis, &n) in shape.iter().enumerate() {
            let (line, inner) = (&lines[field * shape.len() + axis], shape[axis + 1..].iter());
            let inner: usize = inner.product();
            for outer in 0..data.len() / (n * inner) {
                let mirror = modes.mirror(field, axis, outer);
                for i in (0..inner)
                    .filter(|_| outer <= mirror && modes.bases(field)[axis] != Basis::Identity)
                {
                    let starts = [outer, mirror].map(|outer| outer * n * inner + i);
                    scratch.with(|work| line.run(inverse, data, starts, inner, work));
                }
            }
        }
    }
}

impl<T: Scalar> fmt::Debug for Transform<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Transform").field(self.modes()).finish()
    }
}
