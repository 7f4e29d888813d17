//! Runs a tableau in transform space, where each of its entries is a symbol.

use std::convert::Infallible;

use duhamel_linalg::{DiagonalForm, Scalar, Symbol};
use duhamel_matfun::{EngineKind, PhiTable};

use super::Rows;
use crate::method::{Phi, PhiTerm, Row};
use crate::steppers::{Point, Step, Stepper};
use crate::toolkit::{Context, Recent, Tally, Term, sized};
use crate::{Cause, Tableau, phi};

/// A point's rate is the coefficients of g.
pub struct Transformed<'a, T: Scalar> {
    form: &'a dyn DiagonalForm<T>,
    rest: Term<'a, T>,
    layout: Layout,
    dense: Option<Layout>,
    /// The nodes of the rows that give a state.
    nodes: Vec<f64>,
    history: usize,
    error_needs_next: bool,
    table: PhiTable<T>,
    /// The entries of the layout for each recent step size.
    symbols: Recent<f64, Vec<Symbol<T>>>,
    dense_symbols: Vec<Symbol<T>>,
    /// The coefficients of g at the stages that a step computes.
    stages: Vec<Vec<T>>,
    spare: Vec<T>,
}

/// Rows in Butcher's form, on the columns u, G₁, G₂, …, whose equal entries are stored once.
#[derive(Default)]
struct Layout {
    /// Each entry, and whether it is multiplied by h.
    entries: Vec<(Phi, bool)>,
    /// (entry, column) for each term of each row.
    rows: Vec<Vec<(usize, usize)>>,
    nodes: Vec<f64>,
    highest: usize,
}

impl Layout {
    fn push(&mut self, row: &Row, is_state: bool) {
        let first = row.entries.iter().skip(1).fold(row.entry(0), |sum, entry| sum - entry.clone());
        let state = if is_state { phi(0).at(row.node) } else { Phi::default() };
        let columns = [state, first].into_iter().chain(row.entries.iter().skip(1).cloned());
        let mut terms = Vec::new();
        for (column, entry) in columns.enumerate().filter(|(_, entry)| !entry.terms().is_empty()) {
            for term in entry.terms() {
                self.highest = self.highest.max(term.k);
                place_of(&mut self.nodes, term.node);
            }
            terms.push((place_of(&mut self.entries, (entry, column > 0)), column));
        }
        self.rows.push(terms);
    }

    /// Fills the `symbols` for a step of size `h`, or for its first fraction `theta`.
    fn fill<T: Scalar>(
        &self,
        tally: &mut Tally,
        (table, symbol): (&mut PhiTable<T>, &Symbol<T>),
        [h, theta]: [f64; 2],
        symbols: &mut Vec<Symbol<T>>,
    ) {
        let times: Vec<T> = self.nodes.iter().map(|node| T::from_f64(node * theta * h)).collect();
        table.fill(symbol, &times, self.highest);
        tally.work.tables += times.len() as u64;
        symbols.resize_with(self.entries.len(), Symbol::default);
        for ((entry, has_step), symbol) in self.entries.iter().zip(symbols) {
            let term = |&PhiTerm { k, node, weight }: &PhiTerm| {
                let weight = weight * theta.powi(k as i32) * if *has_step { h } else { 1.0 };
                (
                    T::from_f64(weight),
                    k,
                    self.nodes.iter().position(|&known| known == node).unwrap_or(0),
                )
            };
            table.sum(entry.terms().iter().map(term), symbol);
        }
    }

    fn apply<'x, T: Scalar>(
        &self,
        tally: &mut Tally,
        row: usize,
        symbols: &[Symbol<T>],
        column: impl Fn(usize) -> &'x [T],
        out: &mut [T],
    ) {
        let mut terms = [(1.0, &symbols[0], &[][..]); Tableau::MAX_STAGES + 2];
        for (term, &(entry, index)) in terms.iter_mut().zip(&self.rows[row]) {
            *term = (1.0, &symbols[entry], column(index));
        }
        tally.count_call(EngineKind::Transform);
        Symbol::update(out, T::zero(), &terms[..self.rows[row].len()]);
    }
}

/// The place of `item` in `list`, where it is added if it is new.
fn place_of<I: PartialEq>(list: &mut Vec<I>, item: I) -> usize {
    list.iter().position(|known| *known == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}

/// The vector in a column of the layout. `next` is the rate at the end of the step.
fn column<'x, T>(
    from: &'x Point<T>,
    history: usize,
    stages: &'x [Vec<T>],
    next: &'x [T],
    index: usize,
) -> &'x [T] {
    match index {
        0 => &from.coefficients,
        1 => &from.rate,
        _ if index - 2 < history => &from.history[index - 2].rate,
        _ => stages.get(index - 2 - history).map_or(next, Vec::as_slice),
    }
}

