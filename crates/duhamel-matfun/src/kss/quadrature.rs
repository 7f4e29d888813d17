//! Gauss rules for bilinear forms (Golub and Meurant 2010).

use duhamel_linalg::{C64, Operator, Scalar, Symmetry, dense};

use super::{BlockKrylov, unsuitable};
use crate::Error;

/// Nodes λᵢ and weights wᵢ with uᴴf(A)v ≈ Σ wᵢf(λᵢ), for any function f.
///
/// With K steps the rule is exact for polynomials of degree 2K − 1 if A is Hermitian, and of degree
/// K otherwise. The inner product is the operator's own.
///
/// ```
/// use duhamel_linalg::SparseMatrix;
/// use duhamel_matfun::kss::Quadrature;
///
/// let a = SparseMatrix::from_dense(3, &[2.0, 1.0, 0.0, 1.0, 2.0, 1.0, 0.0, 1.0, 2.0])?;
/// let rule = Quadrature::gauss(&a, &[1.0, 0.0, 0.0], 2)?;
/// // The corner entry of A³.
/// assert!((rule.integrate(|z| z * z * z).re - 14.0).abs() < 1e-12);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Quadrature {
    nodes: Vec<C64>,
    weights: Vec<C64>,
}

impl Quadrature {
    /// The Gauss rule for uᴴf(A)u from this many Lanczos `steps`.
    ///
    /// For a Hermitian A its weights are positive, and it bounds uᴴexp(A)u from below.
    pub fn gauss<T: Scalar>(
        operator: &dyn Operator<T>,
        u: &[T],
        steps: usize,
    ) -> Result<Self, Error> {
        Self::from_basis(operator, &BlockKrylov::new(operator, &[u], steps)?, 0)
    }

    /// The block Gauss rule for uᴴf(A)v from this many block Lanczos `steps`, with two nodes for each.
    pub fn block_gauss<T: Scalar>(
        operator: &dyn Operator<T>,
        u: &[T],
        v: &[T],
        steps: usize,
    ) -> Result<Self, Error> {
        Self::from_basis(operator, &BlockKrylov::new(operator, &[u, v], steps)?, 1)
    }

    /// The nodes, by increasing real part.
    pub fn nodes(&self) -> &[C64] {
        &self.nodes
    }

    /// The weight of each node.
    pub fn weights(&self) -> &[C64] {
        &self.weights
    }

    /// Σ wᵢf(λᵢ).
    pub fn integrate(&self, f: impl Fn(C64) -> C64) -> C64 {
        self.nodes.iter().zip(&self.weights).map(|(&node, weight)| weight * f(node)).sum()
    }

    /// Diagonalises the projection, between the first starting vector and the one at `right`.
    fn from_basis<T: Scalar>(
        operator: &dyn Operator<T>,
        basis: &BlockKrylov<T>,
        right: usize,
    ) -> Result<Self, Error> {
        let widened = |x: &[T::Wide]| x.iter().map(|x| x.to_c64()).collect::<Vec<_>>();
        let (m, left, mut right) =
            (basis.size(), basis.coordinates(0), widened(basis.coordinates(right)));
        if m == 0 {
            return Ok(Self::default());
        }
        let size = |x: &[C64]| x.iter().map(|x| x.norm()).sum::<f64>();
        let (before, (mut nodes, vectors)) =
            (size(&right), dense::eigen(m, &widened(basis.projection()))?);
        let solved = dense::solve(m, &mut vectors.clone(), &mut right);
        if solved.is_err() || size(&right) > 1e5 * before {
            return Err(unsuitable(
                "the projected operator is nearly defective, so it has no Gauss rule",
            ));
        }
        if operator.symmetry() == Symmetry::Hermitian {
            nodes.iter_mut().for_each(|node| node.im = 0.0);
        }
        let weights = vectors.chunks(m).zip(right).map(|(vector, right)| {
            right * left.iter().zip(vector).map(|(left, x)| left.to_c64().conj() * x).sum::<C64>()
        });
        let mut rule: Vec<_> = nodes.into_iter().zip(weights).collect();
        rule.sort_by(|a, b| a.0.re.total_cmp(&b.0.re));
        let (nodes, weights) = rule.into_iter().unzip();
        Ok(Self { nodes, weights })
    }
}
