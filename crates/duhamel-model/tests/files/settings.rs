//! Names, overrides, files of data, frames and snapshots.

use duhamel_linalg::C64;
use duhamel_model::{Deviation, Location, ProblemFile};
use duhamel_pde::Values;

use crate::{SPECTRAL, TIGHT, assert_close, axis, field, initial_rate, model, single, solve};

#[test]
fn parameters_come_in_any_order_and_hide_built_in_names() {
    let text = "
        grid.y = { from = '-pi', to = 'pi', n = '2*half', boundary = 'neumann' }
        fields.i = { rate = 'div(flux) + x*α', initial = 'y^2' }
        time.end = 'x'
        [parameters]
        flux = 'α*grad(i)'
        'α' = 'exp + 1'
        exp = 2
        pi = 2
        half = '0.2/0.1'
        x = 0x10
    ";
    assert_close(&initial_rate(text, &[]).1, &[42.0, 54.0, 54.0, 42.0], 1e-15, "names");
    assert_eq!(model(text, &[]).fields().collect::<Vec<_>>(), [("i", false)]);
}

#[test]
fn a_field_is_complex_if_its_rate_or_its_data_can_be() {
    let text = axis("x", 4, "neumann")
        + &field("follower", "psi", "0")
        + &field("psi", "i*psi", "1")
        + &field("density", "abs(psi)^2 + psi*conj(psi) + re(psi)", "0")
        + &field("seeded", "0", "i")
        + &field("driven", "dxx(driven)", "0")
        + "fields.driven.boundary.x_min.dirichlet = 'exp(i*t)'\ntime.end = 1";
    let kinds =
        [("follower", true), ("psi", true), ("density", false), ("seeded", true), ("driven", true)];
    assert_eq!(model(&text, &[]).fields().collect::<Vec<_>>(), kinds);
    let exact =
        [("fields.follower.exact", "(exp(i*t) - 1)/i"), ("fields.density.exact", "2*t + sin(t)")];
    assert!(solve(&text, &exact).error < 1e-5);
}

#[test]
fn initial_values_may_use_other_fields_and_the_start() {
    let text = single(&field("v", "0", "t"), "0", "2*v + 1");
    assert_eq!(solve(&text, &[("time.start", "-3")]).last(), [-3.0]);
    assert_eq!(initial_rate(&text, &[]).0, [0.0, 1.0]);
}

#[test]
fn overrides_replace_parameters_and_keys() {
    let text = single(&(axis("x", 8, "neumann") + "parameters.a = 1"), "a*u", "1");
    let overrides =
        [("a", "2*b"), ("grid.x.n", "3"), ("time.method", "etdrk4"), ("time.save", "[1, '1/4']")];
    let problem = ProblemFile::parse(&(text.clone() + "parameters.b = 5"), &overrides).unwrap();
    assert_eq!(
        (problem.grid().shape(), problem.method().name(), problem.save_times()),
        (vec![3], "etdrk4", &[0.25, 1.0][..])
    );
    assert_eq!(initial_rate(&text, &[("a", ".5"), ("fields.u.rate", "a - u")]).1, [-0.5; 8]);
    for bad in [
        ("alpha", "1"),
        ("grid.x.m", "1"),
        ("a", "1 +"),
        ("time.rtol", "-1"),
        ("", ""),
        ("time.end.x", "1"),
    ] {
        let error = ProblemFile::parse(&text, &[("a", "1"), bad]).unwrap_err();
        assert_eq!(error.location(), Some(&Location::Override(1)), "{error}");
    }
}

#[test]
fn initial_values_come_from_a_file_of_the_right_shape() {
    let text = single(&(axis("x", 3, "periodic") + &axis("y", 4, "dirichlet")), "-u", "0");
    let problem =
        ProblemFile::parse(&text, &[("fields.u.initial", "{ file = 'u0.npy' }")]).unwrap();
    assert!(problem.discretize().is_err());
    let values = Values::Complex((0..12).map(|k| C64::new(k as f64, 1.0)).collect());
    let load = |shape: &[usize]| {
        let mut problem = problem.clone();
        problem.load_files(|name| {
            (name == "u0.npy").then(|| (shape.to_vec(), values.clone())).ok_or_else(String::new)
        })?;
        problem.discretize()
    };
    assert!(load(&[4, 3]).unwrap_err().to_string().contains("[4, 3]"));
    let frame = load(&[3, 4]).unwrap().start().unwrap().next_frame().unwrap().unwrap();
    assert!(Deviation::between(&frame.fields[0], &values).max < 1e-13);
}

#[test]
fn a_field_without_derivatives_needs_no_chebyshev_conditions() {
    let text = single(&(axis("x", 20, "dirichlet") + &field("v", "-v", "exp(x)")), "dxx(u)", "0");
    assert!(
        solve(&text, &[SPECTRAL, ("fields.v.exact", "exp(x - t)"), TIGHT[0], TIGHT[1]]).error
            < 1e-8
    );
}

#[test]
fn a_refined_run_estimates_the_error_in_space() {
    let text = single(&axis("x", 20, "dirichlet"), "dxx(u)/10", "sin(pi*x)")
        + "fields.u.exact = 'exp(-pi^2*t/10)*sin(pi*x)'\ntime.save = [1]";
    let coarse = ProblemFile::parse(&text, &[]).unwrap();
    let fine = coarse.refined().unwrap().tightened(0.01);
    let last = |problem: &ProblemFile| {
        problem
            .discretize()
            .unwrap()
            .start()
            .unwrap()
            .next_frame()
            .unwrap()
            .unwrap()
            .fields
            .remove(0)
    };
    let change = Deviation::between(
        &last(&coarse),
        &fine.grid().resample(&last(&fine), coarse.grid()).unwrap(),
    );
    approx::assert_relative_eq!(
        change.max * 4.0 / 3.0,
        solve(&text, &[]).error,
        max_relative = 0.01
    );
}

#[test]
fn a_resumed_run_gives_the_same_frames() {
    for rate in ["0.1*dxx(u) + u - u^3", "dx(u^2*dx(u))"] {
        let text = single(&axis("x", 32, "neumann"), rate, "1 + cos(pi*x)/2") + "time.save = 9";
        let (whole, model) = (solve(&text, &[]).frames, model(&text, &[]));
        let mut run = model.start().unwrap();
        (0..4).for_each(|_| drop(run.next_frame()));
        let mut resumed = model.resume(&run.snapshot()).unwrap();
        assert_eq!(
            std::iter::from_fn(|| resumed.next_frame().unwrap()).collect::<Vec<_>>(),
            whole[4..]
        );
    }
}
