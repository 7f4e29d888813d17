//! KSS with its cutoff chosen, and its result checked, automatically.
//!
//! Each product magnifies the high modes by ‖M‖, and a Krylov method spends its basis on them. Here
//! Arnoldi sees only the lowest modes, and takes in more only when leaving them out would cost too
//! much. The others are advanced by the symbol alone. At the end, the defect by which the result
//! fails its differential equation is computed with the true operator, and weighted by how much of
//! it survives damping. That is an estimate of all three errors, but not a bound.

mod cutoff;
mod damping;
mod shells;
mod spectral;
mod subspace;

use duhamel_linalg::{Euclidean, Scalar, Space, Symbol, vector};

pub use self::cutoff::Cutoff;
pub(crate) use self::cutoff::HandPicked;
use self::damping::Damping;
use self::shells::{Shells, cut, gather, scatter};
use self::spectral::{Spectral, Task};
use self::subspace::{Moment, Subspace};
use super::{Algorithm, Job};
use crate::kss::{frozen_form, unsuitable};
use crate::meter::Meter;
use crate::scalar::inverse_factorial;
use crate::{Error, PhiTable, phi};

/// The shares of the tolerance for the modes left to the symbol, for those cut from each product,
/// and for the Krylov approximation.
const SHARES: [f64; 3] = [0.5, 0.1, 0.25];
const MAX_BASIS: usize = 64;
/// Low modes with a greater entry of the symbol would need more than that basis.
const MAX_RADIUS: f64 = 1000.0;

#[derive(Default)]
pub(super) struct Kss<T: Scalar> {
    shells: Shells,
    damping: Damping,
    subspace: Subspace<T>,
    /// The coefficients of v₀…vₚ. Those of the low modes move to the subspace.
    high: Vec<T>,
    /// For each vector, the norm of each shell.
    spectra: Vec<f64>,
    /// The error allowed at each time.
    allowed: Vec<f64>,
    /// For each shell: the survival of a defect over the whole time, and a size to cut by.
    weights: Vec<f64>,
    sizes: Vec<f64>,
    table: PhiTable<T>,
    phi: Symbol<T>,
    work: Spectral<T>,
    ordered: Vec<T>,
    diagonal: Vec<T>,
    low: [Vec<T>; 2],
}

impl<T: Scalar> Algorithm<T> for Kss<T> {
    fn cost(&mut self, job: &Job<'_, T>) -> Option<f64> {
        let iterations = 4.0 + 0.8 * job.log_accuracy() + 2.0 * job.times.len() as f64;
        let transforms = 2.0 * iterations + 8.0 + 2.0 * job.norms.len() as f64;
        let transform_time = job.survey.vector_time * (job.survey.dim as f64).log2();
        let cost = iterations + (transforms * transform_time + 1e5) / job.survey.product_time;
        // Working out a frozen form takes time too, so ask only if a polynomial could be slower.
        let is_stiff =
            job.radius().is_none_or(|radius| radius * job.log_accuracy() > cost * cost / 4.0);
        (is_stiff && job.space().is_euclidean() && frozen_form(job.operator).is_ok())
            .then_some(cost)
    }

    fn run(
        &mut self,
        job: &Job<'_, T>,
        out: &mut [T],
        meter: &mut Meter<'_>,
    ) -> Result<f64, Error> {
        let form = frozen_form(job.operator)?;
        if !job.space().is_euclidean() {
            return Err(unsuitable("the transform does not keep the operator's inner product"));
        }
        let task = &mut Task { job, form, meter };
        self.analyse(task)?;
        let mut shares = SHARES;
        for _ in 0..2 {
            let is_active = self.split(task, shares[0])?;
            if is_active {
                self.iterate(task, shares)?;
            }
            let (excess, estimate) = self.check(task, is_active, out)?;
            if excess <= 1.0 {
                return Ok(estimate);
            } else if !excess.is_finite() {
                break;
            }
            shares = shares.map(|share| share / (4.0 * excess));
            self.restore_low_modes(job);
        }
        Err(unsuitable("its result failed the check of the defect"))
    }
}

