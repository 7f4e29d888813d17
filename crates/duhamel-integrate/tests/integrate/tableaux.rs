//! The order conditions of exponential tableaux, and the calls that they cost.

use duhamel_integrate::{Adaptivity, Family, Method, Options, Tableau, phi, solve};

use crate::problems::*;

/// (name, stiff order, calls without an estimate, calls with one).
const FACTS: &[(&str, usize, u64, u64)] = &[
    ("exp-euler", 1, 1, 0),
    ("etd2rk", 2, 2, 2),
    ("etd3-heun", 3, 3, 0),
    ("etdrk3", 2, 3, 0),
    ("etdrk4", 2, 4, 0),
    ("krogstad", 3, 4, 0),
    ("etd34", 3, 4, 5),
    ("hochost4", 4, 6, 0),
    ("etd35", 3, 6, 7),
    ("exprk5s8", 5, 10, 0),
    ("exprk54", 5, 10, 11),
    ("lawson4", 1, 4, 0),
    ("exp-ab2", 2, 1, 0),
    ("exp-ab3", 3, 1, 0),
    ("exp-ab4", 4, 1, 0),
    ("rosenbrock-euler", 2, 1, 0),
    ("exprb32", 3, 2, 2),
    ("exprb42", 4, 2, 2),
    ("exprb43", 4, 3, 4),
    ("pexprb43", 4, 2, 3),
    ("epirk4s3a", 4, 2, 3),
    ("exprb53s3", 5, 3, 4),
    ("exprb54s3", 5, 3, 4),
    ("exprb54s4", 5, 4, 5),
    ("epi3", 3, 2, 2),
    ("epirk5s3", 3, 4, 0),
    ("epirk5s3-2016", 5, 3, 0),
    ("epirk5p1", 3, 3, 3),
    ("exp4", 3, 3, 3),
];

#[test]
fn every_tableau_has_its_stiff_order_and_its_count_of_calls() {
    use Family::{ExponentialMultistep, ExponentialRosenbrock, ExponentialRungeKutta};
    let families = [ExponentialRungeKutta, ExponentialMultistep, ExponentialRosenbrock];
    for method in Method::all().iter().filter(|method| families.contains(&method.family())) {
        let &(_, stiff_order, plain, estimating) =
            FACTS.iter().find(|facts| facts.0 == method.name()).unwrap();
        assert_eq!(method.stiff_order(), Some(stiff_order), "{method}");
        let calls = |steps| fixed(&spiral(), &SPIRAL_START, method, steps).report().work.phi_calls;
        assert_eq!(calls(5) - calls(4), plain, "{method}");
        assert_eq!(
            matches!(method.adaptivity(), Adaptivity::Embedded(_)),
            estimating > 0,
            "{method}"
        );
        if estimating > 0 {
            let options = within(1e-3).with_method(method.clone());
            let work =
                solve(&spiral(), &SPIRAL_START, &[0.0, 1.0], &options).unwrap().report().work;
            assert_eq!(work.phi_calls, estimating * (work.steps + work.rejected), "{method}");
        }
    }
}

#[test]
fn every_estimate_has_its_order() {
    for method in Method::all() {
        let Adaptivity::Embedded(order) = method.adaptivity() else { continue };
        // Steps grow as the tolerance to the power 1/(order + 1).
        let loose = [1e-5, 1e-7, 1e-9, 1e-10][order - 1];
        let steps = [loose, loose / 100.0].map(|tolerance| {
            let options = within(tolerance).with_method(method.clone());
            solve(&spiral(), &SPIRAL_START, &[0.0, 1.0], &options).unwrap().report().work.steps
                as f64
        });
        let seen = 2.0 / (steps[1] / steps[0]).log10() - 1.0;
        assert!(
            (seen - order as f64).abs() < 0.6,
            "{method} has an estimate of order {seen}: {steps:?}"
        );
    }
}

/// The second-order family of Hochbruck and Ostermann (2005), with a last weight of `slip` too much.
fn second_order(c: f64, slip: f64) -> Tableau {
    let last = || (1.0 / c + slip) * phi(2);
    Tableau::new("mine", 2)
        .stage(c, [c * phi(1).at(c)])
        .weights([phi(1) - last(), last()])
        .embedded(1, [phi(1)])
}

#[test]
fn a_tableau_of_ones_own_is_checked_and_runs() {
    assert_eq!(second_order(0.4, 0.0).stiff_order(), 2);
    assert_eq!(second_order(0.4, 0.0).embedded_stiff_order(), Some(1));
    assert_eq!(second_order(0.4, 1e-6).stiff_order(), 1);
    let options =
        Options::default().with_method(Method::exponential(second_order(0.4, 0.0)).unwrap());
    let solution = solve(&spiral(), &SPIRAL_START, &[0.0, 1.0], &options).unwrap();
    assert!(distance(solution.last(), &SPIRAL_END) < 1e-5);
    assert_eq!(solution.report().method, "mine");
}

#[test]
fn an_unsound_tableau_is_refused() {
    let euler = || Tableau::new("euler", 1);
    for tableau in [
        euler(),
        euler().weights([phi(2)]),
        euler().weights([phi(1) / 2.0, phi(1) / 2.0]),
        euler().weights([40320.0 * phi(8)]),
        euler().stage(f64::NAN, [phi(1)]).weights([phi(1)]),
        euler().weights([phi(1)]).embedded(1, [phi(1)]),
        second_order(0.4, 1e-3),
        Tableau::rosenbrock("overrated", 3).stage(1.0, [phi(1)]).weights([phi(1), phi(3)]),
        second_order(1.0, 0.0).embedded(1, [phi(1) - phi(2), phi(2)]),
        (0..16).fold(euler(), |tableau, _| tableau.stage(1.0, [phi(1)])).weights([phi(1)]),
    ] {
        assert!(Method::exponential(tableau).unwrap_err().is_bad_input());
    }
}

#[test]
fn names_lead_back_to_their_methods() {
    for method in Method::all() {
        assert_eq!(&method.to_string().parse::<Method>().unwrap(), method);
    }
    assert!("etdrk5".parse::<Method>().unwrap_err().to_string().contains("etdrk5"));
}
