//! What `auto` chooses, and that every named method can be reached.

use duhamel_integrate::Family;
use duhamel_matfun::EngineKind;

use crate::{TIGHT, axis, field, single, solve, try_solve};

#[test]
fn constant_stiff_terms_take_the_transform_path() {
    let plane = axis("x", 40, "neumann") + &axis("y", 30, "dirichlet");
    let wave = single(&(plane.clone() + &field("v", "laplace(u) - sin(u)", "0")), "v", "sin(pi*y)");
    for text in [single(&plane, "0.1*laplace(u) + u - u^3 - u*dx(u)", "sin(pi*y)*cos(pi*x)"), wave]
    {
        let report = solve(&text, &[]).report;
        assert_eq!(report.engine, Some(EngineKind::Transform));
        assert!(report.work.steps < 100 && report.work.jacobians == 0, "{report:?}");
    }
}

#[test]
fn stiff_reactions_lead_to_a_rosenbrock_method() {
    let text = axis("x", 50, "neumann")
        + &field("a", "0.01*dxx(a) - 0.04*a + 1e4*b*c", "1 + cos(pi*x)/2")
        + &field("b", "0.01*dxx(b) + 0.04*a - 1e4*b*c - 3e7*b^2", "0")
        + &field("c", "0.01*dxx(c) + 3e7*b^2", "0")
        + "time.end = 1000";
    let outcome = solve(&text, &[]);
    assert!(outcome.report.work.steps < 2000, "{:?}", outcome.report);
    let total: f64 =
        outcome.frames[1].fields.iter().flat_map(|field| field.as_real().unwrap()).sum();
    assert!((total / 50.0 - 1.0).abs() < 1e-6);
    // By then diffusion has evened out the mixture, which is close to that of the plain kinetics.
    assert!((outcome.last()[0] - 0.3369).abs() < 0.01);
}

#[test]
fn nonlinear_diffusion_takes_few_steps() {
    let text = single(&axis("x", 1000, "neumann"), "dx(u^2*dx(u))", "1 + cos(pi*x)/2");
    let outcome = solve(&text, &[]);
    assert!(outcome.report.work.steps < 500, "{:?}", outcome.report);
    assert!((outcome.last().iter().sum::<f64>() / 1000.0 - 1.0).abs() < 1e-6);
    assert!(outcome.last().iter().all(|u| (u - 1.0).abs() < 1e-4));
}

#[test]
fn a_reaction_term_is_stiff_unless_a_nonlinear_one_cancels_it() {
    let step = |rate, initial| {
        let overrides = [("time.method", "exp-euler"), ("time.step", "1")];
        solve(&single("", rate, initial), &overrides).last()[0]
    };
    // One step from u is u + φ₁(a)·F(u), where a is the linear part.
    assert!((step("u^2 - 1000*u", "1") - 1e-3).abs() < 1e-12);
    assert!(step("u^2 - 3*u", "2").abs() < 1e-12);
}

#[test]
fn a_conservation_law_is_not_taken_for_stiff() {
    for rate in ["-upwind(u^2/2, x)", "-muscl(u^2/2, x)"] {
        let outcome = solve(&single(&axis("x", 64, "periodic"), rate, "1 + sin(x)/2"), &[]);
        assert_eq!(outcome.report.work.jacobians, 0, "{rate}");
        assert!((outcome.last().iter().sum::<f64>() - 64.0).abs() < 1e-10, "{rate}");
    }
}

#[test]
fn a_short_pulse_is_not_stepped_over() {
    for pulse in ["if(0.503 < t < 0.504, 1000, 0)", "1000*(abs(t - 0.5) < 5e-4)"] {
        let outcome =
            solve(&single(&axis("x", 8, "neumann"), &format!("dxx(u) + {pulse}"), "0"), &[]);
        assert!((outcome.last()[3] - 1.0).abs() < 1e-6, "{pulse}");
    }
}

