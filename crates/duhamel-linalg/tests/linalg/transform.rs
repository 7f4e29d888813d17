//! Transforms and symbols, against sums taken straight from their definitions.

use std::f64::consts::{PI, SQRT_2};

use duhamel_linalg::{
    Basis, C32, C64, Complexified, DiagonalForm, DiagonalOperator, Error, Modes, Operator, Scalar,
    ShiftedSolver, Symbol, Symmetry, Transform,
};

use Basis::{Cosine, Fourier, Identity, Sine};

const BASES: [Basis; 4] = [Fourier, Cosine, Sine, Identity];

fn data<T: Scalar>(len: usize) -> Vec<T> {
    let value = |i: usize| C64::new((i * i + 1) as f64, (3 * i * i + i) as f64);
    (0..len).map(value).map(|z| T::from_c64(C64::new(z.re.sin(), z.im.cos()))).collect()
}

fn assert_close<T: Scalar>(found: &[T], expected: &[C64], what: impl std::fmt::Debug) {
    let miss: f64 = found.iter().zip(expected).map(|(a, b)| (a.to_c64() - b).norm_sqr()).sum();
    let size: f64 = expected.iter().map(C64::norm_sqr).sum();
    assert!(miss.sqrt() <= 40.0 * T::EPSILON * size.sqrt(), "{what:?}: {:e}", (miss / size).sqrt());
}

fn widened<T: Scalar>(x: &[T]) -> Vec<C64> {
    x.iter().map(|x| x.to_c64()).collect()
}

/// The orthonormal basis function at `position`, at point `j`.
fn function(basis: Basis, n: usize, position: usize, j: usize) -> C64 {
    let m = basis.mode(n, position);
    let angle = PI * (m * (2 * j as isize + 1) % (4 * n as isize)) as f64 / (2 * n) as f64;
    let weight = if position == 0 { 1.0 } else { SQRT_2 } / (n as f64).sqrt();
    match basis {
        Fourier => {
            let turns = (m * j as isize % n as isize) as f64 / n as f64;
            C64::from_polar((n as f64).sqrt().recip(), 2.0 * PI * turns)
        }
        Cosine => (weight * angle.cos()).into(),
        Sine => (weight * angle.sin()).into(),
        _ => f64::from(position == j).into(),
    }
}

fn slow_transform(modes: &Modes, x: &[C64], inverse: bool) -> Vec<C64> {
    let mut all = x.to_vec();
    for (field, x) in all.chunks_mut(modes.points()).enumerate() {
        for (axis, (&n, &basis)) in modes.shape().iter().zip(modes.bases(field)).enumerate() {
            let stride: usize = modes.shape()[axis + 1..].iter().product();
            let entry = |e: usize| match inverse {
                true => function(basis, n, e % n, e / n),
                false => function(basis, n, e / n, e % n).conj(),
            };
            let (matrix, before): (Vec<_>, _) = ((0..n * n).map(entry).collect(), x.to_vec());
            for (i, x) in x.iter_mut().enumerate() {
                let k = i / stride % n;
                *x = (0..n).map(|j| matrix[k * n + j] * before[i - k * stride + j * stride]).sum();
            }
        }
    }
    all
}

fn check_transform<T: Scalar>(modes: &Modes) {
    let (x, transform) = (data::<T>(modes.dim()), Transform::<T>::new(modes));
    let mut expected = slow_transform(modes, &widened(&x), false);
    if !T::IS_COMPLEX {
        expected.iter_mut().for_each(|z| *z = (z.re - z.im).into());
    }
    let (mut coefficients, mut back) = (x.clone(), vec![T::from_f64(f64::NAN); x.len()]);
    transform.forward(&x, &mut coefficients);
    assert_close(&coefficients, &expected, modes);
    transform.inverse(&coefficients, &mut back);
    assert_close(&back, &widened(&x), modes);
}

