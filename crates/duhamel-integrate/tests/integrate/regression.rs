//! Every method against errors from an independent implementation.
//!
//! Each row holds the error at t = 1 after 16 and 32 steps on a stiff problem, and after 32 and 64
//! steps on the spiral. A zero stands where the method does not apply.

use std::f64::consts::PI;

use duhamel_integrate::{FnProblem, Method, Problem, SemilinearProblem, SplitProblem};
use duhamel_linalg::{C64, Scalar};

use crate::problems::*;

fn by(name: &str) -> Method {
    name.parse().unwrap()
}

fn parabolic_rows() -> Vec<(Method, [f64; 4])> {
    vec![
        (by("exp-euler"), [2.154e-2, 1.039e-2, 4.960e-2, 2.548e-2]),
        (by("etd2rk"), [5.748e-4, 1.467e-4, 4.618e-4, 1.169e-4]),
        (by("etd3-heun"), [2.107e-5, 2.643e-6, 9.555e-6, 1.181e-6]),
        (by("etdrk3"), [2.148e-6, 6.624e-7, 1.271e-5, 1.595e-6]),
        (by("etdrk4"), [5.246e-7, 1.127e-7, 1.473e-7, 9.028e-9]),
        (by("krogstad"), [6.216e-7, 3.782e-8, 1.127e-7, 6.819e-9]),
        (by("etd34"), [6.216e-7, 3.782e-8, 1.127e-7, 6.819e-9]),
        (by("hochost4"), [3.554e-7, 2.178e-8, 6.529e-8, 3.864e-9]),
        (by("etd35"), [9.019e-9, 5.638e-10, 5.860e-10, 3.356e-11]),
        (by("exprk5s8"), [2.892e-10, 9.888e-12, 4.483e-10, 1.346e-11]),
        (by("lawson4"), [4.668e-2, 2.144e-2, 1.064e-7, 6.412e-9]),
        (by("exp-ab2"), [1.106e-3, 2.686e-4, 2.995e-3, 7.483e-4]),
        (by("exp-ab3"), [6.092e-5, 7.477e-6, 6.573e-4, 8.457e-5]),
        (by("exp-ab4"), [3.454e-6, 2.146e-7, 3.640e-5, 2.477e-6]),
        (by("rosenbrock-euler"), [4.948e-4, 1.171e-4, 1.328e-3, 3.284e-4]),
        (by("exprb32"), [2.428e-6, 2.959e-7, 1.930e-5, 2.373e-6]),
        (by("exprb42"), [2.023e-7, 1.283e-8, 1.156e-6, 7.148e-8]),
        (by("exprb43"), [1.880e-8, 1.030e-9, 4.473e-7, 2.753e-8]),
        (by("pexprb43"), [3.438e-8, 1.977e-9, 1.166e-6, 7.204e-8]),
        (by("epirk4s3a"), [2.180e-8, 1.253e-9, 1.138e-6, 7.002e-8]),
        (by("exprb53s3"), [3.479e-9, 1.302e-10, 1.163e-8, 3.612e-10]),
        (by("exprb54s4"), [2.928e-10, 9.792e-12, 8.685e-9, 2.676e-10]),
        (by("epi3"), [2.173e-5, 2.697e-6, 2.150e-5, 2.660e-6]),
        (by("epirk5s3"), [1.171e-7, 1.438e-8, 1.211e-8, 3.752e-10]),
        (by("epirk5s3-2016"), [1.730e-8, 6.460e-10, 3.883e-8, 1.202e-9]),
        (by("epirk5p1"), [7.884e-7, 1.005e-7, 2.892e-9, 8.519e-11]),
        (by("exp4"), [7.930e-6, 1.004e-6, 1.912e-7, 1.166e-8]),
        (by("yoshida4"), [0.0, 0.0, 9.092e-7, 5.677e-8]),
        (Method::sdc(1), [5.922e-3, 2.977e-3, 6.276e-2, 3.226e-2]),
        (Method::sdc(2), [3.879e-4, 1.165e-4, 3.670e-4, 8.047e-5]),
        (Method::sdc(3), [3.592e-5, 6.004e-6, 8.392e-6, 1.022e-6]),
        (Method::sdc(4), [1.116e-5, 2.922e-6, 1.062e-7, 5.838e-9]),
        (Method::sdc_split(1), [7.087e-3, 3.478e-3, 2.887e-2, 1.457e-2]),
        (Method::sdc_split(2), [5.498e-4, 1.597e-4, 1.212e-4, 3.232e-5]),
        (Method::sdc_split(3), [5.578e-5, 8.748e-6, 8.929e-7, 1.209e-7]),
        (Method::sdc_split(4), [1.068e-5, 2.194e-6, 1.517e-8, 8.902e-10]),
        (Method::taylor(2), [0.0, 0.0, 6.838e-4, 1.611e-4]),
        (by("imex-euler"), [3.725e-2, 1.886e-2, 1.617e-1, 8.698e-2]),
        (by("cnab2"), [1.194e-3, 3.034e-4, 3.242e-3, 8.159e-4]),
        (by("sbdf2"), [2.279e-3, 5.879e-4, 5.985e-3, 1.499e-3]),
        (by("sbdf3"), [1.392e-4, 1.823e-5, 1.296e-3, 1.672e-4]),
        (by("sbdf4"), [8.472e-6, 5.637e-7, 8.203e-5, 5.677e-6]),
        (by("ars222"), [1.063e-3, 2.785e-4, 1.181e-3, 2.938e-4]),
        (by("ars443"), [3.470e-4, 8.814e-5, 5.935e-5, 7.337e-6]),
        (by("ark436"), [9.254e-5, 2.345e-5, 5.490e-8, 3.007e-9]),
        (Method::iter_one(Some(1)), [1.300e-3, 6.235e-4, 4.960e-2, 2.548e-2]),
        (Method::iter_one(Some(2)), [1.560e-5, 3.921e-6, 8.342e-5, 2.071e-5]),
        (Method::iter_one(Some(3)), [1.441e-7, 1.876e-8, 9.426e-6, 1.174e-6]),
        (Method::iter_one(Some(4)), [1.092e-9, 7.273e-11, 7.459e-9, 3.975e-10]),
    ]
}

