//! The symbols of terms with constant coefficients.

use std::f64::consts::PI;

use duhamel_linalg::{Basis, C64, Modes, Symbol};

use crate::discretize::Unknowns;
use crate::eval::fourier_factor;
use crate::expr::LineOp;
use crate::expr::linear::Term;
use crate::grid::lattice::Lattice;
use crate::{Axis, Direction, Scheme};

/// A choice of transform for each component, made to suit a list of terms.
pub(crate) struct Diagonalizer<'a> {
    unknowns: &'a Unknowns,
    /// For each component and direction; `None` if no transform suits its derivatives there.
    bases: Vec<[Option<Basis>; 3]>,
}

impl<'a> Diagonalizer<'a> {
    pub fn new(unknowns: &'a Unknowns, terms: &[Term]) -> Self {
        let is_coupled = terms.iter().any(|term| term.row != term.column);
        let basis = |component: usize, direction: Direction| {
            let own = |component: usize| unknowns.owner(component).basis(direction);
            let mut along = terms.iter().filter(|term| term.orders[direction.index()] > 0);
            if along.clone().any(|term| term.column == component) {
                return own(component);
            }
            // Any basis diagonalises terms without derivatives, so take the one that a partner needs.
            let partner = along.clone().find(|term| term.row == component).or(along.next());
            let Some(term) = partner.filter(|_| is_coupled) else { return Some(Basis::Identity) };
            let is_odd = term.row == component && term.orders[direction.index()] % 2 == 1;
            Some(match own(term.column) {
                Some(Basis::Cosine) if is_odd => Basis::Sine,
                Some(Basis::Sine) if is_odd => Basis::Cosine,
                basis => basis.unwrap_or(Basis::Identity),
            })
        };
        let bases = (0..unknowns.components()).map(|c| Direction::ALL.map(|d| basis(c, d)));
        Self { unknowns, bases: bases.collect() }
    }

    /// Whether the term, with a constant coefficient, maps each mode to a single one.
    pub fn suits(&self, term: &Term) -> bool {
        let fits = term.row == term.column || self.bases.len() <= Symbol::<f64>::MAX_BLOCK;
        let along = |k: usize| match (self.bases[term.row][k], self.bases[term.column][k]) {
            (Some(Basis::Fourier), Some(Basis::Fourier)) => true,
            (
                Some(to @ (Basis::Cosine | Basis::Sine)),
                Some(from @ (Basis::Cosine | Basis::Sine)),
            ) => (to == from) == term.orders[k].is_multiple_of(2),
            (None | Some(Basis::Identity), None | Some(Basis::Identity)) => term.orders[k] == 0,
            _ => false,
        };
        fits && (0..3).all(along)
    }

    pub fn modes(&self) -> Option<Modes> {
        let grid = &self.unknowns.grid;
        let lattice = Lattice::of_unknowns(grid, [0; 3]);
        let mut directions: Vec<_> = grid.axes().map(|(direction, _)| direction).collect();
        directions.extend(directions.is_empty().then_some(Direction::X));
        let shape: Vec<_> = directions.iter().map(|&d| lattice.inner(d).len()).collect();
        let of_component = |bases: &[Option<Basis>; 3]| {
            directions
                .iter()
                .map(|d| bases[d.index()].unwrap_or(Basis::Identity))
                .collect::<Vec<_>>()
        };
        Modes::of_fields(&shape, &self.bases.iter().map(of_component).collect::<Vec<_>>()).ok()
    }

    /// The symbol of a sum of terms that it [`suits`](Self::suits), whose coefficients are numbers.
    pub fn symbol(&self, terms: &[Term]) -> Option<Symbol<f64>> {
        let (modes, count) = (self.modes()?, self.bases.len());
        let mut blocks = vec![Vec::new(); count * count];
        for term in terms {
            let factors = (term.coefficient.as_number()?, self.factors(term));
            blocks[term.row * count + term.column].push(factors);
        }
        let entry = |row: usize, column: usize, mode: &[isize]| {
            let term = |(coefficient, factors): &(f64, Vec<(usize, Vec<C64>)>)| {
                factors.iter().fold(C64::from(coefficient), |product, (k, table)| {
                    product * table[(table.len() / 2).wrapping_add_signed(mode[*k])]
                })
            };
            blocks[row * count + column].iter().map(term).sum()
        };
        match terms.iter().all(|term| term.row == term.column) {
            true => {
                Some(Symbol::diagonal(&modes, |component, mode| entry(component, component, mode)))
            }
            false => Symbol::coupled(&modes, entry).ok(),
        }
    }

    /// For each axis that a term differentiates along: its number, and its factor for the modes
    /// from −n to n.
    fn factors(&self, term: &Term) -> Vec<(usize, Vec<C64>)> {
        let grid = &self.unknowns.grid;
        let table = |(k, (direction, axis)): (usize, (Direction, &Axis))| {
            let order = Some(term.orders[direction.index()]).filter(|&order| order > 0)?;
            let (basis, n) = (self.bases[term.column][direction.index()]?, axis.points);
            let mut table = vec![C64::ZERO; 2 * n + 1];
            for mode in (0..n).map(|position| basis.mode(n, position)) {
                table[n.wrapping_add_signed(mode)] =
                    factor(grid.scheme(), axis, basis, order, mode);
            }
            Some((k, table))
        };
        grid.axes().enumerate().filter_map(table).collect()
    }
}

/// What a derivative multiplies a mode by. An odd one also turns cosines into sines, and back.
fn factor(scheme: Scheme, axis: &Axis, basis: Basis, order: u8, mode: isize) -> C64 {
    if scheme == Scheme::Spectral {
        return fourier_factor(axis, &LineOp::Spectral(order), mode);
    }
    let turns = if basis == Basis::Fourier { 1.0 } else { 0.5 };
    let (half_angle, h) = (PI * turns * mode as f64 / axis.points as f64, axis.spacing());
    // In terms of s = sin²(θ/2), the symbols of the smoothest modes lose no digits.
    let s = half_angle.sin().powi(2);
    let fourth = if scheme == Scheme::Fd4 { s / 3.0 } else { 0.0 };
    let even = (-4.0 * s * (1.0 + fourth) / (h * h)).powi((order / 2).into());
    if order.is_multiple_of(2) {
        return even.into();
    }
    let odd = even * (2.0 * half_angle).sin() * (1.0 + 2.0 * fourth) / h;
    match basis {
        Basis::Cosine => (-odd).into(),
        Basis::Sine => odd.into(),
        _ => C64::new(0.0, odd),
    }
}
