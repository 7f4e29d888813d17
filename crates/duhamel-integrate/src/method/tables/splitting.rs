//! Splitting methods.

use duhamel_linalg::C64;

/// The fractions of a step over which two parts flow in turn.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Splitting {
    fractions: Vec<C64>,
    /// Whether the last part flows first.
    reversed: bool,
    /// Whether every other step runs the sequence backwards.
    pub alternates: bool,
}

impl Splitting {
    fn new(fractions: impl IntoIterator<Item = C64>) -> Self {
        Self { fractions: fractions.into_iter().collect(), reversed: false, alternates: false }
    }

    /// The palindrome with this first half, whose last entry is the middle.
    fn symmetric<F: Copy + Into<C64>>(half: &[F]) -> Self {
        Self::new(half.iter().chain(half.iter().rev().skip(1)).map(|&fraction| fraction.into()))
    }

    pub(crate) fn is_complex(&self) -> bool {
        self.fractions.iter().any(|fraction| fraction.im != 0.0)
    }

    /// The flows (part, fraction) of one step over any number of parts.
    ///
    /// A splitting of two parts is a composition of Lie's method and its adjoint, and that
    /// composition has the same order for more parts (McLachlan 1995).
    pub(crate) fn sequence(&self, parts: usize) -> Vec<(usize, C64)> {
        let mut flows: Vec<(usize, C64)> = Vec::new();
        let mut sweep = C64::default();
        for (turn, fraction) in self.fractions[..self.fractions.len() - 1].iter().enumerate() {
            sweep = fraction - sweep;
            for place in 0..parts {
                let part = if (turn % 2 == 1) == self.reversed { place } else { parts - 1 - place };
                match flows.last_mut() {
                    Some((last, sum)) if *last == part => *sum += sweep,
                    _ => flows.push((part, sweep)),
                }
            }
        }
        for (_, fraction) in flows.iter_mut().filter(|(_, fraction)| fraction.im.abs() < 1e-14) {
            fraction.im = 0.0;
        }
        flows
    }
}

/// Lie–Trotter.
pub(crate) fn lie() -> Splitting {
    Splitting::new([1.0.into(); 2])
}

/// Lie's method, reversed in every other step (LeVeque 2007, §11.4).
pub(crate) fn alternating_lie() -> Splitting {
    Splitting { alternates: true, ..lie() }
}

/// Strang (1968).
pub(crate) fn strang() -> Splitting {
    Splitting::symmetric(&[0.5, 1.0])
}

/// Yoshida (1990).
pub(crate) fn yoshida4() -> Splitting {
    let w = 1.0 / (2.0 - 2f64.cbrt());
    let v = 1.0 - 2.0 * w;
    Splitting::symmetric(&[w / 2.0, w, (w + v) / 2.0, v])
}

/// S₆ of Blanes and Moan (2002).
pub(crate) fn blanes_moan4() -> Splitting {
    let (a1, a2, a3) = (0.079_203_696_431_195_7, 0.353_172_906_049_774, -0.042_065_080_357_719_5);
    let (b1, b2) = (0.209_515_106_613_362, -0.143_851_773_179_818);
    Splitting::symmetric(&[a1, b1, a2, b2, a3, 0.5 - b1 - b2, 1.0 - 2.0 * (a1 + a2 + a3)])
}

/// Castella, Chartier, Descombes and Vilmart (2009). The first part takes real steps.
pub(crate) fn complex4() -> Splitting {
    let a = C64::from(0.25);
    let b1 = C64::new(0.1, -1.0 / 30.0);
    let b2 = C64::new(4.0 / 15.0, 2.0 / 15.0);
    let b3 = C64::new(4.0 / 15.0, -0.2);
    Splitting { reversed: true, ..Splitting::symmetric(&[b1, a, b2, a, b3]) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Method;
    use crate::method::Recipe;

    /// The coefficient of a word of parts in the product of the flows' exponential series.
    fn coefficient(flows: &[(usize, C64)], word: &[usize]) -> C64 {
        let Some((&(part, fraction), later)) = flows.split_first() else {
            return f64::from(u8::from(word.is_empty())).into();
        };
        let run = word.iter().take_while(|&&letter| letter == part).count();
        let power = |k: usize| fraction.powu(k as u32) * duhamel_matfun::phi(k, 0.0);
        (0..=run).map(|k| power(k) * coefficient(later, &word[k..])).sum()
    }

    #[test]
    fn compositions_have_exactly_their_stated_order_for_two_and_three_parts() {
        for method in Method::all() {
            let Recipe::Splitting(splitting) = &method.recipe else { continue };
            for parts in [2_usize, 3] {
                let mut flows = splitting.sequence(parts);
                if splitting.alternates {
                    flows = flows
                        .iter()
                        .chain(flows.iter().rev())
                        .map(|&(p, f)| (p, f / 2.0))
                        .collect();
                }
                let exact = |&length: &u32| {
                    (0..parts.pow(length)).all(|code| {
                        let word: Vec<usize> =
                            (0..length).map(|k| code / parts.pow(k) % parts).collect();
                        (coefficient(&flows, &word) - duhamel_matfun::phi(word.len(), 0.0)).norm()
                            < 1e-13
                    })
                };
                assert_eq!(Some((1..=5).take_while(exact).count()), method.order(), "{method}");
            }
        }
    }
}
