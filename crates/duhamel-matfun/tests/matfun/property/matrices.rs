//! Random matrices of the kinds that break exponentials.

use duhamel_linalg::C64;

use crate::support::Random;

pub(super) type Block = Vec<Vec<C64>>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Normal,
    Hermitian,
    NonNormal,
    Transport,
    Stiff,
    DecayChain,
    Oscillatory,
    Singular,
    BadlyScaled,
}

use Kind::*;

pub(super) const KINDS: [Kind; 9] = [
    Normal,
    Hermitian,
    NonNormal,
    Transport,
    Stiff,
    DecayChain,
    Oscillatory,
    Singular,
    BadlyScaled,
];

pub(super) struct Maker<'a> {
    pub random: &'a mut Random,
    pub complex: bool,
}

impl Maker<'_> {
    pub(super) fn number(&mut self) -> C64 {
        let im = if self.complex { self.random.between(-1.0, 1.0) } else { 0.0 };
        C64::new(self.random.between(-1.0, 1.0), im)
    }

    /// A block whose norm grows with `severity`, which lies between 0 and 1.
    pub(super) fn block(&mut self, kind: Kind, n: usize, severity: f64) -> Block {
        let up_to = |digits: f64| 10f64.powf(-1.0 + severity * (digits + 1.0));
        let mut a = vec![vec![C64::ZERO; n]; n];
        match kind {
            Normal | Oscillatory => {
                let damping = if kind == Normal { up_to(2.5) } else { 0.0 };
                for i in 0..n {
                    a[i][i] = C64::from(damping * self.random.between(-1.0, 0.1));
                    let frequency =
                        up_to(if kind == Normal { 2.0 } else { 3.0 }) * self.number().re;
                    if self.complex {
                        a[i][i].im = frequency;
                    } else if i % 2 == 1 {
                        (a[i][i], a[i][i - 1], a[i - 1][i]) =
                            (a[i - 1][i - 1], frequency.into(), (-frequency).into());
                    }
                }
                self.rotate(&mut a, if kind == Normal { 0.0 } else { -1.0 });
            }
            Hermitian | Stiff => {
                let (scale, spread) =
                    if kind == Stiff { (up_to(6.0), 7.0) } else { (up_to(2.5), 1.0) };
                let shift = self.random.between(-3.0, 2.0);
                (0..n).for_each(|i| {
                    a[i][i] = (shift - scale * self.random.magnitude(-spread, 0.0)).into()
                });
                self.rotate(&mut a, 1.0);
            }
            NonNormal => {
                let coupling = self.random.magnitude(-0.5, 1.3);
                for (i, row) in a.iter_mut().enumerate() {
                    row[i] = up_to(1.7) * (self.number() - 1.0) * f64::from(severity > 0.3);
                    row[i + 1..].fill_with(|| coupling * self.number());
                }
                if self.random.below(2) == 0 {
                    self.rotate(&mut a, 0.0);
                }
            }
            Transport => {
                let (diffusion, speed) =
                    (up_to(2.5) * self.random.magnitude(-2.0, 0.0), up_to(2.0));
                for i in 0..n {
                    a[i][i] = (-2.0 * diffusion).into();
                    if i > 0 {
                        (a[i][i - 1], a[i - 1][i]) =
                            ((diffusion + speed).into(), (diffusion - speed).into());
                    }
                }
            }
            DecayChain | Singular => {
                let (scale, spread) =
                    if kind == Singular { (up_to(3.0), 3.0) } else { (up_to(12.0), 14.0) };
                for (i, j) in (0..n).flat_map(|i| (0..n).map(move |j| (i, j))) {
                    if i == j + 1
                        || (self.random.below(4) == 0 && i != j && (kind == Singular || i > j))
                    {
                        let rate = scale * self.random.magnitude(-spread, 0.0);
                        a[i][j] += rate;
                        a[j][j] -= rate;
                    }
                }
            }
            BadlyScaled => {
                a.iter_mut().flatten().for_each(|entry| *entry = up_to(0.7) * self.number())
            }
        }
        a
    }

    /// Applies random reflections, then makes the matrix exactly `sign` times its adjoint.
    fn rotate(&mut self, a: &mut Block, sign: f64) {
        let n = a.len();
        let adjoint = |a: &Block| -> Block {
            (0..n).map(|i| (0..n).map(|j| a[j][i].conj()).collect()).collect()
        };
        for _ in 0..2 {
            let u: Vec<C64> = (0..n).map(|_| self.number()).collect();
            let length: f64 = u.iter().map(C64::norm_sqr).sum();
            for _ in 0..2 {
                for row in a.iter_mut() {
                    let along: C64 = row.iter().zip(&u).map(|(a, u)| a * u).sum();
                    row.iter_mut().zip(&u).for_each(|(a, u)| *a -= 2.0 * along * u.conj() / length);
                }
                *a = adjoint(a);
            }
        }
        if sign != 0.0 {
            let mirror = adjoint(a);
            a.iter_mut()
                .flatten()
                .zip(mirror.iter().flatten())
                .for_each(|(a, b)| *a = (*a + sign * b) / 2.0);
        }
    }
}
