//! Numerical fluxes for conservation laws.
//!
//! The wind follows from the whole equation, not from the argument of `upwind` alone: from the sign
//! of the term, and from the fluxes of all fields that are coupled to this one along the axis.

use crate::expr::differentiate::partial;
use crate::expr::linear::{Affine, Term};
use crate::expr::{Expr, Leaf, LineOp, Node, Reconstruction, Role, Uses};
use crate::expr::{abs, less, max, min, select, sqrt};
use crate::{Direction, Grid, Scheme, Side};

/// Speeds below this count as none; their reciprocal squares would overflow in a Jacobian.
const CALM: f64 = 1e-100;

/// The term −`factor`·∂(`flux`) in one part of the rate of the component `row`.
struct Law {
    part: usize,
    row: usize,
    kind: Reconstruction,
    factor: Expr,
    flux: Expr,
}

/// The components that a flux carries along, and bounds on the speeds of their waves.
struct Waves {
    components: Vec<usize>,
    speeds: [Expr; 2],
}

fn unknown(component: usize) -> Leaf {
    Leaf::Values(Role::State, component)
}

/// Replaces the upwind derivatives in `parts`\[part\]\[component\] by differences of numerical fluxes.
pub(super) fn resolve(grid: &Grid, parts: &mut [Vec<Expr>]) {
    for (direction, _) in grid.axes() {
        let laws = extract_laws(direction, parts);
        for law in &laws {
            let waves = Waves::of(law, &laws);
            let along = |flux: &Expr, waves: &Waves| {
                difference(grid, direction, hll(direction, law.kind, law.row, flux, waves))
            };
            let forward = max(&law.factor, 0.0) * along(&law.flux, &waves);
            let backward = min(&law.factor, 0.0) * along(&-&law.flux, &waves.reversed());
            let rate = &mut parts[law.part][law.row];
            *rate = &*rate - forward + backward;
        }
    }
    for (row, rate) in parts.iter_mut().flat_map(|part| part.iter_mut().enumerate()) {
        *rate = resolve_nested(grid, row, rate);
    }
}

/// Takes the terms that are multiples of an upwind derivative out of the rates.
fn extract_laws(direction: Direction, parts: &mut [Vec<Expr>]) -> Vec<Law> {
    let mut laws = Vec::new();
    for kind in [Reconstruction::Constant, Reconstruction::Limited] {
        let flux_of = |expr: &Expr| match expr.node() {
            Node::Along(d, LineOp::Upwind(k), f) if (*d, *k) == (direction, kind) => {
                Some(f.clone())
            }
            _ => None,
        };
        for (part, rates) in parts.iter_mut().enumerate() {
            for (row, rate) in rates.iter_mut().enumerate() {
                let factored = rate.factored(&|expr| flux_of(expr).is_some());
                let mut total = Expr::zero();
                for (k, flux) in
                    factored.multiples.iter().filter_map(|(k, g)| Some((k, flux_of(g)?)))
                {
                    match k.as_number() {
                        Some(k) => total = total - k * flux,
                        None => laws.push(Law { part, row, kind, factor: -k, flux }),
                    }
                }
                if !total.is_zero() {
                    laws.push(Law { part, row, kind, factor: 1.0.into(), flux: total });
                }
                *rate = factored.rest;
            }
        }
    }
    laws
}

/// Inside a function or another derivative, a flux has only its own slope to go by.
fn resolve_nested(grid: &Grid, row: usize, expr: &Expr) -> Expr {
    expr.replace(&|expr| {
        let &Node::Along(direction, LineOp::Upwind(kind), ref flux) = expr.node() else {
            return None;
        };
        let flux = resolve_nested(grid, row, flux);
        Some(difference(
            grid,
            direction,
            hll(direction, kind, row, &flux, &Waves::scalar(row, &flux)),
        ))
    })
}

impl Waves {
    fn scalar(row: usize, flux: &Expr) -> Self {
        let speed = partial(flux, unknown(row));
        Self { components: vec![row], speeds: [speed.clone(), speed] }
    }