impl<T: Scalar> Kss<T> {
    /// Orders the modes, probes the operator, and finds how the vectors are spread over the shells.
    fn analyse(&mut self, task: &mut Task<'_, '_, T>) -> Result<(), Error> {
        let (job, n) = (task.job, task.job.dim());
        self.shells.update(task.form.symbol(), job.tau);
        self.work.resize(n);
        self.ordered.resize(n, T::zero());
        self.diagonal.resize(n, T::zero());
        self.high.resize(job.vectors.len(), T::zero());
        self.damping.probe(task, &self.shells, &mut self.work, &mut self.ordered)?;
        self.weights.clear();
        self.weights
            .extend(self.shells.list.iter().map(|shell| self.damping.survival(shell.rate, 1.0)));
        self.spectra.clear();
        for (k, high) in self.high.chunks_mut(n).enumerate() {
            if job.norms[k] == 0.0 {
                high.fill(T::zero());
                self.spectra.extend(self.weights.iter().map(|_| 0.0));
            } else {
                task.forward(job.vector(k), high);
                gather(&self.shells.order, high, &mut self.ordered);
                self.spectra.extend(self.shells.norms(&self.ordered));
            }
        }
        self.allowed.clear();
        for &s in job.times {
            let squares = (0..self.weights.len())
                .map(|shell| self.advanced(job, shell, s, Moment::End).powi(2));
            self.allowed.push(job.allowed(squares.sum::<f64>().sqrt()));
        }
        let is_finite = self.allowed.iter().chain(&self.weights).all(|x| x.is_finite());
        if is_finite { Ok(()) } else { Err(unsuitable("the symbol grows beyond all bounds")) }
    }

    /// A bound on the norm of a shell that is advanced by the symbol.
    fn advanced(&self, job: &Job<'_, T>, shell: usize, s: f64, moment: Moment) -> f64 {
        let z = s * self.shells.list[shell].rate;
        let spectra = self.spectra.iter().skip(shell).step_by(self.weights.len());
        let terms = spectra.zip(0..=job.order()).filter(|&(&norm, _)| norm > 0.0);
        terms.map(|(norm, k)| norm * s.powi(k as i32) * phi(k + moment as usize, z)).sum()
    }

    /// Starts the subspace from the modes that the symbol would get too wrong, if they hold anything.
    fn split(&mut self, task: &Task<'_, '_, T>, share: f64) -> Result<bool, Error> {
        let (job, mut sizes) = (task.job, std::mem::take(&mut self.sizes));
        sizes.clear();
        sizes.extend((0..self.weights.len()).map(|shell| {
            let size = |s: f64| {
                self.advanced(job, shell, s, Moment::End).max(self.advanced(
                    job,
                    shell,
                    s,
                    Moment::Mean,
                ))
            };
            let relative =
                job.times.iter().zip(&self.allowed).map(|(&s, allowed)| size(s) / allowed);
            (self.weights[shell] * self.damping.mismatch[shell]).min(1.0)
                * relative.fold(0.0, f64::max)
                / share
        }));
        let count = cut(&sizes);
        self.sizes = sizes;
        if self.shells.list[..count].iter().any(|shell| shell.radius > MAX_RADIUS) {
            return Err(unsuitable("the data is too rough: it has no negligible high modes"));
        }
        let places = &self.shells.order[..self.shells.modes_in(count)];
        self.subspace.vectors.clear();
        for high in self.high.chunks_mut(job.dim()) {
            self.subspace
                .vectors
                .extend(places.iter().map(|&i| std::mem::take(&mut high[i as usize])));
        }
        Ok(self.subspace.start(&Euclidean, job.order()))
    }

    fn restore_low_modes(&mut self, job: &Job<'_, T>) {
        let low = self.subspace.vectors.chunks(self.subspace.vectors.len() / job.norms.len());
        low.zip(self.high.chunks_mut(job.dim()))
            .for_each(|(low, high)| scatter(&self.shells.order, low, high));
    }

    /// Grows the basis, and the range of modes that it holds, until its defect is small.
    fn iterate(
        &mut self,
        task: &mut Task<'_, '_, T>,
        [_, filter, krylov]: [f64; 3],
    ) -> Result<(), Error> {
        let Self { shells, subspace, work, ordered, sizes, weights, allowed, .. } = self;
        let (tau, times) = (task.tau(), task.job.times);
        for _ in 0..MAX_BASIS {
            let mut is_zero = true;
            subspace.extend(&Euclidean, |x, y| {
                work.expand(task, &shells.order, x);
                work.apply(task)?;
                gather(&shells.order, &work.coefficients, ordered);
                vector::combine(y, &[(tau, ordered)]);
                is_zero = false;
                Ok(())
            })?;
            if is_zero {
                // Only the tail has moved, so nothing has reached the high modes.
                ordered.fill(T::zero());
            }
            let outlook = subspace.outlook(times).zip(&*allowed);
            let last = outlook
                .map(|([_, end, mean], allowed)| end.max(mean) / allowed)
                .fold(0.0, f64::max);
            let (low, remainder) = (subspace.arnoldi.newest(), subspace.arnoldi.remainder());
            sizes.clear();
            sizes.extend(shells.norms(low).map(|norm| norm * remainder));
            let count = sizes.len();
            sizes.extend(shells.norms(ordered).skip(count).map(|norm| norm * tau.modulus()));
            sizes
                .iter_mut()
                .zip(&*weights)
                .for_each(|(size, weight)| *size *= last * weight / filter);
            let tail = last * remainder * weights[0] * subspace.arnoldi.newest_tail_norm();
            let defect = tail.hypot(filter * Euclidean.norm(sizes));
            if defect <= krylov || !defect.is_finite() {
                return Ok(());
            }
            let added = &mut ordered[low.len()..shells.modes_in(cut(sizes).max(count))];
            vector::scale(added, tau);
            subspace.arnoldi.widen(added);
            if subspace.arnoldi.is_complete() {
                return Ok(());
            }
        }
        Err(unsuitable("the low modes did not converge with 64 basis vectors"))
    }

