//! `duhamel expmv`: from a matrix and vectors in files to exp(tA)V.

mod summary;
mod times;

use std::ops::{ControlFlow, Range};
use std::time::Instant;

use duhamel_io::{Array, ArrayFormat, Matrix, Values, limits};
use duhamel_linalg::{C64, Complexified, DistributedMatrix, Operator, Scalar, Team};
use duhamel_matfun::{Engine, EngineKind, Error, Report, Request};

pub use self::times::Times;
use crate::cli::ExpmvArgs;
use crate::failure::{Failure, Result};
use crate::input;
use crate::ranks::{self, agree, on_first};
use crate::terminal::{self, Progress};

pub fn run(args: &ExpmvArgs, team: &Team) -> Result<()> {
    if let Some(out) = &args.out {
        on_first(team, || Ok(ArrayFormat::of(out).and_then(|_| duhamel_io::check_writable(out))?))?;
    }
    let (job, matrix, vectors) = agree(team, read(args, team))?;
    if !team.is_alone() {
        ranks::check_same(team, job.digest(&matrix).as_bytes())?;
    }

    let started = Instant::now();
    let (values, report) = job.compute(matrix, vectors)?;
    let seconds = started.elapsed().as_secs_f64();

    let ranks = args.common.mpi.then(|| ranks::report(team));
    let finish = || {
        let result = Array::new(job.shape, values)?;
        if let Some(out) = &args.out {
            result.write(out)?;
        }
        summary::print(args, &job.times, &result, (&report, ranks), seconds)
    };
    on_first(team, finish).map(drop)
}

fn read<'a>(args: &'a ExpmvArgs, team: &'a Team) -> Result<(Job<'a>, Matrix, Array)> {
    let matrix = Matrix::read(&args.matrix)?;
    input::check_finite(&args.matrix, 0, matrix.values())?;
    let vectors = Array::read(&args.vectors)?;
    input::check_finite(&args.vectors, 0, vectors.values())?;
    Ok((Job::new(args, team, &matrix, &vectors)?, matrix, vectors))
}

/// A request whose sizes are known to agree, and to fit in memory.
struct Job<'a> {
    args: &'a ExpmvArgs,
    team: &'a Team,
    order: usize,
    /// Whether the vectors are.
    is_complex: bool,
    times: Vec<C64>,
    /// That of the result.
    shape: Vec<usize>,
}

impl<'a> Job<'a> {
    fn new(args: &'a ExpmvArgs, team: &'a Team, matrix: &Matrix, vectors: &Array) -> Result<Self> {
        let order = common_length(args, matrix, vectors)?;
        let mut shape = if args.phi { vec![order] } else { vectors.shape().to_vec() };
        let count = args.time.iter().map(Times::count).fold(0, usize::saturating_add);
        // The engine's output, its copy in the order of the file, and the times.
        let numbers = count as f64 * (2.0 * shape.iter().product::<usize>() as f64 + 2.0);
        limits::check_memory(&format!("the result at {count} times"), 16.0 * numbers)?;
        if count > 1 || args.time.iter().any(Times::is_range) {
            shape.insert(0, count);
        }
        let times = args.time.iter().flat_map(Times::iter).collect();
        let is_complex = vectors.values().is_complex();
        Ok(Self { args, team, order, is_complex, times, shape })
    }

    /// What must be the same in the input of every rank for them to keep in step.
    fn digest(&self, matrix: &Matrix) -> String {
        let data = (matrix.values().len(), matrix.values().is_complex(), self.is_complex);
        format!("{:?}", (&self.shape, &self.times, data))
    }

    /// The result is whole on the first rank, and empty on the others.
    fn compute(&self, matrix: Matrix, vectors: Array) -> Result<(Values, Report)> {
        if matrix.values().is_complex() {
            return self.apply::<C64>(&*self.operator(matrix)?, vectors);
        }
        let real = self.operator::<f64>(matrix)?;
        if self.is_complex || self.times.iter().any(|time| time.im != 0.0) {
            self.apply::<C64>(&Complexified::new(&*real), vectors)
        } else {
            self.apply(&*real, vectors)
        }
    }

    /// The rows of the matrix and of the vectors that this rank works on.
    fn rows(&self) -> Range<usize> {
        self.team.share(self.order, self.team.rank())
    }

