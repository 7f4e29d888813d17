//! The stencils of each scheme.

use crate::expr::{Expr, Leaf, LineOp, Memo, Node, Reconstruction, Uses};
use crate::expr::{antiderivative, less, select};
use crate::{Direction, Grid, Scheme, Side};

const SECOND_DIFFERENCE: [f64; 3] = [1.0, -2.0, 1.0];

/// Replaces each derivative by the scheme's stencils or spectral operations.
pub(crate) fn lower(grid: &Grid, exprs: &[Expr]) -> Vec<Expr> {
    let rule = |expr: &Expr, cells: &mut Memo<Expr>| match expr.node() {
        Node::Derivative(orders, f) => {
            Direction::ALL.into_iter().fold(cells.of(f), |f, direction| {
                Line { grid, direction }.derivative(f, orders[direction.index()])
            })
        }
        &Node::Flux(direction, [ref k, ref f]) => Line { grid, direction }.flux(k, f, cells),
        &Node::Along(direction, LineOp::AcrossCell, ref flux) => {
            let line = Line { grid, direction };
            line.across_cell(&line.at_face(flux, cells))
        }
        // Only a formula without fields still has these, and it has no wind.
        &Node::Along(direction, LineOp::Upwind(_), ref f) => {
            Line { grid, direction }.derivative(cells.of(f), 1)
        }
        Node::Along(_, LineOp::Trace(..), f) => cells.of(f),
        _ => expr.map(&mut |operand| cells.of(operand)),
    };
    let mut cells = Memo::new(&rule);
    exprs.iter().map(|expr| cells.of(expr)).collect()
}

/// How many ghost cells the stencils of lowered expressions need along each direction.
pub(crate) fn reach(exprs: &[Expr]) -> [usize; 3] {
    let rule = |expr: &Expr, memo: &mut Memo<[[isize; 2]; 3]>| {
        let mut reach = [[0; 2]; 3];
        for operand in expr.node().children() {
            for (all, [back, ahead]) in reach.iter_mut().zip(memo.of(operand)) {
                *all = [all[0].max(back), all[1].max(ahead)];
            }
        }
        if let Node::Along(direction, LineOp::Stencil { first, weights }, _) = expr.node() {
            let [back, ahead] = &mut reach[direction.index()];
            (*back, *ahead) = (*back - first, *ahead + first + weights.len() as isize - 1);
        }
        reach
    };
    let mut memo = Memo::new(&rule);
    let each: Vec<_> = exprs.iter().map(|expr| memo.of(expr)).collect();
    std::array::from_fn(|k| each.iter().flat_map(|reach| reach[k]).fold(0, isize::max) as usize)
}

/// The operations along one direction. A value at the face j + ½ is stored at the point j.
struct Line<'a> {
    grid: &'a Grid,
    direction: Direction,
}

impl Line<'_> {
    fn is_fourth_order(&self) -> bool {
        self.grid.scheme() == Scheme::Fd4
    }

    /// A stencil with whole weights, which is exact on constants, over `divisor`·h^`order`.
    fn stencil(&self, f: &Expr, first: isize, weights: &[f64], divisor: f64, order: i32) -> Expr {
        let scale = divisor * self.grid.spacing(self.direction).powi(order);
        f.stencil(self.direction, first, weights) / scale
    }

    fn derivative(&self, f: Expr, order: u8) -> Expr {
        match (self.grid.scheme(), order) {
            (_, 0) => f,
            (Scheme::Spectral, _) => f.along(self.direction, LineOp::Spectral(order)),
            (Scheme::Fd2, 1) => self.stencil(&f, -1, &[-1.0, 0.0, 1.0], 2.0, 1),
            (Scheme::Fd2, 2) => self.stencil(&f, -1, &SECOND_DIFFERENCE, 1.0, 2),
            (Scheme::Fd4, 1) => self.stencil(&f, -2, &[1.0, -8.0, 0.0, 8.0, -1.0], 12.0, 1),
            (Scheme::Fd4, 2) => self.stencil(&f, -2, &[-1.0, 16.0, -30.0, 16.0, -1.0], 12.0, 2),
            _ => self.derivative(self.derivative(f, 2), order - 2),
        }
    }

    fn across_cell(&self, at_faces: &Expr) -> Expr {
        self.stencil(at_faces, -1, &[-1.0, 1.0], 1.0, 1)
    }

    fn across_face(&self, at_cells: &Expr) -> Expr {
        self.stencil(at_cells, 0, &[-1.0, 1.0], 1.0, 1)
    }

    /// ∂(k ∂f).
    fn flux(&self, k: &Expr, f: &Expr, cells: &mut Memo<Expr>) -> Expr {
        if self.grid.scheme() == Scheme::Spectral {
            return self.derivative(cells.of(k) * self.derivative(cells.of(f), 1), 1);
        }
        let (k, slope) = (self.at_face(k, cells), self.across_face(&cells.of(f)));
        let mut flux = &k * &slope;
        if self.is_fourth_order() {
            // These remove the leading error of each of the two differences. The result is
            // conservative and symmetric, and for a constant k it is the five-point ∂².
            let curvature = |g: &Expr| self.stencil(g, -1, &SECOND_DIFFERENCE, 24.0, 0);
            flux = &flux - k * curvature(&slope) - curvature(&flux);
        }
        self.across_cell(&flux)
    }

    /// An expression at the faces: coordinates there, fields interpolated, derivatives across them.
    fn at_face(&self, expr: &Expr, cells: &mut Memo<Expr>) -> Expr {
        let cells = std::cell::RefCell::new(cells);
        let at_cell = |expr: &Expr| cells.borrow_mut().of(expr);
        expr.replace(&|expr| {
            Some(match expr.node() {
                _ if !expr.uses(Uses::axis(self.direction)) => at_cell(expr),
                node if node.is_pointwise() => return None,
                Node::Leaf(Leaf::Coordinate(_)) => Leaf::FaceCoordinate(self.direction).into(),
                Node::Along(_, LineOp::Trace(kind, side), f) => {
                    self.trace(at_cell(f), *kind, *side)
                }
                _ => match (antiderivative(expr, self.direction), self.is_fourth_order()) {
                    (Some(f), false) => self.across_face(&at_cell(&f)),
                    (Some(f), true) => {
                        self.stencil(&at_cell(&f), -1, &[1.0, -27.0, 27.0, -1.0], 24.0, 1)
                    }
                    (None, false) => self.stencil(&at_cell(expr), 0, &[1.0, 1.0], 2.0, 0),
                    (None, true) => {
                        self.stencil(&at_cell(expr), -1, &[-1.0, 9.0, 9.0, -1.0], 16.0, 0)
                    }
                },
            })
        })
    }

    /// The value of a field at a face, as seen from the cell on this `side` of it.
    fn trace(&self, u: Expr, kind: Reconstruction, side: Side) -> Expr {
        /// Below this product of differences, the slope's derivative would overflow.
        const FLAT: f64 = 1e-200;
        let half_slope = match kind {
            Reconstruction::Constant => Expr::zero(),
            // Van Leer's slope is the harmonic mean of the two differences, or 0 at an extremum.
            Reconstruction::Limited => {
                let [a, b] = [-1, 0].map(|first| u.stencil(self.direction, first, &[-1.0, 1.0]));
                select(less(FLAT, &a * &b), &a * &b / (&a + &b), 0.0)
            }
        };
        match side {
            Side::Min => u + half_slope,
            Side::Max => (u - half_slope).shifted(self.direction, 1),
        }
    }
}
