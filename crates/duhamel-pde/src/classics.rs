//! Well-known equations, ready for their initial values and boundary conditions.
//!
//! Each takes a few lines of [`Equations`], so read their source to write your own. Coefficients may
//! be numbers or expressions.

use crate::expr::{Expr, abs, div, dx, dxx, grad, i, laplace};
use crate::{Equations, Field, Grid};

fn single(grid: Grid, rate: impl FnOnce(Field) -> Expr) -> (Equations, Field) {
    let mut equations = Equations::new(grid);
    let u = equations.add_field("u");
    equations.set_rate(u, rate(u));
    (equations, u)
}

/// uₜ = ∇·(κ∇u).
pub fn heat(grid: Grid, kappa: impl Into<Expr>) -> (Equations, Field) {
    single(grid, |u| div(kappa.into() * grad(u)))
}

/// uₜ = αΔu + u − u³.
pub fn allen_cahn(grid: Grid, alpha: impl Into<Expr>) -> (Equations, Field) {
    single(grid, |u| laplace(u) * alpha + u - u * u * u)
}

/// uₜ = Δ(u³ − u − γΔu).
pub fn cahn_hilliard(grid: Grid, gamma: impl Into<Expr>) -> (Equations, Field) {
    single(grid, |u| laplace(u * u * u - u - laplace(u) * gamma))
}

/// uₜ = νuₓₓ − (u²/2)ₓ.
pub fn burgers(grid: Grid, nu: impl Into<Expr>) -> (Equations, Field) {
    single(grid, |u| dxx(u) * nu - dx(u * u) / 2.0)
}

/// uₜ = −6uuₓ − uₓₓₓ.
pub fn korteweg_de_vries(grid: Grid) -> (Equations, Field) {
    single(grid, |u| -3.0 * dx(u * u) - dx(dxx(u)))
}

/// uₜ = −uuₓ − uₓₓ − uₓₓₓₓ.
pub fn kuramoto_sivashinsky(grid: Grid) -> (Equations, Field) {
    single(grid, |u| -dx(u * u) / 2.0 - dxx(u) - dxx(dxx(u)))
}

/// iuₜ = −Δu/2 + Vu + g|u|²u, with the potential V and the interaction g.
pub fn schroedinger(
    grid: Grid,
    potential: impl Into<Expr>,
    interaction: impl Into<Expr>,
) -> (Equations, Field) {
    single(grid, |u| i() * (laplace(u) / 2.0 - u * potential - abs(u).pow(2.0) * u * interaction))
}

/// uₜₜ = ∇·(c²∇u), with the fields u and v = uₜ.
pub fn wave(grid: Grid, speed: impl Into<Expr>) -> (Equations, [Field; 2]) {
    let mut equations = Equations::new(grid);
    let [u, v] = ["u", "v"].map(|name| equations.add_field(name));
    equations.set_rate(u, v).set_rate(v, div(speed.into().pow(2.0) * grad(u)));
    (equations, [u, v])
}