    /// Writes the results. Returns the greatest ratios of their error to what is allowed, and to
    /// their norm.
    fn check(
        &mut self,
        task: &mut Task<'_, '_, T>,
        is_active: bool,
        out: &mut [T],
    ) -> Result<(f64, f64), Error> {
        let (job, mut excess, mut estimate) = (task.job, 0.0_f64, 0.0_f64);
        for (index, (&s, out)) in job.times.iter().zip(out.chunks_mut(job.dim())).enumerate() {
            self.table.fill(task.form.symbol(), &[T::from_c64(job.tau * s)], job.order() + 1);
            // The defect at the end governs strongly damped modes, and its mean the others.
            let mean = self.defect(task, is_active, s, Moment::Mean, out)?;
            let end = self.defect(task, is_active, s, Moment::End, out)?;
            let rounding = 2.0
                * T::EPSILON
                * job.size(s)
                * (self.damping.survival(self.shells.list[0].rate, s) / s);
            let (error, norm) = (mean.max(end) + rounding, Euclidean.norm(out));
            if !(mean + end + norm).is_finite() {
                return Ok((f64::INFINITY, f64::INFINITY));
            }
            self.allowed[index] = self.allowed[index].min(job.allowed(norm));
            (excess, estimate) =
                (excess.max(error / job.allowed(norm)), estimate.max(error / norm));
        }
        Ok((excess, estimate))
    }

    /// Writes x, or its mean, to `out`, and returns what survives of its defect Mx + sources − x′.
    ///
    /// For the high modes x′ is τDx plus their sources, and for the low ones it is VHy.
    fn defect(
        &mut self,
        task: &mut Task<'_, '_, T>,
        is_active: bool,
        s: f64,
        moment: Moment,
        out: &mut [T],
    ) -> Result<f64, Error> {
        let (job, lift, order) = (task.job, moment as usize, &self.shells.order);
        self.diagonal.fill(T::zero());
        for (k, high) in
            self.high.chunks(job.dim()).enumerate().filter(|&(k, _)| job.norms[k] > 0.0)
        {
            self.table.sum([(T::one(), k + lift, 0)], &mut self.phi);
            Symbol::update(&mut self.diagonal, T::one(), &[(s.powi(k as i32), &self.phi, high)]);
        }
        let [low, slope] = &mut self.low;
        let length = if is_active { self.subspace.arnoldi.newest().len() } else { 0 };
        low.resize(length, T::zero());
        slope.resize(length, T::zero());
        if is_active {
            self.subspace.evaluate(s, moment, low, Some(slope));
            let sources =
                self.subspace.vectors.chunks(self.subspace.vectors.len() / job.norms.len());
            for (k, source) in sources.enumerate().skip(1) {
                let factor = s.powi(k as i32 - 1) * inverse_factorial(k - 1 + lift);
                vector::add(&mut slope[..source.len()], &[(T::from_f64(-factor), source)]);
            }
        }
        let Spectral { coefficients, values } = &mut self.work;
        coefficients.copy_from_slice(&self.diagonal);
        scatter(order, low, coefficients);
        task.inverse(coefficients, out);
        task.product(out, values)?;
        task.forward(values, coefficients);
        Symbol::update(coefficients, T::one(), &[(-1.0, task.form.symbol(), &self.diagonal)]);
        gather(order, coefficients, &mut self.ordered);
        vector::add(&mut self.ordered[..length], &[(T::from_c64(-job.tau.finv()), slope)]);
        let shells = self.shells.norms(&self.ordered).zip(&self.shells.list);
        self.sizes.clear();
        self.sizes.extend(shells.map(|(norm, shell)| norm * self.damping.survival(shell.rate, s)));
        Ok(job.tau.norm() * Euclidean.norm(&self.sizes))
    }
}
