//! The real components of the fields, and the conditions that they meet.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use duhamel_linalg::Basis;

use super::check::{checked, checked_formula, split};
use super::closure::{self, Closure};
use super::upwind;
use crate::equations::{Definition, Initial};
use crate::expr::complex::Pair;
use crate::expr::differentiate::partial;
use crate::expr::linear::{Affine, Term};
use crate::expr::{Expr, Leaf, LineOp, Node, Role, Uses};
use crate::grid::lattice::Lattice;
use crate::operator::Eigenbasis;
use crate::{Condition, Direction, Ends, Equations, Error, Grid, Item, Side, Values};

/// The condition a·u + b·∂u/∂n = g.
#[derive(Clone, Debug)]
pub(crate) struct Wall {
    pub a: Pair,
    pub b: Pair,
    pub g: Pair,
}

#[derive(Clone, Debug)]
pub(crate) struct Unknown {
    pub name: String,
    /// Its real part, and then its imaginary part if it is complex.
    pub components: Range<usize>,
    pub walls: [[Wall; 2]; 3],
    pub closures: [Closure; 3],
    eigenbases: [OnceLock<Option<Arc<Eigenbasis>>>; 3],
}

/// The layout of a state: one real component after another, each in C order.
#[derive(Clone, Debug)]
pub(crate) struct Unknowns {
    pub grid: Grid,
    pub fields: Vec<Unknown>,
    /// The length of one component.
    pub points: usize,
}

impl Unknown {
    pub fn is_complex(&self) -> bool {
        self.components.len() == 2
    }

    fn values(&self) -> Pair {
        let mut parts = self.components.clone().map(|c| Expr::from(Leaf::Values(Role::State, c)));
        Pair::new(parts.next().unwrap_or_else(Expr::zero), parts.next().unwrap_or_else(Expr::zero))
    }

    /// The entries that a complex quantity has among this field's components.
    pub fn parts(&self, z: &Pair) -> impl Iterator<Item = Expr> + use<> {
        [z.re.clone(), z.im.clone()].into_iter().take(self.components.len())
    }

    /// The transform whose functions meet the conditions along an axis, with zero data.
    pub fn basis(&self, direction: Direction) -> Option<Basis> {
        let walls = &self.walls[direction.index()];
        match self.closures[direction.index()] {
            Closure::Wrap => Some(Basis::Fourier),
            Closure::Mirror if walls.iter().all(|wall| wall.a.is_zero()) => Some(Basis::Cosine),
            Closure::Mirror if walls.iter().all(|wall| wall.b.is_zero()) => Some(Basis::Sine),
            _ => None,
        }
    }

    pub fn has_data(&self) -> bool {
        self.walls.iter().flatten().any(|wall| !wall.g.is_zero())
    }
}

impl Unknowns {
    pub fn components(&self) -> usize {
        self.fields.last().map_or(0, |field| field.components.end)
    }

    pub fn dim(&self) -> usize {
        self.components() * self.points
    }

    pub fn owner(&self, component: usize) -> &Unknown {
        &self.fields[self.fields.partition_point(|field| field.components.end <= component)]
    }

    /// The first field whose conditions along a direction are those of a component, but for their data.
    pub fn first_alike(&self, component: usize, direction: Direction) -> usize {
        let k = direction.index();
        let key = |field: &Unknown| {
            (field.closures[k], field.walls[k].clone().map(|wall| [wall.a, wall.b]))
        };
        let wanted = key(self.owner(component));
        self.fields.iter().take_while(|field| key(field) != wanted).count()
    }

    /// The eigenvectors of a field's second derivative along a direction, if they are of use.
    pub fn eigenbasis(&self, field: usize, direction: Direction) -> Option<&Eigenbasis> {
        let find = || Eigenbasis::new(self, field, direction).map(Arc::new);
        self.fields[field].eigenbases[direction.index()].get_or_init(find).as_deref()
    }

    /// One real line of a field with zero boundary data, if all its lines have the same real conditions.
    pub fn line(&self, field: usize, direction: Direction) -> Option<Self> {
        let mut field = Unknown { components: 0..1, ..self.fields[field].clone() };
        let is_number = |z: &Pair| z.is_real() && z.re.as_number().is_some();
        field.walls[direction.index()]
            .iter()
            .all(|wall| is_number(&wall.a) && is_number(&wall.b))
            .then_some(())?;
        field.walls.iter_mut().flatten().for_each(|wall| wall.g = Pair::real(0.0));
        field.walls = [0; 3].map(|_| field.walls[direction.index()].clone());
        let grid = Grid::new(self.grid.scheme())
            .with_axis(direction, self.grid.axis(direction)?.clone())
            .ok()?;
        Some(Self {
            points: Lattice::of_unknowns(&grid, [0; 3]).inner_len(),
            grid,
            fields: vec![field],
        })
    }

