//! Stepping allocates nothing once it is warm.

use duhamel_integrate::{Adaptivity, Method, Problem, SemilinearProblem, Solver};
use duhamel_linalg::{C64, Scalar};

use crate::problems::*;

/// The allocations in some steps and their dense output, if the method applies.
fn allocations<T: Scalar>(problem: &dyn Problem<T>, start: &[T], method: &Method) -> Option<u64> {
    let options = within(1e-5).with_method(method.clone()).with_max_step(0.01);
    let options = if method.adaptivity() == Adaptivity::FixedStep {
        options.with_step(0.01)
    } else {
        options
    };
    let mut solver = Solver::new(problem, start, 0.0..=1.0, &options).ok()?;
    let mut inside = start.to_vec();
    let mut run = |steps| {
        for _ in 0..steps {
            solver.step().unwrap();
            let (before, after) = solver.last_step().into_inner();
            solver.interpolate(0.3 * before + 0.7 * after, &mut inside).unwrap();
        }
    };
    run(20);
    Some(allocation_counter::measure(|| run(5)).count_total)
}

#[test]
fn no_method_allocates_in_later_steps() {
    let (brusselator, start) = brusselator(16);
    let [a, b] = [[0.0, 1.0, -1.0, 0.0], [-1.0, 0.0, 0.0, 2.0]].map(|entries| dense(&entries));
    let linear = SemilinearProblem::new(a, SemilinearProblem::linear(b));
    let counts = Method::all().iter().map(|method| {
        let counts = [
            allocations(&brusselator, &start, method),
            allocations(&spiral(), &SPIRAL_START, method),
            allocations(&linear, &[C64::ONE, C64::I], method),
        ];
        (method.name(), counts)
    });
    let allocating: Vec<_> =
        counts.filter(|(_, counts)| counts.iter().flatten().any(|&count| count > 0)).collect();
    assert!(allocating.is_empty(), "{allocating:?}");
}
