//! The problem as the file, the flags and the data files define it together.

use duhamel_io::{folder_of, limits};
use duhamel_linalg::Team;
use duhamel_model::{Error, Location, ProblemFile};

use super::source::Source;
use super::values;
use crate::cli::{Overrides, SolveArgs};
use crate::failure::{Failure, Result};
use crate::{plot, terminal};

/// About how many vectors of the size of the state a run holds, with its operators and tables.
const VECTORS_PER_RUN: f64 = 24.0;

pub struct Task {
    pub problem: ProblemFile,
    source: Source,
    overrides: Vec<Override>,
    /// A line for each data file, with a checksum of its numbers.
    data: Vec<String>,
}

struct Override {
    /// As it was typed.
    flag: String,
    key: String,
    value: String,
}

impl Task {
    /// The problem as this rank of the `team` sees it.
    pub fn read(args: &SolveArgs, team: &Team) -> Result<Self> {
        if args.verify && !team.is_alone() {
            return Err(Failure::input("--verify works on one rank only")
                .and("help: compare with a run at a tighter --rtol, or on a finer grid"));
        }
        let (source, mut overrides) = (Source::read(&args.problem)?, overrides(&args.overrides));
        let mut problem = parse(&source, &overrides)?;
        // Frames that nothing else keeps can be as many as the picture needs.
        let is_free = args.out.is_none() && args.checkpoints.checkpoint.is_none();
        if is_free && args.plot.as_deref().is_some_and(|plot| lacks_history(&problem, plot)) {
            overrides.push(Override {
                flag: "--plot".into(),
                key: "time.save".into(),
                value: plot::frames_wanted(problem.grid().shape().len()).to_string(),
            });
            problem = parse(&source, &overrides)?;
        }
        let problem = problem.distributed(team).map_err(|it| explain(&source, &overrides, &it))?;
        let mut task = Self { problem, source, overrides, data: Vec::new() };
        // Verification holds a run on this grid beside one on a grid twice as fine.
        let grids = if args.verify { 1 + (1 << task.problem.grid().shape().len()) } else { 1 };
        task.check_memory(grids)?;
        task.load_data()?;
        Ok(task)
    }

    fn check_memory(&self, grids: u32) -> Result<()> {
        let (grid, fields) = (self.problem.grid(), self.problem.field_names().len());
        let points = grid.own_points().len();
        let bytes = 8.0 * VECTORS_PER_RUN * points as f64 * fields as f64 * f64::from(grids);
        let check = if grids > 1 { ", with --verify," } else { "" };
        let what = format!("a run on a grid of {} points{check}", terminal::shape(&grid.shape()));
        Ok(limits::check_memory(&what, bytes).map_err(|error| error.in_file(self.source.path()))?)
    }

    fn load_data(&mut self) -> Result<()> {
        let points = self.problem.grid().own_points();
        let loaded = self.problem.load_files(|name| {
            let path = folder_of(self.source.path()).join(name);
            let (shape, values, checksum) =
                values::load(path.strip_prefix(".").unwrap_or(&path), points.clone())
                    .map_err(|failure| failure.to_string())?;
            self.data.push(format!("the numbers in {name} have the checksum {checksum:08x}"));
            Ok((shape, values))
        });
        loaded.map_err(|error| self.explain(&error))
    }

    pub fn team(&self) -> &Team {
        self.problem.grid().team()
    }

    pub fn title(&self) -> String {
        self.source.title()
    }

    /// All that defines the run, a fact to a line. Comments and indentation do not count.
    pub fn identity(&self) -> Vec<String> {
        let lines = self.source.toml().lines().map(str::trim).filter(|line| !line.is_empty());
        let settings =
            self.overrides.iter().map(|Override { key, value, .. }| format!("{key}={value}"));
        lines.map(String::from).chain(settings).chain(self.data.iter().cloned()).collect()
    }

    pub fn explain(&self, error: &Error) -> Failure {
        explain(&self.source, &self.overrides, error)
    }
}

/// Whether the picture at `plot` would show a history of which only the two ends are saved.
pub fn lacks_history(problem: &ProblemFile, plot: &std::path::Path) -> bool {
    let (start, end) = problem.interval().into_inner();
    let axes = problem.grid().shape().len();
    problem.save_times() == [start, end]
        && plot::Format::of(plot).is_ok_and(|format| format.shows_history(axes))
}

fn overrides(args: &Overrides) -> Vec<Override> {
    let engine = args.engine.map(|engine| engine.to_string());
    let named = [
        ("rtol", &args.rtol),
        ("atol", &args.atol),
        ("method", &args.method),
        ("engine", &engine),
        ("step", &args.step),
    ];
    let named = named.into_iter().filter_map(|(name, value)| {
        let value = value.clone()?;
        Some(Override { flag: format!("--{name} {value}"), key: format!("time.{name}"), value })
    });
    let set = args.set.iter().cloned().map(|(key, value)| Override {
        flag: format!("--set {key}={value}"),
        key,
        value,
    });
    set.chain(named).collect()
}

fn parse(source: &Source, overrides: &[Override]) -> Result<ProblemFile> {
    let pairs: Vec<_> = overrides.iter().map(|it| (it.key.as_str(), it.value.as_str())).collect();
    ProblemFile::parse(source.toml(), &pairs).map_err(|error| explain(source, overrides, &error))
}

fn explain(source: &Source, overrides: &[Override], error: &Error) -> Failure {
    let message = match error.location() {
        Some(Location::Text(span)) if span.end > 0 => {
            source.point_at(span.clone(), &error.to_string())
        }
        Some(&Location::Override(index)) => format!("{}: {error}", overrides[index].flag),
        _ => format!("{}: {error}", source.path().display()),
    };
    let failure =
        if error.is_bad_input() { Failure::input(message) } else { Failure::numerics(message) };
    let advice = match error.location() {
        Some(Location::Text(span)) => source.advice(span.start),
        _ => None,
    };
    error
        .help()
        .or(advice)
        .into_iter()
        .fold(failure, |failure, help| failure.and(format!("help: {help}")))
}
