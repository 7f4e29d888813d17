//! Symmetry and an enclosure, read off the entries.

use super::csr::Csr;
use crate::{C64, Enclosure, Scalar, Symmetry};

#[derive(Clone, Debug)]
pub(super) struct Analysis {
    pub symmetry: Symmetry,
    pub enclosure: Option<Enclosure>,
}

impl Analysis {
    pub fn of<T: Scalar>(csr: &Csr<T>) -> Self {
        let mut discs = vec![(C64::default(), C64::default()); csr.dim()];
        for i in 0..csr.dim() {
            for (j, a) in csr.row(i) {
                if i == j {
                    discs[i].0 = a.to_c64();
                    continue;
                }
                let mirror = csr.position(j, i).map(|k| csr.values[k].conj());
                let b = mirror.unwrap_or_default();
                let radii = C64::new((a + b).modulus(), (a - b).modulus()) / 2.0;
                discs[i].1 += radii;
                if mirror.is_none() {
                    discs[j].1 += radii;
                }
            }
        }
        let points = discs.iter().flat_map(|&(centre, radii)| [centre - radii, centre + radii]);
        let first = discs.first().map_or(C64::default(), |disc| disc.0);
        let enclosure = points
            .fold(Enclosure::new(first.re..=first.re, first.im..=first.im), Enclosure::including);
        let symmetry = if enclosure.min().im == 0.0 && enclosure.max().im == 0.0 {
            Symmetry::Hermitian
        } else if enclosure.min().re == 0.0 && enclosure.max().re == 0.0 {
            Symmetry::SkewHermitian
        } else {
            Symmetry::Unknown
        };
        Self { symmetry, enclosure: csr.values.iter().all(|a| a.finite()).then_some(enclosure) }
    }
}