    /// The unknowns with component c split into 2c and 2c + 1, unless a condition couples two.
    pub fn complexified(&self) -> Option<Self> {
        if self.walls().any(|wall| !wall.a.is_real() || !wall.b.is_real()) {
            return None;
        }
        let doubled = |c: usize| {
            let mut field = self.owner(c).clone();
            for Wall { g, .. } in field.walls.iter_mut().flatten() {
                *g = Pair::real(if c == field.components.start { &g.re } else { &g.im });
            }
            Unknown { components: 2 * c..2 * c + 2, ..field }
        };
        Some(Self { fields: (0..self.components()).map(doubled).collect(), ..self.clone() })
    }

    fn walls(&self) -> impl Iterator<Item = &Wall> {
        self.fields.iter().flat_map(|field| field.walls.iter().flatten())
    }

    /// All expressions in the boundary conditions.
    pub fn wall_exprs(&self) -> impl Iterator<Item = &Expr> {
        self.walls().flat_map(|wall| [&wall.a, &wall.b, &wall.g]).flat_map(|z| [&z.re, &z.im])
    }

    /// Whether some boundary condition depends on time.
    pub fn has_moving_walls(&self) -> bool {
        self.wall_exprs().any(|expr| expr.uses(Uses::TIME))
    }

    /// Whether the a or b of some condition depends on time, and with it the linear operators.
    pub fn has_moving_coefficients(&self) -> bool {
        let mut coefficients = self.walls().flat_map(|wall| [&wall.a, &wall.b]);
        coefficients.any(|z| z.re.uses(Uses::TIME) || z.im.uses(Uses::TIME))
    }
}

/// The unknowns, and the rate of each real component in each part.
pub(crate) fn real_form(equations: &Equations) -> Result<(Unknowns, Vec<Vec<Expr>>), Error> {
    let Equations { grid, fields: definitions } = equations;
    Error::check(!definitions.is_empty(), || "there are no fields".into())?;
    let mut fields = Vec::new();
    let mut is_complex = Vec::new();
    for definition in definitions {
        let walls = walls(grid, definition)?;
        let is_real = |wall: &Wall| wall.a.is_real() && wall.b.is_real() && wall.g.is_real();
        is_complex.push(starts_complex(grid, definition)? || !walls.iter().flatten().all(is_real));
        let name = definition.name.clone();
        fields.push(Unknown {
            name,
            components: 0..0,
            walls,
            closures: [Closure::Wrap; 3],
            eigenbases: Default::default(),
        });
    }
    let mut parts = split_rates(equations, &mut fields, is_complex)?;
    closure::choose(equations, &mut fields, &parts);
    upwind::resolve(grid, &mut parts);
    if grid.dealiased_directions().next().is_some() {
        parts.iter_mut().flatten().for_each(|rate| *rate = dealiased(grid, rate));
    }
    let points = Lattice::of_unknowns(grid, [0; 3]).inner_len();
    let unknowns = Unknowns { grid: grid.clone(), fields, points };
    Error::check(unknowns.dim() <= Grid::MAX_POINTS, || {
        format!("there are more unknowns than the limit of {}", Grid::MAX_POINTS)
    })?;
    Ok((unknowns, parts))
}

impl Definition {
    pub(crate) fn fault(&self, item: Item, reason: impl Into<String>) -> Error {
        Error::Field { field: self.name.clone(), item, reason: reason.into() }
    }
}

fn starts_complex(grid: &Grid, definition: &Definition) -> Result<bool, Error> {
    let is_complex = match &definition.initial {
        Initial::Formula(formula) => checked_formula(grid, formula).map(|z| !z.is_real()),
        Initial::Values(values) => (grid.check_values(values.len()))
            .map(|()| matches!(values, Values::Complex(_)))
            .map_err(|error| error.to_string()),
    };
    is_complex.map_err(|reason| definition.fault(Item::Initial, reason))
}

