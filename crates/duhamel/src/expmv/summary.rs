//! What `duhamel expmv` says when it is done.

use duhamel_io::Array;
use duhamel_linalg::{C64, Euclidean, Space};
use duhamel_matfun::Report;
use serde_json::{Value, json};

use crate::cli::ExpmvArgs;
use crate::failure::Result;
use crate::terminal::{self, complex, counted, duration, number, table};

pub fn print(
    args: &ExpmvArgs,
    times: &[C64],
    result: &Array,
    (report, ranks): (&Report, Option<Value>),
    seconds: f64,
) -> Result<()> {
    if args.common.json {
        let mut json = json!({
            "seconds": seconds,
            "engine": report.engine.name(),
            "fell_back_from": report.fell_back_from.map(|engine| engine.name()),
            "products": report.products,
            "solves": report.solves,
            "factorizations": report.factorizations,
            "error_estimate": report.error_estimate,
            "shape": result.shape(),
        });
        ranks.into_iter().for_each(|ranks| json["mpi"] = ranks);
        return terminal::print_json(&json);
    }
    if args.out.is_none() {
        terminal::print(&preview(times, result))?;
    }
    let after = report.fell_back_from.map(|first| format!(" (after {first} gave up)"));
    terminal::tell(&format!(
        "Engine {}{}: {} and {} in {}, estimated relative error {:.0e}.",
        report.engine,
        after.unwrap_or_default(),
        counted(report.products, "product"),
        counted(report.solves, "solve"),
        duration(seconds),
        report.error_estimate,
    ));
    let shape = terminal::shape(result.shape());
    terminal::tell(&match &args.out {
        Some(out) => format!("Wrote {shape} numbers to {}.", out.display()),
        None => format!("The result has {shape} numbers; --out FILE keeps them in full."),
    });
    Ok(())
}

/// A line for each time, or for the first and last few, with the norm and some entries.
fn preview(times: &[C64], result: &Array) -> String {
    let length = result.values().len() / times.len();
    let all: Vec<C64> = result.values().iter().collect();
    let line = |k: usize| {
        let values = &all[k * length..][..length];
        let entries = ends(length, 3, |j| complex(values[j]), "…".into());
        [vec![complex(times[k]), number(Euclidean.norm(values))], entries].concat()
    };
    let mut rows = vec![["t", "2-norm", "entries"].map(String::from).to_vec()];
    rows.extend(ends(times.len(), 6, line, vec!["…".into()]));
    table(&rows)
}

/// The first and last `shown` of `count` items, with a `gap` for those between.
fn ends<T>(count: usize, shown: usize, item: impl Fn(usize) -> T, gap: T) -> Vec<T> {
    if count <= 2 * shown + 1 {
        return (0..count).map(item).collect();
    }
    (0..shown).map(&item).chain([gap]).chain((count - shown..count).map(&item)).collect()
}
