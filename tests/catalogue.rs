//! Each problem file in examples/, against an exact solution, a conserved quantity or an order.

use std::collections::BTreeSet;
use std::path::Path;

use duhamel_model::{Deviation, Frame, Model, ProblemFile};
use duhamel_pde::{Direction, Grid};

type Overrides<'a> = &'a [(&'a str, &'a str)];

fn folder() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/examples"))
}

/// The example with its grid `coarsened` by that factor along each axis.
fn problem(name: &str, coarsened: usize, overrides: Overrides) -> ProblemFile {
    let text = std::fs::read_to_string(folder().join(name).with_extension("toml")).unwrap();
    let grid = ProblemFile::parse(&text, overrides).unwrap().grid().clone();
    let size = |(direction, axis): (Direction, &duhamel_pde::Axis)| {
        (format!("grid.{direction}.n"), (axis.points() / coarsened).to_string())
    };
    let sizes: Vec<_> = grid.axes().map(size).collect();
    let sizes = sizes.iter().map(|(key, n)| (key.as_str(), n.as_str()));
    ProblemFile::parse(&text, &overrides.iter().copied().chain(sizes).collect::<Vec<_>>()).unwrap()
}

/// The model, and its first and last frames.
fn ends(problem: &ProblemFile) -> (Model, [Frame; 2]) {
    let model = problem.discretize().unwrap();
    let mut run = model.start().unwrap();
    let mut frames = std::iter::from_fn(|| run.next_frame().unwrap());
    let ends = [frames.next().unwrap(), frames.last().unwrap()];
    drop(run);
    (model, ends)
}

/// The relative error of the first field at the end.
fn error(problem: &ProblemFile) -> f64 {
    let (model, [_, last]) = ends(problem);
    model.deviations(&last)[0].unwrap().relative
}

/// Each with the factor that it is coarsened by, the error there, and the order from half as many points.
const EXACT: [(&str, usize, f64, f64); 11] = [
    ("heat_2d", 2, 3e-4, 2.0),
    ("heat_3d", 4, 1e-2, 2.0),
    ("heat_variable", 2, 1e-5, 4.0),
    ("advection_diffusion", 2, 8e-2, 2.0),
    ("burgers_viscous", 2, 3e-4, 2.0),
    ("burgers_inviscid", 2, 4e-2, 0.5),
    ("fisher_kpp", 2, 3e-4, 2.0),
    ("kdv", 2, 3e-5, 5.0),
    ("schroedinger", 4, 1e-4, 8.0),
    ("nonlinear_schroedinger", 1, 3e-5, 6.0),
    ("wave", 4, 4e-2, 2.0),
];

#[test]
fn errors_against_exact_solutions_fall_at_the_order_of_the_scheme() {
    for (name, coarsened, bound, order) in EXACT {
        let [coarse, fine] =
            [2, 1].map(|k| error(&problem(name, k * coarsened, &[("time.save", "2")])));
        assert!(
            fine < bound && (coarse / fine).log2() > order - 0.3,
            "{name}: {coarse:e}, {fine:e}"
        );
    }
}

/// The value at one point of a conserved quantity, given the fields there and x and y.
type Density = fn(&[f64], [f64; 2]) -> f64;

const CONSERVED: [(&str, usize, Overrides, Density); 9] = [
    ("acoustics", 4, &[], |f, _| f[0] * f[0] / 4.0 + f[1] * f[1] + f[2] * f[2]),
    ("maxwell", 4, &[], |f, [x, y]| {
        (1.6 - 0.6 * ((x.hypot(y) - 0.5) / 0.05).tanh()) * f[0] * f[0] + f[1] * f[1] + f[2] * f[2]
    }),
    ("navier_stokes", 5, &[], |f, _| f[0]),
    ("navier_stokes", 5, &[], |f, _| f[2]),
    ("keller_segel", 3, &[("time.end", "4")], |f, _| f[0]),
    ("cahn_hilliard", 4, &[("time.end", "40")], |f, _| 1.0 + f[0]),
    ("kuramoto_sivashinsky", 4, &[("time.end", "40")], |f, _| 1.0 + f[0]),
    ("porous_medium", 10, &[], |f, _| f[0]),
    ("robertson", 10, &[], |f, _| f[0] + f[1] + f[2]),
];

fn total(grid: &Grid, frame: &Frame, density: Density) -> f64 {
    let (xs, mut ys) = (grid.coordinates(Direction::X), grid.coordinates(Direction::Y));
    ys.resize(ys.len().max(1), 0.0);
    let at = |k: usize| frame.fields.iter().map(|f| f.as_real().unwrap()[k]).collect::<Vec<_>>();
    (0..grid.points()).map(|k| density(&at(k), [xs[k / ys.len()], ys[k % ys.len()]])).sum()
}