/// Numbers the components and splits the rates, until no further field turns out to be complex.
fn split_rates(
    equations: &Equations,
    fields: &mut [Unknown],
    mut is_complex: Vec<bool>,
) -> Result<Vec<Vec<Expr>>, Error> {
    let count = equations.fields.iter().map(|field| field.parts.len()).fold(1, usize::max);
    loop {
        let mut next = 0;
        for (field, &is_complex) in fields.iter_mut().zip(&is_complex) {
            field.components = next..next + 1 + usize::from(is_complex);
            next = field.components.end;
        }
        let mut parts = vec![Vec::new(); count];
        for (index, definition) in equations.fields.iter().enumerate() {
            for (number, part) in parts.iter_mut().enumerate() {
                let rate = definition.parts.get(number).cloned().unwrap_or_else(Expr::zero);
                let rate = checked(&equations.grid, fields.len(), &rate)
                    .and_then(|rate| split(&rate, &|field| fields[field].values()))
                    .map_err(|reason| definition.fault(Item::Rate(number), reason))?;
                is_complex[index] |= !rate.is_real();
                part.extend(fields[index].parts(&rate));
            }
        }
        if fields.iter().map(Unknown::is_complex).eq(is_complex.iter().copied()) {
            return Ok(parts);
        }
    }
}

fn walls(grid: &Grid, definition: &Definition) -> Result<[[Wall; 2]; 3], Error> {
    let sides = |direction: Direction| {
        let [min, max] = Side::ALL.map(|side| {
            let given = definition.conditions[direction.index()][side.index()].as_ref();
            wall(grid, direction, given)
                .map_err(|reason| definition.fault(Item::Boundary(direction, side), reason))
        });
        Ok::<_, Error>([min?, max?])
    };
    Ok([sides(Direction::X)?, sides(Direction::Y)?, sides(Direction::Z)?])
}

fn wall(grid: &Grid, direction: Direction, given: Option<&Condition>) -> Result<Wall, String> {
    let condition = match (given, grid.axis(direction).map(|axis| axis.ends)) {
        (Some(_), None) => return Err(format!("the grid has no {direction} axis")),
        (Some(_), Some(Ends::Periodic)) => return Err("a periodic axis has no boundary".into()),
        (Some(condition), _) => condition.clone(),
        (None, Some(Ends::Dirichlet)) => Condition::dirichlet(0.0),
        (None, _) => Condition::neumann(0.0),
    };
    if condition.0[..2].iter().all(Expr::is_zero) {
        return Err("a and b are both zero".into());
    }
    let [a, b, g] = condition.0.map(|expr| {
        if expr.uses(Uses::NONLOCAL) {
            return Err("it may not hold an integral".into());
        }
        let z = checked_formula(grid, &expr)?;
        Ok::<_, String>(Pair::new(without_derivatives(&z.re), without_derivatives(&z.im)))
    });
    Ok(Wall { a: a?, b: b?, g: g? })
}

/// A formula with its derivatives worked out, since no stencil fits inside a boundary.
fn without_derivatives(expr: &Expr) -> Expr {
    let by = |f: &Expr, direction: Direction| partial(f, Leaf::Coordinate(direction));
    expr.replace(&|expr| match expr.node() {
        Node::Derivative(orders, f) => {
            let steps =
                Direction::ALL.into_iter().flat_map(|d| (0..orders[d.index()]).map(move |_| d));
            Some(steps.fold(without_derivatives(f), |f, direction| by(&f, direction)))
        }
        Node::Flux(d, [k, f]) => {
            Some(by(&(without_derivatives(k) * by(&without_derivatives(f), *d)), *d))
        }
        Node::Along(direction, _, f) => Some(by(&without_derivatives(f), *direction)),
        _ => None,
    })
}

/// A rate in which the products of functions along Fourier axes obey the 2/3 rule.
fn dealiased(grid: &Grid, rate: &Expr) -> Expr {
    let filtered =
        |f: Expr| grid.dealiased_directions().fold(f, |f, d| f.along(d, LineOp::Dealias));
    let is_product = |c: &Expr| grid.dealiased_directions().any(|d| c.uses(Uses::axis(d)));
    let Affine { source, linear, .. } = Affine::of(rate);
    let terms = Term::all(0, &linear, grid).filter(|term| !is_product(&term.coefficient));
    let kept = source + terms.map(|term| term.to_expr()).sum::<Expr>();
    let products = (rate - &kept)
        .substitute(&|leaf| matches!(leaf, Leaf::Values(..)).then(|| filtered(leaf.into())));
    kept + filtered(products)
}