fn check_all_scalars(modes: &Modes) {
    check_transform::<f64>(modes);
    check_transform::<C64>(modes);
    check_transform::<f32>(modes);
    check_transform::<C32>(modes);
}

#[test]
fn one_axis_of_any_length_matches_the_definition() {
    for n in (1..=40).chain([64, 96, 101, 128, 250, 256]) {
        check_all_scalars(&Modes::of_fields(&[n], &BASES.map(|basis| [basis])).unwrap());
    }
}

#[test]
fn any_mix_of_bases_matches_the_definition() {
    let shapes: [&[usize]; 13] = [
        &[1, 5],
        &[6, 1],
        &[2, 2],
        &[8, 16],
        &[15, 12],
        &[22, 39],
        &[37, 20],
        &[32, 49],
        &[60, 67],
        &[4, 3, 2],
        &[5, 8, 9],
        &[12, 1, 10],
        &[6, 10, 16],
    ];
    for shape in shapes {
        let mix =
            |code: usize| (0..shape.len()).map(|axis| BASES[code >> (2 * axis) & 3]).collect();
        let fields: Vec<Vec<_>> = (0..1 << (2 * shape.len())).map(mix).collect();
        check_all_scalars(&Modes::of_fields(shape, &fields).unwrap());
    }
}

#[test]
fn threads_change_no_bit() {
    for (shape, bases) in
        [(&[300, 256][..], &[Fourier; 2][..]), (&[40, 45, 50], &[Sine, Fourier, Fourier])]
    {
        let transform = Transform::<f64>::new(&Modes::new(shape, bases).unwrap());
        let x = data::<f64>(transform.modes().dim());
        let [one, three] = [1, 3].map(|threads| {
            let (pool, mut y) = (rayon::ThreadPoolBuilder::new().num_threads(threads), x.clone());
            pool.build().unwrap().install(|| transform.forward(&x, &mut y));
            y
        });
        assert!(one == three);
    }
}

fn entry(row: usize, column: usize, mode: &[isize]) -> C64 {
    let m = mode.iter().enumerate().map(|(axis, &m)| (axis as f64 + 0.5) * m as f64).sum::<f64>();
    C64::new(row as f64 - 0.01 * m * m, 0.1 * m * (1 + column) as f64)
}

fn check_symbol<T: Scalar>(modes: &Modes, is_coupled: bool) {
    let symbol = match is_coupled {
        true => Symbol::<T>::coupled(modes, entry).unwrap(),
        false => Symbol::diagonal(modes, |field, mode| entry(field, field, mode)),
    };
    let (x, points) = (data::<T>(modes.dim()), modes.points());
    let (given, mut product) =
        (slow_transform(modes, &widened(&x), false), vec![C64::ZERO; x.len()]);
    for (row, column) in
        (0..modes.fields().pow(2)).map(|e| (e / modes.fields(), e % modes.fields()))
    {
        modes.for_each(column, |i, mode| {
            if is_coupled || row == column {
                product[row * points + i] += entry(row, column, mode) * given[column * points + i];
            }
        });
    }
    let expected = slow_transform(modes, &product, true).into_iter().map(T::from_c64);
    let (operator, mut y) = (DiagonalOperator::new(symbol), x.clone());
    operator.apply(&x, &mut y);
    assert_close(&y, &widened(&expected.collect::<Vec<_>>()), modes);

    let (gamma, mut slot) = (T::from_c64(C64::new(0.125, 0.25)), None);
    operator.factor(gamma, &mut slot).unwrap();
    y.iter_mut().zip(&x).for_each(|(y, &x)| *y = x - gamma * *y);
    slot.unwrap().solve(&mut y).unwrap();
    assert_close(&y, &widened(&x), modes);
}