fn linear_rows() -> Vec<(Method, [f64; 4])> {
    vec![
        (by("lie"), [6.858e-3, 3.181e-3, 3.981e-2, 1.955e-2]),
        (by("strang"), [5.481e-4, 1.367e-4, 7.921e-5, 1.979e-5]),
        (by("alternating-lie"), [2.208e-3, 5.481e-4, 3.177e-4, 7.921e-5]),
        (by("blanes-moan4"), [5.687e-8, 3.588e-9, 2.643e-9, 1.651e-10]),
        (by("complex4"), [2.550e-7, 1.643e-8, 4.514e-9, 2.822e-10]),
        (Method::iter_two(Some(2)), [3.279e-4, 7.607e-5, 0.0, 0.0]),
        (Method::iter_two(Some(3)), [2.472e-5, 3.100e-6, 0.0, 0.0]),
    ]
}

/// Checks the errors in two columns of the `rows`, the first of them after this many `steps`.
fn check<T: Scalar>(
    problem: &dyn Problem<T>,
    [start, end]: [&[f64]; 2],
    rows: &[(Method, [f64; 4])],
    column: usize,
    steps: u32,
) {
    let start: Vec<T> = start.iter().map(|&x| T::from_f64(x)).collect();
    let mut misses = Vec::new();
    for (method, errors) in rows.iter().filter(|(_, errors)| errors[column] > 0.0) {
        for (steps, expected) in [steps, 2 * steps].into_iter().zip(&errors[column..]) {
            let found: Vec<f64> =
                fixed(problem, &start, method, steps).last().iter().map(|x| x.re()).collect();
            let error = distance(&found, end);
            if (error - expected).abs() > 1e-3 * expected + 5e-13 {
                misses
                    .push(format!("{method}, {steps} steps: {error:.3e} in place of {expected:e}"));
            }
        }
    }
    assert!(misses.is_empty(), "{misses:#?}");
}

