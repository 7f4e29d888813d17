//! φ tables, against the scalar functions and closed forms for blocks.

use duhamel_linalg::{Basis, C64, Modes, Scalar, Symbol};
use duhamel_matfun::internal::{PhiMultiplier, PhiTable};
use duhamel_matfun::phi;

fn entries<T: Scalar>(table: &mut PhiTable<T>, k: usize, time: usize) -> Vec<C64> {
    let mut out = Symbol::default();
    table.sum([(T::one(), k, time)], &mut out);
    let (re, im) = out.parts();
    (0..re.len()).map(|i| C64::new(re[i].re(), im.get(i).map_or(0.0, |x| x.re()))).collect()
}

#[test]
fn real_tables_match_the_scalar_functions() {
    let modes = Modes::new(&[2001], &[Basis::Fourier]).unwrap();
    let value = |m: isize| if m == 0 { 0.0 } else { -1e-9 * 1.03_f64.powi(m.abs() as i32) };
    let symbol = Symbol::<f64>::diagonal(&modes, |_, m| value(m[0]).into());
    let mut table = PhiTable::default();
    for p in [0, 1, 4, 7, 12, 40] {
        let times = [1.0, -0.1, 1e9];
        table.fill(&symbol, &times, p);
        for (k, time) in (0..=p).flat_map(|k| [(k, 0), (k, 1), (k, 2)]) {
            let found = entries(&mut table, k, time);
            modes.for_each(0, |i, m| {
                let z = times[time] * value(m[0]);
                let (miss, size) = ((found[i].re - phi(k, z)).abs(), phi(k, z));
                assert!(miss <= 5e-14 * size + 1e-307, "φ{k}({z}) is off by {:e}", miss / size);
            });
        }
    }
}

#[test]
fn a_refilled_table_follows_its_symbol() {
    let modes = Modes::new(&[6, 6], &[Basis::Fourier; 2]).unwrap();
    let (mut table, mut out) = (PhiTable::default(), Symbol::default());
    let (t, c) = (C64::new(0.1, 0.7), C64::new(2.0, -1.0));
    for [a, b] in [[0.0, 0.0], [1.0, 1.0], [2.0, 2.0], [1.0, 3.0]] {
        let value = |m: &[isize]| C64::new(-a * (m[0] * m[0]) as f64, b * m[1] as f64);
        table.fill(&Symbol::diagonal(&modes, |_, m| value(m)), &[t, 2.0 * t], 2);
        table.sum([(c, 2, 0), (C64::ONE, 0, 1)], &mut out);
        modes.for_each(0, |i, m| {
            let expected = c * phi(2, t * value(m)) + (2.0 * t * value(m)).exp();
            let found = C64::new(out.parts().0[i], out.parts().1[i]);
            assert!((found - expected).norm() < 1e-14 * expected.norm());
        });
    }
}

#[test]
fn wave_blocks_are_right_from_the_defective_mode_up() {
    let modes = Modes::of_fields(&[40], &[[Basis::Cosine]; 2]).unwrap();
    let omega = |m: isize| if m == 0 { 0.0 } else { 1e-6 * 2.0_f64.powi(m as i32) };
    let block = |r: usize, c: usize, m: &[isize]| [[0.0, 1.0], [-omega(m[0]).powi(2), 0.0]][r][c];
    let symbol = Symbol::<f64>::coupled(&modes, |r, c, m| block(r, c, m).into()).unwrap();
    let mut table = PhiTable::default();
    table.fill(&symbol, &[1.0], 1);
    let (exp, phi1) = (entries(&mut table, 0, 0), entries(&mut table, 1, 0));
    for m in 0..40 {
        let (w, sinc) = (omega(m as isize), |x: f64| if x == 0.0 { 1.0 } else { x.sin() / x });
        let expected =
            [w.cos(), sinc(w), -w * w.sin(), w.cos(), sinc(w), sinc(w / 2.0).powi(2) / 2.0];
        for (e, expected) in expected.into_iter().enumerate() {
            let found = if e < 4 { exp[e * 40 + m] } else { phi1[(e - 4) * 40 + m] }.re;
            assert!((found - expected).abs() <= 1e-13 * expected.abs(), "ω = {w}, entry {e}");
        }
    }
}

#[test]
fn a_badly_scaled_jordan_block_gives_derivatives() {
    let modes = Modes::of_fields(&[5], &[[Basis::Cosine]; 3]).unwrap();
    let (z, big) = (|m: isize| C64::new(-3.0, 2.0) * m as f64, 1e8);
    let block =
        |r, c, m: &[isize]| if r == c { z(m[0]) } else { (big * f64::from(c == r + 1)).into() };
    let mut table = PhiTable::default();
    table.fill(&Symbol::<C64>::coupled(&modes, block).unwrap(), &[C64::ONE], 2);
    let found = entries(&mut table, 2, 0);
    for m in 0..5 {
        // φₖ′ = φₖ − kφₖ₊₁.
        let [a, b, c] = [2, 3, 4].map(|k| phi(k, z(m as isize)));
        let row = [a, (a - 2.0 * b) * big, (a - 4.0 * b + 6.0 * c) * big * big / 2.0];
        for (e, expected) in row.into_iter().enumerate() {
            assert!((found[e * 5 + m] - expected).norm() < 1e-12 * expected.norm());
        }
    }
}

#[test]
fn a_symbol_too_large_for_tables_gets_the_same_functions() {
    let modes = Modes::new(&[6000, 700], &[Basis::Cosine; 2]).unwrap();
    let value = |m: &[isize]| -1e-4 * (m[0] * m[0] + 3 * m[1] * m[1]) as f64;
    let mut multiplier = PhiMultiplier::default();
    multiplier
        .fill(&Symbol::<f64>::diagonal(&modes, |_, m| value(m).into()), &[(0.5, 1), (1.0, 3)]);
    let (x, mut y) = (vec![1.0; modes.dim()], vec![0.0; modes.dim()]);
    multiplier.apply(&[(1.0, 1, 0, 0), (2.0, 3, 1, 0), (3.0, 0, 0, 0)], &[&x], &mut y);
    modes.for_each(0, |i, m| {
        if i % 1009 == 0 {
            let z = value(m);
            let expected = phi(1, z / 2.0) + 2.0 * phi(3, z) + 3.0 * (z / 2.0).exp();
            assert!((y[i] - expected).abs() < 1e-13 * expected, "{m:?}");
        }
    });
}
