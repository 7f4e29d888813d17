//! The two experiments of Lambers, Cibotarica and Palchak (2016), and the ways to run them.

use std::time::Instant;

use duhamel_integrate::{Options, Solver, Work};
use duhamel_linalg::{Euclidean, Space};
use duhamel_matfun::kss::Cutoff;
use duhamel_matfun::{Engine, EngineKind};
use duhamel_model::{Model, ProblemFile};

pub(crate) struct Experiment {
    pub name: &'static str,
    file: &'static str,
    pub grids: [usize; 3],
    pub end: f64,
    /// The longest step.
    pub step: f64,
    cutoff: usize,
    /// The errors of EPI3 and of EPIRK5s3 on the coarsest grid as the step is halved, from an
    /// independent prototype.
    pub errors: [&'static [f64]; 2],
}

pub(crate) const EXPERIMENTS: [Experiment; 2] = [
    Experiment {
        name: "Allen–Cahn",
        file: r#"
            grid.x = { from = 0, to = 1, n = "points", boundary = "neumann" }
            grid.y = { from = 0, to = 1, n = "points", boundary = "neumann" }
            parameters.points = 50
            fields.u.rate = "0.1*laplace(u) + u - u^3"
            fields.u.initial = "0.4 + 0.1*cos(2*pi*x)*cos(2*pi*y)"
            time.end = 0.2
        "#,
        grids: [50, 150, 300],
        end: 0.2,
        step: 0.2,
        cutoff: 7,
        errors: [&[2.6e-4, 2.7e-5, 3.0e-6, 3.6e-7, 4.3e-8], &[2.3e-6, 4.7e-8, 1.2e-9]],
    },
    Experiment {
        name: "Burgers",
        file: r#"
            grid.x = { from = 0, to = 1, n = "points", boundary = "dirichlet" }
            parameters.points = 500
            fields.u.rate = "0.03*dxx(u) - u*dx(u)"
            fields.u.initial = "sin(3*pi*x)^3*(1 - x)^1.5"
            time.end = 1
        "#,
        grids: [500, 1500, 3000],
        end: 1.0,
        step: 0.01,
        cutoff: 40,
        errors: [&[1.8e-5, 2.2e-6, 2.6e-7, 3.3e-8, 4.0e-9], &[2.3e-9]],
    },
];

/// The integrators, each with its number of nodes for the high modes.
pub(crate) const METHODS: [(&str, usize); 2] = [("epi3", 2), ("epirk5s3", 3)];

/// A way to compute φ-functions.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Contender {
    Named(EngineKind),
    HandPicked,
    /// One Arnoldi basis for the whole step: a cutoff with no high modes and no denoising.
    Plain,
}

pub(crate) const CONTENDERS: [(&str, Contender); 8] = [
    ("kss", Contender::Named(EngineKind::Kss)),
    ("kss, cutoff", Contender::HandPicked),
    ("plain Krylov", Contender::Plain),
    ("krylov", Contender::Named(EngineKind::Krylov)),
    ("leja", Contender::Named(EngineKind::Leja)),
    ("chebyshev", Contender::Named(EngineKind::Chebyshev)),
    ("shift-invert", Contender::Named(EngineKind::ShiftInvert)),
    ("auto", Contender::Named(EngineKind::Auto)),
];

/// An experiment on one grid.
pub(crate) struct Setup {
    pub experiment: &'static Experiment,
    pub model: Model,
    pub initial: Vec<f64>,
}

pub(crate) struct Run {
    pub state: Vec<f64>,
    pub seconds: f64,
    pub work: Work,
}

impl Setup {
    pub(crate) fn new(experiment: &'static Experiment, points: usize) -> Self {
        let problem =
            ProblemFile::parse(experiment.file, &[("points", &points.to_string())]).unwrap();
        let model = problem.discretize().unwrap();
        Self { experiment, initial: model.system().initial_state(0.0).unwrap(), model }
    }

    fn cutoff(&self, contender: Contender) -> Cutoff {
        match contender {
            Contender::Plain => Cutoff::new(usize::MAX).with_denoising(None),
            _ => Cutoff::new(self.experiment.cutoff),
        }
    }

    pub(crate) fn engine(&self, contender: Contender) -> Engine<f64> {
        match contender {
            Contender::Named(kind) => Engine::new(kind),
            _ => Engine::default().with_cutoff(self.cutoff(contender)),
        }
    }

    /// Fixed steps, of the longest size halved this often.
    pub(crate) fn options(
        &self,
        (method, nodes): (&str, usize),
        halvings: usize,
        contender: Contender,
        rtol: f64,
    ) -> Options {
        let step = self.experiment.step / (1 << halvings) as f64;
        let options = Options::default()
            .with_method(method.parse().unwrap())
            .with_step(step)
            .with_rtol(rtol)
            .with_atol(rtol / 100.0);
        match contender {
            Contender::Named(kind) => options.with_engine(kind),
            _ => options.with_kss_cutoff(self.cutoff(contender).with_nodes(nodes)),
        }
    }

    /// The whole run, unless it fails or is on course to take more than `limit` seconds.
    pub(crate) fn run(&self, options: &Options, limit: f64) -> Option<Run> {
        let (start, end) = (Instant::now(), self.experiment.end);
        let mut solver =
            Solver::new(self.model.system(), &self.initial, 0.0..=end, options).ok()?;
        while !solver.is_done() {
            if start.elapsed().as_secs_f64() > limit * (0.25 + solver.time() / end) {
                return None;
            }
            solver.step().ok()?;
        }
        Some(Run {
            seconds: start.elapsed().as_secs_f64(),
            state: solver.state().to_vec(),
            work: solver.work(),
        })
    }

    /// The final state, by another family of methods.
    pub(crate) fn reference(&self) -> Vec<f64> {
        self.run(&Options::default().with_rtol(1e-12).with_atol(1e-14), f64::INFINITY)
            .expect("the reference is found")
            .state
    }
}

/// The distance of `found` from `exact`, relative to the latter.
pub(crate) fn error(found: &[f64], exact: &[f64]) -> f64 {
    let difference: Vec<_> = found.iter().zip(exact).map(|(a, b)| a - b).collect();
    Euclidean.norm(&difference) / Euclidean.norm(exact)
}