impl<'a, T: Scalar> Transformed<'a, T> {
    pub fn new(
        form: &'a dyn DiagonalForm<T>,
        rest: Term<'a, T>,
        tableau: &Tableau,
        estimates: bool,
    ) -> Self {
        let rows = Rows::new(tableau, estimates);
        let (mut layout, mut dense) = (Layout::default(), Layout::default());
        rows.states.iter().for_each(|row| layout.push(row, true));
        rows.error.iter().for_each(|row| layout.push(row, false));
        dense.push(&tableau.weights, true);
        Self {
            form,
            rest,
            layout,
            dense: rows.is_dense.then_some(dense),
            nodes: rows.states.iter().map(|row| row.node).collect(),
            history: tableau.history,
            error_needs_next: rows.error_needs_next,
            table: PhiTable::default(),
            // Step doubling takes turns with two step sizes.
            symbols: Recent::new(if estimates { 1 } else { 2 }),
            dense_symbols: Vec::new(),
            stages: vec![Vec::new(); rows.states.len() - 1],
            spare: Vec::new(),
        }
    }
}

fn prepare<T: Scalar>(
    form: &dyn DiagonalForm<T>,
    rest: &Term<'_, T>,
    tally: &mut Tally,
    point: &mut Point<T>,
) {
    if point.coefficients.is_empty() {
        tally.work.transforms += 1;
        form.forward(&point.values, sized(&mut point.coefficients, rest.dim));
    }
    let (state, rate) =
        ([&point.values[..], &point.coefficients], sized(&mut point.rate, rest.dim));
    rest.transformed_rate(&mut tally.work, form, point.time, state, rate);
}

impl<T: Scalar> Stepper<T> for Transformed<'_, T> {
    fn prepare(&mut self, cx: &mut Context<'_, T>, point: &mut Point<T>) {
        prepare(self.form, &self.rest, &mut cx.tally, point);
    }

    fn step(
        &mut self,
        cx: &mut Context<'_, T>,
        step: Step,
        from: &Point<T>,
        to: &mut Point<T>,
        error: &mut [T],
    ) -> Result<(), Cause> {
        let Self { form, rest, layout, stages, history, table, .. } = self;
        let (n, tally) = (rest.dim, &mut cx.tally);
        let Ok(symbols) = self.symbols.get(step.size, |symbols| {
            layout.fill(tally, (table, form.symbol()), [step.size, 1.0], symbols);
            Ok::<(), Infallible>(())
        });
        for (row, &node) in self.nodes.iter().enumerate() {
            let coefficients = sized(&mut to.coefficients, n);
            layout.apply(
                tally,
                row,
                symbols,
                |j| column(from, *history, stages, &[], j),
                coefficients,
            );
            tally.work.transforms += 1;
            form.inverse(coefficients, &mut to.values);
            if let Some(stage) = stages.get_mut(row) {
                let state = [&to.values[..], coefficients];
                rest.transformed_rate(
                    &mut tally.work,
                    *form,
                    step.time(node),
                    state,
                    sized(stage, n),
                );
            }
        }
        if !error.is_empty() {
            if self.error_needs_next {
                prepare(*form, rest, tally, to);
                to.is_prepared = true;
            }
            layout.apply(
                tally,
                self.nodes.len(),
                symbols,
                |j| column(from, *history, stages, &to.rate, j),
                error,
            );
        }
        Ok(())
    }

    fn interpolate(
        &mut self,
        cx: &mut Context<'_, T>,
        step: Step,
        from: &Point<T>,
        theta: f64,
        out: &mut [T],
    ) -> Result<bool, Cause> {
        let Some(dense) = &self.dense else { return Ok(false) };
        let (tally, coefficients) = (&mut cx.tally, sized(&mut self.spare, out.len()));
        dense.fill(
            tally,
            (&mut self.table, self.form.symbol()),
            [step.size, theta],
            &mut self.dense_symbols,
        );
        dense.apply(
            tally,
            0,
            &self.dense_symbols,
            |j| column(from, self.history, &self.stages, &[], j),
            coefficients,
        );
        tally.work.transforms += 1;
        self.form.inverse(coefficients, out);
        Ok(true)
    }

    fn form(&self) -> Option<&dyn DiagonalForm<T>> {
        Some(self.form)
    }

    fn prefers_held_steps(&self) -> bool {
        true
    }
}
