//! Criterion's results, as a Markdown table.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::Result;

pub(crate) struct Timing {
    group: String,
    name: String,
    nanoseconds: f64,
    /// The work in one iteration, and its unit.
    work: Option<(f64, &'static str)>,
}

/// Adds the results stored under `folder` to `timings`.
pub(crate) fn gather(folder: &Path, timings: &mut Vec<Timing>) -> Result {
    let read = |name: &str| -> Result<Value> {
        Ok(serde_json::from_slice(&fs::read(folder.join("new").join(name))?)?)
    };
    if let Ok(benchmark) = read("benchmark.json") {
        let text = |key: &str| benchmark[key].as_str().unwrap_or_default().to_owned();
        let units = [("Bytes", "MB/s"), ("BytesDecimal", "MB/s"), ("Elements", "M/s")];
        let work = |(key, unit)| Some((benchmark["throughput"][key].as_f64()?, unit));
        let median = read("estimates.json")?["median"]["point_estimate"].as_f64();
        timings.push(Timing {
            group: text("group_id"),
            name: text("full_id"),
            nanoseconds: median.ok_or("criterion stored no median")?,
            work: units.into_iter().find_map(work),
        });
    }
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            gather(&path, timings)?;
        }
    }
    Ok(())
}

/// Times are also given as ratios within a group, as those carry over to other machines.
pub(crate) fn table(timings: &mut [Timing]) -> String {
    if timings.is_empty() {
        return String::new();
    }
    timings.sort_by(|a, b| a.group.cmp(&b.group).then(a.nanoseconds.total_cmp(&b.nanoseconds)));
    let width = timings.iter().map(|timing| timing.name.chars().count()).fold(9, usize::max);
    let row = |[name, time, ratio, rate]: [&str; 4]| {
        format!("| {name:width$} | {time:>10} | {ratio:>13} | {rate:>12} |\n")
    };
    let mut table = row(["benchmark", "median", "to group best", "rate"]);
    table += &row(["---", "---:", "---:", "---:"]);
    for group in timings.chunk_by(|a, b| a.group == b.group) {
        for Timing { name, nanoseconds, work, .. } in group {
            let ratio = format!("{:.2}×", nanoseconds / group[0].nanoseconds);
            let rate = work.map(|(work, unit)| format!("{:.1} {unit}", 1e3 * work / nanoseconds));
            table += &row([name, &time(*nanoseconds), &ratio, &rate.unwrap_or_default()]);
        }
    }
    table
}

fn time(nanoseconds: f64) -> String {
    let units = [("s", 1e9), ("ms", 1e6), ("µs", 1e3)];
    let (unit, size) =
        units.into_iter().find(|&(_, size)| nanoseconds >= size).unwrap_or(("ns", 1.0));
    format!("{:.2} {unit}", nanoseconds / size)
}
