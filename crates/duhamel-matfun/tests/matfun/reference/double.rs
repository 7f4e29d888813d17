//! Complex arithmetic with about 32 digits: each part is a sum of two doubles (Dekker 1971).

use std::ops::{Add, Mul, Neg};

use duhamel_linalg::C64;

#[derive(Clone, Copy, Default)]
struct Double(f64, f64);

fn two_sum(a: f64, b: f64) -> Double {
    let sum = a + b;
    let part = sum - a;
    Double(sum, (a - (sum - part)) + (b - part))
}

impl Add for Double {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let high = two_sum(self.0, other.0);
        two_sum(high.0, high.1 + self.1 + other.1)
    }
}

impl Mul for Double {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let high = self.0 * other.0;
        two_sum(high, self.0.mul_add(other.0, -high) + self.0 * other.1 + self.1 * other.0)
    }
}

impl Neg for Double {
    type Output = Self;

    fn neg(self) -> Self {
        Self(-self.0, -self.1)
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Precise {
    re: Double,
    im: Double,
}

impl Precise {
    pub(super) fn new(z: C64) -> Self {
        Self { re: Double(z.re, 0.0), im: Double(z.im, 0.0) }
    }

    pub(super) fn inverse_of(k: f64) -> Self {
        let high = 1.0 / k;
        Self { re: Double(high, high.mul_add(-k, 1.0) / k), im: Double::default() }
    }

    pub(super) fn rounded(self) -> C64 {
        C64::new(self.re.0, self.im.0)
    }
}

impl Add for Precise {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl Mul for Precise {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        if self.im.0 == 0.0 && other.im.0 == 0.0 {
            return Self { re: self.re * other.re, im: Double::default() };
        }
        Self {
            re: self.re * other.re + -(self.im * other.im),
            im: self.re * other.im + self.im * other.re,
        }
    }
}