    fn operator<T: Scalar>(&self, matrix: Matrix) -> Result<Box<dyn Operator<T>>> {
        let name = |error: duhamel_io::Error| Failure::from(error.in_file(&self.args.matrix));
        let (whole, rows) = (agree(self.team, matrix.into_sparse().map_err(name))?, self.rows());
        if self.team.is_alone() {
            return Ok(Box::new(whole));
        }
        let own = whole.entries().filter(|entry| rows.contains(&entry.0));
        let part = DistributedMatrix::from_triplets(self.team, rows.len(), own);
        Ok(Box::new(part.map_err(|error| name(error.into()))?))
    }

    /// The `results` of all ranks, each of them whole, on the first.
    fn collect<T: Scalar>(&self, results: Vec<T>) -> Vec<T> {
        if self.team.is_alone() {
            return results;
        }
        let mut whole = Vec::new();
        for part in results.chunks(self.rows().len()) {
            self.team.gather(part, &mut |portion| whole.extend_from_slice(portion));
        }
        whole
    }

    fn apply<T: Scalar>(
        &self,
        operator: &dyn Operator<T>,
        vectors: Array,
    ) -> Result<(Values, Report)> {
        let args = self.args;
        let entries = vectors.transposed().into_values().into_vec::<T>();
        let columns: Vec<_> = entries.chunks(self.order).map(|it| &it[self.rows()]).collect();
        let times: Vec<T> = self.times.iter().map(|&time| T::from_c64(time)).collect();
        let request =
            if args.phi { Request::phi(&times, &columns) } else { Request::exp(&times, &columns) };

        let mut progress = Progress::new(0.0);
        let mut engine = Engine::new(args.engine).on_progress(move |now| {
            progress.show(now.fraction, || format!("{}, {} products", now.engine, now.products));
            ControlFlow::Continue(())
        });
        if let Some(budget) = args.budget {
            engine = engine.with_budget(budget as u64);
        }
        let mut results = vec![T::zero(); request.results() * operator.dim()];
        let outcome = engine.apply(operator, &request.with_rtol(args.tol), &mut results);
        let report = outcome.map_err(|error| explain(args, &error))?;

        // The engine finishes one column before the next, but in a file columns vary fastest.
        let (results, sets) = (self.collect(results), request.results() / times.len());
        let by_columns = vec![sets, results.len() / sets];
        Ok((Array::new(by_columns, results)?.transposed().into_values(), report))
    }
}

/// The order of the matrix, if it is square and the vectors fit it.
fn common_length(args: &ExpmvArgs, matrix: &Matrix, vectors: &Array) -> Result<usize> {
    let (matrix_file, vectors_file) = (args.matrix.display(), args.vectors.display());
    let (order, columns) = matrix.shape();
    if order != columns || order == 0 {
        let message = format!(
            "{matrix_file}: the matrix is {order} × {columns}, but must be square and not empty"
        );
        let swapped = order == 1 || columns == 1;
        let failure = Failure::input(message);
        return Err(if swapped {
            failure.and("help: the matrix comes first, then the vectors")
        } else {
            failure
        });
    }
    match *vectors.shape() {
        [] if order == 1 => Ok(order),
        [length] | [length, 1..=usize::MAX] | [1, length] if length == order => Ok(order),
        ref shape => {
            let failure = Failure::input(format!(
                "{vectors_file}: this holds {} numbers, but the matrix in {matrix_file} needs {order} or {order} × k",
                terminal::shape(shape)
            ));
            let is_transposed = matches!(*shape, [_, length] if length == order);
            Err(if is_transposed {
                failure.and("help: each vector must be a column")
            } else {
                failure
            })
        }
    }
}

fn explain(args: &ExpmvArgs, error: &Error) -> Failure {
    let message = format!("{}: {error}", args.matrix.display());
    match error {
        _ if error.is_bad_input() => Failure::input(error),
        Error::Unsuitable { .. } if args.engine != EngineKind::Auto => {
            Failure::numerics(message).and("help: without --engine, one that suits is chosen")
        }
        Error::Budget { .. } => {
            Failure::numerics(message).and("help: raise --budget, or try another --engine")
        }
        _ => Failure::numerics(message),
    }
}