#[test]
fn errors_on_the_parabolic_problem() {
    let ends = [0.0, 1.0].map(parabolic_solution);
    check(&parabolic(laplacian(1.0)), [&ends[0], &ends[1]], &parabolic_rows(), 0, 16);
}

#[test]
fn errors_on_the_parabolic_problem_in_transform_space() {
    let ends = [0.0, 1.0].map(parabolic_solution);
    let mut rows = parabolic_rows();
    rows.retain(|(method, _)| method.family() != duhamel_integrate::Family::ExponentialRosenbrock);
    check(&parabolic(SineLaplacian::new()), [&ends[0], &ends[1]], &rows, 0, 16);
}

#[test]
fn errors_on_a_stiff_linear_problem() {
    let (a, b) = (laplacian(0.1), diagonal(grid().map(|x| 2.0 * (2.0 * PI * x).cos())));
    let start: Vec<f64> = grid().map(|x| (PI * x).sin()).collect();
    let end = exponential(&sum(&a, &b), 1.0, &start);
    assert!((end[POINTS / 2] - 0.133_834_234_558).abs() < 1e-12);
    let complex = SemilinearProblem::<C64>::new(a.cast(), SemilinearProblem::linear(b.cast()));
    let problem =
        SplitProblem::new(SemilinearProblem::linear(a)).with_part(SemilinearProblem::linear(b));
    check(&problem.with_complex_form(complex), [&start, &end], &linear_rows(), 0, 16);
}

#[test]
fn errors_on_the_spiral() {
    let (complex, real): (Vec<_>, _) = parabolic_rows()
        .into_iter()
        .chain(linear_rows())
        .partition(|(method, _)| method.name() == "complex4");
    check(&spiral::<f64>(), [&SPIRAL_START, &SPIRAL_END], &real, 2, 32);
    check(&spiral::<C64>(), [&SPIRAL_START, &SPIRAL_END], &complex, 2, 32);
}

#[test]
fn errors_of_the_taylor_series_on_a_linear_problem() {
    let (up, down) = (3f64.exp(), (-2f64).exp());
    let end = [0.4 * (up - down), 0.4 * up + 0.6 * down];
    let problem = SemilinearProblem::<f64>::linear(dense(&[1.0, 2.0, 3.0, 0.0]));
    check(&problem, [&[0.0, 1.0], &end], &[(by("taylor4"), [1.437e-5, 9.335e-7, 0.0, 0.0])], 0, 32);
}

#[test]
fn methods_without_reference_errors_show_their_order() {
    for method in ["exprk54", "esdirk436", "ssprk3", "rk4", "dopri5"].map(by) {
        let errors = [64, 128].map(|steps| {
            distance(fixed(&spiral(), &SPIRAL_START, &method, steps).last(), &SPIRAL_END)
        });
        let order = (errors[0] / errors[1]).log2();
        assert!((order - method.order().unwrap() as f64).abs() < 0.3, "{method} has order {order}");
    }
}

#[test]
fn errors_of_the_methods_behind_kss_on_van_der_pol() {
    let problem = FnProblem::new(2, |_, u: &[f64], rate| {
        rate.copy_from_slice(&[u[1], (1.0 - u[0] * u[0]) * u[1] - u[0]])
    });
    let run = |name, steps| fixed(&problem, &[2.0, 0.0], &by(name), steps).last().to_vec();
    let exact = run("dopri5", 2000);
    let error = |u: Vec<f64>| (u[0] - exact[0]).hypot(u[1] - exact[1]);
    let errors = |name| [16, 32, 64].map(|steps| error(run(name, steps)));
    let [coarse, _, fine] = errors("epi3");
    assert!(((coarse / fine).log2() / 2.0 - 3.0).abs() < 0.2, "{coarse:e}, {fine:e}");
    for (error, expected) in errors("epirk5s3").into_iter().zip([3.3e-9, 1.0e-10, 3.3e-12]) {
        assert!((error / expected - 1.0).abs() < 0.1, "{error:e} in place of {expected:e}");
    }
}
