//! `duhamel expmv`: from a matrix and vectors in files to exp(tA)V.

mod summary;
mod times;

use std::ops::ControlFlow;
use std::time::Instant;

use duhamel_io::{Array, ArrayFormat, Matrix, Values, limits};
use duhamel_linalg::{C64, Complexified, Operator, Scalar};
use duhamel_matfun::{Engine, EngineKind, Error, Report, Request};

pub use self::times::Times;
use crate::cli::ExpmvArgs;
use crate::failure::{Failure, Result};
use crate::input;
use crate::terminal::{self, Progress};

pub fn run(args: &ExpmvArgs) -> Result<()> {
    if let Some(out) = &args.out {
        ArrayFormat::of(out)?;
        duhamel_io::check_writable(out)?;
    }
    let matrix = Matrix::read(&args.matrix)?;
    input::check_finite(&args.matrix, matrix.values())?;
    let vectors = input::read_array(&args.vectors)?;
    let job = Job::new(args, &matrix, &vectors)?;

    let started = Instant::now();
    let (values, report) = job.compute(matrix, vectors)?;
    let seconds = started.elapsed().as_secs_f64();

    let result = Array::new(job.shape, values)?;
    if let Some(out) = &args.out {
        result.write(out)?;
    }
    summary::print(args, &job.times, &result, &report, seconds)
}

/// A request whose sizes are known to agree, and to fit in memory.
struct Job<'a> {
    args: &'a ExpmvArgs,
    times: Vec<C64>,
    /// That of the result.
    shape: Vec<usize>,
}

impl<'a> Job<'a> {
    fn new(args: &'a ExpmvArgs, matrix: &Matrix, vectors: &Array) -> Result<Self> {
        let order = common_length(args, matrix, vectors)?;
        let mut shape = if args.phi { vec![order] } else { vectors.shape().to_vec() };
        let count = args.time.iter().map(Times::count).fold(0, usize::saturating_add);
        // The engine's output, its copy in the order of the file, and the times.
        let numbers = count as f64 * (2.0 * shape.iter().product::<usize>() as f64 + 2.0);
        limits::check_memory(&format!("the result at {count} times"), 16.0 * numbers)?;
        if count > 1 || args.time.iter().any(Times::is_range) {
            shape.insert(0, count);
        }
        Ok(Self { args, times: args.time.iter().flat_map(Times::iter).collect(), shape })
    }

    fn compute(&self, matrix: Matrix, vectors: Array) -> Result<(Values, Report)> {
        let name = |error: duhamel_io::Error| error.in_file(&self.args.matrix);
        if matrix.values().is_complex() {
            return self.apply::<C64>(&matrix.into_sparse().map_err(name)?, vectors);
        }
        let real = matrix.into_sparse::<f64>().map_err(name)?;
        if vectors.values().is_complex() || self.times.iter().any(|time| time.im != 0.0) {
            self.apply::<C64>(&Complexified::new(real), vectors)
        } else {
            self.apply(&real, vectors)
        }
    }

    fn apply<T: Scalar>(
        &self,
        operator: &dyn Operator<T>,
        vectors: Array,
    ) -> Result<(Values, Report)> {
        let (args, order) = (self.args, operator.dim());
        let entries = vectors.transposed().into_values().into_vec::<T>();
        let columns: Vec<&[T]> = entries.chunks(order).collect();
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
        let mut results = vec![T::zero(); request.results() * order];
        let outcome = engine.apply(operator, &request.rtol(args.tol), &mut results);
        let report = outcome.map_err(|error| explain(args, &error))?;

        // The engine finishes one column before the next, but in a file columns vary fastest.
        let by_columns = vec![request.results() / times.len(), times.len() * order];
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
