//! The `transform` engine.

use duhamel_linalg::{
    Basis, C32, C64, Complexified, DiagonalOperator, FnOperator, Modes, Operator, Scalar, Symbol,
};
use duhamel_matfun::EngineKind::{Auto, Dense, Transform};
use duhamel_matfun::{Engine, Error, Request};

use crate::support::{Random, answer, distance};

/// Two fields that diffuse and drift, and may feed each other.
fn system<T: Scalar>(is_coupled: bool) -> DiagonalOperator<T> {
    let modes = Modes::of_fields(&[6, 4], &[[Basis::Fourier, Basis::Cosine]; 2]).unwrap();
    let entry = |row: usize, column: usize, m: &[isize]| match row == column {
        true => C64::new(-(m[0] * m[0] + m[1] * m[1]) as f64 / (1 + row) as f64, m[0] as f64),
        false => C64::from(0.5 - row as f64),
    };
    DiagonalOperator::new(match is_coupled {
        true => Symbol::coupled(&modes, entry).unwrap(),
        false => Symbol::diagonal(&modes, |field, m| entry(field, field, m)),
    })
}

fn check<T: Scalar>(a: &dyn Operator<T>, rtol: f64) {
    let mut random = Random::new(4);
    let mut vector = || {
        random
            .vector(2 * a.dim())
            .chunks(2)
            .map(|z| T::from_c64(C64::new(z[0], z[1])))
            .collect::<Vec<_>>()
    };
    let (u, v) = (vector(), vector());
    let (times, vectors) =
        ([0.7, -0.05, 0.2].map(|t| T::from_c64(C64::new(t, 0.3 * t))), [&u[..], &[], &v]);
    let request = Request::phi(&times, &vectors).with_rtol(rtol);
    let (found, report) = answer(Auto, a, request).unwrap();
    assert!(report.engine == Transform && report.products == 0, "{report:?}");
    let blind = FnOperator::new(a.dim(), |x: &[T], y: &mut [T]| a.apply(x, y));
    assert!(distance(&found, &answer(Dense, &blind, request).unwrap().0) <= rtol);
}

#[test]
fn it_agrees_with_the_dense_engine() {
    for is_coupled in [false, true] {
        check(&system::<f64>(is_coupled), 1e-12);
        check(&system::<C64>(is_coupled), 1e-12);
        check(&system::<f32>(is_coupled), 1e-4);
        check(&system::<C32>(is_coupled), 1e-4);
        check(&Complexified::new(system::<f64>(is_coupled)), 1e-12);
    }
}

#[test]
fn it_owns_up_to_rounding() {
    let (n, modes) = (64, Modes::new(&[64], &[Basis::Cosine]).unwrap());
    let heat =
        DiagonalOperator::new(Symbol::diagonal(&modes, |_, m| C64::from(-(m[0] * m[0]) as f64)));
    let mode: Vec<_> = (0..n)
        .map(|j| C64::from((5.0 * std::f64::consts::PI * (j as f64 + 0.5) / n as f64).cos()))
        .collect();
    let run =
        |t: C64, atol: f64| answer(Transform, &heat, Request::exp(&[t], &[&mode]).with_atol(atol));
    // The input's own rounding puts 1e-17 into the constant, which never decays.
    assert!(matches!(run(2.0.into(), 0.0), Err(Error::Unreachable { .. })));
    assert!(run(2.0.into(), 1e-13).is_ok());
    let exact: Vec<_> = mode.iter().map(|x| x * (-12.5_f64).exp()).collect();
    let (found, report) = run(0.5.into(), 0.0).unwrap();
    assert!(distance(&found, &exact) <= report.error_estimate);
    // A phase of 2.5e11 is known to five digits, but fast modes that hold nothing do no harm.
    assert!(matches!(run(C64::new(0.0, 1e10), 0.0), Err(Error::Unreachable { .. })));
    assert!(run(C64::new(0.0, 1e5), 0.0).is_ok());
    assert_eq!(run((-1.0).into(), 0.0), Err(Error::Overflow));
}

#[test]
fn a_warm_engine_allocates_nothing_for_a_new_time() {
    for a in [false, true].map(system::<f64>) {
        let (v, mut out, mut engine) = (vec![1.0; a.dim()], vec![0.0; a.dim()], Engine::default());
        let mut run =
            |t: f64| _ = engine.apply(&a, &Request::phi(&[t], &[&v, &v]), &mut out).unwrap();
        run(1.0);
        assert_eq!(allocation_counter::measure(|| run(0.5)).count_total, 0);
    }
}
