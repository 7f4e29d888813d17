//! IMEX multistep methods.

/// Σⱼ αⱼuₙ₊₁₋ⱼ = hΣⱼ βⱼfₙ₊₁₋ⱼ + hΣⱼ γⱼgₙ₋ⱼ, for u′ = f + g with f implicit. Sums start at j = 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Multistep {
    pub alpha: &'static [f64],
    pub beta: &'static [f64],
    pub gamma: &'static [f64],
}

/// Crank–Nicolson with Adams–Bashforth (LeVeque 2007). It does not damp the stiffest modes.
pub(crate) const CNAB2: Multistep =
    Multistep { alpha: &[1.0, -1.0], beta: &[0.5, 0.5], gamma: &[1.5, -0.5] };

/// Ascher, Ruuth and Wetton (1995).
pub(crate) const SBDF2: Multistep =
    Multistep { alpha: &[1.5, -2.0, 0.5], beta: &[1.0], gamma: &[2.0, -1.0] };

/// Ascher, Ruuth and Wetton (1995).
pub(crate) const SBDF3: Multistep = Multistep {
    alpha: &[11.0 / 6.0, -3.0, 1.5, -1.0 / 3.0],
    beta: &[1.0],
    gamma: &[3.0, -3.0, 1.0],
};

/// Ascher, Ruuth and Wetton (1995).
pub(crate) const SBDF4: Multistep = Multistep {
    alpha: &[25.0 / 12.0, -4.0, 3.0, -4.0 / 3.0, 0.25],
    beta: &[1.0],
    gamma: &[4.0, -6.0, 4.0, -1.0],
};

#[cfg(test)]
mod tests {
    use crate::Method;
    use crate::method::Recipe;

    #[test]
    fn formulas_are_exact_for_polynomials_up_to_their_order() {
        for method in Method::all() {
            let Recipe::Multistep(formula) = method.recipe else { continue };
            let moment = |weights: &[f64], newest: f64, power: i32| -> f64 {
                weights.iter().zip(0..).map(|(w, j)| w * (newest - f64::from(j)).powi(power)).sum()
            };
            let exact = |power: &i32| {
                [(formula.beta, 1.0), (formula.gamma, 0.0)].iter().all(|&(weights, newest)| {
                    let slopes = f64::from(*power) * moment(weights, newest, power - 1);
                    (moment(formula.alpha, 1.0, *power) - slopes).abs() < 1e-12
                })
            };
            assert!(moment(formula.alpha, 1.0, 0).abs() < 1e-14, "{method}");
            assert_eq!(Some((1..8).take_while(exact).count()), method.order(), "{method}");
        }
    }
}
