//! The operators, functions and constants that every problem has.

use std::f64::consts::PI;

use duhamel_pde::Direction::{self, X, Y, Z};
use duhamel_pde::expr::{self, Expr, Vector};

use super::parser::Level;
use crate::Error;
use crate::limits::MAX_FACTORS;

/// What a part of an expression stands for.
#[derive(Clone, Debug)]
pub(super) enum Quantity {
    Scalar(Expr),
    Vector(Vector),
}

use Quantity::Scalar;

#[derive(Clone, Copy)]
pub(super) enum Builtin {
    Unary(fn(Expr) -> Expr),
    Binary(fn(Expr, Expr) -> Expr),
    /// `min` and `max`, which take two or more arguments.
    Extremum(fn(Expr, Expr) -> Expr),
    If,
    Derivative(&'static [Direction]),
    Upwind(fn(Expr, Direction) -> Expr),
    Laplace,
    Grad,
    Div,
    Dot,
    Noise,
}

use Builtin::{Binary, Derivative, Extremum, Unary, Upwind};

#[rustfmt::skip]
pub(super) const FUNCTIONS: &[(&str, Builtin)] = &[
    ("sin", Unary(expr::sin)), ("cos", Unary(expr::cos)),
    ("tan", Unary(expr::tan)), ("asin", Unary(expr::asin)),
    ("acos", Unary(expr::acos)), ("atan", Unary(expr::atan)),
    ("atan2", Binary(expr::atan2)), ("sinh", Unary(expr::sinh)),
    ("cosh", Unary(expr::cosh)), ("tanh", Unary(expr::tanh)),
    ("sech", Unary(expr::sech)), ("exp", Unary(expr::exp)),
    ("log", Unary(expr::log)), ("sqrt", Unary(expr::sqrt)),
    ("abs", Unary(expr::abs)), ("sign", Unary(expr::sign)),
    ("erf", Unary(expr::erf)), ("re", Unary(expr::re)),
    ("im", Unary(expr::im)), ("conj", Unary(expr::conj)),
    ("min", Extremum(expr::min)), ("max", Extremum(expr::max)),
    ("if", Builtin::If), ("noise", Builtin::Noise), ("integral", Unary(expr::integral)),
    ("dx", Derivative(&[X])), ("dxx", Derivative(&[X; 2])),
    ("dxxx", Derivative(&[X; 3])), ("dxxxx", Derivative(&[X; 4])),
    ("dy", Derivative(&[Y])), ("dyy", Derivative(&[Y; 2])),
    ("dyyy", Derivative(&[Y; 3])), ("dyyyy", Derivative(&[Y; 4])),
    ("dz", Derivative(&[Z])), ("dzz", Derivative(&[Z; 2])),
    ("dzzz", Derivative(&[Z; 3])), ("dzzzz", Derivative(&[Z; 4])),
    ("dxy", Derivative(&[X, Y])), ("dxz", Derivative(&[X, Z])), ("dyz", Derivative(&[Y, Z])),
    ("laplace", Builtin::Laplace), ("grad", Builtin::Grad), ("div", Builtin::Div), ("dot", Builtin::Dot),
    ("upwind", Upwind(expr::upwind)), ("muscl", Upwind(expr::muscl)),
];

/// What other tools call a function, and its name here.
pub(super) const SYNONYMS: &[(&str, &str)] = &[
    ("ln", "log"),
    ("lap", "laplace"),
    ("laplacian", "laplace"),
    ("gradient", "grad"),
    ("divergence", "div"),
    ("real", "re"),
    ("imag", "im"),
    ("where", "if"),
    ("rand", "noise"),
];

pub(super) fn constant(name: &str) -> Option<Expr> {
    match name {
        "pi" | "π" => Some(PI.into()),
        "i" => Some(expr::i()),
        _ => None,
    }
}

pub(super) fn missing_axis(direction: Direction) -> Error {
    Error::new(format!("the grid has no {direction} axis")).with_help(format!(
        "add one under [grid], as in {direction} = {{ from = 0, to = 1, n = 100, boundary = \"neumann\" }}"
    ))
}

impl Quantity {
    pub(super) fn scalar(self) -> Result<Expr, Error> {
        match self {
            Scalar(expr) => Ok(expr),
            Self::Vector(_) => {
                Err(Error::new("a gradient is a vector, but a single value is needed here")
                    .with_help(
                        "take div(k*grad(u)) or dot(grad(u), grad(v)), or one component, dx(u)",
                    ))
            }
        }
    }

    fn vector(self) -> Result<Vector, Error> {
        match self {
            Self::Vector(vector) => Ok(vector),
            Scalar(_) => Err(Error::new("a vector, such as k*grad(u), is needed here")
                .with_help("write the divergence of any other flux as dx(f) + dy(g)")),
        }
    }

    pub(super) fn exprs(&self) -> &[Expr] {
        match self {
            Scalar(expr) => std::slice::from_ref(expr),
            Self::Vector(vector) => vector.components(),
        }
    }

