//! Splitting methods. The first part's flows advance the time, and the others hold it fixed.

mod flow;

use duhamel_linalg::{C64, Operator, Scalar, vector};

use self::flow::SubFlow;
use super::{Boxed, Point, Setup, Step, Stepper};
use crate::method::Recipe;
use crate::method::tables::splitting::Splitting;
use crate::toolkit::{Accuracy, Context, DifferenceProduct, Term, scramble, sized};
use crate::{Cause, Error, Method, Work};

/// The logarithm of the most by which a backward flow may amplify the stiffest mode.
const MAX_BACKWARD_GROWTH: f64 = 5.0;

pub(super) fn build<'a, T: Scalar>(
    term: &Term<'a, T>,
    table: &Splitting,
    setup: Setup<'_>,
) -> Result<Boxed<'a, T>, Error> {
    if T::IS_COMPLEX || !table.is_complex() {
        return Ok(Box::new(Composition::new(term, table, setup)?));
    }
    let reason = "it needs the problem on complex states, with a rate that is analytic";
    let form = term.single().and_then(|problem| problem.complex_form());
    let form = Term::whole(form.ok_or_else(|| setup.method.unsuitable(reason))?);
    Error::check_size("the complex form", term.dim, form.dim)?;
    Ok(Box::new(RealPart {
        composition: Composition::new(&form, table, setup)?,
        space: form.space,
        context: None,
        state: Vec::new(),
    }))
}

/// Refuses a method that would run a diffusive part backwards: one that says that it is, or one
/// whose fastest decay near `u` a step of size `h` would turn into too much growth.
pub fn refuse_backward_diffusion<T: Scalar>(
    term: &Term<'_, T>,
    method: &Method,
    [t, h]: [f64; 2],
    u: &[T],
) -> Result<(), Error> {
    let Recipe::Splitting(table) = &method.recipe else { return Ok(()) };
    let parts = term.parts()?;
    let sequence = table.sequence(parts.len());
    for (index, part) in parts.into_iter().enumerate() {
        let fractions = sequence.iter().filter(|flow| flow.0 == index).map(|flow| -flow.1.re);
        let backwards = fractions.fold(0.0, f64::max);
        let growth = |part| backwards * h * fastest_decay(part, t, u);
        if backwards > 0.0 && (part.is_diffusive() || growth(part) > MAX_BACKWARD_GROWTH) {
            return Err(method.unsuitable(
                "it steps backwards in time, which a diffusive part does not allow; take `strang` or `complex4`",
            ));
        }
    }
    Ok(())
}

/// The rate at which a term damps its stiffest mode near `u`, by power iteration.
fn fastest_decay<T: Scalar>(term: Term<'_, T>, t: f64, u: &[T]) -> f64 {
    let (space, mut jacobian) = (term.space, DifferenceProduct::new(term));
    jacobian.update(&mut Work::default(), t, u);
    let (mut x, mut y) = (vec![T::zero(); u.len()], vec![T::zero(); u.len()]);
    scramble(&mut y);
    let mut decays = [0.0; 2];
    for iteration in 0..12 {
        vector::combine(&mut x, &[(T::from_f64(space.norm(&y).recip()), &y)]);
        jacobian.apply(&x, &mut y);
        decays[iteration % 2] = -space.dot(&x, &y).re();
    }
    // The quotient of a wave equation alternates in sign, and that of a diffusion does not.
    decays[0].min(decays[1])
}

struct Composition<'a, T: Scalar> {
    flows: Vec<SubFlow<'a, T>>,
    sequence: Vec<(usize, C64)>,
    alternates: bool,
}

impl<'a, T: Scalar> Composition<'a, T> {
    fn new(term: &Term<'a, T>, table: &Splitting, setup: Setup<'_>) -> Result<Self, Error> {
        let parts = term.parts()?;
        if parts.is_empty() {
            return Err(setup.method.unsuitable("it needs the rate as a list of parts"));
        }
        let sequence = table.sequence(parts.len());
        let flow = |(index, part)| {
            let turns = sequence.iter().any(|flow| flow.0 == index && flow.1.im != 0.0);
            SubFlow::new(part, setup.engine, index == 0, turns)
        };
        let flows = parts.into_iter().enumerate().map(flow).collect::<Result<_, _>>()?;
        Ok(Self { flows, sequence, alternates: table.alternates })
    }

    /// Takes the step with this `index` in place.
    fn advance(
        &mut self,
        cx: &mut Context<'_, T>,
        step: Step,
        index: u64,
        u: &mut [T],
    ) -> Result<(), Cause> {
        let (count, mut node) = (self.sequence.len(), 0.0);
        let is_reversed = self.alternates && index % 2 == 1;
        cx.accuracy.set_inner(true);
        let result = (0..count).try_for_each(|k| {
            let (part, fraction) = self.sequence[if is_reversed { count - 1 - k } else { k }];
            let start = node;
            if part == 0 {
                node += fraction.re;
                node = if (node - 1.0_f64).abs() < 1e-12 { 1.0 } else { node };
            }
            let length = if fraction.im == 0.0 { fraction.re } else { fraction.norm() };
            let times = [step.time(start), step.time(node)];
            self.flows[part].advance(
                cx,
                Step { size: length * step.size, times, turn: fraction / length },
                u,
            )
        });
        cx.accuracy.set_inner(false);
        result
    }
}

impl<T: Scalar> Stepper<T> for Composition<'_, T> {
    fn step(
        &mut self,
        cx: &mut Context<'_, T>,
        step: Step,
        from: &Point<T>,
        to: &mut Point<T>,
        _: &mut [T],
    ) -> Result<(), Cause> {
        to.values.copy_from_slice(&from.values);
        self.advance(cx, step, from.index, &mut to.values)
    }
}

/// A complex splitting of a real problem, which takes the real part after each step.
struct RealPart<'a, C: Scalar> {
    composition: Composition<'a, C>,
    space: &'a dyn duhamel_linalg::Space<C>,
    context: Option<Context<'a, C>>,
    state: Vec<C>,
}

impl<T: Scalar> Stepper<T> for RealPart<'_, T::Complex> {
    fn step(
        &mut self,
        cx: &mut Context<'_, T>,
        step: Step,
        from: &Point<T>,
        to: &mut Point<T>,
        _: &mut [T],
    ) -> Result<(), Cause> {
        let inner = self.context.get_or_insert_with(|| {
            let tolerances = [cx.accuracy.rtol.clone(), cx.accuracy.atol.clone()];
            Context { tally: Default::default(), accuracy: Accuracy::new(self.space, tolerances) }
        });
        let state = sized(&mut self.state, from.values.len());
        state.iter_mut().zip(&from.values).for_each(|(z, x)| *z = x.cast());
        std::mem::swap(&mut inner.tally, &mut cx.tally);
        let result = self.composition.advance(inner, step, from.index, state);
        std::mem::swap(&mut inner.tally, &mut cx.tally);
        to.values.iter_mut().zip(state).for_each(|(x, z)| *x = z.cast());
        result
    }
}
