//! Counts work, holds it to the budget, and tells the caller how far it has come.

use std::ops::ControlFlow;

use crate::{EngineKind, Error, Report};

/// How far a request has come, as told to the hook of [`Engine::on_progress`](crate::Engine::on_progress).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The engine at work.
    pub engine: EngineKind,
    /// The share of the present attempt that is done, from 0 to 1.
    pub fraction: f64,
    /// Products with the operator so far.
    pub products: u64,
}

pub(crate) type Hook = dyn FnMut(&Progress) -> ControlFlow<()> + Send;

/// The running account of one request.
pub(crate) struct Meter<'a> {
    pub report: Report,
    /// The most products and solves that may be spent.
    pub budget: f64,
    pub hook: Option<&'a mut Hook>,
}

impl Meter<'_> {
    /// Products and solves so far.
    pub(crate) fn spent(&self) -> f64 {
        (self.report.products + self.report.solves) as f64
    }

    /// Refuses `work` more products or solves that would break the budget.
    pub(crate) fn afford(&self, work: f64) -> Result<(), Error> {
        let needed = self.spent() + work;
        if needed <= self.budget {
            Ok(())
        } else {
            Err(Error::Budget { needed, budget: self.budget })
        }
    }

    /// Accounts for products that are about to be made, when `fraction` of the attempt is done.
    pub(crate) fn products(&mut self, count: usize, fraction: f64) -> Result<(), Error> {
        self.afford(count as f64)?;
        self.report.products += count as u64;
        self.tell(fraction)
    }

    /// Accounts for a solve that is about to be made, when `fraction` of the attempt is done.
    pub(crate) fn solve(&mut self, fraction: f64) -> Result<(), Error> {
        self.afford(1.0)?;
        self.report.solves += 1;
        self.tell(fraction)
    }

    /// Calls the progress hook.
    pub(crate) fn tell(&mut self, fraction: f64) -> Result<(), Error> {
        let Report { engine, products, .. } = self.report;
        match self.hook.as_mut().map(|hook| hook(&Progress { engine, fraction, products })) {
            Some(ControlFlow::Break(())) => Err(Error::Cancelled),
            _ => Ok(()),
        }
    }

    /// The refusal of the engine at work.
    pub(crate) fn unsuitable(&self, reason: &'static str) -> Error {
        Error::Unsuitable { engine: self.report.engine, reason }
    }
}
