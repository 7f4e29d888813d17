//! The times at which an expression switches from one branch to another.

use crate::expr::differentiate::partial;
use crate::expr::{Expr, Function, Leaf, Node, Uses};

/// Those that follow from conditions that are linear in time, in ascending order.
pub(super) fn switching_times<'a>(exprs: impl Iterator<Item = &'a Expr>) -> Vec<f64> {
    let mut times = Vec::new();
    exprs.for_each(|expr| expr.visit(&mut |expr| times.extend(zeros(expr))));
    times.sort_by(f64::total_cmp);
    times.dedup();
    times
}

/// The times at which the outermost operation switches.
fn zeros(expr: &Expr) -> Vec<f64> {
    use Function::{Abs, Less, LessOrEqual, Max, Min, Sign};
    let difference = match expr.node() {
        _ if !expr.uses(Uses::TIME) || expr.uses(Uses::SPACE | Uses::STATE) => return Vec::new(),
        Node::Call(Less | LessOrEqual | Min | Max, arguments) => &arguments[0] - &arguments[1],
        Node::Call(Abs | Sign, arguments) => arguments[0].clone(),
        _ => return Vec::new(),
    };
    // Each sign in turn stands for an absolute value, as in the pulse |t − a| < b.
    let zero = |sign: f64| {
        let line = difference.replace(&|expr| match expr.node() {
            Node::Call(Abs, arguments) => Some(sign * &arguments[0]),
            _ => None,
        });
        let start = line.substitute(&|_| Some(Expr::zero())).as_number()?;
        Some(-start / partial(&line, Leaf::Time).as_number()?).filter(|time| time.is_finite())
    };
    [-1.0, 1.0].into_iter().filter_map(zero).collect()
}