    fn of(law: &Law, laws: &[Law]) -> Self {
        let slope = |row: usize, column: usize| -> Expr {
            let fluxes = laws.iter().filter(|law| law.row == row);
            fluxes.map(|law| partial(&law.flux, unknown(column))).sum()
        };
        let reached = |is_edge: &dyn Fn(usize, usize) -> bool| {
            let mut found = vec![law.row];
            while let Some(next) = (laws.iter().map(|law| law.row))
                .find(|&to| !found.contains(&to) && found.iter().any(|&from| is_edge(from, to)))
            {
                found.push(next);
            }
            found
        };
        let mut components = reached(&|from, to| !slope(from, to).is_zero());
        let upstream = reached(&|from, to| !slope(to, from).is_zero());
        components.retain(|component| upstream.contains(component));
        if components.len() == 1 {
            return Self::scalar(law.row, &law.flux);
        }
        // The m real eigenvalues of the flux Jacobian A lie within √(m − 1) standard deviations of
        // their mean (Laguerre; Samuelson 1968), and both follow from the traces of A and A². That
        // is exact for m = 2 and, unlike Gershgorin's bound, independent of the fields' units.
        let m = components.len() as f64;
        let mean = components.iter().map(|&k| slope(k, k)).sum::<Expr>() / m;
        let centred = |r, c| if r == c { slope(r, c) - &mean } else { slope(r, c) };
        let pairs = components.iter().flat_map(|&r| components.iter().map(move |&c| (r, c)));
        let variance = pairs.map(|(r, c)| centred(r, c) * centred(c, r)).sum::<Expr>() / m;
        let radius = sqrt(max((m - 1.0) * abs(variance), CALM * CALM));
        Self { components, speeds: [&mean - &radius, &mean + &radius] }
    }

    fn reversed(&self) -> Self {
        Self { components: self.components.clone(), speeds: [-&self.speeds[1], -&self.speeds[0]] }
    }
}

/// The flux of Harten, Lax and van Leer (1983) at a face.
fn hll(direction: Direction, kind: Reconstruction, row: usize, flux: &Expr, waves: &Waves) -> Expr {
    let seen_from = |side: Side, expr: &Expr| {
        expr.replace(&|expr| match expr.node() {
            Node::Leaf(Leaf::Values(_, component)) if waves.components.contains(component) => {
                Some(expr.along(direction, LineOp::Trace(kind, side)))
            }
            node => (!node.is_pointwise()).then(|| expr.clone()),
        })
    };
    let both = |expr: &Expr| Side::ALL.map(|side| seen_from(side, expr));
    let ([slow_left, slow_right], [fast_left, fast_right]) =
        (both(&waves.speeds[0]), both(&waves.speeds[1]));
    let (mut slow, mut fast) = (min(slow_left, slow_right), max(fast_left, fast_right));
    if waves.components.len() == 1 {
        // A flux that is not convex can be steeper between the two states than at either.
        (slow, fast) = (min(slow, &waves.speeds[0]), max(fast, &waves.speeds[1]));
    }
    let (slow, fast) = (min(slow, 0.0), max(fast, 0.0));
    let width = &fast - &slow;
    let share = select(less(CALM, &width), fast / width, 0.5);
    let ([flux_left, flux_right], [left, right]) = (both(flux), both(&unknown(row).into()));
    &share * flux_left + (1.0 - &share) * flux_right + share * slow * (right - left)
}

/// The difference of a numerical flux across a cell.
fn difference(grid: &Grid, direction: Direction, flux: Expr) -> Expr {
    let difference = flux.along(direction, LineOp::AcrossCell);
    let affine = Affine::of(&difference);
    let terms = Term::all(0, &difference, grid).collect::<Vec<_>>();
    let is_plain = affine.is_exact && affine.source.is_zero() && !difference.uses(Uses::NONLOCAL);
    let has_derivatives =
        flux.contains(&|e| matches!(e.node(), Node::Derivative(..) | Node::Flux(..)));
    let is_constant = terms.iter().all(|term| term.coefficient.as_number().is_some());
    if grid.scheme() != Scheme::Fd2 || !is_plain || has_derivatives || !is_constant {
        return difference;
    }
    // With constant speeds this is the same stencil, in terms that a transform diagonalises.
    terms.iter().map(Term::to_expr).sum()
}
