//! Polynomial series with coefficients known in advance: Chebyshev, Leja and Taylor.
//!
//! They differ only in their [`Family`] of polynomials. All run as fused three-term recurrences,
//! with no inner products but an occasional norm.

mod ellipse;
mod expansion;
mod family;
mod leja;
mod substep;
mod taylor;

use duhamel_linalg::{C64, Enclosure, Scalar};

use self::ellipse::Ellipse;
use self::expansion::{DEPTH, Expansion};
pub(crate) use self::family::Chebyshev;
use self::family::Family;
pub(crate) use self::leja::Leja;
use self::substep::{Goal, Substep};
pub(crate) use self::taylor::Taylor;
use super::Job;
use super::checked::{Attempt, Round};
use crate::Error;
use crate::meter::Meter;
use crate::survey::{Ledger, entries};

/// The most results in one substep. Each is a vector that every term is added to.
const MAX_SUMS: usize = 32;

/// Marches through equal substeps, and shortens them when the terms of a series cancel too much.
#[derive(Debug, Default)]
pub(crate) struct Series<T, F> {
    family: F,
    /// The series of the results in a substep, and last that of its end.
    expansions: Vec<Expansion>,
    substep: Substep<T>,
}

/// How to cover the job's time.
struct Plan {
    ellipse: Ellipse,
    /// The substep to try first.
    first: f64,
    /// The longest substep whose coefficients are in range.
    longest: f64,
}

impl Plan {
    fn new<T: Scalar, F: Family<T>>(job: &Job<'_, T>, region: Enclosure, round: usize) -> Self {
        // The sources add the eigenvalue 0, and their terms are derivatives across the region.
        let (region, least) =
            if job.order() > 0 { (region.including(C64::ZERO), 0.25) } else { (region, 1e-3) };
        let half = (region.max() - region.min()) / 2.0;
        let least = least / job.tau.norm();
        let axes = if half.re >= half.im {
            F::axes(half.re.max(least), half.im)
        } else {
            F::axes(half.re, half.im.max(least))
        };
        let ellipse = Ellipse::new(region.min() + half, axes, round);

        let in_range = 0.4 * T::MAX.ln() / ellipse.edge(job.tau).max(0.0);
        let longest = (F::max_argument(&ellipse, job.tau) / ellipse.argument(job.tau).norm())
            .min(in_range)
            .min(1.0);
        // If the solution does not grow as the region allows, the terms cancel by that much.
        let (low, high) = ellipse.focal_range(job.tau);
        let spare_digits = (-T::EPSILON.ln() - job.log_accuracy() - 6.0).clamp(2.0, 12.0);
        Self { ellipse, first: longest.min(spare_digits / (high - low.max(0.0)).max(0.0)), longest }
    }

    /// The products for a stretch of time in substeps of at most `h`.
    fn products<T: Scalar>(&self, job: &Job<'_, T>, stretch: f64, h: f64) -> f64 {
        let substeps = (stretch / h).ceil();
        if substeps.is_finite() {
            substeps
                * self
                    .ellipse
                    .degree(job.tau * (stretch / substeps), job.log_accuracy() + substeps.ln())
        } else {
            f64::INFINITY
        }
    }
}

impl<T: Scalar, F: Family<T>> Attempt<T> for Series<T, F> {
    fn cost(&mut self, job: &Job<'_, T>) -> Option<f64> {
        let (plan, survey) = (Plan::new::<T, F>(job, job.survey.region?, 0), job.survey);
        let sums = job.times.len().min(MAX_SUMS) as f64;
        let passes = if entries(job.operator).is_some() { 0.3 } else { 1.0 }
            * (2.0 + sums + job.order() as f64);
        // An ellipse that leaves out much of the region promises less work than the best fit. The
        // terms then grow, and it takes more.
        let best = Plan::new::<T, Chebyshev>(job, survey.region?, 0);
        let (own, best) =
            (plan.products(job, 1.0, plan.first), best.products(job, 1.0, best.first));
        let products = own.max(2.0 * best - own);
        let series = sums * F::series_time(plan.ellipse.degree(job.tau * plan.first, DEPTH));
        Some(
            products
                + (products * passes * survey.vector_time + series + 3000.0) / survey.product_time,
        )
    }