#[test]
fn conserved_quantities_stay_while_the_fields_move() {
    for (name, coarsened, overrides, density) in CONSERVED {
        let problem = problem(name, coarsened, overrides);
        let (_, [first, last]) = ends(&problem);
        let [before, after] = [&first, &last].map(|frame| total(problem.grid(), frame, density));
        assert!((after / before - 1.0).abs() < 1e-5, "{name}: from {before} to {after}");
        assert!(Deviation::between(&last.fields[0], &first.fields[0]).relative > 0.05, "{name}");
    }
}

/// Those without either, each with the factor for the coarsest of three grids.
const CONVERGENT: [(&str, usize, Overrides); 4] = [
    (
        "allen_cahn",
        16,
        &[("width", "0.1"), ("time.end", "2"), ("fields.u.initial", "cos(pi*x)*cos(2*pi*y)/2")],
    ),
    ("brusselator", 8, &[("time.end", "1")]),
    ("gray_scott", 4, &[("time.end", "20")]),
    ("flame", 4, &[("time.end", "0.1")]),
];

#[test]
fn finer_grids_converge_with_order_two() {
    for (name, coarsened, overrides) in CONVERGENT {
        let problems = [1, 2, 4].map(|k| problem(name, coarsened / k, overrides).tightened(0.1));
        let [a, b, c] = problems.each_ref().map(|problem| {
            problem.grid().resample(&ends(problem).1[1].fields[0], problems[0].grid()).unwrap()
        });
        let order =
            (Deviation::between(&a, &b).relative / Deviation::between(&b, &c).relative).log2();
        assert!((order - 2.0).abs() < 0.25, "{name}: order {order}");
    }
}

#[test]
fn the_drop_in_a_porous_medium_keeps_barenblatt_s_shape() {
    // The error at its vertical edges depends on where they fall between points, and shows no order.
    assert!(error(&problem("porous_medium", 10, &[])) < 1e-2);
}

#[test]
fn the_shock_tube_has_the_plateau_of_the_riemann_problem() {
    // Between the contact and the shock, Sod's problem has ρ = 0.26557 and u = 0.92745.
    let (_, [_, last]) = ends(&problem("navier_stokes", 2, &[]));
    let [rho, m] = [0, 1].map(|field| last.fields[field].as_real().unwrap()[193]);
    assert!((rho - 0.26557).abs() < 2e-3 && (m / rho - 0.92745).abs() < 5e-3, "{rho}, {m}");
}

#[test]
fn four_phase_transport_matches_the_matrix_exponential() {
    // The reference is exp(A + B)u(0) for the points j/32, with zeros at j = 0 and 32. A ghost cell
    // is zero under the condition u + (h/2)·∂u/∂n = 0.
    let walls = "{ x_min.robin = [1, '1/64', 0], x_max.robin = [1, '1/64', 0] }";
    let grid =
        [("grid.x.from", "1/64"), ("grid.x.to", "63/64"), ("grid.x.n", "31"), ("time.save", "2")];
    let rest =
        [("fields.c1.boundary", walls), ("fields.c2.boundary", walls), ("time.rtol", "1e-9")];
    for (method, tolerance) in [("auto", 1e-8), ("iter-one", 1e-6)] {
        let overrides =
            [&grid[..], &rest, &[("time.method", method), ("time.atol", "1e-11")]].concat();
        let (_, [_, last]) = ends(&problem("four_phase_transport", 1, &overrides));
        let values = || last.fields.iter().flat_map(|field| field.as_real().unwrap()).copied();
        approx::assert_relative_eq!(
            values().fold(0.0, f64::max),
            0.044_589_183_92,
            max_relative = tolerance
        );
        approx::assert_relative_eq!(values().sum::<f64>(), 3.431_713_766, max_relative = tolerance);
    }
}

#[test]
fn every_file_is_tested() {
    let tested = EXACT.map(|case| case.0).into_iter().chain(CONSERVED.map(|case| case.0));
    let tested = tested.chain(CONVERGENT.map(|case| case.0)).chain(["four_phase_transport"]);
    let names = std::fs::read_dir(folder()).unwrap().map(|entry| entry.unwrap().file_name());
    let files = names.filter_map(|name| Some(name.to_str()?.strip_suffix(".toml")?.to_owned()));
    assert_eq!(files.collect::<BTreeSet<_>>(), tested.map(str::to_owned).collect());
}
