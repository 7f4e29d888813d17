//! Symmetry and an enclosure, read off the entries in one pass.

use super::csr::Csr;
use crate::{C64, Enclosure, Scalar, Symmetry};

/// Entries that mirror each other to within this many roundings count as equal.
const ROUNDINGS: f64 = 2.0;

#[derive(Clone, Debug, Default)]
pub(super) struct Analysis {
    pub symmetry: Symmetry,
    /// Absent if an entry is not finite.
    pub enclosure: Option<Enclosure>,
    /// Twice the Gershgorin radii of the Hermitian and the skew-Hermitian part, as re and im.
    radii: Vec<C64>,
    /// For each row, how many of its entries have been paired with their mirror images.
    paired: Vec<u32>,
}

impl Analysis {
    /// Bounds the numerical range by Gershgorin's discs of (A + A*)/2 and (A − A*)/2i.
    pub fn fill<T: Scalar>(&mut self, csr: &Csr<T>) {
        self.fill_with(csr, std::iter::empty());
    }

    /// The same for some rows of a larger matrix. `outside` has the (row, entry, conjugate of its
    /// mirror image) in the other columns.
    pub fn fill_with<T: Scalar>(
        &mut self,
        csr: &Csr<T>,
        outside: impl Iterator<Item = (usize, T, T)>,
    ) {
        let Self { radii, paired, .. } = self;
        radii.clear();
        radii.resize(csr.dim(), C64::default());
        paired.clear();
        paired.resize(csr.dim(), 0);
        let mut parts = Parts { tolerance: ROUNDINGS * T::EPSILON, hermitian: true, skew: true };
        outside.for_each(|(i, a, mirror)| radii[i] += parts.of(a, mirror));
        for i in 0..csr.dim() {
            let mut own = C64::default();
            // Entries left of the diagonal that no earlier row has claimed have no mirror image.
            for (j, a) in csr.row_from(i, paired[i] as usize).filter(|&(j, _)| j != i) {
                let mut mirror = T::zero();
                if j > i {
                    for (k, b) in csr.row_from(j, paired[j] as usize).take_while(|&(k, _)| k <= i) {
                        paired[j] += 1;
                        if k == i {
                            mirror = b.conj();
                        } else {
                            let lone = parts.of(b, T::zero());
                            radii[j] += lone;
                            radii[k] += lone;
                        }
                    }
                }
                let pair = parts.of(a, mirror);
                own += pair;
                radii[j] += pair;
            }
            radii[i] += own;
        }
        let (mut min, mut max) = (C64::new(f64::MAX, f64::MAX), C64::new(f64::MIN, f64::MIN));
        let mut finite = true;
        for (i, &radii) in radii.iter().enumerate() {
            let centre = csr.row(i).find(|&(j, _)| j >= i).filter(|&(j, _)| j == i);
            let centre = centre.map_or(T::zero(), |(_, a)| a);
            parts.of(centre, centre.conj());
            let (low, high) = (centre.to_c64() - radii / 2.0, centre.to_c64() + radii / 2.0);
            finite &= low.is_finite() && high.is_finite();
            min = C64::new(min.re.min(low.re), min.im.min(low.im));
            max = C64::new(max.re.max(high.re), max.im.max(high.im));
        }
        let (re, im) = (min.re..=max.re, min.im..=max.im);
        (self.symmetry, self.enclosure) = match parts {
            _ if !finite => (Symmetry::Unknown, None),
            _ if csr.dim() == 0 => (Symmetry::Hermitian, Some(Enclosure::real(0.0..=0.0))),
            Parts { hermitian: true, .. } => (Symmetry::Hermitian, Some(Enclosure::real(re))),
            Parts { skew: true, .. } => {
                (Symmetry::SkewHermitian, Some(Enclosure::new(0.0..=0.0, im)))
            }
            _ => (Symmetry::Unknown, Some(Enclosure::new(re, im))),
        };
    }
}

/// Splits entries into Hermitian and skew-Hermitian parts, and notes if either is always zero.
struct Parts {
    tolerance: f64,
    hermitian: bool,
    skew: bool,
}

impl Parts {
    /// |a + mirror| and |a − mirror|, as re and im.
    #[inline(always)]
    fn of<T: Scalar>(&mut self, a: T, mirror: T) -> C64 {
        let (a, mirror) = (a.cast::<T::Wide>(), mirror.cast::<T::Wide>());
        let (sum, difference) = ((a + mirror).modulus(), (a - mirror).modulus());
        self.hermitian &= difference <= self.tolerance * sum;
        self.skew &= sum <= self.tolerance * difference;
        C64::new(sum, difference)
    }
}
