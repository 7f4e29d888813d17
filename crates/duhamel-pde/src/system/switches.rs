//! The times at which an expression switches or has a brief pulse, which a long step could miss.

use std::ops::RangeInclusive;

use crate::expr::differentiate::partial;
use crate::expr::{Expr, Function, Leaf, Node, Uses, abs, sqrt};

/// A smooth feature is brief below this part of the run. The stages of any step see a longer one.
const BRIEF: f64 = 0.01;
/// From this power on, a factor such as sinᵖt is a train of pulses.
const PULSING_POWER: f64 = 8.0;
/// The times at which a function is sampled at first, and the most operations spent on all.
const SAMPLES: usize = 1 << 12;
const MAX_WORK: usize = 1 << 26;

/// Something that happens where `level` changes sign, and lasts for about 1/`sharpness`.
struct Feature {
    level: Expr,
    sharpness: Expr,
}

/// Those in the `interval` that are the same at all points and for all states.
pub(super) fn switching_times<'a>(
    exprs: impl Iterator<Item = &'a Expr>,
    interval: &RangeInclusive<f64>,
) -> Vec<f64> {
    let mut all = Vec::new();
    exprs.for_each(|expr| expr.visit(&mut |expr| all.extend(features(expr))));
    all.retain(|feature| is_uniform(&feature.level) && is_uniform(&feature.sharpness));
    let budget = MAX_WORK / all.len().max(1);
    all.retain(|feature| feature.sharpness.size() <= budget);
    let longest = BRIEF * (interval.end() - interval.start());
    let mut times = Vec::new();
    for Feature { level, sharpness } in &all {
        let is_brief = |&t: &f64| value(sharpness, t) * longest > 1.0;
        times.extend(zeros(level, interval, budget).into_iter().filter(is_brief));
    }
    times.sort_by(f64::total_cmp);
    times.dedup();
    times
}

fn is_uniform(expr: &Expr) -> bool {
    !expr.uses(Uses::SPACE | Uses::STATE | Uses::COUPLING)
}

fn slope(expr: &Expr) -> Expr {
    partial(expr, Leaf::Time)
}

/// Those of the outermost operation.
fn features(expr: &Expr) -> Vec<Feature> {
    use Function::{Abs, Atan, Erf, Exp, Less, LessOrEqual, Max, Min, Sech, Sign, Tanh};
    let jump = |level: Expr| Feature { level, sharpness: f64::INFINITY.into() };
    let front = |f: &Expr| Feature { level: f.clone(), sharpness: abs(slope(f)) };
    // The extremum of a function whose logarithm has the curvature `scale`·f″ there.
    let peak = |f: &Expr, scale: Expr| Feature {
        level: slope(f),
        sharpness: sqrt(abs(scale * slope(&slope(f)))),
    };
    match expr.node() {
        _ if !expr.uses(Uses::TIME) => Vec::new(),
        Node::Call(Less | LessOrEqual | Min | Max, pair) => vec![jump(&pair[0] - &pair[1])],
        Node::Call(Abs | Sign, f) => vec![jump(f[0].clone())],
        Node::Call(Atan | Erf | Sech | Tanh, f) if is_uniform(&f[0]) => vec![front(&f[0])],
        Node::Call(Exp, f) => {
            let f = f[0].filter_terms(is_uniform);
            vec![front(&f), peak(&f, 1.0.into())]
        }
        Node::Product(factors) => factors
            .iter()
            .filter(|(base, power)| is_uniform(base) && !(0.0..PULSING_POWER).contains(power))
            .map(|(base, power)| peak(base, *power / base))
            .collect(),
        _ => Vec::new(),
    }
}

/// The times at which a function of time changes sign.
///
/// Its extrema are found first. So two zeros are told apart however close they are, as long as the
/// samples resolve the function itself.
fn zeros(f: &Expr, interval: &RangeInclusive<f64>, budget: usize) -> Vec<f64> {
    let (slope, start, end) = (slope(f), *interval.start(), *interval.end());
    if let Some(slope) = slope.as_number() {
        return Some(-value(f, 0.0) / slope).filter(|t| interval.contains(t)).into_iter().collect();
    }
    let most = budget / f.size().max(slope.size());
    let mut count = SAMPLES.min(most);
    loop {
        // Even samples could fall in step with a period.
        let jitter = |k: usize| (k as f64 * k as f64 * std::f64::consts::SQRT_2).fract();
        let sample = |k: usize| start + (end - start) * (k as f64 + jitter(k)) / count as f64;
        let samples = || (0..count).map(sample).chain([end]);
        let mut turns = sign_changes(&slope, samples());
        if 8 * turns.len() <= count || 8 * count > most {
            turns.extend(samples());
            turns.sort_by(f64::total_cmp);
            return sign_changes(f, turns.into_iter());
        }
        count *= 8;
    }
}

/// Between any two of the ascending `times` where `f` has other signs, the first time with the new one.
fn sign_changes(f: &Expr, times: impl Iterator<Item = f64>) -> Vec<f64> {
    let is_positive = |t: f64| value(f, t) > 0.0;
    let (mut last, mut changes) = (None, Vec::new());
    for time in times {
        let sign = is_positive(time);
        let Some((mut before, _)) = last.replace((time, sign)).filter(|last| last.1 != sign) else {
            continue;
        };
        let mut after = time;
        loop {
            let middle = before.midpoint(after);
            if middle <= before || middle >= after {
                break changes.push(after);
            }
            *(if is_positive(middle) == sign { &mut after } else { &mut before }) = middle;
        }
    }
    changes
}

/// The value of a uniform expression at the time `t`.
fn value(expr: &Expr, t: f64) -> f64 {
    match expr.node() {
        Node::Number(number) => *number,
        Node::Leaf(Leaf::Time) => t,
        Node::Sum(constant, terms) => {
            terms.iter().fold(*constant, |sum, (weight, term)| sum + weight * value(term, t))
        }
        Node::Product(factors) => factors.iter().map(|(base, p)| value(base, t).powf(*p)).product(),
        Node::Call(function, arguments) => {
            function.value(std::array::from_fn(|k| arguments.get(k).map_or(0.0, |a| value(a, t))))
        }
        _ => f64::NAN,
    }
}