#[test]
fn symbols_multiply_and_solve_mode_by_mode() {
    let cases: [(&[usize], &[Basis]); 5] = [
        (&[8], &[Fourier]),
        (&[24, 25], &[Fourier, Fourier]),
        (&[6, 5], &[Fourier, Cosine]),
        (&[3, 4, 6], &[Fourier, Sine, Fourier]),
        (&[7], &[Cosine]),
    ];
    for (shape, bases) in cases {
        for (fields, is_coupled) in [(1, false), (2, false), (2, true), (4, true)] {
            let modes = Modes::of_fields(shape, &vec![bases; fields]).unwrap();
            check_symbol::<f64>(&modes, is_coupled);
            check_symbol::<C64>(&modes, is_coupled);
            check_symbol::<f32>(&modes, is_coupled);
        }
    }
}

#[test]
fn a_real_form_carries_over_to_complex_vectors() {
    let modes = Modes::of_fields(&[4, 3, 5], &[[Fourier, Cosine, Fourier]; 2]).unwrap();
    let real = DiagonalOperator::new(Symbol::<f64>::coupled(&modes, entry).unwrap());
    let complex = Complexified::new(&real);
    let (form, x) = (complex.diagonal_form().unwrap(), data::<C64>(modes.dim()));
    let [mut a, mut b, mut expected] = [x.clone(), x.clone(), x.clone()];
    complex.apply(&x, &mut expected);
    form.forward(&x, &mut a);
    form.symbol().apply(&a, &mut b);
    form.inverse(&b, &mut a);
    assert_close(&a, &expected, "the product");

    let (gamma, mut slot) = (C64::new(0.1, -0.3), None);
    real.factor_complex(gamma, &mut slot).unwrap();
    a.iter_mut().zip(&x).for_each(|(y, &x)| *y = x - gamma * *y);
    slot.unwrap().solve(&mut a).unwrap();
    assert_close(&a, &x, "the solve");
}

#[test]
fn facts_follow_the_symbol() {
    let modes = Modes::new(&[8], &[Fourier]).unwrap();
    let first = Symbol::<f64>::diagonal(&modes, |_, m| C64::new(0.0, m[0] as f64));
    let second = Symbol::diagonal(&modes, |_, m| C64::from(-(m[0] * m[0]) as f64));
    let mut operator = DiagonalOperator::new(first.clone());
    assert_eq!(operator.symmetry(), Symmetry::SkewHermitian);
    assert_eq!(operator.enclosure().unwrap().radius(), 3.0, "the Nyquist mode is removed");
    let before = operator.revision();
    operator.update_symbol(|symbol| symbol.set_sum(&[(0.5, &second)]));
    assert_eq!(operator.symmetry(), Symmetry::Hermitian);
    assert_eq!(operator.enclosure().unwrap().min().re, -8.0);
    assert_ne!(operator.revision(), before);
    assert!(!operator.symbol().is_complex());
    assert_eq!(operator.factor(-2.0, &mut None), Err(Error::Singular));
}

#[test]
fn sines_couple_to_the_cosines_of_the_same_number() {
    let modes = Modes::of_fields(&[6], &[[Cosine], [Sine]]).unwrap();
    let wave = |row: usize, column: usize, m: &[isize]| (column as f64 - row as f64) * m[0] as f64;
    let symbol = Symbol::<f64>::coupled(&modes, |r, c, m| wave(r, c, m).into()).unwrap();
    assert_eq!(DiagonalOperator::new(symbol).symmetry(), Symmetry::SkewHermitian);
}

#[test]
fn bad_shapes_are_refused() {
    assert!(Modes::new(&[], &[]).is_err());
    assert!(Modes::new(&[4, 0], &[Sine; 2]).is_err());
    assert!(Modes::new(&[4, 4], &[Sine]).is_err());
    assert!(Modes::new(&[2; 4], &[Sine; 4]).is_err());
    assert!(Modes::new(&[usize::MAX; 2], &[Sine; 2]).is_err());
    for fields in [&[[Fourier], [Sine]][..], &[[Sine]; 9]] {
        assert!(Symbol::<f64>::coupled(&Modes::of_fields(&[4], fields).unwrap(), entry).is_err());
    }
}