    fn attempt(
        &mut self,
        job: &Job<'_, T>,
        round: &mut Round<'_, T>,
        meter: &mut Meter<'_>,
    ) -> Result<(), Error> {
        let plan = Plan::new::<T, F>(job, self.family.region(job, meter)?, round.number);
        let rate = job.survey.growth.rate().min(plan.ellipse.edge(job.tau));
        let rate = if job.order() > 0 { rate.max(0.0) } else { rate };
        let mut ledger = Ledger::new(job.survey.growth, rate);
        let mut pace = Pace::new(plan.first, plan.longest);
        let (n, mut s) = (job.dim(), 0.0);
        self.substep.start(job);
        round.used = 0.0;
        while s < 1.0 {
            let pending = job.times.partition_point(|&time| time <= s);
            if pace.cut(s) {
                meter.afford(plan.products(job, 1.0 - s, pace.h))?;
            }
            let (h, end) = pace.next(s, job.times.get(pending + MAX_SUMS - 1).copied());
            let inside = &job.times[pending..job.times.partition_point(|&time| time < end)];
            self.expand(
                &plan.ellipse,
                job.tau,
                rate,
                inside.iter().map(|time| time - s).chain([h]),
            );
            let part = if h >= 1.0 { 0.7 } else { 0.2 * h };
            let goal = Goal {
                s,
                h,
                rate,
                truncation: round.share * part / ledger.gain(s, h),
                rounding: part * 0.1f64.powi(round.number as i32),
            };
            let expansions = &self.expansions[..=inside.len()];
            let Some(outcome) =
                self.substep.sum::<F>(job, &plan.ellipse, expansions, &goal, meter)?
            else {
                pace.reject(h);
                continue;
            };
            for (k, &time) in
                job.times.iter().enumerate().skip(pending).take_while(|&(_, &time)| time <= end)
            {
                let (result, error) = self.substep.result(k - pending);
                round.out[k * n..][..n].copy_from_slice(result);
                round.bounds[k] = ledger.after(time - s, error).error();
            }
            ledger = ledger.after(h, self.substep.advance(inside.len()));
            round.used = round.used.max(round.share * outcome.used);
            pace.accept(outcome.calm);
            s = end;
        }
        Ok(())
    }
}

impl<T: Scalar, F: Family<T>> Series<T, F> {
    fn expand(&mut self, ellipse: &Ellipse, tau: C64, rate: f64, times: impl Iterator<Item = f64>) {
        for (k, h) in times.enumerate() {
            if k == self.expansions.len() {
                self.expansions.push(Expansion::default());
            }
            self.expansions[k].set(&mut self.family, ellipse, tau * h, rate * h);
        }
    }
}

/// The length of the substeps. Equal ones share their coefficients.
struct Pace {
    h: f64,
    /// How many substeps of that length are left; 0 when the rest must be cut anew.
    left: f64,
    limit: f64,
    longest: f64,
    /// Calm substeps in a row, and how many earn a longer one.
    calm: usize,
    patience: usize,
}

impl Pace {
    fn new(first: f64, longest: f64) -> Self {
        Self { h: first, left: 0.0, limit: first, longest, calm: 0, patience: 1 }
    }

    /// Cuts the time after `s` into equal substeps if that is due, and returns whether it was.
    fn cut(&mut self, s: f64) -> bool {
        let due = self.left == 0.0;
        if due {
            self.left = ((1.0 - s) / self.limit).ceil();
            self.h = (1.0 - s) / self.left;
        }
        due
    }

    /// The length and the end of the substep from `s`, which must not pass `stop`.
    fn next(&mut self, s: f64, stop: Option<f64>) -> (f64, f64) {
        self.left -= 1.0;
        let end = 1.0 - self.left * self.h;
        match stop.filter(|&stop| stop < end) {
            Some(stop) => {
                self.left = 0.0;
                (stop - s, stop)
            }
            None => (self.h, end),
        }
    }

    fn accept(&mut self, calm: bool) {
        self.calm = if calm { self.calm + 1 } else { 0 };
        if self.calm >= self.patience && self.limit < self.longest {
            (self.limit, self.left, self.calm) = (self.longest.min(2.0 * self.limit), 0.0, 0);
        }
    }

    fn reject(&mut self, h: f64) {
        (self.limit, self.left, self.calm) = (h / 2.0, 0.0, 0);
        self.patience = (2 * self.patience).min(64);
    }
}