#[test]
fn nor_is_a_pulse_of_any_other_shape() {
    let root_pi = std::f64::consts::PI.sqrt();
    // Each with its integral from 0 to 1.
    for (pulse, area) in [
        ("if(sin(40*pi*t) > 0.9, 1, 0)", 0.9_f64.acos() / std::f64::consts::PI),
        ("cos(2e3*pi*t) < -0.999999", 0.999_999_f64.acos() / std::f64::consts::PI),
        ("0.25 < t^2 < 0.2501", 0.2501_f64.sqrt() - 0.5),
        ("max(0, 1 - 1e8*(t - 0.37)^2)", 4e-4 / 3.0),
        ("exp(-((t - 0.37)/1e-4)^2)", 1e-4 * root_pi),
        ("exp(-((t - 0.37)/1e-4)^2 + log(2*x))", 1e-4 * root_pi),
        ("sech(1e4*(t - 0.37))^2", 2e-4),
        ("tanh(1e5*(t - 0.37)) - tanh(1e5*(t - 0.371))", 2e-3),
        ("1/(1 + 1e8*(t - 0.37)^2)^4", 1e-4 * 5.0 * std::f64::consts::PI / 16.0),
        ("cos(t - 0.37)^2e8", 1e-4 * root_pi),
    ] {
        let found = solve(&single(&axis("x", 1, "neumann"), pulse, "0"), &[]).last()[0];
        assert!((found / area - 1.0).abs() < 1e-4, "{pulse}: {found}, not {area}");
    }
}

#[test]
fn a_slow_source_leaves_fixed_steps_alone() {
    let text = single("", "exp(sin(9*t)) + tanh(3*t - 1) + 1/(2 + cos(7*t)) - u", "0");
    assert_eq!(solve(&text, &[("time.step", "0.1")]).report.work.steps, 10);
}

#[test]
fn every_method_solves_a_problem_that_it_suits() {
    let ring = axis("x", 12, "periodic") + &axis("y", 8, "periodic");
    let start = "0.5 + sin(x)*cos(y)/3";
    let texts = [
        single(&ring, "0.1*laplace(u) + u*(1 - u)", start),
        single(&ring, "['-dx(u)', '-cos(x)*dy(u)']", start),
        single(&ring, "['i*laplace(u)', 'i*abs(u)^2*u']", start),
    ];
    let references =
        texts.clone().map(|text| solve(&text, &[TIGHT[0], TIGHT[1], ("time.end", "0.2")]));
    for method in duhamel_model::methods() {
        let overrides = [
            ("time.method", method.name()),
            ("time.step", "0.02"),
            ("time.end", "0.2"),
            TIGHT[0],
            TIGHT[1],
        ];
        let mut solved = 0;
        for (text, reference) in texts.iter().zip(&references) {
            match try_solve(text, &overrides) {
                Ok(outcome) => {
                    let bound = 0.02_f64.powi(method.order().unwrap_or(4).min(4) as i32) * 10.0;
                    assert!(
                        outcome.distance(reference) < bound,
                        "{method}: {:e} on\n{text}",
                        outcome.distance(reference)
                    );
                    solved += 1;
                }
                Err(error) => assert!(
                    matches!(
                        error.solver_error(),
                        Some(duhamel_integrate::Error::Unsuitable { .. })
                    ),
                    "{error}"
                ),
            }
        }
        assert!(
            solved >= if method.family() == Family::ExponentialRungeKutta { 3 } else { 1 },
            "{method}"
        );
    }
}

#[test]
fn parts_are_taken_in_their_order() {
    let step = |rate, method| {
        solve(
            &single("", rate, "1"),
            &[("time.method", method), ("time.step", "1"), TIGHT[0], TIGHT[1]],
        )
        .last()[0]
    };
    let decay = (-1.0_f64).exp();
    assert!((step("['-u', '1']", "lie") - (decay + 1.0)).abs() < 1e-9);
    assert!((step("['1', '-u']", "lie") - 2.0 * decay).abs() < 1e-9);
    assert!((step("['-3*u', '-u/2']", "imex-euler") - 0.5 / 4.0).abs() < 1e-12);
    assert!((step("['-u', '2*u']", "exp-euler") - (decay + 2.0 * (1.0 - decay))).abs() < 1e-12);
}

#[test]
fn negative_steps_refuse_diffusion_however_mild() {
    let ring = axis("x", 8, "periodic");
    for method in ["yoshida4", "blanes-moan4"] {
        let run = |rate: &str| {
            let overrides = [("time.method", method), ("time.step", "0.25")];
            try_solve(&single(&ring, rate, "2 + sin(x)"), &overrides).map(drop)
        };
        for rate in [
            "1e-4*dxx(u) - u^2",
            "['-u^2', '-1e-4*dxxxx(u)']",
            "['-dx(u)', '1e-4*dx(u*dx(u))']",
            "['(i + 1e-4)*dxx(u)', 'i*abs(u)^2*u']",
        ] {
            let error = run(rate).unwrap_err();
            assert!(error.to_string().contains("diffusive") && !error.is_bad_input(), "{rate}");
        }
        for rate in ["['i*dxx(u)', 'i*abs(u)^2*u']", "['-dxxx(u)', '-u*dx(u) - u/10']"] {
            assert_eq!(run(rate), Ok(()), "{rate}");
        }
    }
}