    pub(super) fn times(self, factor: Expr) -> Self {
        match self {
            Scalar(expr) => Scalar(expr * factor),
            Self::Vector(vector) => Self::Vector(vector * factor),
        }
    }
}

fn scalars(quantities: Vec<Quantity>) -> Result<Vec<Expr>, Error> {
    quantities.into_iter().map(Quantity::scalar).collect()
}

/// The value of `operands` with `signs` between them.
pub(super) fn chain(
    level: Level,
    signs: &[&str],
    operands: Vec<Quantity>,
) -> Result<Quantity, Error> {
    let signs = || [""].iter().chain(signs);
    match level {
        Level::Comparison => {
            let operands = scalars(operands)?;
            let tests = operands.windows(2).zip(signs().skip(1)).map(|(pair, sign)| match *sign {
                "<" => expr::less(&pair[0], &pair[1]),
                ">" => expr::less(&pair[1], &pair[0]),
                "<=" => expr::less_or_equal(&pair[0], &pair[1]),
                ">=" => expr::less_or_equal(&pair[1], &pair[0]),
                "==" => expr::equal(&pair[0], &pair[1]),
                _ => 1.0 - expr::equal(&pair[0], &pair[1]),
            });
            Ok(Scalar(tests.product()))
        }
        Level::Sum => {
            let signed = |(term, sign): (Quantity, &&str)| {
                if *sign == "-" { term.times((-1.0).into()) } else { term }
            };
            let terms: Vec<_> = operands.into_iter().zip(signs()).map(signed).collect();
            if terms.iter().any(|term| term.exprs().len() != terms[0].exprs().len()) {
                return Err(Error::new("a vector and a single value cannot be added").with_help(
                    "write the divergence of a flux without a gradient as dx(f) + dy(g)",
                ));
            }
            let sum = |k: usize| terms.iter().map(|term| term.exprs()[k].clone()).sum();
            Ok(match terms[0] {
                Scalar(_) => Scalar(sum(0)),
                Quantity::Vector(_) => Quantity::Vector(Vector::new([0, 1, 2].map(sum))),
            })
        }
        Level::Product => {
            operands.into_iter().zip(signs()).try_fold(Scalar(1.0.into()), |product, next| {
                Ok(match (product, next) {
                    (Scalar(product), (divisor, &"/")) => Scalar(product / divisor.scalar()?),
                    (product, (divisor, &"/")) => product.times(1.0 / divisor.scalar()?),
                    (Scalar(product), (factor, _)) => factor.times(product),
                    (product, (factor, _)) => product.times(factor.scalar()?),
                })
            })
        }
    }
}

impl Builtin {
    fn arity(self) -> usize {
        match self {
            Self::If => 3,
            Binary(_) | Extremum(_) | Upwind(_) | Self::Dot => 2,
            _ => 1,
        }
    }

    /// The function, which is called `name`, of these arguments on a grid with these axes.
    pub(super) fn call(
        self,
        name: &str,
        mut arguments: Vec<Quantity>,
        axes: &[Direction],
    ) -> Result<Quantity, Error> {
        let (arity, count) = (self.arity(), arguments.len());
        if count < arity || count > arity && !matches!(self, Extremum(_)) {
            let plural = if arity == 1 { "" } else { "s" };
            return Err(Error::new(format!(
                "`{name}` takes {arity} argument{plural}, not {count}"
            )));
        }
        let first = arguments.remove(0);
        let along = |f: &Expr, order| {
            Direction::ALL
                .map(|d| if axes.contains(&d) { expr::derivative(f, d, order) } else { 0.0.into() })
        };
        Ok(Scalar(match self {
            Self::Laplace | Self::Grad if axes.is_empty() => return Err(missing_axis(X)),
            Self::Laplace => along(&first.scalar()?, 2).into_iter().sum(),
            Self::Grad => return Ok(Quantity::Vector(Vector::new(along(&first.scalar()?, 1)))),
            Self::Div => expr::div(first.vector()?),
            Self::Dot => first.vector()?.dot(&arguments.remove(0).vector()?),
            Self::Noise => expr::noise(seed(&first.scalar()?)?),
            Unary(function) => function(first.scalar()?),
            Binary(function) => function(first.scalar()?, arguments.remove(0).scalar()?),
            Self::If => {
                let (condition, branches) = (first.scalar()?, scalars(arguments)?);
                expr::select(condition, &branches[0], &branches[1])
            }
            Extremum(_) if count > MAX_FACTORS => {
                return Err(Error::new(format!("`{name}` takes at most {MAX_FACTORS} arguments")));
            }
            Extremum(function) => scalars(arguments)?.into_iter().fold(first.scalar()?, function),
            Derivative(directions) => {
                if let Some(&absent) = directions.iter().find(|d| !axes.contains(d)) {
                    return Err(missing_axis(absent));
                }
                let runs = directions.chunk_by(|a, b| a == b);
                runs.fold(first.scalar()?, |f, run| expr::derivative(f, run[0], run.len() as u8))
            }
            Upwind(function) => {
                let axis = arguments.remove(0).scalar()?;
                let direction = axes.iter().find(|&&d| expr::coordinate(d) == axis);
                let message = || {
                    Error::new(format!("the second argument must be an axis, as in {name}(f, x)"))
                };
                function(first.scalar()?, *direction.ok_or_else(message)?)
            }
        }))
    }
}

fn seed(expr: &Expr) -> Result<u64, Error> {
    expr.as_number()
        .map(f64::to_bits)
        .ok_or_else(|| Error::new("the seed must be a constant, as in noise(1)"))
}
